"""What becomes of plans when the facility is not as they assumed.

Prices are held. Amounts give way to what has arrived, then to the resources, then to the room.
"""

import numpy as np

from prfmoo.arrays import Array, spread
from prfmoo.model.facility import Facility, priced
from prfmoo.model.network import Flows, as_asked
from prfmoo.model.plans import Plans
from prfmoo.model.repair import fitting, given_way, sell_within_room


def flows_when(actual: Facility, plans: Plans, leftover: Array, *draws: int) -> Flows:
    """Shape (*draws, plans, ...). The figures of `actual` have shape (draws, 1, ...), if any more.

    `leftover` is what the plans expect to leave unsold.
    """
    streams, market_set = actual.streams, actual.streams.market_set
    bought = np.empty((*draws, *plans.offers.shape), order="F")
    bought[:] = actual.products.bought(plans.offers)
    asked = actual.asked(plans.processed, plans.kept)
    for stage in actual.steps:
        if stage.keeps.any():
            asked[stage.kept] = np.minimum(asked[stage.kept], actual.range_of(stage.kept)[1])
    flows = actual.returns(bought).through(actual.steps, as_asked(asked))
    if actual.resources and ((fits := fitting(actual, flows.used)) < 1).any():
        flows.through(actual.steps, as_asked(given_way(actual, flows, actual.steps, fits)))

    demand = np.asfortranarray(streams.demand.at(plans.prices) + streams.market_volume)
    # What the plan did not expect to have goes to the market too, as far as that takes it.
    sales = spread(plans.sales, market_set, len(streams), np.inf)
    leftover = np.asfortranarray(leftover)

    def sell(when: slice, on_hand: Array) -> Array:
        offered = np.maximum(sales[:, when], on_hand - leftover[:, when])
        return np.asarray(np.minimum(np.minimum(demand[..., when, :], offered), on_hand))

    sell_within_room(actual, flows, actual.range_of("stock")[1] + demand, sell)
    prices = np.where(market_set, streams.market_price, plans.prices)
    return priced(flows, plans.offers, prices)
