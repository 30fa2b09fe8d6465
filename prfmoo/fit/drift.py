"""How demand moves with time alone: its level, trend, season and days of the week."""

from dataclasses import dataclass
from typing import Final, Self

import numpy as np

from prfmoo.arrays import Array, Index
from prfmoo.fit.periods import DAY, MONTH, YEAR, Grid
from prfmoo.fit.series import Series

_YEARS_A_BEND: Final = 2  # a straight line through many years misses where demand is now
_PERIODS_A_BEND: Final = 20
_PERIODS_FOR_WAVES: Final = (24, 30)  # for one wave a year, and for a second of half a year
_DAYS_FOR_WEEKDAYS: Final = 28


@dataclass(frozen=True)
class Drift:
    """The terms that a series is long enough to tell. They add up to the logarithm of a level."""

    bends: Array  # the days on which the trend may turn; after the last, today, it is flat
    waves: int
    weekdays: Index  # by `day % 7`, those with trade
    has_weekdays: bool

    @classmethod
    def of(cls, series: Series) -> Self:
        days, told = series.days, int(np.sum(~series.sold_out))
        years = (days[-1] - days[0] + series.period.days) / YEAR.days
        stretches = max(min(int(years / _YEARS_A_BEND + 0.25), told // _PERIODS_A_BEND), 1)
        months = len(np.unique(Grid(MONTH).numbers(days) % 12))
        has_season = years > 0.95 and months >= 10
        return cls(
            bends=np.quantile(days, np.arange(1, stretches + 1) / stretches),
            waves=has_season * sum(told >= least for least in _PERIODS_FOR_WAVES),
            weekdays=series.weekdays,
            has_weekdays=series.period == DAY and told >= _DAYS_FOR_WEEKDAYS,
        )

    @property
    def terms(self) -> list[str]:
        return ["trend", *["season"] * bool(self.waves), *["weekday"] * self.has_weekdays]

    def at(self, days: Index) -> Array:
        """Shape (days, terms)."""
        trend = np.minimum(days[:, None] - self.bends, 0.0) / YEAR.days
        angles = 2 * np.pi * days[:, None] / YEAR.days * np.arange(1, self.waves + 1)
        weekdays = days[:, None] % 7 == self.weekdays[1:][: 7 * self.has_weekdays]
        return np.column_stack(
            [np.ones(len(days)), trend, np.sin(angles), np.cos(angles), weekdays]
        )

    def year_ahead(self) -> Index:
        """Its days with trade."""
        days = int(self.bends[-1]) + np.arange(1, 365)
        return days[np.isin(days % 7, self.weekdays)]
