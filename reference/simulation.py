"""A plan's profit when the figures are wrong: one pseudo-random draw and one stream at a time."""

import copy
import math
import random
from collections.abc import Mapping
from typing import Any

from reference.equations import Books, evaluate_plan
from reference.periods import Data, Period, Stream, periods_of


def simulated_profits(data: Data, plan: Mapping[Any, Any], draws: int) -> list[float]:
    generator, planned, profits = random.Random(0), evaluate_plan(data, plan), []
    for _ in range(draws):
        factors = {}
        for path, deviation in data["uncertainty"].items():
            variance = math.log(1 + deviation**2)
            factors[path] = generator.lognormvariate(-variance / 2, math.sqrt(variance))
        profits.append(_profit(data, plan, planned, factors))
    return profits


def profit_when(data: Data, plan: Mapping[Any, Any], factors: Mapping[str, float]) -> float:
    """The paths are SECTION.NAME.FIELD, and NAME may be *."""
    return _profit(data, plan, evaluate_plan(data, plan), factors)


def _profit(
    data: Data, plan: Mapping[Any, Any], planned: Mapping[str, float], factors: Mapping[str, float]
) -> float:
    actual = copy.deepcopy(dict(data))
    for path, factor in factors.items():
        section, name, field = path.split(".")
        most = 1.0 if field.endswith("yield") else math.inf
        for item in actual[section]:
            if name in ("*", item["name"]) and field in item:
                _multiply(item, field, factor, most)
    books = _AdaptingBooks(plan, planned)
    books.run_all(periods_of(actual))
    return books.figures["profit"]


def _multiply(item: dict[str, Any], field: str, factor: float, most: float) -> None:
    if isinstance(figure := item[field], list):
        item[field] = [min(in_period * factor, most) for in_period in figure]
    else:
        item[field] = min(figure * factor, most)


class _AdaptingBooks(Books):
    def __init__(self, plan: Mapping[Any, Any], planned: Mapping[str, float]) -> None:
        super().__init__(plan)
        self._planned = planned
        self._amounts: dict[str, float] = {}

    def run(self, period: Period) -> None:
        """A rehearsal shows what has arrived, and what working on it would ask of each resource."""
        rehearsal = Books(self.plan)
        rehearsal.stock = dict(self.stock)
        rehearsal.run(period)
        shares = {
            each.name: each.capacity / asked
            for each in period.resources
            if (asked := rehearsal.figures[f"use:{each.name}{period.suffix}"]) > each.capacity
        }
        for key, uses in _needs(period).items():
            share = min((shares.get(name, 1.0) for name in uses), default=1.0)
            self._amounts[key] = share * rehearsal.figures[f"process:{key}"]
        self._kept = rehearsal.figures
        self._streams = {stream.key: stream for stream in period.streams}
        super().run(period)

    def _process(self, item: Data, key: str, usual: float, ceiling: float) -> float:
        if key not in self._amounts:
            return usual
        amount = min(self._amounts[key], ceiling)
        if stream := self._streams.get(key):
            market = stream.market
            price = self._given(f"price:{key}", 0.0)
            outlet = market.most if market.form == "set" else market.demand(price)
            stock = self.stock.get((item["name"], stream.grade), stream.opening_stock)
            amount = min(amount, max(item.get("stock_limit", math.inf) + outlet - stock, 0.0))
        return amount

    def _keep(self, product: Data, key: str, left: float) -> float:
        return float(min(self._kept[f"keep:{key}"], left, product.get("core_stock_limit", 0)))

    def _sell(self, stream: Stream, at_hand: float) -> float:
        if stream.market.form != "set":
            return super()._sell(stream, at_hand)
        left = self._planned[f"{'stock' if stream.is_held else 'dispose'}:{stream.key}"]
        offered = max(self._planned[f"sell:{stream.key}"], at_hand - left)
        sold = min(offered, at_hand, stream.market.most)
        self.figures["revenue"] += stream.market.price * sold
        return sold


def _needs(period: Period) -> dict[str, set[str]]:
    """The resources of each amount that can give way. Under fixed routing, parts go with cores."""
    needs = {}
    held = [s for part in period.components for s in period.streams_of(part) if s.is_held]
    for stream in held:
        if stream.item["routing"] == "free":
            needs[stream.key] = _used(stream.uses)
    for product in period.products:
        *refurbished, _ = period.streams_of(product)
        needs |= {stream.key: _used(stream.uses) for stream in refurbished}
        key = period.acquisition_key(product)
        needs[key] = _used(product.get("uses", {}))
        for stream in held:
            if stream.item["routing"] == "fixed" and stream.yield_from(product):
                needs[key] |= _used(stream.uses)
    return needs


def _used(uses: Data) -> set[str]:
    return {name for name, each in uses.items() if each}
