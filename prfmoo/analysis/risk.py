"""Monte Carlo risk: what plans earn when the scenario's figures are wrong.

Each line of a scenario's uncertainty multiplies some figures by a lognormal factor. A sample has
one factor for each line. In each sample a plan keeps its prices, and its amounts adapt to what is
available (see model/recourse.py). All plans meet the same samples (common random numbers), so
that their risks can be compared.
"""

from collections.abc import Iterator, Sequence
from typing import Final, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from prfmoo.analysis.breakdown import featured_criteria
from prfmoo.arrays import Array, blocks, keep_freed_memory
from prfmoo.decision.criteria import PROFIT, Criterion
from prfmoo.exact.plans_frame import columns_for, plans_of
from prfmoo.model.building import Builder
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.model.recourse import recourse_flows
from prfmoo.parallel import SecondProcess, thread_map
from prfmoo.scenario.uncertainty import UncertainFigures
from prfmoo.terms import RISK_FIGURES

_TAIL: Final = 0.1  # the bad case is the 10th percentile, and the good case the 90th
_Z_95: Final = 1.96  # standard errors in a 95% margin of error
_NOISE: Final = 1e-9  # as a share of a plan's largest profit or loss
_SEED: Final = 2006
_MOST_LINES_TRIED: Final = 40

# The sample size depends on the facility alone, so `evaluate` and every run meet the same samples.
_SAMPLES: Final = 256
_SAMPLES_IF_SMALL, _SMALL_CELLS = 1024, 64
# Sobol points are even only in few dimensions. More lines get as many samples as are affordable.
_MOST_SOBOL_LINES: Final = 12
_MOST_SAMPLES, _MOST_CELLS_SAMPLED = 8192, 2**19

_PLANS_AT_A_TIME: Final = 200  # few enough to share out, and enough to repay building the samples
_BLOCK_CELLS: Final = 2**16  # larger than usual, since each period is simulated in its own step
_CELLS_BUILT_AT_A_TIME: Final = 2**19


class MonteCarlo:
    """Samples a facility's uncertain figures, and simulates plans under them.

    The lines of uncertainty are sorted, so that their order in the file has no effect.
    """

    def __init__(self, facility: Facility) -> None:
        lines = facility.scenario.uncertainty or {}
        self.paths = sorted(lines)
        self.deviations = np.array([lines[path] for path in self.paths])
        self.figures = UncertainFigures(facility.planned, self.paths)
        self._facility = facility

    def factors_at(self, probabilities: Array | float) -> Array:
        """The quantiles of each line's factor, which is lognormal with a mean of 1."""
        sigma = np.sqrt(np.log1p(self.deviations**2))
        return np.asarray(np.exp(sigma * ndtri(probabilities) - sigma**2 / 2))

    def samples(self) -> Array:
        """A Latin hypercube of factors, at the midpoints of its strata; (samples, lines)."""
        from scipy.stats import qmc  # slow to import, and most runs do not need it

        count, lines = sample_count(self._facility), len(self.paths)
        if lines <= _MOST_SOBOL_LINES:
            points = qmc.Sobol(lines, rng=_SEED).random(count)
        else:
            # Orthogonal columns leave the lines as uncorrelated as the sample size allows.
            normal = np.random.default_rng(_SEED).standard_normal((count, lines))
            left, _, right = np.linalg.svd(normal - normal.mean(axis=0), full_matrices=False)
            points = left @ right
        ranks = points.argsort(axis=0).argsort(axis=0)
        return self.factors_at((ranks + 0.5) / count)

    def profits(self, plans: Plans, samples: Array) -> Array:
        """Each plan's profit in each sample; (plans, samples)."""
        return np.asarray(self.outcomes(plans, samples, [PROFIT])[0])

    def outcomes(self, plans: Plans, samples: Array, measures: Sequence[Criterion]) -> Array:
        """Some criteria, or profit, of each plan in each sample; (measures, plans, samples)."""
        facility, outcomes = self._facility, np.empty((len(measures), plans.size, len(samples)))
        planned = (facility.flows(plans.take(rows)) for rows in facility.blocks(plans.size))
        leftover = np.concatenate([flows.leftover for flows in planned])

        def simulate(batch: slice) -> None:
            factors = samples[batch]
            scenario = self.figures.times(factors.T[..., None, None])
            actual = Builder(scenario).facility(facility.criteria)
            for rows in blocks(plans.size, facility.cells * len(factors), _BLOCK_CELLS):
                flows = recourse_flows(actual, plans.take(rows), leftover[rows], len(factors))
                values = actual.evaluate_flows(flows)
                for outcome, measure in zip(outcomes, measures, strict=True):
                    outcome[rows, batch] = facility.criteria.column(values, measure.name).T

        keep_freed_memory()
        batches = blocks(len(samples), max(facility.cells, 2**12), _CELLS_BUILT_AT_A_TIME)
        thread_map(simulate, batches)
        return outcomes

    def profit_at_forecast(self, plan: Plans) -> float:
        """One plan's simulated profit when every factor is 1.

        This differs from its nominal profit if it overruns its hours, as it then does in every
        sample.
        """
        return float(self.profits(plan, np.ones((1, len(self.paths)))).item())


def sample_count(facility: Facility) -> int:
    """The number of Monte Carlo samples, which is a power of 2."""
    if len(facility.scenario.uncertainty or ()) > _MOST_SOBOL_LINES:
        affordable = 2 ** int(np.log2(_MOST_CELLS_SAMPLED / facility.cells))
        return int(np.clip(affordable, _SAMPLES, _MOST_SAMPLES))
    return _SAMPLES_IF_SMALL if facility.cells <= _SMALL_CELLS else _SAMPLES


def with_risk(
    facility: Facility, table: pd.DataFrame, second: SecondProcess | None = None
) -> pd.DataFrame:
    """The table of plans with the columns of risk, if the scenario has uncertainty.

    Plans that already have those figures are not simulated again.
    """
    if not facility.scenario.uncertainty:
        return table
    figures = table.reindex(columns=RISK_FIGURES).to_numpy(dtype=float, copy=True)
    missing, samples = np.flatnonzero(np.isnan(figures[:, 0])), MonteCarlo(facility).samples()
    batches = [missing[block] for block in blocks(len(missing), 1, _PLANS_AT_A_TIME)]
    tasks = [(facility, plans_of(facility, table.iloc[rows]), samples) for rows in batches]
    if tasks:
        figures[missing] = np.vstack((second or SecondProcess()).share(_simulated_risk, tasks))
    risk = pd.DataFrame(figures, table.index, RISK_FIGURES)
    leading = list(columns_for(facility.criteria))
    decisions = table.drop(columns=[*leading, *RISK_FIGURES], errors="ignore")
    return pd.concat([table[leading], risk, decisions], axis=1)


def _simulated_risk(facility: Facility, plans: Plans, samples: Array) -> Array:
    return risk_figures(MonteCarlo(facility).profits(plans, samples))


def risk_figures(profits: Array) -> Array:
    """The `RISK_FIGURES` of each plan, from profits of shape (plans, samples)."""
    # The samples are the midpoints of equally likely strata, as Hazen's quantiles assume.
    percentiles = np.quantile(profits, [_TAIL, 1 - _TAIL], axis=1, method="hazen")
    return np.column_stack([profits.mean(axis=1), *percentiles, _loss_chance(profits)])


def _loss_chance(profits: Array) -> Array:
    noise = _NOISE * np.abs(profits).max(axis=1, keepdims=True)
    return np.asarray((profits < -noise).mean(axis=1))


def margins_of_error(facility: Facility, plan: Plans) -> dict[str, float]:
    """The `sampling_errors` of one plan's risk."""
    simulation = MonteCarlo(facility)
    return sampling_errors(simulation.profits(plan, simulation.samples())[0])


def sampling_errors(profits: Array) -> dict[str, float]:
    """The 95% margin of error of each of the `RISK_FIGURES`, from one plan's sampled profits.

    The formulas assume independent samples. These are stratified, so the margins are conservative.
    """

    def of_proportion(share: float) -> float:
        return float(_Z_95 * np.sqrt(share * (1 - share) / len(profits)))

    def of_quantile(level: float) -> float:
        error = of_proportion(level)
        return float(np.diff(np.quantile(profits, [level - error, level, level + error])).max())

    margins = (
        _Z_95 * profits.std() / np.sqrt(len(profits)),
        of_quantile(_TAIL),
        of_quantile(1 - _TAIL),
        of_proportion(_loss_chance(profits[None])[0]),
    )
    return dict(zip(RISK_FIGURES, margins, strict=True))


class CriterionRisk(NamedTuple):
    """A criterion's bad and good case, and the larger of their 95% margins of error."""

    criterion: Criterion
    bad: float
    good: float
    margin: float


def criterion_risks(facility: Facility, plan: Plans) -> Iterator[CriterionRisk]:
    """The risk in each of a plan's featured criteria that the uncertainty moves."""
    if not (measures := featured_criteria(facility.criteria)):
        return
    simulation = MonteCarlo(facility)
    outcomes = simulation.outcomes(plan, simulation.samples(), measures)[:, 0]
    for criterion, values in zip(measures, outcomes, strict=True):
        if np.ptp(values) > _NOISE * np.abs(values).max():
            _, bad, good, _ = criterion.sign * risk_figures(criterion.sign * values[None])[0]
            errors = sampling_errors(values)
            yield CriterionRisk(
                criterion, bad, good, max(errors["profit_p10"], errors["profit_p90"])
            )


def risk_by_line(facility: Facility, plan: Plans) -> pd.DataFrame:
    """A tornado table: the change in profit with one line alone at its 10th or 90th percentile.

    A line that moves no money is measured in the declared criterion that it harms most, which the
    columns `criterion` and `unit` then name. The line that can cost the largest share comes first.
    Of very many lines, only those that covary most with the outcome are tried.
    """
    simulation = MonteCarlo(facility)
    measures = [PROFIT, *(row for row in facility.criteria if not row.is_money)]
    tried = lines = np.arange(len(simulation.paths))

    def outcomes(samples: Array) -> Array:
        return simulation.outcomes(plan, samples, measures)[:, 0]

    baseline = outcomes(np.ones((1, len(lines))))
    sizes = np.where(baseline != 0, np.abs(baseline), 1.0)
    if len(lines) > _MOST_LINES_TRIED:
        shares = outcomes(samples := simulation.samples()) / sizes
        covariances = (shares - shares.mean(axis=1, keepdims=True)) @ (samples - 1)
        influence = np.abs(covariances / np.maximum(simulation.deviations, 1e-12)).max(axis=0)
        tried = np.argsort(-influence, kind="stable")[:_MOST_LINES_TRIED]

    if_low, if_high = (
        outcomes(np.where(tried[:, None] == lines, simulation.factors_at(level), 1.0)) - baseline
        for level in (_TAIL, 1 - _TAIL)
    )
    shares = np.stack([if_low, if_high]) / sizes * [[measure.sign] for measure in measures]
    worst, is_moved = shares.min(axis=0), np.abs(shares).max(axis=0) > _NOISE
    chosen = np.where(is_moved[0], 0, np.where(is_moved, worst, np.inf).argmin(axis=0))
    cells = chosen, np.arange(len(tried))
    table = pd.DataFrame(
        {
            "line": pd.Series([simulation.paths[line] for line in tried], dtype=str),
            "uncertainty": simulation.deviations[tried],
            "if_low": if_low[cells],
            "if_high": if_high[cells],
        }
    )
    if len(measures) > 1:
        table["criterion"] = [measures[at].name for at in chosen]
        table["unit"] = [measures[at].unit or facility.scenario.currency for at in chosen]
    return table.iloc[np.argsort(worst[cells], kind="stable")].reset_index(drop=True)
