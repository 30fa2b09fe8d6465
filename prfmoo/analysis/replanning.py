"""Monte Carlo risk with recourse: the first period is held, and the rest is planned again.

In each sample the first period reveals the true figures, and the later periods are optimised for
them. That takes a solve, so only the first few samples are planned again. A regression estimates
what replanning gains in the others.
"""

from collections import Counter
from contextlib import closing
from functools import partial
from typing import Final, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from prfmoo.analysis.picking import allowed_plans, is_weighted_sum
from prfmoo.analysis.risk import MonteCarlo, risk_figures, sampling_errors
from prfmoo.analysis.summary import ReplannedRisk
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
from prfmoo.model.recourse import recourse_flows
from prfmoo.model.requirement_bounds import with_recovery_floor
from prfmoo.parallel import SecondProcess, thread_map
from prfmoo.scenario.schema import Scenario
from prfmoo.scenario.slicing import during

_LEAST_SAMPLES, _MOST_SAMPLES = 4, 32
_CELLS_PLANNED: Final = 2**16  # in all samples together
_SAMPLES_AT_A_TIME: Final = 2
# With fewer samples the facility is large, so the time goes to the solver, which runs in threads.
_SAMPLES_WORTH_A_PROCESS: Final = 16
_RIDGE_PENALTIES: Final = np.logspace(-2, 5, 15)
# The regression's error blurs the percentiles about twice as much as the mean.
_ERROR_MULTIPLES: Final = {"profit_mean": 1, "profit_p10": 2, "profit_p90": 2}
_TOLERANCE: Final = 1e-6


class ReplannedSample(NamedTuple):
    """The outcome of planning again in one sample."""

    profit: float  # over all periods
    missed_at_first: list[str]  # the requirements that the held period breaks
    unmet: list[str] | None  # what the new plan gives up, or None if there is no new plan


def replanned_risk(
    facility: Facility, plans: pd.DataFrame, row: int, rule: str
) -> ReplannedRisk | None:
    """The risk of the plan in `row`, which `rule` picked, over the samples of its other risk."""
    if not facility.scenario.uncertainty or len(facility.periods) == 1:
        return None
    affordable = 2 ** int(np.log2(max(_CELLS_PLANNED / facility.cells, _LEAST_SAMPLES)))
    count, simulation = min(affordable, _MOST_SAMPLES), MonteCarlo(facility)
    plan, samples = plans_of(facility, plans.iloc[[row]]), simulation.samples()
    weights = _weights_for(facility, plans, row, rule, count)
    if by_weights := is_weighted_sum(rule, facility.criteria):
        # Only a given max_price counts: a run would derive any other afresh, beyond its optima.
        facility = facility.with_max_price(np.full(facility.products.max_price.shape, np.inf))
    tasks = [
        (facility, weights, plan, samples[:count][batch])
        for batch in blocks(count, 1, _SAMPLES_AT_A_TIME)
    ]
    with closing(SecondProcess(count >= _SAMPLES_WORTH_A_PROCESS)) as second:
        outcomes = [outcome for batch in second.share(replan, tasks) for outcome in batch]

    # Unless the plan is optimal for the weights, replanning changes it even with nothing learnt.
    # So may the new choice of optional resources, which is for the later periods alone.
    offset = 0.0
    if not by_weights or plans["method"].iloc[row] != "exact" or facility.is_optional.any():
        [at_forecast] = replan(facility, weights, plan, np.ones((1, len(simulation.paths))))
        offset = at_forecast.profit - simulation.profit_at_forecast(plan)
    if_held = simulation.profits(plan, samples)[0]
    known_gains = np.array([outcome.profit for outcome in outcomes]) - offset - if_held[:count]
    gains, regression_error = imputed(known_gains, np.column_stack([if_held, samples]))
    profits = if_held + gains
    errors = sampling_errors(profits)
    per_unit = weights * np.abs(facility.criteria.coefficients)
    return ReplannedRisk(
        **dict(zip(_ERROR_MULTIPLES, risk_figures(profits[None])[0], strict=False)),
        margins={
            name: np.hypot(errors[name], multiple * regression_error)
            for name, multiple in _ERROR_MULTIPLES.items()
        },
        weights=dict(zip(facility.criteria.names, per_unit / per_unit.sum(), strict=True)),
        offset=offset,
        draws=count,
        missed_at_first=Counter(name for outcome in outcomes for name in outcome.missed_at_first),
        unmet=Counter(name for outcome in outcomes for name in outcome.unmet or ()),
        unplanned=sum(outcome.unmet is None for outcome in outcomes),
    )


def _weights_for(
    facility: Facility, plans: pd.DataFrame, row: int, rule: str, solves: int
) -> Array:
    """The weights of a sum that stands in for the rule, since a front per sample is too slow."""
    criteria = facility.criteria
    if is_weighted_sum(rule, criteria):
        return criteria.profit_weights if rule == "profit" else criteria.score_weights
    values = criteria.values_in(plans)
    rivals = values[allowed_plans(facility, plans)]
    return implied_weights(solver_for(facility), values[row], rivals, solves)


def replan(
    facility: Facility, weights: Array, plan: Plans, samples: Array
) -> list[ReplannedSample]:
    """Plan again with these weights in each of the samples, which have shape (samples, lines)."""
    scenarios = map(MonteCarlo(facility).figures.times, samples)
    return thread_map(partial(_replan_one, facility, weights, plan), scenarios)


def _replan_one(
    facility: Facility, weights: Array, plan: Plans, sampled: Scenario
) -> ReplannedSample:
    """Carry out the plan's first period in the sampled scenario, and optimise the rest."""
    criteria = facility.criteria
    actual = Builder(sampled).facility(criteria)
    flows = recourse_flows(actual, plan, facility.flows(plan).leftover)
    held, missed = flows.total(actual.criteria_by_period)[0], _missed_at_first(facility, flows)
    past = facility.past.then(as_actuals(actual, plan, flows).during(slice(1)))
    first_period = [flows[name][0, 0, 0] for name in ("recovered", "treated")]
    recovered, treated = np.add(facility.recovered_before, first_period)
    try:
        planned = opening_after(actual, past, during(sampled, slice(1, None)))
        rest = facility_after(past, (recovered, treated), planned, criteria)
        most = np.minimum(rest.products.max_price, facility.products.max_price[1:])
        rest = rest.with_max_price(most).within(facility.limits.after(held[0]))
        again, unmet = best_effort(with_recovery_floor(rest, facility.recovery_floor), weights)
    except (PrfmooError, NoPlanError):
        return ReplannedSample(float(criteria.profit(held).sum()), missed, None)
    return ReplannedSample(float(criteria.profit(held[0] + rest.evaluate(again)[0])), missed, unmet)


def _missed_at_first(facility: Facility, flows: Flows) -> list[str]:
    """The requirements that the first period breaks.

    Rules on prices are skipped because the prices are held, and rates because one period does not
    decide them.
    """
    missed = []
    for bound in facility.bounds:
        if bound.requirement and bound.flow != "price" and not bound.per:
            amounts = bound.amounts(flows)[0, 0]
            within = np.clip(amounts, bound.least[0], bound.most[0])
            if not np.allclose(amounts, within, rtol=_TOLERANCE, atol=_TOLERANCE):
                missed.append(bound.requirement)
    return list(dict.fromkeys(missed))


def imputed(known: Array, features: Array) -> tuple[Array, float]:
    """A figure in every sample, and the 95% margin of error that imputing adds to its mean.

    The figure is `known` in the first samples, and `features` of shape (samples, any) are known in
    all. The other samples get the estimate of a ridge regression, whose penalty is chosen by
    leave-one-out cross-validation. The leave-one-out residuals are added to the estimates in turn,
    since the spread would otherwise be too narrow.
    """
    count = len(known)
    features = (features - features[:count].mean(axis=0)) / np.maximum(features.std(axis=0), 1e-9)
    kernel, centred = features @ features[:count].T, known - known.mean()

    def fit(penalty: float) -> tuple[Array, Array]:
        hat = kernel @ np.linalg.inv(kernel[:count] + penalty * np.eye(count))
        estimates = known.mean() + hat @ centred
        return estimates, (known - estimates[:count]) / (1 - 1 / count - hat.diagonal())

    fits = map(fit, _RIDGE_PENALTIES)
    estimates, residuals = min(fits, key=lambda fitted: np.square(fitted[1]).sum())
    rest = estimates[count:] + np.resize(residuals - residuals.mean(), len(features) - count)
    margin = stdtrit(count - 1, 0.975) * np.sqrt(np.square(residuals).mean() / count)
    return np.append(known, rest), float(margin)
