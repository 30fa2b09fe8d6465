"""Bringing prices to one currency. Two are never pooled."""

import re
from itertools import chain
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Array
from prfmoo.errors import listed
from prfmoo.inputs.history.ledger import Column, Ledger
from prfmoo.inputs.history.neighbours import Neighbours
from prfmoo.tables.sheets import Cell, Formatted, text_of
from prfmoo.tables.units import CURRENCIES, units_in

_FIGURE: Final = re.compile(r"[\d.,\s()'+-]+")
_FAR: Final = 1.6  # times the price at home


class Currencies:
    """Each line has a code, which is 0 for the home currency."""

    def __init__(self, ledger: Ledger, home: str) -> None:
        self._ledger = ledger
        headed = (own for own in ledger.having("currency") if not own.is_numeric)
        others = [] if "currency" in ledger.settled else ledger.having("")
        self._column = next(chain(headed, filter(_has_currencies, others)), None)
        rates = ledger.with_figures("rate")
        if self._column and len(prices := ledger.with_figures("price")) > 1:
            rates += [own for own in prices[1:] if own.heading.words == "rate"]
        self._rates = rates
        labels = self._labels()
        names = pd.Series(labels[ledger.kept & (labels != "")], dtype=object).value_counts().index

        def merit(name: str) -> tuple[bool, bool]:
            is_par = any(
                ledger.share(_is_par(ledger.figures(own)), labels == name) > 0.9 for own in rates
            )
            return is_par, _is_one(name, home)

        self.names: list[str] = sorted(names, key=merit, reverse=True)
        foreign = [name for name in self.names[1:] if not _is_one(name, self.names[0])]
        self.names[1:] = foreign
        self.codes = pd.Index(foreign, dtype=object).get_indexer(pd.Index(labels)) + 1

    def _labels(self) -> np.ndarray:
        """From a column of their own, or from the signs beside the figures."""
        ledger = self._ledger
        if self._column:
            return ledger.use(self._column, "currency").map(
                lambda own: text_of(own).upper(), object
            )
        money = (
            []
            if "currency" in ledger.settled
            else ledger.with_figures("price") or ledger.with_figures("amount")
        )
        return money[0].map(_sign, object) if money else np.full(len(ledger.kept), "", dtype=object)

    def at_home(self, prices: Array, near: Neighbours) -> Array:
        ledger, codes = self._ledger, self.codes
        mixed = near.where(codes[near.before] != codes[near.after])
        if not len(mixed.before):
            return prices
        for column, rates in self._candidates(prices):
            rates = np.where(codes > 0, rates, 1)
            # The rate may be given either way round, or the prices be converted already.
            power = mixed.power(rates, prices)
            converted = prices / rates ** (0 if abs(power) < 0.2 else np.sign(power))
            is_far = np.abs(mixed.steps(converted)) > np.log(_FAR)
            if not np.isnan(power) and is_far.mean() < 0.3:
                ledger.require_figures(ledger.use(column, "rate"))
                if ledger.share(lacking := ~(rates > 0) & (prices > 0)):
                    raise ledger.error(lacking, f"is in a foreign currency, but has no {column}.")
                ledger.account.methods.append(
                    f"Prices in {listed(self.names[1:])} are converted to {self.names[0]} by {column}."
                    if abs(power) >= 0.2
                    else f"Prices are in {self.names[0]} already."
                )
                self.names[1:] = []
                return converted
        source = ledger.used.get("price") or ledger.used["amount"]
        if units_in(source.heading.text, CURRENCIES) or source.heading.says(r"base|home|\blcy"):
            return prices
        raise ledger.error(
            np.isin(np.arange(len(codes)), mixed.after),
            f"this item has prices in more than one currency ({listed(self.names)}), and no "
            f"exchange rate brings them together. Add a column 'exchange rate', or keep the lines "
            f"in {self.names[0]} alone. If all prices are in one, give --column currency=none.",
        )

    def _candidates(self, prices: Array) -> list[tuple[Column, Array]]:
        """Rates as they are given, and as figures in the home currency imply them."""
        ledger = self._ledger
        found = [(column, ledger.figures(column)) for column in self._rates]
        quantities = ledger.figures(ledger.used["quantity"])
        for column in ledger.with_figures("amount", "price", ""):
            for per in (quantities, 1):
                is_par = _is_par(rates := np.abs(ledger.figures(column) / per / prices))
                if (
                    ledger.share(is_par, self.codes == 0)
                    > 0.8
                    > ledger.share(is_par, self.codes > 0)
                ):
                    found.append((column, rates))
        return found


def _has_currencies(column: Column) -> bool:
    return len(column.cells) > 2 and all(cell in CURRENCIES for cell in column.cells[1:])


def _is_par(rates: Array) -> np.ndarray:
    return ~(np.abs(rates - 1) > 0.005)


def _sign(cell: Cell) -> str:
    text = cell.unit if isinstance(cell, Formatted) else cell if isinstance(cell, str) else ""
    return next(iter(units_in(text, CURRENCIES)), "") if (text := _FIGURE.sub("", text)) else ""


def _is_one(name: str, other: str) -> bool:
    """As are "€" and "EUR"."""
    first, second = (set().union(*units_in(own, CURRENCIES).values()) for own in (name, other))
    return bool(first & second)
