"""NSGA-II and NSGA-III from pymoo, on the encoding in which every plan is feasible."""

import math
import warnings
from typing import Any, Final

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.config import Config
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.util.ref_dirs import get_reference_directions

from prfmoo.search.archive import Archive
from prfmoo.search.encoding import ShareEncoding
from prfmoo.search.outcome import Outcome, Snapshot, checkpoints
from prfmoo.search.problem import PricingProblem
from prfmoo.terms import Progress, no_progress

POPULATION: Final = 252  # NSGA-III's reference directions for six objectives in five steps
# Low indices put children far from their parents, which the genes' end zones reward.
_CROSSOVER_INDEX: Final = 5
_MUTATION_INDEX: Final = 3


def run_nsga(
    method: str,
    encoding: ShareEncoding,
    seed: int,
    evaluations: int,
    progress: Progress = no_progress,
) -> Outcome:
    """A well-spread front from all the plans that exactly `evaluations` evaluations turned up."""
    problem = PricingProblem(encoding.facility, varying=True)
    archive = Archive(encoding.size, encoding.facility.weights)
    population = min(POPULATION, evaluations)
    used, due, course = 0, checkpoints(population, evaluations), []
    # NSGA-III would otherwise silence warnings for the whole process.
    with warnings.catch_warnings():
        algorithm = _algorithm(method, problem.n_obj, population)
        algorithm.setup(problem, seed=seed, termination=NoTermination())
        while used < evaluations:
            offspring = algorithm.ask()[: evaluations - used]
            algorithm.evaluator.eval(problem, offspring)
            archive.add(*offspring.get("X", "criteria"))
            algorithm.tell(infills=offspring)
            used += len(offspring)
            progress(used / evaluations)
            if used >= due[0]:
                genes, criteria = archive.front()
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
