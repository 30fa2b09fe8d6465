"""A history's lines, column by column. Each distinct cell is read once."""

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
from prfmoo.io.unit_sizes import Measure, measure_in
from prfmoo.scenario.fields import as_number
from prfmoo.tables.numbers import NumberReader, is_nothing, is_number
from prfmoo.tables.sheets import Cell, Formatted, Row, Sheet, Unreadable, text_of

SERIES: Final = ["item", "grade"]  # the lines that make one curve
FIGURES: Final = ("quantity", "price", "amount")
_CELLS_TRIED: Final = 40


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


@dataclass(eq=False)
class Column:
    heading: Heading
    cells: list[Cell]  # the distinct ones, after None
    codes: Index  # which of them each line has
    is_chosen: bool = False  # by the analyst, and so no guess
    is_implied: bool = False  # by the layout: it stands under no heading of its own

    @classmethod
    def of(cls, heading: Heading, cells: Sequence[Cell]) -> "Column":
        keys: Sequence[object] = cells
        if not {bool, Formatted}.isdisjoint(map(type, cells)):  # True is not 1, nor $1 €1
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
        """Where it is as on the line before."""
        return np.asarray(np.diff(self.codes, prepend=-1) == 0)

    @property
    def measure(self) -> Measure:
        return measure_in(self.heading.text, self.cells)

    @cached_property
    def is_numeric(self) -> bool:
        some = self.cells[1 :: len(self.cells) // _CELLS_TRIED + 1]
        told = [cell for cell in some if not (is_nothing(cell) or isinstance(cell, Unreadable))]
        figures = sum(isinstance(c, float) or (isinstance(c, str) and is_number(c)) for c in told)
        return figures > len(told) / 2

    def give_role(self, role: str) -> None:
        self.heading = self.heading._replace(role=role)

    def map(self, meaning: Callable[[Cell], object], kind: type = bool) -> NDArray[Any]:
        return np.array(list(map(meaning, self.cells)), dtype=kind)[self.codes]

    def texts_in(self, lines: Mask) -> list[str]:
        """The distinct ones, the commonest first."""
        counts = np.bincount(self.codes[lines], minlength=1)
        return [text_of(self.cells[at]) for at in np.argsort(-counts, kind="stable") if counts[at]]


def _unit(cell: Cell) -> str:
    return cell.unit if isinstance(cell, Formatted) else ""


@dataclass(eq=False)
class Ledger:
    """Every array has an entry for each line, also for those that are no longer `kept`."""

    columns: list[Column]
    account: Account
    header_place: str
    titles: list[Cell]  # what stands above the header
    kept: Mask
    settled: set[str] = field(default_factory=set)  # the roles that are not to be guessed
    used: dict[str, Column] = field(default_factory=dict)  # the first for each role
    _spent: set[Column] = field(default_factory=set)
    _figures: dict[Column, tuple[Array, dict[int, str]]] = field(default_factory=dict)

    def having(self, *roles: str) -> list[Column]:
        """The likeliest first."""
        found = [column for column in self.columns if column.role in roles]
        return sorted(found, key=lambda own: (own.heading.grossness, own.heading.rank))

    def with_figures(self, *roles: str) -> list[Column]:
        """Those that have any but 0."""
        numeric = (column for column in self.having(*roles) if column.is_numeric)
        return [own for own in numeric if (abs(self.figures(own)[self.kept]) > 0).any()]

    @property
    def money(self) -> Column:
        """The likeliest price, or else amount."""
        return (self.with_figures("price") or self.having("price", "amount"))[0]

    @property
    def unused(self) -> list[Column]:
        return [column for column in self.columns if column not in self._spent]

    def use(self, column: Column, role: str) -> Column:
        if column not in self._spent:
            self.account.roles.setdefault(role, []).append(column.heading.text)
        self._spent.add(column)
        self.used.setdefault(role, column)
        return column

    def share(self, marks: Mask, among: Mask | bool = True) -> float:
        """Of the kept lines."""
        lines = self.kept & among
        return int(np.count_nonzero(marks & lines)) / (int(np.count_nonzero(lines)) or 1)

    def leave_out(self, marks: Mask, reason: str) -> None:
        self.account.leave_out(np.flatnonzero(marks & self.kept), reason)
        self.kept = self.kept & ~marks
        if not self.kept.any():
            cause = "has no row with an item, a price and a quantity under this header."
            raise InputError.at(self.header_place, cause)

    def error(self, marks: Mask, cause: str) -> InputError:
        """At the first such line."""
        return InputError.at(self.account.place_of(int(np.argmax(marks & self.kept))), cause)

    def figures(self, column: Column) -> Array:
        """NaN where there is none. What is no figure is a fault only in `require_figures`."""
        if column not in self._figures:
            self._figures[column] = _tried(column, self._figure, np.nan, float)
        return self._figures[column][0][column.codes]

    def require_figures(self, column: Column) -> None:
        self.figures(column)
        self._refuse(column, self._figures[column][1])

    def read(self, column: Column, meaning: Callable[[Cell], object], kind: type) -> NDArray[Any]:
        """`meaning` raises ValueError, worded for the analyst."""
        values, causes = _tried(column, meaning, kind(), kind)
        self._refuse(column, causes)
        return values[column.codes]

    def _refuse(self, column: Column, causes: dict[int, str]) -> None:
        faults, lines = Faults(), np.flatnonzero(self.kept & np.isin(column.codes, [*causes]))
        for line in np.sort(lines[np.unique(column.codes[lines], return_index=True)[1]]):
            faults.add(f"{self.account.place_of(line)}, {column.role}", causes[column.codes[line]])
        faults.raise_if_any()

    @cached_property
    def _numbers(self) -> NumberReader:
        columns = (column for column in self.having(*FIGURES) if column.is_numeric)
        return NumberReader(self.account.sheets[0], (c for own in columns for c in own.cells))

    def _figure(self, cell: Cell) -> float:
        if cell in ("NaN", "nan") or (typed := self._numbers.number(cell)) is None:
            return np.nan
        # What a formula leaves of 0 is no reason to refuse a file.
        return as_number(0.0 if abs(typed.value) < 1e-12 else typed.value)


def _tried(
    column: Column, meaning: Callable[[Cell], object], instead: object, kind: type
) -> tuple[NDArray[Any], dict[int, str]]:
    """The meaning of each distinct cell, and why some have none."""
    values, causes = [], {}
    for code, cell in enumerate(column.cells):
        try:
            if isinstance(cell, Unreadable):
                raise ValueError(cell.cause)
            values.append(meaning(cell))
        except ValueError as error:
            values.append(instead)
            causes[code] = str(error)
    return np.array(values, dtype=kind), causes


_LEAST_PAIRS: Final = 4


@dataclass(frozen=True)
class Neighbours:
    series: Index  # of each line
    before: Index  # of each pair
    after: Index
    days_apart: Index

    @classmethod
    def among(cls, lines: Mask, series: Index, days: Index) -> "Neighbours":
        own = np.flatnonzero(lines)
        own = own[np.lexsort((days[own], series[own]))]
        is_pair = series[own[1:]] == series[own[:-1]]
        before, after = own[:-1][is_pair], own[1:][is_pair]
        return cls(series, before, after, days[after] - days[before])

    def where(self, pairs: Mask) -> "Neighbours":
        return Neighbours(
            self.series, self.before[pairs], self.after[pairs], self.days_apart[pairs]
        )

    def steps(self, figures: Array) -> Array:
        """In logarithms."""
        return np.asarray(np.log(np.abs(figures[self.after] / figures[self.before])))

    def power(self, causes: Array, prices: Array) -> float:
        """By what power of these figures the prices go. NaN if too few pairs differ in them."""
        moves = self.steps(causes)
        return _median((self.steps(prices) / moves)[np.abs(moves) > 0.015], _LEAST_PAIRS)

    def gap(self, prices: Array) -> float:
        """How far apart they usually are, in logarithms."""
        return _median(np.abs(self.steps(prices)), 1)


def _median(figures: Array, least: int) -> float:
    known = figures[np.isfinite(figures)]
    return float(np.median(known)) if len(known) >= least else np.nan
