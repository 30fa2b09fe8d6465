"""Pairwise comparisons that are given as a list of pairs."""

import re
from collections import Counter
from itertools import combinations
from typing import Final, NamedTuple

from prfmoo.errors import Faults, InputError, shown
from prfmoo.io.matrix.layout import (
    Layout,
    is_figure,
    is_numbering,
    name_in,
    require_few,
)
from prfmoo.tables.labels import is_for_people
from prfmoo.tables.sheets import Row, Sheet, brief, text_of
from prfmoo.terms import squeeze

_SEARCHED: Final = 20  # columns
_HEADINGS: Final = re.compile(
    r"(criteri\w+|var)?(1 \1?2|a \1?b)|first\w* second\w*|left right|more\w* less\w*|row col(umn)?"
)
_FORM: Final = "A list of pairs needs two criteria and one judgement in each row."


class Pairs(NamedTuple):
    """The rows with two names and a figure, and the columns of the names."""

    rows: list[Row]
    first: int
    second: int


def find_pairs(sheet: Sheet) -> Pairs | None:
    """By the first two columns that have a name in common, or that are headed as a pair."""
    rows = [row for row in sheet.rows if any(map(is_figure, row.cells[:_SEARCHED]))]
    names = [{name_in(row.at(at)) for row in rows[:200]} - {""} for at in range(_SEARCHED)]
    for first, second in combinations(range(_SEARCHED), 2):
        is_headed = any(_heads_a_pair(row, first, second) for row in sheet.rows[:5])
        if is_headed or names[first] & names[second]:
            own = [row for row in rows if name_in(row.at(first)) and name_in(row.at(second))]
            if own:
                return Pairs(own, first, second)
    return None


def _heads_a_pair(row: Row, first: int, second: int) -> bool:
    return bool(_HEADINGS.fullmatch(" ".join(squeeze(brief(row.at(at))) for at in (first, second))))


def lists_pairs(sheet: Sheet) -> bool:
    """Not so two lists of results side by side, in which no criterion comes twice."""
    if not (pairs := find_pairs(sheet)):
        return False
    return len({name_in(row.at(pairs.first)) for row in pairs.rows}) < max(len(pairs.rows), 2)


def pairs_layout(sheet: Sheet, pairs: Pairs) -> Layout:
    rows, first, second = pairs
    figures = Counter(at for row in rows for at, cell in enumerate(row.cells) if is_figure(cell))
    columns = [at for at, count in figures.items() if count > len(rows) / 2]
    # Figures in front of the names are likelier to number the rows.
    columns = [at for at in columns if at > first] or [
        at for at in columns if not is_numbering(row.at(at) for row in rows)
    ]
    if len(columns) != 1:
        raise InputError.at(
            sheet.place(rows[0]), f"starts a list with {len(columns)} columns of figures. {_FORM}"
        )
    column = columns[0]
    # With the rows whose judgement is missing or mistyped, so that this is said.
    named = [row for row in sheet.rows if name_in(row.at(first)) and name_in(row.at(second))]
    above = [row for row in named if row.number < rows[0].number and name_in(row.at(column))]
    known = {name_in(row.at(at)) for row in rows for at in (first, second)}
    headers = [row for row in above if name_in(row.at(first)) not in known]
    header = headers[-1] if headers else Row(0, (), 0)
    rows = [row for row in named if row.number > header.number]
    if _heads_a_pair(header, second, first):
        first, second = second, first

    labels = {name_in(row.at(at)): row.at(at) for row in rows for at in (first, second)}
    require_few(sheet, len(labels))
    faults, keys = Faults(), list(labels)
    cells: dict[tuple[int, int], tuple[Row, int]] = {}
    for row in rows:
        with faults.gathering():
            more, less = _in_order(sheet, header, row, (first, second), column)
            earlier, _ = cells.setdefault((keys.index(more), keys.index(less)), (row, column))
            if earlier is not row:
                faults.add(sheet.place(row), f"repeats the pair of row {earlier.number}. Keep one.")
    faults.raise_if_any()
    return Layout([text_of(label) for label in labels.values()], cells)


def _in_order(
    sheet: Sheet, header: Row, row: Row, names: tuple[int, int], column: int
) -> tuple[str, str]:
    """The first is judged against the second, unless a further cell says which matters more."""
    a, b = (name_in(row.at(at)) for at in names)
    orders = {"equal": (a, b), "a": (a, b), "b": (b, a)} | {a: (a, b), b: (b, a)}
    for at, cell in enumerate(row.cells):
        is_further = at > min(names) and at not in (*names, column)
        if is_further and cell is not None and not is_for_people(header.at(at)):
            if name_in(cell) in orders:
                return orders[name_in(cell)]
            if name_in(cell) not in ("vs", "versus", "against", "over") and not is_figure(cell):
                raise InputError.at(
                    sheet.place(row),
                    f"{shown(cell)} does not say which of the two matters more. "
                    "Name that one, or head the column 'notes'.",
                )
    return a, b
