"""Quality indicators of a front, and the choice of a well-spread subset."""

from collections.abc import Container, Sequence
from typing import Final, NamedTuple

import moocore
import numpy as np

from prfmoo.arrays import Array, Index, Mask, blocks
from prfmoo.decision.criteria import Criteria
from prfmoo.decision.rough_weights import best_rough_scores, regret
from prfmoo.decision.rules import Scale

REFERENCE_POINT: Final = 1.1
_MOST_EXACT_AXES: Final = 4
_MOST_MEASURED: Final = 20_000  # the cost grows faster than the square, and cannot be interrupted
_RAYS: Final = 2**14


class Quality(NamedTuple):
    """A front of one point has neither of the first two. Without a plan there is only a share."""

    hypervolume_share: float | None
    igd_plus: float | None
    score_shortfall: float | None
    regret: float | None


def nondominated(gains: Array) -> Mask:
    """Which rows no other dominates; of equal rows, the first."""
    return np.asarray(moocore.is_nondominated(-gains), dtype=bool)


def hypervolume(gains: Array, scale: Scale, nested: Mask | None = None) -> float:
    """Over the objectives that vary, scaled to 0 (ideal) and 1 (nadir), to the reference point.

    `nested` marks objectives that may rise and fall together. If they do, that saves dimensions.
    """
    boxes = REFERENCE_POINT - scale.shortfalls(gains)
    boxes = boxes[(boxes > 0).all(axis=1)]
    if not len(boxes):
        return 0.0
    if nested is not None:
        boxes = _with_nested_joined(boxes, nested[scale.varies])
    origin = np.zeros(boxes.shape[1])
    if boxes.shape[1] <= _MOST_EXACT_AXES:
        return float(moocore.hypervolume(boxes, ref=origin, maximise=True))
    # Four dimensions take milliseconds, but six take minutes. All sets meet the same rays.
    return float(moocore.hv_approx(boxes, ref=origin, maximise=True, nsamples=_RAYS))


def _with_nested_joined(boxes: Array, axes: Mask) -> Array:
    """Where the boxes nest along some axes, one axis with their volume stands for those exactly."""
    volume = boxes[:, axes].prod(axis=1)
    if (np.diff(boxes[:, axes][volume.argsort()], axis=0) < -1e-9).any():
        return boxes
    return np.column_stack([volume, boxes[:, ~axes]])


class ReferenceFront:
    """The values of a dense exact front, against which other alternatives are measured."""

    def __init__(
        self,
        criteria: Criteria,
        values: Array,
        nested: Container[str] = (),
        rough_optima: Array | None = None,
    ) -> None:
        """`nested` names the objectives that may rise and fall together.

        `rough_optima` are the values of the best alternatives under the rough weights. Without
        them there is no regret.
        """
        self._criteria, self._gains = criteria, criteria.gains(values)
        self._nested = np.array([name in nested for name in criteria.objective_names])
        self._scale = Scale.of(self._gains)
        self._hypervolume = hypervolume(self._gains, self._scale, self._nested)
        self._best_score = float(criteria.score(values).max())
        self._best_rough_scores = None
        if rough_optima is not None:
            self._best_rough_scores = best_rough_scores(criteria, np.vstack([rough_optima, values]))

    def measure(self, values: Array) -> Quality:
        """The quality of a set of feasible alternatives."""
        is_point = not self._scale.varies.any()
        if not len(values):
            return Quality(None if is_point else 0.0, None, None, None)
        shortfall = max(self._best_score - float(self._criteria.score(values).max()), 0.0)
        if is_point:
            return Quality(None, None, shortfall, self._regret(values))
        rows = np.linspace(0, len(values), min(len(values), _MOST_MEASURED), endpoint=False)
        gains = self._criteria.gains(values[rows.astype(int)])
        found, truth = self._scale.shortfalls(gains), self._scale.shortfalls(self._gains)
        return Quality(
            hypervolume(gains, self._scale, self._nested) / self._hypervolume,
            float(moocore.igd_plus(found, ref=truth)),
            shortfall,
            self._regret(values),
        )

    def _regret(self, values: Array) -> float | None:
        if self._best_rough_scores is None:
            return None
        return regret(self._best_rough_scores, best_rough_scores(self._criteria, values))


def outermost(points: Array, rays: int) -> list[int]:
    """For each of `rays` random rays from 0, the point whose box it leaves last.

    These points hold the most hypervolume. Every coordinate must be above 0.
    """
    if not points.size:
        return []
    slopes = np.abs(np.random.default_rng(0).standard_normal((rays, points.shape[1], 1)))
    slopes, axes = (1 / slopes).astype(np.float32), np.array(points.T, np.float32, order="C")
    parts = (slopes[rows] * axes for rows in blocks(rays, axes.size, 2**17))
    return [row for part in parts for row in part.min(axis=1).argmax(axis=1).tolist()]


def farthest_first(points: Array, count: int, keep: Sequence[int] = ()) -> Index:
    """Row numbers, ascending: `keep`, then always the point farthest from those chosen.

    Points that coincide with a chosen one are never added.
    """
    from scipy.spatial.distance import cdist  # slow to import, and a small exact run needs none

    points, distance = np.ascontiguousarray(points), np.full(len(points), np.inf)
    chosen = list(dict.fromkeys(keep))
    for rows in blocks(len(chosen), len(points)):
        apart = cdist(points[chosen[rows]], points, "sqeuclidean")
        np.minimum(distance, apart.min(axis=0), out=distance)
    while len(points) and len(chosen) < count and distance[row := int(distance.argmax())] > 0:
        chosen.append(row)
        np.minimum(distance, cdist(points[row, None], points, "sqeuclidean")[0], out=distance)
    return np.sort(np.array(chosen, dtype=np.intp))
