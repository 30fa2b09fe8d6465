"""Reading numbers and yes-or-no values as people of many locales write them."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Final, NamedTuple

from prfmoo.errors import shown
from prfmoo.tables.sheets import Cell, Sheet, Unreadable, text_of
from prfmoo.tables.units import CURRENCIES, spellings, starts_with_unit

_NOTHING: Final = frozenset({"n/a", "na", "n.a.", "n.a", "none", "null", "-", "--", "–", "—", "?"})
_CURRENCY_SIGN: Final = rf"(?![\d.,])(?:{spellings(CURRENCIES)})"
# A currency is not matched between digits, where removing it would turn 12€50 into 1250.
_CURRENCY: Final = re.compile(
    rf"^([-+=( ]*){_CURRENCY_SIGN}|{_CURRENCY_SIGN}(?=[ )]*$)", re.IGNORECASE
)
_FIGURE: Final = re.compile(r"\W{0,2}\d[\d.,]*")
# Ledgers put the minus sign behind the number, but 12,- is a round amount and not a debit.
_MINUS_BEHIND: Final = re.compile(r"[\d.,' ]*\d ?-")
_FRACTION: Final = re.compile("[¼-¾⅐-⅞]|[⁰¹²³⁴-⁹]+[\u2044/][₀-₉]+")
# This is the fast path for most cells. It excludes three decimals, which could be thousands.
_SIMPLE: Final = re.compile(r"-?[0-9]{1,15}(?:([.,])(?:[0-9]{1,2}|[0-9]{4,20}))?")
# For each decimal mark, the ways of grouping thousands that go with it.
_GROUPED: Final = {
    ".": r"[1-9]\d{0,2}(?:[ ']\d{3})+|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}",
    ",": r"[1-9]\d{0,2}(?:[ '.]\d{3})+",
}
_FORMS: Final = {
    mark: re.compile(
        rf"[+-]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?"
    )
    for mark, grouped in _GROUPED.items()
}
_DATE: Final = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}( .*|T.*)?|\d{1,2}[-./ ]+[^\W\d]{3,9}\.?([-/ ]+\d+)?"
    r"|[^\W\d]{3}\.?[-/ ]+\d{1,4}"
)
# The words for true and false that spreadsheets write in various languages.
_TRUE: Final = "true 1 wahr vrai verdadero verdadeiro vero waar sant sann sand tosi prawda pravda"
_FALSE: Final = "false 0 falsch faux falso onwaar falskt usann falsk epätosi fałsz nepravda"
BOOLEAN_WORDS: Final = dict.fromkeys(_TRUE.split(), True) | dict.fromkeys(_FALSE.split(), False)
# The other ways in which people write yes and no.
_YES: Final = "yes y t x ✓ ✔ 1.0 ja j oui sí si sì sim"
_NO: Final = "no n f - – n/a na 0.0 nein non nee não nej"
_ANSWERS: Final = (
    BOOLEAN_WORDS | dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
)


class ParsedNumber(NamedTuple):
    """A number read from a cell. For "85%", the value is 0.85 and `is_percent` is true."""

    value: float
    is_percent: bool = False


class NumberReader:
    """Reads the numbers of one table, inferring its decimal mark from the unambiguous cells.

    The mark decides whether a cell such as "1,250" means 1.25 or 1250.
    """

    def __init__(self, sheet: Sheet, cells: Iterable[Cell]) -> None:
        marks: set[str] = set()
        for cell in cells:
            if isinstance(cell, str) and ("," in cell or "." in cell):
                if simple := _SIMPLE.fullmatch(cell):
                    marks.add(simple[1])
                elif len(readings := _readings(_normalised(cell))) == 1:
                    marks.update(readings)
        if not marks and sheet.delimiter == ",":
            # With commas as delimiters, a point is a decimal point. A quoted 1,250 stays ambiguous.
            self._decimal_mark, self._decidable_marks = ".", "."
        elif len(marks) == 1:
            self._decimal_mark, self._decidable_marks = marks.pop(), ".,"
        else:
            self._decimal_mark, self._decidable_marks = "", ""

    def number(self, cell: Cell, dates_hint: str = "") -> ParsedNumber | None:
        """Read a cell, or return None if it is empty or n/a.

        Raises ValueError with a message for the analyst. `dates_hint` replaces the advice that is
        given when the cell holds a date.
        """
        if is_nothing(cell):
            return None
        if isinstance(cell, Unreadable):
            raise ValueError(cell.cause)
        if isinstance(cell, float):
            return ParsedNumber(float(cell))
        if isinstance(cell, str):
            if cell.endswith("%"):
                # No percentage has thousands, so 85.125% is never ambiguous.
                if (percent := least_reading(cell)) is not None:
                    return ParsedNumber(float(percent.scaleb(-2)), True)
            elif (value := self._plain_or_fraction(cell)) is not None:
                return ParsedNumber(value)
            if advice := _advice_for(cell):
                raise ValueError(f"{shown(cell)} is not a number. {advice}")
        if isinstance(cell, datetime.date) or (isinstance(cell, str) and _DATE.fullmatch(cell)):
            date = f"{cell:%Y-%m-%d}" if isinstance(cell, datetime.date) else shown(cell)
            raise ValueError(f"{date} is a date. {dates_hint or 'Type the number again.'}")
        raise ValueError(f"{shown(cell)} is not a number. Write one such as 1.5.")

    def _plain_or_fraction(self, text: str) -> float | None:
        if _SIMPLE.fullmatch(text):
            return float(text.replace(",", "."))
        numerator, slash, denominator = _normalised(text).removeprefix("=").partition("/")
        if not slash:
            return self._plain(numerator, text)
        # Excel's fraction format puts a whole number first, as in "0 1/3".
        whole, _, numerator = numerator.strip().rpartition(" ")
        parts = [self._plain(part.strip(), text) for part in (whole or "0", numerator, denominator)]
        if parts[0] is None or parts[1] is None or not parts[2]:
            return None
        if whole and (whole[0] == "-" or parts[0] % 1 or not 0 <= parts[1] < parts[2]):
            return None
        return parts[0] + parts[1] / parts[2]

    def _plain(self, bare: str, typed: str) -> float | None:
        readings = _readings(bare)
        if len(set(readings.values())) < 2:
            return next((float(value) for value in readings.values()), None)
        if any(mark in bare for mark in self._decidable_marks):
            return float(readings[self._decimal_mark])
        small, large = sorted(readings.values(), key=abs)
        raise ValueError(
            f"{shown(typed)} may mean {small.normalize():f} or {large}, and the rest of the table "
            f"does not settle which. Write {large}, or {bare}0 for the other."
        )


def is_nothing(cell: Cell) -> bool:
    """Whether a cell is empty or holds a placeholder such as "n/a" or "-"."""
    return cell is None or (isinstance(cell, str) and cell.casefold() in _NOTHING)


def least_reading(text: str) -> Decimal | None:
    """Read a number, taking an ambiguous mark as the decimal one. Other text gives None."""
    return min(_readings(_normalised(text)).values(), key=abs, default=None)


def is_number(text: str) -> bool:
    return least_reading(text) is not None


def _normalised(text: str) -> str:
    """Strip the currency and percent signs from a number, and normalise its typography."""
    text = _FRACTION.sub(lambda glyph: " " + unicodedata.normalize("NFKC", glyph[0]), text)
    if not text.isascii() and any(unicodedata.category(char) == "No" for char in text):
        return text  # A power or a footnote's mark must not become one more digit.
    text = unicodedata.normalize("NFKC", text).translate({0x2212: "-", 0x2019: "'", 0x2044: "/"})
    text, currencies = _CURRENCY.subn(r"\1", text.removeprefix("'").removesuffix("%"), count=1)
    text = re.sub(r"^([+-])\s+", r"\1", text.strip())
    if currencies and text == "-":  # Excel's accounting format shows 0 as a dash.
        return "0"
    if _MINUS_BEHIND.fullmatch(text):
        return f"-{text[:-1].strip()}"
    return f"-{text[1:-1].strip()}" if text.startswith("(") and text.endswith(")") else text


def _readings(bare: str) -> dict[str, Decimal]:
    """Map each decimal mark under which the text is a valid number to the value that it gives."""
    return {
        mark: Decimal(re.sub(rf"[^\d{mark}eE+-]", "", bare).replace(",", "."))
        for mark, form in _FORMS.items()
        if len(bare) < 400 and form.fullmatch(bare)
    }


def _advice_for(text: str) -> str | None:
    """Advice for text that would be a number but for a ± or a unit."""
    if text.startswith(("±", "+/-")):
        return "Leave out the ±."
    if (figure := _FIGURE.match(text)) and starts_with_unit(text[figure.end() :]):
        return "Put its unit in the header."
    return None


def is_ticked(cell: Cell) -> bool:
    """Read a yes or a no, where empty means no. Raises ValueError, worded for the analyst."""
    if (answer := _ANSWERS.get(text_of(cell).lower() or "no")) is None:
        raise ValueError(f"{shown(cell)} is neither yes nor no. Write one of those.")
    return answer
