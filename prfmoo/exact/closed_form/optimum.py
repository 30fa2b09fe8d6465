"""The weighted-sum optimum of the paper's model, in closed form."""

from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask, blocks
from prfmoo.exact.closed_form.pool import StreamPool
from prfmoo.exact.closed_form.reduced_model import GrowingStreams, ReducedModel, plans_at
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.scenario.criteria import PAPER_CRITERIA

REVENUE, HOLDING, DISPOSAL = map(PAPER_CRITERIA.index, ("revenue", "holding_cost", "disposal_cost"))


class Coordinates(NamedTuple):
    """Each has shape (plans,). A multiplier is the revenue given up to save 1 of that cost."""

    acquisition_price: Array
    holding_multiplier: Array
    disposal_multiplier: Array


class Separation(ReducedModel):
    """A facility split into its two pools, for acquisition prices up to `max_price`."""

    def __init__(self, facility: Facility, max_price: float | None = None) -> None:
        super().__init__(facility)
        streams = self.streams
        bound = facility.products.max_price.item() if max_price is None else max_price
        self.top = min(bound, saturation_price(streams))
        self.held = StreamPool(streams, facility.selling.keeps, self.top)
        self.disposed = StreamPool(streams, ~facility.selling.keeps, self.top)

    def plans(self, coordinates: Coordinates, sides: Mask | None = None) -> Plans:
        """The best plan at each point, on the best sides of the limits unless they are given."""
        prices = np.empty((len(coordinates.acquisition_price), len(self.facility.streams)))
        for rows in blocks(len(prices), prices.shape[1] // 2):
            price, holding, disposal = (column[rows] for column in coordinates)
            chosen = self.disposed.best_sides(price, disposal) if sides is None else sides[rows]
            self.held.write_prices(prices[rows], price, holding, chosen)
            self.disposed.write_prices(prices[rows], price, disposal, chosen)
        return plans_at(coordinates.acquisition_price, prices)

    def evaluate(self, coordinates: Coordinates) -> Array:
        """The criteria of `plans(coordinates)`, without working out their prices."""
        values = self.intake_costs(coordinates.acquisition_price)
        for rows in blocks(len(values), len(self.streams) // 2):
            price, holding, disposal = (column[rows] for column in coordinates)
            sides = self.disposed.best_sides(price, disposal)
            pools = ((HOLDING, self.held, holding), (DISPOSAL, self.disposed, disposal))
            for cost, pool, multiplier in pools:
                revenue, values[rows, cost] = pool.totals(price, multiplier, sides)
                values[rows, REVENUE] += revenue
        return values


def saturation_price(streams: GrowingStreams) -> float:
    """The acquisition price beyond which more returns add no revenue, only costs."""
    grows = streams.supply_growth > 0
    shortage = (streams.demand.peak_sales - streams.base_supply)[grows]
    return float(np.max(shortage / streams.supply_growth[grows], initial=0.0))


def convex_up_to(streams: GrowingStreams) -> float:
    """The acquisition price above which some stream's disposal cost bends the wrong way.

    That is inf if none ever does, and -inf if one does from the start.
    """
    never_within = streams.base_supply - streams.demand.intercept >= streams.limit
    bends = (streams.penalty_rate < streams.leftover_rate) & (streams.limit > 0) & ~never_within
    room = (streams.limit + streams.demand.peak_sales - streams.base_supply)[bends]
    growth = streams.supply_growth[bends]
    if (room < 0).any():
        return -np.inf
    return float(np.min(room[growth > 0] / growth[growth > 0], initial=np.inf))


# Revenue keeps a trace of weight, so that of plans with equal scores a Pareto-optimal one wins.
_LEAST_REVENUE_WEIGHT: Final = 1e-11
_STEPS: Final = np.linspace(0, 1, 7)
_ROUNDS: Final = 20  # 6**-20 of the range is the resolution of a float


def best_coordinates(separation: Separation, weights: Array) -> Coordinates:
    """The coordinates of the highest score, for each row of `weights` (count, 7).

    An interval of prices is dropped only when bounds on the score's slope prove that nothing
    inside it beats the best plan so far, so no optimum can be stepped over.
    """
    revenue_weight = np.maximum(weights[:, REVENUE], _LEAST_REVENUE_WEIGHT * weights.sum(axis=1))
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
    return Coordinates(best_price, multipliers[:, HOLDING], multipliers[:, DISPOSAL])


def _survey(separation: Separation, price: Array, multipliers: Array) -> tuple[Array, Array, Array]:
    """The score at each price, and bounds on its slope between each price and the next."""
    held, disposed = separation.held, separation.disposed
    holding, disposal = multipliers[..., HOLDING], multipliers[..., DISPOSAL]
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
