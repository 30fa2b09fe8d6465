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
_MOSTLY: Final = 0.6  # the share of the steps between dates that must match a period
_MOST_EMPTY_WEEKS: Final = 0.25


class Period(NamedTuple):
    """A length of time by which sales are summed or planned."""

    name: str
    days: float
    slack: int = 0  # the days by which a step between an export's dates may differ from it

    @property
    def months(self) -> int:
        """Its length in calendar months, or 0 if it is a whole number of days."""
        return round(12 * self.days / _DAYS_A_YEAR) if self.days % 1 else 0


DAY, WEEK, MONTH = Period("day", 1), Period("week", 7, 1), Period("month", _DAYS_A_YEAR / 12, 3)
QUARTER, YEAR = Period("quarter", _DAYS_A_YEAR / 4, 3), Period("year", _DAYS_A_YEAR, 3)
_SEVERAL_WEEKS: Final = (Period("fortnight", 14), Period("four-week span", 28))
PERIODS: Final = {unit.name: unit for unit in (DAY, WEEK, *_SEVERAL_WEEKS, MONTH, QUARTER, YEAR)}


@dataclass(frozen=True)
class PeriodGrid:
    """Divides the calendar into numbered periods."""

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
    """Returns the period that most of these steps in days match, if there is one."""
    if not len(steps):
        return None
    for period in PERIODS.values():
        if np.mean(np.abs(steps - period.days) <= period.slack) >= _MOSTLY:
            return period
    return None


def rows_period(sales: pd.DataFrame) -> Period | None:
    """Returns the period that each row covers, or None if the rows are invoice lines."""
    dates = sales.drop_duplicates([*SERIES, "day"])
    spacing = spacing_of(dates.groupby(SERIES)["day"].diff().dropna().to_numpy())
    return None if spacing == DAY and len(dates) < 0.95 * len(sales) else spacing


def grid_for(sales: pd.DataFrame, rows: Period | None, asked: str | None) -> PeriodGrid:
    """Chooses the periods: those asked for, or else the rows', or else weeks or months."""
    period = PERIODS[asked] if asked else rows or _period_for_lines(sales)
    if rows and rows.days > period.days:
        raise InputError.at(
            "period",
            f"the history has a row for each {rows.name}, so it cannot tell what sold in a "
            f"{period.name}. Leave the period out.",
        )
    if period.months or period == DAY:
        return PeriodGrid(period)
    if rows == period:  # Centre the periods on the dates, so that uneven ones stay in theirs.
        length = int(period.days)
        return PeriodGrid(period, int(np.bincount(sales["day"] % length).argmax()) - length // 2)
    return PeriodGrid(period, _start_of_weeks(sales))


def trading_weekdays(days: Index) -> Mask:
    """Marks the weekdays with regular trade, indexed by `day % 7`."""
    counts = np.bincount(np.unique(days) % 7, minlength=7)
    return np.asarray(counts >= 0.2 * counts.max())


def part_periods(days: Index, grid: PeriodGrid) -> Index:
    """Returns the periods that reach beyond the history's ends, or into a gap in all its items."""
    days = np.unique(days)
    if len(days) < 2:
        return days[:0]
    edges = grid.first_days(grid.numbers(days[[0, -1]]) + np.array([0, 1]))
    calendar = np.arange(*edges)
    calendar = calendar[trading_weekdays(days)[calendar % 7]]
    # Count the trading days in a row that have no line. A few are chance, or a holiday.
    spells = np.searchsorted(days, calendar)
    is_idle = ~np.isin(calendar, days)
    idle = np.bincount(spells, is_idle, len(days) + 1)
    usual_idle = np.quantile(idle[1:-1], 0.9)
    is_silence = idle >= 5 * (usual_idle + 1)
    is_silence[[0, -1]] = idle[[0, -1]] > usual_idle
    missing = pd.Series(is_idle & is_silence[spells]).groupby(grid.numbers(calendar)).mean()
    return missing.index[missing > 0.1].to_numpy()


def _period_for_lines(sales: pd.DataFrame) -> Period:
    """Chooses weeks for invoice lines, or months if many weeks have no sale.

    A week without a sale has no price, and leaving out many would flatten the curve.
    """
    weeks = sales.assign(week=PeriodGrid(WEEK, _MONDAY).numbers(sales["day"].to_numpy()))
    spans = weeks.groupby(SERIES)["week"].agg(["min", "max", "nunique"])
    empty = 1 - spans["nunique"] / (spans["max"] - spans["min"] + 1)
    is_sparse = np.average(empty, weights=spans["nunique"]) > _MOST_EMPTY_WEEKS
    return MONTH if is_sparse else WEEK


def _start_of_weeks(sales: pd.DataFrame) -> int:
    """Returns the day on which weeks start: Monday, unless prices clearly change on another."""
    prices = np.log(sales["price"]).groupby([sales[key] for key in (*SERIES, "day")]).mean()
    days = prices.index.get_level_values("day").to_numpy()

    def variation_within_weeks(start: int) -> float:
        keys = [*map(prices.index.get_level_values, SERIES), PeriodGrid(WEEK, start).numbers(days)]
        return float((prices - prices.groupby(keys).transform("mean")).pow(2).sum())

    by_start = {start: variation_within_weeks(start) for start in range(7)}
    best = min(by_start, key=by_start.__getitem__)
    return best if by_start[best] < 0.7 * by_start[_MONDAY] - 1e-12 else _MONDAY
