"""A review or a comparison in words and short tables, for the terminal, the page and notebooks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Final, NamedTuple, cast

import numpy as np

from prfmoo.errors import quoted
from prfmoo.formatting import decimals_for, money, shows, signed, span_of, total
from prfmoo.scenario.schema import Scenario, title_of
from prfmoo.scenario.sections import NAMED
from prfmoo.terms import series_title, spoken
from prfmoo.wording.past_periods import FIGURE_TITLES

if TYPE_CHECKING:
    from prfmoo.variance.reviewing import Review
    from prfmoo.variance.variance import Variance

MEANINGS: Final = {
    "price": "prices got and paid",
    "volume": "amounts bought, processed and sold",
    "arrivals": "passive returns, and what came of them",
    "yield": "good cores and parts from the same returns",
    "costs": "rates, fees and allowances",
    "stock": "what was carried, and its closing value",
}
_ROUNDING: Final = 1e-4  # of revenue: what a line makes of a price that is rounded to cents
_NOISE: Final = 1e-6  # of the largest criterion: how far two solves of one problem may differ


class Table(NamedTuple):
    title: str
    header: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]
    text_columns: int = 1


class Words:
    def __init__(
        self,
        variance: "Variance",
        scenario: Scenario,
        titles: tuple[str, str],
        names: tuple[str, str] | None,
    ) -> None:
        self._of, self._currency, self._names = variance, scenario.currency, names
        self._noise = _NOISE * max(map(abs, variance.before.values()))
        self.sides = tuple(title.capitalize() for title in titles)
        self.is_review = titles[0] == "planned"
        self._size = max(abs(variance.before["profit"]), abs(variance.after["profit"]))
        span = span_of(variance.by_period["period"].tolist())
        self.title = ": ".join(filter(None, (title_of(scenario), span)))
        by_cause = variance.causes.groupby("cause")["effect"].sum()
        self.by_cause = {
            str(cause): effect
            for cause, effect in by_cause.sort_values(key=abs, ascending=False).items()
            if self.shows(effect)
        }

    def total(self, amount: float) -> str:
        return total(amount, self._currency, self._size)

    def signed(self, change: float) -> str:
        return signed(change * self.shows(change), self._currency, self._size)

    def shows(self, change: float) -> bool:
        return bool(abs(change) > self._noise) and shows(change, self._size)

    @property
    def headline(self) -> str:
        before, after = self._of.before["profit"], self._of.after["profit"]
        gap = f"{self.total(abs(after - before))} {'more' if after > before else 'less'} than"
        first, second = [f" ({name})" for name in self._names] if self._names else ("", "")
        if not self.shows(after - before):
            other = "as planned" if self.is_review else f"the same as the first{first}"
        elif self.is_review:
            other = f"{gap} the {self.total(before)} planned"
        else:
            other = f"{gap} the {self.total(before)} of the first{first}"
        subject = "Profit was" if self.is_review else f"The second plan{second} earns"
        return f"{subject} {self.total(after)}, {other}."

    @property
    def tables(self) -> list[Table]:
        """What matters most comes first."""
        of, changes = self._of, list(_grouped(self._of.changes.to_numpy().tolist()))
        effects = [
            (item, cause, self.signed(effect))
            for item, cause, effect in of.causes.to_numpy()
            if self.shows(effect) and abs(effect) > _ROUNDING * abs(of.before["revenue"])
        ]
        criteria = [
            self._row(spoken(name).capitalize(), old, of.after[name])
            for name, old in of.before.items()
            if old or of.after[name]
        ]
        periods = [self._row(*row) for row in of.by_period.to_numpy()] * (len(of.by_period) > 1)
        moved = of.prices.drop_duplicates(["item", "grade"]).to_numpy()
        prices = [
            (series_title(item, grade), period, *(money(own, self._currency) for own in pair))
            for item, grade, period, *pair in moved
        ]
        when = "Period" * bool(of.by_period["period"][0])
        inputs = "Changed since the run" if self.is_review else "What differs"
        changed = Table(inputs, ("Input", "Before", "After"), changes)
        largest = Table("The largest effects on profit", ("Item", "Cause", "Effect"), effects, 2)
        tables = [
            *([largest, *self._doubts(), changed] if self.is_review else [changed, largest]),
            Table("Revenue and costs", ("", *self.sides, "Change"), criteria),
            Table("Profit by period", ("Period", *self.sides, "Change"), periods),
            Table("The prices that moved most", ("Item", when, *self.sides), prices, 2),
        ]
        return [table for table in tables if table.rows]

    def _doubts(self) -> Iterator[Table]:
        review = cast("Review", self._of)
        rows: list[tuple[str, ...]] = [
            (_store(item, grade), period, FIGURE_TITLES[figure], *map(_amount, pair))
            for period, item, grade, figure, *pair in review.mismatches.to_numpy()
        ]
        header: tuple[str, ...] = ("Item", "Period", "Figure", "Counted", "The flows allow")
        yield Table("Counts that do not square", header, rows, 3)
        rows = [
            (
                quoted(f"{path}={better}") if better else f"{path}: none to offer",
                _amount(forecast),
                _amount(actual),
            )
            for _, path, forecast, actual, better in review.suspects.to_numpy()
        ]
        header = ("A better value, for --set", "Forecast", "Seen")
        yield Table("Figures that look wrong, if these periods are typical", header, rows)

    def _row(self, title: str, old: float, new: float) -> tuple[str, ...]:
        return title, self.total(old), self.total(new), self.signed(new - old)


def _store(item: str, grade: str) -> str:
    return f"{item}, cores" if grade == "acquisition" else series_title(item, grade)


def _amount(amount: float) -> str:
    return f"{amount:,.{0 if abs(amount) >= 100 else min(decimals_for(amount), 2)}f}"


def _grouped(changes: list[list[Any]]) -> Iterator[tuple[str, ...]]:
    """The same change to a field of several items is one row."""
    groups = defaultdict(list)
    for path, old, new in changes:
        section, field, share = path.partition(".")[0], path.rpartition(".")[2], _relative(old, new)
        row = path, _value(old), share if share and isinstance(old, list) else _value(new)
        groups[section, field, share or _value(new)].append(row)
    for (section, field, change), rows in groups.items():
        is_many = len(rows) > 2 and section in NAMED
        yield from [(f"{field} of {len(rows):,} {section}", "", change)] if is_many else rows


def _relative(old: Any, new: Any) -> str:
    """The percentage that takes each figure from the one to the other, if there is one."""
    was, now = np.ravel(old), np.ravel(new)
    if was.shape != now.shape or not was.dtype == now.dtype == float or not was.any():
        return ""
    ratio = was @ now / (was @ was)
    return f"{100 * (ratio - 1):+.3g}%" if np.allclose(was * ratio, now, atol=0) else ""


def _value(value: Any) -> str:
    if isinstance(value, list):
        if isinstance(value[0], str) and len(value) > 2:
            return f"{value[0]} to {value[-1]}"
        return ", ".join(map(_value, value[:6])) + ", ..." * (len(value) > 6)
    return "none" if value is None else f"{value:,.6g}" if isinstance(value, float) else str(value)
