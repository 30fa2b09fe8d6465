"""The kinds of array in use, and a few things that are done to them."""

from collections.abc import Iterator
from typing import Final

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Index = NDArray[np.intp]

_BLOCK_CELLS: Final = 2**15


def anywhere(figures: Array | Mask) -> Mask:
    """For each entry of the last axis, whether any of its figures is not 0."""
    return np.asarray(figures.any(axis=tuple(range(figures.ndim - 1))))


def spread(figures: Array, entries: Index | Mask, size: int, otherwise: float) -> Array:
    """From figures for some entries of the last axis to figures for all."""
    every = np.full((*figures.shape[:-1], size), otherwise, order="F")
    every[..., entries] = figures
    return every


def blocks(rows: int, columns: int, cells: int = _BLOCK_CELLS) -> Iterator[slice]:
    """Slices of rows; by default so small that a block's temporaries stay in the cache."""
    step = max(1, cells // max(columns, 1))
    return (slice(start, start + step) for start in range(0, rows, step))


def keep_freed_memory() -> None:
    """glibc hands large temporaries back to the system, only to fault them in again, unless it
    has seen a larger block freed. This one is never touched, so it takes no memory."""
    np.empty(30_000_000, dtype=np.uint8)
