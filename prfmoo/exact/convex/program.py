"""The model in quantities, in which revenue is concave, costs are convex and limits are linear."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from prfmoo.arrays import Array
from prfmoo.exact.convex.bends import Bends, Sides
from prfmoo.exact.convex.linear import Linear, variables
from prfmoo.exact.convex.sizes import largest_sizes, least_disposed, most_bought, typical_sizes
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.terms import CRITERIA


class Quadratic(NamedTuple):
    """`constant + linear @ z + squares @ z²`; several of them, if these have a leading axis."""

    constant: Array
    linear: Array
    squares: Array

    def at(self, z: Array) -> Array:
        return np.asarray(self.constant + (self.linear * z + self.squares * z**2).sum(axis=-1))

    def combined(self, weights: Array) -> "Quadratic":
        return Quadratic(*(np.einsum("c,c...->...", weights, part) for part in self))


class Program:
    """Variables are scaled to be near 1, without which Clarabel fails on large facilities."""

    def __init__(self, facility: Facility) -> None:
        self.facility = facility
        products, streams, held = facility.products, facility.streams, facility.held
        typical, largest = typical_sizes(facility), largest_sizes(facility)
        self.typical, self._most_on_hand = typical, largest.on_hand
        # Scrap cannot wait for a better price, so no good plan sells less of it than the peak.
        most_disposed = np.where(held, 0.0, largest.on_hand - streams.peak_sales)
        can_pass = most_disposed > streams.limit
        self._dearer = can_pass & (streams.penalty_rate > streams.leftover_rate)
        cheaper = can_pass & (streams.penalty_rate < streams.leftover_rate)
        least = least_disposed(facility)
        self._always_beyond = cheaper & (least >= streams.limit)
        self._bent = bent = cheaper & ~self._always_beyond
        self._sales_size = np.minimum(typical.on_hand, streams.most_sales)
        self._exponential = streams.demand.exponential & ~facility.market_set
        self._exponential &= self._sales_size > 0

        self.bought, chosen, self.sold, self.stock, self._excess, self._entropy = variables(
            typical.bought,
            typical.cores * products.free,
            3 * self._sales_size,  # saves a tenth of the iterations
            np.minimum(typical.on_hand, streams.stock_limit) * held,
            typical.on_hand * self._dearer,
            self._sales_size * self._exponential,
        )
        self._cores = self.bought + products.passive_cores
        self.stripped = chosen + self._cores * ~products.free
        self._arisings = self.stripped @ facility.routing.per_core
        # This is the balance of stock, which so needs no variable and no equation of its own.
        self.prepared = (self.stock - self.stock.lagged(facility.opening_stock) + self.sold) * held
        self._disposed = (self._scrap() - self.sold) * ~held

        self.criteria = self._criteria()
        self.bends = Bends(self._disposed[bent], streams[bent], least[bent], most_disposed[bent])

    @property
    def size(self) -> int:
        """The number of variables."""
        return int(self.criteria.linear.shape[1])

    def sides_of(self, plan: Plans) -> Sides:
        return self.bends.sides_of(self.facility.flows(plan).leftover[0][self._bent])

    def money(self, weights: Array) -> Array:
        """The typical size of the weighted criteria, for each row of weights."""
        return np.asarray(weights @ np.abs(self.criteria.linear).sum(axis=1))

    def equalities(self) -> list[Linear]:
        """Each is 0."""
        fixed = self.facility.held & ~self.facility.routing.free
        return [(self.prepared - self._arisings)[:, fixed]]

    def inequalities(self) -> list[Linear]:
        """Each is 0 or more."""
        groups = (self._buying, self._routing, self._selling, self._storing, self._disposing)
        return [*(row for group in groups for row in group()), self._resources_left()]

    def exponential_cones(self) -> tuple[Linear, Linear, Linear]:
        """Each (x, y, z) has y × exp(x / y) ≤ z, so that entropy ≤ sold × log(size / sold)."""
        at, size = self._exponential, self._sales_size[self._exponential]
        sold = self.sold[at] * (1 / size)
        return self._entropy[at] * (1 / size), sold, sold * 0.0 + np.ones(len(size))

    def _buying(self) -> list[Linear]:
        most = most_bought(self.facility)
        return [self.bought, (most - self.bought)[np.isfinite(most)]]

    def _routing(self) -> list[Linear]:
        products, routing = self.facility.products, self.facility.routing
        free = np.flatnonzero(routing.free)
        unprepared = self._arisings - self.prepared
        # A piece that is not remanufactured may still be sold as is.
        below_ceiling = unprepared[:, free] + unprepared[:, free - 1] * routing.is_as_is
        left_whole = self._cores - self.stripped
        return [
            self.stripped[:, products.free],
            left_whole[:, products.free],
            self.prepared[:, free],
            below_ceiling,
        ]

    def _selling(self) -> list[Linear]:
        most = self.facility.streams.most_sales
        return [self.sold, (most - self.sold)[most < self._most_on_hand]]

    def _storing(self) -> list[Linear]:
        limit = self.facility.streams.stock_limit
        return [self.stock, (limit - self.stock)[limit < self._most_on_hand]]

    def _disposing(self) -> list[Linear]:
        beyond = self._disposed - self.facility.streams.limit
        can_be_sold = self._sales_size > 0
        return [self._disposed[can_be_sold], self._excess, (self._excess - beyond)[self._dearer]]

    def _resources_left(self) -> Linear:
        resources = self.facility.resources
        use = self.stripped @ resources.per_stripped + self.prepared @ resources.per_supplied
        return resources.available - use

    def _scrap(self) -> Linear:
        """What arises as scrap, what is not prepared, and the products that are left whole."""
        products, routing = self.facility.products, self.facility.routing
        count = len(self.facility.streams)
        scrapping = sparse.csr_array(
            (routing.scrap_weight, (np.flatnonzero(routing.free), routing.scrap_stream)),
            shape=(count, count),
        )
        own_stream = sparse.eye_array(len(products), count, k=count - len(products))
        whole = (self._cores - self.stripped + products.rejects) * products.weight
        return self._arisings + (self._arisings - self.prepared) @ scrapping + whole @ own_stream

    def _criteria(self) -> Quadratic:
        products, streams = self.facility.products, self.facility.streams
        per_return = _inverse(products.returns_per_price)
        terms = {
            "revenue": self._revenue(),
            "disposal_cost": _sum(self._disposal_cost()),
            "preparation_cost": _sum(self.prepared * streams.preparation_rate),
            "holding_cost": _sum(self.stock * streams.leftover_rate),
            "disassembly_cost": _sum(self.stripped * products.disassembly_cost),
            # The price is the threshold and bought / returns_per_price.
            "acquisition_cost": _sum(
                self.bought * products.threshold_price, self.bought, per_return
            ),
            "sorting_cost": _sum(
                self.bought * 0.0 + products.sorting_cost * products.passive_returns
            ),
        }
        return Quadratic(*map(np.array, zip(*(terms[name] for name in CRITERIA), strict=True)))

    def _revenue(self) -> Quadratic:
        """The price is reach × (1 - sold / intercept), or reach × log(intercept / sold)."""
        streams, exponential = self.facility.streams, self._exponential
        reach = np.where(streams.demand.intercept > 0, streams.demand.reach, 0.0)
        price = reach.copy()
        price[exponential] *= np.log(
            streams.demand.intercept[exponential] / self._sales_size[exponential]
        )
        earned = self.sold * (price + streams.market_price) + self._entropy * reach
        return _sum(earned, self.sold, -reach * _inverse(streams.demand.intercept) * ~exponential)

    def _disposal_cost(self) -> Linear:
        """Without the bends."""
        streams, always = self.facility.streams, self._always_beyond
        excess = self._excess + (self._disposed - np.where(always, streams.limit, 0.0)) * always
        surcharge = streams.penalty_rate - streams.leftover_rate
        return self._disposed * (streams.leftover_rate * ~self._bent) + excess * surcharge


def _sum(terms: Linear, squared: Linear | None = None, factors: Array | None = None) -> Quadratic:
    """The sum of `terms` and of `factors` × `squared`², which are plain variables."""
    linear, constant = terms.total()
    squares = np.zeros_like(linear)
    if squared is not None and factors is not None:
        squares = factors.ravel() @ squared.matrix.power(2)
    return Quadratic(np.array(constant), linear, squares)


def _inverse(figures: Array) -> Array:
    return np.divide(1.0, figures, out=np.zeros_like(figures), where=figures > 0)
