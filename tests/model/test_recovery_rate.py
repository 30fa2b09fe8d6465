"""The recovery rate is the share of the treated weight that is not disposed of."""

import pandas as pd
import pytest
from support import assert_optima_of_the_reference, shop

import prfmoo
from reference.invented_seasons import invented_core_store

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")


@pytest.mark.parametrize(
    ("arrived", "taken_apart", "kept", "rate"),
    [
        (0, 300, 0, 300 / 400),  # the other 100 opening cores are disposed of
        (100, 150, 300, 150 / 200),  # cores that stay in store are not yet treated
        (100, 0, 500, 1),  # nothing is treated
    ],
)
@pytest.mark.usefixtures("no_margins")
def test_opening_cores_count_and_closing_cores_do_not(arrived, taken_apart, kept, rate):
    store = {"passive_returns": arrived, "core_stock": 400, "core_stock_limit": 500}
    scenario = shop({"weight": 2, "high_grade_price": 1}, store, routing="free")
    row = {"item": "Unit", "grade": "acquisition", "price": 0, "process": taken_apart, "keep": kept}
    plan = prfmoo.evaluate(scenario, pd.DataFrame([row])).plan
    assert plan["recovery_rate"] == pytest.approx(rate)


@pytest.mark.parametrize("seed", range(5))
def test_with_stored_cores_under_a_rate_the_optima_are_those_of_the_reference(seed):
    assert_optima_of_the_reference(invented_core_store(seed))
