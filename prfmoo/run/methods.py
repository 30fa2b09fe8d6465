"""One method on one facility: its plans, its pick, and how it measures up."""

import time
from dataclasses import dataclass
from functools import cached_property
from typing import Final, NamedTuple

import pandas as pd

from prfmoo.arrays import Array
from prfmoo.decision import rules
from prfmoo.decision.indicators import ReferenceFront
from prfmoo.exact.answers import ExactSolver
from prfmoo.exact.table import affordable_gaps, criteria_of, front_table, no_gaps, plans_table
from prfmoo.run.picking import allowed, pick_row
from prfmoo.run.risk import with_risk
from prfmoo.run.summary import Checkpoint, MethodFigures
from prfmoo.search.methods import search
from prfmoo.search.outcome import Snapshot, Task
from prfmoo.terms import SAFEST, Progress, no_progress

_PICK_FIGURES: Final = ("plan", "score", "profit", "acquisition_price")


class MethodRun(NamedTuple):
    plans: pd.DataFrame
    figures: MethodFigures


@dataclass(frozen=True)
class MethodRunner:
    """Runs methods on one facility, which share its solver and its reference front."""

    solver: ExactSolver
    rule: str
    points: int
    encoding: str
    measures_searches: bool
    follows_course: bool = True

    def run(
        self,
        method: str,
        seed: int,
        budget: int,
        progress: Progress = no_progress,
        algorithm: object = None,
    ) -> MethodRun:
        facility, started = self.solver.facility, time.perf_counter()
        evaluations, snapshots, is_measured = None, list[Snapshot](), self.measures_searches
        if method == "exact":
            # The second plan of a front is the most profitable.
            front = self.solver.front(
                max(self.points, 1 + (self.rule in ("profit", SAFEST))), progress
            )
            seconds = time.perf_counter() - started
            table = self._for_picking(front_table(facility, front))
            # A few plans alone must not wait for the many that they would be measured by.
            is_measured |= self.solver.is_quick or self.points >= self.solver.default_points
        else:
            task = Task(facility, self.encoding, seed, budget, progress)
            plans, evaluations, snapshots = search(method, task, algorithm)
            seconds = time.perf_counter() - started
            table = self._for_picking(plans_table(facility, plans, method, no_gaps(plans)))

        criteria, is_allowed = criteria_of(table), allowed(facility, table)
        row = pick_row(table, facility.weights, self.rule)
        if method != "exact":
            _, table["revenue_gap"], table["gap_is_lower_bound"] = affordable_gaps(
                self.solver, plans, [row]
            )
        pick = table.iloc[row]
        figures = MethodFigures(
            **{name: pick[name] for name in _PICK_FIGURES},
            feasible=bool(is_allowed[row]),
            plans=len(table),
            evaluations=evaluations,
            seconds=seconds,
            course=[self._checkpoint(snapshot) for snapshot in snapshots if self.follows_course],
            **self._standing(criteria[is_allowed], is_measured),
        )
        return MethodRun(table, figures)

    @cached_property
    def _reference(self) -> ReferenceFront:
        return ReferenceFront(self.solver.reference(), self.solver.facility.weights)

    def _for_picking(self, table: pd.DataFrame) -> pd.DataFrame:
        return with_risk(self.solver.facility, table) if self.rule == SAFEST else table

    def _standing(self, criteria: Array, is_measured: bool) -> dict[str, float | None]:
        return self._reference.measure(criteria)._asdict() if is_measured else {}

    def _checkpoint(self, snapshot: Snapshot) -> Checkpoint:
        scores = rules.scores(snapshot.criteria, self.solver.facility.weights)
        return Checkpoint(
            evaluations=snapshot.evaluations,
            best_score=scores.max() if scores.size else None,
            **self._standing(snapshot.criteria, self.measures_searches),
        )
