"""Loading a scenario from TOML, with any tables beside it, or from one workbook."""

import contextlib
import os
import re
import tomllib
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from prfmoo.errors import InputError, warn
from prfmoo.inputs.matrix import Judgements, comparison_sheets, matrices_on, read_group
from prfmoo.inputs.records import Origins, read_components
from prfmoo.inputs.settings import read_settings
from prfmoo.scenario.outline import Location
from prfmoo.scenario.preferences import criteria_order
from prfmoo.scenario.schema import (
    FORMAT,
    Scenario,
    locator_for,
    require_known_format,
    validate,
)
from prfmoo.tables.header import read_sheets, sheets_titled
from prfmoo.tables.sheets import is_workbook
from prfmoo.tables.text import as_path, decode, read_bytes
from prfmoo.tables.xlsx import workbook_sheets
from prfmoo.terms import CRITERIA, criterion_named

Data = dict[str, Any]

_TOML_RULES = (
    'Numbers are plain, as in 0.8 or 1200; text and fractions take straight quotes, as in "1/3"; '
    "paths take forward slashes; and each component starts with [[components]]."
)


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a .toml or .xlsx scenario. One `InputError` names everything that is wrong with it."""
    path, origins = as_path(path, "scenario"), Origins()
    content = read_bytes(path)
    if is_workbook(content) or path.suffix.lower() in (".xlsx", ".xlsm"):
        data = _workbook_data(path, content, origins)
    else:
        data = _toml_data(path, content, origins)
    in_layout = locator_for(data, origins.places.get((), str(path)))

    def locate(location: Location) -> str | None:
        if any(location[:length] in origins.reported for length in range(len(location) + 1)):
            return None
        if location[:2] in origins.places and location[:1] == ("components",):
            return ", ".join([origins.places[location[:2]], *map(str, location[2:])])
        return origins.places.get(location) or in_layout(location)

    scenario = validate(data, locate, origins.faults)
    if given := data["preferences"].get("weights"):
        named = set(map(criterion_named, given))
        if absent := [name for name in CRITERIA if name not in named]:
            warn(f"{path}: no weight is given for {', '.join(absent)}, so that counts as 0.")
    return scenario


def weighting_method_in(path: Path) -> str | None:
    """The method that a scenario workbook names for its own comparisons."""
    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
        settings = sheets_titled(read_sheets(path, "setting"), "setting")
        return read_settings(settings, Origins())["preferences"].get("method") if settings else None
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

    if isinstance(table := data.get("components"), str):

        def from_table() -> list[Data]:
            return read_components(read_sheets(beside(table), "component"), data, origins)

        _fill(data, "components", from_table, origins)
    preferences = data.get("preferences")
    named = preferences.get("comparisons") if isinstance(preferences, dict) else None
    names = [named] if isinstance(named, str) else named
    if isinstance(names, list) and names and all(isinstance(name, str) for name in names):
        paths = [beside(name) for name in names]
        _fill(data, "preferences", lambda: _judged(preferences, read_group(paths)), origins)
    return data


def _not_toml(path: Path, text: str, error: Exception) -> str:
    if path.suffix.lower() in (".csv", ".tsv"):
        return "is a table, not a scenario. Name a .toml or .xlsx file; `prfmoo init` writes one."
    cause = f"is not valid TOML: {error}."
    if at := re.search(r"line (\d+)", str(error)):
        line = text.split("\n")[int(at[1]) - 1].strip()
        cause += f" The line reads {line[:80]!r}."
    return f"{cause} {_TOML_RULES}"


def _workbook_data(path: Path, content: bytes, origins: Origins) -> Data:
    titles = ("setting", "component", "comparison")
    sheets = workbook_sheets(path, content, *titles)
    missing = [name for name in ("settings", "components") if not sheets_titled(sheets, name[:-1])]
    if missing:
        raise InputError.at(
            path,
            f"has no sheet named {' or '.join(missing)}. `prfmoo init facility.xlsx` writes a "
            "workbook with the sheets that a scenario needs.",
        )
    for sheet in sheets:
        if not any(sheets_titled([sheet], title) for title in (*titles, "guide", "note")):
            warn(f"{sheet.place()} was not read: only settings, components and comparisons are.")
    data = read_settings(sheets_titled(sheets, "setting"), origins)
    require_known_format(data.get("format", FORMAT), FORMAT, origins.places.get(("format",), path))
    parts = sheets_titled(sheets, "component")
    if len(parts) > 1:
        parts = [min(parts, key=lambda sheet: len(sheet.title or ""))]
        warn(f"{path} has several sheets of components; only {parts[0].title!r} was read.")
    _fill(data, "components", lambda: read_components(parts, data, origins), origins)
    if judged := comparison_sheets(sheets):
        preferences = data["preferences"]
        _fill(data, "preferences", lambda: _judged(preferences, matrices_on(judged)), origins)
    return data


def _fill(data: Data, section: str, read: Callable[[], Any], origins: Origins) -> None:
    """If a table cannot be read, keep its faults and still check the rest of the scenario."""
    try:
        data[section] = read()
    except InputError as error:
        origins.faults.extend(error.faults)
        origins.reported.add((section,))


def _judged(preferences: Any, group: Sequence[Judgements]) -> Data:
    matrices = {own.person: own.in_order(criteria_order(own.criteria, own.place)) for own in group}
    if len(group) == 1:
        return {**preferences, "criteria": CRITERIA, "comparisons": matrices[group[0].person]}
    return {**preferences, "criteria": CRITERIA, "comparisons": None, "group": matrices}
