"""Leaving out sales that would count twice: sums of other lines, and overlapping exports."""

import re
from collections.abc import Sequence
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Index
from prfmoo.errors import shown
from prfmoo.io.history.ledger import SERIES, Column, Ledger
from prfmoo.io.history.sheets import SALES_TITLE
from prfmoo.tables.sheets import Sheet, text_of

_TOTAL_LABEL: Final = re.compile(
    r"total|gesamt|summe|(?<![a-z])(all|alle|overall|sum)(?![a-z])", re.I
)
_MOST_VALUES: Final = 500
_LEAST_DAYS: Final = 5  # On fewer days, a line may be the sum of the others by chance.
_MOSTLY: Final = 0.8
_ROUNDING: Final = 0.02
_SALE: Final = ["date", *SERIES, "price", "quantity"]


def leave_out_sums(ledger: Ledger, series: Index, days: Index) -> None:
    """Leaves out lines that sum others, such as those of a region "All" beside the regions.

    Any unused column with few values is searched, since it may name a region or a channel.
    """
    groups = pd.factorize(days * (series.max() + 1) + series)[0]
    if np.bincount(groups).max() > 1:
        for column in ledger.unused:
            if 2 < len(column.cells) <= _MOST_VALUES and not column.is_implied:
                _leave_out_sum_in(ledger, column, groups)


def _leave_out_sum_in(ledger: Ledger, column: Column, groups: Index) -> None:
    """Leaves out the lines of each label in this column that is the sum of the other labels.

    A group is an item's lines of one day. An entry is those lines of a group that have one label.
    """
    quantities = np.nan_to_num(ledger.figures(ledger.used["quantity"]))
    lines, width = np.flatnonzero(ledger.kept & (quantities != 0)), len(column.cells)
    entries, keys = pd.factorize(groups[lines] * width + column.codes[lines])
    group, label = np.divmod(keys, width)
    sold = np.bincount(entries, quantities[lines])
    others, others_sold = np.bincount(group)[group] - 1, np.bincount(group, sold)[group] - sold
    is_worded = np.array([bool(_TOTAL_LABEL.search(text_of(cell))) for cell in column.cells])
    is_sum = np.isclose(sold, others_sold, rtol=_ROUNDING, atol=0)
    # Two equal lines do not show which is the sum, unless its label says so.
    sums = np.bincount(label, is_sum & ((others > 1) | is_worded[label]), width)
    matches, shared = (np.bincount(label, marks, width) for marks in (is_sum, others > 0))
    is_total = (matches >= _MOSTLY * shared) & (sums >= np.where(is_worded, 1, _LEAST_DAYS))
    # A total may cover more than the other lines do, or they may overlap each other.
    large = np.bincount(label, (others > 1) & (sold >= others_sold / 2), width)
    for code in np.flatnonzero((is_total | is_worded) & (shared > 0)):
        name = shown(text_of(column.cells[code])) if code else "empty"
        if is_total[code]:
            marks = (column.codes == code) & np.isin(groups, group[(label == code) & (others > 0)])
            ledger.leave_out(marks, f"with the sum of the others, where {column} is {name}")
        elif large[code] >= max(_MOSTLY * shared[code], _LEAST_DAYS):
            raise ledger.error(
                column.codes == code,
                f"where {column} is {name}, the lines look like totals, but are not the sum of the "
                "others. Keep either them or the others. If they are no totals, rename them.",
            )


def leave_out_overlaps(ledger: Ledger, lines: pd.DataFrame) -> None:
    """Leaves out the sales that an earlier sheet or file has too.

    Two exports may share some days. So may two shops, but they have few lines in common.
    """
    log = ledger.log
    if len(log.sheets) == 1:
        return
    sales = lines.assign(sheet=log.sheet_of)[ledger.kept].fillna({"price": 0})
    sales["copy"] = sales.groupby([*_SALE, "sheet"]).cumcount()
    is_shared = sales["sheet"] > sales.groupby(["date", *SERIES])["sheet"].transform("min")
    is_repeat = sales.duplicated([*_SALE, "copy"])
    for sheet in sales["sheet"][is_shared].unique():
        is_here, before = sales["sheet"] == sheet, sales[(sales["sheet"] < sheet) & ~is_repeat]
        if _restates(sales[is_here], before):
            is_repeat |= is_here
        elif is_repeat[is_here].mean() >= 0.8 or (
            is_shared[is_here].mean() >= 0.8 and _is_secondary(log.sheets, sheet)
        ):  # The sheet is another version of the same days.
            is_repeat |= is_here & is_shared
        elif is_repeat[is_here & is_shared].mean() < 0.5:
            is_repeat &= ~is_here
    repeats = np.isin(lines.index, sales.index[is_repeat])
    ledger.leave_out(repeats, "on days that an earlier sheet or file has too")
    if (added := sales["date"][is_shared & ~is_repeat]).nunique() > 2:
        log.remark(
            f"Several sheets or files have sales of one item on the same days, from "
            f"{added.min():%Y-%m-%d} to {added.max():%Y-%m-%d} ({log.rows_of(added.index)}). "
            "They were added up."
        )


def _is_secondary(sheets: Sequence[Sheet], at: int) -> bool:
    """Tells whether a sheet is secondary to the first, as "Model" is to "Sales".

    Sheets such as "North" and "South" are equals.
    """
    is_sales, is_first_sales = (bool(SALES_TITLE.search(sheets[n].title or "")) for n in (at, 0))
    return is_first_sales and not is_sales and sheets[at].path == sheets[0].path


def _restates(sheet: pd.DataFrame, before: pd.DataFrame) -> bool:
    """Tells whether a sheet sells just what the earlier ones did, as one of weekly sums does."""
    sold, sold_before = (lines.groupby(SERIES)["quantity"].sum() for lines in (sheet, before))
    return bool((sold / sold_before - 1).abs().max() < 0.002)
