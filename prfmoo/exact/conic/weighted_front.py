"""A Pareto front from weighted sums, with weights chosen to fill its gaps."""

from collections.abc import Sequence
from typing import Any, Final, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from prfmoo.arrays import Array, Index, Mask
from prfmoo.decision.indicators import REFERENCE_POINT, nondominated
from prfmoo.decision.rules import Scale, profits, scores
from prfmoo.exact.conic.branch_and_bound import Best, descend, judged
from prfmoo.exact.conic.clarabel_form import Conic
from prfmoo.exact.conic.decoding import decode
from prfmoo.exact.interface import Front
from prfmoo.model.plans import Plans
from prfmoo.parallel import on_all_cores
from prfmoo.terms import CRITERIA, Progress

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


_SAME: Final = 1e-5  # plans no farther apart on the scaled front count as one
_BATCHES: Final = (12, 100)
_MOST_IN_VAIN: Final = 200  # solves in a row that add no plan
_UNEVEN: Final = 1e-4  # weights this far apart need the finer tolerance


class GrowingFront:
    """Its rounds do not depend on what is asked for, so a larger front begins with a smaller."""

    def __init__(self, conic: Conic, weights: Array, optima: Sequence[Best]) -> None:
        self._conic = conic
        self._random = np.random.default_rng(0)
        self._waiting = extremes()
        self._optima, self._in_vain = len(optima), 0
        # All that was solved, to aim by:
        self._weights, self._criteria = np.empty((2, 0, len(CRITERIA)))
        self._found: list[Best] = []
        # Those of them that are plans of the front:
        self._rows: list[int] = []
        self._plans: list[Plans] = []
        self._add(weights, optima)

    def first(self, points: int, progress: Progress) -> Front:
        """By rising acquisition cost."""
        count, kept = 0, np.empty(0, dtype=np.intp)
        while len(kept) < points and count <= len(self._rows):
            count += points - len(kept)
            self._grow_to(count, progress)
            kept = np.flatnonzero(self._stand(np.array(self._rows[:count])))
        rows = np.array(self._rows)[kept]
        order = np.argsort(self._criteria[rows, CRITERIA.index("acquisition_cost")], kind="stable")
        self._plans = [Plans.join(self._plans)]
        rows = rows[order]
        return Front(self._plans[0].take(kept[order]), self._criteria[rows], self._proven(rows))

    def _stand(self, rows: Index) -> Mask:
        """A plan that is not proven may turn out to be dominated, and by a hair any other too."""
        return nondominated(self._criteria[rows]) | (rows < self._optima)

    def _proven(self, rows: Index) -> Mask:
        return np.array([not self._found[row].doubt for row in rows], dtype=bool)

    def _grow_to(self, count: int, progress: Progress) -> None:
        """Or until the front seems to have no more plans."""
        while len(self._rows) < count and self._in_vain < _MOST_IN_VAIN:
            if not self._waiting:
                self._waiting = aims(self._weights, self._criteria, self._random)
            size = min(max(count - len(self._rows), _BATCHES[0]), _BATCHES[1])
            batch, self._waiting = self._waiting[:size], self._waiting[size:]
            self._add(np.array([aim.weights for aim in batch]), on_all_cores(self._solve, batch))
            progress(min(len(self._rows) / count, 1.0))

    def _solve(self, aim: Aim) -> Best:
        evenness = aim.weights.min() / aim.weights.max()
        best = descend(self._conic, aim.weights, finely=evenness < _UNEVEN)
        if aim.between is None:
            return best
        # Where the front is flat, weights reach only its corners, but all between them are as good.
        halfway = np.mean([np.asarray(self._found[row].z) for row in aim.between], axis=0)
        blend = judged(self._conic, aim.weights, halfway, best.bound)
        # The least weighty criterion must not be able to hide a real loss in the noise.
        is_as_good = blend.value >= best.value - best.noise * min(30 * evenness, 1.0)
        return blend if best.z is not None and is_as_good else best

    def _add(self, weights: Array, found: Sequence[Best]) -> None:
        """What the model's equations do not confirm is left out."""
        plans, criteria, holds = decode(self._conic, weights, found)
        start = len(self._found)
        self._found += [best for best, is_sound in zip(found, holds, strict=True) if is_sound]
        self._weights = np.vstack([self._weights, weights[holds]])
        self._criteria = np.vstack([self._criteria, criteria[holds]])
        fresh = self._fresh(start)
        self._rows += (start + np.flatnonzero(fresh)).tolist()
        self._plans.append(plans.take(holds).take(fresh))
        self._in_vain = 0 if fresh.any() else self._in_vain + len(found)

    def _fresh(self, start: int) -> Mask:
        """Which of the rows from `start` differ from all before them."""
        scale, sizes = Scale.of(self._criteria), np.abs(self._criteria).max(axis=0)
        noise = _SAME * np.maximum(
            np.abs(scale.nadir - scale.ideal), 1e-2 * (sizes[0] or sizes.max())
        )
        points = self._criteria / np.where(noise > 0, noise, 1.0)
        tree = KDTree(points, balanced_tree=False, compact_nodes=False)
        twins: Any = tree.query_ball_point(points[start:], 1.0, p=np.inf)
        return np.array([min(own) == row for row, own in enumerate(twins, start)], dtype=bool)
