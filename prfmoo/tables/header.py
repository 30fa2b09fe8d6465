"""Finding a table on a sheet: its header row, its columns and its records."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from prfmoo.errors import Faults, InputError, closest, shown, warn
from prfmoo.tables.asides import gives_units, is_summary, words_of_aside
from prfmoo.tables.labels import is_for_people, label_key, unit_columns
from prfmoo.tables.sheet_choice import Fit
from prfmoo.tables.sheets import TOP_ROWS, Cell, Row, Sheet, Unreadable, text_of
from prfmoo.tables.spills import check_spills
from prfmoo.terms import squeeze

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
