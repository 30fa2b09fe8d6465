"""report.html: one file with the data, the script and Plotly in it."""

import json
import os
import re
from typing import Any, Final

import pandas as pd
from plotly.offline import get_plotlyjs

from prfmoo.disk import replace_file
from prfmoo.fit.fitting import DemandFit
from prfmoo.report import findings, risks
from prfmoo.report.alternatives import alternatives
from prfmoo.report.compared import compared_lists
from prfmoo.report.figures import brushable, figure
from prfmoo.report.fit_page import render_fit
from prfmoo.report.payload import payload, shown_plans
from prfmoo.report.reasons import why_in_words
from prfmoo.report.requirements import requirement_rows
from prfmoo.report.style import measures
from prfmoo.report.templates import asset, template_named
from prfmoo.run.record import RunRecord
from prfmoo.run.result import Result, record_of
from prfmoo.run.risk import risk_by_line
from prfmoo.run.why import REQUIREMENT_LEGEND, contributions
from prfmoo.scenario.schema import title_of
from prfmoo.tables.text import as_path
from prfmoo.terms import CRITERIA, method_title, money

_MOST_BYTES: Final = 25_000_000  # what mail servers commonly take
_IMPORT: Final = re.compile(r'^import \{[^}]*\} from "\./(\w+\.js)";\n', re.MULTILINE)


def write_report(result: Result | DemandFit, path: str | os.PathLike[str]) -> None:
    """Write a run's explorer, or a fit's curves, as one HTML file that needs no network."""
    page = render_fit(result) if isinstance(result, DemandFit) else render(record_of(result))
    replace_file(as_path(path, "path"), lambda target: target.write_bytes(page))


def render(run: RunRecord) -> bytes:
    page = _page(run, shown_plans(run))
    # Lists that need many decimals take more room than could be told beforehand.
    for share_of_room in (0.8, 0.6, 0.4):
        if len(page) > _MOST_BYTES:
            page = _page(run, shown_plans(run, share_of_room))
    return page


def _page(run: RunRecord, shown: pd.DataFrame) -> bytes:
    summary, others = run.summary, alternatives(run, shown)
    titles = {other.plan: other.title for other in others}
    titles |= {summary.recommended: "Recommended"} if summary.recommended else {}
    data = payload(run, shown) | {"convergence": _convergence_figures(run), "titles": titles}
    template = template_named("page.html", run.scenario.currency)
    page = template.render(
        title=title_of(run.scenario),
        summary=summary,
        has_one_offer=run.facility.has_one_offer,
        recommended=run.row(summary.recommended) if summary.recommended else None,
        recommendation=findings.recommendation(run),
        business=findings.business_in_words(run) if summary.recommended else "",
        requirements=_requirements(run) if summary.recommended else None,
        why=why_in_words(run) if summary.recommended else [],
        contributions=_contributions(run).to_dict("records") if summary.recommended else [],
        risk=_risk(run) if summary.recommended and run.scenario.uncertainty else None,
        cost_of_weights=findings.cost_of_weights(run),
        compared=list(zip(compared_lists(run), summary.compared, strict=True)),
        methods_compared=findings.methods_compared(run),
        own_limits=run.facility.limits.in_words(run.scenario.currency),
        alternatives=[(other, run.row(other.plan)) for other in others],
        search_notes=_search_notes(run),
        shown_count=len(shown),
        constants=_constants(run),
        data=data,
        style="".join(map(asset, ("page.css", "explorer.css", "print.css"))),
        plotly=get_plotlyjs(),
        script=_bundle("main.js", set()),
    )
    return page.encode(errors="replace")


def _contributions(run: RunRecord) -> pd.DataFrame:
    """Products, then components, then overtime; each by profit."""
    kinds = contributions(run.facility, run.plan()).groupby("kind", sort=False)
    return pd.concat(own.sort_values("profit", ascending=False) for _, own in kinds)


def _requirements(run: RunRecord) -> dict[str, Any] | None:
    rows = requirement_rows(run.facility, run.plan(), run.summary.requirement_costs)
    return {"rows": rows, "legend": REQUIREMENT_LEGEND} if rows else None


def _risk(run: RunRecord) -> dict[str, Any]:
    """Each line comes with its two changes, as shares of the largest, for its bars."""
    lines = risk_by_line(run.facility, run.plan())
    rows = list(risks.risk_rows(lines, run.scenario.currency))
    changes = lines[["if_low", "if_high"]].to_numpy()[: len(rows)]
    return {
        "sentences": [risks.risk_in_words(run.facility, run.row()), risks.safest_in_words(run)],
        "header": risks.RISK_HEADER,
        "lines": list(zip(rows, changes / abs(changes).max(initial=0.005), strict=True)),
        "legend": risks.RISK_LEGEND,
    }


def _constants(run: RunRecord) -> dict[str, str]:
    first, currency, varying = run.plans.iloc[0], run.scenario.currency, brushable(run)
    return {
        own.title: f"{first[key]:.1%}" if own.is_share else money(first[key], currency)
        for key, own in measures(run).items()
        if (key in CRITERIA or own.is_share) and key not in varying
    }


def _search_notes(run: RunRecord) -> list[str]:
    """The warnings that tell how a search fared, and so do not belong beside the prices."""
    openings = [f"{method_title(method)} found no plan" for method in run.summary.methods]
    openings.append("The paper's GA")
    return [note for note in run.summary.notes if note.startswith(tuple(openings))]


def _convergence_figures(run: RunRecord) -> list[Any]:
    if run.convergence.empty:
        return []
    is_measured = "exact" in run.summary.methods
    shown = ["score_shortfall", "hypervolume_share"] if is_measured else ["best_score"]
    return [json.loads(figure(Result(run), "convergence", y=y).to_json()) for y in shown]


def _bundle(name: str, included: set[str]) -> str:
    """A module after those it imports, as one script: a page on disk may not load modules."""
    if name in included:
        return ""
    included.add(name)
    source = asset(name)
    needed = [_bundle(imported, included) for imported in _IMPORT.findall(source)]
    return "".join(needed) + re.sub(r"(?m)^export ", "", _IMPORT.sub("", source))
