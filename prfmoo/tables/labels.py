"""What a heading or a row's label stands for, if not for a field or an item."""

import re
from functools import lru_cache
from typing import Final

from prfmoo.tables.sheets import Cell, Row, text_of
from prfmoo.terms import squeeze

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
