"""What a plan risks, in sentences, for the page and the terminal alike."""

from collections.abc import Iterator
from typing import Final

import pandas as pd

from prfmoo.analysis.picking import allowed, pick_row
from prfmoo.analysis.record import Plan, RunRecord
from prfmoo.analysis.risk import draw_count, margins_of_error
from prfmoo.exact.plans_frame import plans_of
from prfmoo.formatting import signed
from prfmoo.model.facility import Facility
from prfmoo.run import outlook
from prfmoo.scenario.titles import path_title
from prfmoo.terms import RISK_FIGURES, SAFEST, last_place, roughly

RISK_HEADER: Final = ("What matters most", "Uncertainty", "If low", "If high")
RISK_LEGEND: Final = "The change in profit if that alone is as low, or as high, as one time in ten."
_MOST_LINES: Final = 5


def risk_in_words(facility: Facility, plan: Plan) -> str:
    currency, margins = facility.scenario.currency, _margins(facility, plan)
    mean, low, high = (roughly(plan[name], margins[name], currency) for name in RISK_FIGURES[:3])
    chance, margin = plan["loss_chance"], margins["loss_chance"]
    digits = int(margin < 0.01 or chance < 0.02)
    loss = f"The chance of a loss is {chance:.{digits}%} (±{margin:.{digits}%})."
    if chance in (0, 1):
        loss = f"{'All' if chance else 'None'} of {draw_count(facility):,} draws lose money."
    doubt = roughly(margins["profit_p10"], margins["profit_p10"], currency)
    return (
        f"With uncertainty, profit averages {mean}, and lies between {low} (±{doubt}) and {high} "
        f"eight times in ten. {loss}"
    )


def replanned_in_words(run: RunRecord) -> str:
    """To follow `risk_in_words`."""
    if not (own := run.replanned):
        return ""
    currency, margins = run.scenario.currency, own.margins
    mean, low, high = (roughly(getattr(own, n), margins[n], currency) for n in outlook.FIGURES)
    doubt = roughly(margins["profit_p10"], margins["profit_p10"], currency)
    return (
        f"That holds all prices. {outlook.title(run)}, it averages {mean}, from {low} (±{doubt}) "
        f"to {high}. {outlook.caveat(run)}"
    )


def safest_in_words(run: RunRecord) -> str:
    """Beside the recommended plan."""
    plans, own = run.plans, run.row()
    safest = plans.iloc[pick_row(plans, run.facility.weights, SAFEST, allowed(run.facility, plans))]
    margins, currency = _margins(run.facility, safest), run.scenario.currency
    if safest["profit_p10"] - own["profit_p10"] < last_place(margins["profit_p10"]) / 2:
        return "No other plan at hand is clearly safer."
    floor, mean = (roughly(safest[n], margins[n], currency) for n in ("profit_p10", "profit_mean"))
    return (
        f"The safest plan at hand, {safest['plan']}, earns {floor} or more nine times in ten and "
        f"averages {mean}: use --rule {SAFEST}."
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
    """The first rows of `risk_by_line`, to stand under `RISK_HEADER`. It has their paths."""
    first = lines.head(_MOST_LINES)
    largest = abs(first[["if_low", "if_high"]].to_numpy()).max(initial=0.0)
    for path, deviation, *changes in first.to_numpy().tolist():
        if_low, if_high = (signed(change, currency, largest) for change in changes)
        yield path_title(path), f"{100 * deviation:.3g}%", if_low, if_high
