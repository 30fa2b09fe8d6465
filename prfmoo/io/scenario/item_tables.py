"""Reads the tables that have a row for each entry of a list, such as products or factors."""

import re
from collections.abc import Mapping
from typing import Any, Final

from prfmoo.errors import shown, warn
from prfmoo.io.names import ITEM_SECTIONS, ItemLookup
from prfmoo.io.records import RECOVERY_RATE, RecordReader, refers_to_by_period
from prfmoo.io.scenario.origins import UNREAD, Origins
from prfmoo.scenario.format_versions import first_format_with
from prfmoo.scenario.item_rules import USES
from prfmoo.scenario.raw_checks import Location, entries_of, name_of, require_size
from prfmoo.scenario.requirements import BOUNDS
from prfmoo.scenario.sections import LISTS, VARYING
from prfmoo.tables.header import SheetTable, find_table
from prfmoo.tables.labels import is_annotation, is_summary, label_key
from prfmoo.tables.sheets import Row, Sheet, text_of
from prfmoo.terms import name_key, squeeze

# The columns that identify each table, in the order in which the tables are read.
KEY_COLUMNS: Final = {
    "resources": ("name", "available"),
    "products": ("name", "sorting_yield"),
    "components": ("name", "kind"),
    "requirements": ("name", "on"),
    "criteria": ("name", "better"),
    "factors": ("criterion", "on"),
}
ALIASES: Final = {
    "resources": {"resource": "name", "item": "name", "capacity": "available"},
    "products": {"product": "name", "item": "name"},
    "components": {"component": "name", "part": "name", "item": "name", "type": "kind"},
    "requirements": {
        "requirement": "name",
        **dict.fromkeys(("min", "minimum"), "at_least"),
        **dict.fromkeys(("max", "maximum"), "at_most"),
    },
    "criteria": {"criterion": "name", "criteria": "name", "units": "unit", "direction": "better"},
    "factors": {"criteria": "criterion", "flow": "on", "value": "factor"},
}
_USES: Final = {squeeze(field): field for field in USES}
_USE: Final = re.compile(r"(?is)((?:as[ _-]?is[ _-]?|refurbish[ _-]?)?uses)(\s*[:.]\s*|[ _-]+)(.+)")


def use_named(label: str, resources: ItemLookup | None = None) -> tuple[str, str] | None:
    """The field and the resource in a label such as "uses: bench"."""
    if not (match := _USE.fullmatch(label)):
        return None
    known = resources.find(match[3]) if resources else None
    if not known and match[2].strip() not in (":", "."):  # "Uses of the part" names no resource.
        return None
    return _USES.get(squeeze(match[1]), "uses"), known.name if known else match[3]


def read_items(
    section: str, sheet: Sheet, data: Mapping[str, Any], origins: Origins
) -> list[dict[str, Any]]:
    """Read one section's table. `data` is the scenario so far, with its units and resources."""
    table = _find_item_table(section, sheet, ItemLookup(data, "resource", "resources"), origins)
    require_size({section: len(table.rows)}, lambda _: table.sheet.place())
    origins.places[section,] = table.sheet.place()
    reader, items = RecordReader(table, data, origins.faults), list[dict[str, Any]]()
    labels = ("criterion", "item") if section == "factors" else ("name",)
    for row in _item_rows(section, table):
        location = (section, len(items))
        origins.places[location] = table.sheet.place(row, *(table.cell(row, key) for key in labels))
        if item := _read_item(row, location, reader, origins):  # A row of dashes is empty.
            items.append(item)
    return items


def drop_total_of_resources(data: dict[str, Any], origins: Origins) -> None:
    """Drop last rows such as "Total" from a table of resources, unless an item uses them."""
    if ("resources", 0) not in origins.places:  # The resources did not come from a table.
        return
    items = [item.fields for item in ItemLookup(data, "item", *ITEM_SECTIONS).items]
    uses = (item.get(field) for item in items for field in USES)
    used = {name_key(name) for amounts in uses if isinstance(amounts, dict) for name in amounts}
    resources = entries_of(data, "resources") or ()
    for at in reversed(range(1, len(resources))):
        if not is_summary(name := name_of(resources[at])) or name_key(name) in used:
            return
        warn(f"{origins.places['resources', at]}: {shown(name)} was left out, as nothing uses it.")
        data["resources"].pop()


def _find_item_table(
    section: str, sheet: Sheet, resources: ItemLookup, origins: Origins
) -> SheetTable:
    """Find the header, with a column for each field and for each resource that is used."""
    all_fields = LISTS[section].model_fields
    known_fields = {name: info for name, info in all_fields.items() if origins.knows(section, name)}
    fields = [name for name in known_fields if name not in (*USES, "contents")]
    # A field that may vary needs no column, since all its figures may be given by period.
    required = [name for name in fields if known_fields[name].is_required() and name not in VARYING]
    if section == "resources":  # It takes two fields to recognise a header.
        required = [*KEY_COLUMNS[section]]
    taken = {*map(squeeze, fields), *ALIASES[section]}

    def use_columns(_: Sheet, header: Row) -> dict[int, str]:
        columns, keys = {}, set(map(label_key, header.cells))
        for column, label in enumerate(map(text_of, header.cells)):
            use = use_named(label, resources)
            if (
                not use
                and label_key(label) not in taken
                and not (is_annotation(label) or is_summary(label))
            ):
                use = ("uses", known.name) if (known := resources.find(label)) else None
            if use and use[0] in known_fields:
                columns[column] = ".".join(use)
            elif use:
                keys.add(squeeze(use[0]))
        if too_new := sorted(
            name for name in all_fields.keys() - known_fields if squeeze(name) in keys
        ):
            since = max(first_format_with(section, name) for name in too_new)
            warn(f"{sheet.place()}: to have {', '.join(too_new)} read, set the format to {since}.")
        return columns

    return find_table(sheet, fields, required, ALIASES[section], use_columns)


def _item_rows(section: str, table: SheetTable) -> list[Row]:
    """The rows of the table that describe an item."""
    if section == "resources":  # A row may hold just a name, if its amounts are by period.
        return table.rows
    if section == "components" and table.sheet.title and not table.rows:
        warn(f"{table.sheet.place()} lists no components, so only whole products are sold.")
        return []
    if section in ("requirements", "criteria", "factors") and not table.rows:
        return []
    return table.records(*KEY_COLUMNS[section], may_lack_kind=section == "products")


def _read_item(
    row: Row, item_location: Location, reader: RecordReader, origins: Origins
) -> dict[str, Any]:
    """The raw data of one row. A cell that is faulty or says "by period" gives UNREAD."""
    item: dict[str, Any] = {}
    cells = reader.filled(row)
    is_rate = label_key(cells.get("on")) == squeeze(RECOVERY_RATE)
    for key, cell in cells.items():
        name, _, resource = key.partition(".")
        location = (*item_location, name, resource) if resource else (*item_location, name)
        value = UNREAD
        if refers_to_by_period(name, cell):
            origins.awaiting_periods.add(location)
        else:
            try:
                value = reader.value(RECOVERY_RATE if is_rate and name in BOUNDS else name, cell)
            except ValueError as error:
                origins.fail(location, f"{origins.places[item_location]}, {key}", str(error))
        if value is not None:
            owner = item.setdefault(name, {}) if resource else item
            owner[resource or name] = value
    return item
