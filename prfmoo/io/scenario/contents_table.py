"""What each product contains, from a grid or a list, and entries' own yields."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Final, NamedTuple

from prfmoo.io.names import Item, Names
from prfmoo.io.other_units import warn_of_other_units
from prfmoo.io.records import RecordReader
from prfmoo.io.scenario.grid import read_grid
from prfmoo.io.scenario.origins import UNREAD, Origins
from prfmoo.scenario.size import counts_in, require_size
from prfmoo.tables.asides import is_summary
from prfmoo.tables.header import find_table, top_rows
from prfmoo.tables.labels import label_key
from prfmoo.tables.sheets import Row, Sheet

PAIR: Final = ("product", "component")
OWN_YIELDS: Final = ("high_grade_yield", "remanufacture_yield")

_LIST: Final = (*PAIR, "multiplicity")
ALIASES: Final = {
    **dict.fromkeys(("part", "material", "item"), "component"),
    **dict.fromkeys(("quantity", "qty", "pieces", "count", "amount"), "multiplicity"),
}


class _Entry(NamedTuple):
    product: Item
    component: str
    place: str
    values: dict[str, Any]


class ContentsReader:
    """Gives the products in a scenario's loose data their contents."""

    def __init__(self, data: Mapping[str, Any], origins: Origins) -> None:
        self._data, self._origins = data, origins
        self.products = Names(data, "product", "products")
        self.components = Names(data, "component", "components")
        self._contents: dict[str, dict[str, Any]] = {}

    def read(self, sheet: Sheet) -> None:
        require_size(counts_in(self._data), lambda _: sheet.place())
        if any(map(self._heads_a_list, top_rows(sheet))):
            self._read_list(sheet)
        else:
            self._contents = read_grid(
                sheet, self.products, self.components, self._data, self._origins.faults
            )
        for product in self.products.items:
            self._hand_over(product, sheet)

    def read_own_yields(self, sheet: Sheet) -> None:
        for entry in self._entries(sheet, (*PAIR, *OWN_YIELDS), PAIR):
            if (*entry.product.location, "contents") in self._origins.reported:
                continue
            held = self._contents.get(entry.product.name, {}).get(entry.component)
            if held is None:
                cause = "is not in the table of contents. Give its multiplicity there."
                self._origins.faults.add(entry.place, cause)
            elif isinstance(held, dict):
                self._origins.faults.add(entry.place, "has yields of its own already. Keep one.")
            else:
                self._put(entry, {"multiplicity": held, **entry.values})

    def _heads_a_list(self, row: Row) -> bool:
        others = [c for c in row.cells if c not in self.products and c not in self.components]
        fields = {ALIASES.get(key, key) for key in map(label_key, others)} & set(_LIST)
        return len(fields) > max(1, len(row.cells) - len(others))

    def _read_list(self, sheet: Sheet) -> None:
        for entry in self._entries(sheet, (*_LIST, *OWN_YIELDS), _LIST):
            if entry.component in self._contents.setdefault(entry.product.name, {}):
                self._origins.faults.add(entry.place, "is listed twice. Keep one.")
            else:
                is_plain = entry.values.keys() == {"multiplicity"}
                self._put(entry, entry.values["multiplicity"] if is_plain else entry.values)

    def _put(self, entry: _Entry, content: object) -> None:
        location = (*entry.product.location, "contents", entry.component)
        self._contents[entry.product.name][entry.component] = content
        self._origins.places[location] = entry.place
        if UNREAD in entry.values.values():
            self._origins.reported.add(location)

    def _entries(
        self, sheet: Sheet, fields: Sequence[str], required: Sequence[str]
    ) -> Iterator[_Entry]:
        table, faults = find_table(sheet, fields, required, ALIASES), self._origins.faults
        reader = RecordReader(table, self._data, faults)
        annotated = self.components.annotated(table.cells(["component"]))
        warn_of_other_units(sheet, annotated, self._data)
        for row in table.records(*PAIR) if table.rows else ():
            cells = reader.filled(row)
            labels = [cells.pop(field, None) for field in PAIR]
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
                yield _Entry(product, component.name, place, given)

    def _hand_over(self, product: Item, sheet: Sheet) -> None:
        location, origins = (*product.location, "contents"), self._origins
        first = self.products.find(product.name)  # a name that is used twice is another fault
        contents = self._contents.get(first.name) if first else {}
        if contents is not None and "contents" in product.fields:
            cause = f"is also given in {sheet.place()}. Keep one."
            origins.fail(location, origins.place_of(location, self._data), cause)
        elif contents is not None:
            product.fields["contents"] = contents
        elif "contents" not in product.fields:
            cause = f"is not in {sheet.place()}. Add it there; if it holds nothing, with a 0."
            origins.fail(location, origins.place_of(product.location, self._data), cause)
