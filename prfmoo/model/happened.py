"""From flows to the figures that a facility's books would show, and back."""

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.model.actuals import Actuals
from prfmoo.model.facility import Facility, priced
from prfmoo.model.network import Flows, Stage, in_turn
from prfmoo.model.plans import Plans


def as_actuals(facility: Facility, plan: Plans, flows: Flows | None = None) -> Actuals:
    """The books after one plan, had it these flows; by default those that it expects."""
    flows, selling = facility.flows(plan) if flows is None else flows, facility.selling
    products, streams = facility.products, facility.streams

    def lines(of_products: Array, of_streams: Array, has: tuple[Mask | bool, ...]) -> Array:
        parts = np.broadcast_to(of_products, flows.bought.shape)[0], of_streams[0]
        return np.hstack(
            [np.where(own, part, np.nan) for part, own in zip(parts, has, strict=True)]
        )

    is_traded = (products.returns_per_price > 0, streams.most_sales > 0)
    return Actuals(
        facility.periods,
        price=lines(plan.offers, plan.prices, is_traded),
        quantity=lines(flows.bought, flows.sold, is_traded),
        arrived=lines(flows.passive, flows.sold, (True, False)),
        process=lines(flows.stripped, flows.supply, (True, selling.keeps)),
        stock=lines(flows.stored, flows.stock, (facility.intake[-1].keeps, selling.keeps)),
    )


def happened(facility: Facility, actuals: Actuals) -> Flows:
    """The flows of a facility over the periods of `actuals`, as of one plan.

    A figure is taken as it was counted. Without one, the scenario's arrivals come, all that there
    is gets processed, and nothing is traded or kept.
    """
    count, selling = len(facility.products), facility.selling
    price, quantity, stock = map(np.nan_to_num, (actuals.price, actuals.quantity, actuals.stock))

    def as_counted(stage: Stage, when: slice, on_hand: Array) -> tuple[Array, Array]:
        taken, kept = actuals.process[when, stage.lines], stock[when, stage.lines] * stage.keeps
        taken = np.where(np.isnan(taken), np.maximum(on_hand - kept, 0.0), taken)
        return taken, np.broadcast_to(kept, on_hand.shape)

    flows = facility.returns(quantity[None, :, :count])
    arrived = actuals.arrived[:, :count]
    flows["passive"] = np.where(np.isnan(arrived), flows.passive, arrived)
    for stage in facility.steps:
        flows.through([stage], in_turn(as_counted))
        flows[stage.rest] = np.maximum(flows[stage.rest], 0.0)
    supply, prepared = flows.total(selling.supply), actuals.process[:, count:]
    flows["supply"] = np.where(selling.keeps & np.isfinite(prepared), prepared, supply)
    flows["sold"], flows["stock"] = (
        quantity[None, :, count:],
        stock[None, :, count:] * selling.keeps,
    )
    flows["disposed"] = np.maximum(flows.supply - flows.sold, 0.0) * ~selling.keeps
    return priced(flows, price[:, :count], price[:, count:])
