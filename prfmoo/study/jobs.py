"""One run of a study: its inputs, how it is performed, and which code performed it."""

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
from prfmoo.exact.plans_frame import optimum_table, plans_of, with_support
from prfmoo.exact.price_range import bounded_facility
from prfmoo.model.building import build_facility
from prfmoo.run.method_runs import MethodRunner
from prfmoo.scenario.schema import Scenario
from prfmoo.search.ga import PAPER_EVALUATIONS
from prfmoo.search.registry import CONTROLS
from prfmoo.search.task import Task
from prfmoo.terms import DEFAULT_EVALUATIONS, NAMED_METHODS, RECOVERY

OPTIMA: Final = ("optimum", "max-profit")
STUDY_METHODS: Final = (*NAMED_METHODS, *OPTIMA, *CONTROLS)
RUN_FIGURES: Final = ("evaluations", "hypervolume_share", "igd_plus", "score_shortfall")

_PACKAGE: Final = Path(__file__).parents[1]
# The code in these folders cannot change the figures of a run.
_WITHOUT_EFFECT: Final = ("cli", "examples", "io", "report", "tables", "wording")
_LIBRARIES: Final = ("clarabel", "moocore", "numpy", "pymoo", "scipy")

Record = dict[str, Any]  # a finished job, as its JSON file has it


class Job(NamedTuple):
    """Everything that a run's result depends on. What a method does not use is None."""

    scenario: str  # as JSON, with the objectives of the run
    method: str
    seed: int | None
    rule: str
    evaluations: int | None
    points: int | None
    all_plans: bool
    algorithm: object = None  # a pymoo algorithm that the analyst entered
    encoding: str | None = None  # None in a study from a release with only one encoding

    @property
    def key(self) -> str:
        """A hash of the inputs, which names the job's file.

        The last two fields count only if they are set, so that the keys of earlier releases hold.
        """
        inputs = list(self[:-2])
        if self.algorithm is not None:
            inputs.append(joblib.hash(self.algorithm))
        if self.encoding is not None:
            inputs.append(self.encoding)
        return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()[:32]


def scenario_json(scenario: Scenario) -> str:
    """The scenario without its defaults, so that a new field leaves saved runs valid."""
    return json.dumps(scenario.model_dump(mode="json", exclude_defaults=True), sort_keys=True)


def perform(job: Job) -> Record:
    """Run the job, and return its record or a record of the error."""
    try:
        return _record(job)
    except Exception as error:
        return error_record(error)


def error_record(error: BaseException) -> Record:
    return {"error": f"{type(error).__name__}: {error}"}


def upgraded(record: Record, job: Job) -> Record:
    """The record with the recovery rate, which an earlier release did not save."""
    if RECOVERY not in (plans := record["plans"]):
        facility = build_facility(Scenario.from_dict(json.loads(job.scenario)))
        plans[RECOVERY] = facility.recovery_rates(plans_of(facility, pd.DataFrame(plans))).tolist()
    return record


def _budget(job: Job) -> int:
    """The number of evaluations that a search gets.

    In a study from a release with only one encoding, `ga-feasible` has the paper's budget too.
    """
    has_paper_budget = job.method == "ga" or (job.method == "ga-feasible" and job.encoding is None)
    return job.evaluations or (PAPER_EVALUATIONS if has_paper_budget else DEFAULT_EVALUATIONS)


def _record(job: Job) -> Record:
    solver = _solver(job.scenario)
    if job.method in OPTIMA:
        optimum = solver.best_score if job.method == "optimum" else solver.best_profit
        plans, pick = optimum_table(solver.facility, optimum, job.method), job.method
        figures = dict.fromkeys(RUN_FIGURES)
    else:
        runner = _runner(solver, job.rule, job.points or 1, job.method != "exact")
        task = Task(solver.facility, job.encoding or "shares", job.seed or 0, _budget(job))
        plans, method_figures = runner.run(job.method, task, job.algorithm)
        pick, figures = (
            method_figures.plan,
            {name: getattr(method_figures, name) for name in RUN_FIGURES},
        )
    if not job.all_plans:
        plans = plans[plans["plan"] == pick]
    # The optima are supported by definition, so a run for them alone need not trace the curve.
    if job.method not in OPTIMA and job.points not in (1, 2):
        plans = with_support(solver, plans)
    plans = with_risk(solver.facility, plans)
    return {
        "format": solver.facility.scenario.format,
        "key": job.key,
        "version": version("prfmoo"),
        "origin": provenance(),
        "pick": pick,
        "figures": figures,
        # JSON has no NaN, which is the one value that differs from itself.
        "plans": {
            name: [None if value != value else value for value in plans[name].tolist()]
            for name in plans.columns.drop("method")
        },
    }


# The next two are cached between jobs, since all seeds are measured against the same front.
@lru_cache(maxsize=4)
def _solver(scenario: str) -> ExactSolver:
    return solver_for(bounded_facility(Scenario.from_dict(json.loads(scenario))))


@lru_cache(maxsize=4)
def _runner(solver: ExactSolver, rule: str, points: int, is_search: bool) -> MethodRunner:
    return MethodRunner(solver, rule, points, measures_searches=is_search, keeps_history=False)


@cache
def provenance() -> dict[str, str]:
    """The versions of prfmoo and its libraries, which each record keeps as its "origin".

    A hash of the code is included, since a checkout changes between versions.
    """
    code = hashlib.sha256()
    for name in sorted(path.relative_to(_PACKAGE).as_posix() for path in _PACKAGE.rglob("*.py")):
        if name.partition("/")[0] not in _WITHOUT_EFFECT:
            code.update((_PACKAGE / name).read_bytes().replace(b"\r\n", b"\n"))
    return {
        "prfmoo": f"{version('prfmoo')} (code {code.hexdigest()[:8]})",
        **{name: version(name) for name in _LIBRARIES},
    }


def version_changes(saved_origin: dict[str, str]) -> list[str]:
    """Each way in which a record's origin differs from the installed code, in words."""
    return [
        f"{name} {saved}, now {provenance()[name]}"
        for name, saved in saved_origin.items()
        if saved != provenance().get(name, saved)
    ]
