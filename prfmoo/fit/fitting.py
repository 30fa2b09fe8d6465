"""`fit_demand`, which runs the steps of a fit, and the `DemandFit` that it returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Final

import pandas as pd

from prfmoo.errors import require_choice
from prfmoo.fit.curve import Verdict, verdict_on
from prfmoo.fit.scenario_copy import ScenarioMarkets, fitted_copy
from prfmoo.fit.series import series_in
from prfmoo.formatting import counted, html_table
from prfmoo.io.history.read_history import HistorySource, read_history
from prfmoo.scenario.schema import Scenario, require_scenario
from prfmoo.terms import CURVES, FIT_PERIODS

_MOST_REMARKS: Final = 15
_FIGURES: Final = ("price", "volume", "elasticity", "elasticity_se")


@dataclass(frozen=True, eq=False, repr=False)
class DemandFit:
    """The curves that a sales history supports, as returned by `fit_demand`.

    Pass it to `write_report` for a page that draws each curve over its data.

    Attributes
    ----------
    curves : pandas.DataFrame
        One row for each item and grade, as in curves.csv: `item`, `grade`, `fitted`, the `reason`
        if there is no curve, the mean `price`, the `volume` and `elasticity` at that price, and the
        standard error `elasticity_se`. The last three are NaN without a curve.
    period : str
        The period that the volumes in `curves` are for, such as "week".
    scenario : Scenario or None
        A copy of the scenario with the fitted curves, their uncertainty and the range of prices
        seen. It is None if no scenario was given.
    notes : list of str
        The warnings, apart from routine ones about a file's form.
    reading : list of str
        A few sentences on what was read and what was left out.

    Examples
    --------
    >>> import prfmoo
    >>> fit = prfmoo.fit_demand(prfmoo.example_history().query("item == 'Pump'"))
    >>> fit.period, fit.curves["fitted"].tolist()
    ('week', [True])
    """

    curves: pd.DataFrame
    period: str
    scenario: Scenario | None
    notes: list[str]
    reading: list[str]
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
    """Fit a demand curve to each item and grade of a history, and a line to each buy-back.

    The fit allows for trend, season and periods that sold out. A series with too few periods,
    too steady a price or no clear slope gets a reason instead of a curve.

    Parameters
    ----------
    history : path, pandas.DataFrame, or a list of them
        Sales by invoice line or by period, with a date, an item, a quantity, and a price or an
        amount. Several sources must have the same layout.
    scenario : Scenario, optional
        Gives the items' names, the currency and the unit of weight. It is not changed: the result
        holds a copy with the fitted curves.
    curve : {"linear", "exponential"}, optional
        The form of the demand curves. The default is the scenario's for each item, or else
        linear. Buy-backs are always linear.
    period : {"day", "week", "month"}, optional
        The period by which sales are summed. The default is the history's own, and for invoice
        lines the week, or the month if many weeks have no sale.
    columns : mapping of str to str, optional
        The heading for each role that is guessed wrongly, as in ``{"price": "Net rate"}``. The
        heading "none" turns a role off.

    Returns
    -------
    DemandFit
        The table `curves`, the `period` of its volumes, the fitted copy of the `scenario`, the
        warnings as `notes`, and a summary of what was read as `reading`.

    Raises
    ------
    InputError
        If an argument is invalid, or the history cannot be read, lacks a column, is ambiguous or
        has no sale at a price above 0.

    Warns
    -----
    PrfmooWarning
        For lines that were left out, and for guesses that should be checked.

    Examples
    --------
    >>> import prfmoo
    >>> sales = prfmoo.example_history().query("item == 'Pump'")
    >>> fit = prfmoo.fit_demand(sales, prfmoo.example("recycler"))
    >>> fit.curves["elasticity"].round(1).tolist()
    [1.9]
    >>> isinstance(fit.scenario, prfmoo.Scenario)
    True
    """
    for name, choice, choices in (("curve", curve, CURVES), ("period", period, FIT_PERIODS)):
        if choice is not None:
            require_choice(name, choice, choices)
    markets = None if scenario is None else ScenarioMarkets(require_scenario(scenario))
    read = read_history(history, scenario, columns)
    remark = read.log.remark
    verdicts, matched = [], []
    for series in series_in(read, period):
        form = curve or (markets and markets.form_of(series)) or "linear"
        verdict = verdict_on(series, "linear" if series.is_bought else form)
        verdicts.append(verdict)
        if mismatch := markets and markets.mismatch(series):
            remark(f"{series.title} is not in the copy: {mismatch}")
        else:
            matched.append(verdict)
    for note in _remarks_on(verdicts):
        remark(note)
    table = pd.DataFrame(map(_row, verdicts)).astype(dict.fromkeys(_FIGURES, float))
    copy = None
    if markets:
        for note in filter(None, map(markets.disagreement, matched)):
            remark(note)
        copy = fitted_copy(markets, matched, remark)
    reading = read.log.summary(read.lines["date"])
    period = verdicts[0].series.period.name
    return DemandFit(table, period, copy, read.log.notes, reading, verdicts)


def verdicts_of(fit: DemandFit) -> list[Verdict]:
    """Returns each series with its curve, which the page and the command need but users do not."""
    return fit._verdicts


def _remarks_on(verdicts: list[Verdict]) -> list[str]:
    remarks = [
        f"{verdict.series.title}: {text}" for verdict in verdicts for text in verdict.remarks
    ]
    if (more := len(remarks) - _MOST_REMARKS) > 1:
        remarks[_MOST_REMARKS:] = [f"{more:,} more such notes stand by their curves on the page."]
    return remarks


def _row(verdict: Verdict) -> dict[str, Any]:
    series, curve = verdict.series, verdict.curve
    mean_price = series.prices.mean() if len(series) else None
    figures: tuple[float | None, ...] = (mean_price, None, None, None)
    if curve:
        figures = (curve.price, curve.volume, curve.elasticity, curve.elasticity_error)
    names = {"item": series.item, "grade": series.grade}
    outcome = {"fitted": curve is not None, "reason": verdict.reason}
    return names | outcome | dict(zip(_FIGURES, figures, strict=True))
