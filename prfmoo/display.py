"""Short tables for notebooks."""

from collections.abc import Iterable
from html import escape


def html_table(
    caption: str,
    header: Iterable[object],
    rows: Iterable[Iterable[object]],
    below: Iterable[str] = (),
) -> str:
    def text(value: object) -> str:
        return escape(str(value)).replace("$", "<span>$</span>")  # or two of them start a formula

    def row(cells: Iterable[object], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{text(cell)}</{tag}>' for cell in cells)}</tr>"

    head, body = row(header, "th"), "".join(row(cells, "td") for cells in rows)
    table = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
    notes = "".join(f"<div>{text(note)}</div>" for note in below)
    return f"<p><b>{text(caption)}</b></p>{table}{notes}"
