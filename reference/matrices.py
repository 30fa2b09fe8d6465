"""Vectors and sparse matrices for the convex model."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from reference.periods import Data


def column(items: Iterable[Data], field: str, default: float = 0) -> Any:
    return np.array([item.get(field, default) for item in items], dtype=float)


def matrix(entries: Sequence[tuple[int, int, float]], height: int, width: int) -> Any:
    rows, columns, values = np.reshape(entries, (-1, 3)).T
    return sparse.csr_array((values, (rows.astype(int), columns.astype(int))), (height, width))


def blocks(by_period: Any) -> Any:
    return sparse.block_diag([sparse.csr_array(block) for block in by_period], format="csr")


def spread(rows: Any, height: int) -> Any:
    """The matrix that puts a short vector at `rows` of a long one."""
    return sparse.eye_array(height, format="csc")[:, rows]
