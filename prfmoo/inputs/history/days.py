"""The day of each line, and the days on which two sheets or files overlap."""

import datetime
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Index, Mask
from prfmoo.errors import InputError
from prfmoo.inputs.history.ledger import Ledger
from prfmoo.tables.dates import read_dates

_EPOCH: Final = datetime.date(1970, 1, 1).toordinal()


def days_of(ledger: Ledger) -> Index:
    """From 1 January 1970. If the sheets cannot settle their dates together, each does alone."""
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


def leave_out_overlaps(ledger: Ledger, lines: pd.DataFrame) -> None:
    """Two exports may share some days. Two shops may too, but have few lines in common."""
    account, day = ledger.account, ["date", "item", "grade"]
    if len(account.sheets) == 1:
        return
    own = lines.assign(sheet=account.sheet_of)[ledger.kept].fillna({"price": 0})
    own["copy"] = own.groupby([*day, "price", "quantity", "sheet"]).cumcount()
    is_shared = own["sheet"] > own.groupby(day)["sheet"].transform("min")
    is_repeat = own.duplicated([*day, "price", "quantity", "copy"])
    is_repeat &= (
        is_repeat.astype(float).where(is_shared).groupby(own["sheet"]).transform("mean") >= 0.5
    )
    for sheet in range(1, len(account.sheets)):
        is_repeat |= (own["sheet"] == sheet) & _restates(
            own[~is_repeat | (own["sheet"] == sheet)], sheet
        )
    repeats = np.isin(lines.index, own.index[is_repeat])
    ledger.leave_out(repeats, "with sales that an earlier sheet or file has too")
    if (added := own["date"][is_shared & ~is_repeat]).nunique() > 2:
        account.remark(
            f"Several sheets or files have sales of one item on the same days, from "
            f"{added.min():%Y-%m-%d} to {added.max():%Y-%m-%d} ({account.rows_of(added.index)}). "
            "They were added up."
        )


def _restates(lines: pd.DataFrame, sheet: int) -> bool:
    """As does a sheet of sums by week, or of all branches: it sells just what those before did."""
    own, before = lines[lines["sheet"] == sheet], lines[lines["sheet"] < sheet]
    if own.empty or not own["date"].min() < before["date"].max():
        return False
    sums = (some.groupby(["item", "grade"])["quantity"].sum() for some in (own, before))
    return bool(((next(sums) / next(sums)).dropna().sub(1).abs().max()) < 0.002)
