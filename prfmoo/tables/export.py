"""Writing CSV files and worksheets in which users' text stays text."""

import io
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd
from pydantic_core import to_json

from prfmoo.arrays import blocks
from prfmoo.tables.sheets import FORMULA_START


def write_csv(table: pd.DataFrame, path: Path, decimals: int | None = None) -> None:
    """Floats keep every digit, and at least `decimals`. NaN is empty; booleans are words."""
    worded = table.select_dtypes(exclude="number")
    cells = {name: [_as_csv(value) for value in worded[name]] for name in worded}
    is_ascii = all("".join(texts).isascii() for texts in (list(table.columns), *cells.values()))
    places = [(at, cells[name]) for at, name in enumerate(table.columns) if name in cells]
    figures = table.drop(columns=list(cells))
    # Without a byte-order mark, Excel misreads accents. With one, naive readers stumble.
    with path.open("w", encoding="utf-8" if is_ascii else "utf-8-sig", newline="") as file:
        # Not csv.writer, which takes twice as long for looking at every digit.
        file.write(",".join(map(_as_csv, table.columns)) + "\n")
        for rows in blocks(len(table), table.shape[1] // 16):
            for row, own in enumerate(figures.iloc[rows].to_numpy(dtype=float), rows.start):
                record = _as_texts(own.tolist(), decimals)
                for at, texts in places:
                    record.insert(at, texts[row])
                file.write(",".join(record) + "\n")


def _as_texts(figures: list[float], decimals: int | None) -> list[str]:
    if decimals is None and figures:  # three times as fast as repr, with the same digits
        return to_json(figures).decode()[1:-1].replace("NaN", "").split(",")
    return [
        "" if own != own else np.format_float_positional(own, min_digits=decimals)
        for own in figures
    ]


def _as_csv(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    text = "" if value is None or value != value else str(value)
    text = f"'{text}" if FORMULA_START.match(text) else text
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,"\r\n]', text) else text


class WorkbookWriter:
    """A workbook written row by row."""

    def __init__(self) -> None:
        from openpyxl import Workbook  # slow to import, and most runs need none

        self._book = Workbook(write_only=True)

    def sheet(self, title: str, widths: Iterable[float], freeze: str | None = None) -> Any:
        from openpyxl.utils import get_column_letter

        sheet = self._book.create_sheet(title)
        for number, width in enumerate(widths, start=1):
            sheet.column_dimensions[get_column_letter(number)].width = width
        sheet.freeze_panes = freeze
        return sheet

    def content(self, fill: Callable[["WorkbookWriter"], None]) -> bytes:
        buffer = io.BytesIO()
        try:
            fill(self)
            self._book.save(buffer)
        except BaseException:
            # Each sheet streams to a temporary file. Left open, it would print a traceback later.
            for sheet in self._book.worksheets:
                with suppress(Exception):
                    cast(Any, sheet).close()
            raise
        return buffer.getvalue()


def cell(sheet: Any, value: Any, style: str = "", number_format: str | None = None) -> Any:
    """A cell in one of the styles "heading", "note" and "unused", or plain."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font, PatternFill

    written = WriteOnlyCell(sheet, None if value != value else value)
    if isinstance(value, str):
        written.data_type = "s"  # openpyxl would take =x for a formula, and #N/A for an error
        if FORMULA_START.match(value):
            written.quotePrefix = True  # so that it stays text when the cell is edited
    if number_format:
        written.number_format = number_format
        written.alignment = Alignment(horizontal="right")
    if style == "heading":
        written.font = Font(bold=True)
        written.fill = PatternFill("solid", fgColor="DDE8F3")
    elif style == "note":
        written.font = Font(italic=True, color="555555")
    elif style == "unused":
        written.fill = PatternFill("solid", fgColor="EEEEEE")
    return written
