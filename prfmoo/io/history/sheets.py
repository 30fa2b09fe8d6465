"""Finding the sheets that hold sales, and the header and rows of each."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Final, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from prfmoo import size_limits as limits
from prfmoo.errors import InputError, listed, shown, warn
from prfmoo.io.headings import Heading, heading_of
from prfmoo.io.history.ledger import FIGURES, Account, Column, Ledger
from prfmoo.tables.formats.detection import tabs_in
from prfmoo.tables.frames import frame_sheet
from prfmoo.tables.header import check_spills, top_rows
from prfmoo.tables.labels import gives_units
from prfmoo.tables.sheet_choice import Fit, Sought, sheets_like_the_best
from prfmoo.tables.sheets import Cell, Row, Sheet, require_table_size, text_of
from prfmoo.tables.text import as_path
from prfmoo.terms import name_key

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_REQUIRED: Final = ("date", "item", "price", "quantity")
SALES_TITLE: Final = re.compile("history|sales|invoice", re.IGNORECASE)
_NO_SALES: Final = re.compile(
    r"forecast|budget|\bplan|target|summary|total|pivot|quot|purchas|example|template|\btest"
    r"|cancel|void|return|refund|credit|scratch|what.?if",
    re.IGNORECASE,
)


class Part(NamedTuple):
    sheet: Sheet
    header: Row
    headings: list[Heading]
    rows: list[Row]
    layout: list[str]


class Layouts:
    def __init__(self, chosen: Mapping[str, str]) -> None:
        """`chosen` has the heading that the analyst gave for a role."""
        self._roles = {name_key(heading): role for role, heading in chosen.items()}

    def sheets_in(self, source: Source) -> list[Sheet]:
        if isinstance(source, pd.DataFrame):
            return [frame_sheet(source, "history", _REQUIRED, limits.HISTORY)]
        tabs = tabs_in(as_path(source, "history"), limits.HISTORY)
        sheets = sheets_like_the_best(tabs, Sought(_is_titled, self._fit), self._layout)
        return sorted(sheets, key=lambda own: not SALES_TITLE.search(own.title or ""))

    def _layout(self, sheet: Sheet) -> list[str]:
        """The headings that matter most."""
        return sorted(self._leading(self._header(sheet)).values())

    def part(self, sheet: Sheet) -> Part:
        header = self._header(sheet)
        if header is None or len(leading := self._leading(header)) < 2:
            cause = f"has no header row with the columns {', '.join(_REQUIRED)}."
            raise InputError.at(sheet.place(), f"{cause} Name yours with --column date=HEADING.")
        texts = list(map(text_of, header.cells))
        read = [at for at, text in enumerate(texts) if name_key(text) in leading.values()]
        rows = [r for r in sheet.rows if r.number > header.number and r.cells != header.cells]
        rows = [_unmerged(row) if row.merged else row for row in rows]
        if any(len(row.cells) > len(texts) for row in rows):  # groups may be named under no heading
            texts.append("")
        label = next((at for at in read if name_key(texts[at]) == leading.get("item")), read[0])
        if rows and gives_units(units := rows[0], header, label, read):
            warn(f"{sheet.place(rows.pop(0))}: holds units, not figures, and was left out.")
            for at in set(read) - {label}:
                texts[at] += f" ({text_of(units.at(at)).strip('()[]')})" * bool(units.at(at))
        # In an export whose rows are all as wide as its header, no number has been split in two.
        if any(row.width != header.width for row in rows):
            usual = (at for at, text in enumerate(texts) if heading_of(text).is_usual)
            check_spills(sheet, header, rows, {*read, *usual})
        return Part(sheet, header, list(map(heading_of, texts)), rows, sorted(leading.values()))

    def _fit(self, sheet: Sheet) -> Fit:
        roles = set(self._leading(self._header(sheet)))
        is_whole = {"date", "quantity"} <= roles and not roles.isdisjoint(("price", "amount"))
        is_aside = _NO_SALES.search(sheet.title or "")
        return Fit(is_whole and not is_aside, len(roles) * (len(roles) > 2))

    def _header(self, sheet: Sheet) -> Row | None:
        return max(top_rows(sheet), key=lambda row: len(self._leading(row)), default=None)

    def _leading(self, row: Row | None) -> dict[str, str]:
        """The likeliest heading for each of the main roles."""
        texts = (cell for cell in (row.cells if row else ()) if isinstance(cell, str))
        headings = [heading_of(text) for text in texts if not text[:1].isdigit()]
        ranked = sorted(headings, key=lambda own: own.rank, reverse=True)
        found = {own.role: name_key(own.text) for own in ranked}
        keys = (name_key(own.text) for own in headings)
        found |= {self._roles[key]: key for key in keys if key in self._roles}
        return {role: found[role] for role in ("date", "item", *FIGURES) if role in found}


def _is_titled(title: str) -> bool:
    return bool(SALES_TITLE.search(title) or re.search(r"\d", title)) and not _NO_SALES.search(
        title
    )


def _unmerged(row: Row) -> Row:
    """A text that is merged across a row stands in it once."""
    if len(set(row.cells) - {None}) > 1:
        return row
    cells = (None if at in row.merged else cell for at, cell in enumerate(row.cells))
    return row._replace(cells=tuple(cells))


_EMPTY_CELLS_TO_ONE: Final = 4  # in the memory that they take


def ledger_of(sources: Sequence[Source], chosen: Mapping[str, str]) -> Ledger:
    layouts, parts = Layouts(chosen), list[Part]()
    for sheet in (sheet for source in sources for sheet in layouts.sheets_in(source)):
        parts.append(part := layouts.part(sheet))
        if (own := part.layout) != (usual := parts[0].layout):
            raise InputError.at(
                sheet.place(part.header),
                f"has the columns {listed(map(shown, own))}, but {parts[0].sheet.place()} has "
                f"{listed(map(shown, usual))}. Give the files one layout, or fit each by itself.",
            )
        lines = sum(len(own.rows) for own in parts)
        cells = lines * len(part.headings) // _EMPTY_CELLS_TO_ONE
        require_table_size(lines, cells, sheet.place(), limits.HISTORY)
    account = Account([part.sheet for part in parts], [part.rows for part in parts])
    sheet, header, *_ = parts[0]
    names: list[Cell] = [None, *(part.sheet.title or part.sheet.path.stem for part in parts)]
    heading = heading_of("sheet" if sheet.title else "file")  # which may be named for its item
    columns = [*_columns(parts), Column(heading, names, account.sheet_of + 1, is_implied=True)]
    titles = [cell for row in top_rows(sheet) if row.number < header.number for cell in row.cells]
    return Ledger(columns, account, sheet.place(header), titles, np.ones(lines, dtype=bool))


def _columns(parts: Sequence[Part]) -> list[Column]:
    """By heading, since their order may differ from sheet to sheet."""
    found: dict[tuple[str, int], tuple[Heading, list[Cell]]] = {}
    lines = 0
    for part in parts:
        seen = Counter[str]()
        columns = zip_longest(*(row.cells for row in part.rows))
        for heading in part.headings:
            seen[key := name_key(heading.text)] += 1
            own = found.setdefault((key, seen[key]), (heading, []))[1]
            own += [*[None] * (lines - len(own)), *next(columns, ())]
        lines += len(part.rows)
    return [Column.of(head, own + [None] * (lines - len(own))) for head, own in found.values()]
