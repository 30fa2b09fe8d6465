"""Why a plan is as it is: what each item contributes, and which limits bind."""

from collections.abc import Iterator
from itertools import compress
from typing import Final, NamedTuple

import numpy as np
import pandas as pd

from prfmoo.arrays import Array, Mask
from prfmoo.decision.rules import profits
from prfmoo.model.facility import Facility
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
    flows, count = facility.flows(plan), len(facility.products)
    by_line = facility.criteria_by_owner(flows)[0, : len(facility.lines)]
    lines = pd.DataFrame(by_line, [line.item for line in facility.lines], CRITERIA)
    table = lines.groupby(level=0, sort=False).sum()
    table["profit"] = profits(table.to_numpy())

    given = np.einsum("tp,pts->ps", flows.stripped[0], facility.per_return.supply[..., :-count])
    pooled = given.sum(axis=0) + facility.selling.opening[0, :-count]
    shares = given / np.where(pooled > 0, pooled, 1.0)
    table["profit_with_parts"] = table["profit"][:count] + shares @ profits(by_line[count:-count])
    table.insert(0, "kind", ["product"] * count + ["component"] * (len(table) - count))
    return table.reset_index(names="item")


def binding_limits(facility: Facility, plan: Plans) -> Iterator[Binding]:
    """The limits that the plan stops right at."""
    flows, products, streams = facility.flows(plan), facility.products, facility.selling.lines
    criteria = facility.criteria_of(flows)[0]
    for limit in facility.limits:
        if limit.room(criteria)[0] <= _BINDS * criteria.max():
            yield Binding(limit.in_words(facility.scenario.currency), [])

    offers = plan.offers * (flows.bought > 0)
    kinds = [
        *((b.title, b.owners, b.amounts(flows), b.most) for b in facility.bounds),
        ("max_price of {}", np.arange(len(products)), offers, products.max_price),
        ("the market's volume for {}", streams, flows.sold, facility.streams.market_volume),
        ("the disposal limit of {}", streams, flows.disposed, facility.allowance("over_limit")),
    ]
    for title, owners, amounts, most in kinds:
        binds = _reaches(amounts, most)
        for at in np.flatnonzero(binds.any(axis=0)):
            item, grade, _ = facility.owners[owners[at]]
            name = f"{item} ({GRADE_TITLES[grade]})" if owners[at] in streams else item
            periods = list(compress(facility.periods, binds[:, at]))
            yield Binding(title.format(name), periods * (len(facility.periods) > 1))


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
