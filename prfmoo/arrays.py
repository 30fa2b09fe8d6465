"""Type aliases for NumPy arrays, and a few helpers for working with them."""

from collections.abc import Iterator
from typing import Final

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Index = NDArray[np.intp]

_BLOCK_CELLS: Final = 2**15


def any_per_entry(figures: Array | Mask) -> Mask:
    """For each index of the last axis, whether any value there is nonzero."""
    return np.asarray(figures.any(axis=tuple(range(figures.ndim - 1))))


def scatter(figures: Array, entries: Index | Mask, size: int, otherwise: float) -> Array:
    """Scatter `figures` to `entries` of a last axis of length `size`, filling in `otherwise`."""
    full = np.full((*figures.shape[:-1], size), otherwise, order="F")
    full[..., entries] = figures
    return full


def blocks(rows: int, columns: int, cells: int = _BLOCK_CELLS) -> Iterator[slice]:
    """Split the rows of an array into slices of about `cells` cells each.

    The default is small enough for a block's temporary arrays to stay in the processor's cache.
    """
    step = max(1, cells // max(columns, 1))
    return (slice(start, start + step) for start in range(0, rows, step))


def keep_freed_memory() -> None:
    """Make glibc reuse the memory of large temporary arrays, which saves page faults.

    glibc returns a large block to the system when it is freed, unless it has already seen a larger
    one freed. The block allocated here is never touched, so it takes no physical memory.
    """
    np.empty(30_000_000, dtype=np.uint8)
