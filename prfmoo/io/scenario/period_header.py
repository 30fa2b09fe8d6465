"""The header of the figures by period, which names the periods."""

import datetime
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Final

from prfmoo.errors import Faults, InputError, listed, warn
from prfmoo.tables.asides import is_total
from prfmoo.tables.labels import is_for_people, label_key
from prfmoo.tables.periods import in_time_order
from prfmoo.tables.sheets import Cell, Row, Sheet, Unreadable, looks_like_a_figure, text_of

COLUMNS: Final = ("item", "field")
ALIASES: Final = {
    **dict.fromkeys(("name", "product", "component", "resource", "part"), "item"),
    "figure": "field",
}

_QUOTED: Final = re.compile(r'"(.+)"')


def headings_for(periods: Sequence[str]) -> list[str]:
    """In quotes, if a name would be taken for something else, or the names put in another order."""
    is_ordered = in_time_order(periods) == list(periods)
    return [
        name
        if is_ordered and _names_a_period(name) and not _QUOTED.fullmatch(name)
        else f'"{name}"'
        for name in periods
    ]


def planning_order(sheet: Sheet, header: Row, columns: Mapping[str, int]) -> list[str]:
    """Reports often have the newest month first. Names in quotes keep their order."""
    if all(_QUOTED.fullmatch(text_of(header.at(at))) for at in columns.values()):
        return list(columns)
    if (periods := in_time_order(list(columns))) != list(columns):
        warn(
            f"{sheet.place(header)}: the periods are not in the order of time, and are planned as "
            f"{listed(periods)}. To keep your order, put each name in quotes."
        )
    return periods


def period_columns(sheet: Sheet, header: Row, known: Collection[str]) -> dict[int, str]:
    """The periods stand right of item and field. `known` are those named elsewhere, if any."""
    keys = [ALIASES.get(key, key) for key in map(label_key, header.cells)]
    start = max(map(keys.index, COLUMNS)) + 1
    _refuse_unnamed(sheet, header, start)
    cells = {at: c for at, c in enumerate(header.cells) if at >= start and _names_a_period(c)}
    dates = [cell for cell in cells.values() if isinstance(cell, datetime.date)]
    # Excel makes the first of the month of a typed "Jan 2027".
    are_months = all(date.day == 1 and f"{date:%Y-%m-%d}" not in known for date in dates)

    def name(cell: Cell) -> str:
        if isinstance(cell, datetime.date):
            return f"{cell:%b %Y}" if are_months else f"{cell:%Y-%m-%d}"
        return quoted[1] if (quoted := _QUOTED.fullmatch(text_of(cell))) else text_of(cell)

    names = {at: name(cell) for at, cell in cells.items()}
    if twice := [own for own, count in Counter(names.values()).items() if count > 1]:
        cause = f"there are two columns for period {twice[0]}. Keep one, or add the year to one."
        raise InputError.at(sheet.place(header), cause)
    return names


def figures_named(sheet: Sheet) -> set[tuple[str, ...]]:
    """Each row's item and field."""
    rows = ([label_key(c) for c in row.cells if isinstance(c, str)] for row in sheet.rows)
    return {tuple(keys[:2]) for keys in rows if len(keys) > 1 and not {"field", "figure"} & {*keys}}


def _names_a_period(cell: Cell) -> bool:
    is_other = label_key(cell) in (*COLUMNS, *ALIASES) or is_for_people(cell) or is_total(cell)
    return cell is not None and (not is_other or bool(_QUOTED.fullmatch(text_of(cell))))


def _refuse_unnamed(sheet: Sheet, header: Row, start: int) -> None:
    faults = Faults()
    filled = {
        at
        for row in sheet.rows
        for at, cell in enumerate(row.cells)
        if row.number >= header.number and at >= start and looks_like_a_figure(cell)
    }
    for at in sorted(filled):
        place, cell = f"{sheet.place(header)}, column {at + 1}", header.at(at)
        if isinstance(cell, Unreadable):
            faults.add(place, cell.cause)
        elif cell is None:
            faults.add(place, "has figures beneath it, but names no period. Fill that in.")
    faults.raise_if_any()
