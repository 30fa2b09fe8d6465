"""Working on all cores: in threads where Clarabel or NumPy do the work, and else in a process."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, Final, TypeVar

import joblib
import psutil
from joblib.externals.loky import ProcessPoolExecutor

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_WATCH_SECONDS: Final = 0.5


def on_all_cores(work: Callable[[Task], Answer], tasks: Iterable[Task]) -> list[Answer]:
    """The answers in the order of the tasks. An interrupt drops the tasks not yet begun."""
    with ThreadPoolExecutor(joblib.cpu_count()) as threads:
        return list(threads.map(work, tasks))


@contextmanager
def head_start(
    work: Callable[..., Answer], tasks: Mapping[str, tuple[Any, ...]]
) -> Iterator[Callable[[str], Answer | None]]:
    """A second process works through the tasks, the last first, while the caller goes on.

    The caller claims each one's answer. For one that was not begun, or that failed, it gets None,
    and does the work itself.
    """
    futures = {}
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):  # some systems allow no processes
            if tasks and joblib.cpu_count() > 1:
                one_core = {"LOKY_MAX_CPU_COUNT": "1", "OPENBLAS_NUM_THREADS": "1"}
                process = ProcessPoolExecutor(
                    1, initializer=_serve, initargs=(os.getpid(),), env=one_core
                )
                feeder = stack.enter_context(ThreadPoolExecutor(1))
                stack.callback(process.shutdown, kill_workers=True)
                futures = {
                    name: feeder.submit(lambda task: process.submit(work, *task).result(), task)
                    for name, task in reversed(list(tasks.items()))
                }

        def claim(name: str) -> Answer | None:
            future = futures.get(name)
            return None if not future or future.cancel() or future.exception() else future.result()

        yield claim


def end_with(parent_id: int) -> None:
    """In a worker: a parent that is killed has no chance to stop it."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_WATCH_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _serve(parent_id: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers an interrupt, and ends it
    end_with(parent_id)
