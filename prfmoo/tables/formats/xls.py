"""An Excel 95-2003 workbook, read by xlrd."""

import io
from contextlib import suppress
from typing import Any

from prfmoo.errors import InputError
from prfmoo.tables.formats.cells import error_cell, number_as_shown
from prfmoo.tables.formats.merges import Merge
from prfmoo.tables.formats.worksheet import LOCKED, Worksheet, damaged
from prfmoo.tables.sheets import Cell


def xls_sheets(content: bytes) -> list[Worksheet]:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            formatting_info=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,  # some exporters chain their sectors loosely
        )
    except xlrd.XLRDError as error:
        raise InputError.at("", LOCKED if "encrypted" in str(error) else damaged(error)) from None
    return [_worksheet(sheet) for sheet in book.sheets()]


def _worksheet(sheet: Any) -> Worksheet:
    return Worksheet(
        sheet.name,
        bool(sheet.visibility),
        {at + 1: [_cell(cell, sheet.book) for cell in row] for at, row in enumerate(sheet) if row},
        [Merge(left, top + 1, right - 1, end) for top, end, left, right in sheet.merged_cells],
        {at + 1 for at, row in sheet.rowinfo_map.items() if row.hidden},
        [range(at, at + 1) for at, column in sheet.colinfo_map.items() if column.hidden],
    )


def _cell(cell: Any, book: Any) -> Cell:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if isinstance(cell.value, str):
        return cell.value or None
    if cell.ctype == xlrd.XL_CELL_DATE:
        with suppress(OverflowError):  # too large for a date, so it is a number
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return str(moment.time()) if 0 <= cell.value < 1 else moment
    style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return number_as_shown(cell.value, (style and style.format_str) or "General")
