"""Finding a square matrix of judgements on a sheet that also has titles and calculations."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Final, NamedTuple

import numpy as np

from prfmoo import size_limits
from prfmoo.decision.judgements import SCALE_TOP
from prfmoo.errors import Faults, InputError, closest, shown, suggestion
from prfmoo.io.matrix.layout import (
    MatrixLayout,
    criterion_key,
    criterion_key_in,
    is_figure,
    is_numbering,
    require_within_limit,
    rough_value,
)
from prfmoo.scenario.criteria import NEVER_A_CRITERION
from prfmoo.tables.sheets import Cell, Row, Sheet, text_of
from prfmoo.terms import squeeze

_ROWS_SEARCHED: Final = 50 + size_limits.MATRIX_CRITERIA
_COLUMNS_SEARCHED: Final = 100
_NO_HEADER: Final = Row(0, (), 0)
# These may name a criterion, but only where they head both a row and a column.
_WORKINGS: Final = re.compile(
    r"(note|comment|remark|sum|total|rank|ranking|score|product|weight(s?wi?)?)s?|no|id|index"
    r"|.*(priorit|eigen|vector|mean|average|normali|consisten|lambda|unnamed).*"
)

Labels = dict[int, str]  # the criterion keys in a row, by column


class SquareMatrix(NamedTuple):
    """A candidate for the matrix, in which each criterion has a label, a column and a row."""

    header: Row
    label_column: int
    labels: list[str]
    columns: list[int]
    rows: list[Row]

    def diagonal(self) -> list[Cell]:
        return [row.at(column) for row, column in zip(self.rows, self.columns, strict=True)]


def find_square(sheet: Sheet) -> SquareMatrix | None:
    """The largest matrix that holds judgements. Of equally large ones, the best labelled wins."""

    def merit(square: SquareMatrix) -> tuple[int, ...]:
        has_ones = any(rough_value(sheet, cell) == 1 for cell in square.diagonal())
        labelling = bool(square.labels) + any(map(criterion_key_in, square.labels))
        return holds_judgements(sheet, square), len(square.rows), has_ones, labelling

    squares = (*_matched_by_name(sheet), *_along_a_diagonal(sheet))
    return max((_without_margins(sheet, square) for square in squares), key=merit, default=None)


def holds_judgements(sheet: Sheet, square: SquareMatrix) -> bool:
    """Whether the diagonal has a 1 or is empty. A normalised matrix fails this test."""
    values = [rough_value(sheet, cell) for cell in square.diagonal()]
    return 1 in values or not any(values)


def square_layout(sheet: Sheet, square: SquareMatrix) -> MatrixLayout:
    """Locate each judgement in the matrix, after checking that its criteria are all named."""
    require_within_limit(sheet, len(square.rows))
    if not square.labels:
        raise InputError.at(
            sheet.place(square.rows[0]),
            f"the matrix that starts here does not name its {len(square.rows)} criteria. "
            "Add a header row with their names.",
        )
    _refuse_strays(sheet, square)
    cells = {
        (i, j): (row, column)
        for i, row in enumerate(square.rows)
        for j, column in enumerate(square.columns)
    }
    return MatrixLayout(square.labels, cells, square.header.at(square.label_column))


def _is_never_a_criterion(cell: Cell) -> bool:
    return bool(NEVER_A_CRITERION.fullmatch(squeeze(text_of(cell)[:200])))


def _matched_by_name(sheet: Sheet) -> Iterator[SquareMatrix]:
    """The candidates in which a row and a column below it hold the same labels, in any order."""
    lines = [(row, _labels_in(row)) for row in sheet.rows[:_ROWS_SEARCHED]]
    for index, (header, keys) in enumerate(lines):
        names = {at: key for at, key in keys.items() if not is_figure(header.at(at))}
        heads = keys if is_numbering(filter(is_figure, header.cells)) else names
        # The same header again starts another table, such as the normalised matrix.
        below = lines[index + 1 :]
        ends = (
            n for n, (_, row_keys) in enumerate(below) if len(names.items() & row_keys.items()) > 1
        )
        below = below[: next(ends, None)]
        if len(heads) < 2:
            continue
        for at in range(min(len(header.cells), _COLUMNS_SEARCHED) + 1):
            square = _square_under(header, heads, at, below)
            is_a_list = all(map(criterion_key_in, square.diagonal()))
            if not is_a_list and not is_figure(header.at(at)):
                yield square


def _labels_in(row: Row) -> Labels:
    keys = (criterion_key(text_of(cell)[:200]) for cell in row.cells[:_COLUMNS_SEARCHED])
    return {at: key for at, key in enumerate(keys) if key and not _is_never_a_criterion(row.at(at))}


def _square_under(
    header: Row, heads: Labels, label_column: int, below: list[tuple[Row, Labels]]
) -> SquareMatrix:
    """The matrix of the labels that are both in the header and in `label_column` below it."""
    across: dict[str, int] = {}
    for at in sorted(heads.keys() - {label_column}, key=lambda at: (at < label_column, at)):
        across.setdefault(heads[at], at)
    down: dict[str, Row] = {}
    for row, keys in below:
        key = keys.get(label_column, "")
        if key in across and down.setdefault(key, row) is not row:
            break
    columns = [at for key, at in across.items() if key in down]
    labels = [text_of(header.at(at)) for at in columns]
    return SquareMatrix(header, label_column, labels, columns, [down[heads[at]] for at in columns])


def _along_a_diagonal(sheet: Sheet) -> Iterator[SquareMatrix]:
    """The candidates in which 1s run down a diagonal, even if a side or both have no labels."""
    rows = sheet.rows[:_ROWS_SEARCHED]
    ones = {
        (index, at)
        for index, row in enumerate(rows)
        for at, cell in enumerate(row.cells[:_COLUMNS_SEARCHED])
        if rough_value(sheet, cell) == 1
    }
    for top, left in sorted((i, j) for i, j in ones if (i - 1, j - 1) not in ones):
        header, size = rows[top - 1] if top else _NO_HEADER, 0
        while (top + size, left + size) in ones and not (
            _is_never_a_criterion(header.at(left + size))
            or _is_never_a_criterion(rows[top + size].at(left - 1))
        ):
            size += 1
        matrix_rows = rows[top : top + size]
        down = _leading_labels([row.at(left - 1) for row in matrix_rows])
        if down and _leading_labels(header.cells[left - 1 : left - 1 + size]) == down:
            header = header._replace(cells=(None, *header.cells))  # R omits the corner cell.
        across = _leading_labels(header.cells[left : left + size])
        # Sides that share only some names are left to `_matched_by_name`, which catches typos.
        if size > 1 and (down == across or not down.keys() & across.keys()):
            labels = next(([*side.values()] for side in (down, across) if len(side) == size), [])
            header = header if len(across) == size else _NO_HEADER
            yield SquareMatrix(header, left - 1, labels, [*range(left, left + size)], matrix_rows)


def _without_margins(sheet: Sheet, square: SquareMatrix) -> SquareMatrix:
    """Drop a last row and column that both hold sums, or both weights.

    Judgements there would be reciprocals of each other, which sums and weights cannot be.
    """
    header, label_column, labels, columns, rows = square
    if not 2 < len(rows) <= size_limits.MATRIX_CRITERIA + 1:
        return square
    values = np.array([[rough_value(sheet, row.at(at)) for at in columns] for row in rows], float)
    inner, margins = values[:-1, :-1], np.array([values[-1, :-1], values[:-1, -1]])
    are_sums = np.allclose(margins, [inner.sum(axis=0), inner.sum(axis=1)], rtol=0.03)
    if are_sums or np.allclose(margins.sum(axis=1), 1, rtol=0.03):
        return SquareMatrix(header, label_column, labels[:-1], columns[:-1], rows[:-1])
    return square


def _leading_labels(cells: Sequence[Cell]) -> dict[str, str]:
    """The labels by their keys, up to the first cell that is not a label."""
    return {criterion_key_in(cell): text_of(cell) for cell in takewhile(criterion_key_in, cells)}


def _refuse_strays(sheet: Sheet, square: SquareMatrix) -> None:
    """Refuse a row or column in or next to the matrix that seems to be a criterion left out.

    Its label may be misspelt, be there twice, or be on one side of the matrix only.
    """
    header, faults = square.header, Faults()
    keys = {criterion_key(label) for label in square.labels}
    numbers = {row.number for row in square.rows}
    first = header.number + 1 if header.number else min(numbers)
    last = max(numbers) + 1
    rows = [row for row in sheet.rows if first <= row.number <= last and row.number not in numbers]
    span = range(min(square.columns) - 1, max(square.columns) + 2)
    columns = [at for at in span if at not in (*square.columns, square.label_column)]
    heads = [text_of(header.at(at)) for at in columns]

    for row in rows:
        label = text_of(row.at(square.label_column))
        is_filled = len(row.within([*square.columns, *columns])) > 1
        if is_filled and _looks_like_a_criterion(sheet, label, row.within(square.columns), heads):
            hint = suggestion(label, [*square.labels, *filter(None, heads)])
            is_twice = criterion_key(label) in keys
            cause = "heads two rows. Keep one." if is_twice else f"is not among the columns. {hint}"
            faults.add(sheet.place(row), f"{shown(label)} {cause}")
    for at, label in zip(columns, heads, strict=True):
        cells = [cell for row in square.rows for cell in row.within([at])]
        if _looks_like_a_criterion(sheet, label, cells, []):
            is_twice = criterion_key(label) in keys
            cause = "heads two columns. Keep one." if is_twice else "has no row. Add one."
            faults.add(sheet.place(header), f"the column {shown(label)} {cause}")
    faults.raise_if_any()


def _looks_like_a_criterion(
    sheet: Sheet, label: str, cells: list[Cell], unmatched: list[str]
) -> bool:
    """Whether a stray row or column holds judgements, not calculations.

    It does if its label nearly matches an `unmatched` one, or if its values are all on the scale of
    1/9 to 9, as sums and weights seldom are.
    """
    if (
        not criterion_key_in(label)
        or _is_never_a_criterion(label)
        or _WORKINGS.fullmatch(squeeze(label))
    ):
        return False
    is_misspelt = closest(label, unmatched, cutoff=0.75) not in (None, label)
    return is_misspelt or all(_is_on_the_scale(rough_value(sheet, cell)) for cell in cells)


def _is_on_the_scale(value: float | None) -> bool:
    steps = range(1, SCALE_TOP + 1)
    return value is not None and any(
        value == step or math.isclose(value, 1 / step, abs_tol=0.0051) for step in steps
    )
