"""Declared criteria and optional resources for an invented facility, from a seed."""

import copy
from typing import Any

from reference.declared import flows_of
from reference.equations import COSTS, evaluate_plan
from reference.invented import CORES, Draws, short
from reference.periods import Data, Period, periods_of

Item = dict[str, Any]

_SUBJECTS = (
    *(("sold", grade) for grade in ("high_grade", "as_is", "scrap")),
    *((on, None) for on in ("disposed", "bought", "taken_apart", "used")),
)


def with_criteria(facility: Data, seed: int, optional: int | None = None) -> dict[str, Any]:
    """A copy of a facility in the general form, with the objectives profit and `benefit`.

    It declares `benefit` and `harm`, whose factors have both signs. `optional` is the most optional
    resources that it gets, and the seed decides on 0 to 3 if it is None.
    """
    data = copy.deepcopy(dict(facility))
    # A seed of its own, so that the factors do not echo the facility's draws.
    draw = Draws(seed + 2**33, len(data["periods"]), 0.0, 0.0, 0.0)
    _add_optional_resources(data, draw, draw.pick(range(4)) if optional is None else optional)
    criteria: list[Item] = [
        {"name": name, "unit": unit, "better": better, "worth": draw.figure(0.2, 3)}
        for name, unit, better in (("benefit", "kg CO2e", "higher"), ("harm", "points", "lower"))
    ]
    periods = periods_of(data)
    return data | {
        "format": 4,
        "criteria": criteria,
        "factors": [row for each in criteria for row in _factors(each["name"], periods, draw)],
        "objectives": ["profit", "benefit"],
        "preferences": {"weights": {"profit": 1.0, "benefit": draw.figure(0.3, 3)}},
    }


def _factors(criterion: str, periods: list[Period], draw: Draws) -> list[Item]:
    rows = []
    for on, grade in _SUBJECTS:
        names = [name for name in flows_of(periods[0], on, grade) if _has(periods, name, on, grade)]
        subject = {"criterion": criterion, "on": on} | ({"grade": grade} if grade else {})
        for item in ["*", *names] if names else []:
            if draw.chance(0.4):
                factor = draw.seasonal(draw.figure(-3, 5))
                rows.append(subject | {"item": item, "factor": factor})
    return rows or [{"criterion": criterion, "on": "taken_apart", "item": "*", "factor": 1.0}]


def _has(periods: list[Period], name: str, on: str, grade: str | None) -> bool:
    """Whether the item's flow can be above 0 in some period."""
    if on == "bought":
        products = [p for period in periods for p in period.products if p["name"] == name]
        return any(product["returns_per_price"] for product in products)
    streams = [s for p in periods for s in p.streams if (s.item["name"], s.grade) == (name, grade)]
    return on != "sold" or any(stream.market.form != "none" for stream in streams)


def _add_optional_resources(data: Item, draw: Draws, count: int) -> None:
    """Each is a machine that one item needs, at a cost near what that item's work brings in."""
    first, usual = periods_of(data)[0], evaluate_plan(data, {})
    work = [
        (item, usual[f"process:{first.acquisition_key(figures)}"], 0.3 * figures["max_price"])
        for item, figures in zip(data["products"], first.products, strict=True)
    ]
    for item, figures in zip(data["components"], first.components, strict=True):
        if (best := first.streams_of(figures)[0]).is_held:
            price = best.market.price_for(0.5 * best.market.most)
            work.append((item, usual[f"process:{best.key}"], 0.4 * max(price, 1.0)))
    for number, place in enumerate(draw.random.permutation(len(work))[:count], start=1):
        item, amount, margin = work[place]
        name, amount = f"machine {number}", max(amount, 0.1 * CORES)
        item["uses"] = item.get("uses", {}) | {name: 1.0}
        machine = {
            "name": name,
            "available": short(amount * draw.figure(3, 6)),
            "fixed_cost": draw.seasonal(amount * margin * draw.figure(0.3, 2.5)),
            "counts_as": draw.pick(COSTS),
        }
        data["resources"].append(machine)
