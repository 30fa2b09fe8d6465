"""pymoo's NSGA-II, NSGA-III and R-NSGA-III, with operators that suit six objectives."""

import math
from functools import partial
from typing import Any, Final

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3, ReferenceDirectionSurvival
from pymoo.algorithms.moo.rnsga3 import AspirationPointSurvival
from pymoo.core.algorithm import Algorithm
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.util.ref_dirs import get_reference_directions

from prfmoo.arrays import Array
from prfmoo.search.operators import Blending, BoundedTradeOffs, Lean, QuickEvaluator
from prfmoo.search.problem import PricingProblem
from prfmoo.search.pymoo_runner import evolve
from prfmoo.search.task import Outcome, Task
from prfmoo.terms import CRITERIA

POPULATION: Final = 252  # the reference directions for six objectives in five steps
_REACH: Final = 0.05  # of R-NSGA-III's directions, as a share of the whole front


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


def run_nsga(method: str, task: Task) -> Outcome:
    """A front from all the plans that exactly so many evaluations turned up."""
    return evolve(partial(_algorithm, method, task), task)


def _algorithm(method: str, task: Task, problem: PricingProblem) -> Any:
    count, population = problem.n_obj, min(POPULATION, task.evaluations)
    settings = {"pop_size": population, "mating": Blending(), "evaluator": QuickEvaluator()}
    # Only the guided search is told the weights. The others lean towards profit, and late.
    lean = Lean(np.ones(count), delay=3)
    if method == "rnsga3":
        lean = Lean(task.facility.weights[np.isin(CRITERIA, problem.objectives)], delay=1)
    survival = partial(BoundedTradeOffs, lean=lean, budget=task.evaluations)
    if method == "nsga2" or count == 1:
        return _NSGA2(survival=survival(lambda _: RankAndCrowding()), **settings)
    steps = max(n for n in range(1, population) if math.comb(n + count - 1, n) <= population)
    directions = get_reference_directions("das-dennis", count, n_partitions=steps)

    def niches(best: Array) -> Any:
        if method == "rnsga3":
            return AspirationPointSurvival(best[None], directions, mu=_REACH)
        return ReferenceDirectionSurvival(directions)

    return _NSGA3(directions, survival=survival(niches), **settings)
