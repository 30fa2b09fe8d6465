"""What a plan risks, in sentences, for the page and the terminal alike."""

from collections.abc import Iterator
from typing import Final

import pandas as pd

from prfmoo.model.facility import Facility
from prfmoo.run.picking import allowed, pick_row
from prfmoo.run.record import Plan, RunRecord
from prfmoo.run.risk import draw_count
from prfmoo.terms import SAFEST, money

RISK_HEADER: Final = ("What matters most", "Uncertainty", "If low", "If high")
RISK_LEGEND: Final = (
    "The change in profit when that line alone is as low, or as high, as it is one time in ten. "
    "Figures without a line count as certain."
)
_MOST_LINES: Final = 5


def risk_in_words(facility: Facility, plan: Plan) -> str:
    nominal, mean, low, high = (
        money(plan[name], facility.scenario.currency)
        for name in ("profit", "profit_mean", "profit_p10", "profit_p90")
    )
    draws = draw_count(facility)
    chance = f"The chance of a loss is {plan['loss_chance']:.1%}."
    if plan["loss_chance"] in (0, 1):
        chance = f"It loses money in {'all' if plan['loss_chance'] else 'none'} of them."
    return (
        f"The profit is {nominal} if every figure is right. Over {draws:,} draws of the uncertain "
        f"ones, with prices held, it averages {mean} and lies between {low} and {high} eight "
        f"times in ten. {chance}"
    )


def safest_in_words(run: RunRecord) -> str:
    """Beside the recommended plan."""
    plans, own = run.plans, run.row()
    safest = plans.iloc[pick_row(plans, run.facility.weights, SAFEST, allowed(run.facility, plans))]
    caveat = "That is among the plans at hand: none was sought for its safety."
    if safest["profit_p10"] - own["profit_p10"] < 0.005:
        return f"No other plan does better in its worst tenth. {caveat}"
    floor, mean = (money(safest[n], run.scenario.currency) for n in ("profit_p10", "profit_mean"))
    return (
        f"The safest plan, {safest['plan']}, has a profit of {floor} or better nine times in ten, "
        f"and averages {mean}; ask for it with --rule {SAFEST}. {caveat}"
    )


def risk_rows(lines: pd.DataFrame, currency: str) -> Iterator[tuple[str, str, str, str]]:
    """The first rows of `risk_by_line`, to stand under `RISK_HEADER`."""

    def signed(change: float) -> str:
        return "+" * (change >= 0.005) + money(change, currency)

    for line, deviation, if_low, if_high in lines.head(_MOST_LINES).to_numpy().tolist():
        yield line, f"{100 * deviation:.3g}%", signed(if_low), signed(if_high)
