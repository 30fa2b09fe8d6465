"""Picking a plan from a run's table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from prfmoo.arrays import Array, Mask
from prfmoo.decision import rules
from prfmoo.decision.limits import NOISE, Figures
from prfmoo.errors import InputError, require_choice
from prfmoo.exact.plans_frame import criteria_of
from prfmoo.model.facility import Facility
from prfmoo.scenario.schema import Scenario
from prfmoo.terms import NEEDS_UNCERTAINTY, RULES, SAFEST, SHARE_NOISE, SHARES


def allowed(facility: Facility, plans: pd.DataFrame) -> Mask:
    """Which plans are feasible and keep the run's limits."""
    return np.asarray(plans["feasible"] & facility.limits.kept_by(criteria_of(plans)))


def between(plans: pd.DataFrame, at_least: Figures, at_most: Figures) -> Mask:
    noise = NOISE * np.abs(criteria_of(plans)).max(axis=1)
    slack: dict[str, Any] = dict.fromkeys((*at_least, *at_most), noise)
    slack |= dict.fromkeys(SHARES, SHARE_NOISE)
    ends = [plans[name] >= least - slack[name] for name, least in at_least.items()]
    ends += [plans[name] <= most + slack[name] for name, most in at_most.items()]
    return np.asarray(np.logical_and.reduce([np.ones(len(plans), dtype=bool), *ends]))


def rules_for(scenario: Scenario) -> tuple[str, ...]:
    return (*RULES, SAFEST) if scenario.uncertainty else RULES


def require_rule(rule: object, scenario: Scenario) -> None:
    require_choice("rule", rule, (*RULES, SAFEST))
    if rule not in rules_for(scenario):
        raise InputError.at("rule", f"{rule} {NEEDS_UNCERTAINTY}")


def pick_row(plans: pd.DataFrame, weights: Array, rule: str, among: Mask | None = None) -> int:
    if rule == SAFEST:
        return rules.best_by(plans["profit_p10"].to_numpy(), criteria_of(plans), among)
    return rules.pick(criteria_of(plans), weights, rule, among)


def pick_from(
    plans: pd.DataFrame, fronts: Sequence[str], weights: Array, rule: str, among: Mask
) -> int | None:
    """The row picked off the first front with a plan `among`; with no fronts, from the GAs.

    No front is best in risk, so the safest plan may come from any method.
    """
    if rule == SAFEST:
        return pick_row(plans, weights, rule, among) if among.any() else None
    for methods in [[front] for front in fronts] or [["ga", "ga-feasible"]]:
        rows = np.flatnonzero(plans["method"].isin(methods) & plans["feasible"])
        if among[rows].any():
            return int(rows[rules.pick(criteria_of(plans)[rows], weights, rule, among[rows])])
    return None
