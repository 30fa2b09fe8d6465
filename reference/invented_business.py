"""Small invented facilities that mix the terms of format 3 at random, from a seed."""

from collections.abc import Sequence
from typing import Any

from reference.equations import COSTS
from reference.invented import CORES, Draws, invented_facility, short, size_resources
from reference.invented_requirements import invented_requirements
from reference.periods import Data

Item = dict[str, Any]

_GRADES = ("high_grade", "as_is", "scrap")
_REFURBISHED_ODDS = (0.35, 0.4, 0.1, 0.12, 0.03)  # of the forms that `Draws.market` lists


def invented_business(
    seed: int,
    size: tuple[int, int, int] | None = None,
    concave: float = 0.0,
    exponential: float | None = None,
    fixed: float | None = None,
    requirements: int | None = None,
) -> dict[str, Any]:
    """A scenario's data. Without its requirements it is feasible, and with them it usually is.

    `size` counts products, components and periods, and the chances are as in `invented_facility`.
    `requirements` is the most that there are. The seed decides whatever is None.
    """
    # A seed of its own, so that the terms do not echo the facility's draws.
    draw = Draws(seed + 2**32, 1, concave, 0.0, 0.0)
    size = size or (draw.pick((1, 2, 3)), draw.pick((2, 3, 4)), draw.pick((1, 2, 3, 4, 4)))
    exponential = draw.pick((0, 0.5, 1)) if exponential is None else exponential
    fixed = draw.pick((0, 0, 0.4, 0.4, 1)) if fixed is None else fixed
    data = invented_facility(seed, *size, concave, exponential, fixed)
    data |= {"format": 3, "name": f"Invented business {seed}"}
    draw.periods = size[2]
    for product in data["products"]:
        _make_heavy_enough(product, data["components"])
        _add_product_terms(product, draw)
    for item in data["products"] + data["components"]:
        _add_market_terms(item, draw)
    size_resources(data, draw)
    for resource in data["resources"]:
        if draw.chance(0.6):
            _add_overtime(resource, draw)
    data["uncertainty"] = {
        "products.*.passive_returns": 0.25,
        "products.*.returns_per_price": 0.3,
        "resources.*.available": 0.2,
    }
    count = draw.pick((1, 2, 3, 4)) if requirements is None else requirements
    if drawn := invented_requirements(data, draw, count):
        data["requirements"] = drawn
    return data


def _by_period(figure: Any, periods: int) -> list[float]:
    return list(figure) if isinstance(figure, list) else [figure] * periods


def _make_heavy_enough(product: Item, parts: Sequence[Data]) -> None:
    """No more can then be disposed of than returns, so that recovery rates are shares."""
    weights = {part["name"]: part["weight"] for part in parts}
    inside = sum(
        weights[name] * (entry["multiplicity"] if isinstance(entry, dict) else entry)
        for name, entry in product["contents"].items()
    )
    product["weight"] = max(product["weight"], short(1.05 * inside))


def _add_product_terms(product: Item, draw: Draws) -> None:
    top = min(_by_period(product["max_price"], draw.periods))
    for fee in ("intake_fee", "treatment_fee"):
        if draw.chance(0.4):
            product[fee] = draw.seasonal(top * draw.figure(0.05, 0.3))
    if draw.chance(0.4):
        product["threshold_price"] = draw.seasonal(-top * draw.figure(0.05, 0.6))
    if draw.chance(0.6):
        _add_refurbishing(product, draw, top)
    if product["routing"] == "free" and draw.chance(0.6):
        product["core_stock_limit"] = draw.seasonal(CORES * draw.figure(0.2, 0.8))
        product["holding_cost"] = draw.seasonal(draw.figure(0.2, 1.5))
        if draw.chance(0.5):
            product["core_stock"] = short(CORES * draw.figure(0.02, 0.15))
        if draw.chance(0.5):
            product["core_closing_value"] = short(top * draw.figure(0, 0.8))


def _add_refurbishing(product: Item, draw: Draws, top: float) -> None:
    """`top` is the highest buy-back price, to which money is sized."""
    share = draw.figure(0.1, 0.6)
    product |= {
        "refurbish_yield": draw.seasonal(share),
        "refurbish_cost": draw.seasonal(top * draw.figure(0.3, 1)),
        "holding_cost": draw.seasonal(draw.figure(0.2, 1.5)),
        **draw.market("high_grade", share * CORES, top * draw.figure(2, 5), _REFURBISHED_ODDS),
    }
    if draw.chance(0.7):
        product["refurbish_uses"] = {draw.pick(("bench", "test rig")): draw.figure(0.2, 1)}
    if draw.chance(0.3):
        product["high_grade_stock"] = short(share * CORES * draw.figure(0.05, 0.25))
    if product["routing"] == "free" and draw.chance(0.3):
        product["stock_limit"] = draw.seasonal(share * CORES * draw.figure(0.3, 0.6))


def _add_market_terms(item: Item, draw: Draws) -> None:
    """Charges, closing values, and periods with no buyers."""
    for grade in _GRADES:
        is_set = f"{grade}_price" in item and f"{grade}_elasticity" not in item
        if is_set and draw.chance(0.6 if grade == "scrap" else 0.3):
            item[f"{grade}_price"] = draw.seasonal(-draw.figure(0.3, 5), 0.5)
        has_market = f"{grade}_price" in item or f"{grade}_intercept" in item
        if grade != "scrap" and has_market and draw.chance(0.35):
            item[f"{grade}_closing_value"] = draw.pick((0, draw.figure(1, 8), draw.figure(8, 20)))
    for field in ("returns_per_price", *(f"{grade}_intercept" for grade in _GRADES)):
        if draw.periods > 2 and item.get(field) and draw.chance(0.2):
            item[field] = _by_period(item[field], draw.periods)
            item[field][draw.random.integers(draw.periods)] = 0


def _add_overtime(resource: Item, draw: Draws) -> None:
    """Part of what was available now costs money, so there is no less in all."""
    whole, share = resource["available"], draw.figure(0.5, 0.9)
    resource |= {
        "available": [short(share * each) for each in whole],
        "extra": draw.seasonal(draw.figure(1.2, 3) * (1 - share) * max(whole)),
        "extra_cost": draw.seasonal(draw.figure(1, 25)),
    }
    if draw.chance(0.6):
        resource["counts_as"] = draw.pick(COSTS)
