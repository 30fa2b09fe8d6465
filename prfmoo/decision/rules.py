"""Compromise rules, which pick one alternative off a front. The page's decide.js mirrors them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Final

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.decision.criteria import Criteria
from prfmoo.errors import require_choice
from prfmoo.terms import RULES

TIE: Final = 1e-12
_NOISE: Final = 1e-9


@dataclass(frozen=True)
class Scale:
    """The ideal and the nadir point of a front: each objective's best and worst gain."""

    ideal: Array
    nadir: Array

    @classmethod
    def of(cls, gains: Array) -> "Scale":
        return cls(gains.max(axis=0), gains.min(axis=0))

    @property
    def spans(self) -> Array:
        return self.ideal - self.nadir

    @property
    def varies(self) -> Mask:
        """Which objectives differ by more than rounding noise."""
        return np.asarray(self.spans > _NOISE * np.maximum(np.abs(self.ideal), np.abs(self.nadir)))

    def shortfalls(self, gains: Array) -> Array:
        """0 at the ideal and 1 at the nadir; shape (alternatives, objectives that vary)."""
        varies = self.varies
        return (self.ideal - gains)[:, varies] / self.spans[varies]


def pick(criteria: Criteria, values: Array, rule: str, among: Mask | None = None) -> int:
    """The row of `values` that the rule prefers. Ties go to the higher profit.

    Only rows `among` may be picked, but all set the scale, so that a limit does not move the ideal.
    """
    require_choice("rule", rule, RULES)
    return best_by(_merit(criteria, values, rule), criteria.profit(values), among)


def best_by(merit: Array, tie_breaker: Array, among: Mask | None = None) -> int:
    """The row `among` with the highest merit; of several, with the highest `tie_breaker`."""
    allowed = np.ones(len(merit), dtype=bool) if among is None else among
    best = merit[allowed].max()
    tied = allowed & (merit >= best - TIE * abs(best))
    return int(np.where(tied, tie_breaker, -np.inf).argmax())


def _merit(criteria: Criteria, values: Array, rule: str) -> Array:
    if rule == "weighted-sum":
        return criteria.score(values)
    if rule == "profit":
        return criteria.profit(values)
    # These rules scale each objective to its range on the front, so its worth plays no part.
    scale = Scale.of(gains := criteria.gains(values))
    weights = np.array([*criteria.objective_weights.values()])[scale.varies]
    if not weights.any():
        return np.zeros(len(values))
    return _SCALED_RULES[rule](scale.shortfalls(gains), weights / weights.sum())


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
