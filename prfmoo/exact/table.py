"""Plans as the table that users get: one row each, as in plans.csv."""

from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Array
from prfmoo.decision.rules import profits, scores
from prfmoo.exact.closed_form.improve import improve
from prfmoo.exact.closed_form.solver import ExactSolver
from prfmoo.exact.price_range import bounded_facility
from prfmoo.limits import require_points
from prfmoo.model.facility import HALF_CENT, Facility, Plans
from prfmoo.scenario.schema import Scenario
from prfmoo.terms import CRITERIA, DEFAULT_POINTS

# The columns before the prices, with their types.
FIGURE_COLUMNS: Final[dict[str, type]] = {
    "plan": str,
    "method": str,
    "feasible": bool,
    **dict.fromkeys(("acquisition_price", "acquired_returns", *CRITERIA), float),
    **dict.fromkeys(("profit", "score", "revenue_gap"), float),
    "gap_is_lower_bound": bool,
}
_PARETO_OPTIMAL: Final = ("exact", "optimum", "max-profit")
_ONE_PLAN: Final = ("ga", "ga-feasible", "optimum", "max-profit")


def exact_front(scenario: Scenario, points: int = DEFAULT_POINTS) -> pd.DataFrame:
    """`points` Pareto-optimal plans, evenly spread, with the extremes and both optima among them.

    There are fewer only where the front itself has fewer. Where a penalty below the disposal rate
    bites, parts of the front are out of reach: `attrs["complete"]` is then False.
    """
    facility = bounded_facility(scenario)
    solver = ExactSolver(facility)
    front = solver.front(require_points(points, len(facility.streams)))
    table = plans_table(facility, front.plans, "exact", front.criteria)
    table.attrs["complete"] = solver.reaches_whole_front
    return table


def plans_table(
    facility: Facility, plans: Plans, method: str, criteria: Array | None = None
) -> pd.DataFrame:
    count = len(plans.prices)
    if criteria is None:
        criteria = facility.criteria(plans)
    if method in _PARETO_OPTIMAL:
        feasible, gap, is_lower_bound = np.ones(count, bool), np.zeros(count), np.zeros(count, bool)
    else:
        feasible = facility.feasible(plans, HALF_CENT if method in ("given", "improved") else 0.0)
        _, gap, is_lower_bound = improve(facility, plans)
    ids = [method] if method in _ONE_PLAN else [f"{method}-{n}" for n in range(1, count + 1)]
    figures = pd.DataFrame(
        {
            "plan": pd.Series(ids[:count], dtype=str),
            "method": method,
            "feasible": feasible,
            "acquisition_price": plans.acquisition_price,
            "acquired_returns": facility.acquired_returns(plans.acquisition_price),
            **dict(zip(CRITERIA, criteria.T, strict=True)),
            "profit": profits(criteria),
            "score": scores(criteria, facility.weights),
            "revenue_gap": gap,
            "gap_is_lower_bound": is_lower_bound,
        }
    )
    prices = plans.prices.compress(facility.priced, axis=1)
    return pd.concat(
        [figures, pd.DataFrame(prices, columns=facility.price_columns, copy=False)], axis=1
    )


def criteria_of(table: pd.DataFrame) -> Array:
    return np.ascontiguousarray(table[list(CRITERIA)].to_numpy(dtype=float))


def plans_of(facility: Facility, table: pd.DataFrame) -> Plans:
    prices = np.zeros((len(table), len(facility.streams)))
    prices[:, facility.priced] = table[facility.price_columns].to_numpy(dtype=float)
    return Plans(table["acquisition_price"].to_numpy(dtype=float), prices)


def streams_table(facility: Facility, plan: Plans) -> pd.DataFrame:
    """One plan stream by stream, as in the paper's Table 4."""
    supply, demand, sold, leftover = (flow[0] for flow in facility.flows(plan))
    held = facility.streams.held
    weight_unit = facility.scenario.weight_unit
    return pd.DataFrame(
        {
            "item": [name.item for name in facility.names],
            "grade": [name.grade for name in facility.names],
            "unit": [weight_unit if name.by_weight else "piece" for name in facility.names],
            "price": np.where(facility.priced, plan.prices[0], np.nan),
            "supply": supply,
            "demand": demand,
            "sold": sold,
            "leftover": leftover,
            "fate": np.where(held, "held", "disposed"),
            "over_limit": facility.over_limit(leftover),
            "feasible": facility.excess_demand(plan, HALF_CENT)[0] == 0,
        }
    )


def price_list(facility: Facility, plan: Plans) -> pd.DataFrame:
    """One plan as `item,grade,price`, the buy-back price first."""
    rows = [(facility.scenario.product.name, "acquisition", plan.acquisition_price[0])]
    rows += [
        (name.item, name.grade, price)
        for name, price, priced in zip(facility.names, plan.prices[0], facility.priced, strict=True)
        if priced
    ]
    return pd.DataFrame(rows, columns=["item", "grade", "price"])


def price_changes(facility: Facility, given: Plans, improved: Plans) -> pd.DataFrame:
    """The prices that move, as `item, grade, price, better_price`; what matters most first."""
    changes = price_list(facility, given)
    if all(map(np.array_equal, given, improved)):
        return changes.assign(better_price=0.0)[:0]
    # The buy-back price is left as given, however many decimals it has, unless it should move.
    stays = np.abs(improved.acquisition_price - given.acquisition_price) < HALF_CENT
    rounded = facility.in_cents(improved, given.acquisition_price if stays.all() else None)
    changes["better_price"] = price_list(facility, rounded)["price"]
    moves = (changes["better_price"] - changes["price"]).abs() > HALF_CENT
    gains = np.abs(_revenues(facility, improved) - _revenues(facility, given))
    order = np.argsort(-np.append(np.inf, gains), kind="stable")
    return changes.iloc[order[moves.to_numpy()[order]]].reset_index(drop=True)


def _revenues(facility: Facility, plan: Plans) -> Array:
    return np.asarray((plan.prices * facility.flows(plan).sold)[0, facility.priced])
