"""Plans as the table that users get: one row each, as in plans.csv."""

from itertools import compress
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Array, Mask
from prfmoo.decision.criteria import Criteria
from prfmoo.exact.interface import CurveShape, ExactSolver, Front, Improvement, Optimum
from prfmoo.model.decisions import Decisions
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import feasible
from prfmoo.model.plans import Plans
from prfmoo.terms import RECOVERY, RISK_FIGURES

SUPPORTED: Final = "supported"
_ONE_PLAN: Final = ("ga", "ga-feasible", "optimum", "max-profit")


def columns_for(criteria: Criteria) -> dict[str, type]:
    """The columns before those of risk and the decisions, with their types."""
    return {
        "plan": str,
        "method": str,
        "feasible": bool,
        **dict.fromkeys(("acquisition_price", "acquired_returns", *criteria.names), float),
        **dict.fromkeys(("profit", "score", "revenue_gap"), float),
        "gap_is_lower_bound": bool,
        RECOVERY: float,
        **({SUPPORTED: bool} if len(criteria.objectives) == 2 else {}),
    }


def figure_columns(facility: Facility) -> dict[str, type]:
    """All columns before the decisions. A run adds those of risk if there is uncertainty."""
    risk = RISK_FIGURES if facility.scenario.uncertainty else ()
    columns = columns_for(facility.criteria) | dict.fromkeys(risk, float)
    return columns | dict.fromkeys(uses_columns(facility), bool)


def uses_columns(facility: Facility) -> dict[str, str]:
    """The columns that say whether a plan takes an optional resource, with its name."""
    return {f"uses:{name}": name for name in compress(facility.resources, facility.is_optional)}


def front_table(facility: Facility, front: Front, method: str = "exact") -> pd.DataFrame:
    """A plan that is not proven has a gap of at least 0."""
    plans, values, is_proven, rates = front
    gaps = Improvement(plans, np.zeros(plans.size), ~is_proven)
    return _table(facility, plans, method, values, np.ones(plans.size, dtype=bool), gaps, rates)


def optimum_table(facility: Facility, optimum: Optimum, method: str) -> pd.DataFrame:
    front = Front(
        optimum.plan, facility.evaluate(optimum.plan), np.array([not optimum.optimality_gap])
    )
    return front_table(facility, front, method)


def plans_table(facility: Facility, plans: Plans, method: str, gaps: Improvement) -> pd.DataFrame:
    is_feasible = feasible(facility, plans, as_typed=method in ("given", "improved"))
    return _table(facility, plans, method, facility.evaluate(plans), is_feasible, gaps)


def no_gaps(plans: Plans) -> Improvement:
    """For plans whose gaps were not worked out."""
    return Improvement(plans, np.full(plans.size, np.nan), np.zeros(plans.size, dtype=bool))


def affordable_gaps(solver: ExactSolver, plans: Plans, rows: list[int]) -> Improvement:
    """Of all plans where that is quick, and otherwise of these rows alone."""
    if solver.is_quick:
        return solver.improve(plans)
    gaps = no_gaps(plans)
    _, gaps.gap[rows], gaps.is_lower_bound[rows] = solver.improve(plans.take(rows))
    return gaps


def with_support(
    solver: ExactSolver, table: pd.DataFrame, shape: CurveShape | None = None
) -> pd.DataFrame:
    """With `supported` false for the plans that lie in a stretch which weighted sums jump over.

    Such a plan is better than each end of the stretch in one objective, so it is a trade-off that
    weights cannot give. Given the `shape` of the curve, nothing is solved.
    """
    if SUPPORTED not in table:
        return table
    criteria = solver.facility.criteria
    gains, ends = (
        criteria.gains(criteria.values_in(table)),
        criteria.gains((shape or solver.curve_shape()).unsupported),
    )
    margin = 1e-5 * np.ptp(ends, axis=1)
    is_inside = (gains[:, None] > ends.min(axis=1) + margin) & (gains[:, None] < ends.max(axis=1))
    return table.assign(**{SUPPORTED: ~is_inside.all(axis=2).any(axis=1)})


def plans_of(facility: Facility, table: pd.DataFrame) -> Plans:
    decisions = Decisions(facility)
    return decisions.plans(table[decisions.columns].to_numpy(dtype=float))


def _table(
    facility: Facility,
    plans: Plans,
    method: str,
    values: Array,
    is_feasible: Mask,
    gaps: Improvement,
    rates: Array | None = None,
) -> pd.DataFrame:
    ids = [method] if method in _ONE_PLAN else [f"{method}-{n + 1}" for n in range(plans.size)]
    bought = facility.products.bought(plans.offers).sum(axis=(1, 2))
    criteria = facility.criteria
    paid = criteria.column(values, "acquisition_cost") / np.where(bought > 0, bought, 1.0)
    figures = pd.DataFrame(
        {
            "plan": pd.Series(ids[: plans.size], dtype=str),
            "method": method,
            "feasible": is_feasible,
            "acquisition_price": plans.offers.ravel() if facility.has_one_offer else paid,
            "acquired_returns": bought,
            **dict(zip(criteria.names, values.T, strict=True)),
            "profit": criteria.profit(values),
            "score": criteria.score(values),
            "revenue_gap": gaps.gap,
            "gap_is_lower_bound": gaps.is_lower_bound,
            RECOVERY: facility.recovery_rates(plans) if rates is None else rates,
        }
    )
    if SUPPORTED in columns_for(criteria):
        figures[SUPPORTED] = True  # until `with_support` proves otherwise
    if uses := list(uses_columns(facility)):
        is_hired = np.empty((plans.size, len(uses)), dtype=bool)
        for rows in facility.blocks(plans.size):
            is_hired[rows] = facility.flows(plans.take(rows)).hired[:, 0, facility.is_optional]
        figures[uses] = is_hired
    decisions, shown = Decisions(facility), int(facility.has_one_offer)
    decided = decisions.values(plans)[:, shown:]
    return pd.concat(
        [figures, pd.DataFrame(decided, columns=decisions.columns[shown:], copy=False)], axis=1
    )
