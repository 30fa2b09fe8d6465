"""Two ways to read genes between 0 and 1 as a plan. The first gene is the acquisition price."""

from typing import Final

import numpy as np

from prfmoo.arrays import Array
from prfmoo.model.facility import Facility, Plans

_NEGLIGIBLE: Final = 1e-3
# Good plans put most streams at an end of their range, which a search would never hit exactly.
_END_ZONE: Final = 0.25


class Encoding:
    """One gene for the acquisition price and one for each stream that anybody buys."""

    def __init__(self, facility: Facility) -> None:
        self.facility = facility
        self._bought = facility.streams.demand.intercept > 0
        self._streams = facility.streams.take(self._bought)
        self.size = 1 + len(self._streams)

    def decode(self, genes: Array) -> Plans:
        acquisition_price = genes[:, 0] * self.facility.max_price
        prices = np.zeros((len(genes), len(self._bought)))
        prices[:, self._bought] = self._prices(acquisition_price, genes[:, 1:])
        return Plans(acquisition_price, prices)

    def _prices(self, acquisition_price: Array, genes: Array) -> Array:
        raise NotImplementedError


class PriceEncoding(Encoding):
    """The paper's genes: each price from 0 to where demand ends. Most such plans are infeasible."""

    def __init__(self, facility: Facility) -> None:
        super().__init__(facility)
        demand = self._streams.demand
        # Exponential demand never ends; go far enough for the scarcest supply to cover it.
        supply = self._streams.supply(np.array(facility.max_price))
        scarce = np.minimum(_NEGLIGIBLE * demand.intercept, supply / 10)
        self._ceiling = demand.price_for(np.where(demand.exponential, scarce, 0.0))

    def _prices(self, acquisition_price: Array, genes: Array) -> Array:
        return genes * self._ceiling


class ShareEncoding(Encoding):
    """Each stream's sales as a share of what it can sell, so that every plan is feasible.

    A low gene sells the revenue-maximising amount, or all supply if that is less: selling less
    loses revenue and leaves more over. A high gene sells all that supply and demand allow.
    """

    def _prices(self, acquisition_price: Array, genes: Array) -> Array:
        demand = self._streams.demand
        most = np.minimum(self._streams.supply(acquisition_price), demand.intercept)
        least = np.minimum(demand.peak_sales, most)
        share = np.clip((genes - _END_ZONE) / (1 - 2 * _END_ZONE), 0, 1)
        return demand.price_for(least + share * (most - least))
