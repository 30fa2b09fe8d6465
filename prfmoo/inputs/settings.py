"""A workbook's settings sheet: one row for each field that is not a component's."""

from collections.abc import Sequence
from typing import Any, Final

from pydantic.fields import FieldInfo

from prfmoo.errors import closest, shown, warn
from prfmoo.inputs.records import Origins, field_value, is_numeric
from prfmoo.scenario.items import SHARE_FIELDS, Acquisition, Product
from prfmoo.scenario.preferences import Preferences
from prfmoo.scenario.schema import SECTIONS, Scenario
from prfmoo.tables.header import find_table, label_key
from prfmoo.tables.numbers import NumberReader
from prfmoo.tables.sheets import Sheet, text_of
from prfmoo.terms import CRITERIA, spoken, squeeze

SETTINGS: Final[dict[str, FieldInfo]] = {
    **{name: info for name, info in Scenario.model_fields.items() if name not in SECTIONS},
    **{f"product.{name}": info for name, info in Product.model_fields.items()},
    **{f"acquisition.{name}": info for name, info in Acquisition.model_fields.items()},
    "preferences.method": Preferences.model_fields["method"],
    **{
        f"preferences.weights.{name}": FieldInfo(
            description=f"Weight of {spoken(name)}. Only if there is no comparisons sheet."
        )
        for name in CRITERIA
    },
}
# A field may go without its section. Where two share a name, the first keeps it.
_SPELLINGS: Final = {
    squeeze(path.split(".", depth)[-1]): path for depth in (1, 0) for path in reversed(SETTINGS)
}


def read_settings(sheets: Sequence[Sheet], origins: Origins) -> dict[str, Any]:
    """The scenario's data, laid out like the TOML file, but for components and comparisons."""
    table = find_table(sheets, ("field", "value"), ("field", "value"), {"setting": "field"})
    paths = [_SPELLINGS.get(label_key(table.cell(row, "field"))) for row in table.rows]
    numbers = NumberReader(
        table.sheet,
        (
            table.cell(row, "value")
            for row, path in zip(table.rows, paths, strict=True)
            if path and is_numeric(path.rpartition(".")[2])
        ),
    )
    data: dict[str, Any] = {"product": {}, "acquisition": {}, "preferences": {}}
    origins.places[()] = table.sheet.place()
    for row, path in zip(table.rows, paths, strict=True):
        label, cell = text_of(table.cell(row, "field")), table.cell(row, "value")
        place = table.sheet.place(row)
        if path is None:
            if cell is not None:  # without a value it is a heading
                _reject_label(label, place, origins)
            continue
        *sections, name = location = tuple(path.split("."))
        if location in origins.places:
            origins.faults.add(place, f"{path} is given twice. Keep one.")
            continue
        origins.places[location] = place = f"{place}, {path}"
        try:
            is_share = name in SHARE_FIELDS or "weights" in sections
            value = field_value(SHARE_FIELDS[0] if is_share else name, cell, numbers)
        except ValueError as error:
            origins.fail(location, place, str(error))
            continue
        if value is None and path == "currency":
            value = ""
        if value is not None:
            owner = data
            for section in sections:
                owner = owner.setdefault(section, {})
            owner[name] = int(value) if name == "format" and value.is_integer() else value
    return data


def _reject_label(label: str, place: str, origins: Origins) -> None:
    if meant := closest(squeeze(label), _SPELLINGS, cutoff=0.75):
        origins.faults.add(
            place, f"{shown(label)} is not a field. Did you mean {_SPELLINGS[meant]!r}?"
        )
    else:
        warn(f"{place}: {shown(label)} is not a field and was left out.")
