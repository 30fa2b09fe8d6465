"""The model's equations, one plan, one period and one stream at a time."""

import math
from collections.abc import Mapping
from typing import Any

from reference.periods import Data, Period, Stream, periods_of

COSTS = (
    "disposal_cost",
    "preparation_cost",
    "holding_cost",
    "disassembly_cost",
    "acquisition_cost",
    "sorting_cost",
)


def evaluate_plan(data: Data, plan: Mapping[Any, Any]) -> dict[str, float]:
    """The seven criteria of a row of plans.csv, how far it is from feasible, and its flows.

    `excess_demand` is the most by which a demand exceeds stock plus supply. `violation` also
    counts amounts sold, ceilings, resources and stock limits. The flows are named like the plan's
    columns: `process:`, `sell:`, `stock:` and `dispose:` with ITEM:GRADE, and `use:RESOURCE`, each
    with `:PERIOD` if there are several.
    """
    books = Books(plan)
    for period in periods_of(data):
        books.run(period)
    return books.figures


class Books:
    def __init__(self, plan: Mapping[Any, Any]) -> None:
        self.plan = plan
        self.figures = dict.fromkeys(("revenue", *COSTS, "excess_demand", "violation"), 0.0)
        self.stock: dict[tuple[str, str], float] = {}

    def run(self, period: Period) -> None:
        self.figures |= {f"use:{name}{period.suffix}": 0.0 for name in period.available}
        apart = [(product, self._take_apart(period, product)) for product in period.products]
        for component in period.components:
            self._recover(period, component, apart)
        for name, available in period.available.items():
            self._passed_by(self.figures[f"use:{name}{period.suffix}"] - available)

    def _take_apart(self, period: Period, product: Data) -> float:
        offer, passive = self.plan[period.offer_column(product)], product["passive_returns"]
        bought = product["returns_per_price"] * max(offer - product.get("threshold_price", 0), 0)
        cores = product["sorting_yield"] * passive + bought
        apart = self._process(product, period.acquisition_key(product), cores, cores)
        self.figures["sorting_cost"] += product["sorting_cost"] * passive
        self.figures["acquisition_cost"] += offer * bought
        self.figures["disassembly_cost"] += product["disassembly_cost"] * apart
        self._use(period, product.get("uses", {}), apart)
        whole = (1 - product["sorting_yield"]) * passive + (cores - apart)
        (scrap,) = period.streams_of(product)
        self._clear(scrap, product["weight"] * whole)
        return apart

    def _recover(self, period: Period, component: Data, apart: list[tuple[Data, float]]) -> None:
        def usual_supply(stream: Stream) -> float:
            return sum(stream.yield_from(product) * units for product, units in apart)

        *held, scrap = period.streams_of(component)
        passed_down = 0.0  # what is not remanufactured may go as is, and the rest is scrap
        for stream in held:
            usual = usual_supply(stream)
            prepared = self._process(component, stream.key, usual, usual + passed_down)
            passed_down = usual + passed_down - prepared
            self.figures["preparation_cost"] += stream.preparation_cost * prepared
            self._use(period, stream.uses, prepared)
            self._hold(stream, prepared)
        unprepared = passed_down * held[0].unit_weight if held else 0.0
        self._clear(scrap, usual_supply(scrap) + unprepared)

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
        self.figures[f"sell:{stream.key}"] = sold
        self.figures["revenue"] += price * sold
        return sold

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
