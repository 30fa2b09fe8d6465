"""Sentences about the recommended plan."""

import math
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.analysis.breakdown import (
    has_papers_objectives,
    overtime_rates,
    revenue_parts,
    shows_recovery,
)
from prfmoo.analysis.explanation import (
    binding_limits,
    broken_requirements,
    contributions,
    requirements_table,
)
from prfmoo.analysis.picking import allowed_plans, is_weighted_sum
from prfmoo.analysis.record import PlanRow, RunRecord
from prfmoo.formatting import counted, format_exact, format_total, joined, money, prints_nonzero
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.terms import RECOVERY, REVENUE_TITLES, SAFEST
from prfmoo.wording.objectives import (
    exchange_rate,
    limits_in_words,
    outcome_in_words,
    within_your_limits,
)
from prfmoo.wording.phrases import abridged, break_requirements

_MOST_NAMED: Final = 5
RULE_MEANINGS: Final = {
    "weighted-sum": "has the highest score",
    "chebyshev": "keeps the largest weighted shortfall from the ideal smallest",
    "topsis": "comes closest to the ideal and farthest from the worst",
    "pseudo-weights": "has strengths most like your weights",
    "profit": "has the highest profit",
    SAFEST: "has the highest profit that is reached nine times in ten",
}


def requirement_rows(
    facility: Facility, plan: Plans, costs: Mapping[str, float | None] | None
) -> list[tuple[str, str, str]]:
    """For each requirement: its name, whether it binds, and the profit that it costs."""
    table, currency = requirements_table(facility, plan, costs or {}), facility.scenario.currency
    revenue = facility.criteria.column(facility.evaluate(plan), "revenue")[0]
    return [
        (name, binds, "not confirmed" if np.isnan(cost) else format_total(cost, currency, revenue))
        for name, cost, binds in table.to_numpy()
    ]


def why_infeasible(facility: Facility, plan: Plans) -> str:
    """Why a plan is infeasible, to follow the subject "These prices"."""
    if names := broken_requirements(facility, plan):
        return break_requirements(list(names))
    return "ask for more than there is"


def why_in_words(run: RunRecord) -> list[str]:
    """Explain the recommended plan: what earns most, what binds, and the shadow prices."""
    return [*_profit_by_item(run), *_binding(run), *islice(_shadow_prices(run), _MOST_NAMED)]


def _profit_by_item(run: RunRecord) -> Iterator[str]:
    table = contributions(run.facility, run.plan()).set_index("item")
    subject, profits = "component", table["profit"][table["kind"] == "component"]
    if len(run.facility.products) > 1:
        subject, profits = "product, with its parts", table["profit_with_parts"].dropna()
    ranked, largest = profits.sort_values(ascending=False).items(), profits.abs().max()
    if figures := [
        f"{item} {format_total(p, run.scenario.currency, largest)}" for item, p in ranked
    ]:
        named = figures if len(figures) <= 4 else [*figures[:2], "...", figures[-1]]
        yield f"Profit by {subject}: {'; '.join(named)}."


def _binding(run: RunRecord) -> Iterator[str]:
    named = []
    for limit, periods in binding_limits(run.facility, run.plan()):
        is_always = len(periods) == len(run.facility.periods)
        when = " throughout" if is_always else f" in {', '.join(periods)}"
        named.append(limit + when if periods else limit)
    if named:
        yield f"Limits that bind: {abridged(named, _MOST_NAMED)}."


def _shadow_prices(run: RunRecord) -> Iterator[str]:
    """A sentence for each resource on what one more unit of it adds to the best profit."""
    for resource, values in (run.summary.resource_values or {}).items():
        shadow_prices = {period: rate for period, rate in enumerate(values) if rate}
        if shadow_prices:
            yield _shadow_price(run, resource, shadow_prices)
        elif None in values:
            yield f"What more {resource} would add could not be confirmed."
        else:
            to_what = "" if has_papers_objectives(run.facility.criteria) else " to the best profit"
            yield f"More {resource} in any one period adds nothing{to_what}."


def _shadow_price(run: RunRecord, resource: str, shadow_prices: dict[int, float]) -> str:
    """A resource's shadow price in the period where it is highest, and how far it holds."""

    def readable(amount: float) -> str:
        decimals = max(2 - math.floor(math.log10(amount or 1)), 2)
        return money(amount, run.scenario.currency, decimals)

    valid_range = run.summary.resource_stretches.get(resource)
    period = (
        valid_range.period if valid_range else max(shadow_prices, key=shadow_prices.__getitem__)
    )
    place = " in ".join(filter(None, (resource, run.facility.periods[period])))
    text = f"More {place} adds {readable(shadow_prices.get(period, 0.0))} a unit to the best profit"
    if valid_range:
        amount = np.format_float_positional(valid_range.amount, trim="-")
        if valid_range.amount >= 10:
            amount = f"{valid_range.amount:,.0f}"
        text += f", for about {amount} more"
        if valid_range.one_more is not None:
            text += f"; a whole unit adds {readable(valid_range.one_more)}"
    return f"{text}."


def recommendation(run: RunRecord) -> str:
    """The headline: what the plan earns, why it was picked, and what it pays for returns."""
    summary, scenario = run.summary, run.scenario
    if summary.recommended is None:
        within = " and within your limits" if within_your_limits(run.facility) else ""
        return f"No plan is recommended: the search found none that is feasible{within}."
    plan, currency = run.row(summary.recommended), scenario.currency
    is_proven = plan["method"] == "exact" and not plan["gap_is_lower_bound"]
    is_proven &= is_weighted_sum(summary.settings.rule, run.facility.criteria)
    if summary.settings.rule == SAFEST:
        among = "the plans at hand"
    elif not summary.picks:
        among = "the plans found"
    else:
        among = "all plans" if is_proven else "the plans on its front"
    if limits := limits_in_words(run.facility, currency):
        among += f" with {limits}"
    profit = format_total(plan["profit"], currency)
    listed = format_total(
        run.facility.criteria.profit(run.facility.evaluate(run.listed(plan)))[0], currency
    )
    if listed != profit:
        profit += f" ({listed} as listed)"
    return (
        f"Profit is {profit} on revenue of {format_total(plan['revenue'], currency)}. "
        f"Of {among}, this {RULE_MEANINGS[summary.settings.rule]}. {_buy_back(run, plan)}"
    )


def _buy_back(run: RunRecord, plan: PlanRow) -> str:
    """What the plan pays for returns, and which products it leaves whole."""
    facility, currency = run.facility, run.scenario.currency
    products, listed = facility.products, run.listed(plan)
    if not products.bought(listed.offers).any():
        text = "Buy no returns."
    elif facility.has_one_offer:
        offer = listed.offers.item()
        text = (
            f"{'Charge' if offer < 0 else 'Offer'} {format_exact(abs(offer), currency)} per "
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


def business_in_words(run: RunRecord, with_outcome: bool = True) -> str:
    """What the recommended plan does beyond the paper's model, if anything."""
    facility, currency = run.facility, run.scenario.currency
    flows, sentences, actions = facility.flows(run.plan()), [], []
    if with_outcome and (outcome := outcome_in_words(facility, run.plan())):
        sentences.append(outcome)
    revenue = run.row()["revenue"]
    parts = {name: amounts.sum() for name, amounts in revenue_parts(facility, flows).items()}
    if others := [
        f"{format_total(amount, currency, revenue)} of {REVENUE_TITLES[name]}"
        for name, amount in parts.items()
        if name != "sales" and prints_nonzero(amount, revenue)
    ]:
        sentences.append(f"Revenue includes {joined(others)}.")
    if "refurbished" in flows:
        actions.append(f"refurbishes {counted(round(flows.refurbished.sum()), 'unit')}")
    if (stored := round(flows.stored.sum(axis=-1).max())) > 0:
        actions.append(f"stores up to {counted(stored, 'core')}")
    if prints_nonzero(cost := (flows.overtime * overtime_rates(facility)).sum(), revenue):
        actions.append(f"pays {format_total(cost, currency, revenue)} for overtime")
    if shows_recovery(facility):
        actions.append(f"recovers {run.row()[RECOVERY]:.1%} by weight")
    if actions:
        sentences.append(f"The plan {joined(actions)}.")
    return " ".join(sentences)


def cost_of_weights(run: RunRecord) -> str | None:
    """The profit lost by maximising the score and not profit; None if there is no front."""
    summary, plans, currency = run.summary, run.plans, run.scenario.currency
    if not summary.picks:
        return None
    figures = plans[[*run.facility.criteria.names, "profit", "score"]]
    feasible = figures[allowed_plans(run.facility, plans)]
    if "exact" in summary.methods:
        best, most_profitable, found = run.row("optimum"), run.row("max-profit"), ""
    else:
        best, most_profitable = (
            feasible.iloc[int(feasible[by].argmax())] for by in ("score", "profit")
        )
        found = " found"
    best_profit, criteria = most_profitable["profit"], run.facility.criteria
    cost = best_profit - best["profit"]
    if not prints_nonzero(cost, best_profit):
        return f"Nothing: the best score{found} also earns the best profit."
    trade_off = exchange_rate(
        run.facility, *criteria.values_in(pd.DataFrame([best, most_profitable]))
    )
    return (
        f"The best score{found} earns {format_total(cost, currency, best_profit)} less than the "
        f"best profit, {format_total(best_profit, currency)}. {trade_off}"
    ).strip()
