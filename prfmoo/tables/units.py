"""The units of weight and money that a cell, a header or a number format names."""

import re
from collections.abc import Mapping
from typing import Final

# Each unit with its spellings. A spelling that several share may mean any of them.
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


def spellings(units: Mapping[str, str]) -> str:
    """A pattern for any of these units."""
    return "|".join(units.values())


_ANY: Final = f"{spellings(WEIGHTS)}|{spellings(MONEY)}|{COUNTS}"
_LETTER: Final = r"[^\W\d_]"
# Among other words, "Euro pallets", "CAD export" and "Model T" name no unit.
_MENTION: Final = re.compile(
    rf"(?:(?P<led>\b(?:in|per) +|[/(\[] *|^)|(?<!{_LETTER})|(?=[$€£¥]))"
    rf"(?P<unit>(?:{spellings(WEIGHTS)}|{spellings(MONEY)})(?!{_LETTER})|[$€£¥])"
    rf"(?=(?P<more>[ -]+(?!per\b|each\b|net\b){_LETTER})?)",
    re.IGNORECASE,
)


def units_in(text: str, units: Mapping[str, str]) -> dict[str, set[str]]:
    """Each of these units as the text spells it, with all that the spelling may mean."""
    found = {}
    for match in _MENTION.finditer(text[:500]):
        unit, led = match["unit"], match["led"]
        if unit.isalpha() and ((match["more"] and not led) or (len(unit) == 1 and led is None)):
            continue
        if meanings := {name for name, own in units.items() if re.fullmatch(own, unit, re.I)}:
            found[unit] = meanings
    return found


def meanings_of(text: str, units: Mapping[str, str]) -> set[str]:
    """All of these units that the text may mean."""
    return set().union(*units_in(text, units).values())


def starts_with_unit(text: str) -> bool:
    """As do "kg", "(pcs)", "$/lb", "per piece" and "%"."""
    return bool(re.match(rf"[(\[/ ]*(?:(?:in|per) )?(?:{_ANY}|%)(?!\w)", text, re.IGNORECASE))
