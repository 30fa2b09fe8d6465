"""The convex solver, against the reference and against what must hold for any facility."""

import numpy as np
import pandas as pd
import pytest
from brute_force import BruteForce
from support import (
    CRITERIA,
    SIGNS,
    dominated_count,
    faults_of,
    gains,
    general,
    invented,
    optima,
    random_plans,
)

import prfmoo
from prfmoo.decision.indicators import hypervolume
from prfmoo.decision.rules import Scale
from prfmoo.exact.closed_form.closed_form_solver import ClosedFormSolver
from prfmoo.exact.conic import branch_and_bound, conic_solver
from prfmoo.exact.conic import clarabel_form as conic
from prfmoo.exact.conic.conic_solver import ConicSolver
from prfmoo.exact.conic.program import Program
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.plans_frame import plans_of
from prfmoo.exact.price_range import bounded_facility
from prfmoo.search.encodings import ShareEncoding
from reference import convex
from reference.equations import evaluate_plan

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
PROFIT = dict.fromkeys(CRITERIA, 1)


def bent(seed, items=2, periods=2):
    """A facility in which some items' penalty is far below their rate."""
    data, _ = general(seed, size=(2, 5, periods))
    for part in data["components"][:items]:
        part |= {"disposal_cost": 30, "penalty_cost": 0.5, "disposal_limit": 25 * part["weight"]}
    return data, prfmoo.Scenario.from_dict(data)


def assert_true_to_the_equations(data, plan):
    figures = evaluate_plan(data, plan)
    assert figures["violation"] < 1e-7
    expected = [figures[name] for name in CRITERIA]
    assert [plan[name] for name in CRITERIA] == pytest.approx(expected, rel=1e-9, abs=1e-7)


@pytest.mark.parametrize("seed", range(10))
def test_optima_agree_with_the_reference(seed):
    data, scenario = general(seed, size=(1 + seed % 3, 5, 1 + seed % 4), fixed=seed % 3 / 2)
    random = np.random.default_rng(seed)
    drawn = random.dirichlet([4, 2, 1, 1, 1, 1, 1]) * (random.random(7) > 0.2)
    weights = dict(zip(CRITERIA, drawn / drawn.sum(), strict=True))
    best, richest = optima(scenario.changed({"preferences.weights": weights}))
    assert best["score"] == pytest.approx(convex.best_score(data, weights), rel=1e-6, abs=1e-6)
    assert richest["profit"] == pytest.approx(convex.best_score(data, PROFIT), rel=1e-6)
    assert_true_to_the_equations(data, best)
    assert_true_to_the_equations(data, richest)


@pytest.mark.usefixtures("no_margins")
def test_the_packaged_recycler_binds_its_hours_and_leaves_toasters_whole(recycler):
    result = prfmoo.explore(recycler, methods="exact", points=1)
    expected = convex.best_score(recycler.to_dict(), recycler.weights)
    assert result.pick()["score"] == pytest.approx(expected, rel=1e-8)
    bench = result.resources().query("resource == 'bench'")
    assert bench["used"][:4].tolist() == pytest.approx([320, 320, 350, 270])
    assert result.products().query("item == 'Toaster'")["taken_apart"].tolist() == [0] * 6
    copper = result.streams().query("item == 'Copper' and grade == 'high_grade'")
    assert copper["leftover"].tolist()[2:] == pytest.approx([400, 400, 0, 0])


@pytest.mark.parametrize("seed", range(4))
def test_with_a_cheaper_penalty_the_optimum_is_that_of_brute_force(seed):
    data, scenario = bent(seed)
    best, richest = optima(scenario)
    reference = BruteForce(data)
    assert best["score"] == pytest.approx(reference.best_score(scenario.weights), rel=1e-6)
    assert richest["profit"] == pytest.approx(reference.best_score(PROFIT), rel=1e-6)
    assert not best["gap_is_lower_bound"]


def test_compiling_once_changes_no_answer_of_the_reference():
    data, scenario = bent(0, periods=1)
    reference = BruteForce(data)
    sides = [convex.solved(model.weighted(PROFIT)) for model in convex.every_side(data)]
    assert max(sides) > sides[0] + 1  # so that the sides matter
    assert reference.best_score(PROFIT) == pytest.approx(max(sides), rel=1e-8)
    for plan in random_plans(scenario, 2).to_dict("records"):
        expected = convex.best_revenue_within_costs(data, plan)
        assert reference.best_revenue_within_costs(plan) == pytest.approx(expected, rel=1e-8)


@pytest.mark.usefixtures("no_margins")
def test_beyond_the_limits_that_can_be_proven_the_run_gives_a_true_bound(monkeypatch):
    _, scenario = bent(1, items=5, periods=4)
    facility = bounded_facility(scenario)
    assert len(Program(facility).choices) > branch_and_bound.MOST_CHOICES
    monkeypatch.setattr(branch_and_bound, "_SOLVES_FOR_A_BOUND", (1, 1))
    hasty = ConicSolver(facility).best_profit
    notes = " ".join(prfmoo.explore(scenario, methods="exact", points=30).notes)
    assert f"or earns over ${hasty.optimality_gap:,.2f} more" in notes
    assert "The front is not proven" in notes
    monkeypatch.setattr(branch_and_bound, "MOST_CHOICES", 99)
    found, true = (
        facility.criteria.profit(facility.evaluate(optimum.plan))[0]
        for optimum in (hasty, ConicSolver(facility).best_profit)
    )
    assert hasty.optimality_gap > 0
    assert found - 1e-6 <= true <= found + hasty.optimality_gap


@pytest.mark.parametrize("concave", [0.0, 0.6], ids=["convex", "not convex"])
@pytest.mark.parametrize("seed", range(6))
def test_on_the_papers_shape_the_two_solvers_agree(seed, concave):
    _, scenario = invented(seed, concave=concave)
    facility = bounded_facility(scenario)
    closed, other = solver_for(facility), ConicSolver(facility)
    assert isinstance(closed, ClosedFormSolver)
    for weights in (facility.criteria.score_weights, np.ones(7)):
        ours, theirs = (own.optimum(weights).plan for own in (closed, other))
        assert facility.criteria.weighted_sum(facility.evaluate(theirs), weights) == pytest.approx(
            facility.criteria.weighted_sum(facility.evaluate(ours), weights), rel=1e-8
        )
    plans = plans_of(facility, random_plans(scenario, 3, seed))
    quick, proven = closed.improve(plans), other.improve(plans)
    assert (proven.gap >= quick.gap - 0.01).all()
    assert proven.gap[~quick.is_lower_bound] == pytest.approx(
        quick.gap[~quick.is_lower_bound], abs=0.01
    )


@pytest.mark.parametrize("make", [general, bent])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.usefixtures("no_search_gaps")
def test_no_searched_or_random_plan_dominates_a_proven_one(seed, make):
    data, scenario = make(seed)
    front = prfmoo.exact_front(scenario, 120)
    searched = prfmoo.explore(scenario, methods="nsga2,ga-feasible", evaluations=2_500).plans
    facility = bounded_facility(scenario)
    encoding = ShareEncoding(facility)
    genes = np.random.default_rng(seed).random((10_000, encoding.size))
    drawn = facility.evaluate(encoding.decode(genes)) * SIGNS
    rivals = np.vstack([gains(front), gains(searched), drawn])
    proven = front[~front["gap_is_lower_bound"]]
    assert len(front) == 120
    assert len(proven) == 120 if make is general else len(proven) >= 2
    assert dominated_count(gains(proven), rivals) == 0
    for plan in front[::20].to_dict("records"):
        assert_true_to_the_equations(data, plan)


@pytest.mark.parametrize("seed", range(3))
def test_the_reference_cannot_improve_a_front_plan(seed):
    data, scenario = general(seed, exponential=0)
    reference = BruteForce(data)
    for plan in prfmoo.exact_front(scenario, 150)[20::30].to_dict("records"):
        # A solver needs an interior, which a Pareto-optimal plan does not leave.
        loose = {name: plan[name] * (1 + 1e-10) + 1e-7 for name in CRITERIA}
        best = reference.best_revenue_within_costs(loose)
        assert plan["revenue"] == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("make", [general, bent])
@pytest.mark.parametrize("seed", range(3))
def test_the_improved_plan_has_the_most_revenue_with_no_cost_higher(seed, make):
    data, scenario = make(seed)
    given = random_plans(scenario, 1, seed, with_gaps=True).iloc[0]
    improved = prfmoo.evaluate(scenario, given).improved
    assert_true_to_the_equations(data, improved)
    assert all(improved[cost] <= given[cost] + 1e-5 for cost in CRITERIA[1:])
    best = BruteForce(data).best_revenue_within_costs({c: given[c] + 1e-7 for c in CRITERIA})
    assert improved["revenue"] == pytest.approx(best, rel=1e-6)
    assert given["revenue"] + given["revenue_gap"] == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_free_routing_never_does_worse_than_fixed(seed):
    _, fixed = general(seed, fixed=1)
    free = fixed.changed({"products.*.routing": "free", "components.*.routing": "free"})
    (best, richest), (free_best, free_richest) = optima(fixed), optima(free)
    assert free_best["score"] >= best["score"] - 1e-6
    assert free_richest["profit"] >= richest["profit"] - 1e-6


@pytest.mark.parametrize("seed", range(5))
def test_with_no_stock_worth_keeping_two_equal_periods_are_twice_one(seed):
    _, scenario = general(seed, size=(2, 5, 1), fixed=0)
    no_stock = {f"components.*.{grade}_stock": None for grade in ("high_grade", "as_is")}
    hours = {"resources.*.available": lambda listed: listed[0]}
    once = scenario.changed(no_stock | hours | {"components.*.holding_cost": 50})
    twice = once.changed({"periods": ["first", "second"]})
    for one, two in zip(optima(once), optima(twice), strict=True):
        assert two[list(CRITERIA)].tolist() == pytest.approx(
            (2 * one[list(CRITERIA)]).tolist(), rel=1e-5, abs=1e-3
        )


@pytest.mark.usefixtures("two_cores")
def test_a_front_begins_with_the_smaller_one_whatever_the_number_of_threads(recycler, monkeypatch):
    larger = prfmoo.exact_front(recycler, 260).drop(columns="plan")
    monkeypatch.setattr("joblib.cpu_count", lambda: 1)
    smaller = prfmoo.exact_front(recycler, 200).drop(columns="plan")
    assert len(pd.concat([larger, smaller]).drop_duplicates()) == 260


def test_the_hypervolume_in_six_dimensions_is_near_the_exact_one(recycler):
    import moocore

    criteria = gains(prfmoo.exact_front(recycler, 150))
    scale = Scale.of(criteria)
    expected = moocore.hypervolume(scale.shortfalls(criteria), ref=[1.1] * 6)
    assert hypervolume(criteria, scale) == pytest.approx(expected, rel=0.01)


def test_a_flat_front_is_filled_between_its_corners():
    _, scenario = general(0, size=(1, 3, 1), fixed=0)
    data = scenario.to_dict()
    for item in (*data["products"], *data["components"]):
        grades = {
            field.rsplit("_", 1)[0] for field in item if field.endswith(("_price", "_intercept"))
        }
        for grade in grades & {"high_grade", "as_is", "scrap"}:
            item |= {f"{grade}_{f}": None for f in ("volume", "elasticity", "intercept", "slope")}
            item[f"{grade}_price"] = 1 if grade == "scrap" else 40
    data["products"][0]["returns_per_price"] = 0
    front = prfmoo.exact_front(prfmoo.Scenario.from_dict(data), 200)
    assert len(front) == 200
    assert dominated_count(front, front) == 0


@pytest.mark.parametrize("failures", [1, 99])
def test_a_solver_that_reports_success_for_a_wrong_answer_is_not_believed(
    recycler, monkeypatch, failures
):
    real, left = conic._solver, iter(range(failures))

    def misled(objective, constraints, attempt):
        is_misled = attempt in conic._FALLBACKS and next(left, None) is not None
        slope = objective.slope * (0.99 if is_misled else 1)
        return real(objective._replace(slope=slope), constraints, attempt)

    expected = optima(recycler)[0]["score"]
    monkeypatch.setattr(conic, "_solver", misled)
    for finely, attempt in conic._FIRST.items():
        monkeypatch.setitem(conic._FIRST, finely, attempt._replace(options={"max_iter": 1}))
    if failures == 1:
        assert optima(recycler)[0]["score"] == pytest.approx(expected, rel=1e-8)
    else:
        with pytest.raises(prfmoo.PrfmooError, match="found no optimum"):
            optima(recycler)


def test_a_derived_range_holds_both_optima(recycler):
    open_ended = recycler.changed({"products.*.max_price": None})
    for bounded, derived in zip(optima(recycler), optima(open_ended), strict=True):
        assert derived["score"] == pytest.approx(bounded["score"], rel=1e-7)


def test_a_market_that_would_make_buying_endless_is_refused(recycler):
    changes = {"products.Toaster.max_price": None, "preferences.weights": {"revenue": 1}}
    message = faults_of(prfmoo.explore, recycler.changed(changes))
    assert message.startswith("Toaster, max_price: is missing, and buying might never end")
    assert "scrap_volume" in message


@pytest.mark.usefixtures("no_margins", "few_draws", "small_reference")
def test_a_large_facility_gets_a_smaller_front_and_is_told(recycler, monkeypatch):
    monkeypatch.setattr(conic_solver, "_WORK_ON_A_FRONT", 1)
    result = prfmoo.explore(recycler, methods="exact")
    assert result.methods.loc["exact", "plans"] == 50
    assert "has 50 plans instead of 2,000" in result.notes[0]
