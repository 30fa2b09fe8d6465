"""Building feasible plans, by making each decision within the range that the earlier ones leave."""

from collections.abc import Callable, Sequence

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import feasible
from prfmoo.model.network import Decide, Flows, Stage, as_asked, in_turn
from prfmoo.model.plans import Plans

# For a flow and some periods: an amount between the least and the most that it is given.
Wishes = Callable[[str, slice, Array | float, Array], Array]


def settled(facility: Facility, offers: Array, wishes: Wishes) -> Plans:
    """Where the wishes need more of a resource than there is, all that use it give way alike."""
    products, streams, room = facility.products, facility.streams, stock_room(facility)

    def sell(when: slice, on_hand: Array) -> Array:
        most = np.minimum(streams.most_sales[when], on_hand)
        return wishes("sold", when, np.clip(on_hand - room[when], 0.0, most), most)

    flows = facility.returns(products.bought(offers))
    use, taken = facility.measures["used"].amount, set()
    committed = facility.forced.used if facility.resources else np.zeros(0)
    for stages in (facility.intake, facility.preparing):
        flows.through(stages, as_wished(wishes))
        if not stages or not facility.resources:
            continue
        taken |= {stage.taken for stage in stages}
        fits = fitting(facility, flows.total(use.on(taken)), committed)
        if (fits < 1).any():
            asked = given_way(facility, flows, stages, fits)
            # A step that has to take all can only give way by less being bought for it.
            share = _share(fits, forced_by_buying(facility, stages))
            offers = np.where(share == 1, offers, products.offer_for(flows.bought * share))
            flows["bought"] = products.bought(offers)
            asked |= {s.taken: np.where(s.free, asked[s.taken], np.inf) for s in stages}
            flows.through(stages, as_asked(asked))
        committed = flows.total(use.on(taken))
    sell_within_room(facility, flows, room + streams.most_sales, sell)
    return facility.plans(offers, streams.price_for(flows.sold), flows)


def repaired(facility: Facility, plans: Plans) -> Plans:
    """Each infeasible plan with its amounts cut back, and its prices raised, to what there is."""
    plans, is_broken = plans.copy(), ~feasible(facility, plans)
    if is_broken.any():
        broken = plans.take(is_broken)
        given = facility.asked(broken.processed) | {"sold": facility.flows(broken).sold}

        def wishes(flow: str, when: slice, least: Array | float, most: Array) -> Array:
            return np.clip(given[flow][:, when], least, most)

        plans.put(is_broken, settled(facility, broken.offers, wishes))
    return plans


def as_wished(wishes: Wishes) -> Decide:
    def policy(stage: Stage, when: slice, on_hand: Array) -> tuple[Array, Array]:
        taken = wishes(stage.taken, when, 0.0, on_hand) if stage.free.any() else on_hand
        return np.where(stage.free, taken, on_hand), np.zeros(1)

    return in_turn(policy)


def stock_room(facility: Facility) -> Array:
    """The most stock at a period's end that keeps its own limit and can keep all later ones."""
    _, room = facility.range_of("stock", len(facility.streams))
    later_sales = facility.streams.most_sales[1:]
    for period in reversed(range(len(later_sales))):
        room[period] = np.minimum(room[period], room[period + 1] + later_sales[period])
    return room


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
    wanted, room = used - committed, np.maximum(facility.available - committed, 0.0)
    return np.divide(room, wanted, out=np.ones_like(wanted), where=wanted > room)


def given_way(
    facility: Facility, flows: Flows, stages: Sequence[Stage], fits: Array
) -> dict[str, Array]:
    """The flows, with each step cut to the share that the scarcest of its resources allows."""
    return flows | {s.taken: flows[s.taken] * _share(fits, facility.uses[s.taken]) for s in stages}


def forced_by_buying(facility: Facility, stages: Sequence[Stage]) -> Mask:
    """Shape (periods, products, resources)."""
    shape = facility.products.passive_returns.shape
    fed = (
        (s.supply.weights_on("bought", shape) * ~s.free) @ facility.uses[s.taken] for s in stages
    )
    return np.asarray(sum(fed) > 0)


def _share(fits: Array, is_user: Mask) -> Array:
    share = np.ones((*fits.shape[:-1], is_user.shape[-2]), order="F")
    for resource in range(fits.shape[-1]):
        np.minimum(share, fits[..., resource, None], out=share, where=is_user[..., resource])
    return share
