"""Bringing each item's quantities to one unit: pieces, or the scenario's unit of weight."""

from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Array, Index, Mask
from prfmoo.errors import listed, shown
from prfmoo.io.history.ledger import Column, Ledger
from prfmoo.io.history.prices import Paid
from prfmoo.io.unit_sizes import Measure, is_unit, measure_of
from prfmoo.tables.sheets import text_of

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
