"""The exact front of two objectives as a curve, with its pieces and its slope."""

from collections.abc import Mapping
from typing import Any, Final

import numpy as np
import pandas as pd
import scipy  # It loads a submodule on first use, which a plain run is spared.

from prfmoo.analysis.record import PlanRow, RunRecord
from prfmoo.decision.criteria import Criteria, Criterion

_SAME: Final = 1e-5  # as a share of an objective's range


def row_on_curve(curve: pd.DataFrame, plan: PlanRow, criteria: Criteria) -> int | None:
    """The row of the curve that equals this plan in both objectives, if there is one."""
    axes = curve[list(criteria.objective_names)]
    distances = ((axes - plan[axes.columns].astype(float)) / (axes.max() - axes.min())).abs()
    largest = distances.max(axis=1)
    return int(largest.argmin()) if largest.min() <= _SAME else None


def exact_curve(run: RunRecord) -> pd.DataFrame | None:
    """The exact plans, from the best lead to the best of the other objective; None if no curve.

    `piece` counts from 0, and rises at each jump. `slope` is the lead that is given up for each
    unit by which the other objective improves. It is NaN for the last plan of a piece.
    """
    exact = run.plans[run.plans["method"] == "exact"]
    if run.summary.curve is None or len(exact) < 3:
        return None
    lead, other = run.facility.criteria.curve_axes
    curve = exact[["plan", lead.name, other.name]].reset_index(drop=True)

    def position(point: Mapping[str, float] | pd.DataFrame) -> Any:
        """It rises along the curve, even where one objective stands still."""
        gain, loss = (
            point[axis.name] * axis.sign / np.ptp(curve[axis.name]) for axis in (other, lead)
        )
        return gain - loss

    breaks = [(position(start) + position(end)) / 2 for start, end in run.summary.curve.jumps]
    curve["piece"] = np.searchsorted(breaks, position(curve))
    curve["supported"], curve["slope"] = exact["supported"].to_numpy(), np.nan
    for _, piece in curve.groupby("piece"):
        if len(piece) > 1:
            gains = piece[other.name].iloc[:-1] * other.sign
            curve.loc[gains.index, "slope"] = _lead_given_up(piece, lead, other)(gains, nu=1)
    return curve


def step_cost(criteria: Criteria, curve: pd.DataFrame, at: int, step: float) -> float:
    """The lead given up for `step` units of the other from row `at`; NaN past its piece."""
    lead, other = criteria.curve_axes
    piece, gain = curve[curve["piece"] == curve["piece"][at]], curve[other.name][at] * other.sign
    if at == piece.index[-1]:
        return np.nan
    before, after = _lead_given_up(piece, lead, other)([gain, gain + step], extrapolate=False)
    return float(after - before)


def usual_step(criteria: Criteria, curve: pd.DataFrame) -> float:
    """The power of ten that is between 1% and 10% of the other objective's range."""
    return float(10 ** np.floor(np.log10(np.ptp(curve[criteria.curve_axes[1].name]) / 10)))


def _lead_given_up(
    piece: pd.DataFrame, lead: Criterion, other: Criterion
) -> "scipy.interpolate.PchipInterpolator":
    """The lead lost since the start of a piece, as a function of the other objective's gain."""
    gains, rows = np.unique(piece[other.name] * other.sign, return_index=True)
    leads = piece[lead.name].to_numpy()[rows] * lead.sign
    return scipy.interpolate.PchipInterpolator(gains, leads[0] - leads)
