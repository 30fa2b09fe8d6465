"""An Excel 95-2003 workbook: calamine's values, and from its records what calamine passes over."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from struct import unpack_from
from typing import Final

from prfmoo.errors import InputError
from prfmoo.tables.formats.calamine import bare_sheets
from prfmoo.tables.formats.cells import error_cell
from prfmoo.tables.formats.compound import workbook_stream
from prfmoo.tables.formats.worksheet import LOCKED, Worksheet, damaged

_ERRORS: Final = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_BUILT_IN_FORMATS: Final = {9: "0%", 10: "0.00%"}


class _Record(IntEnum):
    """As [MS-XLS] names them."""

    FORMULA = 0x006
    EOF = 0x00A
    FILE_PASS = 0x02F
    COL_INFO = 0x07D
    BOUND_SHEET = 0x085
    MUL_RK = 0x0BD
    XF = 0x0E0
    NUMBER = 0x203
    BOOL_ERR = 0x205
    ROW = 0x208
    RK = 0x27E
    FORMAT = 0x41E


def xls_sheets(content: bytes) -> list[Worksheet]:
    if not (stream := workbook_stream(content)):
        raise InputError.at("", damaged("it is another kind of Office file"))
    formats, styles, starts = dict(_BUILT_IN_FORMATS), [], []
    for kind, data in _records(stream, 0):
        if kind == _Record.FILE_PASS:
            raise InputError.at("", LOCKED)
        if kind == _Record.FORMAT:
            formats[unpack_from("<H", data)[0]] = _text(data[2:], stream[5] < 6)
        elif kind == _Record.XF:
            styles.append(unpack_from("<H", data, 2)[0])
        elif kind == _Record.BOUND_SHEET:
            starts.append(unpack_from("<I", data)[0])
    sheets, by_style = bare_sheets(content), [formats.get(own, "General") for own in styles]
    for sheet, start in zip(sheets, starts, strict=True):
        for kind, data in _records(stream, start):
            _complete(sheet, kind, data, by_style)
    return sheets


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    while (head := unpack_from("<HH", stream, at))[0] != _Record.EOF:
        yield head[0], stream[at + 4 : (at := at + 4 + head[1])]


def _text(data: bytes, is_excel_95: bool) -> str:
    if is_excel_95:
        return data[1:].decode("cp1252", "replace")
    return data[3:].decode("utf-16-le" if data[2] & 1 else "latin-1", "replace")


def _complete(sheet: Worksheet, kind: int, data: bytes, formats: Sequence[str]) -> None:
    row, column = int.from_bytes(data[:2], "little") + 1, int.from_bytes(data[2:4], "little")
    if kind == _Record.BOOL_ERR and data[7]:
        sheet.put(row, column, error_cell(_ERRORS.get(data[6], "#N/A")))
    elif kind == _Record.FORMULA and data[6] == 2 and data[12:14] == b"\xff\xff":
        sheet.put(row, column, error_cell(_ERRORS.get(data[8], "#N/A")))
    elif kind in (_Record.NUMBER, _Record.RK, _Record.FORMULA, _Record.MUL_RK):
        for at in range(len(data) // 6 - 1 if kind == _Record.MUL_RK else 1):
            if (style := unpack_from("<H", data, 4 + 6 * at)[0]) < len(formats):
                sheet.format(row, column + at, formats[style])
    elif kind == _Record.ROW and data[12] & 0x20:
        sheet.hidden_rows.add(row)
    elif kind == _Record.COL_INFO and data[8] & 1:
        first, last = unpack_from("<HH", data)
        sheet.hidden_columns.append(range(first, last + 1))
