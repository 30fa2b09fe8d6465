"""The data that the page's script reads. It is computed here, so the script needs no model."""

import hashlib
from typing import Any, Final

import numpy as np
import pandas as pd

from prfmoo.analysis.breakdown import product_flows
from prfmoo.analysis.picking import rules_for
from prfmoo.analysis.record import RunRecord
from prfmoo.decision import ahp
from prfmoo.decision.indicators import farthest_first
from prfmoo.decision.limits import NOISE, limitable
from prfmoo.decision.rules import TIE, Scale
from prfmoo.errors import quoted
from prfmoo.exact.interface import gap_criterion
from prfmoo.exact.plans_frame import figure_columns, plans_of
from prfmoo.model.decisions import Decisions
from prfmoo.report.details import packed, plan_details
from prfmoo.report.selection import (
    brushable,
    default_axes,
    headline_keys,
    objectives_lead_first,
    parallel_keys,
)
from prfmoo.report.style import (
    AXIS,
    LAYOUT,
    SHADES,
    PlanMeasure,
    declared_units,
    marker_styles,
    measures,
)
from prfmoo.scenario.schema import weighting_of
from prfmoo.study.repeating import scenario_argument
from prfmoo.terms import (
    DECISION_TITLES,
    GRADE_TITLES,
    RECOVERY,
    RISK_FIGURES,
    SHARE_TOLERANCE,
    SINGLE_PLAN_METHODS,
    method_title,
    spoken,
)
from prfmoo.wording.given_prices import changes_for, changes_in_words
from prfmoo.wording.recommendation import RULE_MEANINGS, why_infeasible

_MOST_PLANS: Final = 6_000  # More would make brushing sluggish.
_MOST_BYTES: Final = 18_500_000  # With Plotly and the text, the page stays under 25 MB.
_MOST_BYTES_IN_FULL: Final = 10_000_000  # Packing roughly halves this.
# These are upper estimates of the bytes for a line's names, a plan's figures and a 32-bit number.
_LINE_BYTES: Final = 150
_PLAN_BYTES: Final = 350
_NUMBER_BYTES: Final = 16 / 3


def shown_plans(run: RunRecord, share_of_room: float = 1.0) -> pd.DataFrame:
    """All plans if they fit; otherwise a well-spread part of each front, with every pick."""
    plans = run.plans
    room = int(share_of_room * _plan_capacity(run, in_full=False))
    if len(plans) <= room:
        return plans
    on_front = ~plans["method"].isin(SINGLE_PLAN_METHODS).to_numpy()
    share = max(room - (~on_front).sum(), 0) / on_front.sum()
    keep, criteria = ~on_front, run.facility.criteria
    for front in plans["method"][on_front].unique():
        picks = [run.summary.methods[front].plan, *run.summary.picks.get(front, {}).values()]
        rows = np.flatnonzero(plans["method"] == front)
        values = criteria.values_in(plans)[rows]
        wanted = np.flatnonzero(plans["plan"].iloc[rows].isin(picks)).tolist()
        wanted.append(int(criteria.profit(values).argmax()))
        scaled = Scale.of(gains := criteria.gains(values)).shortfalls(gains)
        keep[rows[farthest_first(scaled, int(share * len(rows)), wanted)]] = True
    return plans[keep]


def payload(run: RunRecord, shown: pd.DataFrame, steps: dict[str, float]) -> dict[str, Any]:
    """The object that data.js calls `run`, for the plans in `shown`."""
    summary, scenario = run.summary, run.scenario
    columns = figure_columns(run.facility)
    names = {compared.given: compared.name for compared in summary.compared}
    names |= {compared.improved: f"{compared.name}, improved" for compared in summary.compared}
    return {
        "id": _run_id(run),
        "currency": scenario.currency,
        **_criteria(run),
        "measures": described_measures(run),
        "risk": RISK_FIGURES if scenario.uncertainty else (),
        "steps": steps,
        "brushable": brushable(run),
        "parallelKeys": parallel_keys(run),
        "headline": headline_keys(run),
        "defaultAxes": default_axes(run),
        "methods": {
            method: {
                "title": method_title(method),
                "isFront": method not in SINGLE_PLAN_METHODS,
                **style._asdict(),
            }
            for method, style in marker_styles(run).items()
            if method in set(shown["method"])
        },
        "searches": list(summary.methods),
        "shades": SHADES,
        "layout": LAYOUT,
        "axis": AXIS,
        "columns": list(columns),
        **plan_rows(run, shown),
        "names": names,
        "faults": {
            plan: why_infeasible(run.facility, run.plan(plan))
            for plan in shown["plan"][
                ~shown["feasible"] & shown["method"].isin(SINGLE_PLAN_METHODS)
            ]
        },
        "changes": {
            compared.given: list(changes_in_words(changes_for(run, compared), scenario.currency))
            for compared in summary.compared
        },
        "grades": GRADE_TITLES,
        "kinds": DECISION_TITLES,
        "fronts": _fronts(run),
        "preferences": _preferences(run),
        "recommended": summary.recommended,
        "scenarioArgument": scenario_argument(run),
        "scenarioChanges": list(map(quoted, run.summary.scenario_changes)),
        "runLimits": {"at-least": summary.settings.at_least, "at-most": summary.settings.at_most},
        "outsideRunLimits": np.flatnonzero(
            ~run.facility.limits.kept_by(run.facility.criteria.values_in(shown))
        ).tolist(),
    }


def plan_rows(run: RunRecord, shown: pd.DataFrame) -> dict[str, Any]:
    """The figures, decisions and flows of some plans."""
    columns = figure_columns(run.facility)
    figures = [name for name, kind in columns.items() if kind is float]
    has_room = len(shown) <= _plan_capacity(run, in_full=True)
    in_full = shown["method"].isin(SINGLE_PLAN_METHODS).to_numpy() | has_room
    return {
        "labels": {name: shown[name].tolist() for name in columns if name not in figures},
        "figures": {name: packed(shown[name].to_numpy(float)) for name in figures},
        **plan_details(run.facility, plans_of(run.facility, shown), in_full),
    }


def _run_id(run: RunRecord) -> str:
    """A digest of the run's plans, by which an address tells this run from another."""
    figures = run.plans[["plan", *run.facility.criteria.names]]
    return hashlib.sha256(figures.to_csv(index=False, float_format="%.6g").encode()).hexdigest()[:8]


def _criteria(run: RunRecord) -> dict[str, Any]:
    """The criteria, the objectives, and what a command may say of them."""
    criteria, chosen = run.facility.criteria, objectives_lead_first(run)
    names = run.scenario.objectives
    return {
        "criteria": criteria.names,
        "moneyCriteria": [row.name for row in criteria if row.is_money],
        "units": declared_units(run),
        "scales": {row.name: row.scale for row in criteria},
        "objectives": [
            {"key": objective.name, "sign": objective.sign, "worth": objective.worth}
            for objective in criteria.objectives
        ],
        "chosenObjectives": chosen,
        "coversProfit": criteria.covers_profit,
        # A loss may be what the objectives ask for, and a curve should be seen whole.
        "showsLosses": len(chosen) == 2 or not criteria.covers_profit,
        "gap": {
            "name": gap_criterion(criteria).name,
            "condition": "with no objective worse" if chosen else "with no cost higher",
        },
        "objectivesArgument": names and quoted(",".join(names)),
        "limitable": {
            "at-least": [*limitable(criteria, "at_least"), RECOVERY],
            "at-most": limitable(criteria, "at_most"),
        },
    }


def described_measures(run: RunRecord) -> dict[str, dict[str, Any]]:
    return {key: _described(run, measure) for key, measure in measures(run).items()}


def _described(run: RunRecord, measure: PlanMeasure) -> dict[str, Any]:
    is_declared = measure.key in declared_units(run)
    return {
        "key": measure.key,
        "argument": quoted(measure.key),
        "title": measure.title,
        "inWords": spoken(measure.key) if is_declared else measure.title.lower(),
        "unit": measure.unit,
        "better": measure.better,
        "isShare": measure.is_share,
        "tickFormat": measure.tick_format,
        "axisTitle": measure.axis_title,
        "labelLines": measure.label_lines,
    }


def _plan_capacity(run: RunRecord, in_full: bool) -> int:
    """How many plans fit on the page. With `in_full`, each also has its unrounded decisions."""
    facility, decisions = run.facility, Decisions(run.facility)
    by_product = len(product_flows(facility, facility.unavoidable)) * len(facility.products)
    flows = 2 * facility.cells + len(facility.periods) * (by_product + len(facility.resources))
    flows += 2 * len(facility.periods) * len(declared_units(run))  # These have 64 bits.
    numbers = flows + len(decisions) * (3 if in_full else 1)
    fixed = _LINE_BYTES * len(decisions.lines) + 20 * facility.cells
    most = _MOST_BYTES_IN_FULL if in_full else _MOST_BYTES
    return min(int((most - fixed) / (_PLAN_BYTES + _NUMBER_BYTES * numbers)), _MOST_PLANS)


def _fronts(run: RunRecord) -> list[dict[str, Any]]:
    """Each front's ideal and nadir, with the best front first.

    They come from the whole front, so that thinning it or setting limits does not move them.
    """
    plans, criteria = run.plans, run.facility.criteria
    gains = criteria.gains(criteria.values_in(plans))
    scales = {front: Scale.of(gains[plans["method"] == front]) for front in run.summary.picks}
    per_unit = np.array([objective.sign * objective.scale for objective in criteria.objectives])
    return [
        {
            "method": front,
            "ideal": (scale.ideal / per_unit).tolist(),
            "nadir": (scale.nadir / per_unit).tolist(),
            "varies": scale.varies.tolist(),
        }
        for front, scale in scales.items()
    ]


def _preferences(run: RunRecord) -> dict[str, Any]:
    preferences = run.scenario.preferences
    return {
        "weights": list(run.facility.criteria.objective_weights.values()),
        "matrix": weighting_of(run.scenario).matrix,
        "method": preferences.method,
        "rule": run.summary.settings.rule,
        "rules": {rule: RULE_MEANINGS[rule] for rule in rules_for(run.scenario)},
        "randomIndex": ahp.random_index(len(run.facility.criteria.objectives)),
        "acceptableRatio": ahp.ACCEPTABLE_RATIO,
        "tie": TIE,
        "noise": NOISE,
        "shareNoise": SHARE_TOLERANCE,
    }
