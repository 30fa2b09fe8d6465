"""What was read from a history, what was left out, and what the analyst should check."""

from collections.abc import Sequence
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Index
from prfmoo.errors import listed, shown, warn
from prfmoo.formatting import counted
from prfmoo.tables.sheets import Row, Sheet

_FIRST: Final = ("date", "item", "grade", "quantity", "price", "amount")
_MOST_SHEETS: Final = 12


class Account:
    """Lines are numbered through all sheets."""

    def __init__(self, sheets: Sequence[Sheet], rows: Sequence[Sequence[Row]]) -> None:
        self.sheets = sheets
        self.sheet_of = np.repeat(np.arange(len(sheets)), list(map(len, rows)))
        self.numbers = np.array([row.number for own in rows for row in own])
        self.revenue = np.zeros(len(self.numbers))  # of each line, once it is known
        self.roles: dict[str, list[str]] = {}  # the headings that were read as each
        self.methods: list[str] = []  # what was done to the figures
        self.notes: list[str] = []
        self._left_out: list[tuple[str, Index]] = []

    @property
    def place(self) -> str:
        if len(self.sheets) == 1:
            return self.sheets[0].place()
        return listed(dict.fromkeys(sheet.path for sheet in self.sheets))

    def row(self, line: int) -> Row:
        return Row(int(self.numbers[line]), (), 0)

    def place_of(self, line: int) -> str:
        return self.sheets[int(self.sheet_of[line])].place(self.row(line))

    def rows_of(self, lines: Index | pd.Index) -> str:
        """The first few, on the first sheet that has any."""
        firsts = np.sort(lines)[:6]
        is_here = self.sheet_of[firsts] == (sheet := self.sheet_of[firsts[0]])
        where = f" of {self._title(self.sheets[sheet])}" * (len(self.sheets) > 1)
        rows = f"row{'s' * (len(lines) > 1)} {listed(self.numbers[firsts[is_here]])}{where}"
        return rows + ", and others" * (not is_here.all())

    def remark(self, note: str) -> None:
        """A warning that also stands on the page."""
        self.notes.append(note)
        warn(note)

    def leave_out(self, lines: Index | pd.Index, reason: str, more: str = "") -> None:
        """The reason follows the word "lines"."""
        if len(lines):
            self._left_out.append((reason, np.asarray(lines)))
            told = f"Left out {counted(len(lines), 'line')} {reason} ({self.rows_of(lines)})."
            self.remark(f"{told} {more}".rstrip())

    def summary(self, dates: "pd.Series[pd.Timestamp]") -> list[str]:
        """In a few sentences."""
        titles = listed(map(self._title, self.sheets), _MOST_SHEETS)
        books = {sheet.path.name if sheet.title else "" for sheet in self.sheets}
        if len(books) == 1 and (book := books.pop()):
            titles = f"{book} ({titles})"
        roles = (*(role for role in _FIRST if role in self.roles), *self.roles)
        columns = {role: " and ".join(map(shown, self.roles[role])) for role in roles}
        left_out = [
            f"{counted(len(lines), 'line')} {reason}{self.share_of(lines)}"
            for reason, lines in self._left_out
        ]
        return [
            f"Read {counted(len(self.numbers), 'line')} of {titles}, "
            f"from {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}.",
            f"Columns: {', '.join(f'{role} = {own}' for role, own in columns.items())}.",
            *self.methods,
            f"Left out: {'; '.join(left_out) or 'nothing'}.",
        ]

    def _title(self, sheet: Sheet) -> str:
        is_alone = all(other.path == sheet.path for other in self.sheets)
        if sheet.title is None:
            return sheet.path.name
        return sheet.title if is_alone else f"{sheet.path.name} ({sheet.title})"

    def share_of(self, lines: Index | pd.Index) -> str:
        if not (own := np.abs(self.revenue[lines]).sum()):
            return ""
        share = own / max(self.revenue.clip(0).sum(), own)
        return f" ({f'{share:.1%}' if share >= 0.001 else 'under 0.1%'} of revenue)"
