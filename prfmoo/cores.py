"""Working on all cores: in threads where Clarabel or NumPy do the work, and else in a process."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, Final, TypeVar

import joblib
import psutil
from joblib.externals.loky import ProcessPoolExecutor

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_WATCH_SECONDS: Final = 0.5
_aside: Final[set[Future[Any]]] = set()  # what a second process has yet to do, on a core of its own


def on_all_cores(work: Callable[[Task], Answer], tasks: Iterable[Task]) -> list[Answer]:
    """The answers in the order of the tasks. An interrupt drops the tasks not yet begun."""
    with ThreadPoolExecutor(max(joblib.cpu_count() - bool(_aside), 1)) as threads:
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
        if tasks and joblib.cpu_count() > 1 and (process := _second_process()):
            feeder = stack.enter_context(ThreadPoolExecutor(1))
            stack.callback(process.shutdown, kill_workers=True)
            for name, task in reversed(list(tasks.items())):
                futures[name] = feeder.submit(lambda own: process.submit(work, *own).result(), task)
                _aside.add(futures[name])
                futures[name].add_done_callback(_aside.discard)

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


def _second_process() -> Any:
    """A fork shares what is imported, and so saves time and memory, but needs a lone thread."""
    may_fork = sys.platform == "linux" and threading.active_count() == 1
    context = multiprocessing.get_context("fork") if may_fork else None
    # Some systems allow no processes, and a daemon may have no children.
    with suppress(OSError, NotImplementedError, AssertionError), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of forking beside BLAS's threads, which expect it
        process = ProcessPoolExecutor(
            1, context=context, initializer=_serve, initargs=(os.getpid(),)
        )
        process.submit(int)  # starts it
        return process
    return None


def _serve(parent_id: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers an interrupt, and ends it
    os.environ["LOKY_MAX_CPU_COUNT"] = "1"  # the parent has the other cores
    end_with(parent_id)
