"""How amounts, lists and users' text are written out."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from html import escape
from typing import Final


def html_table(
    caption: str,
    header: Iterable[object],
    rows: Iterable[Iterable[object]],
    below: Iterable[str] = (),
) -> str:
    def text(value: object) -> str:
        return escape(str(value)).replace("$", "<span>$</span>")  # or two of them start a formula

    def row(cells: Iterable[object], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{text(cell)}</{tag}>' for cell in cells)}</tr>"

    head, body = row(header, "th"), "".join(row(cells, "td") for cells in rows)
    table = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
    notes = "".join(f"<div>{text(note)}</div>" for note in below)
    return f"<p><b>{text(caption)}</b></p>{table}{notes}"


_NOISE: Final = 1e-9


def decimals_for(size: float) -> int:
    """At least four digits, in whole units or from cents on: 120,476 and 12.40 and 0.1205."""
    if abs(size) < _NOISE:
        return 2
    decimals = 3 - math.floor(math.log10(abs(size)))
    return 0 if decimals <= 0 else max(decimals, 2)


def total(amount: float, currency: str, beside: float = 0.0) -> str:
    """A part or a difference has no more decimals than the total that it stands `beside`."""
    return money(amount, currency, decimals_for(max(abs(amount), abs(beside))))


def signed(change: float, currency: str, beside: float = 0.0) -> str:
    return "+" * bool(change > 0 and shows(change, beside)) + total(change, currency, beside)


def shows(amount: float, beside: float) -> bool:
    """Whether it would be printed as more than nothing."""
    return bool(round(amount, decimals_for(max(abs(amount), abs(beside)))))


def money(amount: float, currency: str, decimals: int = 2) -> str:
    """An amount with its currency: "$1,250.00", or "EUR 1,250.00" for a code."""
    sign = "-" if round(amount, decimals) < 0 else ""
    gap = " " if currency[-1:].isalpha() else ""
    return f"{sign}{currency}{gap}{abs(amount):,.{decimals}f}"


def last_place(margin: float) -> float:
    """The last place that a margin of error leaves meaningful: 1,000 for 3,200."""
    return 10.0 ** math.floor(math.log10(max(margin, 0.01)))


def to_last_place(amount: float, margin: float) -> float:
    step = last_place(margin)
    return round(round(amount / step) * step, 2)


def roughly(amount: float, margin: float, currency: str) -> str:
    return money(to_last_place(amount, margin), currency, 2 * (last_place(margin) < 1))


def decimals_of(figure: float) -> int:
    """As many as it has, and at least two."""
    return max(-int(Decimal(repr(float(figure))).as_tuple().exponent), 2)


def in_full(figure: float, currency: str = "") -> str:
    """A listed price or amount, which may be typed in as it is printed."""
    return money(figure, currency, decimals_of(figure))


def price_in_words(figure: float, currency: str = "") -> str:
    """A listed price. A negative one is a charge."""
    return "charge " * int(figure < 0) + in_full(abs(figure), currency)


def joined(parts: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def span_of(periods: Sequence[str]) -> str:
    """As in "Jan and Feb", or "Jan to Jun"."""
    return joined(periods) if len(periods) < 3 else f"{periods[0]} to {periods[-1]}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
