"""Rounds prices and amounts to given decimals, in the directions that keep a plan feasible.

`price_list.rounded_price_list` chooses the decimals, and is the function to call for a price list.
"""

from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask, scatter
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import MET_EXACTLY, violations_of
from prfmoo.model.network import Stage, period_by_period
from prfmoo.model.plans import Plans
from prfmoo.model.repair import (
    Ranges,
    as_targeted,
    feasible_ranges,
    lowered_to_price_rules,
    prepare_less,
    raised_to_price_rules,
    reserves,
)

_NOISE: Final = 1e-12


def rounded(facility: Facility, plans: Plans, decimals: Array, keep_offers: bool) -> Plans:
    """Round each line of the plans to its `decimals`, which have shape (plans, lines).

    Amounts are rounded down. Prices are rounded to the nearest, but up where demand would outrun
    supply, and never out of their required range. `keep_offers` leaves the buy-back prices as they
    are.
    """
    products, streams, ranges = facility.products, facility.streams, feasible_ranges(facility)
    steps = 10.0 ** decimals[:, None]  # how many steps a unit has: 100 for cents
    stream_steps = steps[..., len(products) :]
    asked = facility.asked(plans.processed, plans.kept)
    offers = plans.offers if keep_offers else _rounded_offers(facility, ranges, plans.offers, steps)
    prices, sales = plans.prices.copy(), scatter(plans.sales, streams.market_set, len(streams), 0.0)
    prepared, room = np.empty_like(prices), ranges.stock[1]
    lines = {flow: step.lines for step in facility.steps for flow in (step.taken, step.kept)}

    def targets(flow: str, when: slice, _: Array | float, most: Array) -> Array:
        return _down(np.minimum(asked[flow][:, when], most), steps[..., lines[flow]])

    def sell(stage: Stage, when: slice, on_hand: Array) -> tuple[Array, Array]:
        demand, supply = streams.demand[when], flows.supply[:, when]
        stock = on_hand - supply
        must_go = np.maximum(stock - room[when], 0.0)
        can_go = np.clip(on_hand - reserve[:, when], 0.0, ranges.sold[1][when])
        clearing = demand.price_for(can_go)
        lowest = np.maximum(_up(clearing, stream_steps), floor[:, when])
        highest = np.where(must_go > 0, _down(demand.price_for(must_go), stream_steps), np.inf)
        # Between running short and passing a stock limit there may be no round price.
        listed = np.clip(_nearest(prices[:, when], stream_steps), lowest, highest)
        listed = np.minimum(np.where(lowest > highest, clearing, listed), ceiling[:, when])
        prices[:, when] = np.where(streams.market_set, prices[:, when], listed)
        sold = _down(np.minimum(sales[:, when], can_go), stream_steps)
        sold = np.maximum(sold, np.maximum(must_go, np.minimum(ranges.sold[0][when], on_hand)))
        sold = np.where(streams.market_set, sold, np.minimum(demand.at(listed), on_hand))

        # What rounding leaves unsold must not pass a stock limit, so less is prepared.
        fits = np.maximum(
            _down(np.maximum(room[when] + sold - stock, 0.0), stream_steps), sold - stock
        )
        prepared[:, when] = np.where(facility.prepared, np.minimum(supply, fits), supply)
        return sold, np.maximum(stock + prepared[:, when] - sold, 0.0) * stage.keeps

    flows = facility.returns(products.bought(offers))
    flows.through(facility.steps, as_targeted(facility, targets))
    supply = flows.total(facility.selling.supply)
    reserve = reserves(ranges, supply)
    if facility.requirements:  # Scrap that rounding adds is sold, so that it is not waste.
        is_sold_out = (facility.flows(plans).disposed == 0) & ~facility.selling.keeps
        sales = np.where(is_sold_out, supply, sales)
    floor, ceiling = _price_range(facility, ranges, steps)
    # Raising a price to keep a price rule changes the later stock, so selling is repeated.
    for _ in facility.periods:
        flows.through([facility.selling], period_by_period(sell))
        within_rules = raised_to_price_rules(
            facility, prices, len(products), lambda figures: _up(figures, stream_steps)
        )
        if np.array_equal(within_rules, prices):
            break
        prices[:] = within_rules
    if (prepared < flows.supply).any():
        prepare_less(facility, flows, prepared)
    return facility.plans(offers, prices, flows)


def _price_range(facility: Facility, ranges: Ranges, steps: Array) -> tuple[Array, Array]:
    """The lowest and highest round sale prices that keep the rules, and sell what has to be."""
    n_products, demand = len(facility.products), facility.streams.demand
    lowest, highest = np.where(facility.has_price_rule, ranges.prices, [[[-np.inf]], [[np.inf]]])
    required = facility.bounds_on("sold")[0]
    selling_enough = np.where(required > 0, demand.price_for(required), np.inf)
    highest[:, n_products:] = np.minimum(highest[:, n_products:], selling_enough)
    return _up(lowest, steps)[..., n_products:], _down(highest, steps)[..., n_products:]


def _rounded_offers(facility: Facility, ranges: Ranges, offers: Array, steps: Array) -> Array:
    """Round buy-back prices within their range. One that buys nothing is rounded down."""
    (lowest, highest), steps = ranges.offers, steps[..., : len(facility.products)]
    # Under fixed routing, whatever is bought takes up resources.
    must_not_rise = facility.uses["bought"].any(axis=-1)
    highest = np.where(must_not_rise, offers, np.maximum(highest, offers))
    listed = np.maximum(_nearest(offers, steps), _up(np.minimum(lowest, offers), steps))
    listed = np.where(facility.products.bought(offers) > 0, listed, _down(offers, steps))
    return lowered_to_price_rules(
        facility, np.minimum(listed, _down(highest, steps)), lambda prices: _up(prices, steps)
    )


def _nearest(figures: Array, steps: Array) -> Array:
    """Round to the nearest step. `steps` is how many a unit has: 100 for cents."""
    return np.round(figures * steps) / steps


def _down(figures: Array, steps: Array) -> Array:
    """Round down, but not past a step that a figure misses only by floating-point noise."""
    return np.floor(figures * steps * (1 + _NOISE * np.sign(figures))) / steps


def _up(figures: Array, steps: Array) -> Array:
    return 0.0 - _down(-figures, steps)


class Nudge(NamedTuple):
    """A small move of a plan, in units of the last decimal of each kind of decision."""

    offers: int = 0
    stripped: int = 0
    prepared: int = 0
    kept: int = 0
    scrap_sold: int = 0
    # Unless they are 0, these replace the first three on the streams that have too little, and on
    # the products that supply those streams.
    short_stream: int = 0
    short_product: int = 0

    def applied(self, facility: Facility, plans: Plans, decimals: Array, is_short: Mask) -> Plans:
        """Move the plans. `decimals` and `is_short` are (plans, lines). An amount of 0 stays 0."""
        n_products, streams = len(facility.products), facility.streams
        ticks = 10.0 ** -decimals[:, None]
        is_product = np.arange(len(facility.lines)) < n_products
        for_shortage = is_short[:, None] * np.where(
            is_product, self.short_product, self.short_stream
        )
        offers = (np.where(for_shortage, for_shortage, self.offers) * ticks)[..., :n_products]
        processing = np.where(is_product, self.stripped, self.prepared)
        processing = np.where(for_shortage, self.short_stream, processing) * ticks
        scrap = self.scrap_sold * ticks[..., n_products:] * ~facility.selling.keeps

        def moved(figures: Array, by: Array) -> Array:
            return np.maximum(figures + by * (figures > 0), 0.0)

        return Plans(
            plans.offers + offers * (facility.products.bought(plans.offers) > 0),
            np.where(streams.market_set, plans.prices, moved(plans.prices, -scrap)),
            moved(plans.processed, processing[..., facility.processed]),
            moved(plans.sales, scrap[..., streams.market_set]),
            moved(plans.kept, self.kept * ticks[..., facility.stored]),
        )


# The nudges that most often succeed come first. Most leave less to dispose of, as a required
# recovery rate needs.
NUDGES: Final = (
    Nudge(prepared=1, scrap_sold=1, short_stream=1),
    Nudge(offers=-4, stripped=-8, scrap_sold=8, short_stream=4, short_product=1),
    Nudge(offers=-16, stripped=-32, prepared=32, scrap_sold=32, short_stream=64, short_product=4),
    Nudge(offers=4, stripped=32, prepared=4, scrap_sold=32, short_stream=64),
    Nudge(offers=-16, kept=32, scrap_sold=32, short_stream=64),
    Nudge(offers=-1, stripped=-4, prepared=-4, scrap_sold=-32, short_stream=4),
)


def short_lines(facility: Facility, listed: Plans) -> Mask:
    """The lines on which lists break a constraint, and their products; (plans, lines)."""
    n_products = len(facility.products)
    is_short = np.zeros((listed.size, len(facility.owners)), dtype=bool)
    for breach in violations_of(facility, listed, facility.flows(listed), MET_EXACTLY):
        is_short[:, breach.owners] |= breach.excess.any(axis=1)
    supplies = facility.per_return.supply.any(axis=1)
    is_short[:, :n_products] |= is_short[:, facility.selling.lines] @ supplies.T
    return is_short[:, : len(facility.lines)]
