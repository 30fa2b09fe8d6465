"""One method on one facility: its plans, its pick, and the quality of its front."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from importlib import import_module
from typing import Any, Final, NamedTuple

import pandas as pd

from prfmoo.analysis.picking import allowed_plans, pick_row
from prfmoo.analysis.risk import with_risk
from prfmoo.analysis.summary import Checkpoint, MethodFigures
from prfmoo.arrays import Array
from prfmoo.decision.indicators import ReferenceFront
from prfmoo.exact.interface import ExactSolver
from prfmoo.exact.plans_frame import affordable_gaps, front_table, no_gaps, plans_table
from prfmoo.parallel import SecondProcess, thread_map
from prfmoo.scenario.criteria import INTAKE_COSTS
from prfmoo.search.registry import search
from prfmoo.search.task import SearchOutcome, Snapshot, Task
from prfmoo.terms import SAFEST

_PICK_FIGURES: Final = ("plan", "score", "profit", "acquisition_price")


class MethodRun(NamedTuple):
    """The plans that one method found, and its entry in the summary."""

    plans: pd.DataFrame
    figures: MethodFigures


@dataclass(frozen=True)
class MethodRunner:
    """Runs methods on one facility, which share its solver and its reference front."""

    solver: ExactSolver
    rule: str
    points: int
    measures_searches: bool  # whether searches get quality indicators
    reference: ReferenceFront | None = None  # one that is solved already

    def run(self, method: str, task: Task, algorithm: object = None) -> MethodRun:
        """Compute the exact front, or run a search. `algorithm` is one that the analyst entered."""
        if method != "exact":
            return self.finish_search(method, *_timed_search(method, task, algorithm))
        # The second plan of a front is the most profitable, which these rules need.
        points = max(self.points, 2 if self.rule in ("profit", SAFEST) else 1)
        started = time.perf_counter()
        front = self.solver.front(points, task.progress)
        seconds = time.perf_counter() - started
        # A run for a few plans must not wait for the large reference front that would measure them.
        is_measured = self.solver.is_quick or self.points >= self.solver.default_points
        table = front_table(task.facility, front)
        return self._with_figures(
            table, is_measured or self.measures_searches, seconds=seconds, evaluations=None
        )

    def finish_search(self, method: str, outcome: SearchOutcome, seconds: float) -> MethodRun:
        """Turn the outcome of a search, from either process, into its table and figures."""
        plans, evaluations, snapshots = outcome
        table, figures = self._with_figures(
            plans_table(self.solver.facility, plans, method, no_gaps(plans)),
            self.measures_searches,
            seconds=seconds,
            evaluations=evaluations,
            history=thread_map(self._checkpoint, snapshots),
        )
        picked = [list(table["plan"]).index(figures.plan)]
        _, table["revenue_gap"], table["gap_is_lower_bound"] = affordable_gaps(
            self.solver, plans, picked
        )
        return MethodRun(table, figures)

    def _with_figures(self, table: pd.DataFrame, is_measured: bool, **effort: Any) -> MethodRun:
        """Pick a plan from the table, and add the quality indicators if `is_measured`."""
        facility = self.solver.facility
        table = with_risk(facility, table) if self.rule == SAFEST else table
        values, is_allowed = facility.criteria.values_in(table), allowed_plans(facility, table)
        row = pick_row(table, facility.criteria, self.rule)
        pick = table.iloc[row]
        figures = MethodFigures(
            **{name: pick[name] for name in _PICK_FIGURES},
            feasible=bool(is_allowed[row]),
            plans=len(table),
            **effort,
            **self._indicators(values[is_allowed], is_measured),
        )
        return MethodRun(table, figures)

    @cached_property
    def _reference(self) -> ReferenceFront:
        solver, facility = self.solver, self.solver.facility
        # Regret takes many solves, so it is worked out only where there is a search to judge.
        rough_optima = facility.evaluate(solver.rough_optima) if self.measures_searches else None
        return ReferenceFront(
            facility.criteria, solver.reference_front(), INTAKE_COSTS, rough_optima
        )

    def _indicators(self, values: Array, is_measured: bool) -> dict[str, float | None]:
        if not is_measured:
            return {}
        return (self.reference or self._reference).measure(values)._asdict()

    def _checkpoint(self, snapshot: Snapshot) -> Checkpoint:
        scores = self.solver.facility.criteria.score(snapshot.values)
        return Checkpoint(
            evaluations=snapshot.evaluations,
            best_score=scores.max() if scores.size else None,
            **self._indicators(snapshot.values, self.measures_searches),
        )


def run_all(
    runner: MethodRunner,
    tasks: Mapping[str, Task],
    algorithms: Mapping[str, object],
    progress: Callable[[str, float], None],
    second: SecondProcess,
) -> dict[str, MethodRun]:
    """Run every task, starting with the exact front, against which the others are measured.

    A search keeps only one core busy, so the built-in searches are shared with a second process.
    """
    order = sorted(tasks, key=lambda method: method != "exact")  # the exact front comes first
    offered = {method: (method, tasks[method]) for method in order[1:] if method not in algorithms}
    claim, runs = second.offer(_timed_search, offered), {}
    for method in order:
        report = partial(progress, method)
        report(0.0)
        if finished := claim(method):
            runs[method] = runner.finish_search(method, *finished)
        else:
            task = tasks[method]._replace(progress=report)
            runs[method] = runner.run(method, task, algorithms.get(method))
        report(1.0)
    return {method: runs[method] for method in tasks}


def _timed_search(method: str, task: Task, algorithm: object = None) -> tuple[SearchOutcome, float]:
    if "nsga" in method:
        import_module("prfmoo.search.nsga")  # Loading pymoo is not part of the search's time.
    started = time.perf_counter()
    return search(method, task, algorithm), time.perf_counter() - started
