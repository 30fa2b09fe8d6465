"""What a facility buys and sells, and at which prices."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.model.demand import Demand


class Line(NamedTuple):
    """A product's acquisition, or a stream: one grade of one item."""

    item: str
    grade: str  # acquisition, high_grade, as_is, scrap; or disposed, which has no price
    by_weight: bool


@dataclass(frozen=True)
class Products:
    """The arrays have shape (..., periods, products)."""

    names: tuple[str, ...]
    passive_returns: Array
    returns_per_price: Array
    threshold_price: Array
    no_offer: Array  # the price that stands for buying nothing
    max_price: Array  # inf until a range has been derived where the scenario gives none

    def __len__(self) -> int:
        return len(self.names)

    def bought(self, offers: Array) -> Array:
        return self.returns_per_price * np.maximum(offers - self.threshold_price, 0.0)

    def offer_for(self, bought: Array) -> Array:
        """The buy-back price that brings in so many."""
        above = bought / np.where(self.returns_per_price > 0, self.returns_per_price, 1.0)
        offers = np.minimum(self.threshold_price + above, self.max_price)
        return np.where(bought > 0, offers, self.no_offer)


@dataclass(frozen=True)
class Streams:
    """The arrays have shape (..., periods, streams)."""

    names: tuple[Line, ...]
    market_set: Mask
    demand: Demand  # none where the market sets the price
    market_price: Array
    market_volume: Array  # 0 unless the market sets the price; inf if it takes any amount

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def priced(self) -> Mask:
        return np.array([name.grade != "disposed" for name in self.names])

    @cached_property
    def most_sales(self) -> Array:
        return self.demand.intercept + self.market_volume

    @cached_property
    def peak_sales(self) -> Array:
        """The sales that bring the most revenue."""
        return self.demand.peak_sales + np.where(self.market_price < 0, 0.0, self.market_volume)

    def price_for(self, sales: Array) -> Array:
        return self.demand.price_for(sales) + self.market_price
