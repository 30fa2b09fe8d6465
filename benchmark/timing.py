"""Timing a call, and a command."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator

Rows = Iterator[tuple[str, str]]


def seconds(call: Callable[[], object], repeats: int = 5) -> float:
    """The median of several runs."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def run_python(*words: object) -> int:
    """Run Python in a new process, and return its peak memory in bytes."""
    quiet = subprocess.DEVNULL
    process = subprocess.Popen([sys.executable, *map(str, words)], stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
