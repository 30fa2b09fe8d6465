"""From the program's solutions to plans, through the model's own equations."""

from collections.abc import Sequence
from functools import cache
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.decision.rules import scores
from prfmoo.exact.conic.branch_and_bound import Best
from prfmoo.exact.conic.clarabel_form import Conic
from prfmoo.exact.conic.program import Program
from prfmoo.model.feasibility import feasible
from prfmoo.model.network import EVERY_PERIOD
from prfmoo.model.plans import Plans
from prfmoo.model.repair import settled

# An interior-point solver stops just short of a bound. So much of a typical size is closed up,
# or less where that would cost something.
_SNAPS: Final = (1e-5, 1e-8, 0.0)
_LOSSES: Final = (1e-9, 1e-8, 1e-6)  # of the largest weighted criterion


class Decoded(NamedTuple):
    plans: Plans  # always feasible, but for the requirements
    criteria: Array
    holds: Mask  # whether the plan has the solution's value and keeps those and the limits


def decode(conic: Conic, weights: Array, found: Sequence[Best]) -> Decoded:
    """One plan for each row of `weights`."""
    program = conic.program
    nothing = np.zeros(program.size)
    z = np.array([nothing if best.z is None else best.z for best in found])
    values = np.array([np.inf if best.z is None else best.value for best in found])
    decoded, rows = None, np.arange(len(z))
    for snap, loss in zip(_SNAPS, _LOSSES, strict=True):
        plans = _plans(program, z[rows], snap)
        criteria = program.facility.criteria(plans)
        size = np.abs(criteria * weights[rows]).max(axis=1) + 1e-2 * program.turnover(weights[rows])
        holds = scores(criteria, weights[rows]) >= values[rows] - loss * size
        holds &= conic.limits.kept_by(criteria, loss / 10)
        if program.facility.requirements:
            holds &= feasible(program.facility, plans)
        if decoded is None:
            decoded = Decoded(plans, criteria, holds)
        decoded.plans.put(rows, plans)
        decoded.criteria[rows], decoded.holds[rows] = criteria, holds
        if not (rows := rows[~holds]).size:
            break
    assert decoded is not None
    return decoded


def _plans(program: Program, z: Array, snap: float) -> Plans:
    facility, products = program.facility, program.facility.products
    amounts = cache(lambda flow: program.flows[flow].at(z))

    def wishes(flow: str, when: slice, least: Array | float, most: Array) -> Array:
        own = amounts(flow)[:, when]
        near = snap * (most if flow == "sold" else program.typical[flow][when] / 10)
        return np.where(own <= least + near, least, np.where(own >= most - near, most, own))

    bought = wishes("bought", EVERY_PERIOD, 0.0, products.bought(products.max_price))
    return settled(facility, products.offer_for(bought), wishes)
