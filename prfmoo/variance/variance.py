"""What `compare` and `review` give."""

from collections.abc import Iterable, Iterator
from typing import Any, Final

import numpy as np
import pandas as pd

from prfmoo.analysis.breakdown import profit_by_period
from prfmoo.errors import listed
from prfmoo.formatting import html_table
from prfmoo.model.feasibility import typing_error
from prfmoo.terms import name_key
from prfmoo.variance.causes import causes_of
from prfmoo.variance.input_changes import Change
from prfmoo.variance.narrative import Words
from prfmoo.variance.sides import Side, key_of

_TRACE: Final = 1e-4  # less than this is not traded
_MOVED: Final = 1e-4  # a price that differs by a smaller share differs by the solver's noise
_ROWS_IN_A_NOTEBOOK: Final = 8


class Variance:
    """Two plans, over the periods that they share.

    `before` and `after` have the criteria and `profit`. The tables are `causes`, whose effects add
    up to the difference in profit, `changes` of the inputs, `by_period` and moved `prices`.
    """

    _titles = ("before", "after")

    def __init__(
        self,
        before: Side,
        after: Side,
        changes: Iterable[Change],
        notes: Iterable[str],
        names: tuple[str, str] | None = None,
    ) -> None:
        self._names = names  # of two runs' folders
        self._scenario = after.facility.scenario
        self.before, self.after = _criteria(before), _criteria(after)
        self.causes = causes_of(before, after)
        self.changes = pd.DataFrame(
            list(changes), columns=["path", "before", "after"], dtype=object
        )
        by_period = [profit_by_period(side.facility, side.flows)[0] for side in (before, after)]
        self.by_period = pd.DataFrame(
            {"period": after.facility.periods, **dict(zip(self._titles, by_period, strict=True))}
        )
        moved = [row[1:] for row in sorted(_moved_prices(before, after), key=lambda row: -row[0])]
        self.prices = pd.DataFrame(moved, columns=["item", "grade", "period", *self._titles])
        self.notes = [*notes, *_unshared(before, after)]

    def __repr__(self) -> str:
        return f"<{words_of(self).headline}>\n{self.causes.head(_ROWS_IN_A_NOTEBOOK).round(2)}"

    def _repr_html_(self) -> str:
        words = words_of(self)
        tables = (
            html_table(table.title, table.header, table.rows[:_ROWS_IN_A_NOTEBOOK])
            for table in words.tables
        )
        return html_table(words.headline, (), zip(self.notes)) + "".join(tables)


def words_of(variance: Variance) -> Words:
    return Words(variance, variance._scenario, variance._titles, variance._names)


def left_out(periods: Iterable[str], shared: Iterable[str], why: str) -> Iterator[str]:
    keys = set(map(name_key, shared))
    if others := [period for period in periods if name_key(period) not in keys]:
        yield f"Left out: {listed(others, 6)} ({why})."


def _criteria(side: Side) -> dict[str, float]:
    criteria, values = side.facility.criteria, side.facility.evaluate_flows(side.flows)
    figures = np.append(values, criteria.profit(values)).tolist()
    return dict(zip((*criteria.names, "profit"), figures, strict=True))


def _moved_prices(before: Side, after: Side) -> Iterator[tuple[Any, ...]]:
    """After the share by which each moved. A price at which nothing sells is none."""
    earlier = {key_of(line): at for at, line in enumerate(before.facility.lines)}
    was, now = (np.hstack([side.flows.bought[0], side.flows.sold[0]]) for side in (before, after))
    for at, line in enumerate(after.facility.lines):
        if (own := earlier.get(key_of(line))) is None:
            continue
        old, new = before.flows.price[0, :, own], after.flows.price[0, :, at]
        traded = (np.maximum if line.grade == "acquisition" else np.minimum)(
            was[:, own], now[:, at]
        )
        least = np.maximum(typing_error(old), _MOVED * np.abs(old))
        for t in np.flatnonzero((traded > _TRACE) & (np.abs(new - old) > least)):
            share = abs(new[t] - old[t]) / max(abs(new[t]), abs(old[t]))
            yield share, *line[:2], after.facility.periods[t], old[t], new[t]


def _unshared(*sides: Side) -> Iterator[str]:
    old, new = ({name_key(own.item): own.item for own in side.facility.lines} for side in sides)
    if alone := [name for key, name in (old | new).items() if (key in old) != (key in new)]:
        yield (
            f"Items that only one side has ({listed(alone)}) count in full, since the others "
            "depend on them. Their prices are left out."
        )
    old_money, new_money = (side.facility.scenario.currency for side in sides)
    if old_money != new_money:
        yield f"One side counts in {old_money} and the other in {new_money}. Nothing is converted."
