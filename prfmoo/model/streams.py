"""Streams: one grade of one item each, with its market and the cost of what is left over."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.model.demand import Demand


class StreamName(NamedTuple):
    item: str
    grade: str  # high_grade, as_is, scrap; or disposed, which has no price
    by_weight: bool


@dataclass(frozen=True)
class Streams:
    """Each has shape (periods, streams). Holding cost is a leftover rate that has no limit."""

    demand: Demand  # none where the market sets the price
    market_price: Array
    market_volume: Array  # 0 unless the market sets the price; inf if it takes any amount
    preparation_rate: Array
    leftover_rate: Array
    penalty_rate: Array
    limit: Array
    stock_limit: Array

    def __getitem__(self, index: Any) -> Self:
        return replace(self, **{f.name: getattr(self, f.name)[index] for f in fields(self)})

    def __len__(self) -> int:
        return int(self.limit.shape[-1])

    @cached_property
    def most_sales(self) -> Array:
        return self.demand.intercept + self.market_volume

    @cached_property
    def peak_sales(self) -> Array:
        """The sales that bring the most revenue."""
        return self.demand.peak_sales + self.market_volume

    def price_for(self, sales: Array) -> Array:
        return self.demand.price_for(sales) + self.market_price

    def leftover_cost(self, leftover: Array) -> Array:
        """Holding cost (eq. 4) or disposal cost (eq. 2) of each stream."""
        if not self._has_limits:
            return self.leftover_rate * leftover
        # The penalty replaces the normal rate above the limit, so this may be concave.
        within = np.minimum(leftover, self.limit)
        return self.leftover_rate * within + self.penalty_rate * (leftover - within)

    def over_limit(self, leftover: Array) -> Mask:
        """Which streams pay the penalty rate. A plan that stops right at a limit does not."""
        return leftover > self.limit * (1 + 1e-6) + 1e-9

    @cached_property
    def stock_room(self) -> Array:
        """The most stock at a period's end that keeps its own limit and can keep all later ones."""
        room = self.stock_limit.copy()
        for period in reversed(range(len(room) - 1)):
            room[period] = np.minimum(room[period], room[period + 1] + self.most_sales[period + 1])
        return room

    @cached_property
    def _has_limits(self) -> bool:
        return bool(np.isfinite(self.limit).any())
