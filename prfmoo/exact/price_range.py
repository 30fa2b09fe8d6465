"""The range of acquisition prices, for a scenario that gives none."""

import math
from dataclasses import replace

import numpy as np

from prfmoo.exact.closed_form.optimum import best_coordinates
from prfmoo.exact.closed_form.separation import Separation
from prfmoo.model.facility import Facility
from prfmoo.scenario.schema import Scenario


def bounded_facility(scenario: Scenario) -> Facility:
    """The scenario's facility, with a finite `max_price`.

    Where that is derived, it is twice the higher of the best-score and best-profit prices.
    """
    facility = Facility.of(scenario)
    if math.isfinite(facility.max_price):
        return facility
    separation = Separation(facility)
    weights = np.array([facility.weights, np.ones_like(facility.weights)])
    bound = 2 * float(best_coordinates(separation, weights).acquisition_price.max())
    if bound == 0:
        # Buying never pays. Still show what it would do, up to doubling the returns.
        doubling = scenario.product.passive_returns / scenario.acquisition.returns_per_price
        bound = min(doubling or separation.top, separation.top)
    return replace(facility, max_price=_rounded_up(bound))


def _rounded_up(amount: float) -> float:
    """To two significant digits."""
    if amount == 0:
        return 0.0
    exponent = math.floor(math.log10(amount)) - 1
    return float(f"{math.ceil(amount / 10.0**exponent)}e{exponent}")
