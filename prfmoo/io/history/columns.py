"""Choosing the columns that no history can do without."""

import datetime
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product
from typing import Final

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from prfmoo.arrays import Index, Mask
from prfmoo.errors import Faults, InputError, closest, shown, suggestion
from prfmoo.io.headings import heading_of
from prfmoo.io.history.ledger import FIGURES, Column, Ledger
from prfmoo.io.names import Names, grade_named, grade_of
from prfmoo.tables.dates import is_date, read_dates
from prfmoo.tables.sheets import Cell, text_of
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


_EPOCH: Final = datetime.date(1970, 1, 1).toordinal()
_PARTS: Final = {
    "year": "year|yr|jahr",
    "month": "month|mon|monat",
    "day": "day|day of month|tag",
    "week": "week|week of year|wk|kw|woche",
}
_CELLS_TRIED: Final = 40


def date_columns(ledger: Ledger, headed: list[Column]) -> list[Column]:
    """Those that may hold the dates, the likeliest first. A count headed "weekend" does not."""
    # Dates that are written badly must be refused, and not replaced by those of another column.
    if headed and (headed[0].heading.says("date|datum") or _holds_dates(headed[0])):
        return headed
    word = f"({'|'.join(('period', *_PARTS.values()))})"
    others = [
        column
        for column in ([] if "date" in ledger.settled else ledger.having(""))
        # As a number, a month's 25000 visitors would pass for a date.
        if column.heading.says(rf"^({word} ?)+$" if column.is_numeric else rf"\b{word}\b")
    ]
    return [*filter(_holds_dates, (*headed, *others))] or _joined(ledger) or headed


def _holds_dates(column: Column) -> bool:
    cells = column.cells[1 :: len(column.cells) // _CELLS_TRIED + 1]
    return sum(is_date(cell, column.heading.says("week")) for cell in cells) > len(cells) / 2


def _whole(cell: Cell) -> str:
    return text_of(cell).removesuffix(".0")


def _joined(ledger: Ledger) -> list[Column]:
    """One column of dates, if a year has a month or a week in a column beside it."""
    parts = {
        part: column
        for part, words in _PARTS.items()
        for column in reversed(ledger.columns)
        if column.heading.says(rf"^((calendar|iso|sales?|order|invoice) )?({words})( n\w+)?$")
        and (column.is_numeric or part != "day")  # not the names of weekdays
    }
    orders = (("year", "month", "day"), ("month", "year"), ("week", "year"))
    order = next((order for order in orders if parts.keys() >= set(order)), ())
    columns = [parts[part] for part in order]
    if not order or ("date" in ledger.settled and not any(part.is_chosen for part in columns)):
        return []
    texts = pd.DataFrame({part: parts[part].map(_whole, object) for part in order})
    texts["year"] = texts["year"].where(texts["year"] != "").ffill().fillna("")  # as a pivot has it
    cells: list[Cell] = [" ".join(line) if all(line) else None for line in texts.to_numpy()]
    heading = heading_of(" and ".join(column.heading.text for column in columns))
    joined = Column.of(heading._replace(words=" ".join(order)), cells)
    ledger.columns = [joined, *(column for column in ledger.columns if column not in columns)]
    return [joined]


def days_of(ledger: Ledger) -> Index:
    """From 1 January 1970, and 0 for a line that lacks its figures.

    If the sheets cannot settle their dates together, each does alone.
    """
    date, quantity = ledger.used["date"], ledger.used["quantity"]
    is_priced = np.any([own.filled for own in ledger.having("price", "amount")], axis=0)
    is_idle = date.filled & ~is_priced & ~(np.abs(ledger.figures(quantity)) > 0)
    lines = (quantity.filled & is_priced) | is_idle  # the others will be left out
    try:
        return _days(ledger, lines, 0)
    except InputError:
        sheets = ledger.account.sheet_of
        by_sheet = [_days(ledger, lines & (sheets == at), at) for at in np.unique(sheets)]
        return np.asarray(np.sum(by_sheet, axis=0))


def _days(ledger: Ledger, lines: Mask, sheet: int) -> Index:
    column, account = ledger.used["date"], ledger.account
    own = np.flatnonzero(lines & ledger.kept)
    codes, firsts = np.unique(column.codes[own], return_index=True)
    cells = [column.cells[code] for code in codes.tolist()]
    rows = dict(zip(cells, map(account.row, own[firsts].tolist()), strict=True))
    dates = read_dates(account.sheets[sheet], rows, "week" in column.heading.words)
    days = np.zeros(len(column.cells), dtype=np.intp)
    days[codes] = [dates[cell].toordinal() - _EPOCH for cell in cells]
    return days[column.codes] * lines


_GRADES: Final = ("high_grade", "as_is", "scrap", "acquisition")
_DISCOUNT: Final = re.compile(r"(\w+ )?(discount|rabatt|coupon)s?\b.{0,12}", re.IGNORECASE)
_LINES_TRIED: Final = 2000


def names_in(names: Names, column: Column, lines: Mask) -> float:
    """The more of the scenario's names a column has, and on the more lines, the higher."""
    if not names.items:
        return 0.0
    codes = column.codes[lines]
    if len(column.cells) > _LINES_TRIED:
        codes = np.random.default_rng(0).choice(codes, _LINES_TRIED)
    counts, found = Counter(codes.tolist()), Counter[str]()
    for code, count in counts.items():
        found[names.within(text_of(column.cells[code]))[0]] += count
    del found[""]
    # A column of products may only say what the parts were taken from.
    kinds = [item.location[0] for item in names.items if item.name in found]
    parts = kinds.count("components")
    return (len(found) + parts) * found.total() / max(len(codes), 1)


def items_and_grades(ledger: Ledger, names: Names) -> tuple[NDArray[np.object_], ...]:
    column = ledger.used["item"]
    ledger.read(column, bool, bool)  # refuses a cell that has no value
    codes = np.unique(column.codes[ledger.kept])
    meant = np.full((len(column.cells), 2), "", dtype=object)
    meant[codes] = names.exported_as([text_of(column.cells[code]) for code in codes])
    items, grades = meant[column.codes].T
    for label in (own for own in meant[codes, 0] if _DISCOUNT.fullmatch(own)):
        ledger.account.remark(
            f"The lines of {shown(label)} were not taken off the prices of the others. Export each "
            "line's price after discounts."
        )
    if graded := _grade_column(ledger):
        stated = ledger.read(ledger.use(graded, "grade"), _required_grade, str)
        grades = np.where(graded.filled, stated, grades)
    return items, np.where(grades == "", "high_grade", grades)


def _grade_column(ledger: Ledger) -> Column | None:
    """The one whose cells are grades, or else the one that is plainly headed so."""
    headed = ledger.having("grade")
    others = [] if "grade" in ledger.settled else ledger.having("", "status", "item", "label")
    for column in (own for own in (*headed, *others) if own in ledger.unused):
        if len(column.cells) < 50 and (texts := set(column.texts_in(ledger.kept)) - {""}):
            # A lone "Used" tells no grades apart, and "New" may be a kind of customer.
            is_varied = len(set(map(grade_of, texts))) > 1 or (column in headed and len(texts) > 1)
            meaning = grade_of if is_varied else grade_named
            if all(map(meaning, texts)) and (column in headed or texts != {"High"}):
                return column
    plain = (own for own in headed if own.is_chosen or own.heading.is_usual)
    return next((own for own in plain if own in ledger.unused), None)


def _required_grade(cell: Cell) -> str:
    if (grade := grade_of(label := text_of(cell))) not in _GRADES and label:
        way_out = suggestion(label, _GRADES)
        raise ValueError(f"{shown(label)} is not a grade. {way_out} Or give --column grade=none.")
    return grade
