"""The tuned NSGA-II, NSGA-III and R-NSGA-III, their operators, and pymoo's stock two."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Final, NamedTuple

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3, ReferenceDirectionSurvival
from pymoo.algorithms.moo.rnsga3 import AspirationPointSurvival
from pymoo.core.algorithm import Algorithm
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual, default_config
from pymoo.core.infill import InfillCriterion
from pymoo.core.population import Population
from pymoo.core.survival import Survival
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.util.ref_dirs import get_reference_directions

from prfmoo.arrays import Array
from prfmoo.search.encodings import MUTATIONS
from prfmoo.search.problem import PricingProblem
from prfmoo.search.pymoo_runner import evolve
from prfmoo.search.seeding import seeded
from prfmoo.search.task import SearchOutcome, Task
from prfmoo.terms import STOCK_METHODS

_OVERSHOOT: Final = 0.4  # how far beyond either parent a child may lie, by their distance
_MUTATION_STEP: Final = 0.25
_ALPHA: Final = 0.04
_SHARE_OF_SUM: Final = 3.0  # once the budget is spent
POPULATION: Final = 252  # the reference directions for six objectives in five steps
_POPULATION_FOR_FEW: Final = 100  # for two or three objectives, where more generations do better
_REACH: Final = 0.05  # of R-NSGA-III's directions, as a share of the whole front


class Blending(InfillCriterion):  # type: ignore[misc]
    """Blend crossover of parents drawn at random, feasible ones first; then Gaussian mutation."""

    def do(self, problem: Any, pop: Any, count: int, random_state: Any, **_: Any) -> Any:
        genes, random = np.array([individual.X for individual in pop]), random_state
        violations = np.array([individual.cv for individual in pop])
        drawn, rivals = random.integers(len(pop), size=(2, 2, count))
        mothers, fathers = genes[np.where(violations[drawn] <= violations[rivals], drawn, rivals)]
        blend = random.uniform(-_OVERSHOOT, 1 + _OVERSHOOT, mothers.shape)
        children = mothers + blend * (fathers - mothers)
        at = problem._encoding.mutated(count, MUTATIONS * count, random)
        children.flat[at] += random.normal(0.0, _MUTATION_STEP, len(at))
        config = default_config()
        # Copies, lest one survivor keep its whole generation in memory.
        return Population([Individual(config, X=child.copy()) for child in np.clip(children, 0, 1)])


class QuickEvaluator(Evaluator):  # type: ignore[misc]
    """It also keeps the true objectives, since `BoundedTradeOffs` writes over `F`."""

    def eval(self, problem: Any, pop: Any, **_: Any) -> Any:
        genes = np.array([individual.X for individual in pop])
        objectives, constraints = problem.evaluate(genes, return_values_of=["F", "G"])
        violations = np.maximum(constraints, 0.0).sum(axis=1, keepdims=True)
        for individual, found, violation in zip(pop, objectives, violations, strict=True):
            individual.F, individual.CV = found, violation
            individual.data["objectives"] = found
        self.n_eval += len(pop)
        return pop


class Lean(NamedTuple):
    """The weighted sum that a search favours more and more."""

    weights: Array  # of the objectives; all 0 for none
    delay: int  # it grows with this power of the share of the budget that is spent


class BoundedTradeOffs(Survival):  # type: ignore[misc]
    """Another survival, under which a plan that gains a little for a great loss is dominated.

    Among six objectives hardly any plan dominates another, so nothing would drive a search
    towards the front. Here each objective, scaled to the population's range, takes in a little of
    all the others (alpha-dominance), and a share of their weighted sum that grows as the budget is
    spent. The ends of the front are thus found first, and its useful middle is refined last.
    """

    def __init__(self, make: Callable[[Array], Any], alpha: float, lean: Lean, budget: int) -> None:
        """`make` is told where the plan with the best weighted sum lies."""
        super().__init__()
        self._make, self._alpha, self._lean, self._budget = make, alpha, lean, budget

    def _do(self, problem: Any, pop: Any, *_: Any, algorithm: Any, **settings: Any) -> Any:
        objectives = np.array([individual.data["objectives"] for individual in pop])
        scaled, total = _scaled(objectives), _scaled((objectives * self._lean.weights).sum(axis=1))
        lean = _SHARE_OF_SUM * (algorithm.evaluator.n_eval / self._budget) ** self._lean.delay
        scaled += (self._alpha * scaled.sum(axis=1) + lean * total)[:, None]
        for individual, mixed in zip(pop, scaled, strict=True):
            individual.F = mixed
        survival = self._make(scaled[total.argmin()])  # a new one, since the scale moves
        return survival._do(problem, pop, **settings)


def _scaled(figures: Array) -> Array:
    spans = np.ptp(figures, axis=0)
    return np.asarray((figures - figures.min(axis=0)) / np.where(spans > 0, spans, 1.0))


class _Archived:
    def infill(self: Any) -> Any:
        """Without stamping each child with its generation."""
        return self._infill() if self.is_initialized else Algorithm.infill(self)

    def _set_optimum(self) -> None:
        """The archive keeps the best, so pymoo need not look for it in each generation."""


class _NSGA2(_Archived, NSGA2):  # type: ignore[misc]
    pass


class _NSGA3(_Archived, NSGA3):  # type: ignore[misc]
    pass


def run_nsga(method: str, task: Task) -> SearchOutcome:
    """A front from all the plans that exactly so many evaluations turned up."""
    if method not in STOCK_METHODS:
        return evolve(partial(_tuned, method, task), task)
    with seeded(task.seed):
        return evolve(partial(_stock, method, task), task)


def _population(task: Task) -> int:
    are_few = len(task.facility.criteria.objectives) <= 3
    return min(_POPULATION_FOR_FEW if are_few else POPULATION, task.evaluations)


def _directions(objectives: int, population: int) -> Array:
    """Das and Dennis's reference directions, in the finest steps that the population can fill."""
    steps = max(n for n in range(1, population) if math.comb(n + objectives - 1, n) <= population)
    return np.asarray(get_reference_directions("das-dennis", objectives, n_partitions=steps))


def _stock(method: str, task: Task, problem: PricingProblem) -> Any:
    population = _population(task)
    if method == "nsga2-stock" or problem.n_obj == 1:
        return NSGA2(pop_size=population)
    return NSGA3(_directions(problem.n_obj, population), pop_size=population)


def _tuned(method: str, task: Task, problem: PricingProblem) -> Any:
    criteria, count = task.facility.criteria, problem.n_obj
    is_curve, population = len(criteria.objectives) == 2, _population(task)
    settings = {"pop_size": population, "mating": Blending(), "evaluator": QuickEvaluator()}
    objectives = [criteria[name] for name in problem.objectives]
    # Only the guided search is told the weights. The others lean towards profit, and late. With
    # two objectives plain dominance drives a search well enough, and a lean would lose one end.
    lean = Lean(np.array([float(row.is_money and not is_curve) for row in objectives]), delay=3)
    if method == "rnsga3":
        weights = [criteria.objective_weights[row.name] * row.worth for row in objectives]
        lean = Lean(np.array(weights), delay=1)
    alpha = 0.0 if is_curve else _ALPHA
    survival = partial(BoundedTradeOffs, alpha=alpha, lean=lean, budget=task.evaluations)
    if method == "nsga2" or count == 1:
        return _NSGA2(survival=survival(lambda _: RankAndCrowding()), **settings)
    directions = _directions(count, population)

    def niches(best: Array) -> Any:
        if method == "rnsga3":
            return AspirationPointSurvival(best[None], directions, mu=_REACH)
        return ReferenceDirectionSurvival(directions)

    return _NSGA3(directions, survival=survival(niches), **settings)
