"""Which period a cell means, after a spreadsheet has made a date or a number of its name."""

from contextlib import suppress
from functools import lru_cache

from prfmoo.tables.date_forms import spelt
from prfmoo.tables.sheets import Cell, text_of, unprotected
from prfmoo.terms import name_key


@lru_cache(2**10, typed=True)
def period_named(cell: Cell, periods: tuple[str, ...]) -> str | None:
    """None if it means none of them, or might mean two."""
    key, meanings = name_key(text_of(cell)), _meanings(cell)
    found = [period for period in periods if name_key(period) == key]
    found = found or [period for period in periods if meanings & _meanings(period)]
    return found[0] if len(found) == 1 else None


def _meanings(cell: Cell) -> set[object]:
    with suppress(ValueError):
        return {*spelt(cell, in_weeks=False).readings.values()}
    return {name_key(unprotected(text_of(cell))).lstrip("0")}
