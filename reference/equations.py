"""The model's equations, one plan, one period and one stream at a time."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from reference.declared import factors_of
from reference.periods import Data, Period, Stream, core_closing_value, periods_of, weight_before
from reference.requirements import bounds_of

COSTS = (
    "disposal_cost",
    "preparation_cost",
    "holding_cost",
    "disassembly_cost",
    "acquisition_cost",
    "sorting_cost",
)
_UNUSED = 1e-9  # of a resource, which is a solver's noise


def evaluate_plan(data: Data, plan: Mapping[Any, Any]) -> dict[str, float]:
    """The criteria of a row of plans.csv, its profit, how far it is from feasible, and its flows.

    `excess_demand` is the most by which a demand exceeds stock plus supply. `violation` also
    counts amounts sold, ceilings, resources, stock limits and requirements. `breach:NAME` is the
    most by which that requirement is broken, in its own unit.

    `fees` and `closing_value` are parts of the revenue. `returned`, `treated` and `disposed` are
    weights over the planned periods. `recovery_rate` also counts the past ones of `shortened`
    data, and is 1 if nothing is treated.

    The flows are named like the plan's columns, each with `:PERIOD` if there are several:
    `process:`, `sell:`, `stock:` and `dispose:` with ITEM:GRADE, `bought:` and `keep:` with
    PRODUCT:acquisition, and `use:` and `extra:` with RESOURCE. `price:` is the posted price.
    `hired:RESOURCE`, with no period, is 1 if the plan uses any of it.
    """
    periods, books = periods_of(data), Books(plan)
    books.run_all(periods)
    treated, disposed = (books.figures[w] + weight_before(data, w) for w in ("treated", "disposed"))
    books.figures["recovery_rate"] = 1 - disposed / treated if treated > 0 else 1.0
    books.check_requirements(periods)
    for name, factors in factors_of(data).items():
        books.figures[name] = sum(each * books.figures[flow] for flow, each in factors.items())
    return books.figures


class Books:
    def __init__(self, plan: Mapping[Any, Any]) -> None:
        self.plan = plan
        totals = ("revenue", *COSTS, "fees", "closing_value", "excess_demand", "violation")
        self.figures = dict.fromkeys((*totals, "returned", "treated", "disposed"), 0.0)
        self.stock: dict[tuple[str, str], float] = {}  # by item and grade; cores are `acquisition`

    def run_all(self, periods: Sequence[Period]) -> None:
        for period in periods:
            self.run(period)
        self._close(periods[-1])
        self._pay_fixed_costs(periods)
        self.figures["profit"] = self.figures["revenue"] - sum(self.figures[c] for c in COSTS)

    def run(self, period: Period) -> None:
        self.figures |= {f"use:{each.name}{period.suffix}": 0.0 for each in period.resources}
        apart = [(product, self._take_apart(period, product)) for product in period.products]
        for component in period.components:
            self._recover(period, component, apart)
        for resource in period.resources:
            used = self.figures[f"use:{resource.name}{period.suffix}"]
            extra = max(used - resource.available, 0.0)
            self.figures[f"extra:{resource.name}{period.suffix}"] = extra
            self.figures[resource.counts_as] += resource.extra_cost * extra
            self._passed_by(used - resource.capacity)

    def check_requirements(self, periods: Sequence[Period]) -> None:
        self.figures |= {f"breach:{each['name']}": 0.0 for each in periods[0].requirements}
        for bound in bounds_of(periods):
            value = self.figures[bound.figure] - (self.figures[bound.less] if bound.less else 0)
            breach = f"breach:{bound.name}"
            self.figures[breach] = max(self.figures[breach], bound.low - value, value - bound.high)
            self._passed_by(self.figures[breach])

    def _pay_fixed_costs(self, periods: Sequence[Period]) -> None:
        for by_period in zip(*(period.resources for period in periods), strict=True):
            name, counts_as = by_period[0].name, by_period[0].counts_as
            is_hired = any(self.figures[f"use:{name}{p.suffix}"] > _UNUSED for p in periods)
            self.figures[f"hired:{name}"] = float(is_hired)
            if is_hired:
                self.figures[counts_as] += sum(each.fixed_cost for each in by_period)

    def _close(self, last: Period) -> None:
        values = {(s.item["name"], s.grade): s.closing_value for s in last.streams if s.is_held}
        values |= {(p["name"], "acquisition"): core_closing_value(p) for p in last.products}
        self._earn("closing_value", sum(values[shelf] * left for shelf, left in self.stock.items()))
        self.figures["treated"] = self.figures["returned"] + sum(
            p["weight"] * (p.get("core_stock", 0) - self.stock[p["name"], "acquisition"])
            for p in last.products
        )

    def _take_apart(self, period: Period, product: Data) -> float:
        """Each core is refurbished, taken apart, kept or left whole, in that order."""
        key, passive = period.acquisition_key(product), product["passive_returns"]
        *refurbished, scrap = period.streams_of(product)
        arrivals = product["sorting_yield"] * passive + self._take_in(period, product)
        cores = self.stock.get((product["name"], "acquisition"), product.get("core_stock", 0))
        cores += arrivals
        for stream in refurbished:
            ceiling = product["refurbish_yield"] * arrivals
            cores -= self._prepare(period, stream, ceiling, ceiling)
        to_keep = self._given(f"keep:{key}", 0.0) if product["routing"] == "free" else 0.0
        apart = self._process(product, key, max(cores - to_keep, 0.0), cores)
        self.figures["disassembly_cost"] += product["disassembly_cost"] * apart
        self._earn("fees", product.get("treatment_fee", 0) * apart)
        self._use(period, product.get("uses", {}), apart)
        kept = self._keep(product, key, cores - apart)
        self.stock[product["name"], "acquisition"] = self.figures[f"keep:{key}"] = kept
        self.figures["holding_cost"] += product.get("holding_cost", 0) * kept
        whole = (1 - product["sorting_yield"]) * passive + (cores - apart - kept)
        self._clear(scrap, product["weight"] * whole)
        return apart

    def _take_in(self, period: Period, product: Data) -> float:
        """Books the passive returns, and gives the number bought."""
        key, passive = period.acquisition_key(product), product["passive_returns"]
        threshold = product.get("threshold_price", 0)
        offer = self._given(period.offer_column(product), threshold)
        bought = product["returns_per_price"] * max(offer - threshold, 0.0)
        self.figures |= {f"price:{key}": offer, f"bought:{key}": bought}
        self.figures["sorting_cost"] += product["sorting_cost"] * passive
        self.figures["acquisition_cost"] += offer * bought
        self._earn("fees", product.get("intake_fee", 0) * passive)
        self.figures["returned"] += product["weight"] * (passive + bought)
        return float(bought)

    def _keep(self, product: Data, key: str, left: float) -> float:
        kept = self._cut(self._given(f"keep:{key}", 0.0), left)
        self._passed_by(kept - product.get("core_stock_limit", 0))
        return kept

    def _recover(self, period: Period, component: Data, apart: list[tuple[Data, float]]) -> None:
        def usual_supply(stream: Stream) -> float:
            return sum(stream.yield_from(product) * units for product, units in apart)

        *held, scrap = period.streams_of(component)
        passed_down = 0.0  # what is not remanufactured may go as is, and the rest is scrap
        for stream in held:
            usual = usual_supply(stream)
            ceiling = usual + passed_down
            passed_down = ceiling - self._prepare(period, stream, usual, ceiling)
        unprepared = passed_down * held[0].unit_weight if held else 0.0
        self._clear(scrap, usual_supply(scrap) + unprepared)

    def _prepare(self, period: Period, stream: Stream, usual: float, ceiling: float) -> float:
        prepared = self._process(stream.item, stream.key, usual, ceiling)
        self.figures["preparation_cost"] += stream.preparation_cost * prepared
        self._use(period, stream.uses, prepared)
        self._hold(stream, prepared)
        return prepared

    def _process(self, item: Data, key: str, usual: float, ceiling: float) -> float:
        is_free = item["routing"] == "free"
        amount = self._cut(self._given(f"process:{key}", usual), ceiling) if is_free else usual
        self.figures[f"process:{key}"] = amount
        return amount

    def _hold(self, stream: Stream, prepared: float) -> None:
        item, shelf = stream.item, (stream.item["name"], stream.grade)
        at_hand = self.stock.get(shelf, stream.opening_stock) + prepared
        stock = at_hand - self._sell(stream, at_hand)
        self.stock[shelf] = self.figures[f"stock:{stream.key}"] = stock
        self.figures["holding_cost"] += item["holding_cost"] * stock
        self._passed_by(stock - item.get("stock_limit", math.inf))

    def _clear(self, stream: Stream, weight: float) -> None:
        item, unsold = stream.item, weight - self._sell(stream, weight)
        within = min(unsold, item.get("disposal_limit", math.inf))
        self.figures[f"dispose:{stream.key}"] = unsold
        self.figures["disposed"] += unsold
        self.figures["disposal_cost"] += item["disposal_cost"] * within
        self.figures["disposal_cost"] += item.get("penalty_cost", 0) * (unsold - within)

    def _sell(self, stream: Stream, at_hand: float) -> float:
        market = stream.market
        if market.form == "set":
            price, most = market.price, min(market.most, at_hand)
            sold = self._cut(self._given(f"sell:{stream.key}", most), most)
        else:
            price = self._given(f"price:{stream.key}", 0.0)
            demand = market.demand(price)
            self.figures["excess_demand"] = max(self.figures["excess_demand"], demand - at_hand)
            sold = self._cut(demand, at_hand)
        self.figures[f"price:{stream.key}"] = price
        self.figures[f"sell:{stream.key}"] = sold
        self.figures["revenue"] += price * sold
        return sold

    def _earn(self, source: str, money: float) -> None:
        self.figures[source] += money
        self.figures["revenue"] += money

    def _use(self, period: Period, uses: Data, amount: float) -> None:
        for name, each in uses.items():
            self.figures[f"use:{name}{period.suffix}"] += each * amount

    def _given(self, column: str, default: float) -> float:
        value = self.plan.get(column)
        return default if value is None or math.isnan(value) else float(value)

    def _cut(self, amount: float, ceiling: float) -> float:
        self._passed_by(max(amount - ceiling, -amount))
        return min(max(amount, 0.0), ceiling)

    def _passed_by(self, amount: float) -> None:
        self.figures["violation"] = max(self.figures["violation"], amount)
