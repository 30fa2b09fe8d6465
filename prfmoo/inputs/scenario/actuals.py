"""The table of actuals, which grows by a pasted block of rows each period."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any, Final

from prfmoo.inputs.names import Names
from prfmoo.inputs.records import read_records
from prfmoo.inputs.scenario.origins import Origins
from prfmoo.scenario.actuals import Actual
from prfmoo.tables.header import find_table, top_rows
from prfmoo.tables.labels import label_key
from prfmoo.tables.sheets import Row, Sheet, unprotected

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
    items, rows = Names(data, "item", "product", "products", "components"), list[Any]()
    for block in _blocks(sheet):
        table = find_table(block, (*COLUMNS, "bought"), LABELS, ALIASES)
        table = replace(table, rows=table.less_asides(LABELS))
        for place, values in read_records(table, LABELS, data, origins.faults):
            # Pasted into a workbook, a name such as =x keeps the apostrophe that guarded it.
            label = values.get("item", "")
            if item := items.find(label) or items.find(unprotected(label)):
                values["item"] = item.name
            if rows and "period" in rows[-1]:  # a pivot table names it once for each block
                values.setdefault("period", rows[-1]["period"])
            if (bought := values.pop("bought", None)) is not None:  # in a column beside the sales
                if bought and values.get("quantity"):
                    origins.faults.add(place, "is both bought and sold. Give each its own row.")
                values["quantity"] = values.get("quantity") or bought
            origins.places["actuals", len(rows)] = place
            rows.append(values)
    return rows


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
