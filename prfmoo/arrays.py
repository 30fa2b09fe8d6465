"""The kinds of array in use, and working through a large one in parts."""

from collections.abc import Iterator
from typing import Final

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Index = NDArray[np.intp]

_BLOCK_CELLS: Final = 2**15


def blocks(rows: int, columns: int, cells: int = _BLOCK_CELLS) -> Iterator[slice]:
    """Slices of rows; by default so small that a block's temporaries stay in the cache."""
    step = max(1, cells // max(columns, 1))
    return (slice(start, start + step) for start in range(0, rows, step))
