"""Reopening a saved run."""

import json
from pathlib import Path

import pandas as pd
from pydantic import ValidationError

from prfmoo.analysis.picking import rules_for
from prfmoo.analysis.record import RunRecord
from prfmoo.analysis.summary import Summary
from prfmoo.decision.limits import limitable
from prfmoo.errors import Faults, InputError, shown
from prfmoo.io.runs.folder import PLANS, SUMMARY, whole_run
from prfmoo.io.runs.plans_csv import HOW_TO_RECOVER, checked_if_changed, read_plans
from prfmoo.model.building import build_facility
from prfmoo.scenario.format_versions import FORMAT
from prfmoo.scenario.schema import (
    Scenario,
    criteria_of,
    locator_for,
    require_known_format,
    validate,
)
from prfmoo.tables.text import decode, read_bytes
from prfmoo.terms import METHOD_TITLES, RECOVERY, SINGLE_PLAN_METHODS


def read_run(folder: Path) -> RunRecord:
    """Read a run's folder, and refuse one whose files are damaged or do not belong together."""
    folder = whole_run(folder)
    if not (folder / SUMMARY).is_file():
        raise InputError.at(folder, f"holds no {SUMMARY}. Name a folder that `prfmoo run` wrote.")
    summary = _read_summary(folder / SUMMARY)
    locate = locator_for(summary.scenario, f"{folder / SUMMARY}, scenario")
    scenario = validate(summary.scenario, locate, Faults())
    facility = build_facility(scenario, summary.settings.plain_follow)
    lengths = [len(by_period) for by_period in summary.settings.max_prices or [[0.0]]]
    if lengths != [len(facility.periods)] * len(facility.products):
        raise InputError.at(folder / SUMMARY, f"is damaged. {HOW_TO_RECOVER}")
    plans = read_plans(folder / PLANS, facility, {*METHOD_TITLES, *summary.methods})
    if not len(plans) == plans["plan"].nunique() == summary.plan_count:
        counts = f"{len(plans):,} rows of {plans['plan'].nunique():,} plans"
        cause = f"has {counts}, but the run saved {summary.plan_count:,}."
        raise InputError.at(folder / PLANS, f"{cause} {HOW_TO_RECOVER}")
    _require_agreement(summary, scenario, plans, folder)
    return checked_if_changed(RunRecord(summary, scenario, plans), folder / PLANS)


def _read_summary(path: Path) -> Summary:
    text = decode(read_bytes(path), path)
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError.at(path, f"is damaged ({error}). {HOW_TO_RECOVER}") from None
    if not isinstance(data, dict) or "format" not in data:
        raise InputError.at(path, "is not the summary of a prfmoo run.")
    require_known_format(data["format"], FORMAT, f"{path}, format")
    try:
        return Summary.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        place = f"{path}, {'.'.join(map(str, first['loc']))}"
        raise InputError.at(place, f"is damaged ({first['msg']}). {HOW_TO_RECOVER}") from None


def _require_agreement(
    summary: Summary, scenario: Scenario, plans: pd.DataFrame, folder: Path
) -> None:
    """The plans that the summary names must exist, and its settings must suit its scenario."""
    ids = [figures.plan for figures in summary.methods.values()]
    ids += [plan for picks in summary.picks.values() for plan in picks.values()]
    ids += [plan for pair in summary.compared for plan in (pair.given, pair.improved)]
    ids += [summary.recommended] if summary.recommended else []
    ids += ["optimum", "max-profit"] if "exact" in summary.methods else []
    if absent := set(ids) - set(plans["plan"]):
        cause = f"lacks the plan {shown(min(absent))} that {SUMMARY} names. {HOW_TO_RECOVER}"
        raise InputError.at(folder / PLANS, cause)
    fronts = {
        method
        for method, figures in summary.methods.items()
        if figures.feasible and method not in SINGLE_PLAN_METHODS
    }
    criteria = criteria_of(scenario)
    stretches = [*summary.curve.jumps, *summary.curve.unsupported] if summary.curve else []
    if not (
        set(summary.weights) == set(criteria.objective_names)
        and summary.settings.rule in rules_for(scenario)
        and summary.methods
        and all(set(end) == set(summary.weights) for ends in stretches for end in ends)
        and (summary.curve is None or len(criteria.objectives) == 2)
        and set(summary.picks) == fronts
        and all(summary.settings.rule in picks for picks in summary.picks.values())
        and set(summary.settings.at_most) <= set(limitable(criteria, "at_most"))
        and set(summary.settings.at_least) <= {*limitable(criteria, "at_least"), RECOVERY}
    ):
        raise InputError.at(folder / SUMMARY, f"is damaged. {HOW_TO_RECOVER}")
