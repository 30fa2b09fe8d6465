"""A study: scenarios × changes × methods × seeds, as one tidy table."""

import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from itertools import product
from typing import Any, Final, NamedTuple

import joblib
import pandas as pd

from prfmoo import size_limits as limits
from prfmoo.analysis.picking import require_rule
from prfmoo.errors import Faults, InputError, require_choice, shown, warn
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.plans_frame import columns_for
from prfmoo.exact.price_range import bounded_facility
from prfmoo.formatting import counted
from prfmoo.model.building import build_facility
from prfmoo.run.options import chosen_methods, chosen_points
from prfmoo.scenario.criteria import PAPER_CRITERIA
from prfmoo.scenario.schema import Scenario, require_scenario, title_of
from prfmoo.search.registry import checked_algorithms
from prfmoo.study.jobs import (
    OPTIMA,
    RUN_FIGURES,
    STUDY_METHODS,
    Job,
    Record,
    differences,
    perform,
    scenario_json,
    up_to_date,
)
from prfmoo.study.store import Store
from prfmoo.study.workers import on_dask, on_this_machine
from prfmoo.tables.text import as_path
from prfmoo.terms import DEFAULT_ENCODING, DEFAULT_RULE, DEFAULT_SEED, ENCODINGS, encoding_of

Scenarios = Scenario | Sequence[Scenario] | Mapping[str, Scenario]
Changes = Mapping[Any, Mapping[str, Any]]

_MOST_WORKERS: Final = 1024


class _Label(NamedTuple):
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
) -> pd.DataFrame:
    """Run every combination, and return one row for each run's pick (or for `all_plans`).

    `changes` maps a label to what `Scenario.changed` takes. `evaluations` gives every search the
    same budget. With `out`, each finished run is kept there and never repeated. A run that fails
    has its cause in the column `error`. `progress` is told how many runs are done, of how many.
    `algorithms` are pymoo algorithms by name, to run beside `methods`. With `redo`, the runs in
    `out` that other code or libraries made are done again. `encoding` is "levels", unless `out`
    holds this study from a release that had only "shares".
    """
    variants = _variants(_named(scenarios), {"base": {}} if changes is None else changes)
    methods = chosen_methods(methods, STUDY_METHODS, may_be_empty=bool(algorithms))
    for scenario in variants.values():
        require_rule(rule, scenario)
    if not isinstance(seeds, Iterable) or not (seeds := list(map(limits.require_seed, seeds))):
        raise InputError.at("seeds", f"{shown(seeds)} lists no seeds. For thirty, give range(30).")
    budget = None if evaluations is None else limits.require_evaluations(evaluations)
    if workers is not None:
        workers = limits.require_count("workers", workers, 1, _MOST_WORKERS)
    require_choice("encoding", DEFAULT_ENCODING if encoding is None else encoding, ENCODINGS)

    runs: dict[_Label, Job] = {}
    for (name, change), scenario in variants.items():
        size = chosen_points(points, solver_for(build_facility(scenario)))
        entered = {}
        if algorithms:
            entered = checked_algorithms(algorithms, bounded_facility(scenario), methods)
        base = Job(scenario_json(scenario), "", None, rule, None, None, bool(all_plans))
        for method, seed in product([*methods, *entered], seeds):
            uses: dict[str, Any] = {
                "seed": seed,
                "evaluations": budget,
                "algorithm": entered.get(method),
            }
            if method == "exact" or method in OPTIMA:
                uses = {"points": size} if method == "exact" else {}
            runs[_Label(name, change, method, seed)] = base._replace(method=method, **uses)

    store = None if out is None else Store(as_path(out, "out"))
    runs, encoding = _encoded(runs, encoding, store)
    jobs = {job.key: job for job in runs.values()}
    records = {} if store is None else _saved(jobs, store, redo)
    records = _complete(jobs, records, store, workers, scheduler, progress or _show_progress)
    table = _table({label: records[job.key] for label, job in runs.items()})
    encodings = [encoding_of(method, encoding) for method in table["method"]]
    table.insert(list(table.columns).index("picked"), "encoding", encodings)
    if len(failed := table[table["error"].notna()]):
        first = failed.iloc[0]
        warn(
            f"{counted(len(failed), 'run')} failed; see the column `error`. The first is "
            f"{', '.join(str(first[field]) for field in _Label._fields)}: {first['error']}"
        )
    return table


def _named(scenarios: Scenarios) -> dict[str, Scenario]:
    if isinstance(scenarios, Mapping):
        return {name: require_scenario(scenario) for name, scenario in scenarios.items()}
    listed = list(scenarios) if isinstance(scenarios, list | tuple) else [scenarios]
    named = {title_of(s): s for s in map(require_scenario, listed)}
    if len(named) < len(listed):
        raise InputError.at("scenarios", "two share a name. Give a dict of names to scenarios.")
    return named


def _variants(scenarios: Mapping[str, Scenario], changes: Changes) -> dict[Any, Scenario]:
    """Every changed scenario, all validated before any run starts."""
    if not scenarios or not changes:
        raise InputError.at("changes" if scenarios else "scenarios", "is empty.")
    if not isinstance(changes, Mapping) or not all(
        isinstance(c, Mapping) for c in changes.values()
    ):
        raise InputError.at("changes", 'must map labels to changes: {"label": {"path": value}}.')
    faults, variants = Faults(), {}
    for (name, scenario), (label, change) in product(scenarios.items(), changes.items()):
        try:
            variants[name, label] = build_facility(scenario.changed(change)).scenario
        except InputError as error:
            for fault in error.faults:
                faults.add(f"{name}, change {shown(label)}, {fault.place}", fault.cause)
    faults.raise_if_any()
    return variants


def _encoded(
    runs: dict[_Label, Job], encoding: str | None, store: Store | None
) -> tuple[dict[_Label, Job], str]:
    """A study that began before there was a choice goes on as it was."""
    if encoding is None and store and any(store.has(job.key) for job in runs.values()):
        return runs, "shares"
    chosen = encoding or DEFAULT_ENCODING
    named = (job._replace(encoding=encoding_of(job.method, chosen) or "") for job in runs.values())
    return dict(zip(runs, named, strict=True)), chosen


def _saved(jobs: Mapping[str, Job], store: Store, redo: bool) -> dict[str, Record]:
    records = {key: up_to_date(own, job) for key, job in jobs.items() if (own := store.load(key))}
    if redo:
        return {key: record for key, record in records.items() if not differences(record["origin"])}
    _warn_of_other_code(
        records.values(), "To do them again, pass redo=True, or --redo to a script."
    )
    return records


def _warn_of_other_code(records: Iterable[Record], remedy: str) -> None:
    if stale := [found for record in records if (found := differences(record.get("origin", {})))]:
        warn(
            f"{counted(len(stale), 'run')} came from other code ({'; '.join(stale[0])}), "
            f"and may differ from what this code gives. {remedy}"
        )


def _complete(
    jobs: Mapping[str, Job],
    saved: Mapping[str, Record],
    store: Store | None,
    workers: int | None,
    scheduler: str | None,
    progress: Callable[[int, int], None],
) -> dict[str, Record]:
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
        sys.stderr.write(f"\r{done:,} of {counted(total, 'run')} done" + "\n" * (done == total))
        sys.stderr.flush()


def _table(records: Mapping[_Label, Record]) -> pd.DataFrame:
    rows = []
    for label, record in records.items():
        shared = label._asdict() | {"error": record.get("error")} | record.get("figures", {})
        plans = record.get("plans", {"plan": [None]})
        for values in zip(*plans.values(), strict=True):
            plan = dict(zip(plans, values, strict=True))
            rows.append(shared | {"picked": plan["plan"] == record.get("pick", "")} | plan)
    columns = columns_for(PAPER_CRITERIA)
    first = [*_Label._fields, "error", *RUN_FIGURES, "picked", *columns]
    table = pd.DataFrame(rows)
    table = table.reindex(columns=list(dict.fromkeys([*first, *table.columns])))
    flags = [name for name, kind in columns.items() if kind is bool]
    table[flags] = table[flags].eq(True)  # a failed run has no feasible plan
    table = table.astype(
        dict.fromkeys((*RUN_FIGURES, "revenue_gap"), float) | {"evaluations": "Int64"}
    )
    return table.copy()  # in one piece, or pandas warns when a column is added
