"""Recourse: how a plan's amounts adapt once its prices are fixed."""

import numpy as np

from prfmoo.arrays import Array, scatter
from prfmoo.model.facility import Facility, with_money_flows
from prfmoo.model.network import Flows, as_asked
from prfmoo.model.plans import Plans
from prfmoo.model.repair import (
    as_targeted,
    fitting,
    given_way,
    lowered_to_price_rules,
    sell_within_room,
)


def recourse_flows(actual: Facility, plans: Plans, leftover: Array, *sample_shape: int) -> Flows:
    """The flows of plans that keep their prices while the facility turns out as `actual`.

    If `actual` holds Monte Carlo samples, its figures have shape (samples, 1, ...), and the flows
    have shape (*sample_shape, plans, ...). `leftover` is what the plans expect to leave unsold.
    """
    streams, market_set = actual.streams, actual.streams.market_set
    bought = np.empty((*sample_shape, *plans.offers.shape), order="F")
    bought[:] = actual.products.bought(plans.offers)
    asked = actual.asked(plans.processed, plans.kept)
    for stage in actual.steps:
        if stage.keeps.any():
            asked[stage.kept] = np.minimum(asked[stage.kept], actual.bounds_on(stage.kept)[1])
    flows = actual.returns(bought).through(actual.steps, as_asked(asked))
    if actual.resources and ((shares_that_fit := fitting(actual, flows.used)) < 1).any():
        flows.through(
            actual.steps, as_asked(given_way(actual, flows, actual.steps, shares_that_fit))
        )

    demand = np.asfortranarray(streams.demand.at(plans.prices) + streams.market_volume)
    # What the plan did not expect to have goes to the market too, as far as that takes it.
    sales = scatter(plans.sales, market_set, len(streams), np.inf)
    leftover = np.asfortranarray(leftover)

    def sell(when: slice, on_hand: Array) -> Array:
        offered = np.maximum(sales[:, when], on_hand - leftover[:, when])
        return np.asarray(np.minimum(np.minimum(demand[..., when, :], offered), on_hand))

    sell_within_room(actual, flows, actual.bounds_on("stock")[1] + demand, sell)
    prices = np.where(market_set, streams.market_price, plans.prices)
    return with_money_flows(flows, plans.offers, prices)


def with_default_amounts(facility: Facility, plan: Plans) -> Plans:
    """The plan with default amounts, as if its list gave only the prices."""
    no_amounts = (amounts * np.nan for amounts in (plan.processed, plan.sales, plan.kept))
    return with_defaults(facility, Plans(plan.offers, plan.prices, *no_amounts))


def with_defaults(facility: Facility, plan: Plans) -> Plans:
    """Fill in a plan's NaNs: process as under fixed routing, and sell as much as possible."""
    streams = facility.streams

    def given_or(default: Array | float, given: Array) -> Array:
        return np.where(np.isnan(given), default, given)

    offers, kept = given_or(facility.products.no_offer, plan.offers), given_or(0.0, plan.kept)
    # Under a price rule, an empty offer becomes a price that keeps the rule and buys nothing.
    offers = np.where(np.isnan(plan.offers), lowered_to_price_rules(facility, offers), offers)
    prices = np.where(streams.market_set, streams.market_price, given_or(0.0, plan.prices))
    asked = facility.asked(plan.processed, kept)
    intake = as_targeted(facility, lambda flow, when, _, most: np.fmin(asked[flow][:, when], most))
    flows = facility.returns(facility.products.bought(offers)).through(facility.intake, intake)
    processed, _ = facility.decided(flows.through(facility.preparing, as_asked({})))
    amounts = given_or(processed, plan.processed), given_or(np.inf, plan.sales), kept
    asking_all = Plans(offers, prices, *amounts)
    sold = facility.flows(asking_all).sold[..., streams.market_set]
    return asking_all._replace(sales=given_or(sold, plan.sales))
