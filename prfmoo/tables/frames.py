"""Converting a DataFrame to a sheet, so that it is read just as a file would be."""

import datetime
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from prfmoo.errors import InputError
from prfmoo.size_limits import TABLE, TableSize
from prfmoo.tables.sheets import Cell, Sheet, gather_rows


def frame_sheet(
    frame: pd.DataFrame, name: str, required: Sequence[str], most: TableSize = TABLE
) -> Sheet:
    """Convert a DataFrame. Its header is row 0, and a named index becomes a column."""
    if len(frame.columns) == 0 or not isinstance(frame.columns[0], str):
        raise InputError.at(name, f"needs the columns {', '.join(required)}.")
    if any(frame.index.names) and not set(frame.index.names) <= set(frame.columns):
        frame = frame.reset_index(allow_duplicates=True)
    records = chain([tuple(frame.columns)], frame.itertuples(index=False, name=None))
    rows = ((number, map(_cell, record)) for number, record in enumerate(records))
    return Sheet(Path(name), None, gather_rows(rows, name, most))


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, int | float | np.number):
        return None if value != value else float(value)
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, pd.Period) and value.freqstr.startswith("W"):
        return value.start_time  # As text, a week would be two dates.
    return value if isinstance(value, datetime.date) else str(value)
