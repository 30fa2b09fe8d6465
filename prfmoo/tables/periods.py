"""Which period a cell means, and the order of periods whose names tell their time."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache

from prfmoo.tables.dates import DAY_FIRST, MONTH_FIRST, spelt
from prfmoo.tables.sheets import Cell, text_of, unprotected
from prfmoo.terms import name_key


@lru_cache(2**10, typed=True)
def period_named(cell: Cell, periods: tuple[str, ...]) -> str | None:
    """None if it means none of them, or might mean two."""
    key, meanings = name_key(text_of(cell)), _meanings(cell)
    found = [period for period in periods if name_key(period) == key]
    found = found or [period for period in periods if meanings & _meanings(period)]
    found = found or _months_ending_on(meanings, periods)
    return found[0] if len(found) == 1 else None


def _months_ending_on(days: set[object], periods: Sequence[str]) -> list[str]:
    """A count is dated by its month's last day. Periods such as "Jan" may be of any year."""
    day, *others = days
    if others or not isinstance(day, date) or (day + timedelta(1)).day != 1:
        return []
    with_year = [f"{period} {day.year}" if period.isalpha() else period for period in periods]
    for starts in _readings(with_year):
        if all(start.day == 1 for start in starts):
            return [
                p for p, start in zip(periods, starts, strict=True) if start == day.replace(day=1)
            ]
    return []


def in_time_order(periods: Sequence[str]) -> list[str]:
    """The earliest first, as far as the names tell. Without years, any month may be the first."""
    # The number of a quarter, or a year alone, sorts like a month.
    names = [re.sub(r"(?i)(?<![a-z])(q|m|month|quarter) ?(?=\d)", " ", name) for name in periods]
    names = [re.sub(r"(?i)^(fy)? ?(\d{4})$", r"\2-01", name) for name in names]
    dated, yearless = _readings(names), _readings([f"{name} 2004" for name in names])  # 53 weeks
    if any(days == sorted(days) for days in (*dated, *yearless)):
        return list(periods)
    yearless = yearless if len(periods) > 2 else []  # of two, either may be in the next year
    for days in yearless:
        steps_back = sum(days[at] < days[at - 1] for at in range(len(days)))  # round the year
        if steps_back in (1, len(days) - 1):
            return list(periods if steps_back == 1 else reversed(periods))
    # A pivot table sorts months by their names.
    for days in dated or yearless * (list(periods) == sorted(periods)):
        return [period for _, period in sorted(zip(days, periods, strict=True))]
    return list(periods)


def _readings(names: Sequence[str]) -> list[list[date]]:
    """Each way in which all of the names can be read as dates."""
    try:
        found = [spelt(name, in_weeks=False).readings for name in names]
    except ValueError:
        return []
    orders = (order for order in (DAY_FIRST, MONTH_FIRST) if all({"", order} & {*r} for r in found))
    return [[readings.get("") or readings[order] for readings in found] for order in orders]


def _meanings(cell: Cell) -> set[object]:
    with suppress(ValueError):
        return {*spelt(cell, in_weeks=False).readings.values()}
    return {name_key(unprotected(text_of(cell))).lstrip("0")}
