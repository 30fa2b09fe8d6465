"""What a plan decides."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prfmoo.arrays import Array, Index, Mask


class Plans(NamedTuple):
    """A batch of plans. Each part has shape (plans, periods, ...).

    The last three parts are empty in the paper's model.
    """

    offers: Array  # the buy-back price of each product
    prices: Array  # of each stream; 0 for one that has no price
    processed: Array  # cores to take apart and amounts to prepare, under free routing
    sales: Array  # of each stream whose price the market sets
    kept: Array  # cores in store at the period's end, of each product that may store them

    @property
    def size(self) -> int:
        return len(self.prices)

    def take(self, rows: slice | Mask | Index | list[int]) -> "Plans":
        return Plans(*(part[rows] for part in self))

    def put(self, rows: slice | Mask | Index | list[int], plans: "Plans") -> None:
        for part, new in zip(self, plans, strict=True):
            part[rows] = new

    def copy(self) -> "Plans":
        return Plans(*(part.copy() for part in self))

    @classmethod
    def join(cls, batches: Sequence["Plans"]) -> "Plans":
        return cls(*(np.concatenate(parts) for parts in zip(*batches, strict=True)))
