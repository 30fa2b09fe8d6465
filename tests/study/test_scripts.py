import io
import runpy
import subprocess
import sys
import warnings
from contextlib import redirect_stdout
from functools import cache

import common
import numpy as np
import pandas as pd
import pytest
from support import ROOT, awkward_scenario, general, optima
from weight_robustness import stepped
from weighted_sum_vs_pareto import METRICS, medians_with_intervals, rank_tests

import prfmoo
from prfmoo.study import jobs


def command(name, folder, *words):
    return list(map(str, [ROOT / "studies" / f"{name}.py", "--quick", "--out", folder, *words]))


@pytest.fixture
def run_script(monkeypatch, capsys, small_reference, no_search_gaps, no_margins, few_draws):
    """In this process, since a new one spends seconds on imports."""
    monkeypatch.setattr(jobs, "_solver", cache(jobs._solver.__wrapped__))  # for all, not the last 4

    def run_script(*words):
        monkeypatch.setattr("sys.argv", command(*words))
        monkeypatch.setattr("warnings.formatwarning", warnings.formatwarning)  # `main` sets it
        code = 0
        try:
            runpy.run_path(sys.argv[0], run_name="__main__")
        except SystemExit as stop:
            code = stop.code
        return subprocess.CompletedProcess(sys.argv, code, *capsys.readouterr())

    return run_script


@pytest.mark.parametrize(
    ("name", "finding"),
    [
        ("reproduce_paper", "score 1256.21, where the paper reports 1086.89"),
        ("weighted_sum_vs_pareto", "Limits bite here"),
        ("sensitivity", "profit (2,913.52) moves most"),
        ("weight_robustness", "weighted-sum picks a buy-back price of 7.54"),
    ],
)
def test_a_script_writes_tables_and_a_page_with_its_findings(run_script, tmp_path, name, finding):
    only = [ROOT / "prfmoo/examples/e-bike.toml"] if name == "weighted_sum_vs_pareto" else []
    run = run_script(name, tmp_path, *only, "--workers", "1")
    assert run.returncode == 0, run.stderr
    page = (tmp_path / "findings.html").read_text(encoding="utf-8")
    assert finding in page
    assert "<script src" not in page
    assert min(len(pd.read_csv(path)) for path in tmp_path.glob("*.csv")) > 1


def test_a_script_takes_the_analysts_own_scenario_on_any_terminal(run_script, tmp_path):
    tmp_path /= "结果"  # which the script prints
    changes = {
        "preferences.weights": {"revenue": 2, "disposal_cost": 1},
        "acquisition.max_price": None,
        "product.disposal_limit": None,
        "product.penalty_cost": None,
        "components": lambda parts: parts[:1],
    }
    prfmoo.save_scenario(awkward_scenario().changed(changes), tmp_path / "s.xlsx")
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)) as terminal:
        run = run_script("sensitivity", tmp_path, tmp_path / "s.xlsx", "--workers", "1")
    assert run.returncode == 0, run.stderr
    assert rb"\u7ed3\u679c" in terminal.buffer.getvalue()


@pytest.mark.parametrize("name", ["weighted_sum_vs_pareto", "sensitivity", "weight_robustness"])
def test_a_script_takes_periods_and_scarce_hours_and_names_stay_text(run_script, tmp_path, name):
    _, scenario = general(2, size=(2, 2, 2), fixed=1)
    changes = {"name": "=<b>mine", "products.Product 1.max_price": None}
    prfmoo.save_scenario(scenario.changed(changes), tmp_path / "s.toml")
    run = run_script(name, tmp_path, tmp_path / "s.toml", "--workers", "1")
    assert run.returncode == 0, run.stderr
    assert "failed" not in run.stdout
    assert ("No plan is feasible for ('resources', -20)" in run.stdout) == (name == "sensitivity")
    assert ("Levels over shares" in run.stdout) == (name == "weighted_sum_vs_pareto")
    assert "=<b>mine" not in (tmp_path / "findings.html").read_text(encoding="utf-8")
    tables = (path.read_text("utf-8") for path in tmp_path.glob("*.csv"))
    assert not any(",=" in f",{line}" for text in tables for line in text.splitlines())


def test_with_no_surprise_every_way_to_plan_earns_what_was_planned(run_script, tmp_path):
    _, scenario = general(2, size=(1, 2, 2), fixed=0)
    scenario = scenario.changed({"uncertainty": {"products.*.passive_returns": 0}})
    prfmoo.save_scenario(scenario, tmp_path / "s.toml")
    run = run_script("replanning", tmp_path, tmp_path / "s.toml", "--workers", "1")
    assert run.returncode == 0, run.stderr
    means = pd.read_csv(tmp_path / "ways.csv")["mean"].tolist()
    assert means == pytest.approx([optima(scenario)[1]["profit"]] * 5, rel=2e-3)


def test_a_script_whose_runs_all_fail_gives_the_cause(paper, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("prfmoo.study.jobs._record", lambda _: 1 / 0)
    monkeypatch.setattr("sys.argv", ["study", "--out", str(tmp_path), "--workers", "1"])
    monkeypatch.setattr("warnings.formatwarning", None)  # which `main` sets for good
    with pytest.raises(SystemExit, match="1"):
        common.main(lambda study: study.run(paper), "A study")
    assert "Every run failed. The first: ZeroDivisionError" in capsys.readouterr().err


def test_a_script_exits_with_2_on_a_bad_scenario(run_script, tmp_path):
    run = run_script("sensitivity", tmp_path / "out", tmp_path / "absent.toml")
    assert (run.returncode, "no such file" in run.stderr) == (2, True)


@pytest.mark.parametrize(
    ("given", "step", "value"), [(1, -1, 1 / 2), (1 / 3, 1, 1 / 2), (9, 1, 9), (2.4, -1, 2)]
)
def test_a_judgement_steps_along_the_scale(given, step, value):
    assert stepped([[1, given], [1 / given, 1]], 0, 1, step)[0][1] == value


def test_the_statistics_match_tabulated_values():
    values = {"ga": np.arange(1.0, 31)} | {
        method: np.arange(101.0, 131) for method in ("nsga2", "nsga3")
    }
    runs = pd.concat(
        pd.DataFrame(
            {"scenario": "s", "method": method, "feasible": True} | dict.fromkeys(METRICS, value)
        )
        for method, value in values.items()
    )
    # The 95% interval for the median of 30 runs from the 10th to the 21st.
    assert medians_with_intervals(runs).loc[0, ["median", "low", "high"]].tolist() == [15.5, 10, 21]
    tests = rank_tests(runs).set_index(["metric", "a", "b"]).sort_index()
    assert tests.loc[("igd_plus", "ga", "nsga2"), "a_beats_b"] == 1
    assert tests.loc[("hypervolume_share", "ga", "nsga2"), "a_beats_b"] == 0
    assert tests.loc[("igd_plus", "nsga2", "nsga3"), "p_adjusted"] == 1
    assert tests["p"].min() < tests["p_adjusted"].min() < 1e-8
