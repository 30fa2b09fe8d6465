"""Rounding plans to given decimals, without making them infeasible."""

from typing import Final

import numpy as np

from prfmoo.arrays import Array, spread
from prfmoo.model.facility import Facility
from prfmoo.model.network import Stage, in_turn
from prfmoo.model.plans import Plans
from prfmoo.model.ranges import Ranges, lifted, lowered, ranges_of
from prfmoo.model.repair import as_wished, prepare_less, reserves

_NOISE: Final = 1e-12


def rounded(facility: Facility, plans: Plans, decimals: Array, keep_offers: bool) -> Plans:
    """Amounts go down. Prices go to the nearest, but up where demand would outrun supply, and
    never out of the range that is required of them. `decimals` has shape (plans, lines)."""
    products, streams, ranges = facility.products, facility.streams, ranges_of(facility)
    steps, asked = 10.0 ** decimals[:, None], facility.asked(plans.processed, plans.kept)
    offers = plans.offers if keep_offers else _offers(facility, ranges, plans.offers, steps)
    prices, sales = plans.prices.copy(), spread(plans.sales, streams.market_set, len(streams), 0.0)
    prepared, room, own = np.empty_like(prices), ranges.stock[1], steps[..., len(products) :]
    lines = {flow: s.lines for s in facility.steps for flow in (s.taken, s.kept)}

    def wishes(flow: str, when: slice, _: Array | float, most: Array) -> Array:
        return _down(np.minimum(asked[flow][:, when], most), steps[..., lines[flow]])

    def sell(stage: Stage, when: slice, on_hand: Array) -> tuple[Array, Array]:
        demand, supply = streams.demand[when], flows.supply[:, when]
        stock = on_hand - supply
        must_go = np.maximum(stock - room[when], 0.0)
        can_go = np.clip(on_hand - reserve[:, when], 0.0, ranges.sold[1][when])
        clearing = demand.price_for(can_go)
        lowest = np.maximum(_up(clearing, own), floor[:, when])
        highest = np.where(must_go > 0, _down(demand.price_for(must_go), own), np.inf)
        # Between running short and passing a stock limit there may be no round price.
        listed = np.clip(_nearest(prices[:, when], own), lowest, highest)
        listed = np.minimum(np.where(lowest > highest, clearing, listed), ceiling[:, when])
        prices[:, when] = np.where(streams.market_set, prices[:, when], listed)
        sold = _down(np.minimum(sales[:, when], can_go), own)
        sold = np.maximum(sold, np.maximum(must_go, np.minimum(ranges.sold[0][when], on_hand)))
        sold = np.where(streams.market_set, sold, np.minimum(demand.at(listed), on_hand))

        # What rounding leaves unsold must not pass a stock limit, so less is prepared.
        fits = np.maximum(_down(np.maximum(room[when] + sold - stock, 0.0), own), sold - stock)
        prepared[:, when] = np.where(facility.prepared, np.minimum(supply, fits), supply)
        return sold, np.maximum(stock + prepared[:, when] - sold, 0.0) * stage.keeps

    flows = facility.returns(products.bought(offers))
    flows.through(facility.steps, as_wished(facility, wishes))
    supply = flows.total(facility.selling.supply)
    reserve = reserves(ranges, supply)
    if facility.requirements:  # scrap that rounding adds is sold too, lest it count as waste
        is_sold_out = (facility.flows(plans).disposed == 0) & ~facility.selling.keeps
        sales = np.where(is_sold_out, supply, sales)
    floor, ceiling = _price_range(facility, ranges, steps)
    for _ in facility.periods:
        flows.through([facility.selling], in_turn(sell))
        together = lifted(facility, prices, len(products), lambda figures: _up(figures, own))
        if np.array_equal(together, prices):
            break
        prices[:] = together
    if (prepared < flows.supply).any():
        prepare_less(facility, flows, prepared)
    return facility.plans(offers, prices, flows)


def _price_range(facility: Facility, ranges: Ranges, steps: Array) -> tuple[Array, Array]:
    """The lowest and highest round sale prices that keep the rules, and sell what has to be."""
    count, demand = len(facility.products), facility.streams.demand
    lowest, highest = np.where(facility.has_price_rule, ranges.prices, [[[-np.inf]], [[np.inf]]])
    required = facility.range_of("sold")[0]
    selling_enough = np.where(required > 0, demand.price_for(required), np.inf)
    highest[:, count:] = np.minimum(highest[:, count:], selling_enough)
    return _up(lowest, steps)[..., count:], _down(highest, steps)[..., count:]


def _offers(facility: Facility, ranges: Ranges, offers: Array, steps: Array) -> Array:
    (lowest, highest), steps = ranges.offers, steps[..., : len(facility.products)]
    # Under fixed routing, whatever is bought takes up resources.
    must_not_rise = facility.uses["bought"].any(axis=-1)
    highest = np.where(must_not_rise, offers, np.maximum(highest, offers))
    listed = np.maximum(_nearest(offers, steps), _up(np.minimum(lowest, offers), steps))
    listed = np.where(facility.products.bought(offers) > 0, listed, _down(offers, steps))
    return lowered(facility, np.minimum(listed, _down(highest, steps)), lambda own: _up(own, steps))


def _nearest(figures: Array, steps: Array) -> Array:
    """`steps` is how many there are in a unit: 100 for cents."""
    return np.round(figures * steps) / steps


def _down(figures: Array, steps: Array) -> Array:
    return np.floor(figures * steps * (1 + _NOISE * np.sign(figures))) / steps


def _up(figures: Array, steps: Array) -> Array:
    return 0.0 - _down(-figures, steps)
