"""The weights under which a given plan is the best."""

from contextlib import suppress
from typing import Final

import numpy as np

from prfmoo.arrays import Array
from prfmoo.errors import PrfmooError
from prfmoo.exact.interface import ExactSolver

_CLOSE: Final = 1e-6  # of the plan's largest criterion
_LEAN: Final = 1e-6  # towards equal weights, too slight to do more than break ties


def implied_weights(solver: ExactSolver, values: Array, rivals: Array, most_solves: int) -> Array:
    """Inverse optimisation, from a plan's values and those of other plans.

    If no weights make the plan the best, these leave it least short. If many do, these are nearest
    to equal weights, which for the paper's criteria is profit. The rivals may be too few to tell,
    so the best plan under each guess joins them, as a cutting plane.
    """
    criteria = solver.facility.criteria
    size = float(criteria.size(values)) or 1.0
    leads = criteria.gains(rivals - values) / size
    weights = _least_short(leads)
    with suppress(PrfmooError):  # the rivals so far will have to do
        for _ in range(most_solves):
            best = solver.facility.evaluate(
                solver.good_plans(weights[None] @ criteria.gain_weights)
            )
            lead = criteria.gains(best - values) / size
            if (lead @ weights)[0] <= (leads @ weights).max() + _CLOSE:
                break
            weights = _least_short(leads := np.vstack([leads, lead]))
    return np.asarray(weights @ criteria.gain_weights)


def _least_short(leads: Array) -> Array:
    """Weights on the gains, the first of them 1, under which the largest lead is least.

    The variables are how far each other weight is above 1, how far it is below, and that lead.
    """
    from scipy.optimize import linprog  # slow to import, and most runs need none

    others = leads.shape[1] - 1
    found = linprog(
        [_LEAN] * 2 * others + [1],
        np.hstack([leads[:, 1:], -leads[:, 1:], -np.ones((len(leads), 1))]),
        -leads.sum(axis=1),
        bounds=[(0, None)] * others + [(0, 1)] * others + [(0, None)],
    )
    moves = np.asarray(found.x)
    return np.append(1.0, 1 + moves[:others] - moves[others:-1])
