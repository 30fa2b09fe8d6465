"""Performing jobs in this process, in local processes, or on a Dask cluster."""

import os
from collections.abc import Callable, Generator, Mapping
from concurrent.futures.process import BrokenProcessPool
from typing import Any, Final

import joblib

from prfmoo.errors import InputError, warn
from prfmoo.parallel import exit_with_parent
from prfmoo.study.jobs import Job, error_record
from prfmoo.study.reference import Record

_CONNECT_SECONDS: Final = 10

Work = Callable[[Job], Record]
FinishedJobs = Generator[tuple[str, Record], None, None]


def on_this_machine(work: Work, jobs: Mapping[str, Job], workers: int) -> FinishedJobs:
    """Each job's key and record, as they finish. A job that kills its process fails alone."""
    pending = dict(jobs)
    while pending:
        try:
            for key, record in _pool(work, pending.copy(), workers):
                del pending[key]
                yield key, record
        except BrokenProcessPool:
            # The pool cannot say which job killed it, so those that had started are retried singly.
            for key in list(pending)[: 2 * workers]:
                try:
                    yield from _pool(work, {key: pending.pop(key)}, workers)
                except BrokenProcessPool:
                    yield key, {"error": "its process died, perhaps for lack of memory"}


def _pool(work: Work, jobs: Mapping[str, Job], workers: int) -> FinishedJobs:
    cores = max(joblib.cpu_count() // min(workers, len(jobs)), 1)
    with joblib.parallel_config("loky", initializer=exit_with_parent, initargs=(os.getpid(),)):
        pool = joblib.Parallel(n_jobs=workers, return_as="generator_unordered", batch_size=1)
    parent = os.getpid()
    yield from pool(
        joblib.delayed(_keyed)(work, key, job, cores, parent) for key, job in jobs.items()
    )


def _keyed(work: Work, key: str, job: Job, cores: int, parent: int) -> tuple[str, Record]:
    if os.getpid() != parent:  # The threads of a worker get only its share of the cores.
        os.environ["LOKY_MAX_CPU_COUNT"] = str(cores)
    return key, work(job)


def require_scheduler(scheduler: str | None) -> None:
    if scheduler:
        _connected(scheduler).close()


def _connected(scheduler: str) -> Any:
    """A client of a Dask scheduler. Raises `InputError` if it cannot be reached."""
    try:
        import distributed
    except ImportError:
        cause = 'needs Dask. Install it with: pip install "dask[distributed]"'
        raise InputError.at("scheduler", cause) from None
    try:
        return distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError.at("scheduler", f"{scheduler!r} cannot be reached ({error}).") from None


def on_dask(work: Work, jobs: Mapping[str, Job], scheduler: str) -> FinishedJobs:
    """Each job's key and record, as they finish on a Dask cluster.

    Dask hands a lost worker's jobs to another. Each node needs prfmoo, but no shared disk.
    """
    client = _connected(scheduler)
    import distributed

    with client:
        if not client.nthreads():
            warn(f"{scheduler} has no workers yet. The study waits for: dask worker {scheduler}")
        # A reference is large, so it goes to the cluster once and not with each job.
        references = {job.reference for job in jobs.values() if job.reference}
        sent = {text: client.submit(bytes.decode, text.encode(), pure=False) for text in references}
        keys = {}
        for key, job in jobs.items():
            bare, reference = job._replace(reference=None), sent.get(job.reference or "")
            keys[client.submit(_with_reference, work, bare, reference, pure=False)] = key
        for future in distributed.as_completed(list(keys), loop=client.loop):
            try:
                record = future.result()
            except Exception as error:
                record = error_record(error)
            yield keys.pop(future), record


def _with_reference(work: Work, job: Job, reference: str | None) -> Record:
    return work(job._replace(reference=reference))
