"""Lines of one item that follow each other met the same price list, or nearly.

So what else differs between them shows what moves a price, whatever the season or the trend.
"""

from dataclasses import dataclass
from typing import Final

import numpy as np

from prfmoo.arrays import Array, Index, Mask

_LEAST_PAIRS: Final = 4


@dataclass(frozen=True)
class Neighbours:
    series: Index  # of each line
    before: Index  # of each pair
    after: Index
    days_apart: Index

    @classmethod
    def among(cls, lines: Mask, series: Index, days: Index) -> "Neighbours":
        own = np.flatnonzero(lines)
        own = own[np.lexsort((days[own], series[own]))]
        is_pair = series[own[1:]] == series[own[:-1]]
        before, after = own[:-1][is_pair], own[1:][is_pair]
        return cls(series, before, after, days[after] - days[before])

    def where(self, pairs: Mask) -> "Neighbours":
        return Neighbours(
            self.series, self.before[pairs], self.after[pairs], self.days_apart[pairs]
        )

    def steps(self, figures: Array) -> Array:
        """In logarithms."""
        return np.asarray(np.log(np.abs(figures[self.after] / figures[self.before])))

    def power(self, causes: Array, prices: Array) -> float:
        """By what power of these figures the prices go. NaN if too few pairs differ in them."""
        moves = self.steps(causes)
        return _median((self.steps(prices) / moves)[np.abs(moves) > 0.015], _LEAST_PAIRS)

    def gap(self, prices: Array) -> float:
        """How far apart they usually are, in logarithms."""
        return _median(np.abs(self.steps(prices)), 1)


def _median(figures: Array, least: int) -> float:
    known = figures[np.isfinite(figures)]
    return float(np.median(known)) if len(known) >= least else np.nan
