"""Recognising the headings, totals, notes and rows of units that surround a table's data."""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import Final

from prfmoo.tables.sheets import Cell, Row, looks_like_a_figure, text_of
from prfmoo.tables.units import starts_with_unit
from prfmoo.terms import name_key, squeeze

_NOTES: Final = r"(notes|comments?|remarks?|descriptions?|source|unnamed)\d*|note|meaning"
_UNITS: Final = r"(weight|price)?units?|uom|unitofmeasure|currency"
_ANNOTATION: Final = re.compile(f"{_NOTES}|{_UNITS}|id|index|no")
_SUMMARY: Final = re.compile(r"(grand|sub)?(totals?|sums?)(weight|mass)?|average|avg|mean")
_TOTAL_WORD: Final = re.compile(r"\b((sub)?totals?|sum|summe|gesamt\w*)\b", re.IGNORECASE)
_TOTAL_AFFIX: Final = re.compile(r"^(sub)?total( for)?\W+|\W+(sub)?total$")


@lru_cache(2**14, typed=True)
def label_key(cell: Cell) -> str:
    """A key for matching a label: its text without case, spacing or a unit in brackets."""
    return squeeze(re.sub(r"\(.*?\)|\[.*?\]", "", text_of(cell)[:200]))


def is_annotation(label: Cell) -> bool:
    """Whether a heading is that of notes, units or row numbers, which may be skipped in silence."""
    return bool(_ANNOTATION.fullmatch(label_key(label)))


def note_columns(header: Row) -> set[int]:
    """The columns of notes or units, in which a bare number is out of place."""
    return _columns_headed(header, f"{_NOTES}|{_UNITS}")


def unit_columns(header: Row) -> set[int]:
    return _columns_headed(header, _UNITS)


def _columns_headed(header: Row, pattern: str) -> set[int]:
    return {at for at, cell in enumerate(header.cells) if re.fullmatch(pattern, label_key(cell))}


def is_summary(label: Cell) -> bool:
    """Whether a label is only a word such as "Total" or "Average"."""
    return bool(_SUMMARY.fullmatch(label_key(label)))


def is_total(label: Cell) -> bool:
    """Whether a label is a summary or has a word for a total among others.

    A label such as "Subtotal metals" matches, although it might be an item's name after all.
    """
    return is_summary(label) or bool(_TOTAL_WORD.search(text_of(label)))


def words_of_aside(row: Row, label: Cell, kind: Cell, may_lack_kind: bool) -> str | None:
    """The text of a row that is a subheading, footnote or total, or None if it may be a record.

    A record has both a `label` and a `kind`. If records `may_lack_kind`, only a bare word such as
    "Total" marks a total.
    """
    if label is not None and kind is not None:
        return None
    filled = [
        cell for at, cell in enumerate(row.cells) if cell is not None and at not in row.merged
    ]
    if filled == [label]:
        return text_of(label)
    first = filled[0] if label is None else label
    marks_total = is_summary(first) if may_lack_kind else is_total(first)
    return text_of(first) if marks_total else None


def totals_among(labels: Collection[Cell]) -> set[Cell]:
    """The labels that mark totals, among those of rows that look like complete records.

    "Fan total" counts as an item's name, unless there is also a "Fan".
    """
    keys = {label: name_key(text_of(label)) for label in labels}
    names = set(keys.values())
    return {
        label
        for label, key in keys.items()
        if is_summary(label) or ((rest := _TOTAL_AFFIX.sub("", key)) != key and rest in names)
    }


def is_unit_row(row: Row, header: Row, label_column: int, read: Collection[int]) -> bool:
    """Whether a row holds units and no figures in the columns that are `read`."""
    label = row.at(label_column)
    if label != header.at(label_column) and label_key(label) not in ("", "unit", "units", "uom"):
        return False
    cells = row.within(set(read) - {label_column})
    has_units = any(starts_with_unit(text_of(cell)) for cell in cells)
    return has_units and not any(map(looks_like_a_figure, cells))
