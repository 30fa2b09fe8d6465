"""Reads the two tables that say how well a scenario's figures are known."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Final

from prfmoo.errors import warn
from prfmoo.io.records import read_records
from prfmoo.io.scenario.origins import Origins
from prfmoo.scenario.items import PricesSeen
from prfmoo.tables.header import find_table
from prfmoo.tables.sheets import Sheet

UNCERTAINTY_COLUMNS: Final = ("path", "uncertainty")
PRICES_SEEN_COLUMNS: Final = tuple(PricesSeen.model_fields)
ALIASES: Final = {
    **dict.fromkeys(("figure", "field", "key", "line"), "path"),
    **dict.fromkeys(("value", "sd", "relativesd", "standarddeviation", "deviation"), "uncertainty"),
}


def read_uncertainty(sheet: Sheet, data: Mapping[str, Any], origins: Origins) -> dict[str, Any]:
    """The relative standard deviation of each uncertain figure, by its path."""
    deviations: dict[str, Any] = {}
    for place, values in _records(sheet, UNCERTAINTY_COLUMNS, ALIASES, data, origins):
        if "uncertainty" not in values:
            warn(f"{place}: has no figure under 'uncertainty', so it counts as certain.")
        elif (path := values.get("path")) is None or path in deviations:
            cause = "names no path. Fill that in." if path is None else "is given twice. Keep one."
            origins.faults.add(place, cause)
        else:
            deviations[path], origins.places["uncertainty", path] = values["uncertainty"], place
    return deviations


def read_prices_seen(sheet: Sheet, data: Mapping[str, Any], origins: Origins) -> list[Any]:
    """The range of prices in the sales history, for each item and grade."""
    records = _records(sheet, PRICES_SEEN_COLUMNS, {}, data, origins)
    origins.places |= {("prices_seen", index): place for index, (place, _) in enumerate(records)}
    return [values for _, values in records]


def _records(
    sheet: Sheet,
    fields: tuple[str, ...],
    aliases: Mapping[str, str],
    data: Mapping[str, Any],
    origins: Origins,
) -> list[tuple[str, dict[str, Any]]]:
    """The place and the values of each row, other than totals."""
    table = find_table(sheet, fields, fields, aliases)
    table = replace(table, rows=table.without_totals(fields[0]))
    records = read_records(table, fields[:1], data, origins.faults)
    return [(place, values) for _, place, values in records]
