"""A fitted curve, and the checks that decide whether a series supports one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Final, NamedTuple

import numpy as np
from scipy.special import expit, stdtrit

from prfmoo.arrays import Array, Index, Mask
from prfmoo.errors import listed
from prfmoo.fit.periods import MONTH, PeriodGrid
from prfmoo.fit.regression import NOISE_FLOOR, Regression, TimeTerms, regress, shape_at
from prfmoo.fit.series import SalesSeries, dates_of
from prfmoo.formatting import counted

_LEAST_PERIODS: Final = 10
# Prices must vary by these shares of their mean: in all, and apart from the time terms.
_LEAST_MOVE: Final = 0.015
_LEAST_RESIDUAL_MOVE: Final = 0.01
_STEEPEST: Final = 100  # the most that a scenario takes
_SURE: Final = 0.99  # the probability at which the other form is said to fit better
_MANY_GAPS: Final = 0.2
_STALE: Final = 90  # days
_TRY_PRICES: Final = "Try prices 10% above and below the usual one, in turn, for some weeks each."


@dataclass(frozen=True)
class Curve:
    """Quantity against price for one series, at today's level and in an average season."""

    series: SalesSeries
    form: str  # linear or exponential
    time_terms: TimeTerms
    regression: Regression
    form_error: float = 0.0  # added to the elasticity's error, since the form may be wrong

    @classmethod
    def fit(cls, series: SalesSeries, form: str) -> "Curve | None":
        """Fits a curve of this form, or returns None if the regression does not converge."""
        time_terms = TimeTerms.of(series)
        regression = regress(series, _markups(series, series.prices), time_terms, form)
        return None if regression is None else cls(series, form, time_terms, regression)

    @property
    def price(self) -> float:
        """The mean price, at which the volume and the elasticity are stated."""
        return float(self.series.prices.mean())

    @property
    def elasticity(self) -> float:
        """The elasticity, which is positive if sales fall or returns rise with the price."""
        return float(self.regression.elasticity)

    @cached_property
    def elasticity_error(self) -> float:
        gradient = np.eye(1, 1 + len(self.regression.effects))
        return float(
            np.hypot(self.regression.sampling_error.errors(gradient), self.form_error).item()
        )

    @property
    def t_critical(self) -> float:
        """How many standard errors each side make a 95% interval."""
        return float(stdtrit(self.regression.sampling_error.degrees_of_freedom, 0.975))

    @cached_property
    def volume(self) -> float:
        """The quantity a period at the mean price, at today's level and in an average season."""
        return float(self.levels(self.time_terms.year_ahead()).mean())

    def season(self, months: Index) -> Array:
        """Returns the seasonal factors of these months of the year, which count from 0."""
        days = self.time_terms.year_ahead()
        levels, month_of = self.levels(days), PeriodGrid(MONTH).numbers(days) % 12
        return np.array([levels[month_of == month].mean() / self.volume for month in months])

    def at(self, prices: Array) -> tuple[Array, Array]:
        """Returns the volumes at these prices, and their standard errors."""
        shape, slope = shape_at(self.elasticity, _markups(self.series, prices), self.form)
        days = self.time_terms.year_ahead()
        terms = np.average(self.time_terms.at(days), axis=0, weights=self.levels(days))
        errors = self.regression.sampling_error.errors(
            np.column_stack([slope, np.outer(shape, terms)])
        )
        return self.volume * shape, self.volume * errors

    def volume_deviation(self, periods: float) -> float:
        """Returns the relative forecast error over so many periods: the fit's error and noise."""
        volume, error = self.at(np.array([self.price]))
        noise = (1 + NOISE_FLOOR) * self.regression.sampling_error.noise_over(periods)
        return float(np.hypot(error / volume, noise).item())

    @cached_property
    def log_residuals(self) -> Array:
        """The logarithm of what each period sold over what the fit expects of it."""
        floor = NOISE_FLOOR * self.regression.levels
        return np.log((self.series.quantities + floor) / (self.regression.expected + floor))

    def adjusted_quantities(self, series: SalesSeries) -> Array:
        """Returns what these periods would have sold without trend and season, noise included."""
        levels, markups = self.levels(series.days), _markups(self.series, series.prices)
        markups_then = markups * (self.volume / levels) ** self.regression.shift
        then, today = (
            shape_at(self.elasticity, markup, self.form)[0] for markup in (markups_then, markups)
        )
        return self.volume * np.maximum(series.quantities / levels - then + today, 0.0)

    def levels(self, days: Index) -> Array:
        """Returns the volume at the mean price on these days."""
        return np.exp(self.time_terms.at(days) @ self.regression.effects)


def _markups(series: SalesSeries, prices: Array) -> Array:
    """Returns price / mean - 1, negated for returns so that quantity always falls with it."""
    rise = prices / float(series.prices.mean()) - 1
    return -rise if series.is_bought else rise


class Verdict(NamedTuple):
    """The curve of a series, or the reason why it has none."""

    series: SalesSeries
    curve: Curve | None
    reason: str | None = None  # why there is no curve
    remarks: tuple[str, ...] = ()


def verdict_on(series: SalesSeries, form: str) -> Verdict:
    """Fits a series, refits it without outliers, and accepts a curve with a clear slope."""
    remarks = list(_gaps(series))
    curve, reason = _attempt(series, form)
    if curve and (is_outlier := _outliers(curve)).any():
        remarks.append(
            f"left out {counted(is_outlier.sum(), series.period.name)} far from all the rest, "
            "as after a bulk order or in a part period "
            f"(around {listed(dates_of(series.days[is_outlier]))})."
        )
        curve, reason = _attempt(series.take(~is_outlier), form)
    if curve and not (reason := _not_clearly_sloped(curve)):
        curve, on_form = _with_form_error(curve)
        return Verdict(series, curve, None, (*remarks, *on_form))
    return Verdict(series, None, reason, tuple(remarks))


def _attempt(series: SalesSeries, form: str) -> tuple[Curve | None, str | None]:
    """Returns a curve, or the reason why none can be fitted."""
    if reason := _too_few(series) or _too_steady(series):
        return None, reason
    if curve := Curve.fit(series, form):
        return curve, None
    return None, "The sales are too erratic for a curve to settle. Longer periods may help."


def _gaps(series: SalesSeries) -> Iterator[str]:
    """Yields remarks on periods without a price, and on a series that ended long ago."""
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


def _too_few(series: SalesSeries) -> str | None:
    count = int(np.sum(~series.sold_out & (series.quantities > 0)))
    if count >= _LEAST_PERIODS:
        return None
    kind = " that did not sell out" if series.sold_out.any() else ""
    shorter = ", or one by week," if series.period.days >= MONTH.days else ""
    return (
        f"Too few periods: {counted(count, series.period.name)} with sales{kind}, where a curve "
        f"needs {_LEAST_PERIODS}. A longer history{shorter} would help."
    )


def _too_steady(series: SalesSeries) -> str | None:
    """Returns a reason if prices vary too little to identify an elasticity."""
    uncensored, time_terms = series.take(~series.sold_out), TimeTerms.of(series)
    prices, terms = uncensored.prices / uncensored.prices.mean(), time_terms.at(uncensored.days)
    if prices.std() < _LEAST_MOVE:
        return f"Prices hardly moved: they vary by {prices.std():.1%}. {_TRY_PRICES}"
    residual_spread = np.std(prices - terms @ np.linalg.lstsq(terms, prices)[0])
    if residual_spread < _LEAST_RESIDUAL_MOVE:
        return (
            f"Prices hardly moved apart from the {' and '.join(time_terms.names)}: "
            f"by {residual_spread:.1%}, so their effect cannot be told from that of time. "
            f"{_TRY_PRICES}"
        )
    return None


def _outliers(curve: Curve) -> Mask:
    """Marks the periods that are far from the curve.

    An export often starts or ends within a period, so a low one at either end is marked sooner.
    """
    sold_out = curve.series.sold_out
    log_residuals = curve.log_residuals - np.median(curve.log_residuals[~sold_out])
    # The scaled median absolute deviation is a standard deviation that spikes do not inflate.
    spread = 1.48 * np.median(np.abs(log_residuals[~sold_out]))
    is_outlier = np.abs(log_residuals) > max(5 * spread, np.log(2))
    is_outlier[[0, -1]] |= log_residuals[[0, -1]] < -max(3.5 * spread, np.log(1.25))
    # Low sales are no outlier in a stockout, and no period is one for an item that rarely sells.
    is_scarce = np.mean(curve.series.quantities == 0) > 0.1
    return np.asarray(is_outlier & ~(sold_out & (log_residuals < 0)) & (not is_scarce))


def _not_clearly_sloped(curve: Curve) -> str | None:
    """Returns a reason unless the elasticity is significantly positive, and not absurdly large."""
    elasticity, margin = curve.elasticity, curve.t_critical * curve.elasticity_error
    if max(margin, 1e-6) < elasticity <= _STEEPEST:
        return None
    what, way = ("Returns", "rise") if curve.series.is_bought else ("Sales", "fall")
    estimate = f"the elasticity is {elasticity:.2f} ± {margin:.2f} (95%)"
    if elasticity < -margin:
        return (
            f"{what} do not {way} with the price, but go the other way: {estimate}. Prices may "
            f"have followed demand. {_TRY_PRICES}"
        )
    return f"{what} do not clearly {way} with the price: {estimate}. {_TRY_PRICES}"


def _with_form_error(curve: Curve) -> tuple[Curve, list[str]]:
    """Widens the elasticity's error by the other form's, as far as the data favour that form.

    A line through a bent curve comes out too flat, and a bent curve through a line too steep.
    """
    form = "linear" if curve.form == "exponential" else "exponential"
    if curve.series.is_bought or not (other := Curve.fit(curve.series, form)):
        return curve, []
    uncensored = ~curve.series.sold_out
    variance, other_variance = (
        np.var(each.log_residuals[uncensored]) + 1e-4 for each in (curve, other)
    )
    probability = expit(
        uncensored.sum() / 2 * np.log(variance / other_variance)
    )  # from the ratio of their likelihoods
    form_error = float(np.sqrt(probability) * abs(other.elasticity - curve.elasticity))
    remarks = []
    if probability > _SURE and (
        other_variance < 0.9 * variance or form_error > curve.elasticity_error
    ):
        remarks.append(
            f"{'a' if form == 'linear' else 'an'} {form} curve fits clearly better, with an "
            f"elasticity of {other.elasticity:.2f}."
        )
    return replace(curve, form_error=form_error), remarks
