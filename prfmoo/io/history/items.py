"""Which item and grade a line is of."""

import re
from collections import Counter
from typing import Final

import numpy as np
from numpy.typing import NDArray

from prfmoo.arrays import Mask
from prfmoo.errors import shown, suggestion
from prfmoo.io.history.ledger import Column, Ledger
from prfmoo.io.names import Names, grade_named, grade_of
from prfmoo.tables.sheets import Cell, text_of

_GRADES: Final = ("high_grade", "as_is", "scrap", "acquisition")
_DISCOUNT: Final = re.compile(r"(\w+ )?(discount|rabatt|coupon)s?\b.{0,12}", re.IGNORECASE)
_LINES_TRIED: Final = 2000


def names_in(names: Names, column: Column, lines: Mask) -> float:
    """The more of the scenario's names a column has, and on the more lines, the higher."""
    if not names.items:
        return 0.0
    codes = column.codes[lines]
    if len(column.cells) > _LINES_TRIED:
        codes = np.random.default_rng(0).choice(codes, _LINES_TRIED)
    counts, found = Counter(codes.tolist()), Counter[str]()
    for code, count in counts.items():
        found[names.within(text_of(column.cells[code]))[0]] += count
    del found[""]
    # A column of products may only say what the parts were taken from.
    kinds = [item.location[0] for item in names.items if item.name in found]
    parts = kinds.count("components")
    return (len(found) + parts) * found.total() / max(len(codes), 1)


def items_and_grades(ledger: Ledger, names: Names) -> tuple[NDArray[np.object_], ...]:
    column = ledger.used["item"]
    ledger.read(column, bool, bool)  # refuses a cell that has no value
    codes = np.unique(column.codes[ledger.kept])
    meant = np.full((len(column.cells), 2), "", dtype=object)
    meant[codes] = names.exported_as([text_of(column.cells[code]) for code in codes])
    items, grades = meant[column.codes].T
    for label in (own for own in meant[codes, 0] if _DISCOUNT.fullmatch(own)):
        ledger.account.remark(
            f"The lines of {shown(label)} were not taken off the prices of the others. Export each "
            "line's price after discounts."
        )
    if graded := _grade_column(ledger):
        stated = ledger.read(ledger.use(graded, "grade"), _required_grade, str)
        grades = np.where(graded.filled, stated, grades)
    return items, np.where(grades == "", "high_grade", grades)


def _grade_column(ledger: Ledger) -> Column | None:
    """The one whose cells are grades, or else the one that is plainly headed so."""
    headed = ledger.having("grade")
    others = [] if "grade" in ledger.settled else ledger.having("", "status", "item", "label")
    for column in (own for own in (*headed, *others) if own in ledger.unused):
        if len(column.cells) < 50 and (texts := set(column.texts_in(ledger.kept)) - {""}):
            # A lone "Used" tells no grades apart, and "New" may be a kind of customer.
            is_varied = len(set(map(grade_of, texts))) > 1 or (column in headed and len(texts) > 1)
            meaning = grade_of if is_varied else grade_named
            if all(map(meaning, texts)) and (column in headed or texts != {"High"}):
                return column
    plain = (own for own in headed if own.is_chosen or own.heading.is_usual)
    return next((own for own in plain if own in ledger.unused), None)


def _required_grade(cell: Cell) -> str:
    if (grade := grade_of(label := text_of(cell))) not in _GRADES and label:
        way_out = suggestion(label, _GRADES)
        raise ValueError(f"{shown(label)} is not a grade. {way_out} Or give --column grade=none.")
    return grade
