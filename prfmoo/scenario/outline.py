"""A scenario's sections and names, as far as loose data shows them, and the checks across them."""

import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from prfmoo.errors import Faults, shown
from prfmoo.scenario.fields import Declared, is_list
from prfmoo.terms import name_key

Location = tuple[str | int, ...]
# Words a field's place for the analyst, or gives None if its fault has been reported already.
Locator = Callable[[Location], str | None]


def entries_of(data: Mapping[str, Any], section: str) -> list[Any] | None:
    """A section that is a list: empty if it is left out, and None if it is something else."""
    entries = data.get(section)
    return list(entries) if is_list(entries) else [] if entries is None else None


def _field_of(item: object, field: str) -> object:
    return item.get(field) if isinstance(item, Mapping) else getattr(item, field, None)


def name_of(item: object) -> str:
    name = _field_of(item, "name")
    return " ".join(name.split()) if isinstance(name, str) else ""


def _word(value: object) -> str:
    return str(value).strip().lower()


def declared_in(data: Mapping[str, Any], file_format: int) -> Declared:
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
    )


def check_form(data: Mapping[str, Any], locate: Locator, faults: Faults) -> None:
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


def check_names(
    data: Mapping[str, Any], sections: Sequence[str], locate: Locator, faults: Faults
) -> None:
    """Items of these sections must differ in name."""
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
            taken.setdefault(name_key(name), f"an earlier {section[:-1]}")
