"""Running any pymoo algorithm on a budget, and keeping the best of all that it tries."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, Final

import numpy as np
from pymoo.config import Config
from pymoo.termination import get_termination

from prfmoo.arrays import Array
from prfmoo.search.archive import Archive
from prfmoo.search.problem import PricingProblem
from prfmoo.search.task import SearchOutcome, Snapshot, Task, checkpoints

_MOST_IDLE_STEPS: Final = 1_000  # An algorithm has stalled after so many without an evaluation.


class _BudgetSpent(Exception):
    pass


class BudgetedProblem(PricingProblem):
    """It ends the search at the very evaluation that uses up the budget."""

    def __init__(self, task: Task, varying: bool) -> None:
        super().__init__(task.facility, varying, task.encoding)
        self._archive = Archive(self.n_var, task.facility)
        self.budget, self.used = task.evaluations, 0
        self._due: list[int] = []
        self._history: list[Snapshot] = []

    def outcome(self) -> SearchOutcome:
        """What the search found, once the budget is spent."""
        return SearchOutcome(self._encoding.decode(self._front), self.used, self._history)

    def _simulate(self, genes: Array) -> tuple[Array, Array]:
        genes = np.clip(genes[: self.budget - self.used], 0, 1)
        if np.isnan(genes).any():
            raise ValueError("A plan has a variable that is not a number.")
        values, violations = super()._simulate(genes)
        self._archive.add(genes, values, violations)
        self.used += len(genes)
        self._due = self._due or checkpoints(self.used, self.budget)
        if self.used >= self._due[0]:
            self._take_snapshot()
            self._due = [count for count in self._due if count > self.used]
        if self.used == self.budget:
            raise _BudgetSpent
        return values, violations

    def _take_snapshot(self) -> None:
        self._front, values = self._archive.front()
        self._history.append(Snapshot(self.used, self._archive.allowed(values)))


class BudgetedScore(BudgetedProblem):
    """For an algorithm of one objective, that is the weighted sum."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.n_obj = 1

    def _objectives(self, values: Array) -> Array:
        return -self._criteria.score(values)[:, None]


def evolve(make: Callable[[PricingProblem], Any], task: Task) -> SearchOutcome:
    """`make` gives the algorithm for the problem."""
    problem = BudgetedProblem(task, True)
    spend(lambda: make(problem), problem, task)
    return problem.outcome()


def spend(
    make: Callable[[], Any],
    problem: BudgetedProblem,
    task: Task,
    on_error: Callable[[Exception], None] | None = None,
) -> None:
    """Run new algorithms from `make` until the budget is spent, or until one evaluates nothing.

    The first has the task's seed, and the others have seeds that are drawn from it. With
    `on_error`, an algorithm that fails is treated like one that stops.
    """

    def attempt(seed: int) -> Iterator[None]:
        try:
            yield from steps(make(), problem, seed)
        except Exception as error:
            if on_error is None:
                raise
            on_error(error)

    seed, seeds, used_before = task.seed, np.random.default_rng(task.seed), -1
    # NSGA-III would otherwise silence warnings for the whole process.
    with warnings.catch_warnings():
        while used_before < problem.used < problem.budget:
            used_before = problem.used
            for _ in attempt(seed):
                task.progress(problem.used / problem.budget)
            seed = int(seeds.integers(1, 2**31))


def steps(algorithm: Any, problem: BudgetedProblem, seed: int) -> Iterator[None]:
    """Advance the algorithm step by step, until it stops, stalls or has spent the budget."""
    Config.warnings["not_compiled"] = False  # it would be printed among the results
    with suppress(_BudgetSpent):
        algorithm.setup(problem, seed=seed, termination=get_termination("n_eval", problem.budget))
        idle_steps = 0
        while algorithm.has_next() and idle_steps < _MOST_IDLE_STEPS:
            used_before = problem.used
            algorithm.next()
            idle_steps = idle_steps + 1 if problem.used == used_before else 0
            yield
    yield
