"""The weights under which a given plan is the best."""

from contextlib import suppress
from typing import Final

import numpy as np

from prfmoo.arrays import Array
from prfmoo.decision.rules import scores
from prfmoo.errors import PrfmooError
from prfmoo.exact.interface import ExactSolver
from prfmoo.terms import SIGNS

_CLOSE: Final = 1e-6  # of the plan's largest criterion
_LEAN: Final = 1e-6  # towards profit, too slight to do more than break ties


def implied_weights(solver: ExactSolver, own: Array, rivals: Array, most_solves: int) -> Array:
    """From a plan's criteria, and those of other plans. Revenue weighs 1.

    If no weights make it the best, these leave it least short. If many do, these are nearest to
    profit. The rivals may be too few to tell, so the best plan under each guess joins them.
    """
    size = np.abs(own).max() or 1.0
    leads = (rivals - own) / size
    weights = _least_short(leads)
    with suppress(PrfmooError):  # the rivals so far will have to do
        for _ in range(most_solves):
            lead = (solver.facility.criteria(solver.good_plan(weights)) - own) / size
            if scores(lead, weights)[0] <= scores(leads, weights).max() + _CLOSE:
                break
            weights = _least_short(leads := np.vstack([leads, lead]))
    return weights


def _least_short(leads: Array) -> Array:
    """The variables are how far each cost's weight is above 1, and below it; and the shortfall."""
    from scipy.optimize import linprog  # slow to import, and most runs need none

    gains, costs = leads * SIGNS, len(SIGNS) - 1
    found = linprog(
        [_LEAN] * 2 * costs + [1],
        np.hstack([gains[:, 1:], -gains[:, 1:], -np.ones((len(gains), 1))]),
        -gains.sum(axis=1),
        bounds=[(0, None)] * costs + [(0, 1)] * costs + [(0, None)],
    )
    moves = np.asarray(found.x)
    return np.append(1.0, 1 + moves[:costs] - moves[costs:-1])
