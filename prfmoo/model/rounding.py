"""Rounding plans to figures that can be printed, without making them infeasible."""

from typing import Final

import numpy as np

from prfmoo.arrays import Array
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans

_NOISE: Final = 1e-12


def in_cents(facility: Facility, plans: Plans, offers: Array | None = None) -> Plans:
    """Amounts go down. Prices go to the nearest, but up where demand would outrun supply.

    `offers` are buy-back prices to keep as they are. A price that the market sets is kept too.
    """
    products, routing = facility.products, facility.routing
    if offers is None:
        offers = _offers(facility, plans.offers)
    cores = products.cores(offers)
    stripped = _down(np.minimum(plans.stripped, cores[..., products.free]))
    arisings = routing.arisings(products, cores, products.stripped(cores, stripped))
    prepared = _down(np.minimum(plans.prepared, routing.ceilings(arisings, plans.prepared)))
    rounded = Plans(offers, plans.prices.copy(), stripped, prepared, plans.sales.copy())
    stock = np.tile(facility.opening_stock, (plans.size, 1))
    for period in range(len(facility.periods)):
        stock = _round_sales(facility, rounded, period, arisings[:, period], stock)
    return rounded


def _offers(facility: Facility, offers: Array) -> Array:
    products = facility.products
    # Under fixed routing, whatever is bought takes up resources.
    must_not_rise = ~products.free & facility.resources_per_core.any(axis=-1)
    highest = np.where(must_not_rise, offers, np.maximum(products.max_price, offers))
    return np.minimum(np.round(offers, 2), _down(highest))


def _round_sales(
    facility: Facility, plans: Plans, period: int, arisings: Array, stock: Array
) -> Array:
    """Round one period's prices and sales in place, and return its closing stock."""
    streams, routing, market_set = facility.streams[period], facility.routing, facility.market_set
    prices, prepared, sales = (
        own[:, period] for own in (plans.prices, plans.prepared, plans.sales)
    )
    room = facility.streams.stock_room[period]
    on_hand = stock + routing.supply(arisings, prepared)
    must_go = np.maximum(stock - room, 0.0)

    highest = np.where(must_go > 0, _down(streams.demand.price_for(must_go)), np.inf)
    clearing = streams.demand.price_for(on_hand)
    # Between running short and passing a stock limit there may be no whole cent.
    listed = np.clip(np.round(prices, 2), _up(clearing), highest)
    listed = np.where(_up(clearing) > highest, clearing, listed)
    prices[:] = np.where(market_set, prices, listed)
    sellable = np.minimum(on_hand, streams.market_volume)[:, market_set]
    sales[:] = np.maximum(_down(np.minimum(sales, sellable)), must_go[:, market_set])
    sold = streams.demand.at(prices)
    sold[:, market_set] = sales

    # What rounding leaves unsold must not pass a stock limit, so less is prepared.
    needed = np.maximum(sold - stock, 0.0)[:, routing.free]
    fits = _down(np.maximum(room + sold - stock, 0.0))[:, routing.free]
    prepared[:] = np.minimum(prepared, np.maximum(fits, needed))
    return np.maximum(stock + routing.supply(arisings, prepared) - sold, 0.0) * facility.held


def _down(figures: Array) -> Array:
    return np.floor(figures * 100 * (1 + _NOISE)) / 100


def _up(figures: Array) -> Array:
    return np.ceil(figures * 100 * (1 - _NOISE)) / 100
