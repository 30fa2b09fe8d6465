"""Figures and names that are read off a facility and its flows, for tables and for prose."""

from typing import Final

import numpy as np

from prfmoo.arrays import Array, Mask, scatter
from prfmoo.decision.criteria import PROFIT, Criteria, Criterion
from prfmoo.model.facility import Facility
from prfmoo.model.network import Flows
from prfmoo.scenario.criteria import PAPER_CRITERIA
from prfmoo.terms import GRADE_TITLES, REVENUE_TITLES

# Tables call a flow by its name in the network, except for these.
_TABLE_NAMES: Final = {"stripped": "taken_apart", "stored": "kept"}


def has_papers_objectives(criteria: Criteria) -> bool:
    return criteria.objective_names == PAPER_CRITERIA.names


def chosen_objectives(criteria: Criteria) -> list[Criterion]:
    """The objectives that stand beside profit. The paper's seven do not, as they add up to it."""
    if has_papers_objectives(criteria):
        return []
    return [objective for objective in criteria.objectives if objective != PROFIT]


def featured_criteria(criteria: Criteria) -> list[Criterion]:
    """What is reported beside a plan's profit: the chosen objectives and the declared criteria."""
    declared = (criterion for criterion in criteria if not criterion.is_money)
    return list(dict.fromkeys((*chosen_objectives(criteria), *declared)))


def product_flows(facility: Facility, flows: Flows) -> dict[str, Array]:
    """How many returns are bought, and how many take each route; (plans, periods, products).

    Each stage of the intake is a route, and so is its store if it has one. What no stage takes is
    the last route.
    """
    products = facility.products.names
    amounts = {"bought": flows.bought}
    for stage in facility.intake:
        entries = np.array([products.index(facility.lines[line].item) for line in stage.lines])
        has_store = (stage.free & stage.keeps).any()
        for flow in (stage.taken, stage.kept) if has_store else (stage.taken,):
            amounts[_TABLE_NAMES.get(flow, flow)] = scatter(
                flows[flow], entries, len(products), 0.0
            )
    rest = facility.intake[-1].rest
    return amounts | {rest: flows[rest]}


def revenue_parts(facility: Facility, flows: Flows) -> dict[str, Array]:
    """Revenue by the name of its term; (plans, periods, owners). Empty if all of it is sales."""
    terms = [term for term in facility.terms if term.criterion == "revenue"]
    parts = {name: [t.amount for t in terms if t.name == name] for name in REVENUE_TITLES}
    if len(terms) == len(parts["sales"]):
        return {}
    return {
        name: np.asarray(sum(map(flows.total, amounts)))
        for name, amounts in parts.items()
        if amounts
    }


def profit_by_period(facility: Facility, flows: Flows) -> Array:
    """Shape (plans, periods). The last period includes the value of the closing stock."""
    return facility.criteria.profit(flows.total(facility.criteria_by_period))


def most_overtime(facility: Facility) -> Array:
    """The most overtime that each resource allows; (periods, resources)."""
    return np.asarray(facility.bounds_on("used")[1] - facility.available)


def overtime_rates(facility: Facility) -> Array:
    """What a unit of overtime costs in money; (periods, resources)."""
    return np.asarray(facility.rates("overtime")[..., facility.criteria.is_money].sum(axis=-1))


def fixed_costs(facility: Facility, flows: Flows) -> Array:
    """What the plans pay for the resources that they use at all; (plans, periods, resources)."""
    return np.asarray(flows.hired * facility.rates("hired").sum(axis=-1))


def no_offer_price(facility: Facility) -> Array:
    """The buy-back price that stands for making no offer; (periods, products).

    It is NaN where a requirement rules the price, because such a price is always posted.
    """
    products = facility.products
    is_ruled = facility.has_price_rule[facility.buy_back_lines] & (products.returns_per_price > 0)
    return np.where(is_ruled, np.nan, products.no_offer)


def grade_titles(facility: Facility) -> list[str]:
    """Each line's grade as the screen words it. A product's high grade is "refurbished"."""
    refurbished = {(name, "high_grade") for name in facility.products.names}
    return [
        "refurbished" if line[:2] in refurbished else GRADE_TITLES[line.grade]
        for line in facility.lines
    ]


def shows_recovery(facility: Facility) -> bool:
    """Whether to report the recovery rate. The paper's model has it only in the table of plans."""
    return facility.scenario.products is not None or facility.scenario.format > 2


def pays_penalty(flows: Flows) -> Mask:
    """Where disposal passes its limit by more than a solver's tolerance."""
    return np.asarray(flows.over_limit > 1e-6 * flows.disposed + 1e-9)
