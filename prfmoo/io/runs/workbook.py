"""A run as a workbook: summary, price list and plans."""

from typing import Any, Final

import numpy as np
import pandas as pd

from prfmoo.analysis.breakdown import profit_by_period, revenue_parts, shows_recovery
from prfmoo.analysis.explanation import REQUIREMENT_LEGEND, contributions, requirements_table
from prfmoo.analysis.record import RunRecord
from prfmoo.analysis.result_tables import price_list_with_volumes, products_table, resources_table
from prfmoo.analysis.risk import risk_by_line
from prfmoo.exact.plans_frame import figure_columns
from prfmoo.formatting import decimals_of
from prfmoo.model.decisions import KINDS
from prfmoo.tables.export import WorkbookWriter, cell
from prfmoo.terms import RECOVERY, REVENUE_TITLES, method_title
from prfmoo.wording import risks as outlook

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
    "hypervolume_share": "0.0%",
    "igd_plus": "0.0000",
    "score_shortfall": _MONEY,
}


def run_workbook(run: RunRecord) -> bytes:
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
        plan = run.plan()
        tables = {
            "price list": price_list_with_volumes(facility, run.listed()),
            "contributions": contributions(facility, plan),
            "requirements": requirements_table(facility, plan, run.summary.requirement_costs or {}),
        }
        if run.scenario.format > 2:
            tables["products"] = products_table(facility, plan).drop(columns="feasible")
            tables["resources"] = resources_table(facility, plan).drop(columns="feasible")
        if run.scenario.uncertainty:
            tables["risks"] = risk_by_line(facility, plan)
        for title, table in tables.items():
            if len(table):
                _write_table(book, title, table)
        if len(facility.periods) > 1:
            _write_by_period(book, run, tables["price list"])

    sheet = book.sheet("plans", [max(len(name) + 2, 12) for name in plans.columns], freeze="B2")
    _headings(sheet, *plans.columns)
    for record in np.where(plans.isna(), np.array(None), plans.to_numpy(dtype=object)).tolist():
        sheet.append([cell(sheet, record[0]), cell(sheet, record[1]), *record[2:]])


def _write_table(book: WorkbookWriter, title: str, table: pd.DataFrame) -> None:
    sheet = book.sheet(title, [32, *(max(len(name) + 2, 14) for name in table.columns[1:])], "A2")
    _headings(sheet, *table.columns)
    for record in table.to_dict("records"):
        sheet.append([_written(sheet, str(column), value) for column, value in record.items()])


def _write_by_period(book: WorkbookWriter, run: RunRecord, listed: pd.DataFrame) -> None:
    """The price list as items by periods. With "price" in its title, it would be read as one."""
    periods, facility = run.facility.periods, run.facility
    sheet = book.sheet("by period", [32, 14, 14, 8, *(max(len(p) + 2, 12) for p in periods)], "E2")
    _headings(sheet, "item", "grade", "figure", "unit", *periods)
    labels = listed[["item", "grade", "unit"]].to_numpy()[:: len(periods)]
    is_market = np.append(
        np.zeros(len(facility.products), dtype=bool),
        facility.streams.market_set[facility.streams.priced],
    )
    for kind in (kind for kind in KINDS if kind in listed):
        figures = listed[kind].to_numpy().reshape(-1, len(periods))
        for at in np.flatnonzero(~np.isnan(figures).all(axis=1)):
            item, grade, unit = labels[at]
            figure = "market price" if kind == "price" and is_market[at] else kind
            row = (item, grade, figure, unit, *figures[at].tolist())
            sheet.append([_written(sheet, kind, value) for value in row])
    earned = profit_by_period(facility, facility.flows(run.listed()))[0].tolist()
    sheet.append([])
    sheet.append([_written(sheet, "", value) for value in ("all", "", "profit", "", *earned)])


def _written(sheet: Any, column: str, value: Any) -> Any:
    if isinstance(value, str) or value != value:
        return cell(sheet, value)
    # What is to be typed into another system shows every decimal.
    return cell(sheet, value, "", _MONEY + "0" * (decimals_of(value) - 2) * (column in KINDS))


def _headings(sheet: Any, *titles: str) -> None:
    sheet.append([cell(sheet, title, "heading") for title in titles])


def _write_plan(sheet: Any, run: RunRecord) -> None:
    """Where the recommended plan's revenue comes from, and how much it recovers."""
    parts = revenue_parts(run.facility, run.facility.flows(run.plan()))
    rows = [(f"revenue: {REVENUE_TITLES[name]}", own.sum(), _MONEY) for name, own in parts.items()]
    if shows_recovery(run.facility):
        rows.append(("recovery rate", run.row()[RECOVERY], "0.0%"))
    for label, value, shape in rows:
        sheet.append([cell(sheet, label, "heading"), cell(sheet, float(value), "", shape)])


def _write_outlook(sheet: Any, run: RunRecord) -> None:
    sheet.append([])
    _headings(sheet, "risk", *outlook.FIGURES)
    for title, amounts in outlook.rows(run).items():
        shape = _MONEY if any(own % 1 for own in amounts) else "#,##0"
        sheet.append([cell(sheet, title), *(cell(sheet, own, "", shape) for own in amounts)])
    for note in filter(None, (outlook.caveat(run), outlook.shortfalls(run), outlook.method(run))):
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
        "limits": run.facility.limits.in_words("") or "none",
        "weighting method": summary.weighting_method or "given outright",
        "consistency ratio": summary.consistency_ratio,
    }
    for label, value in facts.items():
        shape = "0.00##" if isinstance(value, float) else None
        sheet.append([cell(sheet, label, "heading"), cell(sheet, value, number_format=shape)])
    if summary.recommended:
        _write_plan(sheet, run)
    if run.replanned:
        _write_outlook(sheet, run)
    sheet.append([])
    _headings(sheet, "method", *_METHOD_COLUMNS)
    for method, figures in summary.methods.items():
        cells = [
            cell(sheet, getattr(figures, f), "", shape) for f, shape in _METHOD_COLUMNS.items()
        ]
        sheet.append([cell(sheet, method_title(method)), *cells])
    sheet.append([])
    _headings(sheet, "criterion", "weight")
    for name, weight in summary.weights.items():
        sheet.append([name, cell(sheet, weight, number_format="0.0000")])
    sheet.append([])
    notes = ["The score is the weighted sum of the criteria. It is not money."]
    for note in notes + [REQUIREMENT_LEGEND] * bool(summary.requirement_costs) + summary.notes:
        sheet.append([cell(sheet, note, "note")])
