"""The day of each line."""

import datetime
from typing import Final

import numpy as np

from prfmoo.arrays import Index, Mask
from prfmoo.errors import InputError
from prfmoo.inputs.history.ledger import Ledger
from prfmoo.tables.dates import read_dates

_EPOCH: Final = datetime.date(1970, 1, 1).toordinal()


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
