"""Reading numbers and yes-or-no values."""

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
_SIGN: Final = rf"(?![\d.,])(?:{spellings(CURRENCIES)})"
# Not between digits, where 12€50 would become 1250.
_CURRENCY: Final = re.compile(rf"^([-+=( ]*){_SIGN}|{_SIGN}(?=[ )]*$)", re.IGNORECASE)
_FIGURE: Final = re.compile(r"\W{0,2}\d[\d.,]*")
_MINUS_BEHIND: Final = re.compile(r"[\d.,' ]*\d ?-")  # as ledgers write it; 12,- is no debit
_FRACTION: Final = re.compile("[¼-¾⅐-⅞]|[⁰¹²³⁴-⁹]+[\u2044/][₀-₉]+")
# Most cells, read the quick way. Three decimals could be thousands.
_SIMPLE: Final = re.compile(r"-?[0-9]{1,15}(?:([.,])(?:[0-9]{1,2}|[0-9]{4,20}))?")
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


class Typed(NamedTuple):
    value: float
    is_percent: bool = False


class NumberReader:
    """Reads the numbers of one table, whose plain cells settle its ambiguous ones."""

    def __init__(self, sheet: Sheet, cells: Iterable[Cell]) -> None:
        marks: set[str] = set()
        for cell in cells:
            if isinstance(cell, str) and ("," in cell or "." in cell):
                readings = (
                    simple[1] if (simple := _SIMPLE.fullmatch(cell)) else _readings(_bare(cell))
                )
                if len(readings) == 1:
                    marks.update(readings)
        if not marks and sheet.delimiter == ",":
            # Where commas part the cells, a point is a decimal point. A quoted 1,250 stays open.
            self._mark, self._settles = ".", "."
        else:
            self._mark, self._settles = (marks.pop(), ".,") if len(marks) == 1 else ("", "")

    def number(self, cell: Cell, dates_hint: str = "") -> Typed | None:
        """None for an empty cell or n/a. Raises ValueError, worded for the analyst."""
        if is_nothing(cell):
            return None
        if isinstance(cell, Unreadable):
            raise ValueError(cell.cause)
        if isinstance(cell, float):
            return Typed(float(cell))
        if isinstance(cell, str):
            if cell.endswith("%"):
                # No percentage has thousands, so 85.125% is never ambiguous.
                if (percent := least_reading(cell)) is not None:
                    return Typed(float(percent.scaleb(-2)), True)
            elif (value := self._plain_or_fraction(cell)) is not None:
                return Typed(value)
            if cure := _cure_for(cell):
                raise ValueError(f"{shown(cell)} is not a number. {cure}")
        if isinstance(cell, datetime.date) or (isinstance(cell, str) and _DATE.fullmatch(cell)):
            date = f"{cell:%Y-%m-%d}" if isinstance(cell, datetime.date) else shown(cell)
            raise ValueError(f"{date} is a date. {dates_hint or 'Type the number again.'}")
        raise ValueError(f"{shown(cell)} is not a number. Write one such as 1.5.")

    def _plain_or_fraction(self, text: str) -> float | None:
        if _SIMPLE.fullmatch(text):
            return float(text.replace(",", "."))
        above, slash, below = _bare(text).removeprefix("=").partition("/")
        if not slash:
            return self._plain(above, text)
        whole, _, above = above.strip().rpartition(" ")  # Excel's fraction format: "0 1/3"
        parts = [self._plain(part.strip(), text) for part in (whole or "0", above, below)]
        if parts[0] is None or parts[1] is None or not parts[2]:
            return None
        if whole and (whole[0] == "-" or parts[0] % 1 or not 0 <= parts[1] < parts[2]):
            return None
        return parts[0] + parts[1] / parts[2]

    def _plain(self, bare: str, typed: str) -> float | None:
        readings = _readings(bare)
        if len(set(readings.values())) < 2:
            return next((float(value) for value in readings.values()), None)
        if any(mark in bare for mark in self._settles):
            return float(readings[self._mark])
        small, large = sorted(readings.values(), key=abs)
        raise ValueError(
            f"{shown(typed)} may mean {small.normalize():f} or {large}, and the rest of the table "
            f"does not settle which. Write {large}, or {bare}0 for the other."
        )


def is_nothing(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and cell.casefold() in _NOTHING)


def least_reading(text: str) -> Decimal | None:
    """A mark that could be either is taken as the decimal one."""
    return min(_readings(_bare(text)).values(), key=abs, default=None)


def is_number(text: str) -> bool:
    return least_reading(text) is not None


def _bare(text: str) -> str:
    """Without currency, percent sign and typographic variants."""
    text = _FRACTION.sub(lambda glyph: " " + unicodedata.normalize("NFKC", glyph[0]), text)
    if not text.isascii() and any(unicodedata.category(sign) == "No" for sign in text):
        return text  # a power or a footnote's mark, which must not become one more digit
    text = unicodedata.normalize("NFKC", text).translate({0x2212: "-", 0x2019: "'", 0x2044: "/"})
    text, currencies = _CURRENCY.subn(r"\1", text.removeprefix("'").removesuffix("%"), count=1)
    text = re.sub(r"^([+-])\s+", r"\1", text.strip())
    if currencies and text == "-":  # Excel's accounting format shows 0 so
        return "0"
    if _MINUS_BEHIND.fullmatch(text):
        return f"-{text[:-1].strip()}"
    return f"-{text[1:-1].strip()}" if text.startswith("(") and text.endswith(")") else text


def _readings(bare: str) -> dict[str, Decimal]:
    """The value under each decimal mark that the text fits."""
    return {
        mark: Decimal(re.sub(rf"[^\d{mark}eE+-]", "", bare).replace(",", "."))
        for mark, form in _FORMS.items()
        if len(bare) < 400 and form.fullmatch(bare)
    }


def _cure_for(text: str) -> str | None:
    if text.startswith(("±", "+/-")):
        return "Leave out the ±."
    if (figure := _FIGURE.match(text)) and starts_with_unit(text[figure.end() :]):
        return "Put its unit in the header."
    return None


def _meanings(true: str, false: str) -> dict[str, bool]:
    return dict.fromkeys(true.split(), True) | dict.fromkeys(false.split(), False)


TRUTHS: Final = _meanings(
    "true 1 wahr vrai verdadero verdadeiro vero waar sant sann sand tosi prawda pravda",
    "false 0 falsch faux falso onwaar falskt usann falsk epätosi fałsz nepravda",
)
_ANSWERS: Final = TRUTHS | _meanings(
    "yes y t x ✓ ✔ 1.0 ja j oui sí si sì sim", "no n f - – n/a na 0.0 nein non nee não nej"
)


def is_ticked(cell: Cell) -> bool:
    """An empty cell is a no. Raises ValueError, worded for the analyst."""
    if (answer := _ANSWERS.get(text_of(cell).lower() or "no")) is None:
        raise ValueError(f"{shown(cell)} is neither yes nor no. Write one of those.")
    return answer
