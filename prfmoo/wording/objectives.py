"""Sentences that depend on which criteria are the objectives, each with its figure in its unit."""

import math
from collections.abc import Iterable
from typing import Final

import numpy as np

from prfmoo.analysis.breakdown import featured_criteria, fixed_costs, has_papers_objectives
from prfmoo.arrays import Array
from prfmoo.decision.criteria import PROFIT, Criteria, Criterion
from prfmoo.errors import quoted
from prfmoo.formatting import format_total, joined
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.terms import spoken
from prfmoo.wording.phrases import gain_of, in_unit, quantity, three_digits

_NOISE: Final = 1e-3  # A smaller share of a criterion may come from rounding a price list.


def outcome_in_words(facility: Facility, plan: Plans, subject: str = "The plan") -> str:
    """A plan's featured criteria, and the resources with a fixed cost that it takes or avoids."""
    flows, currency = facility.flows(plan), facility.scenario.currency
    values, criteria, figures = facility.evaluate_flows(flows)[0], facility.criteria, []
    for row in featured_criteria(criteria):
        value, least = float(criteria.column(values, row.name)), _least_size(criteria, row, values)
        figures.append(f"{spoken(row.name)} of {quantity(row, value, currency, least)}")
    costs, names = fixed_costs(facility, flows)[0].sum(axis=0), np.array(facility.resources)
    actions = [f"has {joined(figures)}"] if figures else []
    if costs.any():
        total = format_total(costs.sum(), currency)
        actions.append(f"takes {joined(list(names[costs > 0]))} at a fixed cost of {total}")
    if avoided := list(names[facility.is_optional & (costs == 0)]):
        actions.append(f"does without {joined(avoided)}")
    return " ".join(
        f"{'It' if at else subject} {part}."
        for at, part in enumerate(filter(None, (*actions[:1], joined(actions[1:]))))
    )


def differences(facility: Facility, rows: Iterable[Criterion], before: Array, after: Array) -> str:
    """How these criteria change, as in "900 kg less landfill"; "" if none does."""
    criteria, changes = facility.criteria, []
    for row in rows:
        old, new = (float(criteria.column(values, row.name)) for values in (before, after))
        size = max(abs(old), abs(new), _least_size(criteria, row, before))
        if abs(new - old) > _NOISE * size:
            amount = quantity(row, abs(new - old), facility.scenario.currency, size)
            changes.append(f"{amount} {'more' if new > old else 'less'} {spoken(row.name)}")
    return joined(changes)


def _least_size(criteria: Criteria, criterion: Criterion, values: Array) -> float:
    """What a figure near 0 is measured against, so that a solver's noise does not show."""
    return _NOISE * float(criteria.size(values)) / criterion.scale


def limits_in_words(facility: Facility, currency: str) -> str:
    """All of a run's limits; "" if it has none."""
    rate = facility.recovery_floor
    floor = "" if rate is None else f"recovery rate at least {100 * rate:.10g}%"
    return " and ".join(filter(None, (facility.limits.in_words(currency), floor)))


def within_your_limits(facility: Facility) -> str:
    """The words that qualify a claim in a run with limits, with a space before them."""
    return " within your limits" if limits_in_words(facility, "") else ""


def options_for_best_profit(criteria: Criteria) -> str:
    """What to add to `prfmoo run` for the best profit. The front may lack that plan."""
    if criteria.covers_profit:
        return "--rule profit"
    names = ",".join((PROFIT.name, *criteria.objective_names))
    return f"--objectives {quoted(names)} --rule profit"


def exchange_rate(facility: Facility, values: Array, most_profitable: Array) -> str:
    """A sentence on what the weights get for the profit that they give up.

    Of the paper's seven, it names the cost whose weight does most to separate the two plans.
    """
    criteria = facility.criteria
    if not has_papers_objectives(criteria):
        others = (objective for objective in criteria.objectives if objective != PROFIT)
        changes = differences(facility, others, most_profitable, values)
        return changes and f"Compared with that, it has {changes}."
    weights = criteria.score_weights
    if (revenue_weight := weights[criteria.index("revenue")]) == 0:
        return "Your weights give revenue no weight at all."
    rates = weights / revenue_weight
    effects = np.abs((1 - rates) * (values - most_profitable))
    cost = int(np.where(criteria.is_money & (criteria.signs < 0), effects, -1.0).argmax())
    name = spoken(criteria.names[cost])
    return f"Your weights count 1 of {name} as {rates[cost]:.2f} of revenue."


def rates_of_weights(criteria: Criteria, currency: str) -> str:
    """What the weights give for a unit of each objective, in money if any objective is money."""
    values = {
        objective: criteria.objective_weights[objective.name] * objective.worth
        for objective in (criteria.lead, *criteria.objectives)
    }
    counted = [objective for objective, value in values.items() if value]
    measure = next((objective for objective in counted if objective.is_money), counted[0])
    if len(counted) == 1:
        return f"Your weights count {spoken(measure.name)} alone."

    def valued(objective: Criterion) -> str:
        rate = values[objective] / values[measure]
        # A small unit, such as a gram, is valued by the thousand.
        units = 1000.0 ** max(math.ceil(-(math.log10(rate) + 2) / 3), 0) if rate else 1.0
        amount = gain_of(objective, in_unit(objective, units, currency, 0))
        words = (
            f"{amount} at {three_digits(measure, rate * units, currency) if rate else 'nothing'}"
        )
        is_in_profit = objective.is_money and measure == PROFIT
        return f"{words} beyond what it adds to profit" if is_in_profit else words

    others = joined([valued(objective) for objective in values if objective != measure])
    if measure == PROFIT:
        return f"Your weights value {others}."
    return f"In terms of {spoken(measure.name)}, your weights value {others}."
