"""Reading a sales history, by invoice line or by period, with its rows as they are."""

import os
import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import compress
from typing import Final, NamedTuple, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from prfmoo import limits
from prfmoo.arrays import Array
from prfmoo.errors import Faults, InputError, listed, shown, suggestion, warn
from prfmoo.inputs.grades import grade_named
from prfmoo.inputs.history_columns import FIELDS, REQUIRED, history_fit, history_table
from prfmoo.inputs.other_units import UNIT_SETTINGS, warn_of_other_units
from prfmoo.inputs.records import field_value
from prfmoo.scenario.fields import as_number
from prfmoo.scenario.schema import Scenario
from prfmoo.tables.asides import totals_in_ledger
from prfmoo.tables.choice import Sought, best_sheet
from prfmoo.tables.dates import read_dates
from prfmoo.tables.formats.tabs import tabs_in
from prfmoo.tables.frames import frame_sheet
from prfmoo.tables.header import Table
from prfmoo.tables.numbers import NumberReader
from prfmoo.tables.sheets import Cell, Row, Sheet, Unreadable, text_of
from prfmoo.tables.text import as_path
from prfmoo.tables.truths import is_ticked
from prfmoo.terms import counted, name_key

HistorySource: TypeAlias = str | os.PathLike[str] | pd.DataFrame
_Value = TypeVar("_Value")

_GRADES: Final = ("high_grade", "as_is", "scrap", "acquisition")
_FIGURES: Final = ("price", "quantity")
_TITLE: Final = re.compile("history|sales|invoice", re.IGNORECASE)


class History(NamedTuple):
    """`lines` has the columns row, date, item, grade, price, quantity and sold_out.

    A price is NaN only where the quantity is 0.
    """

    place: str
    lines: pd.DataFrame


def read_history(source: HistorySource, scenario: Scenario | None = None) -> History:
    """A scenario only serves to notice figures in other units than its own."""
    table = history_table(_sheet(source))
    if scenario is not None:
        cells = [*map(table.heading, _FIGURES), *table.unit_cells(_FIGURES)]
        units = {setting: getattr(scenario, setting) for setting in UNIT_SETTINGS}
        warn_of_other_units(table.sheet, cells, units)
    return History(table.sheet.place(), _LinesReader(table).lines())


def _sheet(source: HistorySource) -> Sheet:
    if isinstance(source, pd.DataFrame):
        return frame_sheet(source, "history", REQUIRED, limits.HISTORY)
    tabs = tabs_in(as_path(source, "history"), limits.HISTORY)
    return best_sheet(tabs, Sought(_TITLE.search, history_fit))


class _LinesReader:
    def __init__(self, table: Table) -> None:
        self._table, self._faults = table, Faults()
        self._rows = table.rows
        columns = {field: table.columns.get(field, -1) for field in FIELDS}
        self._cells = {field: [row.at(at) for row in table.rows] for field, at in columns.items()}

    def lines(self) -> pd.DataFrame:
        totals = totals_in_ledger(self._rows, self._cells["date"], self._cells["item"])
        self._leave_out("with a total", totals)
        self._leave_out("without an item", [cell is None for cell in self._cells["item"]])
        prices, quantities = self._figures()
        self._faults.raise_if_any()
        lacking = np.isnan(quantities) | (np.isnan(prices) & (quantities != 0))
        self._leave_out("without a price or a quantity", lacking.tolist())
        if not self._rows:
            cause = "has no row with an item, a price and a quantity under this header."
            raise InputError.at(self._table.sheet.place(self._table.header), cause)
        columns = {
            "row": [row.number for row in self._rows],
            "date": self._dates(),
            "item": self._read("item", partial(_item, {})),
            "grade": self._read("grade", _grade),
            "price": prices[~lacking],
            "quantity": quantities[~lacking],
            "sold_out": self._read("sold_out", is_ticked),
        }
        self._faults.raise_if_any()
        return pd.DataFrame(columns)

    def _leave_out(self, kind: str, marks: Sequence[bool]) -> None:
        if any(marks):
            numbers = [row.number for row in compress(self._rows, marks)]
            warn(
                f"{self._table.sheet.place()}: left out {counted(len(numbers), 'row')} {kind} "
                f"(row{'s' * (len(numbers) > 1)} {listed(numbers)})."
            )
            kept = [not mark for mark in marks]
            self._rows = list(compress(self._rows, kept))
            self._cells = {field: list(compress(own, kept)) for field, own in self._cells.items()}

    def _figures(self) -> tuple[Array, Array]:
        """NaN where there is none. A dated row that has neither figure sold nothing."""
        numbers = NumberReader(self._table.sheet, {*self._cells["price"], *self._cells["quantity"]})
        prices, quantities = (
            np.array(self._read(field, partial(_figure, field, numbers)), dtype=float)
            for field in _FIGURES
        )
        pairs = zip(self._cells["date"], self._cells["quantity"], strict=True)
        is_blank = np.array([date is not None and own is None for date, own in pairs], dtype=bool)
        return prices, np.where(is_blank & np.isnan(prices), 0.0, quantities)

    def _dates(self) -> pd.DatetimeIndex | None:
        table, cells = self._table, self._cells["date"]
        first_rows: dict[Cell, Row] = {}
        for cell, row in zip(cells, self._rows, strict=True):
            first_rows.setdefault(cell, row)
        in_weeks = "week" in table.heading("date").casefold()
        with self._faults.gathering():
            dates = read_dates(table.sheet, first_rows, in_weeks)
            days = pd.DatetimeIndex(np.array(list(dates.values()), dtype="datetime64[ns]"))
            positions = {cell: at for at, cell in enumerate(dates)}
            return days[[positions[cell] for cell in cells]]
        return None

    def _read(self, field: str, meaning: Callable[[Cell], _Value]) -> list[_Value | None]:
        """Each distinct cell is read once, and so has one fault at most."""
        known: dict[tuple[type, Cell], _Value | None] = {}
        values = []
        for row, cell in zip(self._rows, self._cells[field], strict=True):
            key = type(cell), cell  # True is not 1
            if key not in known:
                try:
                    if isinstance(cell, Unreadable):
                        raise ValueError(cell.cause)
                    known[key] = meaning(cell)
                except ValueError as error:
                    known[key] = None
                    self._faults.add(f"{self._table.sheet.place(row)}, {field}", str(error))
            values.append(known[key])
        return values


def _figure(field: str, numbers: NumberReader, cell: Cell) -> float | None:
    figure = None if cell in ("NaN", "nan") else field_value(field, cell, numbers)
    # What a formula leaves of 0 is no reason to refuse a file.
    return None if figure is None else as_number(0.0 if abs(figure) < 1e-12 else figure)


def _item(first_spellings: dict[str, str], cell: Cell) -> str:
    return first_spellings.setdefault(name_key(text_of(cell)), text_of(cell))


def _grade(cell: Cell) -> str:
    label = text_of(cell)
    if (grade := grade_named(label) if label else "high_grade") not in _GRADES:
        raise ValueError(f"{shown(label)} is not a grade. {suggestion(label, _GRADES)}")
    return grade
