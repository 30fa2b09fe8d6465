"""The range of buy-back prices, for products that give none."""

import math

import numpy as np

from prfmoo.errors import Faults
from prfmoo.exact.choice import solver_for
from prfmoo.model.building import build_facility
from prfmoo.model.facility import Facility
from prfmoo.scenario.schema import Scenario
from prfmoo.terms import CRITERIA, GRADE_TITLES


def bounded_facility(scenario: Scenario) -> Facility:
    """The scenario's facility, with a finite `max_price` for every product.

    Where that is derived, it is twice the product's highest best-score or best-profit price.
    """
    facility = build_facility(scenario)
    products = facility.products
    is_open = np.isinf(products.max_price)
    if not is_open.any():
        return facility
    _refuse_endless_buying(facility)
    solver = solver_for(facility)
    best = np.maximum(solver.best_score.plan.offers[0], solver.best_profit.plan.offers[0])
    # Where buying never pays, still show what it would do, up to doubling the returns.
    doubling = products.offer_for(products.passive_returns)
    useful = np.where(np.isinf(solver.useful_price), doubling, solver.useful_price)
    doubling = np.minimum(np.where(doubling > 0, doubling, useful), useful)
    bounds = np.where(best.any(axis=0), 2 * best.max(axis=0), doubling.max(axis=0))
    derived = [_rounded_up(float(bound)) for bound in bounds]
    return facility.with_max_price(np.where(is_open, derived, products.max_price))


def _refuse_endless_buying(facility: Facility) -> None:
    """The price of returns rises with their number, which ends all buying if it has any weight."""
    if facility.weights[CRITERIA.index("acquisition_cost")] > 0:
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
    exponent = math.floor(math.log10(amount)) - 1
    return float(f"{math.ceil(amount / 10.0**exponent * (1 - 1e-7))}e{exponent}")
