"""`prfmoo study`, from its arguments to its files."""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import prfmoo
from prfmoo.cli.assignments import variations

QUICK = ("--methods", "max-profit", "--seeds", 1, "--workers", 1, "--out", "out")


def test_what_ifs_change_one_field_at_a_time_and_names_stay_text(command):
    name = r"=R&D_50% #1 {x} \ ~"
    prfmoo.save_scenario(prfmoo.example().changed({"name": name}), "mine.toml")
    vary = ("--vary", "product.sorting_cost+=1,2", "--vary", "product.sorting_cost=-50%")
    done = command("study", "mine.toml", *QUICK, *vary)
    assert done.exit_code == 0, done.stderr
    assert "no contest" in done.stdout
    assert "falls furthest with product.sorting_cost+=2" in " ".join(done.stdout.split())
    runs = pd.read_csv("out/runs.csv")
    # Each of the 20 passive returns costs 9 to sort, whatever the plan.
    assert list(runs["profit"] - runs["profit"][0]) == pytest.approx([0, -20, -40, 90])
    assert set(runs["scenario"]) == {f"'{name}"}
    cell = openpyxl.load_workbook("out/study.xlsx")["runs"]["A2"]
    assert (cell.value, cell.data_type) == (name, "s")
    escaped = r"=R\&D\_50\% \#1 \{x\} \textbackslash{} \textasciitilde{}"
    assert escaped in Path("out/tables.tex").read_text(encoding="utf-8")
    Path("out/study.html").unlink()
    assert command("report", "out").exit_code == 0
    assert Path("out/study.html").is_file()


def test_vary_splits_only_outside_brackets():
    pairs = ["products.*.passive_returns=[1,2],[3,4]", "product.sorting_yield=0,7;0,9"]
    changes = variations(pairs, prfmoo.example()).values()
    assert [value for change in changes for value in change.values()] == [[1, 2], [3, 4], 0.7, 0.9]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["recyclr"], "recycler"),
        (["--vary", "product.sorting_cost=1,000,2,000"], "seems to split a number"),
        (["--vary", "product.sorting_yield=0.5,2"], "product.sorting_yield=2"),
    ],
)
def test_bad_input_writes_nothing(command, words, cause):
    done = command("study", *QUICK, *words)
    assert (done.exit_code, list(Path().iterdir())) == (2, [])
    assert cause in done.stderr


@pytest.mark.parametrize("names", [["runs.csv"], ["study.html"], ["plans.csv", "summary.json"]])
def test_other_files_and_a_runs_folder_are_left_alone(command, names):
    Path("out").mkdir()
    for name in names:
        Path("out", name).write_text("mine")
    assert command("study", *QUICK).exit_code == 2
    assert {p.name: p.read_text() for p in Path("out").iterdir()} == dict.fromkeys(names, "mine")


def test_an_interrupted_study_says_how_to_go_on(command, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(prfmoo, "run_study", interrupted)
    done = command("study", *QUICK)
    assert done.exit_code == 130
    assert "give the same command again" in done.stderr
