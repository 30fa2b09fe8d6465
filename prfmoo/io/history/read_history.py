"""Reading a sales history, by invoice line or by period: the steps, in their order."""

from collections.abc import Mapping, Sequence
from typing import Final, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from prfmoo.arrays import Array
from prfmoo.errors import InputError, listed, require_choice, shown, warn
from prfmoo.io.headings import ROLES
from prfmoo.io.history.columns import choose_columns, days_of, items_and_grades, obey
from prfmoo.io.history.conversion import Currencies, Units
from prfmoo.io.history.double_counting import leave_out_overlaps, leave_out_sums
from prfmoo.io.history.groups import add_group_headings, fill_groups, leave_out_totals
from prfmoo.io.history.ledger import Account, Column, Ledger, Neighbours
from prfmoo.io.history.price_candidates import Offers
from prfmoo.io.history.prices import Arithmetic
from prfmoo.io.history.sheets import Source, ledger_of
from prfmoo.io.history.statuses import read_statuses, signed_quantities, sold_out
from prfmoo.io.names import SECTIONS, Names
from prfmoo.io.unit_sizes import warn_of_other_units
from prfmoo.scenario.schema import Scenario
from prfmoo.tables.labels import is_for_people
from prfmoo.tables.sheets import text_of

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


_APART: Final = np.log(1.3)
_MOSTLY_APART: Final = np.log(1.1)
_LEAST_PAIRS: Final = 8
_MOST_VALUES: Final = 50
_MOST_NAMED: Final = 8
_FOLLOW_THE_PRICE: Final = ("date", "price", "amount", "discount", "tax", "fee", "quantity")


def name_unused(ledger: Ledger) -> None:
    for column in (own for own in ledger.unused if own.is_chosen):
        ledger.account.remark(f"{column} was named as the {column.role}, but changed nothing.")
    unused = [own for own in ledger.unused if own.heading.text and not own.is_implied]
    unused = [own for own in unused if not is_for_people(own.heading.text)]
    unused.sort(key=lambda own: own.role not in ledger.used)  # the rivals first
    if names := listed(unused, _MOST_NAMED).removesuffix("."):
        pooled = " With no column of grades, all is high grade." * ("grade" not in ledger.used)
        warn(f"{ledger.header_place}: these columns were not used: {names}.{pooled}")


def notice_splits(
    ledger: Ledger, prices: Array, near: Neighbours, items: NDArray[np.object_]
) -> None:
    steps = near.steps(prices)
    # Two conditions may have been read as one grade, and two statuses as sales.
    for column in dict.fromkeys([*ledger.unused, *ledger.having("grade", "status")]):
        if len(column.cells) > _MOST_VALUES or column.role in _FOLLOW_THE_PRICE:
            continue
        if column.is_numeric and (column.role == "other" or (ledger.figures(column) % 1 > 0).any()):
            continue
        if (split := _split(column, steps, near)) is None:
            continue
        line, step = split
        value = shown(text_of(column.cells[column.codes[line]])) if column.filled[line] else "empty"
        found = (
            f"{column} splits the prices of {shown(items[line])}: where it is {value}, they are "
            f"{np.exp(step):.1f} times those of the other lines."
        )
        if column.role == "grade" and column in ledger.unused:
            raise ledger.error(
                np.arange(len(prices)) == line,
                f"{found} Write high_grade, as_is or scrap in it, or give --column grade=none to "
                "pool them.",
            )
        ledger.account.remark(
            f"{found} All were pooled, so the curve may be wrong. If they are different goods, "
            "units or markets, give each its own item or grade, or fit them apart."
        )


def _split(column: Column, steps: Array, near: Neighbours) -> tuple[int, float] | None:
    """A line with the value that is furthest from its neighbours in price, and how far."""
    differs = (column.codes[near.before] != column.codes[near.after]) & np.isfinite(steps)
    if np.count_nonzero(np.abs(steps[differs]) >= _APART) < _LEAST_PAIRS / 2:
        return None
    lines = np.concatenate([near.after[differs], near.before[differs]])
    table = pd.DataFrame({"line": lines, "step": np.concatenate([steps[differs], -steps[differs]])})
    groups = table.groupby([near.series[lines], column.codes[lines]])
    found = groups.agg(line=("line", "min"), step=("step", "median"), pairs=("step", "size"))
    low, high = groups["step"].quantile(0.2), groups["step"].quantile(0.8)
    is_clear = (np.maximum(low, -high) >= _MOSTLY_APART) & (found["pairs"] >= _LEAST_PAIRS)
    found = found[is_clear & (found["step"].abs() >= _APART)]
    if found.empty:
        return None
    worst = int(found["step"].to_numpy().argmax())
    return int(found["line"].iloc[worst]), float(found["step"].iloc[worst])
