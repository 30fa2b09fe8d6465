"""Which lines are no sales, and which undo one."""

import re
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Array, Index, Mask
from prfmoo.errors import listed, shown
from prfmoo.inputs.history.ledger import Column, Ledger
from prfmoo.tables.sheets import Cell, text_of
from prfmoo.tables.truths import is_ticked

# The first that fits decides.
_KINDS: Final = {
    "": r"partial|partly|teil|\b(not?|nicht)\b|card",
    "void": r"cancel(l?ed)?\b|\bvoid|(?<!bank )draft|deleted|storniert|entwurf|annul"
    r"|failed|declined|rejected|expired|\bquot|estimate|pro ?forma|angebot|trash|\btest\b",
    "refunded": r"refunded|returned|reversed|erstattet",
    "credit": r"credit ?(note|memo)|reccredit|refund|return|revers|cancellation|storno|gutschrift"
    r"|retoure|rechnungskorrektur",
    "coded": r"^(credit|cr|cr?n|cm|sc|g2|s1|re)$",  # a credit note, but only beside invoices
    "purchase": r"\bbill$|purchase|expense|accpay|^in invoice$|einkauf|^in(bound|coming)?$",
    "sale": r"invoice|\bsale|accrec|rechnung|verkauf|^(out(bound|going)?|inv|si|f2)$",
}
_NEARLY_ALL: Final = 0.8  # of the lines: a word on so many must mean something else
_FEW_LINES: Final = 10


def signed_quantities(ledger: Ledger, series: Index, is_bought: Mask) -> Array:
    """Negative for a refund, and NaN where a figure lacks. What is no sale is left out."""
    column = ledger.used["quantity"]
    quantities = ledger.figures(column)
    money = ledger.with_figures("price", "amount")
    is_refund = np.any([_is_negative(ledger, own, is_bought) for own in (column, *money)], axis=0)
    marks = _marks(ledger, is_bought)
    is_void = marks["void"] | (marks["refunded"] & ~is_refund)
    is_refund |= marks["credit"] | marks["coded"]
    lines = pd.DataFrame(np.abs([series, quantities, *map(ledger.figures, money[:1])]).T)
    for sales in (marks["void"] & ~is_refund, marks["refunded"] & ~is_refund):
        is_void |= _mirrors(lines, sales, is_refund & ~is_void)
    ledger.leave_out(is_void, "marked as cancelled, void or refunded")
    ledger.leave_out(marks["purchase"], "marked as purchases")
    _name_those_counted(ledger, ledger.kept & ~is_refund)
    ledger.require_figures(column)
    net = np.where(is_refund, -1, 1) * (np.abs(quantities) - _returned(ledger, quantities))
    has_money = np.any([own.filled for own in money or ledger.having("price", "amount")], axis=0)
    # A dated row that has neither figure sold nothing.
    is_idle = (quantities == 0) | (~column.filled & ledger.used["date"].filled)
    return np.where(has_money, net, np.where(is_idle, 0, np.nan))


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
        has_sales = ledger.share(kinds == "sale") > 0
        for kind in ("void", "refunded", "credit", *("coded", "purchase") * has_sales):
            own = (kinds == kind) & (~is_bought | (kind == "void"))  # to buy back is a "return"
            if 0 < ledger.share(own) < _NEARLY_ALL:
                marks[kind] |= own
                ledger.use(column, "status")
    return marks


def _name_those_counted(ledger: Ledger, lines: Mask) -> None:
    """So that the analyst sees a word that should not have counted."""
    for column in ledger.having("status"):
        if 1 < len(texts := column.texts_in(lines & column.filled)) <= _FEW_LINES:
            counted = listed(map(shown, texts), _FEW_LINES)
            ledger.account.methods.append(f"By {column}, these count as sales: {counted}.")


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
    """Where the books give such sales a refund too, it must not be taken off a second time."""
    if not (sales.any() and refunds.any()):
        return np.zeros_like(sales)
    keys = [lines[key] for key in lines]
    voided = pd.Series(sales).groupby(keys).transform("sum")
    mirrors = refunds & (pd.Series(refunds).groupby(keys).cumsum() <= voided).to_numpy()
    return np.asarray(mirrors & (mirrors.sum() > sales.sum() / 2))


def _returned(ledger: Ledger, quantities: Array) -> Array | float:
    """What a column of its own says came back of each line."""
    for column in [] if ledger.used["quantity"].heading.is_net else ledger.with_figures("returned"):
        back = np.nan_to_num(np.abs(ledger.figures(column)))
        if not ledger.share(back > np.abs(quantities)):
            ledger.account.methods.append(
                f"{ledger.use(column, 'returned')} is taken off the quantity."
            )
            return back
    return 0.0
