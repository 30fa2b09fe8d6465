"""Sentences about trade-offs: the curve of two objectives, and what the weights imply."""

import math
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.analysis.breakdown import has_papers_objectives
from prfmoo.analysis.curve import exact_curve, row_on_curve, step_cost, usual_step
from prfmoo.analysis.record import PlanRow, RunRecord
from prfmoo.analysis.summary import Stretch
from prfmoo.decision.criteria import Criterion
from prfmoo.terms import spoken
from prfmoo.wording.objectives import rates_of_weights
from prfmoo.wording.phrases import gain_of, in_unit, loss_of, quantity, three_digits

_NEGLIGIBLE: Final = 1e-3  # as a share of the lead that is given up across a stretch


def what_weights_miss(run: RunRecord) -> str | None:
    """The stretch of the curve that weights jump over, and the most that this costs."""
    if run.summary.curve is None or (curve := exact_curve(run)) is None:
        return None
    (lead, other), currency = run.facility.criteria.curve_axes, run.scenario.currency
    missed = [
        (loss, stretch)
        for stretch in run.summary.curve.unsupported
        if (loss := _most_lost(run, stretch))
    ]
    if not missed:
        return "Weights can reach the whole curve."
    loss, (start, end) = max(missed, key=lambda entry: entry[0])
    size = curve[other.name].abs().max()
    ends = sorted((start[other.name], end[other.name]))
    first, last = (quantity(other, amount, currency, size) for amount in ends)
    elsewhere = f" (the costliest of {len(missed)} such stretches)" if len(missed) > 1 else ""
    cost = loss_of(lead, quantity(lead, loss, currency, start[lead.name]))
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
    best = next(
        (to for at, to in jumps if abs(at[lead] - start[lead]) < _NEGLIGIBLE * width), start
    )
    loss = abs(best[lead] - end[lead])
    return loss if loss > _NEGLIGIBLE * width else 0.0


def slope_in_words(run: RunRecord, plan: "str | PlanRow | None" = None) -> str | None:
    """What the next step along the curve costs from this plan; None if it is not on the curve."""
    if (curve := exact_curve(run)) is None:
        return None
    at = row_on_curve(curve, run.row(plan), run.facility.criteria)
    return None if at is None else step_in_words(run, curve, at)


def step_in_words(run: RunRecord, curve: pd.DataFrame, at: int) -> str:
    """`slope_in_words` for the plan in row `at` of the run's `exact_curve`."""
    criteria, currency = run.facility.criteria, run.scenario.currency
    lead, other = criteria.curve_axes
    if at == len(curve) - 1:
        return f"No plan has {'more' if other.sign > 0 else 'less'} {spoken(other.name)}."
    here, after = curve.iloc[at], curve.iloc[at + 1]
    # Near the end of a piece, only a smaller step fits.
    for step in usual_step(criteria, curve) / 10.0 ** np.arange(3):
        if not np.isnan(cost := step_cost(criteria, curve, at, step)):
            gain = gain_of(other, step_in_unit(other, step, currency))
            loss = loss_of(lead, three_digits(lead, cost, currency))
            return f"The next {gain} would cost about {loss}."
    price = quantity(lead, abs(after[lead.name] - here[lead.name]), currency, here[lead.name])
    opening = "The next" if after["piece"] == here["piece"] else "The curve jumps here: the next"
    return (
        f"{opening} plan has {spoken(other.name)} of "
        f"{quantity(other, after[other.name], currency)}, and costs {loss_of(lead, price)}."
    )


def step_in_unit(criterion: Criterion, step: float, currency: str) -> str:
    """A power of ten in a criterion's unit, as in "1,000 kg" or "0.1 t"."""
    return in_unit(criterion, step, currency, max(-round(math.log10(step)), 0))


def implied_values(run: RunRecord) -> str | None:
    """What the weights give for a unit of each objective; None for the paper's seven."""
    criteria = run.facility.criteria
    if has_papers_objectives(criteria):
        return None
    return rates_of_weights(criteria, run.scenario.currency)
