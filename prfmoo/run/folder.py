"""Replacing a run's files all together or not at all, and touching no others."""

import json
import shutil
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Final

from prfmoo.disk import (
    Writer,
    keep_if_edited,
    require_ours,
    require_writable_folder,
    scratch_in,
    sync,
    undisturbed,
)
from prfmoo.run.summary import GENERATOR

SUMMARY: Final = "summary.json"
PLANS: Final = "plans.csv"
PRICES: Final = "prices.csv"
EXPECTED: Final = "expected.csv"
REPORT: Final = "report.html"
WORKBOOK: Final = "run.xlsx"
_NAMES: Final = (PLANS, PRICES, EXPECTED, REPORT, WORKBOOK, SUMMARY)
_REPORT_MARK: Final = f'<meta name="generator" content="{GENERATOR}">'.encode()
# Holds the earlier run while files are swapped. If it is there, a swap was cut short.
_PREVIOUS: Final = ".prfmoo-previous"


def whole_run(folder: Path) -> Path:
    """Where the folder's last complete run lies."""
    return folder / _PREVIOUS if (folder / _PREVIOUS / SUMMARY).is_file() else folder


def require_writable(folder: Path, names: Collection[str]) -> None:
    """Refuse a folder that cannot be written to, or in which a name is somebody else's file."""
    require_writable_folder(folder)
    if names:
        with undisturbed(folder):
            require_ours(folder, names, _our_files(folder), "run")


def replace_run(folder: Path, writers: Mapping[str, Writer]) -> None:
    """Write each file aside, then swap them in. An earlier run's other files go."""
    require_writable_folder(folder)
    with scratch_in(folder) as scratch:
        require_ours(folder, writers, _our_files(folder), "run")
        for name, write in writers.items():
            write(scratch / name)
        _roll_back(folder, scratch)
        earlier = _our_files(folder)
        for name, written in _listed(folder).items():
            if name in (PLANS, PRICES, EXPECTED, WORKBOOK):
                keep_if_edited(folder / name, written, "run")
        (scratch / _PREVIOUS).mkdir()
        for name in earlier:
            shutil.copyfile(folder / name, scratch / _PREVIOUS / name)
        (scratch / _PREVIOUS / "incoming").write_text("\n".join(writers), encoding="utf-8")
        for path in scratch.rglob("*"):
            sync(path)
        (scratch / _PREVIOUS).rename(folder / _PREVIOUS)
        sync(folder)
        try:
            for name in writers:
                (scratch / name).replace(folder / name)
            for name in earlier - set(writers):
                (folder / name).unlink()
            sync(folder)
            (folder / _PREVIOUS).rename(scratch / _PREVIOUS)
        except BaseException:
            _roll_back(folder, scratch)
            raise


def _incoming(folder: Path) -> set[str]:
    """The files that an unfinished swap was bringing in."""
    listing = folder / _PREVIOUS / "incoming"
    return set(listing.read_text(encoding="utf-8").split()) if listing.is_file() else set()


def _roll_back(folder: Path, scratch: Path) -> None:
    previous = folder / _PREVIOUS
    if previous.is_dir():
        for name in _NAMES:
            kept, current = previous / name, folder / name
            if kept.is_file():
                # A file that was never swapped may be locked, which is what stopped the swap.
                if not current.is_file() or current.read_bytes() != kept.read_bytes():
                    shutil.copy2(kept, current)
            elif name in _incoming(folder):
                current.unlink(missing_ok=True)
        shutil.rmtree(previous.rename(scratch / _PREVIOUS))


def _listed(folder: Path) -> dict[str, str]:
    """The files that the folder's summary says its run wrote, with their digests."""
    try:
        summary = json.loads((whole_run(folder) / SUMMARY).read_bytes())
        return {**summary["files"], SUMMARY: ""} if summary["generator"] == GENERATOR else {}
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return {}  # no run of ours is here


def _our_files(folder: Path) -> set[str]:
    listed = _incoming(folder) | set(_listed(folder))
    if (folder / REPORT).is_file():  # a page may be made after the run
        with (folder / REPORT).open("rb") as page:
            is_ours = _REPORT_MARK in page.read(1000)
        listed = listed | {REPORT} if is_ours else listed - {REPORT}
    return {name for name in _NAMES if name in listed and (folder / name).is_file()}
