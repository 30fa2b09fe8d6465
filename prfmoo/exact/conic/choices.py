"""The yes-or-no choices that make a program non-convex.

With each choice fixed to a side the program is convex, and never overstates a plan. With a choice
left open it is a convex relaxation, which never understates the best plan.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from prfmoo.arrays import Array
from prfmoo.exact.conic.expressions import Linear
from prfmoo.exact.conic.money import Quadratic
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
