"""Taking discounts for quantity out of a history's prices.

A week with a large order has high sales at a low average price, which would pass for a steep curve
even if no price ever changed. Orders of one day met the same price list, so they show the discount.
"""

from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Array
from prfmoo.errors import listed
from prfmoo.fit.sales import Remark
from prfmoo.io.history.ledger import SERIES
from prfmoo.terms import series_title

_CLEAR: Final = 3  # standard errors
_LEAST_PAIRS: Final = 8


def without_discounts(sales: pd.DataFrame, remark: Remark) -> pd.DataFrame:
    """Each price as an order of the usual mix of sizes would have paid it. Revenue stays."""
    orders = sales[sales["quantity"] > 0]
    prices, titles = sales["price"].copy(), []
    for (item, grade), own in orders.groupby(SERIES):
        differs = len(own.drop_duplicates(["day", "price"])) > own["day"].nunique()
        if differs and (factors := _size_factors(own)) is not None:
            plain = own["price"] / factors
            prices[own.index] = plain * np.average(factors, weights=plain * own["quantity"])
            titles.append(series_title(str(item), str(grade)))
    if titles:
        remark(
            f"The price goes with the size of the order for {listed(map(repr, titles))}. That was "
            "taken out, or large orders would pass for a response to the price. Prices are now "
            "those of your usual mix of orders."
        )
    return sales.assign(price=prices)


def _size_factors(orders: pd.DataFrame) -> Array | None:
    """What its size did to each order's price. None unless that is clear."""
    doublings = np.log2(orders["quantity"].to_numpy() / orders["quantity"].min())
    steps = np.clip(doublings[:, None] - np.arange(np.ceil(doublings.max())), 0, 1)
    table = pd.DataFrame(np.column_stack([np.log(orders["price"]), steps]))
    apart = (table - table.groupby(orders["day"].to_numpy()).transform("mean")).to_numpy()
    price, by_step, size = apart[:, 0], apart[:, 1:], apart[:, 1:].sum(axis=1)
    pairs = len(orders) - orders["day"].nunique()
    explained = (price @ size) ** 2 / max(size @ size, 1e-12)
    if pairs < _LEAST_PAIRS or explained * (pairs - 1) <= _CLEAR**2 * (price @ price - explained):
        return None
    # A little ridge keeps a size that few orders have from being fitted to their chance.
    effects = np.linalg.solve(by_step.T @ by_step + 0.1 * np.eye(steps.shape[1]), price @ by_step)
    return np.asarray(np.exp(steps @ effects))
