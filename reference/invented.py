"""Invented scenarios of any size, from a seed."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from reference.equations import evaluate_plan
from reference.periods import periods_of

_Choice = TypeVar("_Choice")

_KINDS = ("reusable", "recyclable", "disposable")
_WEIGHTS = {
    "revenue": 0.32,
    "disposal_cost": 0.25,
    "preparation_cost": 0.12,
    "holding_cost": 0.1,
    "disassembly_cost": 0.12,
    "acquisition_cost": 0.06,
    "sorting_cost": 0.03,
}
_FACILITY_WEIGHTS = _WEIGHTS | {"revenue": 0.26, "preparation_cost": 0.15, "acquisition_cost": 0.09}
CORES = 60
# Of an intercept and slope, an elasticity, a set price, one with a volume, and no buyers.
_PART_ODDS = (0.5, 0.35, 0.02, 0.08, 0.05)
_BULK_ODDS = (0.25, 0.25, 0.25, 0.2, 0.05)
_SCRAP_ODDS = (0.45, 0.3, 0.05, 0.1, 0.1)


def invented_scenario(
    seed: int, components: int, concave: float = 0.0, exponential: float = 0.0
) -> dict[str, Any]:
    """A scenario's data, with limits that bite within its price range.

    `concave` is the chance that an item's penalty is below its disposal rate, and `exponential`
    the chance that its demand is exponential.
    """
    random = np.random.default_rng(seed)

    def draw(low: float, high: float) -> float:
        return float(f"{random.uniform(low, high):.4g}")

    def market(grade: str, per_core: float, top_price: float) -> dict[str, float]:
        intercept = float(f"{per_core * draw(40, 260):.4g}")
        slope = float(f"{intercept / draw(top_price / 3, top_price):.4g}")
        return {f"{grade}_intercept": intercept, f"{grade}_slope": slope}

    def rules(per_core: float) -> dict[str, Any]:
        rate = draw(2, 10)
        step = draw(0.05, 0.7) if random.random() < concave else draw(1, 3)
        return {
            "disposal_cost": rate,
            "penalty_cost": round(rate * step, 3),
            "disposal_limit": round(per_core * draw(2, 40), 3),
            "demand_curve": "exponential" if random.random() < exponential else "linear",
        }

    def component(number: int) -> dict[str, Any]:
        kind = _KINDS[random.choice(3, p=(0.45, 0.45, 0.1))]
        count, weight, good = int(random.integers(1, 4)), draw(0.1, 2), draw(0.4, 0.95)
        part = {"name": f"Part {number}", "kind": kind, "multiplicity": count, "weight": weight}
        if kind == "disposable":
            return part | rules(count * weight)
        scrap = (1 - good) * count * weight
        part |= {"high_grade_yield": good, "preparation_cost": draw(2, 12)}
        part |= {"holding_cost": draw(0.3, 3), **market("scrap", scrap / 2, 12), **rules(scrap)}
        if kind == "recyclable":
            return part | market("high_grade", good * count * weight, 50)
        remade = draw(0.2, 0.8)
        part |= {"remanufacture_yield": remade, "as_is_cost": draw(1, 5)}
        part |= market("high_grade", remade * good * count, 110)
        return part | market("as_is", (1 - remade) * good * count, 40)

    product = {
        "name": "Product",
        "weight": max(components, 1),
        "passive_returns": draw(10, 30),
        "sorting_yield": draw(0.6, 0.9),
        "sorting_cost": draw(2, 10),
        "disassembly_cost": draw(1, 3) * components,
        **market("scrap", max(components, 1) / 25, 12),
        **rules(max(components, 1) / 10),
    }
    return {
        "name": f"Invented scenario {seed}",
        "product": product,
        "acquisition": {
            "returns_per_price": 56 / max(components, 1),
            "max_price": 2 * max(components, 1),
        },
        "preferences": {"weights": dict(_WEIGHTS)},
        "components": [component(number) for number in range(1, components + 1)],
    }


def invented_facility(
    seed: int,
    products: int,
    components: int,
    periods: int,
    concave: float = 0.0,
    exponential: float = 0.0,
    fixed: float = 0.0,
) -> dict[str, Any]:
    """A scenario's data in the general form. It is feasible with nothing bought.

    `concave` and `exponential` are as in `invented_scenario`, and `fixed` is the chance that an
    item has fixed routing.
    """
    draw = Draws(seed, periods, concave, exponential, fixed)
    contents = draw.contents(products, components)
    parts = [draw.component(n + 1, pieces) for n, pieces in enumerate(contents.sum(axis=0))]
    data: dict[str, Any] = {
        "format": 2,
        "name": f"Invented facility {seed}",
        "routing": "free",
        "periods": [f"Month {number}" for number in range(1, periods + 1)],
        "preferences": {"weights": dict(_FACILITY_WEIGHTS)},
        "resources": [{"name": name, "available": 0.0} for name in ("bench", "test rig")],
        "products": [draw.product(n + 1, parts, counts) for n, counts in enumerate(contents)],
        "components": parts,
    }
    size_resources(data, draw)
    return data


def size_resources(data: dict[str, Any], draw: "Draws") -> None:
    """Makes them scarce, but enough for the work that fixed routing leaves no choice about."""
    needed, usual = _use_with_nothing_bought(data)
    for resource, least, some in zip(data["resources"], needed, usual, strict=True):
        scarce = draw.figure(0.7, 1.0) * some.mean()
        resource["available"] = [short(max(1.1 * each, scarce)) for each in least]


def _use_with_nothing_bought(data: dict[str, Any]) -> Any:
    """By resource and period: the least use, and the use with every item routed as if fixed."""
    periods, usual = periods_of(data), evaluate_plan(data, {})
    least = evaluate_plan(data, {key: 0.0 for key in usual if key.startswith("process:")})
    return np.array(
        [
            [[flows[f"use:{r.name}{p.suffix}"] for p in periods] for r in periods[0].resources]
            for flows in (least, usual)
        ]
    )


def short(value: float) -> float:
    return float(f"{value:.4g}")


class Draws:
    """Markets and limits are sized to the supply from `CORES` of each product, so they bite."""

    def __init__(
        self, seed: int, periods: int, concave: float, exponential: float, fixed: float
    ) -> None:
        self.random, self.periods = np.random.default_rng(seed), periods
        self.concave, self.exponential, self.fixed = concave, exponential, fixed

    def chance(self, probability: float) -> bool:
        return bool(self.random.random() < probability)

    def pick(self, choices: Sequence[_Choice]) -> _Choice:
        return choices[int(self.random.integers(len(choices)))]

    def figure(self, low: float, high: float) -> float:
        return short(self.random.uniform(low, high))

    def seasonal(self, level: float, chance: float = 0.2, swing: float = 0.15) -> Any:
        """One number or, by `chance`, a wave around it."""
        if self.periods == 1 or not self.chance(chance):
            return short(level)
        angles = 2 * np.pi * (np.arange(self.periods) / self.periods + self.random.random())
        return [short(level * (1 + swing * np.sin(angle))) for angle in angles]

    def share(self, low: float) -> Any:
        return self.seasonal(self.figure(low, 0.9), swing=0.1)

    def contents(self, products: int, components: int) -> Any:
        """Multiplicities by product and component. Every component is in some product."""
        present = self.random.random((products, components)) < 1.5 / (products + 1)
        present[self.random.integers(products, size=components), np.arange(components)] = True
        return present * self.random.integers(1, 4, present.shape)

    def market(
        self, grade: str, supply: float, price: float, odds: tuple[float, ...]
    ) -> dict[str, Any]:
        volume, elasticity = supply * self.figure(0.5, 1.6), self.figure(1.1, 2.2)
        forms = (
            {
                "intercept": self.seasonal(volume * (1 + elasticity), 0.8, 0.45),
                "slope": self.seasonal(volume * elasticity / price),
            },
            {
                "price": self.seasonal(price),
                "volume": self.seasonal(volume, 0.8, 0.45),
                "elasticity": -elasticity if self.chance(0.3) else elasticity,
            },
            {"price": self.seasonal(0.8 * price, 0.8, 0.2)},
            {"price": self.seasonal(0.8 * price, 0.8, 0.2), "volume": self.seasonal(volume)},
            {"intercept": 0},
        )
        form = forms[self.random.choice(len(forms), p=odds)]
        return {f"{grade}_{field}": value for field, value in form.items()}

    def rules(self, waste: float) -> dict[str, Any]:
        rate = self.figure(2, 9)
        rules = {
            "disposal_cost": self.seasonal(rate),
            "demand_curve": "exponential" if self.chance(self.exponential) else "linear",
            "routing": "fixed" if self.chance(self.fixed) else "free",
        }
        is_concave = self.chance(self.concave)
        if is_concave or self.chance(0.6):
            # Both ranges stay clear of the rate's own swing.
            step = self.figure(0.05, 0.7) if is_concave else self.figure(1.3, 3)
            rules["penalty_cost"] = short(rate * step)
            rules["disposal_limit"] = self.seasonal(waste * self.figure(0.1, 0.7))
        return rules

    def component(self, number: int, pieces: int) -> dict[str, Any]:
        kind, weight = _KINDS[self.random.choice(3, p=(0.4, 0.4, 0.2))], self.figure(0.1, 2)
        part: dict[str, Any] = {"name": f"Part {number}", "kind": kind, "weight": weight}
        count = CORES * pieces
        if kind == "disposable":
            return part | self.rules(count * weight)
        part |= self.rules(0.1 * count * weight) | {
            "high_grade_yield": self.share(0.5),
            "preparation_cost": self.seasonal(self.figure(2, 12)),
            "holding_cost": self.seasonal(self.figure(0.3, 1.5)),
            **self.market("scrap", 0.2 * count * weight, self.figure(1, 6), _SCRAP_ODDS),
        }
        supply = 0.7 * count * (weight if kind == "recyclable" else 0.5)
        if self.chance(0.3):
            part["high_grade_stock"] = short(supply * self.figure(0.05, 0.25))
        # The limit is above any opening stock, which might find no buyer.
        if part["routing"] == "free" and self.chance(0.3):
            part["stock_limit"] = self.seasonal(supply * self.figure(0.3, 0.6))
        if kind == "recyclable":
            return part | self.market("high_grade", supply, self.figure(14, 30), _BULK_ODDS)
        if self.chance(0.2):
            part["as_is_stock"] = short(supply * self.figure(0.05, 0.25))
        if self.chance(0.5):
            part["as_is_uses"] = {
                "test rig" if self.chance(0.7) else "bench": self.figure(0.01, 0.05)
            }
        return part | {
            "remanufacture_yield": self.share(0.3),
            "as_is_cost": self.seasonal(self.figure(1, 4)),
            "uses": {"test rig": self.figure(0.05, 0.3)},
            **self.market("high_grade", supply, self.figure(25, 60), _PART_ODDS),
            **self.market("as_is", supply, self.figure(8, 22), _PART_ODDS),
        }

    def product(self, number: int, parts: list[dict[str, Any]], counts: Any) -> dict[str, Any]:
        pieces, weight = max(int(counts.sum()), 1), self.figure(2, 9)
        top = 8.0 * pieces
        product = {
            "name": f"Product {number}",
            "weight": weight,
            "passive_returns": self.seasonal(CORES * self.figure(0.5, 1.6), 0.9, 0.4),
            "sorting_yield": self.share(0.6),
            "sorting_cost": self.seasonal(self.figure(1, 4)),
            "disassembly_cost": self.seasonal(pieces * self.figure(1, 3)),
            "uses": {"bench": self.figure(0.2, 0.8)},
            "returns_per_price": self.seasonal(CORES * self.figure(1, 3) / top),
            "max_price": self.seasonal(top),
            **self.market("scrap", 0.4 * CORES * weight, self.figure(1, 3), _BULK_ODDS),
            **self.rules(0.2 * CORES * weight),
            "contents": {
                part["name"]: self.content(part, int(count))
                for part, count in zip(parts, counts, strict=True)
                if count
            },
        }
        if self.chance(0.7):
            product["threshold_price"] = self.seasonal(top * self.figure(0.01, 0.1))
        return product

    def content(self, part: dict[str, Any], count: int) -> Any:
        yields = ("high_grade_yield", "remanufacture_yield")
        overrides = {
            name: self.figure(0.4, 0.95) for name in yields if name in part and self.chance(0.2)
        }
        return {"multiplicity": count, **overrides} if overrides else count
