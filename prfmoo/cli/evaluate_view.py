"""What `prfmoo evaluate` prints: one screen, the full tables of `--verbose`, or JSON."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, Final

import numpy as np
import pandas as pd

from prfmoo.analysis.breakdown import (
    fixed_costs,
    grade_titles,
    has_papers_objectives,
    revenue_parts,
    shows_recovery,
)
from prfmoo.analysis.explanation import REQUIREMENT_LEGEND, broken_requirements
from prfmoo.analysis.record import PlanRow
from prfmoo.analysis.risk import risk_by_line
from prfmoo.cli import console, screen
from prfmoo.cli.schedule import show_schedule
from prfmoo.decision.criteria import PROFIT
from prfmoo.errors import PrfmooError
from prfmoo.exact.best_amounts import has_amounts
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.interface import ExactSolver
from prfmoo.exact.plans_frame import SUPPORTED, figure_columns, optimum_table, plans_of
from prfmoo.exact.price_range import bounded_facility
from prfmoo.exact.requirement_costs import requirement_costs
from prfmoo.formatting import format_total, money, price_in_words
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import Violation, plan_violations
from prfmoo.model.plans import Plans
from prfmoo.run.evaluation import Evaluation, appraisal_in
from prfmoo.terms import RECOVERY, REVENUE_TITLES
from prfmoo.wording.given_prices import (
    change_header,
    change_rows,
    changes_in_words,
    combined_gain,
    earnings,
    gap_in_words,
    shortcomings,
)
from prfmoo.wording.past_periods import starting_point
from prfmoo.wording.phrases import with_unit
from prfmoo.wording.recommendation import requirement_rows
from prfmoo.wording.risks import (
    RISK_HEADER,
    criteria_at_risk,
    risk_in_words,
    risk_legend,
    risk_rows,
)

_MOST_BREACHES: Final = 40


def show_evaluation(evaluation: Evaluation, warnings: list[str], verbose: bool) -> None:
    """Print the answer on one screen, and with `verbose` the full tables after it."""
    appraisal = appraisal_in(evaluation)
    facility = appraisal.facility
    records = [change_header(facility), *change_rows(appraisal)]
    if len(facility.periods) == 1:
        records = [[what, *figures] for what, _when, *figures in records]
    parts = [
        screen.warnings(warnings),
        *(screen.text(words, 2) for words in starting_point(facility)[:1]),
        screen.text(earnings(appraisal), 3, bold=True),
        *(screen.text(sentence, 4) for sentence in shortcomings(appraisal)),
        screen.first_rows(records[0], records[1:], records[0].index("Now"), len(records)),
        screen.text(combined_gain(appraisal), 3, gap=len(records) == 1),
    ]
    if not verbose:
        has_trade_offs = not has_papers_objectives(facility.criteria)
        if evaluation.plan["feasible"] and (len(evaluation.changes) or has_trade_offs):
            gap = gap_in_words(facility, evaluation.plan, evaluation.changes)
            parts.append(screen.text(gap, 3, gap=True))
        plan = evaluation.best_amounts if appraisal.lacks_amounts else evaluation.plan
        parts += risk_parts(facility, plan)
        parts.append(screen.text("--verbose prints the amounts, the costs and more.", 1, gap=True))
    screen.show(parts)
    if verbose:
        _show_details(evaluation)


def risk_parts(
    facility: Facility, plan: PlanRow, *more: screen.Block, most_lines: int = 5
) -> Iterator[screen.Block]:
    """The plan's risk and its main sources, with `more` between them. `run` shows them too."""
    if facility.scenario.uncertainty:
        lines = risk_by_line(facility, plans_of(facility, plan.to_frame().T))[:most_lines]
        rows = list(risk_rows(lines, facility.scenario.currency))

        def with_legend(count: int) -> list[screen.OutputLine]:
            legend = screen.OutputLine(risk_legend(lines[:count]))
            return [*screen.table(RISK_HEADER, rows[:count], 1)[1:], legend]

        yield screen.text(risk_in_words(facility, plan), 3, gap=True)
        yield from more
        yield screen.text(criteria_at_risk(facility, plan), 2)
        yield screen.Block(with_legend, sure=3, rank=3)


def as_json(evaluation: Evaluation) -> dict[str, Any]:
    def figures(plan: PlanRow) -> dict[str, Any]:
        # Only a run traces the curve, and so knows which plans are supported.
        columns = figure_columns(appraisal_in(evaluation).facility).items()
        kinds = {name: kind for name, kind in columns if kind is not str and name != SUPPORTED}
        return {name: None if pd.isna(plan[name]) else kinds[name](plan[name]) for name in kinds}

    answer = figures(evaluation.plan) | {
        "streams": console.records(evaluation.streams),
        "improved": figures(evaluation.improved),
        "changes": console.records(evaluation.changes),
        "products": console.records(evaluation.products),
        "resources": console.records(evaluation.resources),
        "contributions": console.records(evaluation.contributions),
        **({"risks": console.records(evaluation.risks)} if len(evaluation.risks) else {}),
    }
    with suppress(PrfmooError):  # The rest is valid even if no optimum can be confirmed.
        answer["best_amounts"] = figures(evaluation.best_amounts)
        answer["best_profit"] = evaluation.best_profit
        answer["gains"] = console.records(evaluation.gains)
    return answer


def _show_details(evaluation: Evaluation) -> None:
    """Print the tables that `--verbose` adds."""
    appraisal, plan = appraisal_in(evaluation), evaluation.plan
    scenario, given = appraisal.facility.scenario, appraisal.given
    solver = solver_for(facility := bounded_facility(scenario))
    if has_amounts(facility):
        best = appraisal.earned.plan
        console.heading("With the best amounts")
        show_schedule(facility, best, facility.flows(best), "best_amounts, in Python")
    remark = ", with amounts as under fixed routing" if appraisal.lacks_amounts else ""
    console.heading(f"As typed{remark}")
    console.paragraph(
        f"{'Feasible' if plan['feasible'] else 'Infeasible'}. "
        f"A{_buy_back_price(plan, facility)[1:]} brings in {plan['acquired_returns']:,.2f} returns."
    )
    plans = {"These prices": plan}
    if len(evaluation.changes):
        plans["Improved"] = evaluation.improved
    columns = [_figures(facility, row) for row in plans.values()]
    console.line()
    console.table(
        ["", *plans], [[name, *(column[name] for column in columns)] for name in columns[0]]
    )
    if facility.requirements:
        broken = broken_requirements(facility, given)
        rows = requirement_rows(facility, given, requirement_costs(solver))
        show_requirements("Kept", [(n, "no" if n in broken else "yes", c) for n, _, c in rows])
    if scenario.uncertainty:
        show_risk(facility, plan, evaluation.risks)
    if len(facility.periods) == 1:
        grades = grade_titles(facility)[len(facility.products) :]
        console.line()
        console.table(
            ["Item", "Grade", "Unit", "Price", "Supply", "Sold", "Left", ""],
            map(_stream_row, evaluation.streams.to_dict("records"), grades),
            text_columns=3,
        )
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
    show_gap(facility, plan, evaluation.changes)
    console.line()
    console.paragraph(_best_plans(solver))


def _buy_back_price(plan: PlanRow, facility: Facility) -> str:
    kind, price = "a" if facility.has_one_offer else "an average", plan["acquisition_price"]
    noun = "charge" if price < 0 else "buy-back price"
    return f"{kind} {noun} of {money(abs(price), facility.scenario.currency)}"


def _figures(facility: Facility, plan: PlanRow) -> dict[str, str]:
    """One plan's column in the table of criteria, by the title of each row."""
    flows = facility.flows(plans_of(facility, plan.to_frame().T))
    parts, currency = revenue_parts(facility, flows), facility.scenario.currency
    amounts = {"Revenue": plan["revenue"]}
    amounts |= {f"  {REVENUE_TITLES[name]}": part.sum() for name, part in parts.items()}
    amounts |= {row.title: plan[row.name] for row in (*facility.criteria, PROFIT) if row.is_money}
    if facility.rates("hired").any():
        amounts["Fixed costs, among the costs"] = fixed_costs(facility, flows).sum()
    figures = {name: money(amount, currency) for name, amount in amounts.items()}
    for criterion in facility.criteria:
        if not criterion.is_money:
            figures[with_unit(criterion.title, criterion)] = format_total(plan[criterion.name], "")
    figures["Score (not money)"] = f"{plan['score']:,.2f}"
    if shows_recovery(facility):
        figures["Recovery rate"] = f"{plan[RECOVERY]:.1%}"
    return figures


def show_requirements(verdict: str, rows: Sequence[Sequence[str]]) -> None:
    """Print the requirements. `verdict` heads the column of yes and no."""
    if rows:
        console.line()
        console.table(("Requirement", verdict, "Cost"), rows, text_columns=2)
        console.paragraph(REQUIREMENT_LEGEND)


def show_risk(facility: Facility, plan: PlanRow, lines: pd.DataFrame, *more: str) -> None:
    """Print the plan's risk, the paragraphs in `more`, and the table from `risk_by_line`."""
    console.heading("Risk")
    for words in filter(
        None, (risk_in_words(facility, plan), *more, criteria_at_risk(facility, plan))
    ):
        console.paragraph(words)
    console.line()
    rows = zip(risk_rows(lines, facility.scenario.currency), lines["line"], strict=False)
    with_paths = []
    for row, path in rows:
        with_paths += [row, (f"  {path}", "", "", "")]
    console.table(RISK_HEADER, with_paths)
    console.paragraph(risk_legend(lines))


def _show_breaches(facility: Facility, plan: Plans) -> None:
    """Print each constraint that the plan violates, and by how much."""
    grades = grade_titles(facility)

    def row(breach: Violation, owner: int, period: int, excess: float) -> list[str]:
        words = breach.words
        if breach.bound and breach.bound.per:
            return ["recovery rate", words, f"{_legible(100 * excess)} points"]
        title = grades[owner] if owner in facility.selling.lines else ""
        place = filter(None, (facility.owners[owner].item, title, facility.periods[period]))
        return [", ".join(place), words, _legible(excess)]

    rows = [
        row(breach, int(breach.owners[at]), period, excess)
        for breach in plan_violations(facility, plan, as_typed=True)
        for (period, at), excess in np.ndenumerate(breach.excess[0])
        if excess
    ]
    console.line()
    console.table(("Infeasible", "", "By at least"), rows[:_MOST_BREACHES], text_columns=2)
    if len(rows) > _MOST_BREACHES:
        console.line(f"... and {len(rows) - _MOST_BREACHES:,} more")


def _legible(amount: float) -> str:
    """A positive amount with enough decimals that it never shows as 0.00."""
    return f"{amount:,.{max(2, -int(np.floor(np.log10(amount))))}f}"


def _best_plans(solver: ExactSolver) -> str:
    facility, currency = solver.facility, solver.facility.scenario.currency
    best, most_profitable = (
        optimum_table(facility, optimum, "exact").iloc[0]
        for optimum in (solver.best_score, solver.best_profit)
    )
    has_gap = solver.best_score.optimality_gap or solver.best_profit.optimality_gap
    found = " found" if has_gap else ""
    price = most_profitable["acquisition_price"]
    at = ("a charge of " if price < 0 else "") + money(abs(price), currency)
    others = "costs" if has_papers_objectives(facility.criteria) else "the objectives"
    return (
        f"If {others} may shift as well, the best score{found} is {best['score']:,.2f}, "
        f"at {_buy_back_price(best, facility)}; the best profit is "
        f"{money(most_profitable['profit'], currency)}, at {at}."
    )


def show_gap(
    facility: Facility, plan: PlanRow, changes: pd.DataFrame, most: int | None = None
) -> None:
    """Print the revenue gap, and up to `most` of the changes that would close it."""
    console.paragraph(gap_in_words(facility, plan, changes))
    if len(changes):
        rows = list(changes_in_words(changes, facility.scenario.currency))
        console.line()
        console.table(("Item", "Grade", "Now", "Better"), rows[:most], text_columns=2)
        if most and most < len(rows):
            console.line(
                f"... and {len(rows) - most:,} more; they work together, and the page lists all"
            )


def _stream_row(stream: dict[Any, Any], grade: str) -> list[str]:
    remark = stream["fate"] if stream["leftover"] >= 0.005 else ""
    if stream["over_limit"]:
        remark = "disposed, over limit"
    if not stream["feasible"] and stream["demand"] > stream["sold"]:
        remark = f"demand is {stream['demand']:,.2f}"
    return [
        stream["item"],
        grade,
        stream["unit"],
        "" if pd.isna(stream["price"]) else price_in_words(stream["price"]),
        *(f"{stream[name]:,.2f}" for name in ("supply", "sold", "leftover")),
        remark,
    ]
