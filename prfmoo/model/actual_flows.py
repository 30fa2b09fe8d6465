"""From flows to the figures that a facility's books would show, and back."""

from typing import NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.errors import listed
from prfmoo.model.books import Actuals
from prfmoo.model.facility import Facility, priced
from prfmoo.model.network import Flows, Stage, in_turn
from prfmoo.model.parameters import Figures
from prfmoo.model.plans import Plans


class RecoverySoFar(NamedTuple):
    """The weights behind the recovery rate, over all past periods."""

    treated: float
    disposed: float
    unknown: tuple[str, ...]  # what the actuals do not tell; the weights are then an estimate

    @property
    def rate(self) -> float:
        return 1 - self.disposed / self.treated if self.treated else 1.0


def as_actuals(facility: Facility, plan: Plans, flows: Flows | None = None) -> Actuals:
    """The books after one plan, had it these flows; by default those that it expects."""
    flows, selling = facility.flows(plan) if flows is None else flows, facility.selling

    def lines(of_products: Array, of_streams: Array, has: tuple[Mask | bool, ...]) -> Array:
        parts = np.broadcast_to(of_products, flows.bought.shape)[0], of_streams[0]
        return np.hstack(
            [np.where(own, part, np.nan) for part, own in zip(parts, has, strict=True)]
        )

    is_traded = tuple(np.split(_is_traded(facility), [len(facility.products)], axis=1))
    return Actuals(
        facility.periods,
        price=lines(plan.offers, plan.prices, is_traded),
        quantity=lines(flows.bought, flows.sold, is_traded),
        arrived=lines(flows.passive, flows.sold, (True, False)),
        process=lines(flows.stripped, flows.supply, (True, selling.keeps)),
        stock=lines(flows.stored, flows.stock, (facility.intake[-1].keeps, selling.keeps)),
    )


def happened(facility: Facility, actuals: Actuals, planned: Actuals | None = None) -> Flows:
    """The flows behind `actuals`, as of one plan, in a facility that was built with every step.

    A figure is taken as it was counted. One that is missing follows from the others of its row, or
    else is as `planned`, as far as there is enough. A step's rest is negative if it took more than
    the yields give, and the next grade has that much less.
    """
    count, selling, meant = len(facility.products), facility.selling, planned or actuals
    quantity, process = _traded_and_processed(facility, actuals)

    def as_counted(stage: Stage, when: slice, on_hand: Array) -> tuple[Array, Array]:
        at, is_sale = (when, stage.lines), stage is selling
        taken, asked = (quantity, meant.quantity) if is_sale else (process, meant.process)
        kept = np.where(stage.keeps, actuals.stock[at], 0.0)
        most = np.where(stage.free, _or(asked[at], 0.0 if is_sale else np.inf), np.inf)
        most = np.where(is_sale & stage.keeps & np.isfinite(kept), np.inf, most)
        taken = _or(taken[at], np.clip(on_hand - _or(kept, 0.0), 0.0, most))
        room = np.inf if is_sale else _or(meant.stock[at], 0.0)
        return taken, _or(kept, np.clip(on_hand - taken, 0.0, room))

    flows = facility.returns(_or(quantity, meant.quantity, 0.0)[None, :, :count])
    flows["passive"] = _or(actuals.arrived[:, :count], meant.arrived[:, :count], flows.passive)
    flows.through([*facility.steps, selling], in_turn(as_counted))
    disposed = np.maximum(flows.disposed, 0.0) * ~selling.keeps
    flows.update(disposed=disposed, unaccounted=flows.disposed - disposed)
    usual = np.hstack([facility.products.no_offer, facility.streams.market_price])
    flows["price"] = price = _or(actuals.price, meant.price, usual)[None]
    return priced(flows, price[..., :count], price[..., count:])


def estimated(facility: Facility, actuals: Actuals) -> Flows:
    """The flows behind `actuals` where no plan is at hand to fill their gaps.

    A missing amount is as the scenario has it: what is bought or sold at the price that is given.
    """
    products, streams = facility.products, facility.streams
    offers, prices = np.split(actuals.price, [len(products)], axis=1)
    demand = np.where(
        streams.market_set, streams.market_volume, streams.demand.at(_or(prices, 0.0))
    )
    traded = np.hstack([products.bought(_or(offers, products.no_offer)), demand])
    return happened(facility, actuals, actuals._replace(quantity=traded))


def recovery_so_far(before: Facility, actuals: Actuals) -> RecoverySoFar:
    """What was treated and disposed of in the past periods; the arguments are as from `past_of`.

    Nobody counts what is disposed of: it is the scrap that the yields leave and that was not sold.
    A period that gives no sale and no amount prepared says nothing of that, and adds to neither
    weight.
    """
    flows, count = estimated(before, actuals), len(before.products)
    quantity, process = _traded_and_processed(before, actuals)
    is_product = np.arange(len(before.lines)) < count
    no_products, no_streams = np.zeros_like(flows.bought[0]), np.zeros_like(flows.sold[0])
    has_scrap = np.hstack([no_products, flows.supply[0] * ~before.selling.keeps]) > 0
    has_choice = ~is_fixed(before) & (of_steps(before, flows, "arriving") > 0)
    has_returns = np.hstack([before.products.passive_returns, no_streams]) > 0
    gaps = {
        "arrived": np.isnan(actuals.arrived) & has_returns,
        "was bought": np.isnan(quantity) & is_product,
        "was processed": np.isnan(process) & has_choice,
        "was sold as scrap": np.isnan(quantity) & has_scrap,
        "was left as cores": np.isnan(actuals.stock) & before.holds & is_product,
    }
    has_gap = np.any([gap.any(axis=1) for gap in gaps.values()], axis=0)
    is_told = (np.isfinite(actuals.quantity) | np.isfinite(actuals.process))[:, count:].any(axis=1)
    counts = is_told | ~has_gap
    unknown = []
    if not counts.all():
        periods = listed(np.array(actuals.periods)[~counts].tolist(), 3)
        unknown.append(f"what was processed and sold in {periods}, which is left out of the rate")
    for what, gap in gaps.items():
        if items := [before.lines[at].item for at in np.flatnonzero(gap[counts].any(axis=0))]:
            unknown.append(f"how much {what} ({listed(dict.fromkeys(items), 3)})")
    opening = np.vstack([before.intake[-1].opening, flows.stored[0, :-1]])
    cores = opening + flows.passive + flows.bought[0] - flows.stored[0]
    treated = max(float((cores * Figures(before.planned).product("weight"))[counts].sum()), 0.0)
    disposed = float(flows.disposed[0, counts].sum())
    return RecoverySoFar(treated, min(disposed, treated), tuple(unknown))


def of_steps(facility: Facility, flows: Flows, role: str) -> Array:
    """What is "arriving", "taken" or the "rest" at each line's step; NaN for a line with none."""
    figures = np.full((len(facility.periods), len(facility.lines)), np.nan)
    for stage in facility.steps:
        figures[:, stage.lines] = flows[getattr(stage, role)][0]
    return figures


def is_fixed(facility: Facility) -> Mask:
    """The lines whose step, if they have one, always takes all there is."""
    return ~np.isin(np.arange(len(facility.lines)), facility.processed)


def _traded_and_processed(facility: Facility, actuals: Actuals) -> tuple[Array, Array]:
    """As counted, or as follows from the other figures of a row; NaN where neither tells."""
    count = len(facility.products)
    quantity = _or(actuals.quantity, np.where(_is_traded(facility), np.nan, 0.0))
    opening = np.vstack([facility.selling.opening, actuals.stock[:-1, count:]])
    process = actuals.process.copy()
    implied = quantity[:, count:] + actuals.stock[:, count:] - opening
    process[:, count:] = _or(process[:, count:], np.maximum(implied, 0.0))
    return quantity, process


def _is_traded(facility: Facility) -> Mask:
    return np.hstack([facility.products.returns_per_price, facility.streams.most_sales]) > 0


def _or(figures: Array, *others: Array | float) -> Array:
    for other in others:
        figures = np.where(np.isnan(figures), other, figures)
    return figures
