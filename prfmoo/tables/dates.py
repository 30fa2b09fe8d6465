"""Reading dates: one cell at a time with `parse_date`, or a whole column with `read_dates`."""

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

_YEARS: Final = range(1950, 2100)  # Exports write 1900 or 9999 where they have no date.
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
    """Map each month's names and unambiguous abbreviations to its number."""
    spellings = [_abbreviations(names, 3) for names in _MONTH_NAMES]
    uses = Counter(word for words in spellings for word in words)
    return {
        word: month for month, words in enumerate(spellings, 1) for word in words if uses[word] == 1
    }


_MONTHS: Final = _months()
_IGNORED_WORDS: Final = (_abbreviations(_WEEKDAY_NAMES, 2) | set(_FILLERS.split())) - set(_MONTHS)
_TIME: Final = re.compile(
    r"(?:(?<=\d)t|\s(?:at )?)(?:\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?|(?<=t)\d{4,6})"
    r"(?:\s*[ap]\.? ?m\b\.?)?(?:\s*(?:z|utc|uhr|mes?z|[a-z]{1,3}t)\b)?(?:\s*[+-]\d\d?(?::?\d\d)?)?"
)
# This matches 202401, 20240131 with or without a time, and 2024001 for a year's first period.
_COMPACT: Final = re.compile(r"((?:19|20)\d\d)(0\d\d$|\d\d)(\d\d)?(?: ?\d{6}|\.0)?")
_EXAMPLE: Final = "Write dates such as 2024-01-31."
_NO_DATE: Final = f"is not a date. {_EXAMPLE}"
_WAY_OUT: Final = "Write the dates with the year first, such as 2024-01-31."
_DECADE: Final = 3653  # This is in days.
_DECIMAL: Final = re.compile(r"\d{4}[.,](\d\d?)")


class ParsedDate(NamedTuple):
    """The dates that one cell may mean, before the rest of its column is considered."""

    # The keys are DAY_FIRST and MONTH_FIRST, or "" alone if the form leaves no doubt of the order.
    readings: dict[str, date]
    has_short_year: bool = False
    is_serial: bool = False  # A spreadsheet has already turned the text into a date.


def parse_date(cell: Cell, in_weeks: bool) -> ParsedDate:
    """Parse a cell as a date, ignoring any time and time zone.

    A month or a week gives its first day. With `in_weeks`, 2024-05 is a week and not a month.
    Raises ValueError with a cause that is worded to follow the cell's text.
    """
    if isinstance(cell, date):
        return _parse_day(cell.toordinal(), in_weeks)
    text = unicodedata.normalize("NFKD", text_of(cell)[:100]).casefold()
    return _parse_day(_TIME.sub(" ", text).strip("' "), in_weeks)


def is_date(cell: Cell, in_weeks: bool = False) -> bool:
    with suppress(ValueError):
        return bool(parse_date(cell, in_weeks))
    return False


@lru_cache(2**14)  # Many time stamps fall on the same day.
def _parse_day(day: int | str, in_weeks: bool) -> ParsedDate:
    """Parse a day, given as an ordinal or as text without a time, and check its year."""
    if isinstance(day, int):
        parsed = ParsedDate({"": date.fromordinal(day)}, is_serial=True)
    else:
        parsed = _parse_text(day, in_weeks)
    if any(reading.year not in _YEARS for reading in parsed.readings.values()):
        raise ValueError(
            f"is not between {_YEARS[0]} and {_YEARS[-1]}. Write the date of the sale."
        )
    return parsed


def _parse_text(text: str, in_weeks: bool) -> ParsedDate:
    if re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", text):
        return ParsedDate({"": _EXCEL_EPOCH + timedelta(int(text[:5]))}, is_serial=True)
    if compact := _COMPACT.fullmatch(text):
        text = "-".join(filter(None, compact.groups()))
    numbers = re.findall(r"\d+", text)
    words = re.findall(r"[^\W\d_]+", re.sub("[\u0300-\u036f]", "", text))
    names_a_week = not _WEEK_WORDS.isdisjoint(words)
    words = [word for word in words if word not in _IGNORED_WORDS and word not in _WEEK_WORDS]
    if words[:1] == ["mar"] and len(words) + len(numbers) > 3:
        del words[0]  # It is not March here, but Tuesday in French or Spanish.
    if not numbers or len(words) > 1 or any(word not in _MONTHS for word in words):
        raise ValueError(_NO_DATE)
    if words:
        return _with_month_name(_MONTHS[words[0]], numbers, text[0].isdigit())
    if len(numbers) == 3 and not (names_a_week and len(numbers[0]) == 4 and "-w" in text):
        return _three_numbers(*numbers)
    return _week_or_month(numbers, names_a_week or in_weeks)


def _with_month_name(month: int, numbers: list[str], number_leads: bool) -> ParsedDate:
    """Parse the numbers of a date whose month is written as a word."""
    if len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return _valid_dates(year, {"": (month, int(day))})
    if len(numbers) > 2:
        raise ValueError(_NO_DATE)
    # In Excel's "24-Jan", the number is a day and not a year.
    if len(numbers[0]) == 1 or (len(numbers[0]) == 2 and number_leads):
        raise ValueError(f"has no year. {_EXAMPLE}")
    return _valid_dates(numbers[0], {"": (month, 1)})


def _three_numbers(first: str, second: str, third: str) -> ParsedDate:
    if len(first) == 4:
        return _valid_dates(first, {"": (int(second), int(third))})
    one, other = int(first), int(second)
    return _valid_dates(third, {DAY_FIRST: (other, one), MONTH_FIRST: (one, other)})


def _week_or_month(numbers: list[str], is_week: bool) -> ParsedDate:
    if len(numbers) == 1 and len(numbers[0]) <= 2:
        raise ValueError(
            "is the number of a week or a month without its year. "
            "Write weeks such as 2024-W05, or months such as 2024-01."
        )
    most_numbers = 3 if is_week else 2  # A week may be followed by its weekday.
    if not 2 <= len(numbers) <= most_numbers or 4 not in map(len, numbers[:2]):
        raise ValueError(_NO_DATE)
    year, number, *weekday = numbers if len(numbers[0]) == 4 else numbers[::-1]
    if not is_week:
        return _valid_dates(year, {"": (int(number), 1)})
    day = int(weekday[0]) if weekday else 1
    try:
        return ParsedDate({"": date.fromisocalendar(int(year), int(number), day)})
    except (ValueError, OverflowError):
        raise ValueError(f"is not an ISO week of its year. {_EXAMPLE}") from None


def _valid_dates(year: str, months_and_days: dict[str, tuple[int, int]]) -> ParsedDate:
    """Keep the candidates for month and day that exist in that year, and raise if none does."""
    if len(year) not in (2, 4):
        raise ValueError(_NO_DATE)
    is_short = len(year) == 2
    century = 0
    if is_short:
        century = 2000 if int(year) < 69 else 1900  # This is the POSIX convention.
    readings = {}
    for order, (month, day) in months_and_days.items():
        with suppress(ValueError, OverflowError):
            readings[order] = date(century + int(year), month, day)
    if not readings:
        raise ValueError(f"is not in the calendar. {_EXAMPLE}")
    return ParsedDate(readings, is_short)


def read_dates(sheet: Sheet, rows: Mapping[Cell, Row], in_weeks: bool = False) -> dict[Cell, date]:
    """Map each distinct cell of a column to its date. `rows` gives the first row of each cell."""
    column = _DateColumn(sheet, rows, in_weeks)
    column.refuse_half_converted()
    order = column.order()
    dates = {
        cell: parsed.readings.get("") or parsed.readings[order]
        for cell, parsed in column.parsed.items()
    }
    column.refuse_days_as_years(dates)
    return dates


class _DateColumn:
    """The distinct cells of a column of dates, with the checks that need to see them together."""

    def __init__(self, sheet: Sheet, rows: Mapping[Cell, Row], in_weeks: bool) -> None:
        self._sheet, self._rows = sheet, rows
        self.parsed: dict[Cell, ParsedDate] = {}
        cells_by_cause: dict[str, list[Cell]] = {}
        restored = self._with_lost_zeros()
        for cell in rows:
            try:
                if isinstance(cell, Unreadable):
                    raise ValueError(cell.cause)
                if cell is None:
                    raise ValueError("is empty. Give every row its date.")
                self.parsed[cell] = parse_date(restored.get(cell, cell), in_weeks)
            except ValueError as error:
                cells_by_cause.setdefault(str(error), []).append(cell)
        faults = Faults()
        for cause, (cell, *others) in cells_by_cause.items():
            more = f" The same goes for {counted(len(others), 'other value')}." if others else ""
            faults.extend(self._error(cell, cause + more).faults)
        faults.raise_if_any()
        self._order_dependent = {
            cell: parsed.readings
            for cell, parsed in self.parsed.items()
            if "" not in parsed.readings
        }

    def order(self) -> str:
        """Whether the day or the month comes first. Refuses a mixed or an ambiguous column."""
        deciding_cells: dict[str, Cell] = {}
        for cell, readings in self._order_dependent.items():
            if len(readings) == 1:
                deciding_cells.setdefault(next(iter(readings)), cell)
        if len(deciding_cells) == 2:
            (order, first), (other, second) = deciding_cells.items()
            raise self._error(
                second,
                f"has the {other} first ({_in_words(self._order_dependent[second][other])}), but "
                f"{shown(first)} in row {self._rows[first].number} has the {order} first "
                f"({_in_words(self._order_dependent[first][order])}). {_WAY_OUT}",
            )
        if deciding_cells:
            return next(iter(deciding_cells))
        for cell, readings in self._order_dependent.items():
            if readings[DAY_FIRST] != readings[MONTH_FIRST]:
                raise self._error(
                    cell,
                    f"may mean {' or '.join(map(_in_words, readings.values()))}, and no other date "
                    f"settles whether the day or the month comes first. {_WAY_OUT}",
                )
        return DAY_FIRST

    def refuse_half_converted(self) -> None:
        """Refuse a column that a spreadsheet in another locale has partly converted.

        Excel then swaps day and month where it can, and leaves the other dates as text.
        """
        serials = {
            cell: parsed.readings[""] for cell, parsed in self.parsed.items() if parsed.is_serial
        }
        texts = [cell for cell, readings in self._order_dependent.items() if len(readings) == 1]
        if not texts or any(day.day > 12 for day in serials.values()):
            return
        for cell, day in serials.items():
            if day.day != day.month:
                swapped = date(day.year, day.day, day.month)
                raise self._error(
                    cell,
                    f"may mean {_in_words(day)} or {_in_words(swapped)}. "
                    f"Only the days up to 12 are date cells, and others are text, such as "
                    f"{shown(texts[0])} in row {self._rows[texts[0]].number}: a spreadsheet seems "
                    "to have swapped day and month. Use the export as it was before it was opened, "
                    "or import its dates as text.",
                )

    def refuse_days_as_years(self, dates: Mapping[Cell, date]) -> None:
        """Refuse two-digit years that seem to be days, as in 24-01-31 or "Jan 31"."""
        short = {dates[cell]: cell for cell, parsed in self.parsed.items() if parsed.has_short_year}
        if short and _ends_in_days(sorted(short, key=lambda day: self._rows[short[day]].number)):
            raise self._error(
                short[max(short)],
                f"would be in {max(short).year}, but the other dates suggest that its last number "
                "is a day. Write the years with four digits, in the export itself: a spreadsheet "
                "may misread them too.",
            )

    def _with_lost_zeros(self) -> dict[Cell, str]:
        """Restore the last 0 of a month or week such as 2024.10, which as a number is 2024.1.

        Only zero-padded neighbours, such as 2024.09, can tell it from January.
        """
        plain = (cell for cell in self._rows if not isinstance(cell, date))
        decimals = {
            cell: match[1] for cell in plain if (match := _DECIMAL.fullmatch(text_of(cell)))
        }
        ends = set(decimals.values())
        short = [cell for cell, digits in decimals.items() if len(digits) == 1]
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
    """Whether dates, in the order of their rows, are likelier with day and year swapped.

    Read the wrong way round, dates stretch over decades, lose their order, or stand in bunches of a
    few days a month. If nothing tells the two readings apart, the year is last, as it usually is.
    """
    as_read = np.array([day.toordinal() for day in dates])
    if np.ptp(as_read) > 2 * _DECADE:
        return True
    try:
        swapped = np.array([date(2000 + d.day, d.month, d.year % 100).toordinal() for d in dates])
    except ValueError:
        return False
    if len(as_read) < 3 or np.ptp(swapped) > 2 * _DECADE:
        return False
    if _is_sorted(as_read) != _is_sorted(swapped):
        return _is_sorted(swapped)
    stretch = np.ptp(swapped) / np.ptp(as_read)
    is_later = swapped.max() > as_read.max() + _DECADE
    wins_a_tie = stretch < (2 if is_later else 0.1)
    return _bunching(swapped) < (1.1 if wins_a_tie else 0.8) * _bunching(as_read)


def _is_sorted(days: Index) -> bool:
    """Whether distinct days are in ascending or in descending order."""
    return len(set(np.sign(np.diff(days)))) == 1


def _bunching(days: Index) -> float:
    """How uneven the gaps between the days are: 1 for equal gaps, and more for bunches."""
    steps = np.diff(np.sort(days)).astype(float)
    return float(np.mean(steps**2) / steps.mean() ** 2)


def _in_words(day: date) -> str:
    return f"{day.day} {day:%B %Y}"
