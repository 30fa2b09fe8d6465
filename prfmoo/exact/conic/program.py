"""The model in quantities, in which revenue is concave, costs are convex and limits are linear."""

from itertools import product
from typing import Any, Final

import numpy as np

from prfmoo.arrays import Array, Index
from prfmoo.exact.conic import scaling
from prfmoo.exact.conic.choices import (
    NO,
    OPEN,
    YES,
    AllChoices,
    Branches,
    Breakpoints,
    OptionalResources,
)
from prfmoo.exact.conic.expressions import STEEPEST, CriteriaExpressions, Linear, stacked, variables
from prfmoo.exact.conic.price_rules import PostedPrices, PricedOut, inverse, volume_of
from prfmoo.model.facility import Facility
from prfmoo.model.network import Bound, LinearMap, Network, Stage
from prfmoo.model.plans import Plans

# Where passing an allowance or a market's volume is very dear, the solver aims this far within it.
_SAFETY_MARGIN: Final = 1e-8


class _Expressions(Network[Linear]):
    def total(self, amount: LinearMap) -> Linear:
        nothing = self.bought[:, np.zeros(amount.size, dtype=int)] * 0.0
        return sum((self[part.flow].summed(part, amount.size) for part in amount.parts), nothing)


class Program:
    """Variables are scaled to be near 1, without which Clarabel fails on large facilities."""

    def __init__(
        self, facility: Facility, spare: Array | float = 0.0, steepest: float = STEEPEST
    ) -> None:
        """`spare` is free extra capacity of each resource in each period, for shadow prices."""
        self.facility, self.steepest, streams = facility, steepest, facility.streams
        self.typical, self._largest = scaling.typical(facility), scaling.largest(facility)
        self._prices = PostedPrices(facility, self._largest)
        most_bought, most_sold = np.split(self._prices.most_volume, [len(facility.products)], 1)
        self._bought_size = np.minimum(self.typical.bought, most_bought)
        self._surcharges = {
            name: facility.rates(name) * (self._excess(self._largest, name) > 0)[..., None]
            for name, derived in facility.derived_flows.items()
            if derived.allowance is not None
        }
        self._sales_size = np.minimum(np.minimum(self.typical.sold, streams.most_sales), most_sold)
        self._exponential = streams.demand.exponential & ~streams.market_set
        self._exponential &= self._sales_size > 0
        can_trade = np.hstack([self._bought_size, self._sales_size]) > 0
        self._may_price_out = can_trade & (self._prices.most_overshoot > 0)
        self._chosen = self._variables()

        bought = self._chosen["bought"]
        passive = bought * 0.0 + facility.products.passive_returns
        self.flows = flows = _Expressions(facility.derived_flows, bought=bought, passive=passive)
        flows.through((*facility.steps, facility.selling), self._decide)
        self.optional_resources = self._optional_resources()
        flows["hired"] = flows.used * 0.0 + facility.unavoidable.hired
        flows["used"] = flows.used - np.asarray(spare)
        # Equalities are `== 0`, and inequalities `>= 0`.
        self.equalities = [flows.disposed[:, facility.selling.keeps]]
        breakpoints = self._pass_allowances()
        self.criteria = self._criteria()
        self.inequalities = self._within_stores()
        self.choices = AllChoices(self.optional_resources, breakpoints, *self._post_prices())
        for bound in facility.bounds:
            if bound.flow != "price":
                self._keep(bound)
        for name, rates in self._surcharges.items():
            chosen, allowance = (
                self._chosen[name],
                np.minimum(facility.allowance(name), scaling.VAST),
            )
            margin = _SAFETY_MARGIN * (name in self.criteria.steep_flows)
            excess = self._excess(flows, name) + margin * allowance
            self.inequalities += [chosen, (chosen - excess)[rates.sum(axis=-1) > 0]]

    @property
    def size(self) -> int:
        """The number of variables."""
        return int(self.criteria.capped.linear.shape[1])

    @property
    def resource_choices(self) -> list[Branches]:
        """A node for each choice of optional resources, with all other choices open."""
        others = [OPEN] * (len(self.choices) - len(self.optional_resources))
        chosen = product((NO, YES), repeat=len(self.optional_resources))
        return [np.array([*each, *others], dtype=np.int8) for each in chosen]

    def branches_of(self, plan: Plans) -> Branches:
        return self.choices.branches_of(self.facility.flows(plan))

    def turnover(self, weights: Array) -> Array:
        """The typical size of the weighted criteria, for each row of weights."""
        sizes = np.abs(self.criteria.capped.linear).sum(axis=1)
        return np.asarray(np.abs(weights * self.facility.criteria.coefficients) @ sizes)

    def stock_variables(self) -> tuple[Index, Array]:
        """The variables for what is kept, and what keeping each costs; (variables, criteria)."""
        stages = [s for s in (*self.facility.steps, self.facility.selling) if s.keeps.any()]
        kept = stacked([self._chosen["bought"][:0], *(self._chosen[s.kept] for s in stages)]).matrix
        criteria = self.facility.criteria
        rates = (self.facility.rates(s.kept).reshape(-1, len(criteria)) for s in stages)
        costs = kept.T @ np.vstack([np.empty((0, len(criteria))), *rates])
        return kept.indices.astype(np.intp), costs[kept.indices] * np.maximum(
            -criteria.coefficients, 0.0
        )

    def exponential_cones(self) -> tuple[Linear, Linear, Linear]:
        """Each (x, y, z) has y × exp(x / y) ≤ z, so that entropy ≤ sold × log(size / sold)."""
        at, size = self._exponential, self._sales_size[self._exponential]
        sold = self.flows.sold[at] * (1 / size)
        return self._chosen["entropy"][at] * (1 / size), sold, sold * 0.0 + np.ones(len(size))

    def _variables(self) -> dict[str, Linear]:
        facility, typical = self.facility, self.typical
        scales = {"bought": self._bought_size}
        for stage in facility.steps:
            scales[stage.taken] = typical[stage.taken] * stage.free
            scales[stage.taken] *= stage.lines < len(facility.products)
        scales["sold"] = 3 * self._sales_size  # saves a tenth of the iterations
        for stage in (*facility.steps, facility.selling):
            room = facility.bounds_on(stage.kept)[1]
            scales[stage.kept] = np.minimum(typical[stage.kept], room)
        for name, rates in self._surcharges.items():
            scales[name] = typical.total(facility.derived_flows[name].amount) * (
                rates.sum(axis=-1) > 0
            )
        scales["entropy"] = self._sales_size * self._exponential
        scales["overshoot"] = self._prices.most_overshoot
        scales["square"] = self._may_price_out * 1.0
        return dict(zip(scales, variables(*scales.values()), strict=True))

    def _decide(self, stage: Stage, supply: Linear) -> tuple[Linear, Linear, Linear]:
        facility, taken, kept = self.facility, self._chosen[stage.taken], self._chosen[stage.kept]
        on_hand = supply + kept.lagged(stage.opening)
        streams = stage.lines - len(facility.products)
        if stage is not facility.selling and (streams >= 0).all():
            # A step that supplies a stream prepares what that needs, and so is no variable.
            sold, stock = self._chosen["sold"], self._chosen["stock"]
            needed = sold + stock - stock.lagged(facility.selling.opening)
            taken = needed[:, streams] * stage.free
        return on_hand, taken + on_hand * ~stage.free, kept

    def _within_stores(self) -> list[Linear]:
        facility, flows = self.facility, self.flows
        bought = scaling.most_bought(facility)
        sales = facility.streams.most_sales * (1 - _SAFETY_MARGIN * bool(self.criteria.steep_flows))
        rows = [flows.bought, (bought - flows.bought)[np.isfinite(bought)]]
        for stage in facility.steps:
            rows += [flows[stage.taken][:, stage.free], flows[stage.kept], flows[stage.rest]]
        rows += [flows.sold, (sales - flows.sold)[sales < self._largest.sold], flows.stock]
        return [*rows, flows.disposed[(self._sales_size > 0) & ~facility.selling.keeps]]

    def _optional_resources(self) -> OptionalResources:
        facility = self.facility
        most = np.minimum(facility.bounds_on("used")[1], self._largest.used)
        typical = np.minimum(self.typical.used, most).sum(axis=0)
        at = facility.is_optional & (typical > 0)
        use, costs = self.flows.used.over_periods()[0, at], facility.rates("hired").sum(axis=0)
        return OptionalResources(at, use, most.sum(axis=0)[at], typical[at], costs[at].T)

    def _post_prices(self) -> list[PricedOut]:
        """Add the rows for all rules on prices, and return the choices that they leave."""
        if not self._prices.is_ruled.any():
            return []
        volume, overshoot = volume_of(self.flows), self._chosen["overshoot"]
        self.inequalities += self._prices.limits(volume, overshoot)
        for bound in self.facility.bounds:
            if bound.flow == "price":
                equalities, inequalities, _ = self._prices.rule(bound, volume, overshoot)
                self.equalities += equalities
                self.inequalities += inequalities
        at, square = self._may_price_out, self._chosen["square"]
        return [PricedOut(self._prices, at, volume[at], overshoot[at], square[at])]

    def _keep(self, bound: Bound) -> None:
        """Each row is a share of its bound, so that one tolerance serves for any unit."""
        least, most = bound.least, bound.most
        if bound.per:
            part, whole = (
                self.flows[flow].over_periods() + np.array(before)
                for flow, before in zip((bound.flow, bound.per), bound.before, strict=True)
            )
            size = np.abs(whole.constant)
            for sign, share in ((1, least), (-1, most)):
                if np.isfinite(share):
                    self.inequalities.append((part - whole * share).above(size * 0, size) * sign)
            return
        amounts = self.flows[bound.flow][:, bound.entries]
        most = np.where(most < self._largest[bound.flow][:, bound.entries], most, np.inf)
        is_fixed = least == most
        self.equalities.append(amounts[is_fixed].above(most[is_fixed]))
        floors, caps = (np.isfinite(end) & ~is_fixed for end in (least, most))
        self.inequalities.append(amounts[floors].above(least[floors]))
        self.inequalities.append(amounts[caps].above(most[caps]) * -1.0)

    def _pass_allowances(self) -> Breakpoints:
        """Model what is beyond each allowance, and return the breakpoints of the concave costs.

        A dearer excess is a variable. A cheaper one is linear if no plan avoids it.
        """
        breakpoints, places, forced = [], {}, scaling.least(self.facility)
        for name, rates in self._surcharges.items():
            least, most, excess = (
                self._excess(f, name) for f in (forced, self._largest, self.flows)
            )
            rate, chosen = rates.sum(axis=-1), self._chosen[name]
            self.flows[name] = chosen + excess * ((rate < 0) & (least >= 0))
            places[name] = bent = (rate < 0) & (least < 0)
            breakpoints.append(
                [figure[bent] for figure in (excess, rate, np.sign(-rates), least, most)]
            )
        excesses, *figures = zip(*breakpoints, strict=True)
        rate, criteria, least, most = map(np.concatenate, figures)
        return Breakpoints(places, stacked(excesses), rate, criteria.T, least, most)

    def _excess(self, flows: Network[Any], name: str) -> Any:
        """Over an allowance, or below 0 within it."""
        amount, allowance, _ = self.facility.derived_flows[name]
        return flows.total(amount) - np.minimum(np.asarray(allowance), scaling.VAST)

    def _criteria(self) -> CriteriaExpressions:
        """A buy-back price is the threshold and bought / returns_per_price.

        A sale price is reach × (1 - sold / intercept), or reach × log(intercept / sold).
        """
        products, streams, flows = self.facility.products, self.facility.streams, self.flows
        intercept, exponential = streams.demand.intercept, self._exponential
        reach = np.where(intercept > 0, streams.demand.reach, 0.0)
        price = reach + streams.market_price
        price[exponential] *= np.log(intercept[exponential] / self._sales_size[exponential])
        facility, flows["entropy"] = self.facility, self._chosen["entropy"]
        charged = {
            "paid",
            "takings",
            "bought",
            "sold",
            *(p.flow for p in facility.criteria_by_period.parts),
        }
        rates = {name: facility.rates(name) for name in sorted(charged)}
        paid, takings = rates.pop("paid"), rates.pop("takings")
        rates["bought"] += paid * products.threshold_price[..., None]
        rates["sold"] += takings * price[..., None]
        rates["entropy"] = takings * (reach * exponential)[..., None]
        curved = [
            (flows.bought, paid * inverse(products.returns_per_price)[..., None]),
            (flows.sold, takings * (-reach * inverse(intercept) * ~exponential)[..., None]),
        ]
        squares = sum(
            curvature.reshape(-1, len(facility.criteria)).T @ flow.matrix.power(2)
            for flow, curvature in curved
        )
        return CriteriaExpressions(
            facility.criteria, flows, rates, np.asarray(squares), self.steepest
        )
