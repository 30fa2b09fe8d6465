"""Colours, labels and number formats of the figures."""

import html
import math
import re
from collections.abc import Iterable
from itertools import cycle
from typing import Any, Final, NamedTuple

import pandas as pd

from prfmoo.analysis.breakdown import shows_recovery
from prfmoo.analysis.record import RunRecord
from prfmoo.decision.criteria import Criterion
from prfmoo.formatting import decimals_for, money
from prfmoo.model.decisions import Decisions
from prfmoo.model.facility import Facility
from prfmoo.terms import DECISION_TITLES, GRADE_TITLES, RECOVERY, SHARES
from prfmoo.wording.risks import risk_steps


class MarkerStyle(NamedTuple):
    colour: str
    symbol: str  # It must be one of the few that Plotly can also draw in 3-D.
    size: int


# Colour-blind readers can tell apart Okabe and Ito's colours. No two methods share a style.
MARKER_STYLES: Final = {
    "exact": MarkerStyle("#0072B2", "circle", 4),
    "nsga2": MarkerStyle("#E69F00", "square", 4),
    "nsga3": MarkerStyle("#009E73", "diamond", 5),
    "rnsga3": MarkerStyle("#44AA99", "cross", 6),
    "nsga2-stock": MarkerStyle("#A66F00", "square-open", 5),
    "nsga3-stock": MarkerStyle("#117733", "diamond-open", 6),
    "ga-sweep": MarkerStyle("#D55E00", "circle-open", 6),
    "ga-feasible-sweep": MarkerStyle("#CC79A7", "circle", 5),
    "random": MarkerStyle("#888888", "circle", 3),
    "ga": MarkerStyle("#D55E00", "cross", 14),
    "ga-feasible": MarkerStyle("#CC79A7", "diamond", 13),
    "optimum": MarkerStyle("#000000", "diamond-open", 12),
    "max-profit": MarkerStyle("#000000", "square-open", 12),
    "given": MarkerStyle("#882255", "circle-open", 12),
    "improved": MarkerStyle("#882255", "circle", 10),
}
_SPARE_STYLES: Final = (
    MarkerStyle("#56B4E9", "diamond", 5),
    MarkerStyle("#AA4499", "square", 4),
    MarkerStyle("#999933", "circle", 4),
    MarkerStyle("#332288", "cross", 6),
    MarkerStyle("#8C510A", "diamond-open", 6),
    MarkerStyle("#666666", "square-open", 5),
)
# The shades run from worst to best. They darken steadily, so they also read in greyscale.
SHADES: Final = ("#F9D423", "#F08A3C", "#C8437B", "#6A2C9E", "#14207A")
LAYOUT: Final[dict[str, Any]] = {
    "font": {"family": "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif", "color": "#1c2733"},
    "paper_bgcolor": "white",
    "plot_bgcolor": "white",
    "hoverlabel": {"namelength": -1},
}
AXIS: Final[dict[str, Any]] = {"gridcolor": "#e6eaee", "zeroline": False, "automargin": True}
LEAST_ON_LOG_AXIS: Final = 1e-4
_SHORTEST_LOG_AXIS: Final = 5  # A log axis that spans a smaller factor may have no ticks.


class PlanMeasure(NamedTuple):
    """A column of plans that can stand on an axis."""

    key: str
    title: str
    unit: str
    better: int  # +1 if higher is better, -1 if lower, 0 if neither
    short_title: str = ""
    is_share: bool = False  # A share is stored as 0 to 1, and shown as a percentage.

    @property
    def tick_format(self) -> str:
        return ".2~%" if self.is_share else ",~f"

    @property
    def axis_title(self) -> str:
        direction = {1: "higher is better", -1: "lower is better", 0: ""}[self.better]
        detail = ", ".join(filter(None, (self.unit, direction)))
        return f"{self.title} ({detail})" if detail else self.title

    @property
    def label_lines(self) -> tuple[str, str]:
        """For a narrow axis: "Disposal" over "$ ↓"."""
        arrow = {1: "↑", -1: "↓", 0: ""}[self.better]
        return self.short_title or self.title.removesuffix(" cost"), f"{self.unit} {arrow}".strip()


RECOVERY_RATE: Final = PlanMeasure(RECOVERY, "Recovery rate", "%", 1, "Recovery", is_share=True)


def marker_styles(run: RunRecord) -> dict[str, MarkerStyle]:
    return styles_for(run.summary.methods)


def styles_for(methods: Iterable[str]) -> dict[str, MarkerStyle]:
    """The marker of each built-in method, and of each algorithm that the user supplied."""
    custom = [method for method in methods if method not in MARKER_STYLES]
    return MARKER_STYLES | dict(zip(custom, cycle(_SPARE_STYLES)))


def criterion_measure(row: Criterion, currency: str) -> PlanMeasure:
    return PlanMeasure(row.name, row.title, row.unit or currency, int(row.sign))


def measures(run: RunRecord) -> dict[str, PlanMeasure]:
    """The buy-back price, the criteria, profit, score, and any figures of recovery and risk."""
    currency = run.scenario.currency
    buy_back = "Buy-back price" if run.facility.has_one_offer else "Mean buy-back price"
    listed = [
        PlanMeasure("acquisition_price", buy_back, currency, 0, "Buy-back"),
        *(criterion_measure(row, currency) for row in run.facility.criteria),
        PlanMeasure("profit", "Profit", currency, 1),
        PlanMeasure("score", "Score", "points", 1),
    ]
    if shows_recovery(run.facility):
        listed.append(RECOVERY_RATE)
    if run.scenario.uncertainty:
        listed += [
            PlanMeasure("profit_mean", "Mean profit", currency, 1),
            PlanMeasure("profit_p10", "Bad-case profit", currency, 1, "Bad case"),
            PlanMeasure("profit_p90", "Good-case profit", currency, 1, "Good case"),
            PlanMeasure("loss_chance", "Loss chance", "%", -1, is_share=True),
        ]
    return {measure.key: measure for measure in listed}


def declared_units(run: RunRecord) -> dict[str, str]:
    """The unit of each criterion that is not money."""
    return {row.name: row.unit for row in run.facility.criteria if row.unit is not None}


def decision_measures(facility: Facility) -> dict[str, PlanMeasure]:
    """A measure for each price and amount that a plan decides."""
    decisions, scenario = Decisions(facility), facility.scenario
    by_weight = {line[:2]: line.by_weight for line in decisions.lines}
    listed = {}
    for key, (kind, item, grade, period) in zip(decisions.columns, decisions.all, strict=True):
        unit = scenario.weight_unit if by_weight[item, grade] else "piece"
        title = ", ".join(
            filter(None, (f"{DECISION_TITLES[kind]} {item}", GRADE_TITLES[grade], period))
        )
        unit = f"{scenario.currency} per {unit}".strip() if kind == "price" else unit
        listed[key] = PlanMeasure(key, title, unit, 0)
    return listed


def axis_titled(title: str) -> dict[str, Any]:
    return AXIS | {"title": {"text": plain(title)}}


def log_axis(values: "pd.Series[float]", dense_below: float) -> dict[str, Any]:
    """A log axis with ticks at 1, 2 and 5 if it spans a factor under `dense_below`, else at 1."""
    least, most = values.min(), values.max()
    if most < _SHORTEST_LOG_AXIS * least:
        return {"tickformat": ",~f"}
    return {"type": "log", "dtick": "D2" if most < dense_below * least else 1, "tickformat": ",~f"}


def plain_in_3d(text: str) -> str:
    """Escape a 3-D title, in which Plotly reads tags but does not decode HTML entities."""
    return re.sub(r"<(?=/?\w+>)", "< ", text)


def plain(text: str) -> str:
    """Escape a label, in which Plotly would otherwise read tags, %{fields} and $maths$."""
    return html.escape(text, quote=False).replace("%{", "&#37;{").replace("$", "&#36;")


def rounding_steps(run: RunRecord) -> dict[str, float]:
    """The step to which each measure is rounded.

    Totals of money share one step, so that they line up. Prices have none.
    """
    plan = run.row() if run.summary.recommended else run.plans.iloc[0]
    in_money = [criterion.name for criterion in run.facility.criteria if criterion.is_money]
    step = 10.0 ** -decimals_for(plan[in_money].abs().max())
    steps = dict.fromkeys((*in_money, "profit", "revenue_gap"), step)
    # The recommended plan may have next to none of a declared criterion, so the others count too.
    for name in declared_units(run):
        steps[name] = 10.0 ** -decimals_for(max(abs(plan[name]), run.plans[name].abs().median()))
    # Good plans' scores lie close together, so they keep a digit more.
    steps["score"] = 10.0 ** -decimals_for(plan["score"] / 10)
    return steps | {key: max(risk_step, step) for key, risk_step in risk_steps(run).items()}


class NumberFormatter(NamedTuple):
    """Formats numbers in the templates, as `measured` in format.js does in the script."""

    currency: str
    steps: dict[str, float]
    units: dict[str, str]  # These measures are not money, and are followed by their unit.

    @classmethod
    def of(cls, run: RunRecord) -> "NumberFormatter":
        return cls(run.scenario.currency, rounding_steps(run), {"score": "", **declared_units(run)})

    def __call__(self, amount: float, key: str = "profit") -> str:
        if key in SHARES:
            return f"{amount:.1%}"
        step = self.steps.get(key, 0.01)
        decimals = 0 if step >= 1 else max(round(-math.log10(step)), 2)
        currency = "" if key in self.units else self.currency
        digits = money(round(amount / step) * step, currency, decimals)
        return f"{digits} {self.units.get(key, '')}".rstrip()

    def bare(self, amount: float, key: str) -> str:
        """The figure alone, for a column whose heading has the unit."""
        return self._replace(units={key: ""})(amount, key)

    def sign(self, change: float, key: str = "profit") -> int:
        """The sign of a change, or 0 if it is too small to show."""
        steps = round(change / self.steps[key])
        return (steps > 0) - (steps < 0)

    def change(self, change: float, key: str = "profit") -> str:
        return {1: "+", 0: "", -1: "−"}[self.sign(change, key)] + self(abs(change), key)
