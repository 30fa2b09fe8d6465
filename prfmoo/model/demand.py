"""Demand curves. Arrays of sales or prices have shape (..., streams)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Final

import numpy as np

from prfmoo.arrays import Array, Mask

# Exponential demand never ends. This share of its intercept stands for "sells nothing".
_NO_DEMAND: Final = 1e-13


@dataclass(frozen=True)
class Demand:
    """`intercept - slope × price`, or `intercept × exp(-slope × price / intercept)`."""

    intercept: Array
    reach: Array  # intercept / slope: the price at which linear demand ends
    exponential: Mask

    def __getitem__(self, index: Any) -> "Demand":
        return Demand(self.intercept[index], self.reach[index], self.exponential[index])

    def at(self, price: Array) -> Array:
        relative = price / self.reach  # below 0 only where a market charges, and there is no curve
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
