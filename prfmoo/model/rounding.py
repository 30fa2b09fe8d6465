"""Rounding plans to lists that stay feasible and earn what is claimed for them."""

from typing import Final

import numpy as np

from prfmoo.arrays import Array, Mask, blocks
from prfmoo.decision.rules import profits
from prfmoo.model.facility import Facility, Flows
from prfmoo.model.plans import Plans

EARNS_WITHIN: Final = 1e-3  # of revenue
_MOST_DECIMALS: Final = 10
_MOST_ROUNDS: Final = 40
_NOISE: Final = 1e-12


def as_listed(facility: Facility, plans: Plans, within: float = EARNS_WITHIN) -> Plans:
    """In cents, and with more decimals on the lines where cents lose more than `within`."""
    parts = [
        _as_listed(facility, plans.take(rows), within)
        for rows in blocks(plans.size, len(facility.streams))
    ]
    return Plans.join(parts)


def earns_its_claim(facility: Facility, claimed: Array, listed: Array, within: float) -> Mask:
    """Revenue and profit are within that share of revenue, and any limit within that of itself."""
    noise = 1e-9 * claimed.max(axis=1)
    errors = np.abs([listed[:, 0] - claimed[:, 0], profits(listed - claimed)]).max(axis=0)
    limits = facility.limits
    room = np.minimum(limits.room(claimed), 0.0) - within * np.abs(limits.floors) - noise[:, None]
    return np.asarray(
        (errors <= 0.999 * within * claimed[:, 0] + noise)
        & (limits.room(listed) >= room).all(axis=1)
    )


def _as_listed(facility: Facility, plans: Plans, within: float) -> Plans:
    """A plan that no rounding serves stays as it is."""
    listed, rows = plans.copy(), np.arange(plans.size)
    decimals = np.full((plans.size, len(facility.products) + len(facility.streams)), 2)
    flows = facility.flows(plans)
    claimed = facility.criteria_of(plans, flows)
    for _ in range(_MOST_ROUNDS):
        rounded = _Rounding(facility, decimals).of(plans)
        after = facility.flows(rounded)
        is_done = earns_its_claim(facility, claimed, facility.criteria_of(rounded, after), within)
        listed.put(rows[is_done], rounded.take(is_done))
        if is_done.all():
            break
        errors = _errors_by_line(facility, claimed, (plans, flows), (rounded, after))
        errors[decimals >= _MOST_DECIMALS] = 0.0
        decimals += errors > errors.max(axis=1, keepdims=True) / 4
        plans, flows = plans.take(~is_done), Flows(*(flow[~is_done] for flow in flows))
        rows, decimals, claimed = rows[~is_done], decimals[~is_done], claimed[~is_done]
    return listed


def _errors_by_line(facility: Facility, claimed: Array, *versions: tuple[Plans, Flows]) -> Array:
    """Roughly the money that rounding moves on each product, then on each stream."""
    streams, per_core = (
        facility.streams,
        claimed.sum(axis=1) / np.maximum(versions[0][1].cores.sum(axis=(1, 2)), 1e-9),
    )

    def money(plans: Plans, flows: Flows) -> Array:
        gains = [
            (flows.bought + flows.stripped) * per_core[:, None, None],
            plans.prices * flows.sold,
        ]
        costs = streams.leftover_cost(flows.leftover) + flows.supply * streams.preparation_rate
        return np.array([np.dstack(gains), np.dstack([plans.offers * flows.bought, costs])])

    return np.asarray(np.abs(money(*versions[0]) - money(*versions[1])).sum(axis=(0, 2)))


class _Rounding:
    """Amounts go down. Prices go to the nearest, but up where demand would outrun supply."""

    def __init__(self, facility: Facility, decimals: Array) -> None:
        self._facility = facility
        self._of_products, self._of_streams = np.hsplit(10.0**decimals, [len(facility.products)])

    def of(self, plans: Plans) -> Plans:
        facility = self._facility
        products, routing = facility.products, facility.routing
        offers = self._offers(plans.offers)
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
        streams, routing, market_set = (
            facility.streams[period],
            facility.routing,
            facility.market_set,
        )
        prices, prepared, sales = (
            own[:, period] for own in (plans.prices, plans.prepared, plans.sales)
        )
        room = facility.streams.stock_room[period]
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
