"""Finding the sheets that hold sales and the header of each, and joining them in one ledger."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Final, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from prfmoo import size_limits
from prfmoo.errors import InputError, listed, shown, warn
from prfmoo.io.headings import Heading, classify_heading
from prfmoo.io.history.ledger import FIGURES, Column, Ledger, ReadingLog
from prfmoo.tables.formats.detection import tabs_in
from prfmoo.tables.frames import frame_sheet
from prfmoo.tables.header import check_split_cells, top_rows
from prfmoo.tables.labels import is_unit_row
from prfmoo.tables.sheet_choice import SheetMatch, SheetQuery, sheets_like_the_best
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
_EMPTY_CELLS_TO_ONE: Final = 4  # This many empty cells take the memory of one filled cell.


class SalesSheet(NamedTuple):
    """A sheet of sales, split into its header and the rows below it."""

    sheet: Sheet
    header: Row
    headings: list[Heading]
    rows: list[Row]
    layout: list[str]  # the headings of the main roles, sorted


class SheetFinder:
    """Finds the sheets of sales in a source, and the header row of each."""

    def __init__(self, chosen: Mapping[str, str]) -> None:
        """`chosen` has the heading that the analyst gave for a role."""
        self._roles = {name_key(heading): role for role, heading in chosen.items()}

    def sheets_in(self, source: Source) -> list[Sheet]:
        """Returns the sheets that hold sales, starting with those whose title says so."""
        if isinstance(source, pd.DataFrame):
            return [frame_sheet(source, "history", _REQUIRED, size_limits.HISTORY)]
        tabs = tabs_in(as_path(source, "history"), size_limits.HISTORY)
        sheets = sheets_like_the_best(tabs, SheetQuery(_has_sales_title, self._fit), self._layout)
        return sorted(sheets, key=lambda sheet: not SALES_TITLE.search(sheet.title or ""))

    def _layout(self, sheet: Sheet) -> list[str]:
        """Returns the main headings, by which two sheets count as having the same layout."""
        return sorted(self._main_headings(self._header(sheet)).values())

    def split(self, sheet: Sheet) -> SalesSheet:
        """Splits a sheet at its header. A row of units below it is joined to the headings."""
        header = self._header(sheet)
        if header is None or len(main_headings := self._main_headings(header)) < 2:
            cause = f"has no header row with the columns {', '.join(_REQUIRED)}."
            raise InputError.at(sheet.place(), f"{cause} Name yours with --column date=HEADING.")
        texts = list(map(text_of, header.cells))
        main_columns = [
            at for at, text in enumerate(texts) if name_key(text) in main_headings.values()
        ]
        rows = [r for r in sheet.rows if r.number > header.number and r.cells != header.cells]
        rows = [_unmerged(row) if row.merged else row for row in rows]
        if any(len(row.cells) > len(texts) for row in rows):  # Group names may have no heading.
            texts.append("")
        label = next(
            (at for at in main_columns if name_key(texts[at]) == main_headings.get("item")),
            main_columns[0],
        )
        if rows and is_unit_row(units := rows[0], header, label, main_columns):
            warn(f"{sheet.place(rows.pop(0))}: holds units, not figures, and was left out.")
            for at in set(main_columns) - {label}:
                if unit := units.at(at):
                    texts[at] += f" ({text_of(unit).strip('()[]')})"
        # In an export whose rows are all as wide as its header, no number has been split in two.
        if any(row.width != header.width for row in rows):
            usual = (at for at, text in enumerate(texts) if classify_heading(text).is_usual)
            check_split_cells(sheet, header, rows, {*main_columns, *usual})
        return SalesSheet(
            sheet, header, list(map(classify_heading, texts)), rows, sorted(main_headings.values())
        )

    def _fit(self, sheet: Sheet) -> SheetMatch:
        """Rates how much a sheet looks like a sales history."""
        roles = set(self._main_headings(self._header(sheet)))
        is_complete = {"date", "quantity"} <= roles and not roles.isdisjoint(("price", "amount"))
        is_titled_otherwise = _NO_SALES.search(sheet.title or "")
        return SheetMatch(
            is_complete and not is_titled_otherwise, len(roles) if len(roles) > 2 else 0
        )

    def _header(self, sheet: Sheet) -> Row | None:
        return max(top_rows(sheet), key=lambda row: len(self._main_headings(row)), default=None)

    def _main_headings(self, row: Row | None) -> dict[str, str]:
        """Returns the row's likeliest heading for each of the main roles."""
        texts = (cell for cell in (row.cells if row else ()) if isinstance(cell, str))
        headings = [classify_heading(text) for text in texts if not text[:1].isdigit()]
        ranked = sorted(headings, key=lambda heading: heading.rank, reverse=True)
        by_role = {heading.role: name_key(heading.text) for heading in ranked}
        keys = (name_key(heading.text) for heading in headings)
        by_role |= {self._roles[key]: key for key in keys if key in self._roles}
        return {role: by_role[role] for role in ("date", "item", *FIGURES) if role in by_role}


def _has_sales_title(title: str) -> bool:
    """Tells whether a sheet's title suggests sales, by a word or by a number such as a year."""
    if _NO_SALES.search(title):
        return False
    return bool(SALES_TITLE.search(title) or re.search(r"\d", title))


def _unmerged(row: Row) -> Row:
    """Keeps only the first copy of a text that is merged across a whole row."""
    if len(set(row.cells) - {None}) > 1:
        return row
    cells = (None if at in row.merged else cell for at, cell in enumerate(row.cells))
    return row._replace(cells=tuple(cells))


def ledger_of(sources: Sequence[Source], chosen: Mapping[str, str]) -> Ledger:
    """Joins the sheets of all sources, which must have one layout."""
    finder, parts = SheetFinder(chosen), list[SalesSheet]()
    for sheet in (sheet for source in sources for sheet in finder.sheets_in(source)):
        parts.append(part := finder.split(sheet))
        if part.layout != (usual := parts[0].layout):
            raise InputError.at(
                sheet.place(part.header),
                f"has the columns {listed(map(shown, part.layout))}, "
                f"but {parts[0].sheet.place()} has {listed(map(shown, usual))}. "
                "Give the files one layout, or fit each by itself.",
            )
        lines = sum(len(earlier.rows) for earlier in parts)
        cells = lines * len(part.headings) // _EMPTY_CELLS_TO_ONE
        require_table_size(lines, cells, sheet.place(), size_limits.HISTORY)
    log = ReadingLog([part.sheet for part in parts], [part.rows for part in parts])
    sheet, header, *_ = parts[0]
    names: list[Cell] = [None, *(part.sheet.title or part.sheet.path.stem for part in parts)]
    # A sheet or file may be named after its item, so its name becomes one more column.
    heading = classify_heading("sheet" if sheet.title else "file")
    columns = [*_columns(parts), Column(heading, names, log.sheet_of + 1, is_implied=True)]
    titles = [cell for row in top_rows(sheet) if row.number < header.number for cell in row.cells]
    return Ledger(columns, log, sheet.place(header), titles, np.ones(lines, dtype=bool))


def _columns(parts: Sequence[SalesSheet]) -> list[Column]:
    """Joins the sheets' columns by heading, since their order may differ from sheet to sheet."""
    by_heading: dict[tuple[str, int], tuple[Heading, list[Cell]]] = {}
    lines = 0
    for part in parts:
        seen = Counter[str]()
        columns = zip_longest(*(row.cells for row in part.rows))
        for heading in part.headings:
            seen[key := name_key(heading.text)] += 1
            cells = by_heading.setdefault((key, seen[key]), (heading, []))[1]
            cells += [None] * (lines - len(cells))  # for earlier sheets that lack this column
            cells += next(columns, ())
        lines += len(part.rows)
    return [
        Column.of(head, cells + [None] * (lines - len(cells)))
        for head, cells in by_heading.values()
    ]
