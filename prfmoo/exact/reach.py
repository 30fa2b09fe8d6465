"""Refusing limits that no plan meets, with the nearest that one does."""

import math
from contextlib import suppress

from prfmoo.decision.limits import Limits
from prfmoo.errors import Faults
from prfmoo.exact.answers import ExactSolver, NoPlanError
from prfmoo.exact.choice import solver_for
from prfmoo.model.facility import Facility


def require_a_plan(solver: ExactSolver) -> None:
    facility = solver.facility
    with suppress(NoPlanError):
        if not len(facility.limits) or solver.best_score:
            return
    faults, currency = Faults(), facility.scenario.currency
    alone = {
        limit.names[0]: _nearest(facility.within(Limits()), limit) for limit in facility.limits
    }
    for limit in facility.limits:
        if (nearest := alone[limit.names[0]]).floors[0] < limit.floors[0]:
            cause = (
                f"no plan meets this. The nearest that one does is {nearest.in_words(currency)}."
            )
            faults.add(limit.in_words(currency), cause)
    faults.raise_if_any()

    ways = []
    for limit in facility.limits:
        with suppress(NoPlanError):
            others = facility.within(facility.limits.without(limit))
            ways.append(_nearest(others, limit).in_words(currency))
    way_out = (
        f"With the rest kept, the nearest is {', or '.join(ways)}." if ways else "Loosen several."
    )
    faults.add(facility.limits.in_words(currency), f"no plan meets these together. {way_out}")
    faults.raise_if_any()


def _nearest(facility: Facility, limit: Limits) -> Limits:
    """The tightest such limit, in cents, that a plan of the facility keeps."""
    best = solver_for(facility).optimum(limit.weights[0]).plan
    reached = limit.floors[0] + limit.room(facility.criteria(best))[0, 0]
    return limit.loosened(limit.floors[0] - math.floor(reached * 100 + 1e-7) / 100)
