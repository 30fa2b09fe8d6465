"""Reads the "by period" sheet: a row for each figure that varies, and a column for each period."""

import datetime
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Final

from prfmoo.errors import Faults, InputError, listed, shown, suggestion, warn
from prfmoo.io.names import ItemLookup, ScenarioItem
from prfmoo.io.records import field_value, is_in_percent
from prfmoo.io.scenario.origins import UNREAD, Origins
from prfmoo.io.unit_sizes import warn_of_other_units
from prfmoo.scenario.format_versions import first_format_with
from prfmoo.scenario.items import SHARE_FIELDS, Acquisition
from prfmoo.scenario.raw_checks import Location, counts_in, entries_of, require_size
from prfmoo.scenario.sections import NAMED, VARYING
from prfmoo.tables.header import SheetTable, find_table
from prfmoo.tables.labels import is_annotation, is_total, label_key
from prfmoo.tables.numbers import NumberReader
from prfmoo.tables.periods import in_time_order
from prfmoo.tables.sheets import Cell, Row, Sheet, Unreadable, looks_like_a_figure, text_of
from prfmoo.terms import name_key, squeeze

COLUMNS: Final = ("item", "field")
ALIASES: Final = {
    **dict.fromkeys(("name", "product", "component", "resource", "part"), "item"),
    "figure": "field",
}

_QUOTED: Final = re.compile(r'"(.+)"')
_PREFIX: Final = "period "  # This keeps a period's key distinct from "item" and "field".
# An entry of these sections may have the same name as an item. The row's field tells which it is.
_SEPARATE_SECTIONS: Final = ("resources", "requirements")


def read_by_period(sheet: Sheet, data: dict[str, Any], origins: Origins) -> None:
    """Set the periods in `data`, and give its items a list of figures for each varying field."""
    known = [str(period) for period in entries_of(data, "periods") or ()]

    def period_keys(_: Sheet, header: Row) -> dict[int, str]:
        columns = _period_columns(sheet, header, set(known))
        require_size(counts_in(data) | {"periods": len(columns)}, lambda _: sheet.place(header))
        return {at: _PREFIX + period for at, period in columns.items()}

    table = find_table(sheet, COLUMNS, COLUMNS, ALIASES, period_keys)
    periods = _periods(table, known)
    if periods and "periods" not in data:
        data["periods"], origins.places["periods",] = list(periods), sheet.place(table.header)
    if table.rows:
        reader = _RowReader(table, periods, data, origins)
        for row in table.records(*COLUMNS):
            reader.read(row)


def headings_for(periods: Sequence[str]) -> list[str]:
    """The headings under which these periods are read back unchanged.

    A name is quoted if it would be taken for another kind of column, and all are quoted if the
    reader would otherwise reorder them.
    """
    is_ordered = in_time_order(periods) == list(periods)
    return [
        name
        if is_ordered and _names_a_period(name) and not _QUOTED.fullmatch(name)
        else f'"{name}"'
        for name in periods
    ]


def label_of(entry: Mapping[str, Any]) -> str:
    """What the sheet calls an entry. A factor has no name, and goes by the cells of its row."""
    fields = ("name",) if "name" in entry else ("criterion", "on", "item", "grade")
    return " ".join(str(entry[field]) for field in fields if field in entry)


def _factor_key(label: str) -> str:
    return name_key(re.sub(r"[_,:-]", " ", label))


def figures_named(sheet: Sheet) -> set[tuple[str, ...]]:
    """The item and the field of each row, to tell whether two sheets give the same figures."""
    rows = ([label_key(cell) for cell in row.cells if isinstance(cell, str)] for row in sheet.rows)
    return {tuple(keys[:2]) for keys in rows if len(keys) > 1 and not {"field", "figure"} & {*keys}}


def _period_columns(sheet: Sheet, header: Row, known: Collection[str]) -> dict[int, str]:
    """The name of the period in each column to the right of item and field.

    `known` holds the periods that the scenario has named elsewhere, if any.
    """
    keys = [ALIASES.get(key, key) for key in map(label_key, header.cells)]
    start = max(map(keys.index, COLUMNS)) + 1
    _refuse_unnamed(sheet, header, start)
    cells = {
        at: cell for at, cell in enumerate(header.cells) if at >= start and _names_a_period(cell)
    }
    dates = [cell for cell in cells.values() if isinstance(cell, datetime.date)]
    # Excel turns a typed "Jan 2027" into the first day of that month.
    are_months = all(date.day == 1 and f"{date:%Y-%m-%d}" not in known for date in dates)

    def name(cell: Cell) -> str:
        if isinstance(cell, datetime.date):
            return f"{cell:%b %Y}" if are_months else f"{cell:%Y-%m-%d}"
        return quoted[1] if (quoted := _QUOTED.fullmatch(text_of(cell))) else text_of(cell)

    names = {at: name(cell) for at, cell in cells.items()}
    if twice := [period for period, count in Counter(names.values()).items() if count > 1]:
        cause = f"there are two columns for period {twice[0]}. Keep one, or add the year to one."
        raise InputError.at(sheet.place(header), cause)
    return names


def _names_a_period(cell: Cell) -> bool:
    is_other = label_key(cell) in (*COLUMNS, *ALIASES) or is_annotation(cell) or is_total(cell)
    return cell is not None and (not is_other or bool(_QUOTED.fullmatch(text_of(cell))))


def _refuse_unnamed(sheet: Sheet, header: Row, start: int) -> None:
    """Refuse a column of figures whose heading is empty or unreadable."""
    faults = Faults()
    filled = {
        at
        for row in sheet.rows
        for at, cell in enumerate(row.cells)
        if row.number >= header.number and at >= start and looks_like_a_figure(cell)
    }
    for at in sorted(filled):
        place, cell = f"{sheet.place(header)}, column {at + 1}", header.at(at)
        if isinstance(cell, Unreadable):
            faults.add(place, cell.cause)
        elif cell is None:
            faults.add(place, "has figures beneath it, but names no period. Fill that in.")
    faults.raise_if_any()


def _periods(table: SheetTable, known: list[str]) -> dict[str, int]:
    """Each period's column, in the order of the periods that are `known` already, if any are."""
    place = table.sheet.place(table.header)
    columns = {
        key.removeprefix(_PREFIX): at for key, at in table.columns.items() if key not in COLUMNS
    }
    if table.rows and not columns:
        raise InputError.at(place, "names no periods. Put them right of item and field.")
    if not known or not columns:
        return {
            period: columns[period]
            for period in _planning_order(table.sheet, table.header, columns)
        }
    if sorted(map(name_key, columns)) != sorted(map(name_key, known)):
        raise InputError.at(
            place,
            f"names the periods {', '.join(columns)}, but the scenario's are {', '.join(known)}. "
            "Make them the same.",
        )
    by_key = {name_key(period): at for period, at in columns.items()}
    return {period: by_key[name_key(period)] for period in known}


def _planning_order(sheet: Sheet, header: Row, columns: Mapping[str, int]) -> list[str]:
    """The periods in order of time, as reports often put the newest first.

    If all the names are in quotes, they keep their order.
    """
    if all(_QUOTED.fullmatch(text_of(header.at(at))) for at in columns.values()):
        return list(columns)
    if (periods := in_time_order(list(columns))) != list(columns):
        warn(
            f"{sheet.place(header)}: the periods are not in the order of time, and are planned as "
            f"{listed(periods)}. To keep your order, put each name in quotes."
        )
    return periods


class _RowReader:
    """Puts each row's figures into the item that the row names."""

    def __init__(
        self, table: SheetTable, periods: Mapping[str, int], data: dict[str, Any], origins: Origins
    ) -> None:
        self._table, self._periods, self._data, self._origins = table, periods, data, origins
        self._items = ItemLookup(
            data, "item", "product", "products", "components", *_SEPARATE_SECTIONS
        )
        separate = {
            section: ItemLookup(data, section[:-1], section) for section in _SEPARATE_SECTIONS
        }
        self._by_field = {
            squeeze(field): names
            for section, names in separate.items()
            for field in NAMED[section].model_fields
        }
        self._factors = defaultdict[str, list[ScenarioItem]](list)
        for factor in ItemLookup(data, "factor", "factors").items:
            self._factors[_factor_key(label_of(factor.fields))].append(factor)
        figures = [key for key in table.columns if key not in COLUMNS]
        self._numbers = NumberReader(table.sheet, table.cells(figures))
        labels = self._items.annotated(table.cells(["item"]))
        labels = [label for label in labels if _factor_key(text_of(label)) not in self._factors]
        # In the header, only text in brackets can be a unit: a period may well be called T1.
        labels += re.findall(r"[(\[].*", "\n".join(map(text_of, table.header.cells)))
        warn_of_other_units(table.sheet, [*labels, *table.unit_cells(["field", *figures])], data)

    def read(self, row: Row) -> None:
        label, heading = (self._table.cell(row, column) for column in COLUMNS)
        place = self._table.sheet.place(row, label)
        origins = self._origins
        try:
            target = self._target(label, heading)
        except ValueError as error:
            origins.faults.add(place, str(error))
            return
        if target is None:
            return
        location, owner = target
        field = str(location[-1])
        place += f", {field}"
        if not origins.knows(section := str(location[0]), field):
            warn(f"{place} was left out. It needs a format of {first_format_with(section, field)}.")
            return
        if field in owner and location not in origins.awaiting_periods:
            other = origins.place_of(location, self._data)
            origins.faults.add(place, f"is also given in {other}. Keep one.")
            return
        origins.awaiting_periods.discard(location)
        origins.places[location] = place
        owner[field] = self._figures(row, location, heading)

    def _target(self, label: Cell, heading: Cell) -> tuple[Location, dict[str, Any]] | None:
        """The figure's location, and the dictionary that is to hold it.

        The result is None if that part of the scenario is faulty, which is reported elsewhere.
        """
        if label_key(heading) == "factor":
            return self._factor(text_of(label))
        names = self._by_field.get(label_key(heading), self._items)
        if not (item := names.find(label)):
            if names.is_complete:
                raise ValueError(names.why_not_found(label))
            return None
        section = str(item.location[0])
        field = _field(heading, "products" if section == "product" else section)
        if section == "product" and field in Acquisition.model_fields:
            owner = self._data.setdefault("acquisition", {})
            return (("acquisition", field), owner) if isinstance(owner, dict) else None
        return (*item.location, field), item.fields

    def _factor(self, label: str) -> tuple[Location, dict[str, Any]] | None:
        """Of the factors with this label, the first that has no figure yet."""
        if not (factors := self._factors.get(_factor_key(label))):
            if self._data.get("factors") is UNREAD:
                return None
            labels = [label_of(first.fields) for first, *_ in self._factors.values()]
            hint = suggestion(label, labels) if labels else "Add it to the factors first."
            raise ValueError(f"is not the criterion, on, item and grade of a factor. {hint}")
        factor = min(factors, key=lambda row: row.fields.get("factor", UNREAD) is not UNREAD)
        return (*factor.location, "factor"), factor.fields

    def _figures(self, row: Row, location: Location, heading: Cell) -> object:
        """The row's figure for each period, or UNREAD if any is faulty or missing."""
        field, origins = str(location[-1]), self._origins
        place, cells = origins.places[location], [row.at(at) for at in self._periods.values()]
        in_percent = field in SHARE_FIELDS and is_in_percent(
            heading, cells, self._numbers, place, origins.faults
        )
        figures, empty = [], []
        for period, cell in zip(self._periods, cells, strict=True):
            try:
                figures.append(field_value(field, cell, self._numbers, in_percent))
            except ValueError as error:
                origins.fail(location, f"{place}, {period}", str(error))
            else:
                if figures[-1] is None:
                    empty.append(period)
        if empty:
            cause = "is empty. Every period needs a figure, even one that stays the same."
            origins.fail(location, f"{place}, {', '.join(empty)}", cause)
        return UNREAD if location in origins.reported else figures


def _field(heading: Cell, section: str) -> str:
    """The field that a cell names. Raises ValueError unless it is one that may vary."""
    fields = {squeeze(field): field for field in NAMED[section].model_fields}
    # The field may be written with its section, as it is on the settings sheet.
    field = fields.get(re.sub("^(product|acquisition)", "", label_key(heading)))
    if field is None:
        hint = suggestion(text_of(heading), [name for name in fields.values() if name in VARYING])
        raise ValueError(f"{shown(text_of(heading))} is not a field of a {section[:-1]}. {hint}")
    if field not in VARYING:
        raise ValueError(f"{field} cannot vary by period. Give it once, with the {section[:-1]}.")
    return field
