"""What `prfmoo evaluate` prints."""

from typing import Any

import pandas as pd

from prfmoo.cli import console
from prfmoo.exact.closed_form.solver import ExactSolver
from prfmoo.exact.price_range import bounded_facility
from prfmoo.exact.table import FIGURE_COLUMNS, plans_table
from prfmoo.report.findings import gap_in_words
from prfmoo.run.evaluation import Evaluation
from prfmoo.run.record import Plan
from prfmoo.scenario.schema import Scenario
from prfmoo.terms import CRITERIA, GRADE_TITLES, money, spoken


def show_evaluation(scenario: Scenario, evaluation: Evaluation) -> None:
    plan, currency = evaluation.plan, scenario.currency
    console.line(
        f"{'Feasible' if plan['feasible'] else 'Infeasible'}. A buy-back price of "
        f"{money(plan['acquisition_price'], currency)} brings in "
        f"{plan['acquired_returns']:,.2f} returns.",
        bold=True,
    )
    plans = {"These prices": plan} | (
        {"Improved": evaluation.improved} if plan["revenue_gap"] else {}
    )
    rows = [
        [spoken(name).capitalize(), *(money(own[name], currency) for own in plans.values())]
        for name in (*CRITERIA, "profit")
    ]
    rows.append(["Score (not money)", *(f"{own['score']:,.2f}" for own in plans.values())])
    console.line()
    console.table(["", *plans], rows)
    console.line()
    console.table(
        ["Item", "Grade", "Unit", "Price", "Supply", "Sold", "Left", ""],
        [_stream_row(stream) for stream in evaluation.streams.to_dict("records")],
        text_columns=3,
    )
    console.line()
    show_gap(plan, evaluation.changes, currency)
    console.line()
    console.paragraph(_best_plans(scenario))


def _best_plans(scenario: Scenario) -> str:
    facility = bounded_facility(scenario)
    solver, currency = ExactSolver(facility), scenario.currency
    best, richest = (
        plans_table(facility, plan, "exact").iloc[0]
        for plan in (solver.best_score, solver.best_profit)
    )
    return (
        f"If costs may shift as well, the best score is {best['score']:,.2f}, at a buy-back price "
        f"of {money(best['acquisition_price'], currency)}; the best profit is "
        f"{money(richest['profit'], currency)}, at {money(richest['acquisition_price'], currency)}."
    )


def show_gap(plan: Plan, changes: pd.DataFrame, currency: str, most: int | None = None) -> None:
    console.paragraph(gap_in_words(plan, changes, currency))
    if plan["revenue_gap"] >= 0.005 and len(changes):
        rows = [
            (item, GRADE_TITLES[grade], money(old, currency), money(new, currency))
            for item, grade, old, new in changes[:most].itertuples(index=False)
        ]
        console.line()
        console.table(("Item", "Grade", "Now", "Better"), rows, text_columns=2)
        if len(rows) < len(changes):
            console.line(f"... and {len(changes) - len(rows):,} more; the page lists them all")


def as_json(evaluation: Evaluation) -> dict[str, Any]:
    def figures(plan: Plan) -> dict[str, Any]:
        return {name: kind(plan[name]) for name, kind in FIGURE_COLUMNS.items() if kind is not str}

    streams = evaluation.streams.astype(object)
    return figures(evaluation.plan) | {
        "streams": streams.where(streams.notna(), None).to_dict("records"),
        "improved": figures(evaluation.improved),
        "changes": evaluation.changes.to_dict("records"),
    }


def _stream_row(stream: dict[Any, Any]) -> list[str]:
    remark = stream["fate"] if stream["leftover"] >= 0.005 else ""
    if stream["over_limit"]:
        remark = "disposed, over limit"
    if not stream["feasible"]:
        remark = f"demand is {stream['demand']:,.2f}"
    return [
        stream["item"],
        GRADE_TITLES[stream["grade"]],
        stream["unit"],
        "" if pd.isna(stream["price"]) else f"{stream['price']:,.2f}",
        *(f"{stream[name]:,.2f}" for name in ("supply", "sold", "leftover")),
        remark,
    ]
