"""A given price list against its improved twin, in sentences."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import pandas as pd

from prfmoo.analysis.appraisal import Appraisal
from prfmoo.analysis.record import Plan, RunRecord
from prfmoo.analysis.summary import Compared
from prfmoo.decision.limits import Limits
from prfmoo.formatting import total
from prfmoo.model.decisions import KINDS
from prfmoo.model.facility import Facility
from prfmoo.report.earnings import earnings, shortcomings
from prfmoo.run.advice import price_changes
from prfmoo.terms import GRADE_TITLES, counted, in_full


class Finding(NamedTuple):
    title: str
    text: str


def compared_lists(run: RunRecord) -> Iterator[Finding]:
    for compared in run.summary.compared:
        appraisal, changes = appraisal_of(run, compared), changes_for(run, compared)
        sentences = [earnings(appraisal), *shortcomings(appraisal)]
        if len(changes):
            sentences.append(gap_in_words(run.facility, run.row(compared.given), changes))
            sentences.append(_first_changes(changes, run.scenario.currency))
        yield Finding(f"Compared: {compared.name}", " ".join(sentences))


def appraisal_of(run: RunRecord, compared: Compared) -> Appraisal:
    """As `evaluate` has it, which knows nothing of the run's limits."""
    return Appraisal(run.facility.within(Limits()), run.plan(compared.given))


def changes_for(run: RunRecord, compared: Compared) -> pd.DataFrame:
    given, improved = run.plan(compared.given), run.plan(compared.improved)
    return price_changes(run.facility, given, improved)


def gap_in_words(facility: Facility, plan: Plan, changes: pd.DataFrame) -> str:
    """Of the list as it stands."""
    gap, is_lower_bound = plan["revenue_gap"], bool(plan["gap_is_lower_bound"])
    if pd.isna(gap):
        return "The solver could not confirm whether another plan does better at no higher cost."
    if not gap > 1e-6 * abs(plan["revenue"]):
        return (
            f"No plan {'was found that ' * is_lower_bound}earns more revenue with no cost higher."
        )
    amount = "at least " * is_lower_bound + total(gap, facility.scenario.currency)
    how = f"by changing {counted(len(changes), 'row' if has_amounts(changes) else 'price')}"
    if changes.empty:
        how = "but that is under 0.1% of revenue, too little to be worth a change"
    return f"They forgo {amount} of revenue that can be had with no cost higher, {how}."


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
