"""Bringing prices to one currency. Two are never pooled."""

import re
from collections.abc import Iterator
from typing import Final
from unicodedata import normalize

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from prfmoo.arrays import Array, Mask
from prfmoo.errors import listed
from prfmoo.io.history.ledger import Column, Ledger
from prfmoo.io.history.neighbours import Neighbours
from prfmoo.tables.sheets import Cell, Formatted, text_of
from prfmoo.tables.units import CURRENCIES, meanings_of, units_in

_FIGURE: Final = re.compile(r"[\d.,\s()'+-]+")
_FAR: Final = np.log(1.5)  # from the price at home
_AT_HOME: Final = r"base|home|company|local|\blcy"


class Currencies:
    """Home is the one with a rate of 1, or else the scenario's, or else the commonest."""

    def __init__(self, ledger: Ledger, scenarios: str) -> None:
        self._ledger, self._scenarios, labels = ledger, scenarios, _labels(ledger)
        if "currency" in ledger.used and 0.1 <= ledger.share(labels == "") < 1:  # blank is home
            labels = np.where(labels == "", scenarios or "their own", labels)
        beside = [own for own in ledger.with_figures("price")[1:] if own.heading.words == "rate"]
        self._rates = ledger.with_figures("rate") + beside

        def merit(name: str) -> tuple[bool, bool]:
            shares = (ledger.share(_is_1(ledger.figures(c)), labels == name) for c in self._rates)
            return max(shares, default=0) > 0.9, _are_one(name, scenarios)

        found = pd.Series(labels[ledger.kept & (labels != "")], dtype=object).value_counts().index
        self._home, *others = sorted(found, key=merit, reverse=True) or [""]
        self._foreign = [name for name in others if not _are_one(name, self._home)]
        self.codes = pd.Index(self._foreign, dtype=object).get_indexer(pd.Index(labels)) + 1
        self.left = [self._home, *self._foreign]  # whatever names the currency of the prices

    def at_home(self, prices: Array, sizes: Array, near: Neighbours) -> Array:
        """An item that is only ever sold in one currency may stay in it."""
        ledger = self._ledger
        heading = (ledger.used.get("price") or ledger.used["amount"]).heading
        if units_in(heading.text, CURRENCIES):
            self.left = [heading.text]
        if units_in(heading.text, CURRENCIES) or heading.says(_AT_HOME):
            return prices
        mixed = near.where(self.codes[near.before] != self.codes[near.after])
        if (converted := self._as_stated_beside()) is not None:
            return converted / sizes
        if not len(mixed.before):
            return prices
        for column, rates in self._candidates(prices * sizes):
            if (converted := self._by_rate(prices, mixed, column, rates)) is not None:
                self.left = [self._home]
                return converted
        raise ledger.error(
            np.isin(np.arange(len(prices)), mixed.after),
            f"this item has prices in more than one currency ({listed(self.left)}), and no "
            "exchange rate brings them together. Give each line its rate under 'exchange rate', or "
            f"keep those in {self._home} alone. If all are in one, give --column currency=none.",
        )

    def _as_stated_beside(self) -> Array | None:
        """By a column such as "Amount (EUR)", if that is the scenario's currency."""
        ledger = self._ledger
        if all(not name or _are_one(name, self._scenarios) for name in self.left):
            return None
        for column in ledger.with_figures("price", "amount"):
            is_free = column in ledger.unused and not column.heading.holds_more_than_a_line
            if is_free and _are_one(column.heading.text, self._scenarios):
                by = ledger.figures(ledger.used["quantity"]) if column.role == "amount" else 1
                ledger.require_figures(ledger.use(column, "rate"))
                ledger.account.methods.append(f"Prices are in {self._scenarios}, from {column}.")
                self.left = []
                return np.abs(ledger.figures(column) / by)
        return None

    def _by_rate(
        self, prices: Array, mixed: Neighbours, column: Column, rates: Array
    ) -> Array | None:
        """It may be given either way round, or the prices be converted already."""
        ledger = self._ledger
        gaps = [mixed.gap(prices * rates**to) for to in (0, 1, -1)]
        if not min(gaps) < _FAR:
            return None
        ledger.require_figures(ledger.use(column, "rate"))
        if gaps[0] < 0.01 or min(gaps[1:]) >= _FAR:
            ledger.account.methods.append(f"All prices are in {self._home} already.")
            return prices
        if ledger.share(lacks := ~(rates > 0) & (prices > 0)):
            raise ledger.error(lacks, f"is in a foreign currency, but has no {column}.")
        foreign = listed(self._foreign)
        ledger.account.methods.append(f"{foreign} is converted to {self._home} by {column}.")
        return prices * rates if gaps[1] < gaps[2] else prices / rates

    def _candidates(self, prices: Array) -> Iterator[tuple[Column, Array]]:
        """Rates as they are given, and as figures in the home currency imply them."""
        ledger, is_foreign = self._ledger, self.codes > 0
        quantities = ledger.figures(ledger.used["quantity"])
        found = [(own, ledger.figures(own) / by) for own in self._rates for by in (1, 100)]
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
            ledger.use(column, "currency")
            return column.map(lambda own: normalize("NFKC", text_of(own)).upper(), object)
    return ledger.money.map(_sign if is_open else lambda _: "", object)


def _sign(cell: Cell) -> str:
    text = cell.unit if isinstance(cell, Formatted) else cell if isinstance(cell, str) else ""
    return next(iter(units_in(text, CURRENCIES)), "") if (text := _FIGURE.sub("", text)) else ""


def _is_1(rates: Array) -> Mask:
    """Or empty."""
    return ~(np.abs(rates - 1) > 0.005)


def _are_one(name: str, other: str) -> bool:
    """As are "€" and "EUR"."""
    return bool(meanings_of(name, CURRENCIES) & meanings_of(other, CURRENCIES))
