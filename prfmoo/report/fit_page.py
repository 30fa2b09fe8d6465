"""fit.html: each curve and its band over the data, in one file."""

from typing import Any, Final

import numpy as np
from plotly.offline import get_plotlyjs

from prfmoo.arrays import Array
from prfmoo.fit.curve import Curve, Verdict
from prfmoo.fit.findings import FIT_HEADER, curve_in_words, fit_legend, fit_row
from prfmoo.fit.fitting import DemandFit, verdicts_of
from prfmoo.fit.series import dates_of
from prfmoo.report.rendering import asset, bundle, template_named
from prfmoo.report.style import AXIS, LAYOUT

_PRICES_DRAWN: Final = 30


def render_fit(fit: DemandFit) -> bytes:
    verdicts = verdicts_of(fit)
    currency = fit.scenario.currency if fit.scenario else ""
    page = template_named("fit.html").render(
        fit=fit,
        header=FIT_HEADER,
        legend=fit_legend(fit),
        sections=[
            (verdict, fit_row(verdict), curve_in_words(verdict, currency)) for verdict in verdicts
        ],
        data={
            "layout": LAYOUT,
            "axis": AXIS,
            "period": fit.period,
            "series": list(map(_chart_data, verdicts)),
        },
        style=asset("page.css") + asset("fit.css"),
        plotly=get_plotlyjs(),
        script=bundle("fit.js"),
    )
    return page.encode(errors="replace")


def _chart_data(verdict: Verdict) -> dict[str, Any]:
    """Returns the data from which fit.js draws a series' two charts."""
    series, curve = verdict.series, verdict.curve
    is_used = np.isin(series.numbers, (curve.series if curve else series).numbers)
    return {
        "verb": "Bought" if series.is_bought else "Sold",
        "dates": dates_of(series.days),
        "prices": _short(series.prices),
        "quantities": _short(series.quantities),
        "levelled": _short(curve.adjusted_quantities(series) if curve else series.quantities),
        "kinds": np.select([~is_used, series.sold_out], ["odd", "soldOut"], "plain").tolist(),
        "curve": curve and _curve_data(curve),
    }


def _curve_data(curve: Curve) -> dict[str, Any]:
    """Returns the curve, its 95% band, and the quantity expected in each period."""
    prices = np.linspace(curve.series.prices.min(), curve.series.prices.max(), _PRICES_DRAWN)
    volumes, errors = curve.at(prices)
    margins = curve.t_critical * errors
    return {
        "prices": _short(prices),
        "volumes": _short(volumes),
        "low": _short(np.maximum(volumes - margins, 0.0)),
        "high": _short(volumes + margins),
        "dates": dates_of(curve.series.days),
        "expected": _short(curve.regression.expected),
    }


def _short(figures: Array) -> list[float]:
    """Rounds to six digits, to keep the page small."""
    return [float(f"{figure:.6g}") for figure in figures]
