"""Outputs that another program holds, and faults in a page, cost no work."""

import errno
import json
from pathlib import Path

import pytest
from support import FIXTURES, flowed, snapshot

import prfmoo

pytestmark = pytest.mark.usefixtures("small_reference")

RUN = ("run", "--methods", "exact", "--points", 1, "--out", "out")
BOOK = FIXTURES / "workbooks" / "paper.ods"
FIT = ("fit", BOOK, "--scenario", BOOK, "--out", "out")


def fail(*_, **__):
    raise ZeroDivisionError("invented")


@pytest.fixture
def held(monkeypatch):
    """The names of files that can be read but neither written nor moved, as under Excel."""
    names, open_path, replace = set(), Path.open, Path.replace

    def refuse_if_held(path):
        if path.name in names and path.parent.name == "out":
            raise PermissionError(errno.EACCES, "Permission denied", str(path))

    def opened(path, mode="r", *more, **named):
        if mode not in ("r", "rb"):
            refuse_if_held(path)
        return open_path(path, mode, *more, **named)

    monkeypatch.setattr(Path, "open", opened)
    monkeypatch.setattr(Path, "replace", lambda old, new: refuse_if_held(new) or replace(old, new))
    return names


@pytest.mark.parametrize(
    ("words", "work", "name"),
    [
        ((*RUN, "--no-report"), "explore", "prices.csv"),
        ((*RUN, "--no-report"), "explore", "run.xlsx"),  # which the new run would remove
        (("report", "out"), "write_report", "report.html"),
        (("compare", "out", "out", "--out", "out/report.html"), "compare", "report.html"),
        (FIT, "fit_demand", "curves.csv"),
    ],
)
def test_an_open_file_stops_a_command_before_its_work(
    command, paper, held, monkeypatch, words, work, name
):
    prfmoo.explore(paper, methods="exact", points=1).save("out", workbook=True)
    for other in ("report.html", "curves.csv"):
        Path("out", other).write_text("open")
    before = snapshot(Path("out"))
    held.add(name)
    monkeypatch.setattr(prfmoo, work, fail)
    refused = command(*words)
    assert (refused.exit_code, snapshot(Path("out"))) == (2, before)
    assert f"{name}: cannot be written: Permission denied. If it is open in" in refused.stderr


def test_a_folder_that_cannot_be_made_is_found_by_trying(command, monkeypatch, tmp_path):
    monkeypatch.setattr(prfmoo, "explore", fail)
    refused = command("run", "--out", f"new/{'x' * 300}")
    assert "Choose another folder" in refused.stderr
    assert not list(tmp_path.iterdir())


def test_a_run_is_set_aside_if_a_file_is_opened_while_it_works(command, held, monkeypatch):
    command(*RUN, "--no-report")
    before, explore = Path("out/prices.csv").read_bytes(), prfmoo.explore
    monkeypatch.setattr(
        prfmoo, "explore", lambda *a, **k: held.add("prices.csv") or explore(*a, **k)
    )
    done = command(*RUN, "--no-report", "--set", "product.sorting_cost=2")
    assert (done.exit_code, Path("out/prices.csv").read_bytes()) == (2, before)
    assert "new-run-1: holds the new run" in done.stderr
    assert prfmoo.load_result("out/new-run-1").scenario.product.sorting_cost == 2


def test_a_fit_whose_last_file_cannot_be_swapped_in_leaves_the_earlier_fit(
    command, held, monkeypatch
):
    command(*FIT)
    before = snapshot(Path("out"))
    monkeypatch.setattr("prfmoo.fit.output_files.require_replaceable", lambda *_: None)
    held.add("paper-fitted.xlsx")
    assert command(*FIT, "--curve", "exponential").exit_code == 2
    assert snapshot(Path("out")) == before


@pytest.mark.parametrize(
    ("words", "maker", "lost", "kept"),
    [
        (RUN, "prfmoo.report.page.render", "report.html", "prices.csv"),
        ((*RUN, "--xlsx"), "prfmoo.io.runs.saving.run_workbook", "run.xlsx", "report.html"),
        (FIT, "prfmoo.report.fit_page.render_fit", "fit.html", "curves.csv"),
    ],
)
def test_a_fault_in_a_page_or_workbook_costs_no_other_file(
    command, monkeypatch, words, maker, lost, kept
):
    monkeypatch.setattr(maker, fail)
    done = command(*words)
    assert done.exit_code == 1
    assert f"{lost} is left out" in flowed(done.output)
    assert kept in done.stdout
    assert (Path("out", lost).exists(), Path("out", kept).exists()) == (False, True)


def test_a_facility_in_which_no_part_is_left_as_is_gets_its_files(command):
    command("init", "it.toml", "--example", "it-refurbisher")
    changes = ["components.*.remanufacture_yield=1", "uncertainty=none", "horizon=1"]
    done = command(*RUN, "it.toml", "--xlsx", *(f"--set={change}" for change in changes))
    assert done.exit_code == 0
    files = json.loads(Path("out/summary.json").read_bytes())["files"]
    assert {"report.html", "run.xlsx", "prices.csv"} < set(files)
