import json
import shutil
import warnings

import pandas as pd
import pytest
from support import FIXTURES, faults_of

import prfmoo

RUNS = ["run-format-1", "run-format-2"]


@pytest.fixture(params=RUNS)
def folder(request, tmp_path):
    return shutil.copytree(FIXTURES / request.param, tmp_path / "run")


def plans_in(folder):
    return pd.read_csv(folder / "plans.csv")


def as_accounts(figure):
    return f"(${-figure:,.2f})" if figure < 0 else f"${figure:,.2f}"


def opened(folder):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", prfmoo.PrfmooWarning)
        result = prfmoo.load_result(folder)
    return result, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
def test_an_untouched_run_opens_unchecked_and_without_a_word(folder, line_end, monkeypatch):
    monkeypatch.delattr("prfmoo.io.runs.plans_csv._worst_figure")
    for path in folder.iterdir():
        path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", line_end))
    assert opened(folder)[1] == ""


@pytest.mark.parametrize(
    ("form", "finding"),
    [
        ({"float_format": "%.15g"}, "still agree"),
        ({"float_format": "%.10g", "sep": ";", "decimal": ","}, "still agree"),
        ({"float_format": "%.15G", "decimal": ","}, "still agree"),
        ({"float_format": "%.2f"}, "rounded or edited, so picks may differ: plan "),
        ({"float_format": as_accounts}, "rounded or edited"),
    ],
)
def test_a_run_saved_again_opens_and_says_so(folder, form, finding):
    before, plans = prfmoo.load_result(folder), plans_in(folder)
    plans["feasible"] = plans["feasible"].map({True: "WAHR", False: "FALSCH"})
    plans.to_csv(folder / "plans.csv", index=False, **form)
    after, warning = opened(folder)
    saved = list(plans.columns)  # the recovery rate follows from the prices as they now stand
    pd.testing.assert_frame_equal(after.plans[saved], before.plans[saved], atol=0.0051)
    assert finding in warning
    assert finding in after.notes[-1]


@pytest.mark.parametrize("column", ["revenue", "profit", "score", "acquired_returns"])
def test_a_figure_that_lost_its_decimal_point_is_refused(folder, column):
    plans = plans_in(folder)
    row = plans[column].idxmax()
    plans.loc[row, column] *= 1000
    plans.to_csv(folder / "plans.csv", index=False)
    assert f"plan {plans['plan'][row]}, {column}: is " in faults_of(prfmoo.load_result, folder)


def test_a_column_sorted_by_itself_is_refused(folder):
    plans = plans_in(folder)
    plans["profit"] = sorted(plans["profit"])
    plans.to_csv(folder / "plans.csv", index=False)
    assert "so the file was altered" in faults_of(prfmoo.load_result, folder)


def test_a_small_edit_is_named(folder):
    plans = plans_in(folder)
    plans.loc[5, "revenue"] *= 1.001
    plans.to_csv(folder / "plans.csv", index=False)
    assert f"plan {plans['plan'][5]}, revenue is " in opened(folder)[1]


def test_a_file_cut_in_its_last_cell_is_not_trusted(folder):
    path = folder / "plans.csv"
    path.write_bytes(path.read_bytes().rstrip()[:-1])
    assert "its last row may be cut short" in opened(folder)[1]


@pytest.mark.parametrize("part", ["weights", "scenario"])
def test_an_edited_summary_is_refused(folder, part):
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    if part == "weights":
        summary["weights"]["revenue"] += 0.1
    else:
        scenario = summary["scenario"]
        scenario.get("products", [scenario.get("product")])[0]["sorting_cost"] = 77
    (folder / "summary.json").write_text(json.dumps(summary), encoding="utf-8")
    assert "summary.json: was altered" in faults_of(prfmoo.load_result, folder)


def test_the_plans_of_another_run_are_refused(paper, tmp_path):
    for seed in (1, 2):
        result = prfmoo.explore(paper, methods="ga-feasible", evaluations=100, seed=seed)
        result.save(tmp_path / str(seed))
    shutil.copy(tmp_path / "2" / "plans.csv", tmp_path / "1")
    assert "is from another run" in faults_of(prfmoo.load_result, tmp_path / "1")
