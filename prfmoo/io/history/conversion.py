"""Bringing each item's quantities to one unit: pieces, or the scenario's unit of weight."""

import re
from collections.abc import Iterator
from typing import Final
from unicodedata import normalize

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from prfmoo.arrays import Array, Index, Mask
from prfmoo.errors import listed, shown
from prfmoo.io.history.ledger import Column, Ledger, Neighbours
from prfmoo.io.history.prices import Paid
from prfmoo.io.unit_sizes import Measure, is_unit, measure_of
from prfmoo.tables.sheets import Cell, Formatted, text_of
from prfmoo.tables.units import CURRENCIES, meanings_of, units_in

_MOST_UNITS: Final = 60
_ADD_A_FACTOR: Final = "add a column 'factor' with the pieces in each line's unit."


class _Measures:
    """Of each line, from a column of units or else from a heading."""

    def __init__(self, column: Column | None, headed: Measure, weight: str, lines: int) -> None:
        self.codes = column.codes if column else np.zeros(lines, dtype=np.intp)
        found = [measure_of(text_of(cell)) for cell in (column.cells if column else [None])]
        found = [headed if own == Measure() else own for own in found]
        self.weights = listed(sorted({own.weight for own in found} - {""}))
        self.sizes: Array = np.array([own.in_units_of(weight) for own in found])[self.codes]
        self.is_weight: Mask = np.array([bool(own.weight) for own in found])[self.codes]
        packs = np.array(["", *(own.pack for own in found)])
        self.packs: Index = pd.factorize(packs)[0][1:][self.codes]  # 0 where the size is known


class Units:
    def __init__(self, ledger: Ledger, series: Index, scenarios: str | None) -> None:
        self._ledger, self._series, self._has_scenario = ledger, series, scenarios is not None
        units = [own for own in ledger.having("unit", "quantity", "") if self._has_units(own)]
        pers = [own for own in ledger.having("per") if 1 < len(own.cells) < _MOST_UNITS]
        self._unit = ledger.use(units[0], "unit") if units else None
        per = ledger.use(pers[0], "per") if pers else None
        counted = ledger.used["quantity"].measure
        priced = next((column.measure for column in ledger.with_figures("price")), Measure())
        in_cells = self._unit.texts_in(ledger.kept) if self._unit else []
        named = (
            measure_of(own) for own in (scenarios or "", *in_cells, counted.weight, priced.weight)
        )
        self._weight = next((own.weight for own in named if own.weight), "")
        self._counted = _Measures(self._unit, counted, self._weight, len(series))
        self._priced = _Measures(per, priced, self._weight, len(series))
        self.factors = self._factors()

    @property
    def scales(self) -> Array:
        """How many of the price's units make one of the quantity, by what is said of them."""
        counted, priced = self._counted, self._priced
        by_weight = np.where(counted.is_weight, counted.sizes / priced.sizes, 1)
        return np.where(priced.is_weight, by_weight, 1 / priced.sizes)

    def sizes(self, paid: Paid) -> Array:
        """What to multiply each quantity by."""
        ledger, counted, priced = self._ledger, self._counted, self._priced
        is_unsaid = priced.is_weight & ~counted.is_weight & (counted.packs == 0)
        is_doubtful = is_unsaid & (priced.sizes != 1) & self._has_scenario & (not paid.is_confirmed)
        if ledger.share(is_doubtful):
            raise ledger.error(
                is_doubtful,
                f"the price is by the {priced.weights}, the scenario is in {self._weight}, and "
                f"nothing says what {ledger.used['quantity']} is in. Put the unit in its heading, "
                f"as in 'Quantity ({self._weight})'.",
            )
        if self._unit:
            self._require_one_kind(self._unit)
        sizes = np.where(np.isnan(self.factors), counted.sizes, self.factors)
        sizes = np.where(is_unsaid, priced.sizes * paid.scales, sizes)
        if share := ledger.share(~np.isclose(sizes, 1) | (paid.scales != 1)):
            is_weighed = ledger.share(counted.is_weight | priced.is_weight)
            unit = self._weight if is_weighed else "single unit"
            ledger.account.methods.append(f"{share:.0%} of the lines are converted to the {unit}.")
        return sizes

    def _has_units(self, column: Column) -> bool:
        """A column headed "Unit" may as well hold branches."""
        if "unit" in self._ledger.settled:
            return column.role == "unit"
        if len(column.cells) > _MOST_UNITS or column.is_numeric:
            return False
        texts = column.texts_in(self._ledger.kept & column.filled)
        if column.role:
            return any(map(is_unit, texts))
        return (
            len(texts) > 1
            and all(map(is_unit, texts))
            and not all(measure_of(own).pack for own in texts)
        )

    def _factors(self) -> Array:
        """The pieces in each line's pack, as a column gives them. NaN where none does."""
        ledger, counted = self._ledger, self._counted
        for column in ledger.with_figures("factor", "pieces"):
            factors = ledger.figures(column)
            if column.role == "pieces":
                factors = factors / ledger.figures(ledger.used["quantity"])
            factors = np.where(factors != 0, np.abs(factors), np.nan)
            usual = pd.Series(factors).groupby([self._series, counted.codes]).transform("median")
            is_steady = ledger.share(np.isclose(factors, usual), factors > 0) > 0.8
            # Without units, a figure that is one for each item may only describe its carton.
            is_count = column.heading.says("pack|case|box|carton|conversion| per ")
            fits = is_steady if self._unit else is_count and not is_steady
            if fits or column.is_chosen:
                ledger.require_figures(ledger.use(column, "factor"))
                is_pack = (counted.packs > 0) | (counted.sizes != 1) | (self._unit is None)
                return np.where(is_pack & ~counted.is_weight, factors, np.nan)
        return np.full(len(self._series), np.nan)

    def _require_one_kind(self, unit: Column) -> None:
        """Of pieces, weights, and each pack of unknown size."""
        ledger, series = self._ledger, self._series
        packs = self._counted.packs * np.isnan(self.factors)
        kinds = pd.Series(packs - self._counted.is_weight).where(ledger.kept & unit.filled)
        is_mixed = ledger.kept & (kinds.groupby(series).transform("nunique").to_numpy() > 1)
        if is_mixed.any():
            lines = is_mixed & unit.filled & (series == series[is_mixed.argmax()])
            raise ledger.error(
                lines & (packs > 0) if packs[lines].any() else lines,
                f"this item is sold in {listed(map(shown, unit.texts_in(lines)))} ({unit}), and "
                f"nothing says how much each is. Keep one unit, or {_ADD_A_FACTOR}",
            )
        if names := listed(map(shown, unit.texts_in(ledger.kept & (packs > 0)))):
            ledger.account.remark(
                f"Prices and quantities in {names} were taken as they stand. If the scenario "
                f"counts single pieces, {_ADD_A_FACTOR}"
            )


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
