"""Checks of the shape and size of a scenario's raw data, and wording for pydantic's errors."""

import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from math import prod
from typing import Any, Final, get_args

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from prfmoo import size_limits
from prfmoo.decision.criteria import Criteria, Criterion
from prfmoo.errors import Faults, InputError, shown, suggestion
from prfmoo.scenario.criteria import PAPER_CRITERIA
from prfmoo.scenario.fields import Declared, is_list
from prfmoo.scenario.format_versions import FIRST_WITH_OBJECTIVES
from prfmoo.terms import name_key

# The keys and list positions that lead to a field, as pydantic gives them.
Location = tuple[str | int, ...]
# A locator describes a location for the user, or gives None if its fault has been reported already.
Locator = Callable[[Location], str | None]

# The limit on the product of some lists' lengths, and what to do when it is passed.
_SIZE_LIMITS: Final = {
    ("components",): (size_limits.COMPONENTS, "Merge small ones."),
    ("products",): (size_limits.PRODUCTS, "Merge similar ones."),
    ("periods",): (size_limits.PERIODS, "Use longer periods."),
    ("resources",): (size_limits.RESOURCES, "Leave out those that never run short."),
    ("requirements",): (size_limits.REQUIREMENTS, "Cover many items at once with *."),
    ("criteria",): (size_limits.DECLARED_CRITERIA, "Leave out those that you need least."),
    ("factors",): (size_limits.FACTORS, "Cover many items at once with *."),
    ("actuals",): (size_limits.ACTUALS, "Give one row for each period, item and grade."),
    ("components", "periods"): (size_limits.COMPONENT_PERIODS, "Use fewer of either."),
    ("products", "components", "periods"): (size_limits.CONTENT_PERIODS, "Use fewer of any."),
}


def causes_of(details: ErrorDetails, owner: type[BaseModel]) -> list[tuple[Location, str]]:
    """The locations and messages for one of pydantic's errors, in a field of section `owner`."""
    location, raised = details["loc"], details.get("ctx", {}).get("error")
    if isinstance(raised, InputError):
        return [((*location, fault.place), fault.cause) for fault in raised.faults]
    return [(location, str(raised) if raised else _cause(details, owner))]


def _cause(details: ErrorDetails, owner: type[BaseModel]) -> str:
    location, value, kind = details["loc"], details["input"], details["type"]
    field = owner.model_fields.get(str(location[-1])) if location else None
    if kind == "extra_forbidden":
        return f"is not a field. {suggestion(str(location[-1]), list(owner.model_fields))}"
    if kind == "missing":
        return f"is missing. {(field and field.description) or 'Add this section.'}"
    if kind == "literal_error" and field:
        choices = _choices(field.annotation)
        return f"{shown(value)} is not known. {suggestion(str(value), choices)}"
    if kind == "model_type":
        return (
            f"{shown(value)} must be a section of fields. See the file that `prfmoo init` writes."
        )
    if kind == "tuple_type":
        return f"{shown(value)} must be a list. In TOML, head each entry [[{location[-1]}]]."
    return f"{shown(value)} is not allowed. {details['msg']}."


def _choices(annotation: object) -> Sequence[str]:
    """The words that the `Literal` in a field's type allows."""
    if isinstance(annotation, str):
        return [annotation]
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def counts_in(data: Mapping[str, Any]) -> dict[str, int]:
    """The length of each list whose size is limited."""
    return {name: len(entries_of(data, name) or ()) for names in _SIZE_LIMITS for name in names}


def require_size(counts: Mapping[str, int], place_of: Callable[[str], object]) -> None:
    """Raise `InputError` if these lengths of some of a scenario's lists pass a size limit."""
    for names, (most, way_out) in _SIZE_LIMITS.items():
        sizes = {name: counts[name] for name in names if counts.get(name)}
        if prod(sizes.values()) > most:
            product = " × ".join(f"{count:,} {name}" for name, count in sizes.items())
            cause = f"{product} pass the limit of {most:,}. {way_out}"
            raise InputError.at(place_of(next(iter(sizes))), cause)


def largest_figure(data: Mapping[str, Any]) -> str:
    """The path and value of the largest figure in a scenario's data."""

    def figures(path: str, value: Any) -> Iterator[tuple[float, str]]:
        if isinstance(value, Mapping):
            place = ".".join(filter(None, (path, path and value.get("name"))))
            for field, inner in value.items():
                yield from figures(f"{place}.{field}".lstrip("."), inner)
        elif isinstance(value, list | tuple):
            for inner in value:
                yield from figures(path, inner)
        elif isinstance(value, int | float):
            yield float(value), path

    figure, path = max(figures("", data), key=lambda pair: abs(pair[0]))
    return f"{path} = {shown(figure)}"


def entries_of(data: Mapping[str, Any], section: str) -> list[Any] | None:
    """The entries of a section: an empty list if it is left out, and None if it is not a list."""
    entries = data.get(section)
    if entries is None:
        return []
    return list(entries) if is_list(entries) else None


def _field_of(item: object, field: str) -> object:
    return item.get(field) if isinstance(item, Mapping) else getattr(item, field, None)


def name_of(item: object) -> str:
    name = _field_of(item, "name")
    return " ".join(name.split()) if isinstance(name, str) else ""


def _word(value: object) -> str:
    return str(value).strip().lower()


def criteria_named_in(data: Mapping[str, Any]) -> Criteria:
    """The paper's criteria and those that raw data declares. Only their names count."""
    names = filter(None, map(name_of, entries_of(data, "criteria") or ()))
    return PAPER_CRITERIA.extended(
        *(Criterion(unicodedata.normalize("NFC", name), "higher", "") for name in names)
    )


def declared_in(data: Mapping[str, Any], file_format: int) -> Declared:
    """Gather the names and settings that fields are validated against."""
    periods, resources = entries_of(data, "periods"), entries_of(data, "resources")
    components = entries_of(data, "components") if "components" in data else None
    is_short, is_general = (data.get(form) is not None for form in ("product", "products"))

    def names(items: list[Any]) -> list[str]:
        return [unicodedata.normalize("NFC", name_of(item)) for item in items]

    return Declared(
        periods=None if periods is None else [str(period)[:60] for period in periods],
        components=None
        if components is None
        else {
            name_key(name): (name, _word(_field_of(part, "kind")))
            for name, part in zip(names(components), components, strict=True)
        },
        resources=None if resources is None else {name_key(n): n for n in names(resources)},
        routing=_word(data.get("routing", "fixed")),
        is_short=is_short if is_short != is_general else None,
        format=file_format,
        criteria=criteria_named_in(data),
        has_objectives=data.get("objectives") is not None
        or data.get("format", 1) >= FIRST_WITH_OBJECTIVES,
    )


def check_form(data: Mapping[str, Any], locate: Locator, faults: Faults) -> None:
    """Check that the data has either `product` and `acquisition`, or `products`."""
    is_general = data.get("products") is not None
    causes = {}
    for section in ("product", "acquisition"):
        if is_general and data.get(section) is not None:
            causes[section] = "cannot stand beside products. Move its fields to each product."
        elif not is_general and data.get(section) is None:
            causes[section] = "is missing. Add this section, or list products instead."
    if is_general and entries_of(data, "products") == []:
        causes["products"] = "is empty. Add a product."
    for section, cause in causes.items():
        if (place := locate((section,))) is not None:
            faults.add(place, cause)


def singular(section: str) -> str:
    return "criterion" if section == "criteria" else section.removesuffix("s")


def check_names(
    data: Mapping[str, Any], sections: Sequence[str], locate: Locator, faults: Faults
) -> None:
    """Check that all items of these sections have different names."""
    taken: dict[str, str] = {}
    for section in sections:
        if section == "product":
            taken[name_key(name_of(data.get(section)))] = "the product"
            continue
        for index, name in enumerate(map(name_of, entries_of(data, section) or ())):
            if name and name_key(name) in taken:
                faults.add(
                    locate((section, index, "name")),
                    f"{shown(name)} is a duplicate: {taken[name_key(name)]} has that name too. "
                    "Rename one of them.",
                )
            taken.setdefault(name_key(name), f"an earlier {singular(section)}")
