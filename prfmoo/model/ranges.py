"""The ranges that a facility's bounds leave to each decision."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from prfmoo.arrays import Array, Index, Mask
from prfmoo.model.facility import Facility

_Place = tuple[Index, Index]  # periods and lines


class Ranges(NamedTuple):
    """Each pair is the least and the most, of shape (periods, products or streams)."""

    prices: tuple[Array, Array]  # of all lines, as posted
    offers: tuple[Array, Array]  # those of the products
    sold: tuple[Array, Array]
    stock: tuple[Array, Array]  # the most also lets all later periods keep their limits
    held: Mask


def ranges_of(facility: Facility) -> Ranges:
    products, demand, count = facility.products, facility.streams.demand, len(facility.products)
    least, most = facility.range_of("bought")
    lowest, highest = facility.range_of("price")
    ceiling = np.where(
        np.isinf(most), np.inf, products.offer_for(np.where(np.isinf(most), 0, most))
    )
    # A rule may post a price beyond the one at which trade ends, unless some has to be traded.
    may_lapse = facility.has_price_rule[:count] & (least <= 0)
    floor, free = (
        np.where(may_lapse, -np.inf, products.offer_for(least)),
        np.zeros_like(demand.reach),
    )
    lowest = np.maximum(lowest, np.hstack([floor, free]))
    highest = np.minimum(
        highest, np.hstack([np.minimum(ceiling, products.max_price), free + np.inf])
    )
    lowest, highest = lifted(facility, lowest), lowered(facility, highest)

    least, most = facility.range_of("sold")
    most = np.minimum(most, demand.at(lowest[:, count:]) + facility.streams.market_volume)
    least = np.maximum(least, demand.at(np.maximum(highest[:, count:], 0.0)))
    floor, room = (end.copy() for end in facility.range_of("stock"))
    for period in reversed(range(len(room) - 1)):
        room[period] = np.minimum(room[period], room[period + 1] + most[period + 1])
    offers = lowest[:, :count], highest[:, :count]
    return Ranges((lowest, highest), offers, (least, most), (floor, room), facility.selling.keeps)


def lifted(
    facility: Facility, prices: Array, first: int = 0, up: Callable[[Array], Array] | None = None
) -> Array:
    """The lowest prices, of the lines from `first` on, that keep every hold and step and are none
    of them below these. `up` rounds them."""
    ties = list(_ties(facility, first, prices.shape[-1]))
    for _ in range(len(facility.periods) if ties else 0):
        before, prices = prices, prices.copy()
        for here, there, step in ties:
            prices[(..., *here)] = np.maximum(prices[(..., *here)], prices[(..., *there)] - step)
        if np.array_equal(prices, before):
            break
        prices = np.where(prices > before, up(prices), prices) if up else prices
    return prices


def lowered(facility: Facility, prices: Array, up: Callable[[Array], Array] | None = None) -> Array:
    """Likewise the highest, of the first lines."""
    return 0.0 - lifted(facility, -prices, 0, up)


def _ties(facility: Facility, first: int, count: int) -> Iterator[tuple[_Place, _Place, Array]]:
    for bound in facility.bounds:
        if bound.since is not None and first <= bound.entries[0] < first + count:
            periods, at = np.nonzero(np.isfinite(bound.most))
            lines, step = bound.entries[at] - first, bound.most[periods, at]
            now, then = (periods, lines), (bound.since[periods, at], lines)
            yield from ((now, then, step), (then, now, step))
