"""Reading a sales history, by invoice line or by period: the steps, in their order."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from prfmoo.errors import InputError, require_choice
from prfmoo.io.headings import ROLES
from prfmoo.io.history.account import Account
from prfmoo.io.history.columns import choose_columns, obey
from prfmoo.io.history.currencies import Currencies
from prfmoo.io.history.days import days_of
from prfmoo.io.history.groups import add_group_headings, fill_groups, leave_out_totals
from prfmoo.io.history.items import items_and_grades
from prfmoo.io.history.layouts import Source
from prfmoo.io.history.ledger import Ledger
from prfmoo.io.history.neighbours import Neighbours
from prfmoo.io.history.offers import Offers
from prfmoo.io.history.overlaps import leave_out_overlaps
from prfmoo.io.history.prices import Arithmetic
from prfmoo.io.history.refunds import signed_quantities
from prfmoo.io.history.sheets import ledger_of
from prfmoo.io.history.statuses import read_statuses
from prfmoo.io.history.stockouts import sold_out
from prfmoo.io.history.totals import leave_out_sums
from prfmoo.io.history.units import Units
from prfmoo.io.history.unused import name_unused, notice_splits
from prfmoo.io.names import SECTIONS, Names
from prfmoo.io.unit_sizes import warn_of_other_units
from prfmoo.scenario.schema import Scenario

HistorySource: TypeAlias = Source | Sequence[Source]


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
    sources = source if isinstance(source, Sequence) and not isinstance(source, str) else [source]
    if not sources:
        raise InputError.at("history", "is an empty list. Give a file or a DataFrame.")
    chosen = {role: str(heading) for role, heading in (columns or {}).items()}
    for role in chosen:
        require_choice("--column", role, ROLES)
    with np.errstate(all="ignore"):  # a line that lacks a figure has NaN, and agrees with nothing
        obey(ledger := ledger_of(sources, chosen), chosen)
        return History(_lines(ledger, scenario), ledger.account)


def _lines(ledger: Ledger, scenario: Scenario | None) -> pd.DataFrame:
    names = Names(scenario.to_dict() if scenario else {}, "item", *SECTIONS)
    add_group_headings(ledger)
    choose_columns(ledger, names)
    leave_out_totals(ledger)
    orders = fill_groups(ledger)
    is_line = ledger.kept
    ledger.leave_out(~ledger.used["item"].filled, "without an item")

    items, grades = items_and_grades(ledger, names)
    series, is_bought = pd.factorize(items + "\n" + grades)[0], grades == "acquisition"
    marks = read_statuses(ledger, is_bought)
    ledger.require_figures(ledger.used["quantity"])
    days = days_of(ledger)
    leave_out_sums(ledger, series, days)
    near = Neighbours.among(ledger.kept & (days > 0), series, days)

    units = Units(ledger, series, scenario.weight_unit if scenario else None)
    currencies = Currencies(ledger, scenario.currency if scenario else "")
    # The more is offered for returns, the more come, which would look like a total.
    offers = Offers(ledger, near.where(~is_bought[near.after] | (near.days_apart == 0)), orders)
    paid = Arithmetic(ledger, offers, currencies.codes, units.factors).paid(units.scales)
    sizes = units.sizes(paid)
    prices = currencies.at_home(paid.prices / sizes, sizes, near)
    quantities = signed_quantities(ledger, marks, series, prices, is_bought) * sizes
    ledger.account.revenue = np.where(is_line & ~is_bought, np.nan_to_num(prices * quantities), 0)
    ledger.leave_out(np.isnan(quantities) | (days == 0), "without a price or a quantity")

    dates = days.astype("datetime64[D]").astype("datetime64[ns]")
    lines = pd.DataFrame({"date": dates, "item": items, "grade": grades, "price": prices})
    lines = lines.assign(quantity=quantities, sold_out=sold_out(ledger, series))
    leave_out_overlaps(ledger, lines)
    notice_splits(ledger, prices, near, items)
    name_unused(ledger)
    if scenario:
        texts = [*ledger.titles, *currencies.left]
        settings = {"currency": scenario.currency, "weight_unit": scenario.weight_unit}
        warn_of_other_units(ledger.account.sheets[0], texts, settings, ["currency"])
        warn_of_other_units(ledger.account.sheets[0], ledger.titles, settings, ["weight_unit"])
    return lines[ledger.kept]
