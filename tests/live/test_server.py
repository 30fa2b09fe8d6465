"""`prfmoo serve`: its answers against a run's, and its guards on a server that the tests start."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from http.client import HTTPConnection
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest
from support import FIXTURES, ROOT, snapshot, survivors_of
from typer.testing import CliRunner

import prfmoo
from prfmoo.cli.app import app
from prfmoo.live import solving
from prfmoo.live.solving import Question
from prfmoo.live.workers import MOST_WAITING
from prfmoo.run.result import record_of
from prfmoo.scenario.schema import criteria_of

QUESTION = {"rule": "profit", "weights": {"revenue": 1, "acquisition_cost": 1}}


@pytest.fixture
def picked(monkeypatch, few_draws, no_margins, small_reference):
    """The answer to a question about a scenario. A plan comes unpacked, as a row."""
    monkeypatch.setattr(solving, "plan_rows", lambda _, plans: plans.iloc[0])
    monkeypatch.setattr("prfmoo.run.exploration.run_notes", lambda *_, **__: [])

    def answer(scenario, runs_caps=None, **asked):
        settings = SimpleNamespace(at_most=runs_caps, at_least={})
        run = SimpleNamespace(scenario=scenario, summary=SimpleNamespace(settings=settings))
        return solving.pick(run, Question(**asked))

    return answer


def recommended(scenario, weights, **options):
    weighted = scenario.changed({"preferences.weights": weights})
    return prfmoo.explore(weighted, methods="exact", points=1, **options).pick()


def assert_same(plan, expected):
    figures = ["revenue", "disposal_cost", "acquisition_cost", "profit", "score"]
    assert list(plan[figures]) == pytest.approx(list(expected[figures]), rel=1e-6, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "rule", "at_most", "at_least"),
    [
        ("recycler", "profit", {"disassembly_cost": 4_000}, {}),
        ("it-refurbisher", "weighted-sum", {"holding_cost": 200}, {"recovery_rate": 0.9}),
        (
            "green-recycler",
            "weighted-sum",
            {"disposal_cost": 4_000},
            {"profit": 1e5, "revenue": 2e5},
        ),
    ],
)
def test_a_pick_is_a_runs_and_earns_its_claim(picked, name, rule, at_most, at_least):
    scenario = prfmoo.example(name)
    names, random = criteria_of(scenario).objective_names, np.random.default_rng(1)
    weights = {objective: random.random() for objective in names}
    asked = {"rule": rule, "weights": weights, "at_most": at_most, "at_least": at_least}
    plan = picked(scenario, **asked)["plan"]
    assert_same(plan, recommended(scenario, **asked))
    assert not plan["gap_is_lower_bound"]
    earned = prfmoo.evaluate(scenario, plan).plan
    assert earned["feasible"]
    assert earned["profit"] == pytest.approx(plan["profit"], rel=1e-6)


def test_the_range_of_offers_is_derived_afresh(picked, paper):
    scenario = paper.changed({"acquisition.max_price": None})
    asked = {"rule": "weighted-sum", "weights": {"revenue": 5, "disassembly_cost": 1}}
    assert_same(picked(scenario, **asked)["plan"], recommended(scenario, **asked))


def test_the_best_profit_on_a_front_without_profit_is_not_proven(picked, paper):
    weights = {"revenue": 1, "disposal_cost": 4}
    scenario = paper.changed({"objectives": list(weights)})
    plan = picked(scenario, rule="profit", weights=weights)["plan"]
    assert_same(plan, recommended(scenario, weights, rule="profit"))
    assert plan["gap_is_lower_bound"]


@pytest.mark.usefixtures("picked")
def test_an_earlier_releases_run_is_solved_as_today():
    result = prfmoo.load_result(FIXTURES / "run-format-3-follow")
    plan = solving.pick(record_of(result), Question(**QUESTION))["plan"]
    assert_same(plan, recommended(result.scenario, **QUESTION))


def test_the_nearest_limits_can_be_met_and_keep_the_runs_own(picked, paper):
    asked = QUESTION | {"at_most": {"disassembly_cost": 900}}
    answer = picked(paper, asked["at_most"], **asked, at_least={"recovery_rate": 1})
    (way,) = answer["nearest"]
    assert way["at_most"] == asked["at_most"]
    plan = recommended(paper, **QUESTION, **way)
    assert plan["recovery_rate"] == pytest.approx(0.9462, abs=1e-4)  # a run's refusal names this


@contextmanager
def serving(folder):
    shutil.copytree(FIXTURES / "run-format-1", folder / "prfmoo-run")
    files = snapshot(folder)
    with subprocess.Popen(
        [sys.executable, "-m", "prfmoo", "serve", "--no-open"],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            address = urlsplit(process.stdout.readline().split()[-1])

            def send(topic="", body=None, start=address.path, **headers):
                text = json.dumps(body) if isinstance(body, dict) else body
                with closing(HTTPConnection("127.0.0.1", address.port, timeout=60)) as connection:
                    connection.request("POST" if body else "GET", start + topic, text, headers)
                    response = connection.getresponse()
                    return response.status, response.read().decode()

            yield SimpleNamespace(
                process=process, address=address, send=send, folder=folder, files=files
            )
        finally:
            process.kill()


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    """The tests share a server until one of them stops it."""
    with ExitStack() as running:
        yield cache(lambda: running.enter_context(serving(tmp_path_factory.mktemp("served"))))


@pytest.fixture
def server(started):
    yield (server := started())
    if server.process.poll() is not None:
        started.cache_clear()


def test_it_listens_on_the_loopback_alone(server):
    connections = psutil.Process(server.process.pid).net_connections()
    listening = [tuple(one.laddr) for one in connections if one.status == psutil.CONN_LISTEN]
    assert listening == [("127.0.0.1", server.address.port)]


@pytest.mark.parametrize("asked", [("",), ("pick", QUESTION)])
def test_it_needs_its_token_host_and_origin(server, asked):
    assert server.send(*asked, Origin=f"http://{server.address.netloc}")[0] == 200
    for fault in (
        {"start": "/"},
        {"start": "/%C3%A9/"},
        {"start": f"{server.address.path[:-2]}/"},
        {"Host": f"other.invalid:{server.address.port}"},
        {"Origin": "http://other.invalid"},
        {"Origin": "null"},
    ):
        assert server.send(*asked, **fault)[0] == 403, fault


@pytest.mark.parametrize(
    ("topic", "body", "status", "words"),
    [
        ("pick", "[" * 5_000, 400, "question: Invalid JSON"),
        ("pick", " " * 20_000, 413, "too long"),
        ("pick", QUESTION | {"rule": "topsis"}, 400, "rule: "),
        ("pick", QUESTION | {"out": "here"}, 400, "out: "),
        ("pick", QUESTION | {"at_least": {"profit": np.nan}}, 400, "at_least, profit: "),
        ("pick", QUESTION | {"at_least": {"profit": 1e300}}, 400, "at_least, profit: "),
        ("pick", QUESTION | {"at_most": {"loss_chance": 0.1}}, 400, "cannot be limited"),
        ("reasons", QUESTION | {"weights": {"revenue": 0}}, 400, "all weights are 0"),
        ("curve", QUESTION | {"axes": ["profit", "recovery_rate"]}, 400, "needs two of profit"),
        ("curve", QUESTION | {"axes": ["profit", "profit"]}, 400, "needs two of profit"),
        ("curve", QUESTION, 400, "needs two of profit"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_bad_question_is_refused(server, topic, body, status, words):
    got, text = server.send(topic, body)
    assert got == status
    assert words in json.loads(text)["error"]


def test_it_serves_no_file(server):
    for path in ("plans.csv", "prfmoo-run/plans.csv", "../prfmoo-run/plans.csv", "pick"):
        assert server.send(path) == (404, "There is no such page.")


def test_a_curve_has_its_axes_in_order_and_keeps_the_limits(server):
    asked = QUESTION | {"axes": ["disposal_cost", "profit"], "at_least": {"profit": 2_000}}
    costs, profits = np.transpose(json.loads(server.send("curve", asked)[1])["points"])
    assert [profits.max(), profits.min()] == pytest.approx([2_914, 2_000], abs=0.5)
    assert (np.diff(costs) < 0).all()


@pytest.mark.skipif(sys.platform != "linux", reason="It needs process groups and forked workers.")
def test_a_long_solve_holds_up_neither_a_pick_nor_ctrl_c_and_nothing_is_written(server):
    with ThreadPoolExecutor(MOST_WAITING + 2) as tabs:
        # These weights lose money, which a run warns of.
        losing = {"rule": "weighted-sum", "weights": {"disposal_cost": 1}}
        assert "Why this plan" in server.send("reasons", losing)[1]
        workers = psutil.Process(server.process.pid).children()
        slow = sorted(workers, key=lambda worker: (worker.create_time(), worker.pid))[1:]
        for worker in slow:
            worker.suspend()
        flood = [tabs.submit(server.send, "reasons", QUESTION) for _ in range(MOST_WAITING + 2)]
        assert next(as_completed(flood, 60)).result()[0] == 429
        assert "plan" in json.loads(server.send("pick", QUESTION)[1])

        os.killpg(server.process.pid, signal.SIGINT)
        printed, errors = server.process.communicate(timeout=60)
    assert (server.process.returncode, errors) == (0, "")
    assert not survivors_of(workers)
    assert printed.endswith("Stopped.\n")
    assert sorted(asked.result()[0] for asked in flood) == [429] + [503] * (MOST_WAITING + 1)
    assert snapshot(server.folder) == server.files


@pytest.mark.parametrize(
    ("folder", "words"),
    [("run-format-1", "--port: "), ("absent", "absent: "), ("study-format-1", "holds no summary")],
)
def test_it_does_not_start_without_a_run_and_a_free_port(folder, words):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        options = ["--no-open", "--port", str(taken.getsockname()[1])]
        outcome = CliRunner().invoke(app, ["serve", str(FIXTURES / folder), *options])
    assert outcome.exit_code == 2
    assert words in outcome.output
