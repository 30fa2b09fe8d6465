"""Sales that stand in more than one sheet or file."""

from collections.abc import Sequence
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.io.history.layouts import SALES_TITLE
from prfmoo.io.history.ledger import SERIES, Ledger
from prfmoo.tables.sheets import Sheet

_SALE: Final = ["date", *SERIES, "price", "quantity"]


def leave_out_overlaps(ledger: Ledger, lines: pd.DataFrame) -> None:
    """Two exports may share some days. Two shops may too, but have few lines in common."""
    account = ledger.account
    if len(account.sheets) == 1:
        return
    own = lines.assign(sheet=account.sheet_of)[ledger.kept].fillna({"price": 0})
    own["copy"] = own.groupby([*_SALE, "sheet"]).cumcount()
    is_shared = own["sheet"] > own.groupby(["date", *SERIES])["sheet"].transform("min")
    is_repeat = own.duplicated([*_SALE, "copy"])
    for sheet in own["sheet"][is_shared].unique():
        is_here, before = own["sheet"] == sheet, own[(own["sheet"] < sheet) & ~is_repeat]
        if _restates(own[is_here], before):
            is_repeat |= is_here
        elif is_repeat[is_here].mean() >= 0.8 or (
            is_shared[is_here].mean() >= 0.8 and _is_beside(account.sheets, sheet)
        ):  # another version of the same days
            is_repeat |= is_here & is_shared
        elif is_repeat[is_here & is_shared].mean() < 0.5:
            is_repeat &= ~is_here
    repeats = np.isin(lines.index, own.index[is_repeat])
    ledger.leave_out(repeats, "on days that an earlier sheet or file has too")
    if (added := own["date"][is_shared & ~is_repeat]).nunique() > 2:
        account.remark(
            f"Several sheets or files have sales of one item on the same days, from "
            f"{added.min():%Y-%m-%d} to {added.max():%Y-%m-%d} ({account.rows_of(added.index)}). "
            "They were added up."
        )


def _is_beside(sheets: Sequence[Sheet], at: int) -> bool:
    """As is "Model" beside "Sales". "North" and "South" are equals."""
    own, first = (bool(SALES_TITLE.search(sheets[n].title or "")) for n in (at, 0))
    return first and not own and sheets[at].path == sheets[0].path


def _restates(sheet: pd.DataFrame, before: pd.DataFrame) -> bool:
    """As does one of sums by week, or of all branches: it sells just what those before it did."""
    own, others = (lines.groupby(SERIES)["quantity"].sum() for lines in (sheet, before))
    return bool((own / others - 1).abs().max() < 0.002)
