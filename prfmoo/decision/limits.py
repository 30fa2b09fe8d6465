"""Limits on a plan's criteria and profit."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import Final

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.decision.rules import profits, scores
from prfmoo.errors import Faults, InputError, shown, suggestion
from prfmoo.formatting import in_full
from prfmoo.terms import CRITERIA, RECOVERY, RISK_FIGURES, criterion_named, spoken, squeeze

Figures = Mapping[str, float]

NOISE: Final = 1e-8  # of a plan's largest criterion
_WEIGHTS: Final = {
    **dict(zip(CRITERIA, np.eye(len(CRITERIA)), strict=True)),
    "profit": np.ones(len(CRITERIA)),
}
_COSTS, _GAINS = CRITERIA[1:], ("revenue", "profit")


@dataclass(frozen=True)
class Limits:
    """Caps on costs, and floors under revenue and profit: those that keep the problem convex."""

    at_most: Figures = field(default_factory=dict)
    at_least: Figures = field(default_factory=dict)

    @classmethod
    def checked(cls, at_most: Figures | None, at_least: Figures | None) -> "Limits":
        faults, ends = Faults(), []
        for place, given, names in (("at_most", at_most, _COSTS), ("at_least", at_least, _GAINS)):
            with faults.gathering():
                ends.append(checked_figures(given, place, names))
        faults.raise_if_any()
        return cls(*ends)

    def __len__(self) -> int:
        return len(self.at_most) + len(self.at_least)

    def __iter__(self) -> Iterator["Limits"]:
        """Each by itself."""
        yield from (Limits(at_most={name: most}) for name, most in self.at_most.items())
        yield from (Limits(at_least={name: least}) for name, least in self.at_least.items())

    @property
    def names(self) -> list[str]:
        return [*self.at_most, *self.at_least]

    @cached_property
    def weights(self) -> Array:
        """Each limit is a floor under a weighted sum; (limits, 7)."""
        return np.reshape([_WEIGHTS[name] for name in self.names], (-1, len(CRITERIA)))

    @cached_property
    def floors(self) -> Array:
        return np.array([*(-most for most in self.at_most.values()), *self.at_least.values()])

    def without(self, other: "Limits") -> "Limits":
        ends = (self.at_most, self.at_least)
        return Limits(*({n: v for n, v in end.items() if n not in other.names} for end in ends))

    def loosened(self, by: float) -> "Limits":
        return Limits(
            {name: most + by for name, most in self.at_most.items()},
            {name: least - by for name, least in self.at_least.items()},
        )

    def after(self, criteria: Array) -> "Limits":
        """What is left of them once these criteria are incurred."""
        done = dict(
            zip((*CRITERIA, "profit"), (*criteria.tolist(), float(profits(criteria))), strict=True)
        )
        ends = (self.at_most, self.at_least)
        return Limits(*({name: own - done[name] for name, own in end.items()} for end in ends))

    def room(self, criteria: Array) -> Array:
        """By how much plans keep each limit; (..., limits) from (..., 7)."""
        return scores(criteria[..., None, :], self.weights) - self.floors

    def excess(self, criteria: Array, noise: float = NOISE) -> Array:
        """By how much plans pass the limits, in all."""
        if not len(self):
            return np.zeros(criteria.shape[:-1])
        room, size = self.room(criteria), np.abs(criteria).max(axis=-1, keepdims=True)
        return np.asarray(np.where(room < -noise * size, -room, 0.0).sum(axis=-1))

    def kept_by(self, criteria: Array, noise: float = NOISE) -> Mask:
        return np.asarray(self.excess(criteria, noise) == 0)

    def in_words(self, currency: str) -> str:
        ends = {"at most": self.at_most, "at least": self.at_least}
        return " and ".join(
            f"{spoken(name)} {end} {in_full(figure, currency)}"
            for end, figures in ends.items()
            for name, figure in figures.items()
        )


def checked_figures(given: Figures | None, place: str, names: Sequence[str]) -> dict[str, float]:
    if given is not None and not hasattr(given, "items"):
        raise InputError.at(place, f"{shown(given)} does not map names to figures.")
    faults, figures = Faults(), dict[str, float]()
    spellings = {squeeze(name): name for name in (*names, *_GAINS)}
    for label, figure in () if given is None else given.items():
        name = criterion_named(str(label)) or spellings.get(squeeze(str(label)))
        if name not in names:
            hint = f"Use one of: {', '.join(names)}." if name else suggestion(str(label), names)
            if squeeze(str(label)) in map(squeeze, RISK_FIGURES):
                hint = "Limit risk among the plans at hand: on the page, or with Result.pick."
            if squeeze(str(label)) == squeeze(RECOVERY):
                hint = 'Give the scenario a requirement with on = "recovery_rate".'
            faults.add(place, f"{shown(label)} cannot be limited this way. {hint}")
        elif name in figures:
            faults.add(place, f"{name} is given twice. Keep one.")
        elif isinstance(figure, Real) and not isinstance(figure, bool) and math.isfinite(figure):
            figures[name] = float(figure)
        else:
            faults.add(f"{place}, {name}", f"{shown(figure)} is not a finite number.")
    faults.raise_if_any()
    return figures
