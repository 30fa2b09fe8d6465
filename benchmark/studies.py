"""Studies: how they use a second worker, and how loading and reporting grow with their size."""

import shutil
import tempfile
from functools import partial
from pathlib import Path
from typing import Final
from unittest import mock

import prfmoo
from benchmark.timing import Rows, seconds
from prfmoo.exact.closed_form.closed_form_solver import ClosedFormSolver
from prfmoo.study import jobs
from prfmoo.study.manifest import RunLabel
from prfmoo.study.reference import Record
from prfmoo.study.store import REFERENCES, RUNS, JobStore

_REAL_SEEDS: Final = 5


def two_workers() -> Rows:
    """The time of two workers includes starting them."""
    methods = ["ga", "ga-feasible", "nsga2", "nsga3"]
    study = partial(
        prfmoo.run_study, prfmoo.example(), methods=methods, seeds=range(1, 7), evaluations=40_000
    )
    times, solves = [], []
    for workers in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            tally = Path(folder, "solves")
            with mock.patch("prfmoo.study.running.perform", partial(_counting_solves, tally)):
                times.append(seconds(partial(study, workers=workers, out=folder), repeats=1))
            solves.append(tally.stat().st_size)
    one, two = times
    yield (
        "Speed of two workers against one, 6 seeds of both GAs and both NSGAs",
        f"{one / two:.2f}× ({two:.0f} s against {one:.0f} s)",
    )
    yield (
        "Solves of that study's exact reference",
        f"{solves[1]} on two workers, {solves[0]} on one",
    )


def _counting_solves(tally: Path, job: jobs.Job) -> Record:
    """Perform the job, in whichever process, and add a byte to the file for each solve."""
    solve = ClosedFormSolver.reference_front
    with mock.patch.object(
        ClosedFormSolver, "reference_front", autospec=True, side_effect=solve
    ) as spy:
        record = jobs.perform(job)
    with tally.open("ab") as file:
        file.write(b"." * spy.call_count)
    return record


def reporting() -> Rows:
    """With two objectives, so that each run has a front to load and to draw."""
    methods = ["ga-feasible", "ga-feasible-sweep", "nsga2", "nsga3", "random"]
    with tempfile.TemporaryDirectory() as folder:
        real = Path(folder, "real")
        scenario, seeds = prfmoo.example("green-recycler"), range(_REAL_SEEDS)
        prfmoo.run_study(scenario, methods=methods, seeds=seeds, evaluations=4_000, out=real)
        times, sizes = [], []
        for runs in (500, 5_000):
            copy = _copied(real, Path(folder, str(runs)), runs // len(methods))
            times.append(seconds(partial(_report, copy), repeats=3))
            sizes.append((copy / "study.html").stat().st_size / 1e6)
    small, large = times
    yield (
        "Loading and reporting 5,000 saved runs against 500",
        f"{large / small:.1f}× ({large:.1f} s against {small:.1f} s); "
        f"page {sizes[1]:.1f} MB against {sizes[0]:.1f} MB",
    )


def _report(folder: Path) -> None:
    prfmoo.write_report(prfmoo.load_study(folder), folder / "study.html")


def _copied(real: Path, folder: Path, seeds: int) -> Path:
    """A study with this many seeds, whose runs are copies of the real ones."""
    manifest = JobStore(real).load_manifest()
    assert manifest is not None
    shutil.copytree(real / REFERENCES, folder / REFERENCES)
    (folder / RUNS).mkdir()
    runs: dict[RunLabel, str] = {}
    for label, key in manifest.runs.items():
        text = (real / RUNS / f"{key}.json").read_text("utf-8")
        for seed in range(label.seed, seeds, _REAL_SEEDS):
            runs[label._replace(seed=seed)] = copy = f"{len(runs):032x}"
            (folder / RUNS / f"{copy}.json").write_text(text.replace(key, copy), "utf-8")
    settings = manifest.settings | {"seeds": list(range(seeds))}
    JobStore(folder).save_manifest(manifest._replace(runs=runs, settings=settings))
    return folder
