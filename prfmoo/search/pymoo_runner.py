"""Running any pymoo algorithm on a budget, and keeping the best of all that it tries."""

import copy
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from pymoo.config import Config
from pymoo.core.algorithm import Algorithm
from pymoo.termination import get_termination

from prfmoo.arrays import Array
from prfmoo.errors import InputError
from prfmoo.model.facility import Facility
from prfmoo.search.archive import Archive
from prfmoo.search.problem import PricingProblem
from prfmoo.search.task import SearchOutcome, Snapshot, Task, checkpoints


class _BudgetSpent(Exception):
    pass


class _BudgetedProblem(PricingProblem):
    """It ends the search at the very evaluation that uses up the budget."""

    def __init__(self, task: Task, varying: bool) -> None:
        super().__init__(task.facility, varying, task.encoding)
        self._archive = Archive(self.n_var, task.facility)
        self._budget, self._progress, self._used = task.evaluations, task.progress, 0
        self._due: list[int] = []
        self._history: list[Snapshot] = []

    def outcome(self) -> SearchOutcome:
        if not self._history or self._history[-1].evaluations < self._used:
            self._take_snapshot()
        return SearchOutcome(self._encoding.decode(self._front), self._used, self._history)

    def _simulate(self, genes: Array) -> tuple[Array, Array]:
        genes = np.clip(genes[: self._budget - self._used], 0, 1)
        values, violations = super()._simulate(genes)
        self._archive.add(genes, values, violations)
        self._used += len(genes)
        self._progress(self._used / self._budget)
        self._due = self._due or checkpoints(self._used, self._budget)
        if self._used >= self._due[0]:
            self._take_snapshot()
            self._due = [count for count in self._due if count > self._used]
        if self._used == self._budget:
            raise _BudgetSpent
        return values, violations

    def _take_snapshot(self) -> None:
        self._front, values = self._archive.front()
        within = self._encoding.facility.limits.kept_by(values) & self._archive.is_feasible
        self._history.append(Snapshot(self._used, values[within]))


class _BudgetedScore(_BudgetedProblem):
    """For an algorithm of one objective, that is the weighted sum."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.n_obj = 1

    def _objectives(self, values: Array) -> Array:
        return -self._criteria.score(values)[:, None]


def evolve(make: Callable[[PricingProblem], Any], task: Task) -> SearchOutcome:
    """`make` gives the algorithm for the problem."""
    problem = _BudgetedProblem(task, True)
    return _evolve(lambda: make(problem), problem, task)


def evolve_entered(algorithm: Any, task: Task) -> SearchOutcome:
    """The analyst's own algorithm is left as it is, so that it can be entered again."""
    homes = " ".join(kind.__module__ for kind in type(algorithm).__mro__)
    is_single = ".soo." in homes and ".moo." not in homes
    varying = _directions(algorithm) != len(task.facility.criteria.objectives)
    problem = (_BudgetedScore if is_single else _BudgetedProblem)(task, varying)
    return _evolve(lambda: copy.deepcopy(algorithm), problem, task)


def require_algorithm(algorithm: object, facility: Facility, place: str) -> None:
    if not isinstance(algorithm, Algorithm):
        raise InputError.at(place, "is not a pymoo algorithm. Give one such as SPEA2().")
    objectives = PricingProblem(facility, varying=True).objectives
    if (given := _directions(algorithm)) not in (
        None,
        len(objectives),
        len(facility.criteria.objectives),
    ):
        raise InputError.at(
            place,
            f"has reference directions for {given} objectives, but {len(objectives)} criteria "
            f"vary: {', '.join(objectives)}. Make them for {len(objectives)}.",
        )


def _directions(algorithm: Any) -> int | None:
    """The number of objectives that it was made for, if any."""
    directions = getattr(algorithm, "ref_dirs", None)
    return None if directions is None else int(np.shape(directions)[1])


def _evolve(make: Callable[[], Any], problem: _BudgetedProblem, task: Task) -> SearchOutcome:
    Config.warnings["not_compiled"] = False  # it would be printed among the results
    # NSGA-III would otherwise silence warnings for the whole process.
    with warnings.catch_warnings(), suppress(_BudgetSpent):
        algorithm = make()
        ending = get_termination("n_eval", task.evaluations)
        algorithm.setup(problem, seed=task.seed, termination=ending)
        algorithm.next()
        while algorithm.has_next():
            algorithm.next()
    return problem.outcome()
