"""Building feasible plans, by making each decision within the range that the earlier ones leave."""

from typing import NamedTuple, Protocol

import numpy as np

from prfmoo.arrays import Array
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import feasible
from prfmoo.model.plans import Plans


class Wishes(Protocol):
    """Each answer is an amount within the range that it is given."""

    def stripped(self, cores: Array) -> Array: ...

    def prepared(self, ceilings: Array) -> Array: ...

    def sales(self, period: int, least: Array, most: Array) -> Array: ...


def settled(facility: Facility, offers: Array, wishes: Wishes) -> Plans:
    """Where the wishes need more of a resource than there is, all that use it give way alike."""
    products, routing, streams = facility.products, facility.routing, facility.streams
    cores = products.cores(offers)
    stripped = products.stripped(cores, wishes.stripped(cores[..., products.free]))
    if len(facility.resources):
        offers, stripped = _intake_that_fits(facility, offers, stripped)
        cores = products.cores(offers)
    arisings = routing.arisings(products, cores, stripped)
    prepared = wishes.prepared(arisings[..., routing.free])
    if prepared.size:
        prepared = wishes.prepared(routing.ceilings(arisings, prepared))
        prepared *= _prepared_share(facility, stripped, prepared)

    sales, stock = np.empty_like(arisings), facility.opening_stock[None]
    for period, (room, most) in enumerate(zip(streams.stock_room, streams.most_sales, strict=True)):
        if prepared.size:
            takes = np.maximum(room + most - stock, 0.0)[:, routing.free]
            prepared[:, period] = np.minimum(prepared[:, period], takes)
        on_hand = stock + routing.supply(arisings[:, period], prepared[:, period])
        most = np.minimum(most, on_hand)
        sales[:, period] = wishes.sales(period, np.clip(on_hand - room, 0.0, most), most)
        stock = (on_hand - sales[:, period]) * facility.held
    return Plans(
        offers,
        streams.price_for(sales),
        stripped[..., products.free],
        prepared,
        sales[..., facility.market_set],
    )


def repaired(facility: Facility, plans: Plans) -> Plans:
    """Each infeasible plan with its amounts cut back, and its prices raised, to what there is."""
    plans, is_broken = plans.copy(), ~feasible(facility, plans)
    if is_broken.any():
        broken = plans.take(is_broken)
        wishes = _AsGiven(broken, facility.flows(broken).sold)
        plans.put(is_broken, settled(facility, broken.offers, wishes))
    return plans


class _AsGiven(NamedTuple):
    plans: Plans
    sold: Array

    def stripped(self, cores: Array) -> Array:
        return np.minimum(self.plans.stripped, cores)

    def prepared(self, ceilings: Array) -> Array:
        return np.minimum(self.plans.prepared, ceilings)

    def sales(self, period: int, least: Array, most: Array) -> Array:
        return np.clip(self.sold[:, period], least, most)


def _intake_that_fits(facility: Facility, offers: Array, stripped: Array) -> tuple[Array, Array]:
    """Under free routing fewer cores are taken apart; under fixed routing fewer are bought."""
    products, per_core = facility.products, facility.resources_per_core
    forced = products.passive_cores * ~products.free
    wanted = np.einsum("ntp,tpr->ntr", stripped - forced, per_core)
    share = share_that_fits(wanted, facility.resources.available - facility.forced_use, per_core)
    fewer = products.offer_for(products.bought(offers) * share)
    offers = np.where(products.free | (share == 1), offers, fewer)
    return offers, np.where(products.free, stripped * share, products.cores(offers))


def _prepared_share(facility: Facility, stripped: Array, prepared: Array) -> Array:
    resources = facility.resources
    per_unit = resources.per_supplied[facility.routing.free]
    left = resources.available - np.einsum("ntp,tpr->ntr", stripped, facility.resources_per_core)
    return share_that_fits(np.einsum("nts,sr->ntr", prepared, per_unit), left, per_unit)


def share_that_fits(wanted: Array, room: Array, per_unit: Array) -> Array:
    """For each user, the share of its wish that the scarcest of its resources allows."""
    room = np.maximum(room, 0.0)
    fits = np.divide(room, wanted, out=np.ones_like(wanted), where=wanted > room)
    share = np.ones((*wanted.shape[:-1], per_unit.shape[-2]))
    for resource in range(wanted.shape[-1]):
        is_user = per_unit[..., resource] > 0
        share = np.minimum(share, np.where(is_user, fits[..., resource, None], 1.0))
    return share
