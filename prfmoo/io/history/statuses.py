"""What happened to each line: whether it was a sale, was refunded, or fell in a stockout."""

import re
from contextlib import suppress
from functools import partial
from typing import Final, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from prfmoo.arrays import Array, Index, Mask
from prfmoo.errors import listed, shown
from prfmoo.io.history.ledger import FIGURES, Column, Ledger
from prfmoo.tables.numbers import is_nothing, is_ticked, least_reading
from prfmoo.tables.sheets import Cell, text_of
from prfmoo.terms import squeeze

# The kinds of status, with their words. The first pattern that matches decides.
_KINDS: Final = {
    "sold": r"partial|partly|teil|\b(not?|nicht)\b|card|bank",
    "void": r"cancel(l?ed|ad[ao])?\b|\bvoid|storniert|ann?ul",
    "credit": r"credit ?(not|memo)|reccredit|cancellation|storno|gutschrift|avoir|abono|korrektur",
    "unmade": r"draft|deleted|failed|declined|rejected|expired|\bquot|estimate\b|pro ?forma|trash"
    r"|\b(test|lost|devis|concept)\b|abandon|entwurf|angebot|brouillon|borrador|offerte",
    "refunded": r"refunded|returned|reversed|erstattet",
    "refund": r"refund|return|revers|retour",
    "coded": r"^(credit|cr|cr?n|cm|sc|g2|s1|re)$",
    "other": r"\bbill$|purchase|expense|accpay|^in( invoice|bound|coming)?$|einkauf|lieferschein",
    "order": r"^(sales )?order$|delivery note|^auftrag",
    "invoice": r"invoice$|rechnung$|fact[u]*r[ae]?$|^(inv|si|f2)$",
    "sale": r"\bsale|accrec|verkauf|^out(bound|going)?$|paid|pay|due\b|open|closed|posted|complete"
    r"|done|process|pending|await|approved|authori|confirmed|submitted|invoiced|shipped|deliver"
    r"|fulfil|locked|hold|\bwon\b|\bok\b|active|bezahlt|offen|gebucht",
}
_PLAIN: Final = ("void", "credit")  # These kinds mean the same in any column
_STATUS_CODES: Final = {"docstatus": {"0": "unmade", "1": "sale", "2": "void"}}
_CREDIT_NOTE: Final = re.compile(r"(cr?n|cm)[-/ ]?\d", re.IGNORECASE)
_MOST_STATUSES: Final = 50
_FEW_LINES: Final = 10
_SOLD_OUT_BY_WORD: Final = dict.fromkeys(
    ("soldout", "stockout", "outofstock", "oos", "unavailable", "ausverkauft"), True
) | dict.fromkeys(("instock", "lowstock", "available", "ok", "low"), False)
_FEW_REMARKS: Final = 20


class StatusFlags(NamedTuple):
    """What the status columns say of each line."""

    void: Mask  # It never became a sale.
    refunded: Mask  # It is a sale that was refunded, or the refund of one.
    credit: Mask  # It undoes a sale, as a credit note does.


def read_statuses(ledger: Ledger, is_bought: Mask) -> StatusFlags:
    """Reads all status columns, and leaves out the lines that never became a sale."""
    flags = StatusFlags(*(np.zeros_like(is_bought) for _ in StatusFlags._fields))
    others = [] if "status" in ledger.fixed_roles else ledger.having("", "item", "order")
    for column in ledger.having("status", "cancelled") + others:
        if column not in ledger.unused or (kinds := _kinds_in(ledger, column)) is None:
            continue
        has = {kind: ledger.share(kinds == kind) > 0 for kind in _KINDS}
        has_sales = has["sale"] or has["invoice"] or has["order"]
        no_sales, credits = ["unmade"], ["credit", "refund"]
        if has_sales:
            no_sales.append("other")
        if has["invoice"]:
            no_sales.append("order")
            credits.append("coded")
        in_column = StatusFlags(  # A buy-back may rightly be marked "purchase" or "return".
            (kinds == "void") | (np.isin(kinds, no_sales) & ~(is_bought & (kinds == "other"))),
            (kinds == "refunded") & ~is_bought,
            np.isin(kinds, credits) & ~is_bought,
        )
        # Words that are on nearly every line must mean something else.
        if (share := ledger.share(np.any(in_column, axis=0))) > 0 and (has_sales or share < 0.8):
            flags = StatusFlags(*(old | new for old, new in zip(flags, in_column, strict=True)))
            words = listed(map(shown, column.texts_in(in_column.void & ledger.kept)), 3)
            reason = f"marked under {column}" if column.role == "cancelled" else f"marked {words}"
            ledger.use(column, "status")
            ledger.leave_out(in_column.void, reason)
        if column.role == "status" and (has_sales or column.heading.says("stat|estado")):
            _warn_of_unknown(ledger, column, kinds == "")
    return flags


def _kinds_in(ledger: Ledger, column: Column) -> NDArray[np.str_] | None:
    """Returns each line's kind of status, or None if the column holds no statuses."""
    if column.role == "cancelled":
        if ledger.share((ledger.figures(column) > 1) & (ledger.figures(column) < 1e4)):
            return None  # These are counts, not ticks or dates.
        kind = "credit" if column.heading.says("^is re(turn|fund)$") else "void"
        return np.where(column.map(_is_set), kind, "")
    if column.role == "order":
        return np.where(column.map(lambda cell: _CREDIT_NOTE.match(text_of(cell))), "credit", "")
    if numbers := _STATUS_CODES.get(column.heading.words):
        return column.map(lambda cell: numbers.get(text_of(cell), ""), str)
    if len(column.cells) > _MOST_STATUSES:
        return None
    kinds = column.map(_kind_of, str)
    is_plain = np.isin(kinds, _PLAIN) & column.map(lambda cell: len(text_of(cell).split()) < 3)
    return kinds if column.role == "status" else np.where(is_plain, kinds, "")


def _kind_of(cell: Cell) -> str:
    text = text_of(cell).casefold().replace("_", " ")
    return next((kind for kind, words in _KINDS.items() if re.search(words, text)), "")


def _is_set(cell: Cell) -> bool:
    """Tells whether a cell holds a tick, or anything else such as a date or a reason."""
    try:
        return is_ticked(cell)
    except ValueError:
        return True


def _warn_of_unknown(ledger: Ledger, column: Column, is_unknown: Mask) -> None:
    """Warns of statuses that were not understood, and so were counted as sales."""
    lines = ledger.kept & column.filled
    if len(column.texts_in(lines)) > 1 and (words := column.texts_in(lines & is_unknown)):
        ledger.log.remark(
            f"Lines with {listed(map(shown, words))} under {ledger.use(column, 'status')} were "
            "counted as sales. If they are none, write 'cancelled' there, or remove them."
        )


def signed_quantities(
    ledger: Ledger, flags: StatusFlags, series: Index, prices: Array, is_bought: Mask
) -> Array:
    """Returns net quantities: negative for a refund, and NaN where a figure is missing."""
    column = ledger.used["quantity"]
    quantities = np.abs(ledger.figures(column))
    figures = [ledger.used[role] for role in FIGURES if role in ledger.used]
    is_refund = flags.credit | np.any([_is_negative(ledger, c, is_bought) for c in figures], axis=0)
    lines = pd.DataFrame({"series": series, "quantity": quantities, "price": prices.round(2)})
    is_undone = flags.refunded & ~is_refund
    for sales in (flags.void & ~is_refund, is_undone):
        is_undone = is_undone | _duplicate_refunds(lines, sales, is_refund & ~flags.void)
    ledger.leave_out(is_undone, "of sales that were refunded in full")
    net = np.where(is_refund, -1, 1) * (quantities - _returned(ledger, quantities))
    # A dated row that has neither figure sold nothing.
    is_idle = (quantities == 0) | (~column.filled & ledger.used["date"].filled)
    return np.where(np.isnan(prices), np.where(is_idle, 0, np.nan), net)


def _is_negative(ledger: Ledger, column: Column, is_bought: Mask) -> Mask:
    """Marks the lines whose sign is reversed.

    Books may have every sale as a credit, or every purchase as a debit. If nearly all of one side
    are negative, its positive lines are the reversed ones.
    """
    figures = ledger.figures(column)
    for side in (is_bought, ~is_bought):
        lines = side & (np.abs(figures) > 0)
        if lines.sum() > _FEW_LINES and ledger.share(figures < 0, lines) > 0.8:
            figures = np.where(side, -figures, figures)
    return figures < 0


def _duplicate_refunds(lines: pd.DataFrame, sales: Mask, refunds: Mask) -> Mask:
    """Marks the refunds of sales that are left out already, so that none comes off twice."""
    if not (sales.any() and refunds.any()):
        return np.zeros_like(sales)
    keys = [lines[key] for key in lines]
    voided = pd.Series(sales).groupby(keys).transform("sum")
    mirrors = refunds & (pd.Series(refunds).groupby(keys).cumsum() <= voided).to_numpy()
    return np.asarray(mirrors & (mirrors.sum() > sales.sum() / 2))


def _returned(ledger: Ledger, quantities: Array) -> Array:
    """Returns how much of each line came back or was never sent, by the columns that say so."""
    returned = np.zeros_like(quantities)
    columns = ledger.with_figures("returned")
    if ledger.used["quantity"].heading.is_net:
        return returned
    for column in columns:
        more = returned + np.nan_to_num(np.abs(ledger.figures(column)))
        if not ledger.share(more > quantities):
            returned = more
            ledger.log.adjustments.append(
                f"{ledger.use(column, 'returned')} comes off the quantity."
            )
    return returned


def sold_out(ledger: Ledger, series: Index) -> Mask:
    """Marks the lines in a stockout, by a column that says so, a stock of 0, or a remark."""
    for column in ledger.having("sold_out"):
        if column.is_chosen or column.heading.is_usual:
            return ledger.read(ledger.use(column, "sold_out"), _is_out, bool)
    others = (
        [] if "sold_out" in ledger.fixed_roles else ledger.having("stock", "status", "", "item")
    )
    for column in ledger.having("sold_out") + others:
        if column.role in ("sold_out", "stock") or len(column.cells) < _FEW_REMARKS:
            marks = column.map(partial(_says_no_stock, column.role))
            # A mark on nearly all of an item's lines gives its stock on the day of the export.
            marks &= pd.Series(marks).groupby(series).transform("mean").to_numpy() < 0.8
            if ledger.share(marks):
                ledger.use(column, "sold_out")
                return marks
    return np.zeros(len(series), dtype=bool)


def _is_out(cell: Cell) -> bool:
    """Reads a sold-out cell: a word, a tick, or a figure such as the days without stock."""
    if (word := squeeze(text := text_of(cell))) in _SOLD_OUT_BY_WORD:
        return _SOLD_OUT_BY_WORD[word]
    return is_ticked(cell) if (figure := least_reading(text)) is None else figure > 0


def _says_no_stock(role: str, cell: Cell) -> bool:
    """Tells whether a cell says that there was no stock. One that is unclear does not."""
    with suppress(ValueError):
        if role in ("sold_out", "stock") and not is_nothing(cell):
            return _SOLD_OUT_BY_WORD.get(squeeze(text_of(cell)), _is_out(cell) != (role == "stock"))
    return _SOLD_OUT_BY_WORD.get(squeeze(text_of(cell)), False)
