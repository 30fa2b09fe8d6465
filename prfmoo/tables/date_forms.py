"""What one cell may mean as a date: 2024-01-31, 31.01.2024, 1/31/24, Jan 2024, 2024-W05, 45322."""

import re
import unicodedata
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from typing import Final, NamedTuple

from prfmoo.tables.sheets import Cell, text_of

DAY_FIRST: Final = "day"
MONTH_FIRST: Final = "month"

_YEARS: Final = range(1950, 2100)  # exports write 1900 or 9999 where they have no date
_EXCEL_EPOCH: Final = date(1899, 12, 30)
_MONTH_NAMES: Final = (
    "january januar janner janvier enero januari gennaio janeiro",
    "february februar fevrier febrero februari febbraio fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo mei maggio maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_WEEKDAY_NAMES: Final = (
    "monday tuesday wednesday thursday friday saturday sunday "
    "montag dienstag mittwoch donnerstag freitag samstag sonntag "
    "lundi mardi mercredi jeudi vendredi samedi dimanche "
    "lunes martes miercoles jueves viernes sabado domingo "
    "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag"
)
_WEEK_WORDS: Final = frozenset({"w", "wk", "week", "cw", "kw", "woche", "semaine", "semana"})
_FILLERS: Final = "st nd rd th er of de del den m 年 月 日"


def _abbreviations(names: str, shortest: int) -> set[str]:
    return {name[:end] for name in names.split() for end in range(shortest, len(name) + 1)}


def _months() -> dict[str, int]:
    spellings = [_abbreviations(names, 3) for names in _MONTH_NAMES]
    uses = Counter(word for words in spellings for word in words)
    return {w: at + 1 for at, words in enumerate(spellings) for w in words if uses[w] == 1}


_MONTHS: Final = _months()
_IDLE: Final = (_abbreviations(_WEEKDAY_NAMES, 2) | set(_FILLERS.split())) - set(_MONTHS)
_TIME: Final = re.compile(
    r"(?:(?<=\d)t|\s(?:at )?)(?:\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?|(?<=t)\d{4,6})"
    r"(?:\s*[ap]\.? ?m\b\.?)?(?:\s*(?:z|utc|uhr|mes?z|[a-z]{1,3}t)\b)?(?:\s*[+-]\d\d?(?::?\d\d)?)?"
)
# 202401, 20240131, that with a time, or 2024001 for the first period of a year.
_COMPACT: Final = re.compile(r"((?:19|20)\d\d)(0\d\d$|\d\d)(\d\d)?(?: ?\d{6}|\.0)?")
_EXAMPLE: Final = "Write dates such as 2024-01-31."
_NO_DATE: Final = f"is not a date. {_EXAMPLE}"


class Spelt(NamedTuple):
    """A date as far as its own cell tells it."""

    readings: dict[str, date]  # by what comes first, or under "" where that is no question
    has_short_year: bool = False
    is_serial: bool = False  # a spreadsheet has interpreted what was typed


def spelt(cell: Cell, in_weeks: bool) -> Spelt:
    """The day is the one written, whatever the time and zone.

    A month or a week is its first day. `in_weeks` makes 2024-05 a week. Raises ValueError with a
    cause that can follow the cell's text.
    """
    if isinstance(cell, date):
        return _of_day(cell.toordinal(), in_weeks)
    text = unicodedata.normalize("NFKD", text_of(cell)[:100]).casefold()
    return _of_day(_TIME.sub(" ", text).strip("' "), in_weeks)


def is_date(cell: Cell, in_weeks: bool = False) -> bool:
    with suppress(ValueError):
        return bool(spelt(cell, in_weeks))
    return False


@lru_cache(2**14)  # a day has many time stamps
def _of_day(day: int | str, in_weeks: bool) -> Spelt:
    if isinstance(day, int):
        found = Spelt({"": date.fromordinal(day)}, is_serial=True)
    else:
        found = _from_text(day, in_weeks)
    if any(own.year not in _YEARS for own in found.readings.values()):
        raise ValueError(
            f"is not between {_YEARS[0]} and {_YEARS[-1]}. Write the date of the sale."
        )
    return found


def _from_text(text: str, in_weeks: bool) -> Spelt:
    if re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", text):
        return Spelt({"": _EXCEL_EPOCH + timedelta(int(text[:5]))}, is_serial=True)
    if compact := _COMPACT.fullmatch(text):
        text = "-".join(filter(None, compact.groups()))
    numbers = re.findall(r"\d+", text)
    words = re.findall(r"[^\W\d_]+", re.sub("[\u0300-\u036f]", "", text))
    names_a_week = not _WEEK_WORDS.isdisjoint(words)
    words = [word for word in words if word not in _IDLE and word not in _WEEK_WORDS]
    if words[:1] == ["mar"] and len(words) + len(numbers) > 3:  # a Tuesday in France and Spain
        del words[0]
    if not numbers or len(words) > 1 or any(word not in _MONTHS for word in words):
        raise ValueError(_NO_DATE)
    if words:
        return _with_month(_MONTHS[words[0]], numbers, text[0].isdigit())
    if len(numbers) == 3 and not (names_a_week and len(numbers[0]) == 4 and "-w" in text):
        return _three_numbers(*numbers)
    return _week_or_month(numbers, names_a_week or in_weeks)


def _with_month(month: int, numbers: list[str], number_leads: bool) -> Spelt:
    if len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return _existing(year, {"": (month, int(day))})
    if len(numbers) > 2:
        raise ValueError(_NO_DATE)
    if len(numbers[0]) == 1 or (len(numbers[0]) == 2 and number_leads):  # Excel's 24-Jan is a day
        raise ValueError(f"has no year. {_EXAMPLE}")
    return _existing(numbers[0], {"": (month, 1)})


def _three_numbers(first: str, second: str, third: str) -> Spelt:
    if len(first) == 4:
        return _existing(first, {"": (int(second), int(third))})
    one, other = int(first), int(second)
    return _existing(third, {DAY_FIRST: (other, one), MONTH_FIRST: (one, other)})


def _week_or_month(numbers: list[str], is_week: bool) -> Spelt:
    if len(numbers) == 1 and len(numbers[0]) <= 2:
        raise ValueError(
            "is the number of a week or a month without its year. "
            "Write weeks such as 2024-W05, or months such as 2024-01."
        )
    if not 2 <= len(numbers) <= 2 + is_week or 4 not in map(len, numbers[:2]):
        raise ValueError(_NO_DATE)
    year, number, *weekday = numbers if len(numbers[0]) == 4 else numbers[::-1]
    if not is_week:
        return _existing(year, {"": (int(number), 1)})
    day = int(weekday[0]) if weekday else 1
    try:
        return Spelt({"": date.fromisocalendar(int(year), int(number), day)})
    except (ValueError, OverflowError):
        raise ValueError(f"is not an ISO week of its year. {_EXAMPLE}") from None


def _existing(year: str, months_and_days: dict[str, tuple[int, int]]) -> Spelt:
    if len(year) not in (2, 4):
        raise ValueError(_NO_DATE)
    is_short = len(year) == 2
    century = (2000 if int(year) < 69 else 1900) * is_short  # as POSIX has it
    readings = {}
    for order, (month, day) in months_and_days.items():
        with suppress(ValueError, OverflowError):
            readings[order] = date(century + int(year), month, day)
    if not readings:
        raise ValueError(f"is not in the calendar. {_EXAMPLE}")
    return Spelt(readings, is_short)
