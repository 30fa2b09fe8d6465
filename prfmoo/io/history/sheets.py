"""Gathering the sheets and files of one layout into one ledger."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Final

import numpy as np

from prfmoo import size_limits as limits
from prfmoo.errors import InputError, listed, shown
from prfmoo.io.headings import Heading, heading_of
from prfmoo.io.history.account import Account
from prfmoo.io.history.layouts import Layouts, Part, Source
from prfmoo.io.history.ledger import Column, Ledger
from prfmoo.tables.header import top_rows
from prfmoo.tables.sheets import Cell, require_table_size
from prfmoo.terms import name_key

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
