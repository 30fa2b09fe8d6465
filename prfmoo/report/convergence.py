"""How fast the searches got there, as a Plotly figure in plain data."""

from typing import Any, Final

import pandas as pd

from prfmoo.analysis.record import RunRecord
from prfmoo.report.style import axis_titled, looks, plain
from prfmoo.terms import method_title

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
