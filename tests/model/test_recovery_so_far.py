"""The past's share in the recovery rate. The weights are worked out by hand."""

import pytest
from support import shop

from prfmoo.model.actual_flows import recovery_so_far
from prfmoo.model.building import past_of

# A unit weighs 2 and holds a part of 2. A fifth of the parts are scrap, of which 100 can be sold.
PART = {"weight": 2, "high_grade_yield": 0.8, "high_grade_price": 5}
PART |= {"scrap_intercept": None, "scrap_price": 1, "scrap_volume": 100}
CORES = {"core_stock": 300, "core_stock_limit": 500, "holding_cost": 0}
JANUARY = {
    ("Unit", "acquisition"): {"arrived": 900, "process": 1000, "stock": 200},
    ("Part", "high_grade"): {"process": 1600, "quantity": 1500, "stock": 100},
    ("Part", "scrap"): {"quantity": 60},
}


def so_far(*months):
    periods = ["Jan", "Feb", "Mar"]
    rows = [
        {"period": period, "item": item, "grade": grade, **figures}
        for period, month in zip(periods, months, strict=False)
        for (item, grade), figures in month.items()
    ]
    scenario = shop(PART, CORES, periods=periods, routing="free", actuals=rows)
    return recovery_so_far(*past_of(scenario))


def test_what_was_treated_counts_opening_cores_and_leaves_out_closing_ones():
    assert so_far(JANUARY) == (2 * (300 + 900 - 200), pytest.approx(400 - 60), ())


def test_a_missing_figure_is_the_scenarios_and_is_named():
    month = JANUARY | {("Unit", "acquisition"): {"process": 1100, "stock": 200}}
    treated, disposed, unknown = so_far(month | {("Part", "scrap"): {}})
    assert (treated, disposed) == pytest.approx((2200, 600 - 100))
    assert unknown == ("how much arrived (Unit)", "how much was sold as scrap (Part)")


def test_a_period_with_stock_counts_alone_is_left_out():
    counts = {line: {"stock": figures.get("stock")} for line, figures in JANUARY.items()}
    assert so_far(counts)[:2] == (0, 0)
    treated, disposed, (unknown,) = so_far(JANUARY, counts)
    assert (treated, disposed) == pytest.approx((2000, 340))
    assert "in Feb" in unknown
