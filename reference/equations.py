"""The paper's equations, one plan and one stream at a time, on a scenario's plain data."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

Data = Mapping[str, Any]


@dataclass(frozen=True)
class Stream:
    item: Data
    grade: str
    per_core: float
    fixed: float
    preparation: float
    exponential: bool

    @property
    def column(self) -> str:
        return f"price:{self.item['name']}:{self.grade}"

    @property
    def is_held(self) -> bool:
        return self.grade in ("high_grade", "as_is")

    @property
    def intercept(self) -> float:
        return float(self.item.get(f"{self.grade}_intercept", 0))

    @property
    def slope(self) -> float:
        return float(self.item.get(f"{self.grade}_slope", 0))

    def demand(self, price: float) -> float:
        if self.intercept == 0:
            return 0.0
        if self.exponential:
            return self.intercept * math.exp(-self.slope * price / self.intercept)
        return max(self.intercept - self.slope * price, 0.0)

    def disposal_cost(self, amount: float) -> float:
        rate, limit = self.item["disposal_cost"], self.item.get("disposal_limit", math.inf)
        if amount <= limit:
            return float(rate * amount)
        return float(rate * limit + self.item["penalty_cost"] * (amount - limit))


def streams_of(data: Data) -> Iterator[Stream]:
    def stream(
        item: Data, grade: str, per_core: float, cost: float = 0, fixed: float = 0
    ) -> Stream:
        curve = item.get("demand_curve", data.get("demand_curve"))
        return Stream(item, grade, per_core, fixed, cost, curve == "exponential")

    for part in data["components"]:
        m, w, good = part["multiplicity"], part["weight"], part.get("high_grade_yield")
        if part["kind"] == "disposable":
            yield stream(part, "disposed", m * w)
            continue
        if part["kind"] == "reusable":
            remade = part["remanufacture_yield"]
            yield stream(part, "high_grade", remade * good * m, part["preparation_cost"])
            yield stream(part, "as_is", (1 - remade) * good * m, part["as_is_cost"])
        else:
            yield stream(part, "high_grade", good * m * w, part["preparation_cost"])
        yield stream(part, "scrap", (1 - good) * m * w)
    product = data["product"]
    rejected = (1 - product["sorting_yield"]) * product["weight"] * product["passive_returns"]
    yield stream(product, "scrap", 0, fixed=rejected)


def cores_at(data: Data, acquisition_price: Any) -> Any:
    product, bought = data["product"], data["acquisition"]["returns_per_price"] * acquisition_price
    return product["sorting_yield"] * product["passive_returns"] + bought


def evaluate_plan(data: Data, plan: Mapping[Any, Any]) -> dict[str, float]:
    """The seven criteria, and the most by which any demand exceeds its supply."""
    product, offer = data["product"], plan["acquisition_price"]
    cores = cores_at(data, offer)
    totals = dict.fromkeys(("revenue", "disposal_cost", "preparation_cost", "holding_cost"), 0.0)
    excess = 0.0
    for stream in streams_of(data):
        supply, price = stream.fixed + stream.per_core * cores, plan.get(stream.column, 0.0)
        sold = min(stream.demand(price), supply)
        excess = max(excess, stream.demand(price) - supply)
        totals["revenue"] += price * sold
        totals["preparation_cost"] += stream.preparation * supply
        if stream.is_held:
            totals["holding_cost"] += stream.item["holding_cost"] * (supply - sold)
        else:
            totals["disposal_cost"] += stream.disposal_cost(supply - sold)
    return totals | {
        "disassembly_cost": product["disassembly_cost"] * cores,
        "acquisition_cost": offer * data["acquisition"]["returns_per_price"] * offer,
        "sorting_cost": product["sorting_cost"] * product["passive_returns"],
        "excess_demand": excess,
    }
