"""Reads the bill of materials: how many of each component each product contains.

It is either a list with a row for each product and component, or a grid either way round.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Final, NamedTuple

from prfmoo.errors import Faults, InputError, shown, warn
from prfmoo.io.names import ItemLookup, ScenarioItem
from prfmoo.io.records import RecordReader, field_value
from prfmoo.io.scenario.origins import UNREAD, Origins
from prfmoo.io.unit_sizes import warn_of_other_units
from prfmoo.scenario.fields import as_amount
from prfmoo.scenario.raw_checks import counts_in, require_size
from prfmoo.tables.header import check_split_cells, find_table, refuse_wide_rows, top_rows
from prfmoo.tables.labels import is_annotation, is_summary, is_total, label_key
from prfmoo.tables.numbers import NumberReader
from prfmoo.tables.sheets import Cell, Row, Sheet, brief, looks_like_a_figure, text_of

PAIR_COLUMNS: Final = ("product", "component")
OWN_YIELDS: Final = ("high_grade_yield", "remanufacture_yield")
ALIASES: Final = {
    **dict.fromkeys(("part", "material", "item"), "component"),
    **dict.fromkeys(("quantity", "qty", "pieces", "count", "amount"), "multiplicity"),
}

_LIST_COLUMNS: Final = (*PAIR_COLUMNS, "multiplicity")
_COLUMNS_SEARCHED: Final = 10


class _ListEntry(NamedTuple):
    """One row of a list of contents or of yields."""

    product: ScenarioItem
    component: str
    place: str
    values: dict[str, Any]


class ContentsReader:
    """Adds the contents to the products in a scenario's raw data."""

    def __init__(self, data: Mapping[str, Any], origins: Origins) -> None:
        self._data, self._origins = data, origins
        self.products = ItemLookup(data, "product", "products")
        self.components = ItemLookup(data, "component", "components")
        self._contents: dict[str, dict[str, Any]] = {}

    def read(self, sheet: Sheet) -> None:
        require_size(counts_in(self._data), lambda _: sheet.place())
        if any(map(self._heads_a_list, top_rows(sheet))):
            self._read_list(sheet)
        else:
            self._contents = _read_grid(
                sheet, self.products, self.components, self._data, self._origins.faults
            )
        for product in self.products.items:
            self._assign_contents(product, sheet)

    def read_own_yields(self, sheet: Sheet) -> None:
        """Read the yields that a component has in one product only."""
        for entry in self._entries(sheet, (*PAIR_COLUMNS, *OWN_YIELDS), PAIR_COLUMNS):
            if (*entry.product.location, "contents") in self._origins.reported:
                continue
            content = self._contents.get(entry.product.name, {}).get(entry.component)
            if content is None:
                cause = "is not in the table of contents. Give its multiplicity there."
                self._origins.faults.add(entry.place, cause)
            elif isinstance(content, dict):
                self._origins.faults.add(entry.place, "has yields of its own already. Keep one.")
            else:
                self._put(entry, {"multiplicity": content, **entry.values})

    def _heads_a_list(self, row: Row) -> bool:
        """Whether the row is the header of a list: it names more list columns than items."""
        others = [
            cell for cell in row.cells if cell not in self.products and cell not in self.components
        ]
        fields = {ALIASES.get(key, key) for key in map(label_key, others)} & set(_LIST_COLUMNS)
        return len(fields) > max(1, len(row.cells) - len(others))

    def _read_list(self, sheet: Sheet) -> None:
        for entry in self._entries(sheet, (*_LIST_COLUMNS, *OWN_YIELDS), _LIST_COLUMNS):
            if entry.component in self._contents.setdefault(entry.product.name, {}):
                self._origins.faults.add(entry.place, "is listed twice. Keep one.")
            else:
                is_plain = entry.values.keys() == {"multiplicity"}
                self._put(entry, entry.values["multiplicity"] if is_plain else entry.values)

    def _put(self, entry: _ListEntry, content: object) -> None:
        location = (*entry.product.location, "contents", entry.component)
        self._contents[entry.product.name][entry.component] = content
        self._origins.places[location] = entry.place
        if UNREAD in entry.values.values():
            self._origins.reported.add(location)

    def _entries(
        self, sheet: Sheet, fields: Sequence[str], required: Sequence[str]
    ) -> Iterator[_ListEntry]:
        """The rows that name a known product and component. The others are reported."""
        table, faults = find_table(sheet, fields, required, ALIASES), self._origins.faults
        reader = RecordReader(table, self._data, faults)
        annotated = self.components.annotated(table.cells(["component"]))
        warn_of_other_units(sheet, annotated, self._data)
        for row in table.records(*PAIR_COLUMNS) if table.rows else ():
            cells = reader.filled(row)
            labels = [cells.pop(field, None) for field in PAIR_COLUMNS]
            place = sheet.place(row, *labels)
            product, component = self.products.find(labels[0]), self.components.find(labels[1])
            if not product:
                faults.add(place, self.products.why_not_found(labels[0]))
            if not component and not is_summary(labels[1]):
                faults.add(place, self.components.why_not_found(labels[1]))
            values = {}
            for field, cell in cells.items():
                try:
                    values[field] = reader.value(field, cell)
                except ValueError as error:
                    values[field] = UNREAD
                    faults.add(f"{place}, {field}", str(error))
            if product and component:
                given = {field: value for field, value in values.items() if value is not None}
                yield _ListEntry(product, component.name, place, given)

    def _assign_contents(self, product: ScenarioItem, sheet: Sheet) -> None:
        """Give the product its contents, or report that they are missing or given twice."""
        location, origins = (*product.location, "contents"), self._origins
        first = self.products.find(product.name)  # A duplicate name is reported elsewhere.
        contents = self._contents.get(first.name) if first else {}
        if contents is not None and "contents" in product.fields:
            cause = f"is also given in {sheet.place()}. Keep one."
            origins.fail(location, origins.place_of(location, self._data), cause)
        elif contents is not None:
            product.fields["contents"] = contents
        elif "contents" not in product.fields:
            cause = f"is not in {sheet.place()}. Add it there; if it holds nothing, with a 0."
            origins.fail(location, origins.place_of(product.location, self._data), cause)


class _GridLayout(NamedTuple):
    """One way to read a grid, and how many of the scenario's names it finds."""

    names_found: int
    header: Row
    label_column: int
    across: ItemLookup
    down: ItemLookup


class _RowOrColumn(NamedTuple):
    """A row or a column of a grid."""

    number: int
    label: Cell
    place: str
    has_figures: bool


def _read_grid(
    sheet: Sheet,
    products: ItemLookup,
    components: ItemLookup,
    settings: Mapping[str, Any],
    faults: Faults,
) -> dict[str, dict[str, Any]]:
    """Each product's multiplicities. The scenario's names show which way round the grid is."""
    layouts = _grid_layout(sheet, components, products), _grid_layout(sheet, products, components)
    layout = max(layouts, key=lambda candidate: candidate.names_found)
    _, header, label_column, across, down = layout
    if not layout.names_found or (across.items and not _count_names(header.cells, across)):
        raise InputError.at(
            sheet.place(),
            "holds no contents. It needs the scenario's components along a header row and its "
            "products down a column, or the columns product, component and multiplicity.",
        )
    rows = [row for row in sheet.rows if row.number > header.number and row.cells != header.cells]
    rows = [row for row in rows if not _is_continuation(row, label_column)]
    refuse_wide_rows(sheet, header, rows)
    columns = _match_labels(_column_lines(sheet, layout, rows), across, faults)
    names = _match_labels(
        (_row_line(sheet, row, label_column, columns) for row in rows), down, faults
    )
    rows = [row for row in rows if row.number in names]
    check_split_cells(sheet, header, rows, columns)
    _warn_of_other_weights(sheet, products, components, settings)

    numbers = NumberReader(sheet, (cell for row in rows for cell in row.within(columns)))
    is_transposed = across is products
    listed = columns if is_transposed else names
    contents: dict[str, dict[str, Any]] = {product: {} for product in listed.values()}
    for row in rows:
        name = names[row.number]
        for column, cell in enumerate(row.cells):
            if cell is None or column not in columns:
                continue
            product, component = (
                (columns[column], name) if is_transposed else (name, columns[column])
            )
            try:
                if (value := field_value("multiplicity", cell, numbers)) is not None:
                    contents[product][component] = as_amount(value)
            except ValueError as error:
                contents[product][component] = 0.0  # Its row of yields then adds no fault.
                faults.add(f"{sheet.place(row, name)}, {brief(columns[column])}", str(error))
    return contents


def _count_names(cells: Iterable[Cell], names: ItemLookup) -> int:
    return len({item.name for item in map(names.find, set(cells)) if item})


def _grid_layout(sheet: Sheet, across: ItemLookup, down: ItemLookup) -> _GridLayout:
    """The header row with the most names `across`, and the column with the most names `down`."""
    header = max(top_rows(sheet), key=lambda row: _count_names(row.cells, across))
    free = [at for at in range(len(header.cells) + 1) if not across.find(header.at(at))]
    counts = {
        at: _count_names((r.at(at) for r in sheet.rows), down) for at in free[:_COLUMNS_SEARCHED]
    }
    column = max(counts, key=counts.__getitem__)
    return _GridLayout(
        _count_names(header.cells, across) + counts[column], header, column, across, down
    )


def _is_continuation(row: Row, label_column: int) -> bool:
    """Whether the row only holds remarks beside a label that is merged down to it."""
    unmerged = (cell for at, cell in enumerate(row.cells) if at not in row.merged)
    return label_column in row.merged and not any(map(looks_like_a_figure, unmerged))


def _column_lines(sheet: Sheet, layout: _GridLayout, rows: Iterable[Row]) -> Iterable[_RowOrColumn]:
    header = layout.header
    filled = {at for row in rows for at, cell in enumerate(row.cells) if looks_like_a_figure(cell)}
    for at in sorted({*range(len(header.cells)), *filled} - {layout.label_column}):
        # Left of the names, a column without a heading only numbers the rows.
        if header.at(at) is not None or (at in filled and at > layout.label_column):
            yield _RowOrColumn(
                at, header.at(at), f"{sheet.place(header)}, column {at + 1}", at in filled
            )


def _row_line(
    sheet: Sheet, row: Row, label_column: int, columns: Mapping[int, str]
) -> _RowOrColumn:
    has_figures = any(map(looks_like_a_figure, row.within(columns)))
    return _RowOrColumn(row.number, row.at(label_column), sheet.place(row), has_figures)


def _match_labels(
    lines: Iterable[_RowOrColumn], names: ItemLookup, faults: Faults
) -> dict[int, str]:
    """The item that each row or column names. Only totals and notes are skipped silently."""
    numbers: dict[str, int] = {}
    for number, label, place, has_figures in lines:
        if item := names.find(label):
            if numbers.setdefault(item.name, number) != number:
                faults.add(place, f"{shown(item.name)} is there twice. Keep one.")
        elif is_summary(label) or is_annotation(label):
            continue
        elif has_figures and not is_total(label):
            faults.add(place, names.why_not_found(label))
        elif label is not None:
            warn(f"{place}: {shown(text_of(label))} is no {names.noun}, and was left out.")
    return {number: name for name, number in numbers.items()}


def _warn_of_other_weights(
    sheet: Sheet, products: ItemLookup, components: ItemLookup, settings: Mapping[str, Any]
) -> None:
    """Warn of another unit of weight in a title, after a name, in a cell or in a cell's format."""
    cells = [cell for row in sheet.rows for cell in row.cells]
    texts = {cell for cell in cells if isinstance(cell, str)}
    names = {text for text in texts if text in products or text in components}
    warn_of_other_units(
        sheet, (cell for cell in cells if cell not in names), settings, ["weight_unit"]
    )
