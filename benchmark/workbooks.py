"""Reading .ods: its time beside .xlsx, and the memory that small files with vast sheets take."""

import tempfile
from functools import partial
from pathlib import Path

import openpyxl

from benchmark.timing import Rows, run_python, seconds
from prfmoo import size_limits as limits
from prfmoo.tables.formats.detection import tabs_in
from reference.opendocument import ods_row, write_ods

_LAST_ROW, _LAST_COLUMN = 2**20 - 1, 2**14 - 1
_VAST = {
    "a million equal rows of 10 cells": [ods_row(1, down=10**6, across=10)],
    "5,000 equal rows of 10,000 cells": [ods_row(1, down=5_000, across=10_000)],
    "every cell filled": [ods_row("text", down=_LAST_ROW, across=_LAST_COLUMN)],
    "a text of 30,000 letters in 100,000 cells": [ods_row("x" * 30_000, down=100, across=1_000)],
    "a cell in the last row and column 90": [
        ods_row(1),
        ods_row(None, down=_LAST_ROW - 1),
        ods_row(*[None] * 89, 1),
    ],
}
_REFUSED = """
import sys, pathlib, prfmoo
from prfmoo.tables.formats.detection import tabs_in
try:
    tabs_in(pathlib.Path(sys.argv[1]), prfmoo.size_limits.HISTORY)[0].read()
except prfmoo.InputError:
    sys.exit(0)
sys.exit(1)
"""


def _read(path: Path) -> None:
    tabs_in(path, limits.HISTORY)[0].read()


def growth() -> Rows:
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for count in (10_000, 100_000):
            rows = [(45_000 + at % 999, f"Part {at % 99}", at / 100, at % 9) for at in range(count)]
            ods = write_ods(Path(folder, "f.ods"), (ods_row(*row) for row in rows))
            times.append(seconds(partial(_read, ods), repeats=3))
        book = openpyxl.Workbook()
        for row in rows:
            book.worksheets[0].append(row)
        book.save(xlsx := Path(folder, "f.xlsx"))
        plain = seconds(partial(_read, xlsx), repeats=3)
    small, large = times
    yield (
        "Reading .ods, 100,000 rows against 10,000",
        f"{large / small:.1f}× ({large:.2f} s against {small:.2f} s); as .xlsx {plain:.2f} s",
    )


def refusals() -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        for name, rows in _VAST.items():
            path = write_ods(Path(folder, "f.ods"), rows)
            refuse = partial(run_python, "-c", _REFUSED, path)
            yield (
                f"Refusing an .ods of {path.stat().st_size:,} bytes with {name}",
                f"{seconds(refuse, repeats=1):.1f} s, {refuse(is_watched=True) / 1e6:,.0f} MB",
            )
