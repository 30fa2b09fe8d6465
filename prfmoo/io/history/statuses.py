"""Which lines a status marks as no sale, or as undoing one."""

import re
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from prfmoo.arrays import Mask
from prfmoo.errors import listed, shown
from prfmoo.io.history.ledger import Column, Ledger
from prfmoo.tables.numbers import is_ticked
from prfmoo.tables.sheets import Cell, text_of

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
