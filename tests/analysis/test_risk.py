"""Risk against a hand calculation, and against a simulation that shares no code with it."""

import math
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from support import QUICK, factor_at, faults_of, general

import prfmoo
from prfmoo.analysis.risk import risk_by_line
from prfmoo.exact.plans_frame import plans_of
from prfmoo.model.building import build_facility
from prfmoo.terms import RISK_FIGURES
from reference.simulation import profit_when, simulated_profits

# 100 returns are expected, each with one drive. At a price of 10, buyers want all 100.
ONE_STREAM = {
    "product": {
        "name": "Box",
        "weight": 1,
        "passive_returns": 100,
        "sorting_yield": 1,
        "sorting_cost": 0,
        "disassembly_cost": 7,
        "scrap_intercept": 0,
        "disposal_cost": 0,
    },
    "acquisition": {"returns_per_price": 0, "max_price": 1},
    "components": [
        {
            "name": "Drive",
            "kind": "recyclable",
            "multiplicity": 1,
            "weight": 1,
            "high_grade_yield": 1,
            "preparation_cost": 0,
            "holding_cost": 0,
            "disposal_cost": 0,
            "high_grade_intercept": 200,
            "high_grade_slope": 10,
            "scrap_intercept": 0,
        }
    ],
}
AT_TEN = pd.DataFrame(
    [("Box", "acquisition", 0), ("Drive", "high_grade", 10)], columns=["item", "grade", "price"]
)
WIDE = {
    "products.*.passive_returns": 0.3,
    "products.*.returns_per_price": 0.3,
    "components.*.high_grade_yield": 0.2,
    "components.*.high_grade_price": 0.2,
    "components.*.high_grade_volume": 0.3,
    "resources.*.available": 0.3,
}


def one_stream(uncertainty):
    return prfmoo.Scenario.from_dict(ONE_STREAM | {"uncertainty": uncertainty})


def test_one_stream_agrees_with_a_hand_calculation():
    # With returns of 100 F, profit is 1000 min(F, 1) - 700 F: a loss once F passes 10 / 7.
    spread, normal = math.sqrt(math.log(1.09)), NormalDist()
    evaluation = prfmoo.evaluate(one_stream({"product.passive_returns": 0.3}), AT_TEN)
    plan, (line,) = evaluation.plan, evaluation.risks.itertuples()

    def chance_below(profit):
        below = NormalDist(-(spread**2) / 2, spread).cdf
        return below(math.log(profit / 300)) + 1 - below(math.log((1000 - profit) / 700))

    assert plan["profit"] == pytest.approx(300)
    assert plan["profit_mean"] == pytest.approx(2000 * normal.cdf(-spread / 2) - 700, rel=1e-3)
    assert plan["loss_chance"] == pytest.approx(chance_below(1e-9), abs=1e-3)
    assert chance_below(plan["profit_p10"]) == pytest.approx(0.1, abs=2e-3)
    assert chance_below(plan["profit_p90"]) == pytest.approx(0.9, abs=2e-3)
    assert line.if_low == pytest.approx(300 * (factor_at(0.1, 0.3) - 1))
    assert line.if_high == pytest.approx(-700 * (factor_at(0.9, 0.3) - 1))


def test_a_share_stops_at_one():
    scenario = one_stream({"components.Drive.high_grade_yield": 0.2})
    more_buyers = AT_TEN.assign(price=[0, 5])
    (line,) = prfmoo.evaluate(scenario, more_buyers).risks.itertuples()
    assert (line.if_low, line.if_high) == pytest.approx((500 * (factor_at(0.1, 0.2) - 1), 0))


def test_the_recyclers_risk_agrees_with_a_plain_simulation(recycler, recycler_result):
    plan = recycler_result.pick()
    profits = np.array(simulated_profits(recycler.to_dict(), dict(plan), draws=600))
    plain = [profits.mean(), *np.quantile(profits, [0.1, 0.9])]
    # The 10th percentile of 600 samples has a standard error of 0.07 standard deviations.
    assert plan[list(RISK_FIGURES[:3])].tolist() == pytest.approx(plain, abs=0.25 * profits.std())
    assert plan["profit_mean"] < plan["profit"] - profits.std()


@pytest.mark.parametrize("seed", range(6))
def test_amounts_give_way_as_in_the_plain_simulation(seed):
    scenario = general(seed)[1].changed({"uncertainty": WIDE})
    data, plan = scenario.to_dict(), prfmoo.exact_front(scenario, points=1).iloc[0]
    facility = build_facility(scenario)
    for line in risk_by_line(facility, plans_of(facility, plan.to_frame().T)).itertuples():
        low, high = (
            profit_when(data, plan, {line.line: factor_at(chance, line.uncertainty)})
            for chance in (0.1, 0.9)
        )
        changes = (low - plan["profit"], high - plan["profit"])
        assert (line.if_low, line.if_high) == pytest.approx(changes, abs=1e-6 * plan["revenue"])


@pytest.mark.usefixtures("small_reference", "few_draws")
def test_uncertainty_adds_columns_and_changes_no_plan(paper):
    settings = QUICK | {"methods": ["exact", "nsga2"]}
    plain = prfmoo.explore(paper, **settings).plans
    certain = paper.changed({"uncertainty": {"product.passive_returns": 0}})
    plans = prfmoo.explore(certain, **settings).plans
    assert not set(RISK_FIGURES) & set(plain)
    pd.testing.assert_frame_equal(plans.drop(columns=list(RISK_FIGURES)), plain)
    for name in RISK_FIGURES[:3]:
        assert plans[name].tolist() == pytest.approx(plans["profit"].tolist())
    assert (plans["loss_chance"] == (plans["profit"] < 0)).all()


def test_a_list_meets_the_same_samples_in_a_run_and_on_its_own(recycler, recycler_result):
    listed = recycler_result.plans.query("method == 'given'").iloc[0]
    lines = dict(reversed(recycler.uncertainty.items()))
    reordered = recycler.changed({"uncertainty": lines})
    alone = prfmoo.evaluate(reordered, recycler_result.prices(listed["plan"])).plan
    figures = list(RISK_FIGURES)
    assert alone[figures].tolist() == pytest.approx(listed[figures].tolist(), rel=1e-4)


def test_the_safest_plan_has_the_best_bad_case_of_those_allowed(recycler_result):
    plans = recycler_result.plans.query("feasible")
    safest = recycler_result.pick(rule="safest")
    assert safest["profit_p10"] == plans["profit_p10"].max()
    floor = safest["revenue"] + 1
    limited = recycler_result.pick(rule="safest", at_least={"revenue": floor})
    assert limited["profit_p10"] == plans.query("revenue >= @floor")["profit_p10"].max()


def test_risk_is_a_limit_on_a_pick(recycler_result):
    floor = recycler_result.pick()["profit_p10"] + 1000
    assert recycler_result.pick(at_least={"profit_p10": floor})["profit_p10"] >= floor


def test_safest_needs_uncertainty(paper, result):
    assert "uncertainty" in faults_of(prfmoo.explore, paper, rule="safest")
    assert "uncertainty" in faults_of(result.pick, rule="safest")


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ({"product.passive_returns": 15}, "for 15%, write 0.15"),
        ({"product.passive_returns": -0.1}, "passive_returns"),
        ({"product.pasive_returns": 0.1}, "passive_returns"),
        ({"components.Drve.weight": 0.1}, "Drive"),
        ({"components.Drive.kind": 0.1}, "is not a figure"),
        ({"components.Drive.high_grade_volume": 0.1}, "names no figure that the scenario gives"),
        ({"acquisition.max_price": 0.1}, "is a bound that you set"),
        ({"passive_returns": 0.1}, "is no figure of a product, component or resource"),
    ],
)
def test_a_wrong_line_is_refused_with_its_cause(lines, cause):
    assert cause in faults_of(one_stream, lines)
