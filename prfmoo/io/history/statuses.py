"""Which lines a status marks as no sale, or as undoing one."""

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

# The first that fits decides.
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
_PLAIN: Final = ("void", "credit")  # these mean the same in any column
_NUMBERS: Final = {"docstatus": {"0": "unmade", "1": "sale", "2": "void"}}
_CREDIT_NOTE: Final = re.compile(r"(cr?n|cm)[-/ ]?\d", re.IGNORECASE)
_MOST_WORDS: Final = 50


class Marks(NamedTuple):
    void: Mask
    refunded: Mask  # the sale, or the refund
    credit: Mask


def read_statuses(ledger: Ledger, is_bought: Mask) -> Marks:
    """Lines that never became a sale are left out."""
    marks = Marks(*(np.zeros_like(is_bought) for _ in Marks._fields))
    others = ledger.having("", "item", "order") * ("status" not in ledger.settled)
    for column in ledger.having("status", "cancelled") + others:
        if column not in ledger.unused or (kinds := _kinds_in(ledger, column)) is None:
            continue
        has = {kind: ledger.share(kinds == kind) > 0 for kind in _KINDS}
        has_sales = has["sale"] or has["invoice"] or has["order"]
        no_sales = ["unmade", *["other"] * has_sales, *["order"] * has["invoice"]]
        credits = ["credit", "refund", *["coded"] * has["invoice"]]
        found = Marks(  # to buy back is a "purchase", or a "return"
            (kinds == "void") | (np.isin(kinds, no_sales) & ~(is_bought & (kinds == "other"))),
            (kinds == "refunded") & ~is_bought,
            np.isin(kinds, credits) & ~is_bought,
        )
        # Words that are on nearly every line must mean something else.
        if (share := ledger.share(np.any(found, axis=0))) > 0 and (has_sales or share < 0.8):
            marks = Marks(*(old | new for old, new in zip(marks, found, strict=True)))
            words = listed(map(shown, column.texts_in(found.void & ledger.kept)), 3)
            reason = f"marked under {column}" if column.role == "cancelled" else f"marked {words}"
            ledger.use(column, "status")
            ledger.leave_out(found.void, reason)
        if column.role == "status" and (has_sales or column.heading.says("stat|estado")):
            _name_unknown(ledger, column, kinds == "")
    return marks


def _kinds_in(ledger: Ledger, column: Column) -> NDArray[np.str_] | None:
    if column.role == "cancelled":
        if ledger.share((ledger.figures(column) > 1) & (ledger.figures(column) < 1e4)):
            return None  # a count, and neither a tick nor a date
        kind = "credit" if column.heading.says("^is re(turn|fund)$") else "void"
        return np.where(column.map(_is_set), kind, "")
    if column.role == "order":
        return np.where(column.map(lambda own: _CREDIT_NOTE.match(text_of(own))), "credit", "")
    if numbers := _NUMBERS.get(column.heading.words):
        return column.map(lambda own: numbers.get(text_of(own), ""), str)
    if len(column.cells) > _MOST_WORDS:
        return None
    kinds = column.map(_kind_of, str)
    is_plain = np.isin(kinds, _PLAIN) & column.map(lambda own: len(text_of(own).split()) < 3)
    return kinds if column.role == "status" else np.where(is_plain, kinds, "")


def _kind_of(cell: Cell) -> str:
    text = text_of(cell).casefold().replace("_", " ")
    return next((kind for kind, words in _KINDS.items() if re.search(words, text)), "")


def _is_set(cell: Cell) -> bool:
    """By a tick, a date or a reason."""
    try:
        return is_ticked(cell)
    except ValueError:
        return True


def _name_unknown(ledger: Ledger, column: Column, is_unknown: Mask) -> None:
    lines = ledger.kept & column.filled
    if len(column.texts_in(lines)) > 1 and (words := column.texts_in(lines & is_unknown)):
        ledger.account.remark(
            f"Lines with {listed(map(shown, words))} under {ledger.use(column, 'status')} were "
            "counted as sales. If they are none, write 'cancelled' there, or remove them."
        )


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


_WORDS: Final = dict.fromkeys(
    ("soldout", "stockout", "outofstock", "oos", "unavailable", "ausverkauft"), True
) | dict.fromkeys(("instock", "lowstock", "available", "ok", "low"), False)
_FEW_REMARKS: Final = 20


def sold_out(ledger: Ledger, series: Index) -> Mask:
    """By a column that says so, by one of stock that has none, or by a remark."""
    for column in ledger.having("sold_out"):
        if column.is_chosen or column.heading.is_usual:
            return ledger.read(ledger.use(column, "sold_out"), _is_out, bool)
    is_open = "sold_out" not in ledger.settled
    for column in (
        ledger.having("sold_out") + ledger.having("stock", "status", "", "item") * is_open
    ):
        if column.role in ("sold_out", "stock") or len(column.cells) < _FEW_REMARKS:
            marks = column.map(partial(_tells_of_none, column.role))
            # What an item nearly always has is its stock on the day of the export.
            marks &= pd.Series(marks).groupby(series).transform("mean").to_numpy() < 0.8
            if ledger.share(marks):
                ledger.use(column, "sold_out")
                return marks
    return np.zeros(len(series), dtype=bool)


def _is_out(cell: Cell) -> bool:
    """Also by a figure, such as the days without stock."""
    if (word := squeeze(text := text_of(cell))) in _WORDS:
        return _WORDS[word]
    return is_ticked(cell) if (figure := least_reading(text)) is None else figure > 0


def _tells_of_none(role: str, cell: Cell) -> bool:
    with suppress(ValueError):
        if role in ("sold_out", "stock") and not is_nothing(cell):
            return _WORDS.get(squeeze(text_of(cell)), _is_out(cell) != (role == "stock"))
    return _WORDS.get(squeeze(text_of(cell)), False)
