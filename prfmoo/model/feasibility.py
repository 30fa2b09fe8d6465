"""The constraints: the paper's on demand (eqs. 8-13), and the ceilings, resources and stock."""

from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask, blocks
from prfmoo.model.facility import Facility, Flows
from prfmoo.model.plans import Plans

# What rounding to two decimals may do to a price or an amount.
HALF_CENT: Final = 0.005
_NOISE: Final = 1e-9


class Breaches(NamedTuple):
    """By how much each constraint is passed, or 0. Each has shape (plans, periods, ...)."""

    demand: Array  # by stream: beyond what is on hand, or beyond what the market takes
    stripped: Array  # by product under free routing: beyond the cores
    prepared: Array  # by stream under free routing: beyond its ceiling
    stock: Array  # by stream
    resources: Array

    @property
    def total(self) -> Array:
        return np.asarray(sum(part.sum(axis=(1, 2)) for part in self))


def breaches(facility: Facility, plans: Plans, allowance: float = 0.0) -> Breaches:
    """With an `allowance`, each price and amount counts as off by that much, the kinder way."""
    if not allowance:
        return breaches_of(facility, plans, facility.flows(plans))
    # Processing more leaves more to sell of some grades, and less scrap.
    ample = [_nudged(facility, plans, allowance, *signs) for signs in ((1, 1), (1, -1), (-1, -1))]
    asked = ample[-1]
    shortages = zip(
        *(_shortages(facility, asked, facility.flows(own)) for own in ample), strict=True
    )
    scarce = facility.flows(_nudged(facility, plans, -allowance, 1, 1))
    demand, stripped, prepared = (np.min(own, axis=0) for own in shortages)
    return Breaches(demand, stripped, prepared, *_overruns(facility, scarce))


def breaches_of(facility: Facility, plans: Plans, flows: Flows) -> Breaches:
    return Breaches(*_shortages(facility, plans, flows), *_overruns(facility, flows))


def feasible(facility: Facility, plans: Plans, allowance: float = 0.0) -> Mask:
    verdicts = np.empty(plans.size, dtype=bool)
    for rows in blocks(plans.size, facility.cells):
        verdicts[rows] = breaches(facility, plans.take(rows), allowance).total == 0
    return verdicts


def _shortages(facility: Facility, asked: Plans, flows: Flows) -> tuple[Array, Array, Array]:
    demand = flows.demand.copy()
    demand[..., facility.market_set] = asked.sales
    cores = flows.cores[..., facility.products.free]
    return (
        _beyond(demand, flows.sold, facility.streams.demand.intercept),
        _beyond(asked.stripped, cores),
        _beyond(asked.prepared, facility.routing.ceilings(flows.arisings, asked.prepared)),
    )


def _overruns(facility: Facility, flows: Flows) -> tuple[Array, Array]:
    streams, resources = facility.streams, facility.resources
    return (
        _beyond(flows.leftover, streams.stock_limit, streams.demand.intercept + flows.sold),
        _beyond(resources.use(flows.stripped, flows.supply), resources.available),
    )


def _beyond(amount: Array, most: Array, size: Array | float = 0.0) -> Array:
    excess = amount - most
    return np.where(excess > _NOISE * (amount + size), excess, 0.0)


def _nudged(facility: Facility, plans: Plans, step: float, stripped: int, prepared: int) -> Plans:
    """A step up leaves more on hand, and a step down takes less room and fewer resources.

    `stripped` and `prepared` are the signs with which those amounts follow.
    """
    # Under fixed routing a higher offer would excuse a sale price that is plainly too low.
    offer_step = np.where(facility.products.free, step, min(step, 0.0))
    steps: tuple[Array | float, ...] = (offer_step, step, stripped * step, prepared * step, -step)
    return Plans(*(np.maximum(part + by, 0.0) for part, by in zip(plans, steps, strict=True)))
