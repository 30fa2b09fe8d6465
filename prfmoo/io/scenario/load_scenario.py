"""Reading a scenario from a workbook, or from a TOML file and the tables that it names."""

import contextlib
import os
import re
import tomllib
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Final

from prfmoo.decision.weights import warn_of_absent
from prfmoo.errors import Faults, InputError, warn
from prfmoo.io.matrix.read_matrices import (
    Judgements,
    align_criteria,
    matrices_on,
    with_unique_names,
)
from prfmoo.io.scenario.actuals_table import has_every_column, read_actuals
from prfmoo.io.scenario.by_period import read_by_period
from prfmoo.io.scenario.contents_table import ContentsReader
from prfmoo.io.scenario.estimates import read_prices_seen, read_uncertainty
from prfmoo.io.scenario.item_tables import KEY_COLUMNS, drop_total_of_resources, read_items
from prfmoo.io.scenario.origins import UNREAD, Origins
from prfmoo.io.scenario.settings import check_weight_names, read_settings
from prfmoo.io.scenario.sheet_roles import (
    TABLES,
    role_of,
    sheets_for,
    sheets_in_file,
    tables_to_read,
    tabs_by_role,
)
from prfmoo.scenario.format_versions import FORMAT, first_format_with
from prfmoo.scenario.preferences import criteria_order
from prfmoo.scenario.raw_checks import declared_in
from prfmoo.scenario.schema import (
    Scenario,
    criteria_of,
    require_known_format,
    validate,
    weighting_of,
)
from prfmoo.scenario.unused import unused_in
from prfmoo.tables.formats.detection import is_workbook, tabs_in
from prfmoo.tables.sheets import Sheet
from prfmoo.tables.text import as_path, decode, read_bytes

RawData = dict[str, Any]
# For each table that is present, a function that returns its sheets.
Sources = Mapping[str, Callable[[], Sequence[Sheet]]]

_READERS: Final = {
    "uncertainty": read_uncertainty,
    "prices_seen": read_prices_seen,
    "actuals": read_actuals,
}
_TOML_RULES = (
    'Numbers are plain, as in 0.8 or 1200; text and fractions take straight quotes, as in "1/3"; '
    "paths take forward slashes; and each component starts with [[components]]."
)


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario from a TOML file or a workbook.

    Parameters
    ----------
    path : str or path-like
        The file. Its content, not its suffix, tells a workbook from TOML. Tables that a TOML file
        names are looked for relative to that file's folder.

    Returns
    -------
    Scenario
        The validated scenario.

    Raises
    ------
    InputError
        If the file cannot be read or the scenario is invalid. One error lists all the faults
        that were found, each with its place in the file.

    See Also
    --------
    save_scenario : Write a file that this function reads.

    Examples
    --------
    >>> import prfmoo
    >>> prfmoo.save_scenario(prfmoo.example("paper-pc"), "facility.toml")
    >>> scenario = prfmoo.load_scenario("facility.toml")
    >>> scenario == prfmoo.example("paper-pc")
    True
    """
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
    given = data.get("preferences", {}).get("weights")
    if given and not weighting_of(scenario).uncovered:
        warn_of_absent(given, criteria_of(scenario), path)
    return scenario


def read_comparison_files(paths: Sequence[Path]) -> list[Judgements]:
    """Read every comparison matrix in the files, each under a different person's name."""
    faults, group = Faults(), []
    for path in paths:
        with faults.gathering():
            if path.suffix.lower() == ".toml":
                cause = "is no table. Give a workbook or a matrix; a run shows this file's weights."
                raise InputError.at(path, cause)
            group += matrices_on(sheets_in_file(path, "comparisons"))
    faults.raise_if_any()
    return with_unique_names(group)


def weighting_method_in(path: Path) -> str | None:
    """The method that a scenario workbook names for its own comparisons."""
    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
        if tabs := [tab for tab in tabs_in(path) if role_of(tab.title) == "settings"]:
            data = read_settings(sheets_for("settings", tabs)[0], Origins())
            method: str | None = data["preferences"].get("method")
            return method
    return None


def _toml_data(path: Path, content: bytes, origins: Origins) -> RawData:
    """The raw data of a TOML file, with the tables and matrices that it names read in."""
    text = decode(content, path)
    try:
        data = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, ValueError, RecursionError) as error:
        raise InputError.at(path, _toml_error_message(path, text, error)) from None
    require_known_format(data.get("format", FORMAT), FORMAT, f"{path}, format")

    def beside(name: str) -> Path:
        return path.parent / name.replace("\\", "/")

    origins.format = max([data.get("format", 1), *(first_format_with("", key) for key in data)])
    files = {table: data.pop(table) for table in TABLES if isinstance(data.get(table), str)}
    sources = {table: partial(sheets_in_file, beside(name), table) for table, name in files.items()}
    _read_tables(sources, data, origins)
    preferences = data.get("preferences")
    named = preferences.get("comparisons") if isinstance(preferences, dict) else None
    names = [named] if isinstance(named, str) else named
    if isinstance(names, list) and names and all(isinstance(name, str) for name in names):
        with origins.reading(data, "preferences"):
            data["preferences"] = _with_judgements(
                data, read_comparison_files([*map(beside, names)])
            )
    return data


def _toml_error_message(path: Path, text: str, error: Exception) -> str:
    if path.suffix.lower() in (".csv", ".tsv", ".xls", ".xlsx"):
        return "is a table, not a scenario. `prfmoo init` writes one, as a workbook or as TOML."
    cause = f"is not valid TOML: {error}."
    if at := re.search(r"line (\d+)", str(error)):
        line = text.split("\n")[int(at[1]) - 1].strip()
        cause += f" The line reads {line[:80]!r}."
    return f"{cause} {_TOML_RULES}"


def _workbook_data(path: Path, content: bytes, origins: Origins) -> RawData:
    """The raw data of a workbook. In the short form, its one product is among the settings."""
    tabs = tabs_by_role(path, content)
    origins.has_actuals = any(has_every_column(tab.top) for tab in tabs.get("actuals", ()))
    data = read_settings(sheets_for("settings", tabs["settings"])[0], origins)
    require_known_format(data.get("format", FORMAT), FORMAT, origins.places.get(("format",), path))
    is_short_form = bool(data["product"] or data["acquisition"]) or "products" not in tabs
    if not is_short_form:
        del data["product"], data["acquisition"]
        origins.format = max(origins.format, first_format_with("", "products"))
    tables = tables_to_read(tabs, is_short_form, origins)
    sources = {
        table: partial(sheets_for, table, table_tabs) for table, table_tabs in tables.items()
    }
    _read_tables(sources, data, origins)
    check_weight_names(data, origins)
    if "comparisons" in tabs:
        with origins.reading(data, "preferences"):
            group = matrices_on(sheets_for("comparisons", tabs["comparisons"]))
            data["preferences"] = _with_judgements(data, group)
    return data


def _read_item_tables(sources: Sources, data: RawData, origins: Origins) -> None:
    for section in KEY_COLUMNS:
        if section in sources:
            with origins.reading(data, section):
                data[section] = read_items(section, sources[section]()[0], data, origins)
    if data.get("criteria") is UNREAD:  # Every mention of one would seem to be another fault.
        origins.faults.raise_if_any()


def _read_tables(sources: Sources, data: RawData, origins: Origins) -> None:
    """Read the tables into `data`, each one after those whose names it refers to."""
    _read_item_tables(sources, data, origins)
    if sources.keys() & {"products", "contents", "own_yields"}:
        _read_contents(sources, data, origins)
    if "by_period" in sources:
        with origins.reading(data, "periods"):
            for sheet in sources["by_period"]():
                read_by_period(sheet, data, origins)
    drop_total_of_resources(data, origins)
    for section, read in _READERS.items():
        if section in sources:
            with origins.reading(data, section):
                data[section] = read(sources[section]()[0], data, origins)
    for location in sorted(origins.awaiting_periods):
        if data.get("periods") is not UNREAD:
            cause = "says 'by period', but has no row there. Add one, or give a figure here."
            origins.faults.add(origins.place_of(location, data), cause)
        origins.reported.add(location)


def _read_contents(sources: Sources, data: RawData, origins: Origins) -> None:
    """Give each product its contents, and any yields that apply to that product alone."""
    reader = ContentsReader(data, origins)
    with origins.faults.gathering():
        if "products" not in data:
            raise InputError.at(
                origins.places[()], "names contents, but no products. Give each multiplicity."
            )
        if "contents" not in sources:
            raise InputError.at(
                origins.places.get(("products",), origins.places[()]),
                'needs a table of contents: a sheet so named, or contents = "file.csv" in TOML.',
            )
        if reader.products.is_complete and reader.components.is_complete:
            reader.read(sources["contents"]()[0])
            if "own_yields" in sources:
                reader.read_own_yields(sources["own_yields"]()[0])
    # If a product has no contents by now, the reason has been reported already.
    origins.reported |= {
        (*product.location, "contents")
        for product in reader.products.items
        if "contents" not in product.fields
    }


def _with_judgements(data: RawData, group: Sequence[Judgements]) -> RawData:
    """The preferences with one person's matrix, or with the matrices of a group."""
    context, named = declared_in(data, FORMAT), []
    for member in group:
        order = criteria_order(
            member.criteria, member.place, context.criteria, context.has_objectives
        )
        named.append(member._replace(criteria=(*order,), matrix=member.in_order([*order.values()])))
    criteria, matrices = align_criteria(named)
    preferences: RawData = data["preferences"] | {"criteria": criteria}
    if len(group) == 1:
        return preferences | {"comparisons": matrices[group[0].person]}
    return preferences | {"comparisons": None, "group": matrices}
