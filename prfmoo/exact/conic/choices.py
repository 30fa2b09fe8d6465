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

Branches = NDArray[np.int8]  # the branching decisions of a node: NO, YES or OPEN for each choice

NO: Final = 0
YES: Final = 1
OPEN: Final = 2
_UNUSED: Final = 1e-7  # of a resource's typical use: less than this is the solver's noise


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
    def criteria(self, base: Quadratic, branches: Branches) -> Quadratic:
        """The criteria on these branches, from those that leave the choices out."""

    def rows(self, branches: Branches) -> Rows:
        """The constraints that hold on these branches."""
        return Rows()

    @abstractmethod
    def branches_at(self, z: Array) -> Branches:
        """The branches that a solution is on, or is nearest to."""

    @abstractmethod
    def branches_of(self, flows: Flows) -> Branches:
        """The branches that one plan is on."""

    @abstractmethod
    def relaxation_error(self, z: Array) -> Array:
        """About how much money a solution gains from each choice, if that is open."""

    def is_feasible(self, z: Array) -> bool:
        """Whether a solution could be carried out."""
        return True


@dataclass(frozen=True)
class OptionalResources(Choices):
    """Whether each resource that has a fixed cost is used at all.

    While a choice is open, the fixed cost is spread over the most that could be used.
    """

    cause = "a resource with a fixed cost"

    places: Mask  # which of the facility's resources
    use: Linear  # over all periods
    most_use: Array
    typical_use: Array
    fixed_costs: Array  # (criteria, choices), over all periods

    def __len__(self) -> int:
        return len(self.most_use)

    def criteria(self, base: Quadratic, branches: Branches) -> Quadratic:
        per_unit = self.fixed_costs * (branches == OPEN) / self.most_use
        constant = self.fixed_costs @ (branches == YES) + per_unit @ self.use.constant
        linear = base.linear + per_unit @ self.use.matrix if per_unit.any() else base.linear
        return Quadratic(base.constant + constant, linear, base.squares)

    def rows(self, branches: Branches) -> Rows:
        return Rows((self.use[branches == NO],))

    def branches_at(self, z: Array) -> Branches:
        return np.array(self.use.at(z[None])[0] > _UNUSED * self.typical_use, dtype=np.int8)

    def branches_of(self, flows: Flows) -> Branches:
        return np.array(flows.hired[0, 0, self.places], dtype=np.int8)

    def relaxation_error(self, z: Array) -> Array:
        unpaid = (1 - self.use.at(z[None])[0] / self.most_use) * self.branches_at(z)
        return np.asarray(self.fixed_costs.sum(axis=0) * unpaid)


class AllChoices:
    """Several kinds of choice as one row of them."""

    def __init__(self, *kinds: Choices) -> None:
        self.kinds = [kind for kind in kinds if len(kind)]

    def __len__(self) -> int:
        return sum(map(len, self.kinds))

    def all(self, side: int) -> Branches:
        return np.full(len(self), side, dtype=np.int8)

    def criteria(self, base: Quadratic, branches: Branches) -> Quadratic:
        for kind, its_branches in self._split(branches):
            base = kind.criteria(base, its_branches)
        return base

    def rows(self, branches: Branches) -> Rows:
        rows = (kind.rows(its_branches) for kind, its_branches in self._split(branches))
        return Rows(*(sum(alike, ()) for alike in zip(*rows, strict=True)))

    def branches_at(self, z: Array) -> Branches:
        return np.concatenate([kind.branches_at(z) for kind in self.kinds] or [self.all(NO)])

    def branches_of(self, flows: Flows) -> Branches:
        return np.concatenate([kind.branches_of(flows) for kind in self.kinds] or [self.all(NO)])

    def relaxation_error(self, z: Array) -> Array:
        return np.concatenate([kind.relaxation_error(z) for kind in self.kinds])

    def is_feasible(self, z: Array) -> bool:
        return all(kind.is_feasible(z) for kind in self.kinds)

    def _split(self, branches: Branches) -> Iterator[tuple[Choices, Branches]]:
        start = 0
        for kind in self.kinds:
            yield kind, branches[start : (start := start + len(kind))]


@dataclass(frozen=True)
class Breakpoints(Choices):
    """Where a cost is concave: which side of its breakpoint each flow is on, in each period.

    While a choice is open, the cost is relaxed to its chord over the flow's range.
    """

    cause = CONCAVE_DISPOSAL

    places: dict[str, Mask]  # which entries of each flow
    excess: Linear  # over the limit; below 0 within it
    rates: Array  # what each unit of excess adds to the cost, which is below 0
    counts_in: Array  # (criteria, breakpoints): 1 where that counts
    least: Array
    most: Array  # in a Pareto-optimal plan

    def __len__(self) -> int:
        return len(self.most)

    def criteria(self, base: Quadratic, branches: Branches) -> Quadratic:
        slopes = np.choose(branches, [np.zeros(len(self)), self.rates, self._chord])
        offsets = np.where(branches == OPEN, -slopes * self.least, 0.0)
        constant = self.counts_in @ (slopes * self.excess.constant + offsets)
        linear = (self.counts_in * slopes) @ self.excess.matrix
        return Quadratic(base.constant + constant, base.linear + linear, base.squares)

    def branches_at(self, z: Array) -> Branches:
        return np.array(self.excess.at(z[None])[0] > 0, dtype=np.int8)

    def branches_of(self, flows: Flows) -> Branches:
        passed = [flows[name][0][at] > 0 for name, at in self.places.items()]
        return np.hstack(passed).astype(np.int8)

    def relaxation_error(self, z: Array) -> Array:
        excess = self.excess.at(z[None])[0]
        return np.asarray(self._costs(excess) - self._chord * (excess - self.least))

    @property
    def _chord(self) -> Array:
        return self._costs(self.most) / (self.most - self.least)

    def _costs(self, excess: Array) -> Array:
        return self.rates * np.maximum(excess, 0.0)
