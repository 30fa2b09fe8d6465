"""The state that all steps of reading share: the lines by column, and the log of what was done.

A column stores each distinct cell once, so that it is parsed once however many lines have it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Final

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from prfmoo.arrays import Array, Index, Mask
from prfmoo.errors import Faults, InputError, listed, shown, warn
from prfmoo.formatting import counted
from prfmoo.io.headings import Heading
from prfmoo.io.unit_sizes import UnitOfMeasure, unit_of_column
from prfmoo.scenario.fields import as_number
from prfmoo.tables.numbers import NumberReader, is_nothing, is_number
from prfmoo.tables.sheets import Cell, NumberWithUnit, Row, Sheet, Unreadable, text_of

SERIES: Final = ["item", "grade"]  # Lines that agree in these make one curve.
FIGURES: Final = ("quantity", "price", "amount")
_CELLS_TRIED: Final = 40


_MAIN_ROLES: Final = ("date", "item", "grade", "quantity", "price", "amount")
_MOST_SHEETS: Final = 12
_LEAST_PAIRS: Final = 4


class ReadingLog:
    """What was read, what was left out, and what the analyst should check.

    Lines are numbered from 0, straight through all sheets.
    """

    def __init__(self, sheets: Sequence[Sheet], rows: Sequence[Sequence[Row]]) -> None:
        self.sheets = sheets
        self.sheet_of = np.repeat(np.arange(len(sheets)), list(map(len, rows)))
        self.row_numbers = np.array([row.number for sheet_rows in rows for row in sheet_rows])
        self.revenue = np.zeros(len(self.row_numbers))  # of each line, once it is known
        self.roles: dict[str, list[str]] = {}  # the headings that were read in each role
        self.adjustments: list[str] = []  # sentences on what was done to the figures
        self.notes: list[str] = []
        self._left_out: list[tuple[str, Index]] = []

    @property
    def place(self) -> str:
        if len(self.sheets) == 1:
            return self.sheets[0].place()
        return listed(dict.fromkeys(sheet.path for sheet in self.sheets))

    def row(self, line: int) -> Row:
        return Row(int(self.row_numbers[line]), (), 0)

    def place_of(self, line: int) -> str:
        return self.sheets[int(self.sheet_of[line])].place(self.row(line))

    def rows_of(self, lines: Index | pd.Index) -> str:
        """Names the first few rows of these lines, on the first sheet that has any."""
        firsts = np.sort(lines)[:6]
        is_here = self.sheet_of[firsts] == (sheet := self.sheet_of[firsts[0]])
        rows = f"{'rows' if len(lines) > 1 else 'row'} {listed(self.row_numbers[firsts[is_here]])}"
        if len(self.sheets) > 1:
            rows += f" of {self._title(self.sheets[sheet])}"
        return rows if is_here.all() else f"{rows}, and others"

    def remark(self, note: str) -> None:
        """Gives a warning, and keeps it for the fit's page."""
        self.notes.append(note)
        warn(note)

    def leave_out(self, lines: Index | pd.Index, reason: str, advice: str = "") -> None:
        """Records that lines were left out. The reason is worded to follow "3 lines"."""
        if len(lines):
            self._left_out.append((reason, np.asarray(lines)))
            note = f"Left out {counted(len(lines), 'line')} {reason} ({self.rows_of(lines)})."
            self.remark(f"{note} {advice}".rstrip())

    def summary(self, dates: "pd.Series[pd.Timestamp]") -> list[str]:
        """Describes the reading in a few sentences."""
        titles = listed(map(self._title, self.sheets), _MOST_SHEETS)
        books = {sheet.path.name if sheet.title else "" for sheet in self.sheets}
        if len(books) == 1 and (book := books.pop()):
            titles = f"{book} ({titles})"
        roles = (*(role for role in _MAIN_ROLES if role in self.roles), *self.roles)
        columns = {role: f"{role} = {' and '.join(map(shown, self.roles[role]))}" for role in roles}
        left_out = [
            f"{counted(len(lines), 'line')} {reason}{self.revenue_share_of(lines)}"
            for reason, lines in self._left_out
        ]
        return [
            f"Read {counted(len(self.row_numbers), 'line')} of {titles}, "
            f"from {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}.",
            f"Columns: {', '.join(columns.values())}.",
            *self.adjustments,
            f"Left out: {'; '.join(left_out) or 'nothing'}.",
        ]

    def _title(self, sheet: Sheet) -> str:
        is_alone = all(other.path == sheet.path for other in self.sheets)
        if sheet.title is None:
            return sheet.path.name
        return sheet.title if is_alone else f"{sheet.path.name} ({sheet.title})"

    def revenue_share_of(self, lines: Index | pd.Index) -> str:
        """Words these lines' share of revenue in brackets, or returns "" if they have none."""
        if not (revenue := np.abs(self.revenue[lines]).sum()):
            return ""
        share = revenue / max(self.revenue.clip(0).sum(), revenue)
        return f" ({share:.1%} of revenue)" if share >= 0.001 else " (under 0.1% of revenue)"


@dataclass(eq=False)
class Column:
    """One column of the ledger, stored like a pandas Categorical."""

    heading: Heading
    cells: list[Cell]  # the distinct cells, of which the first is always None
    codes: Index  # for each line, the index of its cell
    is_chosen: bool = False  # The analyst named its role, so that is not a guess.
    is_implied: bool = False  # It comes from group headings or sheet names, not the header.

    @classmethod
    def of(cls, heading: Heading, cells: Sequence[Cell]) -> "Column":
        keys: Sequence[object] = cells
        # As plain keys, True would equal 1, and $1 would equal €1.
        if not {bool, NumberWithUnit}.isdisjoint(map(type, cells)):
            keys = [cell if cell is None else (type(cell), cell, _unit(cell)) for cell in cells]
        distinct: dict[object, Cell] = {None: None} | dict(zip(keys, cells, strict=True))
        codes = dict(zip(distinct, range(len(distinct)), strict=True))
        lines = np.fromiter(map(codes.__getitem__, keys), np.intp, len(keys))
        return cls(heading, list(distinct.values()), lines)

    def __str__(self) -> str:
        return shown(self.heading.text)

    @property
    def role(self) -> str:
        return self.heading.role

    @property
    def filled(self) -> Mask:
        return self.codes > 0

    @property
    def repeats(self) -> Mask:
        """The lines whose cell is the same as on the line before."""
        return np.asarray(np.diff(self.codes, prepend=-1) == 0)

    @property
    def measure(self) -> UnitOfMeasure:
        """The unit that the heading or the cells' formats state."""
        return unit_of_column(self.heading.text, self.cells)

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most of a sample of its cells are numbers."""
        sample = self.cells[1 :: len(self.cells) // _CELLS_TRIED + 1]
        stated = [cell for cell in sample if not (is_nothing(cell) or isinstance(cell, Unreadable))]
        figures = sum(isinstance(c, float) or (isinstance(c, str) and is_number(c)) for c in stated)
        return figures > len(stated) / 2

    def give_role(self, role: str) -> None:
        self.heading = self.heading._replace(role=role)

    def map(self, parse: Callable[[Cell], object], kind: type = bool) -> NDArray[Any]:
        """Applies a function to each distinct cell, and returns the result for each line."""
        return np.array(list(map(parse, self.cells)), dtype=kind)[self.codes]

    def texts_in(self, lines: Mask) -> list[str]:
        """Returns the distinct texts on these lines, the commonest first."""
        counts = np.bincount(self.codes[lines], minlength=1)
        return [text_of(self.cells[at]) for at in np.argsort(-counts, kind="stable") if counts[at]]


def _unit(cell: Cell) -> str:
    return cell.unit if isinstance(cell, NumberWithUnit) else ""


@dataclass(eq=False)
class Ledger:
    """The lines of a history while it is being read.

    Leaving a line out only clears it in `kept`, so every array has an entry for every line.
    """

    columns: list[Column]
    log: ReadingLog
    header_place: str
    titles: list[Cell]  # what stands above the header
    kept: Mask
    fixed_roles: set[str] = field(default_factory=set)  # the roles that are not to be guessed
    used: dict[str, Column] = field(default_factory=dict)  # the first column used in each role
    _used_columns: set[Column] = field(default_factory=set)
    _figures: dict[Column, tuple[Array, dict[int, str]]] = field(default_factory=dict)

    def having(self, *roles: str) -> list[Column]:
        """Returns the columns with any of these roles, the likeliest first."""
        columns = [column for column in self.columns if column.role in roles]
        return sorted(columns, key=lambda column: (column.heading.grossness, column.heading.rank))

    def with_figures(self, *roles: str) -> list[Column]:
        """Returns the numeric columns with these roles that have a figure other than 0."""
        numeric = (column for column in self.having(*roles) if column.is_numeric)
        return [column for column in numeric if (abs(self.figures(column)[self.kept]) > 0).any()]

    @property
    def money(self) -> Column:
        """The likeliest column of prices, or else of amounts."""
        return (self.with_figures("price") or self.having("price", "amount"))[0]

    @property
    def unused(self) -> list[Column]:
        return [column for column in self.columns if column not in self._used_columns]

    def use(self, column: Column, role: str) -> Column:
        """Records that a column was read in this role, and returns it."""
        if column not in self._used_columns:
            self.log.roles.setdefault(role, []).append(column.heading.text)
        self._used_columns.add(column)
        self.used.setdefault(role, column)
        return column

    def share(self, marks: Mask, among: Mask | bool = True) -> float:
        """Returns the share of the kept lines, or of those `among` them, that are marked."""
        lines = self.kept & among
        return int(np.count_nonzero(marks & lines)) / (int(np.count_nonzero(lines)) or 1)

    def leave_out(self, marks: Mask, reason: str) -> None:
        self.log.leave_out(np.flatnonzero(marks & self.kept), reason)
        self.kept = self.kept & ~marks
        if not self.kept.any():
            cause = "has no row with an item, a price and a quantity under this header."
            raise InputError.at(self.header_place, cause)

    def error(self, marks: Mask, cause: str) -> InputError:
        """Returns an error placed at the first marked line that is still kept."""
        return InputError.at(self.log.place_of(int(np.argmax(marks & self.kept))), cause)

    def figures(self, column: Column) -> Array:
        """Returns each line's number, or NaN. Only `require_figures` refuses a bad cell."""
        if column not in self._figures:
            self._figures[column] = _parse_cells(column, self._figure, np.nan, float)
        return self._figures[column][0][column.codes]

    def require_figures(self, column: Column) -> None:
        """Refuses a column in which a kept line has something other than a number or a blank."""
        self.figures(column)
        self._refuse(column, self._figures[column][1])

    def read(self, column: Column, parse: Callable[[Cell], object], kind: type) -> NDArray[Any]:
        """Parses a column, and refuses it where `parse` raises ValueError on a kept line.

        The error's text is shown to the analyst.
        """
        values, causes = _parse_cells(column, parse, kind(), kind)
        self._refuse(column, causes)
        return values[column.codes]

    def _refuse(self, column: Column, causes: dict[int, str]) -> None:
        """Reports each bad cell once, at the first kept line that has it."""
        faults, lines = Faults(), np.flatnonzero(self.kept & np.isin(column.codes, [*causes]))
        for line in np.sort(lines[np.unique(column.codes[lines], return_index=True)[1]]):
            faults.add(f"{self.log.place_of(line)}, {column.role}", causes[column.codes[line]])
        faults.raise_if_any()

    @cached_property
    def _numbers(self) -> NumberReader:
        """One reader for all columns of figures, so that they agree on the decimal mark."""
        columns = (column for column in self.having(*FIGURES) if column.is_numeric)
        return NumberReader(self.log.sheets[0], (c for numeric in columns for c in numeric.cells))

    def _figure(self, cell: Cell) -> float:
        if cell in ("NaN", "nan") or (typed := self._numbers.number(cell)) is None:
            return np.nan
        # A formula's rounding error around 0 is no reason to refuse a file.
        return as_number(0.0 if abs(typed.value) < 1e-12 else typed.value)


def _parse_cells(
    column: Column, parse: Callable[[Cell], object], default: object, kind: type
) -> tuple[NDArray[Any], dict[int, str]]:
    """Parses each distinct cell. Returns the values, and the cause of each failure by code."""
    values, causes = [], {}
    for code, cell in enumerate(column.cells):
        try:
            if isinstance(cell, Unreadable):
                raise ValueError(cell.cause)
            values.append(parse(cell))
        except ValueError as error:
            values.append(default)
            causes[code] = str(error)
    return np.array(values, dtype=kind), causes


@dataclass(frozen=True)
class Neighbours:
    """Pairs of lines of one item and grade that follow each other in time.

    Both lines of a pair met the same price list, or nearly. So what else differs between them shows
    what moves a price, whatever the season or the trend.
    """

    series: Index  # of each line
    before: Index  # the earlier line of each pair
    after: Index  # the later line
    days_apart: Index

    @classmethod
    def among(cls, lines: Mask, series: Index, days: Index) -> "Neighbours":
        ordered = np.flatnonzero(lines)
        ordered = ordered[np.lexsort((days[ordered], series[ordered]))]
        is_pair = series[ordered[1:]] == series[ordered[:-1]]
        before, after = ordered[:-1][is_pair], ordered[1:][is_pair]
        return cls(series, before, after, days[after] - days[before])

    def where(self, pairs: Mask) -> "Neighbours":
        return Neighbours(
            self.series, self.before[pairs], self.after[pairs], self.days_apart[pairs]
        )

    def steps(self, figures: Array) -> Array:
        """Returns the log ratio of the later figure to the earlier one, for each pair."""
        return np.asarray(np.log(np.abs(figures[self.after] / figures[self.before])))

    def power(self, causes: Array, prices: Array) -> float:
        """Estimates k in price ∝ cause ** k. It is NaN if too few pairs differ in the cause."""
        moves = self.steps(causes)
        return _median((self.steps(prices) / moves)[np.abs(moves) > 0.015], _LEAST_PAIRS)

    def gap(self, prices: Array) -> float:
        """Returns the median absolute log ratio of the prices in a pair."""
        return _median(np.abs(self.steps(prices)), 1)


def _median(figures: Array, least: int) -> float:
    """Returns the median of the finite figures, or NaN if there are fewer than `least`."""
    known = figures[np.isfinite(figures)]
    return float(np.median(known)) if len(known) >= least else np.nan
