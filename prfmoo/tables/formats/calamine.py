"""The values in an .ods, .xlsb or strict .xlsx workbook. Calamine tells of no errors or formats."""

import datetime
import io

from prfmoo.tables.formats.merges import Merge
from prfmoo.tables.formats.worksheet import Worksheet
from prfmoo.tables.sheets import Cell


def bare_sheets(content: bytes) -> list[Worksheet]:
    """One for each of the workbook's tabs. That of a chart is empty."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = []
    for about in book.sheets_metadata:
        sheets.append(sheet := Worksheet(about.name, about.visible != SheetVisibleEnum.Visible))
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        found = book.get_sheet_by_name(about.name)
        top, left = found.start or (0, 0)
        for number, values in enumerate(found.to_python(), top + 1):
            while values and values[-1] == "":
                values.pop()
            if values:
                sheet.cells[number] = [*[None] * left, *map(_cell, values)]
        for (top, left), (bottom, right) in found.merged_cell_ranges or ():
            sheet.merges.append(Merge(left, top + 1, right, bottom + 1))
    return sheets


def _cell(value: object) -> Cell:
    if isinstance(value, float | bool | datetime.date):
        return value
    return float(value) if isinstance(value, int) else str(value)
