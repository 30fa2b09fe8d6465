"""Choosing a well-spread few from many plans."""

from collections.abc import Sequence

import numpy as np

from prfmoo.arrays import Array, Index


def farthest_first(points: Array, count: int, keep: Sequence[int] = ()) -> Index:
    """Row numbers, ascending: `keep`, then always the point farthest from those chosen.

    Points that coincide with a chosen one are never added.
    """
    from scipy.spatial.distance import cdist  # slow to import, and a small exact run needs none

    points, distance = np.ascontiguousarray(points), np.full(len(points), np.inf)
    waiting = list(dict.fromkeys(keep))[::-1]
    chosen: list[int] = []
    while len(points) and (waiting or len(chosen) < count):
        if waiting:
            row = waiting.pop()
        elif distance[row := int(distance.argmax())] == 0:
            break
        chosen.append(row)
        np.minimum(distance, cdist(points[row, None], points, "sqeuclidean")[0], out=distance)
    return np.sort(np.array(chosen, dtype=np.intp))
