"""This checkout against earlier releases, which are taken from git's history."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import prfmoo
from benchmark.facility import LARGE, MID
from benchmark.timing import ROOT, Rows, run_command
from reference.invented import invented_facility, invented_scenario

FORMAT_2, FORMAT_3 = "8ba31df", "a729a00"
_ROUNDS = 3
# Only the public interface is the same in every release. The first call pays for the imports.
_SCRIPT = """
import json, sys, time, warnings
import prfmoo
warnings.simplefilter("ignore")
given = json.load(sys.stdin)
scenario = prfmoo.example(given) if isinstance(given, str) else prfmoo.Scenario.from_dict(given)
{warm_up}
times = []
for _ in range({repeats}):
    started = time.perf_counter()
    {work}
    times.append(time.perf_counter() - started)
print(min(times))
"""
_UNCERTAINTY = {
    "products.*.passive_returns": 0.15,
    "products.*.returns_per_price": 0.25,
    "components.*.high_grade_yield": 0.05,
    "resources.*.available": 0.05,
}


def fronts() -> Rows:
    cases = [
        ("paper-pc", "paper-pc", None, 9),
        ("e-bike", "e-bike", None, 9),
        ("recycler", "recycler", None, 1),
        ("it-refurbisher", "it-refurbisher", None, 1),
        ("1,000 components", invented_scenario(1, 1_000), None, 5),
        ("4 products, 25 components, 12 periods", invented_facility(1, *MID), 500, 1),
        ("10 products, 100 components, 12 periods", invented_facility(1, *LARGE), 100, 1),
    ]
    for name, scenario, points, repeats in cases:
        work, warm_up = f"prfmoo.exact_front(scenario, {points})", "prfmoo.exact_front(scenario, 1)"
        outcome = against(FORMAT_3, work, scenario, warm_up, repeats)
        yield f"Exact front of {name}: time against {FORMAT_3}", outcome


def risk() -> Rows:
    scenario = invented_facility(1, 40, 250, 6) | {"uncertainty": _UNCERTAINTY}
    work = 'prfmoo.explore(scenario, methods="exact", points=1).risks()'
    name = "Best plan and `risks()` of 40 products, 250 components, 6 periods"
    yield f"{name}: time against {FORMAT_3}", against(FORMAT_3, work, scenario, rounds=1)


def default_run() -> Rows:
    recycler = prfmoo.example("recycler")
    with _release(FORMAT_3) as release:
        rounds = [
            [run_command(recycler, checkout=checkout) for checkout in (ROOT, release)]
            for _ in range(_ROUNDS)
        ]
        ours, theirs = (
            (
                statistics.median(run.seconds for run in runs),
                runs[0].peak() / 1e6,
                runs[0].page / 1e6,
            )
            for runs in zip(*rounds, strict=True)
        )
    figures = zip(("time", "peak memory", "page"), ("s", "MB", "MB"), ours, theirs, strict=True)
    for what, unit, now, then in figures:
        yield (
            f"Default run of the recycler: {what} against {FORMAT_3}",
            f"{now / then:.2f}× ({now:.3g} {unit} against {then:.3g} {unit})",
        )


@contextmanager
def _release(commit: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, "prfmoo"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def against(
    commit: str,
    work: str,
    scenario: object = "recycler",
    warm_up: str = "",
    repeats: int = 1,
    rounds: int = _ROUNDS,
) -> str:
    """The time of a line of Python, here and in that release."""
    script = _SCRIPT.format(work=work, warm_up=warm_up, repeats=repeats)

    def seconds(checkout: Path) -> float:
        done = subprocess.run(
            [sys.executable, "-c", script],
            input=json.dumps(scenario).encode(),
            stdout=subprocess.PIPE,
            cwd=checkout,
            env=os.environ | {"PYTHONPATH": str(checkout)},
            check=True,
        )
        return float(done.stdout)

    with _release(commit) as release:
        times = [(seconds(ROOT), seconds(release)) for _ in range(rounds)]  # in turn
    now, then = map(statistics.median, zip(*times, strict=True))
    return f"{now / then:.2f}× ({now:.3g} s against {then:.3g} s)"
