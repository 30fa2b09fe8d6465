"""The flows and the seven criteria (eqs. 1-7) of a batch of plans."""

from collections.abc import Container, Iterator, Mapping, Sized
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Final

import numpy as np

from prfmoo.arrays import Array, Index, Mask, blocks, spread
from prfmoo.decision.limits import Limits
from prfmoo.model.books import Actuals
from prfmoo.model.markets import Line, Products, Streams
from prfmoo.model.network import (
    Amount,
    Bound,
    Flows,
    Measure,
    Stage,
    Term,
    as_asked,
    in_turn,
    share_of,
)
from prfmoo.model.plans import Plans
from prfmoo.scenario.schema import Scenario
from prfmoo.terms import CRITERIA

_SOLD_OUT: Final = 1e-10  # of a stream's intercept


@dataclass(frozen=True)
class Facility:
    """A scenario in the form that the equations use."""

    scenario: Scenario
    planned: Scenario  # the same over `periods` alone, as it stands after the past ones
    past: Actuals
    weights: Array
    periods: tuple[str, ...]
    products: Products
    streams: Streams
    resources: tuple[str, ...]
    available: Array  # of each resource, at no further cost
    # The stages. Where resources are short, the intake is served first.
    intake: tuple[Stage, ...]
    preparing: tuple[Stage, ...]
    selling: Stage
    measures: Mapping[str, Measure]
    terms: tuple[Term, ...]
    bounds: tuple[Bound, ...]
    recovered_before: tuple[float, float] = (0.0, 0.0)  # the weight, and that treated, in the past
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
        """Of terms and bounds: the lines, the resources, and last the facility as a whole."""
        return (*self.lines, *(Line(name, "", False) for name in (*self.resources, "all returns")))

    @cached_property
    def requirements(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(own.requirement for own in self.bounds if own.requirement))

    @cached_property
    def has_price_rule(self) -> Mask:
        """The lines whose price is under a requirement, and so is always posted."""
        ruled = [line for bound in self.bounds if bound.flow == "price" for line in bound.entries]
        return np.isin(np.arange(len(self.lines)), ruled)

    @cached_property
    def processed(self) -> Index:
        """The lines for which a plan says how much to process."""
        return np.sort(np.concatenate([stage.lines[stage.free] for stage in self.steps]))

    @cached_property
    def stored(self) -> Index:
        """The lines for which it says how much to keep."""
        return np.concatenate([stage.lines[stage.free & stage.keeps] for stage in self.steps])

    @cached_property
    def holds(self) -> Mask:
        """The lines that carry stock into the next period."""
        return np.concatenate([self.intake[-1].keeps, self.selling.keeps])

    @cached_property
    def prepared(self) -> Mask:
        """The streams among the processed lines. Each is supplied by its step alone."""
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
        terms = (own.summed(CRITERIA.index(name), len(CRITERIA)) for _, name, own in self.terms)
        return sum(terms, Amount(len(CRITERIA)))

    @cached_property
    def uses(self) -> dict[str, Mask]:
        """Which resources each step needs, with all that fixed routing makes follow from it."""
        use, periods = self.measures["used"].amount, len(self.periods)
        uses = {s.taken: use.weights_on(s.taken, (periods, len(s.lines))) for s in self.steps}
        shape = (periods, len(self.products))
        forced = (
            (s.supply.weights_on("bought", shape) * ~s.free) @ uses[s.taken] for s in self.intake
        )
        return {flow: own > 0 for flow, own in (uses | {"bought": np.asarray(sum(forced))}).items()}

    @cached_property
    def intake_use(self) -> Amount:
        return self.measures["used"].amount.on({stage.taken for stage in self.intake})

    def blocks(self, plans: int) -> Iterator[slice]:
        """So few plans at a time that they stay in the cache, but enough for long inner loops."""
        return blocks(plans, min(self.cells, max(self.cells // 32, 256)), 2**16)

    def within(self, limits: Limits) -> "Facility":
        return replace(self, limits=limits)

    def without(self, requirements: Container[str]) -> "Facility":
        return replace(
            self, bounds=tuple(b for b in self.bounds if b.requirement not in requirements)
        )

    def with_max_price(self, max_price: Array) -> "Facility":
        return replace(self, products=replace(self.products, max_price=max_price))

    def range_of(self, flow: str) -> tuple[Array, Array]:
        """The least and the most that all bounds on a flow allow."""
        if flow not in self._ranges:
            entries: dict[str, Sized] = {
                name: s.lines for s in (*self.steps, self.selling) for name in (s.taken, s.kept)
            }
            entries |= {"price": self.lines, "bought": self.products, "used": self.resources}
            size, lowest = len(entries[flow]), -np.inf if flow == "price" else 0.0
            least, most = (np.full((len(self.periods), size), end) for end in (lowest, np.inf))
            for bound in self.bounds:
                if bound.flow == flow and bound.since is None:
                    least = np.maximum(least, spread(bound.least, bound.entries, size, -np.inf))
                    most = np.minimum(most, spread(bound.most, bound.entries, size, np.inf))
            self._ranges[flow] = least, most
        return self._ranges[flow]

    @cached_property
    def _ranges(self) -> dict[str, tuple[Array, Array]]:
        return {}

    def allowance(self, flow: str) -> Array:
        return np.asarray(self.measures[flow].allowance)

    def rates(self, flow: str) -> Array:
        """What a unit of a flow adds to each criterion; (periods, entries, 7)."""
        return self.money.weights_on(flow, self.forced[flow].shape)

    def returns(self, bought: Array) -> Flows:
        """The flows that come before any stage."""
        return Flows(self.measures, passive=self.products.passive_returns, bought=bought)

    def asked(self, processed: Array, kept: Array, otherwise: float = np.inf) -> dict[str, Array]:
        """Figures for the processed and the stored lines, as flows."""
        taken = spread(processed, self.processed, len(self.lines), otherwise)
        asked = {s.taken: taken[..., s.lines] for s in self.steps if s.free.any()}
        if len(self.stored):
            kept = spread(kept, self.stored, len(self.lines), 0.0)
            asked |= {s.kept: kept[..., s.lines] for s in self.steps if s.keeps.any()}
        return asked

    def decided(self, flows: Flows) -> tuple[Array, Array]:
        """The reverse: what these flows process and keep."""
        taken, kept = (
            np.empty((*flows.bought.shape[:-1], len(self.lines)), order="F") for _ in range(2)
        )
        for stage in self.steps:
            taken[..., stage.lines], kept[..., stage.lines] = flows[stage.taken], flows[stage.kept]
        return taken[..., self.processed], kept[..., self.stored]

    def plans(self, offers: Array, prices: Array, flows: Flows) -> Plans:
        processed, kept = self.decided(flows)
        return Plans(offers, prices, processed, flows.sold[..., self.streams.market_set], kept)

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
        flows.through(self.steps, as_asked(self.asked(plans.processed, plans.kept)))
        flows.through([self.selling], in_turn(sell))["demand"] = demand
        if self.requirements:
            flows["price"] = np.concatenate([plans.offers, prices], axis=-1)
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
        for _, criterion, money in self.terms:
            totals[..., CRITERIA.index(criterion)] += flows.total(money).sum(axis=1)
        return totals

    def recovery_rates(self, plans: Plans) -> Array:
        """The share of the treated weight that is not disposed of, past periods included."""
        parts = (self.flows(plans.take(rows)) for rows in self.blocks(plans.size))
        rates = (share_of(flows.recovered, flows.treated, self.recovered_before) for flows in parts)
        return np.concatenate([[], *rates])

    def extremes(
        self, bought: Array, choice: float, carried: bool = True, most_cores: Array | float = np.inf
    ) -> Flows:
        """With a `choice` of 1, the most of each flow in any plan that buys so much; with 0, the
        least. No one plan has them all. A plan processes or keeps at most `most_cores`, if it may
        choose."""
        flows = self.returns(bought)
        for stage in (*self.steps, self.selling):
            flows[stage.arriving] = on_hand = flows.total(stage.supply)
            if carried and choice:
                on_hand = np.where(stage.keeps, stage.opening + on_hand.cumsum(axis=-2), on_hand)
            flows[stage.taken] = on_hand * np.where(stage.free, choice, 1.0)
            flows[stage.kept] = on_hand * stage.keeps * choice
            if stage is self.intake[-1]:
                for flow in (stage.taken, stage.kept):
                    flows[flow] = np.minimum(flows[flow], np.where(stage.free, most_cores, np.inf))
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
    flows["paid"] = np.multiply(offers, flows.bought, order="F")
    flows["takings"] = np.multiply(prices, flows.sold, order="F")
    return flows
