"""What the page's first view says about the recommended plan."""

from typing import Any

import pandas as pd

from prfmoo.analysis.breakdown import profit_by_period
from prfmoo.analysis.explanation import REQUIREMENT_LEGEND, contributions
from prfmoo.analysis.record import RunRecord
from prfmoo.analysis.risk import risk_by_line
from prfmoo.wording import recommendation as findings
from prfmoo.wording import risks
from prfmoo.wording import risks as outlook
from prfmoo.wording.recommendation import requirement_rows, why_in_words


def recommended_plan(run: RunRecord) -> dict[str, Any]:
    facility, plan = run.facility, run.plan()
    by_period = profit_by_period(facility, facility.flows(plan))[0]
    return {
        "row": run.row(),
        "has_one_offer": facility.has_one_offer,
        "business": findings.business_in_words(run),
        "profit_by_period": dict(zip(facility.periods, by_period, strict=True)),
        "requirements": requirement_rows(facility, plan, run.summary.requirement_costs),
        "requirement_legend": REQUIREMENT_LEGEND,
        "why": why_in_words(run),
        "contributions": _contributions(run).to_dict("records"),
        "cost_of_weights": findings.cost_of_weights(run),
        "risk": _risk(run) if run.scenario.uncertainty else None,
    }


def _contributions(run: RunRecord) -> pd.DataFrame:
    """Products, then components, then overtime; each by profit."""
    kinds = contributions(run.facility, run.plan()).groupby("kind", sort=False)
    return pd.concat(own.sort_values("profit", ascending=False) for _, own in kinds)


def _risk(run: RunRecord) -> dict[str, Any]:
    """Each line comes with its path, and its two changes as shares of the largest, for its bars."""
    lines = risk_by_line(run.facility, run.plan())
    rows = list(risks.risk_rows(lines, run.scenario.currency))
    changes = lines[["if_low", "if_high"]].to_numpy()[: len(rows)]
    shares = changes / (abs(changes).max(initial=0.0) or 1.0)
    return {
        "sentences": [risks.risk_in_words(run.facility, run.row()), risks.safest_in_words(run)],
        "header": risks.RISK_HEADER,
        "lines": list(zip(rows, lines["line"], shares, strict=False)),
        "legend": risks.RISK_LEGEND,
        "outlook": _outlook(run) if run.replanned else None,
    }


def _outlook(run: RunRecord) -> dict[str, Any]:
    return {
        "rows": outlook.rows(run),
        "caveat": outlook.caveat(run),
        "shortfalls": outlook.shortfalls(run),
        "method": outlook.method(run),
    }
