"""A history's lines, column by column. Each distinct cell is read once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from prfmoo.arrays import Array, Index, Mask
from prfmoo.errors import Faults, InputError, shown
from prfmoo.io.headings import Heading
from prfmoo.io.history.account import Account
from prfmoo.io.unit_sizes import Measure, measure_in
from prfmoo.scenario.fields import as_number
from prfmoo.tables.numbers import NumberReader, is_nothing, is_number
from prfmoo.tables.sheets import Cell, Formatted, Unreadable, text_of

SERIES: Final = ["item", "grade"]  # the lines that make one curve
FIGURES: Final = ("quantity", "price", "amount")
_CELLS_TRIED: Final = 40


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
