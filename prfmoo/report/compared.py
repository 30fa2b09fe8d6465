"""A given price list against its improved twin, in sentences."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import pandas as pd

from prfmoo.exact.table import plans_of
from prfmoo.model.decisions import KINDS
from prfmoo.model.facility import Facility
from prfmoo.report.requirements import why_infeasible
from prfmoo.run.advice import price_changes
from prfmoo.run.record import Plan, RunRecord
from prfmoo.run.summary import Compared
from prfmoo.terms import (
    GRADE_TITLES,
    counted,
    in_full,
    money,
)


class Finding(NamedTuple):
    title: str
    text: str


def compared_lists(run: RunRecord) -> Iterator[Finding]:
    for compared in run.summary.compared:
        plan, changes = run.row(compared.given), changes_for(run, compared)
        gap = gap_in_words(run.facility, plan, changes)
        first = _first_changes(changes, run.scenario.currency)
        yield Finding(f"Compared: {compared.name}", f"{gap} {first}".strip())


def changes_for(run: RunRecord, compared: Compared) -> pd.DataFrame:
    given, improved = run.plan(compared.given), run.plan(compared.improved)
    return price_changes(run.facility, given, improved)


def gap_in_words(facility: Facility, plan: Plan, changes: pd.DataFrame) -> str:
    currency = facility.scenario.currency
    text = f"These prices earn a profit of {money(plan['profit'], currency)}"
    if not plan["feasible"]:
        given = plans_of(facility, plan.to_frame().T)
        text += f", but are infeasible: they {why_infeasible(facility, given)}"
    if pd.isna(plan["revenue_gap"]):
        return f"{text}. The solver could not confirm whether another plan does better."
    if plan["revenue_gap"] < 0.005:
        if plan["gap_is_lower_bound"]:
            return f"{text}. No plan was found that earns more revenue with no cost higher."
        return f"{text}. No plan earns more revenue with no cost higher."
    amount = "at least " * bool(plan["gap_is_lower_bound"]) + money(plan["revenue_gap"], currency)
    how = f"by changing {counted(len(changes), 'row' if has_amounts(changes) else 'price')}"
    if changes.empty:
        how = "but that is under 0.1% of revenue, too little to be worth a change"
    return f"{text}. They forgo {amount} of revenue that can be had with no cost higher, {how}."


class Change(NamedTuple):
    """One figure of a price list to change, in words."""

    item: str
    what: str
    now: str
    better: str


def has_amounts(prices: pd.DataFrame) -> bool:
    return "process" in prices or "sell" in prices


def changes_in_words(changes: pd.DataFrame, currency: str) -> Iterator[Change]:
    for row in changes.to_dict("records"):
        for kind in KINDS:
            now, better = row.get(kind, 0.0), row.get(f"better_{kind}", 0.0)
            if abs(better - now) > 0:
                what = [GRADE_TITLES[row["grade"]], row.get("period"), kind * (kind != "price")]
                figures = (
                    in_full(f, currency if kind == "price" else "")
                    for f in (round(now, 10), better)
                )
                yield Change(row["item"], ", ".join(filter(None, what)), *figures)


def _first_changes(changes: pd.DataFrame, currency: str) -> str:
    steps = [
        f"{item}, {what}, from {now} to {better}"
        for item, what, now, better in islice(changes_in_words(changes, currency), 2)
    ]
    return f"What matters most: {'; '.join(steps)}." if steps else ""
