"""One run of a study: its inputs, how it is performed, and which code performed it."""

import hashlib
import json
from collections.abc import Iterable
from functools import cache, lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Final, NamedTuple

import pandas as pd

from prfmoo.analysis.picking import allowed_plans
from prfmoo.analysis.risk import with_risk
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.interface import ExactSolver
from prfmoo.exact.plans_frame import optimum_table, plans_of, with_support
from prfmoo.exact.price_range import bounded_facility, within_limits
from prfmoo.formatting import counted
from prfmoo.model.building import build_facility
from prfmoo.run.method_runs import MethodRunner
from prfmoo.scenario.schema import Scenario
from prfmoo.search.ga import PAPER_EVALUATIONS
from prfmoo.search.registry import CONTROLS
from prfmoo.search.task import Task
from prfmoo.study.algorithm_key import algorithm_key
from prfmoo.study.reference import Record, Reference, solve_reference, stored_columns
from prfmoo.terms import DEFAULT_EVALUATIONS, NAMED_METHODS, RECOVERY

OPTIMA: Final = ("optimum", "max-profit")
STUDY_METHODS: Final = (*NAMED_METHODS, *OPTIMA, *CONTROLS)
_QUALITY: Final = ("hypervolume_share", "igd_plus", "score_shortfall", "regret")
RUN_FIGURES: Final = ("evaluations", *_QUALITY, "seconds")
HISTORY: Final = ("best_score", *_QUALITY)
REFERENCE: Final = ""  # the method of the job that solves a scenario's exact reference

_PACKAGE: Final = Path(__file__).parents[1]
# The code in these folders cannot change the figures of a run.
_WITHOUT_EFFECT: Final = ("cli", "examples", "io", "report", "tables", "wording")
_LIBRARIES: Final = ("clarabel", "moocore", "numpy", "pymoo", "scipy")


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
    limits: str | None = None  # `at_most` and `at_least`, as JSON
    reference: str | None = None  # the record of `reference_job` as JSON, which is not in the key

    @property
    def key(self) -> str:
        """A hash of the inputs, which names the job's file.

        The later fields count only if they are set, so that the keys of earlier releases hold.
        """
        algorithm = None if self.algorithm is None else algorithm_key(self.algorithm)
        later = [part for part in (algorithm, self.encoding, self.limits) if part is not None]
        return hashlib.sha256(json.dumps([*self[:7], *later]).encode()).hexdigest()[:32]

    @property
    def is_search(self) -> bool:
        return self.seed is not None

    @property
    def reference_job(self) -> "Job":
        """The job that solves what this one is measured against."""
        return Job(self.scenario, REFERENCE, None, "", None, None, False, limits=self.limits)


def scenario_json(scenario: Scenario) -> str:
    """The scenario without its defaults, so that a new field leaves saved runs valid."""
    return json.dumps(scenario.model_dump(mode="json", exclude_defaults=True), sort_keys=True)


def scenario_from(content: str) -> Scenario:
    return Scenario.from_dict(json.loads(content))


def perform(job: Job) -> Record:
    """Run the job, and return its record or a record of the error."""
    try:
        return _record(job)
    except Exception as error:
        return error_record(error)


def error_record(error: BaseException) -> Record:
    return {"error": f"{type(error).__name__}: {error}"}


def upgraded(record: Record, scenario: str) -> Record:
    """The record with the recovery rate, which an earlier release did not save."""
    if RECOVERY not in (plans := record["plans"]):
        facility = build_facility(scenario_from(scenario))
        plans[RECOVERY] = facility.recovery_rates(plans_of(facility, pd.DataFrame(plans))).tolist()
    return record


def budget_of(job: Job) -> int:
    """The number of evaluations that a search gets.

    In a study from a release with only one encoding, `ga-feasible` has the paper's budget too.
    """
    has_paper_budget = job.method == "ga" or (job.method == "ga-feasible" and job.encoding is None)
    return job.evaluations or (PAPER_EVALUATIONS if has_paper_budget else DEFAULT_EVALUATIONS)


def _record(job: Job) -> Record:
    reference = None
    if job.reference and job.method not in OPTIMA:
        reference = _reference(job.scenario, job.limits, job.reference)
    solver = reference.solver if reference and job.is_search else _solver(job.scenario, job.limits)
    return {
        "format": solver.facility.scenario.format,
        "version": version("prfmoo"),
        "origin": provenance(),
        **(solve_reference(solver) if job.method == REFERENCE else _run(job, solver, reference)),
    }


def _run(job: Job, solver: ExactSolver, reference: Reference | None) -> Record:
    facility, criteria = solver.facility, solver.facility.criteria
    if job.method in OPTIMA:
        optimum = solver.best_score if job.method == "optimum" else solver.best_profit
        plans = with_risk(facility, optimum_table(facility, optimum, job.method))
        figures = dict.fromkeys(RUN_FIGURES)
        return {"pick": job.method, "figures": figures, "plans": stored_columns(plans)}
    front, shape = (reference.front, reference.shape) if reference else (None, None)
    runner = MethodRunner(solver, job.rule, job.points or 1, job.is_search, front)
    task = Task(facility, job.encoding or "shares", job.seed or 0, budget_of(job))
    plans, found = runner.run(job.method, task, job.algorithm)
    # A plan that breaks the limits of the study counts as infeasible.
    plans = plans.assign(feasible=allowed_plans(facility, plans))
    record: Record = {
        "pick": found.plan,
        "figures": {name: getattr(found, name) for name in RUN_FIGURES},
    }
    if job.is_search:
        record["history"] = {
            name: [getattr(point, name) for point in found.history]
            for name in ("evaluations", *HISTORY)
        }
    if job.is_search and len(criteria.objectives) == 2:
        allowed = plans[plans["feasible"]]
        record["front"] = {name: allowed[name].tolist() for name in criteria.objective_names}
    if not job.all_plans:
        plans = plans[plans["plan"] == found.plan]
    # The optima are supported by definition, so a run for them alone need not trace the curve.
    if job.points not in (1, 2):
        plans = with_support(solver, plans, shape)
    return record | {"plans": stored_columns(with_risk(facility, plans))}


# The next two are kept between jobs, since all seeds of a scenario use the same.
@lru_cache(maxsize=4)
def _solver(scenario: str, limits: str | None) -> ExactSolver:
    return solver_for(bounded_facility(scenario_from(scenario), *json.loads(limits or "[{}, {}]")))


@lru_cache(maxsize=4)
def _reference(scenario: str, limits: str | None, record: str) -> Reference:
    unlimited = build_facility(scenario_from(scenario))
    facility = within_limits(unlimited, *json.loads(limits or "[{}, {}]"))
    return Reference.of(facility, json.loads(record))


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


def other_code_note(records: Iterable[Record]) -> str | None:
    changes = (version_changes(record["origin"]) for record in records if "error" not in record)
    if not (stale := list(filter(None, changes))):
        return None
    return (
        f"{counted(len(stale), 'run')} came from other code ({'; '.join(stale[0])}), "
        "and may differ from what this code gives."
    )
