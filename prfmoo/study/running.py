"""A study: scenarios × changes × methods × seeds, as one tidy table."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from itertools import product
from typing import Any, Final, NamedTuple

import joblib
import pandas as pd

from prfmoo import size_limits
from prfmoo.analysis.picking import require_rule
from prfmoo.errors import Faults, InputError, require_choice, shown, warn
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.plans_frame import SUPPORTED, columns_for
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
from prfmoo.study.jobs import (
    OPTIMA,
    RUN_FIGURES,
    STUDY_METHODS,
    Job,
    Record,
    perform,
    scenario_json,
    upgraded,
    version_changes,
)
from prfmoo.study.store import JobStore
from prfmoo.study.workers import on_dask, on_this_machine
from prfmoo.tables.text import as_path
from prfmoo.terms import DEFAULT_ENCODING, DEFAULT_RULE, DEFAULT_SEED, ENCODINGS, encoding_of

Scenarios = Scenario | Sequence[Scenario] | Mapping[str, Scenario]
Changes = Mapping[Any, Mapping[str, Any]]

_MOST_WORKERS: Final = 1024


class _RunLabel(NamedTuple):
    """The columns that identify a run in the table."""

    scenario: str
    change: Any
    method: str
    seed: int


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

    Returns
    -------
    pandas.DataFrame
        One row for each plan, with its `scenario`, `change`, `method` and `seed`, the run's quality
        indicators, and the columns of plans.csv. A run that failed has its cause in `error`.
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

    runs: dict[_RunLabel, Job] = {}
    for (name, change), scenario in variants.items():
        front_size = chosen_points(points, solver_for(build_facility(scenario)))
        entered = {}
        if algorithms:
            entered = checked_algorithms(algorithms, bounded_facility(scenario), methods)
        base = Job(scenario_json(scenario), "", None, rule, None, None, bool(all_plans))
        for method, seed in product([*methods, *entered], seeds):
            # A job holds only what its method uses, so that runs which cannot differ share a key.
            job = base._replace(method=method)
            if method == "exact":
                job = job._replace(points=front_size)
            elif method not in OPTIMA:
                job = job._replace(seed=seed, evaluations=budget, algorithm=entered.get(method))
            runs[_RunLabel(name, change, method, seed)] = job

    for note in dict.fromkeys(_criteria_notes(variants.values())):
        warn(note)
    store = None if out is None else JobStore(as_path(out, "out"))
    runs, encoding = _with_encoding(runs, encoding, store)
    jobs = {job.key: job for job in runs.values()}
    records = {} if store is None else _saved_records(jobs, store, redo)
    records = _perform_missing(jobs, records, store, workers, scheduler, progress or _show_progress)
    table = _table({label: records[job.key] for label, job in runs.items()}, variants.values())
    encodings = [encoding_of(method, encoding) for method in table["method"]]
    table.insert(list(table.columns).index("picked"), "encoding", encodings)
    if len(failed := table[table["error"].notna()]):
        first = failed.iloc[0]
        warn(
            f"{counted(len(failed), 'run')} failed; see the column `error`. The first is "
            f"{', '.join(str(first[field]) for field in _RunLabel._fields)}: {first['error']}"
        )
    return table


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
        try:
            changed = scenario.changed(change)
            if objectives is not None and changed.objectives != scenario.objectives:
                raise InputError.at("objectives", "the study names them too. Keep one of the two.")
            variants[name, label] = build_facility(with_objectives(changed, objectives)).scenario
        except InputError as error:
            for fault in error.faults:
                faults.add(f"{name}, change {shown(label)}, {fault.place}", fault.cause)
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
    runs: dict[_RunLabel, Job], encoding: str | None, store: JobStore | None
) -> tuple[dict[_RunLabel, Job], str]:
    """The jobs with their encoding set, and its name.

    A saved study from a release that had only "shares" resumes with its jobs unchanged.
    """
    if encoding is None and store and any(store.has(job.key) for job in runs.values()):
        return runs, "shares"
    chosen = encoding or DEFAULT_ENCODING
    jobs = (job._replace(encoding=encoding_of(job.method, chosen) or "") for job in runs.values())
    return dict(zip(runs, jobs, strict=True)), chosen


def _saved_records(jobs: Mapping[str, Job], store: JobStore, redo: bool) -> dict[str, Record]:
    """The records that need not be made again. With `redo`, those of other code are left out."""
    records = {key: upgraded(saved, job) for key, job in jobs.items() if (saved := store.load(key))}
    if redo:
        return {
            key: record for key, record in records.items() if not version_changes(record["origin"])
        }
    _warn_of_other_code(
        records.values(), "To do them again, pass redo=True, or --redo to a script."
    )
    return records


def _warn_of_other_code(records: Iterable[Record], remedy: str) -> None:
    changes = (version_changes(record.get("origin", {})) for record in records)
    if stale := list(filter(None, changes)):
        warn(
            f"{counted(len(stale), 'run')} came from other code ({'; '.join(stale[0])}), "
            f"and may differ from what this code gives. {remedy}"
        )


def _perform_missing(
    jobs: Mapping[str, Job],
    saved: Mapping[str, Record],
    store: JobStore | None,
    workers: int | None,
    scheduler: str | None,
    progress: Callable[[int, int], None],
) -> dict[str, Record]:
    """The records of all jobs. Each new one is saved as it finishes, unless it failed."""
    records = dict(saved)
    progress(len(records), len(jobs))
    if pending := {key: job for key, job in jobs.items() if key not in records}:
        finishing = (
            on_dask(perform, pending, scheduler)
            if scheduler
            else on_this_machine(perform, pending, workers or joblib.cpu_count())
        )
        with closing(finishing):
            for key, record in finishing:
                if store and "error" not in record:
                    store.save(record)
                records[key] = record
                progress(len(records), len(jobs))
        _warn_of_other_code(map(records.__getitem__, pending), "Install the same on every worker.")
    return records


def _show_progress(done: int, total: int) -> None:
    if sys.stderr.isatty() or "ipykernel" in sys.modules:
        end = "\n" if done == total else ""
        sys.stderr.write(f"\r{done:,} of {counted(total, 'run')} done{end}")
        sys.stderr.flush()


def _table(records: Mapping[_RunLabel, Record], scenarios: Iterable[Scenario]) -> pd.DataFrame:
    """One row for each plan in each record, and one for each run that failed."""
    rows = []
    for label, record in records.items():
        shared = label._asdict() | {"error": record.get("error")} | record.get("figures", {})
        plans = record.get("plans", {"plan": [None]})
        for values in zip(*plans.values(), strict=True):
            plan = dict(zip(plans, values, strict=True))
            rows.append(shared | {"picked": plan["plan"] == record.get("pick", "")} | plan)
    columns: dict[str, type] = {}
    for scenario in scenarios:
        columns |= columns_for(criteria_of(scenario))
    first = [*_RunLabel._fields, "error", *RUN_FIGURES, "picked", *columns]
    table = pd.DataFrame(rows)
    table = table.reindex(columns=list(dict.fromkeys([*first, *table.columns])))
    if columns.pop(SUPPORTED, None):  # It is empty for a run that has more than two objectives.
        table[SUPPORTED] = table[SUPPORTED].astype("boolean")
    flags = [name for name, kind in columns.items() if kind is bool]
    table[flags] = table[flags].eq(True)  # a failed run has no feasible plan
    table = table.astype(
        dict.fromkeys((*RUN_FIGURES, "revenue_gap"), float) | {"evaluations": "Int64"}
    )
    return table.copy()  # this defragments it, or pandas would warn when a column is added
