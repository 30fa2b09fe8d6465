"""What a scenario's requirements say of each item and period."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from reference.periods import Data, Period


@dataclass(frozen=True)
class Bound:
    """low ≤ figure − less ≤ high, where both are named as `evaluate_plan` names them."""

    name: str  # the requirement's
    low: float
    high: float
    figure: str
    less: str | None = None


def bounds_of(periods: Sequence[Period]) -> Iterator[Bound]:
    for by_period in zip(*(period.requirements for period in periods), strict=True):
        first = by_period[0]
        if first["on"] == "recovery_rate":
            yield _level(first, "recovery_rate")
            continue
        figures = [figures_of(period, first["on"], first.get("grade")) for period in periods]
        for item in periods[0].products + periods[0].components:
            if first["item"] in ("*", name := item["name"]):
                by_index = {index: each[name] for index, each in enumerate(figures) if name in each}
                if first["on"] != "sold" or _has_buyers(periods, name, first["grade"]):
                    yield from _bounds_on_item(by_period, by_index, name)


def figures_of(period: Period, on: str, grade: str | None) -> dict[str, str]:
    """By item, the figure that a requirement bounds. There is no price if nobody answers it."""
    cores = [(product, period.acquisition_key(product)) for product in period.products]
    if on == "bought":
        return {p["name"]: f"bought:{key}" for p, key in cores}
    if (on, grade) == ("price", "acquisition"):
        return {p["name"]: f"price:{key}" for p, key in cores if p["returns_per_price"]}
    if (on, grade) == ("stock", "acquisition"):
        return {p["name"]: f"keep:{key}" for p, key in cores if "core_stock_limit" in p}
    streams = [stream for stream in period.streams if stream.grade == grade]
    if on == "price":
        return {s.item["name"]: f"price:{s.key}" for s in streams if s.market.is_curve}
    if on == "stock":
        return {s.item["name"]: f"stock:{s.key}" for s in streams if s.is_held}
    return {s.item["name"]: f"sell:{s.key}" for s in streams}


def _has_buyers(periods: Sequence[Period], item: str, grade: str) -> bool:
    streams = (stream for period in periods for stream in period.streams)
    return any(s.market.most > 0 for s in streams if (s.item["name"], s.grade) == (item, grade))


def _bounds_on_item(
    by_period: Sequence[Data], figures: dict[int, str], item: str
) -> Iterator[Bound]:
    """`figures` has only the periods that are inside the rule."""
    first = by_period[0]
    name, over = first["name"], first.get("periods_over", 0)
    hold = first.get("hold", 1)
    # The last price posted before the plan, and its period, counted from the first one named.
    when, start = first.get("last_prices", {}).get(item, (-1, first.get("start")))
    for index, figure in figures.items():
        yield _level(by_period[index], figure)
    if start is not None and "max_step" in first and 0 in figures and when == over - 1:
        yield Bound(name, start - first["max_step"], start + first["max_step"], figures[0])
    for index, figure in figures.items():
        if start is not None and when // hold == (over + index) // hold:
            yield Bound(name, start, start, figure)
    for before, index in itertools.pairwise(figures):
        if (over + before) // hold == (over + index) // hold:
            yield Bound(name, 0, 0, figures[index], figures[before])
        if "max_step" in first and index == before + 1:
            step = by_period[index]["max_step"]
            yield Bound(name, -step, step, figures[index], figures[before])


def _level(requirement: Data, figure: str) -> Bound:
    low, high = requirement.get("at_least", -math.inf), requirement.get("at_most", math.inf)
    return Bound(requirement["name"], low, high, figure)
