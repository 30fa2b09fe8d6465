"""From a history's lines to each item's and grade's price and quantity, period by period."""

from dataclasses import dataclass, replace
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Array, Index, Mask
from prfmoo.errors import InputError, listed
from prfmoo.fit.periods import (
    DAY,
    Period,
    PeriodGrid,
    grid_for,
    part_periods,
    rows_period,
    trading_weekdays,
)
from prfmoo.fit.sales import net_sales, without_discounts
from prfmoo.formatting import counted
from prfmoo.io.history.ledger import SERIES, ReadingLog
from prfmoo.io.history.read_history import History
from prfmoo.terms import GRADE_TITLES, series_title

_BY_PERIOD: Final = ("numbers", "days", "prices", "quantities", "sold_out")


@dataclass(frozen=True)
class SalesSeries:
    """The price and quantity of one item and grade, in each period that has a price."""

    item: str
    grade: str
    period: Period
    history_end: int  # the last day of any item
    numbers: Index  # of the periods, which rise by more than 1 over a gap
    days: Index  # the middle day of each period
    prices: Array
    quantities: Array
    sold_out: Mask

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def title(self) -> str:
        return series_title(self.item, self.grade)

    @property
    def is_bought(self) -> bool:
        return self.grade == "acquisition"

    @property
    def weekdays(self) -> Index:
        """The weekdays with trade, as `day % 7`. A period longer than a day covers all seven."""
        return np.flatnonzero(trading_weekdays(self.days)) if self.period == DAY else np.arange(7)

    @property
    def gaps(self) -> int:
        """How many periods lack a price, apart from weekdays without trade, such as Sundays."""
        if not len(self):
            return 0
        numbers = np.arange(self.numbers[0], self.numbers[-1] + 1)
        if self.period == DAY:
            numbers = numbers[np.isin(numbers % 7, self.numbers % 7)]
        return len(numbers) - len(self)

    def take(self, rows: Mask) -> "SalesSeries":
        return replace(self, **{name: getattr(self, name)[rows] for name in _BY_PERIOD})


def dates_of(days: Index) -> list[str]:
    return [str(date) for date in np.asarray(days).astype("datetime64[D]")]


def series_in(history: History, period: str | None) -> list[SalesSeries]:
    """Cleans a history and sums it by period, into one series for each item and grade."""
    lines, log = history
    sales = net_sales(lines, log)
    if sales.empty:
        raise InputError.at(log.place, "has no sale at a price above 0.")
    if (rows := rows_period(sales)) is None:
        sales = without_discounts(sales, log.remark)
    grid = grid_for(sales, rows, period)
    sales = sales.assign(number=grid.numbers(sales["day"].to_numpy()))
    if rows == grid.period:
        sales = _less_repeats(sales, log)
    elif rows in (None, DAY) and grid.period != DAY:
        sales = _less_part_periods(sales, grid, log)
    table = _by_period(sales, grid, rows)
    by_name = dict(list(table.groupby(SERIES)))
    names = lines[SERIES].drop_duplicates().itertuples(index=False, name=None)
    ordered = sorted(names, key=lambda name: (name[0].casefold(), [*GRADE_TITLES].index(name[1])))
    end = int(sales["day"].max()) if len(sales) else 0
    return [_series(name, grid.period, end, by_name.get(name, table[:0])) for name in ordered]


def _less_repeats(sales: pd.DataFrame, log: ReadingLog) -> pd.DataFrame:
    """Leaves out a period's second copy: exports by year often both have the week at New Year."""
    figures = [*SERIES, "number", "price", "quantity"]
    is_repeat = sales.duplicated(figures) & ~sales.duplicated([*figures, "day"])
    log.leave_out(sales.index[is_repeat], "with the figures of another in the same period")
    return sales[~is_repeat]


def _less_part_periods(sales: pd.DataFrame, grid: PeriodGrid, log: ReadingLog) -> pd.DataFrame:
    is_part = sales["number"].isin(part_periods(sales["day"].to_numpy(), grid))
    firsts = grid.first_days(sales["number"][is_part].unique())
    log.leave_out(
        sales.index[is_part],
        f"in {counted(len(firsts), grid.period.name)} that the history covers only in part",
        f"{'They begin' if len(firsts) > 1 else 'It begins'} on {listed(dates_of(firsts))}.",
    )
    return sales[~is_part]


def _by_period(sales: pd.DataFrame, grid: PeriodGrid, rows: Period | None) -> pd.DataFrame:
    table = (
        sales.assign(revenue=sales["price"] * sales["quantity"])
        .groupby([*SERIES, "number"], as_index=False)
        .agg(
            asked=("price", "mean"),
            revenue=("revenue", "sum"),
            quantity=("quantity", "sum"),
            dates=("day", "nunique"),
            sold_out=("sold_out", "any"),
        )
    )
    numbers = table["number"].to_numpy()
    table["day"] = (grid.first_days(numbers) + grid.first_days(numbers + 1) - 1) // 2
    table["price"] = (table["revenue"] / table["quantity"]).fillna(table["asked"])
    if rows and rows != grid.period:
        # Weighted by quantity, the cheap weeks of a month would count for more.
        table["price"] = table["asked"]
    if rows and rows not in (DAY, grid.period):
        # Without this scaling, a month that holds five weeks would seem to sell more.
        table["quantity"] *= grid.period.days / (rows.days * table["dates"])
    return table


def _series(name: tuple[str, str], period: Period, end: int, table: pd.DataFrame) -> SalesSeries:
    columns = (
        table[column].to_numpy() for column in ("number", "day", "price", "quantity", "sold_out")
    )
    return SalesSeries(*name, period, end, *columns)
