"""A facility of the paper's shape, as functions of its one acquisition price."""

from dataclasses import dataclass, fields

import numpy as np

from prfmoo.arrays import Array
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.model.streams import Streams
from prfmoo.terms import CRITERIA


def has_papers_shape(facility: Facility) -> bool:
    """One product and period, fixed routing, and nothing else that the paper lacks."""
    beyond = (
        facility.products.free,
        facility.products.threshold_price,
        facility.routing.free,
        facility.resources_per_core,
        facility.market_set,
        facility.opening_stock,
        facility.limits.weights,
    )
    return facility.has_one_offer and not any(part.any() for part in beyond)


@dataclass(frozen=True)
class GrowingStreams(Streams):
    """Each has shape (streams,)."""

    base_supply: Array  # at an acquisition price of 0
    supply_growth: Array  # per unit of acquisition price

    def supply(self, acquisition_price: Array) -> Array:
        """Shape (..., streams) from shape (...)."""
        return self.base_supply + self.supply_growth * acquisition_price[..., None]


class Line:
    def __init__(self, facility: Facility) -> None:
        products, only = facility.products, facility.streams[0]
        cores, per_price = products.passive_cores[None], products.returns_per_price.item()
        self.facility = facility
        self.streams = GrowingStreams(
            **{field.name: getattr(only, field.name) for field in fields(only)},
            base_supply=facility.routing.arisings(products, cores, cores)[0, 0],
            supply_growth=facility.routing.per_core[0, 0] * per_price,
        )
        supply = np.array([self.streams.base_supply, self.streams.supply_growth])
        terms = {
            "preparation_cost": [*(supply * only.preparation_rate).sum(axis=1), 0],
            "disassembly_cost": products.disassembly_cost.item()
            * np.array([cores.item(), per_price, 0]),
            "acquisition_cost": [0, 0, per_price],
            "sorting_cost": [facility.sorting_cost, 0, 0],
        }
        # Eqs. 3 and 5-7 as polynomials in the acquisition price; shape (3 powers, 7).
        self._intake = np.column_stack([np.array(terms.get(n, [0.0] * 3)) for n in CRITERIA])

    def intake_costs(self, acquisition_price: Array) -> Array:
        """The criteria that the acquisition price alone decides; the other columns are 0."""
        constant, linear, quadratic = self._intake
        price = acquisition_price[..., None]
        return np.asarray(constant + price * (linear + price * quadratic))

    def intake_slopes(self, acquisition_price: Array) -> Array:
        """The derivative of `intake_costs`."""
        _, linear, quadratic = self._intake
        return np.asarray(linear + 2 * acquisition_price[..., None] * quadratic)


def plans_at(acquisition_price: Array, prices: Array) -> Plans:
    """From shapes (plans,) and (plans, streams)."""
    no_amounts = np.empty((3, len(prices), 1, 0))
    return Plans(acquisition_price[:, None, None], prices[:, None], *no_amounts)
