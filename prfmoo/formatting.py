"""Totals of money, to the precision that they deserve. Prices keep theirs: see `in_full`."""

import math
from typing import Final

from prfmoo.terms import money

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
