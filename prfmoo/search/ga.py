"""The paper's baseline: Haupt and Haupt's continuous GA on the weighted sum of eq. 14."""

import math
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array
from prfmoo.decision.criteria import Criteria
from prfmoo.decision.indicators import nondominated
from prfmoo.model.feasibility import feasible
from prfmoo.model.plans import Plans
from prfmoo.search.encodings import MUTATIONS, ShareEncoding
from prfmoo.search.task import SearchOutcome, Snapshot, checkpoints
from prfmoo.terms import Progress, no_progress

GENERATIONS: Final = 400
MUTATION_RATE: Final = 0.2
_PAPER_POPULATION, _MOST_POPULATION = 12, 400
# The best plan is spared from mutation, so it is not evaluated again.
PAPER_EVALUATIONS: Final = _PAPER_POPULATION + GENERATIONS * (_PAPER_POPULATION - 1)


class Settings(NamedTuple):
    """The paper's. Half of the population is kept, and breeds the other half in pairs."""

    population: int = _PAPER_POPULATION
    mutation_rate: float = MUTATION_RATE


def settings_for(encoding: ShareEncoding, evaluations: int) -> Settings:
    """A larger budget goes into more plans, and many genes are each reset less often."""
    population = 4 * round(evaluations / GENERATIONS / 4)
    population = min(max(population, _PAPER_POPULATION), _MOST_POPULATION)
    return Settings(population, min(MUTATIONS / encoding.size, MUTATION_RATE))


class _Population(NamedTuple):
    genes: Array
    values: Array
    violation: Array

    def ranked(self, criteria: Criteria, weights: Array) -> "_Population":
        """Feasible plans first, by score; the others by how far they are from it."""
        order = np.lexsort((-criteria.weighted_sum(self.values, weights), self.violation))
        return _Population(*(part[order] for part in self))


def run_ga(
    encoding: ShareEncoding,
    weights: Array,
    seed: int | np.random.Generator,
    evaluations: int,
    settings: Settings,
    progress: Progress = no_progress,
) -> SearchOutcome:
    """The best plan of exactly so many evaluations."""
    criteria = encoding.facility.criteria
    random, (used, rate) = np.random.default_rng(seed), settings
    population = _evaluate(encoding, random.random((used, encoding.size))).ranked(criteria, weights)
    due, history = checkpoints(used, evaluations), []
    while True:
        if used >= due[0]:
            history.append(Snapshot(used, population.values[:1][population.violation[:1] == 0]))
            due = [count for count in due if count > used]
            progress(used / evaluations)
        if used >= evaluations:
            return SearchOutcome(encoding.decode(population.genes[:1]), used, history)
        parents = population.genes[: settings.population // 2]
        changed = mutate(encoding, np.vstack([parents[1:], breed(parents, random)]), rate, random)
        fresh = _evaluate(encoding, changed[: evaluations - used])
        joined = (
            np.concatenate([old[:1], new]) for old, new in zip(population, fresh, strict=True)
        )
        population = _Population(*joined).ranked(criteria, weights)
        used += len(fresh.genes)


def run_weight_sweep(
    encoding: ShareEncoding,
    seed: int,
    evaluations: int,
    per_run: int,
    progress: Progress = no_progress,
) -> SearchOutcome:
    """The weighted-sum way to a front: the GA once for each of several weightings.

    The first weighting is the scenario's. The others give the first objective from 10% to 90% of
    the weight, and split the rest at random.
    Each run gets about `per_run` evaluations, and the last also gets what is left over.
    """
    random, facility = np.random.default_rng(seed), encoding.facility
    runs = max(round(evaluations / per_run), 1)
    criteria, others = facility.criteria, len(facility.criteria.objectives) - 1
    weightings = [criteria.score_weights] + [
        np.append(first, (1 - first) * random.dirichlet(np.ones(others))) @ criteria.gain_weights
        for first in np.linspace(0.1, 0.9, runs - 1)
    ]
    budgets = [evaluations // runs] * runs
    budgets[-1] += evaluations % runs
    found = []
    for weights, budget in zip(weightings, budgets, strict=True):
        found.append(run_ga(encoding, weights, random, budget, Settings()).plans)
        progress(len(found) / runs)
    plans = Plans.join(found)
    values = facility.evaluate(plans)
    is_feasible = feasible(facility, plans)
    is_allowed = is_feasible & facility.limits.kept_by(values)
    history = [
        Snapshot(sum(budgets[:done]), values[:done][is_allowed[:done]])
        for done in checkpoints(1, runs)
    ]
    merit = is_feasible.astype(int) + is_allowed  # The others count only if there are no better.
    rows = np.flatnonzero(merit == merit.max())
    rows = rows[nondominated(criteria.gains(values[rows]))]
    return SearchOutcome(plans.take(rows), evaluations, history)


def rank_odds(parents: int) -> Array:
    """Rank weighting: the chance of each parent, best first, to be drawn."""
    return np.arange(parents, 0, -1) / (parents * (parents + 1) / 2)


def breed(parents: Array, random: np.random.Generator) -> Array:
    """Children in pairs: one gene is blended, and the genes after it are swapped."""
    pairs, size, odds = len(parents) // 2, parents.shape[1], rank_odds(len(parents))
    mothers, fathers = parents[np.searchsorted(odds.cumsum()[:-1], random.random((2, pairs)))]
    after_cut = np.arange(size) - random.integers(size, size=(pairs, 1))
    swapped = np.where(after_cut == 0, random.random((pairs, 1)), after_cut > 0)
    shift = swapped * (fathers - mothers)
    return np.vstack([mothers + shift, fathers - shift])


def mutate(
    encoding: ShareEncoding, genes: Array, rate: float, random: np.random.Generator
) -> Array:
    """Reset genes of all plans but the best. As in Haupt and Haupt, one may be drawn twice."""
    count = math.ceil(rate * genes.size)
    mutated = genes.copy()
    mutated.flat[encoding.mutated(len(genes), count, random)] = random.random(count)
    return mutated


def _evaluate(encoding: ShareEncoding, genes: Array) -> _Population:
    values, violations = encoding.evaluate(genes)
    violation = violations.sum(axis=1) + encoding.facility.limits.violation(values)
    return _Population(genes, values, violation)
