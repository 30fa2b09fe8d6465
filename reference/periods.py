"""A scenario's plain data, in either form, as the figures and streams of each period."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

Data = Mapping[str, Any]

_GRADES = {
    "reusable": ("high_grade", "as_is", "scrap"),
    "recyclable": ("high_grade", "scrap"),
    "disposable": ("disposed",),
}


@dataclass(frozen=True)
class Market:
    """`most` is a curve's intercept, or the volume taken at a `price` that the market sets."""

    form: str  # linear, exponential, set or none
    most: float = 0.0
    slope: float = 0.0
    price: float = 0.0

    @property
    def is_curve(self) -> bool:
        return self.form in ("linear", "exponential")

    @property
    def scale(self) -> float:
        """The price at which linear demand ends, or exponential demand has fallen to 1 / e."""
        return self.most / self.slope

    def demand(self, price: float) -> float:
        if self.form == "exponential":
            return self.most * math.exp(-self.slope * price / self.most)
        return max(self.most - self.slope * price, 0.0)

    def price_for(self, sold: float) -> float:
        if self.form == "exponential":
            return -self.most / self.slope * math.log(max(sold / self.most, 1e-300))
        return (self.most - sold) / self.slope if self.form == "linear" else self.price


@dataclass(frozen=True)
class Stream:
    """One grade of one item in one period."""

    item: Data
    grade: str
    suffix: str

    @property
    def key(self) -> str:
        """Its columns are `price:`, `process:` and `sell:` followed by this."""
        return f"{self.item['name']}:{self.grade}{self.suffix}"

    @property
    def is_held(self) -> bool:
        return self.grade in ("high_grade", "as_is")

    @property
    def opening_stock(self) -> float:
        return float(self.item.get(f"{self.grade}_stock", 0))

    @property
    def closing_value(self) -> float:
        """Of a unit in stock, if this is the last period. Only a market sets a negative price."""
        charge = min(self.item.get(f"{self.grade}_price", 0), 0)
        return float(self.item.get(f"{self.grade}_closing_value", charge))

    @property
    def preparation_cost(self) -> float:
        if "kind" not in self.item:
            return float(self.item["refurbish_cost"])
        return float(self.item["as_is_cost" if self.grade == "as_is" else "preparation_cost"])

    @property
    def uses(self) -> Data:
        if "kind" not in self.item:
            return dict(self.item.get("refurbish_uses", {}))
        return dict(self.item.get("as_is_uses" if self.grade == "as_is" else "uses", {}))

    @property
    def unit_weight(self) -> float:
        """The scrap that one unit of a held grade makes if it is not prepared."""
        return float(self.item["weight"]) if self.item["kind"] == "reusable" else 1.0

    @property
    def market(self) -> Market:
        price, volume, elasticity, intercept, slope = (
            self.item.get(f"{self.grade}_{field}")
            for field in ("price", "volume", "elasticity", "intercept", "slope")
        )
        curve = self.item["demand_curve"]
        if intercept:
            return Market(curve, intercept, slope or 0.0)
        if price is None or volume == 0:
            return Market("none")
        if elasticity is None or volume is None:
            return Market("set", volume or math.inf, price=price)
        e = abs(elasticity)
        if curve == "linear":
            return Market(curve, volume * (1 + e), e * volume / price)
        return Market(curve, volume * math.exp(e), volume * math.exp(e) * e / price)

    def yield_from(self, product: Data) -> float:
        """Its supply under fixed routing, for each unit of `product` taken apart."""
        entry = product["contents"].get(self.item["name"])
        if entry is None:
            return 0.0
        part = {**self.item, **(entry if isinstance(entry, Mapping) else {"multiplicity": entry})}
        good = part.get("high_grade_yield", 0)
        if not self.is_held:
            share = (1 - good) * part["weight"]
        elif part["kind"] == "recyclable":
            share = good * part["weight"]
        else:
            remade = part["remanufacture_yield"]
            share = good * (remade if self.grade == "high_grade" else 1 - remade)
        return float(share * part["multiplicity"])


@dataclass(frozen=True)
class Resource:
    name: str
    available: float
    extra: float = 0.0
    extra_cost: float = 0.0
    fixed_cost: float = 0.0
    counts_as: str = "disassembly_cost"

    @property
    def capacity(self) -> float:
        return self.available + self.extra


@dataclass(frozen=True)
class Period:
    """Every figure of its items is one number, and each item states its routing and its curve."""

    suffix: str  # what the period adds to a column's name
    products: list[Data]
    components: list[Data]
    resources: list[Resource]
    requirements: list[Data]

    @property
    def streams(self) -> list[Stream]:
        return [s for item in self.products + self.components for s in self.streams_of(item)]

    def streams_of(self, item: Data) -> list[Stream]:
        """The held grades from best to worst, then the one that is disposed of if unsold."""
        product_grades = ("high_grade", "scrap") if "refurbish_yield" in item else ("scrap",)
        grades = _GRADES[item["kind"]] if "kind" in item else product_grades
        return [Stream(item, grade, self.suffix) for grade in grades]

    def acquisition_key(self, product: Data) -> str:
        return f"{product['name']}:acquisition{self.suffix}"

    def offer_column(self, product: Data) -> str:
        is_only_one = len(self.products) == 1 and not self.suffix
        return "acquisition_price" if is_only_one else f"price:{self.acquisition_key(product)}"


def core_closing_value(product: Data) -> float:
    """Of a stored core, given the product's figures in the last period."""
    charge = product["weight"] * min(product.get("scrap_price", 0), 0)
    return float(product.get("core_closing_value", charge))


def weight_before(data: Data, what: str) -> float:
    """The weight `treated` or `disposed` in the past periods that `shortened` has cut off."""
    return float(data.get("past_weights", {}).get(what, 0.0))


def periods_of(data: Data) -> list[Period]:
    names = data.get("periods") or [""]
    inherited = {
        "routing": data.get("routing", "fixed"),
        "demand_curve": data.get("demand_curve", "linear"),
    }

    def at(item: Data, index: int) -> dict[str, Any]:
        return {
            field: value[index] if isinstance(value, list | tuple) else value
            for field, value in item.items()
        }

    return [
        Period(
            f":{name}" if len(names) > 1 else "",
            [inherited | at(product, index) for product in _products(data)],
            [inherited | at(component, index) for component in data["components"]],
            [Resource(**at(resource, index)) for resource in data.get("resources", ())],
            [at(requirement, index) for requirement in data.get("requirements", ())],
        )
        for index, name in enumerate(names)
    ]


def _products(data: Data) -> list[Data]:
    if "products" in data:
        return list(data["products"])
    contents = {part["name"]: part["multiplicity"] for part in data["components"]}
    return [{**data["product"], **data["acquisition"], "contents": contents}]
