"""Reads the table of actuals, which grows by a pasted block of rows each period.

A block may come straight from a stock system, with other headings and units, and with a row for
each shelf.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, Final

from prfmoo.errors import InputError, listed, shown, warn
from prfmoo.io.headings import classify_heading
from prfmoo.io.names import ITEM_SECTIONS, ItemLookup, ScenarioItem, grade_or_condition
from prfmoo.io.records import read_records
from prfmoo.io.scenario.origins import Origins
from prfmoo.io.unit_sizes import (
    UnitOfMeasure,
    is_unit,
    parse_unit,
    unit_of_column,
    warn_of_other_units,
)
from prfmoo.scenario.actuals import FIGURES, Actual
from prfmoo.scenario.schema import Scenario
from prfmoo.tables.header import SheetTable, find_table, top_rows
from prfmoo.tables.labels import is_total, label_key
from prfmoo.tables.numbers import is_nothing, is_number
from prfmoo.tables.sheets import (
    Cell,
    NumberWithUnit,
    Row,
    Sheet,
    looks_like_a_figure,
    text_of,
    unescaped,
)
from prfmoo.tables.units import CURRENCIES, units_in

Shelf = tuple[Cell, ...]  # the warehouse, bin or lot of a row, if it names any

COLUMNS: Final = tuple(Actual.model_fields)
LABELS: Final = ("period", "item", "grade")
_ALSO_KNOWN_AS: Final = {
    "period": "month week quarter date",
    "item": "name product component part",
    "grade": "condition",
    "price": "prices unitprice meanprice averageprice avgprice actualprice",
    "quantity": "qty volume sold soldbought unitssold qtysold quantitysold",
    "arrived": "arrivals received returns passivereturns",
    "process": "processed",
    "stock": "closingstock endstock endingstock inventory closinginventory endinginventory onhand",
}
ALIASES: Final = {word: field for field, words in _ALSO_KNOWN_AS.items() for word in words.split()}

_AMOUNTS: Final = (*(figure for figure in FIGURES if figure != "price"), "bought")
_PLACE: Final = r"locat|warehouse|shelf|\b(bin|site|store|lot|batch|serial)\b|lager(ort|platz)"
_NOT_SALES: Final = re.compile(rf"{_PLACE}|stock|inventor|count\b|valuation|cost|reserved", re.I)
_UNIT: Final = r"^(?!.*(price|cost|weight|business)).*(\bunits?$|\buo ?m\b|of measure|einheit)"
_PIECES: Final = re.compile(r"\b(pcs?|pieces?|each|stk|stück)\b", re.I)
# These units are not converted, since the scenario's piece may well be a metre or a litre.
_UNCONVERTED_UNITS: Final = re.compile(r"m[23²³]?|ft|l|(met|lit)(re|er)s?|feet", re.I)


def read_actuals(sheet: Sheet, data: Mapping[str, Any], origins: Origins) -> list[Any]:
    """The rows of actuals as raw data, with the stock on several shelves added up."""
    rows: list[dict[str, Any]] = []
    counted: dict[tuple[object, ...], tuple[dict[str, Any], set[Shelf]]] = {}
    for block in _blocks(sheet):
        for place, shelf, values in _records(block, data, origins):
            if rows and "period" in rows[-1]:  # A pivot table names each period only once.
                values.setdefault("period", rows[-1]["period"])
            first, shelves = counted.setdefault(tuple(map(values.get, LABELS)), (values, set()))
            is_another_shelf = bool(shelves) and shelf not in shelves and all((shelf, *shelves))
            shelves.add(shelf)
            # Any other figure might be repeated on each shelf's row, so only stock is added up.
            if is_another_shelf and values.keys() & first.keys() == {*LABELS, "stock"}:
                first |= values | {"stock": first["stock"] + values["stock"]}
            else:
                origins.places["actuals", len(rows)] = place
                rows.append(values)
    return rows


def has_every_column(sheet: Sheet) -> bool:
    """Whether the sheet has all the columns of expected.csv, which none has by chance."""
    return any({*COLUMNS} <= {*map(label_key, row.cells)} for row in top_rows(sheet))


def _blocks(sheet: Sheet) -> Iterator[Sheet]:
    """Split the sheet at each header that differs from the last, as its columns may have moved."""
    headers = [(at, row.cells) for at, row in enumerate(sheet.rows) if _is_header(row)]
    starts = [at for (_, previous), (at, cells) in pairwise(headers) if cells != previous]
    for start, end in pairwise([0, *starts, None]):
        yield replace(sheet, rows=sheet.rows[start:end])


def _is_header(row: Row) -> bool:
    keys = (label_key(cell) for cell in row.cells if isinstance(cell, str))
    return {ALIASES.get(key, key) for key in keys} >= {*LABELS}


def _records(
    block: Sheet, data: Mapping[str, Any], origins: Origins
) -> Iterator[tuple[str, Shelf, dict[str, Any]]]:
    """Each row's place in the file, its shelf, and its values in the scenario's units."""
    table, places, units = _find_actuals(block)
    items, converter = ItemLookup(data, "item", *ITEM_SECTIONS), _UnitConverter(table, units, data)
    # Weights are converted below, so the warning that nothing is converted is switched off.
    records = read_records(table, LABELS, {**data, "weight_unit": ""}, origins.faults)
    # A name such as =x is written with an apostrophe against formulas, which survives pasting.
    labels = [values.get("item", "") for *_, values in records]
    labels = [label if items.find(label) else unescaped(label) for label in labels]
    compound = [label for label in labels if not items.find(label)]
    names = dict(zip(compound, items.match_export_labels(compound), strict=True))
    for label, (row, place, values) in zip(labels, records, strict=True):
        name, grade = names.get(label, (label, ""))
        stated = values.get("grade", "")
        if grade := grade_or_condition(stated) or stated or grade:
            values["grade"] = grade
        if item := items.find(name):
            values["item"] = item.name
            try:
                converter.convert(row, item, values)
            except ValueError as error:
                origins.faults.add(place, str(error))
        if (bought := values.pop("bought", None)) is not None:  # Purchases may have a column.
            if bought and values.get("quantity"):
                origins.faults.add(place, "is both bought and sold. Give each its own row.")
            values["quantity"] = values.get("quantity") or bought
        yield place, tuple(row.within(places)), values


def _find_actuals(block: Sheet) -> tuple[SheetTable, list[int], list[int]]:
    """The table without its totals, the columns that name a shelf, and those that name a unit."""
    fields = (*COLUMNS, "bought")
    spellings = {field: field for field in fields} | ALIASES
    table = find_table(
        block, fields, LABELS, ALIASES, partial(_classify_columns, spellings=spellings)
    )
    places, units = (
        [at for key, at in table.columns.items() if key.startswith(kind)]
        for kind in ("place ", "unit ")
    )
    rows = table.without_asides(LABELS)
    totals = {row.number for row in rows if any(map(is_total, row.within(places)))}
    if 0 < len(totals) < len(rows):
        warn(f"{block.place()}: totals of places were left out, in row {listed(sorted(totals))}.")
        rows = [row for row in rows if row.number not in totals]
    columns = {key: at for key, at in table.columns.items() if key in fields}
    return replace(table, columns=columns, rows=rows), places, units


def _classify_columns(sheet: Sheet, header: Row, spellings: Mapping[str, str]) -> dict[int, str]:
    """A key for each column: a figure's field, or "unit N", "place N" or "unread N"."""
    rows = [row for row in sheet.rows if row.number > header.number and row.cells != header.cells]
    keys: dict[int, str] = {}
    candidates: dict[str, dict[int, list[Cell]]] = {}
    skipped: dict[str, str] = {}
    for at, text in enumerate(map(text_of, header.cells)):
        heading, cells = classify_heading(text), [row.at(at) for row in rows]
        named_field = field = spellings.get(label_key(text))
        if named_field in (None, "quantity") and heading.is_stock_count:
            field = "stock" if named_field or any(map(looks_like_a_figure, cells)) else None
        if field in (*_AMOUNTS, "price"):
            keys[at] = f"unread {at}"
            if not (reason := _reason_to_skip(field, text, cells)):
                candidates.setdefault(field, {})[at] = cells
                continue
            warn(f"{sheet.place(header)}: the column {shown(text)} {reason}, and was left out.")
            if named_field and any(cells):
                skipped[field] = f"the column {shown(text)} {reason}"
        elif not field and heading.says(_UNIT) and any(map(_is_word, cells)):
            keys[at] = f"unit {at}"
        elif not field and heading.says(_PLACE):
            keys[at] = f"place {at}"
    for field in sorted(skipped.keys() - candidates.keys()):
        way_out = f"Head the column that gives the {field} {field!r}, or remove this one."
        raise InputError.at(sheet.place(header), f"{skipped[field]}. {way_out}")
    if candidates.keys() == {"quantity"}:
        _require_sales(sheet, header, header.at(min(candidates["quantity"])))
    return keys | {
        _choose_column(sheet, header, field, columns): field
        for field, columns in candidates.items()
    }


def _is_word(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_number(cell)


def _reason_to_skip(field: str, text: str, cells: list[Cell]) -> str:
    """Why a column that is headed like this field does not hold it, or "" if it does."""
    heading = classify_heading(text)
    texts = {cell.unit if isinstance(cell, NumberWithUnit) else cell for cell in (text, *cells)}
    is_money = any(units_in(unit, CURRENCIES) for unit in texts if isinstance(unit, str))
    if field != "price" and (is_money or heading.says(r"value|worth|wert\b")):
        return "holds money, not an amount"
    return "is not what the period ended with" if heading.is_other_figure else ""


def _choose_column(
    sheet: Sheet, header: Row, field: str, candidates: Mapping[int, list[Cell]]
) -> int:
    """Choose among the columns for one field, and refuse equal candidates that disagree.

    A filled column is preferred to an empty one, and the field's exact name to any other heading.
    """
    filled = [at for at, cells in candidates.items() if any(cell is not None for cell in cells)]
    exactly_named = [at for at in filled if label_key(header.at(at)) == field]
    first, *others = exactly_named or filled or candidates
    headings = {at: shown(text_of(header.at(at))) for at in (first, *filled)}
    if any(candidates[at] != candidates[first] for at in others):
        cause = f"there are two columns for {field}: {listed(headings.values())}. Keep one."
        raise InputError.at(sheet.place(header), cause)
    for at in (at for at in filled if candidates[at] != candidates[first]):
        warn(f"{sheet.place(header)}: {headings[at]} was left out in favour of {headings[first]}.")
    return first


def _require_sales(sheet: Sheet, header: Row, heading: Cell) -> None:
    """Refuse a bare "Quantity" in a stock report, where it may be what is on hand, not sales."""
    above = (cell for row in top_rows(sheet) if row.number <= header.number for cell in row.cells)
    is_report = any(_NOT_SALES.search(text_of(cell)) for cell in (sheet.path.stem, *above))
    if is_report and not classify_heading(text_of(heading)).says("sold|sales"):
        raise InputError.at(
            sheet.place(header),
            f"the column {shown(text_of(heading))} may hold what was sold or what is in stock. "
            "Head it 'sold' or 'stock'.",
        )


class _UnitConverter:
    """Converts a row's figures to the scenario's units: pieces, or its unit of weight."""

    def __init__(self, table: SheetTable, units: list[int], settings: Mapping[str, Any]) -> None:
        self._table, self._units = table, units
        default = Scenario.model_fields["weight_unit"].default
        self._weight_unit = str(settings.get("weight_unit", default))
        # A unit in a title, or in a column such as "Weight unit", need not be that of the figures.
        named = {cell for row in table.rows for cell in row.within(units)}
        named.update(cell for row in table.unit_rows for cell in row.cells)
        cells = (cell for cell in table.unit_cells(()) if cell not in named)
        warn_of_other_units(table.sheet, cells, settings, ["weight_unit"])

    def convert(self, row: Row, item: ScenarioItem, values: dict[str, Any]) -> None:
        """Convert `values` in place. A bad unit raises a ValueError worded for the analyst."""
        is_weighed = values.get("grade") == "scrap" or item.fields.get("kind") == "recyclable"
        for field in (field for field in (*_AMOUNTS, "price") if values.get(field)):
            size = self._size(*self._unit(row, field), is_weighed, item)
            values[field] *= 1 / size if field == "price" else size

    def _unit(self, row: Row, field: str) -> tuple[str, UnitOfMeasure]:
        """The unit of a figure, both as it is written and parsed.

        A unit in the heading or in the number format takes precedence over a column of units.
        """
        heading, cell = self._table.heading(field), self._table.cell(row, field)
        measure = unit_of_column(heading, [cell])
        shown_unit = cell.unit if isinstance(cell, NumberWithUnit) else ""
        for text in (*re.findall(r"[(\[](.+?)[)\]]", heading), heading.split()[-1], shown_unit):
            # A number is a size in "(100 kg)", but not in "(kg, 31 May)".
            is_plain = not measure.weight or re.fullmatch(r"\d[\d.,' ]*\w+", text)
            if is_plain and is_unit(text) and parse_unit(text) != UnitOfMeasure():
                return text, parse_unit(text)
        if measure != UnitOfMeasure() or _PIECES.search(heading):
            return heading, measure
        stated = text_of(next(iter(row.within(self._units)), None))
        if "/" in stated and units_in(stated, CURRENCIES):  # "EUR/t" applies only to the price.
            stated = stated.partition("/")[2] if field == "price" else ""
        if is_nothing(stated) or _UNCONVERTED_UNITS.fullmatch(stated):
            return "", UnitOfMeasure()
        return stated, parse_unit(stated) if is_unit(stated) else UnitOfMeasure(pack=stated)

    def _size(
        self, label: str, measure: UnitOfMeasure, is_weighed: bool, item: ScenarioItem
    ) -> float:
        """How many of the scenario's units there are in one `measure`."""
        unit = self._weight_unit if is_weighed else "single pieces"
        way_out = f"Give {item.name} in {unit}, and name that unit or none."
        if measure.pack:
            raise ValueError(f"nothing says how much {shown(label)} is. {way_out}")
        says_pieces = _PIECES.search(label)  # A heading may name both, as in "(pcs or kg)".
        if measure.weight and not is_weighed and not says_pieces:
            raise ValueError(f"{shown(label)} is a weight, but this grade is counted. {way_out}")
        if is_weighed and says_pieces and not measure.weight and item.fields.get("weight") != 1:
            raise ValueError(f"{shown(label)} is a count, but this grade is weighed. {way_out}")
        return measure.in_units_of(parse_unit(unit).weight)
