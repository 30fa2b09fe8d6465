"""Recognising units of weight and money in a cell, a header or a number format."""

import re
from collections.abc import Mapping
from typing import Final

# Each unit has a pattern for its spellings. A spelling that several share may mean any of them.
WEIGHTS: Final = {
    "mg": "mg|milligrams?",
    "g": "g|gr|grams?|grammes?|gramm",
    "kg": "kgs?|kilos?|kilograms?|kilogrammes?|kilogramm",
    "t": "t|mt|(?:metric )?(?:tons?|tonnes?)",
    "oz": "oz|ounces?",
    "lb": "lbs?|pounds?",
    "cwt": "cwt",
}
CURRENCIES: Final = {
    "USD": r"USD|US\$|\$|dollars?",
    "CAD": r"CAD|CA?\$|\$|dollars?",
    "AUD": r"AUD|AU?\$|\$|dollars?",
    "NZD": r"NZD|NZ\$|\$|dollars?",
    "HKD": r"HKD|HK\$|\$|dollars?",
    "SGD": r"SGD|S\$|\$|dollars?",
    "MXN": r"MXN|\$|pesos?",
    "BRL": r"BRL|R\$",
    "EUR": "EUR|€|euros?",
    "GBP": "GBP|£|sterling",
    "CHF": r"CHF|S?Fr\.|francs?",
    "JPY": "JPY|¥|yen",
    "CNY": "CNY|RMB|¥|yuan",
    "INR": r"INR|₹|Rs\.?|rupees?",
    "KRW": "KRW|₩",
    "RUB": "RUB|₽",
    "TRY": "₺|lira",
    "ILS": "ILS|₪",
    "SEK": r"SEK|kr\.?",
    "NOK": r"NOK|kr\.?",
    "DKK": r"DKK|kr\.?",
    "PLN": "PLN|zł",
    "CZK": "CZK|Kč",
    "HUF": "HUF",
    "RON": "lei",
    "UAH": "UAH|₴",
    "THB": "THB|฿",
    "PHP": "₱",
    "VND": "VND|₫",
    "NGN": "NGN|₦",
    "ZAR": "ZAR",
}
MONEY: Final = CURRENCIES | {
    "cents": "¢|cents?|ct|pence",
    "thousands": "thousands?|(?<![\\d,.])['’]000s?|k[$€£]|[$€£]k|[kt](?:EUR|USD)",
    "millions": "millions?",
}
COUNTS: Final = "pcs?|pieces?|units?|each|ea|h|hrs?|hours?|min|minutes"


_WEIGHT_OR_MONEY: Final = "|".join((*WEIGHTS.values(), *MONEY.values()))
_ANY: Final = f"{_WEIGHT_OR_MONEY}|{COUNTS}"
_LETTER: Final = r"[^\W\d_]"
# "Euro pallets", "CAD export" and "Model T" name no unit. To tell them apart, `lead` captures what
# introduces a unit ("in", "per", a slash, a bracket or the start), and `more` a word that follows.
_MENTION: Final = re.compile(
    rf"(?:(?P<lead>\b(?:in|per) +|[/(\[] *|^)|(?<!{_LETTER})|(?=[$€£¥]))"
    rf"(?P<unit>(?:{_WEIGHT_OR_MONEY})(?!{_LETTER})|[$€£¥])"
    rf"(?=(?P<more>[ -]+(?!per\b|each\b|net\b){_LETTER})?)",
    re.IGNORECASE,
)


def spellings(units: Mapping[str, str]) -> str:
    """A regular expression that matches any of these units."""
    return "|".join(units.values())


def units_in(text: str, units: Mapping[str, str]) -> dict[str, set[str]]:
    """Map each spelling of these units that occurs in the text to the units that it may mean."""
    mentions = {}
    for match in _MENTION.finditer(text[:500]):
        unit, lead = match["unit"], match["lead"]
        if unit.isalpha() and ((match["more"] and not lead) or (len(unit) == 1 and lead is None)):
            continue
        meanings = {name for name, pattern in units.items() if re.fullmatch(pattern, unit, re.I)}
        if meanings:
            mentions[unit] = meanings
    return mentions


def meanings_of(text: str, units: Mapping[str, str]) -> set[str]:
    """All of these units that the text may refer to."""
    return set().union(*units_in(text, units).values())


def starts_with_unit(text: str) -> bool:
    """Whether the text starts with a unit, as "kg", "(pcs)", "$/lb", "per piece" and "%" do."""
    return bool(re.match(rf"[(\[/ ]*(?:(?:in|per) )?(?:{_ANY}|%)(?!\w)", text, re.IGNORECASE))
