"""The criteria in a program's variables, without rates so steep that they would drown the rest.

People write 1e12 for "never". Such a rate is cut to one that deters as well. That can only flatter
a plan which pays it, so an optimum that the model's own equations confirm is the true one.
"""

from collections.abc import Mapping
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array
from prfmoo.exact.conic.expressions import stacked
from prfmoo.model.network import Flows
from prfmoo.terms import SIGNS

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


class Money:
    def __init__(
        self, flows: Flows, rates: Mapping[str, Array], squares: Array, steepest: float
    ) -> None:
        """`rates` have shape (periods, entries, 7). No flow that costs money is ever below 0."""
        counts = {name: own.any(axis=-1) for name, own in rates.items()}
        amounts = stacked([flows[name][at] for name, at in counts.items()])
        costs = np.concatenate([rates[name][at] for name, at in counts.items()]) * -np.array(SIGNS)
        sizes = np.asarray(abs(amounts.matrix).sum(axis=1))[:, None]
        spent = costs * sizes
        usual = np.median(spent[spent > 0]) if spent.max(initial=0) else 0
        earned = max(-spent[spent < 0].sum(), usual)
        is_steep = spent > steepest * earned
        cut = np.where(is_steep, steepest * earned / np.where(is_steep, sizes, 1.0), costs)
        rows = np.flatnonzero(is_steep.any(axis=1))
        names = np.repeat(list(counts), [at.sum() for at in counts.values()])

        self.steep_flows = set(names[rows].tolist())
        signed = cut.T * -np.array(SIGNS)[:, None]
        self.criteria = Quadratic(signed @ amounts.constant, signed @ amounts.matrix, squares)
        self._steep, self._cut, self._whole = amounts[rows], cut[rows], costs[rows]

    def weighted_by(self, weights: Array) -> Quadratic:
        """A criterion of little weight needs more of its steep rates to deter."""
        if not self.steep_flows:
            return self.criteria
        more = np.minimum(self._whole, self._cut * weights.max() / weights) - self._cut
        signed, (constant, linear, squares) = (more * -np.array(SIGNS)).T, self.criteria
        return Quadratic(
            constant + signed @ self._steep.constant, linear + signed @ self._steep.matrix, squares
        )
