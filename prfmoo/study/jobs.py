"""One run of a study."""

import hashlib
import json
from functools import cache, lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, Final, NamedTuple

import joblib
import pandas as pd

from prfmoo.analysis.risk import with_risk
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.interface import ExactSolver
from prfmoo.exact.plans_frame import optimum_table, plans_of
from prfmoo.exact.price_range import bounded_facility
from prfmoo.model.building import build_facility
from prfmoo.run.method_runs import MethodRunner
from prfmoo.scenario.schema import Scenario
from prfmoo.search.ga import PAPER_EVALUATIONS
from prfmoo.search.registry import CONTROLS
from prfmoo.search.task import Task
from prfmoo.terms import DEFAULT_EVALUATIONS, NAMED_METHODS, RECOVERY

_PACKAGE: Final = Path(__file__).parents[1]


_WITHOUT_EFFECT: Final = ("cli", "examples", "io", "report", "tables", "wording")


_LIBRARIES: Final = ("clarabel", "moocore", "numpy", "pymoo", "scipy")


@cache
def origin() -> dict[str, str]:
    """The version alone would not do, since a checkout changes between versions."""
    code = hashlib.sha256()
    for name in sorted(path.relative_to(_PACKAGE).as_posix() for path in _PACKAGE.rglob("*.py")):
        if name.partition("/")[0] not in _WITHOUT_EFFECT:
            code.update((_PACKAGE / name).read_bytes().replace(b"\r\n", b"\n"))
    return {
        "prfmoo": f"{version('prfmoo')} (code {code.hexdigest()[:8]})",
        **{name: version(name) for name in _LIBRARIES},
    }


def differences(other: dict[str, str]) -> list[str]:
    return [
        f"{name} {theirs}, now {origin()[name]}"
        for name, theirs in other.items()
        if theirs != origin().get(name, theirs)
    ]


OPTIMA: Final = ("optimum", "max-profit")


STUDY_METHODS: Final = (*NAMED_METHODS, *OPTIMA, *CONTROLS)


RUN_FIGURES: Final = ("evaluations", "hypervolume_share", "igd_plus", "score_shortfall")


Record = dict[str, Any]


class Job(NamedTuple):
    """Everything that a run's result depends on. What a method does not use is None."""

    scenario: str  # as JSON
    method: str
    seed: int | None
    rule: str
    evaluations: int | None
    points: int | None
    all_plans: bool
    algorithm: object = None  # of a method that the analyst entered
    encoding: str | None = None  # None in a study that began before there was a choice

    @property
    def key(self) -> str:
        later = (None if self.algorithm is None else joblib.hash(self.algorithm), self.encoding)
        inputs = (*self[:-2], *(own for own in later if own is not None))
        return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()[:32]


def scenario_json(scenario: Scenario) -> str:
    """Without defaults, so that a field added in a later release leaves saved runs valid."""
    return json.dumps(scenario.model_dump(mode="json", exclude_defaults=True), sort_keys=True)


def perform(job: Job) -> Record:
    """The run's record; if it fails, a record of the error."""
    try:
        return _record(job)
    except Exception as error:
        return failure(error)


def failure(error: BaseException) -> Record:
    return {"error": f"{type(error).__name__}: {error}"}


def up_to_date(record: Record, job: Job) -> Record:
    """An earlier release saved no recovery rate."""
    if RECOVERY not in (plans := record["plans"]):
        facility = build_facility(Scenario.from_dict(json.loads(job.scenario)))
        plans[RECOVERY] = facility.recovery_rates(plans_of(facility, pd.DataFrame(plans))).tolist()
    return record


def _budget(job: Job) -> int:
    """`ga-feasible` had the paper's budget too before there was a choice of encoding."""
    has_papers = job.method == "ga" or (job.method == "ga-feasible" and job.encoding is None)
    return job.evaluations or (PAPER_EVALUATIONS if has_papers else DEFAULT_EVALUATIONS)


def _record(job: Job) -> Record:
    solver = _solver(job.scenario)
    if job.method in OPTIMA:
        optimum = solver.best_score if job.method == "optimum" else solver.best_profit
        plans, pick = optimum_table(solver.facility, optimum, job.method), job.method
        figures = dict.fromkeys(RUN_FIGURES)
    else:
        runner = _runner(solver, job.rule, job.points or 1, job.method != "exact")
        task = Task(solver.facility, job.encoding or "shares", job.seed or 0, _budget(job))
        plans, standing = runner.run(job.method, task, job.algorithm)
        pick, figures = standing.plan, {name: getattr(standing, name) for name in RUN_FIGURES}
    if not job.all_plans:
        plans = plans[plans["plan"] == pick]
    plans = with_risk(solver.facility, plans)
    return {
        "format": solver.facility.scenario.format,
        "key": job.key,
        "version": version("prfmoo"),
        "origin": origin(),
        "pick": pick,
        "figures": figures,
        "plans": {
            name: [None if value != value else value for value in plans[name].tolist()]
            for name in plans.columns.drop("method")
        },
    }


# These are kept from one job to the next, since seeds share the front they are measured by.
@lru_cache(maxsize=4)
def _solver(scenario: str) -> ExactSolver:
    return solver_for(bounded_facility(Scenario.from_dict(json.loads(scenario))))


@lru_cache(maxsize=4)
def _runner(solver: ExactSolver, rule: str, points: int, is_search: bool) -> MethodRunner:
    return MethodRunner(solver, rule, points, measures_searches=is_search, follows_course=False)
