"""Writing a study's tables and page over those of an earlier study, and over no other files."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any, Final

import numpy as np
import pandas as pd

from prfmoo.analysis.summary import GENERATOR
from prfmoo.disk import (
    Writer,
    digest,
    keep_if_edited,
    refuse_foreign_files,
    require_replaceable,
    require_writable_folder,
    scratch_in,
    swap_in,
    write_or_leave_out,
)
from prfmoo.errors import InputError
from prfmoo.io.runs.folder import PLANS, SUMMARY
from prfmoo.study.latex import study_latex
from prfmoo.study.results import Study
from prfmoo.study.verdict import caveats, method_paragraph, verdict
from prfmoo.tables.export import WorkbookWriter, cell, write_csv

PAGE: Final = "study.html"
_WORKBOOK: Final = "study.xlsx"
_LATEX: Final = "tables.tex"
NAMES: Final = (PAGE, _WORKBOOK, _LATEX, "runs.csv", "summary.csv", "tests.csv")
_LISTING: Final = ".prfmoo-tables.json"  # each table that a study wrote here, with its digest
_PAGE_MARK: Final = f'<meta name="generator" content="{GENERATOR}">'.encode()


def require_writable(folder: Path) -> None:
    """Refuse, before any long work, a folder in which a study would fail or would do harm."""
    if (folder / SUMMARY).is_file() and (folder / PLANS).is_file():
        raise InputError.at(folder, "holds a run. Choose another folder for the study.")
    require_writable_folder(folder)
    require_free(folder, NAMES)


def require_free(folder: Path, names: Collection[str]) -> None:
    """Refuse to replace a file that is locked, or that no study wrote."""
    require_replaceable(folder, names)
    ours = set(_listed(folder))
    if (folder / PAGE).is_file():  # A page may be made after the study.
        with (folder / PAGE).open("rb") as page:
            if _PAGE_MARK in page.read(1000):
                ours.add(PAGE)
    refuse_foreign_files(folder, names, ours, "study")


def save_study(study: Study, folder: Path, write_page: Writer) -> list[str]:
    """Replace all of a study's files at once, and return the names of those that were written."""
    tables = {"summary": study.summary, "tests": study.tests, "runs": study.runs}
    views: dict[str, Writer] = {
        PAGE: write_page,
        _WORKBOOK: lambda path: path.write_bytes(_workbook(study, tables)),
        _LATEX: lambda path: path.write_bytes(study_latex(study).encode()),
    }
    with scratch_in(folder) as scratch:
        for title, table in tables.items():
            write_csv(_with_plain_cells(table), scratch / f"{title}.csv")
        for name, write in views.items():
            write_or_leave_out(scratch / name, write)
        require_free(folder, NAMES)
        for name, saved_digest in _listed(folder).items():
            keep_if_edited(folder / name, saved_digest, "study")
        written = [name for name in NAMES if (scratch / name).exists()]
        digests = {name: digest(scratch / name) for name in written if name != PAGE}
        (scratch / _LISTING).write_text(json.dumps(digests), encoding="utf-8")
        swap_in(folder, scratch, [name for name in (*NAMES, _LISTING) if (folder / name).is_file()])
    return written


def _listed(folder: Path) -> dict[str, str]:
    try:
        digests = json.loads((folder / _LISTING).read_bytes())
        return {name: digests[name] for name in NAMES if name in digests}
    except (OSError, ValueError, TypeError):
        return {}


def _with_plain_cells(table: pd.DataFrame) -> pd.DataFrame:
    """Counts and flags as Python's own values, so that a seed is not written as 1.0."""
    others = table.select_dtypes(exclude=float)
    plain = others.astype(object).where(others.notna(), None)
    return pd.concat([plain, table.select_dtypes(float)], axis=1)[table.columns]


def _workbook(study: Study, tables: dict[str, pd.DataFrame]) -> bytes:
    def fill(book: WorkbookWriter) -> None:
        sheet = book.sheet("verdict", [42, 120])
        notes = [("Bear in mind", note) for note in caveats(study)]
        for heading, text in (*verdict(study), *notes, ("Method", method_paragraph(study))):
            sheet.append([cell(sheet, heading, "heading"), _wrapped(cell(sheet, text))])
        for title, table in tables.items():
            sheet = book.sheet(title, [max(len(name) + 2, 18) for name in table.columns], "A2")
            sheet.append([cell(sheet, name, "heading") for name in table.columns])
            for row in _with_plain_cells(table).itertuples(index=False, name=None):
                # A spreadsheet has no infinity, which stands for a run without a feasible plan.
                sheet.append([cell(sheet, "no plan" if v == np.inf else v) for v in row])

    return WorkbookWriter().content(fill)


def _wrapped(written: Any) -> Any:
    from openpyxl.styles import Alignment  # It is slow to import.

    written.alignment = Alignment(wrap_text=True, vertical="top")
    return written
