"""The constraints that a user sets: contracts, buffers, price policy and legal targets."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Final, Literal

from prfmoo.errors import shown, suggestion
from prfmoo.scenario.fields import (
    Amounts,
    Count,
    Frozen,
    Grade,
    Name,
    Number,
    Numbers,
    about,
    any_spelling,
    as_share,
    least,
    zip_periods,
)
from prfmoo.scenario.items import ItemFields
from prfmoo.terms import name_key

BOUNDS: Final = ("at_least", "at_most")
_PRICE_RULES: Final = ("hold", "max_step", "start")
# The grades that each kind of requirement can be about.
_GRADES: Final = {
    "price": ("acquisition", "high_grade", "as_is", "scrap"),
    "sold": ("high_grade", "as_is", "scrap"),
    "stock": ("high_grade", "as_is", "acquisition"),
    "bought": ("acquisition",),
}

_Fault = tuple[str, str]  # a field, and what is wrong with it


On = Annotated[
    Literal["price", "sold", "stock", "bought", "recovery_rate"],
    any_spelling({word: word for word in (*_GRADES, "recovery_rate")}),
]


class Requirement(Frozen):
    """Bounds on one kind of figure, or a rule on how a price may move between periods."""

    name: Annotated[Name, about("What the requirement is called in messages and reports.")]
    on: Annotated[On, about("price, sold, stock, bought or recovery_rate.")]
    item: Annotated[
        Name | None, about("A product or a component; * for all that it can apply to.")
    ] = None
    grade: Annotated[
        Grade | None, about("high_grade, as_is or scrap; acquisition for buy-back and cores.")
    ] = None
    at_least: Annotated[
        Numbers | None, about("The least in each period; of the recovery rate, over all, 0 to 1.")
    ] = None
    at_most: Annotated[Numbers | None, about("The most, likewise.")] = None
    hold: Annotated[
        Count | None,
        about("A price stays the same within each block of this many periods."),
    ] = None
    max_step: Annotated[
        Amounts | None, about("The most money by which a price moves from the period before.")
    ] = None
    start: Annotated[Number | None, about("With max_step: the price before the first period.")] = (
        None
    )


def covered_by(requirement: Requirement, items: ItemFields) -> list[tuple[str, str]]:
    """The name and grade of each item that a requirement covers. The recovery rate covers none."""
    grade = requirement.grade or "acquisition"
    named = _named(items, requirement.item) if requirement.item else ()
    return [(item["name"], grade) for item in named if not _why_not(item, requirement.on, grade)]


def faults_of_requirement(
    requirement: Requirement, items: ItemFields, periods: Sequence[str]
) -> Iterator[_Fault]:
    """Check a requirement against the scenario's items and periods."""
    yield from _faults_of_subject(requirement, items)
    yield from _faults_of_figures(requirement, periods)


def _named(items: ItemFields, name: str) -> list[dict[str, Any]]:
    """The fields of the product or component with this name, or of all of them for "*"."""
    key = name_key(name)
    return [item for item_key, item in items.items() if name == "*" or item_key == key]


def _why_not(item: dict[str, Any], on: str, grade: str) -> str | None:
    """Why such a requirement makes no sense for this item, or None if it does make sense."""
    if grade == "acquisition":
        if "kind" in item:
            return "is a component, and only a product has the grade acquisition"
        if on == "stock":
            return "has no core_stock_limit" if item["core_stock_limit"] is None else None
        has_buy_back = any(map(any, zip_periods(item["returns_per_price"])))
        return None if has_buy_back else "has no buy-back, since its returns_per_price is 0"
    price, volume, elasticity, intercept = (
        item.get(f"{grade}_{field}") for field in ("price", "volume", "elasticity", "intercept")
    )
    if price is None and intercept is None:
        return f"has no grade {grade}"
    size = volume if intercept is None else intercept
    if on != "stock" and size is not None and not any(map(any, zip_periods(size))):
        return f"has no buyers for its grade {grade}"
    if on == "price" and price is not None and elasticity is None:
        return f"has a {grade}_price that the market sets"
    return None


def _faults_of_subject(requirement: Requirement, items: ItemFields) -> Iterator[_Fault]:
    on, item = requirement.on, requirement.item
    grade = requirement.grade or ("acquisition" if on == "bought" else None)
    if on == "recovery_rate":
        for field, value in (("item", item), ("grade", grade)):
            if value:
                yield field, f"{shown(value)} has no place: the rate is of all items. Leave it out."
    elif item is None:
        yield "item", "is missing. Name a product or a component, or write * for all."
    elif grade is None or grade not in _GRADES[on]:
        cause = f"{shown(grade)} does not go with {shown(on)}" if grade else "is missing"
        yield "grade", f"{cause}. Use one of: {', '.join(_GRADES[on])}."
    elif not (named := _named(items, item)):
        hint = suggestion(item, [fields["name"] for fields in items.values()])
        yield "item", f"the scenario has no item {shown(item)}. {hint}"
    elif all(causes := [_why_not(fields, on, grade) for fields in named]):
        cause = f"{shown(named[0]['name'])} {causes[0]}"
        if item == "*":
            cause = f"'*' covers no item. For one, {cause}"
        yield "item", f"{cause}. Name another item or grade, or remove the requirement."


def _faults_of_figures(requirement: Requirement, periods: Sequence[str]) -> Iterator[_Fault]:
    on, floor, ceiling = requirement.on, requirement.at_least, requirement.at_most
    values = {field: getattr(requirement, field) for field in (*BOUNDS, *_PRICE_RULES)}
    given = {field: value for field, value in values.items() if value is not None}
    if not given:
        others = "at_most, hold or max_step" if on == "price" else "at_most"
        yield "at_least", f"is missing, so nothing is required. Give it, or {others}."
    for field, value in given.items():
        if cause := _why_not_figure(requirement, field, value):
            yield field, cause
    if floor is not None and ceiling is not None:
        varies = isinstance(floor, tuple) or isinstance(ceiling, tuple)
        for number, (low, high) in enumerate(zip_periods(floor, ceiling)):
            if low > high:
                when = f"in {periods[number]}, " if varies else ""
                yield "at_least", f"{when}{shown(low)} is above at_most, {shown(high)}. Lower it."
                return


def _why_not_figure(requirement: Requirement, field: str, value: Any) -> str | None:
    """Why this field of the requirement cannot have this value, or None if it can."""
    on = requirement.on
    if field in _PRICE_RULES and on != "price":
        return f"{shown(value)} applies only to a price, and this is on {on}. Leave it out."
    if field == "start" and requirement.max_step is None:
        return f"{shown(value)} does nothing without max_step. Give that, or leave this out."
    if on == "recovery_rate":
        if isinstance(value, tuple):
            return f"{shown(value)} varies, but the rate is over all periods. Give one number."
        try:
            as_share(value)
        except ValueError as error:
            return str(error)
    if least(value) < 0 and (on, requirement.grade) != ("price", "acquisition"):
        return (
            f"{shown(least(value))} is negative, as only a buy-back price may be. Write 0 or more."
        )
    return None
