"""A fitted curve: what it says of a price, and how surely."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Final, NamedTuple

import numpy as np
from scipy.special import expit, stdtrit

from prfmoo.arrays import Array, Index, Mask
from prfmoo.errors import listed
from prfmoo.fit.periods import MONTH, Grid
from prfmoo.fit.regression import NOISE_FLOOR, Drift, Regression, regress, shape_at
from prfmoo.fit.series import Series, dates_of
from prfmoo.formatting import counted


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


_LEAST_PERIODS: Final = 10
# As standard deviations relative to the mean price:
_LEAST_MOVE: Final = 0.015
_LEAST_OWN_MOVE: Final = 0.01
_STEEPEST: Final = 100  # the most that a scenario takes
_SURE: Final = 0.99  # of the other form
_MANY_GAPS: Final = 0.2
_STALE: Final = 90  # days
_TRY_PRICES: Final = "Try prices 10% above and below the usual one, in turn, for some weeks each."


class Verdict(NamedTuple):
    series: Series
    curve: Curve | None
    reason: str | None = None  # why there is no curve
    remarks: tuple[str, ...] = ()


def verdict_on(series: Series, form: str) -> Verdict:
    remarks = list(_gaps(series))
    curve, reason = _attempt(series, form)
    if curve and (is_odd := _odd_periods(curve)).any():
        remarks.append(
            f"left out {counted(is_odd.sum(), series.period.name)} far from all the rest, as after "
            f"a bulk order or in a part period (around {listed(dates_of(series.days[is_odd]))})."
        )
        curve, reason = _attempt(series.take(~is_odd), form)
    if curve and not (reason := _not_clearly_sloped(curve)):
        curve, on_form = _beside_other_form(curve)
        return Verdict(series, curve, None, (*remarks, *on_form))
    return Verdict(series, None, reason, tuple(remarks))


def _attempt(series: Series, form: str) -> tuple[Curve | None, str | None]:
    if reason := _too_few(series) or _too_steady(series):
        return None, reason
    if curve := Curve.through(series, form):
        return curve, None
    return None, "The sales are too erratic for a curve to settle. Longer periods may help."


def _gaps(series: Series) -> Iterator[str]:
    if gaps := series.gaps:
        whole = gaps + len(series)
        text = f"{gaps:,} of {counted(whole, series.period.name)} had no price, and went unused."
        if gaps > _MANY_GAPS * whole:
            text += (
                " If nothing sold in them, demand is lower and steeper than it seems: add rows "
                "with their prices and a quantity of 0, or use longer periods."
            )
        yield text
    if len(series) and series.history_end - series.days[-1] > max(_STALE, 3 * series.period.days):
        yield f"its history ends around {dates_of(series.days)[-1]}, so its volume is that of then."


def _too_few(series: Series) -> str | None:
    count = int(np.sum(~series.sold_out & (series.quantities > 0)))
    if count >= _LEAST_PERIODS:
        return None
    kind = " that did not sell out" if series.sold_out.any() else ""
    shorter = ", or one by week," if series.period.days >= MONTH.days else ""
    return (
        f"Too few periods: {counted(count, series.period.name)} with sales{kind}, where a curve "
        f"needs {_LEAST_PERIODS}. A longer history{shorter} would help."
    )


def _too_steady(series: Series) -> str | None:
    told, drift = series.take(~series.sold_out), Drift.of(series)
    prices, terms = told.prices / told.prices.mean(), drift.at(told.days)
    if prices.std() < _LEAST_MOVE:
        return f"Prices hardly moved: they vary by {prices.std():.1%}. {_TRY_PRICES}"
    if (own := np.std(prices - terms @ np.linalg.lstsq(terms, prices)[0])) < _LEAST_OWN_MOVE:
        return (
            f"Prices hardly moved apart from the {' and '.join(drift.terms)}: by {own:.1%}, so "
            f"their effect cannot be told from that of time. {_TRY_PRICES}"
        )
    return None


def _odd_periods(curve: Curve) -> Mask:
    """An export often starts or ends within a period, so a low one at either end is suspect."""
    sold_out = curve.series.sold_out
    surprises = curve.surprises - np.median(curve.surprises[~sold_out])
    usual = 1.48 * np.median(np.abs(surprises[~sold_out]))  # a standard deviation that spikes miss
    is_odd = np.abs(surprises) > max(5 * usual, np.log(2))
    is_odd[[0, -1]] |= surprises[[0, -1]] < -max(3.5 * usual, np.log(1.25))
    # Where few sell, a period with none is no surprise; nor are low sales with none in stock.
    is_scarce = np.mean(curve.series.quantities == 0) > 0.1
    return np.asarray(is_odd & ~(sold_out & (surprises < 0)) & (not is_scarce))


def _not_clearly_sloped(curve: Curve) -> str | None:
    elasticity, margin = curve.elasticity, curve.errors_to_95 * curve.elasticity_error
    if max(margin, 1e-6) < elasticity <= _STEEPEST:
        return None
    what, way = ("Returns", "rise") if curve.series.is_bought else ("Sales", "fall")
    found = f"the elasticity is {elasticity:.2f} ± {margin:.2f} (95%)"
    if elasticity < -margin:
        return (
            f"{what} do not {way} with the price, but go the other way: {found}. Prices may have "
            f"followed demand. {_TRY_PRICES}"
        )
    return f"{what} do not clearly {way} with the price: {found}. {_TRY_PRICES}"


def _beside_other_form(curve: Curve) -> tuple[Curve, list[str]]:
    """A line through a bent curve comes out too flat, and a bent curve through a line too steep.

    So the other form's elasticity counts in the error, as far as the data speak for that form.
    """
    form = "linear" if curve.form == "exponential" else "exponential"
    if curve.series.is_bought or not (other := Curve.through(curve.series, form)):
        return curve, []
    told = ~curve.series.sold_out
    own, others = (np.var(each.surprises[told]) + 1e-4 for each in (curve, other))
    chance = expit(told.sum() / 2 * np.log(own / others))  # from the ratio of their likelihoods
    doubt = float(np.sqrt(chance) * abs(other.elasticity - curve.elasticity))
    remarks = []
    if chance > _SURE and (others < 0.9 * own or doubt > curve.elasticity_error):
        remarks.append(
            f"{'a' if form == 'linear' else 'an'} {form} curve fits clearly better, with an "
            f"elasticity of {other.elasticity:.2f}."
        )
    return replace(curve, form_doubt=doubt), remarks
