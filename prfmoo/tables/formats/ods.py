"""Reading .ods and .xlsb workbooks with Calamine."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from itertools import product
from typing import Final
from xml.etree.ElementTree import Element, iterparse

from prfmoo.tables.formats.worksheet import NO_SAVED_VALUE, MergedRange, Worksheet, error_cell
from prfmoo.tables.sheets import Cell

_TABLE: Final = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TYPE: Final = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_PARAGRAPH: Final = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}p"
# Programs save an error as "", or even as 0. Only the displayed text reveals it in them all.
_ERROR: Final = re.compile(r"#[A-Z/0¡¿]+[!?]|#N/?[ABDV]|(Err|Fehler) ?:\d+")


def calamine_sheets(content: bytes) -> list[Worksheet]:
    """Read values and merged ranges, without formats or errors. A chart gives an empty sheet."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = []
    for metadata in book.sheets_metadata:
        sheet = Worksheet(metadata.name, metadata.visible != SheetVisibleEnum.Visible)
        sheets.append(sheet)
        if metadata.typ != SheetTypeEnum.WorkSheet:
            continue
        source = book.get_sheet_by_name(metadata.name)
        top, left = source.start or (0, 0)
        for number, values in enumerate(source.to_python(), top + 1):
            while values and values[-1] == "":
                values.pop()
            if values:
                sheet.cells[number] = [*[None] * left, *map(_cell, values)]
        for (top, left), (bottom, right) in source.merged_cell_ranges or ():
            sheet.merges.append(MergedRange(left, top + 1, right, bottom + 1))
    return sheets


def _cell(value: object) -> Cell:
    if isinstance(value, float | bool | datetime.date):
        return value
    return float(value) if isinstance(value, int) else str(value)


def ods_sheets(content: bytes) -> list[Worksheet]:
    """Read an .ods workbook, and add from its XML what Calamine leaves out."""
    sheets = calamine_sheets(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open("content.xml") as xml:
        elements = (element for _, element in iterparse(xml))
        for sheet in sheets:
            _add_details(sheet, elements)
    return sheets


def _add_details(sheet: Worksheet, elements: Iterator[Element]) -> None:
    """Add hidden rows and columns, merges, errors and formats, consuming one table's elements."""
    rows, columns = range(1), range(0)
    for element in elements:
        if element.tag == f"{_TABLE}table-column":
            columns = _next_span(columns, element, "columns")
            if _is_hidden(element):
                sheet.hidden_columns.append(columns)
        elif element.tag == f"{_TABLE}table-row":
            rows, cells = _next_span(rows, element, "rows"), range(0)
            if _is_hidden(element) and rows.start in sheet.cells:
                sheet.hidden_rows.update(rows)
            for cell in element:
                cells = _next_span(cells, cell, "columns")
                _add_cell_details(sheet, cell, rows, cells)
            element.clear()
        elif element.tag == f"{_TABLE}table":
            return


def _add_cell_details(sheet: Worksheet, cell: Element, rows: range, columns: range) -> None:
    down, across = (int(cell.get(f"{_TABLE}number-{n}-spanned", 1)) for n in ("rows", "columns"))
    if down * across > 1:
        sheet.merges.append(
            MergedRange(columns[0], rows[0], columns[0] + across - 1, rows[0] + down - 1)
        )
    paragraph, kind = cell.find(_PARAGRAPH), cell.get(_TYPE)
    shown = "" if paragraph is None else "".join(paragraph.itertext())
    is_unsaved = kind is None and paragraph is None and f"{_TABLE}formula" in cell.attrib
    if is_unsaved or _ERROR.fullmatch(shown):
        for row, column in product(rows, columns):
            sheet.put(row, column, NO_SAVED_VALUE if is_unsaved else error_cell(shown))
    elif number_format := _number_format(kind, shown):
        for row, column in product(rows, columns):
            sheet.format(row, column, number_format)


def _number_format(kind: str | None, shown: str) -> str | None:
    """An Excel number format for a cell's text, as far as it affects what the number means."""
    if kind not in ("float", "currency"):
        return "0%" if kind == "percentage" else None
    if re.fullmatch(r"0\d+", shown):
        return "0" * len(shown)
    unit = re.sub(r"[\d.,()+-]", "", shown).strip()
    return unit and f'0 "{unit}"'


def _next_span(last: range, element: Element, what: str) -> range:
    """The rows or columns that an element covers, given those that the `last` one covered."""
    return range(last.stop, last.stop + int(element.get(f"{_TABLE}number-{what}-repeated", 1)))


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"
