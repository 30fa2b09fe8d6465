"""Choosing the columns that every history needs, and reading each line's date, item and grade."""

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
from prfmoo.io.headings import classify_heading
from prfmoo.io.history.ledger import FIGURES, Column, Ledger
from prfmoo.io.names import ItemLookup, grade_named, grade_or_condition
from prfmoo.tables.dates import is_date, read_dates
from prfmoo.tables.sheets import Cell, text_of
from prfmoo.terms import name_key

_ADVICE_IF_MISSING: Final = {
    "date": "Add it, with dates such as 2024-01-31.",
    "item": "Add it, even if all rows are of one item: the name ties a curve to the scenario.",
    "price": "Add it, with the price of one unit, or the amount of each line.",
    "quantity": "Add it, with the units sold.",
}
_MANY_LABELS: Final = 30
_EPOCH: Final = datetime.date(1970, 1, 1).toordinal()
_DATE_PARTS: Final = {
    "year": "year|yr|jahr",
    "month": "month|mon|monat",
    "day": "day|day of month|tag",
    "week": "week|week of year|wk|kw|woche",
}
_CELLS_TRIED: Final = 40
_GRADES: Final = ("high_grade", "as_is", "scrap", "acquisition")
_DISCOUNT: Final = re.compile(r"(\w+ )?(discount|rabatt|coupon)s?\b.{0,12}", re.IGNORECASE)
_LINES_TRIED: Final = 2000


def apply_chosen_columns(ledger: Ledger, chosen: Mapping[str, str]) -> None:
    """Gives each role to the column that the analyst named, and takes it from all others.

    Status is the exception, since a line may have several.
    """
    exclusive = [
        role for role, text in chosen.items() if role != "status" or name_key(text) == "none"
    ]
    for column in ledger.having(*exclusive):
        column.give_role("other")
    by_heading = {
        name_key(candidate.heading.text): candidate for candidate in reversed(ledger.columns)
    }
    for role, text in chosen.items():
        if named := by_heading.get(name_key(text)):
            if named.is_chosen:
                raise InputError.at(f"--column {role}", f"{named} is the {named.role} already.")
            named.give_role(role)
            named.is_chosen = True
        elif name_key(text) != "none":
            headings = [
                candidate.heading.text for candidate in ledger.columns if not candidate.is_implied
            ]
            cause = f"has no column {shown(text)}. {suggestion(text, [*filter(None, headings)])}"
            raise InputError.at(ledger.header_place, cause)
    ledger.fixed_roles.update(exclusive)


def choose_columns(ledger: Ledger, names: ItemLookup) -> None:
    """Picks the date, item and quantity, and checks that there is a price or an amount.

    The price is picked later, since several columns may have a part in it.
    """
    _correct_roles(ledger)
    faults = Faults()
    prices = _numeric_first(ledger.having("price"))
    for role, candidates in {
        "date": date_columns(ledger, _filled_first(ledger, ledger.having("date"))),
        "item": _item_columns(ledger, names),
        "quantity": _quantity_columns(ledger),
        "price": prices or ledger.having("amount"),
    }.items():
        with faults.gathering():
            if not candidates:
                raise _missing_error(ledger, role)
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
    """Corrects a role where the cells, or the other headings, contradict the heading."""
    has_tare = any(column.heading.says(r"\btar[ea]\b") for column in ledger.columns)
    for column in ledger.having(*FIGURES, "per"):
        if column.is_chosen:
            continue
        heading = column.heading
        if heading.role == "per":  # A heading such as "price_unit" may be the price itself.
            if not ledger.having("price") and ledger.share(ledger.figures(column) % 1 > 0) > 0.2:
                column.give_role("price")
        elif not (column.is_numeric or heading.is_usual) and column.filled.any():
            column.give_role("")
        elif has_tare and heading.says("^(net|netto|gross)$"):  # These are weights, not money.
            is_quantity = heading.is_net and "quantity" not in ledger.fixed_roles
            column.give_role("quantity" if is_quantity else "other")


def _numeric_first(columns: Sequence[Column]) -> list[Column]:
    return sorted(columns, key=lambda column: not column.is_numeric)


def _filled_first(ledger: Ledger, columns: Sequence[Column]) -> list[Column]:
    return sorted(
        columns, key=lambda column: (ledger.share(column.filled) < 0.5, column.heading.rank)
    )


def _item_columns(ledger: Ledger, names: ItemLookup) -> list[Column]:
    """Ranks the item columns by the scenario's names in them, or else by their headings."""

    def merit(column: Column) -> tuple[bool, float]:
        score = _name_score(names, column, ledger.kept)
        return bool(score) and column.heading.words == "item", score

    headed = _filled_first(ledger, ledger.having("item"))
    headed.sort(key=partial(_is_a_numbering, ledger, list(headed)))
    if "item" in ledger.fixed_roles:
        return headed
    merits = {
        candidate: merit(candidate)
        for candidate in (*headed, *ledger.having("", "other", "status", "grade"))
    }
    best = max(merits, key=merits.__getitem__, default=None)
    if best and merits[best][1]:
        return [candidate for candidate in merits if merits[candidate] == merits[best]]
    # A stray note on a row by itself is not a group heading, so it must not pass for an item.
    headed = [
        candidate
        for candidate in headed
        if not candidate.is_implied or ledger.share(candidate.filled) > 0.9
    ]
    titles = (
        candidate
        for candidate in ledger.having("")
        if candidate.is_implied and len(set(candidate.cells)) > 2
    )
    return headed or [
        candidate for candidate in titles if not re.search(r"\d", str(candidate.cells))
    ]


def _is_a_numbering(ledger: Ledger, rivals: Sequence[Column], column: Column) -> bool:
    """Tells whether a column numbers the orders or their lines, rather than the goods.

    Line numbers start at 1 or 10 in each order, so one number stands for different goods.
    """
    names = next((rival for rival in rivals if not rival.is_numeric), column)
    if column.is_numeric and pd.Series(ledger.figures(column)).min() in (1, 10):
        names_by_number = pd.Series(names.codes).groupby(column.codes).nunique()
        return bool(names_by_number.drop(0, errors="ignore").max() > 1)
    return len(column.cells) > max(_MANY_LABELS, len(column.codes) / 4)


def _quantity_columns(ledger: Ledger) -> list[Column]:
    """Ranks the quantity columns by how often quantity × price = amount, or else by heading."""
    prices, amounts = ledger.with_figures("price"), ledger.with_figures("amount")
    headed = _numeric_first(
        sorted(ledger.having("quantity"), key=lambda candidate: candidate.heading.rank)
    )
    if len(headed) == 1 or "quantity" in ledger.fixed_roles:
        return headed

    def agreement(quantity: Column) -> float:
        shares = [0.0]
        for price, amount in product(prices, set(amounts) - {quantity}):
            computed = ledger.figures(quantity) * ledger.figures(price)
            powers = np.log10(np.abs(ledger.figures(amount) / computed))  # A price may be per 100.
            shares.append(ledger.share(np.abs(powers - powers.round()) < 0.001))
        return max(shares) if max(shares) >= 0.25 else 0.0

    def is_priced(quantity: Column) -> bool:
        return bool(prices and prices[0].measure.weight and quantity.measure.weight)

    if headed:
        return sorted(
            headed, key=lambda candidate: (-agreement(candidate), not is_priced(candidate))
        )
    agreements = {
        column: agreement(column) for column in ledger.with_figures("", "amount", "pieces")
    }
    return sorted(filter(agreements.get, agreements), key=lambda candidate: -agreements[candidate])


def _missing_error(ledger: Ledger, role: str) -> InputError:
    """Returns the error for a missing role, with the column that may have been meant."""
    free = [column.heading.text for column in ledger.having("", "other") if not column.is_implied]
    with_word = [text for text in free if role in text.casefold()]
    amounts = [column.heading.text for column in ledger.columns if column.heading.words == "amount"]
    if role == "quantity":
        with_word += amounts
    way_out = f"{_ADVICE_IF_MISSING[role]} If it is there, name it with --column {role}=HEADING."
    if meant := closest(role, free, cutoff=0.7) or next(iter(with_word), None):
        way_out = f"If {shown(meant)} is it, name it {role!r}, or give --column {role}=HEADING."
    return InputError.at(ledger.header_place, f"the column {role} is missing. {way_out}")


def date_columns(ledger: Ledger, headed: list[Column]) -> list[Column]:
    """Returns the columns that may hold the dates, the likeliest first.

    The cells are checked too, so that a count headed "weekend" is not taken for dates.
    """
    # Dates that are written badly must be refused, and not replaced by those of another column.
    if headed and (headed[0].heading.says("date|datum") or _holds_dates(headed[0])):
        return headed
    word = f"({'|'.join(('period', *_DATE_PARTS.values()))})"
    others = [
        column
        for column in ([] if "date" in ledger.fixed_roles else ledger.having(""))
        # As a number, a month's 25000 visitors would pass for a date.
        if column.heading.says(rf"^({word} ?)+$" if column.is_numeric else rf"\b{word}\b")
    ]
    return [*filter(_holds_dates, (*headed, *others))] or _joined_date_parts(ledger) or headed


def _holds_dates(column: Column) -> bool:
    cells = column.cells[1 :: len(column.cells) // _CELLS_TRIED + 1]
    return sum(is_date(cell, column.heading.says("week")) for cell in cells) > len(cells) / 2


def _integer_text(cell: Cell) -> str:
    return text_of(cell).removesuffix(".0")


def _joined_date_parts(ledger: Ledger) -> list[Column]:
    """Joins a year with a month, a week, or a month and day, into one column of dates."""
    parts = {
        part: column
        for part, words in _DATE_PARTS.items()
        for column in reversed(ledger.columns)
        if column.heading.says(rf"^((calendar|iso|sales?|order|invoice) )?({words})( n\w+)?$")
        and (column.is_numeric or part != "day")  # not the names of weekdays
    }
    orders = (("year", "month", "day"), ("month", "year"), ("week", "year"))
    order = next((order for order in orders if parts.keys() >= set(order)), ())
    columns = [parts[part] for part in order]
    if not order or ("date" in ledger.fixed_roles and not any(part.is_chosen for part in columns)):
        return []
    texts = pd.DataFrame({part: parts[part].map(_integer_text, object) for part in order})
    # A pivot table states each year only once.
    texts["year"] = texts["year"].where(texts["year"] != "").ffill().fillna("")
    cells: list[Cell] = [" ".join(line) if all(line) else None for line in texts.to_numpy()]
    heading = classify_heading(" and ".join(column.heading.text for column in columns))
    joined = Column.of(heading._replace(words=" ".join(order)), cells)
    ledger.columns = [joined, *(column for column in ledger.columns if column not in columns)]
    return [joined]


def days_of(ledger: Ledger) -> Index:
    """Returns each line's day from 1 January 1970, or 0 for a line that lacks its figures.

    If no one date format fits all sheets, each sheet is read by itself.
    """
    date, quantity = ledger.used["date"], ledger.used["quantity"]
    is_priced = np.any([column.filled for column in ledger.having("price", "amount")], axis=0)
    is_idle = date.filled & ~is_priced & ~(np.abs(ledger.figures(quantity)) > 0)
    lines = (quantity.filled & is_priced) | is_idle  # The other lines will be left out.
    try:
        return _days(ledger, lines, 0)
    except InputError:
        sheets = ledger.log.sheet_of
        by_sheet = [_days(ledger, lines & (sheets == at), at) for at in np.unique(sheets)]
        return np.asarray(np.sum(by_sheet, axis=0))


def _days(ledger: Ledger, lines: Mask, sheet: int) -> Index:
    column, log = ledger.used["date"], ledger.log
    positions = np.flatnonzero(lines & ledger.kept)
    codes, firsts = np.unique(column.codes[positions], return_index=True)
    cells = [column.cells[code] for code in codes.tolist()]
    rows = dict(zip(cells, map(log.row, positions[firsts].tolist()), strict=True))
    dates = read_dates(log.sheets[sheet], rows, "week" in column.heading.words)
    days = np.zeros(len(column.cells), dtype=np.intp)
    days[codes] = [dates[cell].toordinal() - _EPOCH for cell in cells]
    return days[column.codes] * lines


def _name_score(names: ItemLookup, column: Column, lines: Mask) -> float:
    """Scores a column by how many of the scenario's names it has, and on how many lines."""
    if not names.items:
        return 0.0
    codes = column.codes[lines]
    if len(column.cells) > _LINES_TRIED:
        codes = np.random.default_rng(0).choice(codes, _LINES_TRIED)
    counts, lines_by_name = Counter(codes.tolist()), Counter[str]()
    for code, count in counts.items():
        lines_by_name[names.within(text_of(column.cells[code]))[0]] += count
    del lines_by_name[""]
    # Components count twice, since a column of products may only say what they were taken from.
    kinds = [item.location[0] for item in names.items if item.name in lines_by_name]
    parts = kinds.count("components")
    return (len(lines_by_name) + parts) * lines_by_name.total() / max(len(codes), 1)


def items_and_grades(ledger: Ledger, names: ItemLookup) -> tuple[NDArray[np.object_], ...]:
    """Returns each line's item and grade. The default grade is high_grade."""
    column = ledger.used["item"]
    ledger.read(column, bool, bool)  # This refuses an unreadable cell, such as #REF!.
    codes = np.unique(column.codes[ledger.kept])
    by_cell = np.full((len(column.cells), 2), "", dtype=object)
    by_cell[codes] = names.match_export_labels([text_of(column.cells[code]) for code in codes])
    items, grades = by_cell[column.codes].T
    for label in (name for name in by_cell[codes, 0] if _DISCOUNT.fullmatch(name)):
        ledger.log.remark(
            f"The lines of {shown(label)} were not taken off the prices of the others. Export each "
            "line's price after discounts."
        )
    if graded := _grade_column(ledger):
        stated = ledger.read(ledger.use(graded, "grade"), _required_grade, str)
        grades = np.where(graded.filled, stated, grades)
    return items, np.where(grades == "", "high_grade", grades)


def _grade_column(ledger: Ledger) -> Column | None:
    """Returns the column whose cells are grades, or else one that is plainly headed so."""
    headed = ledger.having("grade")
    others = [] if "grade" in ledger.fixed_roles else ledger.having("", "status", "item", "label")
    for column in (candidate for candidate in (*headed, *others) if candidate in ledger.unused):
        if len(column.cells) < 50 and (texts := set(column.texts_in(ledger.kept)) - {""}):
            # A lone "Used" tells no grades apart, and "New" may be a kind of customer.
            is_varied = len(set(map(grade_or_condition, texts))) > 1 or (
                column in headed and len(texts) > 1
            )
            meaning = grade_or_condition if is_varied else grade_named
            if all(map(meaning, texts)) and (column in headed or texts != {"High"}):
                return column
    plain = (candidate for candidate in headed if candidate.is_chosen or candidate.heading.is_usual)
    return next((candidate for candidate in plain if candidate in ledger.unused), None)


def _required_grade(cell: Cell) -> str:
    if (grade := grade_or_condition(label := text_of(cell))) not in _GRADES and label:
        way_out = suggestion(label, _GRADES)
        raise ValueError(f"{shown(label)} is not a grade. {way_out} Or give --column grade=none.")
    return grade
