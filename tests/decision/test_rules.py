import numpy as np
import pytest
from pymoo.mcdm.pseudo_weights import PseudoWeights
from support import CRITERIA, SIGNS, faults_of, gains, invented

import prfmoo
from prfmoo.decision import rules
from prfmoo.decision.criteria import Criteria, Criterion
from prfmoo.terms import RULES

# Revenue and disposal cost. Their shortfalls: (1, 0), (0.5, 0.1), (0.3, 0.42), (0, 1).
FRONT = np.array([[0, 0], [500, 10], [700, 42], [1000, 100]], dtype=float)


@pytest.mark.parametrize(
    ("rule", "row"),
    [
        ("weighted-sum", 3),  # 450 beats 329
        ("chebyshev", 2),  # 0.21 beats 0.25
        ("topsis", 1),  # 0.669 beats 0.638
        ("pseudo-weights", 2),  # (0.55, 0.45) is nearer than (0.36, 0.64)
    ],
)
def test_each_rule_picks_as_worked_by_hand(rule, row):
    rows = (Criterion("sales", "higher"), Criterion("waste", "lower"), Criterion("rent", "lower"))
    criteria = Criteria(rows, {"sales": 0.25, "waste": 0.25, "rent": 0.5})
    assert rules.pick(criteria, np.column_stack([FRONT, np.full(4, 7.0)]), rule) == row


def test_pseudo_weights_agree_with_pymoo(result):
    front = result.plans.query("method == 'exact'")
    weights = np.array(list(result.weights.values()))[:6]
    row = PseudoWeights(weights / weights.sum()).do(-gains(front)[:, :6])
    assert result.pick("pseudo-weights")["plan"] == front["plan"].iloc[row]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.usefixtures("small_reference")
def test_more_weight_on_a_criterion_pulls_the_pick_toward_it(seed):
    result = prfmoo.explore(invented(seed)[1], methods="exact", points=400)
    for rule in (rule for rule in RULES if rule != "profit"):
        pulls = []
        for name, sign in zip(CRITERIA[:6], SIGNS, strict=False):
            light, heavy = (result.pick(rule, result.weights | {name: w})[name] for w in (0.01, 20))
            pulls.append(sign * (heavy - light))
        assert min(pulls) >= 0, rule
        assert sum(pull > 0 for pull in pulls) >= 4, rule


def test_the_weighted_sum_follows_every_small_step(result):
    steps = np.linspace(0, 2, 40)
    costs = [
        result.pick(weights=result.weights | {"disposal_cost": w})["disposal_cost"] for w in steps
    ]
    assert (np.diff(costs) <= 0).all()
    assert len(set(costs)) > 5


@pytest.mark.parametrize("rule", RULES)
def test_weight_only_on_a_constant_criterion_gives_the_best_profit(result, rule):
    assert result.pick(rule, {"sorting_cost": 1})["profit"] == pytest.approx(2913.523, abs=1e-3)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"rule": "topsys"}, "Did you mean 'topsis'?"),
        ({"weights": {"revenu": 1}}, "Did you mean 'revenue'?"),
        ({"weights": {"revenue": -1}}, "revenue: -1 is not a number of 0 or more"),
        ({"weights": {"revenue": float("nan")}}, "nan is not a number"),
        ({"weights": {"revenue": 0}}, "all weights are 0"),
        ({"weights": [1, 2]}, "does not map criteria to weights"),
        ({"front": "ga"}, "'ga' is not known"),
    ],
)
def test_a_bad_request_for_a_pick_is_refused(result, settings, cause):
    assert cause in faults_of(result.pick, **settings)
