"""Rounds a plan to a price list that earns what the plan does. Start at `rounded_price_list`.

- Everything is first rounded to two decimals by `rounding.rounded`.
- Where that exceeds the `RoundingTolerance`, the lines with the largest errors get more decimals.
- Where it still breaks a requirement by a hair, the plan is nudged inwards and rounded again.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product
from typing import Final

import numpy as np

from prfmoo.arrays import Array, Index, Mask, blocks
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import (
    MET_AS_TYPED,
    MET_EXACTLY,
    feasible,
    total_violation,
    violations_of,
)
from prfmoo.model.network import Flows
from prfmoo.model.plans import Plans
from prfmoo.model.repair import repaired
from prfmoo.model.rounding import NUDGES, rounded, short_lines

EARNS_WITHIN: Final = 1e-3  # the share of revenue by which a list may differ from its plan
_LEAST_SIZE: Final = 1e-2  # of an objective that is not money, as a share of revenue on its scale
_MOST_DECIMALS: Final = 10
_MOST_ROUNDS: Final = 40


@dataclass(frozen=True)
class RoundingTolerance:
    """What rounded price lists must achieve to stand for their plans.

    Revenue and profit must match the plan's to `within` times its revenue, and each objective that
    is not money to `within` times its size. Each of the run's limits must hold to `within` times
    the limit.
    """

    facility: Facility
    values: Array  # of the criteria, for each plan
    within: float = EARNS_WITHIN
    is_feasible: Mask | None = None  # which lists must keep the requirements, if there are any

    @property
    def weights(self) -> Array:
        """The weights on the criteria for each claim, then each limit; (checks, criteria)."""
        return np.vstack([self._claims, self.facility.limits.weights])

    @property
    def _claims(self) -> Array:
        """The weights for revenue, profit and each objective that is not money."""
        criteria = self.facility.criteria
        others = (row.name for row in criteria.objectives if not row.is_money)
        return np.array([criteria.weights_of(name) for name in ("revenue", "profit", *others)])

    def missed_by(self, listed: Array) -> Mask:
        """Which checks fail for lists with these values of the criteria; (plans, checks)."""
        criteria, limits = self.facility.criteria, self.facility.limits
        noise = 1e-9 * criteria.size(self.values)[:, None]
        errors, sizes = (
            np.abs(criteria.weighted_sum(values[:, None], self._claims))
            for values in (listed - self.values, self.values)
        )
        revenue = sizes[:, :1]
        sizes = np.hstack([revenue, revenue, np.maximum(sizes[:, 2:], _LEAST_SIZE * revenue)])
        excess = np.minimum(limits.slack(self.values), 0.0) - limits.slack(listed)
        share = 0.999 * self.within
        return np.hstack(
            [errors > share * sizes + noise, excess > share * np.abs(limits.floors) + noise]
        )

    def violated_by(self, listed: Plans) -> Mask:
        """Where a list is infeasible by more than a nudge could mend; (plans, owners)."""
        facility, share = self.facility, MET_AS_TYPED * self.within / EARNS_WITHIN
        violated = np.zeros((listed.size, len(facility.owners)), dtype=bool)
        if self.is_feasible is None:
            return violated
        flows = facility.flows(listed)
        flows["demand"] = flows.demand * (1 - share)
        for breach in violations_of(facility, listed, flows, share):
            violated[:, breach.owners] |= breach.excess.any(axis=1)
        return violated & self.is_feasible[:, None]

    def is_kept_by(self, listed: Plans) -> Mask:
        """Whether lists earn what is claimed, and keep every constraint as they are printed."""
        flows = self.facility.flows(listed)
        is_safe = total_violation(violations_of(self.facility, listed, flows, MET_EXACTLY)) == 0
        return np.asarray(
            is_safe & ~self.missed_by(self.facility.evaluate_flows(flows)).any(axis=1)
        )

    def take(self, rows: Mask | Index) -> "RoundingTolerance":
        is_feasible = None if self.is_feasible is None else self.is_feasible[rows]
        return replace(self, values=self.values[rows], is_feasible=is_feasible)


def rounded_price_list(
    facility: Facility, plans: Plans, within: float = EARNS_WITHIN, keep_offers: bool = False
) -> Plans:
    """Round plans to cents, or finer where cents lose more than `within` or miss a requirement.

    An infeasible plan is repaired first. `keep_offers` leaves the buy-back prices unrounded.
    """
    lists = []
    for rows in blocks(plans.size, len(facility.streams)):
        block = repaired(facility, plans.take(rows))
        tolerance = RoundingTolerance(facility, facility.evaluate(block), within)
        lists.append(_listed_block(block, tolerance, keep_offers))
    return Plans.join(lists)


def _listed_block(plans: Plans, tolerance: RoundingTolerance, keep_offers: bool) -> Plans:
    """Take one block of repaired plans through the three steps of rounding."""
    facility, n_products = tolerance.facility, len(tolerance.facility.products)
    decimals = np.full((plans.size, len(facility.lines)), 2)
    listed = rounded(facility, plans, decimals, keep_offers)
    missed = tolerance.missed_by(facility.evaluate(listed)).max(axis=1)
    if facility.requirements:
        tolerance = replace(tolerance, is_feasible=feasible(facility, plans))
        missed |= tolerance.violated_by(listed).any(axis=1)
    if missed.any():
        finer, missed_claim = decimals[missed], tolerance.take(missed)
        # The products come first, since they move what every stream has to sell.
        finer[:, n_products:] = _MOST_DECIMALS
        strict_claim = replace(missed_claim, within=tolerance.within / 2)
        with_products_rounded = _with_more_decimals(
            plans.take(missed), strict_claim, finer, _product_errors, keep_offers
        )
        finer[:, n_products:] = 2
        listed.put(
            missed,
            _with_more_decimals(
                with_products_rounded, missed_claim, finer, _stream_errors, keep_offers=True
            ),
        )
        decimals[missed] = finer
    if tolerance.is_feasible is None:
        return listed
    if (rows := tolerance.is_feasible & ~tolerance.is_kept_by(listed)).any():
        safe = _on_the_safe_side(
            plans.take(rows), listed.take(rows), tolerance.take(rows), decimals[rows], keep_offers
        )
        listed.put(rows, safe)
    return listed


def _on_the_safe_side(
    plans: Plans, listed: Plans, tolerance: RoundingTolerance, decimals: Array, keep_offers: bool
) -> Plans:
    """Round plans that lie right on a requirement, which their lists miss by a hair.

    Which direction is safe depends on the plan, so several nudges are tried, and then more
    decimals. A plan that has no safe side, as with an amount that is required exactly, stays
    unrounded.
    """
    facility, safe, rows = tolerance.facility, plans.copy(), np.arange(plans.size)
    is_short = short_lines(facility, listed)
    for least_decimals, nudge in product((2, 3, 4, 5, 6, 8, _MOST_DECIMALS), NUDGES):
        if not rows.size:
            break
        finer = np.maximum(decimals[rows], least_decimals)
        moved = nudge.applied(facility, plans.take(rows), finer, is_short[rows])
        tried = rounded(facility, moved, finer, keep_offers)
        is_kept = tolerance.take(rows).is_kept_by(tried)
        safe.put(rows[is_kept], tried.take(is_kept))
        rows = rows[~is_kept]
    return safe


def _with_more_decimals(
    plans: Plans,
    tolerance: RoundingTolerance,
    decimals: Array,
    errors_of: Callable[[RoundingTolerance, Flows, Flows, Mask, Mask], Array],
    keep_offers: bool,
) -> Plans:
    """Round the plans, raising `decimals` in place until each list meets its tolerance.

    `errors_of` says which lines are most to blame. A plan whose claim is never met stays unrounded.
    """
    facility, listed, rows = tolerance.facility, plans.copy(), np.arange(plans.size)
    for _ in range(_MOST_ROUNDS):
        remaining = tolerance.take(rows)
        tried = rounded(facility, plans.take(rows), decimals[rows], keep_offers)
        checks, violated = (
            remaining.missed_by(facility.evaluate(tried)),
            remaining.violated_by(tried),
        )
        missed = np.hstack([checks, violated]).max(axis=1)
        listed.put(rows[~missed], tried.take(~missed))
        if not (rows := rows[missed]).size:
            break
        before, after = facility.flows(plans.take(rows)), facility.flows(tried.take(missed))
        errors = errors_of(tolerance, before, after, checks[missed], violated[missed])
        errors *= decimals[rows] < _MOST_DECIMALS
        # Each line with over a quarter of the largest error gets one more decimal.
        decimals[rows] += errors > errors.max(axis=1, keepdims=True) / 4
        rows = rows[errors.any(axis=1)]
    return listed


def _product_errors(tolerance: RoundingTolerance, before: Flows, after: Flows, *_: Mask) -> Array:
    """The rounding error in each product's flows, in pieces; (plans, lines)."""
    errors = sum(
        np.abs(after[flow] - before[flow]) for flow in ("bought", "stripped", "left_whole")
    )
    return np.pad(np.sum(errors, axis=1), ((0, 0), (0, len(tolerance.facility.streams))))


def _stream_errors(
    tolerance: RoundingTolerance, before: Flows, after: Flows, missed: Mask, violated: Mask
) -> Array:
    """Each stream's rounding error, relative to the worst in a failed check; (plans, lines)."""
    facility, streams = tolerance.facility, tolerance.facility.selling.lines
    change = facility.evaluate_by_owner(after) - facility.evaluate_by_owner(before)
    errors = np.abs(facility.criteria.weighted_sum(change[:, streams, None], tolerance.weights))
    errors *= missed[:, None]
    # What is required of the whole facility depends on every stream's amounts.
    amounts = np.abs(after.supply - before.supply) + np.abs(after.disposed - before.disposed)
    is_facility_wide = violated[:, len(facility.lines) :].any(axis=1, keepdims=True)
    errors = np.dstack([errors, amounts.sum(axis=1) * is_facility_wide, violated[:, streams]])
    shares = errors / np.maximum(errors.max(axis=1, keepdims=True), np.finfo(float).tiny)
    return np.pad(shares.max(axis=2), ((0, 0), (len(facility.products), 0)))
