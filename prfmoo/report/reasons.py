"""Why the recommended plan is as it is, in sentences."""

from collections.abc import Iterator
from itertools import islice
from typing import Final

from prfmoo.run.record import RunRecord
from prfmoo.run.why import binding_limits, contributions
from prfmoo.terms import (
    money,
)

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
        worth = ", ".join(
            " in ".join(filter(None, (money(value, run.scenario.currency), period)))
            for period, value in zip(run.facility.periods, values, strict=True)
            if value and value >= 0.005
        )
        yield f"One more unit of {resource} adds {worth or 'nothing'} to the best profit."
