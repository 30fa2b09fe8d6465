"""Disposal limits that bend the problem: they can be passed, and their penalty is the lower rate.

Such a cost is the lower of two lines, one for each side of the limit. On either line the problem is
convex and the cost is never understated. On the chord below both it is never overstated.
"""

from dataclasses import dataclass
from typing import Final

import numpy as np
from numpy.typing import NDArray

from prfmoo.arrays import Array
from prfmoo.exact.convex.linear import Linear

Sides = NDArray[np.int8]  # one for each bend

WITHIN: Final = 0
BEYOND: Final = 1
OPEN: Final = 2


@dataclass(frozen=True)
class Bends:
    """Each has one entry for each such limit in each period."""

    excess: Linear  # over the limit; below 0 within it
    rates: Array  # what each unit of excess adds to the cost, which is below 0
    criteria: Array  # (7, bends): 1 where that counts
    least: Array
    most: Array  # in a Pareto-optimal plan

    def __len__(self) -> int:
        return len(self.most)

    def all_open(self) -> Sides:
        return np.full(len(self), OPEN, dtype=np.int8)

    def lines(self, sides: Sides) -> tuple[Array, Array]:
        """The slope of each cost, and its value at the limit."""
        chord = self.costs(self.most) / (self.most - self.least)
        slopes = np.choose(sides, [np.zeros(len(self)), self.rates, chord])
        return slopes, np.where(sides == OPEN, -slopes * self.least, 0.0)

    def costs(self, amounts: Array) -> Array:
        return self.rates * np.maximum(amounts, 0.0)

    def amounts(self, z: Array) -> Array:
        return np.asarray(self.excess.at(z[None])[0])

    def sides_at(self, z: Array) -> Sides:
        return (self.amounts(z) > 0).astype(np.int8)

    def understated(self, amounts: Array, sides: Sides) -> Array:
        """How far each true cost lies above its line."""
        slopes, offsets = self.lines(sides)
        return self.costs(amounts) - (slopes * amounts + offsets)
