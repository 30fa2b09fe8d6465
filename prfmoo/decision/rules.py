"""The rules that pick a compromise off a front. The explorer's decide.js mirrors them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Final

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.errors import require_choice
from prfmoo.terms import RULES, SIGNS

TIE: Final = 1e-12
_NOISE: Final = 1e-9


@dataclass(frozen=True)
class Scale:
    """The best and worst value of each criterion on a front."""

    ideal: Array
    nadir: Array

    @classmethod
    def of(cls, criteria: Array) -> "Scale":
        gains = criteria * SIGNS
        return cls(gains.max(axis=0) * SIGNS, gains.min(axis=0) * SIGNS)

    @property
    def varies(self) -> Mask:
        """Which criteria differ by more than rounding noise."""
        size = np.maximum(np.abs(self.ideal), np.abs(self.nadir))
        return np.asarray(np.abs(self.nadir - self.ideal) > _NOISE * size)

    def shortfalls(self, criteria: Array) -> Array:
        """0 at the ideal and 1 at the nadir; shape (plans, criteria that vary)."""
        varies = self.varies
        return (criteria - self.ideal)[:, varies] / (self.nadir - self.ideal)[varies]


def scores(criteria: Array, weights: Array) -> Array:
    """Eq. 14. With all weights 1 it is profit."""
    # Not a matrix product: BLAS may round a row differently from one batch size to the next.
    return np.asarray((criteria * (weights * SIGNS)).sum(axis=-1))


def profits(criteria: Array) -> Array:
    return scores(criteria, np.ones(len(SIGNS)))


def pick(criteria: Array, weights: Array, rule: str, among: Mask | None = None) -> int:
    """The row of `criteria` (plans, 7) that the rule prefers. Ties go to the higher profit.

    Only rows `among` may be picked, but all set the scale, so that a limit does not move the ideal.
    """
    require_choice("rule", rule, RULES)
    return best_by(_merit(criteria, weights, rule), criteria, among)


def best_by(merit: Array, criteria: Array, among: Mask | None = None) -> int:
    allowed = np.ones(len(merit), dtype=bool) if among is None else among
    best = merit[allowed].max()
    tied = allowed & (merit >= best - TIE * abs(best))
    return int(np.where(tied, profits(criteria), -np.inf).argmax())


def _merit(criteria: Array, weights: Array, rule: str) -> Array:
    if rule == "weighted-sum":
        return scores(criteria, weights)
    if rule == "profit":
        return profits(criteria)
    scale = Scale.of(criteria)
    live = weights[scale.varies]
    if not live.any():
        return np.zeros(len(criteria))
    return _SCALED_RULES[rule](scale.shortfalls(criteria), live / live.sum())


def _chebyshev(shortfalls: Array, weights: Array) -> Array:
    return np.asarray(-(weights * shortfalls).max(axis=1))


def _topsis(shortfalls: Array, weights: Array) -> Array:
    to_ideal = np.linalg.norm(weights * shortfalls, axis=1)
    to_nadir = np.linalg.norm(weights * (1 - shortfalls), axis=1)
    return np.asarray(to_nadir / (to_ideal + to_nadir))


def _pseudo_weights(shortfalls: Array, weights: Array) -> Array:
    attained = 1 - shortfalls
    pseudo = attained / np.maximum(attained.sum(axis=1, keepdims=True), TIE)
    return np.asarray(-np.abs(pseudo - weights).sum(axis=1))


_SCALED_RULES: Final[dict[str, Callable[[Array, Array], Array]]] = {
    "chebyshev": _chebyshev,
    "topsis": _topsis,
    "pseudo-weights": _pseudo_weights,
}
