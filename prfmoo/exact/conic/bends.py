"""Breakpoints of a concave cost: disposal limits whose penalty is the lower rate.

Such a cost is the lower of two lines, one for each side of the limit. The choice is whether the
limit is passed. While it is open, the cost is the chord below both lines.
"""

from dataclasses import dataclass

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.exact.conic.choices import OPEN, Choices, Sides
from prfmoo.exact.conic.expressions import Linear
from prfmoo.exact.conic.money import Quadratic
from prfmoo.exact.interface import CONCAVE_DISPOSAL
from prfmoo.model.network import Flows


@dataclass(frozen=True)
class Bends(Choices):
    """The arrays have one entry for each such limit in each period."""

    cause = CONCAVE_DISPOSAL

    places: dict[str, Mask]  # which entries of each flow
    excess: Linear  # over the limit; below 0 within it
    rates: Array  # what each unit of excess adds to the cost, which is below 0
    counts_in: Array  # (criteria, bends): 1 where that counts
    least: Array
    most: Array  # in a Pareto-optimal plan

    def __len__(self) -> int:
        return len(self.most)

    def criteria(self, base: Quadratic, sides: Sides) -> Quadratic:
        slopes = np.choose(sides, [np.zeros(len(self)), self.rates, self._chord])
        offsets = np.where(sides == OPEN, -slopes * self.least, 0.0)
        constant = self.counts_in @ (slopes * self.excess.constant + offsets)
        linear = (self.counts_in * slopes) @ self.excess.matrix
        return Quadratic(base.constant + constant, base.linear + linear, base.squares)

    def sides_at(self, z: Array) -> Sides:
        return np.array(self.excess.at(z[None])[0] > 0, dtype=np.int8)

    def sides_of(self, flows: Flows) -> Sides:
        passed = [flows[name][0][at] > 0 for name, at in self.places.items()]
        return np.hstack(passed).astype(np.int8)

    def overstated(self, z: Array) -> Array:
        excess = self.excess.at(z[None])[0]
        return np.asarray(self._costs(excess) - self._chord * (excess - self.least))

    @property
    def _chord(self) -> Array:
        return self._costs(self.most) / (self.most - self.least)

    def _costs(self, excess: Array) -> Array:
        return self.rates * np.maximum(excess, 0.0)
