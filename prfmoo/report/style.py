"""Colours, labels and number formats of the figures."""

import html
import math
import re
from itertools import cycle
from typing import Any, Final, NamedTuple

from prfmoo.analysis.breakdown import shows_recovery
from prfmoo.analysis.record import RunRecord
from prfmoo.formatting import decimals_for, money
from prfmoo.model.decisions import Decisions
from prfmoo.terms import GRADE_TITLES, KIND_TITLES, RECOVERY, SHARES
from prfmoo.wording.risks import risk_steps


def rounding_steps(run: RunRecord) -> dict[str, float]:
    """By measure. Totals share one step, so that they line up; a price has none."""
    plan = run.row() if run.summary.recommended else run.plans.iloc[0]
    in_money = [criterion.name for criterion in run.facility.criteria if criterion.is_money]
    step = 10.0 ** -decimals_for(plan[in_money].abs().max())
    steps = dict.fromkeys((*in_money, "profit", "revenue_gap"), step)
    # Good plans' scores lie close together, so they keep a digit more.
    steps["score"] = 10.0 ** -decimals_for(plan["score"] / 10)
    return steps | {key: max(own, step) for key, own in risk_steps(run).items()}


class Figures(NamedTuple):
    """For the templates; `measured` in format.js does the same for the script."""

    currency: str
    steps: dict[str, float]

    def __call__(self, amount: float, key: str = "profit") -> str:
        if key in SHARES:
            return f"{amount:.1%}"
        step = self.steps.get(key, 0.01)
        decimals = 0 if step >= 1 else max(round(-math.log10(step)), 2)
        return money(round(amount / step) * step, self.currency * (key != "score"), decimals)

    def sign(self, change: float, key: str = "profit") -> int:
        """0 for a change too small to show."""
        steps = round(change / self.steps[key])
        return (steps > 0) - (steps < 0)

    def change(self, change: float, key: str = "profit") -> str:
        return ("", "+", "−")[self.sign(change, key)] + self(abs(change), key)


class Look(NamedTuple):
    colour: str
    symbol: str  # one of the few that Plotly can also draw in 3-D
    size: int


# Okabe and Ito's palette, which colour-blind readers can tell apart; no two share a look.
LOOKS: Final = {
    "exact": Look("#0072B2", "circle", 4),
    "nsga2": Look("#E69F00", "square", 4),
    "nsga3": Look("#009E73", "diamond", 5),
    "rnsga3": Look("#44AA99", "cross", 6),
    "ga": Look("#D55E00", "cross", 14),
    "ga-feasible": Look("#CC79A7", "diamond", 13),
    "optimum": Look("#000000", "diamond-open", 12),
    "max-profit": Look("#000000", "square-open", 12),
    "given": Look("#882255", "circle-open", 12),
    "improved": Look("#882255", "circle", 10),
}
_ENTERED_LOOKS: Final = (
    Look("#56B4E9", "diamond", 5),
    Look("#AA4499", "square", 4),
    Look("#999933", "circle", 4),
    Look("#332288", "cross", 6),
    Look("#8C510A", "diamond-open", 6),
    Look("#666666", "square-open", 5),
)
# From worst to best. It darkens steadily, so it also reads without colour.
SHADES: Final = ("#F9D423", "#F08A3C", "#C8437B", "#6A2C9E", "#14207A")
LAYOUT: Final[dict[str, Any]] = {
    "font": {"family": "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif", "color": "#1c2733"},
    "paper_bgcolor": "white",
    "plot_bgcolor": "white",
    "hoverlabel": {"namelength": -1},
}
AXIS: Final[dict[str, Any]] = {"gridcolor": "#e6eaee", "zeroline": False, "automargin": True}


class Measure(NamedTuple):
    """A column of plans that can stand on an axis."""

    key: str
    title: str
    unit: str
    better: int  # +1 if higher is better, -1 if lower, 0 if neither
    short_title: str = ""
    is_share: bool = False  # held as 0 to 1, and shown as a percentage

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


RECOVERY_RATE: Final = Measure(RECOVERY, "Recovery rate", "%", 1, "Recovery", is_share=True)


def looks(run: RunRecord) -> dict[str, Look]:
    """Ours, then one for each algorithm that was entered beside them."""
    entered = [method for method in run.summary.methods if method not in LOOKS]
    return LOOKS | dict(zip(entered, cycle(_ENTERED_LOOKS)))


def measures(run: RunRecord) -> dict[str, Measure]:
    """The buy-back price, the criteria, profit, score, and any figures of recovery and risk."""
    currency = run.scenario.currency
    buy_back = "Buy-back price" if run.facility.has_one_offer else "Mean buy-back price"
    listed = [
        Measure("acquisition_price", buy_back, currency, 0, "Buy-back"),
        *(
            Measure(
                criterion.name, criterion.title, criterion.unit or currency, int(criterion.sign)
            )
            for criterion in run.facility.criteria
        ),
        Measure("profit", "Profit", currency, 1),
        Measure("score", "Score", "points", 1),
    ]
    if shows_recovery(run.facility):
        listed.append(RECOVERY_RATE)
    if run.scenario.uncertainty:
        listed += [
            Measure("profit_mean", "Mean profit", currency, 1),
            Measure("profit_p10", "Bad-case profit", currency, 1, "Bad case"),
            Measure("profit_p90", "Good-case profit", currency, 1, "Good case"),
            Measure("loss_chance", "Loss chance", "%", -1, is_share=True),
        ]
    return {measure.key: measure for measure in listed}


def decision_measures(run: RunRecord) -> dict[str, Measure]:
    """Each price and amount."""
    decisions, scenario = Decisions(run.facility), run.scenario
    by_weight = {line[:2]: line.by_weight for line in decisions.lines}
    listed = {}
    for key, (kind, item, grade, period) in zip(decisions.columns, decisions.all, strict=True):
        unit = scenario.weight_unit if by_weight[item, grade] else "piece"
        title = ", ".join(
            filter(None, (f"{KIND_TITLES[kind]} {item}", GRADE_TITLES[grade], period))
        )
        unit = f"{scenario.currency} per {unit}".strip() if kind == "price" else unit
        listed[key] = Measure(key, title, unit, 0)
    return listed


def axis_titled(title: str) -> dict[str, Any]:
    return AXIS | {"title": {"text": plain(title)}}


def plain_in_space(text: str) -> str:
    """For 3-D titles, which read tags but would show an entity as it is written."""
    return re.sub(r"<(?=/?\w+>)", "< ", text)


def plain(text: str) -> str:
    """Text that Plotly shows as typed, though it reads tags, %{fields} and $maths$ in labels."""
    return html.escape(text, quote=False).replace("%{", "&#37;{").replace("$", "&#36;")
