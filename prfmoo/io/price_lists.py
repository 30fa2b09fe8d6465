"""Reading a price list: a table of item, grade and price, with periods and amounts if need be."""

import os
from functools import partial
from itertools import product
from typing import Any, Final, TypeAlias

import numpy as np
import pandas as pd

from prfmoo.errors import shown, warn
from prfmoo.io.other_units import UNIT_SETTINGS, warn_of_other_units
from prfmoo.io.prices.defaults import with_defaults
from prfmoo.io.prices.rows import ListReader
from prfmoo.model.decisions import Decisions
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import typing_error
from prfmoo.model.plans import Plans
from prfmoo.tables.formats.detection import tabs_in
from prfmoo.tables.frames import frame_sheet
from prfmoo.tables.header import Table, find_table, header_fit
from prfmoo.tables.labels import label_key
from prfmoo.tables.sheet_choice import Sought, best_sheet
from prfmoo.tables.sheets import Row, Sheet
from prfmoo.tables.text import as_path
from prfmoo.terms import GRADE_TITLES, counted, squeeze

PriceSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | pd.Series[Any]"

_REQUIRED: Final = ("item", "grade", "price")
_ALIASES: Final = dict.fromkeys(("name", "component", "part"), "item")
_PERIOD_ALIASES: Final = dict.fromkeys(("month", "week", "quarter"), "period")


def read_prices(source: PriceSource, facility: Facility) -> Plans:
    """One plan. What has buyers needs a price, unless the market sets it."""
    decisions = Decisions(facility)
    table = _find_list(source, facility, decisions)
    headings = [table.cell(table.header, kind) for kind in decisions.kinds]
    units = {setting: getattr(facility.scenario, setting) for setting in UNIT_SETTINGS}
    warn_of_other_units(table.sheet, [*headings, *table.unit_cells(decisions.kinds)], units)
    reader = ListReader(table, facility, decisions)
    for row in table.records("item", "grade"):
        reader.read(row)
    reader.suit_periods()
    plan = decisions.plans(reader.values()[None])
    _warn_of_other_prices(facility, plan, table.sheet.place())
    return with_defaults(facility, plan)


def _find_list(source: PriceSource, facility: Facility, decisions: Decisions) -> Table:
    if isinstance(source, pd.Series) and "acquisition_price" in source:  # a row of plans
        source = _as_list(source, decisions, facility.scenario.periods)
    fields, aliases = ["item", "grade", *decisions.kinds], _ALIASES
    if facility.scenario.periods:
        fields, aliases = [*fields, "period"], aliases | _PERIOD_ALIASES
    if isinstance(source, pd.DataFrame):
        sheet = frame_sheet(source, "prices", _REQUIRED)
    else:
        fit = partial(header_fit, fields=fields, required=_REQUIRED, aliases=aliases)
        sought = Sought(lambda title: "price" in squeeze(title), fit)
        sheet = best_sheet(tabs_in(as_path(source, "prices")), sought)
    return find_table(sheet, fields, _REQUIRED, aliases, _outcomes)


def _as_list(
    plan: "pd.Series[Any]", decisions: Decisions, periods: tuple[str, ...] | None
) -> pd.DataFrame:
    """The plan may be of a run over other periods of the scenario."""
    columns = dict(zip(decisions.all, decisions.columns, strict=True))
    lines = dict.fromkeys(own._replace(period="") for own in decisions.all)
    others = (line._replace(period=period) for line, period in product(lines, periods or ()))
    columns |= {own: column for own in others if (column := ":".join(own)) in plan}
    rows: dict[tuple[str, ...], dict[str, Any]] = {}
    for own, column in columns.items():
        if column in plan:
            rows.setdefault(own[1:], own._asdict())[own.kind] = plan[column]
    unused = ["kind"] + ["period"] * (periods is None)
    return pd.DataFrame(rows.values()).drop(columns=unused, errors="ignore")


def _outcomes(_: Sheet, header: Row) -> dict[int, str]:
    """The columns that run.xlsx has beside its prices, which are passed over."""
    keys = enumerate(map(label_key, header.cells))
    return {at: f"{key} {at}" for at, key in keys if key in ("volume", "revenue")}


def _warn_of_other_prices(facility: Facility, plan: Plans, place: str) -> None:
    streams, market_price = facility.streams, facility.streams.market_price
    differs = (
        streams.market_set & (np.abs(plan.prices - market_price) > typing_error(market_price))[0]
    )
    if differs.any():
        period, stream = np.argwhere(differs)[0]
        item, grade, _ = streams.names[stream]
        warn(
            f"{place} differs from the market in {counted(differs.sum(), 'price')}, such as "
            f"{shown(plan.prices[0, period, stream])} for {item} ({GRADE_TITLES[grade]}) where the "
            f"market pays {shown(market_price[period, stream])}. The market's prices were used."
        )
