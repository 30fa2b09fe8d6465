"""Saving a run's files."""

from collections.abc import Mapping
from pathlib import Path

from prfmoo.disk import Writer, digest
from prfmoo.run.breakdown import price_list
from prfmoo.run.expected import expected_table
from prfmoo.run.folder import EXPECTED, PLANS, PRICES, SUMMARY, WORKBOOK, replace_run
from prfmoo.run.record import RunRecord
from prfmoo.run.workbook import run_workbook
from prfmoo.tables.export import write_csv


def save_run(run: RunRecord, folder: Path, workbook: bool, more: Mapping[str, Writer]) -> None:
    """`more` are further files of the run, such as its page."""
    prices = price_list(run.facility, run.listed()) if run.summary.recommended else None
    writers = {PLANS: lambda path: write_csv(run.plans, path), **more}
    if prices is not None:
        writers[PRICES] = lambda path: write_csv(prices, path, decimals=2)
    if prices is not None and run.scenario.periods:
        expected = expected_table(run.facility, run.listed())
        writers[EXPECTED] = lambda path: write_csv(expected, path)
    if workbook:
        writers[WORKBOOK] = lambda path: path.write_bytes(run_workbook(run))
    others, replanned = list(writers), run.replanned

    def write_summary(path: Path) -> None:
        files = {name: digest(path.with_name(name)) for name in others}
        summary = run.summary.model_copy(update={"files": files, "replanned": replanned})
        path.write_bytes(summary.model_dump_json(indent=2).encode() + b"\n")

    writers[SUMMARY] = write_summary
    replace_run(folder, writers)
