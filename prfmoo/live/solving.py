"""The best plan, its reasons and a trade-off curve, for the weights and limits on a page.

Each answer is data for JSON, and agrees with `prfmoo run --methods exact` on the run's scenario.
"""

from collections.abc import Callable
from typing import Annotated, Any, Final, Literal, TypeAlias

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from prfmoo.analysis.picking import is_weighted_sum, pick_row
from prfmoo.analysis.record import RunRecord
from prfmoo.analysis.risk import with_risk
from prfmoo.decision.weights import checked_weights
from prfmoo.errors import InputError, PrfmooError
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.infeasibility import nearest_limits
from prfmoo.exact.interface import NoPlanError
from prfmoo.exact.plans_frame import front_table, optimum_table
from prfmoo.exact.price_range import bounded_facility, within_limits
from prfmoo.model.building import build_facility
from prfmoo.model.facility import Facility
from prfmoo.report.page import render_reasons
from prfmoo.report.payload import plan_rows
from prfmoo.run.exploration import explore
from prfmoo.run.result import record_of
from prfmoo.scenario.schema import Scenario, criteria_of, with_objectives
from prfmoo.terms import RECOVERY

SOLVED: Final = "solved"  # the method and id of a plan that was solved for the page
_CURVE_POINTS: Final = 40

_Figures = dict[str, Annotated[float, Field(ge=-1e30, le=1e30)]]


class Question(BaseModel):
    """The page's weights, rule and limits. The limits include the run's own."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, strict=True)

    rule: Literal["weighted-sum", "profit"]
    weights: _Figures
    at_most: _Figures = {}
    at_least: _Figures = {}
    axes: tuple[str, str] | None = None  # for a curve


Answer: TypeAlias = dict[str, Any]
Answering: TypeAlias = Callable[[RunRecord, Question], Answer]


def pick(run: RunRecord, question: Question) -> Answer:
    """The best plan; or if no plan meets the limits, the nearest limits that one does."""
    scenario = _weighted(run.scenario, question)
    unlimited = build_facility(scenario)
    facility = within_limits(unlimited, question.at_most, question.at_least)
    try:
        # Deriving a range for the offers takes several solves, so it is skipped where it can be.
        if np.isinf(facility.products.max_price).any():
            facility = bounded_facility(scenario, question.at_most, question.at_least)
        return {"plan": _best_plan(run, facility, question.rule)}
    except (NoPlanError, PrfmooError):
        # The page cannot loosen the run's own limits.
        loosest = within_limits(
            unlimited, run.summary.settings.at_most, run.summary.settings.at_least
        )
        if ways := nearest_limits(loosest, facility.limits, facility.recovery_floor):
            return {"nearest": list(map(_limits_of, ways))}
        raise


def reasons(run: RunRecord, question: Question) -> Answer:
    """The best plan's reasons and risk. They take many more solves than the plan."""
    options = question.model_dump(include={"rule", "at_most", "at_least"})
    result = explore(_weighted(run.scenario, question), methods="exact", points=1, **options)
    return {"html": render_reasons(record_of(result))}


def curve(run: RunRecord, question: Question) -> Answer:
    """The exact trade-off between two axes within the limits, with None at each jump."""
    axes, names = question.axes or (), ("profit", *criteria_of(run.scenario).names)
    if len(set(axes) & set(names)) < 2:
        raise InputError.at("axes", f"an exact curve needs two of {', '.join(names)}.")
    scenario = with_objectives(run.scenario, axes)
    solver = solver_for(bounded_facility(scenario, question.at_most, question.at_least))
    criteria, values = solver.facility.criteria, solver.front(_CURVE_POINTS).values
    points: list[Any] = np.column_stack([criteria.column(values, name) for name in axes]).tolist()
    for before, _ in solver.curve_shape().jumps[::-1]:
        distances = np.abs(criteria.gains(values - before)).sum(axis=1)
        points.insert(int(distances.argmin()) + 1, [None, None])
    return {"points": points}


def _weighted(scenario: Scenario, question: Question) -> Scenario:
    weights = checked_weights(question.weights, criteria_of(scenario))
    return scenario.changed({"preferences.weights": weights})


def _best_plan(run: RunRecord, facility: Facility, rule: str) -> Answer:
    """The plan that a run of one point recommends, packed for the page."""
    solver = solver_for(facility)
    if is_weighted_sum(rule, facility.criteria):
        best = solver.best_profit if rule == "profit" else solver.best_score
        plan = optimum_table(facility, best, SOLVED)
    else:
        # A run picks from its front, which need not hold the best profit if that is no objective.
        front = front_table(facility, solver.front(2), SOLVED)
        plan = front.iloc[[pick_row(front, facility.criteria, rule)]].reset_index(drop=True)
        plan = plan.assign(gap_is_lower_bound=True)
    plan = with_risk(facility, plan.assign(plan=SOLVED))
    return plan_rows(RunRecord(run.summary, facility.scenario, plan, facility), plan)


def _limits_of(facility: Facility) -> Answer:
    floor = {} if facility.recovery_floor is None else {RECOVERY: facility.recovery_floor}
    return {"at_most": dict(facility.at_most), "at_least": {**facility.at_least, **floor}}
