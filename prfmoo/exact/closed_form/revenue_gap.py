"""The revenue gap: the most revenue to be had with no cost higher than a given plan's."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Final

import numpy as np

from prfmoo.arrays import Array, Index, Mask, blocks
from prfmoo.exact.closed_form.optimum import (
    DISPOSAL,
    HOLDING,
    REVENUE,
    Coordinates,
    Separation,
    convex_up_to,
)
from prfmoo.exact.closed_form.pool import StreamPool
from prfmoo.exact.interface import Improvement
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.scenario.criteria import PAPER_CRITERIA

_SLACK: Final = 1e-12  # of a pool's cost: what rounding may add to it
_NO_GAP: Final = 1e-9  # of revenue
_SIDE_CHANGES: Final = 3
_COSTS: Final = PAPER_CRITERIA.signs < 0


def improve(facility: Facility, plans: Plans) -> Improvement:
    separation = Separation(facility, float(plans.offers.max(initial=0.0)))
    better, gap = plans.copy(), np.zeros(plans.size)
    for rows in blocks(len(gap), len(facility.streams) // 8):
        gap[rows] = _improve_in_place(separation, better.take(rows))
    reach = np.minimum(plans.offers.ravel(), separation.top)
    return Improvement(better, gap, reach > convex_up_to(separation.streams))


def _improve_in_place(separation: Separation, plans: Plans) -> Array:
    """Solve on the plan's own sides of the limits, then on the sides that solution points to."""
    facility, streams = separation.facility, separation.streams
    given = facility.evaluate(plans)
    top = np.minimum(plans.offers.ravel(), separation.top)
    peak_leftover = streams.supply(top) - streams.demand.peak_sales
    leftover = facility.flows(plans).leftover[:, 0]
    sides = separation.disposed.sides_of(np.minimum(leftover, peak_leftover))
    noise = _NO_GAP * np.maximum(given[:, REVENUE], given[:, _COSTS].max(axis=1) * 1e-3)
    gap = np.zeros(len(top))
    rows = np.arange(len(top))

    for _ in range(1 + _SIDE_CHANGES):
        coordinates = _solve(separation, top[rows], given[rows], sides)
        found = separation.plans(coordinates, sides)
        change = facility.evaluate(found) - given[rows]
        wins = change[:, REVENUE] > gap[rows] + noise[rows]
        wins &= (change[:, _COSTS] <= noise[rows, None]).all(axis=1)
        gap[rows[wins]] = change[wins, REVENUE]
        plans.put(rows[wins], found.take(wins))

        wanted = separation.disposed.best_sides(
            coordinates.acquisition_price, coordinates.disposal_multiplier
        )
        moves = (wanted != sides).any(axis=1)
        if not moves.any():
            break
        rows, sides = rows[moves], wanted[moves]
    return gap


@dataclass(frozen=True)
class _Budget:
    """What each plan may spend on one pool's leftovers."""

    pool: StreamPool
    amount: Array
    sides: Mask

    def spend(self, price: Array, rows: Index) -> tuple[Array, Array]:
        """The multiplier that uses the budget up, and the slope of revenue in the price there."""
        amount, sides = self.amount[rows], self.sides[rows]
        most = np.full(len(rows), self.pool.multiplier_range[1])
        least_cost = self.pool.cost(price, most, sides)
        most_cost = self.pool.cost(price, np.zeros(len(rows)), sides)
        size = np.maximum(np.maximum(most_cost, amount), np.finfo(float).tiny)
        # Aim a hair inside the budget, but never at the plateau where all is sold.
        target = np.maximum(amount - 2 * _SLACK * size, least_cost + 2 * _SLACK * size)

        def overspent(multiplier: Array, at: Index) -> Array:
            return (self.pool.cost(price[at], multiplier, sides[at]) - target[at]) / size[at]

        multiplier = _falling_root(overspent, most, value_tolerance=_SLACK)
        slope = self.pool.slope(price, multiplier, sides)
        out_of_reach = least_cost > amount + 1e3 * _SLACK * size
        return np.where(target < amount, multiplier, most), np.where(out_of_reach, np.nan, slope)


def _solve(separation: Separation, top: Array, given: Array, sides: Mask) -> Coordinates:
    """With the sides fixed, the best revenue within both budgets is concave in the price."""
    budgets = (
        _Budget(separation.held, given[:, HOLDING], sides),
        _Budget(separation.disposed, given[:, DISPOSAL], sides),
    )

    def slope(price: Array, rows: Index) -> Array:
        total = budgets[0].spend(price, rows)[1] + budgets[1].spend(price, rows)[1]
        return np.where(np.isnan(total), -1.0, total)  # out of reach: only a lower price can do

    price = _falling_root(slope, top, value_tolerance=0.0)
    holding, disposal = (budget.spend(price, np.arange(len(top)))[0] for budget in budgets)
    return Coordinates(price, holding, disposal)


def _falling_root(
    function: Callable[[Array, Index], Array], upper: Array, value_tolerance: float
) -> Array:
    """Where each row's falling function crosses 0 between 0 and `upper`, or the nearer end."""
    from scipy.optimize.elementwise import find_root  # slow to import, and the front needs none

    root = upper.copy()
    rows = np.arange(len(upper))
    rows = rows[function(upper, rows) < 0]
    root[rows] = 0.0
    rows = rows[function(root[rows], rows) > 0]
    if rows.size:
        # On a scale of 0 to 1, one tolerance suits every row.
        found = find_root(  # type: ignore[call-overload]
            lambda share, at: function(share * upper[at], at),
            (0.0, 1.0),
            args=(rows,),
            tolerances={"xatol": 1e-20, "xrtol": 1e-11, "fatol": value_tolerance},
            maxiter=200,
        )
        root[rows] = found.x * upper[rows]
    return root
