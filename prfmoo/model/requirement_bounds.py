"""A scenario's requirements, as bounds on a facility's flows."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from prfmoo.arrays import Array, Index, Mask
from prfmoo.errors import Faults, shown
from prfmoo.model.facility import Facility
from prfmoo.model.network import Bound
from prfmoo.scenario.requirements import Requirement
from prfmoo.scenario.schema import covered_lines
from prfmoo.terms import series_title


def with_requirements(facility: Facility) -> Facility:
    """The facility with a bound for each requirement.

    Raises `InputError` for a requirement that is not linear in the quantities.
    """
    faults, products = Faults(), facility.products
    required = [
        bound
        for requirement in facility.planned.requirements or ()
        for bound in _bounds(facility, requirement)
    ]
    for bound in required:
        _check_linear(facility, bound, faults)
    faults.raise_if_any()
    # A price that is under a rule is always posted, so buying nothing is offering the threshold.
    facility = replace(facility, bounds=(*facility.bounds, *required))
    posted = facility.has_price_rule[: len(products)] & (products.returns_per_price > 0)
    no_offer = np.where(posted, products.threshold_price, products.no_offer)
    return replace(facility, products=replace(products, no_offer=no_offer))


def with_recovery_floor(facility: Facility, rate: float | None) -> Facility:
    """With a run's floor under the recovery rate, which is kept like any other requirement."""
    if rate is None:
        return facility
    name = f"recovery rate at least {100 * rate:.10g}%"
    floor = Requirement.model_construct(name=name, on="recovery_rate", at_least=rate)
    requirements = (*(facility.planned.requirements or ()), floor)
    return replace(
        facility,
        planned=facility.planned.model_copy(update={"requirements": requirements}),
        bounds=(*facility.bounds, *_bounds(facility, floor)),
        recovery_floor=rate,
    )


def _bounds(facility: Facility, requirement: Requirement) -> Iterator[Bound]:
    """The bounds of one requirement. A price rule may also bound the change between periods."""
    numbers = {line[:2]: number for number, line in enumerate(facility.lines)}
    lines = np.array(
        [numbers[subject] for subject in covered_lines(facility.planned, requirement)], np.intp
    )
    if requirement.item and not len(lines):
        return  # The item has a market only in periods that are not planned.
    shape, name = (len(facility.periods), len(lines)), requirement.name

    def bound(flow: str, entries: Index, least: Array, most: Array, **more: Any) -> Bound:
        owners = more.pop("owners", lines)
        breach = f"breaks the requirement {shown(name)}"
        return Bound(flow, entries, owners, least, most, "", breach, name, **more)

    def table(figure: Any, default: float, shape: tuple[int, int] = shape) -> Array:
        return np.full(shape, default if figure is None else np.reshape(figure, (-1, 1)))

    ends = ((requirement.at_least, -np.inf), (requirement.at_most, np.inf))
    if requirement.on == "recovery_rate":
        least, most = (table(*end, (1, 1)) for end in ends)
        whole_facility = np.array([len(facility.owners) - 1])
        rate = bound("recovered", np.array([0]), least, most, owners=whole_facility)
        yield rate._replace(per="treated", before=facility.recovered_before)
        return
    least, most = (table(*end) for end in ends)
    if requirement.on != "price":
        of_products = lines[0] < len(facility.products)
        flow = "stored" if of_products and requirement.on == "stock" else requirement.on
        yield bound(flow, lines if of_products else lines - len(facility.products), least, most)
        return

    has_buyers, n_past = _responds(facility)[:, lines], len(facility.past.periods)
    # Row 0 stands for the period before the first, and the past ones follow it.
    start = table(requirement.start, np.nan, (1, len(lines)))
    known = np.vstack([start, facility.past.price[:, lines]])
    # Each period is tied to the last one before it that had a price.
    periods = np.arange(-1, n_past + shape[0])[:, None]
    has_price = np.vstack([np.isfinite(known), has_buyers])
    since = np.maximum.accumulate(np.where(has_price, periods, -2), axis=0)[n_past:-1]
    periods = periods[n_past + 1 :]
    step = np.where(
        has_buyers & (since == periods - 1), table(requirement.max_step, np.inf), np.inf
    )
    if hold := requirement.hold:
        step[has_buyers & (since // hold == periods // hold)] = 0.0
    # A tie to a price that is already known is a plain bound on the later price.
    is_fixed = (since < n_past) & np.isfinite(step)
    before = np.take_along_axis(known, np.clip(since + 1, 0, n_past), axis=0)
    least = np.where(is_fixed, np.maximum(least, before - step), least)
    most = np.where(is_fixed, np.minimum(most, before + step), most)
    least, most = np.where(has_buyers, least, -np.inf), np.where(has_buyers, most, np.inf)
    yield bound("price", lines, least, most)
    step[is_fixed] = np.inf
    if np.isfinite(step).any():
        since = np.where(has_buyers & (since >= n_past), since, periods) - n_past
        yield bound("price", lines, -step, step, since=since)


def _responds(facility: Facility) -> Mask:
    """Where a line's price moves its volume."""
    return np.hstack([facility.products.returns_per_price, facility.streams.demand.intercept]) > 0


def _check_linear(facility: Facility, bound: Bound, faults: Faults) -> None:
    """Report a rule that ties prices on exponential curves of different scale: it is not convex."""
    if bound.since is None or bound.entries[0] < len(facility.products):
        return
    demand = facility.streams.demand[:, bound.entries - len(facility.products)]
    before = np.take_along_axis(demand.reach, bound.since, axis=0)
    differs = np.isfinite(bound.most) & ~np.isclose(demand.reach, before, rtol=1e-9, atol=0)
    for period, at in np.argwhere(differs & demand.exponential)[:1]:
        earlier, later = facility.periods[bound.since[period, at]], facility.periods[period]
        faults.add(
            f"requirement {shown(bound.requirement)}",
            f"{series_title(*facility.lines[int(bound.entries[at])][:2])} has exponential demand "
            f"whose intercept / slope (price / elasticity) is {before[period, at]:,.6g} in "
            f"{earlier} but {demand.reach[period, at]:,.6g} in {later}. A held or slow "
            "price is then not convex, so no plan could be proven best. Give it one price and "
            'elasticity for all periods, or set its demand_curve = "linear".',
        )
