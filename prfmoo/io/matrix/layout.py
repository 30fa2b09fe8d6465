"""What the square and the list of pairs share: their layout, and how their cells are classified."""

import re
from collections.abc import Iterable
from typing import Final, NamedTuple

from prfmoo import size_limits
from prfmoo.errors import InputError
from prfmoo.scenario.criteria import PAPER_CRITERIA
from prfmoo.tables.numbers import NumberReader
from prfmoo.tables.sheets import Cell, Row, Sheet, text_of
from prfmoo.terms import name_key

_FIGURE: Final = re.compile(r"\W*\d[\d\W]*([eE][+-]?\d+)?|[¼-¾⅐-⅞]")


class MatrixLayout(NamedTuple):
    """The criteria that a sheet compares, and the cell of each judgement."""

    labels: list[str]
    # `cells[i, j]` is the row and the column that hold the judgement of label i against label j.
    cells: dict[tuple[int, int], tuple[Row, int]]
    corner: Cell = None  # The top left cell may say who judged.


def criterion_key(label: str) -> str:
    """A key that all spellings of a criterion share, even R's with a point for a space."""
    return PAPER_CRITERIA.named(label) or name_key(re.sub(r"[_.]", " ", label))


def is_figure(cell: Cell) -> bool:
    """Whether the cell looks like a number or a fraction."""
    return isinstance(cell, float) or bool(_FIGURE.fullmatch(text_of(cell)[:60]))


def criterion_key_in(cell: Cell) -> str:
    """The `criterion_key` of a cell that could name a criterion, and "" for any other cell."""
    is_name = isinstance(cell, str) and not is_figure(cell) and re.search(r"[^\W\d]", cell[:200])
    return criterion_key(text_of(cell)[:200]) if is_name else ""


def rough_value(sheet: Sheet, cell: Cell) -> float | None:
    """A cell's value, read just well enough to recognise a layout. Faults are reported later."""
    try:
        typed = NumberReader(sheet, ()).number(cell) if is_figure(cell) else None
    except ValueError:
        return 1.0 if cell in ("1.000", "1,000") else None
    return typed.value if typed else None


def is_numbering(cells: Iterable[Cell]) -> bool:
    """Whether the cells count up from 0 or 1."""
    texts = [text_of(cell) for cell in cells]
    counts = [str(number) for number in range(len(texts) + 1)]
    return len(texts) > 1 and texts in (counts[:-1], counts[1:])


def require_within_limit(sheet: Sheet, criteria: int) -> None:
    """Refuse a matrix that compares too many criteria."""
    if criteria > size_limits.MATRIX_CRITERIA:
        raise InputError.at(
            sheet.place(), f"passes the limit of {size_limits.MATRIX_CRITERIA} criteria."
        )
