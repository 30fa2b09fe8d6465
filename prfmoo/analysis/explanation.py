"""Why a plan is as it is: what each item contributes, and which constraints bind."""

from collections.abc import Iterator, Mapping
from itertools import compress
from typing import Final, NamedTuple

import numpy as np
import pandas as pd

from prfmoo.analysis.breakdown import grade_titles, most_overtime, revenue_parts
from prfmoo.arrays import Array, Mask
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import broken_bounds
from prfmoo.model.network import Bound, Flows
from prfmoo.model.plans import Plans

_BINDING_TOLERANCE: Final = 1e-6  # relative
REQUIREMENT_LEGEND: Final = (
    "A requirement's cost is what it takes off the best profit. The most profitable plan may be "
    "another than this one, so a requirement can have a cost without binding here."
)


class BindingLimit(NamedTuple):
    """An active constraint, in words."""

    limit: str
    periods: list[str]  # empty if it spans the horizon, or there is only one period


def contributions(facility: Facility, plan: Plans) -> pd.DataFrame:
    """The criteria and profit of each product, component and resource. They sum to the plan's.

    A product bears the cost of recovering its parts, so `profit_with_parts` credits it with its
    share of their profit.
    """
    flows, products = facility.flows(plan), facility.products.names
    criteria, values = facility.criteria, facility.evaluate_by_owner(flows)[0]
    parts = {name: part[0].sum(axis=0) for name, part in revenue_parts(facility, flows).items()}
    owners = pd.DataFrame(values, columns=criteria.names).assign(profit=criteria.profit(values))
    kinds = ["product" if line.item in products else "component" for line in facility.lines]
    counts = most_overtime(facility).any(axis=0)
    counts |= facility.rates("hired").any(axis=(0, 2)) | facility.rates("used").any(axis=(0, 2))
    kinds += [*np.where(counts, "resource", "").tolist(), ""]
    names = {"item": [owner.item for owner in facility.owners], "kind": kinds}
    owners = pd.concat([pd.DataFrame(names | parts), owners], axis=1).query("kind != ''")
    table = owners.groupby(list(names), sort=False, as_index=False).sum()

    # A part's profit is shared in proportion to how much of it each product supplies.
    per_return = facility.per_return
    is_part = np.array(kinds)[facility.selling.lines] == "component"
    cores = np.einsum("ptp->tp", per_return.stripped)
    returns = flows.stripped[0] / np.where(cores > 0, cores, 1.0)
    supplied = np.einsum("tp,pts->ps", returns, per_return.supply[..., is_part])
    pooled = supplied.sum(axis=0) + facility.selling.opening[0, is_part]
    shares = supplied / np.where(pooled > 0, pooled, 1.0)
    from_parts = shares @ criteria.profit(values[facility.selling.lines[is_part]])
    return table.assign(profit_with_parts=table["profit"][: len(products)] + from_parts)


def binding_limits(facility: Facility, plan: Plans) -> Iterator[BindingLimit]:
    """The constraints that are active at the plan, apart from those in `requirements_table`."""
    flows, products, streams = facility.flows(plan), facility.products, facility.selling.lines
    values = facility.evaluate_flows(flows)[0]
    for limit in facility.limits:
        if limit.slack(values)[0] <= _BINDING_TOLERANCE * facility.criteria.size(values):
            yield BindingLimit(limit.in_words(facility.scenario.currency), [])

    def reaches(amounts: Array, most: Array) -> Mask:
        return (most > 0) & _meets(amounts, most)

    regular = facility.available * (most_overtime(facility) > 0)
    resources = len(facility.lines) + np.arange(len(facility.resources))
    at_max_price = (flows.bought[0] > 0) & _meets(plan.offers, products.max_price)
    capacities = (bound for bound in facility.bounds if not bound.requirement)
    volumes, limits = facility.streams.market_volume, facility.allowance("over_limit")
    kinds = [
        *((cap.title, cap.owners, reaches(cap.amounts(flows), cap.most)) for cap in capacities),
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
            yield BindingLimit(title.format(name), _periods(facility, binds[:, at]))


def requirements_table(
    facility: Facility, plan: Plans, costs: Mapping[str, float | None]
) -> pd.DataFrame:
    """What each requirement costs, the dearest first, and in words whether it binds."""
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
    """The requirements that the plan breaks by more than rounding to cents explains."""
    broken = broken_bounds(facility, plan)
    keys = {bound.requirement: bound.key for bound in facility.bounds}
    return [name for name in facility.requirements if keys[name] in broken]


def _binding_requirements(facility: Facility, flows: Flows) -> dict[str, list[str]]:
    """The periods in which each requirement binds. One may have many bounds, on many lines."""
    periods = {}
    for name in facility.requirements:
        bounds = [bound for bound in facility.bounds if bound.requirement == name]
        binds = np.any([_is_active(bound, flows).any(axis=1) for bound in bounds], axis=0)
        if binds.any():
            periods[name] = [] if bounds[0].per else _periods(facility, binds)
    return periods


def _is_active(bound: Bound, flows: Flows) -> Mask:
    """Where the flows are at either end of the bound; (periods, entries)."""
    amounts = bound.amounts(flows)
    size = np.abs(amounts if bound.since is None else flows[bound.flow][..., bound.entries])
    noise = _BINDING_TOLERANCE * size[0].max(axis=0)
    is_floor = (bound.least > 0) | (bound.flow == "price")  # no amount is below 0 anyway
    binds = (is_floor & _meets(amounts, bound.least, noise)) | _meets(amounts, bound.most, noise)
    if bound.since is not None:  # a price that is held binds in the first of its periods too
        periods, entries = np.nonzero(bound.most == 0)
        binds[bound.since[periods, entries], entries] = True
    return np.asarray(binds)


def _meets(amounts: Array, limit: Array, noise: Array | float = 0.0) -> Mask:
    return np.asarray(np.isclose(amounts[0], limit, rtol=_BINDING_TOLERANCE, atol=noise))


def _periods(facility: Facility, chosen: Mask) -> list[str]:
    """The names of the chosen periods. A single period needs no naming."""
    return list(compress(facility.periods, chosen)) if len(facility.periods) > 1 else []
