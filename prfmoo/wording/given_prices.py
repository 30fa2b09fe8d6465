"""Sentences about a price list that the analyst gave."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Final, NamedTuple

import numpy as np
import pandas as pd

from prfmoo.analysis.appraisal import Appraisal, appraised_without_limits, price_changes
from prfmoo.analysis.breakdown import (
    chosen_objectives,
    featured_criteria,
    fixed_costs,
    grade_titles,
    has_papers_objectives,
)
from prfmoo.analysis.record import PlanRow, RunRecord
from prfmoo.analysis.summary import ComparedList
from prfmoo.arrays import Array
from prfmoo.exact.best_amounts import Priced, has_amounts
from prfmoo.exact.interface import gap_criterion
from prfmoo.formatting import (
    counted,
    format_change,
    format_exact,
    format_total,
    joined,
    price_in_words,
    prints_nonzero,
)
from prfmoo.model.decisions import KINDS
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.model.recourse import with_default_amounts
from prfmoo.terms import GRADE_TITLES
from prfmoo.wording.objectives import (
    differences,
    options_for_best_profit,
    outcome_in_words,
    within_your_limits,
)
from prfmoo.wording.phrases import abridged, break_requirements, signed

_MOST_NAMED: Final = 3


def earnings(appraisal: Appraisal) -> str:
    """What the prices earn, against the best possible profit."""
    facility, earned, best = appraisal.facility, appraisal.earned, appraisal.best_profit
    currency, shortfall = facility.scenario.currency, best - earned.profit
    at_least = "" if earned.is_proven else "at least "
    text = f"These prices earn {at_least}{format_total(earned.profit, currency)}"
    if has_amounts(facility):
        text += " with the best amounts for them"
    of_best = "the best profit found" if appraisal.optimum.optimality_gap else "the best profit"
    if not prints_nonzero(shortfall, best):
        return f"{text}, which is {of_best}."
    direction = "less" if shortfall > 0 else "more"
    text += f": {format_total(abs(shortfall), currency, best)} {direction} than "
    text += f"{of_best}, {format_total(best, currency)}"
    if shortfall < 0 and not appraisal.is_near_best:
        text += ", which serves every buyer and keeps all of the scenario's limits"
    return f"{text}."


def shortcomings(appraisal: Appraisal) -> Iterator[str]:
    """What else the prices bring, break and sell out, and what typed amounts make of them."""
    facility, earned, typed = appraisal.facility, appraisal.earned, appraisal.typed
    if outcome := outcome_in_words(facility, earned.plan, "That plan"):
        yield outcome
    if earned.broken:
        yield f"They {_breaks(facility, earned)}."
    if appraisal.unserved.any():
        yield _sold_out(facility, earned.plan, appraisal.unserved)
    if has_amounts(facility) and not appraisal.lacks_amounts:
        profit = format_total(typed.profit, facility.scenario.currency)
        but = f", but {_breaks(facility, typed)}" if typed.broken - earned.broken else ""
        yield f"With the amounts as typed they earn {profit}{but}."
        yield from _against_best_amounts(appraisal)


def _against_best_amounts(appraisal: Appraisal) -> Iterator[str]:
    """How the typed amounts differ from the most profitable ones, which may harm an objective."""
    facility, typed = appraisal.facility, appraisal.typed.plan
    values, others = facility.evaluate(typed)[0], chosen_objectives(facility.criteria)
    paid, paid_at_best = (
        fixed_costs(facility, facility.flows(plan)) for plan in (typed, appraisal.earned.plan)
    )
    featured = featured_criteria(facility.criteria)
    if (paid != paid_at_best).any() or differences(
        facility, featured, values, appraisal.earned_values
    ):
        yield outcome_in_words(facility, typed, "As typed, the list")
    if changes := differences(facility, others, values, appraisal.earned_values):
        yield f"So the most profitable amounts mean {changes}."


def change_header(facility: Facility) -> list[str]:
    """The headings of `change_rows`."""
    others = (objective.title for objective in chosen_objectives(facility.criteria))
    return ["Price to change", "When", "Now", "Better", "Adds", *others]


def change_rows(appraisal: Appraisal) -> Iterator[list[str]]:
    """The suggested price changes, with what each does to profit and to the other objectives."""
    facility, currency = appraisal.facility, appraisal.facility.scenario.currency
    titles, criteria = _line_titles(facility), facility.criteria
    for line, periods, now, better, gain, effects in appraisal.changes:
        prices = (price_in_words(price, currency) for price in (now, better))
        when = _span(facility.periods[periods])
        added = format_change(gain, currency, appraisal.best_profit)
        others = (
            signed(row, effect, currency, float(criteria.column(appraisal.earned_values, row.name)))
            for row, effect in zip(chosen_objectives(criteria), effects, strict=True)
        )
        yield [titles[line], when, *prices, added, *others]


def combined_gain(appraisal: Appraisal) -> str:
    """What the suggested changes add if all of them are made together."""
    facility, changes = appraisal.facility, appraisal.changes
    currency, others = facility.scenario.currency, chosen_objectives(facility.criteria)
    best = "most profitable" if others else "best"
    options = options_for_best_profit(facility.criteria)
    advice = f"For the {best} prices of all, use prfmoo run with {options}."
    if appraisal.is_near_best and not appraisal.earned.broken:
        aim = " for profit" if others else ""
        return f"No change of price is worth making{aim}: all together add under 0.1% of revenue."
    if len(changes) < 2:
        return (
            advice if changes else f"No price was found that adds much if changed alone. {advice}"
        )
    together, values = appraisal.outcome_of(*changes)
    outcome = "break a limit or a requirement"
    if np.isfinite(together):
        amount = format_total(abs(together), currency, appraisal.best_profit)
        outcome = f"{'add' if together > 0 else 'lose'} {amount}"
        if effects := differences(facility, others, appraisal.earned_values, values):
            outcome += f", with {effects}"
    return f"Each gain is for that change alone; together they {outcome}. {advice}"


def _line_titles(facility: Facility) -> list[str]:
    grades = grade_titles(facility)
    return [f"{line.item}, {grade}" for line, grade in zip(facility.lines, grades, strict=True)]


def _sold_out(facility: Facility, plan: Plans, unserved: Array) -> str:
    """Name the grades whose demand is not all served, starting with the most revenue lost."""
    lost, demand = (unserved * plan.prices[0]).sum(axis=0), facility.flows(plan).demand[0]
    titles, named = _line_titles(facility)[len(facility.products) :], []
    for at in sorted(np.flatnonzero(unserved.any(axis=0)), key=lambda stream: -lost[stream]):
        share = unserved[:, at].sum() / demand[:, at].sum()
        percent = f"{share:.0%}" if share >= 0.01 else "under 1%"
        named.append(f"{titles[at]} ({percent})")
    return f"Sold out, with the share of demand not served: {abridged(named, _MOST_NAMED)}."


def _span(periods: Sequence[str]) -> str:
    return " to ".join(dict.fromkeys((periods[0], periods[-1])))


def _breaks(facility: Facility, plan: Priced) -> str:
    """The bounds and requirements that the plan violates, to follow the subject "They"."""
    bounds = [bound for bound in facility.bounds if bound.key in plan.broken]
    clauses = []
    if breaches := [bound.breach for bound in bounds if not bound.requirement]:
        clauses.append(f"cannot be carried out ({joined(breaches)})")
    if names := list(dict.fromkeys(bound.requirement for bound in bounds if bound.requirement)):
        clauses.append(break_requirements(names))
    return joined(clauses)


class Paragraph(NamedTuple):
    """A paragraph of the page, with its heading."""

    title: str
    text: str


def compared_lists(run: RunRecord) -> Iterator[Paragraph]:
    """A paragraph for each price list that was given with `--compare`."""
    for compared in run.summary.compared:
        sentences = [compared_in_words(run, compared)]
        if not compared.lacks_amounts and len(changes := changes_for(run, compared)):
            sentences.append(gap_in_words(run.facility, run.row(compared.given), changes))
            sentences.append(_first_changes(changes, run.scenario.currency))
        yield Paragraph(f"Compared: {compared.name}", " ".join(sentences))


def compared_in_words(
    run: RunRecord, compared: ComparedList, most_changes: int = _MOST_NAMED
) -> str:
    """What `evaluate` says of a list: what it earns and breaks, and the changes that add most."""
    appraisal = appraisal_of(run, compared)
    sentences = [earnings(appraisal)]
    if within_your_limits(run.facility):
        sentences.append("Those figures ignore this run's limits.")
    sentences += shortcomings(appraisal)
    if steps := [
        f"{', '.join(filter(None, (what, when)))}, from {now} to {better} ({added})"
        for what, when, now, better, added, *_ in islice(change_rows(appraisal), most_changes)
    ]:
        sentences.append(f"Changed alone, these prices add most to profit: {'; '.join(steps)}.")
    return " ".join(sentences)


def appraisal_of(run: RunRecord, compared: ComparedList) -> Appraisal:
    """Appraise a compared list as it was given."""
    given = run.plan(compared.given)
    if compared.lacks_amounts:
        given = with_default_amounts(run.facility, given)
    return appraised_without_limits(run.facility, given)


def changes_for(run: RunRecord, compared: ComparedList) -> pd.DataFrame:
    """The changes that turn a compared list into its improved plan."""
    given, improved = run.plan(compared.given), run.plan(compared.improved)
    return price_changes(run.facility, given, improved)


def gap_in_words(facility: Facility, plan: PlanRow, changes: pd.DataFrame) -> str:
    """The gap of the list as typed: the revenue or profit to be had with no objective worse."""
    earned, is_papers = (
        gap_criterion(facility.criteria).name,
        has_papers_objectives(facility.criteria),
    )
    proviso = "with no cost higher" if is_papers else "with no objective worse"
    gap, is_lower_bound = plan["revenue_gap"], bool(plan["gap_is_lower_bound"])
    if pd.isna(gap):
        proviso = "at no higher cost" if is_papers else proviso
        return f"The solver could not confirm whether another plan does better {proviso}."
    if not gap > 1e-6 * abs(plan["revenue"]):
        subject = "No plan was found that" if is_lower_bound else "No plan"
        return f"{subject} earns more {earned} {proviso}."
    amount = ("at least " if is_lower_bound else "") + format_total(gap, facility.scenario.currency)
    how = f"by changing {counted(len(changes), 'row' if _lists_amounts(changes) else 'price')}"
    if changes.empty:
        how = "but that is under 0.1% of revenue, too little to be worth a change"
    return f"They forgo {amount} of {earned} that can be had {proviso}, {how}."


class ChangeRow(NamedTuple):
    """One figure of a price list to change, in words."""

    item: str
    what: str
    now: str
    better: str


def _lists_amounts(prices: pd.DataFrame) -> bool:
    return "process" in prices or "sell" in prices


def changes_in_words(changes: pd.DataFrame, currency: str) -> Iterator[ChangeRow]:
    """A row for each price or amount that differs in a table from `price_changes`."""
    for row in changes.to_dict("records"):
        for kind in KINDS:
            now, better = row.get(kind, 0.0), row.get(f"better_{kind}", 0.0)
            if abs(better - now) > 0:
                label, unit = ("", currency) if kind == "price" else (kind, "")
                what = ", ".join(
                    filter(None, (GRADE_TITLES[row["grade"]], row.get("period"), label))
                )
                yield ChangeRow(
                    row["item"],
                    what,
                    format_exact(round(now, 10), unit),
                    format_exact(better, unit),
                )


def _first_changes(changes: pd.DataFrame, currency: str) -> str:
    steps = [
        f"{item}, {what}, from {now} to {better}"
        for item, what, now, better in islice(changes_in_words(changes, currency), 2)
    ]
    return f"Of those, these matter most: {'; '.join(steps)}." if steps else ""
