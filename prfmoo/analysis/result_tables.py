"""What a plan does, by item and period."""

from typing import Any

import numpy as np
import pandas as pd

from prfmoo.analysis.breakdown import (
    extra_of,
    no_offer,
    overtime_rates,
    pays_penalty,
    product_flows,
    revenue_parts,
)
from prfmoo.arrays import Array, Index, Mask
from prfmoo.model.actual_flows import as_actuals
from prfmoo.model.decisions import Decisions
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import breaches
from prfmoo.model.network import Flows
from prfmoo.model.plans import Plans
from prfmoo.scenario.actuals import FIGURES


def expected_table(facility: Facility, plan: Plans, flows: Flows | None = None) -> pd.DataFrame:
    """Period by period, so that the one that is over is a block of rows."""
    figures = as_actuals(facility, plan, flows).figures
    periods, lines = np.nonzero(np.isfinite(figures).any(axis=0))
    rows = [
        (facility.periods[t], *facility.lines[at][:2]) for t, at in zip(periods, lines, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["period", "item", "grade"])
    # So close that a period which goes to plan shows no difference.
    table[list(FIGURES)] = figures[:, periods, lines].T.round(6) + 0.0
    return table


def price_list(facility: Facility, plan: Plans) -> pd.DataFrame:
    """As `item, grade, period, price, process, sell`, less what the facility has no use for.

    A grade that nobody buys has no price.
    """
    decisions = Decisions(facility)
    plan = plan._replace(offers=_offers(facility, plan), prices=_prices(facility, plan))
    rows: dict[tuple[str, ...], dict[str, Any]] = {}
    for decision, value in zip(decisions.all, decisions.values(plan)[0], strict=True):
        rows.setdefault(decision[1:], decision._asdict())[decision.kind] = value
    return pd.DataFrame(rows.values())[["item", "grade", *_period(facility), *decisions.kinds]]


def price_list_with_volumes(facility: Facility, plan: Plans) -> pd.DataFrame:
    """With each row's unit, the volume bought or sold, and the revenue."""
    flows, unit = facility.flows(plan), facility.scenario.weight_unit
    is_listed = np.append(np.ones(len(facility.products), dtype=bool), facility.streams.priced)
    units = [unit if line.by_weight else "piece" for line in facility.lines]
    volumes = np.hstack([flows.bought[0], flows.sold[0]])
    revenues = np.hstack([np.full(plan.offers[0].shape, np.nan), flows.takings[0]])
    return price_list(facility, plan).assign(
        unit=np.repeat(np.array(units, dtype=object)[is_listed], len(facility.periods)),
        volume=volumes.T[is_listed].ravel(),
        revenue=revenues.T[is_listed].ravel(),
    )


def streams_table(facility: Facility, plan: Plans) -> pd.DataFrame:
    """As in the paper's Table 4."""
    flows, streams, stage = facility.flows(plan), facility.streams, facility.selling
    unit, names = facility.scenario.weight_unit, streams.names
    brought_forward = np.vstack([stage.opening, flows.stock[0, :-1]])
    has_stock = len(facility.periods) > 1 or stage.opening.any()
    return _by_period(
        facility,
        {"item": [n.item for n in names], "grade": [n.grade for n in names]},
        unit=[unit if name.by_weight else "piece" for name in names],
        price=_prices(facility, plan),
        **({"opening_stock": brought_forward} if has_stock else {}),
        **{name: flows[name] for name in ("supply", "demand", "sold", "leftover")},
        fate=np.where(stage.keeps, "held", "disposed"),
        over_limit=pays_penalty(flows),
        **_apart(facility, flows, stage.lines),
        feasible=_feasible(facility, plan)[:, stage.lines],
    )


def products_table(facility: Facility, plan: Plans) -> pd.DataFrame:
    flows, owners = facility.flows(plan), np.arange(len(facility.products))
    amounts = product_flows(facility, flows)
    return _by_period(
        facility,
        {"item": facility.products.names},
        price=_offers(facility, plan),
        **{name: amounts.pop(name) for name in ("bought", "refurbished") if name in amounts},
        cores=flows.cores,
        **amounts,
        **_apart(facility, flows, owners),
        feasible=_feasible(facility, plan)[:, owners],
    )


def resources_table(facility: Facility, plan: Plans) -> pd.DataFrame:
    flows, extra = facility.flows(plan), extra_of(facility)
    overtime = {"extra": extra, "overtime": flows.overtime}
    overtime["overtime_cost"] = flows.overtime * overtime_rates(facility)
    return _by_period(
        facility,
        {"resource": facility.resources},
        used=flows.used,
        available=facility.available,
        **(overtime if extra.any() else {}),
        feasible=_feasible(facility, plan)[:, len(facility.lines) : -1],
    )


def _feasible(facility: Facility, plan: Plans) -> Mask:
    """Shape (periods, owners)."""
    is_kept = np.ones((len(facility.periods), len(facility.owners)), dtype=bool)
    for breach in breaches(facility, plan, as_typed=True):
        is_kept[:, breach.owners] &= breach.excess[0] == 0
    return is_kept


def _apart(facility: Facility, flows: Flows, owners: Index) -> dict[str, Array]:
    """The revenue other than sales that some of these owners can have."""
    theirs = {
        term.name
        for term in facility.terms
        if any(np.isin(part.target, owners).any() for part in term.amount.parts)
    }
    parts = revenue_parts(facility, flows).items()
    return {name: own[..., owners] for name, own in parts if name in theirs - {"sales"}}


def _offers(facility: Facility, plan: Plans) -> Array:
    """Where people would pay to bring a product in, 0 is an offer, so no offer is left empty."""
    none = no_offer(facility)
    return np.where((none < 0) & (plan.offers <= none), np.nan, plan.offers)


def _prices(facility: Facility, plan: Plans) -> Array:
    return np.where(facility.streams.most_sales > 0, plan.prices, np.nan)


def _period(facility: Facility) -> list[str]:
    return ["period"] * (len(facility.scenario.periods or ()) > 1)


def _by_period(facility: Facility, labels: dict[str, Any], **figures: Any) -> pd.DataFrame:
    """A row for each label in each period, from figures that broadcast to (1, periods, labels)."""
    periods = dict.fromkeys(_period(facility), np.array(facility.periods, dtype=object)[:, None])
    named = {name: np.array(own, dtype=object) for name, own in labels.items()}
    shape = (1, len(facility.periods), len(next(iter(named.values()))))
    columns = {
        name: np.broadcast_to(own, shape) for name, own in (named | periods | figures).items()
    }
    return pd.DataFrame({name: own[0].T.ravel() for name, own in columns.items()})
