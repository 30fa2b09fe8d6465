"""Sentences about the recommended plan."""

import math
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.analysis.breakdown import overtime_rates, revenue_parts, shows_recovery
from prfmoo.analysis.explanation import (
    binding_limits,
    broken_requirements,
    contributions,
    exchange_rate,
    requirements_table,
)
from prfmoo.analysis.picking import allowed
from prfmoo.analysis.record import Plan, RunRecord
from prfmoo.errors import shown
from prfmoo.formatting import counted, in_full, joined, money, shows, total
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.terms import RECOVERY, REVENUE_TITLES, SAFEST


def requirement_rows(
    facility: Facility, plan: Plans, costs: Mapping[str, float | None] | None
) -> list[tuple[str, str, str]]:
    """Each one's name, whether the plan stops right at it, and its cost."""
    table, currency = requirements_table(facility, plan, costs or {}), facility.scenario.currency
    revenue = facility.evaluate(plan)[0, 0]
    return [
        (name, binds, "not confirmed" if np.isnan(cost) else total(cost, currency, revenue))
        for name, cost, binds in table.to_numpy()
    ]


def why_infeasible(facility: Facility, plan: Plans) -> str:
    """What an infeasible plan's prices do."""
    if names := [shown(name) for name in broken_requirements(facility, plan)]:
        return f"break the requirement{'s' * (len(names) > 1)} {joined(names)}"
    return "ask for more than there is"


_MOST_NAMED: Final = 5


def why_in_words(run: RunRecord) -> list[str]:
    """Of the recommended plan: what earns most, what binds, and what more would be worth."""
    return [*_earners(run), *_binding(run), *islice(_resource_values(run), _MOST_NAMED)]


def _earners(run: RunRecord) -> Iterator[str]:
    table = contributions(run.facility, run.plan()).set_index("item")
    subject, own = "component", table["profit"][table["kind"] == "component"]
    if len(run.facility.products) > 1:
        subject, own = "product, with its parts", table["profit_with_parts"].dropna()
    ranked, largest = own.sort_values(ascending=False).items(), own.abs().max()
    if figures := [f"{item} {total(p, run.scenario.currency, largest)}" for item, p in ranked]:
        shown = figures if len(figures) <= 4 else [*figures[:2], "...", figures[-1]]
        yield f"Profit by {subject}: {'; '.join(shown)}."


def _binding(run: RunRecord) -> Iterator[str]:
    named = []
    for limit, periods in binding_limits(run.facility, run.plan()):
        is_always = len(periods) == len(run.facility.periods)
        when = " throughout" if is_always else f" in {', '.join(periods)}"
        named.append(limit + when * bool(periods))
    more = f"; and {len(named) - _MOST_NAMED:,} more" * (len(named) > _MOST_NAMED)
    if named:
        yield f"Limits that bind: {'; '.join(named[:_MOST_NAMED])}{more}."


def _resource_values(run: RunRecord) -> Iterator[str]:
    for resource, values in (run.summary.resource_values or {}).items():
        rates = {period: rate for period, rate in enumerate(values) if rate}
        if rates:
            yield _worth(run, resource, rates)
        elif None in values:
            yield f"What more {resource} would add could not be confirmed."
        else:
            yield f"More {resource} in any one period adds nothing."


def _worth(run: RunRecord, resource: str, rates: dict[int, float]) -> str:
    """In the period in which it is worth most."""

    def readable(amount: float) -> str:
        return money(amount, run.scenario.currency, max(2 - math.floor(math.log10(amount or 1)), 2))

    stretch = run.summary.resource_stretches.get(resource)
    period = stretch.period if stretch else max(rates, key=rates.__getitem__)
    place = " in ".join(filter(None, (resource, run.facility.periods[period])))
    text = f"More {place} adds {readable(rates.get(period, 0.0))} a unit to the best profit"
    if stretch:
        amount = np.format_float_positional(stretch.amount, trim="-")
        text += f", for about {f'{stretch.amount:,.0f}' if stretch.amount >= 10 else amount} more"
        if stretch.one_more is not None:
            text += f"; a whole unit adds {readable(stretch.one_more)}"
    return f"{text}."


RULE_MEANINGS: Final = {
    "weighted-sum": "has the highest score",
    "chebyshev": "keeps the largest weighted shortfall from the ideal smallest",
    "topsis": "comes closest to the ideal and farthest from the worst",
    "pseudo-weights": "has strengths most like your weights",
    "profit": "has the highest profit",
    SAFEST: "has the highest profit that is reached nine times in ten",
}


def recommendation(run: RunRecord) -> str:
    summary, scenario = run.summary, run.scenario
    if summary.recommended is None:
        within = " and within your limits" * bool(len(run.facility.limits))
        return f"No plan is recommended: the search found none that is feasible{within}."
    plan, currency = run.row(summary.recommended), scenario.currency
    is_proven = plan["method"] == "exact" and not plan["gap_is_lower_bound"]
    is_proven &= summary.settings.rule in ("weighted-sum", "profit")
    among = "all plans" if is_proven else "the plans on its front"
    among = among if summary.picks else "the plans found"
    among = "the plans at hand" if summary.settings.rule == SAFEST else among
    if len(run.facility.limits):
        among += f" with {run.facility.limits.in_words(currency)}"
    profit = total(plan["profit"], currency)
    listed = total(
        run.facility.criteria.profit(run.facility.evaluate(run.listed(plan)))[0], currency
    )
    profit += f" ({listed} as listed)" * (listed != profit)
    return (
        f"Profit is {profit} on revenue of {total(plan['revenue'], currency)}. "
        f"Of {among}, this {RULE_MEANINGS[summary.settings.rule]}. {_intake(run, plan)}"
    )


def _intake(run: RunRecord, plan: Plan) -> str:
    facility, currency = run.facility, run.scenario.currency
    products, listed = facility.products, run.listed(plan)
    if not products.bought(listed.offers).any():
        text = "Buy no returns."
    elif facility.has_one_offer:
        offer = listed.offers.item()
        text = (
            f"{'Charge' if offer < 0 else 'Offer'} {in_full(abs(offer), currency)} per "
            f"{products.names[0]}, for {plan['acquired_returns']:,.1f} extra returns."
        )
    else:
        price = plan["acquisition_price"]
        text = (
            f"{'Charge' if price < 0 else 'Pay'} {money(abs(price), currency)} on average for "
            f"{plan['acquired_returns']:,.0f} extra returns."
        )
    flows = facility.flows(listed)
    is_whole = flows.left_whole[0].any(axis=0) & ~flows.stripped[0].any(axis=0)
    if whole := [name for name, left in zip(products.names, is_whole, strict=True) if left]:
        named = ", ".join(whole) if len(whole) <= 4 else counted(len(whole), "product")
        text += f" Leave whole: {named}."
    return text


def business_in_words(run: RunRecord) -> str:
    """What the recommended plan does beyond the paper's model, if anything."""
    facility, currency = run.facility, run.scenario.currency
    flows, sentences, deeds = facility.flows(run.plan()), [], []
    revenue = run.row()["revenue"]
    parts = {name: own.sum() for name, own in revenue_parts(facility, flows).items()}
    if others := [
        f"{total(amount, currency, revenue)} of {REVENUE_TITLES[name]}"
        for name, amount in parts.items()
        if name != "sales" and shows(amount, revenue)
    ]:
        sentences.append(f"Revenue includes {joined(others)}.")
    if "refurbished" in flows:
        deeds.append(f"refurbishes {counted(round(flows.refurbished.sum()), 'unit')}")
    if (stored := round(flows.stored.sum(axis=-1).max())) > 0:
        deeds.append(f"stores up to {counted(stored, 'core')}")
    if shows(cost := (flows.overtime * overtime_rates(facility)).sum(), revenue):
        deeds.append(f"pays {total(cost, currency, revenue)} for overtime")
    if shows_recovery(facility):
        deeds.append(f"recovers {run.row()[RECOVERY]:.1%} by weight")
    return " ".join(sentences + [f"The plan {joined(deeds)}."] * bool(deeds))


def cost_of_weights(run: RunRecord) -> str | None:
    summary, plans, currency = run.summary, run.plans, run.scenario.currency
    if not summary.picks:
        return None
    figures = plans[[*run.facility.criteria.names, "profit", "score"]]
    feasible = figures[allowed(run.facility, plans)]
    if "exact" in summary.methods:
        best, richest, found = run.row("optimum"), run.row("max-profit"), ""
    else:
        best, richest = (feasible.iloc[int(feasible[by].argmax())] for by in ("score", "profit"))
        found = " found"
    cost = richest["profit"] - best["profit"]
    if not shows(cost, richest["profit"]):
        return f"Nothing: the best score{found} also earns the best profit."
    return (
        f"The best score{found} earns {total(cost, currency, richest['profit'])} less than the "
        f"best profit, {total(richest['profit'], currency)}. "
        + exchange_rate(
            run.facility.criteria, *run.facility.criteria.values_in(pd.DataFrame([best, richest]))
        )
    )
