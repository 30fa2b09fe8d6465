"""One method on one facility: its plans, its pick, and how it measures up."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Final, NamedTuple

import pandas as pd

from prfmoo.arrays import Array
from prfmoo.cores import head_start
from prfmoo.decision import rules
from prfmoo.decision.indicators import ReferenceFront
from prfmoo.exact.answers import ExactSolver
from prfmoo.exact.table import affordable_gaps, criteria_of, front_table, no_gaps, plans_table
from prfmoo.run.picking import allowed, pick_row
from prfmoo.run.risk import with_risk
from prfmoo.run.summary import Checkpoint, MethodFigures
from prfmoo.search.methods import search
from prfmoo.search.outcome import Outcome, Snapshot, Task
from prfmoo.terms import SAFEST

_WORTH_A_PROCESS: Final = 20_000  # evaluations; one takes over a second to start
_PICK_FIGURES: Final = ("plan", "score", "profit", "acquisition_price")


class MethodRun(NamedTuple):
    plans: pd.DataFrame
    figures: MethodFigures


class Found(NamedTuple):
    """A method's plans before they are measured."""

    table: pd.DataFrame
    seconds: float
    outcome: Outcome | None = None  # of a search


def searched(method: str, task: Task, with_risks: bool, algorithm: object = None) -> Found:
    """It needs no solver, so another process can do it."""
    started = time.perf_counter()
    outcome = search(method, task, algorithm)
    seconds = time.perf_counter() - started
    table = plans_table(task.facility, outcome.plans, method, no_gaps(outcome.plans))
    return Found(with_risk(task.facility, table) if with_risks else table, seconds, outcome)


@dataclass(frozen=True)
class MethodRunner:
    """Runs methods on one facility, which share its solver and its reference front."""

    solver: ExactSolver
    rule: str
    points: int
    measures_searches: bool
    follows_course: bool = True

    def run(
        self, method: str, task: Task, algorithm: object = None, with_risks: bool = False
    ) -> MethodRun:
        """Risk is worked out at once if that is asked for, or if the rule needs it."""
        with_risks |= self.rule == SAFEST
        if method != "exact":
            return self.measured(method, searched(method, task, with_risks, algorithm))
        started = time.perf_counter()
        # The second plan of a front is the most profitable.
        points = max(self.points, 1 + (self.rule in ("profit", SAFEST)))
        front = self.solver.front(points, task.progress)
        seconds, table = time.perf_counter() - started, front_table(task.facility, front)
        return self.measured(
            method, Found(with_risk(task.facility, table) if with_risks else table, seconds)
        )

    def measured(self, method: str, found: Found) -> MethodRun:
        facility, (table, seconds, outcome) = self.solver.facility, found
        is_measured = self.measures_searches
        if outcome is None:  # a few plans alone must not wait for the many that measure them
            is_measured |= self.solver.is_quick or self.points >= self.solver.default_points
        criteria, is_allowed = criteria_of(table), allowed(facility, table)
        row = pick_row(table, facility.weights, self.rule)
        if outcome:
            _, table["revenue_gap"], table["gap_is_lower_bound"] = affordable_gaps(
                self.solver, outcome.plans, [row]
            )
        pick = table.iloc[row]
        figures = MethodFigures(
            **{name: pick[name] for name in _PICK_FIGURES},
            feasible=bool(is_allowed[row]),
            plans=len(table),
            evaluations=outcome and outcome.evaluations,
            seconds=seconds,
            course=[
                *map(self._checkpoint, outcome.course if outcome and self.follows_course else ())
            ],
            **self._standing(criteria[is_allowed], is_measured),
        )
        return MethodRun(table, figures)

    @cached_property
    def _reference(self) -> ReferenceFront:
        return ReferenceFront(self.solver.reference(), self.solver.facility.weights)

    def _standing(self, criteria: Array, is_measured: bool) -> dict[str, float | None]:
        return self._reference.measure(criteria)._asdict() if is_measured else {}

    def _checkpoint(self, snapshot: Snapshot) -> Checkpoint:
        scores = rules.scores(snapshot.criteria, self.solver.facility.weights)
        return Checkpoint(
            evaluations=snapshot.evaluations,
            best_score=scores.max() if scores.size else None,
            **self._standing(snapshot.criteria, self.measures_searches),
        )


def run_all(
    runner: MethodRunner,
    tasks: Mapping[str, Task],
    algorithms: Mapping[str, object],
    progress: Callable[[str, float], None],
) -> dict[str, MethodRun]:
    """A search keeps one core busy, so the long ones are shared with a second process."""
    long = {
        method: (method, task, True)
        for method, task in tasks.items()
        if task.evaluations >= _WORTH_A_PROCESS and method not in ("exact", *algorithms)
    }
    if long and runner.solver.facility.scenario.uncertainty:
        import scipy.stats  # noqa: F401  # both processes need it, and it is slow to import
    runs = {}
    with head_start(searched, long if len(tasks) > 1 else {}) as claim:
        for method in sorted(tasks, key=lambda name: name != "exact"):  # it measures the others
            report = partial(progress, method)
            report(0.0)
            if found := claim(method):
                runs[method] = runner.measured(method, found)
            else:
                task = tasks[method]._replace(progress=report)
                runs[method] = runner.run(method, task, algorithms.get(method), bool(long))
            report(1.0)
    return {method: runs[method] for method in tasks}
