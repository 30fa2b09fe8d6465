"""How soon the served page has its solved pick, and whether the server's memory stays level."""

import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from typing import Final
from urllib.parse import urlsplit

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

import prfmoo
from benchmark.timing import ROOT, Rows, run_command
from reference.browser import launch

_CAPS: Final = (4_000, 7_000, 10_000)  # on disassembly cost
_CHANGES: Final = 1_000
_WARM_UP: Final = 100  # changes
_SLOW_EVERY: Final = 250  # changes, after which the reasons and a curve are asked for too
_BROWSERS: Final = {
    "From a new limit to the recycler's solved pick on the page, against a run of one plan": (),
    # With no graphics card, drawing the parallel axes and the 3-D view falls to the processor.
    "The same, in a browser without WebGL": ("--disable-3d-apis",),
}

# It types a limit, and gives the seconds until a solved pick has replaced the stored one on screen.
_CHANGE: Final = """(input, cap) => new Promise((done) => {
  const started = performance.now();
  let hasWaited = false;
  const watcher = new MutationObserver(() => {
    hasWaited ||= document.body.dataset.pick === "stored";
    if (!hasWaited || document.body.dataset.pick !== "solved") return;
    watcher.disconnect();
    requestAnimationFrame(() => setTimeout(() => done((performance.now() - started) / 1000)));
  });
  watcher.observe(document.body, { attributeFilter: ["data-pick"] });
  input.value = cap;
  input.dispatchEvent(new Event("change", { bubbles: true }));
})"""


def response() -> Rows:
    scenario = prfmoo.example("recycler")
    result = prfmoo.explore(scenario, methods="exact")
    with _serving(result) as (address, server):
        words = ("--methods", "exact", "--points", 1, "--at-most")
        command = statistics.median(
            run_command(scenario, *words, f"disassembly_cost={cap}").seconds for cap in _CAPS
        )
        for measured, flags in _BROWSERS.items():
            on_page = statistics.median(_seconds_on_page(address, flags))
            yield measured, f"{on_page / command:.3f}× ({on_page:.2f} s against {command:.1f} s)"
        sizes = [_megabytes(server) for _ in _changes(address, dict(result.weights))]
        yield (
            f"Memory of the server and its workers after {_WARM_UP} and {_CHANGES:,} changes",
            f"{sizes[0]:,.0f} MB, then {sizes[-1]:,.0f} MB",
        )


@contextmanager
def _serving(result: prfmoo.Result) -> Iterator[tuple[str, psutil.Process]]:
    with tempfile.TemporaryDirectory() as folder:
        result.save(folder)
        command = [sys.executable, "-m", "prfmoo", "serve", folder, "--no-open"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=ROOT) as process:
            assert process.stdout is not None
            try:
                yield process.stdout.readline().split()[-1], psutil.Process(process.pid)
            finally:
                process.terminate()
                process.communicate()


def _seconds_on_page(address: str, flags: tuple[str, ...]) -> list[float]:
    with sync_playwright() as playwright:
        page = launch(playwright, *flags).new_page(viewport={"width": 1440, "height": 1000})
        page.set_default_timeout(120_000)  # WebGL is slow to start without a graphics card.
        page.goto(f"{address}#explore")
        page.wait_for_selector("#scatter .main-svg")
        times: list[float] = []
        for cap in _CAPS:
            page.wait_for_selector("body[data-pick=solved]:not([data-solving])")
            page.wait_for_timeout(1_500)  # The 3-D view is drawn after a pause.
            field = page.get_by_label("Disassembly cost at most")
            times.append(field.evaluate(_CHANGE, cap))
        return times


def _changes(address: str, weights: dict[str, float]) -> Iterator[None]:
    """Ask what the page would for random limits. It pauses after the warm-up and at the end."""
    target, random = urlsplit(address), np.random.default_rng(1)
    for change in range(1, _CHANGES + 1):
        question = {
            "rule": "weighted-sum",
            "weights": weights,
            "at_most": {"disassembly_cost": random.uniform(min(_CAPS), max(_CAPS))},
            "axes": ["disposal_cost", "profit"],
        }
        for topic in ["pick", "reasons", "curve"] if change % _SLOW_EVERY == 1 else ["pick"]:
            with closing(HTTPConnection(target.netloc)) as connection:
                connection.request("POST", target.path + topic, json.dumps(question))
                answer = json.load(connection.getresponse())
            assert "error" not in answer, answer
        if change in (_WARM_UP, _CHANGES):
            yield


def _megabytes(server: psutil.Process) -> float:
    unshared = sum(worker.memory_full_info().uss for worker in server.children())
    return float(server.memory_info().rss + unshared) / 1e6
