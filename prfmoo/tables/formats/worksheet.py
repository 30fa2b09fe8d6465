"""What all formats of workbook share: from a worksheet's cells and layout to a sheet."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Final

from prfmoo.errors import listed, warn
from prfmoo.size_limits import TableSize
from prfmoo.tables.formats.cells import number_as_shown
from prfmoo.tables.formats.merges import Merge, spread
from prfmoo.tables.sheets import TOP_ROWS, Cell, Row, Sheet, Tab, gather_rows

LOCKED: Final = "has a password. Save a copy without one."
_TOP_CELLS: Final = 20_000
_MOST_NAMED: Final = 10


def damaged(detail: object) -> str:
    return f"is damaged, or not a workbook ({detail}). Save it again as .xlsx."


@dataclass
class Worksheet:
    """As a file has it. Rows count from 1, and columns from 0."""

    title: str | None
    is_hidden: bool = False
    cells: dict[int, list[Cell]] = field(default_factory=dict)  # by row
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)

    def put(self, row: int, column: int, cell: Cell) -> None:
        cells = self.cells.setdefault(row, [])
        cells += [None] * (column + 1 - len(cells))
        cells[column] = cell

    def format(self, row: int, column: int, number_format: str) -> None:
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
        """The rows under this layout."""
        place = Sheet(path, self.title, []).place()
        if hidden := listed(self._hidden_among(rows), _MOST_NAMED):
            warn(f"{place} has hidden cells, which count like the others: {hidden}.")
        rows = spread(rows, self.merges, place, most) if self.merges else rows
        return Sheet(path, self.title, rows)

    def _hidden_among(self, rows: list[Row]) -> list[str]:
        hidden = [f"row {row.number}" for row in rows if row.number in self.hidden_rows]
        if spans := self.hidden_columns:
            from openpyxl.utils import get_column_letter

            filled = Counter(at for row in rows for at, c in enumerate(row.cells) if c is not None)
            # A column with nothing but its heading is one that the analyst has no use for.
            used = (at for at in sorted(filled) if filled[at] > 1 and any(at in s for s in spans))
            hidden += [f"column {get_column_letter(at + 1)}" for at in used]
        return hidden


def top_of(path: Path, title: str | None, rows: Iterable[tuple[int, list[Cell]]]) -> Sheet:
    top: list[Row] = []
    for row in islice(rows, 100 * TOP_ROWS):  # a sheet may be formatted to its very end
        top += gather_rows([row], path)
        if len(top) == TOP_ROWS or sum(len(own.cells) for own in top) > _TOP_CELLS:
            break
    return Sheet(path, title, top)
