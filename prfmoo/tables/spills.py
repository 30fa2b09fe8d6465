"""An unquoted 1,5 in a comma-separated file is two cells, and pushes the rest of its row along."""

import re
from collections.abc import Collection, Sequence

from prfmoo.errors import Faults, shown, warn
from prfmoo.tables.labels import note_columns
from prfmoo.tables.numbers import is_number
from prfmoo.tables.sheets import Row, Sheet, text_of


def check_spills(sheet: Sheet, header: Row, rows: Sequence[Row], read: Collection[int]) -> None:
    """Refuse a figure pushed out of the columns that are `read`, and warn of the fainter traces."""
    if not sheet.delimiter or not read:
        return
    faults, last, notes = Faults(), max(read), note_columns(header)
    is_even = any(row.width == header.width for row in rows)  # else each may end in a comma
    landings = [at + 1 for at in read if at + 1 not in read]
    landings = [at for at in landings if at in notes or _is_for_words(at, header, rows)]
    doubts = []
    for row in rows:
        is_wide = row.width > header.width
        beyond = map(text_of, row.cells[last + 1 :] if is_wide else ())
        if any(re.fullmatch(r"[\d.,%]+", text) for text in beyond):
            faults.add(sheet.place(row), _too_wide(sheet, header, row))
        elif sheet.delimiter == ",":
            ends = [at for at in landings if is_number(text_of(row.at(at)))]
            ends += [last + 1] * (is_wide and is_even and row.at(last + 1) is None)
            if ends and (split := _split_number(row, read, max(ends))):
                doubts.append((row, split))
    faults.raise_if_any()
    if doubts:
        row, split = doubts[0]
        others = f" The same goes for {len(doubts) - 1:,} more." * (len(doubts) > 1)
        warn(
            f"{sheet.place(row)}: seems to have a cell too many, as when a number such as "
            f"{shown(split)} is read as two.{others} {_advice(sheet)}"
        )


def refuse_wide_rows(sheet: Sheet, header: Row, rows: Sequence[Row]) -> None:
    """For a table in which empty cells are so common that a spill may leave no other trace."""
    faults = Faults()
    for row in rows if sheet.delimiter == "," else ():
        if row.width > header.width:
            faults.add(sheet.place(row), _too_wide(sheet, header, row))
    faults.raise_if_any()


def _too_wide(sheet: Sheet, header: Row, row: Row) -> str:
    return f"has {row.width} cells under a header of {header.width}. {_advice(sheet)}"


def _advice(sheet: Sheet) -> str:
    return f"Put quotes around any value that holds {sheet.delimiter!r}."


def _is_for_words(column: int, header: Row, rows: Sequence[Row]) -> bool:
    texts = (text_of(row.at(column)) for row in rows)
    return header.at(column) is None or any(text and not is_number(text) for text in texts)


def _split_number(row: Row, read: Collection[int], end: int) -> str | None:
    """The last two neighbours up to this column that would be one number."""
    pairs = ((text_of(row.at(at)), text_of(row.at(at + 1))) for at in sorted(read) if at < end)
    numbers = [joined for pair in pairs if all(pair) and is_number(joined := ",".join(pair))]
    return numbers[-1] if numbers else None
