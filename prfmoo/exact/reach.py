"""Refusing limits that no plan meets, with the nearest that one does."""

import math
from contextlib import suppress

from prfmoo.decision.limits import Limits
from prfmoo.errors import Faults, InputError
from prfmoo.exact.answers import NoPlanError
from prfmoo.exact.choice import solver_for
from prfmoo.model.facility import Facility


def require_a_plan(facility: Facility) -> None:
    with suppress(NoPlanError):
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
        with suppress(NoPlanError):
            others = facility.within(facility.limits.without(limit))
            ways.append(_nearest(others, limit).in_words(currency))
    way_out = f"With the rest kept, the nearest is {', or '.join(ways)}."
    raise InputError.at(
        facility.limits.in_words(currency),
        f"no plan meets these together. {way_out if ways else 'Loosen several of them.'}",
    )


def _nearest(facility: Facility, limit: Limits) -> Limits:
    """The tightest such limit, in cents, that a plan of the facility keeps."""
    best = solver_for(facility).optimum(limit.weights[0]).plan
    reached = limit.floors[0] + limit.room(facility.criteria(best))[0, 0]
    return limit.loosened(limit.floors[0] - math.floor(reached * 100 + 1e-7) / 100)
