"""How many decimals a price list needs to earn what is claimed for it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product
from typing import Final

import numpy as np

from prfmoo.arrays import Array, Index, Mask, blocks
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import MET_AS_TYPED, MET_EXACTLY, breaches_of, feasible, in_all
from prfmoo.model.network import Flows
from prfmoo.model.plans import Plans
from prfmoo.model.repair import repaired
from prfmoo.model.rounding import NUDGES, rounded, short_lines

EARNS_WITHIN: Final = 1e-3  # of revenue
_MOST_DECIMALS: Final = 10
_MOST_ROUNDS: Final = 40


@dataclass(frozen=True)
class Claim:
    """Revenue and profit to a share of revenue, and each of a run's limits to that of itself."""

    facility: Facility
    values: Array  # of the criteria, for each plan
    within: float = EARNS_WITHIN
    is_feasible: Mask | None = None  # which lists must keep the requirements, if there are any

    @property
    def weights(self) -> Array:
        """Each check is on a weighted sum; (checks, criteria)."""
        criteria = self.facility.criteria
        totals = [criteria.weights_of(name) for name in ("revenue", "profit")]
        return np.vstack([*totals, self.facility.limits.weights])

    def missed_by(self, listed: Array) -> Mask:
        """Shape (plans, checks)."""
        criteria, limits = self.facility.criteria, self.facility.limits
        noise = 1e-9 * criteria.size(self.values)[:, None]
        errors = np.abs(criteria.weighted_sum((listed - self.values)[:, None], self.weights[:2]))
        excess = np.minimum(limits.slack(self.values), 0.0) - limits.slack(listed)
        share = 0.999 * self.within
        return np.hstack(
            [
                errors > share * np.abs(criteria.column(self.values, "revenue"))[:, None] + noise,
                excess > share * np.abs(limits.floors) + noise,
            ]
        )

    def unkept_by(self, listed: Plans) -> Mask:
        """Where a list is infeasible by more than a nudge could mend; (plans, owners)."""
        facility, share = self.facility, MET_AS_TYPED * self.within / EARNS_WITHIN
        unkept = np.zeros((listed.size, len(facility.owners)), dtype=bool)
        if self.is_feasible is None:
            return unkept
        flows = facility.flows(listed)
        flows["demand"] = flows.demand * (1 - share)
        for breach in breaches_of(facility, listed, flows, share):
            unkept[:, breach.owners] |= breach.excess.any(axis=1)
        return unkept & self.is_feasible[:, None]

    def is_kept_by(self, listed: Plans) -> Mask:
        """Whether lists earn what is claimed, and keep every constraint as they are printed."""
        flows = self.facility.flows(listed)
        is_safe = in_all(breaches_of(self.facility, listed, flows, MET_EXACTLY)) == 0
        return np.asarray(
            is_safe & ~self.missed_by(self.facility.evaluate_flows(flows)).any(axis=1)
        )

    def take(self, rows: Mask | Index) -> "Claim":
        is_feasible = None if self.is_feasible is None else self.is_feasible[rows]
        return replace(self, values=self.values[rows], is_feasible=is_feasible)


def as_listed(
    facility: Facility, plans: Plans, within: float = EARNS_WITHIN, keep_offers: bool = False
) -> Plans:
    """In cents, and with more decimals where cents lose more than `within`, or miss a requirement.

    For an infeasible plan it is the list of the nearest feasible one.
    """
    parts = (
        repaired(facility, plans.take(rows)) for rows in blocks(plans.size, len(facility.streams))
    )
    return Plans.join(
        [
            _listed(part, Claim(facility, facility.evaluate(part), within), keep_offers)
            for part in parts
        ]
    )


def _listed(plans: Plans, claim: Claim, keep_offers: bool) -> Plans:
    facility, products = claim.facility, len(claim.facility.products)
    decimals = np.full((plans.size, len(facility.lines)), 2)
    listed = rounded(facility, plans, decimals, keep_offers)
    missed = claim.missed_by(facility.evaluate(listed)).max(axis=1)
    if facility.requirements:
        claim = replace(claim, is_feasible=feasible(facility, plans))
        missed |= claim.unkept_by(listed).any(axis=1)
    if missed.any():
        finer, theirs = decimals[missed], claim.take(missed)
        # The products come first, since they move what every stream has to sell.
        finer[:, products:] = _MOST_DECIMALS
        strict = replace(theirs, within=claim.within / 2)
        bought = _refined(plans.take(missed), strict, finer, _product_errors, keep_offers)
        finer[:, products:] = 2
        listed.put(missed, _refined(bought, theirs, finer, _stream_errors, keep_offers=True))
        decimals[missed] = finer
    if claim.is_feasible is None:
        return listed
    if (rows := claim.is_feasible & ~claim.is_kept_by(listed)).any():
        unsafe = plans.take(rows), listed.take(rows), claim.take(rows), decimals[rows]
        listed.put(rows, _on_the_safe_side(*unsafe, keep_offers))
    return listed


def _on_the_safe_side(
    plans: Plans, listed: Plans, claim: Claim, decimals: Array, keep_offers: bool
) -> Plans:
    """Lists for plans that stop right at a requirement, which their `listed` miss by a hair.

    Which way is safe depends on the plan, so several nudges are tried, and then more decimals.
    A plan that has no safe side, as with an amount that is required exactly, stays unrounded.
    """
    facility, safe, rows = claim.facility, plans.copy(), np.arange(plans.size)
    is_short = short_lines(facility, listed)
    for least_decimals, nudge in product((2, 3, 4, 5, 6, 8, _MOST_DECIMALS), NUDGES):
        if not rows.size:
            break
        finer = np.maximum(decimals[rows], least_decimals)
        moved = nudge.applied(facility, plans.take(rows), finer, is_short[rows])
        tried = rounded(facility, moved, finer, keep_offers)
        is_kept = claim.take(rows).is_kept_by(tried)
        safe.put(rows[is_kept], tried.take(is_kept))
        rows = rows[~is_kept]
    return safe


def _refined(
    plans: Plans,
    claim: Claim,
    decimals: Array,
    errors_of: Callable[[Claim, Flows, Flows, Mask, Mask], Array],
    keep_offers: bool,
) -> Plans:
    """Raise `decimals` in place where errors are largest. A plan never served stays as it is."""
    facility, listed, rows = claim.facility, plans.copy(), np.arange(plans.size)
    for _ in range(_MOST_ROUNDS):
        own = claim.take(rows)
        tried = rounded(facility, plans.take(rows), decimals[rows], keep_offers)
        checks, unkept = own.missed_by(facility.evaluate(tried)), own.unkept_by(tried)
        missed = np.hstack([checks, unkept]).max(axis=1)
        listed.put(rows[~missed], tried.take(~missed))
        if not (rows := rows[missed]).size:
            break
        before, after = facility.flows(plans.take(rows)), facility.flows(tried.take(missed))
        errors = errors_of(claim, before, after, checks[missed], unkept[missed])
        errors *= decimals[rows] < _MOST_DECIMALS
        decimals[rows] += errors > errors.max(axis=1, keepdims=True) / 4
        rows = rows[errors.any(axis=1)]
    return listed


def _product_errors(claim: Claim, before: Flows, after: Flows, *_: Mask) -> Array:
    """In units, for each line."""
    errors = sum(
        np.abs(after[flow] - before[flow]) for flow in ("bought", "stripped", "left_whole")
    )
    return np.pad(np.sum(errors, axis=1), ((0, 0), (0, len(claim.facility.streams))))


def _stream_errors(claim: Claim, before: Flows, after: Flows, missed: Mask, unkept: Mask) -> Array:
    """For each line, its largest share in a check that was missed."""
    facility, streams = claim.facility, claim.facility.selling.lines
    moved = facility.evaluate_by_owner(after) - facility.evaluate_by_owner(before)
    errors = np.abs(facility.criteria.weighted_sum(moved[:, streams, None], claim.weights))
    errors *= missed[:, None]
    # What is required of the whole facility depends on every stream's amounts.
    amounts = np.abs(after.supply - before.supply) + np.abs(after.disposed - before.disposed)
    is_general = unkept[:, len(facility.lines) :].any(axis=1, keepdims=True)
    errors = np.dstack([errors, amounts.sum(axis=1) * is_general, unkept[:, streams]])
    shares = errors / np.maximum(errors.max(axis=1, keepdims=True), np.finfo(float).tiny)
    return np.pad(shares.max(axis=2), ((0, 0), (len(facility.products), 0)))
