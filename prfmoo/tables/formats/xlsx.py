"""Reading .xlsx workbooks with openpyxl."""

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
    MergedRange,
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

_ZERO: Final = (0, datetime.time())  # In a cell formatted as a date, 0 is read as midnight.
_RAISED: Final = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_LOWERED: Final = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


class Archive(zipfile.ZipFile):
    """A zip archive that finds a part as Excel does: in any letter case, and with either slash."""

    def __init__(self, content: bytes) -> None:
        super().__init__(io.BytesIO(content))
        self._parts = {_part_key(part.filename): part for part in self.infolist()}

    def __contains__(self, name: str) -> bool:
        return _part_key(name) in self._parts

    def getinfo(self, name: str) -> zipfile.ZipInfo:
        return self._parts[_part_key(name)]


def _part_key(name: str) -> str:
    return name.replace("\\", "/").lstrip("/").lower()


def xlsx_tabs(path: Path, content: bytes, book_xml: bytes, most: TableSize) -> list[Tab]:
    """Open a workbook's sheets. Formulas give the values that they had when it was saved."""
    from openpyxl.reader.excel import ExcelReader  # It is slow to import, and seldom needed.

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
                top_of(path, worksheet.title, _SheetReader(worksheet, awaits_calculation).rows()),
                worksheet.sheet_state != "visible",
                partial(_read_sheet, path, _SheetReader(worksheet, awaits_calculation), most),
            )
            for worksheet in reader.wb.worksheets
        ]


@contextmanager
def parsing(path: Path) -> Iterator[None]:
    """Report any error in the block as a damaged file, and silence openpyxl's warnings."""
    try:
        with warnings.catch_warnings(action="ignore"):  # They concern styles and extensions.
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise InputError.at(path, damaged(error)) from None


class _SheetReader:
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
            for number, parsed in self._parser.parse():
                cells: list[Cell] = [None] * max((cell.column for cell, _ in parsed), default=0)
                for cell, is_formula in parsed:
                    cells[cell.column - 1] = _cell_value(cell, is_formula, self._awaits_calculation)
                    self._has_formulas |= is_formula
                yield number, cells

    def may_be_stale(self) -> bool:
        """Whether formulas were saved without being calculated.

        Manual calculation alone does not imply this, since a workbook is usually calculated on
        saving.
        """
        settings = self._worksheet.parent.calculation
        is_manual = settings is not None and settings.calcMode == "manual"
        is_skipped = is_manual and False in (settings.calcOnSave, settings.calcCompleted)
        return self._has_formulas and is_skipped

    def layout(self) -> Worksheet:
        """The merged ranges and the hidden rows and columns, once `rows` has been exhausted."""
        parser = self._parser
        ranges = parser.merged_cells.mergeCell if parser.merged_cells else ()
        spans = filter(_is_hidden, parser.column_dimensions.values())
        return Worksheet(
            self.title,
            merges=[
                MergedRange(r.min_col - 1, r.min_row, r.max_col - 1, r.max_row) for r in ranges
            ],
            hidden_rows={int(at) for at, row in parser.row_dimensions.items() if _is_hidden(row)},
            hidden_columns=[range(int(s["min"]) - 1, int(s.get("max", s["min"]))) for s in spans],
        )


def _is_hidden(dimension: dict[str, str]) -> bool:
    size = dimension.get("ht", dimension.get("width"))
    return dimension.get("hidden") in ("1", "true") or size in ("0", "0.0")


def _read_sheet(path: Path, reader: _SheetReader, most: TableSize) -> Sheet:
    place = f"{path}, sheet {reader.title}"
    with parsing(path):
        rows, layout = gather_rows(reader.rows(), place, most), reader.layout()
    sheet = layout.sheet(path, rows, most)
    if reader.may_be_stale():
        warn(
            f"{place} has formulas that may be out of date, since the workbook was saved without "
            "being calculated. Set its calculation to automatic, and save it again."
        )
    return sheet


def _cell_value(cell: Any, is_formula: bool, awaits_calculation: bool) -> Cell:
    """Convert an openpyxl cell. Programs that cannot calculate save a formula as empty or 0."""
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
    """Join runs of rich text, keeping raised and lowered digits so that 10³ does not become 103.

    Text with letters is a name, in which plain digits will do.
    """
    text = "".join(map(str, runs))
    if re.search("[A-Za-z]", text):
        return text
    shifts = {"superscript": _RAISED, "subscript": _LOWERED}
    return "".join(
        run if isinstance(run, str) else run.text.translate(shifts.get(run.font.vertAlign, {}))
        for run in runs
    )
