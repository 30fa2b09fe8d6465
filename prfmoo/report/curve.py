"""The chart of a run with two objectives: the exact curve, and what weights and searches find."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, Final

import numpy as np
import pandas as pd

from prfmoo.analysis.curve import exact_curve
from prfmoo.analysis.record import RunRecord
from prfmoo.analysis.summary import Curve
from prfmoo.decision import rules
from prfmoo.report.style import (
    AXIS,
    LAYOUT,
    MARKER_STYLES,
    NumberFormatter,
    PlanMeasure,
    marker_styles,
    measures,
    plain,
)
from prfmoo.terms import SINGLE_PLAN_METHODS, method_title, spoken
from prfmoo.wording.curve import slope_in_words, step_in_words

_WEIGHTINGS: Final = 21
_INK: Final = LAYOUT["font"]["color"]
_MISSED_COLOUR: Final = "#B2182B"
_HOVER_WIDTH: Final = 38  # This many letters fit on a phone.


def has_curve(run: RunRecord) -> bool:
    """Whether the run has two objectives, and a front of them to draw."""
    has_front = run.plans["method"].isin(list(run.summary.picks)).sum() > len(run.summary.picks)
    return len(run.facility.criteria.objectives) == 2 and bool(has_front)


def slopes(run: RunRecord) -> dict[str, str]:
    """What the next step costs, for each plan that lies on the exact curve."""
    if (curve := exact_curve(run)) is None:
        return {}
    singles = run.plans["plan"][run.plans["method"].isin(SINGLE_PLAN_METHODS)]
    sentences = {plan: step_in_words(run, curve, at) for at, plan in enumerate(curve["plan"])}
    return sentences | {plan: words for plan in singles if (words := slope_in_words(run, plan))}


def curve_figure(run: RunRecord, plans: pd.DataFrame, slopes: dict[str, str]) -> dict[str, Any]:
    """The chart as Plotly's data and layout. `plans` get markers, with their ids as custom data."""
    y, x = (measures(run)[axis.name] for axis in run.facility.criteria.curve_axes)
    figure, curve = NumberFormatter.of(run), exact_curve(run)

    def markers(
        rows: pd.DataFrame, name: str, remarks: dict[str, str], **look: Any
    ) -> dict[str, Any]:
        texts = [
            _hover(
                plan,
                f"{y.title}: {figure(up, y.key)}",
                f"{x.title}: {figure(across, x.key)}",
                remarks.get(plan, ""),
            )
            for plan, across, up in zip(rows["plan"], rows[x.key], rows[y.key], strict=True)
        ]
        return {
            "x": rows[x.key].tolist(),
            "y": rows[y.key].tolist(),
            "name": plain(name),
            "mode": "markers",
            "marker": look,
            "customdata": rows["plan"].tolist(),
            "text": texts,
            "hoverinfo": "text",
        }

    traces = []
    for method, (colour, symbol, size) in marker_styles(run).items():
        rows = plans[(plans["method"] == method) & plans["feasible"]]
        is_drawn_as_line = method == "exact" and curve is not None
        if len(rows) and method not in ("optimum", "max-profit") and not is_drawn_as_line:
            traces.append(
                markers(rows, method_title(method), slopes, color=colour, symbol=symbol, size=size)
            )
    if curve is not None:
        traces += curve_lines(curve, x.key, y.key)
        swept = _weight_sweep(run)
        remarks = slopes | {
            plan: f"{slopes[plan]} {_picked_at(run, swept[plan])}" for plan in swept
        }
        # A lone plan between two jumps has no line, so each plan of the curve has a dot too.
        colours = np.where(curve["supported"], MARKER_STYLES["exact"].colour, _MISSED_COLOUR)
        dots = markers(curve, "Exact plans", remarks, color=colours.tolist(), size=3)
        traces.append(dots | {"showlegend": False})
        rows = curve[curve["plan"].isin(list(swept))]
        name = f"Picks of {_WEIGHTINGS} weightings"
        traces.append(
            markers(rows, name, remarks, color="white", size=9, line={"color": _INK, "width": 2})
        )
    if len(rows := plans[plans["plan"] == run.summary.recommended]):
        traces.append(
            markers(
                rows,
                "Recommended",
                slopes,
                color=_INK,
                symbol="star",
                size=16,
                line={"color": "white", "width": 1},
            )
        )
    layout = {
        "xaxis": _axis(x),
        "yaxis": _axis(y),
        "showlegend": True,
        "legend": {"orientation": "h", "y": 1.01, "yanchor": "bottom"},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "align": "left", "font": {"color": _INK}},
        "shapes": list(missed_bands(run.summary.curve, x.key, np.ptp(run.plans[x.key]))),
    }
    return {"data": traces, "layout": layout}


def close_up(run: RunRecord) -> list[list[float]] | None:
    """The ranges of x and y around the recommended plan and what weights miss.

    It is None if the whole curve shows them well enough. Often a steep tail flattens them.
    """
    curve, shape = exact_curve(run), run.summary.curve
    if curve is None or shape is None or not shape.unsupported or not run.summary.recommended:
        return None
    lead, other = run.facility.criteria.curve_axes
    marked = [run.row()[lead.name], *(end[lead.name] for _, end in shape.unsupported)]
    best = curve[lead.name].iloc[0]
    given_up = (curve[lead.name] - best).abs()
    near = curve[given_up <= 2 * max(abs(value - best) for value in marked)]
    if len(near) < 3 or np.ptp(near[lead.name]) > given_up.max() / 2:
        return None
    ends = [(near[axis.name].min(), near[axis.name].max()) for axis in (other, lead)]
    return [[low - 0.06 * (high - low), high + 0.06 * (high - low)] for low, high in ends]


def _weight_sweep(run: RunRecord) -> dict[str, list[float]]:
    """The exact plans that evenly spaced weightings pick, each with the lead's weights for it."""
    criteria, exact = run.facility.criteria, run.plans[run.plans["method"] == "exact"]
    (lead, other), values = criteria.curve_axes, criteria.values_in(exact)
    picks = defaultdict(list)
    for weight in np.linspace(0, 1, _WEIGHTINGS).tolist():
        weighted = criteria.weighted({lead.name: weight, other.name: 1 - weight})
        picks[exact["plan"].iloc[rules.pick(weighted, values, "weighted-sum")]].append(weight)
    return picks


def _axis(measure: PlanMeasure) -> dict[str, Any]:
    title = {"text": plain(measure.axis_title), "standoff": 10, "font": {"size": 12}}
    return AXIS | {"title": title, "tickformat": measure.tick_format}


def _picked_at(run: RunRecord, weights: list[float]) -> str:
    span = " to ".join(dict.fromkeys(f"{weight:.0%}" for weight in (weights[0], weights[-1])))
    return f"It is the pick if {spoken(run.facility.criteria.lead.name)} weighs {span}."


def _hover(plan: str, *lines: str) -> str:
    wrapped = (part for line in lines for part in textwrap.wrap(line, _HOVER_WIDTH))
    return "<br>".join([f"<b>{plain(plan)}</b>", *map(plain, wrapped)])


def curve_lines(curve: pd.DataFrame, x: str, y: str) -> Iterator[dict[str, Any]]:
    """The curve where weights reach it, and where they do not. Both break at its jumps."""
    is_joined = np.diff(curve["piece"]) == 0
    supported = curve["supported"].to_numpy()
    is_reached = supported[:-1] & supported[1:]
    for name, colour, width, is_drawn in (
        ("Exact curve", MARKER_STYLES["exact"].colour, 2.5, is_joined & is_reached),
        ("Missed by weights", _MISSED_COLOUR, 4.5, is_joined & ~is_reached),
    ):
        # Each run of drawn segments has a start and an end, and None lifts the pen between runs.
        runs = np.flatnonzero(np.diff(is_drawn, prepend=False, append=False)).reshape(-1, 2)
        if len(runs):
            yield {
                **{
                    axis: [
                        value
                        for start, end in runs
                        for value in (*curve[key][start : end + 1], None)
                    ]
                    for axis, key in (("x", x), ("y", y))
                },
                "name": name,
                "mode": "lines",
                "line": {"color": colour, "width": width},
                "hoverinfo": "skip",
                "legendrank": 1,
            }


def missed_bands(shape: Curve | None, x: str, whole: float) -> Iterator[dict[str, Any]]:
    """A shaded band over each stretch that weights jump over, labelled if it is much of `whole`."""
    for start, end in shape.unsupported if shape else ():
        label = "Weights jump<br>over this" if abs(end[x] - start[x]) > whole / 4 else ""
        yield {
            "type": "rect",
            "label": {
                "text": label,
                "textposition": "bottom center",
                "font": {"color": _MISSED_COLOUR},
            },
            "x0": start[x],
            "x1": end[x],
            "yref": "paper",
            "y0": 0,
            "y1": 1,
            "fillcolor": "rgba(178,24,43,0.08)",
            "line": {"width": 0},
            "layer": "below",
        }
