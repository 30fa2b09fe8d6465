"""Rounding plans to given decimals, without making them infeasible."""

from typing import Final

import numpy as np

from prfmoo.arrays import Array, spread
from prfmoo.model.facility import Facility
from prfmoo.model.network import Stage, in_turn
from prfmoo.model.plans import Plans
from prfmoo.model.settling import as_wished, forced_by_buying, prepare_less, stock_room

_NOISE: Final = 1e-12


def rounded(facility: Facility, plans: Plans, decimals: Array, keep_offers: bool) -> Plans:
    """Amounts go down. Prices go to the nearest, but up where demand would outrun supply.

    `decimals` has shape (plans, lines).
    """
    products, streams, room = facility.products, facility.streams, stock_room(facility)
    steps, asked = 10.0 ** decimals[:, None], facility.asked(plans.processed)
    offers = plans.offers if keep_offers else _offers(facility, plans.offers, steps)
    prices, sales = plans.prices.copy(), spread(plans.sales, streams.market_set, len(streams), 0.0)
    prepared, lines = np.empty_like(prices), {s.taken: s.lines for s in facility.steps}

    def wishes(flow: str, when: slice, _: Array | float, most: Array) -> Array:
        return _down(np.minimum(asked[flow][:, when], most), steps[..., lines[flow]])

    def sell(stage: Stage, when: slice, on_hand: Array) -> tuple[Array, Array]:
        demand, own, supply = streams.demand[when], steps[..., stage.lines], flows.supply[:, when]
        stock = on_hand - supply
        must_go = np.maximum(stock - room[when], 0.0)
        clearing = demand.price_for(on_hand)
        lowest = np.ceil(clearing * own * (1 - _NOISE)) / own
        highest = np.where(must_go > 0, _down(demand.price_for(must_go), own), np.inf)
        # Between running short and passing a stock limit there may be no round price.
        listed = np.clip(_nearest(prices[:, when], own), lowest, highest)
        listed = np.where(lowest > highest, clearing, listed)
        prices[:, when] = np.where(streams.market_set, prices[:, when], listed)
        sellable = np.minimum(sales[:, when], np.minimum(on_hand, streams.market_volume[when]))
        sold = np.maximum(_down(sellable, own), must_go)
        sold = np.where(streams.market_set, sold, demand.at(listed))

        # What rounding leaves unsold must not pass a stock limit, so less is prepared.
        fits = np.maximum(_down(np.maximum(room[when] + sold - stock, 0.0), own), sold - stock)
        prepared[:, when] = np.where(facility.prepared, np.minimum(supply, fits), supply)
        return sold, np.maximum(stock + prepared[:, when] - sold, 0.0) * stage.keeps

    flows = facility.returns(products.bought(offers)).through(facility.steps, as_wished(wishes))
    flows.through([facility.selling], in_turn(sell))
    if (prepared < flows.supply).any():
        prepare_less(facility, flows, prepared)
    return facility.plans(offers, prices, flows)


def _offers(facility: Facility, offers: Array, steps: Array) -> Array:
    products = facility.products
    # Under fixed routing, whatever is bought takes up resources.
    must_not_rise = forced_by_buying(facility, facility.intake).any(axis=-1)
    highest = np.where(must_not_rise, offers, np.maximum(products.max_price, offers))
    steps = steps[..., : len(products)]
    return np.minimum(_nearest(offers, steps), _down(highest, steps))


def _nearest(figures: Array, steps: Array) -> Array:
    """`steps` is how many there are in a unit: 100 for cents."""
    return np.round(figures * steps) / steps


def _down(figures: Array, steps: Array) -> Array:
    return np.floor(figures * steps * (1 + _NOISE)) / steps
