"""What the names of a scenario's periods say of their length, and of their months."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Index
from prfmoo.fit.periods import DAY, MONTH, PERIODS, QUARTER, WEEK, YEAR, Period, spacing_of
from prfmoo.fit.series import Series
from prfmoo.tables.dates import spelt

# The shortest first.
_UNITS: Final = {
    DAY: "d|days?",
    WEEK: "w|wk|weeks?|cw|kw",
    MONTH: "m|months?",
    QUARTER: "q|quarter",
    Period("half-year", YEAR.days / 2): "h",
    YEAR: r"^(?:fy|y|year|(?=20\d\d(?:/\d\d)?$))(?=[\W\d_]+$)",  # "FY27 spring" is no year
}
_NUMBERED: Final = {
    unit: re.compile(
        rf"(?<![^\W\d])(?:{words})[ ._-]?(\d+)(?: *(?:[-–/&+]|to) *(?:{words})? ?(\d+))?"
    )
    for unit, words in _UNITS.items()
}
_WORD: Final = re.compile(r"[^\W\d_]{3,}")
_Meanings = Iterator[tuple[Period | None, Index | None]]  # as in a Horizon


class Horizon(NamedTuple):
    length: int  # of what a run plans
    period: Period | None = None
    months: Index | None = None  # of the year, from 0

    def in_one(self, series: Series) -> float:
        """How many of the series' periods make one of the scenario's. If unknown, one."""
        if self.period is None or self.period == series.period:
            return 1.0
        return self.period.days / series.period.days * len(series.weekdays) / 7


def horizon_of(names: Sequence[str] | None) -> Horizon:
    """Names are dates, or else they count in the shortest unit that all of them have."""
    if not names:
        return Horizon(1)
    names = [re.sub(r"\b(\d)([qh])", r"\2\1 ", name.casefold()) for name in names]  # 1Q27
    meanings = dict(_as_dates(names)) or dict(_as_counts(names))
    periods = [own for own in meanings if own]
    if len(periods) != 1:  # "Dec-26" and "Dec-27" may be days or years
        return Horizon(len(names))
    period, months = periods[0], meanings[periods[0]]
    return Horizon(len(names), period, months if period.days <= MONTH.days else None)


def _as_dates(names: Sequence[str]) -> _Meanings:
    """Not a bare number, a bare month, or "W1", which may be the first week of anything."""
    for name in names:
        if not re.search(r"\d\D|\D\d", name) or any(own.search(name) for own in _NUMBERED.values()):
            return
    for year in (" 2001", ""):  # "4 Jan" is no date, but with any year it is
        with suppress(ValueError, KeyError):  # no dates, or ones that may be read two ways
            dates = [spelt(name + year, in_weeks=False).readings[""] for name in names]
            steps = np.diff([own.toordinal() for own in dates])
            is_one_month = [own.day for own in dates] == [1]
            period = MONTH if is_one_month else spacing_of(steps + 365 * (steps < 0))
            yield period, np.array([own.month - 1 for own in dates])


def _as_counts(names: Sequence[str]) -> _Meanings:
    months = np.array([next(filter(None, map(_month, _WORD.findall(own))), 0) for own in names])
    names = [_WORD.sub(_month_as_number, name) for name in names]
    for unit, pattern in _NUMBERED.items():
        if len(found := [own for name in names if (own := pattern.search(name))]) == len(names):
            firsts, lasts = np.array([(own[1], own[2] or own[1]) for own in found], dtype=float).T
            yield _length(unit, firsts, lasts), months - 1 if months.all() else None
            return


def _month(word: str) -> int | None:
    with suppress(ValueError):
        return spelt(f"{word} 2001", in_weeks=False).readings[""].month
    return None


def _month_as_number(word: re.Match[str]) -> str:
    return f"m{month} " if (month := _month(word[0])) else word[0]


def _length(unit: Period, firsts: Array, lasts: Array) -> Period | None:
    """In "M1-3" the last number ends a range, and in "Q1-27" it does not. Ranges join up."""
    cycle = 100 if unit == YEAR else round(YEAR.days / unit.days)  # after which numbers start anew
    counts = lasts - firsts + 1 + cycle * (lasts < firsts)
    if counts.max() * unit.days > YEAR.days or any((firsts[1:] - lasts[:-1]) % cycle != 1):
        return spacing_of(np.rint(np.diff(firsts) % cycle * unit.days).astype(np.intp))
    if counts.min() < counts.max():
        return None
    days = float(counts[0] * unit.days)
    known = (own for own in (*PERIODS.values(), *_UNITS) if abs(own.days - days) < 0.01)
    return next(known, Period(f"{counts[0]:.0f}-{unit.name} span", days))
