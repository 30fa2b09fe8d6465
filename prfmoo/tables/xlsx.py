"""Reading an Excel workbook into sheets."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from prfmoo import limits
from prfmoo.errors import InputError
from prfmoo.tables.sheets import Cell, Sheet, Unreadable, gather_rows

_NO_SAVED_VALUE = Unreadable(
    "is a formula with no saved value. Open the workbook in Excel or LibreOffice and save it."
)


def workbook_sheets(path: Path, content: bytes, is_wanted: Callable[[str], object]) -> list[Sheet]:
    """The sheets whose titles are wanted, or else all; then the rest, unread.

    Formulas give the values that they had when the workbook was saved.
    """
    if not content.startswith(b"PK"):
        raise InputError.at(path, "is an old .xls or has a password. Save it as a plain .xlsx.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            return _read(path, content, is_wanted)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        cause = f"is damaged, or not an .xlsx workbook ({error}). Save it again as .xlsx."
        raise InputError.at(path, cause) from None


def _read(path: Path, content: bytes, is_wanted: Callable[[str], object]) -> list[Sheet]:
    from openpyxl import load_workbook  # slow to import, and most runs need none

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile never unpacks more than an entry declares, so the declared sizes can be trusted.
        if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_WORKBOOK_BYTES:
            most = limits.UNPACKED_WORKBOOK_BYTES // 2**20
            raise InputError.at(path, f"unpacks to over {most} MB. Remove the sheets not needed.")
        has_formulas = any(
            re.search(rb"<(\w+:)?f[ >/]", archive.read(name))
            for name in archive.namelist()
            if "worksheets/" in name
        )
    values = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    formulas = load_workbook(io.BytesIO(content), read_only=True) if has_formulas else None
    visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
    titled = [sheet for sheet in values.worksheets if is_wanted(sheet.title)]
    wanted = titled or visible or values.worksheets[:1]

    def read(sheet: Any) -> Sheet:
        rows = _rows(sheet, formulas[sheet.title] if formulas else None)
        return Sheet(path, sheet.title, gather_rows(rows, f"{path}, sheet {sheet.title}"))

    others = [Sheet(path, sheet.title, []) for sheet in visible if sheet not in wanted]
    return [*map(read, wanted), *others]


def _rows(sheet: Any, with_formulas: Any) -> Iterator[tuple[int, list[Cell]]]:
    def rows_of(source: Any) -> Iterator[tuple[Any, ...]]:
        source.reset_dimensions()  # some programs declare a wrong size
        yield from source.iter_rows()

    twins = rows_of(with_formulas) if with_formulas else None
    for number, row in enumerate(rows_of(sheet), start=1):
        cells = [_value(cell) for cell in row]
        for column, twin in enumerate(next(twins) if twins else ()):
            # A formula that gave "" is saved as text, and is just an empty cell.
            if twin.data_type == "f" and cells[column] is None and row[column].data_type == "n":
                cells[column] = _NO_SAVED_VALUE
        yield number, cells


def _value(cell: Any) -> Cell:
    value = cell.value
    if value is None or isinstance(value, bool | datetime.date):
        return value
    if cell.data_type == "e":
        return Unreadable(f"holds the error {value}. Mend its formula, or empty the cell.")
    if not isinstance(value, int | float):
        return str(value)
    # Where the format carries meaning, hand on what the analyst sees.
    style = re.sub(r'".*?"|\\.', "", cell.number_format or "")
    if "%" in style:
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    if re.fullmatch("00+", style) and value == int(value):
        return f"{int(value):0{len(style)}d}"
    return float(value)
