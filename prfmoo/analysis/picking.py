"""Picking a plan from a run's table by a compromise rule, within limits."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from prfmoo.arrays import Mask
from prfmoo.decision import rules
from prfmoo.decision.criteria import Criteria
from prfmoo.decision.limits import NOISE
from prfmoo.errors import InputError, require_choice
from prfmoo.model.facility import Facility
from prfmoo.scenario.schema import Scenario
from prfmoo.terms import NEEDS_UNCERTAINTY, RULES, SAFEST, SHARE_TOLERANCE, SHARES


def allowed_plans(facility: Facility, plans: pd.DataFrame) -> Mask:
    """Which plans are feasible and keep the run's limits."""
    return np.asarray(
        plans["feasible"] & facility.limits.kept_by(facility.criteria.values_in(plans))
    )


def within_limits(
    criteria: Criteria,
    plans: pd.DataFrame,
    at_least: Mapping[str, float],
    at_most: Mapping[str, float],
) -> Mask:
    """Which plans have their figures within these limits, up to numerical noise."""
    noise = NOISE * criteria.size(criteria.values_in(plans))
    slack: dict[str, Any] = dict.fromkeys((*at_least, *at_most), noise)
    slack |= {criterion.name: noise / criterion.scale for criterion in criteria}
    slack |= dict.fromkeys(SHARES, SHARE_TOLERANCE)
    is_within = np.ones(len(plans), dtype=bool)
    for name, least in at_least.items():
        is_within &= plans[name].to_numpy() >= least - slack[name]
    for name, most in at_most.items():
        is_within &= plans[name].to_numpy() <= most + slack[name]
    return is_within


def rules_for(scenario: Scenario) -> tuple[str, ...]:
    """The rules that apply. The safest plan is defined only under uncertainty."""
    return (*RULES, SAFEST) if scenario.uncertainty else RULES


def is_weighted_sum(rule: str, criteria: Criteria) -> bool:
    """Whether the rule's pick from an exact front is the best of all plans by a weighted sum."""
    return rule == "weighted-sum" or (rule == "profit" and criteria.covers_profit)


def require_rule(rule: object, scenario: Scenario) -> None:
    require_choice("rule", rule, (*RULES, SAFEST))
    if rule not in rules_for(scenario):
        raise InputError.at("rule", f"{rule} {NEEDS_UNCERTAINTY}")


def pick_row(plans: pd.DataFrame, criteria: Criteria, rule: str, among: Mask | None = None) -> int:
    """The position of the plan that the rule picks, from the rows marked in `among`."""
    values = criteria.values_in(plans)
    if rule == SAFEST:
        return rules.best_by(plans["profit_p10"].to_numpy(), criteria.profit(values), among)
    return rules.pick(criteria, values, rule, among)


def pick_from(
    plans: pd.DataFrame, fronts: Sequence[str], criteria: Criteria, rule: str, among: Mask
) -> int | None:
    """The position of the pick from the first of `fronts` that has a plan marked in `among`.

    A run with no fronts picks from the plans of the GAs. No front optimises risk, so the safest
    plan may come from any method.
    """
    if rule == SAFEST:
        return pick_row(plans, criteria, rule, among) if among.any() else None
    for methods in [[front] for front in fronts] or [["ga", "ga-feasible"]]:
        rows = np.flatnonzero(plans["method"].isin(methods) & plans["feasible"])
        if among[rows].any():
            values = criteria.values_in(plans)[rows]
            return int(rows[rules.pick(criteria, values, rule, among[rows])])
    return None
