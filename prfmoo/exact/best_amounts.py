"""The most profitable amounts to process, keep and sell, at prices that are given.

It is the facility's own model, in which each price is set as a market's is, for as much as is asked
for at it. So a grade may sell out, as it does when any list is priced.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Index
from prfmoo.errors import PrfmooError
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.interface import NoPlanError, Optimum
from prfmoo.exact.requirement_costs import as_many_as_can_be
from prfmoo.model.decisions import Decisions
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import MET_AS_TYPED, broken_bounds
from prfmoo.model.network import Bound, BoundKey, Flows
from prfmoo.model.plans import Plans

_NOISE: Final = 1e-6


class Priced(NamedTuple):
    """A plan as the model prices it."""

    plan: Plans
    profit: float
    broken: frozenset[BoundKey]  # the bounds that it violates
    is_proven: bool = True  # that no amounts earn more

    @property
    def merit(self) -> tuple[int, float]:
        return -len(self.broken), self.profit


def as_priced(facility: Facility, plan: Plans) -> Priced:
    profit = float(facility.criteria.profit(facility.evaluate(plan))[0])
    return Priced(plan, profit, broken_bounds(facility, plan))


def has_amounts(facility: Facility) -> bool:
    """Whether a plan decides more than prices."""
    return Decisions(facility).kinds != ["price"]


def best_amounts(facility: Facility, given: Plans) -> Priced:
    """At the prices of `given`. A bound that no amounts can keep at these prices is given up."""
    if not has_amounts(facility):
        return as_priced(facility, given)
    market = _at_prices(facility, given)

    def priced(found: Optimum) -> Priced:
        flows = market.flows(found.plan)
        return as_priced(facility, facility.plans(given.offers, given.prices, flows))

    bounds, found = _best_within(market, list(_on_amounts(facility, market)))
    if found is None:
        return as_priced(facility, given)._replace(is_proven=False)
    values, best = market.evaluate(found.plan)[0], priced(found)
    enough = float(market.criteria.profit(values) - _NOISE * market.criteria.size(values))
    # The solver may turn buyers away to sell for more later, which no price list can do.
    if best.profit < enough or best.broken & {bound.key for bound in bounds}:
        for flows in (facility.flows(best.plan), market.flows(found.plan)):
            if served := _best(market, [*bounds, *_first_come(facility, market, flows)]):
                best = max(best, priced(served), key=lambda plan: plan.merit)
    return best._replace(is_proven=best.profit >= enough and not found.optimality_gap)


def _at_prices(facility: Facility, plan: Plans) -> Facility:
    """The facility with the plan's prices as market prices, and its purchases fixed."""
    streams, prices = facility.streams, plan.prices[0]
    markets = replace(
        streams,
        market_set=streams.priced,
        demand=replace(streams.demand, intercept=np.zeros(prices.shape)),
        market_price=prices,
        market_volume=streams.market_volume + streams.demand.at(prices),
    )
    products = facility.with_max_price(np.array(np.inf)).products
    bought = products.bought(plan.offers[0])
    fixed = _bound("bought", np.arange(len(products)), bought, bought)
    market = replace(facility, streams=markets, bounds=(fixed,))
    return market.with_max_price(products.offer_for(2 * bought))  # the solver needs an interior


def _bound(flow: str, owners: Index, least: Array, most: Array) -> Bound:
    return Bound(flow, np.arange(len(owners)), owners, least, most, "", "", "these prices")


def _on_amounts(facility: Facility, market: Facility) -> Iterator[Bound]:
    """The bounds that the prices leave open. No more has to be sold than is asked for."""
    for bound in facility.bounds:
        if bound.flow == "sold":
            asked = market.streams.market_volume[:, bound.entries]
            yield bound._replace(least=np.minimum(bound.least, asked))
        elif bound.flow not in ("price", "bought"):
            yield bound


def _first_come(facility: Facility, market: Facility, flows: Flows) -> Iterator[Bound]:
    """A stream serves all its buyers where these flows do, or leave any. Elsewhere it sells out."""
    lines, on_curve = facility.selling.lines, ~facility.streams.market_set
    asked, endless = market.streams.market_volume, np.full(flows.sold[0].shape, np.inf)
    is_served = (flows.leftover[0] > _NOISE * asked) | (flows.sold[0] >= asked * (1 - _NOISE))
    yield _bound("sold", lines, np.where(on_curve & is_served, asked, -endless), endless)
    yield _bound("stock", lines, -endless, np.where(on_curve & ~is_served, 0.0, endless))


def _best_within(market: Facility, bounds: list[Bound]) -> tuple[list[Bound], Optimum | None]:
    """Capacities go before requirements. A list in round figures may keep them only nearly."""
    if found := _best(market, bounds):
        return bounds, found
    nearly = list(map(_nearly, bounds))
    best_with = cache(lambda kept: _best(market, [nearly[number] for number in kept]))
    kept = as_many_as_can_be(len(nearly), best_with)
    return [nearly[number] for number in kept], best_with(kept)


def _nearly(bound: Bound) -> Bound:
    """A requirement relaxed by what rounding a typed list may cost."""
    slack = 0.9 * MET_AS_TYPED * bool(bound.requirement)
    return bound._replace(least=bound.least * (1 - slack), most=bound.most * (1 + slack))


def _best(market: Facility, bounds: Sequence[Bound]) -> Optimum | None:
    with suppress(NoPlanError, PrfmooError):
        return solver_for(replace(market, bounds=(*market.bounds, *bounds))).best_profit
    return None
