"""Which sheet holds which part of a scenario, going by its title."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Final

from prfmoo.errors import InputError, warn
from prfmoo.inputs import items, period_header
from prfmoo.tables.header import has_header, sheets_in
from prfmoo.tables.sheets import Sheet
from prfmoo.tables.xlsx import workbook_sheets
from prfmoo.terms import squeeze

# The tables that a TOML file may name, and that a workbook may have sheets for.
TABLES: Final = ("resources", "products", "components", "contents", "own_yields", "by_period")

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
}
_HEADERS: Final = {
    "resources": (("name", "available"), items.ALIASES["resources"]),
    "products": (("name", "sorting_yield"), items.ALIASES["products"]),
    "by_period": (period_header.COLUMNS, period_header.ALIASES),
}


def role_of(title: str) -> str | None:
    return next(
        (role for role, form in _TITLES.items() if re.fullmatch(form, squeeze(title))), None
    )


def sheets_beside(path: Path, table: str) -> list[Sheet]:
    """The sheets to read in a file that a TOML scenario names as this table."""
    sheets = [own for own in sheets_in(path, lambda title: role_of(title) == table) if own.rows]
    if not sheets:
        raise InputError.at(path, "is empty.")
    if len(sheets) > 1 and table not in ("components", "by_period"):
        raise InputError.at(path, f"has several sheets. Name just one {table.replace('_', ' ')}.")
    return sheets


def sheets_by_role(path: Path, content: bytes) -> dict[str, list[Sheet]]:
    """A scenario workbook's sheets. An empty one counts as absent, unless it is needed."""
    needed = ("settings", "components")
    found: dict[str, list[Sheet]] = {}
    others = []
    sheets = workbook_sheets(path, content, role_of)
    has_components = any(role_of(sheet.title or "") == "components" for sheet in sheets)
    for sheet in sheets:
        role = role_of(sheet.title or "")
        if not has_components and "component" in squeeze(sheet.title or ""):
            role = "components"  # format 1 allows any title with that word
        if role and (sheet.rows or role in needed):
            found.setdefault(role, []).append(sheet)
        elif not role and not re.search("guide|note", squeeze(sheet.title or "")):
            others.append(sheet)
    if missing := [role for role in needed if role not in found]:
        raise InputError.at(
            path,
            f"has no sheet named {' or '.join(missing)}. `prfmoo init facility.xlsx` writes a "
            "workbook with the sheets that a scenario needs.",
        )
    for sheet in others:
        warn(f"{sheet.place()} was not read: only {', '.join(_TITLES).replace('_', ' ')} are.")
    return found


def tables_among(
    sheets: Mapping[str, Sequence[Sheet]], is_short: bool, is_format_1: bool
) -> dict[str, list[Sheet]]:
    tables = {}
    for table in TABLES:
        own = [
            s
            for s in sheets.get(table, ())
            if not is_short or _serves_short_form(s, table, is_format_1)
        ]
        if len(own) > 1 and table != "by_period":
            own = [min(own, key=lambda sheet: len(sheet.title or ""))]
            warn(f"{own[0].path} has several sheets of {table}; only {own[0].title!r} was read.")
        if own:
            tables[table] = own
    return tables


def _serves_short_form(sheet: Sheet, table: str, is_format_1: bool) -> bool:
    """A short workbook needs none of the others, so one so titled may be the analyst's own."""
    if table == "components":
        return True
    if is_format_1:
        warn(f"{sheet.place()} was not read: it needs a format of 2 in settings.")
        return False
    if table not in _HEADERS:
        warn(f"{sheet.place()} was not read: it goes with a sheet of products.")
        return False
    if not has_header(sheet, *_HEADERS[table]):
        warn(f"{sheet.place()} was not read: it has no columns {' and '.join(_HEADERS[table][0])}.")
        return False
    if table == "products":
        raise InputError.at(
            sheet.place(),
            "cannot stand beside the product in settings. Remove this sheet, or empty the "
            "product and acquisition rows there.",
        )
    return True
