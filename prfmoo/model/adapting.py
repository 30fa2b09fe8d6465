"""What becomes of plans when the facility is not as they assumed.

Prices are held. Amounts give way to what has arrived, then to the resources, then to the room.
"""

import numpy as np

from prfmoo.arrays import Array
from prfmoo.model.facility import Facility, Flows
from prfmoo.model.plans import Plans
from prfmoo.model.settling import share_that_fits


def planned_leftover(facility: Facility, plans: Plans) -> Array:
    """Of the streams whose price the market sets."""
    return facility.flows(plans).leftover[..., facility.market_set]


def criteria_when(actual: Facility, plans: Plans, kept: Array) -> Array:
    """Shape (plans, 7). `kept` is their `planned_leftover`."""
    products, routing, streams = actual.products, actual.routing, actual.streams
    bought = products.bought(plans.offers)
    cores = products.passive_cores + bought
    stripped, prepared = _within_resources(actual, cores, plans)
    arisings = routing.arisings(products, cores, stripped)

    market = np.flatnonzero(actual.market_set)
    demand = streams.demand.at(plans.prices) + streams.market_volume
    supply, sold, leftover = np.empty((3, *arisings.shape))
    stock = actual.opening_stock[None]
    for period, limit in enumerate(streams.stock_limit):
        wanted, own = demand[:, period], prepared[:, period]
        if np.isfinite(limit).any():
            own = np.minimum(own, np.maximum(limit + wanted - stock, 0.0)[:, routing.free])
        supply[:, period] = routing.supply(arisings[:, period], own)
        on_hand = stock + supply[:, period]
        # What the plan did not expect to have goes to the market too, as far as that takes it.
        offered = np.maximum(plans.sales[:, period], on_hand[:, market] - kept[:, period])
        wanted[:, market] = np.minimum(wanted[:, market], offered)
        sold[:, period] = np.minimum(wanted, on_hand)
        leftover[:, period] = on_hand - sold[:, period]
        stock = leftover[:, period] * actual.held

    prices = np.where(actual.market_set, streams.market_price, plans.prices)
    flows = Flows(bought, cores, stripped, arisings, supply, demand, sold, leftover)
    return actual.criteria_of(plans._replace(prices=prices), flows)


def _within_resources(actual: Facility, cores: Array, plans: Plans) -> tuple[Array, Array]:
    """What is taken apart and prepared. All that use a resource which is short give way alike."""
    products, routing, resources = actual.products, actual.routing, actual.resources
    stripped, prepared = products.stripped(cores, plans.stripped), plans.prepared
    if not len(resources):
        return stripped, prepared
    per_core, per_unit = actual.resources_per_core, resources.per_supplied[routing.free]
    arisings = routing.arisings(products, cores, stripped)
    prepared = np.minimum(prepared, routing.ceilings(arisings, prepared))
    wanted = np.einsum("ntp,tpr->ntr", stripped, per_core) + prepared @ per_unit
    return (
        stripped * share_that_fits(wanted, resources.available, per_core),
        prepared * share_that_fits(wanted, resources.available, per_unit),
    )
