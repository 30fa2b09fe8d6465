"""Naming the columns that were not used, and above all one that splits an item's prices."""

from typing import Final

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from prfmoo.arrays import Array
from prfmoo.errors import listed, shown, warn
from prfmoo.io.history.ledger import Column, Ledger
from prfmoo.io.history.neighbours import Neighbours
from prfmoo.tables.labels import is_for_people
from prfmoo.tables.sheets import text_of

_APART: Final = np.log(1.3)
_MOSTLY_APART: Final = np.log(1.1)
_LEAST_PAIRS: Final = 8
_MOST_VALUES: Final = 50
_MOST_NAMED: Final = 8
_FOLLOW_THE_PRICE: Final = ("date", "price", "amount", "discount", "tax", "fee", "quantity")


def name_unused(ledger: Ledger) -> None:
    for column in (own for own in ledger.unused if own.is_chosen):
        ledger.account.remark(f"{column} was named as the {column.role}, but changed nothing.")
    unused = [own for own in ledger.unused if own.heading.text and not own.is_implied]
    unused = [own for own in unused if not is_for_people(own.heading.text)]
    unused.sort(key=lambda own: own.role not in ledger.used)  # the rivals first
    if names := listed(unused, _MOST_NAMED).removesuffix("."):
        pooled = " With no column of grades, all is high grade." * ("grade" not in ledger.used)
        warn(f"{ledger.header_place}: these columns were not used: {names}.{pooled}")


def notice_splits(
    ledger: Ledger, prices: Array, near: Neighbours, items: NDArray[np.object_]
) -> None:
    steps = near.steps(prices)
    # Two conditions may have been read as one grade, and two statuses as sales.
    for column in dict.fromkeys([*ledger.unused, *ledger.having("grade", "status")]):
        if len(column.cells) > _MOST_VALUES or column.role in _FOLLOW_THE_PRICE:
            continue
        if column.is_numeric and (column.role == "other" or (ledger.figures(column) % 1 > 0).any()):
            continue
        if (split := _split(column, steps, near)) is None:
            continue
        line, step = split
        value = shown(text_of(column.cells[column.codes[line]])) if column.filled[line] else "empty"
        found = (
            f"{column} splits the prices of {shown(items[line])}: where it is {value}, they are "
            f"{np.exp(step):.1f} times those of the other lines."
        )
        if column.role == "grade" and column in ledger.unused:
            raise ledger.error(
                np.arange(len(prices)) == line,
                f"{found} Write high_grade, as_is or scrap in it, or give --column grade=none to "
                "pool them.",
            )
        ledger.account.remark(
            f"{found} All were pooled, so the curve may be wrong. If they are different goods, "
            "units or markets, give each its own item or grade, or fit them apart."
        )


def _split(column: Column, steps: Array, near: Neighbours) -> tuple[int, float] | None:
    """A line with the value that is furthest from its neighbours in price, and how far."""
    differs = (column.codes[near.before] != column.codes[near.after]) & np.isfinite(steps)
    if np.count_nonzero(np.abs(steps[differs]) >= _APART) < _LEAST_PAIRS / 2:
        return None
    lines = np.concatenate([near.after[differs], near.before[differs]])
    table = pd.DataFrame({"line": lines, "step": np.concatenate([steps[differs], -steps[differs]])})
    groups = table.groupby([near.series[lines], column.codes[lines]])
    found = groups.agg(line=("line", "min"), step=("step", "median"), pairs=("step", "size"))
    low, high = groups["step"].quantile(0.2), groups["step"].quantile(0.8)
    is_clear = (np.maximum(low, -high) >= _MOSTLY_APART) & (found["pairs"] >= _LEAST_PAIRS)
    found = found[is_clear & (found["step"].abs() >= _APART)]
    if found.empty:
        return None
    worst = int(found["step"].to_numpy().argmax())
    return int(found["line"].iloc[worst]), float(found["step"].iloc[worst])
