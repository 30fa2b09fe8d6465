"""Timing a call, and a command."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

import prfmoo

Rows = Iterator[tuple[str, str]]


def seconds(call: Callable[[], object], repeats: int = 5) -> float:
    """The median of several runs."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


class Command(NamedTuple):
    seconds: float
    sizes: str
    methods: pd.DataFrame


def run_command(scenario: prfmoo.Scenario, *words: object) -> Command:
    """`prfmoo run`, from start to exit."""
    with tempfile.TemporaryDirectory() as folder:
        prfmoo.save_scenario(scenario, path := Path(folder, "scenario.toml"))
        started = time.perf_counter()
        peak = run_python("-m", "prfmoo", "run", path, "--out", folder, *words)
        took = time.perf_counter() - started
        page = Path(folder, "report.html").stat().st_size
        sizes = f"{peak / 1e6:,.0f} MB, page {page / 1e6:.1f} MB"
        return Command(took, sizes, prfmoo.load_result(folder).methods)


def run_python(*words: object) -> int:
    """Run Python in a new process, and return its peak memory in bytes."""
    quiet = subprocess.DEVNULL
    process = subprocess.Popen([sys.executable, *map(str, words)], stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
