"""Runs within limits, and algorithms that the analyst enters."""

import numpy as np
import pandas as pd
import pytest
from brute_force import BruteForce
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.mcdm.pseudo_weights import PseudoWeights
from pymoo.util.ref_dirs import get_reference_directions
from support import CRITERIA, faults_of, general, optima

import prfmoo
from reference import convex

pytestmark = [
    pytest.mark.filterwarnings("ignore:Solution may be inaccurate"),
    pytest.mark.usefixtures("no_margins", "few_draws"),
]


def within(scenario, points=1, **settings):
    return prfmoo.explore(scenario, methods="exact", points=points, **settings)


@pytest.mark.parametrize(
    ("limits", "score"),
    [({"at_most": {"disposal_cost": 400}}, 1431.35), ({"at_least": {"profit": 2800}}, 1479.79)],
)
def test_within_limits_the_paper_example_has_its_reference_score(paper, limits, score):
    assert within(paper, **limits).pick()["score"] == pytest.approx(score, abs=0.005)


@pytest.mark.parametrize("seed", range(1, 7))
def test_within_limits_the_pick_is_the_true_best_and_the_front_is_spent_inside(seed):
    data, scenario = general(seed, size=(2, 4, 2), concave=0.15)
    best, richest = optima(scenario)
    cost = CRITERIA[1 + seed % 5]
    limits = {"at_most": {cost: 0.9 * best[cost] + 1}}
    limits["at_least"] = {"profit": richest["profit"] - 0.1 * richest["revenue"]}
    expected = BruteForce(data).best_score(scenario.weights, **limits)
    if expected == -np.inf:
        assert "no plan meets" in faults_of(within, scenario, **limits)
        return
    result = within(scenario, 40, **limits)
    assert result.pick()["score"] == pytest.approx(expected, rel=1e-6)
    front = result.plans.query("method == 'exact'")
    assert len(front) == 40
    noise = 1e-8 * best["revenue"]
    assert front[cost].max() <= limits["at_most"][cost] + noise
    assert front["profit"].min() >= limits["at_least"]["profit"] - noise


@pytest.mark.usefixtures("small_reference")
def test_every_search_keeps_the_limits_and_the_run_reopens_with_them(paper, tmp_path):
    result = prfmoo.explore(paper, evaluations=600, points=20, at_most={"Disposal": 400})
    assert result.plans.query("method != 'ga'")["disposal_cost"].max() <= 400
    assert prfmoo.evaluate(paper, result.prices()).plan["disposal_cost"] <= 400.4
    result.save(tmp_path)
    reopened = prfmoo.load_result(tmp_path)
    pd.testing.assert_frame_equal(reopened.prices(), result.prices())


def test_a_search_that_misses_the_limits_is_not_picked_from(recycler, tmp_path):
    result = prfmoo.explore(recycler, methods="nsga2", evaluations=20, at_least={"profit": 125_000})
    assert result.notes == ["Tuned NSGA-II found no plan within your limits."]
    result.save(tmp_path)
    assert "no feasible plan" in faults_of(prfmoo.load_result(tmp_path).pick)


def test_limits_that_no_plan_meets_are_refused_with_the_nearest_that_one_does(paper):
    message = faults_of(within, paper, at_least={"profit": 3000}, at_most={"sorting_cost": 100})
    assert "The nearest that one does is profit at least $2,913.52" in message
    assert "The nearest that one does is sorting cost at most $180.00" in message
    assert within(paper, at_least={"profit": 2913.52}).pick()["profit"] >= 2913.52

    message = faults_of(within, paper, at_least={"profit": 2900}, at_most={"disposal_cost": 200})
    profit = convex.best_score(paper.to_dict(), dict.fromkeys(CRITERIA, 1), {"disposal_cost": 200})
    assert "no plan meets these together" in message
    assert f"profit at least ${np.floor(profit * 100) / 100:,.2f}" in message


@pytest.mark.parametrize("cost", ["acquisition_cost", "holding_cost", "disposal_cost"])
def test_a_limit_of_zero_can_be_met(recycler, cost):
    plan = within(recycler, at_most={cost: 0}).pick()
    expected = convex.best_score(recycler.to_dict(), recycler.weights, {cost: 1e-9})
    assert plan[cost] < 1e-6
    assert plan["score"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"at_most": {"profit": 1}}, "'profit' cannot be limited this way"),
        ({"at_least": {"revenu": 1}}, "Did you mean 'revenue'?"),
        ({"at_most": {"disposal_cost": "x"}}, "at_most, disposal_cost: 'x' is not a finite number"),
        ({"at_most": 400}, "does not map names to figures"),
    ],
)
def test_a_bad_limit_is_named(paper, limits, message):
    assert message in faults_of(within, paper, **limits)


def test_a_pick_within_limits_is_among_the_plans_at_hand(result):
    front = result.plans.query("method == 'exact' and disposal_cost <= 400 and profit >= 2700")
    picked = result.pick(at_most={"disposal_cost": 400}, at_least={"profit": 2700})
    assert picked["score"] == front["score"].max()
    assert "to 2,913.52" in faults_of(result.pick, at_least={"profit": 3000})


def directions(objectives):
    return get_reference_directions("das-dennis", objectives, n_partitions=2)


@pytest.mark.usefixtures("no_search_gaps")
def test_entered_algorithms_run_beside_ours_and_reopen(paper, tmp_path):
    algorithms = {
        "RVEA": RVEA(directions(6)),
        "SPEA <2>": SPEA2(pop_size=30),
        "MOEA/D": MOEAD(directions(7), n_neighbors=5),
        "DE": DE(pop_size=20),
    }
    result = prfmoo.explore(
        paper, methods="exact", points=9, evaluations=400, algorithms=algorithms
    )
    figures = result.methods.drop("exact")
    assert figures.index.tolist() == list(algorithms)
    assert (figures["evaluations"] == 400).all()
    assert (figures["hypervolume_share"][:2] > 0.8).all()
    assert figures.loc["DE", "score"] > 0.99 * 1507.96
    assert result.pick(front="RVEA")["plan"].startswith("RVEA-")
    result.save(tmp_path, workbook=True)
    pd.testing.assert_frame_equal(prfmoo.load_result(tmp_path).plans, result.plans)


def test_a_study_tells_entered_algorithms_apart_by_their_settings(paper, tmp_path):
    def study(size, **more):
        settings = {"methods": [], "seeds": [1, 2], "evaluations": 90, "out": tmp_path}
        return prfmoo.run_study(
            paper, algorithms={"mine": SPEA2(pop_size=size)}, **settings, **more
        )

    first, done = study(30, workers=2), []
    assert first["error"].isna().all()
    pd.testing.assert_frame_equal(study(30, progress=lambda n, _: done.append(n)), first)
    assert done == [2]
    assert not study(15, workers=1)["score"].equals(first["score"])


@pytest.mark.parametrize(
    ("algorithms", "message"),
    [
        ({"RVEA": RVEA(directions(3))}, "for 3 objectives, but 6 criteria vary"),
        ({"nsga2": SPEA2()}, "one of prfmoo's own methods"),
        ({"x": SPEA2}, "is not a pymoo algorithm"),
        ([SPEA2()], "must map names to algorithms"),
    ],
)
def test_a_bad_algorithm_is_refused_before_anything_runs(paper, algorithms, message):
    assert message in faults_of(prfmoo.explore, paper, algorithms=algorithms)


@pytest.mark.parametrize(("varying", "objectives"), [(False, 7), (True, 6)])
def test_the_problem_knows_its_pareto_front(paper, varying, objectives):
    front = prfmoo.PricingProblem(paper, varying=varying).pareto_front()
    assert front.shape == (2000, objectives)
    assert -front[:, :6].sum(axis=1).min() - 180 == pytest.approx(2913.5230, abs=1e-4)
    if varying:
        richer = PseudoWeights(np.array([0.9] + [0.02] * 5)).do(front)
        assert front[richer, 0] < np.quantile(front[:, 0], 0.2)
