"""report.html: one file with the data, the script and Plotly in it."""

import json
import os
import re
from importlib.resources import files
from typing import Any, Final

import jinja2
from plotly.offline import get_plotlyjs

from prfmoo.report.figures import figure
from prfmoo.report.findings import findings
from prfmoo.report.payload import payload, shown_plans
from prfmoo.report.style import measures
from prfmoo.run.folder import replace_file
from prfmoo.run.record import RunRecord
from prfmoo.run.result import Result, record_of
from prfmoo.scenario.schema import title_of
from prfmoo.tables.text import as_path
from prfmoo.terms import CRITERIA, METHOD_TITLES, money

_ASSETS: Final = files("prfmoo.report") / "assets"
_IMPORT: Final = re.compile(r'^import \{[^}]*\} from "\./(\w+\.js)";\n', re.MULTILINE)


def write_report(result: Result, path: str | os.PathLike[str]) -> None:
    """Write the explorer as one HTML file that opens with no server and no network."""
    run = record_of(result)
    page = render(run)
    replace_file(as_path(path, "path"), lambda target: target.write_bytes(page))


def render(run: RunRecord) -> bytes:
    summary, shown = run.summary, shown_plans(run)
    data = payload(run, shown) | {"convergence": _convergence_figures(run)}
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["money"] = lambda amount: money(amount, run.scenario.currency)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    template = environment.from_string(_asset("page.html"))
    first, known = shown.iloc[0], measures(run)
    page = template.render(
        title=title_of(run.scenario),
        summary=summary,
        has_one_offer=run.facility.has_one_offer,
        recommended=run.row(summary.recommended) if summary.recommended else None,
        findings=list(findings(run)),
        shown_count=len(shown),
        constants={known[c].title: first[c] for c in CRITERIA if c not in data["brushable"]},
        titles=METHOD_TITLES,
        data=data,
        style=_asset("page.css"),
        plotly=get_plotlyjs(),
        script=_bundle("main.js", set()),
    )
    return page.encode(errors="replace")


def _convergence_figures(run: RunRecord) -> list[Any]:
    if run.convergence.empty:
        return []
    is_measured = "exact" in run.summary.methods
    shown = ["score_shortfall", "hypervolume_share"] if is_measured else ["best_score"]
    return [json.loads(figure(Result(run), "convergence", y=y).to_json()) for y in shown]


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def _bundle(name: str, included: set[str]) -> str:
    """A module after those it imports, as one script: a page on disk may not load modules."""
    if name in included:
        return ""
    included.add(name)
    source = _asset(name)
    needed = [_bundle(imported, included) for imported in _IMPORT.findall(source)]
    return "".join(needed) + re.sub(r"(?m)^export ", "", _IMPORT.sub("", source))
