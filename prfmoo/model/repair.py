"""Repair: turns what a search or a user asks for into a feasible plan that is close to it."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from prfmoo.arrays import Array, Index, Mask
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import feasible
from prfmoo.model.network import Decide, Flows, Stage, as_asked, period_by_period
from prfmoo.model.plans import Plans

_Place = tuple[Index, Index]  # periods and lines
# Chooses a flow's amount in some periods, between the least and the most that it is given.
Targets = Callable[[str, slice, Array | float, Array], Array]


class Ranges(NamedTuple):
    """The feasible range of each decision, as the least and the most; (periods, entries)."""

    prices: tuple[Array, Array]  # of all lines, as posted
    offers: tuple[Array, Array]  # those of the products
    sold: tuple[Array, Array]
    stock: tuple[Array, Array]  # The most also lets all later periods keep their limits.
    held: Mask  # the streams that can be kept in stock


def feasible_ranges(facility: Facility) -> Ranges:
    """Combine the facility's bounds, so that one on a price also limits its amount, and back."""
    products, demand, n_products = (
        facility.products,
        facility.streams.demand,
        len(facility.products),
    )
    least, most = facility.bounds_on("bought")
    lowest, highest = facility.bounds_on("price")
    ceiling = np.where(
        np.isinf(most), np.inf, products.offer_for(np.where(np.isinf(most), 0, most))
    )
    # A rule may post a price beyond the one at which trade ends, unless some has to be traded.
    may_buy_nothing = facility.has_price_rule[:n_products] & (least <= 0)
    floor = np.where(may_buy_nothing, -np.inf, products.offer_for(least))
    zeros = np.zeros_like(demand.reach)
    lowest = np.maximum(lowest, np.hstack([floor, zeros]))
    highest = np.minimum(
        highest, np.hstack([np.minimum(ceiling, products.max_price), zeros + np.inf])
    )
    lowest, highest = (
        raised_to_price_rules(facility, lowest),
        lowered_to_price_rules(facility, highest),
    )

    least, most = facility.bounds_on("sold")
    most = np.minimum(most, demand.at(lowest[:, n_products:]) + facility.streams.market_volume)
    least = np.maximum(least, demand.at(np.maximum(highest[:, n_products:], 0.0)))
    floor, room = (end.copy() for end in facility.bounds_on("stock"))
    for period in reversed(range(len(room) - 1)):
        room[period] = np.minimum(room[period], room[period + 1] + most[period + 1])
    offers = lowest[:, :n_products], highest[:, :n_products]
    return Ranges((lowest, highest), offers, (least, most), (floor, room), facility.selling.keeps)


def raised_to_price_rules(
    facility: Facility,
    prices: Array,
    first: int = 0,
    round_up: Callable[[Array], Array] | None = None,
) -> Array:
    """Raise prices as little as possible, so that they keep every `hold` and `max_step` rule.

    The prices are those of the lines from `first` on. `round_up` rounds each price that is raised.
    """
    ties = list(_ties(facility, first, prices.shape[-1]))
    for _ in range(len(facility.periods) if ties else 0):
        before, prices = prices, prices.copy()
        for here, there, step in ties:
            prices[(..., *here)] = np.maximum(prices[(..., *here)], prices[(..., *there)] - step)
        if np.array_equal(prices, before):
            break
        prices = np.where(prices > before, round_up(prices), prices) if round_up else prices
    return prices


def lowered_to_price_rules(
    facility: Facility, prices: Array, round_up: Callable[[Array], Array] | None = None
) -> Array:
    """Lower the prices of the first lines as little as possible, so that they keep those rules."""
    return 0.0 - raised_to_price_rules(facility, -prices, 0, round_up)


def _ties(facility: Facility, first: int, count: int) -> Iterator[tuple[_Place, _Place, Array]]:
    """Each pair of prices that a rule ties, both ways round, and how far they may differ."""
    for bound in facility.bounds:
        if bound.since is not None and first <= bound.entries[0] < first + count:
            periods, at = np.nonzero(np.isfinite(bound.most))
            lines, step = bound.entries[at] - first, bound.most[periods, at]
            now, then = (periods, lines), (bound.since[periods, at], lines)
            yield from ((now, then, step), (then, now, step))


def feasible_plans(
    facility: Facility,
    offers: Array,
    targets: Targets,
    ranges: Ranges | None = None,
    is_hired: Array | None = None,
) -> Plans:
    """Build feasible plans stage by stage, with the amounts that `targets` chooses.

    The sale prices follow from the amounts sold. A caller that has the facility's `ranges` at hand
    can pass them to save time. `is_hired` is 0 where a plan must do without a resource, and has
    shape (plans, resources).
    """
    streams, ranges = facility.streams, ranges or feasible_ranges(facility)
    if facility.requirements:
        offers = lowered_to_price_rules(facility, np.clip(offers, *ranges.offers))
    offers, flows = _process_within_resources(
        facility, offers, targets, 1.0 if is_hired is None else is_hired[:, None]
    )
    (least, most), (_, room) = ranges.sold, ranges.stock
    reserve = reserves(ranges, flows.total(facility.selling.supply)) if facility.requirements else 0

    def sell(when: slice, on_hand: Array) -> Array:
        can_go = np.minimum(most[when], on_hand)
        must_go = np.minimum(np.maximum(on_hand - room[when], least[when]), can_go)
        if isinstance(reserve, np.ndarray):
            can_go = np.clip(on_hand - reserve[:, when], must_go, can_go)
        return targets("sold", when, must_go, can_go)

    sell_within_room(facility, flows, room + most, sell)
    clearing = streams.price_for(flows.sold)
    # Prices that a rule ties together are raised, since selling less is always possible.
    prices, n_products = clearing, len(facility.products)
    if facility.has_price_rule.any():
        floor = np.where(facility.has_price_rule, ranges.prices[0], -np.inf)[:, n_products:]
        prices = raised_to_price_rules(facility, np.maximum(clearing, floor), n_products)
    if (prices > clearing).any():
        sold = np.where(prices > clearing, streams.demand.at(prices), flows.sold)
        sell_within_room(
            facility, flows, room + sold, lambda when, on_hand: np.minimum(sold[:, when], on_hand)
        )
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
    """A policy that lets `targets` choose what each stage keeps, and then what it takes."""

    def policy(stage: Stage, when: slice, on_hand: Array) -> tuple[Array, Array]:
        kept = np.zeros(1)
        if stage.keeps.any():
            least, most = (np.minimum(end[when], on_hand) for end in facility.bounds_on(stage.kept))
            kept = targets(stage.kept, when, least, most) * stage.keeps
            on_hand = on_hand - kept
        taken = targets(stage.taken, when, 0.0, on_hand) if stage.free.any() else on_hand
        return np.where(stage.free, taken, on_hand), kept

    return period_by_period(policy)


def reserves(ranges: Ranges, supply: Array) -> Array:
    """The least stock that meets its own floor, and the floors on later stock and sales."""
    reserve = np.zeros_like(supply) + ranges.stock[0]
    for period in reversed(range(supply.shape[1] - 1)):
        later = reserve[:, period + 1] + ranges.sold[0][period + 1] - supply[:, period + 1]
        reserve[:, period] = np.maximum(reserve[:, period], later * ranges.held)
    return reserve


def sell_within_room(
    facility: Facility, flows: Flows, capacity: Array, sell: Callable[[slice, Array], Array]
) -> None:
    """Add the selling stage to the flows, with the sales that `sell` chooses.

    `capacity` is what each stream can sell or store. Supply beyond it is not prepared.
    """
    is_limited = bool(np.isfinite(capacity).any())

    def policy(stage: Stage, when: slice, on_hand: Array) -> tuple[Array, Array]:
        if is_limited:
            prepared = flows.supply[..., when, :] * facility.prepared
            on_hand = on_hand - np.clip(on_hand - capacity[..., when, :], 0.0, prepared)
        sold = sell(when, on_hand)
        return sold, (on_hand - sold) * stage.keeps

    flows.through([facility.selling], period_by_period(policy))
    if is_limited and flows.disposed[..., facility.prepared].any():
        prepare_less(facility, flows, np.maximum(flows.supply - flows.disposed, 0.0))
        is_limited = False
        flows.through([facility.selling], period_by_period(policy))


def prepare_less(facility: Facility, flows: Flows, supply: Array) -> None:
    """Run the steps again in place, preparing no more for each stream than `supply`."""
    most = np.concatenate([np.full(flows.bought.shape, np.inf), supply], axis=-1)
    asked = {s.taken: np.minimum(flows[s.taken], most[..., s.lines]) for s in facility.steps}
    flows.through(facility.steps, as_asked(flows | asked))


def fitting(
    facility: Facility, used: Array, committed: Array | float = 0.0, is_hired: Array | float = 1.0
) -> Array:
    """For each resource, the share of the use beyond `committed` that there is capacity for."""
    capacity = np.where(is_hired, facility.bounds_on("used")[1], 0.0)
    wanted, room = used - committed, np.maximum(capacity - committed, 0.0)
    return np.divide(room, wanted, out=np.ones_like(wanted), where=wanted > room)


def given_way(
    facility: Facility, flows: Flows, stages: Sequence[Stage], fits: Array
) -> dict[str, Array]:
    """The flows, with each step cut to the share that the scarcest of its resources allows."""
    return flows | {
        s.taken: flows[s.taken] * _scarcest_share(fits, facility.uses[s.taken]) for s in stages
    }


def _process_within_resources(
    facility: Facility, offers: Array, targets: Targets, is_hired: Array | float
) -> tuple[Array, Flows]:
    """Buy and process as targeted, and give the offers and the flows.

    Where the targets need more of a resource than there is, all that use it are cut back alike.
    """
    products, decide = facility.products, as_targeted(facility, targets)
    flows = facility.returns(products.bought(offers))
    if not facility.resources:
        return offers, flows.through(facility.steps, decide)

    flows.through(facility.intake, decide)
    fits = fitting(facility, flows.total(facility.intake_use), facility.unavoidable.used, is_hired)
    if (fits < 1).any():
        # A step that has to take everything can be cut back only by buying less.
        if ((share := _scarcest_share(fits, facility.uses["bought"])) < 1).any():
            fewer = products.offer_for(flows.bought * share)
            offers = lowered_to_price_rules(facility, np.where(share == 1, offers, fewer))
            flows["bought"] = products.bought(offers)
        asked = given_way(facility, flows, facility.intake, fits)
        asked |= {s.taken: np.where(s.free, asked[s.taken], np.inf) for s in facility.intake}
        flows.through(facility.intake, as_asked(asked))
    flows.through(facility.preparing, decide)
    if (
        (fits := fitting(facility, flows.used, flows.total(facility.intake_use), is_hired)) < 1
    ).any():
        asked = given_way(facility, flows, facility.preparing, fits)
        flows.through(facility.preparing, as_asked(asked))
    return offers, flows


def _scarcest_share(fits: Array, is_user: Mask) -> Array:
    """For each entry of a step, the smallest share among the resources that it uses."""
    share = np.ones((*fits.shape[:-1], is_user.shape[-2]), order="F")
    for resource in range(fits.shape[-1]):
        np.minimum(share, fits[..., resource, None], out=share, where=is_user[..., resource])
    return share
