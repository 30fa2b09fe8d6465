"""A facility of the paper's shape, as functions of its one acquisition price."""

from dataclasses import dataclass, fields, replace
from typing import Any, Final, Self

import numpy as np

from prfmoo.arrays import Array, blocks
from prfmoo.model.facility import Facility
from prfmoo.model.markets import Demand
from prfmoo.model.network import as_asked, exceeds, share_of
from prfmoo.model.plans import Plans
from prfmoo.scenario.criteria import PAPER_CRITERIA

# All that the closed form can do: the flows that each criterion may fall on.
_KNOWN_TERMS: Final = {
    "revenue": {"takings"},
    "disposal_cost": {"disposed", "over_limit"},
    "preparation_cost": {"supply"},
    "holding_cost": {"stock"},
    "disassembly_cost": {"stripped"},
    "acquisition_cost": {"paid"},
    "sorting_cost": {"passive"},
}


def has_papers_shape(facility: Facility) -> bool:
    """Prices are the only decisions, supply grows from a price of 0, and nothing else binds."""
    terms = ((term.criterion, part.flow) for term in facility.terms for part in term.amount.parts)
    return (
        facility.has_one_offer
        and facility.criteria.objective_names == PAPER_CRITERIA.names
        and all(flow in _KNOWN_TERMS[name] for name, flow in terms if name in _KNOWN_TERMS)
        and [stage.taken for stage in facility.steps] == ["stripped"]
        and all(bound.flow == "used" for bound in facility.bounds)
        and not (facility.derived_flows["used"].amount.parts or len(facility.limits))
        and not (len(facility.processed) or facility.streams.market_set.any())
        and not (facility.products.threshold_price.any() or facility.selling.opening.any())
    )


def with_paper_criteria(facility: Facility) -> Facility:
    """Without any other criteria. They are not objectives, so they change no plan."""
    terms = tuple(term for term in facility.terms if term.criterion in _KNOWN_TERMS)
    criteria = PAPER_CRITERIA.weighted(facility.criteria.objective_weights)
    return (
        facility
        if criteria == facility.criteria
        else replace(facility, criteria=criteria, terms=terms)
    )


@dataclass(frozen=True)
class GrowingStreams:
    """Each has shape (streams,). Holding cost is a leftover rate that has no limit."""

    demand: Demand
    leftover_rate: Array
    penalty_rate: Array
    limit: Array
    base_supply: Array  # at an acquisition price of 0
    supply_growth: Array  # per unit of acquisition price

    def __getitem__(self, index: Any) -> Self:
        return replace(self, **{f.name: getattr(self, f.name)[index] for f in fields(self)})

    def __len__(self) -> int:
        return len(self.limit)

    def supply(self, acquisition_price: Array) -> Array:
        """Shape (..., streams) from shape (...)."""
        return self.base_supply + self.supply_growth * acquisition_price[..., None]

    def leftover_cost(self, leftover: Array) -> Array:
        """Holding cost (eq. 4) or disposal cost (eq. 2) of each stream."""
        if np.isinf(self.limit).all():
            return self.leftover_rate * leftover
        within = np.where(exceeds(leftover, self.limit), self.limit, leftover)
        return self.leftover_rate * within + self.penalty_rate * (leftover - within)


class ReducedModel:
    """The supply of each stream, and the costs of intake, at any acquisition price."""

    def __init__(self, facility: Facility) -> None:
        """`facility` has the paper's criteria alone."""
        self.facility, per_price = facility, facility.products.returns_per_price.item()
        base, growth = facility.unavoidable, facility.per_return

        def rate(flow: str) -> Array:
            return np.asarray(facility.rates(flow)[0].sum(axis=-1))

        self.streams = GrowingStreams(
            facility.streams.demand[0],
            leftover_rate=(leftover_rate := rate("stock") + rate("disposed")),
            penalty_rate=leftover_rate + rate("over_limit"),
            limit=facility.allowance("over_limit")[0],
            base_supply=base.supply[0],
            supply_growth=growth.supply[0, 0] * per_price,
        )
        # Eqs. 3 and 5-7 as polynomials in the acquisition price; shape (3 powers, 7).
        costs = facility.criteria_by_period.on({"supply", "stripped", "passive"})
        paid = np.array(PAPER_CRITERIA.names) == "acquisition_cost"
        self._intake = np.array(
            [base.total(costs)[0], growth.total(costs)[0, 0] * per_price, paid * per_price]
        )

    def recovery_rates(self, plans: Plans) -> Array:
        facility, price = self.facility, plans.offers.ravel()
        disposable = np.flatnonzero(~facility.selling.keeps)
        streams, wasted = self.streams[disposable], np.empty(plans.size)
        for rows in blocks(plans.size, len(disposable)):
            sold = streams.demand.at(plans.prices[rows, 0][:, disposable])
            unsold = streams.supply(price[rows]) - sold
            wasted[rows] = np.maximum(unsold, 0.0).sum(axis=1)
        flows = facility.returns(facility.products.bought(plans.offers))
        treated = flows.through(facility.intake, as_asked({})).treated
        return share_of(treated - wasted[:, None, None], treated, facility.recovered_before)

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
