"""A few rows of the exact curve of two objectives, for the terminal."""

from collections.abc import Iterator
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.analysis.curve import exact_curve, row_on_curve, step_cost, usual_step
from prfmoo.analysis.record import RunRecord
from prfmoo.cli import screen
from prfmoo.exact.plans_frame import uses_columns
from prfmoo.terms import spoken
from prfmoo.wording.curve import step_in_unit, what_weights_miss
from prfmoo.wording.phrases import quantity, three_digits

_MOST_ROWS: Final = 8
_SURE_ROWS: Final = 4


def curve_parts(run: RunRecord) -> Iterator[screen.Block]:
    """The curve's most telling plans and what weights miss, if the run has an exact curve."""
    if (curve := exact_curve(run)) is None:
        return
    criteria, currency = run.facility.criteria, run.scenario.currency
    (lead, other), step = criteria.curve_axes, usual_step(criteria, curve)
    uses = uses_columns(run.facility)
    picked = row_on_curve(curve, run.row(), criteria) if run.summary.recommended else None
    telling = _most_telling(curve, picked)

    def row(at: int) -> dict[str, str]:
        plan, cost = run.row(curve["plan"][at]), step_cost(criteria, curve, at, step)
        marks = [mark for mark, fits in (("*", not plan["supported"]), ("<", at == picked)) if fits]
        cells = {"The curve": " ".join((plan["plan"], *marks))}
        if uses:
            cells["Takes"] = ", ".join(uses[column] for column in uses if plan[column]) or "-"
        for axis in (lead, other):
            size = curve[axis.name].abs().max()
            cells[axis.title] = quantity(axis, plan[axis.name], currency, size)
        heading = f"Next {step_in_unit(other, step, currency)}"
        return cells | {heading: "-" if np.isnan(cost) else three_digits(lead, cost, currency)}

    rows = {at: row(at) for at in telling}
    header = list(rows[0])
    notes = [f"Last column: that step's cost in {spoken(lead.name)}."]
    notes += [] if picked is None else ["< Recommended."]
    notes += [] if curve["supported"].all() else ["* No weights reach it."]

    def lines(count: int) -> list[screen.OutputLine]:
        shown = [list(rows[at].values()) for at in sorted(telling[:count])]
        return [*screen.table(header, shown, len(header) - 3), screen.OutputLine(" ".join(notes))]

    yield screen.Block(lines, sure=_SURE_ROWS + 3, rank=2)
    yield screen.text(what_weights_miss(run) or "", 3)


def _most_telling(curve: pd.DataFrame, picked: int | None) -> list[int]:
    """The pick, the start, what weights miss and the end, and then the widest gaps."""
    missed = np.flatnonzero(~curve["supported"]).tolist()
    first = [0] if picked is None else [picked, 0]
    if missed:
        first += [missed[len(missed) // 2], missed[-1] + 1, missed[0] - 1]
    first.insert(_SURE_ROWS, len(curve) - 1)
    rows = [at for at in dict.fromkeys(first) if 0 <= at < len(curve)]
    while len(rows) < min(_MOST_ROWS, len(curve)):
        rows.append(
            int(np.abs(np.subtract.outer(np.arange(len(curve)), rows)).min(axis=1).argmax())
        )
    return rows
