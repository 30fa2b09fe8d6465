"""The true best plan, its reasons and a trade-off curve, for the weights and limits on a page."""

from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Any, Final, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from prfmoo.analysis.record import RunRecord
from prfmoo.analysis.risk import with_risk
from prfmoo.decision.weights import checked_weights, normalised
from prfmoo.errors import InputError, PrfmooError
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.infeasibility import nearest_limits
from prfmoo.exact.interface import ExactSolver, NoPlanError
from prfmoo.exact.plans_frame import optimum_table
from prfmoo.exact.price_range import bounded_facility, within_limits
from prfmoo.exact.requirement_costs import requirement_costs
from prfmoo.model.building import build_facility
from prfmoo.model.facility import Facility
from prfmoo.report.page import render_reasons
from prfmoo.report.payload import plan_rows
from prfmoo.run.exploration import shadow_price_fields
from prfmoo.scenario.schema import with_objectives
from prfmoo.terms import RECOVERY

SOLVED: Final = "solved"  # the method and id of a plan that was solved for the page
_CURVE_POINTS: Final = 40
_REMEMBERED: Final = 8  # questions, so that memory stays level

_Figures = Annotated[
    dict[Annotated[str, Field(max_length=60)], Annotated[float, Field(ge=-1e30, le=1e30)]],
    Field(max_length=40),
]


class Question(BaseModel):
    """The page's weights, rule and limits. The limits include the run's own."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, strict=True)

    rule: Literal["weighted-sum", "profit"]
    weights: _Figures
    at_most: _Figures = {}
    at_least: _Figures = {}
    axes: tuple[str, str] | None = None  # for a curve

    def __hash__(self) -> int:
        return hash(self.model_dump_json())


class LiveSolver:
    """Answers questions about one run. Each method returns data for JSON."""

    def __init__(self, run: RunRecord) -> None:
        self._run = run
        self._facility = build_facility(run.scenario, run.summary.settings.plain_follow)
        self._solver = lru_cache(_REMEMBERED)(self._new_solver)

    def pick(self, question: Question) -> dict[str, Any]:
        """The best plan; or if no plan meets the limits, the nearest limits that one does."""
        try:
            run = self._as_run(question)
        except (NoPlanError, PrfmooError) as error:
            if isinstance(error, InputError) or not (ways := self._nearest(question)):
                raise
            return {"nearest": ways}
        return {"plan": plan_rows(run, run.plans)}

    def reasons(self, question: Question) -> dict[str, Any]:
        """The best plan's reasons and risk. They take many more solves than the plan."""
        run, solver = self._as_run(question), self._solver(question)
        costs = requirement_costs(solver) if solver.facility.requirements else None
        stored = (
            run.summary.model_dump() | shadow_price_fields(solver) | {"requirement_costs": costs}
        )
        return {
            "html": render_reasons(
                _with_facility(replace(run, summary=type(run.summary)(**stored)), run.facility)
            )
        }

    def curve(self, question: Question) -> dict[str, Any]:
        """The exact trade-off between two axes within the limits, with None at each jump."""
        scenario = with_objectives(self._run.scenario, question.axes or ())
        solver = solver_for(bounded_facility(scenario, question.at_most, question.at_least))
        criteria, values = solver.facility.criteria, solver.front(_CURVE_POINTS).values
        points: list[Any] = np.column_stack(
            [criteria.column(values, name) for name in criteria.objective_names]
        ).tolist()
        for before, _ in solver.curve_shape().jumps[::-1]:
            distances = np.abs(criteria.gains(values - before)).sum(axis=1)
            points.insert(int(distances.argmin()) + 1, [None, None])
        return {"points": points}

    def _limited(self, question: Question) -> Facility:
        criteria = self._facility.criteria
        criteria = criteria.weighted(normalised(checked_weights(question.weights, criteria)))
        facility = replace(self._facility, criteria=criteria)
        return within_limits(facility, question.at_most, question.at_least)

    def _new_solver(self, question: Question) -> ExactSolver:
        """A run's derived `max_price` never binds its optima, so a single plan needs none."""
        return solver_for(self._limited(question))

    def _as_run(self, question: Question) -> RunRecord:
        """A run that has only the best plan, for the code that describes a run's recommendation."""
        solver, summary = self._solver(question), self._run.summary
        facility = solver.facility
        best = solver.best_profit if question.rule == "profit" else solver.best_score
        plans = with_risk(facility, optimum_table(facility, best, "optimum"))
        settings = question.model_dump(include={"rule", "at_most", "at_least"})
        changes = {
            "recommended": SOLVED,
            "weights": dict(facility.criteria.objective_weights),
            "settings": summary.settings.model_copy(update=settings),
            **dict.fromkeys(("replanned", "weighting_method", "curve")),
            "picks": {},
        }
        plans = plans.assign(plan=SOLVED, method=SOLVED)
        return _with_facility(
            RunRecord(summary.model_copy(update=changes), self._run.scenario, plans), facility
        )

    def _nearest(self, question: Question) -> list[dict[str, Any]]:
        floor = {name: rate for name, rate in question.at_least.items() if name == RECOVERY}
        return [
            {"at_most": limits.at_most, "at_least": {**limits.at_least, **floor}}
            for limits in nearest_limits(self._limited(question))
        ]


def _with_facility(run: RunRecord, facility: Facility) -> RunRecord:
    vars(run)["facility"] = facility
    return run
