"""The supply of returns and the demand for what is sold."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask

# Exponential demand never ends. This share of its intercept stands for "sells nothing".
_NO_DEMAND: Final = 1e-13


@dataclass(frozen=True)
class Demand:
    """Demand curves, each of which is linear or exponential.

    They are `intercept - slope × price` and `intercept × exp(-slope × price / intercept)`.
    """

    intercept: Array
    reach: Array  # intercept / slope: the price at which linear demand ends
    exponential: Mask

    def __getitem__(self, index: Any) -> "Demand":
        return Demand(self.intercept[index], self.reach[index], self.exponential[index])

    def at(self, price: Array) -> Array:
        """The demand at these prices."""
        # A price is below 0 only where a market charges, and such a market has no curve.
        relative = price / self.reach
        share = np.maximum(1 - relative, 0.0)
        if self._any_exponential:
            share = np.where(self.exponential, np.exp(-np.abs(relative)), share)
        return self.intercept * share

    def price_for(self, sales: Array) -> Array:
        """The price at which demand equals `sales`; 0 where nobody buys."""
        share = sales / self._divisor
        relative = 1 - share
        if self._any_exponential:
            relative = np.where(self.exponential, -np.log(np.maximum(share, _NO_DEMAND)), relative)
        return np.maximum(relative, 0.0) * np.where(self.intercept > 0, self.reach, 0.0)

    def marginal_revenue(self, sales: Array) -> Array:
        """What one more unit sold brings in; -inf once demand is used up."""
        share = sales / self._divisor
        relative = 1 - 2 * share
        if self._any_exponential:
            relative = np.where(
                self.exponential, -1 - np.log(np.maximum(share, _NO_DEMAND)), relative
            )
        return np.where(sales < self.intercept, relative * self.reach, -np.inf)

    def best_sales(self, leftover_cost: Array | float) -> Array:
        """Sales that maximise revenue less `leftover_cost` a unit unsold, given ample supply."""
        relative = np.minimum(leftover_cost / self.reach, 1.0)
        share = (1 + relative) / 2
        if self._any_exponential:
            share = np.where(self.exponential, np.exp(relative - 1), share)
        return np.asarray(self.intercept * share)

    @cached_property
    def peak_sales(self) -> Array:
        """The sales that bring the most revenue."""
        return self.best_sales(0.0)

    @cached_property
    def _divisor(self) -> Array:
        return np.where(self.intercept > 0, self.intercept, 1.0)

    @cached_property
    def _any_exponential(self) -> bool:
        return bool(self.exponential.any())


class PriceLine(NamedTuple):
    """A product's acquisition, or a stream: one grade of one item."""

    item: str
    grade: str  # acquisition, high_grade, as_is, scrap; or disposed, which has no price
    by_weight: bool


@dataclass(frozen=True)
class Products:
    """The supply of returns of each product. The arrays have shape (..., periods, products)."""

    names: tuple[str, ...]
    passive_returns: Array
    returns_per_price: Array
    threshold_price: Array
    no_offer: Array  # the price that stands for buying nothing
    max_price: Array  # inf until a range has been derived where the scenario gives none

    def __len__(self) -> int:
        return len(self.names)

    def bought(self, offers: Array) -> Array:
        """How many returns these buy-back prices bring in."""
        return self.returns_per_price * np.maximum(offers - self.threshold_price, 0.0)

    def offer_for(self, bought: Array) -> Array:
        """The buy-back price that brings in this many returns."""
        above = bought / np.where(self.returns_per_price > 0, self.returns_per_price, 1.0)
        offers = np.minimum(self.threshold_price + above, self.max_price)
        return np.where(bought > 0, offers, self.no_offer)


@dataclass(frozen=True)
class Streams:
    """The market of each stream. The arrays have shape (..., periods, streams)."""

    names: tuple[PriceLine, ...]
    market_set: Mask  # the streams whose price the market sets
    demand: Demand  # 0 where the market sets the price
    market_price: Array
    market_volume: Array  # 0 unless the market sets the price; inf if it takes any amount

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def priced(self) -> Mask:
        """The streams that have a price, which is all but those that can only be disposed of."""
        return np.array([name.grade != "disposed" for name in self.names])

    @cached_property
    def most_sales(self) -> Array:
        """The most that each market takes at any price."""
        return self.demand.intercept + self.market_volume

    @cached_property
    def peak_sales(self) -> Array:
        """The sales that bring the most revenue."""
        return self.demand.peak_sales + np.where(self.market_price < 0, 0.0, self.market_volume)

    def price_for(self, sales: Array) -> Array:
        """The price at which these amounts sell, whether the plan or the market sets it."""
        return self.demand.price_for(sales) + self.market_price
