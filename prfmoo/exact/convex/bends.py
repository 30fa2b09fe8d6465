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
from prfmoo.model.streams import Streams

Sides = NDArray[np.int8]  # one for each bend

WITHIN: Final = 0
BEYOND: Final = 1
OPEN: Final = 2


@dataclass(frozen=True)
class Bends:
    """Each has one entry for each such limit in each period."""

    disposed: Linear
    streams: Streams
    least: Array
    most: Array  # in a Pareto-optimal plan

    def __len__(self) -> int:
        return len(self.most)

    def all_open(self) -> Sides:
        return np.full(len(self), OPEN, dtype=np.int8)

    def lines(self, sides: Sides) -> tuple[Array, Array]:
        """The slope of each cost, and its value at 0."""
        streams, rate = self.streams, self.streams.leftover_rate
        chord = (streams.leftover_cost(self.most) - rate * self.least) / (self.most - self.least)
        slopes = np.choose(sides, [rate, streams.penalty_rate, chord])
        return slopes, (rate - slopes) * np.where(sides == OPEN, self.least, streams.limit)

    def amounts(self, z: Array) -> Array:
        return np.asarray(self.disposed.at(z[None])[0])

    def sides_of(self, amounts: Array) -> Sides:
        return (amounts > self.streams.limit).astype(np.int8)

    def understated(self, amounts: Array, sides: Sides) -> Array:
        """How far each true cost lies above its line."""
        slopes, offsets = self.lines(sides)
        return self.streams.leftover_cost(amounts) - (slopes * amounts + offsets)
