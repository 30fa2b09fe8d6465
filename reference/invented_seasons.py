"""Small invented facilities with price rules over weak periods, or with cores under a rate."""

from collections.abc import Sequence
from typing import Any

from reference.equations import evaluate_plan
from reference.invented import CORES, Draws, short
from reference.invented_business import invented_business
from reference.periods import Stream, periods_of

Terms = dict[str, Any]


def invented_season(seed: int) -> dict[str, Any]:
    """Rules on a sale price, an offer or both, which are often best kept by pricing a period out.

    Demand is linear. Some seeds have no plan.
    """
    data, draw = _facility(seed, exponential=0, fixed=0.2)
    streams = zip(*(period.streams for period in periods_of(data)), strict=True)
    priced = [each for each in streams if any(stream.market.is_curve for stream in each)]
    subjects = draw.pick((("sale",), ("offer",), ("sale", "offer")))
    rules = []
    if "sale" in subjects and priced:
        rules.append(_weak_demand(data, draw.pick(priced), draw))
    if "offer" in subjects or not rules:
        rules.append(_high_threshold(draw.pick(data["products"]), draw))
    return data | {"requirements": rules}


def invented_core_store(seed: int) -> dict[str, Any]:
    """Cores in store at the start, and room for more at the end, under a required recovery rate."""
    data, draw = _facility(seed, exponential=0.2, fixed=0)
    for product in data["products"]:
        room = short(CORES * draw.figure(0.5, 3))
        product |= {"core_stock_limit": room, "core_stock": short(room * draw.figure(0, 1))}
        product |= {"holding_cost": draw.figure(0.1, 1), "core_closing_value": draw.figure(0, 12)}
    # Having scrap taken away costs more than disposing of it, so the rate has a price.
    for item in data["products"] + data["components"]:
        for field in [f for f in item if f.startswith(("scrap_", "disposal_", "penalty_"))]:
            del item[field]
        item["disposal_cost"] = draw.figure(0.1, 0.5)
        if item.get("kind") != "disposable":
            item["scrap_price"] = -draw.figure(0.6, 3)
    rate = min(short(evaluate_plan(data, {})["recovery_rate"] * draw.figure(0.85, 1.01)), 1.0)
    return data | {"requirements": [{"name": "Rate", "on": "recovery_rate", "at_least": rate}]}


def _facility(seed: int, exponential: float, fixed: float) -> tuple[dict[str, Any], Draws]:
    # Another seed, so that these draws do not echo the facility's.
    draw = Draws(seed + 2**33, 3 + seed % 2, 0.0, 0.0, 0.0)
    size = (draw.pick((1, 1, 2)), 2, draw.periods)
    data = invented_business(seed, size, 0.0, exponential, fixed, requirements=0)
    del data["uncertainty"]
    return data, draw


def _weak_demand(data: dict[str, Any], stream: Sequence[Stream], draw: Draws) -> Terms:
    """Makes demand end at a low price in one or two periods. `stream` is a grade in each period."""
    name, grade = stream[0].item["name"], stream[0].grade
    item = next(each for each in data["products"] + data["components"] if each["name"] == name)
    for field in ("price", "volume", "elasticity"):
        item.pop(f"{grade}_{field}", None)
    intercepts = [each.market.most for each in stream]
    for index in draw.random.integers(draw.periods, size=2):
        intercepts[index] *= draw.figure(0.15, 0.7)
    item[f"{grade}_intercept"] = [short(each) for each in intercepts]
    item[f"{grade}_slope"] = short(max(each.market.slope for each in stream))
    if stream[0].is_held and "stock_limit" not in item:
        item[f"{grade}_stock"] = short(max(intercepts) * draw.figure(0, 0.6))
    typical = max(intercepts) / item[f"{grade}_slope"] * draw.figure(0.5, 0.85)
    rule = {"name": "Sale rule", "on": "price", "item": name, "grade": grade}
    return rule | _terms(draw, typical, typical * draw.figure(0.02, 0.25))


def _high_threshold(product: dict[str, Any], draw: Draws) -> Terms:
    """Makes owners ask far more in one or two periods."""
    top = 8.0 * draw.figure(1, 3)
    thresholds = [top * draw.figure(-0.3, 0.1) for _ in range(draw.periods)]
    for index in draw.random.integers(draw.periods, size=2):
        thresholds[index] = top * draw.figure(0.2, 0.8)
    product["threshold_price"] = [short(each) for each in thresholds]
    product["max_price"] = draw.seasonal(top, 0.5)
    rule = {"name": "Offer rule", "on": "price", "item": product["name"], "grade": "acquisition"}
    return rule | _terms(draw, top * draw.figure(0.02, 0.3), top * draw.figure(0.02, 0.2))


def _terms(draw: Draws, typical: float, step: float) -> Terms:
    held = {"hold": draw.pick(range(2, draw.periods + 1))}
    slow = {"max_step": draw.seasonal(step)}
    started = slow | {"start": short(typical)}
    floor, ceiling = {"at_least": draw.seasonal(typical)}, {"at_most": draw.seasonal(1.3 * typical)}
    link = draw.pick((held, held, slow, started, held | started, {}))
    levels = (floor, ceiling, floor | {"at_most": short(1.5 * typical)})
    return link | draw.pick((*levels, {}, {}, {}) if link else levels)
