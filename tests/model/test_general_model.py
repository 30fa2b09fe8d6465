"""Products, periods, markets, routing and resources."""

import datetime

import numpy as np
import pandas as pd
import pytest
from support import CRITERIA, faults_of, general, random_plans

import prfmoo
from prfmoo.exact.plans_frame import plans_of
from prfmoo.model.building import build_facility
from prfmoo.model.decisions import Decisions
from prfmoo.model.feasibility import feasible
from prfmoo.model.price_list import rounded_price_list
from reference.equations import evaluate_plan

SEEDS = range(8)


@pytest.fixture
def shop():
    """Ten radios a month, each with one speaker of 0.5 kg."""
    product = {"name": "Radio", "weight": 2, "passive_returns": 10, "sorting_yield": 1}
    product |= {"sorting_cost": 1, "disassembly_cost": 3, "scrap_price": 0.5, "disposal_cost": 1}
    product |= {"returns_per_price": 2, "threshold_price": 4, "max_price": 9}
    part = {"name": "Speaker", "kind": "reusable", "weight": 0.5, "disposal_cost": 2}
    part |= {"high_grade_yield": 0.8, "remanufacture_yield": 0.5, "scrap_intercept": 0}
    part |= {"preparation_cost": 2, "as_is_cost": 1, "holding_cost": 0.25, "as_is_price": 6}
    part |= {"high_grade_price": 20, "high_grade_volume": 4, "high_grade_elasticity": -2}
    return prfmoo.Scenario.from_dict(
        {
            "routing": "free",
            "periods": ["Jan 2027", "Feb 2027"],
            "preferences": {"weights": {"revenue": 1, "acquisition_cost": 1}},
            "resources": [{"name": "bench", "available": 7}],
            "products": [product | {"uses": {"bench": 0.5}, "contents": {"Speaker": 1}}],
            "components": [part | {"high_grade_stock": 1, "stock_limit": 3}],
        }
    )


def price_list(*more):
    rows = [
        ("Radio", "acquisition", "Jan 2027", 6, 12, None),
        ("Radio", "acquisition", "Feb 2027", 0, None, None),
        ("Speaker", "high_grade", None, 20, None, None),
        ("Speaker", "as_is", "Jan 2027", None, 4, 3),
    ]
    lines = {row[:3]: row for row in (*rows, *more)}
    return pd.DataFrame(
        lines.values(), columns=["item", "grade", "period", "price", "process", "sell"]
    )


def test_a_plan_earns_what_a_hand_calculation_says(shop):
    # January: 4 bought at 6; of 14 cores 12 are taken apart, and 2 sold whole (4 kg at 0.5).
    # They give 4.8 remanufactured and, of 4.8 more, 4 as is; 3.2 speakers are scrap.
    # February: 10 taken apart give 4 and 4; 2 are scrap. Both months sell 4 at 20.
    evaluation = prfmoo.evaluate(shop, price_list())
    expected = {
        "revenue": 2 + 160 + 6 * (3 + 5),
        "disposal_cost": 2 * 0.5 * (3.2 + 2),
        "preparation_cost": 2 * 8.8 + 8,
        "holding_cost": 0.25 * (1.8 + 1 + 1.8),
        "disassembly_cost": 3 * 22,
        "acquisition_cost": 24,
        "sorting_cost": 20,
    }
    assert evaluation.plan[list(expected)].to_dict() == pytest.approx(expected)
    assert evaluation.plan[["feasible", "acquired_returns", "acquisition_price"]].tolist() == [
        True,
        4,
        6,
    ]
    assert evaluation.resources["used"].tolist() == [6, 5]
    assert evaluation.products["left_whole"].tolist() == [2, 0]


@pytest.mark.parametrize("curve", ["linear", "exponential"])
def test_a_curve_passes_through_its_price_and_volume_with_its_elasticity(shop, curve):
    def demand(price):
        listed = price_list(("Speaker", "high_grade", None, price, None, None))
        return prfmoo.evaluate(shop.changed({"demand_curve": curve}), listed).streams["demand"][0]

    assert demand(20) == pytest.approx(4)
    assert (demand(20.002) / 4 - 1) / 1e-4 == pytest.approx(-2, rel=1e-3)


@pytest.mark.parametrize(
    ("row", "table"),
    [
        (("Radio", "acquisition", "Jan 2027", 7, 14.5, None), "resources"),
        (("Radio", "acquisition", "Feb 2027", 0, 10.5, None), "products"),
        (("Speaker", "high_grade", "Jan 2027", 20, 4.9, None), "streams"),
        (("Speaker", "high_grade", "Jan 2027", 15, None, None), "streams"),
        (("Speaker", "high_grade", "Feb 2027", 25, None, None), "streams"),
        (("Speaker", "as_is", "Jan 2027", None, 4, 4.1), "streams"),
    ],
    ids=["hours", "cores", "yield", "demand", "stock limit", "sales"],
)
def test_each_constraint_makes_a_list_infeasible_and_shows_where(shop, row, table):
    evaluation = prfmoo.evaluate(shop, price_list(row))
    assert not evaluation.plan["feasible"]
    for name in ("resources", "products", "streams"):
        assert getattr(evaluation, name)["feasible"].all() == (name != table)


@pytest.mark.parametrize(("process", "is_feasible"), [(10.004, True), (10.02, False)])
def test_an_amount_may_be_off_by_its_rounding(shop, process, is_feasible):
    listed = price_list(("Radio", "acquisition", "Feb 2027", 0, process, None))
    assert prfmoo.evaluate(shop, listed).plan["feasible"] == is_feasible


def test_the_allowance_on_an_amount_does_not_take_scrap_from_a_sale(shop):
    sells_all = ("Radio", "scrap", "Jan 2027", None, None, 4)
    assert prfmoo.evaluate(shop, price_list(sells_all)).plan["feasible"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("Radio", "acquisition", "Fbe 2027", 1, None, None), "Did you mean 'Feb 2027'?"),
        (("Radio", "scrap", None, None, 5, None), "process: this row has no amount to process"),
        (("Speaker", "high_grade", None, 20, None, 2), "sell: this row has no amount to sell"),
        (("Speaker", "as_is", None, None, -1, None), "-1 is negative"),
    ],
)
def test_a_bad_row_of_a_price_list_is_named(shop, row, message):
    assert message in faults_of(prfmoo.evaluate, shop, price_list(row))


def test_a_period_without_a_price_is_named(shop):
    message = faults_of(prfmoo.evaluate, shop, price_list().drop(index=1))
    assert "Radio has no acquisition price for Feb 2027" in message


def test_a_price_that_is_not_the_markets_is_not_used(shop):
    with pytest.warns(prfmoo.PrfmooWarning, match="9 for Radio .scrap. where the market pays 0.5"):
        evaluation = prfmoo.evaluate(shop, price_list(("Radio", "scrap", None, 9, None, None)))
    assert evaluation.plan["revenue"] == pytest.approx(210)


@pytest.mark.parametrize("name", ["p.xlsx", "p.csv"])
def test_periods_that_a_spreadsheet_has_made_dates_are_understood(shop, tmp_path, name):
    listed, path = price_list(), tmp_path / name
    if name == "p.xlsx":
        months = {"Jan 2027": datetime.date(2027, 1, 1), "Feb 2027": datetime.date(2027, 2, 1)}
        listed.replace(months).to_excel(path, index=False)
    else:
        listed.replace({"Jan 2027": "Jan-27", "Feb 2027": "Feb-27"}).to_csv(path, index=False)
    assert prfmoo.evaluate(shop, path).plan["revenue"] == pytest.approx(210)


def test_an_overrun_under_fixed_routing_names_the_period_and_both_amounts(shop):
    changes = {"products.Radio.routing": "fixed", "resources.bench.available": [7, 4]}
    assert faults_of(prfmoo.explore, shop.changed(changes)) == (
        "bench, Feb 2027: processing the passive returns needs 5 but 4 are available. "
        'Raise it, or set routing = "free".'
    )


def test_opening_stock_that_cannot_get_under_its_limit_is_refused(shop):
    message = faults_of(prfmoo.explore, shop.changed({"components.Speaker.high_grade_stock": 20}))
    assert message.startswith("Speaker, Jan 2027: 8 of the high grade opening stock")


@pytest.mark.parametrize("seed", SEEDS)
def test_any_plan_has_the_figures_of_the_reference_equations(seed):
    data, scenario = general(seed, concave=0.3)
    facility, random = build_facility(scenario), np.random.default_rng(seed)
    decisions, table = Decisions(facility), random_plans(scenario, 12, seed)
    values = table[decisions.columns].to_numpy(copy=True)
    values *= np.where(
        random.random(values.shape) < 0.05, random.uniform(0.5, 1.5, values.shape), 1
    )
    plans = decisions.plans(values)
    plans.prices[..., facility.streams.market_set] = facility.streams.market_price[
        :, facility.streams.market_set
    ]
    rows = zip(values, facility.evaluate(plans), feasible(facility, plans), strict=True)
    for decided, criteria, is_feasible in rows:
        expected = evaluate_plan(data, dict(zip(decisions.columns, decided, strict=True)))
        assert criteria == pytest.approx([expected[n] for n in CRITERIA], rel=1e-9, abs=1e-8)
        assert is_feasible == (expected["violation"] < 1e-7)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_decoded_plan_is_feasible_before_and_after_rounding(seed):
    data, scenario = general(seed, size=(3, 6, 4), fixed=seed % 3 / 2)
    if seed % 3 == 0:
        no_stock = {f"components.*.{grade}_stock": None for grade in ("high_grade", "as_is")}
        scenario = scenario.changed(no_stock | {"components.*.stock_limit": [9, 0, 20, 0]})
        data = scenario.to_dict()
    facility, table = build_facility(scenario), random_plans(scenario, 25, seed)
    decisions = Decisions(facility)
    rounded = decisions.values(rounded_price_list(facility, plans_of(facility, table)))
    for plans in (table, pd.DataFrame(rounded, columns=decisions.columns)):
        assert max(evaluate_plan(data, p)["violation"] for p in plans.to_dict("records")) < 1e-7


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.usefixtures("no_margins")
def test_stock_balances_and_the_recommended_list_is_feasible(seed, tmp_path):
    data, scenario = general(seed, size=(3, 6, 4), fixed=seed % 3 / 2)
    result = prfmoo.explore(scenario, methods="exact", points=1)
    held = result.streams().query("fate == 'held'")
    closing = held["opening_stock"] + held["supply"] - held["sold"]
    assert held["leftover"].tolist() == pytest.approx(closing.tolist(), abs=1e-9)
    assert held["leftover"].min() >= 0
    by_stream = held[["opening_stock", "leftover"]].to_numpy().reshape(-1, 4, 2)
    assert np.array_equal(by_stream[:, 1:, 0], by_stream[:, :-1, 1])

    result.save(tmp_path)
    listed = prfmoo.evaluate(scenario, tmp_path / "prices.csv")
    assert listed.plan["feasible"]
    assert evaluate_plan(data, listed.plan)["violation"] < 1e-7


def test_the_papers_example_in_the_general_form_is_the_same_facility(paper):
    data = paper.to_dict()
    contents = {part["name"]: part.pop("multiplicity") for part in data["components"]}
    data["products"] = [data.pop("product") | data.pop("acquisition") | {"contents": contents}]
    short, long = (prfmoo.exact_front(s, 30) for s in (paper, prfmoo.Scenario.from_dict(data)))
    pd.testing.assert_frame_equal(short, long, check_exact=True)
