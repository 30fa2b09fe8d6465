"""Reading a sales history, by invoice line or by period. `_lines` lists the steps in order."""

from collections.abc import Mapping, Sequence
from typing import Final, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from prfmoo.arrays import Array
from prfmoo.errors import InputError, listed, require_choice, shown, warn
from prfmoo.io.headings import ROLES
from prfmoo.io.history.columns import (
    apply_chosen_columns,
    choose_columns,
    days_of,
    items_and_grades,
)
from prfmoo.io.history.conversion import CurrencyConverter, UnitConverter
from prfmoo.io.history.double_counting import leave_out_overlaps, leave_out_sums
from prfmoo.io.history.groups import add_group_headings, fill_groups, leave_out_totals
from prfmoo.io.history.ledger import Column, Ledger, Neighbours, ReadingLog
from prfmoo.io.history.price_candidates import PriceCandidates
from prfmoo.io.history.prices import PriceReconciler
from prfmoo.io.history.sheets import Source, ledger_of
from prfmoo.io.history.statuses import read_statuses, signed_quantities, sold_out
from prfmoo.io.names import ITEM_SECTIONS, ItemLookup
from prfmoo.io.unit_sizes import warn_of_other_units
from prfmoo.scenario.schema import Scenario
from prfmoo.tables.labels import is_annotation
from prfmoo.tables.sheets import text_of

HistorySource: TypeAlias = Source | Sequence[Source]
_APART: Final = np.log(1.3)  # the median price difference that counts as a split
_MOSTLY_APART: Final = np.log(1.1)  # the difference that 80% of the pairs must reach
_LEAST_PAIRS: Final = 8
_MOST_VALUES: Final = 50
_MOST_NAMED: Final = 8
_FOLLOW_THE_PRICE: Final = ("date", "price", "amount", "discount", "tax", "fee", "quantity")


class History(NamedTuple):
    """A history's sales, and the log of how they were read.

    `lines` has the columns date, item, grade, price, quantity and sold_out, and is indexed by the
    log's line numbers. A refund has a negative quantity. A price is NaN only where the quantity is
    0.
    """

    lines: pd.DataFrame
    log: ReadingLog


def read_history(
    source: HistorySource,
    scenario: Scenario | None = None,
    columns: Mapping[str, str] | None = None,
) -> History:
    """Reads one or more exports of the same layout.

    The scenario helps to find the column of items, and sets the currency and the unit of weight.
    `columns` maps a role to the heading that the analyst chose for it.
    """
    sources = source if isinstance(source, Sequence) and not isinstance(source, str) else [source]
    if not sources:
        raise InputError.at("history", "is an empty list. Give a file or a DataFrame.")
    chosen = {role: str(heading) for role, heading in (columns or {}).items()}
    for role in chosen:
        require_choice("--column", role, ROLES)
    with np.errstate(all="ignore"):  # A missing figure is NaN, which fails every comparison.
        ledger = ledger_of(sources, chosen)
        apply_chosen_columns(ledger, chosen)
        return History(_lines(ledger, scenario), ledger.log)


def _lines(ledger: Ledger, scenario: Scenario | None) -> pd.DataFrame:
    names = ItemLookup(scenario.to_dict() if scenario else {}, "item", *ITEM_SECTIONS)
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
    neighbours = Neighbours.among(ledger.kept & (days > 0), series, days)

    units = UnitConverter(ledger, series, scenario.weight_unit if scenario else None)
    currencies = CurrencyConverter(ledger, scenario.currency if scenario else "")
    # Returns rise with the price offered, which would make a unit price look like a line's total.
    # So buy-backs are compared only within one day.
    comparable = neighbours.where(~is_bought[neighbours.after] | (neighbours.days_apart == 0))
    candidates = PriceCandidates(ledger, comparable, orders)
    paid = PriceReconciler(ledger, candidates, currencies.codes, units.factors).paid(units.scales)
    sizes = units.sizes(paid)
    prices = currencies.in_home_currency(paid.prices / sizes, sizes, neighbours)
    quantities = signed_quantities(ledger, marks, series, prices, is_bought) * sizes
    ledger.log.revenue = np.where(is_line & ~is_bought, np.nan_to_num(prices * quantities), 0)
    ledger.leave_out(np.isnan(quantities) | (days == 0), "without a price or a quantity")

    dates = days.astype("datetime64[D]").astype("datetime64[ns]")
    lines = pd.DataFrame({"date": dates, "item": items, "grade": grades, "price": prices})
    lines = lines.assign(quantity=quantities, sold_out=sold_out(ledger, series))
    leave_out_overlaps(ledger, lines)
    warn_of_price_splits(ledger, prices, neighbours, items)
    warn_of_unused_columns(ledger)
    if scenario:
        texts = [*ledger.titles, *currencies.price_labels]
        settings = {"currency": scenario.currency, "weight_unit": scenario.weight_unit}
        warn_of_other_units(ledger.log.sheets[0], texts, settings, ["currency"])
        warn_of_other_units(ledger.log.sheets[0], ledger.titles, settings, ["weight_unit"])
    return lines[ledger.kept]


def warn_of_unused_columns(ledger: Ledger) -> None:
    """Warns of the columns that had no effect."""
    for column in ledger.unused:
        if column.is_chosen:
            ledger.log.remark(f"{column} was named as the {column.role}, but changed nothing.")
    unused = [column for column in ledger.unused if column.heading.text and not column.is_implied]
    unused = [column for column in unused if not is_annotation(column.heading.text)]
    unused.sort(key=lambda column: column.role not in ledger.used)  # Rivals of a used column first.
    if names := listed(unused, _MOST_NAMED).removesuffix("."):
        pooled = "" if "grade" in ledger.used else " With no column of grades, all is high grade."
        warn(f"{ledger.header_place}: these columns were not used: {names}.{pooled}")


def warn_of_price_splits(
    ledger: Ledger, prices: Array, neighbours: Neighbours, items: NDArray[np.object_]
) -> None:
    """Warns of a column whose values divide an item's lines into dearer and cheaper ones."""
    steps = neighbours.steps(prices)
    # Two conditions may have been read as one grade, and two statuses as sales.
    for column in dict.fromkeys([*ledger.unused, *ledger.having("grade", "status")]):
        if len(column.cells) > _MOST_VALUES or column.role in _FOLLOW_THE_PRICE:
            continue
        if column.is_numeric and (column.role == "other" or (ledger.figures(column) % 1 > 0).any()):
            continue
        if (split := _price_split(column, steps, neighbours)) is None:
            continue
        line, step = split
        value = shown(text_of(column.cells[column.codes[line]])) if column.filled[line] else "empty"
        finding = (
            f"{column} splits the prices of {shown(items[line])}: where it is {value}, they are "
            f"{np.exp(step):.1f} times those of the other lines."
        )
        if column.role == "grade" and column in ledger.unused:
            raise ledger.error(
                np.arange(len(prices)) == line,
                f"{finding} Write high_grade, as_is or scrap in it, or give --column grade=none to "
                "pool them.",
            )
        ledger.log.remark(
            f"{finding} All were pooled, so the curve may be wrong. If they are different goods, "
            "units or markets, give each its own item or grade, or fit them apart."
        )


def _price_split(column: Column, steps: Array, neighbours: Neighbours) -> tuple[int, float] | None:
    """Finds the value whose lines are dearest against their neighbours with other values.

    Returns a line with that value and the median log price difference, or None if no value clearly
    stands apart.
    """
    differs = (column.codes[neighbours.before] != column.codes[neighbours.after]) & np.isfinite(
        steps
    )
    if np.count_nonzero(np.abs(steps[differs]) >= _APART) < _LEAST_PAIRS / 2:
        return None
    lines = np.concatenate([neighbours.after[differs], neighbours.before[differs]])
    table = pd.DataFrame({"line": lines, "step": np.concatenate([steps[differs], -steps[differs]])})
    groups = table.groupby([neighbours.series[lines], column.codes[lines]])
    summary = groups.agg(line=("line", "min"), step=("step", "median"), pairs=("step", "size"))
    low, high = groups["step"].quantile(0.2), groups["step"].quantile(0.8)
    is_clear = (np.maximum(low, -high) >= _MOSTLY_APART) & (summary["pairs"] >= _LEAST_PAIRS)
    summary = summary[is_clear & (summary["step"].abs() >= _APART)]
    if summary.empty:
        return None
    worst = int(summary["step"].to_numpy().argmax())
    return int(summary["line"].iloc[worst]), float(summary["step"].iloc[worst])
