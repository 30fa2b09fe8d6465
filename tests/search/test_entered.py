"""pymoo's algorithms as they come: the stock NSGAs, and one entry for each way to misbehave."""

import pickle
import random

import numpy as np
import pytest
from pymoo.algorithms.moo.gde3 import GDE3PCD
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.pinsga2 import PINSGA2
from pymoo.algorithms.moo.rnsga2 import RNSGA2
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.pattern import PatternSearch
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions
from support import faults_of

import prfmoo
from prfmoo.exact.price_range import bounded_facility
from prfmoo.search.registry import checked_algorithms, search
from prfmoo.search.task import Task


@pytest.fixture
def task(paper):
    return Task(bounded_facility(paper), "levels", seed=0, evaluations=50)


def found(task, method="entry", algorithm=None):
    outcome = search(method, task, algorithm)
    assert outcome.evaluations == outcome.history[-1].evaluations == task.evaluations
    return task.facility.evaluate(outcome.plans).tolist()


@pytest.mark.parametrize(
    "algorithm",
    [
        pytest.param(RVEA(np.eye(6)), id="stops early"),
        pytest.param(CMAES(), id="takes seed 0 for none, and uses the global state"),
        pytest.param(PatternSearch(), id="makes a generator without a seed"),
        pytest.param(GDE3PCD(pop_size=20), id="reads beyond an array"),
    ],
)
def test_an_entry_spends_its_budget_repeats_and_leaves_no_trace(task, algorithm):
    def state():
        return pickle.dumps((np.random.get_state(), random.getstate()))  # noqa: NPY002

    before, make_generator = state(), np.random.default_rng
    checked_algorithms({"entry": algorithm}, task.facility)
    assert found(task, algorithm=algorithm) == found(task, algorithm=algorithm)
    assert (state(), np.random.default_rng, algorithm.problem) == (before, make_generator, None)


def test_an_entry_that_fails_late_is_restarted_with_a_warning(task):
    algorithm = NSGA2(pop_size=10, callback=lambda running: 1 / (3 - running.n_gen))
    with pytest.warns(prfmoo.PrfmooWarning, match="entry failed once with seed 0.*by zero"):
        found(task, algorithm=algorithm)


def test_entries_that_cannot_run_are_refused_together_before_anything_runs(paper):
    spent = minimize(prfmoo.PricingProblem(paper), NSGA2(pop_size=4), ("n_gen", 1)).algorithm
    entries = {"spent": spent, "MOEA/D": MOEAD(np.eye(6), n_neighbors=3), "asks": PINSGA2()}
    entries["R"] = RNSGA2(np.zeros((1, 7)))
    faults = faults_of(
        prfmoo.explore, paper, algorithms=entries, at_least={"profit": 100}, progress=pytest.fail
    )
    assert "'spent': has run before" in faults
    assert "'MOEA/D': failed in a trial" in faults
    assert "does not support any constraints" in faults
    assert "'R': has reference points for 7 objectives, but 6 criteria vary" in faults
    assert "'asks': would stop to ask a person" in faults


def test_the_stock_methods_are_pymoos_own(task):
    task = task._replace(evaluations=300)
    directions = get_reference_directions("das-dennis", 6, n_partitions=5)
    assert found(task, "nsga2-stock") == found(task, algorithm=NSGA2(pop_size=252))
    assert found(task, "nsga3-stock") == found(task, algorithm=NSGA3(directions))
    assert checked_algorithms({"nsga2-stock": NSGA2(pop_size=4)}, task.facility)


@pytest.mark.parametrize("method", ["ga-feasible-sweep", "random"])
def test_a_control_spends_an_odd_budget_and_has_a_history(task, method):
    found(task._replace(evaluations=163), method)
