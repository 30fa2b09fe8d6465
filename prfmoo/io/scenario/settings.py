"""Reads a workbook's settings sheet, which has a row for each field that no other sheet holds."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Final

from pydantic.fields import FieldInfo

from prfmoo.decision.criteria import PROFIT
from prfmoo.errors import closest, shown, suggestion, warn
from prfmoo.io.records import field_value, is_numeric, refers_to_by_period
from prfmoo.io.scenario.item_tables import use_named
from prfmoo.io.scenario.origins import UNREAD, Origins
from prfmoo.io.unit_sizes import warn_of_other_units
from prfmoo.scenario.criteria import PAPER_CRITERIA
from prfmoo.scenario.format_versions import FIRST_WITH_OBJECTIVES, FORMAT, first_format_with
from prfmoo.scenario.item_rules import USES
from prfmoo.scenario.items import SHARE_FIELDS, Acquisition, Product
from prfmoo.scenario.preferences import Preferences
from prfmoo.scenario.raw_checks import Location, criteria_named_in
from prfmoo.scenario.schema import Scenario
from prfmoo.tables.header import find_table
from prfmoo.tables.labels import label_key
from prfmoo.tables.numbers import NumberReader
from prfmoo.tables.sheets import Cell, Sheet, text_of
from prfmoo.terms import spoken, squeeze

COLUMNS: Final = ("field", "value")
ALIASES: Final = {"setting": "field"}
_WEIGHT: Final = re.compile(r"(?i)(?:preferences[ ._]+weights[ ._:]|weights ?[.:]) *(.+)")


def weight_settings(criteria: Iterable[str]) -> dict[str, FieldInfo]:
    """The settings that hold the weights of these criteria."""
    return {
        f"preferences.weights.{name}": FieldInfo(
            description=f"Weight of {spoken(name)}. Only if there is no comparisons sheet."
        )
        for name in criteria
    }


SETTINGS: Final[dict[str, FieldInfo]] = {
    **{name: info for name, info in Scenario.model_fields.items() if info.description},
    **{f"product.{name}": info for name, info in Product.model_fields.items()},
    **{f"acquisition.{name}": info for name, info in Acquisition.model_fields.items()},
    "preferences.method": Preferences.model_fields["method"],
}
# A field may be written without its section. If two fields share a name, it means the first.
_SPELLINGS: Final = {
    squeeze(path.split(".", depth)[-1]): path
    for depth in (1, 0)
    for path in reversed(SETTINGS | weight_settings(PAPER_CRITERIA.names))
    if path.removeprefix("product.") not in USES  # Uses have a row for each resource.
}


def read_settings(sheet: Sheet, origins: Origins) -> dict[str, Any]:
    """Read the settings as raw data laid out like the TOML file, and set `origins.format`."""
    table = find_table(sheet, COLUMNS, COLUMNS, ALIASES)
    rows = [(row, _location(text_of(table.cell(row, "field")))) for row in table.rows]
    stated = {
        text_of(table.cell(row, "value")) for row, location in rows if location == ("format",)
    }
    # A workbook that states no format is in format 1.
    origins.format = next(
        (version for version in range(1, FORMAT) if stated <= {"", str(version)}), FORMAT
    )
    if not any(location and location[0] == "product" for _, location in rows):
        origins.format = max(origins.format, first_format_with("", "products"))
    rows = [
        (row, _known_location(text_of(table.cell(row, "field")), origins)) for row in table.rows
    ]
    figures = replace(
        table, rows=[row for row, location in rows if location and is_numeric(_read_as(location))]
    )
    numbers = NumberReader(sheet, figures.cells(["value"]))
    data: dict[str, Any] = {"product": {}, "acquisition": {}, "preferences": {}}
    origins.places[()] = table.sheet.place()
    for row, location in rows:
        place, cell = table.sheet.place(row), table.cell(row, "value")
        if location is None:
            if cell is not None:  # A row without a value is a heading.
                _reject_label(text_of(table.cell(row, "field")), place, origins)
            continue
        path = ".".join(location)
        if location in origins.places:
            origins.faults.add(place, f"{path} is given twice. Keep one.")
            continue
        origins.places[location] = f"{place}, {path}"
        if (value := _value(location, cell, numbers, origins)) is not None:
            owner = data
            for section in location[:-1]:
                owner = owner.setdefault(section, {})
            owner[location[-1]] = value
    # The label of a weight, or one such as "product.uses: kg", holds a name, not a unit.
    labels = [
        label
        for label in figures.cells(["field"])
        if not (":" in text_of(label) or _WEIGHT.match(text_of(label)))
    ]
    warn_of_other_units(sheet, [*labels, *figures.unit_cells(["value"])], data)
    return data


def format_of_setting(location: Sequence[str]) -> int:
    """The format version that introduced the setting."""
    return first_format_with(*_section_and_field(location))


def _section_and_field(location: Sequence[str]) -> list[str]:
    """Split a setting's location. The section is "" for a field of the scenario itself."""
    return ["", location[0]] if len(location) == 1 else list(location[:2])


def _location(label: str) -> tuple[str, ...] | None:
    """The location in the raw data of the setting that a label names, if it names one."""
    use = use_named(re.sub(r"(?i)^product[ ._]+", "", label))
    if use and use[0] in Product.model_fields:
        return ("product", *use)
    path = _SPELLINGS.get(label_key(label))
    return tuple(path.split(".")) if path else None


def _known_location(label: str, origins: Origins) -> tuple[str, ...] | None:
    """The setting's location, if the workbook's format has it."""
    if origins.format >= FIRST_WITH_OBJECTIVES and (weight := _WEIGHT.fullmatch(label)):
        return ("preferences", "weights", weight[1])
    location = _location(label)
    return location if location and origins.knows(*_section_and_field(location)) else None


def check_weight_names(data: dict[str, Any], origins: Origins) -> None:
    """Report each row that weighs no criterion. The declared criteria must have been read."""
    criteria = criteria_named_in(data)
    for label in data["preferences"].get("weights", ()):
        if not criteria.named(label):
            place = origins.places["preferences", "weights", label]
            hint = suggestion(label, (*criteria.names, PROFIT.name))
            origins.fail(("preferences",), place, f"{shown(label)} is no criterion. {hint}")


def _read_as(location: Location) -> str:
    """The field as which the setting's cell is read. A weight is read like a share."""
    if location[:2] == ("preferences", "weights"):
        return SHARE_FIELDS[0]
    return str(location[:2][-1])


def _value(location: Location, cell: Cell, numbers: NumberReader, origins: Origins) -> Any:
    """The setting's value. It is None if empty, and UNREAD or None if faulty."""
    name = _read_as(location)
    is_of_product = location[0] in ("product", "acquisition")
    if is_of_product and refers_to_by_period(name, cell):
        origins.awaiting_periods.add(location)
        return UNREAD
    try:
        if name == "periods" and cell is not None:
            raise ValueError("belongs in the header of the sheet 'by period', one to a column.")
        value = field_value(name, cell, numbers)
    except ValueError as error:
        origins.fail(location, origins.places[location], str(error))
        return UNREAD if is_of_product else None
    if value is None:
        return "" if name == "currency" else None
    return int(value) if name == "format" and value.is_integer() else value


def _reject_label(label: str, place: str, origins: Origins) -> None:
    """Report a label that is not read: a likely typo is a fault, and any other a warning."""
    known = [
        spelling
        for spelling, path in _SPELLINGS.items()
        if origins.knows(*_section_and_field(path.split(".")))
    ]
    if later := _location(label):
        since = format_of_setting(later)
        warn(f"{place}: {shown(label)} was left out. It needs a format of {since}.")
    elif meant := closest(squeeze(label), known, cutoff=0.75):
        origins.faults.add(
            place, f"{shown(label)} is not a field. Did you mean {_SPELLINGS[meant]!r}?"
        )
    else:
        warn(f"{place}: {shown(label)} is not a field and was left out.")
