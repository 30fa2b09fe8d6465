"""The seven criteria (eqs. 1-7) and the demand constraints (eqs. 8-13) of a batch of plans."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Index, Mask, blocks
from prfmoo.model.streams import StreamName, Streams, build_streams
from prfmoo.scenario.schema import Scenario, require_scenario
from prfmoo.terms import CRITERIA

HALF_CENT: Final = 0.005
# As shares of a stream's intercept: what counts as sold out, and as no excess demand.
_SOLD_OUT: Final = 1e-13
_NO_EXCESS: Final = 1e-9


class Plans(NamedTuple):
    acquisition_price: Array  # (plans,)
    prices: Array  # (plans, streams); 0 for a stream that has no price

    def take(self, rows: slice | Mask | Index | list[int]) -> "Plans":
        return Plans(self.acquisition_price[rows], self.prices[rows])

    @classmethod
    def join(cls, batches: Sequence["Plans"]) -> "Plans":
        return cls(*(np.concatenate(parts) for parts in zip(*batches, strict=True)))


class Flows(NamedTuple):
    """Each has shape (plans, streams)."""

    supply: Array
    demand: Array
    sold: Array
    leftover: Array


@dataclass(frozen=True)
class Facility:
    """A scenario in the form that the equations use."""

    scenario: Scenario
    names: tuple[StreamName, ...]
    streams: Streams
    weights: Array
    max_price: float  # inf until a range has been derived for a scenario that gives none

    @classmethod
    def of(cls, scenario: Scenario) -> "Facility":
        acquisition = require_scenario(scenario).acquisition
        max_price = np.inf if acquisition.max_price is None else acquisition.max_price
        weights = scenario.weights
        return cls(
            scenario,
            *build_streams(scenario),
            weights=np.array([weights[name] for name in CRITERIA]),
            max_price=max_price if acquisition.returns_per_price else 0.0,
        )

    @cached_property
    def priced(self) -> Mask:
        return np.array([name.grade != "disposed" for name in self.names])

    @cached_property
    def price_columns(self) -> list[str]:
        return [name.column for name in self.names if name.grade != "disposed"]

    def acquired_returns(self, acquisition_price: Array) -> Array:
        return self.scenario.acquisition.returns_per_price * acquisition_price

    def flows(self, plans: Plans) -> Flows:
        supply = self.streams.supply(plans.acquisition_price)
        demand = self.streams.demand.at(plans.prices)
        # A price that clears a stream must leave exactly nothing, or noise decides dominance.
        sold = np.where(
            demand >= supply - _SOLD_OUT * self.streams.demand.intercept, supply, demand
        )
        return Flows(supply, demand, sold, supply - sold)

    def criteria(self, plans: Plans) -> Array:
        """Shape (plans, 7), in the order of `CRITERIA`, all as positive amounts."""
        revenue, holding, disposal = np.empty((3, len(plans.prices)))
        for rows in blocks(*plans.prices.shape):
            flows = self.flows(plans.take(rows))
            costs = self.streams.leftover_cost(flows.leftover)
            revenue[rows] = np.einsum("ps,ps->p", plans.prices[rows], flows.sold)
            holding[rows] = np.einsum("ps,s->p", costs, self._held)
            disposal[rows] = np.einsum("ps,s->p", costs, 1 - self._held)
        criteria = self.intake_costs(plans.acquisition_price)
        criteria[:, 0], criteria[:, 1], criteria[:, 3] = revenue, disposal, holding
        return criteria

    def intake_costs(self, acquisition_price: Array) -> Array:
        """The criteria that the acquisition price alone decides; the other columns are 0."""
        constant, linear, quadratic = self._intake_terms
        price = acquisition_price[..., None]
        return np.asarray(constant + price * (linear + price * quadratic))

    def intake_slopes(self, acquisition_price: Array) -> Array:
        """The derivative of `intake_costs`."""
        _, linear, quadratic = self._intake_terms
        return np.asarray(linear + 2 * acquisition_price[..., None] * quadratic)

    def excess_demand(self, plans: Plans, allowance: float = 0.0) -> Array:
        """Demand that supply cannot meet, even with prices `allowance` higher; (plans, streams)."""
        demand = self.streams.demand
        excess = demand.at(plans.prices + allowance) - self.streams.supply(plans.acquisition_price)
        return np.where(excess > _NO_EXCESS * demand.intercept, excess, 0.0)

    def feasible(self, plans: Plans, allowance: float = 0.0) -> Mask:
        feasible = np.empty(len(plans.prices), dtype=bool)
        for rows in blocks(*plans.prices.shape):
            feasible[rows] = ~self.excess_demand(plans.take(rows), allowance).any(axis=1)
        return feasible

    def over_limit(self, leftover: Array) -> Mask:
        """Which streams pay the penalty rate. A plan that stops right at a limit does not."""
        return leftover > self.streams.limit * (1 + _NO_EXCESS) + _NO_EXCESS

    def in_cents(self, plans: Plans, acquisition_price: Array | None = None) -> Plans:
        """Round to the nearest cent, but up where a lower price would outrun supply."""
        if acquisition_price is None:
            highest = (
                np.floor(np.maximum(self.max_price, plans.acquisition_price) * 100 + 1e-6) / 100
            )
            acquisition_price = np.minimum(np.round(plans.acquisition_price, 2), highest)
        clearing = self.streams.demand.price_for(self.streams.supply(acquisition_price))
        lowest = np.ceil(clearing * 100 * (1 - 1e-12)) / 100
        return Plans(acquisition_price, np.maximum(np.round(plans.prices, 2), lowest))

    @cached_property
    def _held(self) -> Array:
        return self.streams.held.astype(float)

    @cached_property
    def _intake_terms(self) -> Array:
        """Eqs. 3 and 5-7 as polynomials in the acquisition price; shape (3 powers, 7)."""
        product, streams = self.scenario.product, self.streams
        returns_per_price = self.scenario.acquisition.returns_per_price
        cores = np.array([product.sorting_yield * product.passive_returns, returns_per_price, 0])
        supply = np.array([streams.base_supply, streams.supply_growth, np.zeros(len(streams))])
        terms = {
            "preparation_cost": (supply * streams.preparation_rate).sum(axis=1),
            "disassembly_cost": product.disassembly_cost * cores,
            "acquisition_cost": np.array([0, 0, returns_per_price]),
            "sorting_cost": np.array([product.sorting_cost * product.passive_returns, 0, 0]),
        }
        return np.column_stack([terms.get(name, np.zeros(3)) for name in CRITERIA])
