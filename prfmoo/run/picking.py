"""Picking a plan from a run's table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from prfmoo.arrays import Array, Mask
from prfmoo.decision import rules
from prfmoo.decision.limits import NOISE, Figures
from prfmoo.exact.table import criteria_of
from prfmoo.model.facility import Facility


def allowed(facility: Facility, plans: pd.DataFrame) -> Mask:
    """Which plans are feasible and keep the run's limits."""
    return np.asarray(plans["feasible"] & facility.limits.kept_by(criteria_of(plans)))


def between(plans: pd.DataFrame, at_least: Figures, at_most: Figures) -> Mask:
    noise = NOISE * criteria_of(plans).max(axis=1)
    ends = [plans[name] >= least - noise for name, least in at_least.items()]
    ends += [plans[name] <= most + noise for name, most in at_most.items()]
    return np.asarray(np.logical_and.reduce([np.ones(len(plans), dtype=bool), *ends]))


def pick_from(
    plans: pd.DataFrame, fronts: Sequence[str], weights: Array, rule: str, among: Mask
) -> int | None:
    """The row picked off the first front with a plan `among`; with no fronts, from the GAs."""
    for methods in [[front] for front in fronts] or [["ga", "ga-feasible"]]:
        rows = np.flatnonzero(plans["method"].isin(methods) & plans["feasible"])
        if among[rows].any():
            return int(rows[rules.pick(criteria_of(plans)[rows], weights, rule, among[rows])])
    return None
