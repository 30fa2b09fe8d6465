"""Constraint violations: asking for more than there is (eqs. 8-13), or passing a bound."""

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
# The relative tolerance on a requirement: for a price list that prfmoo hands out, for a plan, and
# for the amounts of a list that somebody typed.
MET_EXACTLY, MET, MET_AS_TYPED = 0.0, 1e-6, 1e-4
# A typed figure may be off by half a cent, but never by more than this share of itself.
_HALF_CENT, _MOST_TYPING_ERROR = 0.005, 1e-3
# The directions in which prices, cores taken apart, amounts prepared and cores kept are nudged. No
# one direction helps every constraint: processing more leaves more of some grades to sell and less
# scrap, while less of everything takes less room and fewer resources.
_NUDGES: Final = (
    *((1, 1, 1, 1), (1, 1, -1, -1), (1, -1, -1, 1), (1, -1, -1, -1)),
    *((-1, -1, -1, -1), (-1, 1, 1, 1), (0, 0, 0, 0)),
)


class Violation(NamedTuple):
    """By how much plans violate one bound, or ask one stage for more than it has."""

    words: str
    owners: Index
    excess: Array  # (plans, periods, owners); 0 where the constraint is kept
    bound: Bound | None = None


def typing_error(figures: Array) -> Array:
    """How far rounding may have moved typed figures from those that were meant."""
    return np.minimum(_MOST_TYPING_ERROR * np.abs(figures), _HALF_CENT)


def plan_violations(facility: Facility, plans: Plans, as_typed: bool = False) -> list[Violation]:
    """The violation of each constraint.

    With `as_typed`, each figure may be off by its `typing_error`, in the direction that violates
    the constraint least. Rules on prices get no such allowance, since they are about the posted
    price.
    """
    if not as_typed:
        return list(violations_of(facility, plans, facility.flows(plans)))

    def when_nudged(signs: tuple[int, ...]) -> Iterator[Violation]:
        nudged = _nudged(facility, plans, signs)
        flows = facility.flows(nudged)
        flows["price"] = np.concatenate([plans.offers, plans.prices], axis=-1)
        return violations_of(facility, nudged, flows, MET_AS_TYPED)

    return [
        variants[0]._replace(excess=np.min([breach.excess for breach in variants], axis=0))
        for variants in zip(*map(when_nudged, _NUDGES), strict=True)
    ]


def broken_bounds(facility: Facility, plan: Plans) -> frozenset[BoundKey]:
    """The bounds that a plan violates by more than rounding to cents explains."""
    violations = plan_violations(facility, plan, as_typed=True)
    return frozenset(
        breach.bound.key for breach in violations if breach.bound and breach.excess.any()
    )


def violations_of(
    facility: Facility, plans: Plans, flows: Flows, tolerance: float = MET
) -> Iterator[Violation]:
    """The violation of each constraint, for plans whose flows are at hand."""
    streams, demand = facility.streams, flows.demand.copy(order="K")
    demand[..., streams.market_set] = plans.sales
    asked = facility.asked(plans.processed, plans.kept, 0.0) | {"sold": demand}
    sizes = _noise_scales(facility, flows)
    for stage in (facility.selling, *facility.steps):
        for flow in (stage.taken, stage.kept):
            if flow in asked:
                excess = _excess(asked[flow], flows[flow], _NOISE * sizes.get(flow, 0.0))
                yield Violation(stage.shortage, stage.lines, excess)
    for bound in facility.bounds:
        yield Violation(
            bound.breach, bound.owners, _bound_violation(facility, bound, flows, tolerance), bound
        )


def _bound_violation(
    facility: Facility, bound: Bound, flows: Flows, tolerance: float = MET
) -> Array:
    """By how much a bound is passed. The relative tolerance applies to requirements."""
    amounts, size = bound.amounts(flows), _noise_scales(facility, flows).get(bound.flow)
    noise = 0.0 if size is None else _NOISE * size[..., bound.entries]
    if bound.requirement and bound.since is None:
        if bound.flow == "price":
            tolerance = min(tolerance, MET)
        noise = noise + tolerance * np.abs(amounts)
    return _excess(amounts, bound.most, noise) + _excess(-amounts, -bound.least, noise)


def missed_requirements(facility: Facility, flows: Flows) -> Array:
    """Each requirement's violation, relative to its bound; (plans, requirements)."""
    missed = np.zeros((len(flows.bought), len(facility.requirements)))
    for bound in facility.bounds:
        if bound.requirement:
            ends = np.abs([bound.least, bound.most])
            size = ends[np.isfinite(ends)].max(initial=0.0) or 1.0
            column = facility.requirements.index(bound.requirement)
            missed[:, column] += _bound_violation(facility, bound, flows).mean(axis=(1, 2)) / size
    return missed


def total_violation(violations: Iterable[Violation]) -> Array:
    """The total constraint violation of each plan."""
    return np.asarray(sum(breach.excess.sum(axis=(1, 2)) for breach in violations))


def feasible(facility: Facility, plans: Plans, as_typed: bool = False) -> Mask:
    """Whether each plan keeps all constraints. See `plan_violations` for `as_typed`."""
    verdicts = np.empty(plans.size, dtype=bool)
    for rows in facility.blocks(plans.size):
        verdicts[rows] = total_violation(plan_violations(facility, plans.take(rows), as_typed)) == 0
    return verdicts


def require_some_plan(facility: Facility) -> None:
    """Raise `InputError` unless the most cautious plan is feasible.

    That plan buys nothing, processes only what it must, and sells all that it can.
    """
    faults, streams = Faults(), facility.streams

    def place(name: str, period: int) -> str:
        return ", ".join(filter(None, (name, facility.periods[period])))

    needed, available = facility.unavoidable.used, facility.bounds_on("used")[1]
    for period, resource in np.argwhere(_excess(needed, available)):
        faults.add(
            place(facility.resources[resource], period),
            f"processing the passive returns needs {needed[period, resource]:,.10g} but "
            f"{available[period, resource]:,.10g} are available. "
            'Raise it, or set routing = "free".',
        )
    least_stock = facility.selling.opening - streams.most_sales.cumsum(axis=0)
    limit = facility.bounds_on("stock")[1]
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


def _noise_scales(facility: Facility, flows: Flows) -> dict[str, Any]:
    """The magnitude that a flow's rounding noise scales with, where it is not the flow itself."""
    sizes = dict.fromkeys(("sold", "stock"), facility.streams.demand.intercept + flows.sold)
    sizes |= {s.kept: flows[s.arriving] + flows[s.taken] for s in facility.steps if s.keeps.any()}
    return sizes | ({"price": np.abs(flows.price)} if facility.requirements else {})


def _excess(amount: Array, most: Array, noise: Array | float = 0.0) -> Array:
    """By how much an amount passes a limit, or 0 if rounding noise explains it."""
    excess = amount - most
    return np.where(excess > _NOISE * np.abs(amount) + noise, excess, 0.0)


def _nudged(facility: Facility, plans: Plans, signs: tuple[int, ...]) -> Plans:
    """The plans with each figure moved by its typing error, in the directions of `signs`."""
    prices, stripped, prepared, kept = signs
    is_product = facility.processed < len(facility.products)
    # Under fixed routing a higher offer would excuse a sale price that is plainly too low.
    is_free = np.isin(np.arange(len(facility.products)), facility.processed)
    offers = np.where(is_free, prices, min(prices, 0))
    directions: tuple[Any, ...] = (
        offers,
        prices,
        np.where(is_product, stripped, prepared),
        -prices,
        kept,
    )
    return Plans(
        *(
            part + direction * typing_error(part)
            for part, direction in zip(plans, directions, strict=True)
        )
    )
