"""Guesses the role of a column in an export from its heading.

A role is only a proposal. The readers check it against the column's cells.
"""

import re
from functools import lru_cache
from typing import Final, NamedTuple

from prfmoo.tables.labels import label_key
from prfmoo.tables.units import COUNTS, CURRENCIES, WEIGHTS, spellings, units_in
from prfmoo.terms import squeeze

# The usual headings for each role, in order of preference. The day of the sale comes before other
# dates, a name before a code, and the price that was paid before a list price.
_USUAL: Final = {
    "date": "date, invoice date, sale date, sales date, date of sale, date sold, transaction date, "
    "order date, billing date, document date, posting date, datum, date time, timestamp, "
    "week start, week starting, week beginning, week commencing, week of, week ending, week end, "
    "period start, start date, year week, iso week, week, year month, month, period, day, "
    "created at, ship date, shipping date, delivery date, due date, rechnungsdatum, "
    "belegdatum",
    "item": "item, item name, product name, part name, component name, product, part, component, "
    "article, item description, product description, product title, product service, "
    "lineitem name, name, sku, item code, product code, stock code, part number, part no, "
    "item number, item no, article number, item id, product id, material, description, "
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
_SPELLINGS: Final = {
    squeeze(spelling): role for role, headings in _USUAL.items() for spelling in headings.split(",")
}
_RANKS: Final = {key: rank for rank, key in enumerate(_SPELLINGS)}
_UNIT_SUFFIX: Final = re.compile(  # "Price per kg", "Unit price EUR", "Quantity in t"
    rf"(?:[ _](?:per|in)[ _]|/)(?:{spellings(WEIGHTS)}|{COUNTS})$"
    rf"|(?:[ _]in)?[ _](?:{spellings(CURRENCIES)})(?:/\w+)?$",
    re.IGNORECASE,
)

_COUNT: Final = (
    r"(qty|quantit|menge|\bunits\b|\bpieces|\bpcs|anzahl|cantidad|unidades|aantal|\bqt[eé]\b)"
)
_SUM: Final = r"(amount|\bamt\b|total|value|betrag|wert\b|summe|gesamt|montant|import[eo]|bedrag)"
_TAX: Final = r"(\btax(es)?\b|\b(vat|gst|mwst|ust|tva|btw|iva)\b|steuer)"
_SHIPPING: Final = r"(shipping|postage|freight|carriage|delivery (charge|cost)|versand|fracht)"
_DISCOUNT: Final = (
    r"(discounts?\b|\bdisc\b|rebate|coupon|markdown|% off|rabatt|nachlass|remise|korting|sconto"
    r"|\bdto\b)"
)
# These phrases only qualify a figure: "Price after discount" is a price, not a discount.
_WITHOUT: Final = rf"\b(excl?\w*|ex|without|w o|net of|pre|before|ohne) ({_TAX}|{_SHIPPING})"
_WITH: Final = rf"\b(in[ck]l?\w*|with|after|mit) ({_TAX}|{_SHIPPING})|{_TAX} incl\w*"
_AFTER: Final = (
    rf"\b(after|less|net of|with|incl\w*|nach) ({_DISCOUNT}|refunds?|returns)|{_TAX} excl\w*"
)
_BEFORE: Final = rf"\b(before|pre|without|excl?\w*|vor) {_DISCOUNT}"
_NET: Final = re.compile(rf"\bnet|netto|\bht\b|discounted|final|actual|untaxed|{_WITHOUT}|{_AFTER}")
_GROSS: Final = re.compile(
    rf"gross|brutto|\bttc\b|\blist|regular|original|standard|catalog|retail|asking"
    rf"|{_WITH}|{_BEFORE}"
)
_OPENING: Final = "(opening|start|begin|initial|anfang)"
_DOCUMENT: Final = (
    "(sales?|order|invoice|doc|document|financial|transaction|txn|trans|line|billing|event|entry"
    "|voucher|post|move|record|ticket|payment(?! type)|beleg|auftrags|rechnungs)"
)
# The words that suggest each role. The first pattern that matches decides, so "Discount amount"
# is a discount and "Tax rate" is not a price.
_WORDS: Final = {
    "returned": rf"^(?=.*{_COUNT}).*(refund|return|cancel|credit)",
    "cancelled": rf"^(?!.*{_SUM}).*(cancel|\bvoid|storn|deleted|rejection|absage"
    r"|^(is )?(return|refund|reject)(ed)?$)",
    "sold_out": r"sold ?out|stock(ed)? ?out|out of stock|\boos\b|ausverkauft|ran out|shortage",
    "date": r"\bdate\b|datum|fecha|^data$|timestamp"
    r"|(created|sold|ordered|paid|posted) (at|on)$|^time$",
    "rate": r"(exchange|\bexch|currency|conversion|\bfx) rate|currency factor|kurs\b|^fx$",
    "currency": rf"^(?!.*({_SUM}|price|rate|payout|company|base|local)).*"
    r"(currency|währung|\b(curr?|ccy|crcy|waerk|devise)\b)",
    "label": rf"({_TAX}|{_SHIPPING}|{_DISCOUNT}|price).* (code|group|type|id|name|days|reason)$"
    rf"|{_TAX} (in )?(rate|%|percent)|steuersatz|\b(cash|max\w*|shipping) discount",
    "fee": r"\bfees?\b|commission|gebühr",
    "shipping": rf"{_SHIPPING}|gift wrap|handling|surcharge",
    "tax": _TAX,
    "discount": rf"{_DISCOUNT}|promo\w* {_SUM}",
    "status": rf"^({_DOCUMENT} ?)*(status|state|stage|type|kind|statut|estado|typ|direction)"
    r"( \w+)?$|belegart",
    "stock": rf"^(?!.*{_OPENING}).*(in stock$|availab|on hand|stock (level|status|left)"
    r"|(closing|ending|end|remaining) (stock|inventory)|inventory (level|status)|^stock$|bestand)",
    "other": r"cost|cogs|competit|rival|market price|margin|profit|balance|\bdue\b|outstanding"
    r"|\bopen\b|payment|payout|amount (paid|received)|paid amount|refund|cumul|running|\bytd|budget"
    r"|forecast|target|\bplan|previous|\blast\b|prior|\b(rrp|msrp|min|max|tare|tara|ek)\b|minimum"
    r"|maximum|floor|compare|recommended|suggested|purchase price|buy\w* price|einkauf|valuation"
    r"|(customer|buyer|contact|billing|recipient|account) (name|id|no|number|code|status)"
    r"|(unit|item) weight",
    "factor": r"conversion|factor|faktor|(pack|case|box|carton) (size|qty|quantity)"
    rf"|{_COUNT}\w* per |inhalt",
    "pieces": rf"(stock(keeping)?|base|inventory) {_COUNT}|{_COUNT}.* (stock|base|sku)",
    "per": r"^per$|^pe$|pric(e|ing) (unit|per|basis|uom|qty|quantity)$|preiseinheit",
    "amount": rf"^(?!.*({_COUNT}|weight|\bunit (amount|value)|\bper\b|\beach\b)).*"
    rf"({_SUM}|revenue|turnover|umsatz|erlös|\bext(ended|ension)?\b|\bsales$|^net(to)?$|^gross$)",
    "price": rf"price|preis|prix|precio|prezzo|prijs|\bvk\b|\brate\b|sold for"
    rf"|\bunit {_SUM}|\beach$|{_SUM} per",
    "quantity": rf"^(?!.*(gross|brutto)).*({_COUNT}|weight|gewicht|^net\w* ({spellings(WEIGHTS)})$"
    r"|tonnage|^tonnes$|^kg$|items sold)",
    "unit": r"^(?!.*(stock|base|business)).*(\bunit$|\buo ?m\b|unit of measure|einheit|^(u m|me)$)",
    "grade": r"grade\b|condition\b|quality|zustand|qualität",
    "order": r"^(num|no|number|ref|reference)$|(order|invoice|document|\bdoc|receipt|ticket|voucher"
    r"|transaction|record)( (id|no|nr|num|number|ref\w*))?$|(beleg|rechnungs|auftrags) ?n",
    "item": r"\b(item|product|article|part|sku|material|commodity|title|description)\b|artikel"
    r"|^(model|details)$",
}
_PATTERNS: Final = {role: re.compile(words) for role, words in _WORDS.items()}
# These roles overrule a usual heading that has an addition, as in "Quantity (on hand)".
_OVERRULING: Final = ("amount", "pieces", "other", "returned", "stock")
ROLES: Final = tuple(role for role in _USUAL | _WORDS if role not in ("label", "other"))


class Heading(NamedTuple):
    """A column's heading, and the role that it suggests."""

    text: str
    words: str  # in lower case, with spaces between them
    role: str  # "" if it is unknown, and "other" if the column is known to be of no use
    rank: int  # among headings with the same role, the lowest is preferred

    @property
    def is_usual(self) -> bool:
        """Whether the heading is one of the listed usual ones, not just a match of a pattern."""
        return self.rank < len(_RANKS)

    @property
    def grossness(self) -> int:
        """1 for a figure before discounts or with tax, -1 for a net one, and 0 if not stated."""
        if _GROSS.search(self.words):
            return 1
        return -1 if _NET.search(self.words) else 0

    @property
    def is_net(self) -> bool:
        return self.grossness < 0

    def says(self, pattern: str) -> bool:
        """Whether the heading's words match a regular expression."""
        return bool(re.search(pattern, self.words))

    @property
    def is_stock_count(self) -> bool:
        """Whether the column counts stock. "Available" does not, as it omits what is reserved."""
        is_counted = self.says(r"\bcounted\b|(stock|physical) count|(stock|inventory) q(ty|uant)")
        return is_counted or (self.role == "stock" and not self.says("availab"))

    @property
    def is_other_figure(self) -> bool:
        """Whether the figure is not the period's result: "Stock (opening)", "Sold (forecast)".

        The word "balance" is ignored, because a stock's balance is the stock itself.
        """
        other = rf"{_WORDS['other']}|{_OPENING}|safety|reserved|availab|on order"
        return bool(re.search(other, self.words.replace("balance", "")))

    @property
    def holds_more_than_a_line(self) -> bool:
        """Whether an amount includes tax, shipping or the other lines of its order."""
        return self.says(rf"{_WITH}|\b(order|grand|invoice|document) {_SUM}")


@lru_cache(2**14)
def classify_heading(text: str) -> Heading:
    """Classify a column's heading."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?=%)", " ", text[:200].replace("(- ", " less "))
    words = " ".join(re.findall(r"[^\W_]+|%", spaced.lower()))
    unqualified = re.sub(f"{_WITHOUT}|{_WITH}|{_AFTER}|{_BEFORE}", "", words).strip()
    role = next((role for role, pattern in _PATTERNS.items() if pattern.search(unqualified)), "")
    keys = (label_key(text), label_key(_UNIT_SUFFIX.sub("", text[:200])))
    key = next((key for key in keys if key in _SPELLINGS), "")
    if _SPELLINGS.get(key, role) == "quantity" and units_in(text, CURRENCIES):  # "Volume (EUR)"
        return Heading(text, words, "amount", len(_RANKS))
    if key and (role not in _OVERRULING or squeeze(text) == key):
        return Heading(text, words, _SPELLINGS[key], _RANKS[key])
    # "Line total" is preferred to "Total", which may be that of the whole order.
    return Heading(text, words, role, len(_RANKS) if "line" in words else len(_RANKS) + 1)
