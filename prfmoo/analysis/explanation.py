"""Why a plan is as it is: what each item contributes, and which limits bind."""

from collections.abc import Iterator, Mapping
from itertools import compress
from typing import Final, NamedTuple

import numpy as np
import pandas as pd

from prfmoo.analysis.breakdown import extra_of, grade_titles, revenue_parts
from prfmoo.arrays import Array, Mask
from prfmoo.decision.criteria import Criteria
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import broken_bounds
from prfmoo.model.network import Bound, Flows
from prfmoo.model.plans import Plans
from prfmoo.terms import spoken

_BINDS: Final = 1e-6
REQUIREMENT_LEGEND: Final = "A requirement's cost is what it takes off the best profit."


class Binding(NamedTuple):
    limit: str
    periods: list[str]  # empty for one that has none


def contributions(facility: Facility, plan: Plans) -> pd.DataFrame:
    """Each product's, component's and overtime's own criteria and profit: together, the plan's.

    A product bears the costs of getting parts, so `profit_with_parts` adds its share of theirs.
    """
    flows, products = facility.flows(plan), facility.products.names
    criteria, values = facility.criteria, facility.evaluate_by_owner(flows)[0]
    parts = {name: own[0].sum(axis=0) for name, own in revenue_parts(facility, flows).items()}
    owners = pd.DataFrame(values, columns=criteria.names).assign(profit=criteria.profit(values))
    kinds = ["product" if line.item in products else "component" for line in facility.lines]
    kinds += ["resource" if extra.any() else "" for extra in extra_of(facility).T] + [""]
    names = {"item": [owner.item for owner in facility.owners], "kind": kinds}
    owners = pd.concat([pd.DataFrame(names | parts), owners], axis=1).query("kind != ''")
    table = owners.groupby(list(names), sort=False, as_index=False).sum()

    per_return = facility.per_return
    is_part = np.array(kinds)[facility.selling.lines] == "component"
    cores = np.einsum("ptp->tp", per_return.stripped)
    returns = flows.stripped[0] / np.where(cores > 0, cores, 1.0)
    given = np.einsum("tp,pts->ps", returns, per_return.supply[..., is_part])
    pooled = given.sum(axis=0) + facility.selling.opening[0, is_part]
    shares = given / np.where(pooled > 0, pooled, 1.0)
    from_parts = shares @ criteria.profit(values[facility.selling.lines[is_part]])
    return table.assign(profit_with_parts=table["profit"][: len(products)] + from_parts)


def binding_limits(facility: Facility, plan: Plans) -> Iterator[Binding]:
    """The limits that the plan stops right at. Requirements have a table of their own."""
    flows, products, streams = facility.flows(plan), facility.products, facility.selling.lines
    values = facility.evaluate_flows(flows)[0]
    for limit in facility.limits:
        if limit.slack(values)[0] <= _BINDS * facility.criteria.size(values):
            yield Binding(limit.in_words(facility.scenario.currency), [])

    def reaches(amounts: Array, most: Array) -> Mask:
        return (most > 0) & _meets(amounts, most)

    regular = facility.available * (extra_of(facility) > 0)
    resources = len(facility.lines) + np.arange(len(facility.resources))
    at_max_price = (flows.bought[0] > 0) & _meets(plan.offers, products.max_price)
    capacities = (bound for bound in facility.bounds if not bound.requirement)
    volumes, limits = facility.streams.market_volume, facility.allowance("over_limit")
    kinds = [
        *((own.title, own.owners, reaches(own.amounts(flows), own.most)) for own in capacities),
        ("{} without overtime", resources, reaches(flows.used, regular)),
        ("max_price of {}", np.arange(len(products)), at_max_price),
        ("the market's volume for {}", streams, reaches(flows.sold, volumes)),
        ("the disposal limit of {}", streams, reaches(flows.disposed, limits)),
    ]
    grades = grade_titles(facility)
    for title, owners, binds in kinds:
        for at in np.flatnonzero(binds.any(axis=0)):
            item = facility.owners[owners[at]].item
            name = f"{item} ({grades[owners[at]]})" if owners[at] in streams else item
            yield Binding(title.format(name), _periods(facility, binds[:, at]))


def requirements_table(
    facility: Facility, plan: Plans, costs: Mapping[str, float | None]
) -> pd.DataFrame:
    """What each costs, the dearest first, and in words whether the plan stops right at it."""
    binding = _binding_requirements(facility, facility.flows(plan))

    def binds(name: str) -> str:
        if name not in binding:
            return "no"
        periods = binding[name]
        return ", ".join(periods) if 0 < len(periods) < len(facility.periods) else "yes"

    rows = [(name, costs.get(name), binds(name)) for name in facility.requirements]
    table = pd.DataFrame(rows, columns=["requirement", "cost", "binds"]).astype({"cost": float})
    return table.sort_values("cost", ascending=False, kind="stable")


def broken_requirements(facility: Facility, plan: Plans) -> list[str]:
    """By more than rounding to cents explains."""
    broken = broken_bounds(facility, plan)
    keys = {bound.requirement: bound.key for bound in facility.bounds}
    return [name for name in facility.requirements if keys[name] in broken]


def exchange_rate(criteria: Criteria, values: Array, richest: Array) -> str:
    """In words, for the cost whose weight does most to part a plan from the most profitable."""
    weights = criteria.score_weights
    if (of_revenue := weights[criteria.index("revenue")]) == 0:
        return "Your weights give revenue no weight at all."
    rates = weights / of_revenue
    pulls = np.abs((1 - rates) * (values - richest))
    cost = int(np.where(criteria.is_money & (criteria.signs < 0), pulls, -1.0).argmax())
    name = spoken(criteria.names[cost])
    return f"Your weights count 1 of {name} as {rates[cost]:.2f} of revenue."


def _binding_requirements(facility: Facility, flows: Flows) -> dict[str, list[str]]:
    """The periods, by name. One may be many bounds, each on many lines."""
    found = {}
    for name in facility.requirements:
        bounds = [bound for bound in facility.bounds if bound.requirement == name]
        binds = np.any([_at_an_end(bound, flows).any(axis=1) for bound in bounds], axis=0)
        if binds.any():
            found[name] = [] if bounds[0].per else _periods(facility, binds)
    return found


def _at_an_end(bound: Bound, flows: Flows) -> Mask:
    amounts = bound.amounts(flows)
    size = np.abs(amounts if bound.since is None else flows[bound.flow][..., bound.entries])
    noise = _BINDS * size[0].max(axis=0)
    is_floor = (bound.least > 0) | (bound.flow == "price")  # no amount is below 0 anyway
    binds = (is_floor & _meets(amounts, bound.least, noise)) | _meets(amounts, bound.most, noise)
    if bound.since is not None:  # a price that is held binds in the first of its periods too
        periods, entries = np.nonzero(bound.most == 0)
        binds[bound.since[periods, entries], entries] = True
    return np.asarray(binds)


def _meets(amounts: Array, end: Array, noise: Array | float = 0.0) -> Mask:
    return np.asarray(np.isclose(amounts[0], end, rtol=_BINDS, atol=noise))


def _periods(facility: Facility, chosen: Mask) -> list[str]:
    return list(compress(facility.periods, chosen)) * (len(facility.periods) > 1)
