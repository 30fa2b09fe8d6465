"""Rounding plans to given decimals, without making them infeasible."""

from typing import Final

import numpy as np

from prfmoo.arrays import Array
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans

_NOISE: Final = 1e-12


class Rounding:
    """Amounts go down. Prices go to the nearest, but up where demand would outrun supply."""

    def __init__(self, facility: Facility, decimals: Array) -> None:
        """`decimals` has shape (plans, lines): the products, then the streams."""
        self._facility = facility
        self._of_products, self._of_streams = np.hsplit(10.0**decimals, [len(facility.products)])

    def of(self, plans: Plans, keep_offers: bool) -> Plans:
        facility = self._facility
        products, routing = facility.products, facility.routing
        offers = plans.offers if keep_offers else self._offers(plans.offers)
        cores = products.cores(offers)
        stripped = np.minimum(plans.stripped, cores[..., products.free])
        stripped = _down(stripped, self._of_products[:, None, products.free])
        arisings = routing.arisings(products, cores, products.stripped(cores, stripped))
        prepared = np.minimum(plans.prepared, routing.ceilings(arisings, plans.prepared))
        prepared = _down(prepared, self._of_streams[:, None, routing.free])
        rounded = Plans(offers, plans.prices.copy(), stripped, prepared, plans.sales.copy())
        stock = np.tile(facility.opening_stock, (plans.size, 1))
        for period in range(len(facility.periods)):
            stock = self._round_sales(rounded, period, arisings[:, period], stock)
        return rounded

    def _offers(self, offers: Array) -> Array:
        products, steps = self._facility.products, self._of_products[:, None]
        # Under fixed routing, whatever is bought takes up resources.
        must_not_rise = ~products.free & self._facility.resources_per_core.any(axis=-1)
        highest = np.where(must_not_rise, offers, np.maximum(products.max_price, offers))
        return np.minimum(_nearest(offers, steps), _down(highest, steps))

    def _round_sales(self, plans: Plans, period: int, arisings: Array, stock: Array) -> Array:
        """Round one period's prices and sales in place, and return its closing stock."""
        facility, steps = self._facility, self._of_streams
        streams, room = facility.streams[period], facility.streams.stock_room[period]
        routing, market_set = facility.routing, facility.market_set
        _, prices, _, prepared, sales = (part[:, period] for part in plans)
        on_hand = stock + routing.supply(arisings, prepared)
        must_go = np.maximum(stock - room, 0.0)

        clearing = streams.demand.price_for(on_hand)
        lowest = np.ceil(clearing * steps * (1 - _NOISE)) / steps
        highest = np.where(must_go > 0, _down(streams.demand.price_for(must_go), steps), np.inf)
        # Between running short and passing a stock limit there may be no round price.
        listed = np.where(
            lowest > highest, clearing, np.clip(_nearest(prices, steps), lowest, highest)
        )
        prices[:] = np.where(market_set, prices, listed)
        sellable = np.minimum(sales, np.minimum(on_hand, streams.market_volume)[:, market_set])
        sales[:] = np.maximum(_down(sellable, steps[:, market_set]), must_go[:, market_set])
        sold = streams.demand.at(prices)
        sold[:, market_set] = sales

        # What rounding leaves unsold must not pass a stock limit, so less is prepared.
        needed = np.maximum(sold - stock, 0.0)[:, routing.free]
        fits = _down(np.maximum(room + sold - stock, 0.0), steps)[:, routing.free]
        prepared[:] = np.minimum(prepared, np.maximum(fits, needed))
        closing = np.maximum(stock + routing.supply(arisings, prepared) - sold, 0.0)
        return np.asarray(closing * facility.held)


def _nearest(figures: Array, steps: Array) -> Array:
    """`steps` is how many there are in a unit: 100 for cents."""
    return np.round(figures * steps) / steps


def _down(figures: Array, steps: Array) -> Array:
    return np.floor(figures * steps * (1 + _NOISE)) / steps
