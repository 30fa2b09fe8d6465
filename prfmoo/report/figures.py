"""The explorer's main views as Plotly figures, for notebooks."""

from collections.abc import Iterator
from typing import Any, Final

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from prfmoo.decision.rules import Scale
from prfmoo.errors import require_choice
from prfmoo.exact.table import criteria_of
from prfmoo.report.style import AXIS, LAYOUT, LOOKS, Measure, decision_measures, measures, plain
from prfmoo.run.record import Plan, RunRecord
from prfmoo.run.result import Result, record_of
from prfmoo.terms import CRITERIA, METHOD_TITLES, SIGNS

_KINDS: Final = ("scatter", "3d", "parallel", "waterfall", "convergence")
_LOG_AXIS: Final = {"type": "log", "dtick": 1, "tickformat": ",~f"}
_LEAST_ON_LOG_AXIS: Final = 1e-4


def figure(
    result: Result,
    kind: str = "scatter",
    *,
    x: str = "disposal_cost",
    y: str | None = None,
    z: str = "revenue",
    plan: "str | Plan | None" = None,
) -> go.Figure:
    """A "scatter", "3d", "parallel", "waterfall" or "convergence" figure.

    `x`, `y` and `z` name columns of `result.plans`; for "convergence", `y` names a column of
    `result.convergence`. `plan` is the one that "waterfall" shows, by default the recommended.
    """
    run = record_of(result)
    require_choice("kind", kind, _KINDS)
    known = decision_measures(run) | measures(run)

    def measure(axis: str, key: str) -> Measure:
        require_choice(axis, key, list(known))
        return known[key]

    if kind == "scatter":
        drawn = _scatter(run, measure("x", x), measure("y", y or "profit"))
    elif kind == "3d":
        drawn = _space(run, [measure("x", x), measure("y", y or "holding_cost"), measure("z", z)])
    elif kind == "parallel":
        drawn = _parallel(run, [known[key] for key in brushable(run)])
    elif kind == "waterfall":
        drawn = _waterfall(run, run.row(plan))
    else:
        drawn = _convergence(run, y)
    return drawn.update_layout(template="none", **LAYOUT)


def brushable(run: RunRecord) -> list[str]:
    """The measures that differ among a run's plans, and so deserve an axis."""
    plans = run.plans
    varies = Scale.of(criteria_of(plans)).varies
    keys = ["acquisition_price"] if np.ptp(plans["acquisition_price"]) > 0 else []
    keys += [name for name, differs in zip(CRITERIA, varies, strict=True) if differs]
    return [*keys, "profit"] if keys else []


def trade_off_line(plans: pd.DataFrame, x: Measure, y: Measure) -> pd.DataFrame:
    """The feasible plans that no other beats on both measures, in order along the line."""
    along, best = (x, y) if y.better else (y, x)
    plans = plans[list(dict.fromkeys([x.key, y.key]))][plans["feasible"]]
    if not best.better or x.key == y.key:
        return plans[:0]
    gain = best.better * plans[best.key].to_numpy()
    on_line = np.zeros(len(plans), dtype=bool)
    for direction in (along.better,) if along.better else (1, -1):  # a price: from both ends
        order = np.lexsort((-gain, -direction * plans[along.key].to_numpy()))
        best_before = np.maximum.accumulate(np.append(-np.inf, gain[order]))[:-1]
        on_line[order[gain[order] > best_before]] = True
    return plans[on_line].sort_values(along.key)


def _series(run: RunRecord) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    """Each method's plans with its look, then a ring around the recommended plan."""
    plans = run.plans
    for method, look in LOOKS.items():
        if len(own := plans[plans["method"] == method]):
            name = METHOD_TITLES[method] + ("" if own["feasible"].any() else " (infeasible)")
            marker = {"color": look.colour, "symbol": look.symbol, "size": look.size}
            yield own, {"name": name, "marker": marker, "text": own["plan"], "mode": "markers"}
    if len(own := plans[plans["plan"] == run.summary.recommended]):
        marker = {"color": "black", "symbol": "circle-open", "size": 22}
        yield own, {"name": "Recommended", "marker": marker, "text": own["plan"], "mode": "markers"}


def _scatter(run: RunRecord, x: Measure, y: Measure) -> go.Figure:
    line = trade_off_line(run.plans, x, y)
    traces = [go.Scatter(x=own[x.key], y=own[y.key], **look) for own, look in _series(run)]
    traces.append(
        go.Scatter(
            x=line[x.key],
            y=line[y.key],
            name="Best trade-off",
            mode="lines",
            line={"color": "#1c2733", "width": 1},
            hoverinfo="skip",
        )
    )
    return go.Figure(traces, {"xaxis": _axis(x.axis_title), "yaxis": _axis(y.axis_title)})


def _space(run: RunRecord, axes: list[Measure]) -> go.Figure:
    traces = []
    for own, look in _series(run):
        look["marker"]["size"] /= 2
        x, y, z = (own[axis.key] for axis in axes)
        traces.append(go.Scatter3d(x=x, y=y, z=z, **look))
    scene = {
        f"{letter}axis": {"title": {"text": plain(axis.axis_title)}}
        for letter, axis in zip("xyz", axes, strict=True)
    }
    return go.Figure(traces, {"scene": scene, "height": 650})


def _parallel(run: RunRecord, axes: list[Measure]) -> go.Figure:
    plans, last = run.plans, len(LOOKS) - 1
    line = {
        "color": plans["method"].map(list(LOOKS).index),
        "colorscale": [(rank / last, look.colour) for rank, look in enumerate(LOOKS.values())],
        "cmin": 0,
        "cmax": last,
    }
    dimensions = [
        {"label": plain(" ".join(axis.label_lines)), "values": plans[axis.key]} for axis in axes
    ]
    title = {"text": "↑ higher is better, ↓ lower is better", "font": {"size": 13}}
    return go.Figure(go.Parcoords(line=line, dimensions=dimensions), {"title": title})


def _waterfall(run: RunRecord, plan: Plan) -> go.Figure:
    known = measures(run)
    amounts = [sign * plan[name] for name, sign in zip(CRITERIA, SIGNS, strict=True)]
    trace = go.Waterfall(
        x=[known[name].title for name in (*CRITERIA, "profit")],
        y=[*amounts, 0],
        measure=["relative"] * len(CRITERIA) + ["total"],
        text=[f"{amount:,.2f}" for amount in (*amounts, plan["profit"])],
        textposition="outside",
        increasing={"marker": {"color": "#0072B2"}},
        decreasing={"marker": {"color": "#E69F00"}},
        totals={"marker": {"color": "#1c2733"}},
    )
    return go.Figure(trace, {"yaxis": _axis(f"Money ({run.scenario.currency})")})


def _convergence(run: RunRecord, y: str | None) -> go.Figure:
    titles = {
        "hypervolume_share": "Front covered (higher is better)",
        "igd_plus": "IGD+ (lower is better)",
        "score_shortfall": "Score shortfall (lower is better)",
        "best_score": "Best score (higher is better)",
    }
    y = y or ("hypervolume_share" if "exact" in run.summary.methods else "best_score")
    require_choice("y", y, list(titles))
    is_distance = y in ("igd_plus", "score_shortfall")
    traces = [
        go.Scatter(
            x=own["evaluations"].tolist(),
            y=own[y].clip(lower=_LEAST_ON_LOG_AXIS if is_distance else None).tolist(),
            name=METHOD_TITLES[str(method)],
            mode="lines+markers",
            marker={"color": LOOKS[str(method)].colour, "symbol": LOOKS[str(method)].symbol},
        )
        for method, own in run.convergence.dropna(subset=y).groupby("method", sort=False)
    ]
    y_format = ".0%" if y == "hypervolume_share" else ","
    layout = {
        "xaxis": _axis("Plans evaluated") | _LOG_AXIS,
        "yaxis": _axis(titles[y]) | (_LOG_AXIS if is_distance else {"tickformat": y_format}),
        "showlegend": True,
    }
    return go.Figure(traces, layout)


def _axis(title: str) -> dict[str, Any]:
    return AXIS | {"title": {"text": plain(title)}}
