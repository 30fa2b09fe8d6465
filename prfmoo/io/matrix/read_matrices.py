"""Reading pairwise comparisons. Each sheet holds the judgements of one person."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import Final, NamedTuple

from prfmoo.decision.judgements import Matrix, reconcile
from prfmoo.errors import Faults, InputError, listed, warn
from prfmoo.io.matrix.layout import MatrixLayout, criterion_key, is_figure, is_numbering
from prfmoo.io.matrix.pairs import find_pairs, pairs_layout
from prfmoo.io.matrix.square import find_square, square_layout
from prfmoo.scenario.criteria import PAPER_CRITERIA
from prfmoo.tables.numbers import NumberReader
from prfmoo.tables.sheets import Cell, Sheet, gather_rows, text_of
from prfmoo.tables.text import decode, read_bytes

_DATES_HINT: Final = (
    "Excel makes one of a typed 1/3. Set the cell's format to General and type =1/3, "
    "or set it to Text and type 1/3."
)


class Judgements(NamedTuple):
    """One person's comparison matrix, after its mirror cells have been reconciled."""

    person: str
    place: str
    criteria: tuple[str, ...]
    matrix: Matrix

    def in_order(self, order: Sequence[int]) -> Matrix:
        """The matrix with its rows and columns in the given order."""
        return tuple(tuple(self.matrix[row][column] for column in order) for row in order)


def matrices_on(sheets: Sequence[Sheet]) -> list[Judgements]:
    """Read a matrix from each sheet, and report the faults of all sheets at once."""
    faults, group = Faults(), []
    for sheet in sheets:
        with faults.gathering():
            group.append(_read_matrix(sheet, is_alone=len(sheets) == 1))
    faults.raise_if_any()
    return with_unique_names(group)


def align_criteria(group: Sequence[Judgements]) -> tuple[tuple[str, ...], dict[str, Matrix]]:
    """The first person's criteria, and each person's matrix rearranged into that order."""
    first, faults, matrices = group[0], Faults(), {}
    wanted = _keys(first.criteria)
    for member in group:
        keys = _keys(member.criteria)
        if sorted(keys) == sorted(wanted):
            matrices[member.person] = member.in_order([keys.index(key) for key in wanted])
        else:
            faults.add(
                member.place,
                f"compares {', '.join(member.criteria)}, but {first.place} compares "
                f"{', '.join(first.criteria)}. A group must compare the same criteria.",
            )
    faults.raise_if_any()
    return first.criteria, matrices


def _keys(labels: Sequence[str]) -> list[str]:
    return [criterion_key(label) for label in labels]


def with_unique_names(group: list[Judgements]) -> list[Judgements]:
    """Add a number to the names of people who share one."""
    counts = Counter(member.person for member in group)
    return [
        member._replace(person=f"{member.person} {number}") if counts[member.person] > 1 else member
        for number, member in enumerate(group, start=1)
    ]


def _read_matrix(sheet: Sheet, is_alone: bool) -> Judgements:
    sheet = _split_at_spaces(sheet)
    layout = _layout(sheet)
    labels, cells = layout.labels, layout.cells
    if sorted(_keys(labels)) == sorted(PAPER_CRITERIA.names):
        labels = _keys(labels)

    numbers = NumberReader(sheet, (row.at(column) for row, column in cells.values()))
    faults = Faults()
    typed: list[list[float | None]] = [[None] * len(labels) for _ in labels]
    for (i, j), (row, column) in cells.items():
        try:
            number = numbers.number(row.at(column), _DATES_HINT)
            typed[i][j] = number.value if number else None
        except ValueError as error:
            faults.add(f"{sheet.place(row)}, {labels[i]} against {labels[j]}", str(error))
    faults.raise_if_any()
    matrix = reconcile(labels, typed, sheet.place(), lambda i, j: sheet.place(cells[i, j][0]))
    _warn_of_unread_figures(sheet, layout)
    return Judgements(_person(sheet, layout.corner, is_alone), sheet.place(), tuple(labels), matrix)


def _split_at_spaces(sheet: Sheet) -> Sheet:
    """Split a text file of one column at its spaces, as R prints and writes a matrix that way."""
    if sheet.title is not None or any(len(row.cells) > 1 for row in sheet.rows):
        return sheet
    lines = decode(read_bytes(sheet.path), sheet.path).split("\n")
    records = csv.reader(lines, delimiter=" ", skipinitialspace=True)
    try:
        return replace(sheet, rows=gather_rows(enumerate(records, start=1), sheet.path))
    except csv.Error:
        return sheet


def _layout(sheet: Sheet) -> MatrixLayout:
    if square := find_square(sheet):
        return square_layout(sheet, square)
    if pairs := find_pairs(sheet):
        return pairs_layout(sheet, pairs)
    raise InputError.at(
        sheet.place(),
        "holds no matrix. It needs the same criteria along a header row and down a column, "
        "or a row for each pair: two criteria and a judgement.",
    )


def _warn_of_unread_figures(sheet: Sheet, layout: MatrixLayout) -> None:
    """Warn of figures outside the matrix: they may be a second matrix or another criterion."""
    rows = {row.number: row for row, _ in layout.cells.values()}
    columns = {column for _, column in layout.cells.values()}
    unread_columns = [
        at
        for at in range(max(len(row.cells) for row in rows.values()))
        if at not in columns
        and any(is_figure(row.at(at)) for row in rows.values())
        and not is_numbering(rows[number].at(at) for number in sorted(rows))
    ]
    unread_rows = []
    for row in (row for row in sheet.rows if row.number not in rows):
        figures = [cell for cell in row.cells if is_figure(cell)]
        is_heading = row.number < min(rows) and (len(figures) < 2 or is_numbering(figures))
        if figures and not is_heading:
            unread_rows.append(row.number)
    unread = [_spans("column", [at + 1 for at in unread_columns]), _spans("row", unread_rows)]
    if any(unread):
        warn(
            f"{sheet.place()}: the judgements on {', '.join(layout.labels)} were read from "
            f"{_spans('row', sorted(rows))}. "
            f"The figures in {' and '.join(filter(None, unread))} were left out."
        )


def _spans(noun: str, numbers: Sequence[int]) -> str:
    """Describe row or column numbers briefly, as in "rows 5 to 8, 11"."""
    if not numbers:
        return ""
    # Consecutive numbers all differ from their positions by the same amount.
    groups = groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    runs = [[number for _, number in run] for _, run in groups]
    spans = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return f"{noun}{'s' if len(numbers) > 1 else ''} {listed(spans, 8)}"


def _person(sheet: Sheet, corner: Cell, is_alone: bool) -> str:
    """Who judged: the file's name for a single sheet, else the corner cell or the sheet's title."""
    if is_alone or sheet.title is None:
        return sheet.path.stem
    if named := re.match(r"judged by:?\s*(.+)", text_of(corner), re.IGNORECASE):
        return named[1]
    return re.sub(r"(?i)^comparisons?[ _:-]+(?=[^\W\d])|[ _:-]+comparisons?$", "", sheet.title)
