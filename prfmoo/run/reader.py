"""Reopening a saved run."""

import csv
import json
from collections.abc import Container
from operator import itemgetter
from pathlib import Path
from typing import Final

import numpy as np
import pandas as pd
from pydantic import ValidationError

from prfmoo.errors import Faults, InputError, shown
from prfmoo.exact.table import FIGURE_COLUMNS
from prfmoo.model.building import build_facility
from prfmoo.model.decisions import Decisions
from prfmoo.model.facility import Facility
from prfmoo.run.folder import PLANS, SUMMARY, whole_run
from prfmoo.run.record import RunRecord
from prfmoo.run.summary import FORMAT, Summary
from prfmoo.scenario.schema import locator_for, require_known_format, validate
from prfmoo.tables.sheets import find_delimiter
from prfmoo.tables.text import decode, read_bytes
from prfmoo.terms import CRITERIA, METHOD_TITLES, RULES, SINGLE_PLANS

_LARGEST_PLANS_FILE: Final = 4 * 2**30
_AGAIN: Final = "Restore the file, or run the scenario again."


def read_run(folder: Path) -> RunRecord:
    folder = whole_run(folder)
    if not (folder / SUMMARY).is_file():
        raise InputError.at(folder, f"holds no {SUMMARY}. Name a folder that `prfmoo run` wrote.")
    summary = _read_summary(folder / SUMMARY)
    locate = locator_for(summary.scenario, f"{folder / SUMMARY}, scenario")
    scenario = validate(summary.scenario, locate, Faults())
    facility = build_facility(scenario)
    lengths = [len(own) for own in summary.settings.max_prices or [[0.0]]]
    if lengths != [len(facility.periods)] * len(facility.products):
        raise InputError.at(folder / SUMMARY, f"is damaged. {_AGAIN}")
    plans = _read_plans(folder / PLANS, facility, {*METHOD_TITLES, *summary.methods})
    if not len(plans) == plans["plan"].nunique() == summary.plan_count:
        cause = f"has {len(plans):,} rows, but the run saved {summary.plan_count:,} distinct plans."
        raise InputError.at(folder / PLANS, f"{cause} {_AGAIN}")
    _require_agreement(summary, plans, folder)
    return RunRecord(summary, scenario, plans)


def _read_summary(path: Path) -> Summary:
    text = decode(read_bytes(path), path)
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError.at(path, f"is damaged ({error}). {_AGAIN}") from None
    if not isinstance(data, dict) or "format" not in data:
        raise InputError.at(path, "is not the summary of a prfmoo run.")
    require_known_format(data["format"], FORMAT, f"{path}, format")
    try:
        return Summary.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        place = f"{path}, {'.'.join(map(str, first['loc']))}"
        raise InputError.at(place, f"is damaged ({first['msg']}). {_AGAIN}") from None


def _read_plans(path: Path, facility: Facility, methods: Container[str]) -> pd.DataFrame:
    """As written, or as Excel saves it again."""
    lines = decode(read_bytes(path, _LARGEST_PLANS_FILE), path).strip().split("\n")
    delimiter = find_delimiter(lines[0][:60])
    kinds = FIGURE_COLUMNS | dict.fromkeys(Decisions(facility).columns, float)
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
            cells = list(figures_in(record))
            has_gap = bool(cells[gap].strip())
            cells[gap] = cells[gap] if has_gap else "0"
            numbers[len(texts)] = (
                cells if delimiter == "," else [c.replace(",", ".") for c in cells]
            )
            if not np.isfinite(numbers[len(texts)]).all():
                raise ValueError("a figure is not finite")
            numbers[len(texts), gap] *= 1.0 if has_gap else np.nan
            texts.append(
                [_word(n, text, methods) for n, text in zip(words, words_in(record), strict=True)]
            )
    except (ValueError, IndexError, csv.Error) as error:
        cause = "it is cut short" if isinstance(error, IndexError) else error
        raise InputError.at(
            f"{path}, row {reader.line_num}", f"is damaged ({cause}). {_AGAIN}"
        ) from None
    parts = [
        pd.DataFrame(texts, columns=words),
        pd.DataFrame(numbers[: len(texts)], columns=figures),
    ]
    return pd.concat(parts, axis=1)[list(kinds)]


def _word(column: str, text: str, methods: Container[str]) -> str | bool:
    text = text.strip()
    if FIGURE_COLUMNS[column] is bool and text.lower() in ("true", "false"):
        return text.lower() == "true"
    if column == "plan" or (column == "method" and text in methods):
        return text
    raise ValueError(f"{column} is {shown(text)}")


def _require_agreement(summary: Summary, plans: pd.DataFrame, folder: Path) -> None:
    ids = [figures.plan for figures in summary.methods.values()]
    ids += [plan for picks in summary.picks.values() for plan in picks.values()]
    ids += [plan for pair in summary.compared for plan in (pair.given, pair.improved)]
    ids += [summary.recommended] if summary.recommended else []
    ids += ["optimum", "max-profit"] if "exact" in summary.methods else []
    if absent := set(ids) - set(plans["plan"]):
        cause = f"lacks the plan {shown(min(absent))} that {SUMMARY} names. {_AGAIN}"
        raise InputError.at(folder / PLANS, cause)
    fronts = {m for m, own in summary.methods.items() if own.feasible and m not in SINGLE_PLANS}
    if not (
        set(summary.weights) == set(CRITERIA)
        and summary.settings.rule in RULES
        and summary.methods
        and set(summary.picks) == fronts
        and all(summary.settings.rule in picks for picks in summary.picks.values())
        and set(summary.settings.at_most) <= set(CRITERIA[1:])
        and set(summary.settings.at_least) <= {"revenue", "profit"}
    ):
        raise InputError.at(folder / SUMMARY, f"is damaged. {_AGAIN}")
