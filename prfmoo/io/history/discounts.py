"""The ways to read a column of discounts."""

from collections.abc import Iterator
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Index, Mask
from prfmoo.io.history.ledger import Column, Ledger
from prfmoo.tables.sheets import text_of

_PERCENT: Final = "as a percentage"
_LINE: Final = "as an amount off the line"
_UNIT: Final = "as an amount off each unit"
_ORDER: Final = "as an amount off the order"


class Discount(NamedTuple):
    column: Column
    form: str
    shares: Array  # of the price

    def __str__(self) -> str:
        return f"{self.column} {self.form}"


def discounts_on(ledger: Ledger, prices: Array, quantities: Array, orders: Index) -> list[Discount]:
    """The likeliest first: by its heading, and then by how round a share it makes."""
    ranked = []
    for column in (own for own in ledger.with_figures("discount") if own in ledger.unused):
        given = np.nan_to_num(np.abs(ledger.figures(column)))
        for form, shares in _readings(ledger, column, given, prices, prices * quantities, orders):
            discount = Discount(column, form, np.nan_to_num(shares, posinf=0))
            if ledger.share(discount.shares > 1.001, given > 0) < 0.02:
                roundness = ledger.share(is_round(shares) & (shares >= 0.009), given > 0)
                ranked.append((discount, (form not in _headed(column), -round(roundness, 1))))
    return [discount for discount, _ in sorted(ranked, key=lambda own: own[1])]


def is_round(shares: Array) -> Mask:
    """A whole or a half percent."""
    return np.asarray(np.abs(shares - np.round(shares * 200) / 200) < 0.0004)


def _readings(
    ledger: Ledger, column: Column, given: Array, prices: Array, amounts: Array, orders: Index
) -> Iterator[tuple[str, Array]]:
    yield _PERCENT, given if given[ledger.kept].max() <= 1 else given / 100
    if not any(text_of(cell).endswith("%") for cell in column.cells[:50]):
        if is_of_orders(ledger, column, orders):
            off = np.zeros(orders.max() + 1)
            np.maximum.at(off, orders, given)
            yield _ORDER, (off / np.bincount(orders, np.nan_to_num(amounts)))[orders]
        yield _LINE, given / amounts
        yield _UNIT, given / prices


def _headed(column: Column) -> tuple[str, ...]:
    """The forms that its heading allows."""
    if column.heading.says(r"%|percent|pct|prozent|\brate"):
        return (_PERCENT,)
    if column.heading.says(r"\b(unit|each|per)\b"):
        return (_UNIT,)
    is_money = column.heading.says("amount|amt|total|value|betrag|discounts|line ?item|promo")
    return (_LINE, _UNIT, _ORDER, *[_PERCENT] * (not is_money))


def is_of_orders(ledger: Ledger, column: Column, orders: Index) -> bool:
    """Whether it stands on an order's first line alone, or alike on all its lines."""
    figures = ledger.figures(column)
    goes_on = np.append(False, (np.diff(orders) == 0) & (np.abs(figures[:-1]) > 0))
    return ledger.share(column.repeats | ~column.filled, goes_on) > 0.9
