"""Linear expressions in the program's variables, and the criteria as such expressions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Final, NamedTuple

import numpy as np
from scipy import sparse

from prfmoo.arrays import Array
from prfmoo.decision.criteria import Criteria
from prfmoo.model.network import Links, Network


@dataclass(frozen=True)
class Linear:
    """`matrix @ z + constant`, in the shape of `constant`. It behaves much like an array."""

    matrix: sparse.csr_array
    constant: Array

    __array_ufunc__ = None  # so that `array - linear` comes here

    def __getitem__(self, index: Any) -> "Linear":
        rows = np.arange(self.constant.size).reshape(self.constant.shape)[index]
        return Linear(self.matrix[rows.ravel()], self.constant[index])

    def __add__(self, other: "Linear | Array") -> "Linear":
        if isinstance(other, Linear):
            return Linear(self.matrix + other.matrix, self.constant + other.constant)
        return Linear(self.matrix, self.constant + other)

    def __sub__(self, other: "Linear | Array") -> "Linear":
        return self + other * -1.0

    def __rsub__(self, other: Array) -> "Linear":
        return self * -1.0 + other

    def __mul__(self, factors: Any) -> "Linear":
        """Entry by entry."""
        factors = np.broadcast_to(factors, self.constant.shape).astype(float)
        matrix = self.matrix.copy()
        matrix.data *= np.repeat(factors.ravel(), np.diff(matrix.indptr))
        matrix.eliminate_zeros()
        return Linear(matrix, self.constant * factors)

    def above(self, figures: Array, size: Array | float = 0.0) -> "Linear":
        """By how much each entry is above its figure, as a share of that figure or of `size`."""
        size = np.maximum(np.abs(figures), np.abs(size))
        return (self - figures) * (1 / np.where(size > 0, size, 1.0))

    def summed(self, part: Links, size: int) -> "Linear":
        """This flow, mapped through the links of an amount."""
        (periods, entries), links = self.constant.shape, len(part.source)
        starts = np.arange(periods)[:, None]
        places = ((starts * size + part.target).ravel(), (starts * entries + part.source).ravel())
        weights = np.broadcast_to(part.weights, (periods, links)).ravel()
        mapping = sparse.csr_array((weights, places), shape=(periods * size, self.constant.size))
        constant = np.asarray(mapping @ self.constant.ravel()).reshape(periods, size)
        return Linear(mapping @ self.matrix, constant)

    def over_periods(self) -> "Linear":
        """The sum of all periods, as if it were one."""
        periods, entries = self.constant.shape
        adding = sparse.csr_array(np.tile(np.eye(entries), periods))
        return Linear(adding @ self.matrix, self.constant.sum(axis=0, keepdims=True))

    def lagged(self, first: Array) -> "Linear":
        """Each period has the one before it, and the first has `first`."""
        periods = np.arange(len(self.constant))
        is_first = (periods == 0)[:, None]
        earlier = self[periods - 1] * ~is_first
        return Linear(earlier.matrix, earlier.constant + is_first * first)

    def at(self, solutions: Array) -> Array:
        """From shape (solutions, variables) to (solutions, ...)."""
        values = (self.matrix @ solutions.T).T
        return np.asarray(values.reshape(len(solutions), *self.constant.shape) + self.constant)


def stacked(rows: Sequence[Linear]) -> Linear:
    matrix = sparse.csr_array(sparse.vstack([row.matrix for row in rows]))
    return Linear(matrix, np.concatenate([row.constant.ravel() for row in rows]))


def side_by_side(left: Linear, right: Linear) -> Linear:
    """Like `np.hstack`, for two of shape (periods, entries)."""
    first, second = (
        np.arange(part.constant.size).reshape(part.constant.shape) for part in (left, right)
    )
    return stacked([left, right])[np.hstack([first, second + first.size])]


def variables(*sizes: Array) -> list[Linear]:
    """An array of variables, size × z, for each of typical sizes. A size of 0 gives a 0."""
    width, made, start = sum(np.count_nonzero(size) for size in sizes), [], 0
    for size in sizes:
        rows = np.flatnonzero(size)
        columns = start + np.arange(len(rows))
        matrix = sparse.csr_array((size.ravel()[rows], (rows, columns)), shape=(size.size, width))
        made.append(Linear(matrix, np.zeros(size.shape)))
        start += len(rows)
    return made


STEEPEST: Final = 10.0  # a rate on its flow's typical size, against all typical earnings


class Quadratic(NamedTuple):
    """`constant + linear @ z + squares @ z²`; several of them, if these have a leading axis."""

    constant: Array
    linear: Array
    squares: Array

    def at(self, z: Array) -> Array:
        return np.asarray(self.constant + (self.linear * z + self.squares * z**2).sum(axis=-1))

    def combined(self, weights: Array) -> "Quadratic":
        return Quadratic(*(np.einsum("c,c...->...", weights, part) for part in self))


class CriteriaExpressions:
    """The criteria as quadratics in the variables, with any prohibitive cost rate capped.

    People write a rate of 1e9 for "never do this". The solver cannot resolve such a rate beside the
    others, so it gets one that is just steep enough to deter. `decoding` checks that it did.
    """

    def __init__(
        self,
        criteria: Criteria,
        flows: Network[Linear],
        rates: Mapping[str, Array],
        squares: Array,
        steepest: float,
    ) -> None:
        """`rates` have shape (periods, entries, criteria). No flow that costs money is below 0."""
        counts = {flow: per_unit.any(axis=-1) for flow, per_unit in rates.items()}
        amounts = stacked([flows[flow][at] for flow, at in counts.items()])
        self._signs = criteria.signs
        costs = np.concatenate([rates[flow][at] for flow, at in counts.items()]) * -self._signs
        sizes = np.asarray(abs(amounts.matrix).sum(axis=1))[:, None]
        spent = costs * sizes * criteria.is_money
        usual = np.median(spent[spent > 0]) if spent.max(initial=0) else 0
        earned = max(-spent[spent < 0].sum(), usual)
        is_steep = spent > steepest * earned
        capped = np.where(is_steep, steepest * earned / np.where(is_steep, sizes, 1.0), costs)
        rows = np.flatnonzero(is_steep.any(axis=1))
        names = np.repeat(list(counts), [at.sum() for at in counts.values()])

        self.steep_flows = set(names[rows].tolist())
        signed = capped.T * -self._signs[:, None]
        self.capped = Quadratic(signed @ amounts.constant, signed @ amounts.matrix, squares)
        self._steep_amounts, self._is_steep = amounts[rows], is_steep[rows]
        self._capped_rates, self._true_rates = capped[rows], costs[rows]

    def capped_for(self, weights: Array) -> Quadratic:
        """A criterion of little weight needs more of its steep rates to deter."""
        if not self.steep_flows:
            return self.capped
        counted = np.where(weights > 0, weights, weights.max())
        deterring = np.minimum(self._true_rates, self._capped_rates * weights.max() / counted)
        more = ((deterring - self._capped_rates) * self._is_steep * -self._signs).T
        (constant, linear, squares), steep = self.capped, self._steep_amounts
        return Quadratic(constant + more @ steep.constant, linear + more @ steep.matrix, squares)
