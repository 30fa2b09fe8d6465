"""Limits on a plan's criteria."""

from dataclasses import dataclass

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.decision.rules import scores
from prfmoo.terms import CRITERIA


@dataclass(frozen=True)
class Limits:
    """Each is a floor on a weighted sum. A cap on a cost is a floor on its negative."""

    weights: Array  # (limits, 7)
    floors: Array

    @classmethod
    def none(cls) -> "Limits":
        return cls(np.empty((0, len(CRITERIA))), np.empty(0))

    @classmethod
    def costs_within(cls, criteria: Array) -> "Limits":
        return cls(np.eye(len(CRITERIA))[1:], -criteria[1:])

    def __len__(self) -> int:
        return len(self.floors)

    def room(self, criteria: Array) -> Array:
        """By how much plans keep each limit; (..., limits) from (..., 7)."""
        return scores(criteria[..., None, :], self.weights) - self.floors

    def kept_by(self, criteria: Array, noise: float = 1e-8) -> Mask:
        """`noise` is a share of a plan's largest criterion."""
        size = np.abs(criteria).max(axis=-1, keepdims=True)
        return np.asarray((self.room(criteria) >= -noise * size).all(axis=-1))
