"""Saves that meet each other, a full disk or a kill, and sizes at the limit."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import moocore
import numpy as np
import pandas as pd
import psutil
import pytest
from support import snapshot, survivors_of
from typer.testing import CliRunner

import prfmoo
from prfmoo.cli.app import app
from prfmoo.decision import indicators

EXACT = ["--methods", "exact", "--points", "20", "--no-report"]


@pytest.fixture(scope="module")
def runs(paper):
    return [prfmoo.explore(paper, methods="exact", points=points) for points in (5, 9)]


@pytest.mark.filterwarnings("error::prfmoo.PrfmooWarning")
def test_saves_and_reads_of_one_folder_take_turns(runs, tmp_path):
    def save_and_read(number):
        runs[number % 2].save(tmp_path / "run")
        return prfmoo.load_result(tmp_path / "run").plans

    with ThreadPoolExecutor(3) as threads:
        for plans in threads.map(save_and_read, range(12)):
            assert any(plans.equals(run.plans) for run in runs)
    assert set(snapshot(tmp_path / "run")) == {"plans.csv", "prices.csv", "summary.json"}


def test_a_file_is_on_disk_before_it_takes_its_name(runs, paper, tmp_path, monkeypatch):
    synced, replace, was_synced = set(), Path.replace, []

    def checked_replace(source, target):
        was_synced.append(source.stat().st_ino in synced)
        return replace(source, target)

    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.add(os.fstat(descriptor).st_ino))
    monkeypatch.setattr(Path, "replace", checked_replace)
    prfmoo.save_scenario(paper, tmp_path / "s.toml")
    runs[0].save(tmp_path)
    assert was_synced == [True] * 4


@pytest.mark.parametrize(
    ("words", "room"),
    [
        (["-m", "prfmoo", "init", "s.toml"], 1_000),
        (["-m", "prfmoo", "init", "s.xlsx"], 1_000),
        (["-m", "prfmoo", "run", "--xlsx", *EXACT], 20_000),
    ],
)
def test_a_full_disk_gives_one_error_and_leaves_no_cut_file(tmp_path, words, room):
    resource = pytest.importorskip("resource")
    run = subprocess.run(
        [sys.executable, "-B", *words],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert (run.returncode, run.stderr.count("\n")) == (2, 1), run.stderr
    assert "cannot be written" in run.stderr
    assert all(len(content) < room for content in snapshot(tmp_path).values())


def test_a_reader_ends_with_a_killed_parent_even_while_it_holds_the_interpreter(tmp_path):
    (tmp_path / "endless.py").write_text(
        "import itertools\ndef read(name): open(name, 'w').close(); sum(itertools.repeat(0))"
    )
    script = "import endless, prfmoo.tables.formats.isolation as apart\n"
    script += "apart.read_in_subprocess(endless.read, 'begun', 'vast.ods', 2**40)"
    parent = psutil.Popen([sys.executable, "-c", script], cwd=tmp_path)
    while not (tmp_path / "begun").exists():
        assert parent.poll() is None
        time.sleep(0.01)
    children = parent.children(recursive=True)
    parent.kill()
    parent.wait()
    assert children
    assert not survivors_of(children)


@pytest.mark.usefixtures("small_reference")
def test_a_tilde_is_the_home_folder_in_every_command(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    for words in (
        ["init", "~/s.toml"],
        ["run", "~/s.toml", "--out=~/res", *EXACT],
        ["report", "~/res"],
    ):
        assert CliRunner().invoke(app, words, catch_exceptions=False).exit_code == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["res", "s.toml"]
    assert (tmp_path / "res" / "report.html").is_file()


def test_an_edit_of_the_plans_table_leaves_the_result_alone(runs):
    before, plans = runs[1].pick(), runs[1].plans
    plans.loc[plans["plan"] == before["plan"], "revenue"] = -1e9
    pd.testing.assert_series_equal(runs[1].pick(), before)


def test_a_very_dense_front_is_measured_on_a_sample(paper, monkeypatch):
    whole = prfmoo.explore(paper, methods="exact", points=4_000).methods.loc["exact"]
    sizes, hypervolume = [], moocore.hypervolume
    monkeypatch.setattr(indicators, "_MOST_MEASURED", 2_000)
    monkeypatch.setattr(
        moocore,
        "hypervolume",
        lambda room, **options: sizes.append(len(room)) or hypervolume(room, **options),
    )
    sampled = prfmoo.explore(paper, methods="exact", points=4_000).methods.loc["exact"]
    assert sizes[-1] == 2_000
    assert 0 < whole["hypervolume_share"] - sampled["hypervolume_share"] < 0.005
    assert np.isclose(sampled["score_shortfall"], 0)
