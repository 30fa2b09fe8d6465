"""Reading pairwise comparison matrices, labelled by a header row and a first column."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Final, NamedTuple

from prfmoo import limits
from prfmoo.decision.judgements import Matrix, reconcile
from prfmoo.errors import Faults, InputError, shown, suggestion
from prfmoo.scenario.fields import name_key
from prfmoo.tables.header import read_sheets, sheets_titled
from prfmoo.tables.numbers import NumberReader
from prfmoo.tables.sheets import Cell, Row, Sheet, text_of
from prfmoo.terms import CRITERIA, criterion_named, squeeze

_SEARCHED: Final = 50  # rows and columns before the matrix starts
_DATES_HINT: Final = (
    "Excel makes one of a typed 1/3. Set the cell's format to General and type =1/3, "
    "or set it to Text and type 1/3."
)
# Rows and columns that people add around a matrix.
_MARGIN: Final = re.compile(
    r"notes?|comments?|remarks?|sums?|totals?|weights?(wi?)?|priority|priorities|unnamed\d*"
)


class Judgements(NamedTuple):
    """One person's reconciled matrix."""

    person: str
    place: str
    criteria: tuple[str, ...]
    matrix: Matrix

    def in_order(self, order: Sequence[int]) -> Matrix:
        return tuple(tuple(self.matrix[row][column] for column in order) for row in order)


def read_group(paths: Sequence[Path]) -> list[Judgements]:
    """Every matrix in the files, each under a name of its own."""
    faults, group = Faults(), []
    for path in paths:
        with faults.gathering():
            sheets = read_sheets(path, "comparison")
            group += matrices_on(comparison_sheets(sheets) or _sheets_with_a_matrix(sheets))
    faults.raise_if_any()
    return _named_apart(group)


def comparison_sheets(sheets: Sequence[Sheet]) -> list[Sheet]:
    return [sheet for sheet in sheets_titled(sheets, "comparison") if sheet.rows]


def matrices_on(sheets: Sequence[Sheet]) -> list[Judgements]:
    faults, group = Faults(), []
    for sheet in sheets:
        with faults.gathering():
            group.append(_read_matrix(sheet, is_alone=len(sheets) == 1))
    faults.raise_if_any()
    return _named_apart(group)


def aligned(group: Sequence[Judgements]) -> tuple[tuple[str, ...], dict[str, Matrix]]:
    """The first person's criteria, and everybody's matrix in that order."""
    first, faults, matrices = group[0], Faults(), {}
    wanted = _keys(first.criteria)
    for own in group:
        keys = _keys(own.criteria)
        if sorted(keys) == sorted(wanted):
            matrices[own.person] = own.in_order([keys.index(key) for key in wanted])
        else:
            faults.add(
                own.place,
                f"compares {', '.join(own.criteria)}, but {first.place} compares "
                f"{', '.join(first.criteria)}. A group must compare the same criteria.",
            )
    faults.raise_if_any()
    return first.criteria, matrices


def _key(label: str) -> str:
    return criterion_named(label) or name_key(label.replace("_", " "))


def _keys(labels: Sequence[str]) -> list[str]:
    return [_key(label) for label in labels]


def _named_apart(group: list[Judgements]) -> list[Judgements]:
    counts = Counter(own.person for own in group)
    return [
        own if counts[own.person] == 1 else own._replace(person=f"{own.person} {number}")
        for number, own in enumerate(group, start=1)
    ]


def _sheets_with_a_matrix(sheets: Sequence[Sheet]) -> list[Sheet]:
    return [sheet for sheet in sheets if _find_corner(sheet)] or list(sheets[:1])


def _find_corner(sheet: Sheet) -> tuple[int, int] | None:
    """The header row and label column that share the most labels."""
    most, corner = 0, None
    rows = sheet.rows[: _SEARCHED + limits.MATRIX_CRITERIA]
    keys = [[_key(text_of(cell)[:200]) for cell in row.cells[: _SEARCHED * 2]] for row in rows]
    for index, header in enumerate(keys[:_SEARCHED]):
        for column in range(len(header) + 1):
            below = {row[column] for row in keys[index + 1 :] if column < len(row)}
            shared = len(below & {*header[:column], *header[column + 1 :]} - {""})
            if shared > most:
                most, corner = shared, (index, column)
    return corner


def _read_matrix(sheet: Sheet, is_alone: bool) -> Judgements:
    corner = _find_corner(sheet)
    if corner is None:
        raise InputError.at(
            sheet.place(),
            "holds no matrix. It needs the same criteria along a header row and down a column.",
        )
    header, label_column = sheet.rows[corner[0]], corner[1]
    labels, columns, rows = _match_labels(sheet, header, label_column)
    if sorted(_keys(labels)) == sorted(CRITERIA):
        labels = _keys(labels)

    numbers = NumberReader(sheet, (row.at(column) for row in rows for column in columns))
    faults = Faults()

    def judgement(row: Row, label: str, cell: Cell, against: str) -> float | None:
        try:
            typed = numbers.number(cell, _DATES_HINT)
        except ValueError as error:
            faults.add(f"{sheet.place(row)}, {label} against {against}", str(error))
            return None
        return typed.value if typed else None

    typed = [
        [judgement(row, label, row.at(c), other) for c, other in zip(columns, labels, strict=True)]
        for row, label in zip(rows, labels, strict=True)
    ]
    faults.raise_if_any()
    matrix = reconcile(labels, typed, sheet.place(), lambda row, _: sheet.place(rows[row]))
    return Judgements(
        _person(sheet, header.at(label_column), is_alone), sheet.place(), tuple(labels), matrix
    )


def _person(sheet: Sheet, corner: Cell, is_alone: bool) -> str:
    if is_alone or sheet.title is None:
        return sheet.path.stem
    if named := re.match(r"judged by:?\s*(.+)", text_of(corner), re.IGNORECASE):
        return named[1]
    return re.sub(r"(?i)^comparisons?[ _:-]+(?=[^\W\d])|[ _:-]+comparisons?$", "", sheet.title)


def _match_labels(
    sheet: Sheet, header: Row, label_column: int
) -> tuple[list[str], list[int], list[Row]]:
    """Each criterion's label, column and row, in the header's order."""
    faults = Faults()
    across: dict[str, int] = {}
    for column, label in enumerate(map(text_of, header.cells)):
        is_counter = column < label_column and squeeze(label) in ("", "no", "id", "index")
        if (
            label
            and column != label_column
            and not is_counter
            and across.setdefault(_key(label), column) != column
        ):
            faults.add(sheet.place(header), f"{shown(label)} heads two columns. Keep one.")
    if len(across) > limits.MATRIX_CRITERIA:
        raise InputError.at(
            sheet.place(), f"passes the limit of {limits.MATRIX_CRITERIA} criteria."
        )
    labels = {key: text_of(header.cells[column]) for key, column in across.items()}

    down: dict[str, Row] = {}
    for row in (row for row in sheet.rows if row.number > header.number):
        label = text_of(row.at(label_column))
        filled = sum(row.at(column) is not None for column in across.values())
        if _key(label) in across:
            if down.setdefault(_key(label), row) is not row:
                faults.add(sheet.place(row), f"{shown(label)} heads two rows. Keep one.")
        elif filled > 1 and not _MARGIN.fullmatch(squeeze(label)):
            hint = suggestion(label, list(labels.values()))
            faults.add(sheet.place(row), f"{shown(label)} is not among the columns. {hint}")
    for key, label in labels.items():
        if key not in down and not _MARGIN.fullmatch(squeeze(label)):
            faults.add(sheet.place(header), f"the column {shown(label)} has no row. Add one.")
    faults.raise_if_any()
    keys = [key for key in across if key in down]
    return [labels[k] for k in keys], [across[k] for k in keys], [down[k] for k in keys]
