"""Working on all cores. Threads will do, since Clarabel and NumPy release the interpreter lock."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import joblib

Task = TypeVar("Task")
Answer = TypeVar("Answer")


def on_all_cores(work: Callable[[Task], Answer], tasks: Iterable[Task]) -> list[Answer]:
    """The answers in the order of the tasks. An interrupt drops the tasks not yet begun."""
    with ThreadPoolExecutor(joblib.cpu_count()) as threads:
        return list(threads.map(work, tasks))
