"""NSGA-II and NSGA-III from pymoo, on the encoding in which every plan is feasible."""

import math
import warnings
from typing import Any, Final

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.config import Config
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.util.ref_dirs import get_reference_directions

from prfmoo.arrays import Array
from prfmoo.decision.rules import Scale
from prfmoo.search.archive import Archive
from prfmoo.search.encoding import Encoding
from prfmoo.search.outcome import Outcome, Progress, Snapshot, checkpoints, no_progress
from prfmoo.terms import SIGNS

POPULATION: Final = 252  # NSGA-III's reference directions for six objectives in five steps
# Low indices put children far from their parents, which the genes' end zones reward.
_CROSSOVER_INDEX: Final = 5
_MUTATION_INDEX: Final = 3


class _ArchivingProblem(Problem):  # type: ignore[misc]
    """`PricingProblem` without the criteria that cannot vary, which mislead NSGA-III."""

    def __init__(self, encoding: Encoding) -> None:
        facility = encoding.facility
        corners = np.zeros((2, encoding.size))
        corners[0, 1:] = corners[1, 0] = 1  # the least of every cost, and the most
        self._varies = Scale.of(facility.criteria(encoding.decode(corners))).varies
        self._varies[0] = True
        self._encoding = encoding
        self.archive = Archive(encoding.size, facility.weights)
        super().__init__(n_var=encoding.size, n_obj=int(self._varies.sum()), xl=0.0, xu=1.0)

    def _evaluate(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        criteria = self._encoding.facility.criteria(self._encoding.decode(X))
        self.archive.add(X, criteria)
        out["F"] = (criteria * -np.array(SIGNS))[:, self._varies]


def run_nsga(
    method: str,
    encoding: Encoding,
    seed: int,
    evaluations: int,
    progress: Progress = no_progress,
) -> Outcome:
    """A well-spread front from all the plans that exactly `evaluations` evaluations turned up."""
    problem = _ArchivingProblem(encoding)
    population = min(POPULATION, evaluations)
    used, due, course = 0, checkpoints(population, evaluations), []
    # NSGA-III would otherwise silence warnings for the whole process.
    with warnings.catch_warnings():
        algorithm = _algorithm(method, problem.n_obj, population)
        algorithm.setup(problem, seed=seed, termination=NoTermination())
        while used < evaluations:
            offspring = algorithm.ask()[: evaluations - used]
            algorithm.evaluator.eval(problem, offspring)
            algorithm.tell(infills=offspring)
            used += len(offspring)
            progress(used / evaluations)
            if used >= due[0]:
                genes, criteria = problem.archive.front()
                course.append(Snapshot(used, criteria))
                due = [count for count in due if count > used]
    return Outcome(encoding.decode(genes), used, course)


def _algorithm(method: str, objectives: int, population: int) -> Any:
    Config.warnings["not_compiled"] = False  # it would be printed among the results
    settings = {
        "pop_size": population,
        "crossover": SBX(eta=_CROSSOVER_INDEX, prob=0.9),
        "mutation": PM(eta=_MUTATION_INDEX),
        "eliminate_duplicates": False,  # or a front of one plan would never use up its budget
    }
    if method == "nsga2" or objectives == 1:
        return NSGA2(**settings)
    steps = max(n for n in range(1, population) if math.comb(n + objectives - 1, n) <= population)
    return NSGA3(get_reference_directions("das-dennis", objectives, n_partitions=steps), **settings)
