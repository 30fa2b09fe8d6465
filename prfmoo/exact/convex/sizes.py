"""How small and how large a facility's quantities can get, and how large they typically are."""

from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array
from prfmoo.model.facility import Facility

_VAST: Final = 1e100  # stands for inf where that would be multiplied by 0


class Sizes(NamedTuple):
    """Each is 0 only where the quantity is in every Pareto-optimal plan."""

    bought: Array
    cores: Array
    on_hand: Array


def useful_bought(facility: Facility) -> Array:
    """Purchases that alone give every market of the product all it can use; may be inf."""
    peak, feeds = facility.streams.peak_sales, facility.most_supply_per_core
    wanted = np.where(facility.held, peak[::-1].cumsum(axis=0)[::-1], peak)[:, None]
    return np.asarray(
        np.divide(wanted, feeds, out=np.zeros_like(feeds), where=feeds > 0).sum(axis=-1)
    )


def most_bought(facility: Facility) -> Array:
    products = facility.products
    return np.minimum(products.bought(products.max_price), useful_bought(facility))


def largest_sizes(facility: Facility) -> Sizes:
    return _sizes(facility, np.minimum(most_bought(facility), _VAST))


def typical_sizes(facility: Facility) -> Sizes:
    """As if each product were bought for half of what its parts fetch at ordinary prices."""
    products, streams = facility.products, facility.streams
    prices = streams.price_for(streams.demand.peak_sales).max(axis=0)
    worth = facility.routing.per_core @ prices + products.weight * prices[-len(products) :]
    ordinary = np.maximum(products.returns_per_price * worth / 2, 1e-3 * products.passive_returns)
    return _sizes(facility, np.minimum(most_bought(facility), np.where(ordinary, ordinary, 1.0)))


def least_disposed(facility: Facility) -> Array:
    """What no plan can avoid or sell."""
    products = facility.products
    forced = (products.passive_cores * ~products.free)[None]
    arisings = facility.routing.arisings(products, forced, forced)[0]
    return np.asarray(np.maximum(arisings - facility.streams.most_sales, 0.0))


def _sizes(facility: Facility, bought: Array) -> Sizes:
    products = facility.products
    cores = products.passive_cores + bought
    supply = np.einsum("tp,tps->ts", cores, facility.most_supply_per_core)
    supply[:, -len(products) :] += products.weight * products.rejects
    stock = facility.opening_stock + supply.cumsum(axis=0)
    return Sizes(bought, cores, np.where(facility.held, stock, supply))
