"""The discrete choices that make a program non-convex."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from prfmoo.arrays import Array, Mask
from prfmoo.exact.conic.expressions import Linear, Quadratic
from prfmoo.exact.interface import CONCAVE_DISPOSAL
from prfmoo.model.network import Flows

Sides = NDArray[np.int8]  # NO, YES or OPEN for each choice

NO: Final = 0
YES: Final = 1
OPEN: Final = 2


class Rows(NamedTuple):
    """Equalities are `== 0`, inequalities `>= 0`, and each triple (a, b, c) has a × b ≥ c²."""

    equalities: tuple[Linear, ...] = ()
    inequalities: tuple[Linear, ...] = ()
    triples: tuple[tuple[Linear, Linear, Linear], ...] = ()


class Choices(ABC):
    """Choices of one kind. `z` is a solution of the program."""

    cause: str  # of the non-convexity, as the subject of a sentence

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def criteria(self, base: Quadratic, sides: Sides) -> Quadratic:
        """The criteria on these sides, from those that leave the choices out."""

    def rows(self, sides: Sides) -> Rows:
        """The constraints that hold on these sides."""
        return Rows()

    @abstractmethod
    def sides_at(self, z: Array) -> Sides:
        """The sides that a solution is on, or is nearest to."""

    @abstractmethod
    def sides_of(self, flows: Flows) -> Sides:
        """The sides that one plan is on."""

    @abstractmethod
    def overstated(self, z: Array) -> Array:
        """About how much money a solution gains from each choice, if that is open."""

    def is_plan(self, z: Array) -> bool:
        """Whether a solution could be carried out."""
        return True


class AllChoices:
    """Several kinds of choice as one row of them."""

    def __init__(self, *kinds: Choices) -> None:
        self.kinds = [kind for kind in kinds if len(kind)]

    def __len__(self) -> int:
        return sum(map(len, self.kinds))

    def all(self, side: int) -> Sides:
        return np.full(len(self), side, dtype=np.int8)

    def criteria(self, base: Quadratic, sides: Sides) -> Quadratic:
        for kind, its_sides in self._split(sides):
            base = kind.criteria(base, its_sides)
        return base

    def rows(self, sides: Sides) -> Rows:
        rows = (kind.rows(its_sides) for kind, its_sides in self._split(sides))
        return Rows(*(sum(alike, ()) for alike in zip(*rows, strict=True)))

    def sides_at(self, z: Array) -> Sides:
        return np.concatenate([kind.sides_at(z) for kind in self.kinds] or [self.all(NO)])

    def sides_of(self, flows: Flows) -> Sides:
        return np.concatenate([kind.sides_of(flows) for kind in self.kinds] or [self.all(NO)])

    def overstated(self, z: Array) -> Array:
        return np.concatenate([kind.overstated(z) for kind in self.kinds])

    def is_plan(self, z: Array) -> bool:
        return all(kind.is_plan(z) for kind in self.kinds)

    def _split(self, sides: Sides) -> Iterator[tuple[Choices, Sides]]:
        start = 0
        for kind in self.kinds:
            yield kind, sides[start : (start := start + len(kind))]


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
