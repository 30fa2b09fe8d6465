"""One method on one facility: its plans, its pick, and how it measures up."""

import time
from dataclasses import dataclass
from functools import cached_property
from typing import Final, NamedTuple

import pandas as pd

from prfmoo.arrays import Array
from prfmoo.decision import rules
from prfmoo.decision.indicators import ReferenceFront
from prfmoo.exact.closed_form.solver import ExactSolver
from prfmoo.exact.table import criteria_of, plans_table
from prfmoo.model.facility import Facility
from prfmoo.run.summary import Checkpoint, MethodFigures
from prfmoo.search.methods import search
from prfmoo.search.outcome import Progress, Snapshot, no_progress

_REFERENCE_PLANS: Final = 10_000
_PICK_FIGURES: Final = ("plan", "feasible", "score", "profit", "acquisition_price")


class MethodRun(NamedTuple):
    plans: pd.DataFrame
    figures: MethodFigures


@dataclass(frozen=True)
class MethodRunner:
    """Runs methods on one facility, which share its solver and its reference front."""

    facility: Facility
    rule: str
    points: int
    is_measured: bool  # against the exact front
    follows_course: bool = True

    @cached_property
    def solver(self) -> ExactSolver:
        return ExactSolver(self.facility)

    def run(
        self, method: str, seed: int, budget: int | None, progress: Progress = no_progress
    ) -> MethodRun:
        started = time.perf_counter()
        evaluations, snapshots, criteria = None, list[Snapshot](), None
        if method == "exact":
            plans, criteria = self.solver.front(self.points)
        else:
            plans, evaluations, snapshots = search(method, self.facility, seed, budget, progress)
        seconds = time.perf_counter() - started

        table = plans_table(self.facility, plans, method, criteria)
        criteria = criteria_of(table)
        pick = table.iloc[rules.pick(criteria, self.facility.weights, self.rule)]
        figures = MethodFigures(
            **{name: pick[name] for name in _PICK_FIGURES},
            plans=len(table),
            evaluations=evaluations,
            seconds=seconds,
            course=[self._checkpoint(snapshot) for snapshot in snapshots if self.follows_course],
            **self._standing(criteria[table["feasible"]]),
        )
        return MethodRun(table, figures)

    @cached_property
    def _reference(self) -> ReferenceFront:
        return ReferenceFront(self.solver.criteria(_REFERENCE_PLANS), self.facility.weights)

    def _standing(self, criteria: Array) -> dict[str, float | None]:
        return self._reference.measure(criteria)._asdict() if self.is_measured else {}

    def _checkpoint(self, snapshot: Snapshot) -> Checkpoint:
        scores = rules.scores(snapshot.criteria, self.facility.weights)
        return Checkpoint(
            evaluations=snapshot.evaluations,
            best_score=scores.max() if scores.size else None,
            **self._standing(snapshot.criteria),
        )
