"""Writing CSV files and workbooks, in which a user's text is never taken for a formula."""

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
    """Write a table as CSV.

    Floats keep every digit, and get at least `decimals` decimals. NaN becomes an empty cell, and
    booleans become "true" and "false".
    """
    non_numeric = table.select_dtypes(exclude="number")
    cells = {name: [_as_csv(value) for value in non_numeric[name]] for name in non_numeric}
    is_ascii = all("".join(texts).isascii() for texts in (list(table.columns), *cells.values()))
    text_columns = [(at, cells[name]) for at, name in enumerate(table.columns) if name in cells]
    figures = table.drop(columns=list(cells))
    # Without a byte-order mark, Excel misreads accents. With one, naive readers stumble.
    with path.open("w", encoding="utf-8" if is_ascii else "utf-8-sig", newline="") as file:
        # csv.writer would take twice as long, because it inspects every digit.
        file.write(",".join(map(_as_csv, table.columns)) + "\n")
        for rows in blocks(len(table), table.shape[1] // 16):
            for row, values in enumerate(figures.iloc[rows].to_numpy(dtype=float), rows.start):
                record = _as_texts(values.tolist(), decimals)
                for at, texts in text_columns:
                    record.insert(at, texts[row])
                file.write(",".join(record) + "\n")


def _as_texts(figures: list[float], decimals: int | None) -> list[str]:
    if decimals is None and figures:  # This is three times as fast as repr, with the same digits.
        return to_json(figures).decode()[1:-1].replace("NaN", "").split(",")
    return [
        "" if figure != figure else np.format_float_positional(figure, min_digits=decimals)
        for figure in figures
    ]


def _as_csv(value: object) -> str:
    """Format a cell that is not a number, escaping formulas and quoting where needed."""
    if isinstance(value, bool):
        return str(value).lower()
    text = "" if value is None or value != value else str(value)
    text = f"'{text}" if FORMULA_START.match(text) else text
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,"\r\n]', text) else text


class WorkbookWriter:
    """An .xlsx workbook that is written row by row."""

    def __init__(self) -> None:
        from openpyxl import Workbook  # It is slow to import, and most runs do not need it.

        self._book = Workbook(write_only=True)

    def sheet(self, title: str, widths: Iterable[float], freeze: str | None = None) -> Any:
        """Add a sheet with these column widths, frozen above and left of the cell `freeze`."""
        from openpyxl.utils import get_column_letter

        sheet = self._book.create_sheet(title)
        for number, width in enumerate(widths, start=1):
            sheet.column_dimensions[get_column_letter(number)].width = width
        sheet.freeze_panes = freeze
        return sheet

    def content(self, fill: Callable[["WorkbookWriter"], None]) -> bytes:
        """Have `fill` write the sheets, and return the bytes of the finished file."""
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
    """Make a cell for `sheet`. Its style is "heading", "note", "unused" or "" for plain."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font, PatternFill

    written = WriteOnlyCell(sheet, None if value != value else value)
    if isinstance(value, str):
        written.data_type = "s"  # openpyxl would take =x for a formula, and #N/A for an error.
        if FORMULA_START.match(value):
            written.quotePrefix = True  # It then stays text when the cell is edited.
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
