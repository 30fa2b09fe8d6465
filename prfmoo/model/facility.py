"""The flows and the seven criteria (eqs. 1-7) of a batch of plans."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask, blocks
from prfmoo.decision.limits import Limits
from prfmoo.model.intake import Products, Resources, Routing
from prfmoo.model.plans import Plans
from prfmoo.model.streams import StreamName, Streams
from prfmoo.scenario.schema import Scenario
from prfmoo.terms import CRITERIA

_SOLD_OUT: Final = 1e-13  # of a stream's intercept


class Flows(NamedTuple):
    """Each has shape (plans, periods, products) or (plans, periods, streams)."""

    bought: Array
    cores: Array
    stripped: Array
    arisings: Array
    supply: Array
    demand: Array
    sold: Array
    leftover: Array  # the closing stock, or what is disposed of

    @property
    def on_hand(self) -> Array:
        """Supply and the stock brought forward."""
        return self.sold + self.leftover


@dataclass(frozen=True)
class Facility:
    """A scenario in the form that the equations use."""

    scenario: Scenario
    weights: Array
    periods: tuple[str, ...]
    products: Products
    routing: Routing
    resources: Resources
    streams: Streams
    # For each stream:
    names: tuple[StreamName, ...]
    held: Mask  # what is left over is stock, not waste
    market_set: Mask
    opening_stock: Array
    limits: Limits = field(default_factory=Limits)  # those of a run

    @cached_property
    def priced(self) -> Mask:
        return np.array([name.grade != "disposed" for name in self.names])

    @property
    def cells(self) -> int:
        """The size of one plan."""
        return len(self.periods) * len(self.streams)

    @property
    def has_one_offer(self) -> bool:
        return len(self.periods) == len(self.products) == 1

    @cached_property
    def resources_per_core(self) -> Array:
        """Taking a core apart, with all that fixed routing prepares from it.

        Shape (periods, products, resources).
        """
        fixed = self.resources.per_supplied * ~self.routing.free[:, None]
        return np.asarray(self.resources.per_stripped + self.routing.per_core @ fixed)

    @cached_property
    def most_supply_per_core(self) -> Array:
        """If all that may be routed to a stream is; (periods, products, streams)."""
        products, routing = self.products, self.routing
        nothing = np.zeros_like(routing.per_core[..., routing.free])
        supply = routing.supply(routing.per_core, nothing).copy()
        supply[..., routing.free] = routing.ceilings(routing.per_core, nothing)
        supply[..., -len(products) :] = np.diag(products.weight * products.free)
        return supply

    @cached_property
    def forced_use(self) -> Array:
        """The resources that fixed routing takes with nothing bought; (periods, resources)."""
        forced = self.products.passive_cores * ~self.products.free
        return np.asarray(np.einsum("tp,tpr->tr", forced, self.resources_per_core))

    def within(self, limits: Limits) -> "Facility":
        return replace(self, limits=limits)

    def with_max_price(self, max_price: Array) -> "Facility":
        return replace(self, products=replace(self.products, max_price=max_price))

    def flows(self, plans: Plans) -> Flows:
        bought = self.products.bought(plans.offers)
        cores = self.products.passive_cores + bought
        stripped = self.products.stripped(cores, plans.stripped)
        arisings = self.routing.arisings(self.products, cores, stripped)
        supply = self.routing.supply(arisings, plans.prepared)
        demand = self.streams.demand.at(plans.prices)
        if plans.sales.size:
            volume = self.streams.market_volume[:, self.market_set]
            demand[..., self.market_set] = np.minimum(plans.sales, volume)

        # A price that clears a stream must leave exactly nothing, or noise decides dominance.
        clears = demand + _SOLD_OUT * self.streams.demand.intercept
        sold, leftover = np.empty((2, *supply.shape))
        stock = self.opening_stock
        for period in range(len(self.periods)):
            on_hand = supply[:, period] + stock
            sold[:, period] = np.where(clears[:, period] >= on_hand, on_hand, demand[:, period])
            leftover[:, period] = on_hand - sold[:, period]
            stock = leftover[:, period] * self.held
        return Flows(bought, cores, stripped, arisings, supply, demand, sold, leftover)

    def criteria(self, plans: Plans) -> Array:
        """Shape (plans, 7), in the order of `CRITERIA`, all as positive amounts."""
        criteria = np.empty((plans.size, len(CRITERIA)))
        for rows in blocks(plans.size, self.cells):
            part = plans.take(rows)
            criteria[rows] = self.criteria_of(part, self.flows(part))
        return criteria

    def criteria_of(self, plans: Plans, flows: Flows) -> Array:
        products, leftover_cost = self.products, self.streams.leftover_cost(flows.leftover)
        totals = {
            "revenue": _total(flows.sold, plans.prices),
            "disposal_cost": _total(leftover_cost, (~self.held).astype(float)),
            "preparation_cost": _total(flows.supply, self.streams.preparation_rate),
            "holding_cost": _total(leftover_cost, self.held.astype(float)),
            "disassembly_cost": _total(flows.stripped, products.disassembly_cost),
            "acquisition_cost": _total(flows.bought, plans.offers),
            "sorting_cost": np.full(plans.size, self.sorting_cost),
        }
        return np.column_stack([totals[name] for name in CRITERIA])

    def criteria_by_stream(self, plans: Plans) -> Array:
        """Shape (plans, streams, 7). The products' own costs are in no stream."""
        flows = self.flows(plans)
        leftover_cost = self.streams.leftover_cost(flows.leftover)
        return by_criterion(
            revenue=plans.prices * flows.sold,
            disposal_cost=leftover_cost * ~self.held,
            preparation_cost=flows.supply * self.streams.preparation_rate,
            holding_cost=leftover_cost * self.held,
        )

    @cached_property
    def sorting_cost(self) -> float:
        return float((self.products.sorting_cost * self.products.passive_returns).sum())


def by_criterion(**amounts: Array) -> Array:
    """Shape (plans, items, 7), from some criteria's amounts by plan, period and item."""
    totals = {name: own.sum(axis=1) for name, own in amounts.items()}
    nothing = np.zeros_like(next(iter(totals.values())))
    return np.stack([totals.get(name, nothing) for name in CRITERIA], axis=-1)


def _total(amounts: Array, rates: Array) -> Array:
    # Not a matrix product: BLAS may round a row differently from one batch size to the next.
    return np.asarray(np.einsum("...s,...s->...", amounts, rates).sum(axis=-1))
