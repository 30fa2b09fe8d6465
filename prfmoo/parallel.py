"""Parallel work: threads for Clarabel and NumPy, and a second process for Python code."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, Final, TypeVar

import joblib
import psutil
from joblib.externals.loky import ProcessPoolExecutor

Task = TypeVar("Task")
Output = TypeVar("Output")
Key = TypeVar("Key")

_WATCH_SECONDS: Final = 0.5
# The unfinished tasks of any `SecondProcess`. While there are some, it needs one of the cores.
_pending: Final[set[Future[Any]]] = set()


def thread_map(work: Callable[[Task], Output], tasks: Iterable[Task]) -> list[Output]:
    """Map `work` over the tasks in threads, in order. An interrupt drops tasks not yet begun."""
    free_cores = joblib.cpu_count() - (1 if _pending else 0)
    with ThreadPoolExecutor(max(free_cores, 1)) as threads:
        return list(threads.map(work, tasks))


class SecondProcess:
    """A worker process that takes tasks from the end of a list, as the caller takes from its start.

    If it is not wanted, or cannot be started, the caller does all the tasks.
    """

    def __init__(self, is_wanted: bool = False) -> None:
        self._process: Any = _start_worker() if is_wanted and joblib.cpu_count() > 1 else None
        self._feeder = ThreadPoolExecutor(1)

    def offer(
        self, work: Callable[..., Output], tasks: Mapping[Key, tuple[Any, ...]]
    ) -> Callable[[Key], Output | None]:
        """Queue the tasks for the worker, and return a function that claims a result by its key.

        That function waits for a task that is running. It returns None for one that has not begun
        or has failed, and the caller must then do that task itself.
        """
        futures: dict[Key, Future[Output]] = {}
        for key, task in reversed(list(tasks.items()) if self._process else []):
            futures[key] = future = self._feeder.submit(self._run_in_worker, work, task)
            _pending.add(future)
            future.add_done_callback(_pending.discard)

        def claim(key: Key) -> Output | None:
            future = futures.pop(key, None)
            if future is None or future.cancel() or future.exception():
                return None
            return future.result()

        return claim

    def share(self, work: Callable[..., Output], tasks: Sequence[tuple[Any, ...]]) -> list[Output]:
        """Do the tasks in both processes, and return the results in the order of the tasks."""
        claim = self.offer(work, dict(list(enumerate(tasks))[1:]))
        results = []
        for index, task in enumerate(tasks):
            result = claim(index)
            results.append(work(*task) if result is None else result)
        return results

    def close(self) -> None:
        self._feeder.shutdown(wait=False, cancel_futures=True)
        if self._process:
            self._process.shutdown(kill_workers=True)
        self._feeder.shutdown()

    def _run_in_worker(self, work: Callable[..., Any], task: tuple[Any, ...]) -> Any:
        return self._process.submit(work, *task).result()


def exit_with_parent(parent_id: int) -> None:
    """Make this worker exit when its parent does, since a killed parent cannot stop it."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_WATCH_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _start_worker() -> Any:
    """Start a pool of one worker, or return None if the system does not allow it.

    A fork shares the imported modules, which saves time and memory, but it is safe only while there
    is a single thread.
    """
    may_fork = sys.platform == "linux" and threading.active_count() == 1
    context = multiprocessing.get_context("fork") if may_fork else None
    # Some systems allow no processes, and a daemon may have no children.
    with suppress(OSError, NotImplementedError, AssertionError), warnings.catch_warnings():
        # Python warns of forking while BLAS has threads, but BLAS is prepared for that.
        warnings.simplefilter("ignore")
        process = ProcessPoolExecutor(
            1, context=context, initializer=_initialise_worker, initargs=(os.getpid(),)
        )
        process.submit(int)  # The first task starts the process.
        return process
    return None


def _initialise_worker(parent_id: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # On an interrupt, the parent ends the worker.
    os.environ["LOKY_MAX_CPU_COUNT"] = "1"  # The parent uses the other cores.
    exit_with_parent(parent_id)
