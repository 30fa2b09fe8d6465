"""A figure that is dear to work out, for all draws from a few of them."""

from typing import Final

import numpy as np
from scipy.special import stdtrit

from prfmoo.arrays import Array

_PENALTIES: Final = np.logspace(-2, 5, 15)


def extended(known: Array, clues: Array) -> tuple[Array, float]:
    """The figure in every draw, and the 95% margin of error that this adds to its mean.

    It is `known` in the first draws, and `clues` of shape (draws, any) are known in all. The rest
    get a ridge regression's estimate, with the penalty that best predicts each known draw from the
    others. Those misses are added in turn, or the spread would be too narrow.
    """
    count = len(known)
    clues = (clues - clues[:count].mean(axis=0)) / np.maximum(clues.std(axis=0), 1e-9)
    alike, centred = clues @ clues[:count].T, known - known.mean()

    def fitted(penalty: float) -> tuple[Array, Array]:
        pull = alike @ np.linalg.inv(alike[:count] + penalty * np.eye(count))
        estimates = known.mean() + pull @ centred
        return estimates, (known - estimates[:count]) / (1 - 1 / count - pull.diagonal())

    estimates, misses = min(map(fitted, _PENALTIES), key=lambda fit: np.square(fit[1]).sum())
    rest = estimates[count:] + np.resize(misses - misses.mean(), len(clues) - count)
    margin = stdtrit(count - 1, 0.975) * np.sqrt(np.square(misses).mean() / count)
    return np.append(known, rest), float(margin)
