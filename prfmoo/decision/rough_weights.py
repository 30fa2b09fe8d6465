"""Rough weights: fixed samples around the stated weights, since nobody knows theirs exactly."""

from typing import Final

import numpy as np

from prfmoo.arrays import Array
from prfmoo.decision.criteria import Criteria

SAMPLES: Final = 256
ROUGHNESS: Final = 1.5  # a weight may be this many times too high or too low


def rough_weights(criteria: Criteria) -> Array:
    """Shape (samples, criteria), each row like `criteria.score_weights`.

    Each objective's weight is multiplied by a log-uniform factor of its own, and all are scaled to
    sum to 1. The factors are a Latin hypercube, and the same in every run.
    """
    random, stated = np.random.default_rng(0), np.array([*criteria.objective_weights.values()])
    strata = np.column_stack([random.permutation(SAMPLES) for _ in stated])
    shares = stated * ROUGHNESS ** (2 * (strata + 0.5) / SAMPLES - 1)
    on_gains = shares / shares.sum(axis=1, keepdims=True) * criteria.worth_per_gain
    return np.asarray(on_gains @ criteria.gain_weights)


def best_rough_scores(criteria: Criteria, values: Array) -> Array:
    """The best score among some alternatives, under each sample of the rough weights."""
    return np.asarray((values @ (rough_weights(criteria) * criteria.coefficients).T).max(axis=0))


def regret(best_possible: Array, best_found: Array) -> float:
    """The score that is lost over all samples, as a share of the best possible score."""
    lost = np.maximum(best_possible - best_found, 0.0).sum()
    return float(lost / (np.abs(best_possible).sum() or 1.0))
