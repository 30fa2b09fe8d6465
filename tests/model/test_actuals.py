"""Planning the periods that follow the past ones."""

import numpy as np
import pytest
from support import FIXTURES, faults_of, optima, shop

import prfmoo
from prfmoo.analysis.breakdown import profit_by_period
from prfmoo.model.building import build_facility
from prfmoo.run.result import record_of
from prfmoo.wording.past_periods import actuals_warnings, starting_point
from reference import convex
from reference.invented_business import invented_business
from reference.shortened import shortened

pytestmark = [
    pytest.mark.filterwarnings("ignore:Solution may be inaccurate"),
    pytest.mark.usefixtures("no_margins", "small_reference"),
]

# At a price of 10 it sells 500 of the 1,000 that a month brings, and at 12 it sells 400.
CURVE = {"high_grade_price": 10, "high_grade_volume": 500, "high_grade_elasticity": 1}
MONTHS = ["Jan", "Feb", "Mar", "Apr"]


def best(scenario):
    return prfmoo.explore(scenario.changed({"uncertainty": None}), methods="exact", points=1)


def row(period="Jan", item="Part", grade="high_grade", **figures):
    return {"period": period, "item": item, "grade": grade, **figures}


def ahead(*actuals, part=CURVE, **settings):
    return build_facility(
        shop(part, returns_per_price=10, periods=MONTHS, actuals=actuals, **settings)
    )


@pytest.mark.parametrize(
    ("name", "over"), [("recycler", 1), ("it-refurbisher", 1), ("recycler", 5)]
)
def test_after_periods_that_went_to_plan_the_profits_add_up(name, over):
    scenario = prfmoo.example(name)
    old = best(scenario)
    expected, run = old.expected(), record_of(old)
    actuals = expected[expected["period"].isin(scenario.periods[:over])]
    new = best(prfmoo.Scenario.from_dict(scenario.to_dict() | {"actuals": actuals, "follow": 1}))
    earned = profit_by_period(run.facility, run.facility.flows(run.listed()))[0, :over].sum()
    assert earned + new.pick()["profit"] == pytest.approx(
        old.pick()["profit"], rel=5e-5
    )  # lists are in cents
    assert new.prices()["period"].unique().tolist() == list(scenario.periods[over:])


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 6])
def test_the_best_profit_is_the_references_on_the_shortened_facility(seed):
    data, random = (
        invented_business(seed, size=(2, 3, 4), requirements=5),
        np.random.default_rng(seed),
    )
    data.pop("uncertainty", None)
    over, horizon = seed % 3 + 1, 2 if seed % 2 else None
    try:
        table = best(prfmoo.Scenario.from_dict(data)).expected()
    except prfmoo.InputError:  # no plan meets these requirements
        table = best(prfmoo.Scenario.from_dict(data | {"requirements": None})).expected()
    table["stock"] += random.uniform(0, 0.1, len(table)) * table["process"]
    table["price"] *= random.uniform(1, 1.02, len(table))
    past = [entry.dropna().to_dict() for _, entry in table.iterrows()]
    past = [entry for entry in past if entry["period"] in data["periods"][:over]]
    scenario = prfmoo.Scenario.from_dict(data | {"actuals": past, "horizon": horizon})
    if (profit := convex.best_profit(shortened(data, past, horizon))) == -np.inf:
        assert "no plan" in faults_of(prfmoo.exact_front, scenario).lower()
    else:
        assert optima(scenario)[1]["profit"] == pytest.approx(profit, rel=1e-6)


@pytest.mark.parametrize(
    ("rule", "prices"),
    [
        ({"hold": 3}, [14, 14, 10]),
        ({"hold": 2}, [14, 10, 10]),
        ({"max_step": 1.5, "start": 99}, [12.5, 11, 10]),
    ],
)
def test_price_rules_go_on_from_the_last_past_price(rule, prices):
    rule |= {"name": "r", "on": "price", "item": "*", "grade": "high_grade"}
    scenario = shop(CURVE, periods=MONTHS, requirements=[rule], actuals=[row(price=14, stock=0)])
    listed = best(scenario).prices().query("grade == 'high_grade'")
    assert listed["price"].tolist() == pytest.approx(prices, abs=0.011)


def test_a_surprise_in_arrivals_or_buy_back_is_followed_by_its_share():
    came = row(item="Unit", grade="acquisition", arrived=1200, price=2, quantity=10)
    products = ahead(came, follow=0.5, horizon=2).products
    assert products.passive_returns.ravel() == pytest.approx([1100, 1100])
    assert products.returns_per_price.ravel() == pytest.approx([7.5, 7.5])
    assert ahead(came).products.passive_returns.ravel().tolist() == [1000] * 3


@pytest.mark.parametrize(
    ("months", "factor"),
    [
        ([(300, 700)], 0.75),  # of the 400 expected at that price
        ([(300, 0)], 1),  # sold out
        ([(480, 0)], 1.2),  # sold out, and still more than expected
        ([(300, 700), (100, 0)], 0.75),
        ([(300, 700), (420, 50)], 0.9),
    ],
)
def test_demand_is_judged_at_the_price_charged_unless_it_sold_out(months, factor):
    actuals = [
        row(month, price=12, quantity=sold, stock=left)
        for month, (sold, left) in zip(MONTHS, months, strict=False)
    ]
    demand = ahead(*actuals, follow=1).streams.demand
    assert demand.at(np.array(10.0))[0, 0] == pytest.approx(500 * factor)


@pytest.mark.parametrize(
    ("forecast", "actual", "coming", "named"),
    [
        ([2, 2, 4, 4], 3, [2.5, 5, 5], "+50%"),
        ([0.02, 0.3, 0.3, 0.3], 0.3, [0.44] * 3, "0.3 for a forecast of 0.02"),
        ([0.02, 0.3, 0.3, 0.3], 0.01, [0.295] * 3, "-50%"),
        (0.1, -0.3, [-0.1] * 3, "-0.3 for a forecast of 0.1"),
        ([0, 0, 1, 2], 0.4, [0.2, 1.2, 2.2], "0.4 for a forecast of 0"),
        ([2, 2, -2, -2], 3, [2.5, -1.5, -1.5], "+50%"),
    ],
)
def test_a_markets_price_is_followed_by_ratio_or_else_by_difference(
    forecast, actual, coming, named
):
    facility = ahead(row(price=actual, quantity=5), part={"high_grade_price": forecast}, follow=0.5)
    assert facility.streams.market_price[:, 0] == pytest.approx(coming)
    assert f"high-grade price, Part ({named})" in starting_point(facility)[-1]


@pytest.mark.parametrize(
    ("forecast", "arrived", "coming"), [(0, 90, 145), (2, 30, 114), (2, 0, 99)]
)
def test_arrivals_forecast_near_zero_are_followed_by_difference(forecast, arrived, coming):
    came = row(item="Unit", grade="acquisition", arrived=arrived)
    facility = ahead(came, product={"passive_returns": [forecast, 100, 100, 100]}, follow=0.5)
    assert facility.products.passive_returns.ravel() == pytest.approx([coming] * 3)
    assert "returns that arrive, Unit" in starting_point(facility)[-1]


@pytest.mark.parametrize(
    ("price", "sold", "named"),
    [(19.99, 0, False), (19.99, 40, True), (25, 40, True)],  # demand ends at 20
)
def test_sales_where_demand_all_but_ends_do_not_scale_the_curve(price, sold, named):
    facility = ahead(row(price=price, quantity=sold, stock=500), follow=1)
    assert facility.streams.demand.at(np.array(10.0))[0, 0] == pytest.approx(500)
    assert ("demand, Part (40 for a forecast of" in starting_point(facility)[-1]) == named


@pytest.mark.parametrize(
    ("rule", "factor"),
    [
        ({"on": "stock", "at_least": 30}, 1),
        ({"on": "stock", "at_least": [10, 30, 30, 30]}, 0.75),
        ({"on": "sold", "at_most": 300}, 1),
        ({"on": "sold", "at_most": 350}, 0.75),
    ],
)
def test_sales_that_a_requirement_stopped_are_not_weak_demand(rule, factor):
    rule |= {"name": "r", "item": "Part", "grade": "high_grade"}
    facility = ahead(row(price=12, quantity=300, stock=30), follow=1, requirements=[rule])
    assert facility.streams.demand.at(np.array(10.0))[0, 0] == pytest.approx(500 * factor)


def test_a_run_saved_when_every_surprise_was_a_ratio_opens_as_it_was_saved():
    result = prfmoo.load_result(FIXTURES / "run-format-3-follow")
    assert result.prices().query("grade == 'high_grade'")["price"].tolist() == [2.4]
    assert best(result.scenario).prices().query("grade == 'high_grade'")["price"].tolist() == [0.44]


def test_the_run_says_what_it_starts_from_and_what_it_lacks():
    held = {"name": "r", "on": "price", "item": "Part", "grade": "high_grade", "hold": 2}
    came = row(item="Unit", grade="acquisition", arrived=1200, stock=7)
    facility = ahead(came, part=CURVE | {"high_grade_stock": 50}, requirements=[held])
    assert not facility.selling.opening.any()
    uncounted, unheld, unpriced = actuals_warnings(facility)
    assert "Jan has no count of stock for Part (high grade)" in uncounted
    assert "Unit (cores)" in unheld
    assert "no price for Part (high grade)" in unpriced
    opening, _, forecast_errors = starting_point(ahead(came, row(price=12, quantity=380, stock=30)))
    assert opening == "Jan is past. This plans Feb to Apr, and opens with 30 lb Part (high grade)."
    assert "returns that arrive, Unit (+20%); high-grade demand, Part (-5%)." in forecast_errors


@pytest.mark.parametrize(
    ("actuals", "fault"),
    [
        (
            [row("Feb", stock=1)],
            "actual 1, period: 'Feb' has actuals, but 'Jan' before it has none",
        ),
        ([row(item="Prat", stock=1)], "no item 'Prat'. Did you mean 'Part'?"),
        ([row(grade="as is", stock=1)], "actual 1, grade: 'Part' has no grade as_is"),
        ([row(stock=-1)], "actual 1, stock: -1 is negative"),
        (
            [row(stock=1), row(item="part", price=1)],
            "actual 2, item: part, high grade has two rows",
        ),
        ([row(month, stock=1) for month in MONTHS], "none is left to plan"),
    ],
)
def test_bad_actuals_are_refused_with_their_place(actuals, fault):
    assert fault in faults_of(ahead, *actuals)
