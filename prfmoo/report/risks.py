"""What a plan risks, in sentences, for the page and the terminal alike."""

from collections.abc import Iterator
from typing import Final

import pandas as pd

from prfmoo.exact.table import plans_of
from prfmoo.model.facility import Facility
from prfmoo.run.picking import allowed, pick_row
from prfmoo.run.record import Plan, RunRecord
from prfmoo.run.risk import draw_count, margins_of_error
from prfmoo.terms import RISK_FIGURES, SAFEST, last_place, money, roughly

RISK_HEADER: Final = ("What matters most", "Uncertainty", "If low", "If high")
RISK_LEGEND: Final = (
    "The change in profit when that line alone is as low, or as high, as it is one time in ten. "
    "Figures without a line count as certain."
)
_MOST_LINES: Final = 5


def risk_in_words(facility: Facility, plan: Plan) -> str:
    currency, margins = facility.scenario.currency, _margins(facility, plan)
    mean, low, high = (roughly(plan[name], margins[name], currency) for name in RISK_FIGURES[:3])
    chance = f"The chance of a loss is {plan['loss_chance']:.0%}"
    if plan["loss_chance"] in (0, 1):
        chance = f"It loses money in {'all' if plan['loss_chance'] else 'none'} of them"
    elif (margin := margins["loss_chance"]) < 0.01 or plan["loss_chance"] < 0.02:
        chance = f"The chance of a loss is {plan['loss_chance']:.1%} (±{margin:.1%})"
    else:
        chance += f" (±{margin:.0%})"
    doubt = margins["profit_p10"]
    return (
        f"The profit is {money(plan['profit'], currency)} if every figure is right. Over "
        f"{draw_count(facility):,} draws of the uncertain ones, with prices held, it averages "
        f"{mean} and lies between {low} and {high} eight times in ten. {chance}. Other draws "
        f"could move the lower end by about {roughly(doubt, doubt, currency)}."
    )


def safest_in_words(run: RunRecord) -> str:
    """Beside the recommended plan."""
    plans, own = run.plans, run.row()
    safest = plans.iloc[pick_row(plans, run.facility.weights, SAFEST, allowed(run.facility, plans))]
    caveat = "That is among the plans at hand: none was sought for its safety."
    margins, currency = _margins(run.facility, safest), run.scenario.currency
    if safest["profit_p10"] - own["profit_p10"] < last_place(margins["profit_p10"]) / 2:
        return f"No other plan does clearly better in its worst tenth. {caveat}"
    floor, mean = (roughly(safest[n], margins[n], currency) for n in ("profit_p10", "profit_mean"))
    return (
        f"The safest plan, {safest['plan']}, has a profit of about {floor} or better nine times in "
        f"ten, and averages {mean}; ask for it with --rule {SAFEST}. {caveat}"
    )


def risk_steps(run: RunRecord) -> dict[str, float]:
    """What the page rounds each figure of money at risk to, going by the recommended plan."""
    if not run.scenario.uncertainty:
        return {}
    plan = run.row() if run.summary.recommended else run.plans.iloc[0]
    margins = _margins(run.facility, plan)
    return {name: last_place(margins[name]) for name in RISK_FIGURES[:3]}


def _margins(facility: Facility, plan: Plan) -> dict[str, float]:
    return margins_of_error(facility, plans_of(facility, plan.to_frame().T))


def risk_rows(lines: pd.DataFrame, currency: str) -> Iterator[tuple[str, str, str, str]]:
    """The first rows of `risk_by_line`, to stand under `RISK_HEADER`."""

    def signed(change: float) -> str:
        return "+" * (change >= 0.005) + money(change, currency)

    for line, deviation, if_low, if_high in lines.head(_MOST_LINES).to_numpy().tolist():
        yield line, f"{100 * deviation:.3g}%", signed(if_low), signed(if_high)
