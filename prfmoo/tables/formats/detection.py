"""Opening a file of any format. Its content tells which, as exports often have a wrong suffix."""

import re
from pathlib import Path
from typing import Final

from prfmoo.errors import InputError, warn
from prfmoo.size_limits import TABLE, TableSize, reading_bytes
from prfmoo.tables.formats.isolation import read_in_subprocess
from prfmoo.tables.formats.legacy import html_sheets, mhtml_sheets, xls_sheets, xml_sheets
from prfmoo.tables.formats.ods import calamine_sheets, ods_sheets
from prfmoo.tables.formats.worksheet import LOCKED, Worksheet
from prfmoo.tables.formats.xlsx import Archive, parsing, xlsx_tabs
from prfmoo.tables.sheets import Tab
from prfmoo.tables.text import decode, read_bytes, text_sheet

# The first bytes of a zip archive, an .xls, the bare records of Excel 2 to 4, and a web archive.
_WORKBOOK: Final = re.compile(
    rb"PK\x03\x04|\xd0\xcf\x11\xe0|\t[\0\2\4\x08][\4-\x08\x10]\0|MIME-Version:"
)
_MARKUP: Final = re.compile(
    rb"(?i)[\s\x80-\xff]*<([?!]|html|head|meta|style|body|div|table|h\d|workbook)"
)


def tabs_in(path: Path, most: TableSize = TABLE) -> list[Tab]:
    """The sheets of a workbook, or the single sheet of a text file."""
    content = read_bytes(path, most.file_bytes)
    if is_workbook(content):
        return workbook_tabs(path, content, most)
    sheet = text_sheet(path, content, most)
    return [Tab(sheet, False, lambda: sheet)]


def is_workbook(content: bytes) -> bool:
    """Whether a file starts like a workbook, counting HTML and XML exports as workbooks."""
    return bool(_WORKBOOK.match(content) or _MARKUP.match(content[:400].replace(b"\0", b"")))


def workbook_tabs(path: Path, content: bytes, most: TableSize = TABLE) -> list[Tab]:
    if content.startswith(b"PK"):
        tabs = _zipped_tabs(path, content, most)
    else:
        tabs = [sheet.tab(path, most) for sheet in _unzipped_sheets(path, content, most)]
    if not tabs:
        raise InputError.at(path, "has no sheet with cells. Save the table as .xlsx or CSV.")
    return tabs


def _unzipped_sheets(path: Path, content: bytes, most: TableSize) -> list[Worksheet]:
    """Read a workbook that is not a zip archive: binary .xls, a web archive, XML 2003 or HTML."""
    memory = reading_bytes(len(content), most)
    if content.startswith(b"\xd0\xcf"):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise InputError.at(path, LOCKED)
        return read_in_subprocess(xls_sheets, content, path, memory)
    if re.match(rb"\t[\0-\x08]", content):
        raise InputError.at(path, "is in a format older than Excel 95. Save it as .xlsx.")
    if content.startswith(b"MIME"):
        return read_in_subprocess(mhtml_sheets, content, path, memory)
    text = decode(content, path).lstrip()
    is_xml = re.search(r"<(\w+:)?Workbook\b", text[:2000])
    return read_in_subprocess(xml_sheets if is_xml else html_sheets, text, path, memory)


def _zipped_tabs(path: Path, content: bytes, most: TableSize) -> list[Tab]:
    """Read a workbook that is a zip archive: .xlsx, .xlsb or .ods."""
    with parsing(path), Archive(content) as archive:
        # zipfile never unpacks more than an entry declares, so the declared sizes can be trusted.
        size = sum(entry.file_size for entry in archive.infolist())
        if size > most.unpacked_bytes:
            cause = f"unpacks to over {most.unpacked_bytes // 2**20:,} MB."
            raise InputError.at(path, f"{cause} Remove the sheets not needed.")
        book, manifest = (
            archive.read(name) if name in archive else b""
            for name in ("xl/workbook.xml", "META-INF/manifest.xml")
        )
    if "Index/Document.iwa" in archive:
        raise InputError.at(path, "is a Numbers file. Export it to Excel (.xlsx).")
    if b"encryption-data" in manifest:
        raise InputError.at(path, LOCKED)
    if "content.xml" in archive:
        read = ods_sheets
    elif "xl/workbook.bin" in archive or b"purl.oclc.org/ooxml/spreadsheetml" in book:
        read = calamine_sheets
        warn(
            f"{path}: in this format, errors such as #N/A are read as empty cells, 85% as 0.85, "
            'and units in formats are not seen. If it has any, save it as "Excel Workbook (.xlsx)".'
        )
    else:
        return xlsx_tabs(path, content, book, most)
    sheets = read_in_subprocess(read, content, path, reading_bytes(size, most))
    return [sheet.tab(path, most) for sheet in sheets]
