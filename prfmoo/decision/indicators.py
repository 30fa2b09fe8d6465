"""Quality indicators of a front, and the choice of a well-spread subset."""

from collections.abc import Sequence
from typing import Final, NamedTuple

import moocore
import numpy as np

from prfmoo.arrays import Array, Index, Mask, blocks
from prfmoo.decision.rules import Scale, scores
from prfmoo.terms import CRITERIA, SIGNS

REFERENCE_POINT: Final = 1.1
_MOST_EXACT_AXES: Final = 4
_MOST_MEASURED: Final = 20_000  # the cost grows faster than the square, and cannot be interrupted
_RAYS: Final = 2**14
_INTAKE: Final = np.isin(CRITERIA, ("preparation_cost", "disassembly_cost", "acquisition_cost"))


class Quality(NamedTuple):
    hypervolume_share: float
    igd_plus: float | None  # None when there is no feasible plan to measure
    score_shortfall: float | None


def nondominated(criteria: Array) -> Mask:
    """Which plans no other dominates; of equal plans, the first."""
    return np.asarray(moocore.is_nondominated(criteria * -np.array(SIGNS)), dtype=bool)


def hypervolume(criteria: Array, scale: Scale) -> float:
    """Over the criteria that vary, scaled to 0 (ideal) and 1 (nadir), up to the reference point."""
    room = REFERENCE_POINT - scale.shortfalls(criteria)
    room = room[(room > 0).all(axis=1)]
    if not len(room):
        return 0.0
    room = _with_nested_joined(room, _INTAKE[scale.varies])
    origin = np.zeros(room.shape[1])
    if room.shape[1] <= _MOST_EXACT_AXES:
        return float(moocore.hypervolume(room, ref=origin, maximise=True))
    # Four dimensions take milliseconds, but six take minutes. All sets meet the same rays.
    return float(moocore.hv_approx(room, ref=origin, maximise=True, nsamples=_RAYS))


def _with_nested_joined(room: Array, axes: Mask) -> Array:
    """In the paper's model the three intake costs rise together, so their boxes nest.

    One axis that holds a box's volume then stands for all three exactly.
    """
    volume = room[:, axes].prod(axis=1)
    if (np.diff(room[:, axes][volume.argsort()], axis=0) < -1e-9).any():
        return room
    return np.column_stack([volume, room[:, ~axes]])


class ReferenceFront:
    """The criteria of a dense exact front, against which other plans are measured."""

    def __init__(self, criteria: Array, weights: Array) -> None:
        self._weights = weights
        self._criteria = criteria
        self._scale = Scale.of(self._criteria)
        self._hypervolume = hypervolume(self._criteria, self._scale)
        self._best_score = float(scores(self._criteria, self._weights).max())

    def measure(self, criteria: Array) -> Quality:
        """The quality of a set of feasible plans."""
        if not len(criteria):
            return Quality(0.0, None, None)
        rows = np.linspace(0, len(criteria), min(len(criteria), _MOST_MEASURED), endpoint=False)
        measured = criteria[rows.astype(int)]
        found, truth = self._scale.shortfalls(measured), self._scale.shortfalls(self._criteria)
        return Quality(
            hypervolume(measured, self._scale) / self._hypervolume,
            float(moocore.igd_plus(found, ref=truth)) if truth.shape[1] else 0.0,
            max(self._best_score - float(scores(criteria, self._weights).max()), 0.0),
        )


def outermost(points: Array, rays: int) -> list[int]:
    """For each of so many rays from 0, the point whose box it leaves last. All are above 0."""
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
