"""Choosing the columns that no history can do without."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.errors import Faults, InputError, closest, shown, suggestion
from prfmoo.io.history.days import date_columns
from prfmoo.io.history.items import names_in
from prfmoo.io.history.ledger import FIGURES, Column, Ledger
from prfmoo.io.names import Names
from prfmoo.terms import name_key

_NEEDS: Final = {
    "date": "Add it, with dates such as 2024-01-31.",
    "item": "Add it, even if all rows are of one item: the name ties a curve to the scenario.",
    "price": "Add it, with the price of one unit, or the amount of each line.",
    "quantity": "Add it, with the units sold.",
}
_MANY_LABELS: Final = 30


def obey(ledger: Ledger, chosen: Mapping[str, str]) -> None:
    """A role is for the column that the analyst named alone, but a line has many statuses."""
    alone = [role for role, text in chosen.items() if role != "status" or name_key(text) == "none"]
    for column in ledger.having(*alone):
        column.give_role("other")
    headed = {name_key(own.heading.text): own for own in reversed(ledger.columns)}
    for role, text in chosen.items():
        if found := headed.get(name_key(text)):
            if found.is_chosen:
                raise InputError.at(f"--column {role}", f"{found} is the {found.role} already.")
            found.give_role(role)
            found.is_chosen = True
        elif name_key(text) != "none":
            headings = [own.heading.text for own in ledger.columns if not own.is_implied]
            cause = f"has no column {shown(text)}. {suggestion(text, [*filter(None, headings)])}"
            raise InputError.at(ledger.header_place, cause)
    ledger.settled.update(alone)


def choose_columns(ledger: Ledger, names: Names) -> None:
    """The price is left open, since several columns may have a part in it."""
    _correct_roles(ledger)
    faults = Faults()
    prices = _numeric_first(ledger.having("price"))
    for role, candidates in {
        "date": date_columns(ledger, _filled_first(ledger, ledger.having("date"))),
        "item": _items(ledger, names),
        "quantity": _quantities(ledger),
        "price": prices or ledger.having("amount"),
    }.items():
        with faults.gathering():
            if not candidates:
                raise _missing(ledger, role)
            _require_one(ledger, candidates, role)
            if role != "price":
                ledger.use(candidates[0], role).give_role(role)
    faults.raise_if_any()


def _require_one(ledger: Ledger, candidates: Sequence[Column], role: str) -> None:
    """Refuse a choice between two columns that nothing tells apart."""
    if len(candidates) > 1 and candidates[0].heading.is_usual:
        first, second = (column.heading for column in candidates[:2])
        if (first.rank, first.grossness) == (second.rank, second.grossness):
            raise InputError.at(
                ledger.header_place,
                f"there are two columns for {role}, {shown(first.text)} and {shown(second.text)}. "
                f"Keep one, or name it with --column {role}=HEADING.",
            )


def _correct_roles(ledger: Ledger) -> None:
    """Where the cells, or the other headings, belie a heading."""
    has_tare = any(column.heading.says(r"\btar[ea]\b") for column in ledger.columns)
    for column in (own for own in ledger.having(*FIGURES, "per") if not own.is_chosen):
        heading = column.heading
        if heading.role == "per":  # which "price_unit" is not
            if not ledger.having("price") and ledger.share(ledger.figures(column) % 1 > 0) > 0.2:
                column.give_role("price")
        elif not (column.is_numeric or heading.is_usual) and column.filled.any():
            column.give_role("")
        elif has_tare and heading.says("^(net|netto|gross)$"):  # weights, and not money
            is_quantity = heading.is_net and "quantity" not in ledger.settled
            column.give_role("quantity" if is_quantity else "other")


def _numeric_first(columns: Sequence[Column]) -> list[Column]:
    return sorted(columns, key=lambda column: not column.is_numeric)


def _filled_first(ledger: Ledger, columns: Sequence[Column]) -> list[Column]:
    return sorted(columns, key=lambda own: (ledger.share(own.filled) < 0.5, own.heading.rank))


def _items(ledger: Ledger, names: Names) -> list[Column]:
    """The one that holds the scenario's names, or else by heading."""

    def merit(column: Column) -> tuple[bool, float]:
        found = names_in(names, column, ledger.kept)
        return bool(found) and column.heading.words == "item", found

    headed = _filled_first(ledger, ledger.having("item"))
    headed.sort(key=partial(_is_a_numbering, ledger, list(headed)))
    if "item" in ledger.settled:
        return headed
    merits = {own: merit(own) for own in (*headed, *ledger.having("", "other", "status", "grade"))}
    best = max(merits, key=merits.__getitem__, default=None)
    if best and merits[best][1]:
        return [own for own in merits if merits[own] == merits[best]]
    # A note on a row of its own heads no group.
    headed = [own for own in headed if not own.is_implied or ledger.share(own.filled) > 0.9]
    titles = (own for own in ledger.having("") if own.is_implied and len(set(own.cells)) > 2)
    return headed or [own for own in titles if not re.search(r"\d", str(own.cells))]


def _is_a_numbering(ledger: Ledger, rivals: Sequence[Column], column: Column) -> bool:
    """Of orders, or of the lines in each: those start at 1 or 10, whatever the goods."""
    names = next((own for own in rivals if not own.is_numeric), column)
    if column.is_numeric and pd.Series(ledger.figures(column)).min() in (1, 10):
        return bool(
            pd.Series(names.codes).groupby(column.codes).nunique().drop(0, errors="ignore").max()
            > 1
        )
    return len(column.cells) > max(_MANY_LABELS, len(column.codes) / 4)


def _quantities(ledger: Ledger) -> list[Column]:
    """The one by which prices make amounts, or else by heading."""
    prices, amounts = ledger.with_figures("price"), ledger.with_figures("amount")
    headed = _numeric_first(sorted(ledger.having("quantity"), key=lambda own: own.heading.rank))
    if len(headed) == 1 or "quantity" in ledger.settled:
        return headed

    def agreement(quantity: Column) -> float:
        shares = [0.0]
        for price, amount in product(prices, set(amounts) - {quantity}):
            made = ledger.figures(quantity) * ledger.figures(price)
            powers = np.log10(np.abs(ledger.figures(amount) / made))  # prices may be by the 100
            shares.append(ledger.share(np.abs(powers - powers.round()) < 0.001))
        return max(shares) if max(shares) >= 0.25 else 0.0

    def is_priced(quantity: Column) -> bool:
        return bool(prices and prices[0].measure.weight and quantity.measure.weight)

    if headed:
        return sorted(headed, key=lambda own: (-agreement(own), not is_priced(own)))
    found = {column: agreement(column) for column in ledger.with_figures("", "amount", "pieces")}
    return sorted(filter(found.get, found), key=lambda own: -found[own])


def _missing(ledger: Ledger, role: str) -> InputError:
    free = [own.heading.text for own in ledger.having("", "other") if not own.is_implied]
    with_word = [own for own in free if role in own.casefold()]
    amounts = [own.heading.text for own in ledger.columns if own.heading.words == "amount"]
    with_word += amounts * (role == "quantity")
    way_out = f"{_NEEDS[role]} If it is there, name it with --column {role}=HEADING."
    if meant := closest(role, free, cutoff=0.7) or next(iter(with_word), None):
        way_out = f"If {shown(meant)} is it, name it {role!r}, or give --column {role}=HEADING."
    return InputError.at(ledger.header_place, f"the column {role} is missing. {way_out}")
