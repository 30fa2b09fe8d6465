"""Sales that stand in more than one sheet or file."""

from typing import Final

import numpy as np
import pandas as pd

from prfmoo.inputs.history.ledger import Ledger

_SERIES: Final = ["item", "grade"]
_SALE: Final = ["date", *_SERIES, "price", "quantity"]


def leave_out_overlaps(ledger: Ledger, lines: pd.DataFrame) -> None:
    """Two exports may share some days. Two shops may too, but have few lines in common."""
    account = ledger.account
    if len(account.sheets) == 1:
        return
    own = lines.assign(sheet=account.sheet_of)[ledger.kept].fillna({"price": 0})
    own["copy"] = own.groupby([*_SALE, "sheet"]).cumcount()
    is_shared = own["sheet"] > own.groupby(["date", *_SERIES])["sheet"].transform("min")
    is_repeat = own.duplicated([*_SALE, "copy"])
    for sheet, shared in own[is_shared].groupby("sheet"):
        is_here, before = own["sheet"] == sheet, own[(own["sheet"] < sheet) & ~is_repeat]
        if _restates(own[is_here], before):
            is_repeat |= is_here
        elif is_repeat[shared.index].mean() < 0.5:
            is_repeat &= ~is_here
    repeats = np.isin(lines.index, own.index[is_repeat])
    ledger.leave_out(repeats, "with sales that an earlier sheet or file has too")
    if (added := own["date"][is_shared & ~is_repeat]).nunique() > 2:
        account.remark(
            f"Several sheets or files have sales of one item on the same days, from "
            f"{added.min():%Y-%m-%d} to {added.max():%Y-%m-%d} ({account.rows_of(added.index)}). "
            "They were added up."
        )


def _restates(sheet: pd.DataFrame, before: pd.DataFrame) -> bool:
    """As does one of sums by week, or of all branches: it sells just what those before it did."""
    own, others = (lines.groupby(_SERIES)["quantity"].sum() for lines in (sheet, before))
    return bool((own / others - 1).abs().max() < 0.002)
