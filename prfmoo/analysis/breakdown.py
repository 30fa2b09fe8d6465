"""What a plan does, by item and period."""

import numpy as np

from prfmoo.arrays import Array, Mask, spread
from prfmoo.model.facility import Facility
from prfmoo.model.network import Flows
from prfmoo.terms import GRADE_TITLES, REVENUE_TITLES


def product_flows(facility: Facility, flows: Flows) -> dict[str, Array]:
    """How many are bought and what becomes of the returns, less the ways that none can go."""
    amounts, names = {"bought": flows.bought}, facility.products.names
    if "refurbished" in flows:
        own = [names.index(facility.lines[line].item) for line in facility.intake[0].lines]
        amounts["refurbished"] = spread(flows.refurbished, np.array(own), len(names), 0.0)
    amounts["taken_apart"] = flows.stripped
    if len(facility.stored):
        amounts["kept"] = flows.stored
    return amounts | {"left_whole": flows.left_whole}


def revenue_parts(facility: Facility, flows: Flows) -> dict[str, Array]:
    """By term, each of shape (plans, periods, owners). Empty if all revenue is sales."""
    terms = [term for term in facility.terms if term.criterion == "revenue"]
    parts = {name: [t.amount for t in terms if t.name == name] for name in REVENUE_TITLES}
    if len(terms) == len(parts["sales"]):
        return {}
    return {name: np.asarray(sum(map(flows.total, own))) for name, own in parts.items() if own}


def profit_by_period(facility: Facility, flows: Flows) -> Array:
    """Shape (plans, periods). The last period has the value of the closing stock."""
    return facility.criteria.profit(flows.total(facility.criteria_by_period))


def extra_of(facility: Facility) -> Array:
    """The most overtime; (periods, resources)."""
    return np.asarray(facility.range_of("used")[1] - facility.available)


def overtime_rates(facility: Facility) -> Array:
    return np.asarray(facility.rates("overtime").sum(axis=-1))


def no_offer(facility: Facility) -> Array:
    """The buy-back price at which nothing is posted; NaN where a requirement rules the price."""
    products = facility.products
    is_posted = facility.has_price_rule[: len(products)] & (products.returns_per_price > 0)
    return np.where(is_posted, np.nan, products.no_offer)


def grade_titles(facility: Facility) -> list[str]:
    """For each line. A product's own high grade is the units that were refurbished."""
    refurbished = {(name, "high_grade") for name in facility.products.names}
    return [
        "refurbished" if line[:2] in refurbished else GRADE_TITLES[line.grade]
        for line in facility.lines
    ]


def shows_recovery(facility: Facility) -> bool:
    """Someone with the paper's one product meets the rate only in the table of plans."""
    return facility.scenario.products is not None or facility.scenario.format > 2


def pays_penalty(flows: Flows) -> Mask:
    """A plan that stops right at a disposal limit does not."""
    return np.asarray(flows.over_limit > 1e-6 * flows.disposed + 1e-9)
