"""Bringing each item's quantities to one unit: pieces, or the scenario's unit of weight."""

from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Array, Index, Mask
from prfmoo.errors import listed, shown
from prfmoo.inputs.history.prices import Paid
from prfmoo.inputs.history.ledger import Column, Ledger
from prfmoo.inputs.history.measures import Measure, is_unit, measure_in, measure_of
from prfmoo.tables.sheets import text_of

_MOST_UNITS: Final = 60


class _Measures:
    """Of each line, from a column of units or else from a heading."""

    def __init__(self, column: Column | None, headed: Measure, weight: str, lines: int) -> None:
        self.labels = [text_of(cell) for cell in column.cells] if column else [""]
        self.codes = column.codes if column else np.zeros(lines, dtype=np.intp)
        own = [measure_of(label) for label in self.labels]
        own = [
            m if m.weight or m.pack else Measure(m.count * headed.count, headed.weight) for m in own
        ]
        self.weights = {measure.weight for measure in own} - {""}
        self.sizes: Array = np.array([m.in_units_of(weight) for m in own])[self.codes]
        self.is_weight: Mask = np.array([bool(m.weight) for m in own])[self.codes]
        kinds = [m.pack.casefold() or ("(weight)" if m.weight else "") for m in own]
        self.kinds: Index = pd.factorize(np.array(kinds))[0][self.codes]
        self.is_pack: Mask = np.array([bool(m.pack) for m in own])[self.codes]


class Units:
    def __init__(self, ledger: Ledger, series: Index, weight_unit: str | None) -> None:
        self._ledger, self._series, self._is_bound = ledger, series, weight_unit is not None
        quantity, prices = ledger.used["quantity"], ledger.with_figures("price")
        units = [own for own in ledger.having("unit", "quantity", "") if self._has_units(own)]
        of_price = [own for own in units if own.heading.says("price|preis")]
        self._unit = next((own for own in units if own not in of_price), None)
        pers = [
            own for own in (*ledger.having("per"), *of_price) if 1 < len(own.cells) < _MOST_UNITS
        ]
        per = next(iter(pers), None)
        for role, column in {"unit": self._unit, "per": per}.items():
            if column:
                ledger.use(column, role)
        headed = measure_in(quantity), measure_in(prices[0]) if prices else Measure()
        in_cells = self._unit.texts_in(ledger.kept) if self._unit else []
        weights = [weight_unit or "", *in_cells, headed[0].weight, headed[1].weight]
        self.weight = next((own for text in weights if (own := measure_of(text).weight)), "")
        self._counted = _Measures(self._unit, headed[0], self.weight, len(series))
        self._priced = _Measures(per, headed[1], self.weight, len(series))
        self._price = prices[0] if prices else None
        self.factors = self._factors()

    def _has_units(self, column: Column) -> bool:
        """A column headed "Unit" may as well hold branches."""
        if column.is_chosen:
            return column.role == "unit"
        if "unit" in self._ledger.settled or len(column.cells) > _MOST_UNITS or column.is_numeric:
            return False
        found = [is_unit(text) for text in column.texts_in(self._ledger.kept) if text]
        return any(found) if column.role else len(found) > 1 and all(found)

    def _factors(self) -> Array:
        """The pieces in each line's unit, as a column gives them. NaN where none does."""
        ledger = self._ledger
        for column in ledger.with_figures("factor", "pieces"):
            factors = np.abs(ledger.figures(column))
            if column.role == "pieces":
                factors = factors / np.abs(ledger.figures(ledger.used["quantity"]))
            factors = np.where(factors > 0, factors, np.nan)
            by_unit = pd.Series(factors).groupby([self._series, self._counted.codes])
            is_of_unit = (
                ledger.share(np.isclose(factors, by_unit.transform("median")), factors > 0) > 0.8
            )
            # Without units, a figure that is one for each item may only describe its carton.
            if column.is_chosen or (
                is_of_unit if self._unit else column.role == "factor" and not is_of_unit
            ):
                ledger.require_figures(ledger.use(column, "factor"))
                is_single = ~self._counted.is_pack & (self._counted.sizes == 1) & bool(self._unit)
                return np.where(is_single | self._counted.is_weight, np.nan, factors)
        return np.full(len(self._series), np.nan)

    @property
    def scales(self) -> Array:
        """How many of the price's units make one of the quantity, by what is said of them."""
        counted, priced = self._counted, self._priced
        stated = np.where(counted.is_weight, counted.sizes / priced.sizes, 1)
        return np.where(priced.is_weight, stated, 1 / priced.sizes)

    def sizes(self, paid: Paid) -> Array:
        """What to multiply each quantity by."""
        ledger, counted, priced = self._ledger, self._counted, self._priced
        sizes = np.where(np.isnan(self.factors), counted.sizes, self.factors)
        if (is_open := priced.is_weight & ~counted.is_weight & ~counted.is_pack).any():
            if (
                self._is_bound
                and not paid.is_confirmed
                and ledger.share(is_open & (priced.sizes != 1))
            ):
                raise ledger.error(
                    is_open,
                    f"{self._price} is by the {listed(sorted(priced.weights))}, the scenario is in "
                    f"{self.weight}, and nothing says what {ledger.used['quantity']} is in. Put its "
                    f"unit in its heading, as in 'Quantity ({self.weight})'.",
                )
            sizes = np.where(is_open, priced.sizes * paid.scales, sizes)
        self._require_one_kind(np.isnan(self.factors))
        if share := ledger.share(~np.isclose(sizes, 1) | (paid.scales != 1)):
            unit = self.weight if (counted.is_weight | priced.is_weight).any() else "piece"
            ledger.account.methods.append(
                f"Prices are by the {unit}, and {share:.0%} of the lines were converted to that."
            )
        return sizes

    def _require_one_kind(self, lacks_factor: Mask) -> None:
        ledger, counted, unit = self._ledger, self._counted, self._unit
        if unit is None:
            return
        is_pack = counted.is_pack & lacks_factor
        kinds = pd.Series(np.where(is_pack, counted.kinds + 2, counted.is_weight)).where(
            ledger.kept & unit.filled
        )
        is_mixed = kinds.groupby(self._series).transform("nunique").to_numpy() > 1
        if ledger.share(is_mixed):
            lines = ledger.kept & (self._series == self._series[np.argmax(is_mixed & ledger.kept)])
            raise ledger.error(
                lines & (is_pack if (lines & is_pack).any() else True),
                f"this item is sold in {listed(map(shown, filter(None, unit.texts_in(lines))))} "
                f"({unit}), and nothing says how much each is. Add a column 'factor' with the "
                "pieces in each line's unit.",
            )
        if ledger.share(is_pack):
            packs = listed(map(shown, unit.texts_in(is_pack & ledger.kept)))
            ledger.account.remark(
                f"Prices and quantities in {packs} were taken as they stand. If the scenario counts "
                "single pieces, add a column 'factor' with the pieces in each."
            )
