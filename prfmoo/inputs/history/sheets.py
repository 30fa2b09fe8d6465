"""Gathering the sheets and files of one layout into one ledger."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Final, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from prfmoo import limits
from prfmoo.errors import InputError, listed, shown, suggestion, warn
from prfmoo.inputs.history.account import Account
from prfmoo.inputs.history.headings import Heading, heading_of
from prfmoo.inputs.history.ledger import FIGURES, Column, Ledger
from prfmoo.tables.asides import gives_units
from prfmoo.tables.choice import Fit, Sought, sheets_like_the_best
from prfmoo.tables.formats.tabs import tabs_in
from prfmoo.tables.frames import frame_sheet
from prfmoo.tables.header import top_rows
from prfmoo.tables.sheets import Cell, Row, Sheet, require_table_size, text_of
from prfmoo.tables.spills import check_spills
from prfmoo.tables.text import as_path
from prfmoo.terms import name_key

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame

REQUIRED: Final = ("date", "item", "price", "quantity")
_TITLE: Final = re.compile(r"history|sales|invoice|\d", re.IGNORECASE)
_NO_SALES: Final = re.compile(
    r"forecast|budget|\bplan|target|summary|total|pivot|quot|purchas|example|template|\btest"
    r"|cancel|void|return|refund|credit|scratch|what.?if",
    re.IGNORECASE,
)
_NONE: Final = "none"


class _Part(NamedTuple):
    sheet: Sheet
    header: Row
    headings: list[Heading]
    rows: list[Row]


def ledger_of(sources: Sequence[Source], chosen: Mapping[str, str]) -> Ledger:
    """`chosen` has the heading that the analyst gave for a role."""
    layouts = _Layouts(chosen)
    parts: list[_Part] = []
    for source in sources:
        parts += map(layouts.part, layouts.sheets_in(source))
        rows = [row for part in parts for row in part.rows] if len(parts) > 1 else []
        cells = sum(len(row.cells) for row in rows)
        require_table_size(len(rows), cells, parts[-1].sheet.place(), limits.HISTORY)
    first = parts[0]
    for part in parts:
        if (own := layouts.of(part.sheet)) != (usual := layouts.of(first.sheet)):
            raise InputError.at(
                part.sheet.place(part.header),
                f"has the columns {listed(map(shown, own))}, but {first.sheet.place()} has "
                f"{listed(map(shown, usual))}. Give the files one layout, or fit each by itself.",
            )
    account = Account([part.sheet for part in parts], [part.rows for part in parts])
    titles = [c for r in top_rows(first.sheet) if r.number < first.header.number for c in r.cells]
    place, kept = first.sheet.place(first.header), np.ones(len(account.numbers), dtype=bool)
    names = [part.sheet.title or part.sheet.path.stem for part in parts]
    by_sheet = Column(
        heading_of("sheet" if first.sheet.title else "file"),
        [None, *names],
        account.sheet_of + 1,
        is_implied=True,
    )
    ledger = Ledger([*_columns(parts), by_sheet], account, place, titles, kept)
    _obey(ledger, chosen)
    return ledger


class _Layouts:
    def __init__(self, chosen: Mapping[str, str]) -> None:
        self._roles = {name_key(heading): role for role, heading in chosen.items()}

    def sheets_in(self, source: Source) -> list[Sheet]:
        if isinstance(source, pd.DataFrame):
            return [frame_sheet(source, "history", REQUIRED, limits.HISTORY)]
        tabs = tabs_in(as_path(source, "history"), limits.HISTORY)
        sought = Sought(lambda own: _TITLE.search(own) and not _NO_SALES.search(own), self._fit)
        return sheets_like_the_best(tabs, sought, self.of)

    def of(self, sheet: Sheet) -> list[str]:
        """The headings that matter most."""
        return sorted(self._leading(self._header(sheet)).values())

    def part(self, sheet: Sheet) -> _Part:
        header = self._header(sheet)
        if header is None or len(leading := self._leading(header)) < 2:
            cause = f"has no header row with the columns {', '.join(REQUIRED)}."
            raise InputError.at(sheet.place(), f"{cause} Name yours with --column date=HEADING.")
        texts = list(map(text_of, header.cells))
        read = [at for at, text in enumerate(texts) if name_key(text) in leading.values()]
        rows = [r for r in sheet.rows if r.number > header.number and r.cells != header.cells]
        rows = [_unmerged(row) if row.merged else row for row in rows]
        label = next((at for at in read if name_key(texts[at]) == leading.get("item")), read[0])
        if rows and gives_units(units := rows[0], header, label, read):
            warn(f"{sheet.place(rows.pop(0))}: holds units, not figures, and was left out.")
            for at in set(read) - {label}:
                texts[at] += f" ({text_of(units.at(at)).strip('()[]')})" * bool(units.at(at))
        # In an export whose rows are all as wide as its header, no number has been split in two.
        if any(row.width != header.width for row in rows):
            check_spills(sheet, header, rows, {*read, *_usual(texts)})
        return _Part(sheet, header, list(map(heading_of, texts)), rows)

    def _fit(self, sheet: Sheet) -> Fit:
        roles = set(self._leading(self._header(sheet)))
        is_whole = {"date", "quantity"} <= roles and not roles.isdisjoint(("price", "amount"))
        is_aside = _NO_SALES.search(sheet.title or "")
        return Fit(is_whole and not is_aside, len(roles) * (len(roles) > 2))

    def _header(self, sheet: Sheet) -> Row | None:
        return max(top_rows(sheet), key=lambda row: len(self._leading(row)), default=None)

    def _leading(self, row: Row | None) -> dict[str, str]:
        """The likeliest heading for each of the main roles."""
        headings = [heading_of(cell) for cell in (row.cells if row else ()) if type(cell) is str]
        ranked = sorted(headings, key=lambda own: own.rank, reverse=True)
        found = {own.role: name_key(own.text) for own in ranked}
        keys = (name_key(own.text) for own in headings)
        found |= {self._roles[key]: key for key in keys if key in self._roles}
        return {role: found[role] for role in ("date", "item", *FIGURES) if role in found}


def _usual(texts: Sequence[str]) -> list[int]:
    return [at for at, text in enumerate(texts) if heading_of(text).is_usual]


def _unmerged(row: Row) -> Row:
    """A text that is merged across a row stands in it once."""
    if len(set(row.cells) - {None}) > 1:
        return row
    return row._replace(
        cells=tuple(None if at in row.merged else c for at, c in enumerate(row.cells))
    )


def _columns(parts: Sequence[_Part]) -> list[Column]:
    """By heading, since their order may differ from sheet to sheet."""
    found: dict[tuple[str, int], tuple[Heading, list[Cell]]] = {}
    lines = 0
    for part in parts:
        seen = Counter[str]()
        columns = zip_longest(*(row.cells for row in part.rows))
        for heading, cells in zip_longest(part.headings, columns):
            key = name_key((heading := heading or heading_of("")).text)
            seen[key] += 1
            if key or any(cells or ()):
                own = found.setdefault((key, seen[key]), (heading, []))[1]
                own += [*[None] * (lines - len(own)), *(cells or ())]
        lines += len(part.rows)
    return [
        Column.of(heading, own + [None] * (lines - len(own))) for heading, own in found.values()
    ]


def _obey(ledger: Ledger, chosen: Mapping[str, str]) -> None:
    for column in ledger.having(*chosen):
        column.give_role("other")
    for role, text in chosen.items():
        named = (own for own in ledger.columns if name_key(own.heading.text) == name_key(text))
        if found := next(named, None):
            if found.is_chosen:
                raise InputError.at(f"--column {role}", f"{found} is the {found.role} already.")
            found.give_role(role)
            found.is_chosen = True
        elif name_key(text) != _NONE:
            hint = suggestion(
                text, [own.heading.text for own in ledger.columns if own.heading.text]
            )
            raise InputError.at(ledger.header_place, f"has no column {shown(text)}. {hint}")
    ledger.settled.update(chosen)
