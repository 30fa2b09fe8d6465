import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from support import AWKWARD_NAMES, FIXTURES, awkward_scenario, faults_of, snapshot

import prfmoo
from reference import convex


@pytest.fixture(scope="module")
def other():
    return prfmoo.explore(awkward_scenario(), methods="exact", points=10)


@pytest.mark.parametrize("name", ["result", "recycler_result"])
def test_a_saved_run_reopens_whole(name, request, tmp_path):
    result = request.getfixturevalue(name)
    result.save(tmp_path / "new" / "folder")
    reopened = prfmoo.load_result(tmp_path / "new" / "folder")
    assert reopened.scenario == result.scenario
    for name in ("plans", "methods", "convergence"):
        pd.testing.assert_frame_equal(
            getattr(reopened, name), getattr(result, name), check_exact=True
        )
    pd.testing.assert_frame_equal(reopened.prices(), result.prices(), check_exact=True)
    files = {"plans.csv", "prices.csv", "summary.json"}
    if result.scenario.periods:
        files.add("expected.csv")
    assert set(snapshot(tmp_path / "new" / "folder")) == files


def test_the_run_of_format_1_still_opens(tmp_path):
    result = prfmoo.load_result(FIXTURES / "run-format-1")
    assert result.scenario == prfmoo.example()
    assert (
        len(result.plans)
        == json.loads((FIXTURES / "run-format-1/summary.json").read_bytes())["plan_count"]
    )
    assert result.pick()["score"] == pytest.approx(1507.9564, abs=1e-4)
    assert list(result.methods.index) == ["ga", "ga-feasible", "nsga2", "nsga3", "exact"]
    prfmoo.write_report(result, tmp_path / "report.html")
    assert "$112.73" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_run_of_format_2_opens(tmp_path):
    result = prfmoo.load_result(FIXTURES / "run-format-2")
    assert result.scenario == prfmoo.load_scenario(FIXTURES / "scenario-format-2.toml")
    best = convex.best_score(result.scenario.to_dict(), result.weights)
    assert result.pick()["score"] == pytest.approx(best, rel=1e-8)
    assert result.plans["revenue_gap"].isna().any()
    again = prfmoo.evaluate(result.scenario, result.pick()).plan
    assert result.pick()["recovery_rate"] == pytest.approx(again["recovery_rate"])
    assert prfmoo.evaluate(result.scenario, FIXTURES / "run-format-2/prices.csv").plan["feasible"]
    prfmoo.write_report(result, tmp_path / "report.html")


def test_the_run_of_format_2_with_risk_opens(recwarn):
    result = prfmoo.load_result(FIXTURES / "run-format-2-risk")
    assert result.scenario == prfmoo.load_scenario(FIXTURES / "scenario-format-2-risk.toml")
    assert result.pick()["profit_p10"] == result.plans["profit_p10"].max()
    assert not recwarn.list


def test_the_run_of_format_3_opens(tmp_path, recwarn):
    result = prfmoo.load_result(FIXTURES / "run-format-3")
    assert not recwarn.list
    assert result.scenario == prfmoo.load_scenario(FIXTURES / "scenario-format-3/scenario.toml")
    best = convex.best_score(result.scenario.to_dict(), result.weights)
    assert result.pick()["score"] == pytest.approx(best, rel=1e-6)
    assert prfmoo.evaluate(result.scenario, FIXTURES / "run-format-3/prices.csv").plan["feasible"]
    result.save(tmp_path, workbook=True)
    sheets = openpyxl.load_workbook(tmp_path / "run.xlsx").sheetnames
    assert {"requirements", "products", "resources"} < set(sheets)


@pytest.mark.parametrize("name", ["scenario-format-1.toml", "scenario-format-1.xlsx"])
def test_the_scenarios_of_format_1_still_open(name):
    assert prfmoo.load_scenario(FIXTURES / name) == prfmoo.example()


def test_a_run_of_a_newer_format_is_refused(tmp_path):
    (tmp_path / "summary.json").write_text('{"format": 99}')
    assert "99 is newer than this prfmoo reads" in faults_of(prfmoo.load_result, tmp_path)


def test_plans_saved_again_by_excel_still_open(result, tmp_path):
    result.save(tmp_path)
    plans = result.plans.sort_values("profit")
    plans.to_csv(tmp_path / "plans.csv", sep=";", decimal=",", index=False, float_format="%.10g")
    assert prfmoo.load_result(tmp_path).pick()["plan"] == result.pick()["plan"]
    plans[:-1].to_csv(tmp_path / "plans.csv", index=False)
    assert "but the run saved" in faults_of(prfmoo.load_result, tmp_path)


def test_a_new_run_replaces_all_of_the_old_one_and_nothing_else(result, other, tmp_path):
    result.save(tmp_path, workbook=True)
    prfmoo.write_report(result, tmp_path / "report.html")
    (tmp_path / "notes.txt").write_text("mine")
    other.save(tmp_path)
    assert set(snapshot(tmp_path)) == {"notes.txt", "plans.csv", "prices.csv", "summary.json"}
    for name in ("report.html", "run.xlsx"):
        (tmp_path / name).write_text("mine")
    result.save(tmp_path)
    assert (tmp_path / "report.html").read_text() == (tmp_path / "run.xlsx").read_text() == "mine"


def test_edits_to_a_runs_file_are_kept_when_the_run_is_replaced(result, tmp_path):
    result.save(tmp_path, workbook=True)
    for name in ("prices.csv", "run.xlsx"):
        (tmp_path / name).write_text("mine")
    with pytest.warns(prfmoo.PrfmooWarning, match="was edited after the last run"):
        result.save(tmp_path)
    edited = {name: content for name, content in snapshot(tmp_path).items() if "edited" in name}
    assert edited == {"prices-edited-1.csv": b"mine", "run-edited-1.xlsx": b"mine"}


@pytest.mark.parametrize("name", ["prices.csv", "summary.json"])
def test_somebody_elses_file_of_the_same_name_stops_the_save(result, tmp_path, name):
    (tmp_path / name).write_text("{}")
    assert f"{name}: is not from a prfmoo run" in faults_of(result.save, tmp_path)
    assert snapshot(tmp_path) == {name: b"{}"}


@pytest.mark.parametrize("error", [KeyboardInterrupt, PermissionError])
@pytest.mark.parametrize("failing", range(4))
def test_a_save_cut_short_leaves_the_earlier_run(
    result, other, tmp_path, monkeypatch, error, failing
):
    result.save(tmp_path)
    before, calls, replace = snapshot(tmp_path), iter(range(9)), Path.replace

    def replace_or_fail(source, target):
        if next(calls) == failing:
            raise error
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", replace_or_fail)
    with pytest.raises((KeyboardInterrupt, prfmoo.InputError)):
        other.save(tmp_path, workbook=True)
    assert snapshot(tmp_path) == before


def test_a_killed_save_leaves_the_earlier_run_and_the_next_save_clears_up(result, other, tmp_path):
    result.save(tmp_path / "run")
    other.save(tmp_path / "other")
    script = """
import os, pathlib, prfmoo
replace = pathlib.Path.replace
pathlib.Path.replace = lambda source, target: (replace(source, target), os._exit(9))
prfmoo.load_result("other").save("run")
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 9
    pd.testing.assert_frame_equal(prfmoo.load_result(tmp_path / "run").plans, result.plans)
    assert list(tmp_path.glob("run/.*"))
    other.save(tmp_path / "run")
    assert not list(tmp_path.glob("run/.*"))
    assert prfmoo.load_result(tmp_path / "run").scenario == other.scenario


def test_names_stay_text_in_every_file_and_read_back_unchanged(other, tmp_path):
    other.save(tmp_path, workbook=True)
    for name in ("prices.csv", "plans.csv"):
        with (tmp_path / name).open(encoding="utf-8-sig") as file:
            assert not [cell for row in csv.reader(file) for cell in row if cell[0] in "=@"]
    book = openpyxl.load_workbook(tmp_path / "run.xlsx")
    assert book.sheetnames == ["summary", "price list", "contributions", "plans"]
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}
    assert set(AWKWARD_NAMES) < {cell.value for cell in book["price list"]["A"]}
    assert book["plans"].max_row == 1 + len(other.plans)
    for name in ("prices.csv", "run.xlsx"):
        streams = prfmoo.evaluate(other.scenario, tmp_path / name).streams
        assert streams["price"].dropna().tolist() == other.prices()["price"].tolist()[1:]


@pytest.mark.usefixtures("small_reference")
def test_a_run_needs_nothing_from_outside_its_folder(paper, tmp_path):
    prfmoo.save_scenario(paper, tmp_path / "in" / "s.xlsx")
    scenario = prfmoo.load_scenario(tmp_path / "in" / "s.xlsx")
    prfmoo.explore(scenario, methods="exact", points=5).save(tmp_path / "out")
    shutil.rmtree(tmp_path / "in")
    assert prfmoo.load_result((tmp_path / "out").rename(tmp_path / "moved")).scenario == paper
