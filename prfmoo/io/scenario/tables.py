"""Filling in a scenario's data from its tables, be they sheets or files beside a TOML file."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Final

from prfmoo.errors import InputError
from prfmoo.io.scenario.actuals_table import read_actuals
from prfmoo.io.scenario.by_period import read_by_period
from prfmoo.io.scenario.contents_table import ContentsReader
from prfmoo.io.scenario.estimates import read_prices_seen, read_uncertainty
from prfmoo.io.scenario.item_tables import drop_total_of_resources, read_items
from prfmoo.io.scenario.origins import UNREAD, Origins
from prfmoo.scenario.sections import NAMED
from prfmoo.tables.sheets import Sheet

# For each table that there is, a way to get its sheets.
Sources = Mapping[str, Callable[[], Sequence[Sheet]]]

_READERS: Final = {
    "uncertainty": read_uncertainty,
    "prices_seen": read_prices_seen,
    "actuals": read_actuals,
}


def read_tables(sources: Sources, data: dict[str, Any], origins: Origins) -> None:
    """Each table is read after those whose names it refers to."""
    for section in NAMED:
        if section in sources:
            with origins.reading(data, section):
                data[section] = read_items(section, sources[section]()[0], data, origins)
    if sources.keys() & {"products", "contents", "own_yields"}:
        _read_contents(sources, data, origins)
    if "by_period" in sources:
        with origins.reading(data, "periods"):
            for sheet in sources["by_period"]():
                read_by_period(sheet, data, origins)
    drop_total_of_resources(data, origins)
    for section, read in _READERS.items():
        if section in sources:
            with origins.reading(data, section):
                data[section] = read(sources[section]()[0], data, origins)
    for location in sorted(origins.awaited):
        if data.get("periods") is not UNREAD:
            cause = "says 'by period', but has no row there. Add one, or give a figure here."
            origins.faults.add(origins.place_of(location, data), cause)
        origins.reported.add(location)


def _read_contents(sources: Sources, data: dict[str, Any], origins: Origins) -> None:
    reader = ContentsReader(data, origins)
    with origins.faults.gathering():
        if "products" not in data:
            raise InputError.at(
                origins.places[()], "names contents, but no products. Give each multiplicity."
            )
        if "contents" not in sources:
            raise InputError.at(
                origins.places.get(("products",), origins.places[()]),
                'needs a table of contents: a sheet so named, or contents = "file.csv" in TOML.',
            )
        if reader.products.is_complete and reader.components.is_complete:
            reader.read(sources["contents"]()[0])
            if "own_yields" in sources:
                reader.read_own_yields(sources["own_yields"]()[0])
    # Whatever kept a product from getting contents has been reported.
    origins.reported |= {
        (*own.location, "contents") for own in reader.products.items if "contents" not in own.fields
    }
