"""The table of actuals, which grows by a pasted block of rows each period."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, Final

from prfmoo.errors import listed, warn
from prfmoo.io.names import SECTIONS, Names, grade_of
from prfmoo.io.records import read_records
from prfmoo.io.scenario.origins import Origins
from prfmoo.io.scenario.stock_counts import Converter, figure_columns
from prfmoo.scenario.actuals import Actual
from prfmoo.tables.header import Table, find_table, top_rows
from prfmoo.tables.labels import is_total, label_key
from prfmoo.tables.sheets import Cell, Row, Sheet, unprotected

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
ALIASES: Final = {word: field for field, own in _ALSO_KNOWN_AS.items() for word in own.split()}


def read_actuals(sheet: Sheet, data: Mapping[str, Any], origins: Origins) -> list[Any]:
    rows: list[dict[str, Any]] = []
    counted: dict[tuple[object, ...], tuple[dict[str, Any], set[Shelf]]] = {}
    for block in _blocks(sheet):
        for place, shelf, values in _records(block, data, origins):
            if rows and "period" in rows[-1]:  # a pivot table names it once for each block
                values.setdefault("period", rows[-1]["period"])
            first, shelves = counted.setdefault(tuple(map(values.get, LABELS)), (values, set()))
            is_elsewhere = bool(shelves) and shelf not in shelves and all((shelf, *shelves))
            shelves.add(shelf)
            # Any other figure might be repeated on each shelf's row, so only stock is added up.
            if is_elsewhere and values.keys() & first.keys() == {*LABELS, "stock"}:
                first |= values | {"stock": first["stock"] + values["stock"]}
            else:
                origins.places["actuals", len(rows)] = place
                rows.append(values)
    return rows


def _records(
    block: Sheet, data: Mapping[str, Any], origins: Origins
) -> Iterator[tuple[str, Shelf, dict[str, Any]]]:
    """Each row's place in the file, where its stock lies, and its values."""
    table, places, units = _table(block)
    items, converter = Names(data, "item", *SECTIONS), Converter(table, units, data)
    # The converter sees to weights, so no warning is to say that they were left as they are.
    records = read_records(table, LABELS, {**data, "weight_unit": ""}, origins.faults)
    # Pasted into a workbook, a name such as =x keeps the apostrophe that guarded it.
    labels = [values.get("item", "") for *_, values in records]
    labels = [label if items.find(label) else unprotected(label) for label in labels]
    dressed = [label for label in labels if not items.find(label)]
    names = dict(zip(dressed, items.exported_as(dressed), strict=True))
    for label, (row, place, values) in zip(labels, records, strict=True):
        name, grade = names.get(label, (label, ""))
        if grade := grade_of(stated := values.get("grade", "")) or stated or grade:
            values["grade"] = grade
        if item := items.find(name):
            values["item"] = item.name
            try:
                converter.convert(row, item, values)
            except ValueError as error:
                origins.faults.add(place, str(error))
        if (bought := values.pop("bought", None)) is not None:  # in a column beside the sales
            if bought and values.get("quantity"):
                origins.faults.add(place, "is both bought and sold. Give each its own row.")
            values["quantity"] = values.get("quantity") or bought
        yield place, tuple(row.within(places)), values


def _table(block: Sheet) -> tuple[Table, list[int], list[int]]:
    """The fields less any totals, and the columns that name places and units."""
    fields = (*COLUMNS, "bought")
    spellings = {field: field for field in fields} | ALIASES
    table = find_table(block, fields, LABELS, ALIASES, partial(figure_columns, spellings=spellings))
    places, units = (
        [at for key, at in table.columns.items() if key.startswith(kind)]
        for kind in ("place ", "unit ")
    )
    rows = table.less_asides(LABELS)
    totals = {row.number for row in rows if any(map(is_total, row.within(places)))}
    if 0 < len(totals) < len(rows):
        warn(f"{block.place()}: totals of places were left out, in row {listed(sorted(totals))}.")
        rows = [row for row in rows if row.number not in totals]
    columns = {key: at for key, at in table.columns.items() if key in fields}
    return replace(table, columns=columns, rows=rows), places, units


def has_every_column(sheet: Sheet) -> bool:
    """As expected.csv has them. No sheet of the analyst's own is headed so by chance."""
    return any({*COLUMNS} <= {*map(label_key, row.cells)} for row in top_rows(sheet))


def _blocks(sheet: Sheet) -> Iterator[Sheet]:
    """A pasted header counts for the rows beneath it, as its columns may be in another order."""
    headers = [(at, row.cells) for at, row in enumerate(sheet.rows) if _is_header(row)]
    starts = [at for (_, before), (at, own) in pairwise(headers) if own != before]
    for start, end in pairwise([0, *starts, None]):
        yield replace(sheet, rows=sheet.rows[start:end])


def _is_header(row: Row) -> bool:
    keys = (label_key(cell) for cell in row.cells if isinstance(cell, str))
    return {ALIASES.get(key, key) for key in keys} >= {*LABELS}
