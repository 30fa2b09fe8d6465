"""Reading plans.csv, as it was written or as a spreadsheet saves it again."""

import csv
import re
from collections.abc import Container
from operator import itemgetter
from pathlib import Path
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.errors import InputError, shown
from prfmoo.exact.plans_frame import FIGURE_COLUMNS, figure_columns, plans_of
from prfmoo.model.decisions import Decisions
from prfmoo.model.facility import Facility
from prfmoo.tables.numbers import least_reading
from prfmoo.tables.sheets import find_delimiter
from prfmoo.tables.text import decode, read_bytes
from prfmoo.tables.truths import TRUTHS
from prfmoo.terms import RECOVERY

AGAIN: Final = "Restore the file, or run the scenario again."
_LARGEST_FILE: Final = 4 * 2**30


def read_plans(path: Path, facility: Facility, methods: Container[str]) -> pd.DataFrame:
    lines = decode(read_bytes(path, _LARGEST_FILE), path).strip().split("\n")
    delimiter = find_delimiter(lines[0][:60])
    kinds = figure_columns(facility) | dict.fromkeys(Decisions(facility).columns, float)
    order = list(kinds)
    # An earlier release saved no recovery rate.
    if RECOVERY not in re.split(r'[\s",;|]+', lines[0].casefold()):
        del kinds[RECOVERY]
    figures = [name for name, kind in kinds.items() if kind is float]
    words = [name for name in kinds if kinds[name] is not float]
    gap = figures.index("revenue_gap")  # empty where it was not worked out
    reader = csv.reader(lines, delimiter=delimiter)
    texts: list[list[str | bool]] = []
    numbers = np.empty((len(lines) - 1, len(figures)))
    try:
        found = {name.strip().casefold(): column for column, name in enumerate(next(reader))}
        columns = {name: found[name.casefold()] for name in kinds if name.casefold() in found}
        if absent := [name for name in kinds if name not in columns]:
            raise ValueError(f"the column {shown(absent[0])} is missing")
        words_in, figures_in = (itemgetter(*map(columns.__getitem__, n)) for n in (words, figures))
        for record in (record for record in reader if any(map(str.strip, record))):
            cells, row = list(figures_in(record)), numbers[len(texts)]
            has_gap = bool(cells[gap].strip())
            cells[gap] = cells[gap] if has_gap else "0"
            try:
                row[:] = cells
            except ValueError:
                row[:] = list(map(_figure, figures, cells))
            if not np.isfinite(row).all():
                raise ValueError("a figure is not finite")
            if not has_gap:
                row[gap] = np.nan
            texts.append(
                [_word(n, text, methods) for n, text in zip(words, words_in(record), strict=True)]
            )
    except (ValueError, IndexError, csv.Error) as error:
        cause = "it is cut short" if isinstance(error, IndexError) else error
        raise InputError.at(
            f"{path}, row {reader.line_num}", f"is damaged ({cause}). {AGAIN}"
        ) from None
    parts = [
        pd.DataFrame(texts, columns=words),
        pd.DataFrame(numbers[: len(texts)], columns=figures),
    ]
    if RECOVERY not in kinds:
        with np.errstate(all="ignore"):  # an altered price may be of any size
            rates = facility.recovery_rates(plans_of(facility, parts[1]))
        parts.append(pd.DataFrame({RECOVERY: rates}))
    return pd.concat(parts, axis=1)[order]


def _figure(column: str, text: str) -> float:
    """A wrong guess at the decimal mark shows when the plan is worked out again."""
    if (figure := least_reading(text.strip())) is None:
        raise ValueError(f"{column} is {shown(text)}")
    return float(figure)


def _word(column: str, text: str, methods: Container[str]) -> str | bool:
    text = text.strip()
    if FIGURE_COLUMNS[column] is bool and text.lower() in TRUTHS:
        return TRUTHS[text.lower()]
    if column == "plan" or (column == "method" and text in methods):
        return text
    raise ValueError(f"{column} is {shown(text)}")
