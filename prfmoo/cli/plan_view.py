"""What `prfmoo evaluate` prints: its answer, on one screen, or as JSON."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pandas as pd

from prfmoo.analysis.record import Plan
from prfmoo.analysis.risk import risk_by_line
from prfmoo.cli import console, screen
from prfmoo.errors import PrfmooError
from prfmoo.exact.plans_frame import columns_for, plans_of
from prfmoo.model.facility import Facility
from prfmoo.run.evaluation import Evaluation, appraisal_in
from prfmoo.terms import RISK_FIGURES
from prfmoo.wording.given_prices import (
    CHANGE_HEADER,
    change_rows,
    changes_in_all,
    earnings,
    gap_in_words,
    shortcomings,
)
from prfmoo.wording.past_periods import starting_point
from prfmoo.wording.risks import RISK_HEADER, RISK_LEGEND, risk_in_words, risk_rows


def show_evaluation(evaluation: Evaluation, warnings: list[str], verbose: bool) -> None:
    appraisal = appraisal_in(evaluation)
    facility, records = appraisal.facility, [list(CHANGE_HEADER), *change_rows(appraisal)]
    if len(facility.periods) == 1:
        records = [[own[0], *own[2:]] for own in records]
    parts = [
        screen.warnings(warnings),
        *(screen.text(words, 2) for words in starting_point(facility)[:1]),
        screen.text(earnings(appraisal), 3, bold=True),
        *(screen.text(sentence, 4) for sentence in shortcomings(appraisal)),
        screen.first_rows(records[0], records[1:], len(records[0]) - 3, len(records)),
        screen.text(changes_in_all(appraisal), 3, gap=len(records) == 1),
    ]
    if not verbose:
        if evaluation.plan["feasible"] and len(evaluation.changes):
            gap = gap_in_words(facility, evaluation.plan, evaluation.changes)
            parts.append(screen.text(gap, 3, gap=True))
        plan = evaluation.best_amounts if appraisal.lacks_amounts else evaluation.plan
        parts += risk_parts(facility, plan)
        parts.append(screen.text("--verbose prints the amounts, the costs and more.", 1, gap=True))
    screen.show(parts)


def risk_parts(
    facility: Facility, plan: Plan, *more: screen.Part, most_lines: int = 5
) -> Iterator[screen.Part]:
    if facility.scenario.uncertainty:
        lines = risk_by_line(facility, plans_of(facility, plan.to_frame().T))[:most_lines]
        rows = list(risk_rows(lines, facility.scenario.currency))

        def with_legend(count: int) -> list[screen.Line]:
            return [*screen.table(RISK_HEADER, rows[:count], 1)[1:], screen.Line(RISK_LEGEND)]

        yield screen.text(risk_in_words(facility, plan), 3, gap=True)
        yield from more
        yield screen.Part(with_legend, sure=3, rank=3)


def as_json(evaluation: Evaluation) -> dict[str, Any]:
    def figures(plan: Plan) -> dict[str, Any]:
        columns = columns_for(evaluation._appraisal.facility.criteria)
        kinds = {name: kind for name, kind in columns.items() if kind is not str}
        kinds |= {name: float for name in RISK_FIGURES if name in plan}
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
    with suppress(PrfmooError):  # the rest holds even if no optimum can be confirmed
        answer["best_amounts"] = figures(evaluation.best_amounts)
        answer["best_profit"] = evaluation.best_profit
        answer["gains"] = console.records(evaluation.gains)
    return answer
