"""The parallel axes as a Plotly figure."""

import pandas as pd
import plotly.graph_objects as go

from prfmoo.report.style import SHADES, Look, Measure, plain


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
