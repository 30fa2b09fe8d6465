"""Timing a call, and a command."""

import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import psutil

import prfmoo

ROOT = Path(__file__).parents[1]
_SAMPLE_SECONDS = 0.02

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
    page: int  # bytes
    methods: pd.DataFrame
    peak: Callable[[], int]

    @property
    def sizes(self) -> str:
        return f"{self.peak() / 1e6:,.0f} MB, page {self.page / 1e6:.1f} MB"


def run_command(scenario: prfmoo.Scenario, *words: object, checkout: Path = ROOT) -> Command:
    """`prfmoo run`, from start to exit. Watching its memory takes time, so that is a second run."""
    with tempfile.TemporaryDirectory() as folder:
        took = seconds(partial(_run, scenario, folder, words, checkout), repeats=1)
        page, methods = Path(folder, "report.html"), prfmoo.load_result(folder).methods

        def peak() -> int:
            with tempfile.TemporaryDirectory() as again:
                return _run(scenario, again, words, checkout, is_watched=True)

        return Command(took, page.stat().st_size, methods, peak)


def _run(
    scenario: prfmoo.Scenario,
    folder: str,
    words: tuple[object, ...],
    checkout: Path,
    is_watched: bool = False,
) -> int:
    prfmoo.save_scenario(scenario, path := Path(folder, "scenario.toml"))
    # A saved file has the newest format, which an earlier release would refuse.
    text = re.sub(r"(?m)^format = \d+", f"format = {scenario.format}", path.read_text("utf-8"))
    path.write_text(text, "utf-8")
    command = ("-m", "prfmoo", "run", path, "--out", folder, *words)
    return run_python(*command, checkout=checkout, is_watched=is_watched)


def run_python(*words: object, checkout: Path = ROOT, is_watched: bool = False) -> int:
    """Run Python anew. If it is watched, the peak memory of all its processes, in bytes."""
    quiet, peak = subprocess.DEVNULL, 0
    command = [sys.executable, *map(str, words)]
    with subprocess.Popen(command, stdout=quiet, stderr=quiet, cwd=checkout) as process:
        while is_watched and process.poll() is None:
            with suppress(psutil.Error):
                parent = psutil.Process(process.pid)
                unshared = sum(child.memory_full_info().uss for child in parent.children())
                peak = max(peak, parent.memory_info().rss + unshared)
            time.sleep(_SAMPLE_SECONDS)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return peak
