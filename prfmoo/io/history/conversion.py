"""Converting each item's lines to one unit of quantity and one currency.

The unit is the piece, or the scenario's unit of weight. Two currencies are never pooled.
"""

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
from prfmoo.io.history.prices import PaidPrices
from prfmoo.io.unit_sizes import UnitOfMeasure, is_unit, parse_unit
from prfmoo.tables.sheets import Cell, NumberWithUnit, text_of
from prfmoo.tables.units import CURRENCIES, meanings_of, units_in

_MOST_UNITS: Final = 60
_ADD_A_FACTOR: Final = "add a column 'factor' with the pieces in each line's unit."
_FIGURE: Final = re.compile(r"[\d.,\s()'+-]+")
_FAR: Final = np.log(1.5)  # Prices this far apart are not in one currency.
_AT_HOME: Final = r"base|home|company|local|\blcy"


class _LineUnits:
    """The unit of each line, from a column of units or else from a heading."""

    def __init__(
        self, column: Column | None, headed: UnitOfMeasure, weight: str, lines: int
    ) -> None:
        self.codes = column.codes if column else np.zeros(lines, dtype=np.intp)
        measures = [parse_unit(text_of(cell)) for cell in (column.cells if column else [None])]
        measures = [headed if measure == UnitOfMeasure() else measure for measure in measures]
        self.weights = listed(sorted({measure.weight for measure in measures} - {""}))
        self.sizes: Array = np.array([measure.in_units_of(weight) for measure in measures])[
            self.codes
        ]
        self.is_weight: Mask = np.array([bool(measure.weight) for measure in measures])[self.codes]
        packs = np.array(["", *(measure.pack for measure in measures)])
        self.packs: Index = pd.factorize(packs)[0][1:][self.codes]  # 0 where the size is known


class UnitConverter:
    """Works out the units in which each line is counted and priced."""

    def __init__(self, ledger: Ledger, series: Index, weight_unit: str | None) -> None:
        self._ledger, self._series, self._has_scenario = ledger, series, weight_unit is not None
        units = [
            column for column in ledger.having("unit", "quantity", "") if self._has_units(column)
        ]
        pers = [column for column in ledger.having("per") if 1 < len(column.cells) < _MOST_UNITS]
        self._unit = ledger.use(units[0], "unit") if units else None
        per = ledger.use(pers[0], "per") if pers else None
        counted = ledger.used["quantity"].measure
        priced = next((column.measure for column in ledger.with_figures("price")), UnitOfMeasure())
        in_cells = self._unit.texts_in(ledger.kept) if self._unit else []
        named = (
            parse_unit(text)
            for text in (weight_unit or "", *in_cells, counted.weight, priced.weight)
        )
        self._weight = next((measure.weight for measure in named if measure.weight), "")
        self._counted = _LineUnits(self._unit, counted, self._weight, len(series))
        self._priced = _LineUnits(per, priced, self._weight, len(series))
        self.factors = self._factors()

    @property
    def scales(self) -> Array:
        """How many of the price's units make one of the quantity, going by the stated units."""
        counted, priced = self._counted, self._priced
        by_weight = np.where(counted.is_weight, counted.sizes / priced.sizes, 1)
        return np.where(priced.is_weight, by_weight, 1 / priced.sizes)

    def sizes(self, paid: PaidPrices) -> Array:
        """Returns the factor that brings each line's quantity to its item's one unit."""
        ledger, counted, priced = self._ledger, self._counted, self._priced
        is_unstated = priced.is_weight & ~counted.is_weight & (counted.packs == 0)
        is_ambiguous = (
            is_unstated & (priced.sizes != 1) & self._has_scenario & (not paid.is_confirmed)
        )
        if ledger.share(is_ambiguous):
            raise ledger.error(
                is_ambiguous,
                f"the price is by the {priced.weights}, the scenario is in {self._weight}, and "
                f"nothing says what {ledger.used['quantity']} is in. Put the unit in its heading, "
                f"as in 'Quantity ({self._weight})'.",
            )
        if self._unit:
            self._require_one_kind(self._unit)
        sizes = np.where(np.isnan(self.factors), counted.sizes, self.factors)
        sizes = np.where(is_unstated, priced.sizes * paid.scales, sizes)
        if share := ledger.share(~np.isclose(sizes, 1) | (paid.scales != 1)):
            is_weighed = ledger.share(counted.is_weight | priced.is_weight)
            unit = self._weight if is_weighed else "single unit"
            ledger.log.adjustments.append(f"{share:.0%} of the lines are converted to the {unit}.")
        return sizes

    def _has_units(self, column: Column) -> bool:
        """Tells whether a column holds units. One that is headed "Unit" may hold branches."""
        if "unit" in self._ledger.fixed_roles:
            return column.role == "unit"
        if len(column.cells) > _MOST_UNITS or column.is_numeric:
            return False
        texts = column.texts_in(self._ledger.kept & column.filled)
        if column.role:
            return any(map(is_unit, texts))
        return (
            len(texts) > 1
            and all(map(is_unit, texts))
            and not all(parse_unit(text).pack for text in texts)
        )

    def _factors(self) -> Array:
        """Returns the pieces in each line's pack, or NaN where no column gives them."""
        ledger, counted = self._ledger, self._counted
        for column in ledger.with_figures("factor", "pieces"):
            factors = ledger.figures(column)
            if column.role == "pieces":
                factors = factors / ledger.figures(ledger.used["quantity"])
            factors = np.where(factors != 0, np.abs(factors), np.nan)
            usual = pd.Series(factors).groupby([self._series, counted.codes]).transform("median")
            is_steady = ledger.share(np.isclose(factors, usual), factors > 0) > 0.8
            # With no column of units, a figure that is fixed for an item may describe its carton.
            is_count = column.heading.says("pack|case|box|carton|conversion| per ")
            fits = is_steady if self._unit else is_count and not is_steady
            if fits or column.is_chosen:
                ledger.require_figures(ledger.use(column, "factor"))
                is_pack = (counted.packs > 0) | (counted.sizes != 1) | (self._unit is None)
                return np.where(is_pack & ~counted.is_weight, factors, np.nan)
        return np.full(len(self._series), np.nan)

    def _require_one_kind(self, unit: Column) -> None:
        """Refuses an item that is sold in a mix of pieces, weights and packs of unknown size."""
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
            ledger.log.remark(
                f"Prices and quantities in {names} were taken as they stand. If the scenario "
                f"counts single pieces, {_ADD_A_FACTOR}"
            )


class CurrencyConverter:
    """Converts prices to the home currency.

    That is the one with a rate of 1, or else the scenario's, or else the commonest.
    """

    def __init__(self, ledger: Ledger, scenario_currency: str) -> None:
        self._ledger, self._scenario_currency = ledger, scenario_currency
        labels = _currency_labels(ledger)
        if "currency" in ledger.used and 0.1 <= ledger.share(labels == "") < 1:  # Blank means home.
            labels = np.where(labels == "", scenario_currency or "their own", labels)
        beside = [
            column for column in ledger.with_figures("price")[1:] if column.heading.words == "rate"
        ]
        self._rates = ledger.with_figures("rate") + beside

        def merit(name: str) -> tuple[bool, bool]:
            shares = (
                ledger.share(_is_unity(ledger.figures(c)), labels == name) for c in self._rates
            )
            return max(shares, default=0) > 0.9, _same_currency(name, scenario_currency)

        by_frequency = (
            pd.Series(labels[ledger.kept & (labels != "")], dtype=object).value_counts().index
        )
        self._home, *others = sorted(by_frequency, key=merit, reverse=True) or [""]
        self._foreign = [name for name in others if not _same_currency(name, self._home)]
        # Each line's code is 0 for the home currency, and counts the foreign ones from 1.
        self.codes = pd.Index(self._foreign, dtype=object).get_indexer(pd.Index(labels)) + 1
        # The texts that name the prices' currency, to be checked against the scenario's.
        self.price_labels = [self._home, *self._foreign]

    def in_home_currency(self, prices: Array, sizes: Array, neighbours: Neighbours) -> Array:
        """Returns converted prices. If no item is sold in two currencies, each keeps its own."""
        ledger = self._ledger
        heading = (ledger.used.get("price") or ledger.used["amount"]).heading
        if units_in(heading.text, CURRENCIES):
            self.price_labels = [heading.text]
        if units_in(heading.text, CURRENCIES) or heading.says(_AT_HOME):
            return prices
        mixed = neighbours.where(self.codes[neighbours.before] != self.codes[neighbours.after])
        if (converted := self._as_stated_beside()) is not None:
            return converted / sizes
        if not len(mixed.before):
            return prices
        for column, rates in self._candidates(prices * sizes):
            if (converted := self._by_rate(prices, mixed, column, rates)) is not None:
                self.price_labels = [self._home]
                return converted
        raise ledger.error(
            np.isin(np.arange(len(prices)), mixed.after),
            f"this item has prices in more than one currency ({listed(self.price_labels)}), and no "
            "exchange rate brings them together. Give each line its rate under 'exchange rate', or "
            f"keep those in {self._home} alone. If all are in one, give --column currency=none.",
        )

    def _as_stated_beside(self) -> Array | None:
        """Takes prices from a column such as "Amount (EUR)", if that is the scenario's currency."""
        ledger = self._ledger
        if all(
            not name or _same_currency(name, self._scenario_currency) for name in self.price_labels
        ):
            return None
        for column in ledger.with_figures("price", "amount"):
            is_free = column in ledger.unused and not column.heading.holds_more_than_a_line
            if is_free and _same_currency(column.heading.text, self._scenario_currency):
                by = ledger.figures(ledger.used["quantity"]) if column.role == "amount" else 1
                ledger.require_figures(ledger.use(column, "rate"))
                ledger.log.adjustments.append(
                    f"Prices are in {self._scenario_currency}, from {column}."
                )
                self.price_labels = []
                return np.abs(ledger.figures(column) / by)
        return None

    def _by_rate(
        self, prices: Array, mixed: Neighbours, column: Column, rates: Array
    ) -> Array | None:
        """Converts by these rates, or returns None if they do not bring the prices together.

        A rate may be quoted either way round, and the prices may be converted already.
        """
        ledger = self._ledger
        gaps = [mixed.gap(prices * rates**exponent) for exponent in (0, 1, -1)]
        if not min(gaps) < _FAR:
            return None
        ledger.require_figures(ledger.use(column, "rate"))
        if gaps[0] < 0.01 or min(gaps[1:]) >= _FAR:
            ledger.log.adjustments.append(f"All prices are in {self._home} already.")
            return prices
        if ledger.share(lacks := ~(rates > 0) & (prices > 0)):
            raise ledger.error(lacks, f"is in a foreign currency, but has no {column}.")
        foreign = listed(self._foreign)
        ledger.log.adjustments.append(f"{foreign} is converted to {self._home} by {column}.")
        return prices * rates if gaps[1] < gaps[2] else prices / rates

    def _candidates(self, prices: Array) -> Iterator[tuple[Column, Array]]:
        """Yields exchange rates: those stated, then those that home-currency figures imply."""
        ledger, is_foreign = self._ledger, self.codes > 0
        quantities = ledger.figures(ledger.used["quantity"])
        options = [(rate, ledger.figures(rate) / by) for rate in self._rates for by in (1, 100)]
        for column in ledger.with_figures("amount", "price", ""):
            options += [(column, ledger.figures(column) / (prices * by)) for by in (quantities, 1)]
        for column, figures in options:
            is_unity = _is_unity(rates := np.abs(figures))
            is_at_home = column in self._rates or ledger.share(is_unity, ~is_foreign) > 0.8
            if is_at_home and ledger.share(is_unity, is_foreign) < 0.8:
                yield column, np.where(is_foreign, rates, 1)


def _currency_labels(ledger: Ledger) -> NDArray[np.object_]:
    """Returns each line's currency, from a column of them or from the signs beside the figures."""
    is_open = "currency" not in ledger.fixed_roles
    for column in ledger.having("currency") + (ledger.having("") if is_open else []):
        has_codes = len(column.cells) > 2 and all(cell in CURRENCIES for cell in column.cells[1:])
        if has_codes or (column.role and not column.is_numeric):
            ledger.use(column, "currency")
            return column.map(lambda cell: normalize("NFKC", text_of(cell)).upper(), object)
    return ledger.money.map(_currency_sign if is_open else lambda _: "", object)


def _currency_sign(cell: Cell) -> str:
    """Returns the currency sign or code in a cell's text or number format."""
    text = cell.unit if isinstance(cell, NumberWithUnit) else cell
    if isinstance(text, str) and (text := _FIGURE.sub("", text)):
        return next(iter(units_in(text, CURRENCIES)), "")
    return ""


def _is_unity(rates: Array) -> Mask:
    """Marks the rates that are 1 or missing."""
    return ~(np.abs(rates - 1) > 0.005)


def _same_currency(name: str, other: str) -> bool:
    """Tells whether two texts may name the same currency, as "€" and "EUR" do."""
    return bool(meanings_of(name, CURRENCIES) & meanings_of(other, CURRENCIES))
