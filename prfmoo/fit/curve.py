"""A fitted curve: what it says of a price, and how surely."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from prfmoo.arrays import Array, Index
from prfmoo.fit.drift import Drift
from prfmoo.fit.periods import MONTH, Grid
from prfmoo.fit.regression import NOISE_FLOOR, Regression, regress, shape_at
from prfmoo.fit.series import Series


@dataclass(frozen=True)
class Curve:
    series: Series
    form: str  # linear or exponential
    drift: Drift
    regression: Regression
    form_doubt: float = 0.0  # what it adds to the elasticity's error that the form may be wrong

    @classmethod
    def through(cls, series: Series, form: str) -> "Curve | None":
        drift = Drift.of(series)
        regression = regress(series, _dearer(series, series.prices), drift, form)
        return None if regression is None else cls(series, form, drift, regression)

    @property
    def price(self) -> float:
        return float(self.series.prices.mean())

    @property
    def elasticity(self) -> float:
        """Positive where sales fall, or returns rise, with the price."""
        return float(self.regression.elasticity)

    @cached_property
    def elasticity_error(self) -> float:
        gradient = np.eye(1, 1 + len(self.regression.effects))
        return float(np.hypot(self.regression.precision.errors(gradient), self.form_doubt).item())

    @property
    def errors_to_95(self) -> float:
        """How many standard errors each side make a 95% interval."""
        return float(stdtrit(self.regression.precision.freedom, 0.975))

    @cached_property
    def volume(self) -> float:
        """At the mean price, where the trend has got to, in an average season."""
        return float(self.levels(self.drift.year_ahead()).mean())

    def season(self, months: Index) -> Array:
        """The volume in these months of the year, from 0, against the average."""
        days = self.drift.year_ahead()
        levels, month_of = self.levels(days), Grid(MONTH).numbers(days) % 12
        return np.array([levels[month_of == month].mean() / self.volume for month in months])

    def at(self, prices: Array) -> tuple[Array, Array]:
        """The volumes at these prices, and their standard errors."""
        shape, slope = shape_at(self.elasticity, _dearer(self.series, prices), self.form)
        days = self.drift.year_ahead()
        terms = np.average(self.drift.at(days), axis=0, weights=self.levels(days))
        errors = self.regression.precision.errors(np.column_stack([slope, np.outer(shape, terms)]))
        return self.volume * shape, self.volume * errors

    def volume_deviation(self, periods: float) -> float:
        """Relative, over so many periods to come: the fit's own error, and their chance."""
        volume, error = self.at(np.array([self.price]))
        chance = (1 + NOISE_FLOOR) * self.regression.precision.noise_over(periods)
        return float(np.hypot(error / volume, chance).item())

    @cached_property
    def surprises(self) -> Array:
        """The logarithm of what each period sold against what was expected of it."""
        floor = NOISE_FLOOR * self.regression.levels
        return np.log((self.series.quantities + floor) / (self.regression.expected + floor))

    def as_if_today(self, series: Series) -> Array:
        """What these periods would have sold without trend and season, with the same luck."""
        levels, dearer = self.levels(series.days), _dearer(self.series, series.prices)
        felt = dearer * (self.volume / levels) ** self.regression.shift
        then, today = (shape_at(self.elasticity, own, self.form)[0] for own in (felt, dearer))
        return self.volume * np.maximum(series.quantities / levels - then + today, 0.0)

    def levels(self, days: Index) -> Array:
        """The volume at the mean price on these days."""
        return np.exp(self.drift.at(days) @ self.regression.effects)


def _dearer(series: Series, prices: Array) -> Array:
    """For those who bring returns, a lower price is the dearer one."""
    rise = prices / float(series.prices.mean()) - 1
    return -rise if series.is_bought else rise
