"""One plan in detail: its price list, and its flows by product, stream and resource."""

from typing import Any

import numpy as np
import pandas as pd

from prfmoo.arrays import Array
from prfmoo.model.decisions import Decisions
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import HALF_CENT, breaches
from prfmoo.model.plans import Plans
from prfmoo.model.rounding import in_cents


def price_list(facility: Facility, plan: Plans) -> pd.DataFrame:
    """As `item, grade, period, price, process, sell`, less what the facility has no use for."""
    decisions = Decisions(facility)
    rows: dict[tuple[str, ...], dict[str, Any]] = {}
    for decision, value in zip(decisions.all, decisions.values(plan)[0], strict=True):
        rows.setdefault(decision[1:], decision._asdict())[decision.kind] = value
    return pd.DataFrame(rows.values())[["item", "grade", *_period(facility), *decisions.kinds]]


def price_changes(facility: Facility, given: Plans, improved: Plans) -> pd.DataFrame:
    """The rows of the list that move, with `better_price` and so on; what matters most first."""
    # A buy-back price is left as given, however many decimals it has, unless it should move.
    stays = (np.abs(improved.offers - given.offers) < HALF_CENT).all()
    is_same = all(map(np.array_equal, given, improved))
    rounded = given if is_same else in_cents(facility, improved, given.offers if stays else None)
    now, better = price_list(facility, given), price_list(facility, rounded)
    kinds = Decisions(facility).kinds
    changes = now.drop(columns=kinds)
    for kind in kinds:
        changes[kind], changes[f"better_{kind}"] = now[kind], better[kind]
    moves = ((better[kinds] - now[kinds]).abs() > HALF_CENT).any(axis=1).to_numpy()
    gains = np.abs(_revenues(facility, improved) - _revenues(facility, given))
    order = np.argsort(-np.append(np.full(given.offers.size, np.inf), gains), kind="stable")
    return changes.iloc[order[moves[order]]].reset_index(drop=True)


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
        price=np.where(facility.priced, plan.prices, np.nan),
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


def _revenues(facility: Facility, plan: Plans) -> Array:
    """In the order of the price list."""
    return np.asarray((plan.prices * facility.flows(plan).sold)[0].T[facility.priced].ravel())
