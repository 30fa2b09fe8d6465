"""The column of dates, and the day of each line."""

import datetime
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Index, Mask
from prfmoo.errors import InputError
from prfmoo.io.headings import heading_of
from prfmoo.io.history.ledger import Column, Ledger
from prfmoo.tables.dates import is_date, read_dates
from prfmoo.tables.sheets import Cell, text_of

_EPOCH: Final = datetime.date(1970, 1, 1).toordinal()
_PARTS: Final = {
    "year": "year|yr|jahr",
    "month": "month|mon|monat",
    "day": "day|day of month|tag",
    "week": "week|week of year|wk|kw|woche",
}
_CELLS_TRIED: Final = 40


def date_columns(ledger: Ledger, headed: list[Column]) -> list[Column]:
    """Those that may hold the dates, the likeliest first. A count headed "weekend" does not."""
    # Dates that are written badly must be refused, and not replaced by those of another column.
    if headed and (headed[0].heading.says("date|datum") or _holds_dates(headed[0])):
        return headed
    word = f"({'|'.join(('period', *_PARTS.values()))})"
    others = [
        column
        for column in ([] if "date" in ledger.settled else ledger.having(""))
        # As a number, a month's 25000 visitors would pass for a date.
        if column.heading.says(rf"^({word} ?)+$" if column.is_numeric else rf"\b{word}\b")
    ]
    return [*filter(_holds_dates, (*headed, *others))] or _joined(ledger) or headed


def _holds_dates(column: Column) -> bool:
    cells = column.cells[1 :: len(column.cells) // _CELLS_TRIED + 1]
    return sum(is_date(cell, column.heading.says("week")) for cell in cells) > len(cells) / 2


def _whole(cell: Cell) -> str:
    return text_of(cell).removesuffix(".0")


def _joined(ledger: Ledger) -> list[Column]:
    """One column of dates, if a year has a month or a week in a column beside it."""
    parts = {
        part: column
        for part, words in _PARTS.items()
        for column in reversed(ledger.columns)
        if column.heading.says(rf"^((calendar|iso|sales?|order|invoice) )?({words})( n\w+)?$")
        and (column.is_numeric or part != "day")  # not the names of weekdays
    }
    orders = (("year", "month", "day"), ("month", "year"), ("week", "year"))
    order = next((order for order in orders if parts.keys() >= set(order)), ())
    columns = [parts[part] for part in order]
    if not order or ("date" in ledger.settled and not any(part.is_chosen for part in columns)):
        return []
    texts = pd.DataFrame({part: parts[part].map(_whole, object) for part in order})
    texts["year"] = texts["year"].where(texts["year"] != "").ffill().fillna("")  # as a pivot has it
    cells: list[Cell] = [" ".join(line) if all(line) else None for line in texts.to_numpy()]
    heading = heading_of(" and ".join(column.heading.text for column in columns))
    joined = Column.of(heading._replace(words=" ".join(order)), cells)
    ledger.columns = [joined, *(column for column in ledger.columns if column not in columns)]
    return [joined]


def days_of(ledger: Ledger) -> Index:
    """From 1 January 1970, and 0 for a line that lacks its figures.

    If the sheets cannot settle their dates together, each does alone.
    """
    date, quantity = ledger.used["date"], ledger.used["quantity"]
    is_priced = np.any([own.filled for own in ledger.having("price", "amount")], axis=0)
    is_idle = date.filled & ~is_priced & ~(np.abs(ledger.figures(quantity)) > 0)
    lines = (quantity.filled & is_priced) | is_idle  # the others will be left out
    try:
        return _days(ledger, lines, 0)
    except InputError:
        sheets = ledger.account.sheet_of
        by_sheet = [_days(ledger, lines & (sheets == at), at) for at in np.unique(sheets)]
        return np.asarray(np.sum(by_sheet, axis=0))


def _days(ledger: Ledger, lines: Mask, sheet: int) -> Index:
    column, account = ledger.used["date"], ledger.account
    own = np.flatnonzero(lines & ledger.kept)
    codes, firsts = np.unique(column.codes[own], return_index=True)
    cells = [column.cells[code] for code in codes.tolist()]
    rows = dict(zip(cells, map(account.row, own[firsts].tolist()), strict=True))
    dates = read_dates(account.sheets[sheet], rows, "week" in column.heading.words)
    days = np.zeros(len(column.cells), dtype=np.intp)
    days[codes] = [dates[cell].toordinal() - _EPOCH for cell in cells]
    return days[column.codes] * lines
