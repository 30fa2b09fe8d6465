"""Quantity = level(time) × shape(price), by quasi-likelihood.

Noise is taken to grow with the quantity. A period that sold out says only that demand was at least
what sold, as in a Tobit model. Each step is a weighted least-squares fit to the model's tangent.
"""

from typing import Final, NamedTuple

import numpy as np
from scipy.special import erfcx

from prfmoo.arrays import Array, Mask
from prfmoo.fit.precision import Precision, precision_of
from prfmoo.fit.series import Series

# Noise is in proportion to the quantity plus this share of the level, so that zeros can be fitted.
NOISE_FLOOR: Final = 0.2
_LEAST_NOISE: Final = 1e-6
_LONGEST_STEP: Final = 0.5  # in the logarithm of any period's quantity
_MOST_STEPS: Final = 300
_SETTLED: Final = 1e-7


class Regression(NamedTuple):
    """Its parameters are the elasticity, then the effect of each term of the drift."""

    elasticity: float
    effects: Array
    levels: Array  # by period: the quantity at the mean price
    expected: Array
    precision: Precision


def shape_at(elasticity: float, dearer: Array, form: str) -> tuple[Array, Array]:
    """Quantity as a share of that at the mean price, and its derivative by the elasticity."""
    if form == "exponential":
        shape = np.exp(-elasticity * dearer)
        return shape, -dearer * shape
    shape = np.maximum(1 - elasticity * dearer, 0.0)
    return shape, -dearer * (shape > 0)


def regress(series: Series, dearer: Array, drift: Array, form: str) -> Regression | None:
    """`dearer` is each price over the mean, less 1. None if the steps do not settle."""
    from statsmodels.regression.linear_model import WLS  # slow to import, and a run needs none

    quantities = series.quantities
    parameters = np.zeros(1 + drift.shape[1])
    parameters[1] = np.log(quantities.mean())
    noise = max(quantities.std() / quantities.mean(), _LEAST_NOISE)
    for count in range(_MOST_STEPS):
        levels = np.exp(drift @ parameters[1:])
        shape, slope = shape_at(parameters[0], dearer, form)
        size = shape + NOISE_FLOOR
        tangent = np.column_stack([slope, drift * shape[:, None]]) / size[:, None]
        residuals, weights, noise = _completed(
            (quantities / levels - shape) / size, series.sold_out, noise
        )
        fit = WLS(residuals / weights, tangent, weights, hasconst=False).fit()
        move = np.abs(tangent @ fit.params).max()
        if move < _SETTLED:
            precision = precision_of(fit, residuals, series, noise)
            return Regression(parameters[0], parameters[1:], levels, levels * shape, precision)
        # Shorter with time, since full steps can swing about a spike for ever.
        parameters += fit.params / max(1, move / _LONGEST_STEP) / (1 + count // 25)
        if np.abs(drift @ parameters[1:] - np.log(quantities.mean())).max() > 30:
            break  # a level on its way to 0 or beyond all bounds
    return None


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
