"""A run as a workbook: a summary, the tables of the recommended plan, and all plans."""

from typing import Any, Final

import numpy as np
import pandas as pd

from prfmoo.analysis.breakdown import featured_criteria, revenue_parts, shows_recovery
from prfmoo.analysis.curve import exact_curve
from prfmoo.analysis.explanation import REQUIREMENT_LEGEND, contributions, requirements_table
from prfmoo.analysis.plan_table import PlanTable, Section
from prfmoo.analysis.record import RunRecord
from prfmoo.analysis.result_tables import price_list_with_volumes, products_table, resources_table
from prfmoo.analysis.risk import risk_by_line
from prfmoo.exact.plans_frame import figure_columns, uses_columns
from prfmoo.formatting import decimals_for, decimals_of
from prfmoo.model.decisions import KINDS
from prfmoo.tables.export import WorkbookWriter, cell
from prfmoo.terms import RECOVERY, REVENUE_TITLES, method_title
from prfmoo.wording import risks
from prfmoo.wording.curve import implied_values, what_weights_miss
from prfmoo.wording.objectives import limits_in_words, outcome_in_words
from prfmoo.wording.phrases import with_unit
from prfmoo.wording.verdict import indicator_notes

_EXCEL_COLUMNS: Final = 16_384
_MONEY: Final = "#,##0.00"
_METHOD_COLUMNS: Final = {
    "plan": "General",
    "feasible": "General",
    "score": _MONEY,
    "profit": _MONEY,
    "acquisition_price": _MONEY,
    "evaluations": "#,##0",
    "seconds": "0.00",
    "regret": "0.00%",
    "hypervolume_share": "0.0%",
    "igd_plus": "0.0000",
    "score_shortfall": _MONEY,
}


def run_workbook(run: RunRecord) -> bytes:
    """The content of run.xlsx."""
    return WorkbookWriter().content(lambda book: _write_run(book, run))


def _write_run(book: WorkbookWriter, run: RunRecord) -> None:
    facility, plans = run.facility, run.plans
    sheet = book.sheet("summary", [24] + [18] * len(_METHOD_COLUMNS))
    _write_summary(sheet, run)
    if plans.shape[1] > _EXCEL_COLUMNS:
        sheet.append(
            [cell(sheet, "Each plan's prices are too many for Excel; see plans.csv.", "note")]
        )
        plans = plans[list(figure_columns(facility))]
    if not shows_recovery(facility):
        plans = plans.drop(columns=RECOVERY)

    if run.summary.recommended:
        _write_recommended(book, run)
    if (curve := exact_curve(run)) is not None:
        _write_curve(book, run, curve)

    plans = _with_units(plans, run)
    sheet = book.sheet("plans", [max(len(name) + 2, 12) for name in plans.columns], freeze="B2")
    _write_headings(sheet, *plans.columns)
    for record in np.where(plans.isna(), np.array(None), plans.to_numpy(dtype=object)).tolist():
        sheet.append([cell(sheet, record[0]), cell(sheet, record[1]), *record[2:]])


def _with_units(table: pd.DataFrame, run: RunRecord) -> pd.DataFrame:
    """The table with each declared criterion's unit in its heading."""
    return table.rename(columns={c.name: with_unit(c.name, c) for c in run.facility.criteria})


def _write_curve(book: WorkbookWriter, run: RunRecord, curve: pd.DataFrame) -> None:
    lead, other = (axis.unit or run.scenario.currency for axis in run.facility.criteria.curve_axes)
    uses = run.plans[["plan", *uses_columns(run.facility)]]
    table = curve.merge(uses, on="plan").rename(columns={"slope": f"slope ({lead} per {other})"})
    _write_table(book, "curve", _with_units(table, run), fits_digits=True)


def _write_recommended(book: WorkbookWriter, run: RunRecord) -> None:
    """Write a sheet for each table of the recommended plan that has any rows."""
    facility, plan = run.facility, run.plan()
    table = PlanTable(facility, plan)
    sheets = {
        "price list": price_list_with_volumes(facility, run.listed()),
        "contributions": _with_units(contributions(facility, plan), run),
        "requirements": requirements_table(facility, plan, run.summary.requirement_costs or {}),
    }
    if table.shows_returns:
        sheets["products"] = _only_shown(products_table(facility, plan), table.products)
        sheets["resources"] = _only_shown(resources_table(facility, plan), table.resources)
    if run.scenario.uncertainty:
        sheets["risks"] = risk_by_line(facility, plan)
    for title, frame in sheets.items():
        if len(frame):
            _write_table(book, title, frame, fits_digits=not facility.criteria.is_money.all())
    if len(facility.periods) > 1:
        _write_by_period(book, PlanTable(facility, run.listed()), sheets["price list"])


def _only_shown(frame: pd.DataFrame, section: Section) -> pd.DataFrame:
    """Empty the cells that the plan table hides, and drop the columns that it hides whole."""
    frame = frame.drop(columns="feasible")
    for flow in (flow for flow in section.flows if flow in frame):
        is_shown = np.repeat(section.shown(flow)[0], section[flow].shape[1])
        frame[flow] = frame[flow].where(is_shown)
        if not is_shown.any():
            del frame[flow]
    return frame


def _write_table(book: WorkbookWriter, title: str, table: pd.DataFrame, fits_digits: bool) -> None:
    """With `fits_digits`, a column of small figures gets more than two decimals."""
    sheet = book.sheet(title, [32, *(max(len(name) + 2, 14) for name in table.columns[1:])], "A2")
    _write_headings(sheet, *table.columns)
    sizes = table.select_dtypes(float).abs().max().dropna().to_dict() if fits_digits else {}
    for record in table.to_dict("records"):
        sheet.append([_figure_cell(sheet, str(c), v, sizes.get(c, 0.0)) for c, v in record.items()])


def _write_by_period(book: WorkbookWriter, table: PlanTable, price_list: pd.DataFrame) -> None:
    """Write the price list with a column for each period, and the totals beneath it.

    The sheet's title must not hold the word "price", or it would be read back as a price list.
    """
    periods, streams = table.facility.periods, table.facility.streams
    sheet = book.sheet("by period", [32, 14, 14, 8, *(max(len(p) + 2, 12) for p in periods)], "E2")
    _write_headings(sheet, "item", "grade", "figure", "unit", *periods)
    labels = price_list[["item", "grade", "unit"]].to_numpy()[:: len(periods)]
    market_set = {streams.names[stream][:2] for stream in np.flatnonzero(streams.market_set)}
    for kind in (kind for kind in KINDS if kind in price_list):
        figures = price_list[kind].to_numpy().reshape(-1, len(periods))
        for line in np.flatnonzero(~np.isnan(figures).all(axis=1)):
            item, grade, unit = labels[line]
            figure = "market price" if kind == "price" and (item, grade) in market_set else kind
            row = (item, grade, figure, unit, *figures[line].tolist())
            sheet.append([_figure_cell(sheet, kind, value) for value in row])
    sheet.append([])
    totals = table.frame(table.totals)
    for name, rows in totals[totals["shown"]].groupby("flow", sort=False):
        row = ("all", "", name, table.facility.criteria[str(name)].unit or "", *rows["value"])
        sheet.append([_figure_cell(sheet, "", value) for value in row])


def _figure_cell(sheet: Any, column: str, value: Any, beside: float = 0.0) -> Any:
    """A number has two decimals, or as many as show four digits of a figure `beside` it.

    A decision has all its decimals, since it is typed into other systems.
    """
    if not isinstance(value, float) or pd.isna(value):
        return cell(sheet, value)
    decimals = decimals_of(value) if column in KINDS else max(decimals_for(beside), 2)
    return cell(sheet, value, "", _MONEY + "0" * (decimals - 2))


def _write_headings(sheet: Any, *titles: str) -> None:
    sheet.append([cell(sheet, title, "heading") for title in titles])


def _write_plan_figures(sheet: Any, run: RunRecord) -> None:
    parts = revenue_parts(run.facility, run.facility.flows(run.plan()))
    rows = [(f"revenue: {REVENUE_TITLES[n]}", part.sum(), _MONEY) for n, part in parts.items()]
    if shows_recovery(run.facility):
        rows.append(("recovery rate", run.row()[RECOVERY], "0.0%"))
    for label, value, number_format in rows:
        sheet.append([cell(sheet, label, "heading"), cell(sheet, float(value), "", number_format)])
    for criterion in featured_criteria(run.facility.criteria):
        title, value = with_unit(criterion.name, criterion), float(run.row()[criterion.name])
        sheet.append([cell(sheet, title, "heading"), _figure_cell(sheet, "", value, value)])


def _write_risks(sheet: Any, run: RunRecord) -> None:
    sheet.append([])
    _write_headings(sheet, "risk", *risks.PROFIT_STATISTICS)
    for title, amounts in risks.replanning_rows(run).items():
        number_format = _MONEY if any(amount % 1 for amount in amounts) else "#,##0"
        cells = (cell(sheet, amount, "", number_format) for amount in amounts)
        sheet.append([cell(sheet, title), *cells])
    for note in filter(
        None,
        (
            risks.replanning_caveat(run),
            risks.replanning_shortfalls(run),
            risks.replanning_method(run),
        ),
    ):
        sheet.append([cell(sheet, note, "note")])


def _write_summary(sheet: Any, run: RunRecord) -> None:
    summary = run.summary
    facts = {
        "scenario": summary.scenario["name"],
        "currency": summary.scenario["currency"],
        "recommended plan": summary.recommended or "none is feasible",
        "rule": summary.settings.rule,
        "seed": str(summary.seed),
        "highest buy-back price": summary.settings.max_price,
        "limits": limits_in_words(run.facility, "") or "none",
        "weighting method": summary.weighting_method or "given outright",
        "consistency ratio": summary.consistency_ratio,
    }
    for label, value in facts.items():
        number_format = "0.00##" if isinstance(value, float) else None
        sheet.append(
            [cell(sheet, label, "heading"), cell(sheet, value, number_format=number_format)]
        )
    if summary.recommended:
        _write_plan_figures(sheet, run)
    if run.replanned:
        _write_risks(sheet, run)
    sheet.append([])
    _write_headings(sheet, "method", *_METHOD_COLUMNS)
    for method, figures in summary.methods.items():
        cells = [
            cell(sheet, getattr(figures, f), "", number_format)
            for f, number_format in _METHOD_COLUMNS.items()
        ]
        sheet.append([cell(sheet, method_title(method)), *cells])
    sheet.append([])
    _write_headings(sheet, "criterion", "weight")
    for name, weight in summary.weights.items():
        sheet.append([name, cell(sheet, weight, number_format="0.0000")])
    sheet.append([])
    notes = ["The score is the weighted sum of the criteria. It is not money."]
    notes += indicator_notes(run)
    notes += filter(None, (implied_values(run), what_weights_miss(run)))
    if summary.recommended:
        notes += filter(None, [outcome_in_words(run.facility, run.plan(), "The recommended plan")])
    if summary.recommended and run.scenario.uncertainty:
        notes += filter(None, [risks.criteria_at_risk(run.facility, run.row())])
    if summary.requirement_costs:
        notes.append(REQUIREMENT_LEGEND)
    for note in notes + summary.notes:
        sheet.append([cell(sheet, note, "note")])
