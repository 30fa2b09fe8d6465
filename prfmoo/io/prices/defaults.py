"""The amounts that go with a price list that leaves them out."""

import numpy as np

from prfmoo.arrays import Array
from prfmoo.model.facility import Facility
from prfmoo.model.network import as_asked
from prfmoo.model.plans import Plans
from prfmoo.model.ranges import lowered
from prfmoo.model.repair import as_wished


def with_usual_amounts(facility: Facility, plan: Plans) -> Plans:
    """As a list of its prices alone is read."""
    return with_defaults(facility, Plans(*plan[:2], *(own * np.nan for own in plan[2:])))


def with_defaults(facility: Facility, plan: Plans) -> Plans:
    """What is left empty is processed as under fixed routing, and sold as far as it can be."""
    streams = facility.streams

    def given_or(default: Array | float, given: Array) -> Array:
        return np.where(np.isnan(given), default, given)

    offers, kept = given_or(facility.products.no_offer, plan.offers), given_or(0.0, plan.kept)
    # Under a rule, making no offer in several periods is posting one that none of them takes up.
    offers = np.where(np.isnan(plan.offers), lowered(facility, offers), offers)
    prices = np.where(streams.market_set, streams.market_price, given_or(0.0, plan.prices))
    asked = facility.asked(plan.processed, kept)
    intake = as_wished(facility, lambda flow, when, _, most: np.fmin(asked[flow][:, when], most))
    flows = facility.returns(facility.products.bought(offers)).through(facility.intake, intake)
    processed, _ = facility.decided(flows.through(facility.preparing, as_asked({})))
    amounts = given_or(processed, plan.processed), given_or(np.inf, plan.sales), kept
    asking_all = Plans(offers, prices, *amounts)
    sold = facility.flows(asking_all).sold[..., streams.market_set]
    return asking_all._replace(sales=given_or(sold, plan.sales))
