"""Quantity = level(time) × shape(price), by quasi-likelihood.

Noise is taken to grow with the quantity. A period that sold out says only that demand was at least
what sold, as in a Tobit model. Each step is a weighted least-squares fit to the model's tangent.

Trend and season may scale a curve, which keeps its elasticity, or shift it, which keeps its slope.
So the elasticity goes with the level to the power of −shift, where 0 scales and 1 shifts. Few
histories tell the two apart, and the doubt belongs in the error of today's elasticity.
"""

from typing import Final, NamedTuple

import numpy as np
from scipy.special import erfcx, expit, logit

from prfmoo.arrays import Array, Mask
from prfmoo.fit.drift import Drift
from prfmoo.fit.series import Series
from prfmoo.fit.standard_errors import Precision, precision_of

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
