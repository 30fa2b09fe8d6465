"""Reading a price list: a row for each item and grade, and optionally for each period."""

import os
from functools import partial
from itertools import product
from typing import Any, Final, TypeAlias

import numpy as np
import pandas as pd

from prfmoo.arrays import Array
from prfmoo.errors import Faults, listed, shown, suggestion, warn
from prfmoo.formatting import counted
from prfmoo.io.names import grade_named
from prfmoo.io.records import field_value
from prfmoo.io.unit_sizes import UNIT_SETTINGS, warn_of_other_units
from prfmoo.model.decisions import Decision, Decisions
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import typing_error
from prfmoo.model.plans import Plans
from prfmoo.model.recourse import with_defaults
from prfmoo.scenario.fields import as_number
from prfmoo.tables.formats.detection import tabs_in
from prfmoo.tables.frames import frame_sheet
from prfmoo.tables.header import SheetTable, find_table, header_fit
from prfmoo.tables.labels import label_key
from prfmoo.tables.numbers import NumberReader
from prfmoo.tables.periods import period_named
from prfmoo.tables.sheet_choice import SheetQuery, best_sheet
from prfmoo.tables.sheets import Cell, Row, Sheet, Unreadable, text_of
from prfmoo.tables.text import as_path
from prfmoo.terms import GRADE_TITLES, name_key, squeeze

PriceSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | pd.Series[Any]"

_REQUIRED: Final = ("item", "grade", "price")
_ALIASES: Final = dict.fromkeys(("name", "component", "part"), "item")
_PERIOD_ALIASES: Final = dict.fromkeys(("month", "week", "quarter"), "period")
_NO_SUCH_DECISION: Final = {
    "process": "has no amount to process: only free routing has, and only where nothing is scrap.",
    "sell": "has no amount to sell: only a price that the market sets has.",
    "keep": "has no amount to keep: only the acquisition row of a product that stores cores has.",
}


def read_prices(source: PriceSource, facility: Facility) -> Plans:
    """Read a price list as one plan.

    Whatever has demand needs a price, unless the market sets it. Amounts that the list does not
    give take their defaults.
    """
    decisions = Decisions(facility)
    table = _find_list(source, facility, decisions)
    headings = [table.cell(table.header, kind) for kind in decisions.kinds]
    units = {setting: getattr(facility.scenario, setting) for setting in UNIT_SETTINGS}
    warn_of_other_units(table.sheet, [*headings, *table.unit_cells(decisions.kinds)], units)
    reader = _PriceListReader(table, facility, decisions)
    for row in table.records("item", "grade"):
        reader.read(row)
    reader.align_periods()
    plan = decisions.plans(reader.values()[None])
    _warn_of_other_prices(facility, plan, table.sheet.place())
    return with_defaults(facility, plan)


def _find_list(source: PriceSource, facility: Facility, decisions: Decisions) -> SheetTable:
    if isinstance(source, pd.Series) and "acquisition_price" in source:  # It is a row of plans.
        source = _as_list(source, decisions, facility.scenario.periods)
    fields, aliases = ["item", "grade", *decisions.kinds], _ALIASES
    if facility.scenario.periods:
        fields, aliases = [*fields, "period"], aliases | _PERIOD_ALIASES
    if isinstance(source, pd.DataFrame):
        sheet = frame_sheet(source, "prices", _REQUIRED)
    else:
        fit = partial(header_fit, fields=fields, required=_REQUIRED, aliases=aliases)
        sought = SheetQuery(lambda title: "price" in squeeze(title), fit)
        sheet = best_sheet(tabs_in(as_path(source, "prices")), sought)
    return find_table(sheet, fields, _REQUIRED, aliases, _result_columns)


def _as_list(
    plan: "pd.Series[Any]", decisions: Decisions, periods: tuple[str, ...] | None
) -> pd.DataFrame:
    """Lay out a row of a run's plans as a price list. The run may cover other periods."""
    columns = dict(zip(decisions.all, decisions.columns, strict=True))
    lines = dict.fromkeys(decision._replace(period="") for decision in decisions.all)
    others = (line._replace(period=period) for line, period in product(lines, periods or ()))
    columns |= {decision: column for decision in others if (column := ":".join(decision)) in plan}
    rows: dict[tuple[str, ...], dict[str, Any]] = {}
    for decision, column in columns.items():
        if column in plan:
            rows.setdefault(decision[1:], decision._asdict())[decision.kind] = plan[column]
    unused = ["kind", "period"] if periods is None else ["kind"]
    return pd.DataFrame(rows.values()).drop(columns=unused, errors="ignore")


def _result_columns(_: Sheet, header: Row) -> dict[int, str]:
    """The columns of results that run.xlsx has beside its prices, so that they draw no warning."""
    keys = enumerate(map(label_key, header.cells))
    return {at: f"{key} {at}" for at, key in keys if key in ("volume", "revenue")}


def _warn_of_other_prices(facility: Facility, plan: Plans, place: str) -> None:
    """Warn if the list differs from a price that the market sets."""
    streams, market_price = facility.streams, facility.streams.market_price
    differs = (
        streams.market_set & (np.abs(plan.prices - market_price) > typing_error(market_price))[0]
    )
    if differs.any():
        period, stream = np.argwhere(differs)[0]
        item, grade, _ = streams.names[stream]
        warn(
            f"{place} differs from the market in {counted(differs.sum(), 'price')}, such as "
            f"{shown(plan.prices[0, period, stream])} for {item} ({GRADE_TITLES[grade]}) where the "
            f"market pays {shown(market_price[period, stream])}. The market's prices were used."
        )


class _PriceListReader:
    """Collects the decisions in a price list row by row, and all its faults."""

    def __init__(self, table: SheetTable, facility: Facility, decisions: Decisions) -> None:
        self._table, self._facility, self._decisions = table, facility, decisions
        self._numbers = NumberReader(table.sheet, table.cells(decisions.kinds))
        self._faults = Faults()
        self._grades: dict[str, tuple[str, list[str]]] = {}
        for item, grade, _ in decisions.lines:
            grades = self._grades.setdefault(name_key(item), (item, []))[1]
            if grade != "disposed":
                grades.append(grade)
        # A price may be negative where the scenario has a charge.
        lowest = np.hstack([facility.products.threshold_price, facility.streams.market_price])
        charges = zip(facility.lines, lowest.min(axis=0) < 0, strict=True)
        self._may_charge = {line[:2] for line, is_charged in charges if is_charged}
        # These include the periods that are past or beyond the horizon.
        self._periods = facility.scenario.periods or facility.periods
        self._valid_decisions = set(decisions.all)
        self._first_row: dict[tuple[str, str, str | None], int] = {}
        self._given: dict[tuple[str, str, str, str | None], float | None] = {}
        self._suggestions_left = 20  # They are rationed, as each compares with every name.

    def read(self, row: Row) -> None:
        labels = [self._table.cell(row, name) for name in ("item", "grade", "period")]
        place = self._table.sheet.place(row, *labels)
        try:
            if causes := [cell.cause for cell in labels if isinstance(cell, Unreadable)]:
                raise ValueError(f"a label {causes[0]}")
            line = (*self._item_and_grade(row), self._period(self._table.cell(row, "period")))
            if self._first_row.setdefault(line, row.number) != row.number:
                raise ValueError(f"is priced in row {self._first_row[line]} already. Keep one.")
        except ValueError as error:
            self._faults.add(place, str(error))
            return
        is_unplanned = line[2] not in (None, *self._facility.periods)
        may_charge = line[:2] in self._may_charge or is_unplanned
        for kind in self._decisions.kinds:
            try:
                cell = self._table.cell(row, kind)
                figure = _figure(kind, cell, self._numbers, may_charge)
                if (
                    figure
                    and (kind, *line[:2], self._facility.periods[0]) not in self._valid_decisions
                ):
                    raise ValueError(f"this row {_NO_SUCH_DECISION[kind]} Empty the cell.")
                self._given[kind, *line] = figure
            except ValueError as error:
                self._faults.add(f"{place}, {kind}", str(error))
                self._given[kind, *line] = 0.0

    def align_periods(self) -> None:
        """Adapt a list that was made in an earlier period or with another horizon, and warn."""
        periods, planned, past = self._periods, self._facility.periods, self._facility.past.periods
        named = {period for *_, period in self._first_row}
        if not (priced := [period for period in periods if period in named]):
            return
        notes = []
        if elapsed := [period for period in priced if period in past]:
            notes.append(f"Left out as past: {listed(elapsed)}.")
        if beyond := [period for period in priced if period not in (*past, *planned)]:
            notes.append(f"Left out as beyond the horizon: {listed(beyond)}.")
        later = [period for period in periods[periods.index(priced[-1]) + 1 :] if period in planned]
        if past and later:
            self._carry_forward(priced[-1], later)
            notes.append(f"The rows of {priced[-1]} stand for {listed(later)} too.")
        if notes:
            warn(f"{self._table.sheet.place()} has other periods than the plan. {' '.join(notes)}")

    def _carry_forward(self, last: str, later: list[str]) -> None:
        """Repeat the rows of the list's last period in the later ones.

        A row for all periods takes precedence. Where the market sets the price, neither that price
        nor the amount to sell is repeated.
        """
        for kind, item, grade, period in self._decisions.all:
            number = self._first_row.get((item, grade, last))
            if period in later and number and (item, grade, None) not in self._first_row:
                self._first_row[item, grade, period] = number
                if kind == "process" or ("sell", item, grade, period) not in self._valid_decisions:
                    self._given[kind, item, grade, period] = self._given[kind, item, grade, last]

    def values(self) -> Array:
        """The value of each decision, or NaN. A row for one period overrides a row for all."""

        def value(decision: Decision) -> float | None:
            for_period = self._given.get(decision)
            return self._given.get((*decision[:3], None)) if for_period is None else for_period

        values = np.array([value(decision) for decision in self._decisions.all], dtype=float)
        for (item, grade), periods in self._unpriced(values).items():
            self._faults.add(*self._missing_price_fault(item, grade, periods))
        self._faults.raise_if_any()
        return values

    def _unpriced(self, values: Array) -> dict[tuple[str, str], list[str]]:
        """For each item and grade, the periods in which it needs a price and has none."""
        facility = self._facility
        demand = facility.streams.demand.intercept[:, facility.streams.priced]
        # The prices come first among the decisions, line by line and then period by period.
        is_needed = np.hstack([facility.products.returns_per_price, demand]).T.ravel() > 0
        unpriced: dict[tuple[str, str], list[str]] = {}
        for number in np.flatnonzero(is_needed & np.isnan(values[: len(is_needed)])):
            _, item, grade, period = self._decisions.all[number]
            has_row = any(
                (item, grade, row_period) in self._first_row for row_period in (period, None)
            )
            if grade != "acquisition" or not has_row:  # An empty buy-back price is no offer.
                unpriced.setdefault((item, grade), []).append(period)
        return unpriced

    def _missing_price_fault(self, item: str, grade: str, periods: list[str]) -> tuple[str, str]:
        """The place and the cause to report for a missing price."""
        place = self._table.sheet.place()
        rows = (self._first_row.get((item, grade, period)) for period in (*periods, None))
        if number := next(filter(None, rows), None):
            cause = "is missing. Write a price of 0 or more."
            return f"{place}, row {number} ({item}, {grade}), price", cause
        is_partial = len(periods) < len(self._facility.periods)
        when = f" for {', '.join(periods)}" if is_partial else ""
        return place, f"{item} has no {grade} price{when}. Add a row for it."

    def _item_and_grade(self, row: Row) -> tuple[str, str]:
        item, grade = (text_of(self._table.cell(row, name)) for name in ("item", "grade"))
        if name_key(item) not in self._grades:
            self._suggestions_left -= 1
            items = (name for name, _ in self._grades.values())
            hint = suggestion(item, list(items)) if self._suggestions_left >= 0 else ""
            raise ValueError(f"the scenario has no item {shown(item)}. {hint}")
        item, grades = self._grades[name_key(item)]
        if not grades:
            raise ValueError("is disposable and has no price. Remove the row.")
        if (known := grade_named(grade)) not in grades:
            raise ValueError(f"this item has no grade {shown(grade)}. {suggestion(grade, grades)}")
        return item, known

    def _period(self, cell: Cell) -> str | None:
        """The period that a cell names. An empty cell gives None, which means every period."""
        if cell is None:
            return None
        if period := period_named(cell, self._periods):
            return period
        hint = suggestion(text_of(cell), self._periods)
        raise ValueError(f"the scenario has no period {shown(text_of(cell))}. {hint}")


def _figure(kind: str, cell: Cell, numbers: NumberReader, may_charge: bool) -> float | None:
    """The price or amount in a cell. Only a price can be negative, and only if `may_charge`."""
    figure = field_value(kind, cell, numbers)
    if figure is not None and figure < 0 and not (may_charge and kind == "price"):
        what = "a price" if kind == "price" else "an amount"
        raise ValueError(f"{shown(figure)} is negative. Write {what} of 0 or more.")
    return None if figure is None else as_number(0.0 if abs(figure) < 1e-12 else figure)
