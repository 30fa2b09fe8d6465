"""What runs and lists make of rules on prices, by hand calculation. All data is invented."""

import numpy as np
import pandas as pd
import pytest
from support import PART, PLAIN

import prfmoo

pytestmark = pytest.mark.usefixtures("no_margins")


def facility(part, rule, product=None, periods=2, **settings):
    item = {"item": "Part", "grade": "high_grade"}
    unit = PLAIN | {"passive_returns": 0, "returns_per_price": 0, "contents": {"Part": 1}}
    return prfmoo.Scenario.from_dict(
        {
            "routing": "free",
            "periods": [f"Week {number + 1}" for number in range(periods)],
            "products": [unit | (product or {})],
            "components": [{f: v for f, v in (PART | part).items() if f != "multiplicity"}],
            "requirements": [{"name": "rule", "on": "price"} | item | rule],
            **settings,
        }
    )


def richest(scenario, **options):
    return prfmoo.explore(scenario, **{"methods": "exact", "points": 1, "rule": "profit"} | options)


def prices(**by_grade):
    rows = [("Unit" if g == "acquisition" else "Part", g, p) for g, p in by_grade.items()]
    return pd.DataFrame(rows, columns=["item", "grade", "price"])


def season(stock, seasons=1):
    part = {"high_grade_intercept": [180, 160, 140, 20] * seasons, "high_grade_slope": 2}
    part |= {"high_grade_stock": stock, "high_grade_closing_value": 4}
    return facility(part, {"hold": 4}, periods=4 * seasons)


@pytest.mark.parametrize(("stock", "profit"), [(500, 10_664), (260, 9_704)])
def test_a_held_price_may_price_a_weak_period_out(stock, profit):
    result = richest(season(stock))  # 228 are sold at 42, and the rest is worth 4 each
    assert result.pick()["profit"] == pytest.approx(profit, rel=1e-8)
    assert result.prices().query("item == 'Part'")["price"].dropna().tolist() == [42] * 4
    assert "Both optima are global" in " ".join(result.notes)


def test_an_optimum_that_is_not_proven_comes_with_a_true_bound(monkeypatch):
    monkeypatch.setattr("prfmoo.exact.conic.branch_and_bound.MOST_CHOICES", 0)
    monkeypatch.setattr("prfmoo.exact.conic.branch_and_bound._SOLVES_FOR_A_BOUND", (1, 1))
    result = richest(season(500))
    bound = " ".join(result.notes).partition("or earns over $")[2].partition(" more")[0]
    assert result.pick()["profit"] - 1e-4 <= 10_664 <= result.pick()["profit"] + float(bound)


def test_one_offer_keeps_a_hold_through_a_period_whose_threshold_is_higher():
    product = {"returns_per_price": 3, "threshold_price": [0, 40], "max_price": 60}
    held = {"item": "Unit", "grade": "acquisition", "hold": 2}
    scenario = facility({"high_grade_price": 50}, held, product)
    evaluation = prfmoo.evaluate(scenario, prices(acquisition=25))
    assert evaluation.plan["feasible"]
    assert evaluation.plan["profit"] == pytest.approx(75 * 25)
    assert evaluation.best_profit == pytest.approx(75 * 25, rel=1e-8)


@pytest.mark.parametrize("unit", [1e-3, 1, 1e3])
def test_a_list_under_a_floor_breaks_it_in_any_unit(unit):
    part = {"high_grade_intercept": 100, "high_grade_slope": 10 / unit, "high_grade_stock": 500}
    uncertain = {"uncertainty": {"components.Part.high_grade_intercept": 0.01}}
    scenario = facility(part, {"at_least": 8.5 * unit}, **uncertain)
    assert not prfmoo.evaluate(scenario, prices(high_grade=8.499 * unit)).plan["feasible"]
    result = richest(scenario, rule="safest", compare={"cheap": prices(high_grade=6.2 * unit)})
    assert result.pick()["profit"] == pytest.approx(2 * 15 * 8.5 * unit, rel=1e-6)


def test_a_price_is_not_rounded_down_to_where_demand_outruns_supply():
    # The 50 parts of a week sell at 0.07095, which is also the highest that the step allows.
    part = {"high_grade_intercept": 50 + 709.5, "high_grade_slope": 10_000}
    rule = {"max_step": 0.00155, "start": 0.0694}
    listed = richest(facility(part, rule, {"passive_returns": 50}, periods=1)).prices()
    assert listed.query("item == 'Part'")["price"].iloc[0] == pytest.approx(0.07095, abs=1e-12)


def test_a_run_says_what_selling_out_would_add():
    # Under the cap, 80 buyers a week get for 20 what costs 30 to prepare.
    part = {"high_grade_intercept": 100, "high_grade_slope": 1, "preparation_cost": 30}
    notes = " ".join(richest(facility(part, {"at_most": 20}, {"passive_returns": 99})).notes)
    assert "loses $1,600. No plan that serves every buyer loses less." in notes
    assert "sell out instead would add $1,600" in notes


def test_a_price_held_where_exponential_demand_has_died_out_sells_nothing():
    part = {"high_grade_intercept": 100, "high_grade_slope": 5, "demand_curve": "exponential"}
    past = {"period": "Week 1", "item": "Part", "grade": "high_grade", "quantity": 0, "stock": 0}
    product = {"passive_returns": 10, "intake_fee": 2}
    for price in (400, 598.68, 5_000):
        actuals = [past | {"price": price}]
        result = richest(facility(part, {"hold": 3}, product, periods=3, actuals=actuals))
        sales = 2 * price * 100 * np.exp(-price / 20)
        assert result.pick()["profit"] == pytest.approx(40 + sales, rel=1e-6)
        assert result.prices().query("item == 'Part'")["price"].dropna().tolist() == [price] * 2
