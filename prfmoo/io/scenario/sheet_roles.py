"""Which sheet holds which part of a scenario, going by its title."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Final

from prfmoo.errors import InputError, warn
from prfmoo.io.matrix.layout import is_figure
from prfmoo.io.matrix.pairs import lists_pairs
from prfmoo.io.matrix.square import find_square, is_judged
from prfmoo.io.scenario import actuals_table as actuals
from prfmoo.io.scenario import by_period as period_header
from prfmoo.io.scenario import contents_table as contents
from prfmoo.io.scenario import estimates, settings
from prfmoo.io.scenario import item_tables as items
from prfmoo.io.scenario.origins import Origins
from prfmoo.scenario.format_versions import introduced
from prfmoo.scenario.sections import LISTS, NAMED
from prfmoo.tables.formats.detection import tabs_in, workbook_tabs
from prfmoo.tables.header import header_fit
from prfmoo.tables.sheet_choice import Fit, Sought, best_sheet, best_sheets
from prfmoo.tables.sheets import Sheet, Tab
from prfmoo.terms import squeeze

# The tables that a TOML file may name, and that a workbook may have sheets for.
TABLES: Final = (*LISTS, "contents", "own_yields", "by_period", "uncertainty")

# The first that fits counts. Everyday words must be nearly the whole title, so that a
# "Product sales" sheet is left alone.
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
    "uncertainty": r"uncertaint(y|ies)\d*",
    "prices_seen": r"pricesseen\d*",
    "actuals": r"actuals?\d*",
}
# The columns by which a table is known. Contents and comparisons have none of their own.
_HEADERS: Final = {
    "settings": (settings.COLUMNS, settings.ALIASES),
    **{section: (items.TELLING[section], items.ALIASES[section]) for section in NAMED},
    "own_yields": (contents.PAIR, contents.ALIASES),
    "by_period": (period_header.COLUMNS, period_header.ALIASES),
    "uncertainty": (estimates.UNCERTAINTY, estimates.ALIASES),
    "prices_seen": (estimates.PRICES_SEEN, {}),
    "actuals": (actuals.LABELS, actuals.ALIASES),
}


def role_of(title: str) -> str | None:
    return next(
        (role for role, form in _TITLES.items() if re.fullmatch(form, squeeze(title))), None
    )


def sheets_for(role: str, tabs: Sequence[Tab]) -> list[Sheet]:
    """Those of the tabs that are to be read in this role."""
    fit = partial(_fit, role) if role in _HEADERS else None
    sought = Sought(lambda title: role_of(title) == role, fit)
    if role == "by_period":
        return best_sheets(tabs, sought, period_header.figures_named)
    if role == "comparisons":
        return best_sheets(tabs, sought._replace(fit=_fit_as_judgements))
    return [best_sheet(tabs, sought)]


def _fit(role: str, sheet: Sheet) -> Fit:
    required, aliases = _HEADERS[role]
    fields = LISTS[role].model_fields if role in LISTS else required
    return header_fit(sheet, fields, required, aliases)


def _fit_as_judgements(sheet: Sheet) -> Fit:
    """A sheet so titled counts as whole, so that its slips are reported and nobody is left out."""
    if sheet.rows and role_of(sheet.title or "") == "comparisons":
        return Fit(True, 1)
    square = find_square(sheet)
    is_whole = bool(square.labels) and is_judged(sheet, square) if square else lists_pairs(sheet)
    return Fit(is_whole, any(any(map(is_figure, row.cells)) for row in sheet.rows))


def sheets_beside(path: Path, table: str) -> list[Sheet]:
    """The sheets to read in a file that is given as this table."""
    tabs = [tab for tab in tabs_in(path) if tab.top.rows]
    if not tabs:
        raise InputError.at(path, "is empty.")
    if any(role_of(tab.title) == table for tab in tabs):  # the file may hold other tables too
        tabs = [tab for tab in tabs if role_of(tab.title) in (table, None)]
    elif table not in _HEADERS:
        tabs = [tab for tab in tabs if not _is_prose(tab)] or tabs
    return sheets_for(table, tabs)


def _is_prose(tab: Tab) -> bool:
    return bool(re.search("guide|note", squeeze(tab.title)))


def tabs_by_role(path: Path, content: bytes) -> dict[str, list[Tab]]:
    """A scenario workbook's sheets. An empty one counts as absent, unless it is needed."""
    needed = ("settings", "components")
    found: dict[str, list[Tab]] = {}
    others = []
    tabs = workbook_tabs(path, content)
    has_components = any(role_of(tab.title) == "components" for tab in tabs)
    for tab in tabs:
        role = role_of(tab.title)
        if not has_components and "component" in squeeze(tab.title):
            role = "components"  # format 1 allows any title with that word
        if role and (tab.top.rows or role in needed):
            found.setdefault(role, []).append(tab)
        elif not role and not tab.is_hidden and not _is_prose(tab):
            others.append(tab.top)
    if missing := [role for role in needed if role not in found]:
        raise InputError.at(
            path,
            f"has no sheet named {' or '.join(missing)}. `prfmoo init facility.xlsx` writes a "
            "workbook with the sheets that a scenario needs.",
        )
    for sheet in others:
        warn(
            f"{sheet.place()} was not read: only {', '.join(_TITLES).replace('_', ' ')} are. "
            "If it is your own, put 'notes' in its title, or hide it."
        )
    return found


def tables_among(
    tabs: Mapping[str, Sequence[Tab]], is_short: bool, origins: Origins
) -> dict[str, list[Tab]]:
    tables: dict[str, list[Tab]] = {}
    for table in TABLES:
        for tab in tabs.get(table, ()):
            if not origins.knows("", table):
                since = introduced("", table)
                warn(f"{tab.top.place()} was not read: it needs a format of {since} in settings.")
            elif not is_short or _serves_short_form(tab.top, table):
                tables.setdefault(table, []).append(tab)
    return tables


def _serves_short_form(sheet: Sheet, table: str) -> bool:
    """A short workbook needs none of the others, so one so titled may be the analyst's own."""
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
