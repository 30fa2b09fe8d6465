"""The cells, rows and sheets that every table becomes, whatever its file format."""

import datetime
import re
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Final, NamedTuple

from prfmoo.errors import InputError
from prfmoo.size_limits import TABLE, TableSize

TOP_ROWS: Final = 50  # A header is looked for among this many rows.
# This matches text that a spreadsheet would run as a formula, even if apostrophes escape it.
FORMULA_START: Final = re.compile(r"'*[=+\-@\t\r]")
_INVISIBLE: Final = " \t\n\r\xa0\u202f\u200b\ufeff"


class Unreadable(NamedTuple):
    """A cell whose value is not in the file. It is a fault only if the value is needed."""

    cause: str


class NumberWithUnit(float):
    """A number whose format shows a unit with it, such as € or kg."""

    unit: str

    def __new__(cls, value: float, unit: str) -> "NumberWithUnit":
        number = super().__new__(cls, value)
        number.unit = unit
        return number

    def __reduce__(self) -> tuple[object, ...]:
        return NumberWithUnit, (float(self), self.unit)


Cell = str | float | bool | datetime.date | Unreadable | None


class Row(NamedTuple):
    """A row of a sheet, with the number by which the user knows it. Columns count from 0."""

    number: int
    cells: tuple[Cell, ...]
    width: int  # This counts the empty cells at the end too, which `cells` leaves out.
    merged: frozenset[int] = frozenset()  # These columns repeat a merged cell's value.

    def at(self, column: int) -> Cell:
        """The cell in a column, or None if the row has no such column."""
        return self.cells[column] if 0 <= column < len(self.cells) else None

    def within(self, columns: Container[int]) -> list[Cell]:
        """The filled cells among these columns."""
        return [cell for at, cell in enumerate(self.cells) if cell is not None and at in columns]


@dataclass(frozen=True)
class Sheet:
    """The filled rows of a sheet or text file. Text is trimmed, and an empty cell is None."""

    path: Path
    title: str | None  # A text file has no title.
    rows: list[Row]
    delimiter: str | None = None

    def place(self, row: Row | None = None, *labels: Cell) -> str:
        """Name a place for a message, with any labels in brackets: "parts.csv, row 3 (Chassis)"."""
        parts = [self.path, self.title and f"sheet {self.title}", row and f"row {row.number}"]
        named = ", ".join(filter(None, map(brief, labels)))
        return ", ".join(str(part) for part in parts if part) + (f" ({named})" if named else "")


@dataclass(frozen=True, eq=False)
class Tab:
    """A sheet of which only the `top` has been read, which is enough to choose among sheets."""

    top: Sheet
    is_hidden: bool
    read: Callable[[], Sheet]

    @property
    def title(self) -> str:
        return self.top.title or ""


def text_of(cell: Cell) -> str:
    """A cell's text for use as a name or label. An empty or unreadable cell gives ""."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return "" if cell is None or isinstance(cell, Unreadable) else str(cell)


def brief(label: Cell) -> str:
    """A label cut to 60 characters and put on one line, for use in a message."""
    return re.sub(r"[\s\x00-\x1f]+", " ", text_of(label)[:60])


def looks_like_a_figure(cell: Cell) -> bool:
    """Whether leaving the cell out might lose a number."""
    return bool(re.match(r"\W{0,3}\d", cell)) if isinstance(cell, str) else cell is not None


def gather_rows(
    rows: Iterable[tuple[int, Iterable[Cell]]], place: object, most: TableSize = TABLE
) -> list[Row]:
    """Trim rows and drop the empty ones, within the limits on a table's size."""
    kept: list[Row] = []
    cells_seen = 0
    for number, raw in rows:
        cells = [
            (cell.strip(_INVISIBLE) or None) if isinstance(cell, str) else cell for cell in raw
        ]
        width = len(cells)
        while cells and cells[-1] is None:
            cells.pop()
        cells_seen += max(len(cells), width // 20)  # Empty cells take time too, though less.
        if cells:
            kept.append(Row(number, tuple(cells), width))
        require_table_size(len(kept) - 1, cells_seen, place, most)  # The header does not count.
    return kept


def require_table_size(rows: int, cells: int, place: object, most: TableSize) -> None:
    if rows > most.rows or cells > most.cells:
        raise InputError.at(
            place, f"passes the limit of {most.rows:,} rows or {most.cells:,} cells."
        )


def unescaped(cell: str) -> str:
    """Remove the escapes that keep a spreadsheet from changing text, as in '=x and ="007"."""
    if cell.startswith("'") and FORMULA_START.match(cell):
        return cell[1:]
    if cell.startswith('="') and (quoted := re.fullmatch(r'="((?:[^"]|"")*)" *', cell)):
        return quoted[1].replace('""', '"')
    return cell
