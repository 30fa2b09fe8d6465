"""The best sales of each stream, given the acquisition price and a multiplier on leftover cost.

At a fixed acquisition price the streams do not interact. Each maximises

    revenue - multiplier × cost of its leftover

in closed form. Held streams share one multiplier and disposed streams another.

A penalty below the disposal rate makes a stream's cost the lower of two lines, one for each side
of its limit. `sides` says which line each such stream is on (True beyond the limit); with the
sides fixed, the problem is convex again.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.exact.closed_form.reduced_model import GrowingStreams


class Totals(NamedTuple):
    revenue: Array
    cost: Array


def _total(per_stream: Array, factor: Array) -> Array:
    return np.asarray(np.einsum("...s,...s->...", per_stream, factor))


@dataclass(frozen=True)
class _Flat:
    """Streams with one rate for all leftover. Multipliers here have shape (..., 1)."""

    columns: Mask
    streams: GrowingStreams

    def sales(self, supply: Array, multiplier: Array, sides: Mask) -> Array:
        return np.minimum(self.streams.demand.best_sales(multiplier * self._rate(sides)), supply)

    def cost(self, leftover: Array, sides: Mask) -> Array:
        return _total(leftover, self._rate(sides))

    def marginal_value(self, supply: Array, multiplier: Array, sides: Mask) -> Array:
        """The worth of one more unit of supply: it is sold or left over, whichever is better."""
        selling = self.streams.demand.marginal_revenue(supply)
        return np.maximum(selling, -multiplier * self._rate(sides))

    def _rate(self, sides: Mask) -> Array:
        return self.streams.leftover_rate


class _Convex(_Flat):
    """Streams whose penalty is above their disposal rate. They may stop right at the limit."""

    def sales(self, supply: Array, multiplier: Array, sides: Mask) -> Array:
        streams = self.streams
        within = streams.demand.best_sales(multiplier * streams.leftover_rate)
        beyond = streams.demand.best_sales(multiplier * streams.penalty_rate)
        return np.minimum(np.minimum(np.maximum(supply - streams.limit, within), beyond), supply)

    def cost(self, leftover: Array, sides: Mask) -> Array:
        return np.asarray(self.streams.leftover_cost(leftover).sum(axis=-1))

    def marginal_value(self, supply: Array, multiplier: Array, sides: Mask) -> Array:
        streams = self.streams
        past_limit = supply - streams.limit
        at_limit = np.where(past_limit < 0, np.inf, streams.demand.marginal_revenue(past_limit))
        disposing = np.minimum(
            np.maximum(at_limit, -multiplier * streams.penalty_rate),
            -multiplier * streams.leftover_rate,
        )
        return np.maximum(streams.demand.marginal_revenue(supply), disposing)


class _Concave(_Flat):
    """Streams whose penalty is below their disposal rate."""

    def cost(self, leftover: Array, sides: Mask) -> Array:
        streams = self.streams
        offset = (streams.leftover_rate - streams.penalty_rate) * streams.limit
        return np.asarray(super().cost(leftover, sides) + (sides * offset).sum(axis=-1))

    def best_sides(self, supply: Array, multiplier: Array) -> Mask:
        streams = self.streams

        def outcome(rate: Array) -> tuple[Array, Array, Array]:
            sales = np.minimum(streams.demand.best_sales(multiplier * rate), supply)
            leftover = supply - sales
            return (
                leftover,
                sales * streams.demand.price_for(sales),
                streams.leftover_cost(leftover),
            )

        less, less_revenue, less_cost = outcome(streams.leftover_rate)
        more, more_revenue, more_cost = outcome(streams.penalty_rate)
        leave_more = more_revenue - less_revenue > multiplier * (more_cost - less_cost)
        return np.where(leave_more, more, less) >= streams.limit

    def _rate(self, sides: Mask) -> Array:
        return np.where(sides, self.streams.penalty_rate, self.streams.leftover_rate)


class StreamPool:
    """The held or the disposed streams, for acquisition prices up to `top`.

    The methods take acquisition prices and multipliers that broadcast against each other.
    """

    def __init__(self, streams: GrowingStreams, chosen: Mask, top: float) -> None:
        # No plan worth having sells less than the peak, so many limits are never reached.
        most_left = streams.supply(np.array(top)) - streams.demand.peak_sales
        bites = chosen & (most_left > streams.limit)
        convex = bites & (streams.penalty_rate > streams.leftover_rate)
        concave = bites & (streams.penalty_rate < streams.leftover_rate)
        flat = chosen & ~convex & ~concave
        self._streams = streams[chosen]
        self._concave = _Concave(concave, streams[concave])
        groups = (_Flat(flat, streams[flat]), _Convex(convex, streams[convex]))
        self._groups = [group for group in (*groups, self._concave) if len(group.streams)]

    def __len__(self) -> int:
        return len(self._streams)

    @cached_property
    def multiplier_range(self) -> tuple[float, float]:
        """The multipliers at which the first and the last stream would sell at price 0."""
        streams = self._streams
        rates = np.array([streams.leftover_rate, streams.penalty_rate])
        responds = (rates > 0) & (streams.demand.intercept > 0)
        ends = (streams.demand.reach / np.where(responds, rates, 1.0))[responds]
        return (float(ends.min()), float(ends.max())) if ends.size else (1.0, 1.0)

    def best_sides(self, price: Array, multiplier: Array) -> Mask:
        if not len(self._concave.streams):
            return np.zeros((*np.broadcast_shapes(price.shape, multiplier.shape), 0), dtype=bool)
        return self._concave.best_sides(self._concave.streams.supply(price), multiplier[..., None])

    def sides_of(self, leftover: Array) -> Mask:
        """The sides that plans are on, from their leftover in all of the facility's streams."""
        return leftover[:, self._concave.columns] >= self._concave.streams.limit

    def totals(self, price: Array, multiplier: Array, sides: Mask) -> Totals:
        revenue, cost = np.zeros((2, *np.broadcast_shapes(price.shape, multiplier.shape)))
        for group in self._groups:
            supply = group.streams.supply(price)
            sales = group.sales(supply, multiplier[..., None], sides)
            revenue += _total(sales, group.streams.demand.price_for(sales))
            cost += group.cost(supply - sales, sides)
        return Totals(revenue, cost)

    def cost(self, price: Array, multiplier: Array, sides: Mask) -> Array:
        cost = np.zeros(np.broadcast_shapes(price.shape, multiplier.shape))
        for group in self._groups:
            supply = group.streams.supply(price)
            cost += group.cost(supply - group.sales(supply, multiplier[..., None], sides), sides)
        return cost

    def slope(self, price: Array, multiplier: Array, sides: Mask) -> Array:
        """The right derivative of revenue - multiplier × cost in the acquisition price.

        With the sides fixed it never rises with the price. A stream only ever moves to the far
        side of its limit as the price rises, and that raises the slope.
        """
        slope = np.zeros(np.broadcast_shapes(price.shape, multiplier.shape))
        for group in self._groups:
            value = group.marginal_value(group.streams.supply(price), multiplier[..., None], sides)
            slope += _total(value, group.streams.supply_growth)
        return slope

    def write_prices(self, prices: Array, price: Array, multiplier: Array, sides: Mask) -> None:
        """Fill this pool's columns of `prices` (plans, streams)."""
        for group in self._groups:
            sales = group.sales(group.streams.supply(price), multiplier[:, None], sides)
            prices[:, group.columns] = group.streams.demand.price_for(sales)
