"""The Plotly figures of a run."""

from collections.abc import Iterator
from typing import Any, Final

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from prfmoo.analysis.breakdown import revenue_parts, shows_recovery
from prfmoo.analysis.record import Plan, RunRecord
from prfmoo.decision.rules import Scale
from prfmoo.errors import InputError, require_choice
from prfmoo.formatting import counted
from prfmoo.report.style import (
    LAYOUT,
    RECOVERY_RATE,
    SHADES,
    Look,
    Measure,
    axis_titled,
    decision_measures,
    looks,
    measures,
    plain,
    plain_in_space,
)
from prfmoo.run.result import Result, record_of
from prfmoo.terms import (
    NEEDS_UNCERTAINTY,
    RECOVERY,
    REVENUE_TITLES,
    RISK_FIGURES,
    SHARE_NOISE,
    method_title,
)


def parallel_axes(
    plans: pd.DataFrame, axes: list[Measure], colour: Measure | dict[str, Look]
) -> go.Figure:
    """A line for each plan, coloured by a measure or by the looks of the methods."""
    if isinstance(colour, Measure):
        # Plotly draws higher colour values on top, so a cost is coloured by its negative.
        direction, values = colour.better or 1, plans[colour.key]
        ends = [values.min(), values.max()]
        bar = {
            "title": {"text": plain(colour.axis_title), "side": "right"},
            "tickvals": [direction * end for end in ends],
            "ticktext": [format(end, ".1%" if colour.is_share else ",.2f") for end in ends],
        }
        line = {"color": direction * values, "colorscale": SHADES, "colorbar": bar}
    else:
        last = len(colour) - 1
        line = {
            "color": plans["method"].map(list(colour).index),
            "colorscale": [(rank / last, look.colour) for rank, look in enumerate(colour.values())],
            "cmin": 0,
            "cmax": last,
        }
    dimensions = [
        {
            "label": plain(" ".join(axis.label_lines)),
            "values": plans[axis.key],
            "tickformat": axis.tick_format,
        }
        for axis in axes
    ]
    unseen = {"size": 1, "color": "rgba(0,0,0,0)"}  # the ends of the axes, with all their decimals
    return go.Figure(go.Parcoords(line=line, dimensions=dimensions, rangefont=unseen))


COURSE_TITLES: Final = {
    "hypervolume_share": "Front covered (higher is better)",
    "igd_plus": "IGD+ (lower is better)",
    "score_shortfall": "Score shortfall (lower is better)",
    "best_score": "Best score (higher is better)",
}
_LEAST_ON_LOG_AXIS: Final = 1e-4
_SHORTEST_LOG_AXIS: Final = 5  # as a factor between its ends; a shorter one may have no ticks


def course_figure(run: RunRecord, y: str, as_share_of: float | None = None) -> dict[str, Any]:
    """`y` is a column of `run.convergence`. There is no line for a method that lacks it."""
    course = run.convergence.dropna(subset=y)
    is_distance = y in ("igd_plus", "score_shortfall")
    values = (course[y] / (as_share_of or 1)).clip(
        lower=_LEAST_ON_LOG_AXIS if is_distance else None
    )
    lines = [
        {
            "x": own["evaluations"].tolist(),
            "y": values[own.index].tolist(),
            "name": plain(method_title(str(method))),
            "meta": method,
            "mode": "lines+markers",
            "marker": dict(zip(("color", "symbol"), looks(run)[str(method)][:2], strict=True)),
            "line": {"dash": "dot" if method == "ga" else "solid"},
        }
        for method, own in course.groupby("method", sort=False)
    ]
    yaxis = axis_titled(COURSE_TITLES[y]) | (
        _log_axis(values, 300) if is_distance else {"tickformat": ","}
    )
    if as_share_of or y == "hypervolume_share":
        yaxis["tickformat"] = ",.2~%"
    xaxis = axis_titled("Plans evaluated") | _log_axis(course["evaluations"], 20)
    return {"data": lines, "layout": {"xaxis": xaxis, "yaxis": yaxis, "showlegend": True}}


def _log_axis(values: "pd.Series[float]", room: float) -> dict[str, Any]:
    """Ticks at 1, 2 and 5 while the ends differ by less than the factor `room`; else at 1 only."""
    least, most = values.min(), values.max()
    if most < _SHORTEST_LOG_AXIS * least:
        return {"tickformat": ",~f"}
    return {"type": "log", "dtick": "D2" if most < room * least else 1, "tickformat": ",~f"}


_KINDS: Final = ("scatter", "3d", "parallel", "waterfall", "convergence")


def figure(
    result: Result,
    kind: str = "scatter",
    *,
    x: str = "disposal_cost",
    y: str | None = None,
    z: str = "revenue",
    plan: "str | Plan | None" = None,
    colour: str = "profit",
    losses: bool = False,
) -> go.Figure:
    """A "scatter", "3d", "parallel", "waterfall" or "convergence" figure.

    `x`, `y` and `z` name columns of `result.plans`; for "convergence", `y` names a column of
    `result.convergence`. `plan` is the one that "waterfall" shows, by default the recommended.
    "parallel" shows the best front in the `colour` of a column, or with "method" every plan.
    Plans that lose money are out of view, unless `losses` is true or all of them do.
    """
    run = record_of(result)
    require_choice("kind", kind, _KINDS)
    known = decision_measures(run) | measures(run) | {RECOVERY: RECOVERY_RATE}

    def measure(axis: str, key: str, *other_choices: str) -> Measure:
        if key in RISK_FIGURES and key not in known:
            raise InputError.at(axis, f"{key} {NEEDS_UNCERTAINTY}")
        require_choice(axis, key, [*other_choices, *known])
        return known[key]

    if kind == "scatter":
        drawn = _scatter(run, measure("x", x), measure("y", y or "profit"), losses)
    elif kind == "3d":
        axes = [measure("x", x), measure("y", y or "holding_cost"), measure("z", z)]
        drawn = _space(run, axes, losses)
    elif kind == "parallel":
        shading = None if colour == "method" else measure("colour", colour, "method")
        drawn = _parallel(run, shading, losses)
    elif kind == "waterfall":
        drawn = _waterfall(run, run.row(plan))
    else:
        drawn = _convergence(run, y)
    return drawn.update_layout(template="none", **LAYOUT)


def brushable(run: RunRecord) -> list[str]:
    """The measures that differ among a run's plans, and so can be limited."""
    plans = run.plans
    criteria = run.facility.criteria
    varies = Scale.of(criteria.values_in(plans)).varies
    keys = ["acquisition_price"] if np.ptp(plans["acquisition_price"]) > 0 else []
    keys += [name for name, differs in zip(criteria.names, varies, strict=True) if differs]
    if shows_recovery(run.facility) and np.ptp(plans[RECOVERY]) > SHARE_NOISE:
        keys.append(RECOVERY)
    risk = [name for name in RISK_FIGURES if name in plans and np.ptp(plans[name]) > 0]
    return [*keys, "profit", *risk] if keys else []


def parallel_keys(run: RunRecord) -> list[str]:
    """Four axes of profit would crowd the rest, and say much the same."""
    return [key for key in brushable(run) if key not in ("profit_mean", "profit_p90")]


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


def _in_view(run: RunRecord, plans: pd.DataFrame, losses: bool) -> tuple[pd.DataFrame, str]:
    """The plans to draw, and a sentence about the others."""
    earns = plans["profit"] >= 0
    kept = plans[earns | (plans["plan"] == run.summary.recommended)]
    if losses or not earns.any() or len(kept) == len(plans):
        return plans, ""
    others = counted(len(plans) - len(kept), "loss-making plan")
    return kept, f"{others} left out of view; losses=True shows all."


def _heading(text: str) -> dict[str, Any]:
    return {"title": {"text": plain(text), "font": {"size": 13}}}


def _empty(reason: str) -> go.Figure:
    note = {"text": reason, "showarrow": False, "xref": "paper", "yref": "paper"}
    hidden = {"visible": False}
    return go.Figure(layout={"annotations": [note], "xaxis": hidden, "yaxis": hidden})


def _series(run: RunRecord, plans: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    """Each method's plans with its look, then a ring around the recommended plan."""
    for method, look in looks(run).items():
        if len(own := plans[plans["method"] == method]):
            name = plain(method_title(method)) + ("" if own["feasible"].any() else " (infeasible)")
            marker = {"color": look.colour, "symbol": look.symbol, "size": look.size}
            yield own, {"name": name, "marker": marker, "text": own["plan"], "mode": "markers"}
    if len(own := plans[plans["plan"] == run.summary.recommended]):
        marker = {"color": "black", "symbol": "circle-open", "size": 22}
        yield own, {"name": "Recommended", "marker": marker, "text": own["plan"], "mode": "markers"}


def _scatter(run: RunRecord, x: Measure, y: Measure, losses: bool) -> go.Figure:
    plans, note = _in_view(run, run.plans, losses)
    line = trade_off_line(plans, x, y)
    traces = [go.Scatter(x=own[x.key], y=own[y.key], **look) for own, look in _series(run, plans)]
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
    layout = {
        "xaxis": axis_titled(x.axis_title) | _ticks(x),
        "yaxis": axis_titled(y.axis_title) | _ticks(y),
    }
    return go.Figure(traces, layout | _heading(note))


def _space(run: RunRecord, axes: list[Measure], losses: bool) -> go.Figure:
    plans, note = _in_view(run, run.plans, losses)
    traces = []
    for own, look in _series(run, plans):
        look["marker"]["size"] /= 2
        x, y, z = (own[axis.key] for axis in axes)
        traces.append(go.Scatter3d(x=x, y=y, z=z, **look))
    scene: dict[str, Any] = {
        f"{letter}axis": {"title": {"text": plain_in_space(axis.axis_title), "font": {"size": 11}}}
        | _ticks(axis)
        for letter, axis in zip("xyz", axes, strict=True)
    }
    scene["camera"] = {"eye": {"x": 1.5, "y": -1.8, "z": 0.8}}  # far enough for the titles to fit
    layout = {"scene": scene, "height": 650, "margin": {"t": 50, "b": 10}}
    return go.Figure(traces, layout | _heading(note))


def _parallel(run: RunRecord, colour: Measure | None, losses: bool) -> go.Figure:
    plans, axes = run.plans, [measures(run)[key] for key in parallel_keys(run)]
    if not axes:
        return _empty("There are no trade-offs to draw: the plans of this run do not differ.")
    front = next(iter(run.summary.picks), None) if colour else None
    plans, note = _in_view(run, plans[plans["method"] == front] if front else plans, losses)
    subject = method_title(front) if front else "Every method"
    heading = _heading(f"{subject}: ↑ higher is better, ↓ lower is better. {note}".strip())
    return parallel_axes(plans, axes, colour or looks(run)).update_layout(heading)


def _waterfall(run: RunRecord, plan: Plan) -> go.Figure:
    known = measures(run)
    steps = [
        (row.title, row.sign * plan[row.name]) for row in run.facility.criteria if row.is_money
    ]
    if parts := revenue_parts(run.facility, run.facility.flows(run.plan(plan))):
        steps[:1] = [(REVENUE_TITLES[name].capitalize(), own.sum()) for name, own in parts.items()]
    titles, amounts = zip(*steps, strict=True)
    trace = go.Waterfall(
        x=[*titles, known["profit"].title],
        y=[*amounts, 0],
        measure=["relative"] * len(steps) + ["total"],
        text=[f"{amount:,.2f}" for amount in (*amounts, plan["profit"])],
        textposition="outside",
        increasing={"marker": {"color": "#0072B2"}},
        decreasing={"marker": {"color": "#E69F00"}},
        totals={"marker": {"color": "#1c2733"}},
    )
    return go.Figure(trace, {"yaxis": axis_titled(f"Money ({run.scenario.currency})")})


def _convergence(run: RunRecord, y: str | None) -> go.Figure:
    y = y or ("hypervolume_share" if "exact" in run.summary.methods else "best_score")
    require_choice("y", y, list(COURSE_TITLES))
    drawn = course_figure(run, y)
    return go.Figure(drawn) if drawn["data"] else _empty(_why_no_course(run, y))


def _why_no_course(run: RunRecord, y: str) -> str:
    if run.convergence.empty:
        return "No search was run: the exact front is calculated. Add a method such as nsga2."
    if y != "best_score" and "exact" not in run.summary.methods:
        return f"{y} is measured against the exact front. Add the method exact."
    if run.convergence["best_score"].isna().all():
        return "No search found a feasible plan, so there is nothing to measure."
    return f'{y} could not be measured in this run. Try y="best_score".'


def _ticks(measure: Measure) -> dict[str, str]:
    return {"tickformat": measure.tick_format} if measure.is_share else {}
