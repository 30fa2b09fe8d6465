"""One plan as the DataFrames of a `Result` or an `Evaluation`, whose columns are released."""

from typing import Any

import numpy as np
import pandas as pd

from prfmoo.analysis.breakdown import pays_penalty, revenue_parts
from prfmoo.analysis.plan_table import PlanTable
from prfmoo.arrays import Array, Index, Mask, scatter
from prfmoo.model.actual_flows import as_actuals
from prfmoo.model.decisions import Decisions
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import plan_violations
from prfmoo.model.network import Flows
from prfmoo.model.plans import Plans
from prfmoo.scenario.actuals import FIGURES


def expected_table(facility: Facility, plan: Plans, flows: Flows | None = None) -> pd.DataFrame:
    """The plan in the layout of the actuals, with each period's rows together for pasting."""
    figures = as_actuals(facility, plan, flows).figures
    periods, lines = np.nonzero(np.isfinite(figures).any(axis=0))
    rows = [
        (facility.periods[period], *facility.lines[line][:2])
        for period, line in zip(periods, lines, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["period", "item", "grade"])
    # With six decimals, a period that goes to plan shows no variance. Adding 0 turns -0 into 0.
    table[list(FIGURES)] = figures[:, periods, lines].T.round(6) + 0.0
    return table


def price_list(facility: Facility, plan: Plans) -> pd.DataFrame:
    """The columns item, grade and period, and one for each kind of decision that the facility has.

    A grade that nobody buys has no price.
    """
    decisions, table = Decisions(facility), PlanTable(facility, plan)
    plan = plan._replace(offers=table.products["price"], prices=table.streams["price"])
    rows: dict[tuple[str, ...], dict[str, Any]] = {}
    for decision, value in zip(decisions.all, decisions.values(plan)[0], strict=True):
        rows.setdefault(decision[1:], decision._asdict())[decision.kind] = value
    period = ["period"] if len(facility.scenario.periods or ()) > 1 else []
    return pd.DataFrame(rows.values())[["item", "grade", *period, *decisions.kinds]]


def price_list_with_volumes(facility: Facility, plan: Plans) -> pd.DataFrame:
    """The price list with each row's unit, the volume bought or sold, and the revenue."""
    table, stream_lines = PlanTable(facility, plan), facility.selling.lines
    listed = np.append(facility.buy_back_lines, stream_lines[facility.streams.priced])
    units = np.array([label.unit for label in table.line_labels], dtype=object)
    revenues = scatter(table.streams["takings"][0], stream_lines, len(facility.lines), np.nan)
    return price_list(facility, plan).assign(
        unit=np.repeat(units[listed], len(facility.periods)),
        volume=table.by_line("bought", "sold")[0].T[listed].ravel(),
        revenue=revenues.T[listed].ravel(),
    )


def streams_table(facility: Facility, plan: Plans) -> pd.DataFrame:
    """A row for each stream in each period, as in the paper's Table 4."""
    table, stage = PlanTable(facility, plan), facility.selling
    labels = table.streams.labels
    flows = ["price", "opening_stock", "supply", "demand", "sold", "leftover"]
    if len(facility.periods) == 1 and not stage.opening.any():
        flows.remove("opening_stock")
    return _by_period(
        facility,
        {"item": [label.item for label in labels], "grade": [label.grade for label in labels]},
        unit=[label.unit for label in labels],
        **{flow: table.streams[flow] for flow in flows},
        fate=np.where(stage.keeps, "held", "disposed"),
        over_limit=pays_penalty(table.flows),
        **_revenue_besides_sales(table, stage.lines),
        feasible=_feasible(facility, plan)[:, stage.lines],
    )


def products_table(facility: Facility, plan: Plans) -> pd.DataFrame:
    """A row for each product in each period: its buy-back, and the routes that its returns take."""
    table, lines = PlanTable(facility, plan), facility.buy_back_lines
    flows = ["price", *table.returns]
    flows.insert(flows.index("taken_apart"), "cores")
    return _by_period(
        facility,
        {"item": facility.products.names},
        **{flow: table.products[flow] for flow in flows},
        **_revenue_besides_sales(table, lines),
        feasible=_feasible(facility, plan)[:, lines],
    )


def resources_table(facility: Facility, plan: Plans) -> pd.DataFrame:
    """A row for each resource in each period, with overtime and fixed costs if any has them."""
    resources = PlanTable(facility, plan).resources
    flows = [f for f in resources.flows if f in ("used", "available") or resources.shown(f).any()]
    return _by_period(
        facility,
        {"resource": facility.resources},
        **{flow: resources[flow] for flow in flows},
        feasible=_feasible(facility, plan)[:, facility.resource_owners],
    )


def _feasible(facility: Facility, plan: Plans) -> Mask:
    """Where the plan breaks no constraint; (periods, owners)."""
    is_feasible = np.ones((len(facility.periods), len(facility.owners)), dtype=bool)
    for breach in plan_violations(facility, plan, as_typed=True):
        is_feasible[:, breach.owners] &= breach.excess[0] == 0
    return is_feasible


def _revenue_besides_sales(table: PlanTable, owners: Index) -> dict[str, Array]:
    """The parts of revenue, other than sales, that at least one of these owners can have."""
    possible = {
        term.name
        for term in table.facility.terms
        if any(np.isin(part.target, owners).any() for part in term.amount.parts)
    } - {"sales"}
    parts = revenue_parts(table.facility, table.flows)
    return {name: revenue[..., owners] for name, revenue in parts.items() if name in possible}


def _by_period(facility: Facility, labels: dict[str, Any], **figures: Any) -> pd.DataFrame:
    """A row for each label in each period, from figures that broadcast to (1, periods, labels)."""
    columns = {name: np.array(texts, dtype=object) for name, texts in labels.items()}
    shape = (1, len(facility.periods), len(next(iter(columns.values()))))
    if len(facility.scenario.periods or ()) > 1:
        columns["period"] = np.array(facility.periods, dtype=object)[:, None]
    columns |= figures
    return pd.DataFrame(
        {name: np.broadcast_to(column, shape)[0].T.ravel() for name, column in columns.items()}
    )
