"""How demand moves with time alone: its level, trend, season and days of the week."""

from dataclasses import dataclass
from typing import Any, Final, NamedTuple, Self

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import erfcx, expit, logit

from prfmoo.arrays import Array, Index, Mask
from prfmoo.fit.periods import DAY, MONTH, YEAR, Grid
from prfmoo.fit.series import Series

_YEARS_A_BEND: Final = 2  # a straight line through many years misses where demand is now
_PERIODS_A_BEND: Final = 20
_PERIODS_FOR_WAVES: Final = (24, 30)  # for one wave a year, and for a second of half a year
_DAYS_FOR_WEEKDAYS: Final = 28


@dataclass(frozen=True)
class Drift:
    """The terms that a series is long enough to tell. They add up to the logarithm of a level."""

    bends: Array  # the days on which the trend may turn; after the last, today, it is flat
    waves: int
    weekdays: Index  # by `day % 7`, those with trade
    has_weekdays: bool

    @classmethod
    def of(cls, series: Series) -> Self:
        days, told = series.days, int(np.sum(~series.sold_out))
        years = (days[-1] - days[0] + series.period.days) / YEAR.days
        stretches = max(min(int(years / _YEARS_A_BEND + 0.25), told // _PERIODS_A_BEND), 1)
        months = len(np.unique(Grid(MONTH).numbers(days) % 12))
        has_season = years > 0.95 and months >= 10
        return cls(
            bends=np.quantile(days, np.arange(1, stretches + 1) / stretches),
            waves=has_season * sum(told >= least for least in _PERIODS_FOR_WAVES),
            weekdays=series.weekdays,
            has_weekdays=series.period == DAY and told >= _DAYS_FOR_WEEKDAYS,
        )

    @property
    def terms(self) -> list[str]:
        return ["trend", *["season"] * bool(self.waves), *["weekday"] * self.has_weekdays]

    def at(self, days: Index) -> Array:
        """Shape (days, terms)."""
        trend = np.minimum(days[:, None] - self.bends, 0.0) / YEAR.days
        angles = 2 * np.pi * days[:, None] / YEAR.days * np.arange(1, self.waves + 1)
        weekdays = days[:, None] % 7 == self.weekdays[1:][: 7 * self.has_weekdays]
        return np.column_stack(
            [np.ones(len(days)), trend, np.sin(angles), np.cos(angles), weekdays]
        )

    def year_ahead(self) -> Index:
        """Its days with trade."""
        days = int(self.bends[-1]) + np.arange(1, 365)
        return days[np.isin(days % 7, self.weekdays)]


_MOST_MEMORY: Final = 0.95
_TINY: Final = 1e-150


@dataclass(frozen=True)
class Precision:
    covariances: Array  # of the parameters, by either method
    noise: float  # a standard deviation
    memory: float  # the correlation of one period's noise with the next
    freedom: int  # degrees of it

    def errors(self, gradients: Array) -> Array:
        """Of the figures with these gradients by the parameters; (figures,)."""
        variances = np.einsum("fi,mij,fj->mf", gradients, self.covariances, gradients)
        return np.asarray(np.sqrt(np.maximum(variances.max(axis=0), 0.0)))

    def noise_over(self, periods: float) -> float:
        """That of the mean over so many periods in a row."""
        count = max(round(periods), 1)
        lags = np.arange(1, count)
        alike = count + 2 * np.sum((count - lags) * self.memory**lags)
        return float(self.noise * np.sqrt(alike) / count)


def precision_of(fit: Any, residuals: Array, series: Series, noise: float) -> Precision:
    """`noise` is that of demand, with what sold out made up.

    `fit` is statsmodels' last step. Its last row is no period, but the doubt about its last
    parameter, which is carried into the errors of the others and then left out.
    """
    from scipy.signal import lfilter  # both are slow to import, and a run needs neither
    from statsmodels.stats.sandwich_covariance import S_hac_simple

    weighted, inverse = fit.model.wexog[:-1], fit.normalized_cov_params
    steps = series.numbers - series.numbers[0]

    def with_gaps(rows: Array) -> Array:
        spread = np.zeros((steps[-1] + 1, rows.shape[1]))
        spread[steps] = rows
        return spread

    # A period with much leverage pulls the curve towards itself, and so hides its own residual.
    hidden = np.maximum(1 - np.einsum("ti,ij,tj->t", weighted, inverse, weighted), 0.1)
    pulls = with_gaps(fit.model.exog[:-1] @ inverse * (residuals / hidden)[:, None])
    newey_west = S_hac_simple(pulls, nlags=int(0.65 * np.sqrt(len(steps))))

    memory, variance = _memory_of(weighted[:, :-1], residuals, steps)
    variance *= noise**2 / max(float(np.mean(residuals**2)), _TINY)
    sway = with_gaps(weighted @ inverse)
    backward = sway.T @ lfilter([1.0], [1.0, -memory], sway, axis=0)
    one_step = variance * (backward + backward.T - sway.T @ sway)

    doubt = noise * inverse @ fit.model.wexog[-1]
    covariances = (np.stack([newey_west, one_step]) + np.outer(doubt, doubt))[:, :-1, :-1]
    freedom = max(int(np.sum(~series.sold_out)) - covariances.shape[1], 1)
    return Precision(covariances, float(np.sqrt(variance)), memory, freedom)


def _memory_of(terms: Array, residuals: Array, steps: Index) -> tuple[float, float]:
    """With the noise's variance, by restricted likelihood: residuals alone understate both."""
    table, freedom = np.column_stack([terms, residuals]), max(len(terms) - terms.shape[1], 1)

    def misfit(memory: float) -> tuple[float, float]:
        kept = memory ** np.diff(steps)[:, None]
        new = np.sqrt(1 - kept**2)
        whitened = np.vstack([table[:1], (table[1:] - kept * table[:-1]) / new])
        sizes = np.maximum(np.abs(np.diag(np.linalg.qr(whitened, mode="r"))), _TINY)
        total = np.log(new).sum() + np.log(sizes[:-1]).sum() + freedom * np.log(sizes[-1])
        return float(total), float(sizes[-1] ** 2 / freedom)

    found = minimize_scalar(
        lambda memory: misfit(memory)[0],
        bounds=(0.0, _MOST_MEMORY),
        method="bounded",
        options={"xatol": 1e-3},
    )
    return float(found.x), misfit(found.x)[1]


# Noise is in proportion to the quantity plus this share of the level, so that zeros can be fitted.
NOISE_FLOOR: Final = 0.2
_OVERSHOOT: Final = 0.25  # of the shift, below 0 and above 1
_SHIFT_DOUBT: Final = 2.5  # a standard deviation on its logistic scale, before any data
_LEAST_NOISE: Final = 1e-6
_LONGEST_STEP: Final = 0.5  # in the logarithm of any period's quantity
_MOST_STEPS: Final = 300
_SETTLED: Final = 1e-7


class Regression(NamedTuple):
    elasticity: float  # today's
    effects: Array  # of the drift's terms
    shift: float
    levels: Array  # by period: the quantity at the mean price
    expected: Array
    precision: Precision  # of the elasticity and the effects


def shape_at(elasticity: float, dearer: Array, form: str) -> tuple[Array, Array]:
    """Quantity as a share of that at the mean price, and its derivative by the elasticity."""
    if form == "exponential":
        shape = np.exp(-elasticity * dearer)
        return shape, -dearer * shape
    shape = np.maximum(1 - elasticity * dearer, 0.0)
    return shape, -dearer * (shape > 0)


def regress(series: Series, dearer: Array, drift: Drift, form: str) -> Regression | None:
    """`dearer` is each price over the mean, less 1. None if the steps do not settle."""
    from statsmodels.regression.linear_model import WLS  # slow to import, and a run needs none

    quantities = series.quantities
    terms, ahead = drift.at(series.days), drift.at(drift.year_ahead())
    parameters = np.zeros(terms.shape[1] + 2)
    parameters[1] = usual = np.log(quantities.mean())
    noise = max(quantities.std() / quantities.mean(), _LEAST_NOISE)
    for count in range(_MOST_STEPS):
        levels, shape, gradients = _model(parameters, dearer, terms, ahead, form)
        size = shape + NOISE_FLOOR
        tangent = gradients / size[:, None]
        residuals, weights, noise = _completed(
            (quantities / levels - shape) / size, series.sold_out, noise
        )
        # With one more observation, which says that the shift is 0.
        aims = np.append(residuals / weights, -parameters[-1])
        slopes = np.vstack([tangent, np.eye(len(parameters))[-1]])
        weights = np.append(weights, (noise / _SHIFT_DOUBT) ** 2)
        # Building statsmodels' model for every step would double the time of a fit.
        roots = np.sqrt(weights)
        step = np.linalg.lstsq(slopes * roots[:, None], aims * roots, rcond=1e-15)[0]
        move = np.abs(tangent @ step).max()
        if move < _SETTLED:
            fit = WLS(aims, slopes, weights, hasconst=False).fit()
            precision = precision_of(fit, residuals, series, noise)
            found = parameters[0], parameters[1:-1], _shift(parameters[-1])[0]
            return Regression(*found, levels, levels * shape, precision)
        # Shorter with time, since full steps can swing about a spike for ever.
        parameters += step / max(1, move / _LONGEST_STEP) / (1 + count // 25)
        if np.abs(terms @ parameters[1:-1] - usual).max() > 30:
            break  # a level on its way to 0 or beyond all bounds
    return None


def _model(
    parameters: Array, dearer: Array, terms: Array, ahead: Array, form: str
) -> tuple[Array, Array, Array]:
    """By period: the level, the shape, and the quantity's gradient as a share of the level."""
    elasticity, effects, (shift, pace) = parameters[0], parameters[1:-1], _shift(parameters[-1])
    levels, to_come = np.exp(terms @ effects), np.exp(ahead @ effects)
    above_today = np.log(levels / to_come.mean())
    shape, slope = shape_at(elasticity, dearer * np.exp(-shift * above_today), form)
    easing = -elasticity * slope  # of the shape, as the elasticity's logarithm falls
    apart = terms - np.average(ahead, axis=0, weights=to_come)
    by_effects = terms * shape[:, None] + shift * easing[:, None] * apart
    return levels, shape, np.column_stack([slope, by_effects, easing * above_today * pace])


def _shift(parameter: float) -> tuple[float, float]:
    """With its derivative. A logistic scale keeps it near 0 to 1, whatever spikes suggest."""
    span = 1 + 2 * _OVERSHOOT
    place = expit(parameter + logit(_OVERSHOOT / span))
    return span * place - _OVERSHOOT, span * place * (1 - place)


def _completed(residuals: Array, sold_out: Mask, noise: float) -> tuple[Array, Array, float]:
    """The residuals that demand is expected to have, how much each tells, and the noise anew."""
    least = residuals / noise
    hazard = np.sqrt(2 / np.pi) / erfcx(np.maximum(least, -20) / np.sqrt(2))
    told = np.clip(hazard * (hazard - least), 0.0, 1.0) * (1 + residuals)
    squares = np.where(sold_out, noise**2 * (1 + least * hazard), residuals**2)
    return (
        np.where(sold_out, noise * hazard, residuals),
        np.where(sold_out, np.maximum(told, 1e-9), 1.0),
        max(float(np.sqrt(squares.mean())), _LEAST_NOISE),
    )
