"""`Variance`: the result of `compare`, and the base of that of `review`."""

from collections.abc import Iterable, Iterator
from typing import Any, Final

import numpy as np
import pandas as pd

from prfmoo.errors import listed
from prfmoo.formatting import html_table
from prfmoo.model.feasibility import typing_error
from prfmoo.terms import name_key
from prfmoo.variance.causes import causes_of
from prfmoo.variance.declared_changes import declared_changes, declared_notes, effects_table
from prfmoo.variance.input_changes import Change
from prfmoo.variance.narrative import Narrative, TextTable
from prfmoo.variance.sides import Side, line_key

_TRACE: Final = 1e-4  # A smaller amount counts as no trade.
_MOVED: Final = 1e-4  # A price that moves by a smaller share moves by the solver's noise.
_ROWS_IN_A_NOTEBOOK: Final = 8


class Variance:
    """The difference in profit between two plans, over the periods that they share.

    `prfmoo.compare` returns one, and `prfmoo.write_report` turns it into a page.

    Attributes
    ----------
    before, after : dict of str to float
        Each plan's criteria, each in its unit, and its `profit`.
    causes : pandas.DataFrame
        The columns item, cause and effect, with the largest effect first. The effects add up to
        the difference in profit. A cause is price, volume, arrivals, yield, costs, fixed_cost or
        stock.
    criteria_by_item : pandas.DataFrame
        What moved each declared criterion that both plans count in the same unit, in the columns
        criterion, unit, item and effect. A criterion's effects add up to its change.
    changes : pandas.DataFrame
        The inputs that differ, in the columns path, before and after.
    by_period : pandas.DataFrame
        Each plan's profit in each period, in the columns period, before and after.
    prices : pandas.DataFrame
        The prices that moved, in the columns item, grade, period, before and after. The largest
        relative move comes first.
    notes : list of str
        What to bear in mind, such as periods that were left out.

    Examples
    --------
    >>> import prfmoo
    >>> run = prfmoo.explore(prfmoo.example(), methods=["exact"], points=20)
    >>> variance = prfmoo.compare(run, run)
    >>> variance.after["profit"] - variance.before["profit"], len(variance.causes)
    (0.0, 0)
    """

    _titles = ("before", "after")

    def __init__(
        self,
        before: Side,
        after: Side,
        changes: Iterable[Change],
        notes: Iterable[str],
        folders: tuple[str, str] | None = None,
    ) -> None:
        self._folders = folders
        self._scenario = after.facility.scenario
        self._money = [c.name for c in before.facility.criteria if c.is_money] + ["profit"]
        self.before, self.after = _criterion_values(before), _criterion_values(after)
        self.causes = causes_of(before, after)
        self._declared = declared_changes(before, after)
        self.criteria_by_item = effects_table(self._declared)
        self.changes = pd.DataFrame(
            list(changes), columns=["path", "before", "after"], dtype=object
        )
        by_period = [side.table.totals["profit"][0, :, 0] for side in (before, after)]
        self.by_period = pd.DataFrame(
            {"period": after.facility.periods, **dict(zip(self._titles, by_period, strict=True))}
        )
        moved = [row[1:] for row in sorted(_moved_prices(before, after), key=lambda row: -row[0])]
        self.prices = pd.DataFrame(moved, columns=["item", "grade", "period", *self._titles])
        self.notes = [
            *notes,
            *_unshared_notes(before, after),
            *declared_notes(self._declared, before, after),
        ]

    def __repr__(self) -> str:
        return f"<{narrative_of(self).headline}>\n{self.causes.head(_ROWS_IN_A_NOTEBOOK).round(2)}"

    def _repr_html_(self) -> str:
        narrative = narrative_of(self)
        tables = (
            html_table(table.title, table.header, table.rows[:_ROWS_IN_A_NOTEBOOK])
            for table in narrative.tables
        )
        return html_table(narrative.headline, (), zip(self.notes)) + "".join(tables)

    def _diagnostics(self) -> list[TextTable]:
        """Tables on the quality of the inputs, which only a review has."""
        return []


def narrative_of(variance: Variance) -> Narrative:
    """The wording of a variance. It is no method, so that it stays out of the public interface."""
    return Narrative(
        variance._scenario,
        variance._titles,
        variance._folders,
        {name: variance.before[name] for name in variance._money},
        {name: variance.after[name] for name in variance._money},
        variance.causes,
        variance._declared,
        variance.changes,
        variance.by_period,
        variance.prices,
        variance._diagnostics(),
    )


def left_out_note(periods: Iterable[str], shared: Iterable[str], why: str) -> Iterator[str]:
    """A note that names the periods which are not compared, if there are any."""
    keys = set(map(name_key, shared))
    if others := [period for period in periods if name_key(period) not in keys]:
        yield f"Left out: {listed(others, 6)} ({why})."


def _criterion_values(side: Side) -> dict[str, float]:
    criteria, values = side.facility.criteria, side.facility.evaluate_flows(side.flows)
    figures = np.append(values, criteria.profit(values)).tolist()
    return dict(zip((*criteria.names, "profit"), figures, strict=True))


def _moved_prices(before: Side, after: Side) -> Iterator[tuple[Any, ...]]:
    """Each price that moved, as (relative move, item, grade, period, old price, new price).

    A sale price counts only if both sides sold at it, and a buy-back price if either side bought.
    """
    earlier = {line_key(line): at for at, line in enumerate(before.facility.lines)}
    was, now = (side.table.by_line("bought", "sold")[0] for side in (before, after))
    for at, line in enumerate(after.facility.lines):
        if (old_at := earlier.get(line_key(line))) is None:
            continue
        old, new = before.flows.price[0, :, old_at], after.flows.price[0, :, at]
        combine = np.maximum if line.grade == "acquisition" else np.minimum
        traded = combine(was[:, old_at], now[:, at])
        least = np.maximum(typing_error(old), _MOVED * np.abs(old))
        for t in np.flatnonzero((traded > _TRACE) & (np.abs(new - old) > least)):
            share = abs(new[t] - old[t]) / max(abs(new[t]), abs(old[t]))
            yield share, *line[:2], after.facility.periods[t], old[t], new[t]


def _unshared_notes(*sides: Side) -> Iterator[str]:
    """Notes on the items and the currency that the two sides do not share."""
    old, new = ({name_key(n.item): n.item for n in side.facility.lines} for side in sides)
    if alone := [name for key, name in (old | new).items() if (key in old) != (key in new)]:
        yield (
            f"Items that only one side has ({listed(alone)}) count in full, since the others "
            "depend on them. Their prices are left out."
        )
    old_money, new_money = (side.facility.scenario.currency for side in sides)
    if old_money != new_money:
        yield f"One side counts in {old_money} and the other in {new_money}. Nothing is converted."
