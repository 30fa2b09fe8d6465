import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from support import faults_of, general, shop

import prfmoo
from prfmoo.exact.price_range import bounded_facility
from prfmoo.model.feasibility import feasible
from prfmoo.search.encodings import encoding_named
from reference.equations import evaluate_plan


@pytest.mark.parametrize("seed", range(4))
def test_any_genes_give_a_plan_that_the_reference_finds_feasible(seed):
    data, scenario = general(seed)
    problem = prfmoo.PricingProblem(scenario, encoding="levels")
    genes = np.random.default_rng(seed).random((8, problem.n_var))
    for _, plan in problem.plans(np.vstack([genes, genes[:3].round()])).iterrows():
        figures = evaluate_plan(data, dict(plan))
        assert figures["violation"] < 1e-6
        assert figures["revenue"] == pytest.approx(plan["revenue"])


def test_a_level_sets_every_period_and_a_shift_every_product(recycler):
    scenario = recycler.changed({"resources.*.available": 1e9, "products.*.max_price": 20})
    scenario = scenario.changed({"products.*.threshold_price": 0})
    facility = bounded_facility(scenario)
    encoding, groups = encoding_named("levels", facility), 4
    genes = np.full((3, encoding.size), 0.5)
    genes[:, groups : 2 * groups] = 0  # no swing
    genes[:, 2 * groups : 2 * groups + 4] = [0.1, 0.2, 0.3, 0.4]
    genes[1, 0] = 0.75
    genes[2, [groups, encoding.tiers[:3].sum()]] = [0.5, 0.9]  # the first product's first period
    plans = encoding.decode(genes)
    assert plans.offers[0] == pytest.approx(np.tile([2, 4, 6, 8], (6, 1)))
    assert plans.offers[1] == pytest.approx(plans.offers[0] + 5)
    assert (plans.offers[2] - plans.offers[0]).ravel() == pytest.approx([2] + [0] * 23)
    assert feasible(facility, plans).all()


@pytest.mark.usefixtures("no_search_gaps")
def test_with_one_period_levels_are_shares_and_the_problem_keeps_shares(paper, recycler):
    levels, shares = (
        prfmoo.explore(paper, methods="nsga2", evaluations=300, encoding=name).plans
        for name in ("levels", "shares")
    )
    assert levels.equals(shares)
    assert prfmoo.PricingProblem(recycler).n_var == 246
    assert prfmoo.PricingProblem(recycler, encoding="levels").n_var == 246 + 246 // 6 + 2 * 4
    assert "Did you mean 'levels'?" in faults_of(prfmoo.explore, paper, encoding="level")


@pytest.mark.usefixtures("no_search_gaps")
def test_levels_find_more_than_shares_on_equal_terms(recycler):
    scenario = recycler.changed({"uncertainty": None})
    levels, shares = (
        prfmoo.explore(scenario, methods="nsga2", evaluations=3_000, encoding=name).methods
        for name in ("levels", "shares")
    )
    assert levels["score"].item() > 0.9 * 42_638.15 > shares["score"].item()
    assert (levels["encoding"].item(), shares["encoding"].item()) == ("levels", "shares")


@pytest.mark.parametrize("method", ["nsga2", "nsga3", "rnsga3"])
def test_a_search_copes_with_a_front_of_one_plan(method):
    scenario = shop({"high_grade_intercept": 9, "high_grade_slope": 1}, routing="fixed")
    scenario = scenario.changed({"products.*.passive_returns": 0})
    assert len(prfmoo.explore(scenario, methods=method, evaluations=600).plans) == 1


def test_an_algorithm_may_still_be_entered_as_rnsga3(paper):
    settings = {"algorithms": {"rnsga3": NSGA2(pop_size=10)}, "evaluations": 30}
    assert list(prfmoo.explore(paper, methods=[], **settings).methods.index) == ["rnsga3"]
    assert "prfmoo's own" in faults_of(prfmoo.explore, paper, methods="R-NSGA-III", **settings)
