"""Reading the formats that go by the name .xls: binary, HTML and XML 2003."""

import datetime
import email
import io
import re
from collections.abc import Mapping
from contextlib import suppress
from html.parser import HTMLParser
from typing import Any, Final
from xml.etree.ElementTree import Element, iterparse

from prfmoo.errors import InputError
from prfmoo.tables.formats.worksheet import (
    LOCKED,
    NO_SAVED_VALUE,
    MergedRange,
    Worksheet,
    damaged,
    error_cell,
    number_as_shown,
)
from prfmoo.tables.sheets import Cell, unescaped

_SS: Final = "{urn:schemas-microsoft-com:office:spreadsheet}"
_NAMED_FORMATS: Final = {"Percent": "0%", "Euro Currency": "0€"}


def xls_sheets(content: bytes) -> list[Worksheet]:
    """Read a binary workbook of Excel 95 to 2003."""
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            formatting_info=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,  # Some exporters chain their sectors loosely.
        )
    except xlrd.XLRDError as error:
        raise InputError.at("", LOCKED if "encrypted" in str(error) else damaged(error)) from None
    return [_xls_worksheet(sheet) for sheet in book.sheets()]


def _xls_worksheet(sheet: Any) -> Worksheet:
    return Worksheet(
        sheet.name,
        bool(sheet.visibility),
        {
            at + 1: [_xls_cell(cell, sheet.book) for cell in row]
            for at, row in enumerate(sheet)
            if row
        },
        [
            MergedRange(left, top + 1, right - 1, end)
            for top, end, left, right in sheet.merged_cells
        ],
        {at + 1 for at, row in sheet.rowinfo_map.items() if row.hidden},
        [range(at, at + 1) for at, column in sheet.colinfo_map.items() if column.hidden],
    )


def _xls_cell(cell: Any, book: Any) -> Cell:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if isinstance(cell.value, str):
        return cell.value or None
    if cell.ctype == xlrd.XL_CELL_DATE:
        with suppress(OverflowError):  # A value too large for a date is read as a number.
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return str(moment.time()) if 0 <= cell.value < 1 else moment
    style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return number_as_shown(cell.value, (style and style.format_str) or "General")


def html_sheets(text: str) -> list[Worksheet]:
    """Read all the tables of an HTML page into one sheet."""
    parser = _HtmlTableParser()
    parser.feed(text)
    if parser.is_in_table:
        raise InputError.at("", damaged("it ends inside its table"))
    return [parser.sheet] if parser.sheet.cells else []


def mhtml_sheets(content: bytes) -> list[Worksheet]:
    """Read the pages of a web archive (MHTML), which is structured like an email."""
    pages = [
        part.get_payload(decode=True).decode(part.get_content_charset("utf-8"))  # type: ignore[union-attr]
        for part in email.message_from_bytes(content).walk()
        if part.get_content_type() == "text/html"
    ]
    return [sheet for page in pages for sheet in html_sheets(page)]


class _HtmlTableParser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.sheet, self.is_in_table = Worksheet(None), False
        self._row, self._next_column = 0, 0
        # For each column, this is the last row that a merged cell covers.
        self._taken_until: dict[int, int] = {}
        # While a cell is open, this is its column and its text so far.
        self._cell: tuple[int, list[str]] | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_endtag(tag)  # HTML may leave out the end tag of the previous cell.
        if tag == "tr":
            self._row, self._next_column, self.is_in_table = self._row + 1, 0, True
        elif tag in ("td", "th"):
            self._open_cell(dict(attrs))
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")
        elif tag == "sup":  # A 10 with a raised 3 must not be read as 103.
            self.handle_data("^")

    def handle_data(self, data: str) -> None:
        if self._cell:
            self._cell[1].append(data)

    def handle_endtag(self, tag: str) -> None:
        if self._cell and tag in ("td", "th", "tr", "table"):
            (column, texts), self._cell = self._cell, None
            self.sheet.put(self._row, column, unescaped(" ".join("".join(texts).split())))
        if tag == "table":
            self.is_in_table = False
            self._taken_until.clear()

    def _open_cell(self, attributes: dict[str, str | None]) -> None:
        left = self._next_column
        while self._taken_until.get(left, -1) >= self._row:
            left += 1
        across, down = (_span(attributes.get(name) or "") for name in ("colspan", "rowspan"))
        self._cell, self._next_column = (left, []), left + across
        if across * down > 1:
            merge = MergedRange(left, self._row, left + across - 1, self._row + down - 1)
            self.sheet.merges.append(merge)
            self._taken_until |= dict.fromkeys(range(left, left + across), merge.bottom)


def _span(text: str) -> int:
    """Read a colspan or rowspan as leniently as a browser, which takes "100%" for 100."""
    return int(digits[0]) if (digits := re.search(r"[1-9]\d{0,3}", text)) else 1


def xml_sheets(text: str) -> list[Worksheet]:
    """Read a workbook in Excel's XML 2003 format."""
    sheets, formats, row = [Worksheet(None)], {}, 0
    for _, element in iterparse(io.StringIO(text)):
        tag = element.tag.removeprefix(_SS)
        if tag == "Style" and (number_format := element.find(f"{_SS}NumberFormat")) is not None:
            name = number_format.get(f"{_SS}Format", "General")
            formats[element.get(f"{_SS}ID")] = _NAMED_FORMATS.get(name, name)
        elif tag == "Row":
            row = _int_attribute(element, "Index") or row + 1
            _read_xml_row(sheets[-1], row, element, formats)
            row += _int_attribute(element, "Span")
            element.clear()
        elif tag == "Worksheet":
            sheets[-1].title, row = element.get(f"{_SS}Name"), 0
            sheets[-1].is_hidden = "Hidden" in element.findtext(".//{*}Visible", "")
            sheets.append(Worksheet(None))
    return sheets[:-1]


def _read_xml_row(
    sheet: Worksheet, row: int, cells: Element, formats: Mapping[str | None, str]
) -> None:
    if _int_attribute(cells, "Hidden"):
        sheet.hidden_rows.add(row)
    right = -1
    for cell in cells:
        left = (_int_attribute(cell, "Index") or right + 2) - 1
        right, bottom = (
            left + _int_attribute(cell, "MergeAcross"),
            row + _int_attribute(cell, "MergeDown"),
        )
        sheet.put(row, left, _xml_cell(cell, formats.get(cell.get(f"{_SS}StyleID"), "General")))
        if (left, row) != (right, bottom):
            sheet.merges.append(MergedRange(left, row, right, bottom))


def _xml_cell(cell: Element, number_format: str) -> Cell:
    if (data := cell.find(f"{_SS}Data")) is None:
        return NO_SAVED_VALUE if f"{_SS}Formula" in cell.attrib else None
    kind, text = data.get(f"{_SS}Type"), "".join(data.itertext())
    with suppress(ValueError):  # Exporters are loose with types, so fall back on the text.
        if kind == "Number":
            return number_as_shown(float(text), number_format)
        if kind == "DateTime":
            return datetime.datetime.fromisoformat(text)
        if kind == "Boolean":
            return bool(int(text))
    return error_cell(text) if kind == "Error" else text


def _int_attribute(element: Element, attribute: str) -> int:
    """An integer attribute of an element, or 0 if it is absent."""
    return int(element.get(_SS + attribute, 0))
