import re

import pandas as pd

from prfmoo.cli.schedule import show_schedule
from prfmoo.run.result import record_of

FLOWS = ["bought", "refurbished", "taken apart", "kept", "left whole"]


def test_the_terminal_the_workbook_and_the_page_hide_the_same_rows(
    business_result, open_page, tmp_path, capsys
):
    business_result.save(tmp_path, workbook=True)
    sheet = pd.read_excel(tmp_path / "run.xlsx", "products", engine="openpyxl")
    has_figures = (
        sheet.rename(columns=lambda name: name.replace("_", " "))
        .groupby("item", sort=False)
        .count()
    )
    in_workbook = [flow for _, row in has_figures.iterrows() for flow in FLOWS if row.get(flow)]
    assert len(has_figures) < len(in_workbook) < len(FLOWS) * len(has_figures)

    run = record_of(business_result)
    show_schedule(run.facility, run.listed(), run.facility.flows(run.plan()), "", False)
    assert re.findall("|".join(FLOWS), capsys.readouterr().out) == in_workbook

    page = open_page(business_result, fragment=f'#explore&plan="{run.summary.recommended}"')
    page.wait_for_selector("#products tbody tr", state="attached")
    assert re.findall("|".join(FLOWS), page.text_content("#products")) == in_workbook
