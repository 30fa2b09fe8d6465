"""The constraints: no more is asked for than there is (eqs. 8-13), and no bound is passed."""

from collections.abc import Iterable, Iterator
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Index, Mask
from prfmoo.errors import Faults
from prfmoo.model.facility import Facility
from prfmoo.model.network import Flows
from prfmoo.model.plans import Plans
from prfmoo.terms import GRADE_TITLES

# What rounding to two decimals may do to a price or an amount.
HALF_CENT: Final = 0.005
_NOISE: Final = 1e-9
# How prices, cores taken apart and amounts prepared are nudged. Processing more leaves more to sell
# of some grades, and less scrap; lower prices and amounts take less room and fewer resources.
_NUDGES: Final = ((1, 1, 1), (1, 1, -1), (1, -1, -1), (-1, -1, -1))


class Breach(NamedTuple):
    words: str
    owners: Index
    excess: Array  # (plans, periods, owners); 0 where the constraint is kept


def breaches(facility: Facility, plans: Plans, allowance: float = 0.0) -> list[Breach]:
    """With an `allowance`, each price and amount counts as off by that much, the kinder way."""
    if not allowance:
        return list(breaches_of(facility, plans, facility.flows(plans)))
    nudged = [_nudged(facility, plans, *(allowance * sign for sign in own)) for own in _NUDGES]
    readings = (breaches_of(facility, own, facility.flows(own)) for own in nudged)
    return [
        alike[0]._replace(excess=np.min([own.excess for own in alike], axis=0))
        for alike in zip(*readings, strict=True)
    ]


def breaches_of(facility: Facility, plans: Plans, flows: Flows) -> Iterator[Breach]:
    streams, demand = facility.streams, flows.demand.copy(order="K")
    demand[..., streams.market_set] = plans.sales
    asked = facility.asked(plans.processed, 0.0) | {"sold": demand}
    # The noise in a stream follows from that in its price.
    sizes = dict.fromkeys(("sold", "stock"), streams.demand.intercept + flows.sold)
    for stage in (facility.selling, *facility.steps):
        if stage.taken in asked:
            excess = _beyond(asked[stage.taken], flows[stage.taken], sizes.get(stage.taken, 0.0))
            yield Breach(stage.shortage, stage.lines, excess)
    for bound in facility.bounds:
        amount = flows[bound.flow][..., bound.entries]
        size = sizes[bound.flow][..., bound.entries] if bound.flow in sizes else 0.0
        yield Breach(bound.breach, bound.owners, _beyond(amount, bound.most, size))


def in_all(found: Iterable[Breach]) -> Array:
    return np.asarray(sum(breach.excess.sum(axis=(1, 2)) for breach in found))


def feasible(facility: Facility, plans: Plans, allowance: float = 0.0) -> Mask:
    verdicts = np.empty(plans.size, dtype=bool)
    for rows in facility.blocks(plans.size):
        verdicts[rows] = in_all(breaches(facility, plans.take(rows), allowance)) == 0
    return verdicts


def require_some_plan(facility: Facility) -> None:
    """Buying nothing, processing only what must be, and selling all one can has to be feasible."""
    faults, streams = Faults(), facility.streams

    def place(name: str, period: int) -> str:
        return ", ".join(filter(None, (name, facility.periods[period])))

    needed, available = facility.forced.used, facility.available
    for period, resource in np.argwhere(_beyond(needed, available)):
        faults.add(
            place(facility.resources[resource], period),
            f"processing the passive returns needs {needed[period, resource]:,.10g} but "
            f"{available[period, resource]:,.10g} are available. "
            'Raise it, or set routing = "free".',
        )
    least_stock = facility.selling.opening - streams.most_sales.cumsum(axis=0)
    limit = facility.range_of("stock", len(streams))[1]
    overflows = least_stock > limit * (1 + _NOISE)
    for stream in np.flatnonzero(overflows.any(axis=0)):
        period, name = int(overflows[:, stream].argmax()), streams.names[stream]
        faults.add(
            place(name.item, period),
            f"{least_stock[period, stream]:,.10g} of the {GRADE_TITLES[name.grade]} opening stock "
            f"cannot be sold by then, but stock_limit is {limit[period, stream]:,.10g}. "
            "Raise the limit, or lower the stock.",
        )
    faults.raise_if_any()


def _beyond(amount: Array, most: Array, size: Array | float = 0.0) -> Array:
    excess = amount - most
    return np.where(excess > _NOISE * (amount + size), excess, 0.0)


def _nudged(
    facility: Facility, plans: Plans, prices: float, stripped: float, prepared: float
) -> Plans:
    is_product = facility.processed < len(facility.products)
    # Under fixed routing a higher offer would excuse a sale price that is plainly too low.
    is_free = np.isin(np.arange(len(facility.products)), facility.processed)
    offers, amounts = np.where(is_free, prices, min(prices, 0.0)), (stripped, prepared)
    steps: tuple[Array | float, ...] = (offers, prices, np.where(is_product, *amounts), -prices)
    return Plans(*(np.maximum(part + by, 0.0) for part, by in zip(plans, steps, strict=True)))
