"""A facility, and the flows and criteria (eqs. 1-7) of a batch of its plans."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Final

import numpy as np

from prfmoo.arrays import Array, Index, Mask, blocks, scatter
from prfmoo.decision.criteria import Criteria
from prfmoo.decision.limits import Limits
from prfmoo.model.books import Actuals
from prfmoo.model.markets import PriceLine, Products, Streams
from prfmoo.model.network import (
    Bound,
    DerivedFlow,
    Flows,
    LinearMap,
    Stage,
    Term,
    as_asked,
    period_by_period,
    share_of,
)
from prfmoo.model.plans import Plans
from prfmoo.scenario.schema import Scenario

_SOLD_OUT: Final = 1e-10  # Less than this share of a demand intercept counts as nothing left.


@dataclass(frozen=True)
class Facility:
    """A scenario in the form that the equations use. `building.Builder` makes one.

    A *stream* is one grade of one item that is sold or disposed of. A *line* is a row of a price
    list: a product's buy-back, or a stream. An *owner* is what a cost or a bound belongs to.
    """

    scenario: Scenario
    planned: Scenario  # the scenario cut to `periods`, and updated with the actuals before them
    past: Actuals
    criteria: Criteria
    periods: tuple[str, ...]
    products: Products
    streams: Streams
    resources: tuple[str, ...]
    available: Array  # how much of each resource can be used without overtime
    # The stages. Where resources are short, the intake is served first.
    intake: tuple[Stage, ...]
    preparing: tuple[Stage, ...]
    selling: Stage
    derived_flows: Mapping[str, DerivedFlow]
    terms: tuple[Term, ...]
    bounds: tuple[Bound, ...]
    recovered_before: tuple[float, float] = (0.0, 0.0)  # weight recovered and treated in the past
    at_most: Mapping[str, float] = field(default_factory=dict)  # a run's limits
    at_least: Mapping[str, float] = field(default_factory=dict)
    recovery_floor: float | None = None  # a run's floor under the recovery rate

    @cached_property
    def limits(self) -> Limits:
        return Limits(self.criteria, self.at_most, self.at_least)

    @property
    def steps(self) -> tuple[Stage, ...]:
        """All stages before selling, in order."""
        return (*self.intake, *self.preparing)

    @cached_property
    def lines(self) -> tuple[PriceLine, ...]:
        """The lines of a price list: each product's buy-back, then the streams."""
        bought = (PriceLine(name, "acquisition", False) for name in self.products.names)
        return (*bought, *self.streams.names)

    @cached_property
    def owners(self) -> tuple[PriceLine, ...]:
        """What a term or bound can belong to: the lines, the resources, and the whole facility."""
        return (
            *self.lines,
            *(PriceLine(name, "", False) for name in (*self.resources, "all returns")),
        )

    @cached_property
    def buy_back_lines(self) -> Index:
        """Each product's index in `lines`. Those of the streams are `selling.lines`."""
        return np.arange(len(self.products))

    @cached_property
    def resource_owners(self) -> Index:
        """Each resource's index in `owners`."""
        return len(self.lines) + np.arange(len(self.resources))

    @cached_property
    def flow_owners(self) -> dict[str, Index]:
        """For each flow of goods or of resources, the index in `owners` of each of its entries."""
        owners = dict.fromkeys(("passive", "bought"), self.buy_back_lines)
        owners |= dict.fromkeys(("used", "overtime"), self.resource_owners)
        owners["over_limit"] = self.selling.lines
        for stage in (*self.steps, self.selling):
            owners |= dict.fromkeys(stage.flow_names, stage.lines)
        return owners

    @cached_property
    def requirements(self) -> tuple[str, ...]:
        """The names of the requirements that the bounds belong to."""
        return tuple(dict.fromkeys(filter(None, (bound.requirement for bound in self.bounds))))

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
        """The lines for which a plan says how much to keep."""
        return np.concatenate([stage.lines[stage.free & stage.keeps] for stage in self.steps])

    @cached_property
    def holds(self) -> Mask:
        """The lines that carry stock into the next period."""
        return np.concatenate([self.intake[-1].keeps, self.selling.keeps])

    @cached_property
    def prepared(self) -> Mask:
        """The streams whose supply a plan decides. Nothing but its step supplies such a stream."""
        return np.isin(self.selling.lines, self.processed)

    @property
    def cells(self) -> int:
        """The size of one plan: periods times streams."""
        return len(self.periods) * len(self.streams)

    @property
    def has_one_offer(self) -> bool:
        """Whether a plan has a single buy-back price, as in the paper."""
        return len(self.periods) == len(self.products) == 1

    @cached_property
    def criteria_by_period(self) -> LinearMap:
        """All terms, added up into one entry for each criterion."""
        count, index = len(self.criteria), self.criteria.index
        return sum(
            (t.amount.summed(index(t.criterion), count) for t in self.terms), LinearMap(count)
        )

    @cached_property
    def uses(self) -> dict[str, Mask]:
        """Which resources a unit of each step's flow needs; (periods, entries, resources).

        Buying counts as a step. It needs the resources of the steps that fixed routing forces.
        """
        use, periods = self.derived_flows["used"].amount, len(self.periods)
        uses = {s.taken: use.weights_on(s.taken, (periods, len(s.lines))) for s in self.steps}
        shape = (periods, len(self.products))
        forced = (
            (s.supply.weights_on("bought", shape) * ~s.free) @ uses[s.taken] for s in self.intake
        )
        uses["bought"] = np.asarray(sum(forced))
        return {flow: per_unit > 0 for flow, per_unit in uses.items()}

    @cached_property
    def intake_use(self) -> LinearMap:
        """The use of each resource by the intake stages alone."""
        return self.derived_flows["used"].amount.on({stage.taken for stage in self.intake})

    @cached_property
    def is_optional(self) -> Mask:
        """The resources that have a fixed cost, which a plan can avoid by not using them."""
        return np.asarray(self.rates("hired").any(axis=(0, 2)) & (self.unavoidable.hired[0] == 0))

    @cached_property
    def counts_more_than_money(self) -> bool:
        """Whether a criterion that is not money is an objective, or is limited."""
        return bool(self._desires.any())

    @cached_property
    def is_harmful_to_sell(self) -> Mask:
        """Where an objective or a limit prefers a unit unsold to sold; (periods, streams)."""
        change = self.rates("sold") - self.rates("disposed")
        return np.asarray((change @ self._desires.T < 0).any(axis=-1))

    @cached_property
    def rewards_any_volume(self) -> bool:
        """Whether an objective that is not money may gain from returns that nobody buys."""
        takes_all = np.isinf(self.streams.market_volume)[..., None]
        rates = [
            *map(self.rates, ("bought", "stripped", "disposed")),
            self.rates("sold") * takes_all,
        ]
        per_unit = self.criteria.score_weights * self.criteria.signs * ~self.criteria.is_money
        return any((rate @ per_unit > 0).any() for rate in rates)

    @cached_property
    def _desires(self) -> Array:
        """For each objective and limit, +1 or -1 on the criterion if that is not money."""
        weights = np.vstack([self.criteria.gain_weights, self.limits.weights])
        return np.asarray(weights * self.criteria.signs * ~self.criteria.is_money)

    def blocks(self, plans: int) -> Iterator[slice]:
        """Slices of a batch that fit in the CPU cache, yet are long enough to vectorise well."""
        return blocks(plans, min(self.cells, max(self.cells // 32, 256)), 2**16)

    def within(self, limits: Limits) -> "Facility":
        """The same facility, with these limits on its criteria."""
        return replace(self, at_most=limits.at_most, at_least=limits.at_least)

    def without_limits(self) -> "Facility":
        return self.within(Limits(self.criteria))

    def without(self, requirements: Container[str]) -> "Facility":
        """The same facility, less the bounds of these requirements."""
        return replace(
            self, bounds=tuple(b for b in self.bounds if b.requirement not in requirements)
        )

    def with_max_price(self, max_price: Array) -> "Facility":
        return replace(self, products=replace(self.products, max_price=max_price))

    def bounds_on(self, flow: str) -> tuple[Array, Array]:
        """The least and the most that all bounds on a flow allow."""
        if flow not in self._ranges:
            size = len(self.lines if flow == "price" else self.flow_owners[flow])
            lowest = -np.inf if flow == "price" else 0.0
            least, most = (np.full((len(self.periods), size), end) for end in (lowest, np.inf))
            for bound in self.bounds:
                if bound.flow == flow and bound.since is None:
                    least = np.maximum(least, scatter(bound.least, bound.entries, size, -np.inf))
                    most = np.minimum(most, scatter(bound.most, bound.entries, size, np.inf))
            self._ranges[flow] = least, most
        return self._ranges[flow]

    @cached_property
    def _ranges(self) -> dict[str, tuple[Array, Array]]:
        return {}

    def allowance(self, flow: str) -> Array:
        """The threshold above which a flow such as overtime starts to count."""
        return np.asarray(self.derived_flows[flow].allowance)

    def rates(self, flow: str) -> Array:
        """What a unit of a flow adds to each criterion; (periods, entries, criteria)."""
        return self.criteria_by_period.weights_on(flow, self.unavoidable[flow].shape)

    def returns(self, bought: Array) -> Flows:
        """The flows that come before any stage."""
        return Flows(self.derived_flows, passive=self.products.passive_returns, bought=bought)

    def asked(self, processed: Array, kept: Array, otherwise: float = np.inf) -> dict[str, Array]:
        """The amounts that plans ask each step to take and keep, by the name of the flow.

        A line whose amount no plan decides is asked for `otherwise`.
        """
        taken = scatter(processed, self.processed, len(self.lines), otherwise)
        asked = {s.taken: taken[..., s.lines] for s in self.steps if s.free.any()}
        if len(self.stored):
            kept = scatter(kept, self.stored, len(self.lines), 0.0)
            asked |= {s.kept: kept[..., s.lines] for s in self.steps if s.keeps.any()}
        return asked

    def decided(self, flows: Flows) -> tuple[Array, Array]:
        """The inverse of `asked`: what these flows process and keep."""
        taken, kept = (
            np.empty((*flows.bought.shape[:-1], len(self.lines)), order="F") for _ in range(2)
        )
        for stage in self.steps:
            taken[..., stage.lines], kept[..., stage.lines] = flows[stage.taken], flows[stage.kept]
        return taken[..., self.processed], kept[..., self.stored]

    def plans(self, offers: Array, prices: Array, flows: Flows) -> Plans:
        """The plans that have these prices, and the amounts of these flows."""
        processed, kept = self.decided(flows)
        return Plans(offers, prices, processed, flows.sold[..., self.streams.market_set], kept)

    def flows(self, plans: Plans) -> Flows:
        """Simulate the plans. Where one asks for more than there is, it gets what there is."""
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
        flows.through([self.selling], period_by_period(sell))["demand"] = demand
        if self.requirements:
            flows["price"] = np.concatenate([plans.offers, prices], axis=-1)
        return with_money_flows(flows, plans.offers, prices)

    def evaluate(self, plans: Plans) -> Array:
        """The criteria's values; (plans, criteria)."""
        values = np.empty((plans.size, len(self.criteria)))
        for rows in self.blocks(plans.size):
            values[rows] = self.evaluate_flows(self.flows(plans.take(rows)))
        return values

    def evaluate_flows(self, flows: Flows) -> Array:
        """The criteria's values on these flows, summed over the periods."""
        return np.asarray(sum(np.moveaxis(flows.total(self.criteria_by_period), -2, 0)))

    def evaluate_by_owner(self, flows: Flows) -> Array:
        """Each owner's part of each criterion; (plans, owners, criteria)."""
        totals = np.zeros((len(flows.bought), len(self.owners), len(self.criteria)))
        for _, criterion, amount in self.terms:
            totals[..., self.criteria.index(criterion)] += flows.total(amount).sum(axis=1)
        return totals

    def recovery_rates(self, plans: Plans) -> Array:
        """The share of the treated weight that is not disposed of, past periods included."""
        parts = (self.flows(plans.take(rows)) for rows in self.blocks(plans.size))
        rates = (share_of(flows.recovered, flows.treated, self.recovered_before) for flows in parts)
        return np.concatenate([[], *rates])

    def flow_bounds(
        self, bought: Array, choice: float, carried: bool = True, most_cores: Array | float = np.inf
    ) -> Flows:
        """Upper bounds on the flows of any plan that buys so much, or lower ones if `choice` is 0.

        `choice` is the share that each free step takes. `carried` counts the stock from earlier
        periods. `most_cores` caps what a free step takes apart or keeps.
        """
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
        return with_money_flows(flows, self.products.threshold_price, self.streams.market_price)

    @cached_property
    def unavoidable(self) -> Flows:
        """The flows that no plan can avoid: those of buying nothing and taking no free step."""
        return self.flow_bounds(np.zeros(self.products.passive_returns.shape), 0.0)

    @cached_property
    def per_return(self) -> Flows:
        """The most that one return adds to each flow at once; (products, periods, entries)."""
        products = replace(self.products, passive_returns=np.zeros(len(self.products)))
        each = np.repeat(np.eye(len(products))[:, None], len(self.periods), axis=1)
        return replace(self, products=products).flow_bounds(each, 1.0, carried=False)


def with_money_flows(flows: Flows, offers: Array, prices: Array) -> Flows:
    """Add the flows of money."""
    flows["paid"] = np.multiply(offers, flows.bought, order="F")
    flows["takings"] = np.multiply(prices, flows.sold, order="F")
    return flows
