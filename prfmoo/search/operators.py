"""What prfmoo puts into pymoo's algorithms. They work on whole arrays, not plan by plan."""

from collections.abc import Callable
from typing import Any, Final, NamedTuple

import numpy as np
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual, default_config
from pymoo.core.infill import InfillCriterion
from pymoo.core.population import Population
from pymoo.core.survival import Survival

from prfmoo.arrays import Array
from prfmoo.search.encodings import MUTATIONS

_OVERSHOOT: Final = 0.4  # how far beyond either parent a child may lie, by their distance
_MUTATION_STEP: Final = 0.25
_SHARE_OF_ALL: Final = 0.04
_SHARE_OF_SUM: Final = 3.0  # once the budget is spent


class Blending(InfillCriterion):  # type: ignore[misc]
    """Blend crossover of parents drawn at random, feasible ones first; then Gaussian mutation."""

    def do(self, problem: Any, pop: Any, count: int, random_state: Any, **_: Any) -> Any:
        genes, random = np.array([own.X for own in pop]), random_state
        missed = np.array([own.cv for own in pop])
        drawn, rivals = random.integers(len(pop), size=(2, 2, count))
        mothers, fathers = genes[np.where(missed[drawn] <= missed[rivals], drawn, rivals)]
        blend = random.uniform(-_OVERSHOOT, 1 + _OVERSHOOT, mothers.shape)
        children = mothers + blend * (fathers - mothers)
        at = problem._encoding.mutated(count, MUTATIONS * count, random)
        children.flat[at] += random.normal(0.0, _MUTATION_STEP, len(at))
        config = default_config()
        # Copies, lest one survivor keep its whole generation in memory.
        return Population([Individual(config, X=own.copy()) for own in np.clip(children, 0, 1)])


class QuickEvaluator(Evaluator):  # type: ignore[misc]
    """It also keeps the true objectives, since `BoundedTradeOffs` writes over `F`."""

    def eval(self, problem: Any, pop: Any, **_: Any) -> Any:
        genes = np.array([own.X for own in pop])
        objectives, constraints = problem.evaluate(genes, return_values_of=["F", "G"])
        missed = np.maximum(constraints, 0.0).sum(axis=1, keepdims=True)
        for own, found, violation in zip(pop, objectives, missed, strict=True):
            own.F, own.CV = found, violation
            own.data["objectives"] = found
        self.n_eval += len(pop)
        return pop


class Lean(NamedTuple):
    weights: Array  # of the objectives
    delay: int  # it grows with this power of the share of the budget that is spent


class BoundedTradeOffs(Survival):  # type: ignore[misc]
    """Another survival, under which a plan that gains a little for a great loss is dominated.

    Among six objectives hardly any plan dominates another, so nothing would drive a search
    towards the front. Here each objective, scaled to the population's range, takes in a little of
    all the others (alpha-dominance), and a share of their weighted sum that grows as the budget is
    spent. The ends of the front are thus found first, and its useful middle is refined last.
    """

    def __init__(self, make: Callable[[Array], Any], lean: Lean, budget: int) -> None:
        """`make` is told where the plan with the best weighted sum lies."""
        super().__init__()
        self._make, self._lean, self._budget = make, lean, budget

    def _do(self, problem: Any, pop: Any, *_: Any, algorithm: Any, **settings: Any) -> Any:
        objectives = np.array([own.data["objectives"] for own in pop])
        scaled, total = _scaled(objectives), _scaled((objectives * self._lean.weights).sum(axis=1))
        lean = _SHARE_OF_SUM * (algorithm.evaluator.n_eval / self._budget) ** self._lean.delay
        scaled += (_SHARE_OF_ALL * scaled.sum(axis=1) + lean * total)[:, None]
        for own, mixed in zip(pop, scaled, strict=True):
            own.F = mixed
        survival = self._make(scaled[total.argmin()])  # a new one, since the scale moves
        return survival._do(problem, pop, **settings)


def _scaled(figures: Array) -> Array:
    spans = np.ptp(figures, axis=0)
    return np.asarray((figures - figures.min(axis=0)) / np.where(spans > 0, spans, 1.0))
