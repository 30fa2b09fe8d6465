"""The facility as a run uses it: checked to be feasible, and with a range for each offer."""

import math
from collections.abc import Mapping
from itertools import compress
from typing import Final

import numpy as np

from prfmoo.decision.criteria import Criteria
from prfmoo.decision.limits import Limits, checked_figures, limitable
from prfmoo.errors import Faults, shown
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.infeasibility import refuse_conflicts, require_a_plan, require_recovery_floor
from prfmoo.model.building import build_facility
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.model.requirement_bounds import with_recovery_floor
from prfmoo.scenario.schema import Scenario
from prfmoo.terms import GRADE_TITLES, RECOVERY, RISK_FIGURES

_ABSURD: Final = 1e3  # times the revenue, paid for one product in one period
# What to do about figures that look as if a run could limit them.
_NOT_LIMITED: Final = {
    **dict.fromkeys(
        RISK_FIGURES, "Limit risk among the plans at hand: on the page, or with Result.pick."
    ),
    RECOVERY: 'For a cap, give the scenario a requirement with on = "recovery_rate".',
}


def within_limits(
    facility: Facility, at_most: Mapping[str, float] | None, at_least: Mapping[str, float] | None
) -> Facility:
    """With a run's limits, as a user gave them. Raises `InputError` for one that makes no sense."""
    criteria, faults = facility.criteria, Faults()
    with faults.gathering():
        caps = checked_figures(
            at_most, "at_most", limitable(criteria, "at_most"), criteria, _NOT_LIMITED
        )
    with faults.gathering():
        names = [*limitable(criteria, "at_least"), RECOVERY]
        floors = checked_figures(at_least, "at_least", names, criteria, _NOT_LIMITED)
        if not 0 <= (rate := floors.get(RECOVERY, 0.0)) <= 1:
            faults.add(
                f"at_least, {RECOVERY}",
                f"{shown(rate)} is not between 0 and 1. For 85%, write 0.85.",
            )
    faults.raise_if_any()
    floored = with_recovery_floor(facility, floors.pop(RECOVERY, None))
    return floored.within(Limits(criteria, caps, floors))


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
    facility, products = within_limits(unlimited, at_most, at_least), unlimited.products
    is_open = np.isinf(products.max_price)
    if is_open.any():
        _refuse_endless_buying(facility)
    refuse_conflicts(unlimited)
    require_recovery_floor(unlimited, facility.recovery_floor)
    require_a_plan(facility)
    if not is_open.any():
        return facility

    solvers = list(map(solver_for, (unlimited, facility) if at_most or at_least else (unlimited,)))
    plans = Plans.join([best.plan for s in solvers for best in (s.best_score, s.best_profit)])
    _refuse_absurd_buying(facility, plans)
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
    criteria = facility.criteria
    if _weighs_acquisition(criteria):
        return
    products, streams, faults = facility.products, facility.streams, Faults()
    takes_all = np.isinf(streams.market_volume) & (streams.market_price > 0)
    takes_all |= takes_all.any(axis=0) & facility.selling.keeps  # stock can wait for that period
    # What needs a resource on its way ends with that.
    is_endless = (facility.per_return.supply > 0) & takes_all
    needs_some = np.asarray(facility.uses["stripped"].any(axis=-1))
    is_endless[..., : -len(products)] &= ~needs_some.T[..., None]
    endless = np.asarray((is_endless & np.isinf(products.max_price).T[..., None]).any(axis=1))
    if facility.rewards_any_volume:
        can_buy = np.any(np.isinf(products.max_price) & (products.returns_per_price > 0), axis=0)
        for name in compress(products.names, can_buy):
            faults.add(
                f"{name}, max_price",
                "is missing, and buying might never end: an objective gains from every return, "
                "and what returns cost has no weight. Give max_price, or make profit an objective.",
            )
        faults.raise_if_any()
    if not criteria.gain_weights[:, criteria.index("revenue")].any():
        return
    for product in np.flatnonzero(endless.any(axis=1)):
        item, grade, _ = streams.names[endless[product].argmax()]
        faults.add(
            f"{products.names[product]}, max_price",
            f"is missing, and buying might never end: the market for {item} "
            f"({GRADE_TITLES[grade]}) takes any amount, and acquisition_cost has no weight. "
            f"Give max_price, a {grade}_volume, or that weight.",
        )
    faults.raise_if_any()


def _refuse_absurd_buying(facility: Facility, optima: Plans) -> None:
    """A fee or a closing value may reward every return, until only tie-breaking ends buying."""
    criteria, products, faults = facility.criteria, facility.products, Faults()
    if _weighs_acquisition(criteria):
        return
    flows = facility.flows(optima)
    revenue = np.abs(criteria.column(facility.evaluate_flows(flows), "revenue"))
    is_absurd = (flows.paid > _ABSURD * revenue[:, None, None]) & np.isinf(products.max_price)
    for name in compress(products.names, np.ravel(is_absurd[revenue > 0].any(axis=(0, 1)))):
        faults.add(
            f"{name}, max_price",
            "is missing, and buying might never end: every return adds to an objective, and "
            "acquisition_cost has no weight. Give max_price, or that weight.",
        )
    faults.raise_if_any()


def _weighs_acquisition(criteria: Criteria) -> bool:
    return bool(criteria.score_weights[criteria.index("acquisition_cost")] > 0)


def _rounded_up(amount: float) -> float:
    """To two significant digits."""
    if amount == 0:
        return 0.0
    exponent = math.floor(math.log10(abs(amount))) - 1
    return float(f"{math.ceil((amount - 1e-7 * abs(amount)) / 10.0**exponent)}e{exponent}")
