"""Matching a cell to one of the planning periods, and putting periods in order of time."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache

from prfmoo.tables.dates import DAY_FIRST, MONTH_FIRST, parse_date
from prfmoo.tables.sheets import Cell, text_of, unescaped
from prfmoo.terms import name_key


@lru_cache(2**10, typed=True)
def period_named(cell: Cell, periods: tuple[str, ...]) -> str | None:
    """The period that a cell refers to, or None if it matches none or more than one."""
    key, meanings = name_key(text_of(cell)), _meanings(cell)
    matches = [period for period in periods if name_key(period) == key]
    matches = matches or [period for period in periods if meanings & _meanings(period)]
    matches = matches or _months_ending_on(meanings, periods)
    return matches[0] if len(matches) == 1 else None


def _months_ending_on(days: set[object], periods: Sequence[str]) -> list[str]:
    """The monthly periods that end on the given day, as stock counts are dated by a month's end.

    A period without a year, such as "Jan", matches in any year.
    """
    day, *others = days
    if others or not isinstance(day, date) or (day + timedelta(1)).day != 1:
        return []
    with_year = [f"{period} {day.year}" if period.isalpha() else period for period in periods]
    for starts in _readings(with_year):
        if all(start.day == 1 for start in starts):
            first_day = day.replace(day=1)
            return [name for name, start in zip(periods, starts, strict=True) if start == first_day]
    return []


def in_time_order(periods: Sequence[str]) -> list[str]:
    """Sort periods from the earliest, as far as their names tell.

    If the names have no years, any month may be the first.
    """
    # The number of a quarter, or a year alone, sorts like a month.
    names = [re.sub(r"(?i)(?<![a-z])(q|m|month|quarter) ?(?=\d)", " ", name) for name in periods]
    names = [re.sub(r"(?i)^(fy)? ?(\d{4})$", r"\2-01", name) for name in names]
    dated = _readings(names)
    yearless = _readings([f"{name} 2004" for name in names])  # 2004 has 53 weeks and a leap day.
    if any(days == sorted(days) for days in (*dated, *yearless)):
        return list(periods)
    if len(periods) <= 2:
        yearless = []  # Of two periods, either may be in the next year.
    for days in yearless:
        # In a cycle, periods in order step back once, and reversed ones at all steps but one.
        steps_back = sum(days[at] < days[at - 1] for at in range(len(days)))
        if steps_back in (1, len(days) - 1):
            return list(periods if steps_back == 1 else reversed(periods))
    # Names without years are reordered only if they are alphabetical, as a pivot table leaves them.
    is_alphabetical = list(periods) == sorted(periods)
    if readings := dated or (yearless if is_alphabetical else []):
        return [period for _, period in sorted(zip(readings[0], periods, strict=True))]
    return list(periods)


def _readings(names: Sequence[str]) -> list[list[date]]:
    """The names as dates, once for each order of day and month that fits them all."""
    try:
        parsed = [parse_date(name, in_weeks=False).readings for name in names]
    except ValueError:
        return []
    return [
        [readings.get("") or readings[order] for readings in parsed]
        for order in (DAY_FIRST, MONTH_FIRST)
        if all("" in readings or order in readings for readings in parsed)
    ]


def _meanings(cell: Cell) -> set[object]:
    """The dates that a cell may mean or, if it is no date, its text in a form for comparing."""
    with suppress(ValueError):
        return {*parse_date(cell, in_weeks=False).readings.values()}
    return {name_key(unescaped(text_of(cell))).lstrip("0")}
