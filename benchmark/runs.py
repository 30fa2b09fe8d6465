"""Whole runs, start-up, and reading files."""

import math
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import prfmoo
from benchmark.front import SIZES, invented
from benchmark.timing import Rows, run_command, run_python, seconds
from prfmoo import size_limits as limits
from prfmoo.exact.price_range import bounded_facility
from prfmoo.search.encodings import ShareEncoding
from prfmoo.search.nsga import POPULATION, run_nsga
from prfmoo.search.task import Task


def default_runs() -> Rows:
    for name, scenario in {
        "the example": prfmoo.example(),
        **{f"{n:,} components": invented(n) for n in SIZES},
    }.items():
        run = run_command(scenario)
        shares = run.methods["hypervolume_share"]
        yield (
            f"Default run, {name}",
            f"{run.seconds:.0f} s, {run.sizes}; hypervolume "
            f"{shares['nsga2']:.1%} (NSGA-II), {shares['nsga3']:.1%} (NSGA-III)",
        )


def evaluation_share() -> Rows:
    """Decoding genes and working out their criteria, as a share of the whole search."""
    encoding = ShareEncoding(bounded_facility(prfmoo.example()))
    batch = np.random.default_rng(1).random((POPULATION, encoding.size))
    batches = range(math.ceil(40_000 / POPULATION))
    evaluating = seconds(
        lambda: [encoding.facility.evaluate(encoding.decode(batch)) for _ in batches]
    )
    for method in ("nsga2", "nsga3"):
        whole = seconds(
            partial(run_nsga, method, Task(encoding.facility, "shares", 1, 40_000)), repeats=3
        )
        yield f"Share of an {method} run spent evaluating plans", f"{evaluating / whole:.1%}"


def start_up() -> Rows:
    helping = seconds(partial(run_python, "-m", "prfmoo", "--help"))
    loading = seconds(partial(run_python, "-c", "import prfmoo.search.nsga, prfmoo.report.page"))
    yield (
        "`prfmoo --help` against loading pymoo and Plotly",
        f"{helping / loading:.2f}× ({helping:.2f} s against {loading:.2f} s)",
    )


def reading() -> Rows:
    sizes = (limits.COMPONENTS // 10, limits.COMPONENTS)
    times: dict[str, list[float]] = {"toml": [], "csv": [], "xlsx": []}
    for scenario in map(invented, sizes):
        with tempfile.TemporaryDirectory() as folder:
            paths = {kind: Path(folder, f"{kind}.{kind.replace('csv', 'toml')}") for kind in times}
            for kind in ("toml", "xlsx"):
                prfmoo.save_scenario(scenario, paths[kind])
            pd.DataFrame(scenario.to_dict()["components"]).to_csv(
                Path(folder, "p.csv"), index=False
            )
            settings = paths["toml"].read_text(encoding="utf-8").split("[[components]]")[0]
            paths["csv"].write_text(f'components = "p.csv"\n{settings}', encoding="utf-8")
            for kind, path in paths.items():
                times[kind].append(seconds(partial(prfmoo.load_scenario, path), repeats=3))
    for kind, (small, large) in times.items():
        yield (
            f"Reading {kind}, {sizes[1]:,} components against {sizes[0]:,}",
            f"{large / small:.1f}× ({large:.2f} s against {small:.2f} s)",
        )
