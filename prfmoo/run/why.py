"""Why a plan is as it is: what each item contributes, and which limits bind."""

from collections.abc import Iterator
from typing import Final, NamedTuple

import numpy as np
import pandas as pd

from prfmoo.arrays import Array, Mask
from prfmoo.decision.rules import profits
from prfmoo.model.facility import Facility, by_criterion
from prfmoo.model.plans import Plans
from prfmoo.terms import CRITERIA, GRADE_TITLES, spoken

_BINDS: Final = 1e-6


class Binding(NamedTuple):
    limit: str
    periods: list[str]  # empty for one that has none


def contributions(facility: Facility, plan: Plans) -> pd.DataFrame:
    """Each product's and component's own criteria and profit, which add up to the plan's.

    A product bears the costs of getting parts, so `profit_with_parts` adds its share of theirs.
    """
    flows, products = facility.flows(plan), facility.products
    by_stream = facility.criteria_by_stream(plan)[0]
    (by_product,) = by_criterion(
        disassembly_cost=flows.stripped * products.disassembly_cost,
        acquisition_cost=flows.bought * plan.offers,
        sorting_cost=(products.sorting_cost * products.passive_returns)[None],
    )
    items = [*products.names, *(name.item for name in facility.names)]
    lines = pd.DataFrame(np.vstack([by_product, by_stream]), items, CRITERIA)
    table = lines.groupby(level=0, sort=False).sum()
    table["profit"] = profits(table.to_numpy())

    count = len(products)
    given = np.einsum("tp,tps->ps", flows.stripped[0], facility.most_supply_per_core[..., :-count])
    pooled = given.sum(axis=0) + facility.opening_stock[:-count]
    shares = given / np.where(pooled > 0, pooled, 1.0)
    table["profit_with_parts"] = table["profit"][:count] + shares @ profits(by_stream[:-count])
    table.insert(0, "kind", ["product"] * count + ["component"] * (len(table) - count))
    return table.reset_index(names="item")


def binding_limits(facility: Facility, plan: Plans) -> Iterator[Binding]:
    """The limits that the plan stops right at."""
    flows, products, streams = facility.flows(plan), facility.products, facility.streams
    resources, criteria = facility.resources, facility.criteria(plan)[0]
    for limit in facility.limits:
        if limit.room(criteria)[0] <= _BINDS * criteria.max():
            yield Binding(limit.in_words(facility.scenario.currency), [])

    grades = [f"{item} ({GRADE_TITLES[grade]})" for item, grade, _ in facility.names]
    used = resources.use(flows.stripped, flows.supply)
    kinds = {
        "{}": (resources.names, _reaches(used, resources.available)),
        "max_price of {}": (
            products.names,
            _reaches(plan.offers * (flows.bought > 0), products.max_price),
        ),
        "the stock limit of {}": (grades, _reaches(flows.leftover, streams.stock_limit)),
        "the market's volume for {}": (grades, _reaches(flows.sold, streams.market_volume)),
        "the disposal limit of {}": (grades, _reaches(flows.leftover, streams.limit)),
    }
    for wording, (names, binds) in kinds.items():
        for item in np.flatnonzero(binds.any(axis=0)).tolist():
            periods = [
                name for name, at in zip(facility.periods, binds[:, item], strict=True) if at
            ]
            yield Binding(wording.format(names[item]), periods * (len(facility.periods) > 1))


def exchange_rate(weights: Array, criteria: Array, richest: Array) -> str:
    """In words, for the cost whose weight does most to part a plan from the most profitable."""
    if weights[0] == 0:
        return "Your weights give revenue no weight at all."
    rates = weights / weights[0]
    cost = 1 + int(np.abs((1 - rates) * (criteria - richest))[1:].argmax())
    return (
        f"The weights act as exchange rates: 1 of {spoken(CRITERIA[cost])} counts as "
        f"{rates[cost]:.2f} of revenue."
    )


def _reaches(amounts: Array, most: Array) -> Mask:
    return np.asarray((most > 0) & np.isclose(amounts[0], most, rtol=_BINDS, atol=0))
