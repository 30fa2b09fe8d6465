"""A column of dates, which as a whole settles what its cells leave open."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Final

import numpy as np

from prfmoo.arrays import Index
from prfmoo.errors import Faults, InputError, shown
from prfmoo.tables.date_forms import DAY_FIRST, MONTH_FIRST, Spelt, spelt
from prfmoo.tables.sheets import Cell, Row, Sheet, Unreadable, text_of
from prfmoo.terms import counted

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
