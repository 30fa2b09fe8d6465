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
from prfmoo.model.facility import Plans
from prfmoo.report.figures import brushable
from prfmoo.report.findings import RULE_MEANINGS, changes_for
from prfmoo.report.style import AXIS, LAYOUT, LOOKS, measures
from prfmoo.run.record import RunRecord
from prfmoo.terms import CRITERIA, FRONTS, GRADE_TITLES, METHOD_TITLES, SIGNS

_MOST_PLANS: Final = 6_000  # more would make brushing sluggish
_MOST_BYTES: Final = 18_500_000  # with Plotly and the text, the page stays under 25 MB
# What the page spends on a stream's names, a plan's figures, and one stream of one plan.
_STREAM_BYTES: Final = 400
_PLAN_BYTES: Final = 350
_CELL_BYTES: Final = 16
_UNROUNDED_CELL_BYTES: Final = 44


def shown_plans(run: RunRecord) -> pd.DataFrame:
    """All plans if they fit; otherwise a well-spread part of each front, with every pick."""
    plans = run.plans
    room = _room(run, _CELL_BYTES)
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
        "product": scenario.product.name,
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
        "plans": {name: shown[name].tolist() for name in FIGURE_COLUMNS},
        "names": names,
        "changes": {c.given: changes_for(run, c).to_numpy().tolist() for c in summary.compared},
        "grades": GRADE_TITLES,
        "fronts": _fronts(run),
        "preferences": _preferences(run),
        **_streams(run, plans_of(run.facility, shown)),
    }


def _room(run: RunRecord, cell_bytes: int) -> int:
    streams = len(run.facility.streams)
    return min(
        (_MOST_BYTES - _STREAM_BYTES * streams) // (_PLAN_BYTES + cell_bytes * streams), _MOST_PLANS
    )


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


def _streams(run: RunRecord, plans: Plans) -> dict[str, Any]:
    facility = run.facility
    flows, listed = facility.flows(plans), facility.in_cents(plans)
    cents = np.round(listed.prices * 100)
    units = [run.scenario.weight_unit if n.by_weight else "pieces" for n in facility.names]
    limits = [limit if np.isfinite(limit) else None for limit in facility.streams.limit.tolist()]
    has_room = len(cents) <= _room(run, _UNROUNDED_CELL_BYTES)
    quantity = "<f8" if has_room and flows.supply.max() > 1e4 else "<f4"  # seven digits
    # The sign of a leftover says whether its limit is passed, which 32 bits could not.
    leftover = np.where(facility.over_limit(flows.leftover), -flows.leftover, flows.leftover)
    return {
        "streams": [
            {"item": name.item, "grade": name.grade, "unit": unit, "held": held, "limit": limit}
            for name, unit, held, limit in zip(
                facility.names, units, facility.streams.held.tolist(), limits, strict=True
            )
        ],
        "listed": {
            "acquisitionPrice": listed.acquisition_price.tolist(),
            "profit": profits(facility.criteria(listed)).round(2).tolist(),
        },
        "packed": {
            "cents": _packed(cents, "<i4" if cents.max() < 2**31 else "<f8"),
            "sold": _packed(flows.sold, quantity),
            "leftover": _packed(leftover, quantity),
            "price": _packed(plans.prices, "<f8") if has_room else None,
        },
    }


def _packed(values: Array, kind: str) -> dict[str, str]:
    return {"kind": kind, "base64": base64.b64encode(values.astype(kind).tobytes()).decode()}
