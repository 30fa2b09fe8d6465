"""Choosing a well-spread few from many plans."""

from collections.abc import Iterable

import numpy as np

from prfmoo.arrays import Array, Index


def farthest_first(points: Array, count: int, keep: Iterable[int] = ()) -> Index:
    """Row numbers, ascending: `keep`, then always the point farthest from those chosen.

    Points that coincide with a chosen one are never added.
    """
    columns = np.ascontiguousarray(points.T)
    distance = np.full(len(points), np.inf)
    waiting = list(dict.fromkeys(keep))[::-1]
    chosen: list[int] = []
    while len(points) and (waiting or (len(chosen) < count and distance.max() > 0)):
        chosen.append(waiting.pop() if waiting else int(distance.argmax()))
        offsets = columns - columns[:, chosen[-1], None]
        np.minimum(distance, np.einsum("cp,cp->p", offsets, offsets), out=distance)
    return np.sort(np.array(chosen, dtype=np.intp))
