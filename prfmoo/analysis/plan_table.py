"""One labelled table of what plans do: item, grade, period, flow, unit and value.

The terminal, the workbook, the page, the variance analysis and the DataFrames of a result all
select from it. Its labels come from the facility's stages, so a new route for returns shows in all
of them. It also decides which rows are worth showing.

The page shows thousands of plans, so the values are held as one array for each flow, and are
worked out only when they are asked for. `PlanTable.frame` gives one plan's rows in long form.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from typing import Final, NamedTuple

import numpy as np
import pandas as pd

from prfmoo.analysis.breakdown import (
    fixed_costs,
    grade_titles,
    most_overtime,
    no_offer_price,
    overtime_rates,
    product_flows,
)
from prfmoo.arrays import Array, Index, Mask
from prfmoo.decision.criteria import PROFIT
from prfmoo.model.facility import Facility
from prfmoo.model.network import Flows
from prfmoo.model.plans import Plans

# A smaller amount would be printed as 0.0, and is usually left over from rounding a price.
_LEAST_SHOWN: Final = 0.05


class RowLabel(NamedTuple):
    """The product, stream or resource that a row is about."""

    item: str
    grade: str = ""
    unit: str = ""  # the unit of its amounts
    grade_title: str = ""  # the grade as the screen words it


class FlowRows(NamedTuple):
    """The rows of one flow: one for each label of its section."""

    values: Callable[[], Array]  # The result broadcasts to (plans, periods, labels).
    unit: str | None = None  # None stands for the label's unit.
    is_per_unit: bool = False  # True for a price, which is `unit` per the label's unit.
    # Which rows are shown; it broadcasts to (plans, labels). See `Section.shown` for the default.
    shown: Mask | bool | None = None


class Section:
    """The part of a plan table whose flows share their labels, such as all flows of products."""

    def __init__(
        self, labels: list[RowLabel], flows: Mapping[str, FlowRows], shape: tuple[int, ...]
    ) -> None:
        self.labels, self.flows = labels, flows
        self._shape = (*shape, len(labels))
        self._values: dict[str, Array] = {}

    def __getitem__(self, flow: str) -> Array:
        """A flow's values, of shape (plans, periods, labels)."""
        if flow not in self._values:
            self._values[flow] = np.broadcast_to(self.flows[flow].values(), self._shape)
        return self._values[flow]

    def unit(self, flow: str, label: RowLabel) -> str:
        rows = self.flows[flow]
        if rows.is_per_unit:
            return f"{rows.unit} per {label.unit}".strip()
        return label.unit if rows.unit is None else rows.unit

    def shown(self, flow: str) -> Mask:
        """Which of a flow's rows are worth showing; (plans, labels).

        Unless the flow says otherwise, those are the rows that have a price, or a visible amount,
        in some period.
        """
        rows = self.flows[flow]
        if rows.shown is not None:
            return np.broadcast_to(rows.shown, (self._shape[0], len(self.labels)))
        is_visible = ~np.isnan(self[flow]) if rows.is_per_unit else self[flow] >= _LEAST_SHOWN
        return np.asarray(is_visible.any(axis=1))

    def shown_rows(self, flow: str) -> Iterator[tuple[RowLabel, Array]]:
        """The label and the values by period of each row that the first plan shows."""
        for entry in np.flatnonzero(self.shown(flow)[0]):
            yield self.labels[entry], self[flow][0, :, entry]


class PlanTable:
    """A batch of plans in four sections: `products`, `streams`, `resources` and `totals`.

    `flows` are by default those that the plans lead to. Where they are given, only the prices are
    taken from `plans`.
    """

    def __init__(self, facility: Facility, plans: Plans, flows: Flows | None = None) -> None:
        self.facility, self.plans = facility, plans
        self.flows = facility.flows(plans) if flows is None else flows
        self._shape = (plans.size, len(facility.periods))
        self._currency = facility.scenario.currency

    @cached_property
    def returns(self) -> dict[str, Array]:
        """The flows of `products` that say how many are bought, and which route returns take."""
        return product_flows(self.facility, self.flows)

    @cached_property
    def is_offer_posted(self) -> Mask:
        """Where a buy-back price buys something or is ruled; (plans, periods, products)."""
        return (self.flows.bought > 0) | np.isnan(no_offer_price(self.facility))

    @property
    def shows_returns(self) -> bool:
        """False for a facility like the paper's, where one price says all about the returns."""
        facility = self.facility
        has_amounts = len(facility.processed) > 0 or facility.streams.market_set.any()
        has_routes = len(facility.intake) > 1
        return bool(not facility.has_one_offer or has_amounts or has_routes or facility.resources)

    @cached_property
    def products(self) -> Section:
        def offers() -> Array:
            # Where people would pay to bring a product in, 0 is an offer, so "no offer" is NaN.
            idle_price, offers = no_offer_price(self.facility), self.plans.offers
            return np.where((idle_price < 0) & (offers <= idle_price), np.nan, offers)

        buys = np.asarray(self.is_offer_posted.any(axis=1))
        # Each product has a row for what is taken apart, so that no product goes missing.
        shown: dict[str, Mask | bool] = {"bought": buys, "taken_apart": True}
        flows = {
            "price": FlowRows(offers, self._currency, is_per_unit=True, shown=buys),
            "cores": self._network_flow("cores"),
        }
        for flow in self.returns:
            flows[flow] = FlowRows(partial(self.returns.__getitem__, flow), shown=shown.get(flow))
        return Section(self._labels(self.facility.buy_back_lines), flows, self._shape)

    @cached_property
    def streams(self) -> Section:
        facility, stage = self.facility, self.facility.selling

        def prices() -> Array:
            return np.where(facility.streams.most_sales > 0, self.plans.prices, np.nan)

        def opening_stock() -> Array:
            first = np.broadcast_to(stage.opening, self.flows.stock[:, :1].shape)
            return np.concatenate([first, self.flows.stock[:, :-1]], axis=1)

        def prepared() -> Array:
            # Refurbished units are left out, because they have a row among the products.
            is_part = [line.item not in facility.products.names for line in facility.streams.names]
            return np.asarray(self.flows.supply * stage.keeps * is_part)

        names = (stage.arriving, "demand", stage.taken, stage.kept, stage.rest, "leftover")
        flows = {
            "price": FlowRows(prices, self._currency, is_per_unit=True),
            "opening_stock": FlowRows(opening_stock),
            "prepared": FlowRows(prepared),
            # Counted flows have no demand, since a sale may have been cut short by the stock.
            **{n: self._network_flow(n) for n in names if n != "demand" or n in self.flows},
            "takings": self._network_flow("takings", self._currency),
        }
        return Section(self._labels(stage.lines), flows, self._shape)

    @cached_property
    def resources(self) -> Section:
        facility, extra = self.facility, most_overtime(self.facility)
        has_overtime = np.asarray(extra.any(axis=0))

        def overtime_cost() -> Array:
            return self.flows.overtime * overtime_rates(facility)

        flows = {
            "used": FlowRows(lambda: self.flows.used, shown=True),
            "available": FlowRows(lambda: facility.available, shown=True),
            "extra": FlowRows(lambda: extra, shown=has_overtime),
            "overtime": FlowRows(lambda: self.flows.overtime, shown=has_overtime),
            "overtime_cost": FlowRows(overtime_cost, self._currency, shown=has_overtime),
        }
        if (has_fixed_cost := np.asarray(facility.rates("hired").any(axis=(0, 2)))).any():
            paid = partial(fixed_costs, facility, self.flows)
            flows["fixed_cost"] = FlowRows(paid, self._currency, shown=has_fixed_cost)
        return Section([RowLabel(name) for name in facility.resources], flows, self._shape)

    @cached_property
    def totals(self) -> Section:
        """Each criterion in its unit, and profit. The last period has the closing stock's value.

        Profit stands for the criteria that are money, so only the others are shown beside it.
        """
        criteria = self.facility.criteria
        values = self.flows.total(self.facility.criteria_by_period)

        def by_period(name: str) -> Array:
            return criteria.column(values, name)[..., None]

        flows = {
            criterion.name: FlowRows(
                partial(by_period, criterion.name),
                self._currency if criterion.is_money else criterion.unit,
                shown=criterion is PROFIT or not criterion.is_money,
            )
            for criterion in (PROFIT, *criteria)
        }
        return Section([RowLabel("all")], flows, self._shape)

    def by_line(self, product_flow: str, stream_flow: str) -> Array:
        """A flow of the products beside one of the streams; (plans, periods, lines)."""
        return np.concatenate([self.products[product_flow], self.streams[stream_flow]], axis=-1)

    def frame(self, *sections: Section, plan: int = 0) -> pd.DataFrame:
        """One plan in long form, with the rows of some sections or by default of all."""
        rows = [
            (label.item, label.grade, period, flow, section.unit(flow, label), value, is_shown)
            for section in sections or (self.products, self.streams, self.resources, self.totals)
            for flow in section.flows
            for label, values, is_shown in zip(
                section.labels, section[flow][plan].T, section.shown(flow)[plan], strict=True
            )
            for period, value in zip(self.facility.periods, values, strict=True)
        ]
        columns = ["item", "grade", "period", "flow", "unit", "value", "shown"]
        return pd.DataFrame(rows, columns=columns)

    @cached_property
    def line_labels(self) -> list[RowLabel]:
        """The label of each of the facility's lines."""
        facility, weight_unit = self.facility, self.facility.scenario.weight_unit
        return [
            RowLabel(line.item, line.grade, weight_unit if line.by_weight else "piece", title)
            for line, title in zip(facility.lines, grade_titles(facility), strict=True)
        ]

    def _labels(self, lines: Index) -> list[RowLabel]:
        return [self.line_labels[line] for line in lines]

    def _network_flow(self, name: str, unit: str | None = None) -> FlowRows:
        return FlowRows(lambda: self.flows[name], unit)
