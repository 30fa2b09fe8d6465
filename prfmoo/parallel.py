"""Working on all cores: in threads where Clarabel or NumPy do the work, and else in a process."""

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
Answer = TypeVar("Answer")
Key = TypeVar("Key")

_WATCH_SECONDS: Final = 0.5
_offered: Final[set[Future[Any]]] = set()  # while there are any, a second process takes one core


def on_all_cores(work: Callable[[Task], Answer], tasks: Iterable[Task]) -> list[Answer]:
    """The answers in the order of the tasks. An interrupt drops the tasks not yet begun."""
    with ThreadPoolExecutor(max(joblib.cpu_count() - bool(_offered), 1)) as threads:
        return list(threads.map(work, tasks))


class SecondProcess:
    """It works through tasks from the last, while the caller works from the first."""

    def __init__(self, is_wanted: bool = False) -> None:
        self._process: Any = _started() if is_wanted and joblib.cpu_count() > 1 else None
        self._feeder = ThreadPoolExecutor(1)

    def offer(
        self, work: Callable[..., Answer], tasks: Mapping[Key, tuple[Any, ...]]
    ) -> Callable[[Key], Answer | None]:
        """Gives a function that claims a task's answer. For one that was not begun, or that
        failed, it gives None, and the caller does the work."""
        futures: dict[Key, Future[Answer]] = {}
        for key, task in reversed(list(tasks.items()) if self._process else []):
            futures[key] = future = self._feeder.submit(self._answer, work, task)
            _offered.add(future)
            future.add_done_callback(_offered.discard)

        def claim(key: Key) -> Answer | None:
            future = futures.pop(key, None)
            return None if not future or future.cancel() or future.exception() else future.result()

        return claim

    def share(self, work: Callable[..., Answer], tasks: Sequence[tuple[Any, ...]]) -> list[Answer]:
        """The answers in the order of the tasks, whichever process found them."""
        claim = self.offer(work, dict(list(enumerate(tasks))[1:]))
        return [work(*own) if (found := claim(n)) is None else found for n, own in enumerate(tasks)]

    def close(self) -> None:
        self._feeder.shutdown(wait=False, cancel_futures=True)
        if self._process:
            self._process.shutdown(kill_workers=True)
        self._feeder.shutdown()

    def _answer(self, work: Callable[..., Any], task: tuple[Any, ...]) -> Any:
        return self._process.submit(work, *task).result()


def end_with(parent_id: int) -> None:
    """In a worker: a parent that is killed has no chance to stop it."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_WATCH_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _started() -> Any:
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
