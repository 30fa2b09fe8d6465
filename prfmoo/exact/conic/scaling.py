"""How small and how large a facility's quantities can get, and how large they typically are."""

from typing import Final

import numpy as np

from prfmoo.arrays import Array
from prfmoo.model.facility import Facility
from prfmoo.model.network import Flows

VAST: Final = 1e100  # stands for inf where that would be multiplied by 0
_AMPLE: Final = 100  # times what can be used


def useful_bought(facility: Facility) -> Array:
    """No Pareto-optimal plan buys more; may be inf."""
    if _buys_only_to_sell(facility):
        return _filling(facility)
    return np.where(facility.products.returns_per_price > 0, np.inf, 0.0)


def _filling(facility: Facility) -> Array:
    """Purchases that alone give every market of the product all it can use."""
    peak, feeds = facility.streams.peak_sales, facility.per_return.supply
    wanted = np.where(facility.selling.keeps, peak[::-1].cumsum(axis=0)[::-1], peak)
    return np.asarray(np.divide(wanted, feeds, np.zeros_like(feeds), where=feeds > 0).sum(-1).T)


def most_bought(facility: Facility) -> Array:
    products = facility.products
    return np.minimum(products.bought(products.max_price), useful_bought(facility))


def largest(facility: Facility) -> Flows:
    """Upper bounds on the flows of any Pareto-optimal plan."""
    flows = facility.flow_bounds(np.minimum(most_bought(facility), VAST), 1.0)
    # Scrap cannot wait for a better price, so no good plan sells less of it than the peak.
    sure_sales = (
        0.0
        if facility.requirements or facility.counts_more_than_money
        else facility.streams.peak_sales
    )
    flows["disposed"] = np.maximum(flows.sold - sure_sales, 0.0)
    return flows


def least(facility: Facility) -> Flows:
    """What no plan can avoid or sell."""
    flows = facility.flow_bounds(np.zeros(facility.products.passive_returns.shape), 0.0)
    flows["disposed"] = np.maximum(flows.supply - facility.streams.most_sales, 0.0)
    return flows


def typical(facility: Facility) -> Flows:
    """As if each product were bought for half of what its parts fetch at ordinary prices.

    A flow is 0 only where it is in every Pareto-optimal plan.
    """
    products, streams = facility.products, facility.streams
    prices = np.abs(streams.price_for(streams.demand.peak_sales)).max(axis=0)
    worth = (facility.per_return.supply * prices).sum(axis=-1).T
    ordinary = np.maximum(products.returns_per_price * worth / 2, 1e-3 * products.passive_returns)
    ordinary = np.minimum(ordinary, _filling(facility))
    bought = np.minimum(most_bought(facility), np.where(ordinary, ordinary, 1.0))
    return facility.flow_bounds(bought, 1.0, most_cores=_AMPLE * _usable_cores(facility))


def _usable_cores(facility: Facility) -> Array:
    """How many of each product the markets or the resources can use at all; may be inf.

    People write 999999999 returns for "as many as we like", which says nothing of a plan's size.
    """
    shape = facility.products.passive_returns.shape
    use = facility.derived_flows["used"].amount.weights_on("stripped", shape)
    capacity = np.broadcast_to(facility.bounds_on("used")[1][:, None], use.shape)
    workable = np.divide(capacity, use, out=np.full(use.shape, np.inf), where=use > 0)
    ends = np.dstack([workable, _filling(facility)]).max(axis=0)
    return np.asarray(np.where(ends > 0, ends, np.inf).min(axis=-1))


def _buys_only_to_sell(facility: Facility) -> bool:
    """Whether buying costs money, and nothing but its sales in due course can repay or force it."""
    earning = {p.flow for t in facility.terms if t.criterion == "revenue" for p in t.amount.parts}
    return earning <= {"takings", "passive"} and not (
        facility.counts_more_than_money
        or facility.requirements
        or len(facility.stored)
        or facility.products.threshold_price.min() < 0
    )
