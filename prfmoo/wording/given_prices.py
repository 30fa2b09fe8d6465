"""Sentences about a price list that the analyst gave."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Final, NamedTuple

import numpy as np
import pandas as pd

from prfmoo.analysis.appraisal import Appraisal, price_changes
from prfmoo.analysis.breakdown import grade_titles
from prfmoo.analysis.record import Plan, RunRecord
from prfmoo.analysis.summary import Compared
from prfmoo.arrays import Array
from prfmoo.errors import shown
from prfmoo.exact.best_amounts import Priced, has_amounts
from prfmoo.formatting import counted, in_full, joined, price_in_words, shows, signed, total
from prfmoo.model.decisions import KINDS
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.terms import GRADE_TITLES

CHANGE_HEADER: Final = ("Price to change", "When", "Now", "Better", "Adds")
_MOST_NAMED: Final = 3


def earnings(appraisal: Appraisal) -> str:
    facility, earned, best = appraisal.facility, appraisal.earned, appraisal.best_profit
    currency, short = facility.scenario.currency, best - earned.profit
    text = (
        f"These prices earn {'at least ' * (not earned.is_proven)}{total(earned.profit, currency)}"
    )
    text += " with the best amounts for them" * has_amounts(facility)
    of_best = f"the best profit{' found' * bool(appraisal.optimum.optimality_gap)}"
    if not shows(short, best):
        return f"{text}, which is {of_best}."
    text += f": {total(abs(short), currency, best)} {'less' if short > 0 else 'more'} than "
    text += f"{of_best}, {total(best, currency)}"
    if short < 0 and not appraisal.is_near_best:
        text += ", which serves every buyer and keeps all of the scenario's limits"
    return f"{text}."


def shortcomings(appraisal: Appraisal) -> Iterator[str]:
    """What the prices break, where they sell out, and what any typed amounts make of them."""
    facility, earned, typed = appraisal.facility, appraisal.earned, appraisal.typed
    if earned.broken:
        yield f"They {_breaks(facility, earned)}."
    if appraisal.unserved.any():
        yield _sold_out(facility, earned.plan, appraisal.unserved)
    if has_amounts(facility) and not appraisal.lacks_amounts:
        text = (
            f"With the amounts as typed they earn {total(typed.profit, facility.scenario.currency)}"
        )
        yield text + f", but {_breaks(facility, typed)}" * bool(typed.broken - earned.broken) + "."


def change_rows(appraisal: Appraisal) -> Iterator[list[str]]:
    """To stand under `CHANGE_HEADER`."""
    facility, currency = appraisal.facility, appraisal.facility.scenario.currency
    titles = line_titles(facility)
    for line, periods, now, better, gain in appraisal.changes:
        prices = (price_in_words(price, currency) for price in (now, better))
        when = _span(facility.periods[periods])
        yield [titles[line], when, *prices, signed(gain, currency, appraisal.best_profit)]


def changes_in_all(appraisal: Appraisal) -> str:
    changes, currency = appraisal.changes, appraisal.facility.scenario.currency
    way = "For the best prices of all, use prfmoo run with --rule profit."
    if appraisal.is_near_best and not appraisal.earned.broken:
        return "No change of price is worth making: all together add under 0.1% of revenue."
    if len(changes) < 2:
        return way if changes else f"No price was found that adds much if changed alone. {way}"
    together = appraisal.gain_of(*changes)
    outcome = "break a limit or a requirement"
    if np.isfinite(together):
        amount = total(abs(together), currency, appraisal.best_profit)
        outcome = f"{'add' if together > 0 else 'lose'} {amount}"
    return f"Each gain is for that change alone; together they {outcome}. {way}"


def line_titles(facility: Facility) -> list[str]:
    grades = grade_titles(facility)
    return [f"{line.item}, {grade}" for line, grade in zip(facility.lines, grades, strict=True)]


def _sold_out(facility: Facility, plan: Plans, unserved: Array) -> str:
    """The most money first."""
    lost, demand = (unserved * plan.prices[0]).sum(axis=0), facility.flows(plan).demand[0]
    titles, named = line_titles(facility)[len(facility.products) :], []
    for at in sorted(np.flatnonzero(unserved.any(axis=0)), key=lambda stream: -lost[stream]):
        share = unserved[:, at].sum() / demand[:, at].sum()
        named.append(f"{titles[at]} ({f'{share:.0%}' if share >= 0.01 else 'under 1%'})")
    more = f"; and {len(named) - _MOST_NAMED:,} more" * (len(named) > _MOST_NAMED)
    return f"Sold out, with the share of demand not served: {'; '.join(named[:_MOST_NAMED])}{more}."


def _span(periods: Sequence[str]) -> str:
    return " to ".join(dict.fromkeys((periods[0], periods[-1])))


def _breaks(facility: Facility, plan: Priced) -> str:
    bounds = [bound for bound in facility.bounds if bound.key in plan.broken]
    names = list(dict.fromkeys(shown(bound.requirement) for bound in bounds if bound.requirement))
    deeds = [f"break the requirement{'s' * (len(names) > 1)} {joined(names)}"] * bool(names)
    if passed := [bound.breach for bound in bounds if not bound.requirement]:
        deeds.insert(0, f"cannot be carried out ({joined(passed)})")
    return joined(deeds)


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
    return Appraisal(run.facility.without_limits(), run.plan(compared.given))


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
    how = f"by changing {counted(len(changes), 'row' if lists_amounts(changes) else 'price')}"
    if changes.empty:
        how = "but that is under 0.1% of revenue, too little to be worth a change"
    return f"They forgo {amount} of revenue that can be had with no cost higher, {how}."


class Change(NamedTuple):
    """One figure of a price list to change, in words."""

    item: str
    what: str
    now: str
    better: str


def lists_amounts(prices: pd.DataFrame) -> bool:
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
