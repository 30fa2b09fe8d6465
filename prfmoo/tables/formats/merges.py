"""Merged ranges, whose value a workbook holds in the first cell alone."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from prfmoo.size_limits import TableSize
from prfmoo.tables.sheets import Cell, Row, looks_like_a_figure, require_table_size


class Merge(NamedTuple):
    """Columns count from 0, rows from 1, and both ends are included."""

    left: int
    top: int
    right: int
    bottom: int


def spread(
    rows: Sequence[Row], merges: Iterable[Merge], place: object, most: TableSize
) -> list[Row]:
    """Give each range's value to the cells that it covers.

    Text goes down but not across, where it is a title or a wide label. Rows and columns that hold
    nothing of their own are only there for the layout, and stay empty.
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
    return [_filled(row, own) if (own := copies.get(row.number)) else row for row in rows]


def _between(ordered: list[int], first: int, last: int) -> list[int]:
    return ordered[bisect_left(ordered, first) : bisect_right(ordered, last)]


def _filled(row: Row, copies: dict[int, Cell]) -> Row:
    length = max(len(row.cells), max(copies) + 1)
    cells = tuple(copies.get(at, row.at(at)) for at in range(length))
    return Row(row.number, cells, max(row.width, length), frozenset(copies))
