"""NSGA-II and NSGA-III from pymoo, on the encoding in which every plan is feasible."""

import math
from functools import partial
from typing import Any, Final

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.util.ref_dirs import get_reference_directions

from prfmoo.search.evolving import evolve
from prfmoo.search.outcome import Outcome, Task

POPULATION: Final = 252  # NSGA-III's reference directions for six objectives in five steps
# Low indices put children far from their parents, which the genes' end zones reward.
_CROSSOVER_INDEX: Final = 5
_MUTATION_INDEX: Final = 3


def run_nsga(method: str, task: Task) -> Outcome:
    """A well-spread front from all the plans that exactly so many evaluations turned up."""
    return evolve(partial(_algorithm, method, population=min(POPULATION, task.evaluations)), task)


def _algorithm(method: str, objectives: int, population: int) -> Any:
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
