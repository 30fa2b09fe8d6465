"""Builds report.html, a single file that holds the text, the data, the script and Plotly."""

import os
from typing import Any, Final

import pandas as pd
from plotly.offline import get_plotlyjs

from prfmoo.analysis.alternatives import alternatives
from prfmoo.analysis.breakdown import profit_by_period
from prfmoo.analysis.explanation import REQUIREMENT_LEGEND, contributions
from prfmoo.analysis.record import RunRecord
from prfmoo.analysis.risk import risk_by_line
from prfmoo.disk import replace_file
from prfmoo.fit.fitting import DemandFit
from prfmoo.report.comparison import comparison_charts, comparison_tables
from prfmoo.report.curve import close_up, curve_figure, has_curve, slopes
from prfmoo.report.fit_page import render_fit
from prfmoo.report.payload import described_measures, payload, shown_plans
from prfmoo.report.rendering import asset, bundle, template_named
from prfmoo.report.selection import brushable
from prfmoo.report.study_page import render_study
from prfmoo.report.style import NumberFormatter, declared_units, measures
from prfmoo.report.variance_page import render_variance
from prfmoo.run.result import Result, record_of
from prfmoo.scenario.schema import title_of
from prfmoo.study.results import Study
from prfmoo.tables.text import as_path
from prfmoo.variance.variance import Variance
from prfmoo.wording import risks
from prfmoo.wording.curve import implied_values, what_weights_miss
from prfmoo.wording.given_prices import compared_lists
from prfmoo.wording.objectives import limits_in_words
from prfmoo.wording.past_periods import starting_point
from prfmoo.wording.recommendation import (
    business_in_words,
    cost_of_weights,
    recommendation,
    requirement_rows,
    why_in_words,
)
from prfmoo.wording.verdict import verdict

_STYLES: Final = ("page.css", "views.css", "explorer.css", "print.css")
_MOST_BYTES: Final = 25_000_000  # Mail servers commonly accept this much.
# How the page draws the plans that `prfmoo serve` solves for it.
_SOLVED_PLANS: Final = {
    "title": "Solved",
    "isFront": False,
    "colour": "#1b2733",
    "symbol": "diamond",
    "size": 11,
}


def write_report(
    result: Result | DemandFit | Variance | Study, path: str | os.PathLike[str]
) -> None:
    """Write an interactive page, as one HTML file that needs no network.

    Parameters
    ----------
    result : Result, DemandFit, Variance or Study
        What `explore`, `load_result`, `fit_demand`, `review`, `compare` or `load_study` returned.
    path : str or path-like
        The file to write. An existing file is replaced.

    Raises
    ------
    InputError
        If `result` is of another type, or the file cannot be written.

    Examples
    --------
    >>> import prfmoo
    >>> result = prfmoo.explore(prfmoo.example(), methods=["exact"], points=20)
    >>> prfmoo.write_report(result, "report.html")
    """
    if isinstance(result, Variance):
        page = render_variance(result)
    elif isinstance(result, Study):
        page = render_study(result)
    elif isinstance(result, DemandFit):
        page = render_fit(result)
    else:
        page = render(record_of(result))
    replace_file(as_path(path, "path"), lambda target: target.write_bytes(page))


def render(run: RunRecord, is_live: bool = False) -> bytes:
    """The page of a run, with fewer plans if it would be too large to send by email."""
    page = _page(run, shown_plans(run), is_live)
    # Price lists with many decimals take more room than estimated, so retry with fewer plans.
    for share_of_room in (0.8, 0.6, 0.4):
        if len(page) > _MOST_BYTES:
            page = _page(run, shown_plans(run, share_of_room), is_live)
    return page


def _page(run: RunRecord, shown: pd.DataFrame, is_live: bool) -> bytes:
    summary, others, figure = run.summary, alternatives(run, shown), NumberFormatter.of(run)
    titles = {other.plan: other.title for other in others}
    titles |= {summary.recommended: "Recommended"} if summary.recommended else {}
    data: dict[str, Any] = payload(run, shown, figure.steps) | {
        "isLive": is_live,
        "titles": titles,
        "comparison": comparison_charts(run),
        "curve": _curve(run, shown) if has_curve(run) else None,
    }
    if is_live:
        data["methods"]["solved"] = _SOLVED_PLANS
    page = template_named("page.html").generate(
        is_live=is_live,
        figure=figure,
        title=title_of(run.scenario),
        summary=summary,
        starting_point=starting_point(run.facility),
        recommendation=recommendation(run),
        recommended=_recommended_plan(run) if summary.recommended else None,
        compared=list(zip(compared_lists(run), summary.compared, strict=True)),
        alternatives=[(other, run.row(other.plan)) for other in others],
        verdict=verdict(run),
        weights_miss=what_weights_miss(run),
        comparison=comparison_tables(run),
        run_limits=limits_in_words(run.facility, run.scenario.currency),
        shown_count=len(shown),
        constants=_constants(run),
        data=data,
        style="".join(map(asset, _STYLES)),
        plotly=get_plotlyjs(),
        script=bundle("main.js"),
    )
    return b"".join(part.encode(errors="replace") for part in page)


def render_reasons(run: RunRecord) -> str:
    """The part of the page that gives the recommended plan's reasons and risk."""
    recommended, figure = _recommended_plan(run), NumberFormatter.of(run)
    return template_named("reasons.html").render(
        figure=figure,
        summary=run.summary,
        recommended=recommended,
        risk=recommended["risk"],
        run_limits=limits_in_words(run.facility, run.scenario.currency),
        data={
            "periods": run.facility.periods,
            "measures": described_measures(run),
            "units": declared_units(run),
        },
    )


def _curve(run: RunRecord, shown: pd.DataFrame) -> dict[str, Any]:
    """The data that curve.js draws, and the jumps at which other charts break their lines."""
    sentences = slopes(run)
    return {
        "figure": curve_figure(run, shown, sentences),
        "closeUp": close_up(run),
        "slopes": sentences,
        "jumps": run.summary.curve.jumps if run.summary.curve else [],
    }


def _constants(run: RunRecord) -> dict[str, float]:
    """The criteria and shares that are the same in every plan, and so get no axis."""
    first, varying = run.plans.iloc[0], brushable(run)
    return {
        key: first[key]
        for key, measure in measures(run).items()
        if (key in run.facility.criteria.names or measure.is_share) and key not in varying
    }


def _recommended_plan(run: RunRecord) -> dict[str, Any]:
    """What decision.html and reasons.html say about the recommended plan."""
    facility, plan = run.facility, run.plan()
    by_period = profit_by_period(facility, facility.flows(plan))[0]
    return {
        "row": run.row(),
        "has_one_offer": facility.has_one_offer,
        "business": business_in_words(run),
        "profit_by_period": dict(zip(facility.periods, by_period, strict=True)),
        "requirements": requirement_rows(facility, plan, run.summary.requirement_costs),
        "requirement_legend": REQUIREMENT_LEGEND,
        "why": why_in_words(run),
        "contributions": _contributions(run).to_dict("records"),
        "cost_of_weights": cost_of_weights(run),
        "implied_values": implied_values(run),
        "risk": _risk(run) if run.scenario.uncertainty else None,
    }


def _contributions(run: RunRecord) -> pd.DataFrame:
    """Profit by item: products, then components, then overtime, each with the highest first."""
    kinds = contributions(run.facility, run.plan()).groupby("kind", sort=False)
    return pd.concat(group.sort_values("profit", ascending=False) for _, group in kinds)


def _risk(run: RunRecord) -> dict[str, Any]:
    """The section on risk. Each row has its path, and its bars as shares of the longest."""
    lines = risk_by_line(run.facility, run.plan())
    rows = list(risks.risk_rows(lines, run.scenario.currency))
    changes = lines[["if_low", "if_high"]].to_numpy()[: len(rows)]
    shares = changes / (abs(changes).max(initial=0.0) or 1.0)
    return {
        "sentences": [
            risks.risk_in_words(run.facility, run.row()),
            risks.criteria_at_risk(run.facility, run.row()),
            risks.safest_in_words(run),
        ],
        "header": risks.RISK_HEADER,
        "lines": list(zip(rows, lines["line"], shares, strict=False)),
        "legend": risks.risk_legend(lines),
        "replanning": _replanning(run) if run.replanned else None,
    }


def _replanning(run: RunRecord) -> dict[str, Any]:
    return {
        "rows": risks.replanning_rows(run),
        "caveat": risks.replanning_caveat(run),
        "shortfalls": risks.replanning_shortfalls(run),
        "method": risks.replanning_method(run),
    }
