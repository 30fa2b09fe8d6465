"""Why the recommended plan is as it is, in sentences."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Final

import numpy as np

from prfmoo.analysis.explanation import binding_limits, contributions
from prfmoo.analysis.record import RunRecord
from prfmoo.formatting import total
from prfmoo.terms import money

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
