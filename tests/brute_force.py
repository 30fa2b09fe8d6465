"""The reference's brute force over the sides of each limit, compiled once rather than for each.

CVXPY takes far longer to compile one of these problems than Clarabel takes to solve it.
"""

import itertools

import cvxpy as cp
import numpy as np

from reference import convex
from reference.equations import COSTS
from reference.matrices import column


class BruteForce(convex.ConvexModel):
    """Its answers are those of the functions of the same names in `reference.convex`."""

    def __init__(self, data):
        super().__init__(data)
        self._caps = {name: cp.Parameter() for name in COSTS}
        self._richest = self.weighted({"revenue": 1} | dict.fromkeys(COSTS, 0), self._caps)

    def best_score(self, weights, at_most=None, at_least=None):
        return self._best(self.weighted(weights, at_most, at_least))

    def best_revenue_within_costs(self, plan):
        for name, cap in self._caps.items():
            cap.value = plan[name]
        return self._best(self._richest)

    def _clear(self, streams, weight, beyond):
        unsold, items = super()._clear(streams, weight, beyond), [stream.item for stream in streams]
        step = np.array([convex._step_at_limit(item) for item in items])
        rows = np.flatnonzero(step < 0)
        self._beyond = [cp.Parameter() for _ in rows]
        if rows.size:
            rebates = cp.multiply(step, unsold - column(items, "disposal_limit"))[rows]
            self.criteria["disposal_cost"] += cp.hstack(self._beyond) @ rebates
        return unsold

    def _best(self, problem):
        values = []
        for sides in itertools.product((0, 1), repeat=len(self._beyond)):
            for beyond, side in zip(self._beyond, sides, strict=True):
                beyond.value = side
            values.append(convex.solved(problem))
        return max(values)
