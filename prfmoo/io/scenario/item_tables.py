"""Tables with a row for each product, component or resource."""

import re
from collections.abc import Mapping
from typing import Any, Final

from prfmoo.errors import shown, warn
from prfmoo.io.names import SECTIONS, Names
from prfmoo.io.records import RATE, RecordReader, says_by_period
from prfmoo.io.scenario.origins import UNREAD, Origins
from prfmoo.scenario.format_versions import introduced
from prfmoo.scenario.item_rules import USES
from prfmoo.scenario.outline import Location, entries_of, name_of, require_size
from prfmoo.scenario.requirements import BOUNDS
from prfmoo.scenario.sections import NAMED, VARYING
from prfmoo.tables.header import Table, find_table
from prfmoo.tables.labels import is_for_people, is_summary, label_key
from prfmoo.tables.sheets import Row, Sheet, text_of
from prfmoo.terms import name_key, squeeze

# The columns by which each table is known.
TELLING: Final = {
    "resources": ("name", "available"),
    "products": ("name", "sorting_yield"),
    "components": ("name", "kind"),
    "requirements": ("name", "on"),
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
}
_USES: Final = {squeeze(field): field for field in USES}
_USE: Final = re.compile(r"(?is)((?:as[ _-]?is[ _-]?|refurbish[ _-]?)?uses)(\s*[:.]\s*|[ _-]+)(.+)")


def use_named(label: str, resources: Names | None = None) -> tuple[str, str] | None:
    """The field and the resource in a label such as "uses: bench"."""
    if not (match := _USE.fullmatch(label)):
        return None
    known = resources.find(match[3]) if resources else None
    if not known and match[2].strip() not in (":", "."):  # "Uses of the part" is no such label
        return None
    return _USES.get(squeeze(match[1]), "uses"), known.name if known else match[3]


def read_items(
    section: str, sheet: Sheet, data: Mapping[str, Any], origins: Origins
) -> list[dict[str, Any]]:
    """`data` is the scenario so far, with its units and its resources."""
    table = _find(section, sheet, Names(data, "resource", "resources"), origins)
    require_size({section: len(table.rows)}, lambda _: table.sheet.place())
    origins.places[section,] = table.sheet.place()
    reader, items = RecordReader(table, data, origins.faults), []
    for index, row in enumerate(_records(section, table)):
        origins.places[section, index] = table.sheet.place(row, table.cell(row, "name"))
        items.append(_item(row, (section, index), reader, origins))
    return items


def drop_total_of_resources(data: dict[str, Any], origins: Origins) -> None:
    """A last row such as "Total" is the table's sum, unless an item uses it."""
    items = [item.fields for item in Names(data, "item", *SECTIONS).items]
    uses = (item.get(field) for item in items for field in USES)
    used = {name_key(name) for amounts in uses if isinstance(amounts, dict) for name in amounts}
    is_table = ("resources", 0) in origins.places
    resources = (entries_of(data, "resources") or ()) if is_table else ()
    for at in reversed(range(1, len(resources))):
        if not is_summary(name := name_of(resources[at])) or name_key(name) in used:
            return
        warn(f"{origins.places['resources', at]}: {shown(name)} was left out, as nothing uses it.")
        data["resources"].pop()


def _find(section: str, sheet: Sheet, resources: Names, origins: Origins) -> Table:
    every = NAMED[section].model_fields
    model = {name: info for name, info in every.items() if origins.knows(section, name)}
    fields = [name for name in model if name not in (*USES, "contents")]
    # What may vary needs no column, since all of it may be given by period.
    required = [name for name in fields if model[name].is_required() and name not in VARYING]
    if section == "resources":  # it takes two fields to tell a header
        required = [*TELLING[section]]
    taken = {*map(squeeze, fields), *ALIASES[section]}

    def use_columns(_: Sheet, header: Row) -> dict[int, str]:
        columns, keys = {}, set(map(label_key, header.cells))
        for column, label in enumerate(map(text_of, header.cells)):
            use = use_named(label, resources)
            if (
                not use
                and label_key(label) not in taken
                and not (is_for_people(label) or is_summary(label))
            ):
                use = ("uses", known.name) if (known := resources.find(label)) else None
            if use and use[0] in model:
                columns[column] = ".".join(use)
            elif use:
                keys.add(squeeze(use[0]))
        if later := sorted(name for name in every.keys() - model if squeeze(name) in keys):
            since = max(introduced(section, name) for name in later)
            warn(f"{sheet.place()}: to have {', '.join(later)} read, set the format to {since}.")
        return columns

    return find_table(sheet, fields, required, ALIASES[section], use_columns)


def _records(section: str, table: Table) -> list[Row]:
    if section == "resources":  # a name alone is one whose amounts are by period
        return table.rows
    if section == "components" and table.sheet.title and not table.rows:
        warn(f"{table.sheet.place()} lists no components, so only whole products are sold.")
        return []
    if section == "requirements" and not table.rows:
        return []
    return table.records(*TELLING[section], may_lack_kind=section == "products")


def _item(row: Row, at: Location, reader: RecordReader, origins: Origins) -> dict[str, Any]:
    item: dict[str, Any] = {}
    cells = reader.filled(row)
    is_rate = label_key(cells.get("on")) == squeeze(RATE)
    for key, cell in cells.items():
        name, _, resource = key.partition(".")
        location = (*at, name, resource) if resource else (*at, name)
        value = UNREAD
        if says_by_period(name, cell):
            origins.awaited.add(location)
        else:
            try:
                value = reader.value(RATE if is_rate and name in BOUNDS else name, cell)
            except ValueError as error:
                origins.fail(location, f"{origins.places[at]}, {key}", str(error))
        if value is not None:
            owner = item.setdefault(name, {}) if resource else item
            owner[resource or name] = value
    return item
