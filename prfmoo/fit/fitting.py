"""Fitting a history's curves, and what comes of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Final

import pandas as pd

from prfmoo.errors import require_choice
from prfmoo.fit.curve import Verdict, verdict_on
from prfmoo.fit.scenario_copy import Markets, fitted_copy
from prfmoo.fit.series import series_in
from prfmoo.formatting import counted, html_table
from prfmoo.io.history.read_history import HistorySource, read_history
from prfmoo.scenario.schema import Scenario, require_scenario
from prfmoo.terms import CURVES, FIT_PERIODS

_MOST_REMARKS: Final = 15
_FIGURES: Final = ("price", "volume", "elasticity", "elasticity_se")


@dataclass(frozen=True, eq=False, repr=False)
class DemandFit:
    """The curves that a history supports. Made by `fit_demand`."""

    curves: pd.DataFrame  # a row for each item and grade, as in curves.csv
    period: str  # for which the volumes are
    scenario: Scenario | None  # the copy that holds the curves
    notes: list[str]  # the warnings, but for the routine ones on a file's form
    reading: list[str]  # what was read and what was left out, in a few sentences
    _verdicts: list[Verdict]

    def __repr__(self) -> str:
        table = str(self.curves.drop(columns="reason").round(3))
        return "\n".join([f"<prfmoo fit: {self._outcome}>", table, *self.reading])

    def _repr_html_(self) -> str:
        table = self.curves.round(3).astype(object).fillna("")
        return html_table(
            self._outcome, list(table.columns), table.to_numpy().tolist(), self.reading
        )

    @property
    def _outcome(self) -> str:
        return f"{counted(self.curves['fitted'].sum(), 'curve')}, with volumes a {self.period}"


def fit_demand(
    history: HistorySource,
    scenario: Scenario | None = None,
    *,
    curve: str | None = None,
    period: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> DemandFit:
    """A demand curve for each item and grade of a history, and each product's line of returns.

    `history` is a sales export or a DataFrame, or a list of them in one layout. `columns` says
    which column has which role where the guess is wrong, as in {"price": "Net rate"}.
    `curve` is "linear" or "exponential": by default the scenario's, or else linear.
    `period` is "day", "week" or "month": by default what suits the history.
    """
    for name, choice, choices in (("curve", curve, CURVES), ("period", period, FIT_PERIODS)):
        if choice is not None:
            require_choice(name, choice, choices)
    markets = None if scenario is None else Markets(require_scenario(scenario))
    read = read_history(history, scenario, columns)
    remark = read.account.remark
    verdicts, placed = [], []
    for series in series_in(read, period):
        form = curve or (markets and markets.form_of(series)) or "linear"
        verdicts.append(verdict := verdict_on(series, "linear" if series.is_bought else form))
        if mismatch := markets and markets.mismatch(series):
            remark(f"{series.title} is not in the copy: {mismatch}")
        else:
            placed.append(verdict)
    for note in _remarks_on(verdicts):
        remark(note)
    table = pd.DataFrame(map(_row, verdicts)).astype(dict.fromkeys(_FIGURES, float))
    copy = None
    if markets:
        for note in filter(None, map(markets.disagreement, placed)):
            remark(note)
        copy = fitted_copy(markets, placed, remark)
    reading = read.account.summary(read.lines["date"])
    period = verdicts[0].series.period.name
    return DemandFit(table, period, copy, read.account.notes, reading, verdicts)


def verdicts_of(fit: DemandFit) -> list[Verdict]:
    """What the page and the command read."""
    return fit._verdicts


def _remarks_on(verdicts: list[Verdict]) -> list[str]:
    remarks = [f"{own.series.title}: {text}" for own in verdicts for text in own.remarks]
    if (more := len(remarks) - _MOST_REMARKS) > 1:
        remarks[_MOST_REMARKS:] = [f"{more:,} more such notes stand by their curves on the page."]
    return remarks


def _row(verdict: Verdict) -> dict[str, Any]:
    series, curve = verdict.series, verdict.curve
    figures: tuple[float | None, ...] = (series.prices.mean() if len(series) else None, *[None] * 3)
    if curve:
        figures = (curve.price, curve.volume, curve.elasticity, curve.elasticity_error)
    names = {"item": series.item, "grade": series.grade}
    outcome = {"fitted": curve is not None, "reason": verdict.reason}
    return names | outcome | dict(zip(_FIGURES, figures, strict=True))
