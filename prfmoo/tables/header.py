"""Finding a table's header, its columns and its rows. Start at `find_table`."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from prfmoo.errors import Faults, InputError, closest, shown, warn
from prfmoo.tables.labels import (
    is_annotation,
    is_summary,
    is_unit_row,
    label_key,
    note_columns,
    unit_columns,
    words_of_aside,
)
from prfmoo.tables.numbers import is_number
from prfmoo.tables.sheet_choice import SheetMatch
from prfmoo.tables.sheets import TOP_ROWS, Cell, Row, Sheet, Unreadable, text_of
from prfmoo.terms import squeeze

# Given a header, this returns a key for each column that stands for something other than a field.
MoreColumns = Callable[[Sheet, Row], Mapping[int, str]]


def top_rows(sheet: Sheet) -> list[Row]:
    """The rows among which a header is looked for."""
    return sheet.rows[:TOP_ROWS]


def header_fit(
    sheet: Sheet, fields: Collection[str], required: Collection[str], aliases: Mapping[str, str]
) -> SheetMatch:
    """Rate a sheet by the fields that its best header row names. A header names at least two."""
    spellings = _spellings(fields, aliases)
    named = (_fields_named(row, spellings) for row in top_rows(sheet))
    fits = (SheetMatch(names >= set(required), len(names)) for names in named if len(names) > 1)
    return max(fits, default=SheetMatch(False, 0))


@dataclass(frozen=True)
class SheetTable:
    """A table found in a sheet. `columns` gives the column of each field that its header names."""

    sheet: Sheet
    header: Row
    columns: dict[str, int]
    rows: list[Row]
    unit_rows: list[Row]

    def cell(self, row: Row, field: str) -> Cell:
        return row.at(self.columns.get(field, -1))

    def heading(self, field: str) -> str:
        """A field's heading, followed by any unit in the rows beneath it."""
        cells = (self.cell(row, field) for row in (self.header, *self.unit_rows))
        return " ".join(filter(None, map(text_of, cells)))

    def records(self, label: str, kind: str, may_lack_kind: bool = False) -> list[Row]:
        """Like `without_asides` for one label and one kind, but refuse a table without records."""
        if not (records := self.without_asides((label, kind), may_lack_kind)):
            raise InputError.at(self.sheet.place(self.header), "has no rows under this header.")
        return records

    def without_asides(self, labels: Sequence[str], may_lack_kind: bool = False) -> list[Row]:
        """The rows without totals, subheadings and footnotes, which lack one of the `labels`."""
        records = []
        for row in self.rows:
            for label, kind in pairwise(labels):
                label_cell, kind_cell = self.cell(row, label), self.cell(row, kind)
                if aside := words_of_aside(row, label_cell, kind_cell, may_lack_kind):
                    missing = kind if kind_cell is None else label
                    place = self.sheet.place(row)
                    warn(f"{place}: {shown(aside)} has no {missing}, and was left out.")
                    break
            else:
                records.append(row)
        return records

    def without_totals(self, label: str) -> list[Row]:
        """The rows without totals, for a table in which a label alone makes a record."""
        totals = [row for row in self.rows if is_summary(self.cell(row, label))]
        for row in totals:
            warn(f"{self.sheet.place(row)}: {shown(self.cell(row, label))} was left out.")
        return [row for row in self.rows if row not in totals]

    def cells(self, fields: Collection[str]) -> Iterator[Cell]:
        """The filled cells of these fields, row by row."""
        columns = {self.columns[field] for field in fields if field in self.columns}
        return (cell for row in self.rows for cell in row.within(columns))

    def unit_cells(self, fields: Collection[str]) -> Iterator[Cell]:
        """The cells, other than the headings, that may state the unit of these fields."""
        columns = unit_columns(self.header) - set(self.columns.values())
        titles = (row for row in top_rows(self.sheet) if row.number < self.header.number)
        yield from (cell for row in (*titles, *self.unit_rows) for cell in row.cells)
        columns |= {self.columns[field] for field in fields if field in self.columns}
        yield from (cell for row in self.rows for cell in row.within(columns))


def find_table(
    sheet: Sheet,
    fields: Sequence[str],
    required: Sequence[str],
    aliases: Mapping[str, str],
    more: MoreColumns | None = None,
) -> SheetTable:
    """Find the table with these fields in a sheet.

    The first of the `required` fields is the one that labels a row. `aliases` maps other headings,
    in the form that `label_key` gives, to fields.
    """
    spellings = _spellings(fields, aliases)
    header = _find_header(sheet, spellings, required)
    columns = _match_columns(
        sheet, header, spellings, required, more(sheet, header) if more else {}
    )
    table = _table_under(sheet, header, columns, required[0])
    check_split_cells(sheet, header, table.rows, set(columns.values()))
    return table


def _find_header(sheet: Sheet, spellings: Mapping[str, str], required: Sequence[str]) -> Row:
    """The row that names the most fields. Title lines above it are skipped."""
    header = max(top_rows(sheet), key=lambda row: len(_fields_named(row, spellings)), default=None)
    if header is None or len(_fields_named(header, spellings)) < 2:
        cause = f"has no header row with the columns {', '.join(required)}."
        raise InputError.at(sheet.place(), cause)
    return header


def _table_under(sheet: Sheet, header: Row, columns: dict[str, int], label: str) -> SheetTable:
    """Collect the rows under a header, skipping repeats of it and setting rows of units apart."""
    read = set(columns.values())
    rows, unit_rows = [], []
    for row in sheet.rows:
        if row.number <= header.number or row.cells == header.cells:
            continue
        if is_unit_row(row, header, columns[label], read):
            warn(f"{sheet.place(row)}: holds units, not figures, and was left out.")
            unit_rows.append(row)
        elif (row.at(columns[label]) and not row.merged) or row.within(read - row.merged):
            rows.append(row)
    return SheetTable(sheet, header, columns, rows, unit_rows)


def _spellings(fields: Collection[str], aliases: Mapping[str, str]) -> dict[str, str]:
    """Map each accepted heading to its field."""
    return {squeeze(field): field for field in fields} | dict(aliases)


def _fields_named(row: Row, spellings: Mapping[str, str]) -> set[str]:
    return {spellings[key] for key in map(label_key, row.cells) if key in spellings}


def _match_columns(
    sheet: Sheet,
    header: Row,
    spellings: Mapping[str, str],
    required: Sequence[str],
    more: Mapping[int, str],
) -> dict[str, int]:
    """Map fields to columns, refusing missing, repeated and misspelt ones and warning of others."""
    faults, place = Faults(), sheet.place(header)
    keys = ["" if at in more else label_key(cell) for at, cell in enumerate(header.cells)]
    named = [more.get(at) or spellings.get(key) for at, key in enumerate(keys)]
    # A column that bears a field's own name wins over one that only bears its alias.
    exact_names = {squeeze(field) for field in named if field} & set(keys)
    columns: dict[str, int] = {}
    absent = set(spellings.values()) - set(named)
    for column, (cell, key, field) in enumerate(zip(header.cells, keys, named, strict=True)):
        if field and (column in more or key in exact_names or squeeze(field) not in exact_names):
            if columns.setdefault(field, column) != column:
                faults.add(place, f"there are two columns for {field}. Keep one.")
        elif isinstance(cell, Unreadable):
            warn(f"{place}: column {column + 1} was left out, since its heading {cell.cause}")
        elif key and not is_annotation(cell):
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


def check_split_cells(
    sheet: Sheet, header: Row, rows: Sequence[Row], read: Collection[int]
) -> None:
    """Look for CSV rows in which an unquoted delimiter, as in 1,250, has split a cell in two.

    A row is refused if a number was pushed beyond the columns that are `read`. Weaker evidence,
    such as a number in a column of notes, gives a warning.
    """
    if not sheet.delimiter or not read:
        return
    faults, last, notes = Faults(), max(read), note_columns(header)
    # If no row is as wide as the header, every row may simply end in a delimiter.
    some_row_fits = any(row.width == header.width for row in rows)
    # A split cell pushes a number into the unread column on the right of those that are read.
    text_columns = [at + 1 for at in read if at + 1 not in read]
    text_columns = [at for at in text_columns if at in notes or _is_text_column(at, header, rows)]
    suspects = []
    for row in rows:
        is_wide = row.width > header.width
        beyond = map(text_of, row.cells[last + 1 :] if is_wide else ())
        if any(re.fullmatch(r"[\d.,%]+", text) for text in beyond):
            faults.add(sheet.place(row), _too_wide(sheet, header, row))
        elif sheet.delimiter == ",":
            ends = [at for at in text_columns if is_number(text_of(row.at(at)))]
            if is_wide and some_row_fits and row.at(last + 1) is None:
                ends.append(last + 1)
            if ends and (split := _split_number(row, read, max(ends))):
                suspects.append((row, split))
    faults.raise_if_any()
    if suspects:
        row, split = suspects[0]
        others = f" The same goes for {len(suspects) - 1:,} more." if len(suspects) > 1 else ""
        warn(
            f"{sheet.place(row)}: seems to have a cell too many, as when a number such as "
            f"{shown(split)} is read as two.{others} {_quoting_advice(sheet)}"
        )


def refuse_wide_rows(sheet: Sheet, header: Row, rows: Sequence[Row]) -> None:
    """Refuse comma-separated rows that have more cells than the header.

    This is for tables with so many empty cells that a split cell may leave no other trace.
    """
    if sheet.delimiter != ",":
        return
    faults = Faults()
    for row in rows:
        if row.width > header.width:
            faults.add(sheet.place(row), _too_wide(sheet, header, row))
    faults.raise_if_any()


def _too_wide(sheet: Sheet, header: Row, row: Row) -> str:
    return f"has {row.width} cells under a header of {header.width}. {_quoting_advice(sheet)}"


def _quoting_advice(sheet: Sheet) -> str:
    return f"Put quotes around any value that holds {sheet.delimiter!r}."


def _is_text_column(column: int, header: Row, rows: Sequence[Row]) -> bool:
    """Whether a column has no heading or holds some text that is not a number."""
    texts = (text_of(row.at(column)) for row in rows)
    return header.at(column) is None or any(text and not is_number(text) for text in texts)


def _split_number(row: Row, read: Collection[int], end: int) -> str | None:
    """The last two adjacent cells, up to column `end`, that a comma would join into a number."""
    pairs = ((text_of(row.at(at)), text_of(row.at(at + 1))) for at in sorted(read) if at < end)
    numbers = [joined for pair in pairs if all(pair) and is_number(joined := ",".join(pair))]
    return numbers[-1] if numbers else None
