"""An "XML Spreadsheet 2003", which older systems export under the name .xls."""

import datetime
import io
from collections.abc import Mapping
from contextlib import suppress
from typing import Final
from xml.etree.ElementTree import Element, iterparse

from prfmoo.tables.formats.cells import NO_SAVED_VALUE, error_cell, number_as_shown
from prfmoo.tables.formats.merges import Merge
from prfmoo.tables.formats.worksheet import Worksheet
from prfmoo.tables.sheets import Cell

_SS: Final = "{urn:schemas-microsoft-com:office:spreadsheet}"
_NAMED_FORMATS: Final = {"Percent": "0%", "Euro Currency": "0€"}


def xml_sheets(text: str) -> list[Worksheet]:
    sheets, formats, row = [Worksheet(None)], {}, 0
    for _, element in iterparse(io.StringIO(text)):
        tag = element.tag.removeprefix(_SS)
        if tag == "Style" and (found := element.find(f"{_SS}NumberFormat")) is not None:
            name = found.get(f"{_SS}Format", "General")
            formats[element.get(f"{_SS}ID")] = _NAMED_FORMATS.get(name, name)
        elif tag == "Row":
            row = _count(element, "Index") or row + 1
            _read_row(sheets[-1], row, element, formats)
            row += _count(element, "Span")
            element.clear()
        elif tag == "Worksheet":
            sheets[-1].title, row = element.get(f"{_SS}Name"), 0
            sheets[-1].is_hidden = "Hidden" in element.findtext(".//{*}Visible", "")
            sheets.append(Worksheet(None))
    return sheets[:-1]


def _read_row(
    sheet: Worksheet, row: int, cells: Element, formats: Mapping[str | None, str]
) -> None:
    if _count(cells, "Hidden"):
        sheet.hidden_rows.add(row)
    right = -1
    for cell in cells:
        left = (_count(cell, "Index") or right + 2) - 1
        right, bottom = left + _count(cell, "MergeAcross"), row + _count(cell, "MergeDown")
        sheet.put(row, left, _value(cell, formats.get(cell.get(f"{_SS}StyleID"), "General")))
        if (left, row) != (right, bottom):
            sheet.merges.append(Merge(left, row, right, bottom))


def _value(cell: Element, number_format: str) -> Cell:
    if (data := cell.find(f"{_SS}Data")) is None:
        return NO_SAVED_VALUE if f"{_SS}Formula" in cell.attrib else None
    kind, text = data.get(f"{_SS}Type"), "".join(data.itertext())
    with suppress(ValueError):  # exporters are loose with types
        if kind == "Number":
            return number_as_shown(float(text), number_format)
        if kind == "DateTime":
            return datetime.datetime.fromisoformat(text)
        if kind == "Boolean":
            return bool(int(text))
    return error_cell(text) if kind == "Error" else text


def _count(element: Element, attribute: str) -> int:
    return int(element.get(_SS + attribute, 0))
