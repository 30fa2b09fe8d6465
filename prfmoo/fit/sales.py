"""Which lines of a history are sales at a price, and for how much they stand."""

from collections import defaultdict
from collections.abc import Callable
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.errors import listed
from prfmoo.terms import counted

Remark = Callable[[str], None]
SERIES: Final = ["item", "grade"]

_ODD_PRICE: Final = 8  # times the usual one, either way; so a slipped decimal point is caught
_SALES_SEARCHED: Final = 200  # for the one that a refund undoes


def net_sales(lines: pd.DataFrame, remark: Remark) -> pd.DataFrame:
    """In the order of time, less refunds and the lines whose price tells nothing of demand."""
    lines = lines[lines["price"].notna()].sort_values(["date", "row"], ignore_index=True)
    lines = _less_refunds(lines, remark)
    paid = lines["price"].where(lines["price"] > 0)
    usual = paid.groupby([lines[key] for key in SERIES]).transform("median")
    is_usual = paid.between(usual / _ODD_PRICE, usual * _ODD_PRICE)
    if len(odd := lines[~is_usual & (lines["quantity"] > 0)]):
        remark(
            f"Left out {counted(len(odd), 'line')} given away, or priced over {_ODD_PRICE} times "
            f"above or below the item's usual price ({_rows(odd)})."
        )
    return lines[is_usual]


def _less_refunds(lines: pd.DataFrame, remark: Remark) -> pd.DataFrame:
    """Left in its own period, a refund would look like weak demand at that period's price."""
    is_refund = ((lines["quantity"] < 0) | (lines["price"] < 0)).to_numpy()
    if not is_refund.any():
        return lines
    amounts, is_kept = lines["quantity"].abs().to_numpy(copy=True), ~is_refund
    keys = zip(lines["item"], lines["grade"], lines["price"].abs(), strict=True)
    sales: dict[object, list[int]] = defaultdict(list)
    matched = 0
    for line, key in enumerate(keys):
        if not is_refund[line]:
            sales[key].append(line)
            continue
        latest = sales[key][: -_SALES_SEARCHED - 1 : -1]
        if enough := [sale for sale in latest if amounts[sale] >= amounts[line]]:
            sale = next((own for own in enough if amounts[own] == amounts[line]), enough[0])
            amounts[sale] -= amounts[line]
            is_kept[sale] &= amounts[sale] > 0
            matched += 1
    count = int(np.sum(is_refund))
    remark(
        f"Found {counted(count, 'refund')} ({_rows(lines[is_refund])}). Took {matched:,} off an "
        f"earlier sale at the same price, and left out {count - matched:,} that matched none."
    )
    return lines.assign(quantity=amounts)[is_kept]


def _rows(lines: pd.DataFrame) -> str:
    return f"row{'s' * (len(lines) > 1)} {listed(sorted(lines['row']))}"
