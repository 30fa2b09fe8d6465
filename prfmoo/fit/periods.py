"""How long a history's periods are, and where each begins. Days count from 1 January 1970."""

from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np
import pandas as pd

from prfmoo.arrays import Index, Mask
from prfmoo.errors import InputError
from prfmoo.io.history.ledger import SERIES

_DAYS_A_YEAR: Final = 365.25
_MONDAY: Final = 4
_MOSTLY: Final = 0.6  # of the steps from one date to the next
_MOST_EMPTY_WEEKS: Final = 0.25


class Period(NamedTuple):
    name: str
    days: float
    slack: int = 0  # by which the dates of an export may miss it

    @property
    def months(self) -> int:
        """0 for one that is a whole number of days."""
        return round(12 * self.days / _DAYS_A_YEAR) if self.days % 1 else 0


DAY, WEEK, MONTH = Period("day", 1), Period("week", 7, 1), Period("month", _DAYS_A_YEAR / 12, 3)
QUARTER, YEAR = Period("quarter", _DAYS_A_YEAR / 4, 3), Period("year", _DAYS_A_YEAR, 3)
_SEVERAL_WEEKS: Final = (Period("fortnight", 14), Period("four-week span", 28))
PERIODS: Final = {own.name: own for own in (DAY, WEEK, *_SEVERAL_WEEKS, MONTH, QUARTER, YEAR)}


@dataclass(frozen=True)
class Grid:
    """Numbers the periods."""

    period: Period
    start: int = 0  # a day on which one begins, unless they are calendar months

    def numbers(self, days: Index) -> Index:
        if months := self.period.months:
            return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.intp) // months
        return (days - self.start) // int(self.period.days)

    def first_days(self, numbers: Index) -> Index:
        if months := self.period.months:
            firsts = (numbers * months).astype("datetime64[M]")
            return firsts.astype("datetime64[D]").astype(np.intp)
        return self.start + numbers * int(self.period.days)


def spacing_of(steps: Index) -> Period | None:
    """The period by which dates mostly step, if any."""
    for period in PERIODS.values() if len(steps) else ():
        if np.mean(np.abs(steps - period.days) <= period.slack) >= _MOSTLY:
            return period
    return None


def rows_period(sales: pd.DataFrame) -> Period | None:
    """What a date stands for, in a history that is by period. None for invoice lines."""
    dates = sales.drop_duplicates([*SERIES, "day"])
    spacing = spacing_of(dates.groupby(SERIES)["day"].diff().dropna().to_numpy())
    return None if spacing == DAY and len(dates) < 0.95 * len(sales) else spacing


def grid_for(sales: pd.DataFrame, rows: Period | None, asked: str | None) -> Grid:
    period = PERIODS[asked] if asked else rows or _period_for_lines(sales)
    if rows and rows.days > period.days:
        raise InputError.at(
            "period",
            f"the history has a row for each {rows.name}, so it cannot tell what sold in a "
            f"{period.name}. Leave the period out.",
        )
    if period.months or period == DAY:
        return Grid(period)
    if rows == period:  # its dates stand in the middle, so that uneven ones stay in their period
        length = int(period.days)
        return Grid(period, int(np.bincount(sales["day"] % length).argmax()) - length // 2)
    return Grid(period, _start_of_weeks(sales))


def trading_weekdays(days: Index) -> Mask:
    """By `day % 7`."""
    counts = np.bincount(np.unique(days) % 7, minlength=7)
    return np.asarray(counts >= 0.2 * counts.max())


def part_periods(days: Index, grid: Grid) -> Index:
    """Those that reach beyond the history's ends, or into a silence of all its items."""
    days = np.unique(days)
    if len(days) < 2:
        return days[:0]
    edges = grid.first_days(grid.numbers(days[[0, -1]]) + np.array([0, 1]))
    calendar = np.arange(*edges)
    calendar = calendar[trading_weekdays(days)[calendar % 7]]
    # How many trading days in a row have no line; a few are chance, or a holiday.
    spells = np.searchsorted(days, calendar)
    is_idle = ~np.isin(calendar, days)
    idle = np.bincount(spells, is_idle, len(days) + 1)
    chance = np.quantile(idle[1:-1], 0.9)
    is_silence = idle >= 5 * (chance + 1)
    is_silence[[0, -1]] = idle[[0, -1]] > chance
    missing = pd.Series(is_idle & is_silence[spells]).groupby(grid.numbers(calendar)).mean()
    return missing.index[missing > 0.1].to_numpy()


def _period_for_lines(sales: pd.DataFrame) -> Period:
    """A week without a sale has no price, and leaving out many would flatten the curve."""
    weeks = sales.assign(week=Grid(WEEK, _MONDAY).numbers(sales["day"].to_numpy()))
    spans = weeks.groupby(SERIES)["week"].agg(["min", "max", "nunique"])
    empty = 1 - spans["nunique"] / (spans["max"] - spans["min"] + 1)
    is_sparse = np.average(empty, weights=spans["nunique"]) > _MOST_EMPTY_WEEKS
    return MONTH if is_sparse else WEEK


def _start_of_weeks(sales: pd.DataFrame) -> int:
    """Monday, unless prices clearly change on another day."""
    prices = np.log(sales["price"]).groupby([sales[key] for key in (*SERIES, "day")]).mean()
    days = prices.index.get_level_values("day").to_numpy()

    def mixing(start: int) -> float:
        keys = [*map(prices.index.get_level_values, SERIES), Grid(WEEK, start).numbers(days)]
        return float((prices - prices.groupby(keys).transform("mean")).pow(2).sum())

    by_start = {start: mixing(start) for start in range(7)}
    best = min(by_start, key=by_start.__getitem__)
    return best if by_start[best] < 0.7 * by_start[_MONDAY] - 1e-12 else _MONDAY
