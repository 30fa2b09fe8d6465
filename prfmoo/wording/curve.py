"""Sentences about trade-offs: the curve of two objectives, and what the weights imply."""

import math

import pandas as pd

from prfmoo.analysis.curve import curve_axes, exact_curve, lead_given_up
from prfmoo.analysis.record import PlanRow, RunRecord
from prfmoo.analysis.summary import Stretch
from prfmoo.decision.criteria import Criterion
from prfmoo.formatting import decimals_for, joined
from prfmoo.scenario.criteria import PAPER_CRITERIA
from prfmoo.terms import spoken
from prfmoo.wording.phrases import in_unit, quantity


def what_weights_miss(run: RunRecord) -> str | None:
    """The stretch of the curve that weights jump over, and the most that this costs."""
    if run.summary.curve is None or (curve := exact_curve(run)) is None:
        return None
    (lead, other), currency = curve_axes(run.facility.criteria), run.scenario.currency
    missed = [
        (loss, stretch)
        for stretch in run.summary.curve.unsupported
        if (loss := _most_lost(run, stretch))
    ]
    if not missed:
        return "Weights can reach the whole curve."
    loss, (start, end) = max(missed, key=lambda entry: entry[0])
    size = curve[other.name].abs().max()
    first, last = (quantity(other, at[other.name], currency, size) for at in (start, end))
    elsewhere = f" (the costliest of {len(missed)} such stretches)" if len(missed) > 1 else ""
    cost = _loss(lead, quantity(lead, loss, currency, start[lead.name]))
    return (
        f"No weights give {spoken(other.name)} between {first} and {last}{elsewhere}, so "
        f"meeting a target in between by weights alone costs up to {cost}."
    )


def _most_lost(run: RunRecord, stretch: Stretch) -> float:
    """Weights give the far end of the stretch to someone who needs a little more than its start.

    The best plan for that need is next to the start, or beyond a jump if one begins there.
    """
    assert run.summary.curve is not None
    (start, end), lead = stretch, run.facility.criteria.lead.name
    width = abs(start[lead] - end[lead])
    jumps = run.summary.curve.jumps
    best = next((to for at, to in jumps if abs(at[lead] - start[lead]) < 1e-3 * width), start)
    loss = abs(best[lead] - end[lead])
    return loss if loss > 1e-3 * width else 0.0


def slope_in_words(run: RunRecord, plan: "str | PlanRow | None" = None) -> str | None:
    """What the next step along the curve costs from this plan; None if it is not on the curve."""
    if (curve := exact_curve(run)) is None:
        return None
    (lead, other), row = curve_axes(run.facility.criteria), run.row(plan)
    axes = curve[[lead.name, other.name]]
    distances = ((axes - row[axes.columns].astype(float)) / (axes.max() - axes.min())).abs()
    if distances.max(axis=1).min() > 1e-5:
        return None
    return step_in_words(run, curve, int(distances.max(axis=1).argmin()))


def step_in_words(run: RunRecord, curve: pd.DataFrame, at: int) -> str:
    """`slope_in_words` for the plan in row `at` of the run's `exact_curve`."""
    (lead, other), currency = curve_axes(run.facility.criteria), run.scenario.currency
    if at == len(curve) - 1:
        return f"No plan has {'more' if other.sign > 0 else 'less'} {spoken(other.name)}."
    here, gains = curve.iloc[at], curve[other.name].to_numpy() * other.sign
    piece = curve[curve["piece"] == here["piece"]]
    if at == piece.index[-1]:
        after = curve.iloc[at + 1]
        cost = quantity(lead, abs(after[lead.name] - here[lead.name]), currency, here[lead.name])
        return (
            f"The curve jumps here: the next plan has {spoken(other.name)} of "
            f"{quantity(other, after[other.name], currency)}, and costs {_loss(lead, cost)}."
        )
    room = min(gains[piece.index[-1]] - gains[at], (gains[-1] - gains[0]) / 10)
    power = math.floor(math.log10(room))
    before, after = lead_given_up(piece, lead, other)([gains[at], gains[at] + 10.0**power])
    step = _gain(other, in_unit(other, 10.0**power, currency, max(-power, 0)))
    return (
        f"The next {step} would cost about {_loss(lead, _about(lead, after - before, currency))}."
    )


def implied_values(run: RunRecord) -> str | None:
    """What the weights give for a unit of each objective; None for the paper's seven."""
    criteria, currency = run.facility.criteria, run.scenario.currency
    if criteria.objective_names == PAPER_CRITERIA.names:
        return None
    values = {
        objective: criteria.objective_weights[objective.name] * objective.worth
        for objective in (criteria.lead, *criteria.objectives)
    }
    counted = [objective for objective, value in values.items() if value]
    measure = next((objective for objective in counted if objective.is_money), counted[0])
    if len(counted) == 1:
        return f"Your weights count {spoken(measure.name)} alone."

    def valued(objective: Criterion) -> str:
        rate = values[objective] / values[measure]
        units = 1000.0 ** max(math.ceil(-(math.log10(rate) + 2) / 3), 0) if rate else 1.0
        amount = _gain(objective, in_unit(objective, units, currency, 0))
        return f"{amount} at {_about(measure, rate * units, currency) if rate else 'nothing'}"

    others = [valued(objective) for objective in values if objective != measure]
    if measure.name == "profit":
        return f"Your weights value {joined(others)}."
    return f"In terms of {spoken(measure.name)}, your weights value {joined(others)}."


def _about(criterion: Criterion, amount: float, currency: str) -> str:
    """An amount to three digits, as in "€1,230" or "€0.30"."""
    rounded = float(f"{amount:.3g}")
    decimals = len(f"{rounded:.{decimals_for(rounded)}f}".partition(".")[2].rstrip("0"))
    return in_unit(
        criterion, rounded, currency, 2 if criterion.is_money and decimals == 1 else decimals
    )


def _gain(criterion: Criterion, amount: str) -> str:
    """An amount by which a criterion improves, as in "1 kg less landfill"."""
    return f"{amount} {'of' if criterion.sign > 0 else 'less'} {spoken(criterion.name)}"


def _loss(criterion: Criterion, amount: str) -> str:
    """An amount by which a criterion worsens, as in "€430 of profit"."""
    return f"{amount} {'of' if criterion.sign > 0 else 'more'} {spoken(criterion.name)}"
