"""Reading an Excel workbook into sheets."""

import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, Final

from prfmoo.errors import InputError, listed, warn
from prfmoo.limits import TABLE, TableSize
from prfmoo.tables.formats.merges import Merge, spread
from prfmoo.tables.formats.xlsx_cells import cell_value
from prfmoo.tables.sheets import TOP_ROWS, Cell, Row, Sheet, Tab, gather_rows

_TOP_CELLS: Final = 20_000
_MOST_NAMED: Final = 10
# Formats that are zip archives too: a part of each, and what that part holds.
_OTHER_FORMATS: Final = {
    "an OpenDocument file (.ods)": ("mimetype", b"opendocument"),
    "a Strict Open XML workbook": ("xl/workbook.xml", b"purl.oclc.org/ooxml/spreadsheetml"),
    "a binary workbook (.xlsb)": ("xl/workbook.bin", b""),
    "a Numbers file": ("Index/Document.iwa", b""),
}


def workbook_tabs(path: Path, content: bytes, most: TableSize = TABLE) -> list[Tab]:
    """Formulas give the values that they had when the workbook was saved."""
    from openpyxl import load_workbook  # slow to import, and most runs need none

    if not content.startswith(b"PK"):
        raise InputError.at(path, "is an old .xls or has a password. Save it as a plain .xlsx.")
    with _parsing(path):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _require_xlsx(path, archive, most.unpacked_bytes)
            # openpyxl reports this flag as set even where it is absent.
            flag = rb"""fullCalcOnLoad=["'](1|true)"""
            awaits_calculation = bool(re.search(flag, _part(archive, "xl/workbook.xml") or b""))
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, rich_text=True)
        if not book.worksheets:
            raise InputError.at(path, "has no sheet with cells.")
        return [
            Tab(
                _top(path, _Source(own, awaits_calculation)),
                own.sheet_state != "visible",
                partial(_whole, path, _Source(own, awaits_calculation), most),
            )
            for own in book.worksheets
        ]


@contextmanager
def _parsing(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        cause = f"is damaged, or not an .xlsx workbook ({error}). Save it again as .xlsx."
        raise InputError.at(path, cause) from None


def _part(archive: zipfile.ZipFile, name: str) -> bytes | None:
    return archive.read(name) if name in archive.namelist() else None


def _require_xlsx(path: Path, archive: zipfile.ZipFile, most: int) -> None:
    # zipfile never unpacks more than an entry declares, so the declared sizes can be trusted.
    if sum(entry.file_size for entry in archive.infolist()) > most:
        cause = f"unpacks to over {most // 2**20:,} MB. Remove the sheets not needed."
        raise InputError.at(path, cause)
    for what, (name, mark) in _OTHER_FORMATS.items():
        if (part := _part(archive, name)) is not None and mark in part:
            raise InputError.at(path, f'is {what}. Save it as a plain "Excel Workbook (.xlsx)".')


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

    def merges(self) -> list[Merge]:
        ranges = self._parser.merged_cells.mergeCell if self._parser.merged_cells else ()
        return [Merge(r.min_col - 1, r.min_row, r.max_col - 1, r.max_row) for r in ranges]

    def hides_row(self, number: int) -> bool:
        return _is_hidden(self._parser.row_dimensions.get(str(number), {}))

    def hidden_columns(self) -> list[range]:
        spans = filter(_is_hidden, self._parser.column_dimensions.values())
        return [range(int(own["min"]) - 1, int(own.get("max", own["min"]))) for own in spans]


def _is_hidden(dimension: dict[str, str]) -> bool:
    size = dimension.get("ht", dimension.get("width"))
    return dimension.get("hidden") in ("1", "true") or size in ("0", "0.0")


def _top(path: Path, source: _Source) -> Sheet:
    rows: list[Row] = []
    for row in islice(source.rows(), 100 * TOP_ROWS):  # a sheet may be formatted to its very end
        rows += gather_rows([row], path)
        if len(rows) == TOP_ROWS or sum(len(own.cells) for own in rows) > _TOP_CELLS:
            break
    return Sheet(path, source.title, rows)


def _whole(path: Path, source: _Source, most: TableSize) -> Sheet:
    place = f"{path}, sheet {source.title}"
    with _parsing(path):
        rows = gather_rows(source.rows(), place, most)
        hidden = _hidden_among(rows, source)
        if merges := source.merges():
            rows = spread(rows, merges, place, most)
    if hidden:
        warn(
            f"{place} has hidden cells, which count like the others: {listed(hidden, _MOST_NAMED)}."
        )
    if source.may_be_stale():
        warn(
            f"{place} has formulas that may be out of date, since the workbook was saved without "
            "being calculated. Set its calculation to automatic, and save it again."
        )
    return Sheet(path, source.title, rows)


def _hidden_among(rows: Sequence[Row], source: _Source) -> list[str]:
    from openpyxl.utils import get_column_letter

    hidden = [f"row {row.number}" for row in rows if source.hides_row(row.number)]
    if spans := source.hidden_columns():
        filled = Counter(at for row in rows for at, c in enumerate(row.cells) if c is not None)
        # A column with nothing but its heading is one that the analyst has no use for.
        used = (at for at in sorted(filled) if filled[at] > 1 and any(at in own for own in spans))
        hidden += [f"column {get_column_letter(at + 1)}" for at in used]
    return hidden
