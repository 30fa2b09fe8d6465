"""What `evaluate` says that prices earn, and that changes to them add, is so."""

import copy

import numpy as np
import pandas as pd
import pytest
from support import at_any_scale, shop

import prfmoo
from prfmoo.run.evaluation import appraisal_in
from prfmoo.wording.given_prices import combined_gain, earnings, shortcomings
from reference.convex import best_profit
from reference.equations import COSTS, evaluate_plan
from reference.invented_business import invented_business
from reference.periods import periods_of

pytestmark = pytest.mark.usefixtures("small_reference", "no_margins", "few_draws")

FREE = {"routing": "free", "periods": ["Jan", "Feb"]}
# Of 1,000 a month, p sells 2,000 - 100p. Each costs 2 to prepare, so 11 is the best price.
CURVE = {"high_grade_intercept": 2000, "high_grade_slope": 100, "preparation_cost": 2}


def priced(scenario, **columns):
    prices = pd.DataFrame({"item": "Part", "grade": "high_grade"} | columns)
    return prfmoo.evaluate(scenario, prices)


def advice_text(evaluation):
    appraisal = appraisal_in(evaluation)
    return " ".join((earnings(appraisal), *shortcomings(appraisal), combined_gain(appraisal)))


def prices_astray(scenario, seed):
    """The best prices, each line's off by a factor of its own, with no amounts."""
    prices = prfmoo.explore(scenario, methods="exact", points=1, rule="profit").prices()
    prices = prices.drop(columns=["process", "sell", "keep"], errors="ignore")
    lines = prices.groupby(["item", "grade"]).ngroup()
    factors = np.random.default_rng(seed).uniform(0.8, 1.2, len(prices))
    return prices.assign(price=prices["price"] * factors[lines])


def best_at_prices(data, row):
    """By the reference: each curve is a market that takes what is asked for at its price."""
    periods, data = periods_of(data), copy.deepcopy(data)
    items = {item["name"]: item for item in (*data["products"], *data["components"])}
    for alike in zip(*(period.streams for period in periods), strict=True):
        if any(stream.market.is_curve for stream in alike):
            item, grade = items[alike[0].item["name"]], alike[0].grade
            prices = [row[f"price:{stream.key}"] for stream in alike]
            volumes = [s.market.demand(price) for s, price in zip(alike, prices, strict=True)]
            item |= {f"{grade}_price": prices, f"{grade}_volume": volumes}
            for field in ("elasticity", "intercept", "slope"):
                item.pop(f"{grade}_{field}", None)
    data["requirements"] = [r for r in data.get("requirements", ()) if r["on"] != "price"]
    flows = evaluate_plan(data, row)
    for product in data["products"]:
        product.pop("max_price", None)
        bought = [flows[f"bought:{period.acquisition_key(product)}"] for period in periods]
        rule = {"name": product["name"], "on": "bought", "item": product["name"]}
        data["requirements"].append(rule | {"at_least": bought, "at_most": bought})
    return best_profit(data)


def profit_of(data, row):
    figures = evaluate_plan(data, row)
    return figures["revenue"] - sum(figures[name] for name in COSTS)


def after(scenario, prices, change):
    prices, when = prices.copy(), True
    if periods := list(scenario.periods or ()):
        first, last = (periods.index(change[end]) for end in ("first_period", "last_period"))
        when = prices["period"].isin(periods[first : last + 1])
    rows = (prices["item"] == change["item"]) & (prices["grade"] == change["grade"]) & when
    prices.loc[rows, "price"] = change["better_price"]
    return prfmoo.evaluate(scenario, prices).best_amounts["profit"]


def business(seed):
    data = invented_business(seed, (2, 3, 3))
    return data, prfmoo.Scenario.from_dict(data)


@pytest.mark.parametrize(
    ("make", "seed"), [(at_any_scale, 1), (at_any_scale, 4), (business, 12), (business, 19)]
)
def test_the_best_amounts_and_each_gain_are_as_claimed(make, seed):
    data, scenario = make(seed)
    prices = prices_astray(scenario, seed)
    evaluation = prfmoo.evaluate(scenario, prices)
    row, size = evaluation.best_amounts, abs(evaluation.best_amounts["revenue"])
    assert profit_of(data, row) == pytest.approx(row["profit"], abs=1e-7 * size)
    assert evaluation.best_profit == pytest.approx(best_profit(data), abs=1e-5 * size)
    if "products" in data:
        assert best_at_prices(data, row) == pytest.approx(row["profit"], abs=1e-5 * size)
    assert len(evaluation.gains)
    for change in evaluation.gains.to_dict("records")[:2]:
        gain = after(scenario, prices, change) - row["profit"]
        assert gain == pytest.approx(change["gain"], abs=1e-7 * size)


def test_prices_without_amounts_are_judged_by_the_best_amounts():
    # At 15, 500 sell a month. The other 500 need not be prepared.
    evaluation = priced(shop(CURVE, **FREE), price=[15])
    assert evaluation.plan["profit"] == pytest.approx(2 * (7500 - 2000))
    assert advice_text(evaluation).startswith(
        "These prices earn $13,000 with the best amounts for them: $3,200 less than the best "
        "profit, $16,200. For the best"
    )
    change = ["Part", "high_grade", "Jan", "Feb", 15, 11, pytest.approx(3200)]
    assert evaluation.gains.to_numpy().tolist() == [change]


def test_typed_amounts_are_priced_too_and_a_price_that_sells_out_is_named():
    evaluation = priced(
        shop(CURVE, **FREE), price=[5, 5], period=["Jan", "Feb"], process=[600, None]
    )
    assert evaluation.best_amounts["profit"] == pytest.approx(2 * 1000 * (5 - 2))
    assert (
        "not served: Part, high grade (33%). With the amounts as typed they earn $4,800."
        in advice_text(evaluation)
    )


def test_no_buyer_is_turned_away_for_a_dearer_month_since_no_list_can_do_that():
    # All 1,000 come in January. Held back for February's 800 buyers at 12, they would earn more.
    scenario = shop(CURVE, {"passive_returns": [1000, 0]}, **FREE)
    evaluation = priced(scenario, price=[11, 12], period=["Jan", "Feb"])
    assert evaluation.best_amounts["profit"] == pytest.approx(900 * 9 + 100 * 10)
    assert "earn at least $9,100" in advice_text(evaluation)


def test_a_requirement_is_kept_if_amounts_can_keep_it_and_named_if_not():
    rule = {"item": "Part", "grade": "high_grade"}
    rules = [
        rule | {"name": "spares", "on": "stock", "at_least": 100},
        rule | {"name": "cap", "on": "price", "at_most": 12},
        rule | {"name": "contract", "on": "sold", "at_least": 700},
    ]
    text = advice_text(priced(shop(CURVE, requirements=rules, **FREE), price=[15]))
    assert "earn $12,800 with" in text
    assert "They break the requirements 'cap' and 'contract'." in text


def test_offers_that_overrun_a_resource_under_fixed_routing_are_not_passed_off_as_a_plan():
    bench = {"resources": [{"name": "bench", "available": 1100}]}
    scenario = shop(
        CURVE | {"scrap_intercept": None, "scrap_price": 1}, {"uses": {"bench": 1}}, 100, **bench
    )
    evaluation = priced(
        scenario, item=["Unit", "Part"], grade=["acquisition", "high_grade"], price=[2, 10]
    )
    assert evaluation.best_amounts["profit"] == pytest.approx(10_000 - 2 * 1200 - 2 * 200)
    assert "They cannot be carried out (more is used than is available)." in advice_text(evaluation)


def test_the_best_list_is_left_alone(business_result):
    scenario = prfmoo.example("it-refurbisher")
    prices = business_result.prices("max-profit")[["item", "grade", "period", "price"]]
    evaluation = prfmoo.evaluate(scenario, prices)
    assert evaluation.best_amounts["feasible"]
    assert evaluation.gains.empty
    assert "No change of price is worth making" in advice_text(evaluation)
