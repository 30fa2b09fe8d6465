"""Objectives, declared criteria and optional resources, as the commands and a saved run give them.

The green recycler's figures come from an independent CVXPY model.
"""

import numpy as np
import openpyxl
import pytest
from support import FIXTURES, factor_at, flowed

import prfmoo
from prfmoo.analysis.risk import criterion_risks
from prfmoo.run.result import record_of
from prfmoo.wording.curve import implied_values, slope_in_words, what_weights_miss
from prfmoo.wording.risks import risk_rows
from reference import convex

EXACT = ("--methods", "exact", "--no-report")


@pytest.fixture
def green(command):
    scenario = prfmoo.example("green-recycler").changed({"uncertainty": None})
    prfmoo.save_scenario(scenario, "green.toml")
    return scenario


@pytest.mark.usefixtures("no_margins")
def test_a_curve_reaches_the_screen_and_the_files_and_its_list_earns_its_claim(command, green):
    weights = ("--weight", "profit=1", "--weight", "carbon_avoided=5")
    run = command("run", "green.toml", *EXACT, "--points", 9, *weights, "--xlsx")
    assert (run.exit_code, run.stderr) == (0, "")
    assert len(run.stdout.splitlines()) <= 60
    for fact in (
        "carbon avoided of 73,051 kg CO2e",
        "takes shredder at a fixed cost of €12,000",
        "value 1 kg CO2e of carbon avoided at €0.50",
        "* shredder €113,113 68,272 kg CO2e",
        "between 52,734 kg CO2e and 72,433 kg CO2e",
        "up to €8,495 of profit",
    ):
        assert fact in flowed(run.stdout)

    result = prfmoo.load_result("prfmoo-run")
    plans, plan = result.plans, result.pick()
    assert list(plans["uses:shredder"]) == list(plans["carbon_avoided"] > 60_000)
    assert result.resources()["fixed_cost"].sum() == 12_000
    assert result.contributions()["profit"].sum() == pytest.approx(111_936.70)
    assert result.contributions()["carbon_avoided"].sum() == pytest.approx(plan["carbon_avoided"])
    last_without = plans[~plans["uses:shredder"]]["carbon_avoided"].idxmax()
    assert "jumps" in slope_in_words(record_of(result), plans.loc[last_without])
    assert openpyxl.load_workbook("prfmoo-run/run.xlsx")["curve"]["C1"].value.endswith("(kg CO2e)")

    evaluation = prfmoo.evaluate(green, "prfmoo-run/prices.csv")
    for name in ("profit", "carbon_avoided"):
        assert evaluation.plan[name] == pytest.approx(plan[name], rel=1e-3)
    lost = evaluation.plan["carbon_avoided"] - evaluation.best_amounts["carbon_avoided"]
    answer = flowed(command("evaluate", "green.toml", "prfmoo-run/prices.csv").stdout)
    assert f"amounts mean {lost:,.0f} kg CO2e less carbon avoided" in answer
    assert "As typed, the list has" in answer
    assert "It takes shredder" in answer


def test_a_front_without_profit_does_not_claim_the_best_profit(command):
    asked = ("--objectives", "revenue,acquisition_cost", "--rule", "profit", "--points", 3)
    run = command("run", *EXACT, *asked, "--at-least", "recovery_rate=50%")
    assert "Of the plans on its front with recovery rate at least 50%" in flowed(run.stdout)
    assert '--objectives "profit,revenue,acquisition_cost" --rule profit' in flowed(run.stderr)


def test_a_weight_must_be_an_objectives(command, green, tmp_path):
    run = command("run", "green.toml", "--weight", "landfill=1")
    assert run.exit_code == 2
    assert not (tmp_path / "prfmoo-run").exists()
    assert "--weight: 'landfill' is no objective" in run.stderr


@pytest.mark.usefixtures("few_draws")
def test_a_line_that_moves_only_a_criterion_is_measured_in_it(green):
    scenario = green.changed({"uncertainty": {"factors.landfill.factor": 0.2}})
    result = prfmoo.explore(scenario, methods="exact", points=1)
    run, landfill = record_of(result), result.pick()["landfill"]
    low, high = (landfill * factor_at(chance, 0.2) for chance in (0.1, 0.9))
    ((_, _, if_low, if_high),) = risk_rows(result.risks(), "€")
    assert (if_low, if_high) == (f"{low - landfill:,.0f} kg", f"{high - landfill:+,.0f} kg")
    (risk,) = criterion_risks(run.facility, run.plan())
    np.testing.assert_allclose([risk.bad, risk.good], [high, low], rtol=0.01)
    # Nothing is learnt about money, so planning again gains nothing.
    assert result.replanned["profit_mean"] == pytest.approx(120_944.72, rel=1e-4)
    # Nor does a second objective change what a resource adds to the best profit.
    more = green.changed({"resources.bench.available": [320, 320, 350, 270.1, 350, 350]})
    best = convex.best_score(more.to_dict(), {"profit": 1.0})
    assert result.resource_values["bench"]["Apr"] == pytest.approx(
        (best - 121_174.45) / 0.1, rel=0.05
    )


def test_the_run_of_format_4_opens_whole(tmp_path, recwarn):
    result = prfmoo.load_result(FIXTURES / "run-format-4")
    assert not recwarn.list
    best = convex.best_score(result.scenario.to_dict(), result.weights)
    assert result.pick()["score"] == pytest.approx(best, rel=1e-6)
    # The matrix rates profit twice as high as carbon, which is worth 0.1.
    assert implied_values(record_of(result)).endswith("1 kg CO2e of carbon avoided at €0.05.")
    assert what_weights_miss(record_of(result)).startswith("No weights give")
    result.save(tmp_path)
    saved = (tmp_path / "plans.csv").read_bytes()
    assert saved == (FIXTURES / "run-format-4" / "plans.csv").read_bytes()
