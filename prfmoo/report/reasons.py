"""Why the recommended plan is as it is, in sentences."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Final

import numpy as np

from prfmoo.run.record import RunRecord
from prfmoo.run.why import binding_limits, contributions
from prfmoo.terms import money

_MOST_NAMED: Final = 8


def why_in_words(run: RunRecord) -> list[str]:
    """Of the recommended plan: what earns most, what binds, and what more would be worth."""
    return [*_earners(run), _binding(run), *islice(_resource_values(run), _MOST_NAMED)]


def _earners(run: RunRecord) -> Iterator[str]:
    table = contributions(run.facility, run.plan()).set_index("item")
    groups = {"Profit by component": table["profit"][table["kind"] == "component"]}
    if len(run.facility.products) > 1:
        groups = {
            "Profit by product, with its parts": table["profit_with_parts"].dropna(),
            **groups,
        }
    for subject, own in groups.items():
        ranked = own.sort_values(ascending=False).items()
        if figures := [f"{item} {money(profit, run.scenario.currency)}" for item, profit in ranked]:
            shown = figures if len(figures) <= 6 else [*figures[:3], "...", *figures[-2:]]
            yield f"{subject}: {'; '.join(shown)}."


def _binding(run: RunRecord) -> str:
    named = []
    for limit, periods in binding_limits(run.facility, run.plan()):
        is_always = len(periods) == len(run.facility.periods)
        when = " throughout" if is_always else f" in {', '.join(periods)}"
        named.append(limit + when * bool(periods))
    more = f"; and {len(named) - _MOST_NAMED:,} more" * (len(named) > _MOST_NAMED)
    return f"Limits that bind: {'; '.join(named[:_MOST_NAMED]) or 'none'}{more}."


def _resource_values(run: RunRecord) -> Iterator[str]:
    for resource, values in (run.summary.resource_values or {}).items():
        rates = {period: rate for period, rate in enumerate(values) if rate}
        if rates:
            yield " ".join(_worth(run, resource, rates))
        elif None in values:
            yield f"What more {resource} would add could not be confirmed."
        else:
            yield f"More {resource} in any one period adds nothing to the best profit."


def _worth(run: RunRecord, resource: str, rates: dict[int, float]) -> Iterator[str]:
    def readable(amount: float) -> str:
        return money(amount, run.scenario.currency, max(2 - math.floor(math.log10(amount or 1)), 2))

    worth = ", ".join(
        " in ".join(filter(None, (readable(rate), run.facility.periods[period])))
        for period, rate in rates.items()
    )
    yield f"At the margin, a unit of {resource} adds {worth} to the best profit."
    if stretch := run.summary.resource_stretches.get(resource):
        when = f" in {run.facility.periods[stretch.period]}" * (len(rates) > 1)
        amount = np.format_float_positional(stretch.amount, trim="-")
        amount = f"{stretch.amount:,.0f}" if stretch.amount >= 10 else amount
        yield f"The rate{when} holds for about {amount} more, which add {readable(stretch.gain)}."
        if stretch.one_more is not None:
            yield f"One whole unit more adds {readable(stretch.one_more)}."
