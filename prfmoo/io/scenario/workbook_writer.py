"""Writes a scenario as a workbook that can be filled in by hand."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Final

from prfmoo.decision.judgements import Matrix
from prfmoo.io.records import BY_PERIOD
from prfmoo.io.scenario import actuals_table, estimates
from prfmoo.io.scenario.by_period import COLUMNS, headings_for, label_of
from prfmoo.io.scenario.contents_table import OWN_YIELDS, PAIR_COLUMNS
from prfmoo.io.scenario.settings import SETTINGS, format_of_setting, weight_settings
from prfmoo.io.scenario.template import (
    ACTUALS_NOTE,
    PRICES_SEEN_NOTE,
    SCALE_NOTE,
    UNCERTAINTY_NOTE,
    UNITS_NOTE,
    field_descriptions,
    format_offered,
    int_if_whole,
    lists_offered,
    matrices_by_person,
    written_judgement,
)
from prfmoo.scenario.item_rules import KINDS_WITH, USES
from prfmoo.scenario.raw_checks import singular
from prfmoo.scenario.schema import Scenario
from prfmoo.tables.export import WorkbookWriter, cell
from prfmoo.terms import name_key

Data = Mapping[str, Any]

# These are in the order of the sheets.
_LISTS: Final = ("products", "components", "resources", "requirements", "criteria", "factors")
_ANY_RESOURCE: Final = "RESOURCE"  # This placeholder is used if there are no resources.
_PERIODS: Final = (
    "Name the periods along the header, right of field. Give a row to each figure that varies, "
    f"and leave its usual cell empty or write '{BY_PERIOD}' there."
)
_GUIDE: Final = {
    "uses: NAME": "One column for each resource, headed with its name; other uses likewise.",
    BY_PERIOD: _PERIODS,
}
_GUIDE_TO_CONTENTS: Final = {
    "contents": "Pieces of each component in one product; of a material, its weight. A grid, "
    "either way round, or a list with the columns product, component and multiplicity.",
    "own yields": "A row for each component that, in one product, has other yields than usual.",
}
_GUIDE_TO_FACTORS: Final = {
    "factors": f"Rows add up. On the sheet '{BY_PERIOD}', a factor's item is its criterion, on, "
    "item and grade, as in: carbon sold Motor as_is. Its field is factor.",
}


def as_workbook(scenario: Scenario) -> bytes:
    return WorkbookWriter().content(lambda book: _write_scenario(book, scenario))


def _write_scenario(book: WorkbookWriter, scenario: Scenario) -> None:
    version = format_offered(scenario)
    data = scenario.to_dict() | {"format": version, "routing": scenario.routing}
    lists_products = "products" in data
    sections = lists_offered(scenario, _LISTS)
    if scenario.objectives:
        data["objectives"] = ", ".join(scenario.objectives)
    _write_settings(book, data, [*scenario.weights, *(scenario.preferences.weights or ())])
    for section in sections:
        _write_items(book, section, data)
    if lists_products:
        _write_contents(book, data)
    _write_by_period(book, data)
    if scenario.periods:
        _write_actuals(book, data)
    _write_estimates(book, data)
    compared = scenario.preferences.criteria or ()
    widths = [19] * (1 + len(compared))
    for number, (person, matrix) in enumerate(matrices_by_person(scenario).items(), start=1):
        sheet = book.sheet(f"comparisons {number}" if person else "comparisons", widths)
        _write_matrix(sheet, person, compared, matrix)

    instructions = {"units": UNITS_NOTE} | _GUIDE | (_GUIDE_TO_CONTENTS if lists_products else {})
    if "factors" in sections:
        instructions |= _GUIDE_TO_FACTORS
    guide = {"how to fill in": instructions}
    guide |= {
        f"{singular(section)} field": field_descriptions(section, version) for section in sections
    }
    if scenario.periods:
        guide["column of actuals"] = field_descriptions("actuals", version)
    _write_guide(book, guide)


def _cell(sheet: Any, value: Any, style: str = "", number_format: str | None = None) -> Any:
    """A cell for a field's value. A list of figures becomes a pointer to the sheet by period."""
    if value is None and not style and not number_format:
        return None
    if isinstance(value, list):
        return cell(sheet, BY_PERIOD, "note")
    # A workbook holds 16 digits. The rare number that needs 17 goes in as text.
    needs_17_digits = isinstance(value, float) and float(f"{value:.16g}") != value
    return cell(
        sheet, repr(value) if needs_17_digits else int_if_whole(value), style, number_format
    )


def _headings(sheet: Any, titles: Sequence[str | None]) -> None:
    sheet.append([cell(sheet, title, "heading") for title in titles])


def _table(book: WorkbookWriter, title: str, columns: Sequence[str | None]) -> Any:
    """Start a sheet with a header row."""
    widths = [26, *(min(max(len(name or "") + 2, 12), 40) for name in columns[1:])]
    sheet = book.sheet(title, widths, "B2")
    _headings(sheet, columns)
    return sheet


def _resources(data: Data) -> list[str]:
    return [resource["name"] for resource in data.get("resources", ())] or [_ANY_RESOURCE]


def _write_settings(book: WorkbookWriter, data: Data, weighed: Sequence[str]) -> None:
    sheet = book.sheet("settings", (38, 24, 80), freeze="A2")
    _headings(sheet, ("field", "value", "meaning"))
    for path, info in (SETTINGS | weight_settings(weighed)).items():
        if format_of_setting(path.split(".")) > data["format"]:
            continue
        if path == "periods":
            note = cell(sheet, f"Named along the header of the sheet '{BY_PERIOD}'.", "note")
            sheet.append([path, cell(sheet, None, "unused"), note])
        elif "product" in data or not path.startswith(("product.", "acquisition.")):
            value: Any = data
            for key in path.split("."):
                value = (value or {}).get(key)
            rows = {path: value}
            if path.removeprefix("product.") in USES:
                rows = {f"{path}: {name}": (value or {}).get(name) for name in _resources(data)}
            for label, setting in rows.items():
                entry = _cell(sheet, setting, number_format="General")
                sheet.append([label, entry, cell(sheet, info.description, "note")])


def _write_items(book: WorkbookWriter, section: str, data: Data) -> None:
    elsewhere = ("contents", "multiplicity") if "products" in data else ()
    columns = [
        (field, resource)
        for field in field_descriptions(section, data["format"])
        if field not in elsewhere
        for resource in (_resources(data) if field in USES else [""])
    ]
    sheet = _table(book, section, [": ".join(filter(None, column)) for column in columns])
    for item in data.get(section, ()):
        cells = []
        for field, resource in columns:
            value = item.get(field, {}).get(resource) if resource else item.get(field)
            is_unused = (
                "kind" in item and field in KINDS_WITH and item["kind"] not in KINDS_WITH[field]
            )
            cells.append(_cell(sheet, value, "unused" if is_unused else ""))
        sheet.append(cells)


def _write_contents(book: WorkbookWriter, data: Data) -> None:
    names = [part["name"] for part in data["components"]]
    # A heading "product" in the corner would be mistaken for a component of that name.
    corner = None if "product" in map(name_key, names) else "product"
    grid = _table(book, "contents", [corner, *names])
    own_yields = _table(book, "own yields", (*PAIR_COLUMNS, *OWN_YIELDS))
    for product in data["products"]:
        row = [product["name"]]
        for name in names:
            entry = product["contents"].get(name)
            row.append(entry["multiplicity"] if isinstance(entry, dict) else entry)
            if isinstance(entry, dict):
                values = (product["name"], name, *map(entry.get, OWN_YIELDS))
                own_yields.append([_cell(own_yields, value) for value in values])
        grid.append([_cell(grid, value) for value in row])


def _varying_rows(data: Data) -> Iterator[list[Any]]:
    """The item, the field and the figures of each field that varies by period."""
    short_form = [data["product"] | data["acquisition"]] if "product" in data else []
    for item in (*short_form, *(entry for section in _LISTS for entry in data.get(section, ()))):
        for field, value in item.items():
            if isinstance(value, list):
                yield [label_of(item), field, *value]


def _write_by_period(book: WorkbookWriter, data: Data) -> None:
    periods = data.get("periods", ())
    sheet = book.sheet(BY_PERIOD, [26, 24, *[12] * len(periods)], "C3")
    sheet.append([cell(sheet, _PERIODS, "note")])
    _headings(sheet, [*COLUMNS, *headings_for(periods)])
    for row in _varying_rows(data):
        sheet.append([_cell(sheet, value) for value in row])


def _write_actuals(book: WorkbookWriter, data: Data) -> None:
    sheet = book.sheet("actuals", [12, 26, 14, *[12] * 5], "A3")
    sheet.append([cell(sheet, ACTUALS_NOTE, "note")])
    _headings(sheet, actuals_table.COLUMNS)
    for row in data.get("actuals", ()):
        sheet.append([_cell(sheet, row.get(column)) for column in actuals_table.COLUMNS])


def _write_estimates(book: WorkbookWriter, data: Data) -> None:
    sheet = book.sheet("uncertainty", [52, 14], "A3")
    sheet.append([cell(sheet, UNCERTAINTY_NOTE, "note")])
    _headings(sheet, estimates.UNCERTAINTY_COLUMNS)
    for line in data.get("uncertainty", {}).items():
        sheet.append([_cell(sheet, value) for value in line])
    if "prices_seen" in data:
        sheet = book.sheet("prices seen", [26, 14, 12, 12], "A3")
        sheet.append([cell(sheet, PRICES_SEEN_NOTE, "note")])
        _headings(sheet, estimates.PRICES_SEEN_COLUMNS)
        for item in data["prices_seen"]:
            sheet.append([_cell(sheet, value) for value in item.values()])


def _write_guide(book: WorkbookWriter, guide: Mapping[str, Mapping[str, str]]) -> None:
    sheet = book.sheet("guide", (26, 150))
    for title, lines in guide.items():
        _headings(sheet, (title, None))
        for line in (*lines.items(), ()):
            sheet.append(line)


def _write_matrix(sheet: Any, person: str, criteria: Sequence[str], matrix: Matrix) -> None:
    for line in SCALE_NOTE:
        sheet.append([cell(sheet, line, "note")])
    sheet.append([])
    corner = f"Judged by {person}" if person else None
    _headings(sheet, (corner, *criteria))
    for row, name in enumerate(criteria):
        cells = [cell(sheet, name, "heading")]
        for column, value in enumerate(matrix[row]):
            # The lower triangle stays empty, so that changing one cell contradicts nothing.
            is_implied = column < row and not isinstance(
                written_judgement(matrix[column][row]), float
            )
            entry = None if is_implied or value is None else written_judgement(value)
            # The cells are formatted as text, so that Excel does not turn a typed 1/3 into a date.
            cells.append(_cell(sheet, entry, "unused" if column <= row else "", "@"))
        sheet.append(cells)
