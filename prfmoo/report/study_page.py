"""study.html: a study's verdict, tables and charts, in one file."""

import base64
import json
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Final, NamedTuple

import numpy as np
import pandas as pd
from plotly.offline import get_plotlyjs

from prfmoo.arrays import Array
from prfmoo.formatting import counted, decimals_for, money
from prfmoo.report.rendering import asset, bundle, template_named
from prfmoo.report.study_data import (
    CaseRuns,
    Effects,
    case_titles,
    effects_of,
    searched_cases,
    solved_changes,
)
from prfmoo.report.study_figures import (
    Chart,
    Styles,
    attainment_charts,
    changes_chart,
    convergence_chart,
    ranks_chart,
    spread_chart,
    study_styles,
)
from prfmoo.study.results import Study
from prfmoo.study.statistics import mean_ranks
from prfmoo.study.verdict import caveats, figure_in_words, method_paragraph, p_in_words, verdict
from prfmoo.terms import method_title

_STYLES: Final = ("page.css", "views.css", "print.css", "study.css")
_ROOM_FOR_CHARTS: Final = 6_000_000  # With Plotly and the tables, the page stays under 15 MB.
_MEANINGS: Final = {
    "regret": "is the share of the best possible score that a method's plans lose for someone "
    "whose weights are only about right.",
    "score_shortfall": "is how far its best plan falls short of the best possible score, if the "
    "weights are exactly right.",
    "hypervolume_share": "is the share of the exact front's hypervolume that its plans reach. The "
    "front is the plans that no other beats in one objective without losing in another.",
    "igd_plus": "is the mean distance from the exact front to its plans, with each objective "
    "scaled to its range.",
}


class Cell(NamedTuple):
    text: str
    standing: str = ""  # "best", "contender" or neither
    remarks: tuple[str, ...] = ()


class Table(NamedTuple):
    header: list[str]
    rows: list[tuple[str, list[Cell]]]


class ChartPacker:
    """Compresses the charts of one panel after another, until their room on the page is used."""

    def __init__(self) -> None:
        self._room = _ROOM_FOR_CHARTS

    def __call__(self, draw: Callable[[], dict[str, Chart]]) -> tuple[list[str], str]:
        """The names of the charts and their packed text. Both are empty if there is no room."""
        if self._room <= 0:
            return [], ""
        charts = draw()
        text = json.dumps(charts, separators=(",", ":"))
        packed = base64.b64encode(zlib.compress(text.encode())).decode()
        self._room -= len(packed)
        return list(charts), packed


def render_study(study: Study) -> bytes:
    cases, styles, pack = searched_cases(study), study_styles(study), ChartPacker()
    scenarios, solved = study.runs["scenario"].unique(), solved_changes(study)
    page = template_named("study.html").render(
        title=scenarios[0] if len(scenarios) == 1 else counted(len(scenarios), "scenario"),
        findings=verdict(study),
        caveats=caveats(study),
        method=method_paragraph(study),
        measures=cases[0].measures if cases else {},
        meanings=_MEANINGS,
        overview=_overview(study, cases, styles, pack) if len(cases) > 1 else None,
        changes=[
            _changes_panel(scenario, effects_of(changes), pack)
            for scenario, changes in solved.items()
        ],
        cases=[_case_panel(case, styles, pack) for case in cases],
        plans=None if cases or solved else _picked_plans(study),
        style="".join(map(asset, _STYLES)),
        plotly=get_plotlyjs(),
        script=bundle("study.js"),
    )
    return page.encode(errors="replace")


def _overview(
    study: Study, cases: list[CaseRuns], styles: Styles, pack: ChartPacker
) -> dict[str, Any]:
    known = cases[0].measures
    measures, methods = list(known), list(study.summary["method"].unique())
    ranked = {measure: mean_ranks(study.summary, measure) for measure in measures}
    rows = [
        (method_title(method), [_rank_cell(ranks[method], ranks) for ranks, _ in ranked.values()])
        for method in ranked[measures[0]][0].dropna().index
    ]
    has_ranks = len(rows) > 1
    rows.append(("Friedman test", [_friedman_cell(p) for _, p in ranked.values()]))
    medians = []
    for case in cases:
        cells = _median_cells(case)
        found = [cells.get((method, measures[0]), Cell("–")) for method in methods]
        medians.append((case.title, [cell._replace(remarks=()) for cell in found]))
    charts = {
        f"ranks-{key}": ranks_chart(ranks, known[key], styles) for key, (ranks, _) in ranked.items()
    }
    return {
        "measures": measures,
        "ranks": Table(["Method", *(known[key].title for key in measures)], rows)
        if has_ranks
        else None,
        "medians": Table(["Case", *map(method_title, methods)], medians),
        "charts": pack(lambda: charts)[1],
    }


def _rank_cell(rank: float, ranks: "pd.Series[float]") -> Cell:
    return Cell(f"{rank:.2f}", "best" if rank == ranks.min() else "")


def _friedman_cell(p: float) -> Cell:
    if np.isnan(p):
        return Cell("–", remarks=("needs three methods",))
    return Cell(p_in_words(p))


def _case_panel(case: CaseRuns, styles: Styles, pack: ChartPacker) -> dict[str, Any]:
    cells, rows = _median_cells(case), []
    costs = [name for name in ("evaluations", "seconds") if name in case.runs]
    spent = case.runs.groupby("method")[costs].median().dropna(axis=1)
    for method in case.methods:
        figures = [cells[method, measure] for measure in case.measures]
        figures += [
            Cell(f"{spent[name][method]:,.{2 if name == 'seconds' else 0}f}") for name in spent
        ]
        rows.append((method_title(method), figures))
    titles = [" ".join(measure.label_lines) for measure in case.measures.values()]
    names, charts = pack(partial(_case_charts, case, styles))
    return {
        "title": case.title,
        "table": Table(["Method", *titles, *map(str.capitalize, spent.columns)], rows),
        "measures": case.measures,
        "has_intervals": case.standings["low"].notna().any(),
        "has_missed": bool(case.case.shape and case.case.shape.unsupported),
        "attained": [name for name in names if name.startswith("attainment-")],
        "charts": charts,
    }


def _case_charts(case: CaseRuns, styles: Styles) -> dict[str, Chart]:
    charts = {}
    for key, measure in case.measures.items():
        charts[f"spread-{key}"] = spread_chart(case, measure, styles)
        if convergence := convergence_chart(case, measure, styles):
            charts[f"convergence-{key}"] = convergence
    attained = attainment_charts(case, [[method] for method in case.methods], styles)
    return charts | {f"attainment-{method}": chart for method, chart in attained.items()}


def _median_cells(case: CaseRuns) -> dict[tuple[str, str], Cell]:
    """Each median by method and measure. The first measure also counts the infeasible runs."""
    cells, first, has_rivals = {}, next(iter(case.measures)), len(case.methods) > 1
    for row in case.standings.to_dict("records"):
        measure = row["measure"]
        text, low, high = (
            figure_in_words(row[key], row["is_share"]) for key in ("median", "low", "high")
        )
        standing = "best" if row["is_best"] else "contender" if row["is_contender"] else ""
        remarks = []
        if np.isfinite(row["low"]):
            remarks.append(f"{low} to {high}")
        if row["infeasible_runs"] and measure == first:
            remarks.append(counted(row["infeasible_runs"], "infeasible run"))
        cells[row["method"], measure] = Cell(text, standing if has_rivals else "", tuple(remarks))
    return cells


def _changes_panel(scenario: str, effects: Effects, pack: ChartPacker) -> dict[str, Any]:
    columns = [list(_column(effects.plans[shown.key].to_numpy())) for shown in effects.measures]
    rows = [(change, cells) for change, *cells in zip(effects.plans.index, *columns, strict=True)]
    titles = [
        f"{shown.title} ({shown.unit})" if shown.unit else shown.title for shown in effects.measures
    ]
    kinds, charts = pack(
        lambda: {
            f"changes-{shown.key}": changes_chart(effects, shown) for shown in effects.measures
        }
    )
    table = Table(["Change", *titles], rows)
    return {"title": scenario, "table": table, "kinds": kinds, "charts": charts}


def _column(values: Array) -> Iterator[Cell]:
    """Figures with the same decimals, so that they line up."""
    decimals = decimals_for(np.abs(np.nan_to_num(values)).max(initial=0))
    return (Cell("–" if np.isnan(value) else money(value, "", decimals)) for value in values)


def _picked_plans(study: Study) -> Table | None:
    """What a study without searches found."""
    picked, titles = study.runs[study.runs["picked"] & study.runs["feasible"]], case_titles(study)
    if picked.empty:
        return None
    names = [
        f"{titles[scenario, change]}: {method_title(method)}"
        for scenario, change, method in picked[["scenario", "change", "method"]].to_numpy()
    ]
    columns = [_column(picked[key].to_numpy(dtype=float)) for key in ("profit", "score")]
    rows = [(name, cells) for name, *cells in zip(names, *columns, strict=True)]
    return Table(["Plan", "Profit", "Score"], rows)
