"""What the names of a scenario's periods say of their length, and of their months."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Index
from prfmoo.fit.periods import DAY, MONTH, PERIODS, QUARTER, WEEK, YEAR, Period, spacing_of
from prfmoo.fit.series import SalesSeries
from prfmoo.tables.dates import parse_date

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
_Meanings = Iterator[tuple[Period | None, Index | None]]  # a Horizon's `period` and `months`


class Horizon(NamedTuple):
    """A scenario's periods, as far as their names describe them."""

    length: int  # how many periods a run plans
    period: Period | None = None
    months: Index | None = None  # each period's month of the year, from 0

    def periods_per_step(self, series: SalesSeries) -> float:
        """Returns how many of the series' periods make one of the scenario's, or 1 if unknown."""
        if self.period is None or self.period == series.period:
            return 1.0
        return self.period.days / series.period.days * len(series.weekdays) / 7


def horizon_of(names: Sequence[str] | None) -> Horizon:
    """Reads period names as dates, or else as counts of the shortest unit that all of them have."""
    if not names:
        return Horizon(1)
    names = [re.sub(r"\b(\d)([qh])", r"\2\1 ", name.casefold()) for name in names]  # 1Q27
    meanings = dict(_as_dates(names)) or dict(_as_counts(names))
    periods = [period for period in meanings if period]
    if len(periods) != 1:  # "Dec-26" and "Dec-27" may be days or years
        return Horizon(len(names))
    period, months = periods[0], meanings[periods[0]]
    return Horizon(len(names), period, months if period.days <= MONTH.days else None)


def _as_dates(names: Sequence[str]) -> _Meanings:
    """Yields what the names mean as dates.

    A bare number or month is not a date, and nor is "W1", which may be the first week of anything.
    """
    for name in names:
        if not re.search(r"\d\D|\D\d", name) or any(
            pattern.search(name) for pattern in _NUMBERED.values()
        ):
            return
    for year in (" 2001", ""):  # "4 Jan" is no date, but with any year it is
        with suppress(ValueError, KeyError):  # They are not dates, or are ambiguous.
            dates = [parse_date(name + year, in_weeks=False).readings[""] for name in names]
            steps = np.diff([date.toordinal() for date in dates])
            is_one_month = [date.day for date in dates] == [1]
            period = MONTH if is_one_month else spacing_of(steps + 365 * (steps < 0))
            yield period, np.array([date.month - 1 for date in dates])


def _as_counts(names: Sequence[str]) -> _Meanings:
    """Yields what the names mean as numbered units, such as "Q1", "M1-3" or "Jan"."""
    months = np.array([next(filter(None, map(_month, _WORD.findall(name))), 0) for name in names])
    names = [_WORD.sub(_month_as_number, name) for name in names]
    for unit, pattern in _NUMBERED.items():
        matches = [match for name in names if (match := pattern.search(name))]
        if len(matches) == len(names):
            ranges = [(match[1], match[2] or match[1]) for match in matches]
            firsts, lasts = np.array(ranges, dtype=float).T
            yield _length(unit, firsts, lasts), months - 1 if months.all() else None
            return


def _month(word: str) -> int | None:
    with suppress(ValueError):
        return parse_date(f"{word} 2001", in_weeks=False).readings[""].month
    return None


def _month_as_number(word: re.Match[str]) -> str:
    return f"m{month} " if (month := _month(word[0])) else word[0]


def _length(unit: Period, firsts: Array, lasts: Array) -> Period | None:
    """Returns the length of periods that are numbered from `firsts` to `lasts`.

    In "M1-3" the last number ends a range, and in "Q1-27" it does not. They are ranges only if each
    starts where the one before it ends.
    """
    cycle = 100 if unit == YEAR else round(YEAR.days / unit.days)  # Numbers wrap around here.
    counts = lasts - firsts + 1 + cycle * (lasts < firsts)
    if counts.max() * unit.days > YEAR.days or any((firsts[1:] - lasts[:-1]) % cycle != 1):
        return spacing_of(np.rint(np.diff(firsts) % cycle * unit.days).astype(np.intp))
    if counts.min() < counts.max():
        return None
    days = float(counts[0] * unit.days)
    known = (period for period in (*PERIODS.values(), *_UNITS) if abs(period.days - days) < 0.01)
    return next(known, Period(f"{counts[0]:.0f}-{unit.name} span", days))
