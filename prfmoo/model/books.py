"""A facility's books: what it bought, processed, sold and had left in each period."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prfmoo.arrays import Array
from prfmoo.model.markets import PriceLine
from prfmoo.scenario.actuals import FIGURES
from prfmoo.scenario.schema import Scenario, past_periods
from prfmoo.terms import name_key


class Actuals(NamedTuple):
    """The books as arrays of shape (periods, lines), with NaN where there is no figure."""

    periods: tuple[str, ...]
    price: Array
    quantity: Array
    arrived: Array
    process: Array
    stock: Array

    @property
    def figures(self) -> Array:
        """All arrays in the order of `FIGURES`; (figures, periods, lines)."""
        return np.stack([getattr(self, figure) for figure in FIGURES])

    def during(self, periods: slice) -> "Actuals":
        return Actuals(self.periods[periods], *self.figures[:, periods])

    def then(self, later: "Actuals") -> "Actuals":
        """These books, followed by those of later periods."""
        figures = np.concatenate([self.figures, later.figures], axis=1)
        return Actuals(self.periods + later.periods, *figures)


def recorded_actuals(scenario: Scenario, lines: Sequence[PriceLine]) -> Actuals:
    """The scenario's actuals, with a column for each of these lines."""
    periods = past_periods(scenario)
    rows = {name_key(period): number for number, period in enumerate(periods)}
    columns = {(name_key(line.item), line.grade): number for number, line in enumerate(lines)}
    figures = np.full((len(FIGURES), len(periods), len(lines)), np.nan)
    for row in scenario.actuals or ():
        if not row.is_empty:
            at = rows[name_key(row.period)], columns[name_key(row.item), row.grade]
            figures[:, *at] = [getattr(row, figure) for figure in FIGURES]
    return Actuals(periods, *figures)
