"""Plans as the table that users get: one row each, as in plans.csv."""

from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Array, Mask
from prfmoo.decision.rules import profits, scores
from prfmoo.exact.interface import ExactSolver, Front, Improvement, Optimum
from prfmoo.model.decisions import Decisions
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import feasible
from prfmoo.model.plans import Plans
from prfmoo.terms import CRITERIA, RECOVERY, RISK_FIGURES

# The columns before the decisions, with their types.
FIGURE_COLUMNS: Final[dict[str, type]] = {
    "plan": str,
    "method": str,
    "feasible": bool,
    **dict.fromkeys(("acquisition_price", "acquired_returns", *CRITERIA), float),
    **dict.fromkeys(("profit", "score", "revenue_gap"), float),
    "gap_is_lower_bound": bool,
    RECOVERY: float,
}
_ONE_PLAN: Final = ("ga", "ga-feasible", "optimum", "max-profit")


def figure_columns(facility: Facility) -> dict[str, type]:
    """With those of risk, which a run adds if its scenario has uncertainty."""
    risk = RISK_FIGURES if facility.scenario.uncertainty else ()
    return FIGURE_COLUMNS | dict.fromkeys(risk, float)


def front_table(facility: Facility, front: Front, method: str = "exact") -> pd.DataFrame:
    """A plan that is not proven has a gap of at least 0."""
    plans, criteria, is_proven, rates = front
    gaps = Improvement(plans, np.zeros(plans.size), ~is_proven)
    return _table(facility, plans, method, criteria, np.ones(plans.size, dtype=bool), gaps, rates)


def optimum_table(facility: Facility, optimum: Optimum, method: str) -> pd.DataFrame:
    front = Front(optimum.plan, facility.criteria(optimum.plan), np.array([not optimum.doubt]))
    return front_table(facility, front, method)


def plans_table(facility: Facility, plans: Plans, method: str, gaps: Improvement) -> pd.DataFrame:
    is_feasible = feasible(facility, plans, as_typed=method in ("given", "improved"))
    return _table(facility, plans, method, facility.criteria(plans), is_feasible, gaps)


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


def criteria_of(table: pd.DataFrame) -> Array:
    return np.ascontiguousarray(table[list(CRITERIA)].to_numpy(dtype=float))


def plans_of(facility: Facility, table: pd.DataFrame) -> Plans:
    decisions = Decisions(facility)
    return decisions.plans(table[decisions.columns].to_numpy(dtype=float))


def _table(
    facility: Facility,
    plans: Plans,
    method: str,
    criteria: Array,
    is_feasible: Mask,
    gaps: Improvement,
    rates: Array | None = None,
) -> pd.DataFrame:
    ids = [method] if method in _ONE_PLAN else [f"{method}-{n + 1}" for n in range(plans.size)]
    bought = facility.products.bought(plans.offers).sum(axis=(1, 2))
    paid = criteria[:, CRITERIA.index("acquisition_cost")] / np.where(bought > 0, bought, 1.0)
    figures = pd.DataFrame(
        {
            "plan": pd.Series(ids[: plans.size], dtype=str),
            "method": method,
            "feasible": is_feasible,
            "acquisition_price": plans.offers.ravel() if facility.has_one_offer else paid,
            "acquired_returns": bought,
            **dict(zip(CRITERIA, criteria.T, strict=True)),
            "profit": profits(criteria),
            "score": scores(criteria, facility.weights),
            "revenue_gap": gaps.gap,
            "gap_is_lower_bound": gaps.is_lower_bound,
            RECOVERY: facility.recovery_rates(plans) if rates is None else rates,
        }
    )
    decisions, shown = Decisions(facility), int(facility.has_one_offer)
    values = decisions.values(plans)[:, shown:]
    return pd.concat(
        [figures, pd.DataFrame(values, columns=decisions.columns[shown:], copy=False)], axis=1
    )
