"""Reading plans.csv back, and checking it against its scenario."""

import csv
import hashlib
import re
from collections.abc import Container
from dataclasses import replace
from decimal import Decimal
from operator import itemgetter
from pathlib import Path
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.analysis.record import RunRecord
from prfmoo.analysis.risk import with_risk
from prfmoo.arrays import Array
from prfmoo.disk import digest
from prfmoo.errors import InputError, shown, warn
from prfmoo.exact.interface import Front
from prfmoo.exact.plans_frame import figure_columns, front_table, plans_of
from prfmoo.io.runs.folder import PLANS, SUMMARY
from prfmoo.model.decisions import Decisions
from prfmoo.model.facility import Facility
from prfmoo.tables.numbers import BOOLEAN_WORDS, least_reading
from prfmoo.tables.text import decode, find_delimiter, read_bytes
from prfmoo.terms import RECOVERY, RISK_FIGURES, SHARES

HOW_TO_RECOVER: Final = "Restore the file, or run the scenario again."
_LARGEST_FILE: Final = 4 * 2**30
_INTAKE_FIGURES: Final = ("acquisition_price", "acquired_returns")
# These two are errors in a figure, as shares of its plan's largest criterion.
_HARMLESS: Final = 1e-6  # what saving with Excel's ten digits may cause
_ROUNDING: Final = 0.05  # what rounding to whole cents may cause


def read_plans(path: Path, facility: Facility, methods: Container[str]) -> pd.DataFrame:
    """The table of plans, even if a spreadsheet saved it with other delimiters or decimal marks."""
    lines = decode(read_bytes(path, _LARGEST_FILE), path).strip().split("\n")
    types = figure_columns(facility) | dict.fromkeys(Decisions(facility).columns, float)
    order = list(types)
    # An earlier release saved no recovery rate.
    if RECOVERY not in re.split(r'[\s",;|]+', lines[0].casefold()):
        del types[RECOVERY]
    number_columns = [name for name in types if types[name] is float]
    text_columns = [name for name in types if types[name] is not float]
    gap = number_columns.index("revenue_gap")
    reader = csv.reader(lines, delimiter=find_delimiter(lines[0][:60]))
    texts: list[list[str | bool]] = []
    numbers = np.empty((len(lines) - 1, len(number_columns)))
    try:
        header = {name.strip().casefold(): column for column, name in enumerate(next(reader))}
        if absent := [name for name in types if name.casefold() not in header]:
            raise ValueError(f"the column {shown(absent[0])} is missing")
        numbers_in = itemgetter(*(header[name.casefold()] for name in number_columns))
        texts_in = itemgetter(*(header[name.casefold()] for name in text_columns))
        for record in reader:
            if not any(map(str.strip, record)):
                continue
            _read_numbers(list(numbers_in(record)), number_columns, gap, out=numbers[len(texts)])
            cells = zip(text_columns, texts_in(record), strict=True)
            texts.append([_read_text(name, types[name], text, methods) for name, text in cells])
    except (ValueError, IndexError, csv.Error) as error:
        cause = "it is cut short" if isinstance(error, IndexError) else error
        raise InputError.at(
            f"{path}, row {reader.line_num}", f"is damaged ({cause}). {HOW_TO_RECOVER}"
        ) from None
    figures = pd.DataFrame(numbers[: len(texts)], columns=number_columns)
    parts = [pd.DataFrame(texts, columns=text_columns), figures]
    if RECOVERY not in types:
        with np.errstate(all="ignore"):  # an altered price may be of any size
            rates = facility.recovery_rates(plans_of(facility, figures))
        parts.append(pd.DataFrame({RECOVERY: rates}))
    return pd.concat(parts, axis=1)[order]


def _read_numbers(cells: list[str], columns: list[str], gap: int, out: Array) -> None:
    """Parse one row into `out`. Only the revenue gap, at position `gap`, may be empty."""
    has_gap = bool(cells[gap].strip())
    if not has_gap:
        cells[gap] = "0"
    try:
        out[:] = cells
    except ValueError:
        out[:] = list(map(_read_local_number, columns, cells))
    if not np.isfinite(out).all():
        raise ValueError("a figure is not finite")
    if not has_gap:
        out[gap] = np.nan


def _read_local_number(column: str, text: str) -> float:
    """Parse a number in any locale. A wrong guess shows when the plan is evaluated again."""
    if (figure := least_reading(text.strip())) is None:
        raise ValueError(f"{column} is {shown(text)}")
    return float(figure)


def _read_text(column: str, kind: type, text: str, methods: Container[str]) -> str | bool:
    """Parse a flag, a plan's id, or the name of a method."""
    text = text.strip()
    if kind is bool and text.lower() in BOOLEAN_WORDS:
        return BOOLEAN_WORDS[text.lower()]
    if column == "plan" or (column == "method" and text in methods):
        return text
    raise ValueError(f"{column} is {shown(text)}")


def checked_if_changed(run: RunRecord, path: Path) -> RunRecord:
    """The run, with a note if plans.csv was changed. A change beyond rounding is refused.

    Even a harmless change gets the note, since gaps and feasibility cannot be checked from rounded
    prices.
    """
    saved_digest = run.summary.files.get(PLANS)
    if digest(path) == saved_digest or _digest_as_written(path) == saved_digest:
        _require_the_runs_scenario(run, path.with_name(SUMMARY))
        return run

    share, place, cause = _worst_figure(run)
    if share > _ROUNDING:
        raise InputError.at(
            f"{path}, {place}", f"{cause}, so the file was altered. {HOW_TO_RECOVER}"
        )
    _require_the_runs_picks(run, path)
    change = "was changed after the run"
    if not path.read_bytes().rstrip(b"\0").endswith((b"\n", b"\r")):
        change += ", and its last row may be cut short"
    finding = "Each plan's criteria, profit and score still agree with its prices."
    if share > _HARMLESS:
        finding = (
            f"Its figures are rounded or edited, so picks may differ: {place} {cause}. "
            f"{HOW_TO_RECOVER}"
        )
    warn(f"{path} {change}. {finding}")
    # It joins the notes, so that a page or a copy made from this run says it too.
    notes = [*run.summary.notes, f"{PLANS} {change}. {finding}"]
    return replace(run, summary=run.summary.model_copy(update={"notes": notes}))


def _digest_as_written(path: Path) -> str:
    """The digest with the original line ends, which Git may have changed."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def _require_the_runs_scenario(run: RunRecord, path: Path) -> None:
    """The summary has no digest, but its scenario and weights must give each pick's figures."""
    criteria = run.facility.criteria
    scales = np.array([*(criterion.scale for criterion in criteria), 1.0])
    for figures in run.summary.methods.values():
        values = run.facility.evaluate(run.plan(figures.plan))[0]
        saved = run.row(figures.plan)[[*criteria.names, "score"]].to_numpy(dtype=float)
        errors = (saved - np.append(values, criteria.score(values))) * scales
        if np.abs(errors).max() > _HARMLESS * max(float(criteria.size(values)), 1.0):
            cause = f"was altered: its scenario and weights do not give the figures in {PLANS}."
            raise InputError.at(path, f"{cause} {HOW_TO_RECOVER}")


def _worst_figure(run: RunRecord) -> tuple[float, str, str]:
    """The figure furthest from what its plan's decisions give: its relative error, place and fault.

    A criterion or a profit is measured against its plan's largest criterion, and any other figure
    against the largest in its column.
    """
    facility, criteria = run.facility, run.facility.criteria
    risk = [name for name in RISK_FIGURES if name in run.plans]
    by_plan = [*criteria.names, "profit", "score", *(name for name in risk if name not in SHARES)]
    rate = [RECOVERY] if _is_recovery_rate_comparable(run) else []
    names = [*by_plan, *_INTAKE_FIGURES, *rate, *(name for name in risk if name in SHARES)]
    scales = [criteria[name].scale if name in criteria.names else 1.0 for name in by_plan]
    plans = plans_of(facility, run.plans)
    with np.errstate(all="ignore"):  # an altered price may be of any size
        front = Front(plans, facility.evaluate(plans), np.ones(plans.size, dtype=bool))
        expected = with_risk(facility, front_table(facility, front))[names].to_numpy(dtype=float)
        read = run.plans[names].to_numpy(dtype=float)
        size = np.tile(np.abs(expected).max(axis=0), (plans.size, 1))
        size[:, : len(by_plan)] = criteria.size(front.values)[:, None] / scales
        shares = np.nan_to_num(np.abs(read - expected) / np.maximum(size, 1.0), nan=np.inf)
    row, column = divmod(int(shares.argmax()), len(names))
    return (
        float(shares[row, column]),
        f"plan {run.plans['plan'].iloc[row]}, {names[column]}",
        f"is {shown(read[row, column])} where the plan's prices and amounts give "
        f"{shown(expected[row, column])}",
    )


def _is_recovery_rate_comparable(run: RunRecord) -> bool:
    """Earlier releases left stored cores and past periods out of the rate, which stays as saved."""
    facility = run.facility
    is_affected = len(facility.stored) or facility.intake[-1].opening.any() or facility.past.periods
    return not (is_affected and run.summary.settings.plain_follow)


def _require_the_runs_picks(run: RunRecord, path: Path) -> None:
    """Refuse another run's plans, which agree with their prices but not with this summary."""
    for figures in run.summary.methods.values():
        for name, saved in (("score", figures.score), ("profit", figures.profit)):
            read = float(run.row(figures.plan)[name])
            last_place = 10.0 ** int(Decimal(repr(read)).normalize().as_tuple().exponent)
            if abs(read - saved) > last_place + _HARMLESS * abs(saved):
                raise InputError.at(
                    f"{path}, plan {figures.plan}, {name}",
                    f"is {shown(read)} where {SUMMARY} has {shown(saved)}, so the file was "
                    f"altered or is from another run. {HOW_TO_RECOVER}",
                )
