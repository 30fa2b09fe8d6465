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
from prfmoo.disk import digest
from prfmoo.errors import InputError, shown, warn
from prfmoo.exact.interface import Front
from prfmoo.exact.plans_frame import figure_columns, front_table, plans_of
from prfmoo.io.runs.folder import PLANS, SUMMARY
from prfmoo.model.decisions import Decisions
from prfmoo.model.facility import Facility
from prfmoo.tables.numbers import TRUTHS, least_reading
from prfmoo.tables.text import decode, find_delimiter, read_bytes
from prfmoo.terms import RECOVERY, RISK_FIGURES

_INTAKE: Final = ["acquisition_price", "acquired_returns"]
# As shares of a plan's largest criterion: what Excel's ten digits may do, and what whole cents may.
_HARMLESS: Final = 1e-6
_ROUNDING: Final = 0.05


def checked_if_changed(run: RunRecord, path: Path) -> RunRecord:
    """Any change gets a note, since gaps and feasibility cannot be told from rounded prices."""
    written = run.summary.files.get(PLANS)
    if digest(path) == written or _digest_as_written(path) == written:
        _require_the_runs_scenario(run, path.with_name(SUMMARY))
        return run

    share, place, cause = _worst_figure(run)
    if share > _ROUNDING:
        raise InputError.at(f"{path}, {place}", f"{cause}, so the file was altered. {AGAIN}")
    _require_the_runs_picks(run, path)
    change = "was changed after the run"
    if not path.read_bytes().rstrip(b"\0").endswith((b"\n", b"\r")):
        change += ", and its last row may be cut short"
    finding = "Each plan's criteria, profit and score still agree with its prices."
    if share > _HARMLESS:
        finding = (
            f"Its figures are rounded or edited, so picks may differ: {place} {cause}. {AGAIN}"
        )
    warn(f"{path} {change}. {finding}")
    # Kept among the notes, so that a page or a copy made from this run says it too.
    notes = [*run.summary.notes, f"{PLANS} {change}. {finding}"]
    return replace(run, summary=run.summary.model_copy(update={"notes": notes}))


def _digest_as_written(path: Path) -> str:
    """Git may have changed the line ends."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def _require_the_runs_scenario(run: RunRecord, path: Path) -> None:
    """The summary has no digest, but its scenario and weights must give each pick's figures."""
    criteria = run.facility.criteria
    for figures in run.summary.methods.values():
        due = run.facility.evaluate(run.plan(figures.plan))[0]
        saved = run.row(figures.plan)[[*criteria.names, "score"]].to_numpy(dtype=float)
        gaps = saved - np.append(due, criteria.score(due))
        if np.abs(gaps).max() > _HARMLESS * max(np.abs(due).max(), 1.0):
            cause = f"was altered: its scenario and weights do not give the figures in {PLANS}."
            raise InputError.at(path, f"{cause} {AGAIN}")


def _worst_figure(run: RunRecord) -> tuple[float, str, str]:
    """The one furthest from what its plan's decisions give: by what share, where, and how."""
    risk = [name for name in RISK_FIGURES if name in run.plans]
    # Earlier releases left stored cores and past periods out of the rate, and it stays as saved.
    facility = run.facility
    is_rate_stable = not (
        len(facility.stored) or facility.intake[-1].opening.any() or facility.past.periods
    )
    rate = [RECOVERY] if is_rate_stable or not run.summary.settings.plain_follow else []
    money, others = (
        [*facility.criteria.names, "profit", "score", *risk[:-1]],
        [*_INTAKE, *rate, *risk[-1:]],
    )
    names, plans = [*money, *others], plans_of(run.facility, run.plans)
    with np.errstate(all="ignore"):  # an altered price may be of any size
        front = Front(plans, run.facility.evaluate(plans), np.ones(plans.size, dtype=bool))
        due = with_risk(run.facility, front_table(run.facility, front))[names].to_numpy(dtype=float)
        read = run.plans[names].to_numpy(dtype=float)
        size = np.abs(due)
        size[:, : len(money)] = size[:, : len(facility.criteria)].max(axis=1, keepdims=True)
        size[:, len(money) :] = size[:, len(money) :].max(axis=0)
        shares = np.nan_to_num(np.abs(read - due) / np.maximum(size, 1.0), nan=np.inf)
    row, column = divmod(int(shares.argmax()), len(names))
    return (
        float(shares[row, column]),
        f"plan {run.plans['plan'].iloc[row]}, {names[column]}",
        f"is {shown(read[row, column])} where the plan's prices and amounts give "
        f"{shown(due[row, column])}",
    )


def _require_the_runs_picks(run: RunRecord, path: Path) -> None:
    """Another run's plans agree with their own prices, but not with this summary."""
    for figures in run.summary.methods.values():
        for name, saved in (("score", figures.score), ("profit", figures.profit)):
            read = float(run.row(figures.plan)[name])
            last_place = 10.0 ** int(Decimal(repr(read)).normalize().as_tuple().exponent)
            if abs(read - saved) > last_place + _HARMLESS * abs(saved):
                raise InputError.at(
                    f"{path}, plan {figures.plan}, {name}",
                    f"is {shown(read)} where {SUMMARY} has {shown(saved)}, so the file was "
                    f"altered or is from another run. {AGAIN}",
                )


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
                [
                    _word(n, kinds[n], text, methods)
                    for n, text in zip(words, words_in(record), strict=True)
                ]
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


def _word(column: str, kind: type, text: str, methods: Container[str]) -> str | bool:
    text = text.strip()
    if kind is bool and text.lower() in TRUTHS:
        return TRUTHS[text.lower()]
    if column == "plan" or (column == "method" and text in methods):
        return text
    raise ValueError(f"{column} is {shown(text)}")
