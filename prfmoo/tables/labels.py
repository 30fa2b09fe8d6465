"""Labels, totals and notes around a table's data."""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import Final

from prfmoo.tables.sheets import Cell, Row, looks_like_a_figure, text_of
from prfmoo.tables.units import starts_with_unit
from prfmoo.terms import name_key, squeeze

_NOTES: Final = r"(notes|comments?|remarks?|descriptions?|source|unnamed)\d*|note|meaning"
_UNITS: Final = r"(weight|price)?units?|uom|unitofmeasure|currency"
_FOR_PEOPLE: Final = re.compile(f"{_NOTES}|{_UNITS}|id|index|no")


@lru_cache(2**14, typed=True)
def label_key(cell: Cell) -> str:
    """A label without its case, spacing or a unit in brackets."""
    return squeeze(re.sub(r"\(.*?\)|\[.*?\]", "", text_of(cell)[:200]))


def is_for_people(label: Cell) -> bool:
    return bool(_FOR_PEOPLE.fullmatch(label_key(label)))


def note_columns(header: Row) -> set[int]:
    """Those in which a bare figure is out of place."""
    return _headed(header, f"{_NOTES}|{_UNITS}")


def unit_columns(header: Row) -> set[int]:
    return _headed(header, _UNITS)


def _headed(header: Row, pattern: str) -> set[int]:
    return {at for at, cell in enumerate(header.cells) if re.fullmatch(pattern, label_key(cell))}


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
