"""Invented scenarios of any size, from a seed."""

from typing import Any

import numpy as np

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
