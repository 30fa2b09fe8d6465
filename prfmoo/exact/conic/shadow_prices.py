"""Shadow prices: what more of a resource adds to the best profit.

They are finite differences from solving again with more. The solver's duals would not do: they are
not unique where several constraints meet, and say nothing of the range over which they hold.
"""

import math
from collections.abc import Callable
from typing import Final

import numpy as np

from prfmoo.arrays import Array
from prfmoo.exact.interface import ShadowPriceRange
from prfmoo.parallel import thread_map

# From a period, a resource and an amount of it to the gain; NaN if the solver fails.
Gain = Callable[[int, int, float], float]

_STEP: Final = 1e-5  # of the resource's own size
_FIRST_RANGE_SHARE: Final = 0.1
_LEAST_SHARE_OF_RATE: Final = 0.9  # of the rate, on average
_MOST_TRIES: Final = 4


def marginal_rates(gain: Gain, available: Array, used: Array, sizes: Array) -> Array:
    """Profit per extra unit, or 0 where there is slack. Arrays have shape (periods, resources)."""
    steps, values = _STEP * sizes, np.zeros(available.shape)
    is_scarce = (used > available - steps) & (steps > 0)
    places = np.argwhere(is_scarce).tolist()
    values[is_scarce] = thread_map(lambda at: gain(at[0], at[1], steps[tuple(at)]), places)
    return values / np.where(is_scarce, steps, 1.0)


def valid_range(gain: Gain, resource: int, values: Array, sizes: Array) -> ShadowPriceRange | None:
    """How far the rate holds in the period in which it is highest."""
    period = int(np.nan_to_num(values[:, resource]).argmax())
    rate, amount = values[period, resource], _FIRST_RANGE_SHARE * sizes[period, resource]
    for _ in range(_MOST_TRIES if rate > 0 else 0):
        place = math.floor(math.log10(amount)) - 1
        amount = float(f"{math.floor(amount / 10.0**place)}e{place}")
        if np.isnan(added := gain(period, resource, amount)):
            break
        if (kept := added / (rate * amount)) >= _LEAST_SHARE_OF_RATE:
            one_more = gain(period, resource, 1.0) if amount < 1 else np.nan
            return ShadowPriceRange(period, amount, added, None if np.isnan(one_more) else one_more)
        # Shrink the amount enough for a linear decline of the rate, or for a sudden drop.
        amount *= max(min(0.9 * (1 - _LEAST_SHARE_OF_RATE) / (1 - kept), kept), 1e-3)
    return None
