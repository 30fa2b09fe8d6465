"""Warnings about entries of a valid scenario that have no effect, which is usually a mistake."""

from collections.abc import Iterator, Sequence

from prfmoo.errors import shown
from prfmoo.scenario.item_rules import USES, Content
from prfmoo.scenario.schema import Scenario, past_periods, product_lines
from prfmoo.terms import name_key


def unused_in(scenario: Scenario) -> Iterator[str]:
    """Warn of unused components, resources, criteria and price ranges, and of all-zero periods."""
    products, parts = product_lines(scenario), scenario.components
    present = {
        name
        for product in products
        for name, entry in product.contents.items()
        if (entry.multiplicity if isinstance(entry, Content) else entry)
    } | {part.name for part in parts if part.high_grade_stock or part.as_is_stock}
    if absent := [part.name for part in parts if part.name not in present]:
        yield f"no product contains {_listed(absent)}, and there is no stock either."

    uses = [vars(item).get(field) for item in (*products, *parts) for field in USES]
    used = {name for amounts in uses for name, amount in (amounts or {}).items() if amount}
    if idle := [
        resource.name for resource in scenario.resources or () if resource.name not in used
    ]:
        yield f"nothing uses {_listed(idle)}. Give the uses of a product or a component."

    counted = {factor.criterion for factor in scenario.factors or ()}
    if empty := [row.name for row in scenario.criteria or () if row.name not in counted]:
        yield f"no factor counts in {_listed(empty)}, so that is 0 in every plan."

    known = {name_key(item.name) for items in (products, parts) for item in items}
    if gone := [row.item for row in scenario.prices_seen or () if name_key(row.item) not in known]:
        yield f"there is no item {_listed(gone)}, so its prices seen guard no price. Rename them."

    rows = scenario.actuals or ()
    busy = {row.period for row in rows if row.quantity or row.arrived or row.process or row.stock}
    if quiet := [period for period in past_periods(scenario) if period not in busy]:
        yield (
            f"the actuals have no amount above 0 for {_listed(quiet)}, which counts as past all "
            'the same. If it is not over, empty its cells, or let their formulas give "".'
        )


def _listed(names: Sequence[str]) -> str:
    more = f" or {len(names) - 10:,} more" if len(names) > 10 else ""
    return ", ".join(map(shown, names[:10])) + more
