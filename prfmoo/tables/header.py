"""Finding a table's header, and the rows under it."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from prfmoo.errors import Faults, InputError, closest, shown, warn
from prfmoo.tables.labels import (
    gives_units,
    is_for_people,
    is_summary,
    label_key,
    note_columns,
    unit_columns,
    words_of_aside,
)
from prfmoo.tables.numbers import is_number
from prfmoo.tables.sheet_choice import Fit
from prfmoo.tables.sheets import TOP_ROWS, Cell, Row, Sheet, Unreadable, text_of
from prfmoo.terms import squeeze


def check_spills(sheet: Sheet, header: Row, rows: Sequence[Row], read: Collection[int]) -> None:
    """Refuse a figure pushed out of the columns that are `read`, and warn of the fainter traces."""
    if not sheet.delimiter or not read:
        return
    faults, last, notes = Faults(), max(read), note_columns(header)
    is_even = any(row.width == header.width for row in rows)  # else each may end in a comma
    landings = [at + 1 for at in read if at + 1 not in read]
    landings = [at for at in landings if at in notes or _is_for_words(at, header, rows)]
    doubts = []
    for row in rows:
        is_wide = row.width > header.width
        beyond = map(text_of, row.cells[last + 1 :] if is_wide else ())
        if any(re.fullmatch(r"[\d.,%]+", text) for text in beyond):
            faults.add(sheet.place(row), _too_wide(sheet, header, row))
        elif sheet.delimiter == ",":
            ends = [at for at in landings if is_number(text_of(row.at(at)))]
            ends += [last + 1] * (is_wide and is_even and row.at(last + 1) is None)
            if ends and (split := _split_number(row, read, max(ends))):
                doubts.append((row, split))
    faults.raise_if_any()
    if doubts:
        row, split = doubts[0]
        others = f" The same goes for {len(doubts) - 1:,} more." * (len(doubts) > 1)
        warn(
            f"{sheet.place(row)}: seems to have a cell too many, as when a number such as "
            f"{shown(split)} is read as two.{others} {_advice(sheet)}"
        )


def refuse_wide_rows(sheet: Sheet, header: Row, rows: Sequence[Row]) -> None:
    """For a table in which empty cells are so common that a spill may leave no other trace."""
    faults = Faults()
    for row in rows if sheet.delimiter == "," else ():
        if row.width > header.width:
            faults.add(sheet.place(row), _too_wide(sheet, header, row))
    faults.raise_if_any()


def _too_wide(sheet: Sheet, header: Row, row: Row) -> str:
    return f"has {row.width} cells under a header of {header.width}. {_advice(sheet)}"


def _advice(sheet: Sheet) -> str:
    return f"Put quotes around any value that holds {sheet.delimiter!r}."


def _is_for_words(column: int, header: Row, rows: Sequence[Row]) -> bool:
    texts = (text_of(row.at(column)) for row in rows)
    return header.at(column) is None or any(text and not is_number(text) for text in texts)


def _split_number(row: Row, read: Collection[int], end: int) -> str | None:
    """The last two neighbours up to this column that would be one number."""
    pairs = ((text_of(row.at(at)), text_of(row.at(at + 1))) for at in sorted(read) if at < end)
    numbers = [joined for pair in pairs if all(pair) and is_number(joined := ",".join(pair))]
    return numbers[-1] if numbers else None


# Given a header, the keys of the columns that stand for something other than a field.
MoreColumns = Callable[[Sheet, Row], Mapping[int, str]]


def top_rows(sheet: Sheet) -> list[Row]:
    """The rows among which a header is looked for."""
    return sheet.rows[:TOP_ROWS]


def header_fit(
    sheet: Sheet, fields: Collection[str], required: Collection[str], aliases: Mapping[str, str]
) -> Fit:
    """It takes two fields to tell a header."""
    spellings = _spellings(fields, aliases)
    named = (_fields_named(row, spellings) for row in top_rows(sheet))
    fits = (Fit(own >= set(required), len(own)) for own in named if len(own) > 1)
    return max(fits, default=Fit(False, 0))


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    header: Row
    columns: dict[str, int]
    rows: list[Row]
    unit_rows: list[Row]

    def cell(self, row: Row, field: str) -> Cell:
        return row.at(self.columns.get(field, -1))

    def heading(self, field: str) -> str:
        """With any unit that stands beneath it."""
        cells = (self.cell(row, field) for row in (self.header, *self.unit_rows))
        return " ".join(filter(None, map(text_of, cells)))

    def records(self, label: str, kind: str, may_lack_kind: bool = False) -> list[Row]:
        """For a table that may not be empty."""
        if not (records := self.less_asides((label, kind), may_lack_kind)):
            raise InputError.at(self.sheet.place(self.header), "has no rows under this header.")
        return records

    def less_asides(self, labels: Sequence[str], may_lack_kind: bool = False) -> list[Row]:
        """The rows, less totals, subheadings and footnotes: those lack one of the `labels`."""
        records = []
        for row in self.rows:
            for label, kind in pairwise(labels):
                name, sort = self.cell(row, label), self.cell(row, kind)
                if aside := words_of_aside(row, name, sort, may_lack_kind):
                    lacks, place = kind if sort is None else label, self.sheet.place(row)
                    warn(f"{place}: {shown(aside)} has no {lacks}, and was left out.")
                    break
            else:
                records.append(row)
        return records

    def less_totals(self, label: str) -> list[Row]:
        """For a table in which a label alone makes a record."""
        totals = [row for row in self.rows if is_summary(self.cell(row, label))]
        for row in totals:
            warn(f"{self.sheet.place(row)}: {shown(self.cell(row, label))} was left out.")
        return [row for row in self.rows if row not in totals]

    def cells(self, fields: Collection[str]) -> Iterator[Cell]:
        columns = {self.columns[field] for field in fields if field in self.columns}
        return (cell for row in self.rows for cell in row.within(columns))

    def unit_cells(self, fields: Collection[str]) -> Iterator[Cell]:
        """Wherever the unit of these fields may be stated, their headings apart."""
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
) -> Table:
    """The first of the `required` fields is the one that labels a row."""
    spellings = _spellings(fields, aliases)
    header = _header(sheet, spellings, required)
    columns = _columns(sheet, header, spellings, required, more(sheet, header) if more else {})
    table = _table_under(sheet, header, columns, required[0])
    check_spills(sheet, header, table.rows, set(columns.values()))
    return table


def _header(sheet: Sheet, spellings: Mapping[str, str], required: Sequence[str]) -> Row:
    """The row that names the most fields. Title lines above it are passed over."""
    header = max(top_rows(sheet), key=lambda row: len(_fields_named(row, spellings)), default=None)
    if header is None or len(_fields_named(header, spellings)) < 2:
        cause = f"has no header row with the columns {', '.join(required)}."
        raise InputError.at(sheet.place(), cause)
    return header


def _table_under(sheet: Sheet, header: Row, columns: dict[str, int], label: str) -> Table:
    read = set(columns.values())
    rows, unit_rows = [], []
    for row in sheet.rows:
        if row.number <= header.number or row.cells == header.cells:
            continue
        if gives_units(row, header, columns[label], read):
            warn(f"{sheet.place(row)}: holds units, not figures, and was left out.")
            unit_rows.append(row)
        elif (row.at(columns[label]) and not row.merged) or row.within(read - row.merged):
            rows.append(row)
    return Table(sheet, header, columns, rows, unit_rows)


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
        elif isinstance(cell, Unreadable):
            warn(f"{place}: column {column + 1} was left out, since its heading {cell.cause}")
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
