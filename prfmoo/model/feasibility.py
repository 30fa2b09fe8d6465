"""The constraints: no more is asked for than there is (eqs. 8-13), and no bound is passed."""

from collections.abc import Iterable, Iterator
from typing import Any, Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Index, Mask
from prfmoo.errors import Faults
from prfmoo.model.facility import Facility
from prfmoo.model.network import Bound, BoundKey, Flows
from prfmoo.model.plans import Plans
from prfmoo.terms import GRADE_TITLES

_NOISE: Final = 1e-9
# How closely a requirement is met, as a share of its figure: by a list that prfmoo hands out, by a
# plan, and by the amounts of a list that somebody typed.
MET_EXACTLY, MET, MET_AS_TYPED = 0.0, 1e-6, 1e-4
# A typed figure may be off by half a cent, but never by more than this share of itself.
_HALF_CENT, _MOST_TYPING_ERROR = 0.005, 1e-3
# How prices, cores taken apart, amounts prepared and cores kept are nudged. Processing more leaves
# more to sell of some grades, and less scrap; less of everything takes less room and resources.
_NUDGES: Final = (
    *((1, 1, 1, 1), (1, 1, -1, -1), (1, -1, -1, 1), (1, -1, -1, -1)),
    *((-1, -1, -1, -1), (-1, 1, 1, 1), (0, 0, 0, 0)),
)


class Breach(NamedTuple):
    """By how much plans violate one bound, or ask one stage for more than it has."""

    words: str
    owners: Index
    excess: Array  # (plans, periods, owners); 0 where the constraint is kept
    bound: Bound | None = None


def typing_error(figures: Array) -> Array:
    """How far figures may be from those that were meant, for having been rounded."""
    return np.minimum(_MOST_TYPING_ERROR * np.abs(figures), _HALF_CENT)


def breaches(facility: Facility, plans: Plans, as_typed: bool = False) -> list[Breach]:
    """If `as_typed`, each figure counts as off by its `typing_error`, the kinder way.

    Rules on prices make no such allowance: they are about the price that is posted.
    """
    if not as_typed:
        return list(breaches_of(facility, plans, facility.flows(plans)))

    def reading(signs: tuple[int, ...]) -> Iterator[Breach]:
        flows = facility.flows(nudged := _nudged(facility, plans, signs))
        flows["price"] = np.concatenate([plans.offers, plans.prices], axis=-1)
        return breaches_of(facility, nudged, flows, MET_AS_TYPED)

    return [
        alike[0]._replace(excess=np.min([breach.excess for breach in alike], axis=0))
        for alike in zip(*map(reading, _NUDGES), strict=True)
    ]


def broken_bounds(facility: Facility, plan: Plans) -> frozenset[BoundKey]:
    """Those that a plan violates by more than rounding to cents explains."""
    found = breaches(facility, plan, as_typed=True)
    return frozenset(breach.bound.key for breach in found if breach.bound and breach.excess.any())


def breaches_of(
    facility: Facility, plans: Plans, flows: Flows, share: float = MET
) -> Iterator[Breach]:
    streams, demand = facility.streams, flows.demand.copy(order="K")
    demand[..., streams.market_set] = plans.sales
    asked = facility.asked(plans.processed, plans.kept, 0.0) | {"sold": demand}
    sizes = _sizes(facility, flows)
    for stage in (facility.selling, *facility.steps):
        for flow in filter(asked.__contains__, (stage.taken, stage.kept)):
            excess = _beyond(asked[flow], flows[flow], _NOISE * sizes.get(flow, 0.0))
            yield Breach(stage.shortage, stage.lines, excess)
    for bound in facility.bounds:
        yield Breach(bound.breach, bound.owners, passed(facility, bound, flows, share), bound)


def passed(facility: Facility, bound: Bound, flows: Flows, share: float = MET) -> Array:
    """By how much a bound is passed. A requirement on amounts is met to within this share."""
    amounts, size = bound.amounts(flows), _sizes(facility, flows).get(bound.flow)
    noise = 0.0 if size is None else _NOISE * size[..., bound.entries]
    if bound.requirement and bound.since is None:
        noise = noise + (min(share, MET) if bound.flow == "price" else share) * np.abs(amounts)
    return _beyond(amounts, bound.most, noise) + _beyond(-amounts, -bound.least, noise)


def missed_requirements(facility: Facility, flows: Flows) -> Array:
    """How far plans are from each, as a share of what it is about; (plans, requirements)."""
    missed = np.zeros((len(flows.bought), len(facility.requirements)))
    for bound in facility.bounds:
        if bound.requirement:
            ends = np.abs([bound.least, bound.most])
            size = ends[np.isfinite(ends)].max(initial=0.0) or 1.0
            column = facility.requirements.index(bound.requirement)
            missed[:, column] += passed(facility, bound, flows).mean(axis=(1, 2)) / size
    return missed


def in_all(found: Iterable[Breach]) -> Array:
    return np.asarray(sum(breach.excess.sum(axis=(1, 2)) for breach in found))


def feasible(facility: Facility, plans: Plans, as_typed: bool = False) -> Mask:
    verdicts = np.empty(plans.size, dtype=bool)
    for rows in facility.blocks(plans.size):
        verdicts[rows] = in_all(breaches(facility, plans.take(rows), as_typed)) == 0
    return verdicts


def require_some_plan(facility: Facility) -> None:
    """Buying nothing, processing only what must be, and selling all one can has to be feasible."""
    faults, streams = Faults(), facility.streams

    def place(name: str, period: int) -> str:
        return ", ".join(filter(None, (name, facility.periods[period])))

    needed, available = facility.forced.used, facility.range_of("used")[1]
    for period, resource in np.argwhere(_beyond(needed, available)):
        faults.add(
            place(facility.resources[resource], period),
            f"processing the passive returns needs {needed[period, resource]:,.10g} but "
            f"{available[period, resource]:,.10g} are available. "
            'Raise it, or set routing = "free".',
        )
    least_stock = facility.selling.opening - streams.most_sales.cumsum(axis=0)
    limit = facility.range_of("stock")[1]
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


def _sizes(facility: Facility, flows: Flows) -> dict[str, Any]:
    """The magnitude that a flow's rounding noise scales with, where that is not its own."""
    sizes = dict.fromkeys(("sold", "stock"), facility.streams.demand.intercept + flows.sold)
    sizes |= {s.kept: flows[s.arriving] + flows[s.taken] for s in facility.steps if s.keeps.any()}
    return sizes | ({"price": np.abs(flows.price)} if facility.requirements else {})


def _beyond(amount: Array, most: Array, noise: Array | float = 0.0) -> Array:
    excess = amount - most
    return np.where(excess > _NOISE * np.abs(amount) + noise, excess, 0.0)


def _nudged(facility: Facility, plans: Plans, signs: tuple[int, ...]) -> Plans:
    prices, stripped, prepared, kept = signs
    is_product = facility.processed < len(facility.products)
    # Under fixed routing a higher offer would excuse a sale price that is plainly too low.
    is_free = np.isin(np.arange(len(facility.products)), facility.processed)
    offers = np.where(is_free, prices, min(prices, 0))
    ways: tuple[Any, ...] = (
        offers,
        prices,
        np.where(is_product, stripped, prepared),
        -prices,
        kept,
    )
    return Plans(*(part + way * typing_error(part) for part, way in zip(plans, ways, strict=True)))
