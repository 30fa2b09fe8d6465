"""From the rows of a price list to the figure of each decision."""

from typing import Final

import numpy as np

from prfmoo.arrays import Array
from prfmoo.errors import Faults, listed, shown, suggestion, warn
from prfmoo.io.grades import grade_named
from prfmoo.io.records import field_value
from prfmoo.model.decisions import Decision, Decisions
from prfmoo.model.facility import Facility
from prfmoo.scenario.fields import as_number
from prfmoo.tables.header import Table
from prfmoo.tables.numbers import NumberReader
from prfmoo.tables.periods import period_named
from prfmoo.tables.sheets import Cell, Row, Unreadable, text_of
from prfmoo.terms import name_key

_NOT_CHOSEN: Final = {
    "process": "has no amount to process: only free routing has, and only where nothing is scrap.",
    "sell": "has no amount to sell: only a price that the market sets has.",
    "keep": "has no amount to keep: only the acquisition row of a product that stores cores has.",
}


class ListReader:
    def __init__(self, table: Table, facility: Facility, decisions: Decisions) -> None:
        self._table, self._facility, self._decisions = table, facility, decisions
        self._numbers = NumberReader(table.sheet, table.cells(decisions.kinds))
        self._faults = Faults()
        self._grades: dict[str, tuple[str, list[str]]] = {}
        for item, grade, _ in decisions.lines:
            grades = self._grades.setdefault(name_key(item), (item, []))[1]
            grades += [grade] * (grade != "disposed")
        # A price may be negative where the scenario has a charge.
        lowest = np.hstack([facility.products.threshold_price, facility.streams.market_price])
        charges = zip(facility.lines, lowest.min(axis=0) < 0, strict=True)
        self._may_charge = {line[:2] for line, is_charged in charges if is_charged}
        self._periods = facility.scenario.periods or facility.periods  # also those not planned
        self._known = set(decisions.all)
        self._first_row: dict[tuple[str, str, str | None], int] = {}
        self._given: dict[tuple[str, str, str, str | None], float | None] = {}
        self._suggestions_left = 20  # each one compares against every name

    def read(self, row: Row) -> None:
        labels = [self._table.cell(row, name) for name in ("item", "grade", "period")]
        place = self._table.sheet.place(row, *labels)
        try:
            if causes := [cell.cause for cell in labels if isinstance(cell, Unreadable)]:
                raise ValueError(f"a label {causes[0]}")
            line = (*self._line(row), self._period(self._table.cell(row, "period")))
            if self._first_row.setdefault(line, row.number) != row.number:
                raise ValueError(f"is priced in row {self._first_row[line]} already. Keep one.")
        except ValueError as error:
            self._faults.add(place, str(error))
            return
        is_aside = line[2] not in (None, *self._facility.periods)
        may_charge = line[:2] in self._may_charge or is_aside
        for kind in self._decisions.kinds:
            try:
                cell = self._table.cell(row, kind)
                figure = _figure(kind, cell, self._numbers, may_charge)
                if figure and (kind, *line[:2], self._facility.periods[0]) not in self._known:
                    raise ValueError(f"this row {_NOT_CHOSEN[kind]} Empty the cell.")
                self._given[kind, *line] = figure
            except ValueError as error:
                self._faults.add(f"{place}, {kind}", str(error))
                self._given[kind, *line] = 0.0

    def suit_periods(self) -> None:
        """For a list that was made in an earlier period, or with another horizon."""
        periods, planned, past = self._periods, self._facility.periods, self._facility.past.periods
        named = {period for *_, period in self._first_row}
        if not (own := [period for period in periods if period in named]):
            return
        notes = []
        if over := [period for period in own if period in past]:
            notes.append(f"Left out as past: {listed(over)}.")
        if far := [period for period in own if period not in (*past, *planned)]:
            notes.append(f"Left out as beyond the horizon: {listed(far)}.")
        later = [period for period in periods[periods.index(own[-1]) + 1 :] if period in planned]
        if past and later:
            self._carry_on(own[-1], later)
            notes.append(f"The rows of {own[-1]} stand for {listed(later)} too.")
        if notes:
            warn(f"{self._table.sheet.place()} has other periods than the plan. {' '.join(notes)}")

    def _carry_on(self, last: str, later: list[str]) -> None:
        """A row for all periods goes first. What a market pays and takes is not repeated."""
        for kind, item, grade, period in self._decisions.all:
            number = self._first_row.get((item, grade, last))
            if period in later and number and (item, grade, None) not in self._first_row:
                self._first_row[item, grade, period] = number
                if kind == "process" or ("sell", item, grade, period) not in self._known:
                    self._given[kind, item, grade, period] = self._given[kind, item, grade, last]

    def values(self) -> Array:
        """NaN where none is given. A row for one period goes before a row for all."""

        def value(decision: Decision) -> float | None:
            own = self._given.get(decision)
            return self._given.get((*decision[:3], None)) if own is None else own

        values = np.array([value(decision) for decision in self._decisions.all], dtype=float)
        for (item, grade), periods in self._unpriced(values).items():
            self._faults.add(*self._missing(item, grade, periods))
        self._faults.raise_if_any()
        return values

    def _unpriced(self, values: Array) -> dict[tuple[str, str], list[str]]:
        facility = self._facility
        responses = [facility.products.returns_per_price, facility.streams.demand.intercept]
        responses[1] = responses[1][:, facility.streams.priced]
        is_needed = np.hstack(responses).T.ravel() > 0
        unpriced: dict[tuple[str, str], list[str]] = {}
        for number in np.flatnonzero(is_needed & np.isnan(values[: len(is_needed)])):
            _, item, grade, period = self._decisions.all[number]
            has_row = any((item, grade, own) in self._first_row for own in (period, None))
            if grade != "acquisition" or not has_row:  # an empty buy-back price is no offer
                unpriced.setdefault((item, grade), []).append(period)
        return unpriced

    def _missing(self, item: str, grade: str, periods: list[str]) -> tuple[str, str]:
        place = self._table.sheet.place()
        rows = (self._first_row.get((item, grade, period)) for period in (*periods, None))
        if number := next(filter(None, rows), None):
            return f"{place}, row {number} ({item}, {grade}), price", (
                "is missing. Write a price of 0 or more."
            )
        when = f" for {', '.join(periods)}" * (len(periods) < len(self._facility.periods))
        return place, f"{item} has no {grade} price{when}. Add a row for it."

    def _line(self, row: Row) -> tuple[str, str]:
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
        """None stands for every period."""
        if cell is None:
            return None
        if period := period_named(cell, self._periods):
            return period
        hint = suggestion(text_of(cell), self._periods)
        raise ValueError(f"the scenario has no period {shown(text_of(cell))}. {hint}")


def _figure(kind: str, cell: Cell, numbers: NumberReader, may_charge: bool) -> float | None:
    figure = field_value(kind, cell, numbers)
    if figure is not None and figure < 0 and not (may_charge and kind == "price"):
        what = "a price" if kind == "price" else "an amount"
        raise ValueError(f"{shown(figure)} is negative. Write {what} of 0 or more.")
    return None if figure is None else as_number(0.0 if abs(figure) < 1e-12 else figure)
