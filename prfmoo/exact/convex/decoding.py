"""From the program's solutions to plans, through the model's own equations."""

from collections.abc import Sequence
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.decision.rules import scores
from prfmoo.exact.convex.branching import Best
from prfmoo.exact.convex.conic import Conic
from prfmoo.exact.convex.program import Program
from prfmoo.model.plans import Plans
from prfmoo.model.settling import settled

# An interior-point solver stops just short of a bound. So much of a typical size is closed up,
# or less where that would cost something.
_SNAPS: Final = (1e-5, 1e-8, 0.0)
_LOSSES: Final = (1e-9, 1e-8, 1e-6)  # of the largest weighted criterion


class Decoded(NamedTuple):
    plans: Plans  # always feasible
    criteria: Array
    holds: Mask  # whether the plan has the solution's value and keeps the limits


def decode(conic: Conic, weights: Array, found: Sequence[Best]) -> Decoded:
    """One plan for each row of `weights`."""
    program = conic.program
    nothing = np.zeros(program.size)
    z = np.array([nothing if best.z is None else best.z for best in found])
    values = np.array([np.inf if best.z is None else best.value for best in found])
    decoded, rows = None, np.arange(len(z))
    for snap, loss in zip(_SNAPS, _LOSSES, strict=True):
        wishes = _Amounts(program, z[rows], snap)
        plans = settled(program.facility, wishes.offers(), wishes)
        criteria = program.facility.criteria(plans)
        size = np.abs(criteria * weights[rows]).max(axis=1) + 1e-2 * program.money(weights[rows])
        holds = scores(criteria, weights[rows]) >= values[rows] - loss * size
        holds &= conic.limits.kept_by(criteria, loss / 10)
        if decoded is None:
            decoded = Decoded(plans, criteria, holds)
        decoded.plans.put(rows, plans)
        decoded.criteria[rows], decoded.holds[rows] = criteria, holds
        if not (rows := rows[~holds]).size:
            break
    assert decoded is not None
    return decoded


class _Amounts:
    """The solutions' amounts, as wishes."""

    def __init__(self, program: Program, z: Array, snap: float) -> None:
        self._program, self._z, self._snap = program, z, snap
        self._facility, self._typical = program.facility, program.typical
        self._sold = program.sold.at(z)

    def offers(self) -> Array:
        products, bought = self._facility.products, self._program.bought.at(self._z)
        most = products.bought(products.max_price)
        return products.offer_for(self._within(bought, 0.0, most, self._typical.bought))

    def stripped(self, cores: Array) -> Array:
        free = self._facility.products.free
        stripped = self._program.stripped.at(self._z)[..., free]
        return self._within(stripped, 0.0, cores, self._typical.cores[:, free])

    def prepared(self, ceilings: Array) -> Array:
        free = self._facility.routing.free
        prepared = self._program.prepared.at(self._z)[..., free]
        return self._within(prepared, 0.0, ceilings, self._typical.on_hand[:, free] / 10)

    def sales(self, period: int, least: Array, most: Array) -> Array:
        return self._within(self._sold[:, period], least, most, most)

    def _within(self, amounts: Array, least: Array | float, most: Array, size: Array) -> Array:
        near = self._snap * size
        return np.where(
            amounts <= least + near, least, np.where(amounts >= most - near, most, amounts)
        )
