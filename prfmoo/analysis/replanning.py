"""A new plan for the periods that are left."""

from collections import Counter
from contextlib import closing
from functools import partial
from typing import Final, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from prfmoo.analysis.picking import allowed
from prfmoo.analysis.risk import Lines, figures_of, margins_of
from prfmoo.analysis.summary import Replanned
from prfmoo.arrays import Array, blocks
from prfmoo.errors import PrfmooError
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.implied_weights import implied_weights
from prfmoo.exact.interface import NoPlanError
from prfmoo.exact.plans_frame import plans_of
from prfmoo.exact.requirement_costs import best_effort
from prfmoo.model.actual_flows import as_actuals
from prfmoo.model.building import Builder, facility_after, opening_after
from prfmoo.model.facility import Facility
from prfmoo.model.network import Flows
from prfmoo.model.plans import Plans
from prfmoo.model.recourse import flows_when
from prfmoo.parallel import SecondProcess, on_all_cores
from prfmoo.scenario.schema import Scenario
from prfmoo.scenario.slicing import during

_PENALTIES: Final = np.logspace(-2, 5, 15)


def extended(known: Array, clues: Array) -> tuple[Array, float]:
    """The figure in every draw, and the 95% margin of error that this adds to its mean.

    It is `known` in the first draws, and `clues` of shape (draws, any) are known in all. The rest
    get a ridge regression's estimate, with the penalty that best predicts each known draw from the
    others. Those misses are added in turn, or the spread would be too narrow.
    """
    count = len(known)
    clues = (clues - clues[:count].mean(axis=0)) / np.maximum(clues.std(axis=0), 1e-9)
    alike, centred = clues @ clues[:count].T, known - known.mean()

    def fitted(penalty: float) -> tuple[Array, Array]:
        pull = alike @ np.linalg.inv(alike[:count] + penalty * np.eye(count))
        estimates = known.mean() + pull @ centred
        return estimates, (known - estimates[:count]) / (1 - 1 / count - pull.diagonal())

    estimates, misses = min(map(fitted, _PENALTIES), key=lambda fit: np.square(fit[1]).sum())
    rest = estimates[count:] + np.resize(misses - misses.mean(), len(clues) - count)
    margin = stdtrit(count - 1, 0.975) * np.sqrt(np.square(misses).mean() / count)
    return np.append(known, rest), float(margin)


RULES_BY_SUM: Final = ("weighted-sum", "profit")  # the others need a front
_LEAST_DRAWS, _MOST_DRAWS = 4, 32
_CELLS_PLANNED: Final = 2**16  # in all draws together
_DRAWS_AT_A_TIME: Final = 2
_WORTH_A_PROCESS: Final = 16  # draws; where there are fewer, solving takes the time, in threads
# Estimating most draws blurs the ends about twice as much as the mean.
_DOUBTS: Final = {"profit_mean": 1, "profit_p10": 2, "profit_p90": 2}
_NOISE: Final = 1e-6


class Outcome(NamedTuple):
    profit: float
    missed_at_first: list[str]
    unmet: list[str] | None  # None if there was no new plan


def replanned_risk(
    facility: Facility, plans: pd.DataFrame, row: int, rule: str
) -> Replanned | None:
    """Of the plan that the rule picked. The figures are over the same draws as its other risk.

    Only the first draws are planned again. What that gains in the others is estimated from those.
    """
    if not facility.scenario.uncertainty or len(facility.periods) == 1:
        return None
    affordable = 2 ** int(np.log2(max(_CELLS_PLANNED / facility.cells, _LEAST_DRAWS)))
    count, lines = min(affordable, _MOST_DRAWS), Lines(facility)
    plan, factors = plans_of(facility, plans.iloc[[row]]), lines.drawn_factors()
    weights = _weights_for(facility, plans, row, rule, count)
    if rule in RULES_BY_SUM:
        # Only a given max_price counts: a run would derive any other afresh, beyond its optima.
        facility = facility.with_max_price(np.full(facility.products.max_price.shape, np.inf))
    tasks = [
        (facility, weights, plan, factors[:count][own])
        for own in blocks(count, 1, _DRAWS_AT_A_TIME)
    ]
    with closing(SecondProcess(count >= _WORTH_A_PROCESS)) as second:
        found = [own for part in second.share(outcomes, tasks) for own in part]

    offset = 0.0
    if rule not in RULES_BY_SUM or plans["method"].iloc[row] != "exact":
        as_given = np.ones((1, len(lines.paths)))
        offset = (
            outcomes(facility, weights, plan, as_given)[0].profit
            - lines.profits(plan, as_given).item()
        )
    held = lines.profits(plan, factors)[0]
    known = np.array([own.profit for own in found]) - offset - held[:count]
    gains, doubt = extended(known, np.column_stack([held, factors]))
    figures, margins = figures_of((held + gains)[None])[0], margins_of(held + gains)
    return Replanned(
        **dict(zip(_DOUBTS, figures, strict=False)),
        margins={name: np.hypot(margins[name], times * doubt) for name, times in _DOUBTS.items()},
        weights=dict(zip(facility.criteria.names, weights / weights.sum(), strict=True)),
        offset=offset,
        draws=count,
        missed_at_first=Counter(name for own in found for name in own.missed_at_first),
        unmet=Counter(name for own in found for name in own.unmet or ()),
        unplanned=sum(own.unmet is None for own in found),
    )


def _weights_for(
    facility: Facility, plans: pd.DataFrame, row: int, rule: str, solves: int
) -> Array:
    """Weights that stand for the rule."""
    criteria = facility.criteria
    if rule in RULES_BY_SUM:
        return criteria.profit_weights if rule == "profit" else criteria.score_weights
    values = criteria.values_in(plans)
    rivals = values[allowed(facility, plans)]
    return implied_weights(solver_for(facility), values[row], rivals, solves)


def outcomes(facility: Facility, weights: Array, plan: Plans, factors: Array) -> list[Outcome]:
    """For each draw, planned again by these weights. `factors` have shape (draws, lines)."""
    return on_all_cores(
        partial(_outcome, facility, weights, plan), map(Lines(facility).figures.times, factors)
    )


def _outcome(facility: Facility, weights: Array, plan: Plans, drawn: Scenario) -> Outcome:
    criteria = facility.criteria
    actual = Builder(drawn).facility(criteria)
    flows = flows_when(actual, plan, facility.flows(plan).leftover)
    held, missed = flows.total(actual.criteria_by_period)[0], _missed_at_first(facility, flows)
    past = facility.past.then(as_actuals(actual, plan, flows).during(slice(1)))
    first_period = [flows[name][0, 0, 0] for name in ("recovered", "treated")]
    recovered, treated = np.add(facility.recovered_before, first_period)
    try:
        planned = opening_after(actual, past, during(drawn, slice(1, None)))
        rest = facility_after(past, (recovered, treated), planned, criteria)
        most = np.minimum(rest.products.max_price, facility.products.max_price[1:])
        rest = rest.with_max_price(most).within(facility.limits.after(held[0]))
        again, unmet = best_effort(rest, weights)
    except (PrfmooError, NoPlanError):
        return Outcome(float(criteria.profit(held).sum()), missed, None)
    return Outcome(float(criteria.profit(held[0] + rest.evaluate(again)[0])), missed, unmet)


def _missed_at_first(facility: Facility, flows: Flows) -> list[str]:
    """Held prices keep their rules, and a rate is not judged by one period."""
    missed = []
    for bound in facility.bounds:
        if bound.requirement and bound.flow != "price" and not bound.per:
            amounts = bound.amounts(flows)[0, 0]
            within = np.clip(amounts, bound.least[0], bound.most[0])
            missed += [bound.requirement] * (not np.allclose(amounts, within, _NOISE, _NOISE))
    return list(dict.fromkeys(missed))
