"""Replacing a run's files all together or not at all, and touching no others."""

import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Final

from prfmoo.analysis.summary import GENERATOR
from prfmoo.disk import (
    PREVIOUS,
    keep_if_edited,
    refuse_foreign_files,
    require_replaceable,
    require_writable_folder,
    scratch_in,
    swap_in,
)

SUMMARY: Final = "summary.json"
PLANS: Final = "plans.csv"
PRICES: Final = "prices.csv"
EXPECTED: Final = "expected.csv"
REPORT: Final = "report.html"
WORKBOOK: Final = "run.xlsx"
_NAMES: Final = (PLANS, PRICES, EXPECTED, REPORT, WORKBOOK, SUMMARY)
_REPORT_MARK: Final = f'<meta name="generator" content="{GENERATOR}">'.encode()


def whole_run(folder: Path) -> Path:
    """The folder of the last complete run, which is the backup if a save was interrupted."""
    return folder / PREVIOUS if (folder / PREVIOUS / SUMMARY).is_file() else folder


def require_writable(folder: Path, names: Collection[str]) -> None:
    """Refuse, before any long work, a `folder` into which these `names` could not be saved."""
    require_writable_folder(folder)
    if folder.is_dir():
        with scratch_in(folder):
            _require_free(folder, names)


@contextmanager
def replacing_run(folder: Path, names: Collection[str]) -> Iterator[Path]:
    """Yield a scratch folder for the files with these `names`, and then swap them into `folder`."""
    require_writable_folder(folder)
    with scratch_in(folder) as scratch:
        _require_free(folder, names)
        yield scratch
        _require_free(folder, names)  # a large page takes long enough for a file to be opened
        for name, saved_digest in _saved_digests(folder).items():
            if name in (PLANS, PRICES, EXPECTED, WORKBOOK):
                keep_if_edited(folder / name, saved_digest, "run")
        swap_in(folder, scratch, _our_files(folder))


def _require_free(folder: Path, names: Collection[str]) -> None:
    """Refuse to replace a file that is locked, or that no run wrote."""
    require_replaceable(folder, names)
    ours = _our_files(folder)
    refuse_foreign_files(folder, names, ours, "run")
    if SUMMARY in names:  # a new run also removes the earlier one's other files
        require_replaceable(folder, ours - set(names))


def _saved_digests(folder: Path) -> dict[str, str]:
    """The files that the folder's summary says its run wrote, with their digests."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        return {**summary["files"], SUMMARY: ""} if summary["generator"] == GENERATOR else {}
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return {}  # no run of ours is here


def _our_files(folder: Path) -> set[str]:
    """The names of the files in the folder that a run wrote."""
    listed = set(_saved_digests(folder))
    if (folder / REPORT).is_file():  # a page may be made after the run
        with (folder / REPORT).open("rb") as page:
            is_ours = _REPORT_MARK in page.read(1000)
        listed = listed | {REPORT} if is_ours else listed - {REPORT}
    return {name for name in _NAMES if name in listed and (folder / name).is_file()}
