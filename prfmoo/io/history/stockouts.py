"""Which lines are of a time when the item had sold out."""

from contextlib import suppress
from functools import partial
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Index, Mask
from prfmoo.io.history.ledger import Ledger
from prfmoo.tables.numbers import is_nothing, is_ticked, least_reading
from prfmoo.tables.sheets import Cell, text_of
from prfmoo.terms import squeeze

_WORDS: Final = dict.fromkeys(
    ("soldout", "stockout", "outofstock", "oos", "unavailable", "ausverkauft"), True
) | dict.fromkeys(("instock", "lowstock", "available", "ok", "low"), False)
_FEW_REMARKS: Final = 20


def sold_out(ledger: Ledger, series: Index) -> Mask:
    """By a column that says so, by one of stock that has none, or by a remark."""
    for column in ledger.having("sold_out"):
        if column.is_chosen or column.heading.is_usual:
            return ledger.read(ledger.use(column, "sold_out"), _is_out, bool)
    is_open = "sold_out" not in ledger.settled
    for column in (
        ledger.having("sold_out") + ledger.having("stock", "status", "", "item") * is_open
    ):
        if column.role in ("sold_out", "stock") or len(column.cells) < _FEW_REMARKS:
            marks = column.map(partial(_tells_of_none, column.role))
            # What an item nearly always has is its stock on the day of the export.
            marks &= pd.Series(marks).groupby(series).transform("mean").to_numpy() < 0.8
            if ledger.share(marks):
                ledger.use(column, "sold_out")
                return marks
    return np.zeros(len(series), dtype=bool)


def _is_out(cell: Cell) -> bool:
    """Also by a figure, such as the days without stock."""
    if (word := squeeze(text := text_of(cell))) in _WORDS:
        return _WORDS[word]
    return is_ticked(cell) if (figure := least_reading(text)) is None else figure > 0


def _tells_of_none(role: str, cell: Cell) -> bool:
    with suppress(ValueError):
        if role in ("sold_out", "stock") and not is_nothing(cell):
            return _WORDS.get(squeeze(text_of(cell)), _is_out(cell) != (role == "stock"))
    return _WORDS.get(squeeze(text_of(cell)), False)
