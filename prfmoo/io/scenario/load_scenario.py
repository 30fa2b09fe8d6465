"""Loading a scenario from TOML, with any tables beside it, or from one workbook."""

import contextlib
import os
import re
import tomllib
import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from prfmoo.decision.weights import warn_of_absent
from prfmoo.errors import InputError, warn
from prfmoo.io.matrix.read_matrices import Judgements, matrices_on, read_group
from prfmoo.io.scenario.actuals_table import has_every_column
from prfmoo.io.scenario.origins import Origins
from prfmoo.io.scenario.settings import read_settings
from prfmoo.io.scenario.sheet_roles import (
    TABLES,
    role_of,
    sheets_beside,
    sheets_for,
    tables_among,
    tabs_by_role,
)
from prfmoo.io.scenario.tables import read_tables
from prfmoo.scenario.format_versions import FORMAT, introduced
from prfmoo.scenario.preferences import criteria_order
from prfmoo.scenario.schema import Scenario, require_known_format, validate
from prfmoo.scenario.unused import unused_in
from prfmoo.tables.formats.detection import tabs_in
from prfmoo.tables.sheets import is_workbook
from prfmoo.tables.text import as_path, decode, read_bytes
from prfmoo.terms import CRITERIA

Data = dict[str, Any]

_TOML_RULES = (
    'Numbers are plain, as in 0.8 or 1200; text and fractions take straight quotes, as in "1/3"; '
    "paths take forward slashes; and each component starts with [[components]]."
)


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a TOML file or a workbook. One `InputError` names everything that is wrong with it."""
    path = as_path(path, "scenario")
    origins = Origins(places={(): str(path)})
    content = read_bytes(path)
    if is_workbook(content):
        data = _workbook_data(path, content, origins)
    else:
        data = _toml_data(path, content, origins)
    scenario = validate(data, origins.locator(data), origins.faults, data.get("format", FORMAT))
    for remark in unused_in(scenario):
        warn(f"{path}: {remark}")
    if given := data.get("preferences", {}).get("weights"):
        warn_of_absent(given, path)
    return scenario


def weighting_method_in(path: Path) -> str | None:
    """The method that a scenario workbook names for its own comparisons."""
    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
        if tabs := [tab for tab in tabs_in(path) if role_of(tab.title) == "settings"]:
            data = read_settings(sheets_for("settings", tabs)[0], Origins())
            method: str | None = data["preferences"].get("method")
            return method
    return None


def _toml_data(path: Path, content: bytes, origins: Origins) -> Data:
    text = decode(content, path)
    try:
        data = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, ValueError, RecursionError) as error:
        raise InputError.at(path, _not_toml(path, text, error)) from None
    require_known_format(data.get("format", FORMAT), FORMAT, f"{path}, format")

    def beside(name: str) -> Path:
        return path.parent / name.replace("\\", "/")

    origins.format = max([data.get("format", 1), *(introduced("", key) for key in data)])
    files = {table: data.pop(table) for table in TABLES if isinstance(data.get(table), str)}
    sources = {table: partial(sheets_beside, beside(name), table) for table, name in files.items()}
    read_tables(sources, data, origins)
    preferences = data.get("preferences")
    named = preferences.get("comparisons") if isinstance(preferences, dict) else None
    names = [named] if isinstance(named, str) else named
    if isinstance(names, list) and names and all(isinstance(name, str) for name in names):
        with origins.reading(data, "preferences"):
            data["preferences"] = _judged(preferences, read_group([*map(beside, names)]))
    return data


def _not_toml(path: Path, text: str, error: Exception) -> str:
    if path.suffix.lower() in (".csv", ".tsv", ".xls", ".xlsx"):
        return "is a table, not a scenario. `prfmoo init` writes one, as a workbook or as TOML."
    cause = f"is not valid TOML: {error}."
    if at := re.search(r"line (\d+)", str(error)):
        line = text.split("\n")[int(at[1]) - 1].strip()
        cause += f" The line reads {line[:80]!r}."
    return f"{cause} {_TOML_RULES}"


def _workbook_data(path: Path, content: bytes, origins: Origins) -> Data:
    tabs = tabs_by_role(path, content)
    origins.has_actuals = any(has_every_column(tab.top) for tab in tabs.get("actuals", ()))
    data = read_settings(sheets_for("settings", tabs["settings"])[0], origins)
    require_known_format(data.get("format", FORMAT), FORMAT, origins.places.get(("format",), path))
    is_short = bool(data["product"] or data["acquisition"]) or "products" not in tabs
    if not is_short:
        del data["product"], data["acquisition"]
        origins.format = max(origins.format, introduced("", "products"))
    tables = tables_among(tabs, is_short, origins)
    sources = {table: partial(sheets_for, table, own) for table, own in tables.items()}
    read_tables(sources, data, origins)
    if "comparisons" in tabs:
        with origins.reading(data, "preferences"):
            group = matrices_on(sheets_for("comparisons", tabs["comparisons"]))
            data["preferences"] = _judged(data["preferences"], group)
    return data


def _judged(preferences: Any, group: Sequence[Judgements]) -> Data:
    matrices = {own.person: own.in_order(criteria_order(own.criteria, own.place)) for own in group}
    if len(group) == 1:
        return {**preferences, "criteria": CRITERIA, "comparisons": matrices[group[0].person]}
    return {**preferences, "criteria": CRITERIA, "comparisons": None, "group": matrices}
