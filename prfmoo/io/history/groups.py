"""Exports in groups: filling down what is stated once for a group, and dropping its totals.

A group's item or date may stand on a row above it, or on its first line alone.
"""

import re
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Index, Mask
from prfmoo.io.headings import classify_heading
from prfmoo.io.history.ledger import FIGURES, Column, Ledger
from prfmoo.io.names import grade_named
from prfmoo.tables.dates import is_date
from prfmoo.tables.labels import is_total, totals_among
from prfmoo.tables.sheets import Cell, text_of

_MOST_CELLS_IN_A_HEADING: Final = 3
_LABEL: Final = re.compile(r"^(item|product|part|material|artikel|date|datum)\w*: *", re.IGNORECASE)
_COUNTED: Final = re.compile(
    r".* \(\d+\)"
)  # such as "Motor (108)", above a group and with its sums
_OF_AN_ORDER: Final = ("date", "status", "cancelled", "currency", "rate")


def add_group_headings(ledger: Ledger) -> None:
    """Turns the labels on rows without figures into implied columns, filled down."""
    is_bare = _without_figures(ledger)
    columns = [
        candidate
        for candidate in ledger.columns
        if not candidate.is_implied and candidate.filled[is_bare].any()
    ]
    for column in columns:
        cells = [_LABEL.sub("", cell) if isinstance(cell, str) else cell for cell in column.cells]
        labelled = np.unique(column.codes[is_bare & column.filled])
        roles = np.array([_role_of(cells[code]) for code in labelled])
        for role in ("date", "item", "grade"):
            codes = labelled[roles == role]
            if (heads := is_bare & np.isin(column.codes, codes)).any():
                heading = classify_heading("group headings")._replace(role=role)
                filled = _fill_down(heads, column.codes, ledger.log.sheet_of)
                if role not in ledger.fixed_roles or column.role == role:
                    ledger.columns.append(Column(heading, cells, filled, is_implied=True))


def _role_of(label: Cell) -> str:
    """Tells whether a group's label is a date, a grade or an item. A total has no role."""
    if _is_worded_total(label):
        return ""
    if is_date(label):
        return "date"
    return "grade" if grade_named(text_of(label)) else "item"


def _without_figures(ledger: Ledger) -> Mask:
    """Marks the rows that have only a few labels, as a group's heading does."""
    figures = [column.filled for column in ledger.having(*FIGURES) if column.is_numeric]
    filled = sum(column.filled.astype(int) for column in ledger.columns if not column.is_implied)
    return np.asarray(~np.any(figures, axis=0) & (filled <= _MOST_CELLS_IN_A_HEADING))


def leave_out_totals(ledger: Ledger) -> None:
    """Leaves out the rows of totals, and silently drops those that head a group."""
    date, item = ledger.used["date"], ledger.used["item"]
    lacks = [~key.filled | key.is_implied for key in (date, item)]
    is_sum = date.map(_is_worded_total) | item.map(totals_among(item.cells).__contains__)
    is_complete = date.filled & item.filled & ledger.money.filled
    if (is_partial := ~is_complete | (lacks[0] & lacks[1])).any():
        for column in (
            candidate
            for candidate in ledger.columns
            if not (candidate.is_numeric or candidate.is_implied)
        ):
            codes = np.unique(column.codes[is_partial]).tolist()
            worded = [code for code in codes if _is_worded_total(column.cells[code])]
            is_sum |= is_partial & np.isin(column.codes, worded)
        is_sum |= is_partial & ledger.columns[0].map(_counts_lines)
    is_bare = _without_figures(ledger)
    is_line = np.any([evidence.filled for evidence in ledger.having("price", "order")], axis=0)
    is_sum |= lacks[0] & lacks[1] & ~is_line & ~is_bare  # A total may have no label.
    ledger.leave_out(is_sum, "with a total")
    if date.is_implied or item.is_implied:
        ledger.kept &= ~is_bare


def _is_worded_total(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell[:1].isdigit() and is_total(cell)


def _counts_lines(cell: Cell) -> bool:
    return bool(_COUNTED.fullmatch(text_of(cell)))


def _orders(ledger: Ledger) -> Index:
    """Numbers the orders, whose lines stand together. With no order column, each line is one."""
    # Some shops put the order's number, such as "#1001", under "Name".
    names = [named for named in ledger.unused if named.heading.words == "name"]
    numberings = [
        candidate for candidate in (*ledger.having("order"), *names) if len(candidate.cells) > 10
    ]
    if not numberings:
        return np.arange(len(ledger.kept))
    column = min(numberings, key=lambda candidate: len(candidate.cells))
    codes = _fill_down(column.filled, column.codes, ledger.log.sheet_of)
    return np.cumsum(np.diff(codes, prepend=0) != 0)


def fill_groups(ledger: Ledger) -> Index:
    """Fills down what is stated once for an order or a group, and returns each line's order."""
    orders = _orders(ledger)
    is_first = np.diff(orders, prepend=-1) > 0
    for column in ledger.having(*_OF_AN_ORDER):
        if not ledger.share(column.filled, ~is_first):
            column.codes = _fill_down(column.filled, column.codes, orders)
    date, item = ledger.used["date"], ledger.used["item"]
    # Where dates repeat, an undated line that starts an order has just not been invoiced yet.
    starts_orders = not is_first.all() and ledger.share(is_first, ~date.filled) > 0.2
    if _is_often_empty(ledger, date, 0.1) and not (starts_orders and _repeats(ledger, date)):
        _fill(ledger, date)
    if _is_often_empty(ledger, item, 0.2) and _heads_groups(ledger, item):
        for column in ledger.having("grade"):  # A grade is not carried into the next item.
            if ledger.share(column.filled, ~item.filled) < 0.3:
                column.codes = _fill_down(column.filled, column.codes, np.cumsum(item.filled))
        _fill(ledger, item)
    return orders


def _is_often_empty(ledger: Ledger, column: Column, share: float) -> bool:
    """Tells whether a column is empty more often than slips would explain."""
    lines = ledger.kept & ledger.used["quantity"].filled
    return bool((lines & ~column.filled).sum() >= max(3, share * lines.sum()))


def _fill(ledger: Ledger, column: Column) -> None:
    codes = _fill_down(column.filled & ledger.kept, column.codes, ledger.log.sheet_of)
    column.codes = np.where(ledger.used["quantity"].filled, codes, column.codes)
    ledger.log.adjustments.append(f"A line with no {column.role} has that of the line above.")


def _heads_groups(ledger: Ledger, item: Column) -> bool:
    """Tells whether a blank item means "as above", rather than freight or a slip."""
    heads = item.codes[item.filled & ledger.kept]
    if len(heads) == len(set(heads)) or ledger.share(~item.filled) >= 0.7:
        return True
    prices = pd.Series(ledger.figures(money := ledger.money))
    if money.role == "amount":
        prices /= ledger.figures(ledger.used["quantity"])
    groups = _fill_down(item.filled, item.codes, ledger.log.sheet_of)
    usual = prices.where(item.filled).groupby(groups).transform("median")
    is_alike = (prices / usual).between(1 / 1.5, 1.5).to_numpy()
    return not _repeats(ledger, item) and ledger.share(is_alike, ~item.filled) > 0.8


def _repeats(ledger: Ledger, column: Column) -> bool:
    """Tells whether a filled cell often repeats the last one, which group headings do not."""
    return bool(np.mean(np.diff(column.codes[column.filled & ledger.kept]) == 0) >= 0.2)


def _fill_down(heads: Mask, codes: Index, within: Index) -> Index:
    """Gives each line the code of the last head above it, as long as `within` stays the same."""
    last = np.maximum.accumulate(np.where(heads, np.arange(len(heads)), 0))
    return np.where(heads[last] & (within[last] == within), codes[last], 0)
