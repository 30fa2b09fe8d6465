import json
from pathlib import Path

import pandas as pd
import pytest
from support import AWKWARD_NAMES, FIXTURES, awkward_scenario, flowed, snapshot

import prfmoo
from reference.histories import Market, weekly_sales


def write_history(*items):
    markets = [Market(item, noise=0, growth=0, season=0) for item in items]
    history = pd.concat(weekly_sales(market, 20, seed=1) for market in markets)
    pd.concat([history, history[:3].assign(item="Rare")]).to_csv("sales.csv", index=False)


def test_the_json_and_the_table_hold_the_same_curves(command, tmp_path):
    write_history("Drive")
    drive, rare = json.loads(command("fit", "sales.csv", "--json").stdout)["curves"]
    figures = {"price": 20, "volume": 100, "elasticity": 1.5, "elasticity_se": 0}
    names = {"item": "Drive", "grade": "high_grade", "fitted": True, "reason": None}
    assert drive == pytest.approx(names | figures, abs=0.05)
    assert (rare["fitted"], rare["volume"], rare["elasticity"]) == (False, None, None)
    saved = pd.read_csv("prfmoo-fit/curves.csv")
    assert list(saved) == list(drive)
    assert saved["elasticity"][0] == pytest.approx(drive["elasticity"])
    assert "Drive,high_grade,true,," in Path("prfmoo-fit/curves.csv").read_text()


def test_several_files_and_a_named_column_are_told_of_on_the_terminal_and_the_page(command):
    write_history("Drive")
    sales = pd.read_csv("sales.csv").rename(columns={"price": "<b>Kurs</b>"})
    sales[:20].to_csv("old.csv", index=False)
    sales[20:].to_csv("new.csv", index=False)
    printed = flowed(command("fit", "old.csv", "new.csv", "--column", "price=<b>kurs</b>").stdout)
    assert f"Read {len(sales)} lines of old.csv, new.csv, from " in printed
    assert "price = '<b>Kurs</b>'" in printed
    assert "&lt;b&gt;Kurs" in Path("prfmoo-fit/fit.html").read_text(encoding="utf-8")
    assert "needs a role and a heading" in command("fit", "old.csv", "--column", "price").stderr


@pytest.mark.parametrize("suffix", [".toml", ".xlsx"])
def test_the_copy_opens_to_the_fitted_scenario_and_the_original_is_untouched(command, suffix):
    write_history(*AWKWARD_NAMES)
    prfmoo.save_scenario(awkward_scenario(), original := Path(f"facility{suffix}"))
    before = original.read_bytes()
    done = command("fit", "sales.csv", "--scenario", original, "--out", ".")
    assert original.read_bytes() == before
    copy = prfmoo.load_scenario(f"facility-fitted{suffix}")
    assert copy == prfmoo.fit_demand("sales.csv", awkward_scenario()).scenario
    assert len(copy.prices_seen) == len(AWKWARD_NAMES)
    assert all(name in done.stdout for name in AWKWARD_NAMES)
    assert "Rare, high grade: Too few periods" in flowed(done.stdout)
    assert "the scenario has no item 'Rare'" in done.stderr
    assert "\n=1+1" not in Path("curves.csv").read_text(encoding="utf-8-sig")


def test_a_second_fit_keeps_what_was_edited_and_spares_other_files(command, tmp_path):
    write_history("Chassis")
    command("init", "pc.toml")
    fit = ("fit", "sales.csv", "--scenario", "pc.toml", "--out")
    command(*fit, "out")
    copy = tmp_path / "out" / "pc-fitted.toml"
    copy.write_bytes(edited := copy.read_bytes() + b"# checked\n")
    assert "is kept as" in command(*fit, "out").stderr
    assert (tmp_path / "out" / "pc-fitted-edited-1.toml").read_bytes() == edited

    (tmp_path / "curves.csv").write_text("mine")
    before, refused = snapshot(tmp_path), command(*fit, ".")
    assert (refused.exit_code, snapshot(tmp_path)) == (2, before)
    assert "is not from a prfmoo fit" in refused.stderr


def test_dates_that_can_be_read_two_ways_are_refused_and_nothing_is_written(command, tmp_path):
    rows = "".join(f"01/{month:02}/2024,Drive,10,5\n" for month in range(1, 13))
    Path("sales.csv").write_text(f"date,item,price,quantity\n{rows}")
    refused = command("fit", "sales.csv")
    assert (refused.exit_code, list(snapshot(tmp_path))) == (2, ["sales.csv"])
    assert "may mean 1 February 2024 or 2 January 2024" in flowed(refused.stderr)


def test_the_copy_of_any_other_workbook_is_an_xlsx(command):
    book = FIXTURES / "workbooks" / "paper.ods"
    command("fit", book, "--scenario", book, "--out", ".")
    parts = {part.name: part for part in prfmoo.load_scenario("paper-fitted.xlsx").components}
    assert parts["Chassis"].high_grade_elasticity == 2
