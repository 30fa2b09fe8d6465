"""Which weights to solve for next, so that the front fills evenly."""

from typing import Final, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from prfmoo.arrays import Array, Index
from prfmoo.decision.indicators import REFERENCE_POINT
from prfmoo.decision.rules import Scale, profits, scores
from prfmoo.terms import CRITERIA

# Every criterion keeps this share of the largest weight, so that no tie goes to a dominated plan.
_LEAST_WEIGHT: Final = 1e-5
_LEAST_AT_AN_EXTREME: Final = 5e-5
_LEAST_DRAWN: Final = 1e-3
_NOISE: Final = 1e-7  # of the largest criterion
_NEIGHBOURS: Final = 12
_CANDIDATES: Final = 6  # for each aim
_EXPLORING: Final = 8  # one aim in so many is drawn at random
_GAIN_APPEAL: Final = 2.0
_FIRST_DRAWN: Final = 100


class Aim(NamedTuple):
    weights: Array
    between: Index | None = None  # two solutions that these weights score alike


def with_ties_broken(weights: Array) -> Array:
    return np.asarray(np.maximum(weights, _LEAST_WEIGHT * weights.max(axis=-1, keepdims=True)))


def extremes() -> list[Aim]:
    """The best of each criterion that a plan can move; then each one's worst, roughly."""
    alone = np.eye(len(CRITERIA))[:-1]
    return [Aim(weights) for weights in np.vstack([alone, 1 - alone]) + _LEAST_AT_AN_EXTREME]


def aims(weights: Array, criteria: Array, random: np.random.Generator) -> list[Aim]:
    """The next round, given the weights solved for so far and what each gave."""
    spans = np.ptp(criteria, axis=0)
    varies = spans > _NOISE * np.abs(criteria).max()
    spans = np.where(varies, spans, spans.max() or 1.0)
    if len(weights) < _FIRST_DRAWN or not varies.any():
        return _drawn(_FIRST_DRAWN, spans, random)
    count = min(len(weights) // 4, 1024)
    scaled = weights * spans
    scaled /= scaled[:, varies].sum(axis=1, keepdims=True)

    # Neighbours in weights, unlike neighbours in criteria, also span the holes in the front.
    first = random.integers(len(weights), size=count * _CANDIDATES)
    places = np.sqrt(scaled[:, varies])
    near = np.asarray(KDTree(places).query(places[first], _NEIGHBOURS + 1)[1])
    second = near[np.arange(len(first)), random.integers(1, _NEIGHBOURS + 1, len(first))]
    pairs = np.column_stack([first, second])
    points = (np.abs(criteria - Scale.of(criteria).ideal) / spans)[:, varies]
    midpoints = points[pairs].mean(axis=1)
    # The far corners of the front, and plans that lose money, are of less use.
    appeal = np.prod(REFERENCE_POINT - midpoints, axis=1) ** (2 / midpoints.shape[1])
    appeal *= 1 + _GAIN_APPEAL * _nearness_to_best(profits(criteria))[pairs].mean(axis=1)
    pairs = pairs[_emptiest(midpoints, appeal, points, count - count // _EXPLORING)]
    ties = _tying(scaled[pairs] / spans, criteria[pairs])
    between = [Aim(own, pair) for own, pair in zip(ties, pairs, strict=True)]
    return between + _drawn(count - len(between), spans, random)


def _drawn(count: int, spans: Array, random: np.random.Generator) -> list[Aim]:
    shares = random.dirichlet([1.5] + [0.6] * (len(spans) - 1), count)
    return [Aim(weights) for weights in with_ties_broken(np.maximum(shares, _LEAST_DRAWN) / spans)]


def _nearness_to_best(profit: Array) -> Array:
    """1 at the best profit, and next to 0 from half of it down."""
    return np.asarray(np.exp(-4 * (profit.max() - profit) / (abs(profit.max()) or 1.0)))


def _emptiest(candidates: Array, appeal: Array, points: Array, count: int) -> list[int]:
    """Farthest first from the points and from each other."""
    distance = np.asarray(KDTree(points).query(candidates)[0])
    chosen: list[int] = []
    while len(chosen) < count and distance.max() > 0:
        chosen.append(int((distance * appeal).argmax()))
        distance = np.minimum(distance, np.linalg.norm(candidates - candidates[chosen[-1]], axis=1))
    return chosen


def _tying(weights: Array, criteria: Array) -> Array:
    """The blend of each pair's weights under which its two plans tie; from (pairs, 2, 7)."""
    leads = np.maximum(scores(criteria - criteria[:, ::-1], weights), np.finfo(float).tiny)
    shares = leads[:, ::-1] / leads.sum(axis=1, keepdims=True)
    return np.asarray((weights * shares[..., None]).sum(axis=1))
