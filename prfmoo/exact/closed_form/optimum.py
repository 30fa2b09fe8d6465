"""The global optimum of eq. 14, by branch and bound on the acquisition price."""

from typing import Final

import numpy as np

from prfmoo.arrays import Array
from prfmoo.exact.closed_form.separation import Coordinates, Separation
from prfmoo.terms import CRITERIA

# Revenue keeps a trace of weight, so that of plans with equal scores a Pareto-optimal one wins.
_LEAST_REVENUE_WEIGHT: Final = 1e-11
_STEPS: Final = np.linspace(0, 1, 7)
_ROUNDS: Final = 20  # 6**-20 of the range is the resolution of a float
_HOLDING, _DISPOSAL = CRITERIA.index("holding_cost"), CRITERIA.index("disposal_cost")


def best_coordinates(separation: Separation, weights: Array) -> Coordinates:
    """The coordinates of the highest score, for each row of `weights` (count, 7).

    An interval of prices is dropped only when bounds on the score's slope prove that nothing
    inside it beats the best plan so far, so no optimum can be stepped over.
    """
    revenue_weight = np.maximum(weights[:, 0], _LEAST_REVENUE_WEIGHT * weights.sum(axis=1))
    multipliers = weights / revenue_weight[:, None]
    best_value, best_price = np.full(len(weights), -np.inf), np.zeros(len(weights))
    owner, left, width = np.arange(len(weights)), np.zeros(len(weights)), separation.top

    for _ in range(_ROUNDS):
        price = np.minimum(left[:, None] + width * _STEPS, separation.top)
        value, least_slope, most_slope = _survey(separation, price, multipliers[owner, None])
        for row, column in enumerate(value.argmax(axis=1)):
            if value[row, column] > best_value[owner[row]]:
                best_value[owner[row]] = value[row, column]
                best_price[owner[row]] = price[row, column]
        width *= _STEPS[1]
        may_peak = (least_slope <= 0) & (most_slope > 0)
        may_win = value[:, :-1] + most_slope * width > best_value[owner, None]
        rows, columns = np.nonzero(may_peak & may_win)
        if not rows.size:
            break
        owner, left = owner[rows], price[rows, columns]
    return Coordinates(best_price, multipliers[:, _HOLDING], multipliers[:, _DISPOSAL])


def _survey(separation: Separation, price: Array, multipliers: Array) -> tuple[Array, Array, Array]:
    """The score at each price, and bounds on its slope between each price and the next."""
    held, disposed = separation.held, separation.disposed
    holding, disposal = multipliers[..., _HOLDING], multipliers[..., _DISPOSAL]
    sides = disposed.best_sides(price, disposal)
    value = -(separation.intake_costs(price) * multipliers).sum(axis=-1)
    for pool, multiplier in ((held, holding), (disposed, disposal)):
        revenue, cost = pool.totals(price, multiplier, sides)
        value += revenue - multiplier * cost
    falling = held.slope(price, holding, sides)
    falling -= (separation.intake_slopes(price) * multipliers).sum(axis=-1)
    least = falling[:, 1:] + disposed.slope(price[:, 1:], disposal, sides[:, :-1])
    most = falling[:, :-1] + disposed.slope(price[:, :-1], disposal, sides[:, 1:])
    return value, least, most
