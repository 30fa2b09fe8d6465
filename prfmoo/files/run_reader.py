"""Reopening a saved run."""

import io
import json
from pathlib import Path
from typing import Final

import numpy as np
import pandas as pd
from pydantic import ValidationError

from prfmoo.errors import Faults, InputError, shown
from prfmoo.files.run_folder import PLANS, SUMMARY, whole_run
from prfmoo.files.sheets import find_delimiter
from prfmoo.files.summary import FORMAT, Summary
from prfmoo.files.text import decode, read_bytes
from prfmoo.model.facility import Facility
from prfmoo.plans import FIGURE_COLUMNS
from prfmoo.scenario.schema import Scenario, locator_for, require_known_format, validate
from prfmoo.terms import CRITERIA, FRONTS, METHOD_TITLES, METHODS, RULES

_LARGEST_PLANS_FILE: Final = 4 * 2**30
_AGAIN: Final = "Restore the file, or run the scenario again."


def read_run(folder: Path) -> tuple[Summary, Scenario, pd.DataFrame]:
    folder = whole_run(folder)
    if not (folder / SUMMARY).is_file():
        raise InputError.at(folder, f"holds no {SUMMARY}. Name a folder that `prfmoo run` wrote.")
    summary = _read_summary(folder / SUMMARY)
    locate = locator_for(summary.scenario, f"{folder / SUMMARY}, scenario")
    scenario = validate(summary.scenario, locate, Faults())
    plans = _read_plans(folder / PLANS, Facility.of(scenario))
    if len(plans) != summary.plan_count:
        cause = f"has {len(plans):,} plans, but the run saved {summary.plan_count:,}. {_AGAIN}"
        raise InputError.at(folder / PLANS, cause)
    _require_agreement(summary, plans, folder)
    return summary, scenario, plans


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


def _read_plans(path: Path, facility: Facility) -> pd.DataFrame:
    """As written, or as Excel saves it again."""
    text = decode(read_bytes(path, _LARGEST_PLANS_FILE), path)
    delimiter = find_delimiter(text[:60])
    columns = [*FIGURE_COLUMNS, *facility.price_columns]
    try:
        plans = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=delimiter,
            decimal="," if delimiter != "," and "," in text[-50:] else ".",
            usecols=columns,
            dtype={name: FIGURE_COLUMNS.get(name, float) for name in columns},
            float_precision="round_trip",
        )[columns]
    except (ValueError, TypeError) as error:
        raise InputError.at(path, f"is damaged ({str(error)[:200]}). {_AGAIN}") from None
    broken = plans["plan"].isna() | plans["plan"].duplicated()
    broken |= ~plans["method"].isin(list(METHOD_TITLES))
    broken |= ~np.isfinite(plans.select_dtypes(float).to_numpy()).all(axis=1)
    if broken.any():
        raise InputError.at(f"{path}, row {int(broken.argmax()) + 2}", f"is damaged. {_AGAIN}")
    return plans


def _require_agreement(summary: Summary, plans: pd.DataFrame, folder: Path) -> None:
    ids = [figures.plan for figures in summary.methods.values()]
    ids += [plan for picks in summary.picks.values() for plan in picks.values()]
    ids += [plan for pair in summary.compared for plan in (pair.given, pair.improved)]
    ids += [summary.recommended] if summary.recommended else []
    ids += ["optimum", "max-profit"] if "exact" in summary.methods else []
    if absent := set(ids) - set(plans["plan"]):
        cause = f"lacks the plan {shown(min(absent))} that {SUMMARY} names. {_AGAIN}"
        raise InputError.at(folder / PLANS, cause)
    if not (
        set(summary.weights) == set(CRITERIA)
        and summary.settings.rule in RULES
        and set() < set(summary.methods) <= set(METHODS)
        and set(summary.picks) == set(FRONTS) & set(summary.methods)
        and all(set(picks) == set(RULES) for picks in summary.picks.values())
    ):
        raise InputError.at(folder / SUMMARY, f"is damaged. {_AGAIN}")
