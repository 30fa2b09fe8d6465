"""One plan in detail: its price list, and its flows by product, stream and resource."""

from typing import Any

import numpy as np
import pandas as pd

from prfmoo.arrays import Array
from prfmoo.model.decisions import Decisions
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import HALF_CENT, breaches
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
    is_listed = np.append(np.ones(len(facility.products), dtype=bool), facility.priced)
    units = [unit if line.by_weight else "piece" for line in Decisions(facility).lines]
    volumes = np.hstack([flows.bought[0], flows.sold[0]])
    revenues = np.hstack([np.full(plan.offers[0].shape, np.nan), (plan.prices * flows.sold)[0]])
    return price_list(facility, plan).assign(
        unit=np.repeat(np.array(units, dtype=object)[is_listed], len(facility.periods)),
        volume=volumes.T[is_listed].ravel(),
        revenue=revenues.T[is_listed].ravel(),
    )


def streams_table(facility: Facility, plan: Plans) -> pd.DataFrame:
    """As in the paper's Table 4."""
    flows, passed = facility.flows(plan), breaches(facility, plan, HALF_CENT)
    unit = facility.scenario.weight_unit
    is_breached = (passed.demand > 0) | (passed.stock > 0)
    is_breached[..., facility.routing.free] |= passed.prepared > 0
    brought_forward = np.vstack([facility.opening_stock, flows.leftover[0, :-1] * facility.held])
    has_stock = len(facility.periods) > 1 or facility.opening_stock.any()
    return _by_period(
        facility,
        {"item": [n.item for n in facility.names], "grade": [n.grade for n in facility.names]},
        unit=[unit if name.by_weight else "piece" for name in facility.names],
        price=_prices(facility, plan),
        **({"opening_stock": brought_forward} if has_stock else {}),
        supply=flows.supply,
        demand=flows.demand,
        sold=flows.sold,
        leftover=flows.leftover,
        fate=np.where(facility.held, "held", "disposed"),
        over_limit=facility.streams.over_limit(flows.leftover),
        feasible=~is_breached,
    )


def products_table(facility: Facility, plan: Plans) -> pd.DataFrame:
    flows, products = facility.flows(plan), facility.products
    is_feasible = np.ones(flows.cores.shape, dtype=bool)
    is_feasible[..., products.free] = breaches(facility, plan, HALF_CENT).stripped == 0
    return _by_period(
        facility,
        {"item": products.names},
        price=plan.offers,
        bought=flows.bought,
        cores=flows.cores,
        taken_apart=flows.stripped,
        left_whole=flows.cores - flows.stripped,
        feasible=is_feasible,
    )


def resources_table(facility: Facility, plan: Plans) -> pd.DataFrame:
    flows, resources = facility.flows(plan), facility.resources
    return _by_period(
        facility,
        {"resource": resources.names},
        used=resources.use(flows.stripped, flows.supply),
        available=resources.available,
        feasible=breaches(facility, plan, HALF_CENT).resources == 0,
    )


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
