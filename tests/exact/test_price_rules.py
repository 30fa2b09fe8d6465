"""Price rules apply to the posted price, which may price a period out. All data is invented."""

import numpy as np
import pytest
from support import PART, PLAIN, assert_optima_of_the_reference

import prfmoo
from reference import convex
from reference.invented_seasons import invented_season

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")

GRID = np.indices((61, 61, 61)).reshape(3, -1).T  # all lists of three whole prices up to 60
RULES = [
    {"hold": 3},
    {"hold": 2, "max_step": 4},
    {"max_step": 3},
    {"max_step": 5, "start": 24},
    {"at_least": 22},
    {"hold": 3, "at_most": 16},
]


def facility(product, part, rule):
    return {
        "routing": "free",
        "periods": ["May", "June", "July"],
        "products": [
            PLAIN
            | {"passive_returns": 0, "returns_per_price": 0, "contents": {"Part": 1}}
            | product
        ],
        "components": [{f: v for f, v in (PART | part).items() if f != "multiplicity"}],
        "requirements": [{"name": "rule", "on": "price", **rule}],
    }


def clearance(random, rule):
    """A stock to sell off, and the profit of any lists of prices."""
    ends = random.permutation([random.integers(5, 20), *random.integers(40, 60, size=2)])
    stock = int(random.integers(60, 140))
    part = {"high_grade_intercept": (2 * ends).tolist(), "high_grade_slope": 2}
    part |= {"high_grade_stock": stock, "high_grade_closing_value": 4}

    def profit(prices):
        sold = 2 * np.maximum(ends - prices, 0)
        left = stock - sold.sum(axis=1)
        return np.where(left > -1e-6, (prices * sold).sum(axis=1) + 4 * left, -np.inf)

    return facility({}, part, {"item": "Part", "grade": "high_grade", **rule}), profit


def buy_back(random, rule):
    """Each return holds a part that the market takes at 50."""
    thresholds = random.permutation([random.integers(30, 45), *random.integers(0, 10, size=2)])
    product = {"returns_per_price": 3, "threshold_price": thresholds.tolist(), "max_price": 60}

    def profit(prices):
        return ((50 - prices) * 3 * np.maximum(prices - thresholds, 0)).sum(axis=1)

    rule = {"item": "Unit", "grade": "acquisition", **rule}
    return facility(product, {"high_grade_price": 50}, rule), profit


def keeps(rule, prices, noise=1e-6):
    moves = np.abs(np.diff(prices))
    step = rule.get("max_step", np.inf) + noise
    return (
        (moves[:, : rule.get("hold", 1) - 1] <= noise).all(axis=1)
        & (moves <= step).all(axis=1)
        & (np.abs(prices[:, 0] - rule.get("start", prices[:, 0])) <= step)
        & (prices >= rule.get("at_least", 0) - noise).all(axis=1)
        & (prices <= rule.get("at_most", np.inf) + noise).all(axis=1)
    )


def assert_best_of_the_grid(make, rule, seed):
    data, profit = make(np.random.default_rng(seed), rule)
    best = convex.best_profit(data)
    assert best >= profit(GRID[keeps(rule, GRID)]).max() - 1e-4
    if best == -np.inf:
        with pytest.raises(prfmoo.InputError, match="no plan"):
            prfmoo.exact_front(prfmoo.Scenario.from_dict(data), 1)
        return
    plan = prfmoo.exact_front(prfmoo.Scenario.from_dict(data), 1).iloc[0]
    ruled = data["requirements"][0]
    prices = np.array([plan.filter(like=f"price:{ruled['item']}:{ruled['grade']}")], dtype=float)
    assert keeps(rule, prices)
    assert profit(prices) == pytest.approx(plan["profit"], rel=1e-6)
    assert plan["profit"] == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("make", [clearance, buy_back])
@pytest.mark.parametrize("seed", range(len(RULES)))
def test_the_best_list_keeps_its_rule_and_no_list_on_a_grid_earns_more(make, seed):
    assert_best_of_the_grid(make, RULES[seed], seed)


@pytest.mark.parametrize("seed", range(6))
def test_with_rules_over_weak_periods_the_optima_are_those_of_the_reference(seed):
    assert_optima_of_the_reference(invented_season(seed))
