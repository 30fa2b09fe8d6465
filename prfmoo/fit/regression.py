"""The regression quantity = level(time) × shape(price), fitted by quasi-likelihood.

Noise is taken to grow with the quantity. A period that sold out says only that demand was at least
what sold, as in a Tobit model. The fit is by iteratively reweighted least squares, in `regress`.

Trend and season may scale a curve, which keeps its elasticity, or shift it, which keeps its slope.
So the elasticity is proportional to level ** -shift, where a shift of 0 scales and 1 shifts. Few
histories tell the two apart, and that uncertainty is part of the error of today's elasticity.
"""

from dataclasses import dataclass
from typing import Any, Final, NamedTuple, Self

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import erfcx, expit, logit

from prfmoo.arrays import Array, Index, Mask
from prfmoo.fit.periods import DAY, MONTH, YEAR, PeriodGrid
from prfmoo.fit.series import SalesSeries

_YEARS_PER_KNOT: Final = 2  # A straight trend through many years would miss today's demand.
_PERIODS_PER_KNOT: Final = 20
_PERIODS_FOR_HARMONICS: Final = (24, 30)  # needed for a yearly and a half-yearly harmonic
_DAYS_FOR_WEEKDAYS: Final = 28
_MOST_AUTOCORRELATION: Final = 0.95
_TINY: Final = 1e-150
# Noise is in proportion to the quantity plus this share of the level, so that zeros can be fitted.
NOISE_FLOOR: Final = 0.2
_OVERSHOOT: Final = 0.25  # how far the shift may go below 0 and above 1
_SHIFT_PRIOR: Final = 2.5  # the prior's standard deviation, on the shift's logistic scale
_LEAST_NOISE: Final = 1e-6
_LONGEST_STEP: Final = 0.5  # in the logarithm of any period's quantity
_MOST_STEPS: Final = 300
_TOLERANCE: Final = 1e-7


@dataclass(frozen=True)
class TimeTerms:
    """The regressors for time: level, piecewise linear trend, season and weekday.

    Their weighted sum is the logarithm of the level of demand.
    """

    knots: Array  # the days on which the trend may turn; it is flat after the last, which is today
    harmonics: int  # how many pairs of sine and cosine make the season
    weekdays: Index  # the weekdays with trade, as `day % 7`
    has_weekdays: bool

    @classmethod
    def of(cls, series: SalesSeries) -> Self:
        """Chooses the terms that the series is long enough to estimate."""
        days, uncensored = series.days, int(np.sum(~series.sold_out))
        years = (days[-1] - days[0] + series.period.days) / YEAR.days
        by_length = int(years / _YEARS_PER_KNOT + 0.25)
        stretches = max(min(by_length, uncensored // _PERIODS_PER_KNOT), 1)
        harmonics = sum(uncensored >= least for least in _PERIODS_FOR_HARMONICS)
        months = len(np.unique(PeriodGrid(MONTH).numbers(days) % 12))
        has_season = years > 0.95 and months >= 10
        return cls(
            knots=np.quantile(days, np.arange(1, stretches + 1) / stretches),
            harmonics=harmonics if has_season else 0,
            weekdays=series.weekdays,
            has_weekdays=series.period == DAY and uncensored >= _DAYS_FOR_WEEKDAYS,
        )

    @property
    def names(self) -> list[str]:
        included = {"trend": True, "season": self.harmonics > 0, "weekday": self.has_weekdays}
        return [name for name, is_included in included.items() if is_included]

    def at(self, days: Index) -> Array:
        """Returns the design matrix, of shape (days, terms)."""
        trend = np.minimum(days[:, None] - self.knots, 0.0) / YEAR.days
        angles = 2 * np.pi * days[:, None] / YEAR.days * np.arange(1, self.harmonics + 1)
        with_dummy = self.weekdays[1:] if self.has_weekdays else self.weekdays[:0]
        weekdays = days[:, None] % 7 == with_dummy
        return np.column_stack(
            [np.ones(len(days)), trend, np.sin(angles), np.cos(angles), weekdays]
        )

    def year_ahead(self) -> Index:
        """Returns the days with trade in the year after the history."""
        days = int(self.knots[-1]) + np.arange(1, 365)
        return days[np.isin(days % 7, self.weekdays)]


@dataclass(frozen=True)
class SamplingError:
    """The sampling error of a fit, for noise that is autocorrelated.

    Newey-West errors assume least, but are too small on a short history. Errors for AR(1) noise
    hold up there. Each figure gets the larger of the two.
    """

    covariances: Array  # of the parameters, by either method
    noise: float  # a standard deviation
    autocorrelation: float  # of one period's noise with the next
    degrees_of_freedom: int

    def errors(self, gradients: Array) -> Array:
        """Returns a standard error for each row of gradients, by the delta method."""
        variances = np.einsum("fi,mij,fj->mf", gradients, self.covariances, gradients)
        return np.asarray(np.sqrt(np.maximum(variances.max(axis=0), 0.0)))

    def noise_over(self, periods: float) -> float:
        """Returns the standard deviation of the mean noise over so many periods in a row."""
        count = max(round(periods), 1)
        lags = np.arange(1, count)
        correlation_sum = count + 2 * np.sum((count - lags) * self.autocorrelation**lags)
        return float(self.noise * np.sqrt(correlation_sum) / count)


def _sampling_error(fit: Any, residuals: Array, series: SalesSeries, noise: float) -> SamplingError:
    """Estimates the covariances from `fit`, the statsmodels result of the last step.

    The fit's last row is not a period but the prior on its last parameter, the shift. That
    uncertainty is carried into the errors of the others, and the shift is then dropped. `noise` is
    that of demand, with the periods that sold out imputed.
    """
    from scipy.signal import lfilter  # Both are slow to import, and a run needs neither.
    from statsmodels.stats.sandwich_covariance import S_hac_simple

    weighted, inverse = fit.model.wexog[:-1], fit.normalized_cov_params
    steps = series.numbers - series.numbers[0]

    def with_gaps(rows: Array) -> Array:
        spread = np.zeros((steps[-1] + 1, rows.shape[1]))
        spread[steps] = rows
        return spread

    # A period with much leverage pulls the curve towards itself, and so hides its own residual.
    unlevered = np.maximum(1 - np.einsum("ti,ij,tj->t", weighted, inverse, weighted), 0.1)
    influences = with_gaps(fit.model.exog[:-1] @ inverse * (residuals / unlevered)[:, None])
    newey_west = S_hac_simple(influences, nlags=int(0.65 * np.sqrt(len(steps))))

    autocorrelation, variance = _fit_ar1(weighted[:, :-1], residuals, steps)
    variance *= noise**2 / max(float(np.mean(residuals**2)), _TINY)
    sensitivities = with_gaps(weighted @ inverse)
    backward = sensitivities.T @ lfilter([1.0], [1.0, -autocorrelation], sensitivities, axis=0)
    ar1 = variance * (backward + backward.T - sensitivities.T @ sensitivities)

    prior_error = noise * inverse @ fit.model.wexog[-1]
    covariances = (np.stack([newey_west, ar1]) + np.outer(prior_error, prior_error))[:, :-1, :-1]
    degrees_of_freedom = max(int(np.sum(~series.sold_out)) - covariances.shape[1], 1)
    return SamplingError(covariances, float(np.sqrt(variance)), autocorrelation, degrees_of_freedom)


def _fit_ar1(terms: Array, residuals: Array, steps: Index) -> tuple[float, float]:
    """Estimates the AR(1) coefficient and the variance of the noise.

    It uses restricted maximum likelihood, since the residuals alone understate both.
    """
    table = np.column_stack([terms, residuals])
    degrees_of_freedom = max(len(terms) - terms.shape[1], 1)

    def profile(autocorrelation: float) -> tuple[float, float]:
        """Returns the negative log likelihood, and the variance that minimises it."""
        carried = autocorrelation ** np.diff(steps)[:, None]
        innovation = np.sqrt(1 - carried**2)
        whitened = np.vstack([table[:1], (table[1:] - carried * table[:-1]) / innovation])
        sizes = np.maximum(np.abs(np.diag(np.linalg.qr(whitened, mode="r"))), _TINY)
        total = (
            np.log(innovation).sum()
            + np.log(sizes[:-1]).sum()
            + degrees_of_freedom * np.log(sizes[-1])
        )
        return float(total), float(sizes[-1] ** 2 / degrees_of_freedom)

    optimum = minimize_scalar(
        lambda autocorrelation: profile(autocorrelation)[0],
        bounds=(0.0, _MOST_AUTOCORRELATION),
        method="bounded",
        options={"xatol": 1e-3},
    )
    return float(optimum.x), profile(optimum.x)[1]


class Regression(NamedTuple):
    """The estimates for one series."""

    elasticity: float  # today's
    effects: Array  # the coefficients of the time terms
    shift: float
    levels: Array  # by period: the quantity at the mean price
    expected: Array  # by period: the quantity at that period's price
    sampling_error: SamplingError  # of the elasticity and the effects


def shape_at(elasticity: float, markups: Array, form: str) -> tuple[Array, Array]:
    """Returns quantity as a share of that at the mean price, and its derivative by elasticity."""
    if form == "exponential":
        shape = np.exp(-elasticity * markups)
        return shape, -markups * shape
    shape = np.maximum(1 - elasticity * markups, 0.0)
    return shape, -markups * (shape > 0)


def regress(
    series: SalesSeries, markups: Array, time_terms: TimeTerms, form: str
) -> Regression | None:
    """Fits the model, or returns None if it does not converge.

    `markups` is each price over the mean price, less 1, and has the opposite sign for returns. The
    parameters are the elasticity, the effects of the time terms, and the shift on its logistic
    scale.
    """
    from statsmodels.regression.linear_model import WLS  # It is slow to import, so load it late.

    quantities = series.quantities
    terms, ahead = time_terms.at(series.days), time_terms.at(time_terms.year_ahead())
    parameters = np.zeros(terms.shape[1] + 2)
    parameters[1] = usual = np.log(quantities.mean())
    noise = max(quantities.std() / quantities.mean(), _LEAST_NOISE)
    for count in range(_MOST_STEPS):
        levels, shape, gradients = _model(parameters, markups, terms, ahead, form)
        size = shape + NOISE_FLOOR
        tangent = gradients / size[:, None]
        residuals, weights, noise = _impute_censored(
            (quantities / levels - shape) / size, series.sold_out, noise
        )
        # The prior enters as one more observation, which says that the shift is 0.
        targets = np.append(residuals / weights, -parameters[-1])
        design = np.vstack([tangent, np.eye(len(parameters))[-1]])
        weights = np.append(weights, (noise / _SHIFT_PRIOR) ** 2)
        # Building statsmodels' model for every step would double the time of a fit.
        roots = np.sqrt(weights)
        step = np.linalg.lstsq(design * roots[:, None], targets * roots, rcond=1e-15)[0]
        move = np.abs(tangent @ step).max()
        if move < _TOLERANCE:
            fit = WLS(targets, design, weights, hasconst=False).fit()
            sampling_error = _sampling_error(fit, residuals, series, noise)
            shift, _ = _shift(parameters[-1])
            return Regression(
                parameters[0], parameters[1:-1], shift, levels, levels * shape, sampling_error
            )
        # Steps are damped more as they go on, since full steps can swing about a spike for ever.
        parameters += step / max(1, move / _LONGEST_STEP) / (1 + count // 25)
        if np.abs(terms @ parameters[1:-1] - usual).max() > 30:
            break  # A level is diverging to 0 or to infinity.
    return None


def _model(
    parameters: Array, markups: Array, terms: Array, ahead: Array, form: str
) -> tuple[Array, Array, Array]:
    """Returns by period the level, the shape, and the quantity's gradient over the level."""
    elasticity, effects = parameters[0], parameters[1:-1]
    shift, shift_derivative = _shift(parameters[-1])
    levels, levels_ahead = np.exp(terms @ effects), np.exp(ahead @ effects)
    above_today = np.log(levels / levels_ahead.mean())
    shape, slope = shape_at(elasticity, markups * np.exp(-shift * above_today), form)
    by_flattening = -elasticity * slope  # the shape's derivative by -log(elasticity)
    centred = terms - np.average(ahead, axis=0, weights=levels_ahead)
    by_effects = terms * shape[:, None] + shift * by_flattening[:, None] * centred
    by_shift = by_flattening * above_today * shift_derivative
    return levels, shape, np.column_stack([slope, by_effects, by_shift])


def _shift(parameter: float) -> tuple[float, float]:
    """Returns the shift and its derivative. A logistic scale keeps spikes from pulling it far."""
    span = 1 + 2 * _OVERSHOOT
    share = expit(parameter + logit(_OVERSHOOT / span))
    return span * share - _OVERSHOOT, span * share * (1 - share)


def _impute_censored(residuals: Array, sold_out: Mask, noise: float) -> tuple[Array, Array, float]:
    """Imputes the residuals of periods that sold out, as the E step of a Tobit fit does.

    Returns the expected residuals, the weight of each period, and a new estimate of the noise.
    """
    bound = residuals / noise
    hazard = np.sqrt(2 / np.pi) / erfcx(np.maximum(bound, -20) / np.sqrt(2))
    information = np.clip(hazard * (hazard - bound), 0.0, 1.0) * (1 + residuals)
    squares = np.where(sold_out, noise**2 * (1 + bound * hazard), residuals**2)
    return (
        np.where(sold_out, noise * hazard, residuals),
        np.where(sold_out, np.maximum(information, 1e-9), 1.0),
        max(float(np.sqrt(squares.mean())), _LEAST_NOISE),
    )
