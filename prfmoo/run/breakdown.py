"""One plan in detail: its price list, and its flows by product, stream and resource."""

from typing import Any

import numpy as np
import pandas as pd

from prfmoo.arrays import Array, Mask
from prfmoo.model.decisions import Decisions
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import HALF_CENT, breaches
from prfmoo.model.network import Flows
from prfmoo.model.plans import Plans


def price_list(facility: Facility, plan: Plans) -> pd.DataFrame:
    """As `item, grade, period, price, process, sell`, less what the facility has no use for.

    A grade that nobody buys has no price.
    """
    decisions = Decisions(facility)
    plan = plan._replace(prices=_prices(facility, plan))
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
        feasible=_feasible(facility, plan)[:, stage.lines],
    )


def products_table(facility: Facility, plan: Plans) -> pd.DataFrame:
    flows = facility.flows(plan)
    return _by_period(
        facility,
        {"item": facility.products.names},
        price=plan.offers,
        bought=flows.bought,
        cores=flows.cores,
        taken_apart=flows.stripped,
        left_whole=flows.left_whole,
        feasible=_feasible(facility, plan)[:, : len(facility.products)],
    )


def resources_table(facility: Facility, plan: Plans) -> pd.DataFrame:
    return _by_period(
        facility,
        {"resource": facility.resources},
        used=facility.flows(plan).used,
        available=facility.available,
        feasible=_feasible(facility, plan)[:, len(facility.lines) :],
    )


def pays_penalty(flows: Flows) -> Mask:
    """A plan that stops right at a disposal limit does not."""
    return np.asarray(flows.over_limit > 1e-6 * flows.disposed + 1e-9)


def _feasible(facility: Facility, plan: Plans) -> Mask:
    """Shape (periods, owners)."""
    is_kept = np.ones((len(facility.periods), len(facility.owners)), dtype=bool)
    for breach in breaches(facility, plan, HALF_CENT):
        is_kept[:, breach.owners] &= breach.excess[0] == 0
    return is_kept


def _prices(facility: Facility, plan: Plans) -> Array:
    return np.where(facility.streams.most_sales > 0, plan.prices, np.nan)


def _period(facility: Facility) -> list[str]:
    return ["period"] * (len(facility.periods) > 1)


def _by_period(facility: Facility, labels: dict[str, Any], **figures: Any) -> pd.DataFrame:
    """A row for each label in each period, from figures that broadcast to (1, periods, labels)."""
    periods = dict.fromkeys(_period(facility), np.array(facility.periods, dtype=object)[:, None])
    named = {name: np.array(own, dtype=object) for name, own in labels.items()}
    shape = (1, len(facility.periods), len(next(iter(named.values()))))
    columns = {
        name: np.broadcast_to(own, shape) for name, own in (named | periods | figures).items()
    }
    return pd.DataFrame({name: own[0].T.ravel() for name, own in columns.items()})
