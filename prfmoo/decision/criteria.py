"""A table of criteria, and which of them are the objectives.

Three kinds of array appear throughout the package:

- `values` have one column for each criterion, in its own unit. Costs are positive.
- `gains` have one column for each objective, signed and scaled so that all are maximised.
- `weights` have one entry for each criterion, and define a weighted sum to maximise.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Final, Literal

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.terms import spoken, squeeze

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Criterion:
    """One figure by which alternatives are judged."""

    name: str
    better: Literal["higher", "lower"]
    unit: str | None = None  # None for money
    worth: float = 1.0  # money per unit, in the score
    # Money per unit that brings it to the order of magnitude of the money criteria, so that one
    # numerical tolerance serves for all of them. Unlike `worth`, it expresses no preference.
    scale: float = 1.0
    symbol: str = ""  # another label that it goes by
    is_fixed: bool = False  # no decision changes it

    @property
    def title(self) -> str:
        words = spoken(self.name)
        return words[:1].upper() + words[1:]

    @property
    def sign(self) -> float:
        return 1.0 if self.better == "higher" else -1.0

    @property
    def is_money(self) -> bool:
        return self.unit is None


# The signed sum of the criteria that are money. It has no column, but may be an objective.
PROFIT: Final = Criterion("profit", "higher")


@dataclass(frozen=True)
class Criteria:
    """The criteria in the order of their columns, and the weight of each objective."""

    rows: tuple[Criterion, ...]
    objective_weights: Mapping[str, float] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Criterion]:
        return iter(self.rows)

    def __getitem__(self, name: str) -> Criterion:
        return PROFIT if name == PROFIT.name else self.rows[self.index(name)]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(criterion.name for criterion in self)

    @cached_property
    def objectives(self) -> tuple[Criterion, ...]:
        return tuple(self[name] for name in self.objective_weights)

    @property
    def objective_names(self) -> tuple[str, ...]:
        return tuple(self.objective_weights)

    @property
    def lead(self) -> Criterion:
        """The objective that the others are traded against: profit, or else the first."""
        return PROFIT if PROFIT in self.objectives else self.objectives[0]

    @property
    def curve_axes(self) -> tuple[Criterion, Criterion]:
        """The lead of two objectives, and the other."""
        (other,) = (objective for objective in self.objectives if objective != self.lead)
        return self.lead, other

    @cached_property
    def covers_profit(self) -> bool:
        """Whether alternatives that are equal in the objectives are equal in profit too."""
        in_money = (row for row in self if row.is_money and not row.is_fixed)
        return PROFIT in self.objectives or all(row in self.objectives for row in in_money)

    def index(self, name: str) -> int:
        return self.names.index(name)

    def named(self, label: str) -> str | None:
        """The name that a label means: "Disposal cost", "disposal", "CD" or "Disposal (CD)"."""
        without_note = re.sub(r"\(.*?\)", "", label)
        return self._spellings.get(squeeze(label)) or self._spellings.get(squeeze(without_note))

    def extended(self, *more: Criterion) -> "Criteria":
        return replace(self, rows=(*self.rows, *more))

    def weighted(self, objective_weights: Mapping[str, float]) -> "Criteria":
        """The same criteria, with these objectives and weights."""
        return replace(self, objective_weights=dict(objective_weights))

    @cached_property
    def signs(self) -> Array:
        return np.array([criterion.sign for criterion in self])

    @cached_property
    def is_money(self) -> Mask:
        return np.array([criterion.is_money for criterion in self])

    @cached_property
    def coefficients(self) -> Array:
        """What a unit of each criterion adds to a weighted sum in which it has a weight of 1."""
        return np.array([criterion.sign * criterion.scale for criterion in self])

    @cached_property
    def profit_weights(self) -> Array:
        return self.is_money.astype(float)

    @cached_property
    def gain_weights(self) -> Array:
        """Row k has the weights whose sum is the gain of objective k; (objectives, criteria)."""
        return np.array([self.weights_of(name) for name in self.objective_weights])

    @cached_property
    def worth_per_gain(self) -> Array:
        """The money that a unit of each objective's gain is worth; (objectives,)."""
        return np.array([objective.worth / objective.scale for objective in self.objectives])

    @cached_property
    def weights_on_gains(self) -> Array:
        """The score is the gains times these; (objectives,)."""
        return np.asarray(np.multiply([*self.objective_weights.values()], self.worth_per_gain))

    @cached_property
    def score_weights(self) -> Array:
        return np.asarray(self.weights_on_gains @ self.gain_weights)

    def weights_of(self, name: str) -> Array:
        """The weights that count this criterion alone, or profit."""
        if name == PROFIT.name:
            return self.profit_weights
        return np.asarray(np.eye(len(self))[self.index(name)])

    def weighted_sum(self, values: Array, weights: Array) -> Array:
        # Not a matrix product: BLAS may round a row differently from one batch size to the next.
        return np.asarray((values * (weights * self.coefficients)).sum(axis=-1))

    def score(self, values: Array) -> Array:
        """The sum over the objectives of weight × worth × value, less where lower is better."""
        return self.weighted_sum(values, self.score_weights)

    def profit(self, values: Array) -> Array:
        return self.weighted_sum(values, self.profit_weights)

    def column(self, values: Array, name: str) -> Array:
        """One criterion's values, or profit."""
        return self.profit(values) if name == PROFIT.name else values[..., self.index(name)]

    def gains(self, values: Array) -> Array:
        """Shape (..., objectives) from (..., criteria)."""
        if self.objective_names == self.names:
            return np.asarray(values * self.coefficients)
        return self.weighted_sum(values[..., None, :], self.gain_weights)

    def size(self, values: Array, weights: Array | None = None) -> Array:
        """The largest term of a weighted sum, by default of profit. Tolerances are shares of it."""
        weights = self.profit_weights if weights is None else weights
        return np.asarray(np.abs(values * (weights * self.coefficients)).max(axis=-1))

    def values_in(self, table: "pd.DataFrame") -> Array:
        """From a table that has a column for each criterion."""
        return np.ascontiguousarray(table[list(self.names)].to_numpy(dtype=float))

    @cached_property
    def _spellings(self) -> dict[str, str]:
        """An exact name goes before another criterion's loose spelling."""
        loose = {
            spelling: name
            for name, symbol in ((row.name, row.symbol) for row in (PROFIT, *self))
            for spelling in (symbol, f"{name}s", f"total {name}", name.removesuffix("_cost"))
            if spelling
        }
        exact = {row.name: row.name for row in (PROFIT, *self)}
        return {squeeze(spelling): name for spelling, name in (*loose.items(), *exact.items())}
