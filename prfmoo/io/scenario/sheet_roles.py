"""Decides which sheet holds which part of a scenario. That part is called the sheet's role."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Final

from prfmoo.errors import InputError, warn
from prfmoo.io.matrix.layout import is_figure
from prfmoo.io.matrix.pairs import lists_pairs
from prfmoo.io.matrix.square import find_square, holds_judgements
from prfmoo.io.scenario import (
    actuals_table,
    by_period,
    contents_table,
    estimates,
    item_tables,
    settings,
)
from prfmoo.io.scenario.origins import Origins
from prfmoo.scenario.format_versions import first_format_with
from prfmoo.scenario.sections import LISTS
from prfmoo.tables.formats.detection import tabs_in, workbook_tabs
from prfmoo.tables.header import header_fit
from prfmoo.tables.sheet_choice import SheetMatch, SheetQuery, best_sheet, best_sheets
from prfmoo.tables.sheets import Sheet, Tab
from prfmoo.terms import squeeze

# The tables that a TOML file may name, and that a workbook may have sheets for.
TABLES: Final = (*LISTS, "contents", "own_yields", "by_period", "uncertainty")

# The first pattern that matches a title gives the role. An everyday word must be nearly the whole
# title, so that a sheet such as "Product sales" is left alone.
_TITLES: Final = {
    "settings": r".*setting.*",
    "comparisons": r".*comparison.*",
    "by_period": r".*byperiod.*|periods",
    "own_yields": r".*ownyield.*",
    "contents": r".*contents.*|content",
    "components": r".*component.*",
    "products": r"products?(list|table)?\d*",
    "resources": r"resources?(list|table)?\d*",
    "requirements": r"requirements?(list|table)?\d*",
    "criteria": r"criteri(a|on)(list|table)?\d*",
    "factors": r"factors?(list|table)?\d*",
    "uncertainty": r"uncertaint(y|ies)\d*",
    "prices_seen": r"pricesseen\d*",
    "actuals": r"actuals?\d*",
}
# The columns that identify each table, and their aliases. Contents and comparisons have none.
_HEADERS: Final = {
    "settings": (settings.COLUMNS, settings.ALIASES),
    **{
        section: (columns, item_tables.ALIASES[section])
        for section, columns in item_tables.KEY_COLUMNS.items()
    },
    "own_yields": (contents_table.PAIR_COLUMNS, contents_table.ALIASES),
    "by_period": (by_period.COLUMNS, by_period.ALIASES),
    "uncertainty": (estimates.UNCERTAINTY_COLUMNS, estimates.ALIASES),
    "prices_seen": (estimates.PRICES_SEEN_COLUMNS, {}),
    "actuals": (actuals_table.LABELS, actuals_table.ALIASES),
}


def role_of(title: str) -> str | None:
    """The role that a sheet's title suggests, if any."""
    return next(
        (role for role, form in _TITLES.items() if re.fullmatch(form, squeeze(title))), None
    )


def sheets_for(role: str, tabs: Sequence[Tab]) -> list[Sheet]:
    """Choose the tabs to read in this role. Only comparisons and by_period may take several."""
    fit = partial(_fit, role) if role in _HEADERS else None
    sought = SheetQuery(lambda title: role_of(title) == role, fit)
    if role == "by_period":
        return best_sheets(tabs, sought, by_period.figures_named)
    if role == "comparisons":
        return best_sheets(tabs, sought._replace(fit=_fit_as_judgements))
    return [best_sheet(tabs, sought)]


def _fit(role: str, sheet: Sheet) -> SheetMatch:
    required, aliases = _HEADERS[role]
    fields = LISTS[role].model_fields if role in LISTS else required
    return header_fit(sheet, fields, required, aliases)


def _fit_as_judgements(sheet: Sheet) -> SheetMatch:
    """How well the sheet suits a comparison matrix.

    A sheet with such a title always fits, so that its faults are reported and nobody's judgements
    are silently left out.
    """
    if sheet.rows and role_of(sheet.title or "") == "comparisons":
        return SheetMatch(True, 1)
    square = find_square(sheet)
    is_whole = (
        bool(square.labels) and holds_judgements(sheet, square) if square else lists_pairs(sheet)
    )
    return SheetMatch(is_whole, any(any(map(is_figure, row.cells)) for row in sheet.rows))


def sheets_in_file(path: Path, table: str) -> list[Sheet]:
    """The sheets to read in a file that was named as the source of this table."""
    tabs = [tab for tab in tabs_in(path) if tab.top.rows]
    if not tabs:
        raise InputError.at(path, "is empty.")
    if any(role_of(tab.title) == table for tab in tabs):  # The file may hold other tables too.
        tabs = [tab for tab in tabs if role_of(tab.title) in (table, None)]
    elif table not in _HEADERS:
        tabs = [tab for tab in tabs if not _is_prose(tab)] or tabs
    return sheets_for(table, tabs)


def _is_prose(tab: Tab) -> bool:
    return bool(re.search("guide|note", squeeze(tab.title)))


def tabs_by_role(path: Path, content: bytes) -> dict[str, list[Tab]]:
    """Group a scenario workbook's sheets by role. An empty one is dropped unless it is required."""
    needed = ("settings", "components")
    by_role: dict[str, list[Tab]] = {}
    unrecognised = []
    tabs = workbook_tabs(path, content)
    has_components = any(role_of(tab.title) == "components" for tab in tabs)
    for tab in tabs:
        role = role_of(tab.title)
        if not has_components and "component" in squeeze(tab.title):
            role = "components"  # Format 1 allows any title with that word.
        if role and (tab.top.rows or role in needed):
            by_role.setdefault(role, []).append(tab)
        elif not role and not tab.is_hidden and not _is_prose(tab):
            unrecognised.append(tab.top)
    if missing := [role for role in needed if role not in by_role]:
        raise InputError.at(
            path,
            f"has no sheet named {' or '.join(missing)}. `prfmoo init facility.xlsx` writes a "
            "workbook with the sheets that a scenario needs.",
        )
    for sheet in unrecognised:
        warn(
            f"{sheet.place()} was not read: only {', '.join(_TITLES).replace('_', ' ')} are. "
            "If it is your own, put 'notes' in its title, or hide it."
        )
    return by_role


def tables_to_read(
    tabs: Mapping[str, Sequence[Tab]], is_short_form: bool, origins: Origins
) -> dict[str, list[Tab]]:
    """The tabs of each table that the workbook's format and form allow. The rest draw a warning."""
    tables: dict[str, list[Tab]] = {}
    for table in TABLES:
        for tab in tabs.get(table, ()):
            if origins.knows("", table):
                if not is_short_form or _serves_short_form(tab.top, table):
                    tables.setdefault(table, []).append(tab)
            elif not tab.is_hidden:
                since = first_format_with("", table)
                warn(f"{tab.top.place()} was not read: it needs a format of {since} in settings.")
    return tables


def _serves_short_form(sheet: Sheet, table: str) -> bool:
    """Whether to read the sheet in a workbook that has its one product among the settings.

    Such a workbook needs only its components, so any other sheet may be the analyst's, whatever its
    title. That one is read only if it has the right columns.
    """
    if table == "components":
        return True
    if table in ("contents", "own_yields"):
        warn(f"{sheet.place()} was not read: it goes with a sheet of products.")
        return False
    if not _fit(table, sheet).is_whole:
        warn(f"{sheet.place()} was not read: it has no columns {' and '.join(_HEADERS[table][0])}.")
        return False
    if table == "products":
        raise InputError.at(
            sheet.place(),
            "cannot stand beside the product in settings. Remove this sheet, or empty the "
            "product and acquisition rows there.",
        )
    return True
