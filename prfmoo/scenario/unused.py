"""What a valid scenario lists to no effect, which is more often a slip than meant."""

from collections.abc import Iterator, Sequence

from prfmoo.errors import shown
from prfmoo.scenario.item_rules import USES, Content
from prfmoo.scenario.schema import Scenario, past_periods, product_lines
from prfmoo.terms import name_key


def unused_in(scenario: Scenario) -> Iterator[str]:
    lines, parts = product_lines(scenario), scenario.components
    present = {
        name
        for line in lines
        for name, entry in line.contents.items()
        if (entry.multiplicity if isinstance(entry, Content) else entry)
    } | {part.name for part in parts if part.high_grade_stock or part.as_is_stock}
    if absent := [part.name for part in parts if part.name not in present]:
        yield f"no product contains {_listed(absent)}, and there is no stock either."

    uses = [vars(item).get(field) for item in (*lines, *parts) for field in USES]
    used = {name for own in uses for name, amount in (own or {}).items() if amount}
    if idle := [own.name for own in scenario.resources or () if own.name not in used]:
        yield f"nothing uses {_listed(idle)}. Give the uses of a product or a component."

    known = {name_key(item.name) for items in (lines, parts) for item in items}
    if gone := [own.item for own in scenario.prices_seen or () if name_key(own.item) not in known]:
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
