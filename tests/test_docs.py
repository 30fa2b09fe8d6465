"""The manual's examples run, its links lead somewhere, and its field list is the schema's."""

import re
import shlex
import shutil

import openpyxl
import pandas as pd
import pytest
from support import ROOT
from typer.testing import CliRunner

import prfmoo
from prfmoo.cli.app import app
from prfmoo.io.scenario.settings import SETTINGS
from prfmoo.scenario.declared_criteria import DeclaredCriterion, Factor
from prfmoo.scenario.item_rules import KINDS_WITH
from prfmoo.scenario.items import Component, ProductLine, Resource
from prfmoo.scenario.requirements import Requirement

PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
SMALL = {
    "explore": {"evaluations": 100, "points": 10},
    "exact_front": {"points": 10},
    "run_study": {"evaluations": 100, "seeds": [1], "workers": 1},
}


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", PAGES[page].read_text(encoding="utf-8"))


def with_settings(function, settings):
    return lambda *arguments, **given: function(*arguments, **given | settings)


@pytest.mark.usefixtures("small_reference")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_the_python_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, settings in SMALL.items():
        monkeypatch.setattr(prfmoo, name, with_settings(getattr(prfmoo, name), settings))
    exec("\n".join(blocks(page, "python")), {"__name__": "__main__"})
    assert capsys.readouterr().out.strip()


@pytest.mark.parametrize(
    ("page", "outcome"),
    [
        ("quickstart.md", "Compared: today.csv"),
        ("history.md", "If low"),
        ("monthly.md", "Feb to Jun\nThe second plan (busy) earns"),
    ],
)
def test_the_commands_lead_to_a_price_list(page, outcome, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if page != "quickstart.md":  # the others go on with its workbook
        prfmoo.save_scenario(prfmoo.example("recycler"), "facility.xlsx")
    for line in "".join(blocks(page, "sh")).splitlines():
        if line == "prfmoo evaluate facility.xlsx today.csv":
            shutil.copy(tmp_path / "results" / "prices.csv", tmp_path / "today.csv")
        if line.startswith("prfmoo review"):
            book = openpyxl.load_workbook("facility.xlsx")
            for row in pd.read_csv("jan/expected.csv").query("period == 'Jan'").values:
                book["actuals"].append([None if pd.isna(cell) else cell for cell in row])
            book.save("facility.xlsx")
        brief = ["--methods", "exact", "--points", "2", "--no-report"] * ("prfmoo run" in line)
        program, *words = shlex.split(line)
        done = CliRunner().invoke(app, [*words, *brief], catch_exceptions=False)
        assert (program, done.exit_code) == ("prfmoo", 0), done.stderr
    assert outcome in done.stdout


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    text = PAGES[page].read_text(encoding="utf-8")
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = PAGES[page].parent / (name or page)
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [
                re.sub(r"[.,?]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def field_tables():
    settings = {p: info for p, info in SETTINGS.items() if "." not in p or p.endswith(".method")}
    lines = []
    for title, fields in {
        "Setting": settings,
        "Product field": ProductLine.model_fields,
        "Resource field": Resource.model_fields,
        "Requirement field": Requirement.model_fields,
        "Criterion field": DeclaredCriterion.model_fields,
        "Factor field": Factor.model_fields,
    }.items():
        lines += [f"| {title} | Meaning |", "| --- | --- |"]
        lines += [*(f"| `{name}` | {info.description} |" for name, info in fields.items()), ""]
    lines += ["| Component field | Kinds | Meaning |", "| --- | --- | --- |"]
    for name, info in Component.model_fields.items():
        lines.append(
            f"| `{name}` | {', '.join(KINDS_WITH.get(name, ['all']))} | {info.description} |"
        )
    return "\n".join(lines)


def test_the_field_list_is_the_schemas():
    assert field_tables() in PAGES["fields.md"].read_text(encoding="utf-8"), field_tables()
