"""Timing a call, and a command."""

import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import psutil

import prfmoo

ROOT = Path(__file__).parents[1]
_SAMPLE_SECONDS = 0.25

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
    peak: int  # bytes
    page: int
    methods: pd.DataFrame

    @property
    def sizes(self) -> str:
        return f"{self.peak / 1e6:,.0f} MB, page {self.page / 1e6:.1f} MB"


def run_command(scenario: prfmoo.Scenario, *words: object, checkout: Path = ROOT) -> Command:
    """`prfmoo run`, from start to exit."""
    with tempfile.TemporaryDirectory() as folder:
        prfmoo.save_scenario(scenario, path := Path(folder, "scenario.toml"))
        # A saved file has the newest format, which an earlier release would refuse.
        path.write_text(
            re.sub(r"(?m)^format = \d+", f"format = {scenario.format}", path.read_text("utf-8")),
            "utf-8",
        )
        started = time.perf_counter()
        peak = run_python("-m", "prfmoo", "run", path, "--out", folder, *words, checkout=checkout)
        took, page = time.perf_counter() - started, Path(folder, "report.html").stat().st_size
        return Command(took, peak, page, prfmoo.load_result(folder).methods)


def run_python(*words: object, checkout: Path = ROOT) -> int:
    """Run Python anew, and return the peak memory of all its processes together, in bytes."""
    quiet, peak = subprocess.DEVNULL, 0
    command = [sys.executable, *map(str, words)]
    with psutil.Popen(command, stdout=quiet, stderr=quiet, cwd=checkout) as process:
        while True:
            with suppress(psutil.TimeoutExpired):
                if code := process.wait(_SAMPLE_SECONDS):
                    raise subprocess.CalledProcessError(code, command)
                return peak
            with suppress(psutil.NoSuchProcess):
                unshared = (child.memory_full_info().uss for child in process.children())
                peak = max(peak, process.memory_info().rss + sum(unshared))
