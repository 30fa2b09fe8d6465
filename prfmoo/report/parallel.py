"""The parallel axes as a Plotly figure."""

import pandas as pd
import plotly.graph_objects as go

from prfmoo.report.style import SHADES, Look, Measure, plain


def parallel_axes(
    plans: pd.DataFrame, axes: list[Measure], colour: Measure | dict[str, Look]
) -> go.Figure:
    """A line for each plan, coloured by a measure or by the looks of the methods."""
    if isinstance(colour, Measure):
        # Later lines cover earlier ones, so the best come last.
        plans = plans.sort_values(colour.key, ascending=colour.better >= 0)
        line = {
            "color": plans[colour.key],
            "colorscale": SHADES,
            "reversescale": colour.better < 0,
            "colorbar": {"title": {"text": plain(colour.axis_title), "side": "right"}},
        }
    else:
        last = len(colour) - 1
        line = {
            "color": plans["method"].map(list(colour).index),
            "colorscale": [(rank / last, look.colour) for rank, look in enumerate(colour.values())],
            "cmin": 0,
            "cmax": last,
        }
    dimensions = [
        {"label": plain(" ".join(axis.label_lines)), "values": plans[axis.key], "tickformat": ",~f"}
        for axis in axes
    ]
    return go.Figure(go.Parcoords(line=line, dimensions=dimensions))
