"""Converts the cells of a table to the values of a scenario's fields."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, Final

from prfmoo.errors import Faults, shown
from prfmoo.io.unit_sizes import warn_of_other_units
from prfmoo.scenario.items import SHARE_FIELDS
from prfmoo.scenario.sections import VARYING
from prfmoo.tables.header import SheetTable
from prfmoo.tables.numbers import NumberReader
from prfmoo.tables.sheets import Cell, Row, Unreadable, text_of
from prfmoo.terms import squeeze

BY_PERIOD: Final = "by period"
# The bounds of a requirement on the recovery rate are read as this field, so may be percentages.
RECOVERY_RATE: Final = "recovery_rate"

_TEXT_FIELDS: Final = (
    "name",
    "currency",
    "weight_unit",
    "product",
    "component",
    "item",
    "path",
    "period",
    "objectives",
    "criterion",
    "unit",
)
_PERCENTABLE: Final = (*SHARE_FIELDS, "uncertainty", "follow", RECOVERY_RATE)
_WORD_FIELDS: Final = (
    "kind",
    "demand_curve",
    "method",
    "routing",
    "counts_as",
    "on",
    "grade",
    "better",
)


def is_numeric(name: str) -> bool:
    return name not in _TEXT_FIELDS + _WORD_FIELDS


def refers_to_by_period(name: str, cell: Cell) -> bool:
    """Whether the cell reads "by period", which says that its figures are on that sheet."""
    return name in VARYING and isinstance(cell, str) and squeeze(cell) == squeeze(BY_PERIOD)


def field_value(name: str, cell: Cell, numbers: NumberReader, in_percent: bool = False) -> Any:
    """Convert a cell to the text, keyword or number that the field `name` takes.

    The result is None if the cell gives no value. A bad cell raises a ValueError that is worded for
    the analyst.
    """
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
    if typed.is_percent and name not in _PERCENTABLE:
        raise ValueError(f"{shown(cell)} is a percentage, but this is an amount. Remove the %.")
    return typed.value / 100 if in_percent and not typed.is_percent else typed.value


class RecordReader:
    """Reads a table that has a column for each field."""

    def __init__(self, table: SheetTable, settings: Mapping[str, Any], faults: Faults) -> None:
        numeric = [name for name in table.columns if is_numeric(name)]
        # A header such as "uses: $ budget" holds a name, not a unit.
        headings = [table.cell(table.header, name) for name in numeric if "." not in name]
        warn_of_other_units(table.sheet, [*headings, *table.unit_cells(numeric)], settings)
        self._fields = {column: name for name, column in table.columns.items()}
        self._numbers = NumberReader(table.sheet, table.cells(numeric))
        place = table.sheet.place(table.header)
        self._in_percent = {
            name: is_in_percent(
                table.heading(name), table.cells([name]), self._numbers, place, faults
            )
            for name in _PERCENTABLE
        }

    def filled(self, row: Row) -> dict[str, Cell]:
        """The row's non-empty cells, by field."""
        cells = enumerate(row.cells)
        return {
            self._fields[column]: cell
            for column, cell in cells
            if cell is not None and column in self._fields
        }

    def value(self, name: str, cell: Cell) -> Any:
        return field_value(name, cell, self._numbers, self._in_percent.get(name, False))


def read_records(
    table: SheetTable, labels: Sequence[str], settings: Mapping[str, Any], faults: Faults
) -> list[tuple[Row, str, dict[str, Any]]]:
    """Each row that can be read, with its place for messages and its values by field.

    The place quotes the row's cells in the `labels` columns. Other rows are added to `faults`.
    """
    reader, records = RecordReader(table, settings, faults), []
    for row in table.rows:
        place = table.sheet.place(row, *(table.cell(row, label) for label in labels))
        values, faults_before = {}, len(faults)
        for name, cell in reader.filled(row).items():
            try:
                values[name] = reader.value(name, cell)
            except ValueError as error:
                faults.add(f"{place}, {name}", str(error))
        if len(faults) == faults_before:
            given = {name: value for name, value in values.items() if value is not None}
            records.append((row, place, given))
    return records


def is_in_percent(
    heading: Cell, cells: Iterable[Cell], numbers: NumberReader, place: str, faults: Faults
) -> bool:
    """Whether a heading such as "yield (%)" means that a plain 85 beneath it is 85%.

    If no plain number is above 1, they could be shares as well, and that is added to `faults`.
    """
    if "%" not in text_of(heading):
        return False
    bare_numbers = []
    for cell in cells:
        with suppress(ValueError):  # The fault is reported when the cell itself is read.
            if (typed := numbers.number(cell)) and not typed.is_percent:
                bare_numbers.append(typed.value)
    if 0 < (largest := max(bare_numbers, default=0)) <= 1:
        faults.add(
            place,
            f"under {shown(heading)}, {largest:g} may mean {largest:g}% or {largest:.0%}. "
            "Remove the % from the header, or add it to each value.",
        )
    return True
