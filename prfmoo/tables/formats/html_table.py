"""A web page's tables, which older systems export under the name .xls. They make one sheet."""

import email
import re
from html.parser import HTMLParser

from prfmoo.errors import InputError
from prfmoo.tables.formats.merges import Merge
from prfmoo.tables.formats.worksheet import Worksheet, damaged
from prfmoo.tables.sheets import unprotected


def html_sheets(text: str) -> list[Worksheet]:
    parser = _Parser()
    parser.feed(text)
    if parser.is_in_table:
        raise InputError.at("", damaged("it ends inside its table"))
    return [parser.sheet] if parser.sheet.cells else []


def archived_sheets(content: bytes) -> list[Worksheet]:
    """Of a web archive (MHTML), which is laid out like a mail."""
    pages = [
        part.get_payload(decode=True).decode(part.get_content_charset("utf-8"))  # type: ignore[union-attr]
        for part in email.message_from_bytes(content).walk()
        if part.get_content_type() == "text/html"
    ]
    return [sheet for page in pages for sheet in html_sheets(page)]


class _Parser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.sheet, self.is_in_table = Worksheet(None), False
        self._row, self._next_column = 0, 0
        self._taken_until: dict[int, int] = {}  # for each column, the last row of its latest cell
        self._cell: tuple[int, list[str]] | None = None  # its column, and its text so far

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_endtag(tag)  # which HTML may leave out
        if tag == "tr":
            self._row, self._next_column, self.is_in_table = self._row + 1, 0, True
        elif tag in ("td", "th"):
            self._open_cell(dict(attrs))
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")
        elif tag == "sup":  # a 10 with a raised 3 is not 103
            self.handle_data("^")

    def handle_data(self, data: str) -> None:
        if self._cell:
            self._cell[1].append(data)

    def handle_endtag(self, tag: str) -> None:
        if self._cell and tag in ("td", "th", "tr", "table"):
            (column, texts), self._cell = self._cell, None
            self.sheet.put(self._row, column, unprotected(" ".join("".join(texts).split())))
        if tag == "table":
            self.is_in_table = False
            self._taken_until.clear()

    def _open_cell(self, attributes: dict[str, str | None]) -> None:
        left = self._next_column
        while self._taken_until.get(left, -1) >= self._row:
            left += 1
        across, down = (_span(attributes.get(own) or "") for own in ("colspan", "rowspan"))
        self._cell, self._next_column = (left, []), left + across
        if across * down > 1:
            merge = Merge(left, self._row, left + across - 1, self._row + down - 1)
            self.sheet.merges.append(merge)
            self._taken_until |= dict.fromkeys(range(left, left + across), merge.bottom)


def _span(text: str) -> int:
    """As lenient as a browser, which takes "100%" for 100."""
    return int(digits[0]) if (digits := re.search(r"[1-9]\d{0,3}", text)) else 1
