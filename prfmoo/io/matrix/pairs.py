"""Pairwise comparisons that are given as a list of pairs."""

import re
from collections import Counter
from itertools import combinations
from typing import Final, NamedTuple

from prfmoo.errors import Faults, InputError, shown
from prfmoo.io.matrix.layout import (
    MatrixLayout,
    criterion_key_in,
    is_figure,
    is_numbering,
    require_within_limit,
)
from prfmoo.tables.labels import is_annotation
from prfmoo.tables.sheets import Row, Sheet, brief, text_of
from prfmoo.terms import squeeze

_COLUMNS_SEARCHED: Final = 20
_HEADINGS: Final = re.compile(
    r"(criteri\w+|var)?(1 \1?2|a \1?b)|first\w* second\w*|left right|more\w* less\w*|row col(umn)?"
)
_EXPECTED_FORM: Final = "A list of pairs needs two criteria and one judgement in each row."


class PairList(NamedTuple):
    """The rows that hold two names and a figure, and the two columns with the names."""

    rows: list[Row]
    first: int
    second: int


def find_pairs(sheet: Sheet) -> PairList | None:
    """Find a list by the first two columns that share a name or are headed as a pair."""
    rows = [row for row in sheet.rows if any(map(is_figure, row.cells[:_COLUMNS_SEARCHED]))]
    names = [
        {criterion_key_in(row.at(at)) for row in rows[:200]} - {""}
        for at in range(_COLUMNS_SEARCHED)
    ]
    for first, second in combinations(range(_COLUMNS_SEARCHED), 2):
        is_headed = any(_heads_a_pair(row, first, second) for row in sheet.rows[:5])
        if is_headed or names[first] & names[second]:
            pair_rows = [
                row
                for row in rows
                if criterion_key_in(row.at(first)) and criterion_key_in(row.at(second))
            ]
            if pair_rows:
                return PairList(pair_rows, first, second)
    return None


def _heads_a_pair(row: Row, first: int, second: int) -> bool:
    return bool(_HEADINGS.fullmatch(" ".join(squeeze(brief(row.at(at))) for at in (first, second))))


def lists_pairs(sheet: Sheet) -> bool:
    """Whether the sheet holds a list of pairs.

    In such a list the first column repeats a criterion, unless there is only one row. That tells it
    from two lists of results side by side.
    """
    if not (pairs := find_pairs(sheet)):
        return False
    return len({criterion_key_in(row.at(pairs.first)) for row in pairs.rows}) < max(
        len(pairs.rows), 2
    )


def pairs_layout(sheet: Sheet, pairs: PairList) -> MatrixLayout:
    """Locate each judgement in a list of pairs, and refuse a pair that is repeated."""
    rows, first, second = pairs
    figures = Counter(at for row in rows for at, cell in enumerate(row.cells) if is_figure(cell))
    columns = [at for at, count in figures.items() if count > len(rows) / 2]
    # Figures left of the names probably number the rows, so those to the right are preferred.
    columns = [at for at in columns if at > first] or [
        at for at in columns if not is_numbering(row.at(at) for row in rows)
    ]
    if len(columns) != 1:
        raise InputError.at(
            sheet.place(rows[0]),
            f"starts a list with {len(columns)} columns of figures. {_EXPECTED_FORM}",
        )
    column = columns[0]
    # Rows whose judgement is missing or mistyped are included, so that they are reported.
    named = [
        row
        for row in sheet.rows
        if criterion_key_in(row.at(first)) and criterion_key_in(row.at(second))
    ]
    above = [
        row for row in named if row.number < rows[0].number and criterion_key_in(row.at(column))
    ]
    known = {criterion_key_in(row.at(at)) for row in rows for at in (first, second)}
    headers = [row for row in above if criterion_key_in(row.at(first)) not in known]
    header = headers[-1] if headers else Row(0, (), 0)
    rows = [row for row in named if row.number > header.number]
    if _heads_a_pair(header, second, first):
        first, second = second, first

    labels = {criterion_key_in(row.at(at)): row.at(at) for row in rows for at in (first, second)}
    require_within_limit(sheet, len(labels))
    faults, keys = Faults(), list(labels)
    cells: dict[tuple[int, int], tuple[Row, int]] = {}
    for row in rows:
        with faults.gathering():
            more, less = _ordered_pair(sheet, header, row, (first, second), column)
            earlier, _ = cells.setdefault((keys.index(more), keys.index(less)), (row, column))
            if earlier is not row:
                faults.add(sheet.place(row), f"repeats the pair of row {earlier.number}. Keep one.")
    faults.raise_if_any()
    return MatrixLayout([text_of(label) for label in labels.values()], cells)


def _ordered_pair(
    sheet: Sheet, header: Row, row: Row, names: tuple[int, int], column: int
) -> tuple[str, str]:
    """The keys of a row's two criteria, with the one that the judgement is about first.

    That is the first in the row, unless an extra cell says which of the two matters more.
    """
    a, b = (criterion_key_in(row.at(at)) for at in names)
    orders = {"equal": (a, b), "a": (a, b), "b": (b, a)} | {a: (a, b), b: (b, a)}
    for at, cell in enumerate(row.cells):
        is_extra = at > min(names) and at not in (*names, column)
        if is_extra and cell is not None and not is_annotation(header.at(at)):
            if criterion_key_in(cell) in orders:
                return orders[criterion_key_in(cell)]
            if criterion_key_in(cell) not in ("vs", "versus", "against", "over") and not is_figure(
                cell
            ):
                raise InputError.at(
                    sheet.place(row),
                    f"{shown(cell)} does not say which of the two matters more. "
                    "Name that one, or head the column 'notes'.",
                )
    return a, b
