"""A column of dates, whose plain cells settle whether the day or the month comes first."""

from collections.abc import Mapping
from datetime import date
from typing import Final

from prfmoo.errors import Faults, InputError, shown
from prfmoo.tables.date_forms import DAY_FIRST, MONTH_FIRST, Spelt, spelt
from prfmoo.tables.sheets import Cell, Row, Sheet, Unreadable, text_of
from prfmoo.terms import counted

_MOST_SHORT_YEARS: Final = 20  # days that are taken for years span about 30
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
        for cell in rows:
            try:
                if isinstance(cell, Unreadable):
                    raise ValueError(cell.cause)
                if cell is None:
                    raise ValueError("is empty. Give every row its date.")
                self.all[cell] = spelt(cell, in_weeks)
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
        short = [cell for cell, own in self.all.items() if own.has_short_year]
        if not short:
            return
        first, last = min(short, key=dates.__getitem__), max(short, key=dates.__getitem__)
        if dates[last].year - dates[first].year > _MOST_SHORT_YEARS:
            raise self._error(
                last,
                f"would be in {dates[last].year}, and {shown(first)} in row "
                f"{self._rows[first].number} in {dates[first].year}, so their last number may be "
                "a day. Write the years with four digits.",
            )

    def _error(self, cell: Cell, cause: str) -> InputError:
        value = f"{cell:%Y-%m-%d}" if isinstance(cell, date) else text_of(cell) and shown(cell)
        place = f"{self._sheet.place(self._rows[cell])}, date"
        return InputError.at(place, f"{value} {cause}".lstrip())


def _spoken(day: date) -> str:
    return f"{day.day} {day:%B %Y}"
