"""The paper's baseline: Haupt and Haupt's continuous GA on the weighted sum of eq. 14."""

import math
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array
from prfmoo.decision.indicators import nondominated
from prfmoo.decision.rules import scores
from prfmoo.model.feasibility import feasible
from prfmoo.model.plans import Plans
from prfmoo.search.encodings import MUTATIONS, ShareEncoding
from prfmoo.search.task import Outcome, Snapshot, checkpoints
from prfmoo.terms import CRITERIA, Progress, no_progress

GENERATIONS: Final = 400
MUTATION_RATE: Final = 0.2
_PAPER_POPULATION, _MOST_POPULATION = 12, 400
# The best plan is spared from mutation, so it is not evaluated again.
PAPER_EVALUATIONS: Final = _PAPER_POPULATION + GENERATIONS * (_PAPER_POPULATION - 1)


class Settings(NamedTuple):
    """The paper's. Half of the population is kept, and breeds the other half in pairs."""

    population: int = _PAPER_POPULATION
    mutation_rate: float = MUTATION_RATE


def suited(encoding: ShareEncoding, evaluations: int) -> Settings:
    """A larger budget goes into more plans, and many genes are each reset less often."""
    population = 4 * round(evaluations / GENERATIONS / 4)
    population = min(max(population, _PAPER_POPULATION), _MOST_POPULATION)
    return Settings(population, min(MUTATIONS / encoding.size, MUTATION_RATE))


class _Population(NamedTuple):
    genes: Array
    criteria: Array
    breach: Array

    def ranked(self, weights: Array) -> "_Population":
        """Feasible plans first, by score; the others by how far they are from it."""
        order = np.lexsort((-scores(self.criteria, weights), self.breach))
        return _Population(*(part[order] for part in self))


def run_ga(
    encoding: ShareEncoding,
    weights: Array,
    seed: int | np.random.Generator,
    evaluations: int,
    settings: Settings,
    progress: Progress = no_progress,
) -> Outcome:
    """The best plan of exactly so many evaluations."""
    random, (used, rate) = np.random.default_rng(seed), settings
    population = _evaluate(encoding, random.random((used, encoding.size))).ranked(weights)
    due, course = checkpoints(used, evaluations), []
    while True:
        if used >= due[0]:
            course.append(Snapshot(used, population.criteria[:1][population.breach[:1] == 0]))
            due = [count for count in due if count > used]
            progress(used / evaluations)
        if used >= evaluations:
            return Outcome(encoding.decode(population.genes[:1]), used, course)
        parents = population.genes[: settings.population // 2]
        changed = mutate(encoding, np.vstack([parents[1:], breed(parents, random)]), rate, random)
        fresh = _evaluate(encoding, changed[: evaluations - used])
        joined = (
            np.concatenate([old[:1], new]) for old, new in zip(population, fresh, strict=True)
        )
        population = _Population(*joined).ranked(weights)
        used += len(fresh.genes)


def run_weight_sweep(encoding: ShareEncoding, seed: int, evaluations: int, per_run: int) -> Outcome:
    """The weighted-sum way to a front: the GA once for each of several weightings.

    The first weighting is the scenario's. The others give revenue from 10% to 90% of the weight,
    and split the rest at random. Each run gets about `per_run` evaluations.
    """
    random, facility = np.random.default_rng(seed), encoding.facility
    runs = max(round(evaluations / per_run), 1)
    weightings = [facility.weights] + [
        np.append(revenue, (1 - revenue) * random.dirichlet(np.ones(len(CRITERIA) - 1)))
        for revenue in np.linspace(0.1, 0.9, runs - 1)
    ]
    outcomes = [
        run_ga(encoding, weights, random, evaluations // runs, Settings()) for weights in weightings
    ]
    plans = Plans.join([outcome.plans for outcome in outcomes])
    if (is_feasible := feasible(facility, plans)).any():
        plans = plans.take(is_feasible)
    plans = plans.take(nondominated(facility.criteria(plans)))
    return Outcome(plans, sum(outcome.evaluations for outcome in outcomes), [])


def rank_odds(parents: int) -> Array:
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
    criteria, missed = encoding.figures(genes)
    breach = missed.sum(axis=1) + encoding.facility.limits.excess(criteria)
    return _Population(genes, criteria, breach)
