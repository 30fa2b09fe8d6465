"""One method on one facility: its plans, its pick, and how it measures up."""

import time
from dataclasses import dataclass
from functools import cached_property
from typing import Final, NamedTuple

import pandas as pd

from prfmoo.decision import rules
from prfmoo.exact.front import ExactSolver
from prfmoo.files.summary import Checkpoint, MethodFigures
from prfmoo.indicators import Yardstick
from prfmoo.model.demand import Array
from prfmoo.model.facility import Facility
from prfmoo.plans import criteria_of, plans_table
from prfmoo.search.methods import search
from prfmoo.search.outcome import Progress, Snapshot, no_progress

_PICK_FIGURES: Final = ("plan", "feasible", "score", "profit", "acquisition_price")


class Trial(NamedTuple):
    plans: pd.DataFrame
    figures: MethodFigures


@dataclass(frozen=True)
class Bench:
    """What the trials on one facility share."""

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
    ) -> Trial:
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
        return Trial(table, figures)

    @cached_property
    def _yardstick(self) -> Yardstick:
        return Yardstick(self.facility, self.solver)

    def _standing(self, criteria: Array) -> dict[str, float | None]:
        return self._yardstick.measure(criteria)._asdict() if self.is_measured else {}

    def _checkpoint(self, snapshot: Snapshot) -> Checkpoint:
        scores = rules.scores(snapshot.criteria, self.facility.weights)
        return Checkpoint(
            evaluations=snapshot.evaluations,
            best_score=scores.max() if scores.size else None,
            **self._standing(snapshot.criteria),
        )
