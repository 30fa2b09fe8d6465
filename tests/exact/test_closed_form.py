from functools import cache

import moocore
import numpy as np
import pandas as pd
import pytest
from brute_force import BruteForce
from scipy.spatial import KDTree
from support import CRITERIA, SIGNS, dominated_count, gains, invented, optima, random_plans

import prfmoo
from prfmoo.decision.indicators import ReferenceFront, hypervolume
from prfmoo.decision.rules import Scale
from prfmoo.exact.closed_form.closed_form_solver import ClosedFormSolver
from prfmoo.exact.closed_form.revenue_gap import improve
from prfmoo.exact.plans_frame import plans_of, plans_table
from prfmoo.exact.price_range import bounded_facility
from prfmoo.search.encodings import ShareEncoding
from reference import convex
from reference.equations import evaluate_plan

pytestmark = [
    pytest.mark.filterwarnings("ignore:Solution may be inaccurate"),
    pytest.mark.usefixtures("small_reference"),
]
SHAPES = pytest.mark.parametrize("concave", [0.0, 0.6], ids=["convex", "not convex"])

INTAKE = np.isin(CRITERIA, ("preparation_cost", "disassembly_cost", "acquisition_cost"))


@cache
def with_reference(seed, concave):
    """Two tests share each, so that it is compiled once."""
    data, scenario = invented(seed, components=3, concave=concave)
    return data, scenario, BruteForce(data)


def test_the_paper_example_has_the_reference_optima(paper):
    plans = prfmoo.explore(paper, methods="exact", points=1).plans.set_index("plan")
    best, richest = plans.loc["optimum"], plans.loc["max-profit"]
    assert best[["score", "acquisition_price"]].tolist() == pytest.approx(
        [1507.9564, 7.5434], abs=5e-5
    )
    assert richest[["profit", "acquisition_price"]].tolist() == pytest.approx(
        [2913.5230, 4.5958], abs=5e-5
    )


def test_table_4_forgoes_112_73(paper):
    evaluation = prfmoo.evaluate(paper, prfmoo.example_prices())
    assert evaluation.plan["revenue_gap"] == pytest.approx(112.73, abs=0.005)
    assert not evaluation.plan["gap_is_lower_bound"]
    assert evaluation.improved["revenue"] == pytest.approx(5405.58, abs=0.005)
    assert all(evaluation.improved[cost] <= evaluation.plan[cost] for cost in CRITERIA[1:])


def test_the_listed_changes_give_a_feasible_plan_that_earns_about_the_gap(paper):
    prices = prfmoo.example_prices().set_index(["item", "grade"])
    changes = prfmoo.evaluate(paper, prfmoo.example_prices()).changes.set_index(["item", "grade"])
    prices.loc[changes.index, "price"] = changes["better_price"]
    better = prfmoo.evaluate(paper, prices.reset_index()).plan
    assert better["feasible"]
    assert better["revenue"] == pytest.approx(5405.58, abs=5)


@SHAPES
@pytest.mark.parametrize("seed", range(12))
def test_optima_agree_with_a_general_solver(seed, concave):
    data, scenario = invented(seed, components=4, concave=concave)
    random = np.random.default_rng(seed)
    drawn = random.dirichlet([4, 2, 1, 1, 1, 1, 1]) * (random.random(7) > 0.2)
    weights = dict(zip(CRITERIA, drawn / drawn.sum(), strict=True))
    best, richest = optima(scenario.changed({"preferences.weights": weights}))
    reference = BruteForce(data)
    assert best["score"] == pytest.approx(reference.best_score(weights), rel=1e-6, abs=1e-6)
    profit = reference.best_score(dict.fromkeys(CRITERIA, 1))
    assert richest["profit"] == pytest.approx(profit, rel=1e-6)


def test_a_far_optimum_behind_a_dip_is_found(paper):
    """Disposal is dear up to its limit and free beyond, so profit falls and then rises higher."""
    data = paper.to_dict()
    data["components"][-1] |= {"disposal_cost": 200, "disposal_limit": 7.6, "penalty_cost": 0}
    data["components"] = data["components"][-4:]
    _, richest = optima(prfmoo.Scenario.from_dict(data))
    profit = convex.best_score(data, dict.fromkeys(CRITERIA, 1))
    near = data | {"acquisition": data["acquisition"] | {"max_price": 0.43}}
    assert optima(prfmoo.Scenario.from_dict(near))[1]["acquisition_price"] < 0.4
    assert richest["acquisition_price"] > 3
    assert richest["profit"] == pytest.approx(profit, rel=1e-6)


@SHAPES
@pytest.mark.parametrize("seed", range(5))
def test_a_general_solver_cannot_improve_a_front_plan(seed, concave):
    data, scenario, reference = with_reference(seed, concave)
    for plan in prfmoo.exact_front(scenario, 200)[10::36].to_dict("records"):
        figures = evaluate_plan(data, plan)
        assert figures["excess_demand"] < 1e-9
        assert [plan[name] for name in CRITERIA] == pytest.approx([figures[n] for n in CRITERIA])
        # A solver needs an interior, which a plan that sells out does not leave.
        loose = plan | {name: plan[name] + 1e-7 for name in ("holding_cost", "disposal_cost")}
        best = reference.best_revenue_within_costs(loose)
        assert plan["revenue"] == pytest.approx(best, rel=1e-6)


@SHAPES
@pytest.mark.parametrize("seed", range(5))
def test_the_revenue_gap_is_exact_or_a_marked_lower_bound(seed, concave):
    data, scenario, reference = with_reference(seed, concave)
    facility = bounded_facility(scenario)
    plans = random_plans(scenario, 5, seed, with_gaps=True)
    gaps = improve(facility, plans_of(facility, plans))
    better = plans_table(facility, gaps.plans, "improved", gaps)
    for plan, improved in zip(plans.to_dict("records"), better.to_dict("records"), strict=True):
        reached = evaluate_plan(data, improved)
        assert reached["excess_demand"] < 1e-9
        assert reached["revenue"] == pytest.approx(plan["revenue"] + plan["revenue_gap"])
        assert all(reached[cost] <= plan[cost] + 1e-6 for cost in CRITERIA[1:])
        loose = plan | {name: plan[name] + 1e-7 for name in ("holding_cost", "disposal_cost")}
        best = reference.best_revenue_within_costs(loose)
        if plan["gap_is_lower_bound"]:
            assert concave
            assert reached["revenue"] <= best * (1 + 1e-6)
        else:
            assert reached["revenue"] == pytest.approx(best, rel=1e-6)


@SHAPES
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.usefixtures("no_search_gaps")
def test_neither_nsga_nor_random_plans_dominate_an_exact_one(seed, concave):
    _, scenario = invented(seed, components=3, concave=concave)
    plans = prfmoo.explore(scenario, methods="nsga2,exact", evaluations=8_000, points=400).plans
    facility = bounded_facility(scenario)
    encoding = ShareEncoding(facility)
    genes = np.random.default_rng(seed).random((20_000, encoding.size))
    rivals = np.vstack([gains(plans), facility.evaluate(encoding.decode(genes)) * SIGNS])
    assert dominated_count(gains(plans[plans["method"] == "exact"]), rivals) == 0


@pytest.mark.parametrize("points", [1, 2, 5, 333])
def test_the_front_has_the_plans_asked_for_with_the_optimum(paper, points):
    front = prfmoo.exact_front(paper, points)
    assert len(front.drop_duplicates(list(CRITERIA))) == points
    assert front["score"].max() == pytest.approx(1507.9564, abs=1e-4)
    assert (front["revenue_gap"] == 0).all()


def test_the_front_holds_the_best_of_each_criterion(paper):
    front = gains(prfmoo.exact_front(paper, 10)).max(axis=0)
    for best, name in zip(front, CRITERIA, strict=True):
        weights = dict.fromkeys(CRITERIA, 0) | {name: 1}
        problem = convex.ConvexModel(paper.to_dict()).weighted(weights)
        assert best == pytest.approx(convex.solved(problem), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("name", ["paper-pc", "e-bike"])
def test_the_default_front_covers_a_dense_one_evenly(name):
    solver = ClosedFormSolver(bounded_facility(prfmoo.example(name)))
    front, dense = solver.front(2_000).values * SIGNS, solver.dense_front(30_000) * SIGNS
    scale = Scale.of(dense)
    assert hypervolume(front, scale, INTAKE) / hypervolume(dense, scale, INTAKE) >= 0.995
    gaps = KDTree(scale.shortfalls(front)).query(scale.shortfalls(dense))[0]
    assert gaps.max() < 0.08


def test_a_front_without_acquisition_still_has_distinct_plans():
    _, scenario = invented(1, concave=0.6)
    scenario = scenario.changed(
        {"acquisition.returns_per_price": 0, "product.passive_returns": 150}
    )
    front = prfmoo.exact_front(scenario, 300)
    assert len(front.drop_duplicates(list(CRITERIA))) == 300
    assert dominated_count(front, front) == 0


def test_a_front_that_may_have_gaps_says_so(paper):
    assert prfmoo.exact_front(paper, 5).attrs["complete"]
    result = prfmoo.explore(prfmoo.example("e-bike"), methods="exact", points=5)
    assert "parts of the front may be missing" in " ".join(result.notes)


def test_a_derived_range_holds_both_optima(paper):
    result = prfmoo.explore(
        paper.changed({"acquisition.max_price": None}), methods="exact", points=9
    )
    assert result.plans["acquisition_price"].max() == 16  # twice 7.54, rounded up
    assert result.pick()["score"] == pytest.approx(1507.9564, abs=1e-4)
    assert "bound" not in " ".join(result.notes)


def test_a_pick_on_the_bound_gives_a_warning(paper):
    with pytest.warns(prfmoo.PrfmooWarning, match=r"recommended plan sits on the bound of \$6.00"):
        prfmoo.explore(paper.changed({"acquisition.max_price": 6}), methods="exact", points=9)


def test_the_quick_hypervolume_equals_the_six_dimensional_one(paper):
    criteria = gains(pd.concat([random_plans(paper, 30), prfmoo.exact_front(paper, 30)]))
    scale = Scale.of(criteria[30:])
    expected = moocore.hypervolume(scale.shortfalls(criteria), ref=[1.1] * 6)
    assert hypervolume(criteria, scale, INTAKE) == pytest.approx(expected, rel=1e-10)


def test_one_extreme_plan_has_the_hypervolume_of_its_box(paper):
    facility = bounded_facility(paper)
    front = gains(prfmoo.exact_front(paper, 50))
    richest = front[[front[:, 0].argmax()]]  # best revenue, and worst in the five other criteria
    assert hypervolume(richest, Scale.of(front), INTAKE) == pytest.approx(1.1 * 0.1**5)
    quality = ReferenceFront(
        facility.criteria, ClosedFormSolver(facility).reference_front()
    ).measure(richest * SIGNS)
    score = richest @ facility.criteria.score_weights
    assert quality.score_shortfall == pytest.approx(1507.9564 - score[0], abs=1e-4)
