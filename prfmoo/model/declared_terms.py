"""The terms of the criteria that a scenario declares, and those criteria's numerical scale."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from prfmoo.decision.criteria import Criteria
from prfmoo.model.facility import Facility
from prfmoo.model.network import LinearMap, Term
from prfmoo.model.parameters import ParameterTables
from prfmoo.scenario.declared_criteria import Factor
from prfmoo.terms import name_key


def factor_terms(parameters: ParameterTables, criteria: Criteria) -> Iterator[Term]:
    """One term for each criterion and flow, with a link for each factor and entry."""
    if not parameters.scenario.factors:
        return
    products, resources = (
        [(item.name, None) for item in items]
        for items in (parameters.products, parameters.resources)
    )
    sold = [(stream.item.name, stream.grade) for stream in parameters.streams]
    # Only what cannot be held is disposed of, which is one stream of each item.
    disposed = [(s.item.name, "held" if s.cost else None) for s in parameters.streams]
    # For each word of `on`: the flow, its entries' items and grades, and the first entry's owner.
    flows: dict[str, tuple[str, Sequence[tuple[str, str | None]], int]] = {
        "bought": ("bought", products, 0),
        "taken_apart": ("stripped", products, 0),
        "sold": ("sold", sold, len(products)),
        "disposed": ("disposed", disposed, len(products)),
        "used": ("used", resources, len(products) + len(sold)),
    }
    entries_of = defaultdict[tuple[str, str, str | None], list[int]](list)
    for on, (_, entries, _) in flows.items():
        for entry, (item, grade) in enumerate(entries):
            for name in {"*", name_key(item)}:
                entries_of[on, name, grade].append(entry)

    links = defaultdict[tuple[str, str], list[tuple[int, Factor]]](list)
    for factor in parameters.scenario.factors:
        covered = entries_of[factor.on, name_key(factor.item), factor.grade]
        links[str(criteria.named(factor.criterion)), factor.on] += [(at, factor) for at in covered]
    owners = len(products) + len(sold) + len(resources) + 1
    for (criterion, on), linked in links.items():
        flow, entries, first_owner = flows[on]
        sources = np.array([entry for entry, _ in linked], dtype=np.intp)
        rates = parameters.table(factor.factor for _, factor in linked)
        if (amount := LinearMap.of(flow, len(entries))[sources] * rates).parts:
            yield Term("", criterion, amount.into(first_owner + sources, owners))


def with_scales(facility: Facility) -> Facility:
    """With each declared criterion scaled by what one return may bring of it, and in money.

    Tolerances then depend neither on the criterion's unit nor on the worth that it is given.
    """
    criteria, streams = facility.criteria, facility.streams
    if criteria.is_money.all():
        return facility
    flows, sizes = facility.per_return, np.zeros(len(criteria))
    for flow in ("bought", "stripped", "sold", "disposed", "used"):
        sizes += np.einsum("pte,tec->c", flows[flow], np.abs(facility.rates(flow)))
    ordinary_prices = np.abs(streams.price_for(streams.demand.peak_sales))
    money = float((flows.sold * ordinary_prices).sum()) or 1.0
    rows = (
        row if row.is_money or not size else replace(row, scale=money / size)
        for row, size in zip(criteria, sizes.tolist(), strict=True)
    )
    return replace(facility, criteria=replace(criteria, rows=tuple(rows)))
