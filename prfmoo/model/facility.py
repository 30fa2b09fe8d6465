"""The flows and the seven criteria (eqs. 1-7) of a batch of plans."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Final

import numpy as np

from prfmoo.arrays import Array, Index, Mask, blocks, spread
from prfmoo.decision.limits import Limits
from prfmoo.model.amounts import Amount
from prfmoo.model.markets import Line, Products, Streams
from prfmoo.model.network import Bound, Flows, Measure, Stage, as_asked, in_turn
from prfmoo.model.plans import Plans
from prfmoo.scenario.schema import Scenario
from prfmoo.terms import CRITERIA

_SOLD_OUT: Final = 1e-13  # of a stream's intercept


@dataclass(frozen=True)
class Facility:
    """A scenario in the form that the equations use."""

    scenario: Scenario
    weights: Array
    periods: tuple[str, ...]
    products: Products
    streams: Streams
    resources: tuple[str, ...]
    # The stages. Where resources are short, the intake is served first.
    intake: tuple[Stage, ...]
    preparing: tuple[Stage, ...]
    selling: Stage
    measures: Mapping[str, Measure]
    terms: tuple[tuple[str, Amount], ...]  # a criterion, and money by owner
    bounds: tuple[Bound, ...]
    limits: Limits = field(default_factory=Limits)  # those of a run

    @property
    def steps(self) -> tuple[Stage, ...]:
        return (*self.intake, *self.preparing)

    @cached_property
    def lines(self) -> tuple[Line, ...]:
        """As a price list has them."""
        bought = (Line(name, "acquisition", False) for name in self.products.names)
        return (*bought, *self.streams.names)

    @cached_property
    def owners(self) -> tuple[Line, ...]:
        """Of terms and bounds: the lines, then the resources."""
        return (*self.lines, *(Line(name, "", False) for name in self.resources))

    @property
    def available(self) -> Array:
        return self.range_of("used", len(self.resources))[1]

    @cached_property
    def processed(self) -> Index:
        """The lines for which a plan says how much to process."""
        return np.sort(np.concatenate([stage.lines[stage.free] for stage in self.steps]))

    @cached_property
    def prepared(self) -> Mask:
        """The streams among those lines. Each is supplied by its step alone."""
        return np.isin(self.selling.lines, self.processed)

    @property
    def cells(self) -> int:
        """The size of one plan."""
        return len(self.periods) * len(self.streams)

    @property
    def has_one_offer(self) -> bool:
        return len(self.periods) == len(self.products) == 1

    @cached_property
    def money(self) -> Amount:
        """The criteria in each period."""
        count = len(CRITERIA)
        terms = (own.into(np.full(own.size, CRITERIA.index(n)), count) for n, own in self.terms)
        return sum(terms, Amount(count))

    @cached_property
    def uses(self) -> dict[str, Mask]:
        """Which resources each step needs, with all that fixed routing makes follow from it."""
        use, periods = self.measures["used"].amount, len(self.periods)
        return {s.taken: use.weights_on(s.taken, (periods, len(s.lines))) > 0 for s in self.steps}

    def blocks(self, plans: int) -> Iterator[slice]:
        """So few plans at a time that they stay in the cache, but enough for long inner loops."""
        return blocks(plans, min(self.cells, max(self.cells // 32, 256)), 2**16)

    def within(self, limits: Limits) -> "Facility":
        return replace(self, limits=limits)

    def with_max_price(self, max_price: Array) -> "Facility":
        return replace(self, products=replace(self.products, max_price=max_price))

    def range_of(self, flow: str, size: int) -> tuple[Array, Array]:
        """The least and the most that all bounds on a flow allow."""
        least, most = (
            np.zeros((len(self.periods), size)),
            np.full((len(self.periods), size), np.inf),
        )
        for bound in self.bounds:
            if bound.flow == flow:
                least = np.maximum(least, spread(bound.least, bound.entries, size, 0.0))
                most = np.minimum(most, spread(bound.most, bound.entries, size, np.inf))
        return least, most

    def allowance(self, flow: str) -> Array:
        return np.asarray(self.measures[flow].allowance)

    def rates(self, flow: str) -> Array:
        """What a unit of a flow adds to each criterion; (periods, entries, 7)."""
        return self.money.weights_on(flow, self.forced[flow].shape)

    def returns(self, bought: Array) -> Flows:
        """The flows that come before any stage."""
        return Flows(self.measures, passive=self.products.passive_returns, bought=bought)

    def asked(self, processed: Array, otherwise: float = np.inf) -> dict[str, Array]:
        """Figures for the processed lines, as flows."""
        by_line = spread(processed, self.processed, len(self.lines), otherwise)
        return {s.taken: by_line[..., s.lines] for s in self.steps if s.free.any()}

    def plans(self, offers: Array, prices: Array, flows: Flows) -> Plans:
        """With the amounts of these flows."""
        by_line = np.empty((*offers.shape[:-1], len(self.lines)), order="F")
        for stage in self.steps:
            by_line[..., stage.lines] = flows[stage.taken]
        sales = flows.sold[..., self.streams.market_set]
        return Plans(offers, prices, by_line[..., self.processed], sales)

    def flows(self, plans: Plans) -> Flows:
        streams, prices = self.streams, np.asfortranarray(plans.prices)
        demand = streams.demand.at(prices)
        if plans.sales.size:
            volume = streams.market_volume[:, streams.market_set]
            demand[..., streams.market_set] = np.minimum(plans.sales, volume)
        # A price that clears a stream must leave exactly nothing, or noise decides dominance.
        clears = demand + _SOLD_OUT * streams.demand.intercept

        def sell(stage: Stage, when: slice, on_hand: Array) -> tuple[Array, Array]:
            sold = np.where(clears[:, when] >= on_hand, on_hand, demand[:, when])
            return sold, (on_hand - sold) * stage.keeps

        flows = self.returns(self.products.bought(plans.offers))
        flows.through(self.steps, as_asked(self.asked(plans.processed)))
        flows.through([self.selling], in_turn(sell))["demand"] = demand
        return priced(flows, plans.offers, prices)

    def criteria(self, plans: Plans) -> Array:
        """Shape (plans, 7), in the order of `CRITERIA`, with costs as positive amounts."""
        criteria = np.empty((plans.size, len(CRITERIA)))
        for rows in self.blocks(plans.size):
            criteria[rows] = self.criteria_of(self.flows(plans.take(rows)))
        return criteria

    def criteria_of(self, flows: Flows) -> Array:
        return np.asarray(sum(np.moveaxis(flows.total(self.money), -2, 0)))

    def criteria_by_owner(self, flows: Flows) -> Array:
        """Shape (plans, owners, 7)."""
        totals = np.zeros((len(flows.bought), len(self.owners), len(CRITERIA)))
        for criterion, amount in self.terms:
            totals[..., CRITERIA.index(criterion)] += flows.total(amount).sum(axis=1)
        return totals

    def extremes(self, bought: Array, choice: float, carried: bool = True) -> Flows:
        """With a `choice` of 1, the most of each flow in any plan that buys so much; with 0, the
        least. No one plan has them all."""
        flows = self.returns(bought)
        for stage in (*self.steps, self.selling):
            flows[stage.arriving] = on_hand = flows.total(stage.supply)
            if carried and choice:
                on_hand = np.where(stage.keeps, stage.opening + on_hand.cumsum(axis=-2), on_hand)
            flows[stage.taken] = on_hand * np.where(stage.free, choice, 1.0)
            flows[stage.kept] = on_hand * stage.keeps * choice
            flows[stage.rest] = on_hand * stage.free * choice
        return priced(flows, self.products.threshold_price, self.streams.market_price)

    @cached_property
    def forced(self) -> Flows:
        """What no plan can avoid."""
        return self.extremes(np.zeros(self.products.passive_returns.shape), 0.0)

    @cached_property
    def per_return(self) -> Flows:
        """The most of each flow that one return gives at once; (products, periods, entries)."""
        products = replace(self.products, passive_returns=np.zeros(len(self.products)))
        each = np.repeat(np.eye(len(products))[:, None], len(self.periods), axis=1)
        return replace(self, products=products).extremes(each, 1.0, carried=False)


def priced(flows: Flows, offers: Array, prices: Array) -> Flows:
    flows.update(paid=offers * flows.bought, takings=prices * flows.sold)
    return flows
