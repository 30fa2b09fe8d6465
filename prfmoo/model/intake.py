"""From returns to supply: buying products, taking them apart, and preparing what is in them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from prfmoo.arrays import Array, Index, Mask


@dataclass(frozen=True)
class Products:
    """Each has shape (periods, products), but for the first three."""

    names: tuple[str, ...]
    free: Mask  # the plan says how many cores are taken apart
    weight: Array
    passive_returns: Array
    sorting_yield: Array
    sorting_cost: Array
    disassembly_cost: Array
    returns_per_price: Array
    threshold_price: Array
    max_price: Array  # inf until a range has been derived where the scenario gives none

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def passive_cores(self) -> Array:
        return self.sorting_yield * self.passive_returns

    @cached_property
    def rejects(self) -> Array:
        return (1 - self.sorting_yield) * self.passive_returns

    def bought(self, offers: Array) -> Array:
        return self.returns_per_price * np.maximum(offers - self.threshold_price, 0.0)

    def offer_for(self, bought: Array) -> Array:
        """The buy-back price that brings in so many; 0 for none."""
        above = bought / np.where(self.returns_per_price > 0, self.returns_per_price, 1.0)
        return np.where(bought > 0, np.minimum(self.threshold_price + above, self.max_price), 0.0)

    def cores(self, offers: Array) -> Array:
        return self.passive_cores + self.bought(offers)

    def stripped(self, cores: Array, asked: Array) -> Array:
        """All cores, or under free routing as many as are asked for."""
        stripped = cores.copy()
        stripped[..., self.free] = np.minimum(asked, cores[..., self.free])
        return stripped


@dataclass(frozen=True)
class Routing:
    """What is in each product, and where it goes.

    A component's streams stand together: high grade, as is if it has one, then scrap. The last
    streams are the products' own scrap.
    """

    per_core: Array  # (periods, products, streams), under fixed routing
    free: Mask  # the held streams of which the plan says how much is prepared
    # For each of those:
    is_as_is: Mask
    scrap_weight: Array  # of a unit that is not prepared
    scrap_stream: Index

    def arisings(self, products: Products, cores: Array, stripped: Array) -> Array:
        """Each stream's supply if all that the yields allow is prepared."""
        arisings = np.einsum("ntp,tps->nts", stripped, self.per_core)
        arisings[..., -len(products) :] = products.weight * (products.rejects + (cores - stripped))
        return np.asarray(arisings)

    def ceilings(self, arisings: Array, prepared: Array) -> Array:
        """The most that can be prepared. A piece not remanufactured may still be sold as is."""
        ceilings = arisings[..., self.free]
        as_is = np.flatnonzero(self.is_as_is)
        ceilings[..., as_is] += np.maximum(ceilings[..., as_is - 1] - prepared[..., as_is - 1], 0.0)
        return ceilings

    def supply(self, arisings: Array, prepared: Array) -> Array:
        """What is not prepared becomes scrap. Amounts beyond their ceilings are cut."""
        if not len(self.scrap_stream):
            return arisings
        prepared = np.minimum(prepared, self.ceilings(arisings, prepared))
        unprepared = (arisings[..., self.free] - prepared) * self.scrap_weight
        firsts = np.flatnonzero(~self.is_as_is)
        scrapped = np.maximum(np.add.reduceat(unprepared, firsts, axis=-1), 0.0)
        supply = arisings.copy()
        supply[..., self.free] = prepared
        supply[..., self.scrap_stream[firsts]] += scrapped
        return supply


@dataclass(frozen=True)
class Resources:
    names: tuple[str, ...]
    available: Array  # (periods, resources)
    per_stripped: Array  # (products, resources)
    per_supplied: Array  # (streams, resources)

    def __len__(self) -> int:
        return len(self.names)

    def use(self, stripped: Array, supply: Array) -> Array:
        return np.asarray(stripped @ self.per_stripped + supply @ self.per_supplied)
