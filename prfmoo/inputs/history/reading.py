"""Reading a sales history, by invoice line or by period: the steps, in their order."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Final, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from prfmoo.arrays import Index, Mask
from prfmoo.errors import Faults, InputError, listed, require_choice, warn
from prfmoo.inputs.history.account import Account
from prfmoo.inputs.history.columns import choose_columns
from prfmoo.inputs.history.currencies import Currencies
from prfmoo.inputs.history.groups import (
    add_group_headings,
    fill_groups,
    leave_out_asides,
    orders_in,
)
from prfmoo.inputs.history.headings import ROLES
from prfmoo.inputs.history.items import ItemNames, items_and_grades, sold_out
from prfmoo.inputs.history.ledger import FIGURES, Ledger
from prfmoo.inputs.history.neighbours import Neighbours
from prfmoo.inputs.history.offers import Offers
from prfmoo.inputs.history.prices import Arithmetic
from prfmoo.inputs.history.sheets import Source, ledger_of
from prfmoo.inputs.history.splits import notice_splits
from prfmoo.inputs.history.statuses import signed_quantities
from prfmoo.inputs.history.units import Units
from prfmoo.inputs.other_units import warn_of_other_units
from prfmoo.scenario.schema import Scenario
from prfmoo.tables.dates import read_dates
from prfmoo.tables.labels import is_for_people

HistorySource: TypeAlias = Source | Sequence[Source]

_MOST_NAMED: Final = 8
_EPOCH: Final = datetime.date(1970, 1, 1).toordinal()


class History(NamedTuple):
    """`lines` has date, item, grade, price, quantity and sold_out, by the account's numbers.

    A refund has a negative quantity. A price is NaN only where the quantity is 0.
    """

    lines: pd.DataFrame
    account: Account


def read_history(
    source: HistorySource,
    scenario: Scenario | None = None,
    columns: Mapping[str, str] | None = None,
) -> History:
    """A scenario tells which column holds the items, and the units to use."""
    sources = source if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError.at("history", "is an empty list. Give a file or a DataFrame.")
    for role in (columns := columns or {}):
        require_choice("--column", role, ROLES)
    with np.errstate(all="ignore"):  # a line that lacks a figure has NaN, and agrees with nothing
        ledger = ledger_of(sources, columns)
        return History(_lines(ledger, scenario), ledger.account)


def _lines(ledger: Ledger, scenario: Scenario | None) -> pd.DataFrame:
    names = ItemNames(scenario)
    add_group_headings(ledger)
    choose_columns(ledger, names)
    leave_out_asides(ledger)
    fill_groups(ledger, orders := orders_in(ledger))
    is_line = ledger.kept
    ledger.leave_out(~ledger.used["item"].filled, "without an item")
    _require_lines(ledger)

    items, grades = items_and_grades(ledger, names)
    series = pd.factorize(items)[0] * 5 + pd.factorize(grades)[0]
    is_bought = grades == "acquisition"
    quantities = signed_quantities(ledger, series, is_bought)
    ledger.require_figures(ledger.used["quantity"])
    money = ledger.having("price", "amount")
    has_money = np.any([own.filled & (own.is_numeric | (own is money[0])) for own in money], axis=0)
    quantities[np.isnan(quantities) & ~has_money & ledger.used["date"].filled] = 0  # none sold
    is_lacking = np.isnan(quantities) | (~has_money & (quantities != 0))
    days = _days(ledger, ~is_lacking)
    near = Neighbours.among(ledger.kept & (quantities > 0), series, days)

    units = Units(ledger, series, scenario.weight_unit if scenario else None)
    currencies = Currencies(ledger, scenario.currency if scenario else "")
    # The more is offered for returns, the more come, which would look like a total.
    sales = near.where(~is_bought[near.after] | (near.days_apart == 0))
    arithmetic = Arithmetic(ledger, Offers(ledger, sales, orders), currencies.codes, units.factors)
    paid = arithmetic.paid(units.scales)
    sizes = units.sizes(paid)
    prices, quantities = currencies.at_home(paid.prices / sizes, near), quantities * sizes
    ledger.account.revenue = np.where(is_line & ~is_bought, np.nan_to_num(prices * quantities), 0)
    is_lacking |= np.isnan(prices) & (quantities != 0)
    ledger.leave_out(is_lacking, "without a price or a quantity")
    _require_lines(ledger)

    lines = pd.DataFrame(
        {
            "date": days.astype("datetime64[D]").astype("datetime64[ns]"),
            "item": items,
            "grade": grades,
            "price": prices,
            "quantity": quantities,
            "sold_out": sold_out(ledger, series),
        }
    )
    _leave_out_repeats(ledger, lines, series)
    notice_splits(ledger, prices, near, items)
    _name_unused(ledger)
    if scenario:
        stated = [own for role in ("price", "amount") if (own := ledger.used.get(role))][:1]
        texts = [*ledger.titles, *currencies.names, *(own.heading.text for own in stated)]
        settings = {"currency": scenario.currency, "weight_unit": scenario.weight_unit}
        warn_of_other_units(ledger.account.sheets[0], texts, settings, ["currency"])
    return lines[ledger.kept]


def _require_lines(ledger: Ledger) -> None:
    if not ledger.kept.any():
        cause = "has no row with an item, a price and a quantity under this header."
        raise InputError.at(ledger.header_place, cause)


def _days(ledger: Ledger, lines: Mask) -> Index:
    """From 1 January 1970. If the sheets cannot settle their dates together, each does alone."""
    account = ledger.account
    try:
        return _days_in(ledger, lines, 0)
    except InputError:
        sheets = range(len(account.sheets))
        return np.sum([_days_in(ledger, lines & (account.sheet_of == at), at) for at in sheets], 0)


def _days_in(ledger: Ledger, lines: Mask, sheet: int) -> Index:
    column, account = ledger.used["date"], ledger.account
    own = np.flatnonzero(lines & ledger.kept)
    codes, firsts = np.unique(column.codes[own], return_index=True)
    cells = [column.cells[code] for code in codes.tolist()]
    rows = dict(zip(cells, map(account.row, own[firsts].tolist()), strict=True))
    dates = read_dates(account.sheets[sheet], rows, "week" in column.heading.words)
    days = np.zeros(len(column.cells), dtype=np.intp)
    days[codes] = [dates[cell].toordinal() - _EPOCH for cell in cells]
    return days[column.codes] * lines


def _leave_out_repeats(ledger: Ledger, lines: pd.DataFrame, series: Index) -> None:
    """Exports often overlap by some days."""
    account = ledger.account
    if len(account.sheets) == 1:
        return
    own = lines.assign(series=series, sheet=account.sheet_of)[ledger.kept].fillna(0)
    figures = ["date", "series", "price", "quantity"]
    own["copy"] = own.groupby([*figures, "sheet"]).cumcount()
    is_repeat = own.duplicated([*figures, "copy"])
    is_shared = own["sheet"] > own.groupby(["date", "series"])["sheet"].transform("min")
    is_copied = is_repeat[is_shared].groupby(own["sheet"]).transform("mean") >= 0.5
    is_repeat &= is_copied.reindex(own.index, fill_value=False)
    ledger.leave_out(
        np.isin(lines.index, own.index[is_repeat]), "that an earlier sheet or file has too"
    )
    if (added := own[is_shared & ~is_repeat])["date"].nunique() > 2:
        account.remark(
            f"Several sheets or files have sales of one item on the same days, from "
            f"{added['date'].min():%Y-%m-%d} to {added['date'].max():%Y-%m-%d} "
            f"({account.rows_of(added.index)}). They were added up."
        )


def _name_unused(ledger: Ledger) -> None:
    unused = [own for own in ledger.unused if own.heading.text and not own.is_implied]
    unused = [own for own in unused if not is_for_people(own.heading.text)]
    unused.sort(key=lambda own: own.role not in ledger.used)  # the rivals first
    if unused:
        pooled = " With no column of grades, all is high grade." * ("grade" not in ledger.used)
        warn(
            f"{ledger.header_place}: these columns were not used: {listed(unused, _MOST_NAMED)}.{pooled}"
        )
