"""Which lines are no sales, and which undo one."""

import re
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Array, Index, Mask
from prfmoo.inputs.history.ledger import Column, Ledger
from prfmoo.tables.sheets import Cell, text_of
from prfmoo.tables.truths import is_ticked

# The first that fits decides.
_KINDS: Final = {
    "": r"partial|partly|teil|\b(not?|nicht)\b|card",
    "void": r"cancel(l?ed)?\b|\bvoid|draft|deleted|storniert|entwurf|annul|failed|declined|rejected"
    r"|expired|\bquot|estimate|pro ?forma|angebot|trash|\btest\b",
    "refunded": r"refunded|returned|reversed|erstattet",
    "credit": r"credit ?(note|memo)|credit$|refund|return|revers|cancellation|storno|gutschrift"
    r"|retoure|rechnungskorrektur|^(cr?n|cm|sc|g2|s1)$",
    "purchase": r"\bbill$|purchase|expense|accpay|^in invoice$|einkauf|^in(bound|coming)?$",
    "sale": r"invoice|\bsale|accrec|rechnung|verkauf|^out(bound|going)?$",
}
_NEARLY_ALL: Final = 0.8  # of the lines: a word on so many must mean something else
_FEW_LINES: Final = 10


def signed_quantities(ledger: Ledger, series: Index, is_bought: Mask) -> Array:
    """Negative for a refund. Lines that never became a sale are left out."""
    column = ledger.used["quantity"]
    quantities = ledger.figures(column)
    money = ledger.with_figures("price", "amount")
    is_refund = np.any([_is_negative(ledger, own, is_bought) for own in (column, *money)], axis=0)
    marks = _marks(ledger, is_bought)
    is_void = marks["void"] | (marks["refunded"] & ~is_refund)
    is_refund |= marks["credit"]
    if (is_void & ledger.kept).any() and money:
        lines = pd.DataFrame({"series": series, "quantity": quantities, "money": ledger.figures(money[0])})
        is_void |= _mirrors(lines.abs(), is_void & ~is_refund, is_refund & ~is_void)
    ledger.leave_out(is_void, "marked as cancelled, void or refunded")
    if ledger.share(marks["sale"]):
        ledger.leave_out(marks["purchase"], "marked as purchases")
    return np.where(is_refund, -1, 1) * (np.abs(quantities) - _returned(ledger, quantities))


def _is_negative(ledger: Ledger, column: Column, is_bought: Mask) -> Mask:
    """Books may have every sale as a credit, or every purchase as a debit."""
    figures = ledger.figures(column)
    for side in (is_bought, ~is_bought):
        lines = side & (np.abs(figures) > 0)
        if lines.sum() > _FEW_LINES and ledger.share(figures < 0, lines) > _NEARLY_ALL:
            figures = np.where(side, -figures, figures)
    return figures < 0


def _marks(ledger: Ledger, is_bought: Mask) -> dict[str, Mask]:
    marks = {kind: np.zeros_like(is_bought) for kind in _KINDS}
    for column in (own for own in ledger.having("status", "cancelled") if own in ledger.unused):
        if column.role == "cancelled":
            kind = "credit" if column.heading.says("^is re(turn|fund)$") else "void"
            kinds = np.where(column.map(_is_set), kind, "")
        elif len(column.cells) < 100:
            kinds = column.map(_kind_of, str)
        else:
            continue
        for kind in list(_KINDS)[1:]:
            own = (kinds == kind) & (~is_bought | (kind == "void"))  # to buy back is a "return"
            if 0 < (share := ledger.share(own)) < _NEARLY_ALL or (share and kind == "sale"):
                marks[kind] |= own
                if kind != "sale":
                    ledger.use(column, "status")
    return marks


def _kind_of(cell: Cell) -> str:
    text = text_of(cell).casefold().replace("_", " ")
    return next((kind for kind, words in _KINDS.items() if re.search(words, text)), "")


def _is_set(cell: Cell) -> bool:
    """By a tick, a date or a reason."""
    try:
        return is_ticked(cell)
    except ValueError:
        return True


def _mirrors(lines: pd.DataFrame, sales: Mask, refunds: Mask) -> Mask:
    """The refunds of these sales, which would otherwise be taken off a second time."""
    keys = [lines[key] for key in lines]
    voided = pd.Series(sales).groupby(keys).transform("sum")
    return refunds & (pd.Series(refunds).groupby(keys).cumsum() <= voided).to_numpy()


def _returned(ledger: Ledger, quantities: Array) -> Array | float:
    """What a column of its own says came back of each line."""
    for column in [] if ledger.used["quantity"].heading.grossness < 0 else ledger.with_figures("returned"):
        back = np.nan_to_num(np.abs(ledger.figures(column)))
        if not ledger.share(back > np.abs(quantities)):
            ledger.account.methods.append(f"{ledger.use(column, 'returned')} is taken off the quantity.")
            return back
    return 0.0
