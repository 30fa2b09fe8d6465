"""The facility as a run uses it: checked to be feasible, and with a range for each offer."""

import math
from collections.abc import Mapping
from typing import Final

import numpy as np

from prfmoo.decision.limits import Limits
from prfmoo.errors import Faults
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.infeasibility import refuse_conflicts, require_a_plan
from prfmoo.model.building import build_facility
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.scenario.schema import Scenario
from prfmoo.terms import GRADE_TITLES, RECOVERY, RISK_FIGURES

# What to do about figures that look as if a run could limit them.
_NOT_LIMITED: Final = {
    **dict.fromkeys(
        RISK_FIGURES, "Limit risk among the plans at hand: on the page, or with Result.pick."
    ),
    RECOVERY: 'Give the scenario a requirement with on = "recovery_rate".',
}


def bounded_facility(
    scenario: Scenario,
    at_most: Mapping[str, float] | None = None,
    at_least: Mapping[str, float] | None = None,
) -> Facility:
    """The scenario's facility within a run's limits, with a finite `max_price` for every product.

    Where that is derived, it is twice the product's highest best-score or best-profit price, with
    or without the limits; a charge is counted from its threshold. Raises `InputError` if no plan
    meets the requirements and the limits.
    """
    unlimited = build_facility(scenario)
    limits = Limits.checked(unlimited.criteria, at_most, at_least, _NOT_LIMITED)
    facility, products = unlimited.within(limits), unlimited.products
    is_open = np.isinf(products.max_price)
    if is_open.any():
        _refuse_endless_buying(facility)
    refuse_conflicts(facility)
    require_a_plan(facility)
    if not is_open.any():
        return facility

    solvers = list(map(solver_for, (unlimited, facility) if len(limits) else (unlimited,)))
    plans = Plans.join([best.plan for s in solvers for best in (s.best_score, s.best_profit)])
    best, floor = plans.offers.max(axis=0), np.minimum(products.threshold_price, 0.0)
    # Where buying never pays, still show what it would do, up to doubling the returns.
    doubling, useful = products.offer_for(products.passive_returns), solvers[0].useful_price
    useful = np.where(np.isinf(useful), doubling, useful)
    doubling = np.minimum(np.where(products.passive_returns > 0, doubling, useful), useful)
    bounds = np.where(products.bought(best).any(axis=0), 2 * best - floor, doubling)
    bounds = np.maximum(bounds, best)
    derived = [_rounded_up(float(bound)) for bound in bounds.max(axis=0)]
    return facility.with_max_price(np.where(is_open, derived, products.max_price))


def _refuse_endless_buying(facility: Facility) -> None:
    """The price of returns rises with their number, which ends all buying if it has any weight."""
    if facility.criteria.score_weights[facility.criteria.index("acquisition_cost")] > 0:
        return
    products, streams, faults = facility.products, facility.streams, Faults()
    takes_all = np.isinf(streams.market_volume) & (streams.market_price > 0)
    takes_all |= takes_all.any(axis=0) & facility.selling.keeps  # stock can wait for that period
    # What needs a resource on its way ends with that.
    is_endless = (facility.per_return.supply > 0) & takes_all
    needs_some = np.asarray(facility.uses["stripped"].any(axis=-1))
    is_endless[..., : -len(products)] &= ~needs_some.T[..., None]
    endless = np.asarray((is_endless & np.isinf(products.max_price).T[..., None]).any(axis=1))
    for product in np.flatnonzero(endless.any(axis=1)):
        item, grade, _ = streams.names[endless[product].argmax()]
        faults.add(
            f"{products.names[product]}, max_price",
            f"is missing, and buying might never end: the market for {item} "
            f"({GRADE_TITLES[grade]}) takes any amount, and acquisition_cost has no weight. "
            f"Give max_price, a {grade}_volume, or that weight.",
        )
    faults.raise_if_any()


def _rounded_up(amount: float) -> float:
    """To two significant digits."""
    if amount == 0:
        return 0.0
    exponent = math.floor(math.log10(abs(amount))) - 1
    return float(f"{math.ceil((amount - 1e-7 * abs(amount)) / 10.0**exponent)}e{exponent}")
