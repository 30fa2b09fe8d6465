"""Saving a run's files."""

import itertools
import os
from collections.abc import Mapping
from pathlib import Path

from prfmoo.analysis.record import RunRecord
from prfmoo.analysis.result_tables import expected_table, price_list
from prfmoo.disk import HeldOpenError, Writer, digest, write_or_leave_out
from prfmoo.errors import Fault, InputError
from prfmoo.io.runs.folder import EXPECTED, PLANS, PRICES, SUMMARY, WORKBOOK, replacing_run
from prfmoo.io.runs.workbook import run_workbook
from prfmoo.tables.export import write_csv


def save_run(run: RunRecord, folder: Path, workbook: bool, more: Mapping[str, Writer]) -> None:
    """Write the run's files into `folder`, in place of any earlier run.

    `more` has writers for further files, such as the page. If one of those or the workbook cannot
    be written, it is left out and the rest is saved.
    """
    tables: dict[str, Writer] = {PLANS: lambda path: write_csv(run.plans, path)}
    if run.summary.recommended:
        prices = price_list(run.facility, run.listed())
        tables[PRICES] = lambda path: write_csv(prices, path, decimals=2)
        if run.scenario.periods:
            expected = expected_table(run.facility, run.listed())
            tables[EXPECTED] = lambda path: write_csv(expected, path)
    views, replanned = dict(more), run.replanned
    if workbook:
        views[WORKBOOK] = lambda path: path.write_bytes(run_workbook(run))

    with replacing_run(folder, [*tables, *views, SUMMARY]) as scratch:
        for name, write in tables.items():
            write(scratch / name)
        for name, write in views.items():
            write_or_leave_out(scratch / name, write)
        files = {path.name: digest(path) for path in sorted(scratch.iterdir())}
        summary = run.summary.model_copy(update={"files": files, "replanned": replanned})
        text = summary.model_dump_json(indent=2, by_alias=True)
        (scratch / SUMMARY).write_bytes(text.encode() + b"\n")


def save_or_set_aside(
    run: RunRecord, folder: Path, workbook: bool, more: Mapping[str, Writer]
) -> None:
    """Like `save_run`, but if another program holds a file open, save to a new subfolder.

    The error is still raised, and says where the run went.
    """
    try:
        save_run(run, folder, workbook, more)
    except HeldOpenError as error:
        folders = (folder / f"new-run-{number}" for number in itertools.count(1))
        aside = next(path for path in folders if not os.path.lexists(path))
        save_run(run, aside, workbook, more)
        where = Fault(str(aside), f"holds the new run instead. {folder} is as it was.")
        raise InputError([*error.faults, where]) from None
