"""A plan table in the terminal: its prices and amounts, with a column for each period."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Final

import numpy as np

from prfmoo.analysis.plan_table import PlanTable, Section
from prfmoo.arrays import Array
from prfmoo.cli import console
from prfmoo.formatting import format_total, price_in_words
from prfmoo.model.facility import Facility
from prfmoo.model.network import Flows
from prfmoo.model.plans import Plans
from prfmoo.terms import GRADE_TITLES, spoken
from prfmoo.wording.phrases import with_unit

_MOST_ROWS: Final = 40
_STREAM_TABLES: Final = {"prepared": "Prepared", "sold": "Sold", "stock": "Closing stock"}
_RESOURCE_COSTS: Final = {"overtime_cost": "its cost", "fixed_cost": "fixed cost"}

Rows = Iterator[list[str]]


def show_schedule(
    facility: Facility, plan: Plans, flows: Flows, more: str, with_streams: bool = True
) -> None:
    """Print the plan's prices beside these flows. `more` says where to find rows that are cut."""
    table = PlanTable(facility, plan, flows)
    if facility.has_one_offer and with_streams:
        _show_price_grid(table, more)
    if not table.shows_returns:
        return

    def show(labels: Sequence[str], rows: Rows) -> None:
        show_by_period(facility, labels, rows, more)

    show(["Product", ""], _product_rows(table))
    if with_streams:
        if not facility.has_one_offer:
            show(["Price to set", "Grade", "Unit"], _price_rows(table))
        for flow, title in _STREAM_TABLES.items():
            show([title, "Grade", "Unit"], _stream_rows(table.streams, flow))
    show(["Resource", ""], _resource_rows(table.resources))
    if len(facility.periods) > 1:
        show(["By period"], _total_rows(table))


def show_by_period(
    facility: Facility, labels: Sequence[str], rows: Iterable[list[str]], more: str
) -> None:
    """Print a table with these label columns and one column for each period, unless it is empty."""
    if all_rows := list(rows):
        console.line()
        header = [*labels, *(period or "Amount" for period in facility.periods)]
        console.wide_table(header, all_rows[:_MOST_ROWS], text_columns=len(labels))
        _say_how_many_are_cut(len(all_rows), more)


def _product_rows(table: PlanTable) -> Rows:
    products = table.products
    offers = np.where(table.is_offer_posted, table.plans.offers, np.nan)[0]
    shown = {flow: products.shown(flow)[0] for flow in ("price", *table.returns)}
    for product, label in enumerate(products.labels):
        rows = [
            [spoken(flow), *_amounts(products[flow][0, :, product])]
            for flow in table.returns
            if shown[flow][product]
        ]
        if shown["price"][product]:
            prices = offers[:, product]
            title, sign = ("buy-back price", 1) if (prices >= 0).any() else ("charge", -1)
            rows.insert(0, [title, *_prices(sign * prices)])
        yield from _under_one_name(label.item, rows)


def _price_rows(table: PlanTable) -> Rows:
    """The prices that the facility sets itself, which leaves out those that a market sets."""
    streams = table.streams
    for stream in np.flatnonzero(streams.shown("price")[0] & ~table.facility.streams.market_set):
        label = streams.labels[stream]
        yield [label.item, label.grade_title, label.unit, *_prices(streams["price"][0, :, stream])]


def _stream_rows(streams: Section, flow: str) -> Rows:
    for label, amounts in streams.shown_rows(flow):
        yield [label.item, label.grade_title, label.unit, *_amounts(amounts)]


def _resource_rows(resources: Section) -> Rows:
    for resource, label in enumerate(resources.labels):
        rows = [
            [flow, *_amounts(resources[flow][0, :, resource])]
            for flow in ("used", "available", "overtime")
            if resources.shown(flow)[0, resource]
        ]
        for flow, title in _RESOURCE_COSTS.items():
            if flow in resources.flows and resources.shown(flow)[0, resource]:
                rows.append([title, *(f"{cost:,.2f}" for cost in resources[flow][0, :, resource])])
        yield from _under_one_name(label.item, rows)


def _total_rows(table: PlanTable) -> Rows:
    currency = table.facility.scenario.currency
    for name in table.totals.flows:
        criterion = table.facility.criteria[name]
        for _, values in table.totals.shown_rows(name):
            symbol, largest = currency if criterion.is_money else "", np.abs(values).max()
            title = with_unit(criterion.title, criterion)
            yield [title, *(format_total(value, symbol, largest) for value in values)]


def _under_one_name(name: str, rows: list[list[str]]) -> Rows:
    """Put a column before the rows that has the name in the first row alone."""
    for number, row in enumerate(rows):
        yield ["" if number else name, *row]


def _amounts(amounts: Array) -> list[str]:
    return [f"{amount:,.1f}" for amount in amounts]


def _prices(prices: Array) -> list[str]:
    return ["-" if np.isnan(price) else price_in_words(price) for price in prices]


def _show_price_grid(table: PlanTable, more: str) -> None:
    """Print the prices of a single period, with an item's grades side by side."""
    currency = table.facility.scenario.currency
    by_item: dict[str, dict[str, str]] = {}
    for label, (price,) in table.streams.shown_rows("price"):
        text = f"{price_in_words(price, currency)}/{label.unit}"
        by_item.setdefault(label.item, {})[label.grade] = text
    grades = [g for g in GRADE_TITLES if any(g in prices for prices in by_item.values())]
    rows = [[item, *(prices.get(g, "") for g in grades)] for item, prices in by_item.items()]
    console.line()
    console.table(["Item", *(GRADE_TITLES[g].capitalize() for g in grades)], rows[:_MOST_ROWS])
    _say_how_many_are_cut(len(rows), more)


def _say_how_many_are_cut(rows: int, more: str) -> None:
    if rows > _MOST_ROWS:
        console.line(f"... and {rows - _MOST_ROWS:,} more rows in {more}")
