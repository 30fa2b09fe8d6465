"""Which of an export's many columns make the sales history."""

import re
from collections.abc import Collection
from typing import Final

from prfmoo.errors import Faults, closest, listed, shown, warn
from prfmoo.tables.choice import Fit
from prfmoo.tables.header import Table, find_header, header_fit, table_under
from prfmoo.tables.labels import is_for_people, label_key
from prfmoo.tables.sheets import Row, Sheet, text_of
from prfmoo.tables.units import COUNTS, CURRENCIES, WEIGHTS, spellings, units_in
from prfmoo.terms import squeeze

REQUIRED: Final = ("date", "item", "price", "quantity")
# The most preferred first: the day of the sale, a name before a code, the price that was paid.
_HEADINGS: Final = {
    "date": "date, invoice date, sale date, sales date, date of sale, date sold, transaction date, "
    "order date, billing date, document date, posting date, datum, date time, timestamp, "
    "week start, week starting, week beginning, week commencing, week of, week ending, week end, "
    "period start, start date, year week, iso week, week, year month, month, period, day, "
    "created at, ship date, shipping date, delivery date, due date, rechnungsdatum, "
    "belegdatum",
    "item": "item, item name, product name, part name, component name, product, part, component, "
    "article, item description, product description, product title, product service, name, sku, "
    "item code, product code, stock code, part number, part no, item number, item no, "
    "article number, item id, product id, lineitem name, material, description, "
    "artikel, artikelbezeichnung, bezeichnung, artikelnummer",
    "grade": "grade, condition, quality, zustand",
    "price": "price, net unit price, unit price, price per unit, price each, unit selling price, "
    "net price, selling price, sale price, sales price, average price, avg price, "
    "average unit price, average selling price, item price, lineitem price, price excl vat, "
    "price ex vat, gross price, list price, rate, einzelpreis, stückpreis, preis",
    "quantity": "quantity, quantity sold, qty sold, units sold, sold quantity, sales quantity, "
    "sales qty, quantity invoiced, invoiced quantity, qty invoiced, qty, quantity shipped, "
    "qty shipped, quantity ordered, order quantity, order qty, units, unit sales, sales volume, "
    "volume, total quantity, total qty, total units, total volume, pieces, pcs, sold, "
    "lineitem quantity, menge, stückzahl, anzahl",
    "sold_out": "sold out, is sold out, stockout, stocked out, out of stock, oos, ausverkauft",
}
FIELDS: Final = tuple(_HEADINGS)
_SPELLINGS: Final = {
    squeeze(heading): field for field, own in _HEADINGS.items() for heading in own.split(",")
}
_RANKS: Final = {key: rank for rank, key in enumerate(_SPELLINGS)}
# "Price per kg", "Unit price EUR", "Quantity in t"
_UNIT_BEHIND: Final = re.compile(
    rf"(?:[ _](?:per|in)[ _]|/)(?:{spellings(WEIGHTS)}|{COUNTS})$"
    rf"|(?:[ _]in)?[ _](?:{spellings(CURRENCIES)})(?:/\w+)?$",
    re.IGNORECASE,
)
_SUM_OF_MONEY: Final = re.compile(r"amount|total|revenue|turnover|value", re.IGNORECASE)
_MOST_NAMED: Final = 8
_NEEDS: Final = {
    "date": "Add it, with dates such as 2024-01-31.",
    "item": "Add it, even if all rows are of one item: the name ties a curve to the scenario.",
    "price": "Add it, with the price of one unit.",
    "quantity": "Add it, with the units sold.",
}


def history_fit(sheet: Sheet) -> Fit:
    return header_fit(sheet, FIELDS, REQUIRED, _SPELLINGS)


def history_table(sheet: Sheet) -> Table:
    header = find_header(sheet, _SPELLINGS, REQUIRED)
    table = table_under(sheet, header, _columns(sheet, header), "item")
    # In an export whose rows are all as wide as its header, no number has been split in two.
    if any(row.width != header.width for row in table.rows):
        table.check_spills()
    return table


def _columns(sheet: Sheet, header: Row) -> dict[str, int]:
    faults, place = Faults(), sheet.place(header)
    headings = [text_of(cell) for cell in header.cells]
    keys = list(map(_key, headings))
    fitting: dict[str, list[int]] = {}
    for at in sorted((at for at, key in enumerate(keys) if key), key=lambda at: _RANKS[keys[at]]):
        fitting.setdefault(_SPELLINGS[keys[at]], []).append(at)
    others = {at: text for at, text in enumerate(headings) if text and not is_for_people(text)}
    choices = []
    for field, (best, *rivals) in fitting.items():
        others.pop(best, None)
        if rivals and keys[rivals[0]] == keys[best]:
            faults.add(place, f"there are two columns for {field}. Keep one.")
        elif keys[best] != squeeze(field) and rivals:
            choices.append(
                f"{place}: {shown(headings[best])} was read as the {field}, not "
                f"{_listed([headings[at] for at in rivals])}. To use another, name it {field!r}."
            )
            others = {at: text for at, text in others.items() if at not in rivals}
    for field in REQUIRED:
        if field not in fitting:
            faults.add(place, f"the column {field} is missing. {_way_out(field, others.values())}")
    faults.raise_if_any()
    for choice in choices:
        warn(choice)
    if others:
        pooled = " With no column named grade, all is high grade." * ("grade" not in fitting)
        warn(f"{place}: these columns were not used: {_listed(others.values())}.{pooled}")
    return {field: own[0] for field, own in fitting.items()}


def _key(heading: str) -> str:
    """Empty if the heading names no field."""
    keys = (label_key(heading), label_key(_UNIT_BEHIND.sub("", heading[:200])))
    key = next((key for key in keys if key in _SPELLINGS), "")
    if _SPELLINGS.get(key) == "price" and _SUM_OF_MONEY.search(heading):  # "Price (total)"
        return ""
    if _SPELLINGS.get(key) == "quantity" and units_in(heading, CURRENCIES):  # "Volume (EUR)"
        return ""
    return key


def _way_out(field: str, others: Collection[str]) -> str:
    sums = [heading for heading in others if _SUM_OF_MONEY.search(heading)]
    likely = [own for own in others if own not in sums]
    with_word = (own for own in likely if field in own.casefold())
    if meant := closest(field, likely, cutoff=0.7) or next(with_word, None):
        return f"If {shown(meant)} is it, name it {field!r}."
    if sums and field in ("price", "quantity"):
        return f"{_NEEDS[field]} {shown(sums[0])} was not taken, since it may be a line's total."
    return _NEEDS[field]


def _listed(headings: Collection[str]) -> str:
    return listed(map(shown, headings), _MOST_NAMED)
