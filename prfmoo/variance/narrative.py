"""A review or a comparison in words and short tables, for the terminal, the page and notebooks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Final, NamedTuple

import numpy as np
import pandas as pd

from prfmoo.errors import quoted
from prfmoo.formatting import (
    decimals_for,
    format_change,
    format_total,
    money,
    prints_nonzero,
    span_of,
)
from prfmoo.scenario.schema import Scenario, title_of
from prfmoo.scenario.sections import NAMED
from prfmoo.terms import series_title, spoken
from prfmoo.variance.declared_changes import DeclaredChange
from prfmoo.wording.past_periods import FIGURE_TITLES

CAUSE_MEANINGS: Final = {
    "price": "prices got and paid",
    "volume": "amounts bought, processed and sold",
    "arrivals": "passive returns, and what came of them",
    "yield": "good cores and parts from the same returns",
    "costs": "rates, fees and allowances",
    "fixed_cost": "resources taken on or dropped, and what they cost",
    "stock": "what was carried, and its closing value",
}
_ROUNDING: Final = 1e-4  # Rounding a price to cents can move this share of revenue.
_NOISE: Final = 1e-6  # Two solves may differ by this share of the largest criterion.


class TextTable(NamedTuple):
    """A table whose cells are ready to print. The first `text_columns` are aligned left."""

    title: str
    header: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]
    text_columns: int = 1


@dataclass(frozen=True)
class Narrative:
    """The wording of a variance analysis. The DataFrames are those of `Variance` and `Review`."""

    scenario: Scenario
    side_names: tuple[str, str]
    folders: tuple[str, str] | None  # those of two runs, if they were read from folders
    before: dict[str, float]  # profit, and the criteria that are money
    after: dict[str, float]
    causes: pd.DataFrame
    declared: Sequence[DeclaredChange]
    changes: pd.DataFrame
    by_period: pd.DataFrame
    prices: pd.DataFrame
    diagnostics: Sequence[TextTable]

    @property
    def sides(self) -> tuple[str, ...]:
        return tuple(name.capitalize() for name in self.side_names)

    @property
    def is_review(self) -> bool:
        return self.side_names[0] == "planned"

    @property
    def title(self) -> str:
        span = span_of(self.by_period["period"].tolist())
        return ": ".join(filter(None, (title_of(self.scenario), span)))

    @cached_property
    def by_cause(self) -> dict[str, float]:
        """The total effect of each cause that is large enough to show, the largest first."""
        effects = self.causes.groupby("cause")["effect"].sum().sort_values(key=abs, ascending=False)
        return {str(cause): effect for cause, effect in effects.items() if self.shows(effect)}

    def total(self, amount: float) -> str:
        return format_total(amount, self.scenario.currency, self._size)

    def signed(self, change: float) -> str:
        return format_change(
            change if self.shows(change) else 0.0, self.scenario.currency, self._size
        )

    def shows(self, change: float) -> bool:
        """Whether a change is above a solver's noise, and visible at the printed precision."""
        noise = _NOISE * max(map(abs, self.before.values()))
        return bool(abs(change) > noise) and prints_nonzero(change, self._size)

    @property
    def headline(self) -> str:
        before, after = self.before["profit"], self.after["profit"]
        gap = f"{self.total(abs(after - before))} {'more' if after > before else 'less'} than"
        first, second = [f" ({name})" for name in self.folders] if self.folders else ("", "")
        if not self.shows(after - before):
            other = "as planned" if self.is_review else f"the same as the first{first}"
        elif self.is_review:
            other = f"{gap} the {self.total(before)} planned"
        else:
            other = f"{gap} the {self.total(before)} of the first{first}"
        subject = "Profit was" if self.is_review else f"The second plan{second} earns"
        return f"{subject} {self.total(after)}, {other}."

    @property
    def tables(self) -> list[TextTable]:
        """The tables that have rows, the most important first."""
        effects = [
            (item, spoken(cause), self.signed(effect))
            for item, cause, effect in self.causes.to_numpy()
            if self.shows(effect) and abs(effect) > _ROUNDING * abs(self.before["revenue"])
        ]
        criteria = [
            self._row(spoken(name).capitalize(), old, self.after[name])
            for name, old in self.before.items()
            if old or self.after[name]
        ]
        periods = [self._row(*row) for row in self.by_period.to_numpy()]
        moved = self.prices.drop_duplicates(["item", "grade"]).to_numpy()
        prices = [
            (series_title(item, grade), period, *(money(p, self.scenario.currency) for p in pair))
            for item, grade, period, *pair in moved
        ]
        when = "Period" if self.by_period["period"][0] else ""
        changed = TextTable(
            "Changed since the run" if self.is_review else "What differs",
            ("Input", "Before", "After"),
            list(_grouped(self.changes.to_numpy().tolist())),
        )
        largest = TextTable(
            "The largest effects on profit", ("Item", "Cause", "Effect"), effects, 2
        )
        declared = TextTable(
            "Beside profit", ("", *self.sides, "Change"), [*map(_declared_row, self.declared)]
        )
        tables = [largest, *self.diagnostics, changed] if self.is_review else [changed, largest]
        tables = [declared, *tables, *map(_movers_table, self.declared)]
        tables.append(TextTable("Revenue and costs", ("", *self.sides, "Change"), criteria))
        if len(periods) > 1:
            tables.append(TextTable("Profit by period", ("Period", *self.sides, "Change"), periods))
        tables.append(
            TextTable("The prices that moved most", ("Item", when, *self.sides), prices, 2)
        )
        return [table for table in tables if table.rows]

    @property
    def _size(self) -> float:
        """The larger profit, which decides how many decimals all amounts get."""
        return max(abs(self.before["profit"]), abs(self.after["profit"]))

    def _row(self, title: str, old: float, new: float) -> tuple[str, ...]:
        return title, self.total(old), self.total(new), self.signed(new - old)


def _declared_row(change: DeclaredChange) -> tuple[str, ...]:
    """A criterion on each side and its change, to the same decimals if the units agree."""
    criterion, old, new = change
    if change.effects is None:
        totals = (_in_unit(r.total, r.criterion.unit, r.total) if r else "none" for r in (old, new))
        return criterion.title, *totals, ""
    size, unit = _size_of(change), criterion.unit
    totals = (_in_unit(reading.total, unit, size) for reading in (old, new) if reading)
    return criterion.title, *totals, _in_unit(sum(change.effects.values()), unit, size, "+")


def _movers_table(change: DeclaredChange) -> TextTable:
    size = _size_of(change)
    rows = [
        (item, _in_unit(effect, change.criterion.unit, size, "+"))
        for item, effect in (change.effects or {}).items()
        if abs(effect) > _ROUNDING * size and prints_nonzero(effect, size)
    ]
    return TextTable(f"What moved {spoken(change.criterion.name)}", ("Item", "Effect"), rows)


def _size_of(change: DeclaredChange) -> float:
    return max(abs(reading.total) for reading in (change.before, change.after) if reading)


def _in_unit(amount: float, unit: str | None, beside: float, sign: str = "") -> str:
    sign = sign if prints_nonzero(amount, beside) else ""
    return f"{amount:{sign}z,.{decimals_for(max(abs(amount), abs(beside)))}f} {unit}"


def mismatch_table(mismatches: pd.DataFrame) -> TextTable:
    rows = [
        (_store_title(item, grade), period, FIGURE_TITLES[figure], *map(_amount_text, pair))
        for period, item, grade, figure, *pair in mismatches.to_numpy()
    ]
    header = ("Item", "Period", "Figure", "Counted", "The flows allow")
    return TextTable("Counts that do not square", header, rows, 3)


def suspect_table(suspects: pd.DataFrame) -> TextTable:
    rows = [
        (
            quoted(f"{path}={better}") if better else f"{path}: none to offer",
            _amount_text(forecast),
            _amount_text(actual),
        )
        for _, path, forecast, actual, better in suspects.to_numpy()
    ]
    header = ("A better value, for --set", "Forecast", "Seen")
    return TextTable("Figures that look wrong, if these periods are typical", header, rows)


def _store_title(item: str, grade: str) -> str:
    return f"{item}, cores" if grade == "acquisition" else series_title(item, grade)


def _amount_text(amount: float) -> str:
    return f"{amount:,.{0 if abs(amount) >= 100 else min(decimals_for(amount), 2)}f}"


def _grouped(changes: list[list[Any]]) -> Iterator[tuple[str, ...]]:
    """A row for each change. The same change to a field of several items becomes one row."""
    groups = defaultdict(list)
    for path, old, new in changes:
        section, field, share = (
            path.partition(".")[0],
            path.rpartition(".")[2],
            _percent_change(old, new),
        )
        row = path, _value_text(old), share if share and isinstance(old, list) else _value_text(new)
        groups[section, field, share or _value_text(new)].append(row)
    for (section, field, change), rows in groups.items():
        is_many = len(rows) > 2 and section in NAMED
        yield from [(f"{field} of {len(rows):,} {section}", "", change)] if is_many else rows


def _percent_change(old: Any, new: Any) -> str:
    """The percentage that takes each figure from the one to the other, if there is one."""
    was, now = np.ravel(old), np.ravel(new)
    if was.shape != now.shape or not was.dtype == now.dtype == float or not was.any():
        return ""
    ratio = was @ now / (was @ was)
    return f"{100 * (ratio - 1):+.3g}%" if np.allclose(was * ratio, now, atol=0) else ""


def _value_text(value: Any) -> str:
    if isinstance(value, list):
        if isinstance(value[0], str) and len(value) > 2:
            return f"{value[0]} to {value[-1]}"
        return ", ".join(map(_value_text, value[:6])) + (", ..." if len(value) > 6 else "")
    if value is None:
        return "none"
    return f"{value:,.6g}" if isinstance(value, float) else str(value)
