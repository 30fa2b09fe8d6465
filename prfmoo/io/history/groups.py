"""What is given once for a group of lines holds for the group: on a row above, or on its first."""

import re
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Index, Mask
from prfmoo.io.headings import heading_of
from prfmoo.io.history.ledger import FIGURES, Column, Ledger
from prfmoo.io.names import grade_named
from prfmoo.tables.dates import is_date
from prfmoo.tables.labels import is_total, totals_among
from prfmoo.tables.sheets import Cell, text_of

_MOST_CELLS_IN_A_HEADING: Final = 3
_LABEL: Final = re.compile(r"^(item|product|part|material|artikel|date|datum)\w*: *", re.IGNORECASE)
_COUNTED: Final = re.compile(r".* \(\d+\)")  # "Motor (108)", over a group and with its sums
_OF_AN_ORDER: Final = ("date", "status", "cancelled", "currency", "rate")


def add_group_headings(ledger: Ledger) -> None:
    """Each column in which rows without figures have a label gives one more, filled down."""
    is_bare = _without_figures(ledger)
    columns = [own for own in ledger.columns if not own.is_implied and own.filled[is_bare].any()]
    for column in columns:
        cells = [_LABEL.sub("", cell) if isinstance(cell, str) else cell for cell in column.cells]
        labelled = np.unique(column.codes[is_bare & column.filled])
        roles = np.array([_role_of(cells[code]) for code in labelled])
        for role in ("date", "item", "grade"):
            codes = labelled[roles == role]
            if (heads := is_bare & np.isin(column.codes, codes)).any():
                heading = heading_of("group headings")._replace(role=role)
                filled = _from(heads, column.codes, ledger.account.sheet_of)
                if role not in ledger.settled or column.role == role:
                    ledger.columns.append(Column(heading, cells, filled, is_implied=True))


def _role_of(label: Cell) -> str:
    if _is_worded_total(label):
        return ""
    if is_date(label):
        return "date"
    return "grade" if grade_named(text_of(label)) else "item"


def _without_figures(ledger: Ledger) -> Mask:
    figures = [own.filled for own in ledger.having(*FIGURES) if own.is_numeric]
    filled = sum(own.filled.astype(int) for own in ledger.columns if not own.is_implied)
    return np.asarray(~np.any(figures, axis=0) & (filled <= _MOST_CELLS_IN_A_HEADING))


def leave_out_totals(ledger: Ledger) -> None:
    """And, without a word, the rows that head a group."""
    date, item = ledger.used["date"], ledger.used["item"]
    lacks = [~own.filled | own.is_implied for own in (date, item)]
    is_sum = date.map(_is_worded_total) | item.map(totals_among(item.cells).__contains__)
    is_whole = date.filled & item.filled & ledger.money.filled
    if (is_partial := ~is_whole | (lacks[0] & lacks[1])).any():
        for column in (own for own in ledger.columns if not (own.is_numeric or own.is_implied)):
            codes = np.unique(column.codes[is_partial]).tolist()
            worded = [code for code in codes if _is_worded_total(column.cells[code])]
            is_sum |= is_partial & np.isin(column.codes, worded)
        is_sum |= is_partial & ledger.columns[0].map(_counts_lines)
    is_bare = _without_figures(ledger)
    is_line = np.any([own.filled for own in ledger.having("price", "order")], axis=0)
    is_sum |= lacks[0] & lacks[1] & ~is_line & ~is_bare  # a total may have no label
    ledger.leave_out(is_sum, "with a total")
    if date.is_implied or item.is_implied:
        ledger.kept &= ~is_bare


def _is_worded_total(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell[:1].isdigit() and is_total(cell)


def _counts_lines(cell: Cell) -> bool:
    return bool(_COUNTED.fullmatch(text_of(cell)))


def _orders(ledger: Ledger) -> Index:
    """Lines of one order stand together. Without its number, each line is an order."""
    names = [own for own in ledger.unused if own.heading.words == "name"]  # as in "#1001"
    numberings = [own for own in (*ledger.having("order"), *names) if len(own.cells) > 10]
    if not numberings:
        return np.arange(len(ledger.kept))
    column = min(numberings, key=lambda own: len(own.cells))
    codes = _from(column.filled, column.codes, ledger.account.sheet_of)
    return np.cumsum(np.diff(codes, prepend=0) != 0)


def fill_groups(ledger: Ledger) -> Index:
    """Returns the number of each line's order."""
    orders = _orders(ledger)
    is_first = np.diff(orders, prepend=-1) > 0
    for column in ledger.having(*_OF_AN_ORDER):
        if not ledger.share(column.filled, ~is_first):
            column.codes = _from(column.filled, column.codes, orders)
    date, item = ledger.used["date"], ledger.used["item"]
    # A line with an order of its own, among dates that repeat, has just not been invoiced.
    is_own = not is_first.all() and ledger.share(is_first, ~date.filled) > 0.2
    if _is_often_empty(ledger, date, 0.1) and not (is_own and _repeats(ledger, date)):
        _fill(ledger, date)
    if _is_often_empty(ledger, item, 0.2) and _heads_groups(ledger, item):
        for column in ledger.having("grade"):  # which is given anew with each item
            if ledger.share(column.filled, ~item.filled) < 0.3:
                column.codes = _from(column.filled, column.codes, np.cumsum(item.filled))
        _fill(ledger, item)
    return orders


def _is_often_empty(ledger: Ledger, column: Column, share: float) -> bool:
    """More often than slips would make it."""
    lines = ledger.kept & ledger.used["quantity"].filled
    return bool((lines & ~column.filled).sum() >= max(3, share * lines.sum()))


def _fill(ledger: Ledger, column: Column) -> None:
    codes = _from(column.filled & ledger.kept, column.codes, ledger.account.sheet_of)
    column.codes = np.where(ledger.used["quantity"].filled, codes, column.codes)
    ledger.account.methods.append(f"A line with no {column.role} has that of the line above.")


def _heads_groups(ledger: Ledger, item: Column) -> bool:
    """Lines without an item may as well be for freight, or slips."""
    heads = item.codes[item.filled & ledger.kept]
    if len(heads) == len(set(heads)) or ledger.share(~item.filled) >= 0.7:
        return True
    prices = pd.Series(ledger.figures(money := ledger.money))
    if money.role == "amount":
        prices /= ledger.figures(ledger.used["quantity"])
    groups = _from(item.filled, item.codes, ledger.account.sheet_of)
    usual = prices.where(item.filled).groupby(groups).transform("median")
    is_alike = (prices / usual).between(1 / 1.5, 1.5).to_numpy()
    return not _repeats(ledger, item) and ledger.share(is_alike, ~item.filled) > 0.8


def _repeats(ledger: Ledger, column: Column) -> bool:
    """Whether what it gives is often what it gave last, which a group's head is not."""
    return bool(np.mean(np.diff(column.codes[column.filled & ledger.kept]) == 0) >= 0.2)


def _from(heads: Mask, codes: Index, within: Index) -> Index:
    """Each line's code is that of the last head, as long as `within` stays the same."""
    last = np.maximum.accumulate(np.where(heads, np.arange(len(heads)), 0))
    return np.where(heads[last] & (within[last] == within), codes[last], 0)
