"""A file's sheets, whatever its format."""

from pathlib import Path

from prfmoo.limits import TABLE, TableSize
from prfmoo.tables.formats.xlsx import workbook_tabs
from prfmoo.tables.sheets import Tab, is_workbook, text_sheet
from prfmoo.tables.text import read_bytes


def tabs_in(path: Path, most: TableSize = TABLE) -> list[Tab]:
    content = read_bytes(path, most.file_bytes)
    if is_workbook(content):
        return workbook_tabs(path, content, most)
    sheet = text_sheet(path, content, most)
    return [Tab(sheet, False, lambda: sheet)]
