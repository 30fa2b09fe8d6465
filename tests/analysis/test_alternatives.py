from itertools import combinations

import pytest
from support import CRITERIA

import prfmoo
from prfmoo.analysis.alternatives import alternatives
from prfmoo.run.result import record_of


def alternatives_of(result):
    return alternatives(record_of(result), result.plans)


def test_the_alternatives_make_money_differ_and_account_for_their_profit(result):
    offered, plans = alternatives_of(result), result.plans.set_index("plan")
    assert (offered[0].title, round(offered[0].profit, 2)) == ("Best profit", 2913.52)
    assert offered[0].extra_profit == pytest.approx(455.27, abs=0.005)
    assert 3 <= len(offered) <= 4
    for other in offered:
        assert other.profit == pytest.approx(plans["profit"][other.plan])
        assert other.profit >= 2 / 3 * 2913.52
        gained, lost = (
            sum(abs(d.amount) for d in changes) for changes in (other.gains, other.gives_up)
        )
        assert gained - lost == pytest.approx(other.extra_profit, abs=0.03)
    named = {other.title: other.gains[0].criterion for other in offered}
    assert (named["Less disposal"], named["More revenue"]) == ("disposal_cost", "revenue")
    rows = plans.loc[[result.pick()["plan"], *(other.plan for other in offered)], list(CRITERIA)]
    assert all(abs(a - b).max() > 100 for a, b in combinations(rows.to_numpy(), 2))


def test_the_most_profitable_plan_is_no_alternative_to_itself(paper):
    result = prfmoo.explore(paper, methods="exact", points=100, rule="profit")
    assert {other.extra_profit < 0 for other in alternatives_of(result)} == {True}


def test_the_alternatives_keep_the_runs_limits(paper):
    result = prfmoo.explore(paper, methods="nsga2", evaluations=600, at_most={"disposal_cost": 600})
    disposal = result.plans.set_index("plan")["disposal_cost"]
    assert max(disposal[other.plan] for other in alternatives_of(result)) <= 600
