"""Finding a table in a file: its sheet, its header row and its columns."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Final

from prfmoo.errors import Faults, InputError, closest, shown, warn
from prfmoo.tables.sheets import Cell, Row, Sheet, is_workbook, text_of, text_sheet
from prfmoo.tables.text import read_bytes
from prfmoo.tables.xlsx import workbook_sheets
from prfmoo.terms import squeeze

_ROWS_ABOVE_HEADER: Final = 50
_FOR_PEOPLE: Final = re.compile(
    r"(notes|comments?|remarks?|descriptions?|source|unnamed)\d*|note|meaning|units?|id|index|no"
)
_SUMMARY: Final = re.compile(r"(grand|sub)?(totals?|sums?)(weight|mass)?|average|avg|mean")

# Given a header, the keys of the columns that stand for something other than a field.
MoreColumns = Callable[[Sheet, Row], Mapping[int, str]]


def read_sheets(path: Path, title: str) -> list[Sheet]:
    """A text file's one sheet, or a workbook's sheets: those with this title, if it has any."""
    return sheets_in(path, lambda own: title in squeeze(own))


def sheets_in(path: Path, is_wanted: Callable[[str], object]) -> list[Sheet]:
    content = read_bytes(path)
    if is_workbook(content):
        return workbook_sheets(path, content, is_wanted)
    return [text_sheet(path, content)]


def sheets_titled(sheets: Sequence[Sheet], title: str) -> list[Sheet]:
    return [sheet for sheet in sheets if title in squeeze(sheet.title or "")]


def label_key(cell: Cell) -> str:
    """A header without its case, spacing or a unit in brackets."""
    return squeeze(re.sub(r"\(.*?\)|\[.*?\]", "", text_of(cell)[:200]))


def is_for_people(label: Cell) -> bool:
    return bool(_FOR_PEOPLE.fullmatch(label_key(label)))


def is_summary(label: Cell) -> bool:
    return bool(_SUMMARY.fullmatch(label_key(label)))


def top_rows(sheet: Sheet) -> list[Row]:
    """The rows among which a header is looked for."""
    return sheet.rows[:_ROWS_ABOVE_HEADER]


def has_header(sheet: Sheet, fields: Collection[str], aliases: Mapping[str, str]) -> bool:
    spellings = _spellings(fields, aliases)
    return any(_fields_named(row, spellings) >= set(fields) for row in top_rows(sheet))


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    header: Row
    columns: dict[str, int]
    rows: list[Row]

    def cell(self, row: Row, field: str) -> Cell:
        return row.at(self.columns.get(field, -1))

    def records(self, label: str, kind: str) -> list[Row]:
        """The rows, less totals, subheadings and footnotes: those have a label but no `kind`."""
        records = []
        for row in self.rows:
            text = text_of(self.cell(row, label))
            is_alone = sum(cell is not None for cell in row.cells) == 1
            is_total = squeeze(text) in ("total", "totals", "sum")
            if text and self.cell(row, kind) is None and (is_alone or is_total):
                warn(f"{self.sheet.place(row)}: {shown(text)} has no {kind}, and was left out.")
            else:
                records.append(row)
        if not records:
            raise InputError.at(self.sheet.place(self.header), "has no rows under this header.")
        return records

    def cells(self, fields: Collection[str]) -> Iterator[Cell]:
        columns = {self.columns[field] for field in fields if field in self.columns}
        return (cell for row in self.rows for cell in row.within(columns))


def find_table(
    sheets: Sequence[Sheet],
    fields: Sequence[str],
    required: Sequence[str],
    aliases: Mapping[str, str],
    more: MoreColumns | None = None,
) -> Table:
    """The table whose header names the most fields. Title lines above it are passed over."""
    spellings = _spellings(fields, aliases)
    candidates = [(sheet, row) for sheet in sheets for row in top_rows(sheet)]
    best = max(candidates, key=lambda pair: len(_fields_named(pair[1], spellings)), default=None)
    if best is None or len(_fields_named(best[1], spellings)) < 2:
        raise InputError.at(
            sheets[0].place() if len(sheets) == 1 else sheets[0].path,
            f"has no header row with the columns {', '.join(required)}.",
        )
    sheet, header = best
    columns = _columns(sheet, header, spellings, required, more(sheet, header) if more else {})
    read = set(columns.values())
    rows = [
        row
        for row in sheet.rows
        if row.number > header.number and row.cells != header.cells and row.within(read)
    ]
    table = Table(sheet, header, columns, rows)
    _refuse_spilled_rows(table)
    return table


def _spellings(fields: Collection[str], aliases: Mapping[str, str]) -> dict[str, str]:
    return {squeeze(field): field for field in fields} | dict(aliases)


def _fields_named(row: Row, spellings: Mapping[str, str]) -> set[str]:
    return {spellings[key] for key in map(label_key, row.cells) if key in spellings}


def _columns(
    sheet: Sheet,
    header: Row,
    spellings: Mapping[str, str],
    required: Sequence[str],
    more: Mapping[int, str],
) -> dict[str, int]:
    faults, place = Faults(), sheet.place(header)
    keys = ["" if at in more else label_key(cell) for at, cell in enumerate(header.cells)]
    named = [more.get(at) or spellings.get(key) for at, key in enumerate(keys)]
    # A column that bears a field's own name wins over one that only bears its alias.
    outright = {squeeze(field) for field in named if field} & set(keys)
    columns: dict[str, int] = {}
    absent = set(spellings.values()) - set(named)
    for column, (cell, key, field) in enumerate(zip(header.cells, keys, named, strict=True)):
        if field and (column in more or key in outright or squeeze(field) not in outright):
            if columns.setdefault(field, column) != column:
                faults.add(place, f"there are two columns for {field}. Keep one.")
        elif key and not is_for_people(cell):
            if meant := closest(text_of(cell).replace(" ", "_"), sorted(absent), cutoff=0.75):
                faults.add(place, f"{shown(text_of(cell))} is not a field. Did you mean {meant!r}?")
                absent.remove(meant)
            else:
                warn(f"{place}: the column {shown(text_of(cell))} is not a field and was left out.")
    for field in required:
        if field in absent:
            faults.add(place, f"the column {field} is missing. Add it.")
    faults.raise_if_any()
    return columns


def _refuse_spilled_rows(table: Table) -> None:
    """An unquoted 1,5 in a comma-separated file pushes a figure out of the table's columns."""
    faults, header, last = Faults(), table.header, max(table.columns.values())
    for row in table.rows if table.sheet.delimiter else ():
        spilled = row.cells[last + 1 :] if row.width > header.width else ()
        if any(re.fullmatch(r"[\d.,%]+", text_of(cell)) for cell in spilled):
            faults.add(
                table.sheet.place(row),
                f"has {row.width} cells under a header of {header.width}. "
                f"Put quotes around any value that holds {table.sheet.delimiter!r}.",
            )
    faults.raise_if_any()
