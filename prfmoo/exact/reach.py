"""Refusing limits that no plan meets, with the nearest that one does."""

import math
from contextlib import suppress

import numpy as np

from prfmoo.decision.limits import Limits
from prfmoo.errors import Faults, InputError, PrfmooError
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.interface import NoPlanError
from prfmoo.model.facility import Facility


def require_a_plan(facility: Facility) -> None:
    """Raises `InputError` if no plan keeps the run's limits."""
    # A solver may neither find a plan nor rule one out, if a limit is just out of reach.
    with suppress(NoPlanError, PrfmooError):
        if not len(facility.limits) or solver_for(facility).best_score:
            return
    faults, currency, ways = Faults(), facility.scenario.currency, []
    for limit in facility.limits:
        nearest = _nearest(facility.within(Limits()), limit)
        if nearest.floors[0] < limit.floors[0]:
            way_out = f"The nearest that one does is {nearest.in_words(currency)}."
            faults.add(limit.in_words(currency), f"no plan meets this. {way_out}")
    faults.raise_if_any()

    for limit in facility.limits:
        with suppress(NoPlanError, PrfmooError):
            nearest = _nearest(facility.within(facility.limits.without(limit)), limit)
            if nearest.floors[0] >= limit.floors[0]:
                return  # there is a plan, and whoever asks for the best is told of the failure
            ways.append(nearest.in_words(currency))
    way_out = f"With the rest kept, the nearest is {', or '.join(ways)}."
    raise InputError.at(
        facility.limits.in_words(currency),
        f"no plan meets these together. {way_out if ways else 'Loosen several of them.'}",
    )


def _nearest(facility: Facility, limit: Limits) -> Limits:
    """The tightest such limit that a plan of the facility keeps.

    It is in cents, but has four to nine digits of the plan's largest criterion.
    """
    best = solver_for(facility).optimum(limit.weights[0]).plan
    criteria = facility.criteria(best)
    reached = limit.floors[0] + limit.room(criteria)[0, 0]
    size = float(np.abs(criteria).max()) or 1.0
    decimals = min(max(2, 3 - math.floor(math.log10(size))), 8 - math.floor(math.log10(size)))
    floor = round(math.floor(reached * 10.0**decimals + 1e-3) / 10.0**decimals, decimals)
    return Limits(dict.fromkeys(limit.at_most, 0.0 - floor), dict.fromkeys(limit.at_least, floor))
