"""The actuals: what happened in the periods that are over."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Final

from pydantic import BeforeValidator, ValidationInfo

from prfmoo.errors import shown, suggestion
from prfmoo.scenario.fields import Amount, Frozen, Grade, Name, Number, about, as_label, declared
from prfmoo.scenario.item_rules import KINDS_WITH
from prfmoo.scenario.items import ItemFields
from prfmoo.scenario.raw_checks import Location
from prfmoo.tables.periods import period_named
from prfmoo.tables.sheets import text_of
from prfmoo.terms import name_key, series_title

FIGURES: Final = ("price", "quantity", "arrived", "process", "stock")
_MOST_HINTS: Final = 20  # A hint is slow, since it compares against every name.


def _declared_period(label: object, info: ValidationInfo) -> object:
    """The scenario's own name for the period that a label or a date stands for."""
    if not isinstance(cell := as_label(label), str | float):
        return label
    return period_named(cell, tuple(declared(info).periods or ())) or text_of(cell)


class Actual(Frozen):
    """The figures of one item and grade in one past period."""

    period: Annotated[
        Name, BeforeValidator(_declared_period), about("One of the scenario's periods.")
    ]
    item: Annotated[Name, about("A product or a component.")]
    grade: Annotated[Grade, about("acquisition, high_grade, as_is or scrap.")]
    price: Annotated[Number | None, about("The mean price got; on an acquisition row, paid.")] = (
        None
    )
    quantity: Annotated[Amount | None, about("The amount sold; on an acquisition row, bought.")] = (
        None
    )
    arrived: Annotated[Amount | None, about("On an acquisition row, the passive returns.")] = None
    process: Annotated[Amount | None, about("Taken apart, refurbished or prepared.")] = None
    stock: Annotated[
        Amount | None, about("Counted at the period's end; on an acquisition row, cores.")
    ] = None

    @property
    def is_empty(self) -> bool:
        return all(getattr(self, figure) is None for figure in FIGURES)


def periods_with_actuals(rows: Sequence[Actual], periods: Sequence[str]) -> tuple[str, ...]:
    """The periods that have a row with a figure. A row that awaits its figures does not count."""
    named = {name_key(row.period) for row in rows if not row.is_empty}
    return tuple(period for period in periods if name_key(period) in named)


def faults_of_actuals(
    rows: Sequence[Actual], items: ItemFields, periods: Sequence[str]
) -> Iterator[tuple[Location, str]]:
    """Check the actuals against the scenario's items and periods."""
    if rows and not periods:
        yield ("actuals", 0, "period"), "the scenario has no periods. Name them, past ones first."
        return
    numbers = {name_key(p): n for n, p in enumerate(periods)}
    past, seen = periods_with_actuals(rows, periods), set()
    # The past must be the first periods. `gap` is the first period that interrupts it.
    gap = next((n for n, period in enumerate(past) if period != periods[n]), None)
    names, reported = [item["name"] for item in items.values()], set[tuple[str, str]]()

    def unknown(field: str, label: str, choices: Sequence[str]) -> dict[str, str]:
        """The fault for an unknown label. It is reported once, though many rows have the label."""
        if (field, label) in reported:
            return {}
        reported.add((field, label))
        hint = suggestion(label, choices) if len(reported) <= _MOST_HINTS else ""
        cause = f"the scenario has no {field} {shown(label)}."
        return {field: f"{cause} {hint} If it is gone, remove its rows."}

    for index, row in enumerate(rows):
        key = (name_key(row.period), name_key(row.item), row.grade)
        item = items.get(key[1])
        causes = dict(_faults_of_grade(row, item)) if item else unknown("item", row.item, names)
        if (number := numbers.get(key[0])) is None:
            causes |= unknown("period", row.period, periods)
        elif gap is not None and number > gap and not row.is_empty:
            causes["period"] = (
                f"{shown(row.period)} has actuals, but {shown(periods[gap])} before it has none. "
                "Add them, or take that period out of the scenario."
            )
            gap = None  # The gap is reported only once.
        elif key in seen and item and not causes:
            title = series_title(row.item, row.grade)
            causes["item"] = f"{title} has two rows for {row.period}. Add them up in one."
        seen.add(key)
        yield from ((("actuals", index, field), cause) for field, cause in causes.items())


def _faults_of_grade(row: Actual, item: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if row.grade not in (grades := _grades_of(item)):
        hint = f"Use one of: {', '.join(grades)}." if grades else "Leave out what is not sold."
        yield "grade", f"{shown(item['name'])} has no grade {row.grade}. {hint}"
    elif row.arrived and row.grade != "acquisition":
        yield "arrived", "belongs on a product's acquisition row. Move it there."


def _grades_of(item: dict[str, Any]) -> list[str]:
    if "kind" not in item:
        if item["refurbish_yield"] is None:
            return ["acquisition", "scrap"]
        return ["acquisition", "high_grade", "scrap"]
    grades = ("high_grade", "as_is", "scrap")
    return [grade for grade in grades if item["kind"] in KINDS_WITH[f"{grade}_price"]]
