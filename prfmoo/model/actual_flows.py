"""Actual flows: the flows behind the figures in a facility's books, and the books behind a plan."""

from typing import NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.errors import listed
from prfmoo.model.books import Actuals
from prfmoo.model.facility import Facility, with_money_flows
from prfmoo.model.network import Flows, Stage, period_by_period
from prfmoo.model.parameters import ParameterTables
from prfmoo.model.plans import Plans


class RecoverySoFar(NamedTuple):
    """The weights behind the recovery rate, over all past periods."""

    treated: float
    disposed: float
    unknown: tuple[str, ...]  # what the actuals leave out, which makes the weights an estimate

    @property
    def rate(self) -> float:
        return 1 - self.disposed / self.treated if self.treated else 1.0


def as_actuals(facility: Facility, plan: Plans, flows: Flows | None = None) -> Actuals:
    """The books that one plan would leave with these flows, or else with those that it expects."""
    if flows is None:
        flows = facility.flows(plan)
    selling = facility.selling

    def by_line(
        of_products: Array, of_streams: Array, has_figure: tuple[Mask | bool, ...]
    ) -> Array:
        parts = np.broadcast_to(of_products, flows.bought.shape)[0], of_streams[0]
        return np.hstack(
            [np.where(mask, part, np.nan) for part, mask in zip(parts, has_figure, strict=True)]
        )

    is_traded = tuple(np.split(_is_traded(facility), [len(facility.products)], axis=1))
    return Actuals(
        facility.periods,
        price=by_line(plan.offers, plan.prices, is_traded),
        quantity=by_line(flows.bought, flows.sold, is_traded),
        arrived=by_line(flows.passive, flows.sold, (True, False)),
        process=by_line(flows.stripped, flows.supply, (True, selling.keeps)),
        stock=by_line(flows.stored, flows.stock, (facility.intake[-1].keeps, selling.keeps)),
    )


def actual_flows(facility: Facility, actuals: Actuals, planned: Actuals | None = None) -> Flows:
    """The actual flows behind `actuals`, as a batch of one plan.

    The facility must have been built with `every_step`. A figure is taken as it was counted. A
    missing one follows from the others of its row, or else is as `planned`, as far as there is
    enough. The rest of a step is negative if the step took more than the yields give, and the next
    grade then has that much less.
    """
    n_products, selling, fallback = len(facility.products), facility.selling, planned or actuals
    quantity, process = _traded_and_processed(facility, actuals)

    def as_counted(stage: Stage, when: slice, on_hand: Array) -> tuple[Array, Array]:
        at, is_sale = (when, stage.lines), stage is selling
        taken, asked = (quantity, fallback.quantity) if is_sale else (process, fallback.process)
        kept = np.where(stage.keeps, actuals.stock[at], 0.0)
        most = np.where(stage.free, _fill_nan(asked[at], 0.0 if is_sale else np.inf), np.inf)
        most = np.where(is_sale & stage.keeps & np.isfinite(kept), np.inf, most)
        taken = _fill_nan(taken[at], np.clip(on_hand - _fill_nan(kept, 0.0), 0.0, most))
        room = np.inf if is_sale else _fill_nan(fallback.stock[at], 0.0)
        return taken, _fill_nan(kept, np.clip(on_hand - taken, 0.0, room))

    flows = facility.returns(_fill_nan(quantity, fallback.quantity, 0.0)[None, :, :n_products])
    flows["passive"] = _fill_nan(
        actuals.arrived[:, :n_products], fallback.arrived[:, :n_products], flows.passive
    )
    flows.through([*facility.steps, selling], period_by_period(as_counted))
    disposed = np.maximum(flows.disposed, 0.0) * ~selling.keeps
    flows.update(disposed=disposed, unaccounted=flows.disposed - disposed)
    default_prices = np.hstack([facility.products.no_offer, facility.streams.market_price])
    flows["price"] = price = _fill_nan(actuals.price, fallback.price, default_prices)[None]
    return with_money_flows(flows, price[..., :n_products], price[..., n_products:])


def estimated_flows(facility: Facility, actuals: Actuals) -> Flows:
    """The actual flows behind `actuals`, where no plan is at hand to fill their gaps.

    A missing amount is what the scenario expects to be bought or sold at the recorded price.
    """
    products, streams = facility.products, facility.streams
    offers, prices = np.split(actuals.price, [len(products)], axis=1)
    demand = np.where(
        streams.market_set, streams.market_volume, streams.demand.at(_fill_nan(prices, 0.0))
    )
    traded = np.hstack([products.bought(_fill_nan(offers, products.no_offer)), demand])
    return actual_flows(facility, actuals, actuals._replace(quantity=traded))


def recovery_so_far(before: Facility, actuals: Actuals) -> RecoverySoFar:
    """The weight treated and disposed of in the past. The arguments come from `past_of`.

    Disposal is never counted, so it is taken to be the scrap that the yields leave and that was not
    sold. A period that records no sale and no amount prepared says nothing about that, and adds to
    neither weight.
    """
    flows, n_products = estimated_flows(before, actuals), len(before.products)
    quantity, process = _traded_and_processed(before, actuals)
    is_product = np.arange(len(before.lines)) < n_products
    no_products, no_streams = np.zeros_like(flows.bought[0]), np.zeros_like(flows.sold[0])
    has_scrap = np.hstack([no_products, flows.supply[0] * ~before.selling.keeps]) > 0
    has_choice = ~is_fixed(before) & (flow_by_line(before, flows, "arriving") > 0)
    has_returns = np.hstack([before.products.passive_returns, no_streams]) > 0
    gaps = {
        "arrived": np.isnan(actuals.arrived) & has_returns,
        "was bought": np.isnan(quantity) & is_product,
        "was processed": np.isnan(process) & has_choice,
        "was sold as scrap": np.isnan(quantity) & has_scrap,
        "was left as cores": np.isnan(actuals.stock) & before.holds & is_product,
    }
    has_gap = np.any([gap.any(axis=1) for gap in gaps.values()], axis=0)
    is_recorded = (np.isfinite(actuals.quantity) | np.isfinite(actuals.process))[
        :, n_products:
    ].any(axis=1)
    is_included = is_recorded | ~has_gap
    unknown = []
    if not is_included.all():
        periods = listed(np.array(actuals.periods)[~is_included].tolist(), 3)
        unknown.append(f"what was processed and sold in {periods}, which is left out of the rate")
    for what, gap in gaps.items():
        if items := [before.lines[at].item for at in np.flatnonzero(gap[is_included].any(axis=0))]:
            unknown.append(f"how much {what} ({listed(dict.fromkeys(items), 3)})")
    opening = np.vstack([before.intake[-1].opening, flows.stored[0, :-1]])
    cores = opening + flows.passive + flows.bought[0] - flows.stored[0]
    treated = max(
        float((cores * ParameterTables(before.planned).product("weight"))[is_included].sum()), 0.0
    )
    disposed = float(flows.disposed[0, is_included].sum())
    return RecoverySoFar(treated, min(disposed, treated), tuple(unknown))


def flow_by_line(facility: Facility, flows: Flows, role: str) -> Array:
    """The flow in this role ("arriving", "taken" or "rest") at each line's step, or else NaN."""
    figures = np.full((len(facility.periods), len(facility.lines)), np.nan)
    for stage in facility.steps:
        figures[:, stage.lines] = flows[getattr(stage, role)][0]
    return figures


def is_fixed(facility: Facility) -> Mask:
    """The lines whose step, if they have one, always takes all that there is."""
    return ~np.isin(np.arange(len(facility.lines)), facility.processed)


def _traded_and_processed(facility: Facility, actuals: Actuals) -> tuple[Array, Array]:
    """The amounts traded and processed: as counted, as their row implies, or else NaN."""
    n_products = len(facility.products)
    quantity = _fill_nan(actuals.quantity, np.where(_is_traded(facility), np.nan, 0.0))
    opening = np.vstack([facility.selling.opening, actuals.stock[:-1, n_products:]])
    process = actuals.process.copy()
    implied = quantity[:, n_products:] + actuals.stock[:, n_products:] - opening
    process[:, n_products:] = _fill_nan(process[:, n_products:], np.maximum(implied, 0.0))
    return quantity, process


def _is_traded(facility: Facility) -> Mask:
    """Where a line has any sellers or buyers; (periods, lines)."""
    return np.hstack([facility.products.returns_per_price, facility.streams.most_sales]) > 0


def _fill_nan(figures: Array, *others: Array | float) -> Array:
    """Fill each NaN from the first of the others that has a figure there."""
    for other in others:
        figures = np.where(np.isnan(figures), other, figures)
    return figures
