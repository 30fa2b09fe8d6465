"""The charts of a study, as Plotly's data and layout. `study_data` works out what they show."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any, Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Array
from prfmoo.errors import require_choice
from prfmoo.report.curve import curve_lines, missed_bands
from prfmoo.report.study_data import (
    CaseRuns,
    Effects,
    attainment_surfaces,
    convergence_bands,
    effects_of,
    searched_cases,
    solved_changes,
)
from prfmoo.report.style import (
    AXIS,
    LAYOUT,
    LEAST_ON_LOG_AXIS,
    MARKER_STYLES,
    MarkerStyle,
    PlanMeasure,
    axis_titled,
    criterion_measure,
    log_axis,
    plain,
    styles_for,
)
from prfmoo.scenario.schema import criteria_of
from prfmoo.study.results import Study
from prfmoo.study.statistics import mean_ranks
from prfmoo.terms import method_title

Chart = dict[str, Any]
Styles = Mapping[str, MarkerStyle]

_KINDS: Final = ("spread", "convergence", "attainment", "ranks", "changes")
_INK: Final = LAYOUT["font"]["color"]
_LEGEND: Final = {"orientation": "h", "y": 1.02, "yanchor": "bottom", "tracegroupgap": 0}


def study_chart(
    study: Study, kind: str, y: str | None, scenario: str | None, change: object
) -> Chart | str:
    """The chart that `figure` was asked for, or a sentence on why there is none."""
    require_choice("kind", kind, _KINDS)
    named = study.runs
    for column, wanted in (("scenario", scenario), ("change", change)):
        if wanted is not None:
            require_choice(column, str(wanted), list(named[column].astype(str).unique()))
            named = named[named[column].astype(str) == str(wanted)]
    scenario, change = named["scenario"].iloc[0], named["change"].iloc[0]
    if kind == "changes":
        if not (changes := solved_changes(study).get(str(scenario))):
            return "This needs a scenario with two or more changes, and their best plans."
        effects = effects_of(changes)
        known = {measure.key: measure for measure in effects.measures}
        require_choice("y", y or "profit", list(known))
        return changes_chart(effects, known[y or "profit"])
    cases, styles = searched_cases(study), study_styles(study)
    found = [case for case in cases if (case.scenario, case.change) == (scenario, change)]
    if not found:
        return "No search was measured here. Add a method such as nsga2."
    case = found[0]
    require_choice("y", y := y or next(iter(case.measures)), list(case.measures))
    measure = case.measures[y]
    if kind == "ranks":
        if len(cases) < 2:
            return "Ranks need two or more scenarios or changes."
        return ranks_chart(mean_ranks(study.summary, y)[0], measure, styles)
    if kind == "spread":
        chart: Chart | str = spread_chart(case, measure, styles)
    elif kind == "convergence":
        chart = convergence_chart(case, measure, styles) or "This study kept no convergence."
    else:
        chart = attainment_charts(case, [case.methods], styles).get(
            case.methods[0], "Attainment needs two objectives, and the feasible plans of a search."
        )
    return _titled(chart, case.title) if isinstance(chart, dict) and len(cases) > 1 else chart


def study_styles(study: Study) -> Styles:
    return styles_for(study.runs["method"].unique())


def spread_chart(case: CaseRuns, measure: PlanMeasure, styles: Styles) -> Chart:
    """A row of dots for each method, with its median and the interval of that."""
    scale, floor = _scale(measure, case.runs[measure.key].to_numpy(float) / case.divisor(measure))
    medians = case.standings[case.standings["measure"] == measure.key]
    middle, low, high = medians[["median", "low", "high"]].to_numpy(dtype=float).T.clip(floor)
    traces, labels = [], []
    for row, (method, runs) in enumerate(case.runs.groupby("method", sort=False)):
        is_feasible = runs["feasible"].to_numpy(dtype=bool)
        values = runs[measure.key].to_numpy(dtype=float)[is_feasible] / case.divisor(measure)
        remark = "" if is_feasible.all() else f"<br>({(~is_feasible).sum()} infeasible)"
        labels.append(_wrapped(method_title(str(method)), 20) + remark)
        traces.append(
            {
                "x": _listed(values.clip(floor)),
                "y": _listed(row + np.linspace(-0.25, 0.25, len(values) + 2)[1:-1]),
                "text": [f"Seed {seed:.0f}" for seed in runs["seed"].to_numpy()[is_feasible]],
                "hoverinfo": "x+text",
                "mode": "markers",
                "marker": {"color": styles[str(method)].colour, "size": 7, "opacity": 0.75},
            }
        )
    rows = np.arange(len(labels))
    interval = {
        "x": _listed(np.column_stack([low, high, np.full(len(rows), np.nan)]).ravel()),
        "y": np.repeat(rows, 3).tolist(),
        "mode": "lines",
        "line": {"color": _INK, "width": 1},
        "hoverinfo": "skip",
    }
    mark = {"symbol": "line-ns-open", "size": 18, "color": _INK, "line": {"width": 2}}
    median = {"x": _listed(middle), "y": rows.tolist(), "mode": "markers", "marker": mark}
    traces += [interval, median | {"text": "Median", "hoverinfo": "x+text"}]
    return _chart(traces, xaxis=scale, yaxis=_row_axis(labels))


def convergence_chart(case: CaseRuns, measure: PlanMeasure, styles: Styles) -> Chart | None:
    """Each method's median in its band, with the median time of a run in the legend."""
    bands = convergence_bands(case, measure)
    if not bands:
        return None
    scale, floor = _scale(measure, np.concatenate([band[1:].ravel() for band in bands.values()]))
    times = case.runs.reindex(columns=["method", "seconds"]).groupby("method")["seconds"].median()
    shades, lines = [], []
    for method, band in bands.items():
        steps, (low, middle, high) = band[0], band[1:].clip(floor)
        colour, known = styles[method].colour, np.isfinite(high)
        lower, upper = (np.column_stack([steps, edge])[known] for edge in (low, high))
        shades.append(_band(lower, upper, colour) | {"legendgroup": method})
        time = f", {times[method]:,.2f} s" if pd.notna(times.get(method)) else ""
        lines.append(
            {
                "x": _listed(steps),
                "y": _listed(middle),
                "name": plain(method_title(method)) + time,
                "legendgroup": method,
                "mode": "lines+markers",
                "marker": {"color": colour, "symbol": styles[method].symbol, "size": 5},
            }
        )
    spent = pd.Series(np.concatenate([band[0] for band in bands.values()]))
    xaxis = axis_titled("Plans evaluated") | log_axis(spent, 20)
    return _chart(shades + lines, xaxis=xaxis, yaxis=scale, showlegend=True, legend=_LEGEND)


def attainment_charts(case: CaseRuns, groups: list[list[str]], styles: Styles) -> dict[str, Chart]:
    """A chart of each group of methods against the exact curve, under the group's first method."""
    if case.fronts.empty or (scenario := case.case.scenario) is None:
        return {}
    lead, other = criteria_of(scenario).curve_axes
    x, y = axes = [criterion_measure(row, scenario.currency) for row in (other, lead)]
    surfaces = {method: attainment_surfaces(case, method, axes) for method in case.methods}
    exact, shape = case.case.exact_curve, case.case.shape
    # All the charts share their axes. These span the exact curve and each surface's best figures,
    # since a search's far ends would flatten the rest.
    seen = [[ends[0, 0], ends[-1, 1]] for found in surfaces.values() for ends in found.values()]
    seen += [] if exact is None else exact[[x.key, y.key]].to_numpy().tolist()
    least, most = np.vstack(seen).min(axis=0), np.vstack(seen).max(axis=0)
    padding = 0.04 * np.where(most > least, most - least, 1.0)
    ranges = np.column_stack([least - padding, most + padding])
    reached = np.vstack(
        [ranges.T, *(ends for found in surfaces.values() for ends in found.values())]
    )
    worst = np.where([axis.better > 0 for axis in axes], reached.min(axis=0), reached.max(axis=0))
    layout: Chart = {
        f"{letter}axis": axis_titled(axis.axis_title) | {"range": ends.tolist()}
        for letter, axis, ends in zip("xy", axes, ranges, strict=True)
    }
    layout["shapes"] = list(missed_bands(shape, x.key, np.inf))
    curve = [] if exact is None else _exact_lines(case, x, y)
    charts = {}
    for methods in groups:
        traces = [
            trace
            for method in methods
            for trace in _surface_traces(method, surfaces[method], worst, styles[method].colour)
        ]
        if traces:
            charts[methods[0]] = _chart(curve + traces, showlegend=True, legend=_LEGEND, **layout)
    return charts


def ranks_chart(ranks: "pd.Series[float]", measure: PlanMeasure, styles: Styles) -> Chart:
    dots = {
        "x": _listed(ranks),
        "y": list(range(len(ranks))),
        "mode": "markers+text",
        "text": [f"{rank:.2f}" for rank in ranks],
        "textposition": "top center",
        "hoverinfo": "skip",
        "marker": {"color": [styles[method].colour for method in ranks.index], "size": 12},
    }
    title = f"Mean rank: {measure.title} (1 is best)"
    xaxis = axis_titled(title) | {"range": [0.5, len(ranks) + 0.5], "dtick": 1}
    labels = [_wrapped(method_title(method), 20) for method in ranks.index]
    return _chart([dots], xaxis=xaxis, yaxis=_row_axis(labels))


def changes_chart(effects: Effects, measure: PlanMeasure) -> Chart:
    """One figure of the best plan: a line along the number that is varied, or else a row each."""
    values = effects.plans[measure.key].to_numpy()
    dots: Chart = {
        "marker": {"color": MARKER_STYLES["exact"].colour, "size": 8},
        "hoverinfo": "x+y",
    }
    scale = AXIS | {"tickformat": ",~r"}
    if effects.varied is None:
        dots |= {"x": _listed(values), "y": list(range(len(values))), "mode": "markers"}
        rows = _row_axis([_wrapped(change, 26) for change in effects.plans.index])
        chart = _chart([dots], xaxis=scale | {"nticks": 4}, yaxis=rows)
    else:
        order = np.argsort(levels := effects.varied.to_numpy())
        dots |= {"x": _listed(levels[order]), "y": _listed(values[order]), "mode": "lines+markers"}
        chart = _chart([dots], xaxis=axis_titled(str(effects.varied.name)), yaxis=scale)
    return _titled(chart, measure.axis_title)


def _exact_lines(case: CaseRuns, x: PlanMeasure, y: PlanMeasure) -> list[Chart]:
    assert case.case.exact_curve is not None
    curve, shape = case.case.exact_curve.sort_values(x.key, ignore_index=True), case.case.shape
    along = curve[x.key].to_numpy()
    jumps, missed = (
        np.sort(np.reshape([[end[x.key] for end in ends] for ends in stretches], (-1, 2)))
        for stretches in ((shape.jumps, shape.unsupported) if shape else ([], []))
    )
    inset = 1e-6 * np.ptp(along)
    is_missed = (along[:, None] > missed[:, 0] + inset) & (along[:, None] < missed[:, 1] - inset)
    pieces = np.searchsorted(np.sort(jumps.mean(axis=1)), along)
    curve = curve.assign(piece=pieces, supported=~is_missed.any(axis=1))
    return [
        line | {axis: _listed(line[axis]) for axis in "xy"}
        for line in curve_lines(curve, x.key, y.key)
    ]


def _surface_traces(
    method: str, surfaces: dict[str, Array], worst: Array, colour: str
) -> list[Chart]:
    """Each surface as a staircase out to the `worst` figures, over a band."""
    stairs, traces = {}, []
    for name, corners in surfaces.items():
        xs, ys = np.repeat(corners, 2, axis=0).T
        stairs[name] = np.column_stack([np.append(xs, worst[0]), np.append(worst[1], ys)])
        traces.append(
            {
                "x": _listed(stairs[name][:, 0]),
                "y": _listed(stairs[name][:, 1]),
                "name": f"{plain(method_title(method))}, {name}",
                "showlegend": name == ("median" if "median" in surfaces else "best"),
                "mode": "lines",
                "line": {"color": colour, "width": 2 if name == "median" else 0.6},
            }
        )
    if stairs:
        traces.insert(0, _band(stairs["best"], stairs.get("worst", worst[None]), colour))
    return [trace | {"legendgroup": method} for trace in traces]


def _band(one_edge: Array, other_edge: Array, colour: str) -> Chart:
    xs, ys = np.vstack([one_edge, other_edge[::-1]]).T
    red, green, blue = bytes.fromhex(colour[1:])
    return {
        "x": _listed(xs),
        "y": _listed(ys),
        "mode": "none",
        "fill": "toself",
        "fillcolor": f"rgba({red},{green},{blue},0.16)",
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _scale(measure: PlanMeasure, values: Array) -> tuple[Chart, float]:
    """A measure's axis, and the least value that it can show. Distances get a log axis."""
    values = values[np.isfinite(values)]
    axis = axis_titled(measure.axis_title) | {"tickformat": ",~r"}
    if measure.better < 0 and len(values):
        axis |= log_axis(pd.Series(values.clip(LEAST_ON_LOG_AXIS)), 100)
    axis |= {"tickformat": ",.2~%"} if measure.is_share else {}
    return axis, LEAST_ON_LOG_AXIS if axis.get("type") == "log" else -np.inf


def _row_axis(labels: list[str]) -> Chart:
    rows = list(range(len(labels)))
    return AXIS | {"tickvals": rows, "ticktext": labels, "range": [len(rows) - 0.4, -0.7]}


def _chart(traces: list[Chart], **layout: Any) -> Chart:
    frame = {"margin": {"l": 60, "r": 16, "t": 16, "b": 50}, "showlegend": False}
    return {"data": traces, "layout": LAYOUT | frame | layout}


def _titled(chart: Chart, title: str) -> Chart:
    place = {"x": 0.02, "y": 1, "yanchor": "top", "pad": {"t": 18}}
    chart["layout"]["title"] = {"text": _wrapped(title, 48), "font": {"size": 13}} | place
    chart["layout"]["margin"]["t"] = 100 if chart["layout"]["showlegend"] else 48
    return chart


def _wrapped(text: str, width: int) -> str:
    return "<br>".join(map(plain, textwrap.wrap(text, width)))


def _listed(values: Iterable[Any]) -> list[float | None]:
    """Six digits keep the page small. What is not finite becomes a gap."""
    figures = np.asarray(values, dtype=float)
    pairs = zip(figures.tolist(), np.isfinite(figures).tolist(), strict=True)
    return [float(f"{figure:.6g}") if is_finite else None for figure, is_finite in pairs]
