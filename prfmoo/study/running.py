"""A study: scenarios × changes × methods × seeds, as one tidy table."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import product
from pickle import PicklingError
from typing import Any, Final

import joblib
import pandas as pd

from prfmoo import size_limits
from prfmoo.analysis.picking import require_rule
from prfmoo.disk import require_writable_folder
from prfmoo.errors import Faults, InputError, require_choice, shown, warn
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.price_range import bounded_facility
from prfmoo.formatting import counted
from prfmoo.model.building import build_facility
from prfmoo.run.options import chosen_methods, chosen_points
from prfmoo.scenario.schema import (
    Scenario,
    criteria_of,
    require_scenario,
    title_of,
    weighting_of,
    with_objectives,
)
from prfmoo.search.registry import checked_algorithms
from prfmoo.study.algorithm_key import algorithm_key
from prfmoo.study.jobs import (
    OPTIMA,
    STUDY_METHODS,
    Job,
    perform,
    scenario_json,
)
from prfmoo.study.manifest import Manifest, PlannedCase, RunLabel
from prfmoo.study.performing import perform_missing, saved_records
from prfmoo.study.store import RUNS, JobStore
from prfmoo.study.table import failure_note, study_table
from prfmoo.study.workers import on_dask, on_this_machine, require_scheduler
from prfmoo.tables.text import as_path
from prfmoo.terms import (
    DEFAULT_ENCODING,
    DEFAULT_RULE,
    DEFAULT_SEED,
    ENCODINGS,
    RECOVERY,
    encoding_of,
)

Scenarios = Scenario | Sequence[Scenario] | Mapping[str, Scenario]
Changes = Mapping[Any, Mapping[str, Any]]

_MOST_WORKERS: Final = 1024


def run_study(
    scenarios: Scenarios,
    *,
    changes: Changes | None = None,
    methods: Iterable[str] = ("exact",),
    seeds: Iterable[int] = (DEFAULT_SEED,),
    rule: str = DEFAULT_RULE,
    evaluations: int | None = None,
    points: int | None = None,
    all_plans: bool = False,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    algorithms: Mapping[str, object] | None = None,
    redo: bool = False,
    encoding: str | None = None,
    objectives: Iterable[str] | None = None,
    at_most: Mapping[str, float] | None = None,
    at_least: Mapping[str, float] | None = None,
) -> pd.DataFrame:
    """Run every combination of scenario, change, method and seed.

    Parameters
    ----------
    scenarios : Scenario, or a list or mapping of them
        A mapping gives their names. Otherwise each goes by its title.
    changes : mapping, optional
        From a label to what `Scenario.changed` takes. By default ``{"base": {}}``.
    methods : iterable of str, default ("exact",)
        Any that `explore` takes, the single plans "optimum" and "max-profit", and the controls
        "ga-sweep", "ga-feasible-sweep" and "random".
    seeds : iterable of int, default (1,)
        Each search runs once for each seed. An exact result is computed once and repeated.
    rule : str, default "weighted-sum"
        How each run picks its plan, as for `explore`.
    evaluations : int, optional
        One budget for every search. By default "ga" has the paper's, and the others 40,000.
    points : int, optional
        The size of the exact front, as for `explore`.
    all_plans : bool, default False
        Whether to return every plan of each run, and not only its pick.
    out : str or path, optional
        A folder that keeps each finished run. A run that is already there is not repeated.
        `load_study` opens it.
    workers : int, optional
        The number of local processes. By default, one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, to run on its cluster instead.
    progress : callable, optional
        Called with the number of runs that are done, and the total.
    algorithms : mapping of str to pymoo algorithm, optional
        Further algorithms, by name, to run beside `methods`.
    redo : bool, default False
        Whether to repeat the runs in `out` that other code or libraries made.
    encoding : {"levels", "shares"}, optional
        How a search encodes a plan. By default "levels", unless `out` holds this study from a
        release that had only "shares".
    objectives : iterable of str, optional
        As for `explore`. They replace the objectives of every scenario.
    at_most, at_least : mapping of str to float, optional
        Limits that every method must keep, as for `explore`.

    Returns
    -------
    pandas.DataFrame
        One row for each plan, with its `scenario`, `change`, `method` and `seed`, the run's quality
        indicators, the `seconds` that its search took, and the columns of plans.csv.
        A run that failed has its cause in `error`.
        A column that a scenario lacks, such as a declared criterion, is empty in its rows.

    Raises
    ------
    InputError
        If an argument or a changed scenario is invalid, which is checked before any run starts,
        or if the scheduler cannot be reached.

    Warns
    -----
    PrfmooWarning
        If a run failed, or a saved run is damaged or came from other code. Also if the preferences
        do not cover the objectives, or scenarios count a criterion in different units.

    Examples
    --------
    >>> import prfmoo
    >>> changes = {"base": {}, "busy": {"product.passive_returns": 30}}
    >>> paper = prfmoo.example()
    >>> table = prfmoo.run_study(paper, changes=changes, methods=["max-profit"], workers=1)
    >>> list(table["change"])
    ['base', 'busy']
    >>> print(f"{table['profit'][0]:,.0f}")
    2,914
    """
    changes = {"base": {}} if changes is None else changes
    variants = _variants(_named(scenarios), changes, objectives)
    methods = chosen_methods(methods, STUDY_METHODS, may_be_empty=bool(algorithms))
    for scenario in variants.values():
        require_rule(rule, scenario)
    seeds = _checked_seeds(seeds)
    budget = None if evaluations is None else size_limits.require_evaluations(evaluations)
    if workers is not None:
        workers = size_limits.require_count("workers", workers, 1, _MOST_WORKERS)
    require_choice("encoding", DEFAULT_ENCODING if encoding is None else encoding, ENCODINGS)

    runs: dict[RunLabel, Job] = {}
    cases = []
    for (name, change), scenario in variants.items():
        front_size = chosen_points(points, solver_for(build_facility(scenario)))
        with _placed(name, change):
            limits = _checked_limits(scenario, at_most, at_least)
        entered = _entered(algorithms, scenario, methods)
        base = Job(scenario_json(scenario), "", None, rule, None, None, bool(all_plans))
        base = base._replace(limits=json.dumps(limits, sort_keys=True) if any(limits) else None)
        reference = base.reference_job.key
        cases.append(PlannedCase(name, change, changes[change], base.scenario, reference))
        for method, seed in product([*methods, *entered], seeds):
            # A job holds only what its method uses, so that runs which cannot differ share a key.
            job = base._replace(method=method)
            if method == "exact":
                job = job._replace(points=front_size)
            elif method not in OPTIMA:
                job = job._replace(seed=seed, evaluations=budget, algorithm=entered.get(method))
            runs[RunLabel(name, change, method, seed)] = job

    for note in dict.fromkeys(_criteria_notes(variants.values())):
        warn(note)
    store = None if out is None else JobStore(as_path(out, "out"))
    runs, encoding = _with_encoding(runs, encoding, store)
    keys = {label: job.key for label, job in runs.items()}
    jobs, saved = dict(zip(keys.values(), runs.values(), strict=True)), {}
    if store:
        require_writable_folder(store.folder / RUNS)
        saved = saved_records(jobs, store, redo)
        settings = {
            "methods": [*methods, *entered],
            "seeds": seeds,
            "rule": rule,
            "evaluations": budget,
            "encoding": encoding,
            "at_most": limits[0],
            "at_least": limits[1],
        }
        # A wrong address must not replace the manifest of an earlier study.
        require_scheduler(scheduler if len(saved) < len(jobs) else None)
        store.save_manifest(Manifest(cases, keys, settings))
    spread = (
        partial(on_dask, perform, scheduler=scheduler)
        if scheduler
        else partial(on_this_machine, perform, workers=workers or joblib.cpu_count())
    )
    records = perform_missing(jobs, saved, store, redo, spread, progress or _show_progress)
    labelled = {label: records[key] for label, key in keys.items()}
    if failures := failure_note(labelled):
        warn(failures)
    return study_table(labelled, map(criteria_of, variants.values()), encoding)


def _checked_limits(
    scenario: Scenario, at_most: Mapping[str, float] | None, at_least: Mapping[str, float] | None
) -> list[dict[str, float]]:
    """The upper and the lower limits, in one form however they were written."""
    if not (at_most or at_least):
        return [{}, {}]
    facility = bounded_facility(scenario, at_most, at_least)
    floor = {} if facility.recovery_floor is None else {RECOVERY: facility.recovery_floor}
    sides = (facility.limits.at_most, {**facility.limits.at_least, **floor})
    return [{name: float(limit) for name, limit in side.items()} for side in sides]


def _entered(
    algorithms: Mapping[str, object] | None, scenario: Scenario, methods: Sequence[str]
) -> dict[str, object]:
    if not algorithms:
        return {}
    entered = checked_algorithms(algorithms, bounded_facility(scenario), methods)
    for name, algorithm in entered.items():
        try:
            algorithm_key(algorithm)
        except (PicklingError, TypeError, ValueError) as error:
            cause = f"holds something that cannot be sent to a worker ({error.args[0]})."
            raise InputError.at(f"algorithms, {shown(name)}", cause) from None
    return entered


@contextmanager
def _placed(name: object, change: object) -> Iterator[None]:
    """Put the scenario and the change before the place of each fault."""
    try:
        yield
    except InputError as error:
        faults = Faults()
        for fault in error.faults:
            faults.add(f"{name}, change {shown(change)}, {fault.place}", fault.cause)
        raise InputError(faults) from None


def _named(scenarios: Scenarios) -> dict[str, Scenario]:
    """The scenarios by name. One that is not in a mapping goes by its title."""
    if isinstance(scenarios, Mapping):
        return {name: require_scenario(scenario) for name, scenario in scenarios.items()}
    listed = list(scenarios) if isinstance(scenarios, list | tuple) else [scenarios]
    named = {title_of(scenario): scenario for scenario in map(require_scenario, listed)}
    if len(named) < len(listed):
        raise InputError.at("scenarios", "two share a name. Give a dict of names to scenarios.")
    return named


def _checked_seeds(seeds: Iterable[int]) -> list[int]:
    if isinstance(seeds, Iterable):
        seeds = [size_limits.require_seed(seed) for seed in seeds]
        if seeds:
            return seeds
    raise InputError.at("seeds", f"{shown(seeds)} lists no seeds. For thirty, give range(30).")


def _variants(
    scenarios: Mapping[str, Scenario], changes: Changes, objectives: Iterable[str] | None
) -> dict[Any, Scenario]:
    """Every changed scenario, all validated before any run starts."""
    if not scenarios or not changes:
        raise InputError.at("changes" if scenarios else "scenarios", "is empty.")
    if not isinstance(changes, Mapping) or not all(
        isinstance(change, Mapping) for change in changes.values()
    ):
        raise InputError.at("changes", 'must map labels to changes: {"label": {"path": value}}.')
    faults, variants = Faults(), {}
    for (name, scenario), (label, change) in product(scenarios.items(), changes.items()):
        with faults.gathering(), _placed(name, label):
            changed = scenario.changed(change)
            if objectives is not None and changed.objectives != scenario.objectives:
                raise InputError.at("objectives", "the study names them too. Keep one of the two.")
            variants[name, label] = build_facility(with_objectives(changed, objectives)).scenario
    faults.raise_if_any()
    return variants


def _criteria_notes(scenarios: Iterable[Scenario]) -> Iterator[str]:
    """Notes on the weights of chosen objectives, and on a column that would mix units."""
    units: dict[str, str] = {}
    for scenario in scenarios:
        if scenario.objectives:
            yield from weighting_of(scenario).notes()
        for criterion in scenario.criteria or ():
            if (unit := units.setdefault(criterion.name, criterion.unit)) != criterion.unit:
                yield (
                    f"The column {criterion.name} is in {unit} in some rows, and in "
                    f"{criterion.unit} in others. Nothing is converted."
                )


def _with_encoding(
    runs: dict[RunLabel, Job], encoding: str | None, store: JobStore | None
) -> tuple[dict[RunLabel, Job], str]:
    """The jobs with their encoding set, and its name.

    A saved study from a release that had only "shares" resumes with its jobs unchanged.
    """
    if encoding is None and store and any(store.has(job.key) for job in runs.values()):
        return runs, "shares"
    chosen = encoding or DEFAULT_ENCODING
    jobs = (job._replace(encoding=encoding_of(job.method, chosen) or "") for job in runs.values())
    return dict(zip(runs, jobs, strict=True)), chosen


def _show_progress(done: int, total: int) -> None:
    if sys.stderr.isatty() or "ipykernel" in sys.modules:
        end = "\n" if done == total else ""
        sys.stderr.write(f"\r{done:,} of {counted(total, 'run')} done{end}")
        sys.stderr.flush()
