import pickle
import warnings

import numpy as np
import pytest
from support import dominated_count, gains, invented

import prfmoo
from prfmoo.exact.price_range import bounded_facility
from prfmoo.model.facility import Facility
from prfmoo.search import archive, ga
from prfmoo.search import registry as methods
from prfmoo.search.encodings import PriceEncoding, ShareEncoding
from prfmoo.search.task import Task

pytestmark = pytest.mark.usefixtures("no_search_gaps")


def search(method, facility, seed, evaluations):
    return methods.search(method, Task(facility, "levels", seed, evaluations))


def test_every_search_comes_close_to_the_truth_on_the_example(paper):
    searches = ["ga-feasible", "nsga2", "nsga3", "rnsga3"]
    result = prfmoo.explore(paper, methods=[*searches, "exact"], seed=7, evaluations=20_000)
    figures, plans = result.methods.loc[searches], result.plans
    assert (figures["evaluations"] == 20_000).all()
    assert (figures["score"] >= 0.995 * 1507.96).all()
    assert (figures.loc[["nsga2", "nsga3"], "hypervolume_share"] >= 0.98).all()
    assert figures.loc["rnsga3", "score"] > figures.loc["nsga3", "score"]
    assert (
        dominated_count(plans[plans["method"] == "exact"], plans[plans["method"] != "exact"]) == 0
    )


@pytest.mark.parametrize("method", ["nsga2", "nsga3", "rnsga3"])
@pytest.mark.parametrize("seed", range(2))
def test_no_plan_of_a_front_dominates_another(method, seed):
    _, scenario = invented(seed, concave=0.4)
    plans = prfmoo.explore(scenario, methods=method, evaluations=900, seed=seed).plans
    assert len(plans) > 100
    assert dominated_count(plans, plans, margin=0) == 0


@pytest.mark.parametrize("method", ["ga", "ga-feasible", "nsga2", "nsga3", "random", "ga-sweep"])
def test_a_search_reports_the_evaluations_it_made_and_keeps_its_best(paper, method, monkeypatch):
    facility, seen = bounded_facility(paper), []
    criteria = Facility.evaluate_flows
    monkeypatch.setattr(
        Facility, "evaluate_flows", lambda *a: seen.append(criteria(*a)) or seen[-1]
    )
    outcome = search(method, facility, 3, 1_000)
    monkeypatch.undo()
    # NSGA first looks at the corners to see which criteria vary; a sweep filters its one plan.
    searched = {"nsga2": seen[1:], "nsga3": seen[1:], "ga-sweep": seen[:-1]}.get(method, seen)
    assert outcome.evaluations == len(np.vstack(searched)) == 1_000
    if not method.startswith("ga") or method == "ga-feasible":
        signed = facility.criteria.score_weights * [1, -1, -1, -1, -1, -1, -1]
        best = (facility.evaluate(outcome.plans) @ signed).max()
        assert best == pytest.approx((np.vstack(searched) @ signed).max(), rel=1e-12)


@pytest.mark.parametrize("method", ["ga", "ga-feasible", "nsga2", "nsga3"])
def test_the_seed_alone_decides_a_search(paper, method):
    facility = bounded_facility(paper)
    first, again, other = (search(method, facility, s, 400).plans.prices for s in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_nsga3_leaves_warnings_switched_on(paper):
    before = list(warnings.filters)
    search("nsga3", bounded_facility(paper), 1, 300)
    assert warnings.filters == before


def test_a_small_archive_keeps_the_best_score(paper, monkeypatch):
    facility = bounded_facility(paper)
    roomy = search("random", facility, 1, 12_000).plans
    monkeypatch.setattr(archive, "_MOST_PLANS", 0)
    tight = search("random", facility, 1, 12_000).plans
    signed = facility.criteria.score_weights * [1, -1, -1, -1, -1, -1, -1]
    best = [(facility.evaluate(plans) @ signed).max() for plans in (roomy, tight)]
    assert best[0] == best[1]
    assert len(tight.prices) == 500


def test_the_ga_has_the_papers_settings(paper):
    facility = bounded_facility(paper)
    encoding = PriceEncoding(facility)
    assert encoding.size == 18
    assert encoding.decode(np.ones((1, 18))).prices[0, 0, 0] == pytest.approx(80 / 4.6)
    assert pytest.approx(np.array([6, 5, 4, 3, 2, 1]) / 21) == ga.rank_odds(6)
    assert (
        prfmoo.explore(paper, methods="ga", evaluations=99).methods["evaluations"].item()
        == 12 + 400 * 11
    )


def test_crossover_blends_one_gene_and_swaps_those_after_it():
    parents = np.repeat(np.arange(6.0)[:, None], 9, axis=1)
    random, blends = np.random.default_rng(0), 0
    for _ in range(50):
        children = ga.breed(parents, random)
        assert children.shape == (6, 9)
        assert np.ptp(children[:3] + children[3:], axis=1) == pytest.approx(0)
        for child in children:
            blended = np.flatnonzero(child != child.round())
            blends += len(blended)
            assert len(blended) <= 1
            assert all(len(set(part)) <= 1 for c in blended for part in (child[:c], child[c + 1 :]))
    assert blends > 200


def test_mutation_resets_a_fifth_of_the_genes(paper):
    random, encoding = np.random.default_rng(0), PriceEncoding(bounded_facility(paper))
    unset, rate = np.full((11, 18), -1.0), ga.Settings().mutation_rate
    counts = [(ga.mutate(encoding, unset, rate, random) >= 0).sum() for _ in range(300)]
    assert max(counts) == 40  # ceil(0.2 × 11 × 18)
    assert np.mean(counts) == pytest.approx(198 * (1 - (197 / 198) ** 40), abs=0.4)


def test_an_infeasible_ga_run_is_shown_as_such_and_never_recommended(tmp_path):
    _, scenario = invented(0, components=150)
    scenario = scenario.changed({"acquisition.max_price": 1})
    result = prfmoo.explore(scenario, methods="ga")
    assert not result.plans["feasible"].any()
    assert "ended infeasible" in result.notes[0]
    with pytest.raises(prfmoo.InputError, match="no feasible plan"):
        result.pick()
    result.save(tmp_path)
    prfmoo.write_report(prfmoo.load_result(tmp_path), tmp_path / "report.html")
    assert not (tmp_path / "prices.csv").exists()
    assert "No plan is recommended" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_any_pymoo_algorithm_takes_the_problem(paper):
    from pymoo.algorithms.moo.rvea import RVEA
    from pymoo.algorithms.moo.spea2 import SPEA2
    from pymoo.optimize import minimize
    from pymoo.util.ref_dirs import get_reference_directions

    problem = pickle.loads(pickle.dumps(prfmoo.PricingProblem(paper)))
    assert (problem.n_obj, problem.n_constr) == (7, 0)
    directions = get_reference_directions("das-dennis", 7, n_partitions=2)
    for algorithm in (SPEA2(pop_size=20), RVEA(directions)):
        with np.errstate(all="ignore"):  # pymoo divides by the range of the constant objective
            found = minimize(problem, algorithm, ("n_gen", 4), seed=1)
        plans = problem.plans(found.X)
        assert plans["feasible"].all()
        assert -gains(plans) == pytest.approx(found.F)


def test_the_share_encoding_spans_from_peak_revenue_to_sold_out(paper):
    facility = bounded_facility(paper)
    genes = np.array([[1.0] + [0.0] * 17, [1.0] * 18])
    sold = facility.flows(ShareEncoding(facility).decode(genes)).sold
    assert sold[:, 0, 0] == pytest.approx([80 / 2, 80])  # 113 lb of LCD, for a market of 80


@pytest.mark.parametrize("method", ["nsga2", "nsga3"])
def test_a_search_finds_plans_with_and_without_an_optional_resource(method):
    green = prfmoo.example("green-recycler").changed({"uncertainty": None})
    plans = prfmoo.explore(green, methods=[method], evaluations=2_000).plans
    best = plans.groupby("uses:shredder")["profit"].max()
    # An independent CVXPY model gives 121,174 without the shredder and 113,113 with it.
    assert 0.9 * 121_174 < best[False] < 121_175
    assert 0.9 * 113_113 < best[True] < 113_114
