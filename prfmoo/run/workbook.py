"""A run as a workbook: summary, price list and plans."""

from typing import Any, Final

import numpy as np
import pandas as pd

from prfmoo.exact.table import FIGURE_COLUMNS
from prfmoo.run.summary import Summary
from prfmoo.tables.export import WorkbookWriter, cell
from prfmoo.terms import METHOD_TITLES

_EXCEL_COLUMNS: Final = 16_384
_MONEY: Final = "#,##0.00"
_PRICE: Final = "#,##0.00######"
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


def run_workbook(summary: Summary, prices: pd.DataFrame | None, plans: pd.DataFrame) -> bytes:
    book = WorkbookWriter()
    sheet = book.sheet("summary", [24] + [18] * len(_METHOD_COLUMNS))
    _write_summary(sheet, summary)
    if plans.shape[1] > _EXCEL_COLUMNS:
        sheet.append(
            [cell(sheet, "Each plan's prices are too many for Excel; see plans.csv.", "note")]
        )
        plans = plans[list(FIGURE_COLUMNS)]

    if prices is not None:
        sheet = book.sheet("price list", [32] + [14] * (prices.shape[1] - 1), freeze="A2")
        _headings(sheet, *prices.columns)
        for record in prices.itertuples(index=False):
            sheet.append(
                [cell(sheet, v, "", None if isinstance(v, str) else _PRICE) for v in record]
            )

    sheet = book.sheet("plans", [max(len(name) + 2, 12) for name in plans.columns], freeze="B2")
    _headings(sheet, *plans.columns)
    for record in np.where(plans.isna(), np.array(None), plans.to_numpy(dtype=object)).tolist():
        sheet.append(record)
    return book.content()


def _headings(sheet: Any, *titles: str) -> None:
    sheet.append([cell(sheet, title, "heading") for title in titles])


def _write_summary(sheet: Any, summary: Summary) -> None:
    facts = {
        "scenario": summary.scenario["name"],
        "currency": summary.scenario["currency"],
        "recommended plan": summary.recommended or "none is feasible",
        "rule": summary.settings.rule,
        "seed": str(summary.seed),
        "highest buy-back price": summary.settings.max_price,
        "consistency ratio": summary.consistency_ratio,
    }
    for label, value in facts.items():
        shape = "0.00##" if isinstance(value, float) else None
        sheet.append([cell(sheet, label, "heading"), cell(sheet, value, number_format=shape)])
    sheet.append([])
    _headings(sheet, "method", *_METHOD_COLUMNS)
    for method, figures in summary.methods.items():
        cells = [
            cell(sheet, getattr(figures, f), "", shape) for f, shape in _METHOD_COLUMNS.items()
        ]
        sheet.append([METHOD_TITLES[method], *cells])
    sheet.append([])
    _headings(sheet, "criterion", "weight")
    for name, weight in summary.weights.items():
        sheet.append([name, cell(sheet, weight, number_format="0.0000")])
    sheet.append([])
    for note in ("The score is the weighted sum of the criteria. It is not money.", *summary.notes):
        sheet.append([cell(sheet, note, "note")])
