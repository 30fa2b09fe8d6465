"""Bringing prices to one currency. Two are never pooled."""

import re
from collections.abc import Iterator
from typing import Final

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from prfmoo.arrays import Array, Mask
from prfmoo.errors import listed
from prfmoo.inputs.history.ledger import Column, Ledger
from prfmoo.inputs.history.neighbours import Neighbours
from prfmoo.tables.sheets import Cell, Formatted, text_of
from prfmoo.tables.units import CURRENCIES, units_in

_FIGURE: Final = re.compile(r"[\d.,\s()'+-]+")
_FAR: Final = np.log(1.5)  # from the price at home
_AT_HOME: Final = r"base|home|company|local|\blcy"


class Currencies:
    """Home is the one with a rate of 1, or else the scenario's, or else the commonest."""

    def __init__(self, ledger: Ledger, scenarios: str) -> None:
        self._ledger, labels = ledger, _labels(ledger)
        seconds = ledger.with_figures("price")[1:]
        self._rates = ledger.with_figures("rate") + [
            c for c in seconds if c.heading.words == "rate"
        ]

        def merit(name: str) -> tuple[bool, bool]:
            shares = (ledger.share(_is_1(ledger.figures(c)), labels == name) for c in self._rates)
            return max(shares, default=0) > 0.9, _are_one(name, scenarios)

        found = pd.Series(labels[ledger.kept & (labels != "")], dtype=object).value_counts().index
        self.home, *others = sorted(found, key=merit, reverse=True) or [""]
        self.foreign = [name for name in others if not _are_one(name, self.home)]
        self.codes = pd.Index(self.foreign, dtype=object).get_indexer(pd.Index(labels)) + 1

    def at_home(self, prices: Array, near: Neighbours) -> Array:
        """An item that is only ever sold in one currency may stay in it."""
        ledger = self._ledger
        mixed = near.where(self.codes[near.before] != self.codes[near.after])
        if not len(mixed.before):
            return prices
        foreign = listed(self.foreign)
        for column, rates in self._candidates(prices):
            # A rate may be given either way round, or the prices be converted already.
            gaps = [np.nanmedian(np.abs(mixed.steps(prices * rates**to))) for to in (0, 1, -1)]
            if min(gaps) < _FAR:
                ledger.require_figures(ledger.use(column, "rate"))
                self.foreign = []
                if gaps[0] < 0.01 or min(gaps[1:]) >= _FAR:
                    ledger.account.methods.append(f"All prices are in {self.home} already.")
                    return prices
                if ledger.share(lacks := ~(rates > 0) & (prices > 0)):
                    raise ledger.error(lacks, f"is in a foreign currency, but has no {column}.")
                ledger.account.methods.append(f"{foreign} is converted to {self.home} by {column}.")
                return prices * rates if gaps[1] < gaps[2] else prices / rates
        heading = (ledger.used.get("price") or ledger.used["amount"]).heading
        if units_in(heading.text, CURRENCIES) or heading.says(_AT_HOME):
            self.foreign = []
            return prices
        raise ledger.error(
            np.isin(np.arange(len(prices)), mixed.after),
            f"this item has prices in more than one currency ({self.home}, {foreign}), and no "
            "exchange rate brings them together. Add a column 'exchange rate', or keep the lines "
            f"in {self.home} alone. If all prices are in one, give --column currency=none.",
        )

    def _candidates(self, prices: Array) -> Iterator[tuple[Column, Array]]:
        """Rates as they are given, and as figures in the home currency imply them."""
        ledger, is_foreign = self._ledger, self.codes > 0
        quantities = ledger.figures(ledger.used["quantity"])
        found = [(column, ledger.figures(column)) for column in self._rates]
        for column in ledger.with_figures("amount", "price", ""):
            found += [(column, ledger.figures(column) / (prices * by)) for by in (quantities, 1)]
        for column, figures in found:
            is_1 = _is_1(rates := np.abs(figures))
            is_at_home = column in self._rates or ledger.share(is_1, ~is_foreign) > 0.8
            if is_at_home and ledger.share(is_1, is_foreign) < 0.8:
                yield column, np.where(is_foreign, rates, 1)


def _labels(ledger: Ledger) -> NDArray[np.object_]:
    """From a column of their own, or from the signs beside the figures."""
    is_open = "currency" not in ledger.settled
    for column in ledger.having("currency") + ledger.having("") * is_open:
        has_codes = len(column.cells) > 2 and all(own in CURRENCIES for own in column.cells[1:])
        if has_codes or (column.role and not column.is_numeric):
            return ledger.use(column, "currency").map(lambda own: text_of(own).upper(), object)
    money = (ledger.with_figures("price") or ledger.having("price", "amount"))[0]
    return money.map(_sign if is_open else lambda _: "", object)


def _sign(cell: Cell) -> str:
    text = cell.unit if isinstance(cell, Formatted) else cell if isinstance(cell, str) else ""
    return next(iter(units_in(text, CURRENCIES)), "") if (text := _FIGURE.sub("", text)) else ""


def _is_1(rates: Array) -> Mask:
    """Or empty."""
    return ~(np.abs(rates - 1) > 0.005)


def _are_one(name: str, other: str) -> bool:
    """As are "€" and "EUR"."""
    first, second = (set().union(*units_in(own, CURRENCIES).values()) for own in (name, other))
    return bool(first & second)
