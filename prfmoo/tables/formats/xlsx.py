"""Reading .xlsx workbooks."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Final

from prfmoo.errors import InputError, warn
from prfmoo.size_limits import TableSize
from prfmoo.tables.formats.worksheet import (
    NO_SAVED_VALUE,
    Merge,
    Worksheet,
    damaged,
    error_cell,
    number_as_shown,
    top_of,
)
from prfmoo.tables.sheets import (
    Cell,
    Sheet,
    Tab,
    gather_rows,
)


class Archive(zipfile.ZipFile):
    """Finds a part as Excel does: in any letter case, and with either kind of slash."""

    def __init__(self, content: bytes) -> None:
        super().__init__(io.BytesIO(content))
        self._parts = {_key(part.filename): part for part in self.infolist()}

    def __contains__(self, name: str) -> bool:
        return _key(name) in self._parts

    def getinfo(self, name: str) -> zipfile.ZipInfo:
        return self._parts[_key(name)]


def _key(name: str) -> str:
    return name.replace("\\", "/").lstrip("/").lower()


def xlsx_tabs(path: Path, content: bytes, book_xml: bytes, most: TableSize) -> list[Tab]:
    """Formulas give the values that they had when the workbook was saved."""
    from openpyxl.reader.excel import ExcelReader  # slow to import, and most runs need none

    # openpyxl reports this flag as set even where it is absent.
    awaits_calculation = bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", book_xml))
    with parsing(path):
        reader: Any = ExcelReader(
            io.BytesIO(content), read_only=True, data_only=True, rich_text=True
        )
        reader.archive = reader.valid_files = Archive(content)
        reader.read()
        return [
            Tab(
                top_of(path, own.title, _Source(own, awaits_calculation).rows()),
                own.sheet_state != "visible",
                partial(_whole, path, _Source(own, awaits_calculation), most),
            )
            for own in reader.wb.worksheets
        ]


@contextmanager
def parsing(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError.at(path, damaged(error)) from None


class _Source:
    """One pass over a worksheet. Its layout is known once all its rows have been taken.

    This drives openpyxl's parser, because its read-only sheets drop formulas, merged ranges and
    what is hidden, and its ordinary ones fill every merged range, whatever the size.
    """

    def __init__(self, worksheet: Any, awaits_calculation: bool) -> None:
        self.title: str = worksheet.title
        self._worksheet, self._awaits_calculation = worksheet, awaits_calculation
        self._parser: Any = None
        self._has_formulas = False

    def rows(self) -> Iterator[tuple[int, list[Cell]]]:
        from openpyxl.cell.read_only import ReadOnlyCell
        from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

        sheet, book = self._worksheet, self._worksheet.parent

        class Parser(WorkSheetParser):
            def parse_cell(self, element: Any) -> Any:
                cell = ReadOnlyCell(sheet, **super().parse_cell(element))
                return cell, element.find(FORMULA_TAG) is not None

        with sheet._get_source() as xml:
            dates = book.epoch, book._date_formats, book._timedelta_formats
            self._parser = Parser(xml, sheet._shared_strings, True, *dates, rich_text=True)
            for number, found in self._parser.parse():
                cells: list[Cell] = [None] * max((cell.column for cell, _ in found), default=0)
                for cell, is_formula in found:
                    cells[cell.column - 1] = cell_value(cell, is_formula, self._awaits_calculation)
                    self._has_formulas |= is_formula
                yield number, cells

    def may_be_stale(self) -> bool:
        """Even a workbook that is calculated by hand is brought up to date on saving, as a rule."""
        own = self._worksheet.parent.calculation
        is_manual = own is not None and own.calcMode == "manual"
        return self._has_formulas and is_manual and False in (own.calcOnSave, own.calcCompleted)

    def layout(self) -> Worksheet:
        parser = self._parser
        ranges = parser.merged_cells.mergeCell if parser.merged_cells else ()
        spans = filter(_is_hidden, parser.column_dimensions.values())
        return Worksheet(
            self.title,
            merges=[Merge(r.min_col - 1, r.min_row, r.max_col - 1, r.max_row) for r in ranges],
            hidden_rows={int(at) for at, own in parser.row_dimensions.items() if _is_hidden(own)},
            hidden_columns=[range(int(s["min"]) - 1, int(s.get("max", s["min"]))) for s in spans],
        )


def _is_hidden(dimension: dict[str, str]) -> bool:
    size = dimension.get("ht", dimension.get("width"))
    return dimension.get("hidden") in ("1", "true") or size in ("0", "0.0")


def _whole(path: Path, source: _Source, most: TableSize) -> Sheet:
    place = f"{path}, sheet {source.title}"
    with parsing(path):
        rows, layout = gather_rows(source.rows(), place, most), source.layout()
    sheet = layout.sheet(path, rows, most)
    if source.may_be_stale():
        warn(
            f"{place} has formulas that may be out of date, since the workbook was saved without "
            "being calculated. Set its calculation to automatic, and save it again."
        )
    return sheet


_ZERO: Final = (0, datetime.time())  # the latter in a cell formatted as a date


_RAISED: Final = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


_LOWERED: Final = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def cell_value(cell: Any, is_formula: bool, awaits_calculation: bool) -> Cell:
    """Of openpyxl's cell. A program that cannot calculate saves no value for a formula, or 0."""
    value = cell.value
    # A formula that gave "" is saved as text, and is just an empty cell.
    is_gap = value is None and cell.data_type == "n"
    if is_formula and (is_gap or (awaits_calculation and value in _ZERO)):
        return NO_SAVED_VALUE
    if value is None or isinstance(value, bool | datetime.date):
        return value
    if cell.data_type == "e":
        return error_cell(value)
    if isinstance(value, int | float):
        return number_as_shown(value, cell.number_format or "")
    return _styled_text(value) if isinstance(value, list) else str(value)


def _styled_text(runs: list[Any]) -> str:
    """A 10 with a raised 3 is not 103. In a name, the plain digits will do."""
    text = "".join(map(str, runs))
    if re.search("[A-Za-z]", text):
        return text
    shifts = {"superscript": _RAISED, "subscript": _LOWERED}
    return "".join(
        run if isinstance(run, str) else run.text.translate(shifts.get(run.font.vertAlign, {}))
        for run in runs
    )
