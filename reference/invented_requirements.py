"""Requirements for an invented facility, which some plan usually meets and which often bind.

They are sized to the usual plan: nothing bought, all processed, and all sold that can be.
"""

import math
from collections.abc import Sequence
from typing import Any

from reference.equations import evaluate_plan
from reference.invented import Draws, short
from reference.periods import Data, Period, Stream, periods_of
from reference.requirements import figures_of

Terms = dict[str, Any]

_SUBJECTS = (  # those listed twice are drawn more often
    *(("price", grade) for grade in ("high_grade", "acquisition") * 2 + ("as_is", "scrap")),
    *(("sold", grade) for grade in ("high_grade", "as_is", "scrap")),
    *(("stock", grade) for grade in ("high_grade", "as_is", "acquisition", "acquisition")),
    *[("bought", None), ("recovery_rate", None)] * 2,
)


def invented_requirements(data: Data, draw: Draws, count: int) -> list[Terms]:
    """At most `count`, each on another subject."""
    periods, usual = periods_of(data), evaluate_plan(data, {})
    found: list[Terms] = []
    for on, grade in dict.fromkeys(_SUBJECTS[n] for n in draw.random.permutation(len(_SUBJECTS))):
        if len(found) < count and (terms := _terms(draw, periods, usual, on, grade)):
            subject = {"on": on, "grade": grade} if grade else {"on": on}
            found.append({"name": f"Rule {len(found) + 1}", **subject, **terms})
    return found


def _terms(
    draw: Draws, periods: Sequence[Period], usual: Data, on: str, grade: str | None
) -> Terms:
    """Empty if no item can have such a requirement."""
    if on == "recovery_rate":
        lost = usual["disposed"] / usual["returned"]
        if draw.chance(0.15):
            return {"at_most": short((1 - lost) * draw.figure(0.8, 1))}
        return {"at_least": short(1 - lost * draw.figure(0.85, 1.02))}
    names = sorted({name for period in periods for name in figures_of(period, on, grade)})
    if not names:
        return {}
    name, is_for_all = draw.pick(names), draw.chance(0.15)
    if grade in (None, "acquisition"):
        terms = _on_cores(
            draw, on, [p for each in periods for p in each.products if p["name"] == name]
        )
    else:
        streams = [s for period in periods for s in period.streams if s.grade == grade]
        by_item = {
            s.item["name"]: [o for o in streams if o.item["name"] == s.item["name"]]
            for s in streams
        }
        terms = _on_stream(draw, on, by_item[name], usual)
        if on == "price":
            is_for_all &= len(names) == len(by_item) and all(map(_can_link, by_item.values()))
    return {"item": "*" if is_for_all else name, **terms}


def _on_cores(draw: Draws, on: str, product: Sequence[Data]) -> Terms:
    """`product` has its figures in each period."""
    if on == "stock":
        return _side(draw, [p["core_stock_limit"] for p in product], (0.1, 0.7), (0, 0.4))
    lowest = [p.get("threshold_price", 0) for p in product]
    spans = [p["max_price"] - low for p, low in zip(product, lowest, strict=True)]
    if on == "bought":
        most = [p["returns_per_price"] * span for p, span in zip(product, spans, strict=True)]
        return _side(draw, most, (0.02, 0.15), (0, 0.2))
    typical = max(lowest) + min(spans) * draw.figure(0.02, 0.15)
    if draw.chance(0.6):
        return _links(draw, typical, min(spans) * draw.figure(0.02, 0.08))
    return {draw.pick(("at_least", "at_most")): short(typical)}


def _on_stream(draw: Draws, on: str, stream: Sequence[Stream], usual: Data) -> Terms:
    """`stream` is one item's grade in each period."""
    supply = [
        usual[f"process:{s.key}"]
        if s.is_held
        else usual[f"sell:{s.key}"] + usual[f"dispose:{s.key}"]
        for s in stream
    ]
    pairs = list(zip(stream, supply, strict=True))
    if on == "stock":
        room = [min(some, s.item.get("stock_limit", math.inf)) for s, some in pairs]
        return _side(draw, room, (0.1, 0.5), (0.1, 0.5))
    sales = [min(some, 0.7 * s.market.most) for s, some in pairs]
    if on == "sold":
        return _side(draw, sales, (0.6, 1), (0.3, 0.8))
    # A price at which the usual supply is enough in every period.
    typical = max(
        s.market.price_for(max(sold, 0.01 * s.market.most))
        for s, sold in zip(stream, sales, strict=True)
        if s.market.is_curve
    )
    if _can_link(stream) and draw.chance(0.7):
        return _links(draw, typical, typical * draw.figure(0.01, 0.06))
    return {draw.pick(("at_least", "at_most")): short(typical * draw.figure(0.95, 1.1))}


def _side(
    draw: Draws, sizes: list[float], floor: tuple[float, float], ceiling: tuple[float, float]
) -> Terms:
    """A floor, a ceiling or both. The ranges are of shares of the `sizes`."""

    def level(share: float) -> Any:
        figures = [short(share * size) for size in sizes]
        return figures if is_by_period else min(figures)

    is_by_period, share = len(sizes) > 1 and draw.chance(0.5), draw.figure(*floor)
    return draw.pick(
        (
            {"at_least": level(share)},
            {"at_least": level(share)},
            {"at_least": level(share), "at_most": level(1.5 * share)},
            {"at_most": level(draw.figure(*ceiling))},
        )
    )


def _links(draw: Draws, typical: float, step: float) -> Terms:
    """Terms that tie a price to the one before."""
    slow = {"max_step": short(step)}
    started = slow | {"start": short(typical)}
    if draw.periods == 1:
        return started
    held = {"hold": draw.pick(range(2, draw.periods + 1))}
    return draw.pick((held, held, slow, started, held | started))


def _can_link(stream: Sequence[Stream]) -> bool:
    scales = [s.market.scale for s in stream if s.market.form == "exponential"]
    return all(math.isclose(scale, scales[0]) for scale in scales)
