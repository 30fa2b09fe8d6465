"""From the program's solutions to plans, through the model's solved equations."""

from collections.abc import Sequence
from functools import cache
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask, scatter
from prfmoo.exact.conic.branch_and_bound import Incumbent
from prfmoo.exact.conic.clarabel_form import ConicProblem
from prfmoo.exact.conic.program import Program
from prfmoo.model.feasibility import feasible
from prfmoo.model.network import EVERY_PERIOD
from prfmoo.model.plans import Plans
from prfmoo.model.repair import feasible_plans

# An interior-point solver stops just short of a bound. An amount within this share of its typical
# size snaps to the bound. If that loses more than `_LOSSES`, the next, finer share is tried.
_SNAPS: Final = (1e-5, 1e-8, 0.0)
_LOSSES: Final = (1e-9, 1e-8, 1e-6)  # of the largest weighted criterion


class Decoded(NamedTuple):
    plans: Plans  # always feasible, but for the requirements
    values: Array  # of the criteria
    is_confirmed: Mask  # whether the plan has the solution's value and keeps those and the limits


def decode(conic: ConicProblem, weights: Array, found: Sequence[Incumbent]) -> Decoded:
    """One plan for each row of `weights`."""
    program, criteria = conic.program, conic.program.facility.criteria
    nothing = np.zeros(program.size)
    z = np.array([nothing if best.z is None else best.z for best in found])
    claimed = np.array([np.inf if best.z is None else best.value for best in found])
    decoded, rows = None, np.arange(len(z))
    for snap, loss in zip(_SNAPS, _LOSSES, strict=True):
        plans = _plans(program, z[rows], snap)
        values = program.facility.evaluate(plans)
        size = criteria.size(values, weights[rows]) + 1e-2 * program.turnover(weights[rows])
        is_confirmed = criteria.weighted_sum(values, weights[rows]) >= claimed[rows] - loss * size
        is_confirmed &= conic.limits.kept_by(values, loss / 10)
        if program.facility.requirements:
            is_confirmed &= feasible(program.facility, plans)
        if decoded is None:
            decoded = Decoded(plans, values, is_confirmed)
        decoded.plans.put(rows, plans)
        decoded.values[rows], decoded.is_confirmed[rows] = values, is_confirmed
        if not (rows := rows[~is_confirmed]).size:
            break
    assert decoded is not None
    return decoded


def _plans(program: Program, z: Array, snap: float) -> Plans:
    facility, products = program.facility, program.facility.products
    amounts = cache(lambda flow: program.flows[flow].at(z))

    def targets(flow: str, when: slice, least: Array | float, most: Array) -> Array:
        solved = amounts(flow)[:, when]
        near = snap * (most if flow == "sold" else program.typical[flow][when] / 10)
        return np.where(
            solved <= least + near, least, np.where(solved >= most - near, most, solved)
        )

    bought = targets("bought", EVERY_PERIOD, 0.0, products.bought(products.max_price))
    optional = program.optional_resources
    is_hired = (
        scatter(
            np.array([optional.branches_at(each) for each in z], dtype=float),
            optional.places,
            len(facility.resources),
            1.0,
        )
        if len(optional)
        else None
    )
    return feasible_plans(facility, products.offer_for(bought), targets, is_hired=is_hired)
