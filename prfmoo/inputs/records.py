"""From the cells of a table to the values of a scenario's fields."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Final

from prfmoo.errors import Faults, shown, warn
from prfmoo.scenario.items import SHARE_FIELDS, Component
from prfmoo.scenario.outline import Location
from prfmoo.scenario.schema import Scenario
from prfmoo.scenario.size import require_size
from prfmoo.tables.header import Table, find_table
from prfmoo.tables.numbers import NumberReader
from prfmoo.tables.sheets import Cell, Sheet, Unreadable, text_of

_TEXT_FIELDS: Final = ("name", "currency", "weight_unit")
_WORD_FIELDS: Final = ("kind", "demand_curve", "method")
_UNITS: Final = {"currency": r"[$€£¥₹]", "weight_unit": r"[(\[/ ](kg|g|lb|oz|t)s?[)\]]"}
_COMPONENT_ALIASES: Final = {"component": "name", "part": "name", "item": "name", "type": "kind"}


@dataclass
class Origins:
    """Where a scenario's values stood in its files, and what was wrong with them there."""

    faults: Faults = field(default_factory=Faults)
    places: dict[Location, str] = field(default_factory=dict)
    reported: set[Location] = field(default_factory=set)

    def fail(self, location: Location, place: str, cause: str) -> None:
        self.faults.add(place, cause)
        self.reported.add(location)


def is_numeric(name: str) -> bool:
    return name not in _TEXT_FIELDS + _WORD_FIELDS


def field_value(name: str, cell: Cell, numbers: NumberReader, in_percent: bool = False) -> Any:
    """None if the cell gives no value. Raises ValueError, worded for the analyst."""
    if isinstance(cell, Unreadable):
        raise ValueError(cell.cause)
    if name in _TEXT_FIELDS:
        return text_of(cell) or None
    if name in _WORD_FIELDS:
        word = "-".join(text_of(cell).casefold().replace("_", " ").split())
        return None if word in ("", "n/a", "na", "-") else word
    typed = numbers.number(cell)
    if typed is None:
        return None
    if typed.is_percent and name not in SHARE_FIELDS:
        raise ValueError(f"{shown(cell)} is a percentage, but this is an amount. Remove the %.")
    return typed.value / 100 if in_percent and not typed.is_percent else typed.value


def read_components(
    sheets: Sequence[Sheet], settings: Mapping[str, Any], origins: Origins
) -> list[dict[str, Any]]:
    fields = list(Component.model_fields)
    required = [name for name in fields if Component.model_fields[name].is_required()]
    table = find_table(sheets, fields, required, _COMPONENT_ALIASES)
    require_size({"components": len(table.rows)}, lambda _: table.sheet.place())
    _warn_of_other_units(table, settings)
    numbers = NumberReader(table.sheet, table.cells([name for name in fields if is_numeric(name)]))
    in_percent = {name for name in SHARE_FIELDS if _is_in_percent(table, name, numbers, origins)}

    components = []
    for index, row in enumerate(table.records("name", "kind")):
        name = text_of(table.cell(row, "name"))[:60]
        place = table.sheet.place(row) + (f" ({name})" if name else "")
        origins.places["components", index] = place
        component = {}
        for key, column in table.columns.items():
            try:
                component[key] = field_value(key, row.at(column), numbers, key in in_percent)
            except ValueError as error:
                origins.fail(("components", index, key), f"{place}, {key}", str(error))
        components.append({key: value for key, value in component.items() if value is not None})
    return components


def _warn_of_other_units(table: Table, settings: Mapping[str, Any]) -> None:
    fields = [name for name in table.columns if is_numeric(name)]
    cells = [*(table.cell(table.header, name) for name in fields), *table.cells(fields)]
    text = " ".join(cell for cell in cells if isinstance(cell, str)).lower()
    for setting, pattern in _UNITS.items():
        own = str(settings.get(setting, Scenario.model_fields[setting].default))
        others = set(re.findall(pattern, text)) - {own.lower().removesuffix("s")}
        if others and not (setting == "currency" and len(own) != 1):  # USD may go with $
            warn(
                f"{table.sheet.place()} has figures in {', '.join(sorted(others))}, but the "
                f"scenario's {setting} is {own!r}. Nothing is converted."
            )


def _is_in_percent(table: Table, name: str, numbers: NumberReader, origins: Origins) -> bool:
    """Whether a header such as "yield (%)" makes the 85 beneath it 85%."""
    heading = text_of(table.cell(table.header, name))
    if "%" not in heading:
        return False
    plain = []
    for cell in table.cells([name]):
        try:
            typed = numbers.number(cell)
        except ValueError:
            continue  # reported with its row
        if typed and not typed.is_percent:
            plain.append(typed.value)
    if 0 < (largest := max(plain, default=0)) <= 1:
        origins.faults.add(
            table.sheet.place(table.header),
            f"under {shown(heading)}, {largest:g} may mean {largest:g}% or {largest:.0%}. "
            "Remove the % from the header, or add it to each value.",
        )
    return True
