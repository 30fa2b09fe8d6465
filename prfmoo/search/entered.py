"""Checking and running a pymoo algorithm that the analyst enters. Only copies of it ever run."""

import copy
import warnings
from collections.abc import Sequence
from itertools import islice
from typing import Any, Final

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback
from pymoo.functions import load_function
from pymoo.functions.standard.pruning_cd import calc_pcd

from prfmoo.errors import InputError, shown, warn
from prfmoo.model.facility import Facility
from prfmoo.search.problem import PricingProblem
from prfmoo.search.pymoo_runner import BudgetedProblem, BudgetedScore, spend, steps
from prfmoo.search.seeding import seeded
from prfmoo.search.task import SearchOutcome, Task
from prfmoo.terms import DEFAULT_EVALUATIONS, DEFAULT_SEED

_TRIAL_STEPS: Final = 2  # the first population, and one generation
_CMA_SEEDS: Final = 2**31  # CMA-ES takes 0 to mean the time of day, and refuses a very large seed.


def place_of(name: object) -> str:
    return f"algorithms, {shown(name)}"


def evolve_entered(name: str, algorithm: Any, task: Task) -> SearchOutcome:
    """An error on the way costs the algorithm a restart, and the analyst is warned of it."""
    seed = task.seed
    if ".cmaes" in _homes(algorithm):
        task = task._replace(seed=seed % _CMA_SEEDS or _CMA_SEEDS)
    problem = _problem_for(algorithm, task)
    errors: list[Exception] = []
    with seeded(seed):
        spend(lambda: _copy_of(algorithm), problem, task, errors.append)
    if problem.used < task.evaluations:
        cause = _cause(errors[-1]) if errors else "it evaluates no plan."
        raise InputError.at(place_of(name), f"cannot spend its budget: {cause}")
    if errors:
        times = "once" if len(errors) == 1 else f"{len(errors):,} times"
        warn(f"{name} failed {times} with seed {seed}, and was restarted: {_cause(errors[0])}")
    return problem.outcome()


def require_algorithm(
    name: object, algorithm: object, facility: Facility, encodings: Sequence[str]
) -> None:
    """Refuse an algorithm that cannot search this facility in any of the `encodings`."""
    if cause := _flaw(algorithm, facility):
        raise InputError.at(place_of(name), cause)
    for encoding in encodings:
        task = Task(facility, encoding, DEFAULT_SEED, DEFAULT_EVALUATIONS)
        if not (cause := _failure_on_trial(algorithm, task)):
            return
    raise InputError.at(place_of(name), cause)


def _flaw(algorithm: Any, facility: Facility) -> str:
    """What is wrong with the algorithm that a short trial would not show, or not explain."""
    if not isinstance(algorithm, Algorithm):
        return "is not a pymoo algorithm. Give one such as SPEA2()."
    if algorithm.is_initialized or algorithm.evaluator.n_eval:
        return "has run before, so it would not start afresh. Give a new one."
    if getattr(algorithm, "automated_dm", True) is None:
        return "would stop to ask a person, so no seed could repeat it. Give it an automated_dm."
    varying = PricingProblem(facility, varying=True).objectives
    points = getattr(getattr(algorithm, "survival", None), "ref_points", None)
    # Directions may cover a constant criterion too, but distances to points would divide by 0.
    for kind, given, right in (
        (
            "directions",
            _columns(getattr(algorithm, "ref_dirs", None)),
            len(facility.criteria.objectives),
        ),
        ("points", _columns(points), len(varying)),
    ):
        if given not in (None, len(varying), right):
            return (
                f"has reference {kind} for {given} objectives, but {len(varying)} criteria "
                f"vary: {', '.join(varying)}. Make them for {len(varying)}."
            )
    return ""


def _failure_on_trial(algorithm: Any, task: Task) -> str:
    """Why the algorithm's first steps fail, or "" if they do not."""
    problem = _problem_for(algorithm, task)
    try:
        with seeded(task.seed), warnings.catch_warnings(action="ignore"):
            trial = _copy_of(algorithm)
            trial.callback = Callback()  # The analyst's callback sees only the real run.
            list(islice(steps(trial, problem, task.seed), _TRIAL_STEPS))
    except Exception as error:
        is_about_limits = problem.n_ieq_constr and "constrain" in str(error)
        hint = " Limits and requirements are constraints." if is_about_limits else ""
        return f"failed in a trial on this scenario: {_cause(error)}{hint}"
    return "" if problem.used else "evaluated no plan in a trial on this scenario."


def _copy_of(algorithm: Any) -> Any:
    """A copy that is safe to run.

    pymoo's compiled pruning crowding distance reads beyond its array where plans tie for the worst
    of an objective, which can kill the process. Its twin in Python takes its place.
    """
    return copy.deepcopy(algorithm, {id(load_function("calc_pcd")): calc_pcd})


def _cause(error: Exception) -> str:
    return f'"{" ".join(str(error).split())}" ({type(error).__name__}).'


def _problem_for(algorithm: Any, task: Task) -> BudgetedProblem:
    is_single = ".soo." in _homes(algorithm) and ".moo." not in _homes(algorithm)
    varying = _columns(getattr(algorithm, "ref_dirs", None)) != len(
        task.facility.criteria.objectives
    )
    return (BudgetedScore if is_single else BudgetedProblem)(task, varying)


def _homes(algorithm: Any) -> str:
    """The modules of its class and of those that it derives from."""
    return " ".join(kind.__module__ for kind in type(algorithm).__mro__)


def _columns(references: Any) -> int | None:
    """The number of objectives that reference directions or points are for, if there are any."""
    return None if references is None else int(np.atleast_2d(references).shape[1])
