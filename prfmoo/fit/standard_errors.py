"""Standard errors for periods that resemble the ones before them.

Newey and West's assume least, but are too small on a short history. Those for noise with one
step of memory hold up there. Each figure gets the larger of the two.
"""

from dataclasses import dataclass
from typing import Any, Final

import numpy as np
from scipy.optimize import minimize_scalar

from prfmoo.arrays import Array, Index
from prfmoo.fit.series import Series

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
