"""The Plotly figures of a run."""

from collections.abc import Iterator, Sequence
from typing import Any, Final

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from prfmoo.analysis.breakdown import revenue_parts
from prfmoo.analysis.record import PlanRow, RunRecord
from prfmoo.errors import InputError, require_choice
from prfmoo.formatting import counted
from prfmoo.report.curve import curve_figure, has_curve, slopes
from prfmoo.report.selection import default_axes, parallel_keys
from prfmoo.report.study_figures import study_chart
from prfmoo.report.style import (
    LAYOUT,
    LEAST_ON_LOG_AXIS,
    RECOVERY_RATE,
    SHADES,
    MarkerStyle,
    PlanMeasure,
    axis_titled,
    decision_measures,
    log_axis,
    marker_styles,
    measures,
    plain,
    plain_in_3d,
)
from prfmoo.run.result import Result, record_of
from prfmoo.study.results import Study
from prfmoo.terms import (
    NEEDS_UNCERTAINTY,
    RECOVERY,
    REVENUE_TITLES,
    RISK_FIGURES,
    method_title,
)
from prfmoo.wording.verdict import measured

_CONVERGENCE_TITLES: Final = {
    "regret": "Regret (lower is better)",
    "hypervolume_share": "Front covered (higher is better)",
    "igd_plus": "IGD+ (lower is better)",
    "score_shortfall": "Score shortfall (lower is better)",
    "best_score": "Best score (higher is better)",
}
_KINDS: Final = ("scatter", "3d", "curve", "parallel", "waterfall", "convergence")


def figure(
    result: Result | Study,
    kind: str | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    z: str | None = None,
    plan: "str | PlanRow | None" = None,
    colour: str = "profit",
    losses: bool = False,
    scenario: str | None = None,
    change: object = None,
) -> go.Figure:
    """Draw a Plotly figure of a run or a study.

    Parameters
    ----------
    result : Result or Study
        What `explore`, `load_result` or `load_study` returned.
    kind : str, default "scatter" for a run and "spread" for a study
        For a run, "scatter" and "3d" plot every method's plans. "curve" draws the front of two
        objectives, with the plans that weights find and miss. "parallel" draws parallel
        coordinates, "waterfall" leads from one plan's revenue to its profit, and "convergence"
        shows how the searches improved. For a study, "spread" shows a measure seed by seed, and
        "convergence" its median and quartiles by evaluations. "attainment" shows what the runs
        reach of two objectives, "ranks" the mean ranks, and "changes" how the best plan moves.
    x, y, z : str
        The columns of `result.plans` on the axes. By default they are the run's objectives. For
        the paper's seven, "scatter" has "disposal_cost" and "profit", and "3d" has "disposal_cost",
        "holding_cost" and "revenue". In "convergence", `y` is a column of `result.convergence`,
        such as "regret". By default it is "hypervolume_share", or "best_score" if the run has none.
        For a study, `y` is a measure, by default the first of its summary; in "changes" it is
        "profit", an objective or one of the prices that the study's page shows.
    plan : str or pandas.Series, optional
        The id or row of the plan that "waterfall" shows; by default the recommended plan.
    colour : str
        For "parallel": a column by which to shade the best front, or "method" for every plan.
    losses : bool
        Whether to show plans that lose money. They are always shown if every plan does, and on
        the curve.
    scenario, change : optional
        For a study: which of its scenarios and changes to draw. By default, the first.

    Returns
    -------
    plotly.graph_objects.Figure
        If there is nothing to draw, the figure holds a sentence that says why.

    Raises
    ------
    InputError
        If the kind, a column or the plan is unknown.

    Examples
    --------
    >>> import prfmoo
    >>> result = prfmoo.explore(prfmoo.example(), methods=["exact"], points=20)
    >>> prfmoo.figure(result, x="holding_cost").data[-1].name
    'Best trade-off'
    >>> prfmoo.figure(result, "waterfall").data[0].x[-1]
    'Profit'
    """
    if isinstance(result, Study):
        chart = study_chart(result, kind or "spread", y, scenario, change)
        drawn = _empty(chart) if isinstance(chart, str) else go.Figure(chart)
        return drawn.update_layout(template="none", **LAYOUT)
    run, kind = record_of(result), "scatter" if kind is None else kind
    require_choice("kind", kind, _KINDS)
    known = decision_measures(run.facility) | measures(run) | {RECOVERY: RECOVERY_RATE}

    def measure(axis: str, key: str, *other_choices: str) -> PlanMeasure:
        if key in RISK_FIGURES and key not in known:
            raise InputError.at(axis, f"{key} {NEEDS_UNCERTAINTY}")
        require_choice(axis, key, [*other_choices, *known])
        return known[key]

    wanted = zip("xyz", (x, y, z), default_axes(run).get(kind, ()), strict=False)
    axes = [measure(axis, key or default) for axis, key, default in wanted]
    if kind == "scatter":
        drawn = _scatter(run, axes[0], axes[1], losses)
    elif kind == "3d":
        drawn = _scatter_3d(run, axes, losses)
    elif kind == "curve":
        drawn = _curve(run)
    elif kind == "parallel":
        shading = None if colour == "method" else measure("colour", colour, "method")
        drawn = _parallel(run, shading, losses)
    elif kind == "waterfall":
        drawn = _waterfall(run, run.row(plan))
    else:
        drawn = _convergence(run, y)
    return drawn.update_layout(template="none", **LAYOUT)


def trade_off_line(plans: pd.DataFrame, x: PlanMeasure, y: PlanMeasure) -> pd.DataFrame:
    """The feasible plans that no other beats on both measures, in order along the line."""
    along, best = (x, y) if y.better else (y, x)
    plans = plans[list(dict.fromkeys([x.key, y.key]))][plans["feasible"]]
    if not best.better or x.key == y.key:
        return plans[:0]
    gain = best.better * plans[best.key].to_numpy()
    on_line = np.zeros(len(plans), dtype=bool)
    # A price has no better end, so its line is traced from both.
    for direction in (along.better,) if along.better else (1, -1):
        order = np.lexsort((-gain, -direction * plans[along.key].to_numpy()))
        best_before = np.maximum.accumulate(np.append(-np.inf, gain[order]))[:-1]
        on_line[order[gain[order] > best_before]] = True
    return plans[on_line].sort_values(along.key)


def _broken_at_jumps(run: RunRecord, line: pd.DataFrame) -> pd.DataFrame:
    """A line between the two objectives gets an empty row at each jump of the exact curve."""
    if not run.summary.curve or set(line) != set(run.facility.criteria.objective_names):
        return line
    key = line.columns[0]
    middles = sorted((start[key] + end[key]) / 2 for start, end in run.summary.curve.jumps)
    after_jumps = np.flatnonzero(np.diff(np.searchsorted(middles, line[key]))) + 1
    rows = np.insert(line.to_numpy(), after_jumps, np.nan, axis=0)
    return pd.DataFrame(rows, columns=line.columns)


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
    """Each method's plans with their trace's style, then a ring around the recommended plan."""
    for method, style in marker_styles(run).items():
        if len(group := plans[plans["method"] == method]):
            name = plain(method_title(method)) + (
                "" if group["feasible"].any() else " (infeasible)"
            )
            marker = {"color": style.colour, "symbol": style.symbol, "size": style.size}
            yield group, {"name": name, "marker": marker, "text": group["plan"], "mode": "markers"}
    if len(group := plans[plans["plan"] == run.summary.recommended]):
        marker = {"color": "black", "symbol": "circle-open", "size": 22}
        yield (
            group,
            {"name": "Recommended", "marker": marker, "text": group["plan"], "mode": "markers"},
        )


def _scatter(run: RunRecord, x: PlanMeasure, y: PlanMeasure, losses: bool) -> go.Figure:
    plans, note = _in_view(run, run.plans, losses)
    line = _broken_at_jumps(run, trade_off_line(plans, x, y))
    traces = [
        go.Scatter(x=group[x.key], y=group[y.key], **style) for group, style in _series(run, plans)
    ]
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


def _scatter_3d(run: RunRecord, axes: list[PlanMeasure], losses: bool) -> go.Figure:
    plans, note = _in_view(run, run.plans, losses)
    traces = []
    for group, style in _series(run, plans):
        style["marker"]["size"] /= 2
        x, y, z = (group[axis.key] for axis in axes)
        traces.append(go.Scatter3d(x=x, y=y, z=z, **style))
    scene: dict[str, Any] = {
        f"{letter}axis": {"title": {"text": plain_in_3d(axis.axis_title), "font": {"size": 11}}}
        | _ticks(axis)
        for letter, axis in zip("xyz", axes, strict=True)
    }
    scene["camera"] = {"eye": {"x": 1.5, "y": -1.8, "z": 0.8}}  # From this far, the titles fit.
    layout = {"scene": scene, "height": 650, "margin": {"t": 50, "b": 10}}
    return go.Figure(traces, layout | _heading(note))


def _curve(run: RunRecord) -> go.Figure:
    if (count := len(run.facility.criteria.objectives)) > 2:
        return _empty(f"A curve needs two objectives, and this run has {count}. Set objectives.")
    if not has_curve(run):
        return _empty("There is no curve to draw: this run has no front of plans that differ.")
    return go.Figure(curve_figure(run, run.plans, slopes(run)))


def _parallel(run: RunRecord, colour: PlanMeasure | None, losses: bool) -> go.Figure:
    plans, axes = run.plans, [measures(run)[key] for key in parallel_keys(run)]
    if not axes:
        return _empty("There are no trade-offs to draw: the plans of this run do not differ.")
    front = next(iter(run.summary.picks), None) if colour else None
    plans, note = _in_view(run, plans[plans["method"] == front] if front else plans, losses)
    subject = method_title(front) if front else "Every method"
    heading = _heading(f"{subject}: ↑ higher is better, ↓ lower is better. {note}".strip())
    return _parallel_axes(plans, axes, colour or marker_styles(run)).update_layout(heading)


def _parallel_axes(
    plans: pd.DataFrame, axes: list[PlanMeasure], colour: PlanMeasure | dict[str, MarkerStyle]
) -> go.Figure:
    """Parallel coordinates with a line for each plan, coloured by a measure or by method."""
    if isinstance(colour, PlanMeasure):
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
            "colorscale": [
                (rank / last, style.colour) for rank, style in enumerate(colour.values())
            ],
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
    # Plotly would label the ends of each axis with all their decimals.
    invisible = {"size": 1, "color": "rgba(0,0,0,0)"}
    return go.Figure(go.Parcoords(line=line, dimensions=dimensions, rangefont=invisible))


def _waterfall(run: RunRecord, plan: PlanRow) -> go.Figure:
    known = measures(run)
    parts = revenue_parts(run.facility, run.facility.flows(run.plan(plan)))
    steps = []
    for criterion in run.facility.criteria:
        if criterion.name == "revenue" and parts:
            steps += [(REVENUE_TITLES[name].capitalize(), p.sum()) for name, p in parts.items()]
        elif criterion.is_money:
            steps.append((criterion.title, criterion.sign * plan[criterion.name]))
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
    y = y or ("hypervolume_share" if "hypervolume_share" in measured(run) else "best_score")
    require_choice("y", y, list(_CONVERGENCE_TITLES))
    drawn = convergence_figure(run, y)
    return go.Figure(drawn) if drawn["data"] else _empty(_why_no_history(run, y))


def convergence_figure(
    run: RunRecord, y: str, as_share_of: float | None = None, without: Sequence[str] = ()
) -> dict[str, Any]:
    """The column `y` of `run.convergence`, with a line for each method not in `without`."""
    history = run.convergence.dropna(subset=y)
    history = history[~history["method"].isin(without)]
    styles = marker_styles(run)
    is_distance = y in ("regret", "igd_plus", "score_shortfall")
    values = (history[y] / (as_share_of or 1)).clip(
        lower=LEAST_ON_LOG_AXIS if is_distance else None
    )
    lines = [
        {
            "x": rows["evaluations"].tolist(),
            "y": values[rows.index].tolist(),
            "name": plain(method_title(str(method))),
            "meta": method,
            "mode": "lines+markers",
            "marker": {"color": styles[str(method)].colour, "symbol": styles[str(method)].symbol},
            "line": {"dash": "dot" if method == "ga" else "solid"},
        }
        for method, rows in history.groupby("method", sort=False)
    ]
    yaxis = axis_titled(_CONVERGENCE_TITLES[y]) | (
        log_axis(values, 300) if is_distance else {"tickformat": ","}
    )
    if as_share_of or y in ("regret", "hypervolume_share"):
        yaxis["tickformat"] = ",.2~%"
    xaxis = axis_titled("Plans evaluated") | log_axis(history["evaluations"], 20)
    return {"data": lines, "layout": {"xaxis": xaxis, "yaxis": yaxis, "showlegend": True}}


def _why_no_history(run: RunRecord, y: str) -> str:
    if run.convergence.empty:
        return "No search was run: the exact front is calculated. Add a method such as nsga2."
    if y != "best_score" and "exact" not in run.summary.methods:
        return f"{y} is measured against the exact front. Add the method exact."
    if run.convergence["best_score"].isna().all():
        return "No search found a feasible plan, so there is nothing to measure."
    return f'{y} could not be measured in this run. Try y="best_score".'


def _ticks(measure: PlanMeasure) -> dict[str, str]:
    return {"tickformat": measure.tick_format} if measure.is_share else {}
