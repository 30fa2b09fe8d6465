"""OpenDocument spreadsheets of one sheet, written from the standard."""

import zipfile
from collections.abc import Iterable
from pathlib import Path
from xml.sax.saxutils import escape

_SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text")
)


def ods_row(*values: object, down: int = 1, across: int = 1) -> str:
    """Repeated `down` times, with each cell repeated `across` times."""
    cells = "".join(_cell(value, across) for value in values)
    return f'<table:table-row table:number-rows-repeated="{down}">{cells}</table:table-row>'


def _cell(value: object, across: int) -> str:
    start = f'<table:table-cell table:number-columns-repeated="{across}"'
    if value is None:
        return f"{start}/>"
    kind = f'"float" office:value="{value}"' if isinstance(value, int | float) else '"string"'
    text = f"<text:p>{escape(str(value))}</text:p>"
    return f"{start} office:value-type={kind}>{text}</table:table-cell>"


def write_ods(path: Path, rows: Iterable[str]) -> Path:
    table = f'<table:table table:name="Sheet1">{"".join(rows)}</table:table>'
    body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        root = "office:document-content"
        archive.writestr("content.xml", f"<{root} {_SPACES}>{body}</{root}>")
    return path
