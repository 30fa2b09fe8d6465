"""A plan in the terminal: its prices and amounts, with a column for each period."""

from collections.abc import Iterator, Sequence
from typing import Final

import numpy as np

from prfmoo.analysis.breakdown import (
    extra_of,
    grade_titles,
    no_offer,
    overtime_rates,
    product_flows,
    profit_by_period,
)
from prfmoo.arrays import Array
from prfmoo.cli import console
from prfmoo.formatting import price_in_words, total
from prfmoo.model.facility import Facility
from prfmoo.model.network import Flows
from prfmoo.model.plans import Plans
from prfmoo.terms import GRADE_TITLES, spoken

_MOST_ROWS: Final = 40

Rows = Iterator[list[str]]


def show_schedule(
    facility: Facility, plan: Plans, flows: Flows, more: str, with_streams: bool = True
) -> None:
    """The plan's prices beside these flows. `more` says where the rows are that do not fit."""
    has_amounts = any(part.size for part in plan[2:]) or "refurbished" in flows
    if facility.has_one_offer and with_streams:
        _show_price_grid(facility, plan, more)
    if facility.has_one_offer and not has_amounts and not len(facility.resources):
        return

    def show(title: str, labels: Sequence[str], rows: Rows) -> None:
        show_by_period(facility, [title, *labels], rows, more)

    show("Product", [""], _products(facility, plan, flows))
    if with_streams:
        labels, on_curve = ["Grade", "Unit"], facility.streams.demand.intercept > 0
        if not facility.has_one_offer:
            prices = np.where(on_curve, plan.prices[0], np.nan)
            show("Price to set", labels, _streams(facility, prices, are_prices=True))
        is_part = [name.item not in facility.products.names for name in facility.streams.names]
        prepared = flows.supply[0] * facility.selling.keeps * is_part
        show("Prepared", labels, _streams(facility, prepared))
        show("Sold", labels, _streams(facility, flows.sold[0]))
        show("Closing stock", labels, _streams(facility, flows.stock[0]))
    show("Resource", [""], _resources(facility, flows))
    if len(facility.periods) > 1:
        earned, currency = profit_by_period(facility, flows)[0], facility.scenario.currency
        totals = [total(own, currency, np.abs(earned).max()) for own in earned]
        show("By period", [], iter([["Profit", *totals]]))


def show_by_period(facility: Facility, labels: Sequence[str], rows: Rows, more: str) -> None:
    if listed := list(rows):
        console.line()
        header = [*labels, *(period or "Amount" for period in facility.periods)]
        console.wide_table(header, listed[:_MOST_ROWS], text_columns=len(labels))
        _say_what_is_left(len(listed), more)


def _products(facility: Facility, plan: Plans, flows: Flows) -> Rows:
    is_posted = (flows.bought[0] > 0) | np.isnan(no_offer(facility))
    offers, amounts = np.where(is_posted, plan.offers[0], np.nan), product_flows(facility, flows)
    for product, name in enumerate(facility.products.names):
        buys, prices = is_posted[:, product].any(), offers[:, product]
        label, sign = ("buy-back price", 1) if (prices >= 0).any() else ("charge", -1)
        rows = [[label, *_figures(sign * prices, are_prices=True)]] if buys else []
        for flow, own in amounts.items():
            if {"bought": buys, "taken_apart": True}.get(flow, own[0, :, product].max() >= 0.05):
                rows.append([spoken(flow), *_figures(own[0, :, product])])
        yield from ([name * (row is rows[0]), *row] for row in rows)


def _streams(facility: Facility, figures: Array, are_prices: bool = False) -> Rows:
    """Those with a price, or with an amount that shows."""
    least = 0.0 if are_prices else 0.05
    grades = grade_titles(facility)[len(facility.products) :]
    for stream in np.flatnonzero((figures >= least).any(axis=0)):
        item, _, by_weight = facility.streams.names[stream]
        unit = facility.scenario.weight_unit if by_weight else "piece"
        yield [item, grades[stream], unit, *_figures(figures[:, stream], are_prices)]


def _resources(facility: Facility, flows: Flows) -> Rows:
    used, overtime, rates = flows.used[0], flows.overtime[0], overtime_rates(facility)
    for resource, name in enumerate(facility.resources):
        yield [name, "used", *_figures(used[:, resource])]
        yield ["", "available", *_figures(facility.available[:, resource])]
        if extra_of(facility)[:, resource].any():
            yield ["", "overtime", *_figures(overtime[:, resource])]
            yield ["", "its cost", *(f"{cost:,.2f}" for cost in (overtime * rates)[:, resource])]


def _figures(figures: Array, are_prices: bool = False) -> list[str]:
    return [
        "-" if np.isnan(figure) else price_in_words(figure) if are_prices else f"{figure:,.1f}"
        for figure in figures
    ]


def _show_price_grid(facility: Facility, plan: Plans, more: str) -> None:
    scenario = facility.scenario
    by_item: dict[str, dict[str, str]] = {}
    for name, price, demand in zip(
        facility.streams.names, plan.prices[0, 0], facility.streams.most_sales[0], strict=True
    ):
        if demand:
            unit = scenario.weight_unit if name.by_weight else "piece"
            entry = f"{price_in_words(price, scenario.currency)}/{unit}"
            by_item.setdefault(name.item, {})[name.grade] = entry
    grades = [grade for grade in GRADE_TITLES if any(grade in own for own in by_item.values())]
    rows = [[item, *(own.get(grade, "") for grade in grades)] for item, own in by_item.items()]
    console.line()
    console.table(["Item", *(GRADE_TITLES[g].capitalize() for g in grades)], rows[:_MOST_ROWS])
    _say_what_is_left(len(rows), more)


def _say_what_is_left(rows: int, more: str) -> None:
    if rows > _MOST_ROWS:
        console.line(f"... and {rows - _MOST_ROWS:,} more rows in {more}")
