"""Rows that stand in a table but are none of its records: totals, subheadings and units.

The more a row looks like a record, the plainer its label must be to make it a total: "Total Care"
may be a product.
"""

import re
from collections.abc import Collection
from typing import Final

from prfmoo.tables.labels import label_key
from prfmoo.tables.sheets import Cell, Row, looks_like_a_figure, text_of
from prfmoo.tables.units import starts_with_unit
from prfmoo.terms import name_key

_SUMMARY: Final = re.compile(r"(grand|sub)?(totals?|sums?)(weight|mass)?|average|avg|mean")
_TOTAL_WORD: Final = re.compile(r"\b((sub)?totals?|sum|summe|gesamt\w*)\b", re.IGNORECASE)
_AROUND_A_NAME: Final = re.compile(r"^(sub)?total( for)?\W+|\W+(sub)?total$")


def is_summary(label: Cell) -> bool:
    return bool(_SUMMARY.fullmatch(label_key(label)))


def is_total(label: Cell) -> bool:
    """Also with other words, as in "Subtotal metals", which might be a name after all."""
    return is_summary(label) or bool(_TOTAL_WORD.search(text_of(label)))


def words_of_aside(row: Row, label: Cell, kind: Cell, may_lack_kind: bool) -> str | None:
    """The words that show a row to be no record, where a record has a label and a kind."""
    if label is not None and kind is not None:
        return None
    own = [cell for at, cell in enumerate(row.cells) if cell is not None and at not in row.merged]
    if own == [label]:
        return text_of(label)
    first = own[0] if label is None else label
    return text_of(first) if (is_summary if may_lack_kind else is_total)(first) else None


def totals_among(labels: Collection[Cell]) -> set[Cell]:
    """Of the labels of whole records. "Fan total" is an item too, unless there is a Fan."""
    keys = {label: name_key(text_of(label)) for label in labels}
    names = set(keys.values())
    return {
        label
        for label, key in keys.items()
        if is_summary(label) or ((rest := _AROUND_A_NAME.sub("", key)) != key and rest in names)
    }


def gives_units(row: Row, header: Row, label_column: int, read: Collection[int]) -> bool:
    label = row.at(label_column)
    if label != header.at(label_column) and label_key(label) not in ("", "unit", "units", "uom"):
        return False
    cells = row.within(set(read) - {label_column})
    has_units = any(starts_with_unit(text_of(cell)) for cell in cells)
    return has_units and not any(map(looks_like_a_figure, cells))
