"""Traces of weight that make an optimum Pareto-optimal, and of equal ones the most profitable."""

from typing import Final

import numpy as np

from prfmoo.arrays import Array
from prfmoo.decision.criteria import Criteria

# As shares of the largest weight. A trace moves the optimum's value by about its square.
TRACE: Final = 1e-5
_TRACE_NOT_MONEY: Final = 1e-6
# Where profit only breaks ties among the objectives, they must outweigh it.
_TRACE_ON_OBJECTIVES, _TRACE_ON_PROFIT = 2e-4, 2e-6


def with_ties_broken(criteria: Criteria, weights: Array, is_constrained: bool = False) -> Array:
    """With a trace on every objective and on profit. Other criteria keep a weight of 0.

    `is_constrained` says that floors hold the other objectives, so that they need no larger trace.
    """
    is_objective = criteria.gain_weights.any(axis=0)
    traces = np.where(criteria.is_money, TRACE, _TRACE_NOT_MONEY * is_objective)
    if not criteria.covers_profit:
        on_objectives = TRACE if is_constrained else _TRACE_ON_OBJECTIVES
        tiers = np.where(is_objective, on_objectives, _TRACE_ON_PROFIT * criteria.is_money)
        counts_profit = (weights[..., criteria.is_money] > 0).all(axis=-1, keepdims=True)
        traces = np.where(counts_profit, _TRACE_NOT_MONEY * is_objective, tiers)
    least = traces * np.abs(weights).max(axis=-1, keepdims=True)
    return np.where(weights < 0, weights, np.maximum(weights, least))
