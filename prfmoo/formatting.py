"""Formatting of amounts, lists and HTML tables for people to read."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from html import escape
from typing import Final

_NOISE: Final = 1e-9  # Anything smaller is taken for 0.


def decimals_for(size: float) -> int:
    """The decimals that show at least four digits, and never just one: 120,476, 12.40, 0.1205."""
    if abs(size) < _NOISE:
        return 2
    decimals = 3 - math.floor(math.log10(abs(size)))
    return 0 if decimals <= 0 else max(decimals, 2)


def format_total(amount: float, currency: str, beside: float = 0.0) -> str:
    """Format an amount of money to at least four digits.

    A part or a difference gets no more decimals than the larger total that it is printed `beside`.
    """
    return money(amount, currency, decimals_for(max(abs(amount), abs(beside))))


def format_change(change: float, currency: str, beside: float = 0.0) -> str:
    """Like `format_total`, but with a plus sign before an increase that is large enough to show."""
    sign = "+" if change > 0 and prints_nonzero(change, beside) else ""
    return sign + format_total(change, currency, beside)


def prints_nonzero(amount: float, beside: float) -> bool:
    """Whether `format_total` would print the amount as something other than zero."""
    return bool(round(amount, decimals_for(max(abs(amount), abs(beside)))))


def money(amount: float, currency: str, decimals: int = 2) -> str:
    """Format an amount with its currency: "$1,250.00", or "EUR 1,250.00" for a code."""
    sign = "-" if round(amount, decimals) < 0 else ""
    gap = " " if currency[-1:].isalpha() else ""
    return f"{sign}{currency}{gap}{abs(amount):,.{decimals}f}"


def last_place(margin: float) -> float:
    """The smallest place value that a margin of error leaves meaningful: 1,000 for 3,200."""
    return 10.0 ** math.floor(math.log10(max(margin, 0.01)))


def to_last_place(amount: float, margin: float) -> float:
    """Round an amount to the last place that its margin of error leaves meaningful."""
    step = last_place(margin)
    return round(round(amount / step) * step, 2)


def roughly(amount: float, margin: float, currency: str) -> str:
    """Format an amount of money with only the digits that its margin of error supports."""
    decimals = 2 if last_place(margin) < 1 else 0
    return money(to_last_place(amount, margin), currency, decimals)


def decimals_of(figure: float) -> int:
    """The number of decimals needed to write a figure exactly, but at least two."""
    return max(-int(Decimal(repr(float(figure))).as_tuple().exponent), 2)


def format_exact(figure: float, currency: str = "") -> str:
    """Format a listed price or amount without rounding, so that it can be typed back in."""
    return money(figure, currency, decimals_of(figure))


def price_in_words(figure: float, currency: str = "") -> str:
    """Format a listed price, writing a negative one as a charge."""
    return ("charge " if figure < 0 else "") + format_exact(abs(figure), currency)


def joined(parts: Sequence[str]) -> str:
    """Join words as in "a, b and c"."""
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def span_of(periods: Sequence[str]) -> str:
    """Name consecutive periods, as in "Jan and Feb" or "Jan to Jun"."""
    return joined(periods) if len(periods) < 3 else f"{periods[0]} to {periods[-1]}"


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 plan" or "2,000 plans"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def html_table(
    caption: str,
    header: Iterable[object],
    rows: Iterable[Iterable[object]],
    below: Iterable[str] = (),
) -> str:
    """An HTML table for a notebook, with all text escaped and the notes `below` it."""

    def text(value: object) -> str:
        # A notebook would typeset the text between two bare dollar signs as a formula.
        return escape(str(value)).replace("$", "<span>$</span>")

    def row(cells: Iterable[object], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{text(cell)}</{tag}>' for cell in cells)}</tr>"

    head, body = row(header, "th"), "".join(row(cells, "td") for cells in rows)
    table = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
    notes = "".join(f"<div>{text(note)}</div>" for note in below)
    return f"<p><b>{text(caption)}</b></p>{table}{notes}"
