"""Actuals as a stock system exports them: which column holds each figure, and in which unit."""

import re
from collections.abc import Mapping
from typing import Any, Final

from prfmoo.errors import InputError, listed, shown, warn
from prfmoo.inputs.headings import heading_of
from prfmoo.inputs.measures import Measure, is_unit, measure_in, measure_of
from prfmoo.inputs.names import Item
from prfmoo.inputs.other_units import warn_of_other_units
from prfmoo.scenario.actuals import FIGURES
from prfmoo.scenario.schema import Scenario
from prfmoo.tables.header import Table, top_rows
from prfmoo.tables.labels import label_key
from prfmoo.tables.sheets import Cell, Formatted, Row, Sheet, looks_like_a_figure, text_of
from prfmoo.tables.units import CURRENCIES, units_in

AMOUNTS: Final = (*(figure for figure in FIGURES if figure != "price"), "bought")
_PLACE: Final = r"locat|warehouse|shelf|\b(bin|site|store|lot|batch|serial)\b|lager(ort|platz)"
_NOT_SALES: Final = re.compile(rf"{_PLACE}|stock|inventor|count\b|valuation|cost|reserved", re.I)


def figure_columns(sheet: Sheet, header: Row, spellings: Mapping[str, str]) -> dict[int, str]:
    """The column of each figure, of the unit and of places. Keys with a space are not figures."""
    rows = [row for row in sheet.rows if row.number > header.number and row.cells != header.cells]
    keys: dict[int, str] = {}
    rivals: dict[str, dict[int, list[Cell]]] = {}
    doubts: dict[str, str] = {}
    for at, text in enumerate(map(text_of, header.cells)):
        heading, cells = heading_of(text), [row.at(at) for row in rows]
        spelt = field = spellings.get(label_key(text))
        if spelt in (None, "quantity") and heading.is_stock_count:
            field = "stock" if spelt or any(map(looks_like_a_figure, cells)) else None
        if field in (*AMOUNTS, "price"):
            keys[at] = f"unread {at}"
            if not (other := _other_figure(field, text, cells)):
                rivals.setdefault(field, {})[at] = cells
                continue
            warn(f"{sheet.place(header)}: the column {shown(text)} {other}, and was left out.")
            if spelt and any(cells):
                doubts[field] = f"the column {shown(text)} {other}"
        elif not field and heading.role == "unit":
            keys[at] = f"unit {at}"
        elif not field and heading.says(_PLACE):
            keys[at] = f"place {at}"
    for field in sorted(doubts.keys() - rivals.keys()):
        way_out = f"Head the column that gives the {field} {field!r}, or remove this one."
        raise InputError.at(sheet.place(header), f"{doubts[field]}. {way_out}")
    if rivals.keys() == {"quantity"}:
        _require_sales(sheet, header, header.at(min(rivals["quantity"])))
    return keys | {_one_of(sheet, header, field, found): field for field, found in rivals.items()}


def _other_figure(field: str, text: str, cells: list[Cell]) -> str:
    """What the column holds instead of this field, if anything."""
    heading = heading_of(text)
    texts = {cell.unit if isinstance(cell, Formatted) else cell for cell in (text, *cells)}
    is_money = any(units_in(unit, CURRENCIES) for unit in texts if isinstance(unit, str))
    if field != "price" and (is_money or heading.says(r"value|worth|wert\b")):
        return "holds money, not an amount"
    return "is not what the period ended with" if heading.is_other_figure else ""


def _one_of(sheet: Sheet, header: Row, field: str, rivals: Mapping[int, list[Cell]]) -> int:
    """An empty column gives way to a filled one, and any other heading to the field's name."""
    filled = [at for at, cells in rivals.items() if any(cell is not None for cell in cells)]
    first, *others = [at for at in filled if label_key(header.at(at)) == field] or filled or rivals
    headings = {at: shown(text_of(header.at(at))) for at in (first, *filled)}
    if any(rivals[at] != rivals[first] for at in others):
        cause = f"there are two columns for {field}: {listed(headings.values())}. Keep one."
        raise InputError.at(sheet.place(header), cause)
    for at in (at for at in filled if rivals[at] != rivals[first]):
        warn(f"{sheet.place(header)}: {headings[at]} was left out in favour of {headings[first]}.")
    return first


def _require_sales(sheet: Sheet, header: Row, heading: Cell) -> None:
    """In a stock report, a column headed "Quantity" is what is on hand."""
    above = (cell for row in top_rows(sheet) if row.number <= header.number for cell in row.cells)
    is_report = any(_NOT_SALES.search(text_of(cell)) for cell in (sheet.path.stem, *above))
    if is_report and not heading_of(text_of(heading)).says("sold|sales"):
        raise InputError.at(
            sheet.place(header),
            f"the column {shown(text_of(heading))} may hold what was sold or what is in stock. "
            "Head it 'sold' or 'stock'.",
        )


class Converter:
    """Brings a row's figures to the scenario's units: pieces, or its unit of weight."""

    def __init__(self, table: Table, units: list[int], settings: Mapping[str, Any]) -> None:
        self._table, self._units = table, units
        default = Scenario.model_fields["weight_unit"].default
        self._weight_unit = str(settings.get("weight_unit", default))
        titles = (row for row in top_rows(table.sheet) if row.number < table.header.number)
        cells = (cell for row in titles for cell in row.cells)
        warn_of_other_units(table.sheet, cells, settings, ["weight_unit"])

    def convert(self, row: Row, item: Item, values: dict[str, Any]) -> None:
        """Raises ValueError, worded for the analyst."""
        labels = [text_of(cell) for cell in row.within(self._units)]
        stated = next(filter(is_unit, labels), "") or next(iter(labels), "")
        is_weighed = values.get("grade") == "scrap" or item.fields.get("kind") == "recyclable"
        for field in (field for field in (*AMOUNTS, "price") if values.get(field)):
            heading, cell = self._table.heading(field), self._table.cell(row, field)
            label, measure = heading, measure_in(heading, [cell])
            if field != "price" or not heading_of(heading).says(r"\b(each|per|piece|pcs?)\b"):
                measure = measure if measure.weight else _pack_in(heading) or measure
                if stated and measure == Measure():
                    label, measure = stated, measure_of(stated)
            size = self._size(label, measure, is_weighed, item)
            values[field] *= 1 / size if field == "price" else size

    def _size(self, label: str, measure: Measure, is_weighed: bool, item: Item) -> float:
        unit = self._weight_unit if is_weighed else "single pieces"
        way_out = f"Give {item.name} in {unit}, and name that unit or none."
        if measure.pack and (is_unit(label) or units_in(label, CURRENCIES)):
            raise ValueError(f"nothing says how much {shown(label)} is. {way_out}")
        if measure.pack:
            warn(
                f"{self._table.sheet.place()}: figures in {shown(label)} were taken as they stand."
            )
        says_pieces = re.search(r"(?i)\b(pcs?|pieces?|stk|stück)\b", label)
        if measure.weight and not is_weighed and not says_pieces:
            raise ValueError(f"{shown(label)} is a weight, but this grade is counted. {way_out}")
        if is_weighed and says_pieces and not measure.weight and item.fields.get("weight") != 1:
            raise ValueError(f"{shown(label)} is a count, but this grade is weighed. {way_out}")
        return measure.in_units_of(measure_of(unit).weight)


def _pack_in(heading: str) -> Measure | None:
    """As in "Stock (dozens)" or "Stock (boxes of 12)"."""
    brackets = re.findall(r"[(\[](.*?)[)\]]", heading)
    return next((measure_of(text) for text in brackets if is_unit(text)), None)
