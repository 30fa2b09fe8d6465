"""Performing the jobs that a study's folder lacks: first the exact references, then the runs."""

import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from math import inf
from typing import Final

from prfmoo.errors import warn
from prfmoo.study.jobs import OPTIMA, Job, budget_of, other_code_note, upgraded, version_changes
from prfmoo.study.reference import Record
from prfmoo.study.store import REFERENCES, RUNS, JobStore
from prfmoo.study.workers import FinishedJobs

Spread = Callable[[Mapping[str, Job]], FinishedJobs]

# These take about a tenth of the time of other searches for each evaluation.
_QUICK_SEARCHES: Final = ("ga-feasible", "random")


def saved_records(jobs: Mapping[str, Job], store: JobStore, redo: bool) -> dict[str, Record]:
    """The records that need not be made again. With `redo`, those of other code are left out."""
    found = {key: _saved(store, RUNS, key, redo) for key in jobs}
    records = {key: upgraded(saved, jobs[key].scenario) for key, saved in found.items() if saved}
    _warn_of_other_code(
        records.values(), "To do them again, pass redo=True, or --redo on the command line."
    )
    return records


def perform_missing(
    jobs: Mapping[str, Job],
    saved: Mapping[str, Record],
    store: JobStore | None,
    redo: bool,
    spread: Spread,
    progress: Callable[[int, int], None],
) -> dict[str, Record]:
    """The records of all jobs. Each new one is saved as it finishes."""
    records = dict(saved)

    def keep(key: str, record: Record) -> None:
        if store:
            store.save(RUNS, key, record)
        records[key] = record
        progress(len(records), len(jobs))

    progress(len(records), len(jobs))
    # A search that an earlier release saved has no history, and no use for a reference.
    searches = (
        job
        for key, job in jobs.items()
        if job.is_search and (key not in saved or "history" in saved[key])
    )
    references = _references({job.reference_job: None for job in searches}, store, redo, spread)
    solved = {
        job: json.dumps(record) for job, record in references.items() if "error" not in record
    }
    pending = {}
    for key in _longest_first({key: job for key, job in jobs.items() if key not in saved}):
        job = jobs[key]
        if job.is_search and job.reference_job not in solved:
            keep(key, references[job.reference_job])
        else:
            pending[key] = job._replace(reference=solved.get(job.reference_job))
    if pending:
        with closing(spread(pending)) as finishing:
            for key, record in finishing:
                keep(key, record)
    _warn_of_other_code(map(records.__getitem__, pending), "Install the same on every worker.")
    return records


def _references(
    needed: Iterable[Job], store: JobStore | None, redo: bool, spread: Spread
) -> dict[Job, Record]:
    """Each reference from the folder, or else solved and kept there. It may be an error."""
    jobs = {job.key: job for job in needed}
    records = {key: saved for key in jobs if (saved := _saved(store, REFERENCES, key, redo))}
    if missing := {key: job for key, job in jobs.items() if key not in records}:
        with closing(spread(missing)) as finishing:
            for key, record in finishing:
                if store and "error" not in record:
                    store.save(REFERENCES, key, record)
                records[key] = record
    return {job: records[key] for key, job in jobs.items()}


def _saved(store: JobStore | None, kind: str, key: str, redo: bool) -> Record | None:
    record = store.load(kind, key) if store else None
    return None if record and redo and version_changes(record["origin"]) else record


def _longest_first(jobs: Mapping[str, Job]) -> list[str]:
    """The keys in an order that leaves no worker waiting for another's long run at the end.

    The jobs of a scenario stay together, since a worker keeps only a few scenarios at hand.
    """
    scenarios = dict.fromkeys(job.scenario for job in jobs.values())
    places = {scenario: place for place, scenario in enumerate(scenarios)}
    return sorted(jobs, key=lambda key: (places[jobs[key].scenario], -_effort(jobs[key])))


def _effort(job: Job) -> float:
    if not job.is_search:
        return 0.0 if job.method in OPTIMA else inf
    return budget_of(job) / (10 if job.method in _QUICK_SEARCHES else 1)


def _warn_of_other_code(records: Iterable[Record], remedy: str) -> None:
    if note := other_code_note(records):
        warn(f"{note} {remedy}")
