"""Repair: the feasible plan that is nearest to what a search asks for."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from prfmoo.arrays import Array, Index, Mask
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import feasible
from prfmoo.model.network import Decide, Flows, Stage, as_asked, in_turn
from prfmoo.model.plans import Plans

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


# For a flow and some periods: an amount between the least and the most that it is given.
Targets = Callable[[str, slice, Array | float, Array], Array]


def feasible_plans(
    facility: Facility, offers: Array, targets: Targets, ranges: Ranges | None = None
) -> Plans:
    """`ranges` are the facility's, for a caller who has them at hand."""
    streams, ranges = facility.streams, ranges or ranges_of(facility)
    if facility.requirements:
        offers = lowered(facility, np.clip(offers, *ranges.offers))
    offers, flows = _processed(facility, offers, targets)
    (least, most), (_, room) = ranges.sold, ranges.stock
    reserve = reserves(ranges, flows.total(facility.selling.supply)) if facility.requirements else 0

    def sell(when: slice, on_hand: Array) -> Array:
        can_go = np.minimum(most[when], on_hand)
        must_go = np.minimum(np.maximum(on_hand - room[when], least[when]), can_go)
        if isinstance(reserve, np.ndarray):
            can_go = np.clip(on_hand - reserve[:, when], must_go, can_go)
        return targets("sold", when, must_go, can_go)

    sell_within_room(facility, flows, room + most, sell)
    wished = streams.price_for(flows.sold)
    # Prices that must stay together go up, since selling less is always possible.
    prices, count = wished, len(facility.products)
    if facility.has_price_rule.any():
        floor = np.where(facility.has_price_rule, ranges.prices[0], -np.inf)[:, count:]
        prices = lifted(facility, np.maximum(wished, floor), count)
    if (prices > wished).any():
        sold = np.where(prices > wished, streams.demand.at(prices), flows.sold)
        sell_within_room(facility, flows, room + sold, lambda t, own: np.minimum(sold[:, t], own))
    return facility.plans(offers, prices, flows)


def repaired(facility: Facility, plans: Plans) -> Plans:
    """Each infeasible plan with its amounts cut back, and its prices raised, to what there is."""
    plans, is_broken = plans.copy(), ~feasible(facility, plans)
    if is_broken.any():
        broken = plans.take(is_broken)
        given = facility.asked(broken.processed, broken.kept)
        given["sold"] = facility.flows(broken).sold

        def targets(flow: str, when: slice, least: Array | float, most: Array) -> Array:
            return np.clip(given[flow][:, when], least, most)

        plans.put(is_broken, feasible_plans(facility, broken.offers, targets))
    return plans


def as_targeted(facility: Facility, targets: Targets) -> Decide:
    """What is to be kept is set aside first."""

    def policy(stage: Stage, when: slice, on_hand: Array) -> tuple[Array, Array]:
        kept = np.zeros(1)
        if stage.keeps.any():
            least, most = (np.minimum(end[when], on_hand) for end in facility.range_of(stage.kept))
            kept = targets(stage.kept, when, least, most) * stage.keeps
            on_hand = on_hand - kept
        taken = targets(stage.taken, when, 0.0, on_hand) if stage.free.any() else on_hand
        return np.where(stage.free, taken, on_hand), kept

    return in_turn(policy)


def reserves(ranges: Ranges, supply: Array) -> Array:
    """The least stock that keeps its own floor, and lets later periods keep theirs and sell."""
    reserve = np.zeros_like(supply) + ranges.stock[0]
    for period in reversed(range(supply.shape[1] - 1)):
        later = reserve[:, period + 1] + ranges.sold[0][period + 1] - supply[:, period + 1]
        reserve[:, period] = np.maximum(reserve[:, period], later * ranges.held)
    return reserve


def sell_within_room(
    facility: Facility, flows: Flows, takes: Array, sell: Callable[[slice, Array], Array]
) -> None:
    """A stream `takes` what it can sell or store. What would pass that is not prepared."""
    is_limited = bool(np.isfinite(takes).any())

    def policy(stage: Stage, when: slice, on_hand: Array) -> tuple[Array, Array]:
        if is_limited:
            prepared = flows.supply[..., when, :] * facility.prepared
            on_hand = on_hand - np.clip(on_hand - takes[..., when, :], 0.0, prepared)
        sold = sell(when, on_hand)
        return sold, (on_hand - sold) * stage.keeps

    flows.through([facility.selling], in_turn(policy))
    if is_limited and flows.disposed[..., facility.prepared].any():
        prepare_less(facility, flows, np.maximum(flows.supply - flows.disposed, 0.0))
        is_limited = False
        flows.through([facility.selling], in_turn(policy))


def prepare_less(facility: Facility, flows: Flows, supply: Array) -> None:
    """Process again, with no more prepared for each stream than this."""
    most = np.concatenate([np.full(flows.bought.shape, np.inf), supply], axis=-1)
    asked = {s.taken: np.minimum(flows[s.taken], most[..., s.lines]) for s in facility.steps}
    flows.through(facility.steps, as_asked(flows | asked))


def fitting(facility: Facility, used: Array, committed: Array | float = 0.0) -> Array:
    """For each resource, the share that fits of the use beyond what is committed."""
    wanted, room = used - committed, np.maximum(facility.range_of("used")[1] - committed, 0.0)
    return np.divide(room, wanted, out=np.ones_like(wanted), where=wanted > room)


def given_way(
    facility: Facility, flows: Flows, stages: Sequence[Stage], fits: Array
) -> dict[str, Array]:
    """The flows, with each step cut to the share that the scarcest of its resources allows."""
    return flows | {s.taken: flows[s.taken] * _share(fits, facility.uses[s.taken]) for s in stages}


def _processed(facility: Facility, offers: Array, targets: Targets) -> tuple[Array, Flows]:
    """Where the targets need more of a resource than there is, all that use it give way alike."""
    products, decide = facility.products, as_targeted(facility, targets)
    flows = facility.returns(products.bought(offers))
    if not facility.resources:
        return offers, flows.through(facility.steps, decide)

    flows.through(facility.intake, decide)
    fits = fitting(facility, flows.total(facility.intake_use), facility.forced.used)
    if (fits < 1).any():
        # A step that has to take all can only give way by less being bought for it.
        if ((share := _share(fits, facility.uses["bought"])) < 1).any():
            fewer = products.offer_for(flows.bought * share)
            offers = lowered(facility, np.where(share == 1, offers, fewer))
            flows["bought"] = products.bought(offers)
        asked = given_way(facility, flows, facility.intake, fits)
        asked |= {s.taken: np.where(s.free, asked[s.taken], np.inf) for s in facility.intake}
        flows.through(facility.intake, as_asked(asked))
    flows.through(facility.preparing, decide)
    if ((fits := fitting(facility, flows.used, flows.total(facility.intake_use))) < 1).any():
        asked = given_way(facility, flows, facility.preparing, fits)
        flows.through(facility.preparing, as_asked(asked))
    return offers, flows


def _share(fits: Array, is_user: Mask) -> Array:
    share = np.ones((*fits.shape[:-1], is_user.shape[-2]), order="F")
    for resource in range(fits.shape[-1]):
        np.minimum(share, fits[..., resource, None], out=share, where=is_user[..., resource])
    return share
