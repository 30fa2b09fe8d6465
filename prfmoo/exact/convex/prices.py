"""Bounds on prices, in quantities.

A buy-back price, and a price on linear demand, is linear in its volume. On exponential demand the
share of the intercept that sells stands in for the price, and a factor on it for a step.
"""

import numpy as np

from prfmoo.arrays import Array
from prfmoo.exact.convex.linear import Linear
from prfmoo.model.facility import Facility
from prfmoo.model.network import Bound, Flows


def price_rows(facility: Facility, flows: Flows, bound: Bound) -> tuple[Linear, list[Linear]]:
    """The first rows are 0, and the others 0 or more."""
    products, lines = facility.products, bound.entries
    if lines[0] < len(products):
        price = flows.bought * inverse(products.returns_per_price) + products.threshold_price
        price, reach, curved = price[:, lines], np.ones(1), np.zeros(1, dtype=bool)
    else:
        demand = facility.streams.demand[:, lines - len(products)]
        share = flows.sold[:, lines - len(products)] * inverse(demand.intercept)
        reach, curved = demand.reach, demand.exponential
        price = (~curved * 1.0 - share) * reach

    if bound.since is None:
        is_fixed = bound.least == bound.most
        least, most = (
            np.where(curved, -reach * np.exp(-np.maximum(end, -reach) / reach), end)
            for end in (bound.least, bound.most)
        )
        floors, caps = (np.isfinite(end) & ~is_fixed for end in (bound.least, bound.most))
        above, below = price[floors] - least[floors], most[caps] - price[caps]
        return price[is_fixed] - most[is_fixed], [above, below]

    before, moves = price[bound.since, np.arange(len(lines))], np.isfinite(bound.most)
    step = np.where(moves, bound.most, 0.0)
    factor, leeway = np.where(curved, np.exp(-step / reach), 1.0), step * ~curved
    rows = [then * factor + leeway - now for now, then in ((price, before), (before, price))]
    return rows[0][moves & (step == 0)], [own[step > 0] for own in rows]


def inverse(figures: Array) -> Array:
    return np.divide(1.0, figures, out=np.zeros_like(figures), where=figures > 0)
