from dataclasses import replace

import numpy as np
import pytest

import prfmoo
from prfmoo.analysis.plan_table import PlanTable
from prfmoo.decision.criteria import Criterion
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.plans_frame import front_table
from prfmoo.exact.price_range import bounded_facility
from prfmoo.model.network import LinearMap, Term
from prfmoo.search.registry import search
from prfmoo.search.task import Task


def with_landfill(facility, objectives):
    disposed = LinearMap.of("disposed", len(facility.streams))
    term = Term("", "landfill", disposed.into(facility.selling.lines, len(facility.owners)))
    criteria = facility.criteria.extended(Criterion("landfill", "lower", "kg"))
    return replace(facility, criteria=criteria.weighted(objectives), terms=(*facility.terms, term))


@pytest.mark.parametrize("name", ["paper-pc", "recycler"])
def test_a_criterion_that_is_not_money_is_carried_and_changes_no_profit(name):
    plain = bounded_facility(prfmoo.example(name))
    green = with_landfill(plain, plain.criteria.objective_weights)
    fronts = [solver_for(facility).front(20) for facility in (plain, green)]
    before, after = map(front_table, (plain, green), fronts)
    assert after["profit"].tolist() == pytest.approx(before["profit"].tolist(), rel=1e-9)
    disposed = green.flows(fronts[1].plans).disposed.sum(axis=(1, 2))
    assert after["landfill"].tolist() == pytest.approx(disposed.tolist())
    assert disposed.max() > 1


def test_the_plan_table_has_a_criterion_that_is_not_money_by_period_and_in_its_unit():
    plain = bounded_facility(prfmoo.example("recycler"))
    green = with_landfill(plain, plain.criteria.objective_weights)
    plan = solver_for(plain).best_profit.plan
    before, after = (PlanTable(facility, plan).frame() for facility in (plain, green))
    landfill = after[after["flow"] == "landfill"]
    assert landfill["period"].tolist() == list(green.periods)
    assert set(landfill["unit"]) == {"kg"}
    assert landfill["shown"].all()
    disposed = plain.flows(plan).disposed[0].sum(axis=1)
    assert landfill["value"].tolist() == pytest.approx(disposed.tolist())
    assert disposed.max() > 1
    others = after.drop(landfill.index)
    assert others["value"].tolist() == pytest.approx(before["value"].tolist(), nan_ok=True)


def test_the_solver_and_a_search_trade_profit_for_a_criterion_that_is_not_money():
    green = with_landfill(bounded_facility(prfmoo.example()), {"profit": 0.1, "landfill": 0.9})
    solver = solver_for(green)
    richest, cleanest = (
        green.evaluate(best.plan)[0] for best in (solver.best_profit, solver.best_score)
    )
    assert green.criteria.profit(richest) == pytest.approx(2913.523, abs=0.001)
    assert cleanest[-1] < richest[-1] - 1
    searched = green.evaluate(search("ga-feasible", Task(green, "levels", 1, 4_000)).plans)
    best_score = green.criteria.score(cleanest)
    assert 0 <= best_score - green.criteria.score(searched)[0] < 0.05 * np.abs(best_score)
