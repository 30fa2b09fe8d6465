"""What the names of a scenario's periods say of their length, and of their months."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Index
from prfmoo.fit.periods import DAY, MONTH, QUARTER, WEEK, YEAR, Grid, Period, spacing_of
from prfmoo.fit.series import Series
from prfmoo.tables.date_forms import spelt

_NUMBERED: Final = {
    DAY: "d|day",
    WEEK: "w|wk|week|cw|kw",
    MONTH: "m|month",
    QUARTER: "q|quarter",
    YEAR: r"y|fy|year|^(?=20\d\d$)",
}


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
    if not names:
        return Horizon(1)
    for period, words in _NUMBERED.items():
        if all(re.search(rf"(?i)(?<![^\W\d])({words})[ ._-]?\d", name) for name in names):
            return Horizon(len(names), period)
    # A month's name alone is no date, but with any year it is.
    for dates in ([f"{name} 2001" for name in names], names):
        if (days := _days(dates)) is not None:
            months, steps = Grid(MONTH).numbers(days), np.diff(days)
            is_by_month = (days == Grid(MONTH).first_days(months)).all()
            spacing = spacing_of(steps[steps > 0]) or (MONTH if is_by_month else None)
            return Horizon(len(names), spacing, None if spacing in (QUARTER, YEAR) else months % 12)
    return Horizon(len(names))


def _days(names: Sequence[str]) -> Index | None:
    with suppress(ValueError, KeyError):  # no dates, or ones that may be read two ways
        if not any(re.fullmatch(r"[\d\s]+", name) for name in names):
            dates = [spelt(name, in_weeks=False).readings[""] for name in names]
            return np.array(dates, dtype="datetime64[D]").astype(np.intp)
    return None
