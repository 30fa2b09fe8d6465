"""What `prfmoo evaluate` prints."""

from typing import Any, Final

import numpy as np
import pandas as pd

from prfmoo.cli import console
from prfmoo.cli.schedule import show_schedule
from prfmoo.exact.choice import solver_for
from prfmoo.exact.price_range import bounded_facility
from prfmoo.exact.table import FIGURE_COLUMNS, optimum_table, plans_of
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import HALF_CENT, breaches
from prfmoo.model.plans import Plans
from prfmoo.report.compared import changes_in_words, gap_in_words
from prfmoo.report.findings import at_buy_back_price
from prfmoo.report.risks import RISK_HEADER, RISK_LEGEND, risk_in_words, risk_rows
from prfmoo.run.evaluation import Evaluation
from prfmoo.run.record import Plan
from prfmoo.scenario.schema import Scenario
from prfmoo.terms import CRITERIA, GRADE_TITLES, RISK_FIGURES, in_full, money, spoken

_MOST_BREACHES: Final = 40


def show_evaluation(scenario: Scenario, evaluation: Evaluation) -> None:
    plan, currency, facility = evaluation.plan, scenario.currency, bounded_facility(scenario)
    console.line(
        f"{'Feasible' if plan['feasible'] else 'Infeasible'}. "
        f"{'A' if facility.has_one_offer else 'An average'} buy-back price of "
        f"{money(plan['acquisition_price'], currency)} brings in "
        f"{plan['acquired_returns']:,.2f} returns.",
        bold=True,
    )
    plans = {"These prices": plan} | (
        {"Improved": evaluation.improved} if len(evaluation.changes) else {}
    )
    rows = [
        [spoken(name).capitalize(), *(money(own[name], currency) for own in plans.values())]
        for name in (*CRITERIA, "profit")
    ]
    rows.append(["Score (not money)", *(f"{own['score']:,.2f}" for own in plans.values())])
    console.line()
    console.table(["", *plans], rows)
    if scenario.uncertainty:
        show_risk(facility, plan, evaluation.risks)
    if len(facility.periods) == 1:
        console.line()
        console.table(
            ["Item", "Grade", "Unit", "Price", "Supply", "Sold", "Left", ""],
            [_stream_row(stream) for stream in evaluation.streams.to_dict("records")],
            text_columns=3,
        )
    given = plans_of(facility, plan.to_frame().T)
    show_schedule(
        facility,
        given,
        facility.flows(given),
        "the output of --json",
        with_streams=len(facility.periods) > 1,
    )
    if not plan["feasible"]:
        _show_breaches(facility, given)
    console.line()
    show_gap(plan, evaluation.changes, currency)
    console.line()
    console.paragraph(_best_plans(facility))


def show_risk(facility: Facility, plan: Plan, lines: pd.DataFrame, *more: str) -> None:
    console.heading("Risk")
    console.paragraph(" ".join((risk_in_words(facility, plan), *more)))
    console.line()
    console.table(RISK_HEADER, risk_rows(lines, facility.scenario.currency))
    console.paragraph(RISK_LEGEND)


def _show_breaches(facility: Facility, plan: Plans) -> None:
    def place(owner: int, period: int) -> str:
        item, grade, _ = facility.owners[owner]
        title = GRADE_TITLES[grade] if owner in facility.selling.lines else ""
        return ", ".join(filter(None, (item, title, facility.periods[period])))

    rows = [
        [place(int(owners[at]), period), words, f"{by:,.2f}"]
        for words, owners, excess in breaches(facility, plan, HALF_CENT)
        for (period, at), by in np.ndenumerate(excess[0])
        if by
    ]
    console.line()
    console.table(("Infeasible", "", "By at least"), rows[:_MOST_BREACHES], text_columns=2)
    if len(rows) > _MOST_BREACHES:
        console.line(f"... and {len(rows) - _MOST_BREACHES:,} more")


def _best_plans(facility: Facility) -> str:
    solver, currency = solver_for(facility), facility.scenario.currency
    best, richest = (
        optimum_table(facility, optimum, "exact").iloc[0]
        for optimum in (solver.best_score, solver.best_profit)
    )
    found = " found" * bool(solver.best_score.doubt or solver.best_profit.doubt)
    return (
        f"If costs may shift as well, the best score{found} is {best['score']:,.2f}, "
        f"{at_buy_back_price(best, facility)}; the best profit is "
        f"{money(richest['profit'], currency)}, at {money(richest['acquisition_price'], currency)}."
    )


def show_gap(plan: Plan, changes: pd.DataFrame, currency: str, most: int | None = None) -> None:
    console.paragraph(gap_in_words(plan, changes, currency))
    if len(changes):
        rows = list(changes_in_words(changes, currency))
        console.line()
        console.table(("Item", "Grade", "Now", "Better"), rows[:most], text_columns=2)
        if most and most < len(rows):
            console.line(
                f"... and {len(rows) - most:,} more; they work together, and the page lists all"
            )


def as_json(evaluation: Evaluation) -> dict[str, Any]:
    def figures(plan: Plan) -> dict[str, Any]:
        kinds = {name: kind for name, kind in FIGURE_COLUMNS.items() if kind is not str}
        kinds |= {name: float for name in RISK_FIGURES if name in plan}
        return {name: None if pd.isna(plan[name]) else kinds[name](plan[name]) for name in kinds}

    return figures(evaluation.plan) | {
        "streams": console.records(evaluation.streams),
        "improved": figures(evaluation.improved),
        "changes": console.records(evaluation.changes),
        "products": console.records(evaluation.products),
        "resources": console.records(evaluation.resources),
        "contributions": console.records(evaluation.contributions),
        **({"risks": console.records(evaluation.risks)} if len(evaluation.risks) else {}),
    }


def _stream_row(stream: dict[Any, Any]) -> list[str]:
    remark = stream["fate"] if stream["leftover"] >= 0.005 else ""
    if stream["over_limit"]:
        remark = "disposed, over limit"
    if not stream["feasible"] and stream["demand"] > stream["sold"]:
        remark = f"demand is {stream['demand']:,.2f}"
    return [
        stream["item"],
        GRADE_TITLES[stream["grade"]],
        stream["unit"],
        "" if pd.isna(stream["price"]) else in_full(stream["price"]),
        *(f"{stream[name]:,.2f}" for name in ("supply", "sold", "leftover")),
        remark,
    ]
