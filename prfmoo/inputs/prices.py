"""Reading a price list: a table of item, grade and price."""

import os
from pathlib import Path
from typing import Any, Final, TypeAlias

import numpy as np
import pandas as pd

from prfmoo.errors import Faults, InputError, shown, suggestion
from prfmoo.inputs.records import field_value
from prfmoo.model.facility import Facility, Plans
from prfmoo.scenario.fields import as_number, name_key
from prfmoo.tables.header import find_table, read_sheets
from prfmoo.tables.numbers import NumberReader
from prfmoo.tables.sheets import Cell, Sheet, gather_rows, text_of
from prfmoo.tables.text import as_path
from prfmoo.terms import GRADE_TITLES, squeeze

PriceSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | pd.Series[Any]"

_COLUMNS: Final = ("item", "grade", "price")
_ALIASES: Final = {"name": "item", "component": "item", "part": "item"}
_GRADES: Final = {
    squeeze(spelling): grade for grade, title in GRADE_TITLES.items() for spelling in (grade, title)
} | {"remanufactured": "high_grade", "high": "high_grade"}


def read_prices(source: PriceSource, facility: Facility) -> Plans:
    """One plan. Only what has no market may go without a price."""
    if isinstance(source, pd.Series) and "acquisition_price" in source:  # a row of plans
        rows = [(facility.scenario.product.name, "acquisition", source["acquisition_price"])]
        rows += [(n.item, n.grade, source[n.column]) for n in facility.names if n.column in source]
        source = pd.DataFrame(rows, columns=_COLUMNS)
    if isinstance(source, pd.DataFrame):
        sheets = [_frame_sheet(source)]
    else:
        sheets = read_sheets(as_path(source, "prices"), "price")
    table = find_table(sheets, _COLUMNS, _COLUMNS, _ALIASES)
    numbers = NumberReader(table.sheet, table.cells(["price"]))
    slots = _Slots(facility)
    faults, first_row = Faults(), dict[int, int]()
    prices = np.zeros(len(slots.needed))
    for row in table.records("item", "grade"):
        item, grade = (text_of(table.cell(row, column)) for column in _COLUMNS[:2])
        place = f"{table.sheet.place(row)} ({item[:60]}, {grade[:20]})"
        try:
            slot = slots.find(item, grade)
            if first_row.setdefault(slot, row.number) != row.number:
                raise ValueError(f"is priced in row {first_row[slot]} already. Keep one.")
            place += ", price"
            prices[slot] = _price(table.cell(row, "price"), numbers, slots.needed[slot])
        except ValueError as error:
            faults.add(place, str(error))
    for slot, (item, grade) in enumerate(slots.names):
        if slots.needed[slot] and slot not in first_row:
            faults.add(table.sheet.place(), f"{item} has no {grade} price. Add a row for it.")
    faults.raise_if_any()
    return Plans(prices[:1], prices[None, 1:])


class _Slots:
    """The acquisition price, then each stream."""

    def __init__(self, facility: Facility) -> None:
        scenario = facility.scenario
        self.names = [(scenario.product.name, "acquisition"), *(n[:2] for n in facility.names)]
        self.needed = [
            scenario.acquisition.returns_per_price > 0,
            *(facility.streams.demand.intercept > 0),
        ]
        self._items = [item for item, _ in self.names]
        self._by_item: dict[str, dict[str, int]] = {}
        for slot, (item, grade) in enumerate(self.names):
            grades = self._by_item.setdefault(name_key(item), {})
            if grade != "disposed":
                grades[grade] = slot
        self._suggestions_left = 20  # each one compares against every name

    def find(self, item: str, grade: str) -> int:
        grades = self._by_item.get(name_key(item))
        if grades is None:
            self._suggestions_left -= 1
            items = list(dict.fromkeys(self._items))
            hint = suggestion(item, items) if self._suggestions_left >= 0 else ""
            raise ValueError(f"the scenario has no item {shown(item)}. {hint}")
        if not grades:
            raise ValueError("is disposable and has no price. Remove the row.")
        slot = grades.get(_GRADES.get(squeeze(grade), ""))
        if slot is None:
            raise ValueError(
                f"this item has no grade {shown(grade)}. {suggestion(grade, [*grades])}"
            )
        return slot


def _price(cell: Cell, numbers: NumberReader, needed: bool) -> float:
    price = field_value("price", cell, numbers)
    if price is None and needed:
        raise ValueError("is missing. Write a price of 0 or more.")
    if price is not None and price < 0:
        raise ValueError(f"{shown(price)} is negative. Write a price of 0 or more.")
    return as_number(0.0 if price is None or price < 1e-12 else price)


def _frame_sheet(frame: pd.DataFrame) -> Sheet:
    def cell(value: object) -> Cell:
        if isinstance(value, int | float | np.number) and not isinstance(value, bool):
            return None if value != value else float(value)
        return None if value is None or value is pd.NA else str(value)

    if not isinstance(frame.columns[0] if len(frame.columns) else None, str):
        raise InputError.at("prices", f"needs the columns {', '.join(_COLUMNS)}.")
    frame = frame.reset_index() if any(frame.index.names) else frame
    records = [tuple(frame.columns), *frame.itertuples(index=False, name=None)]
    rows = ((number, map(cell, record)) for number, record in enumerate(records))
    return Sheet(Path("prices"), None, gather_rows(rows, "prices"))
