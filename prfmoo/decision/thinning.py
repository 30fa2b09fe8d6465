"""Choosing a well-spread few from many plans."""

from collections.abc import Sequence

import numpy as np

from prfmoo.arrays import Array, Index, blocks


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
