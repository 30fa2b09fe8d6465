import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
import time

import distributed
import numpy as np
import pandas as pd
import psutil
import pytest
from pymoo.algorithms.moo.nsga3 import NSGA3
from support import FIXTURES, faults_of, survivors_of

import prfmoo
from prfmoo.study import jobs
from prfmoo.study.workers import on_this_machine

SETTINGS = {
    "changes": {"base": {}, "busy": {"product.passive_returns": 30}},
    "methods": ["ga", "nsga3", "exact"],
    "seeds": [1, 2, 3],
    "evaluations": 300,
    "points": 30,
}
RUNS = 2 * (3 + 3 + 1)  # the exact front is the same for every seed


@pytest.fixture(scope="module")
def expected(paper):
    return prfmoo.run_study(paper, workers=1, **SETTINGS)


def same(table, expected):
    tables = (frame.drop(columns="seconds", errors="ignore") for frame in (table, expected))
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_the_table_has_a_row_for_each_run_that_explore_would_give(paper, expected):
    assert len(expected) == 2 * 3 * 3
    assert expected["error"].isna().all()
    row = expected.query("change == 'busy' and method == 'nsga3' and seed == 3").iloc[0]
    busy = paper.changed({"product.passive_returns": 30})
    result = prfmoo.explore(busy, methods="nsga3,exact", seed=3, evaluations=300, points=30)
    assert row["score"] == result.pick(front="nsga3")["score"]
    assert row["hypervolume_share"] == result.methods.loc["nsga3", "hypervolume_share"]
    assert row["sorting_cost"] == 9 * 30


@pytest.mark.usefixtures("small_reference")
def test_all_plans_of_scenarios_with_different_streams_share_one_table(paper):
    table = prfmoo.run_study([paper, prfmoo.example("e-bike")], points=7, all_plans=True, workers=1)
    assert (
        table.groupby("scenario")["picked"].agg(["size", "sum"]).to_numpy().tolist() == [[7, 1]] * 2
    )
    assert table["price:PC:scrap"].notna().tolist() == [True] * 7 + [False] * 7


def test_a_killed_study_ends_its_workers_and_resumes_where_it_was(paper, expected, tmp_path):
    script = f"import prfmoo; prfmoo.run_study(prfmoo.example(), out='.', workers=2, **{SETTINGS})"
    study = psutil.Popen([sys.executable, "-c", script], cwd=tmp_path, stderr=subprocess.DEVNULL)
    while len(list(tmp_path.glob("runs/*.json"))) < 3:
        assert study.poll() is None
        time.sleep(0.01)
    workers = study.children(recursive=True)
    study.kill()
    study.wait()
    assert not survivors_of(workers)
    saved, done = len(list(tmp_path.glob("runs/*.json"))), []
    table = prfmoo.run_study(paper, out=tmp_path, progress=lambda n, _: done.append(n), **SETTINGS)
    assert saved < RUNS
    assert done == list(range(saved, RUNS + 1))
    assert not list(tmp_path.glob("runs/.*"))
    same(table, expected)
    runs = prfmoo.load_study(tmp_path).runs
    same(runs, expected[runs.columns])


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_dask_gives_the_same_table_even_when_a_worker_is_lost(paper, expected):
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=0, **loopback) as cluster,
        contextlib.ExitStack() as ending,
    ):
        address = cluster.scheduler_address
        # Without a nanny, which would spend seconds on starting a third.
        words = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        words += ["--nthreads", "1", "--host", "127.0.0.1", "--no-dashboard"]
        workers = [ending.enter_context(subprocess.Popen(words)) for _ in range(2)]
        for worker in workers:
            ending.callback(worker.kill)
        cluster.wait_for_workers(2, timeout=120)

        def kill_a_worker(done, total):
            if done == 2:
                workers[0].kill()

        same(
            prfmoo.run_study(paper, scheduler=address, progress=kill_a_worker, **SETTINGS), expected
        )
        assert [worker.poll() is None for worker in workers] == [False, True]
        entered = {"methods": [], "algorithms": {"x": NSGA3(np.eye(7))}, "evaluations": 21}
        assert prfmoo.run_study(paper, scheduler=address, **entered)["evaluations"].item() == 21


@pytest.mark.filterwarnings("error::prfmoo.PrfmooWarning")
def test_a_cluster_without_workers_is_named_before_the_wait(paper):
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=0, **loopback) as cluster,
        pytest.raises(prfmoo.PrfmooWarning, match="has no workers yet"),
    ):
        prfmoo.run_study(paper, scheduler=cluster.scheduler_address)


def test_a_scheduler_that_does_not_answer_is_bad_input(paper, monkeypatch):
    monkeypatch.setattr("prfmoo.study.workers._CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert "cannot be reached" in faults_of(prfmoo.run_study, paper, scheduler=address)


@pytest.mark.parametrize(
    "other",
    [
        {"changes": {"base": {"components.Chassis.weight": 0.69}}},
        {"changes": {"base": {"preferences.method": "eigenvector"}}},
        {"seeds": [2]},
        {"evaluations": 301},
        {"rule": "topsis"},
        {"all_plans": True},
    ],
)
@pytest.mark.usefixtures("small_reference", "no_search_gaps")
def test_changed_inputs_are_never_answered_from_old_results(paper, tmp_path, other):
    settings = {"methods": ["nsga2"], "evaluations": 300, "workers": 1}
    old = prfmoo.run_study(paper, out=tmp_path, **settings)
    new = prfmoo.run_study(paper, out=tmp_path, **settings | other)
    same(new, prfmoo.run_study(paper, **settings | other))
    assert not new.equals(old)


@pytest.mark.usefixtures("small_reference", "no_search_gaps")
def test_a_failing_run_is_reported_and_tried_again_and_loses_no_other(paper, tmp_path):
    record, expected = jobs._record, prfmoo.run_study(paper, workers=1, **SETTINGS)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jobs, "_record", lambda job: 1 / 0 if job.seed == 2 else record(job))
        with pytest.warns(prfmoo.PrfmooWarning, match="4 runs failed.*ZeroDivisionError"):
            table = prfmoo.run_study(paper, out=tmp_path, workers=1, **SETTINGS)
    worked = table["error"].isna()
    assert table["score"][worked].tolist() == expected["score"][worked].tolist()
    assert list(prfmoo.load_study(tmp_path).runs["error"].isna()) == list(worked)
    next(tmp_path.glob("runs/*.json")).write_text('{"format": 1, "ke')
    with pytest.warns(prfmoo.PrfmooWarning, match="is damaged"):
        same(prfmoo.run_study(paper, out=tmp_path, workers=1, **SETTINGS), expected)


@pytest.mark.filterwarnings("error::prfmoo.PrfmooWarning")
@pytest.mark.parametrize("changed", ["prfmoo", "pymoo"])
def test_runs_of_other_code_are_named_and_can_be_redone(paper, tmp_path, changed):
    settings = {"methods": ["optimum", "max-profit"], "out": tmp_path, "workers": 1}
    fresh = prfmoo.run_study(paper, **settings)
    path = next(tmp_path.glob("runs/*.json"))
    record = json.loads(path.read_bytes())
    record["origin"][changed], record["plans"]["score"] = "older", [1.0]
    path.write_text(json.dumps(record))
    with pytest.warns(prfmoo.PrfmooWarning, match=f"1 run came .*{changed} older, now.*redo=True"):
        assert 1.0 in prfmoo.run_study(paper, **settings)["score"].tolist()
    done = []
    same(
        prfmoo.run_study(paper, redo=True, progress=lambda n, _: done.append(n), **settings), fresh
    )
    assert done == [1, 2]
    same(prfmoo.run_study(paper, **settings), fresh)


@pytest.mark.parametrize(
    "damage", [{"origin": "0.2.0"}, {"origin": None}, {"origin": []}, {"figures": 1}, {"plans": []}]
)
@pytest.mark.parametrize("redo", [False, True])
def test_a_record_with_a_part_of_the_wrong_kind_is_done_again(paper, tmp_path, damage, redo):
    settings = {"methods": "optimum", "out": tmp_path, "workers": 1, "redo": redo}
    fresh = prfmoo.run_study(paper, **settings)
    (path,) = tmp_path.glob("runs/*.json")
    whole = path.read_bytes()
    path.write_text(json.dumps(json.loads(whole) | damage))
    with pytest.warns(prfmoo.PrfmooWarning, match="is damaged, so that run is done again"):
        same(prfmoo.run_study(paper, **settings), fresh)
    assert path.read_bytes() == whole


def test_an_edit_of_the_model_counts_as_other_code(tmp_path, monkeypatch):
    shutil.copytree(jobs._PACKAGE / "model", tmp_path / "model")
    monkeypatch.setattr(jobs, "_PACKAGE", tmp_path)
    before, path = jobs.provenance.__wrapped__(), tmp_path / "model" / "facility.py"
    path.write_bytes(path.read_bytes().replace(b"\r", b"").replace(b"\n", b"\r\n"))
    assert jobs.provenance.__wrapped__() == before
    path.write_bytes(path.read_bytes().replace(b" + ", b" - "))
    assert jobs.provenance.__wrapped__() != before


def test_a_run_that_kills_its_process_fails_alone():
    numbers = {str(number): number for number in range(6)}
    records = dict(on_this_machine(lambda n: os._exit(1) if n == 2 else {"n": n}, numbers, 2))
    assert "process died" in records.pop("2")["error"]
    assert records == {key: {"n": n} for key, n in numbers.items() if n != 2}


def test_the_study_of_format_1_still_opens_without_a_new_run(paper, tmp_path, monkeypatch):
    shutil.copytree(FIXTURES / "study-format-1", tmp_path, dirs_exist_ok=True)
    monkeypatch.delattr(jobs, "_record")
    with pytest.warns(prfmoo.PrfmooWarning, match=r"2 runs came from other code \(prfmoo 0.1.0"):
        table = prfmoo.run_study(paper, methods=["ga", "exact"], out=tmp_path, workers=1)
    assert table["error"].isna().all()
    assert table["score"][1] == pytest.approx(1507.9564, abs=1e-4)
    assert list(prfmoo.load_study(tmp_path).runs["scenario"]) == ["Discarded PCs"] * 2


def test_the_study_of_format_2_opens_without_a_new_run(tmp_path, monkeypatch):
    scenario = prfmoo.load_scenario(FIXTURES / "scenario-format-2.toml")
    settings = {"methods": ["nsga2", "optimum"], "evaluations": 12, "all_plans": True, "workers": 1}
    best = prfmoo.run_study(scenario, methods="optimum", workers=1)["score"].item()
    shutil.copytree(FIXTURES / "study-format-2", tmp_path, dirs_exist_ok=True)
    monkeypatch.delattr(jobs, "_record")
    table = prfmoo.run_study(scenario, out=tmp_path, **settings)
    assert table["error"].isna().all()
    assert table["score"].max() == pytest.approx(best, rel=1e-8)
    assert table["revenue_gap"].isna().any()
    assert table["recovery_rate"].between(0, 1).all()


@pytest.mark.usefixtures("small_reference")
def test_a_released_study_goes_on_with_its_encoding_and_budgets(tmp_path):
    scenario = prfmoo.load_scenario(FIXTURES / "scenario-format-2.toml")
    settings = {"evaluations": 12, "all_plans": True, "workers": 1, "seeds": [1, 2]}
    shutil.copytree(FIXTURES / "study-format-2", tmp_path, dirs_exist_ok=True)
    resumed, shares, levels = (
        prfmoo.run_study(scenario, methods="nsga2", **settings, **more).query("seed == 2")
        for more in ({"out": tmp_path}, {"encoding": "shares"}, {})
    )
    assert (set(resumed["encoding"]), set(levels["encoding"])) == ({"shares"}, {"levels"})
    assert list(resumed["score"]) == list(shares["score"]) != list(levels["score"])
    released = jobs.Job("", "ga-feasible", 1, "profit", None, None, False)
    budgets = [jobs.budget_of(released._replace(encoding=name)) for name in (None, "shares")]
    assert budgets == [4_412, 40_000]


def test_the_study_of_format_3_opens_without_a_new_run(tmp_path, monkeypatch):
    scenario = prfmoo.load_scenario(FIXTURES / "scenario-format-3/scenario.toml")
    fresh = prfmoo.run_study(scenario, methods="optimum", workers=1)
    shutil.copytree(FIXTURES / "study-format-3", tmp_path, dirs_exist_ok=True)
    monkeypatch.delattr(jobs, "_record")
    table = prfmoo.run_study(scenario, methods="optimum", out=tmp_path, workers=1)
    assert list(table.columns) == list(fresh.columns)
    assert table["score"].item() == pytest.approx(fresh["score"].item(), rel=1e-6)


def test_the_study_of_format_4_resumes_only_for_its_objectives(tmp_path, monkeypatch):
    shutil.copytree(FIXTURES / "study-format-4", tmp_path, dirs_exist_ok=True)
    scenario = prfmoo.load_scenario(tmp_path / "scenario.toml")
    settings = {"points": 4, "all_plans": True, "out": tmp_path, "workers": 1}
    monkeypatch.delattr(jobs, "_record")
    table = prfmoo.run_study(scenario, objectives="profit,landfill", **settings)
    assert table["supported"].tolist() == [True, False, False, True]
    with pytest.warns(prfmoo.PrfmooWarning, match="1 run failed"):
        prfmoo.run_study(scenario, objectives=["revenue", "landfill"], **settings)


def test_scenarios_with_different_criteria_share_a_table(paper):
    press = prfmoo.load_scenario(FIXTURES / "study-format-4/scenario.toml")
    in_tonnes = press.changed({"criteria.landfill.unit": "t"})
    with pytest.warns(prfmoo.PrfmooWarning, match="landfill is in kg in some rows, and in t"):
        table = prfmoo.run_study(
            {"paper": paper, "kg": press, "t": in_tonnes}, points=4, all_plans=True, workers=1
        ).set_index("scenario")
    assert table.loc["paper", ["landfill", "supported"]].isna().all(axis=None)
    # The press costs 500 and 1 a kg, so weights choose all or nothing.
    curve = table.loc["kg"]
    assert curve["supported"].tolist() == [True, False, False, True]
    assert list(curve["profit"][1:]) == pytest.approx(list(curve["landfill"][1:] - 1500))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            {"changes": {"dear": {"product.sorting_yield": 2}}},
            "change 'dear', product.sorting_yield: 2 is not",
        ),
        ({"changes": {"product.sorting_yield": 0.5}}, "must map labels to changes"),
        ({"objectives": ["profit", "carbon"]}, "objectives: 'carbon' is no criterion"),
        (
            {"objectives": "profit,revenue", "changes": {"a": {"objectives": ["CD", "profit"]}}},
            "change 'a', objectives: the study names them too",
        ),
        ({"at_least": {"profit": 1e9}}, "change 'base', profit at least"),
        ({"seeds": 30}, "range(30)"),
        ({"methods": ["nsga"]}, "Did you mean"),
        ({"workers": 0}, "workers: 0 is not between"),
    ],
)
def test_a_bad_study_is_refused_before_anything_runs(paper, tmp_path, settings, message):
    assert message in faults_of(prfmoo.run_study, paper, out=tmp_path / "out", **settings)
    assert not list(tmp_path.iterdir())
