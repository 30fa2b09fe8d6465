"""Everything that the page's script shows, worked out here so that it needs no model."""

import base64
from typing import Any, Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Array
from prfmoo.decision import ahp
from prfmoo.decision.rules import TIE, Scale, profits
from prfmoo.decision.thinning import farthest_first
from prfmoo.exact.table import FIGURE_COLUMNS, criteria_of, plans_of
from prfmoo.model.decisions import Decisions
from prfmoo.model.facility import Facility
from prfmoo.model.listing import as_listed
from prfmoo.model.plans import Plans
from prfmoo.report.figures import brushable
from prfmoo.report.findings import RULE_MEANINGS, changes_for, changes_in_words
from prfmoo.report.style import AXIS, LAYOUT, LOOKS, measures
from prfmoo.run.record import RunRecord
from prfmoo.terms import CRITERIA, FRONTS, GRADE_TITLES, KIND_TITLES, METHOD_TITLES, SIGNS

_MOST_PLANS: Final = 6_000  # more would make brushing sluggish
_MOST_BYTES: Final = 18_500_000  # with Plotly and the text, the page stays under 25 MB
# What the page spends on a line's names, a plan's figures, and one number of 32 bits.
_LINE_BYTES: Final = 130
_PLAN_BYTES: Final = 350
_NUMBER_BYTES: Final = 16 / 3


def shown_plans(run: RunRecord) -> pd.DataFrame:
    """All plans if they fit; otherwise a well-spread part of each front, with every pick."""
    plans = run.plans
    room = _room(run, in_full=False)
    if len(plans) <= room:
        return plans
    on_front = plans["method"].isin(FRONTS).to_numpy()
    share = max(room - (~on_front).sum(), 0) / on_front.sum()
    keep = ~on_front
    for front, picks in run.summary.picks.items():
        rows = np.flatnonzero(plans["method"] == front)
        criteria = criteria_of(plans)[rows]
        wanted = np.flatnonzero(plans["plan"].iloc[rows].isin(picks.values())).tolist()
        wanted.append(int(profits(criteria).argmax()))
        scaled = Scale.of(criteria).shortfalls(criteria)
        keep[rows[farthest_first(scaled, int(share * len(rows)), wanted)]] = True
    return plans[keep]


def payload(run: RunRecord, shown: pd.DataFrame) -> dict[str, Any]:
    summary, scenario = run.summary, run.scenario
    names = {c.given: c.name for c in summary.compared}
    names |= {c.improved: f"{c.name}, improved" for c in summary.compared}
    return {
        "currency": scenario.currency,
        "criteria": CRITERIA,
        "signs": SIGNS,
        "measures": {
            key: {**m._asdict(), "axisTitle": m.axis_title, "labelLines": m.label_lines}
            for key, m in measures(run).items()
        },
        "brushable": brushable(run),
        "methods": {
            method: {"title": METHOD_TITLES[method], **look._asdict()}
            for method, look in LOOKS.items()
            if method in set(shown["method"])
        },
        "layout": LAYOUT,
        "axis": AXIS,
        "plans": {
            name: [None if value != value else value for value in shown[name].tolist()]
            for name in FIGURE_COLUMNS
        },
        "names": names,
        "changes": {
            c.given: list(changes_in_words(changes_for(run, c), scenario.currency))
            for c in summary.compared
        },
        "grades": GRADE_TITLES,
        "kinds": KIND_TITLES,
        "fronts": _fronts(run),
        "preferences": _preferences(run),
        **_details(run, plans_of(run.facility, shown)),
    }


def _room(run: RunRecord, in_full: bool) -> int:
    """How many plans fit; `in_full` is with 64 bits, and with their decisions unrounded too."""
    facility, decisions = run.facility, Decisions(run.facility)
    flows = 2 * facility.cells + len(facility.periods) * (
        3 * len(facility.products) + len(facility.resources)
    )
    numbers = (2 * flows + 3 * len(decisions)) if in_full else (flows + len(decisions))
    fixed = _LINE_BYTES * len(decisions.lines) + 20 * facility.cells
    return min(int((_MOST_BYTES - fixed) / (_PLAN_BYTES + _NUMBER_BYTES * numbers)), _MOST_PLANS)


def _fronts(run: RunRecord) -> list[dict[str, Any]]:
    """Best first. Scales come from whole fronts, so that thinning and limits do not move them."""
    plans = run.plans
    scales = {f: Scale.of(criteria_of(plans)[plans["method"] == f]) for f in run.summary.picks}
    return [
        {
            "method": front,
            "ideal": scale.ideal.tolist(),
            "nadir": scale.nadir.tolist(),
            "varies": scale.varies.tolist(),
        }
        for front, scale in scales.items()
    ]


def _preferences(run: RunRecord) -> dict[str, Any]:
    preferences = run.scenario.preferences
    return {
        "weights": [run.summary.weights[name] for name in CRITERIA],
        "matrix": preferences.weighting().matrix,
        "method": preferences.method,
        "rule": run.summary.settings.rule,
        "rules": RULE_MEANINGS,
        "randomIndex": ahp.random_index(len(CRITERIA)),
        "acceptableRatio": ahp.ACCEPTABLE_RATIO,
        "tie": TIE,
    }


def _details(run: RunRecord, plans: Plans) -> dict[str, Any]:
    """Each plan's decisions in the order of plans.csv, and its flows by period."""
    facility, decisions = run.facility, Decisions(run.facility)
    flows, listed = facility.flows(plans), as_listed(facility, plans)
    values = decisions.values(listed)
    # What is the same in every plan, such as a market's price, need not be in cents.
    is_fixed = (values == values[0]).all(axis=0)
    cents = np.round(values[:, ~is_fixed] * 100)
    is_whole = cents.max(initial=0) < 2**31 and np.array_equal(cents / 100, values[:, ~is_fixed])
    in_full = plans.size <= _room(run, in_full=True)
    quantity = "<f8" if in_full and flows.supply.max() > 1e4 else "<f4"  # seven digits
    # The sign of a leftover says whether its limit is passed, which 32 bits could not.
    leftover = np.where(facility.streams.over_limit(flows.leftover), -1, 1) * flows.leftover
    amounts = {name: getattr(flows, name) for name in ("bought", "cores", "stripped", "sold")}
    amounts |= {"leftover": leftover, "used": facility.resources.use(flows.stripped, flows.supply)}
    return {
        "periods": facility.periods,
        "lines": _lines(facility, decisions),
        "parts": [{"kind": kind, "lines": lines.tolist()} for kind, lines in decisions.parts],
        "resources": [
            {"name": name, "available": available.tolist()}
            for name, available in zip(
                facility.resources.names, facility.resources.available.T, strict=True
            )
        ],
        "listedProfit": profits(facility.criteria(listed)).round(2).tolist(),
        "packed": {
            "fixed": _packed(np.where(is_fixed, values[0], np.nan), "<f8"),
            "listed": _packed(cents, "<i4") if is_whole else _packed(values[:, ~is_fixed], "<f8"),
            "unrounded": _packed(decisions.values(plans), "<f8") if in_full else None,
            **{name: _packed(own, quantity) for name, own in amounts.items()},
        },
    }


def _lines(facility: Facility, decisions: Decisions) -> list[dict[str, Any]]:
    lines: list[dict[str, Any]] = [
        {
            "item": item,
            "grade": grade,
            "unit": facility.scenario.weight_unit if weighed else "piece",
        }
        for item, grade, weighed in decisions.lines
    ]
    for stream, line in enumerate(lines[len(facility.products) :]):
        if facility.held[stream]:
            line["opening"] = facility.opening_stock[stream]
        if np.isfinite(limits := facility.streams.limit[:, stream]).all():
            line["limits"] = limits.tolist()
        if facility.market_set[stream]:
            line["marketSet"] = True
    return lines


def _packed(values: Array, kind: str) -> dict[str, str]:
    return {"kind": kind, "base64": base64.b64encode(values.astype(kind).tobytes()).decode()}
