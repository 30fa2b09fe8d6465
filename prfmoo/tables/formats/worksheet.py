"""What the readers of all formats share: number formats, merged ranges and hidden cells."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Final, NamedTuple

from prfmoo.errors import listed, warn
from prfmoo.size_limits import TableSize
from prfmoo.tables.sheets import (
    TOP_ROWS,
    Cell,
    NumberWithUnit,
    Row,
    Sheet,
    Tab,
    Unreadable,
    gather_rows,
    looks_like_a_figure,
    require_table_size,
)

NO_SAVED_VALUE: Final = Unreadable(
    "is a formula with no saved value. Open the workbook in Excel, or recalculate it in "
    "LibreOffice, and save it."
)
LOCKED: Final = "has a password. Save a copy without one."
_TOP_CELLS: Final = 20_000
_MOST_NAMED: Final = 10
# A number format shows text written as "kg", \€, [$€-407] or a bare sign, but not _€, *x or [Red].
_SHOWN_TEXT: Final = re.compile(r'"(.*?)"|\\(.)|\[\$([^\]-]*).*?\]|[_*].|\[.*?\]|([$/ ]|[^ -~])')


def damaged(detail: object) -> str:
    """The cause to report for a file that cannot be parsed."""
    return f"is damaged, or not a workbook ({detail}). Save it again as .xlsx."


def error_cell(error: str) -> Unreadable:
    """The cell for a spreadsheet error such as #N/A."""
    return Unreadable(f"holds the error {error}. Mend its formula, or empty the cell.")


def number_as_shown(value: float, number_format: str) -> Cell:
    """Keep what a format adds to a number's meaning: a percent sign, leading zeros or a unit."""
    if number_format == "General":
        return float(value)
    style = re.sub(r'".*?"|[\\_*].|\[.*?\]', "", number_format)
    if "%" in style:
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    if re.fullmatch("00+", style) and value == int(value) and style == number_format:
        return f"{int(value):0{len(style)}d}"
    unit = "".join(map("".join, _SHOWN_TEXT.findall(number_format.partition(";")[0]))).strip()
    if unit.startswith("%"):  # A quoted % shows the number as it is, and not times 100.
        return f"{Decimal(repr(value)):f}%"
    return NumberWithUnit(value, unit) if unit else float(value)


class MergedRange(NamedTuple):
    """A range of merged cells. Columns count from 0, rows from 1, and both ends are included."""

    left: int
    top: int
    right: int
    bottom: int


@dataclass
class Worksheet:
    """A sheet as its file stores it, before it is tidied. Rows count from 1, and columns from 0."""

    title: str | None
    is_hidden: bool = False
    cells: dict[int, list[Cell]] = field(default_factory=dict)  # The keys are row numbers.
    merges: list[MergedRange] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)

    def put(self, row: int, column: int, cell: Cell) -> None:
        cells = self.cells.setdefault(row, [])
        cells += [None] * (column + 1 - len(cells))
        cells[column] = cell

    def format(self, row: int, column: int, number_format: str) -> None:
        """Apply a number format to a cell, if it holds a number."""
        cells = self.cells.get(row, [])
        if column < len(cells) and isinstance(number := cells[column], float):
            cells[column] = number_as_shown(number, number_format)

    def tab(self, path: Path, most: TableSize) -> Tab:
        rows = sorted(self.cells.items())
        top = top_of(path, self.title, rows)

        def read() -> Sheet:
            return self.sheet(path, gather_rows(rows, top.place(), most), most)

        return Tab(top, self.is_hidden, read)

    def sheet(self, path: Path, rows: list[Row], most: TableSize) -> Sheet:
        """Make a `Sheet` of these rows, filling in merged ranges and warning of hidden cells."""
        place = Sheet(path, self.title, []).place()
        if hidden := listed(self._hidden_among(rows), _MOST_NAMED):
            warn(f"{place} has hidden cells, which count like the others: {hidden}.")
        rows = _fill_merged(rows, self.merges, place, most) if self.merges else rows
        return Sheet(path, self.title, rows)

    def _hidden_among(self, rows: list[Row]) -> list[str]:
        """Name the hidden rows and columns that hold data."""
        hidden = [f"row {row.number}" for row in rows if row.number in self.hidden_rows]
        if spans := self.hidden_columns:
            from openpyxl.utils import get_column_letter

            filled = Counter(at for row in rows for at, c in enumerate(row.cells) if c is not None)
            # A column with nothing but its heading is one that the analyst has no use for.
            used = (at for at in sorted(filled) if filled[at] > 1 and any(at in s for s in spans))
            hidden += [f"column {get_column_letter(at + 1)}" for at in used]
        return hidden


def top_of(path: Path, title: str | None, rows: Iterable[tuple[int, list[Cell]]]) -> Sheet:
    """A sheet of only the first rows that are not empty, which are enough to find a header."""
    top: list[Row] = []
    for row in islice(rows, 100 * TOP_ROWS):  # A sheet may be formatted to its very end.
        top += gather_rows([row], path)
        if len(top) == TOP_ROWS or sum(len(kept.cells) for kept in top) > _TOP_CELLS:
            break
    return Sheet(path, title, top)


def _fill_merged(
    rows: Sequence[Row], merges: Iterable[MergedRange], place: object, most: TableSize
) -> list[Row]:
    """Copy the value of each merged range to the cells that it covers.

    Text is copied down but not across, where it is a title or a wide label. Rows and columns that
    hold nothing else exist only for the layout, and stay empty.
    """
    by_number = {row.number: row for row in rows}
    numbers = list(by_number)
    columns = sorted({at for row in rows for at, cell in enumerate(row.cells) if cell is not None})
    copies: dict[int, dict[int, Cell]] = {}
    cells_seen = 0
    for left, top, right, bottom in merges:
        first = by_number.get(top)
        if first is None or first.at(left) is None:
            continue
        is_alone = sum(cell is not None for cell in first.cells) == 1
        goes_across = looks_like_a_figure(first.at(left)) and not is_alone
        across = _between(columns, left, right) if goes_across else [left]
        for number in _between(numbers, top, bottom):
            cells_seen += across[-1] + 1 if number not in copies else len(across)
            require_table_size(0, cells_seen, place, most)
            covered = across[1:] if number == top else across
            copies.setdefault(number, {}).update(dict.fromkeys(covered, first.at(left)))
    return [
        _with_copies(row, copies[row.number]) if copies.get(row.number) else row for row in rows
    ]


def _between(ordered: list[int], first: int, last: int) -> list[int]:
    return ordered[bisect_left(ordered, first) : bisect_right(ordered, last)]


def _with_copies(row: Row, copies: dict[int, Cell]) -> Row:
    length = max(len(row.cells), max(copies) + 1)
    cells = tuple(copies.get(at, row.at(at)) for at in range(length))
    return Row(row.number, cells, max(row.width, length), frozenset(copies))
