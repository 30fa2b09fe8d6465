import runpy
import sys

import pandas as pd
import pytest
from support import ROOT, general, optima
from weight_robustness import stepped

import prfmoo


@pytest.fixture
def printed_by(monkeypatch, capsys, tmp_path, small_reference, no_search_gaps, no_margins):
    """Run a script in this process, since a new one spends seconds on imports."""

    def printed_by(name, *words):
        script = ROOT / "studies" / f"{name}.py"
        words = [script, "--quick", "--out", tmp_path / "out", "--workers", 1, *words]
        monkeypatch.setattr("sys.argv", list(map(str, words)))
        runpy.run_path(sys.argv[0], run_name="__main__")
        return " ".join(capsys.readouterr().out.split())

    return printed_by


@pytest.mark.parametrize(
    ("words", "finding"),
    [
        (["reproduce_paper"], "score 1256.21, where the paper reports 1086.89"),
        (["sensitivity"], "base 2,458.25 7.54 100.00"),
        (["weight_robustness"], "weighted-sum picks a buy-back price of 7.54"),
        (
            [
                "weighted_sum_vs_pareto",
                ROOT / "prfmoo/examples/paper-pc.toml",
                "--methods",
                "random,nsga2",
            ],
            "whose best score is 1,507.96",
        ),
    ],
)
def test_a_script_prints_its_findings(printed_by, words, finding):
    assert finding in printed_by(*words)


def test_with_no_surprise_every_way_to_plan_earns_what_was_planned(printed_by, tmp_path):
    _, scenario = general(2, size=(1, 2, 2), fixed=0)
    scenario = scenario.changed({"uncertainty": {"products.*.passive_returns": 0}})
    prfmoo.save_scenario(scenario, tmp_path / "s.toml")
    printed_by("replanning", tmp_path / "s.toml")
    profits = pd.read_csv(tmp_path / "out" / "lives.csv")["profit"].tolist()
    assert profits == pytest.approx([optima(scenario)[1]["profit"]] * 10, rel=2e-3)


@pytest.mark.parametrize(
    ("given", "step", "value"), [(1, -1, 1 / 2), (1 / 3, 1, 1 / 2), (9, 1, 9), (2.4, -1, 2)]
)
def test_a_judgement_steps_along_the_scale(given, step, value):
    assert stepped([[1, given], [1 / given, 1]], 0, 1, step)[0][1] == value
