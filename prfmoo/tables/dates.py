"""Reading dates."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Index
from prfmoo.errors import Faults, InputError, shown
from prfmoo.formatting import counted
from prfmoo.tables.sheets import Cell, Row, Sheet, Unreadable, text_of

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


_DECADE: Final = 3653
_DECIMAL: Final = re.compile(r"\d{4}[.,](\d\d?)")
_WAY_OUT: Final = "Write the dates with the year first, such as 2024-01-31."


def read_dates(sheet: Sheet, rows: Mapping[Cell, Row], in_weeks: bool = False) -> dict[Cell, date]:
    """The date of each distinct cell. `rows` has the first row in which it stands."""
    column = _Column(sheet, rows, in_weeks)
    column.refuse_half_converted()
    order = column.order()
    dates = {cell: own.readings.get("") or own.readings[order] for cell, own in column.all.items()}
    column.refuse_days_as_years(dates)
    return dates


class _Column:
    def __init__(self, sheet: Sheet, rows: Mapping[Cell, Row], in_weeks: bool) -> None:
        self._sheet, self._rows = sheet, rows
        self.all: dict[Cell, Spelt] = {}
        unread: dict[str, list[Cell]] = {}
        restored = self._with_lost_zeros()
        for cell in rows:
            try:
                if isinstance(cell, Unreadable):
                    raise ValueError(cell.cause)
                if cell is None:
                    raise ValueError("is empty. Give every row its date.")
                self.all[cell] = spelt(restored.get(cell, cell), in_weeks)
            except ValueError as error:
                unread.setdefault(str(error), []).append(cell)
        faults = Faults()
        for cause, (cell, *others) in unread.items():
            more = f" The same goes for {counted(len(others), 'other value')}." * bool(others)
            faults.extend(self._error(cell, cause + more).faults)
        faults.raise_if_any()
        self._ordered = {c: own.readings for c, own in self.all.items() if "" not in own.readings}

    def order(self) -> str:
        settling: dict[str, Cell] = {}
        for cell, readings in self._ordered.items():
            if len(readings) == 1:
                settling.setdefault(next(iter(readings)), cell)
        if len(settling) == 2:
            (order, first), (other, second) = settling.items()
            raise self._error(
                second,
                f"has the {other} first ({_spoken(self._ordered[second][other])}), but "
                f"{shown(first)} in row {self._rows[first].number} has the {order} first "
                f"({_spoken(self._ordered[first][order])}). {_WAY_OUT}",
            )
        if settling:
            return next(iter(settling))
        for cell, readings in self._ordered.items():
            if readings[DAY_FIRST] != readings[MONTH_FIRST]:
                raise self._error(
                    cell,
                    f"may mean {' or '.join(map(_spoken, readings.values()))}, and no other date "
                    f"settles whether the day or the month comes first. {_WAY_OUT}",
                )
        return DAY_FIRST

    def refuse_half_converted(self) -> None:
        """Excel in another locale swaps day and month where it can, and leaves the rest as text."""
        serials = {cell: own.readings[""] for cell, own in self.all.items() if own.is_serial}
        texts = [cell for cell, readings in self._ordered.items() if len(readings) == 1]
        if not texts or any(day.day > 12 for day in serials.values()):
            return
        for cell, day in serials.items():
            if day.day != day.month:
                raise self._error(
                    cell,
                    f"may mean {_spoken(day)} or {_spoken(date(day.year, day.day, day.month))}. "
                    f"Only the days up to 12 are date cells, and others are text, such as "
                    f"{shown(texts[0])} in row {self._rows[texts[0]].number}: a spreadsheet seems "
                    "to have swapped day and month. Use the export as it was before it was opened, "
                    "or import its dates as text.",
                )

    def refuse_days_as_years(self, dates: Mapping[Cell, date]) -> None:
        """As happens to 24-01-31, and to a "Jan 31" that has no year."""
        short = {dates[cell]: cell for cell, own in self.all.items() if own.has_short_year}
        if short and _ends_in_days(sorted(short, key=lambda day: self._rows[short[day]].number)):
            raise self._error(
                short[max(short)],
                f"would be in {max(short).year}, but the other dates suggest that its last number "
                "is a day. Write the years with four digits, in the export itself: a spreadsheet "
                "may misread them too.",
            )

    def _with_lost_zeros(self) -> dict[Cell, str]:
        """As a number, the month or week 2024.10 is 2024.1. Only its neighbours tell it apart."""
        plain = (cell for cell in self._rows if not isinstance(cell, date))
        found = {cell: own for cell in plain if (own := _DECIMAL.fullmatch(text_of(cell)))}
        ends = {own[1] for own in found.values()}
        short = [cell for cell, own in found.items() if len(own[1]) == 1]
        if not short or any(end.endswith("0") for end in ends):
            return {}
        if not any(end.startswith("0") for end in ends):
            raise self._error(short[0], f"may have lost a 0 at its end, as numbers do. {_WAY_OUT}")
        return {cell: f"{text_of(cell)}0" for cell in short}

    def _error(self, cell: Cell, cause: str) -> InputError:
        value = f"{cell:%Y-%m-%d}" if isinstance(cell, date) else text_of(cell) and shown(cell)
        place = f"{self._sheet.place(self._rows[cell])}, date"
        return InputError.at(place, f"{value} {cause}".lstrip())


def _ends_in_days(dates: Sequence[date]) -> bool:
    """Whether dates, in the order of their rows, are likelier with day and short year swapped.

    The wrong way round, they stretch over decades, lose their order, or stand in bunches of a few
    days a month. If nothing tells the two ways apart, the year is last, as it usually is.
    """
    own = np.array([day.toordinal() for day in dates])
    if np.ptp(own) > 2 * _DECADE:
        return True
    try:
        other = np.array([date(2000 + d.day, d.month, d.year % 100).toordinal() for d in dates])
    except ValueError:
        return False
    if len(own) < 3 or np.ptp(other) > 2 * _DECADE:
        return False
    if _is_sorted(own) != _is_sorted(other):
        return _is_sorted(other)
    stretch, is_later = np.ptp(other) / np.ptp(own), other.max() > own.max() + _DECADE
    wins_a_tie = stretch < (2 if is_later else 0.1)
    return _bunching(other) < (1.1 if wins_a_tie else 0.8) * _bunching(own)


def _is_sorted(days: Index) -> bool:
    return len(set(np.sign(np.diff(days)))) == 1


def _bunching(days: Index) -> float:
    """1 for even steps."""
    steps = np.diff(np.sort(days)).astype(float)
    return float(np.mean(steps**2) / steps.mean() ** 2)


def _spoken(day: date) -> str:
    return f"{day.day} {day:%B %Y}"
