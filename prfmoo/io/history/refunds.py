"""Which lines undo a sale, and what came back of a line."""

from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Array, Index, Mask
from prfmoo.io.history.ledger import FIGURES, Column, Ledger
from prfmoo.io.history.statuses import Marks

_FEW_LINES: Final = 10


def signed_quantities(
    ledger: Ledger, marks: Marks, series: Index, prices: Array, is_bought: Mask
) -> Array:
    """Negative for a refund, and NaN where a figure lacks."""
    column = ledger.used["quantity"]
    quantities = np.abs(ledger.figures(column))
    figures = [ledger.used[role] for role in FIGURES if role in ledger.used]
    is_refund = marks.credit | np.any([_is_negative(ledger, c, is_bought) for c in figures], axis=0)
    lines = pd.DataFrame({"series": series, "quantity": quantities, "price": prices.round(2)})
    is_undone = marks.refunded & ~is_refund
    for sales in (marks.void & ~is_refund, is_undone):
        is_undone = is_undone | _mirrors(lines, sales, is_refund & ~marks.void)
    ledger.leave_out(is_undone, "of sales that were refunded in full")
    net = np.where(is_refund, -1, 1) * (quantities - _returned(ledger, quantities))
    # A dated row that has neither figure sold nothing.
    is_idle = (quantities == 0) | (~column.filled & ledger.used["date"].filled)
    return np.where(np.isnan(prices), np.where(is_idle, 0, np.nan), net)


def _is_negative(ledger: Ledger, column: Column, is_bought: Mask) -> Mask:
    """Books may have every sale as a credit, or every purchase as a debit."""
    figures = ledger.figures(column)
    for side in (is_bought, ~is_bought):
        lines = side & (np.abs(figures) > 0)
        if lines.sum() > _FEW_LINES and ledger.share(figures < 0, lines) > 0.8:
            figures = np.where(side, -figures, figures)
    return figures < 0


def _mirrors(lines: pd.DataFrame, sales: Mask, refunds: Mask) -> Mask:
    """Where the books give such sales a refund too, it must not be taken off a second time."""
    if not (sales.any() and refunds.any()):
        return np.zeros_like(sales)
    keys = [lines[key] for key in lines]
    voided = pd.Series(sales).groupby(keys).transform("sum")
    mirrors = refunds & (pd.Series(refunds).groupby(keys).cumsum() <= voided).to_numpy()
    return np.asarray(mirrors & (mirrors.sum() > sales.sum() / 2))


def _returned(ledger: Ledger, quantities: Array) -> Array:
    """What columns of their own say came back of each line, or was never sent."""
    back = np.zeros_like(quantities)
    for column in ledger.with_figures("returned") * (not ledger.used["quantity"].heading.is_net):
        more = back + np.nan_to_num(np.abs(ledger.figures(column)))
        if not ledger.share(more > quantities):
            back = more
            ledger.account.methods.append(
                f"{ledger.use(column, 'returned')} comes off the quantity."
            )
    return back
