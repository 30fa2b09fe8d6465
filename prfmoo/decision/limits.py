"""Limits on criteria and on profit: the ε-constraints of a run."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Final

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.decision.criteria import PROFIT, Criteria, Criterion
from prfmoo.errors import Faults, InputError, shown, suggestion
from prfmoo.formatting import format_exact
from prfmoo.terms import spoken, squeeze

NOISE: Final = 1e-8  # as a share of `Criteria.size`


@dataclass(frozen=True)
class Limits:
    """Caps and floors by name, each in its criterion's unit."""

    criteria: Criteria
    at_most: Mapping[str, float] = field(default_factory=dict)
    at_least: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def no_worse_than(
        cls, criteria: Criteria, values: Array, kept: Sequence[Criterion]
    ) -> "Limits":
        """Those that hold some criteria at least as good as these values."""
        ends = (
            {
                row.name: float(criteria.column(values, row.name))
                for row in kept
                if row.better == way
            }
            for way in ("lower", "higher")
        )
        return cls(criteria, *ends)

    def __len__(self) -> int:
        return len(self.at_most) + len(self.at_least)

    def __iter__(self) -> Iterator["Limits"]:
        """Each limit by itself."""
        yield from (Limits(self.criteria, at_most=dict([cap])) for cap in self.at_most.items())
        yield from (Limits(self.criteria, at_least=dict([low])) for low in self.at_least.items())

    @property
    def names(self) -> list[str]:
        return [*self.at_most, *self.at_least]

    @cached_property
    def weights(self) -> Array:
        """Each limit is a floor under a weighted sum; (limits, criteria)."""
        rows = [self.criteria.weights_of(name) * self.criteria[name].sign for name in self.names]
        return np.reshape(rows, (-1, len(self.criteria))) * self._directions[:, None]

    @cached_property
    def floors(self) -> Array:
        """The least that each of those weighted sums may be."""
        return np.asarray(self._per_unit * [*self.at_most.values(), *self.at_least.values()])

    def with_floors(self, floors: Array) -> "Limits":
        """The same limits, moved to other floors."""
        figures = (floors / self._per_unit + 0.0).tolist()  # adding 0 turns -0 into 0
        return replace(
            self,
            at_most=dict(zip(self.at_most, figures, strict=False)),
            at_least=dict(zip(self.at_least, figures[len(self.at_most) :], strict=True)),
        )

    def with_floor(self, criterion: Criterion, gain: float) -> "Limits":
        """With a limit that keeps a criterion's gain at least this high."""
        figure = {criterion.name: gain * criterion.sign / criterion.scale}
        if criterion.better == "lower":
            return replace(self, at_most={**self.at_most, **figure})
        return replace(self, at_least={**self.at_least, **figure})

    def without(self, other: "Limits") -> "Limits":
        return replace(
            self,
            at_most={name: cap for name, cap in self.at_most.items() if name not in other.at_most},
            at_least={n: floor for n, floor in self.at_least.items() if n not in other.at_least},
        )

    def after(self, values: Array) -> "Limits":
        """What is left of the limits once these values are incurred."""
        return self.with_floors(-self.slack(values))

    def slack(self, values: Array) -> Array:
        """By how much each limit is kept; (..., limits) from (..., criteria)."""
        return self.criteria.weighted_sum(values[..., None, :], self.weights) - self.floors

    def violation(self, values: Array, noise: float = NOISE) -> Array:
        """By how much the limits are passed, in all."""
        if not len(self):
            return np.zeros(values.shape[:-1])
        slack, size = self.slack(values), self.criteria.size(values)[..., None]
        return np.asarray(np.where(slack < -noise * size, -slack, 0.0).sum(axis=-1))

    def kept_by(self, values: Array, noise: float = NOISE) -> Mask:
        return np.asarray(self.violation(values, noise) == 0)

    def in_words(self, currency: str) -> str:
        def amount(name: str, figure: float) -> str:
            unit = self.criteria[name].unit
            if unit is None:
                return format_exact(figure, currency)
            return f"{format_exact(figure).removesuffix('.00')} {unit}"

        return " and ".join(
            f"{spoken(name)} {end} {amount(name, figure)}"
            for end, figures in (("at most", self.at_most), ("at least", self.at_least))
            for name, figure in figures.items()
        )

    @property
    def _directions(self) -> Array:
        return np.repeat([-1.0, 1.0], [len(self.at_most), len(self.at_least)])

    @property
    def _per_unit(self) -> Array:
        return self._directions * [self.criteria[name].scale for name in self.names]


def limitable(criteria: Criteria, end: str) -> list[str]:
    """The names that "at_most" or "at_least" takes: those that keep the problem convex.

    Money is curved, so it is limited only on its bad side. Other criteria are linear.
    """
    better = "lower" if end == "at_most" else "higher"
    return [
        criterion.name
        for criterion in (*criteria, PROFIT)
        if criterion.better == better or not criterion.is_money
    ]


def checked_figures(
    given: Mapping[str, float] | None,
    place: str,
    names: Sequence[str],
    criteria: Criteria,
    hints: Mapping[str, str] | None = None,
) -> dict[str, float]:
    """Finite numbers under some of these names, from labels in any spelling."""
    if given is not None and not hasattr(given, "items"):
        raise InputError.at(place, f"{shown(given)} does not map names to figures.")
    faults, figures = Faults(), dict[str, float]()
    spellings = {squeeze(name): name for name in (*names, *(hints or ()))}
    for label, figure in () if given is None else given.items():
        name = criteria.named(str(label)) or spellings.get(squeeze(str(label)))
        if name is None or name not in names:
            hint = f"Use one of: {', '.join(names)}." if name else suggestion(str(label), names)
            hint = (hints or {}).get(name or "", hint)
            faults.add(place, f"{shown(label)} cannot be limited this way. {hint}")
        elif name in figures:
            faults.add(place, f"{name} is given twice. Keep one.")
        elif isinstance(figure, Real) and not isinstance(figure, bool) and math.isfinite(figure):
            figures[name] = float(figure)
        else:
            faults.add(f"{place}, {name}", f"{shown(figure)} is not a finite number.")
    faults.raise_if_any()
    return figures
