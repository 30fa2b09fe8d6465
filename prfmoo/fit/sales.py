"""Cleaning a history's lines: refunds, slips, and discounts for quantity."""

from collections import defaultdict
from collections.abc import Callable
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Array
from prfmoo.errors import listed
from prfmoo.formatting import counted
from prfmoo.io.history.ledger import SERIES, ReadingLog
from prfmoo.terms import series_title

Remark = Callable[[str], None]

_ODD_PRICE: Final = 8  # times above or below the usual price, to catch a slipped decimal point
_DOUBLED_IN_A_ROW: Final = 4
_LONG_SILENCE: Final = 180  # days
_SALES_SEARCHED: Final = 200  # how many earlier sales are searched for the one a refund undoes
_CLEAR: Final = 3  # the t statistic at which a quantity discount is taken to be real
_LEAST_PAIRS: Final = 8


def net_sales(lines: pd.DataFrame, log: ReadingLog) -> pd.DataFrame:
    """Returns the lines by date, with their `day`, net of refunds and without implausible ones."""
    lines = lines[lines["price"].notna()].sort_values("date", kind="stable")
    lines["day"] = lines["date"].to_numpy().astype("datetime64[D]").astype(np.intp)
    _notice_overlap(lines, log.remark)
    lines = _less_refunds(_less_stray_dates(lines, log), log)
    paid = lines["price"].where(lines["price"] > 0)
    usual = paid.groupby([lines[key] for key in SERIES]).transform("median")
    is_usual = paid.between(usual / _ODD_PRICE, usual * _ODD_PRICE)
    log.leave_out(
        lines.index[~is_usual & (lines["quantity"] > 0)],
        f"given away, or priced over {_ODD_PRICE} times above or below the item's usual price",
    )
    return lines[is_usual]


def _notice_overlap(lines: pd.DataFrame, remark: Remark) -> None:
    """Warns of several dates in a row on which every line stands twice.

    Two equal lines alone are common enough.
    """
    counts = lines.groupby(["day", *SERIES, "price", "quantity"]).size()
    is_doubled = (counts % 2 == 0).groupby("day").all()
    spells = lines["day"].map((~is_doubled).cumsum()[is_doubled])
    for _, spell in lines.groupby(spells):
        if min(spell["day"].nunique(), spell["quantity"].nunique()) >= _DOUBLED_IN_A_ROW:
            first, last = (f"{date:%Y-%m-%d}" for date in spell["date"].iloc[[0, -1]])
            remark(
                f"Every line from {first} to {last} stands twice, and was counted twice. "
                "If two exports overlap there, remove one copy."
            )


def _less_stray_dates(lines: pd.DataFrame, log: ReadingLog) -> pd.DataFrame:
    """Leaves out isolated dates, since one mistyped year would become the trend's "today"."""
    days = lines["day"].unique()
    if len(days) < 10:
        return lines
    steps = np.diff(days)
    spells = np.cumsum([0, *(steps > max(_LONG_SILENCE, 10 * np.median(steps)))])
    sizes = np.bincount(spells)
    is_stray = lines["day"].isin(days[sizes[spells] <= min(3, 0.2 * sizes.max())])
    log.leave_out(lines.index[is_stray], "dated far from all the others", "Check the year.")
    return lines[~is_stray]


def _less_refunds(lines: pd.DataFrame, log: ReadingLog) -> pd.DataFrame:
    """Takes each refund off an earlier sale at the same price.

    Left in its own period, a refund would look like weak demand at that period's price.
    """
    is_refund = (lines["quantity"] < 0).to_numpy()
    if not is_refund.any():
        return lines
    amounts, is_kept = lines["quantity"].abs().to_numpy(copy=True), ~is_refund
    prices = map("{:.4g}".format, lines["price"])  # A price from an amount is not exact.
    keys = zip(lines["item"], lines["grade"], prices, strict=True)
    sales: dict[object, list[int]] = defaultdict(list)
    is_matched = np.zeros(len(lines), dtype=bool)
    for line, key in enumerate(keys):
        if not is_refund[line]:
            sales[key].append(line)
            continue
        latest = sales[key][: -_SALES_SEARCHED - 1 : -1]
        if enough := [sale for sale in latest if amounts[sale] >= amounts[line]]:
            sale = next(
                (earlier for earlier in enough if amounts[earlier] == amounts[line]), enough[0]
            )
            amounts[sale] -= amounts[line]
            is_kept[sale] &= amounts[sale] > 0
            is_matched[line] = True
    if len(matched := lines.index[is_matched]):
        refunds = counted(len(matched), "refund")
        log.remark(
            f"{refunds} taken off an earlier sale at the same price ({log.rows_of(matched)})."
        )
        log.adjustments.append(f"{refunds}{log.revenue_share_of(matched)} came off earlier sales.")
    unmatched = lines.index[is_refund & ~is_matched]
    log.leave_out(unmatched, "with a refund, but no earlier sale at the same price")
    return lines.assign(quantity=amounts)[is_kept]


def without_discounts(sales: pd.DataFrame, remark: Remark) -> pd.DataFrame:
    """Restates each price for the usual mix of order sizes, which leaves revenue unchanged.

    A week with a large order has high sales at a low average price. That would pass for a steep
    curve even if no list price ever changed.
    """
    orders = sales[sales["quantity"] > 0]
    prices, titles = sales["price"].copy(), []
    for (item, grade), item_orders in orders.groupby(SERIES):
        differs = len(item_orders.drop_duplicates(["day", "price"])) > item_orders["day"].nunique()
        if differs and (factors := _size_factors(item_orders)) is not None:
            plain = item_orders["price"] / factors
            prices[item_orders.index] = plain * np.average(
                factors, weights=plain * item_orders["quantity"]
            )
            titles.append(series_title(str(item), str(grade)))
    if titles:
        remark(
            f"The price goes with the size of the order for {listed(map(repr, titles))}. That was "
            "taken out, or large orders would pass for a response to the price. Prices are now "
            "those of your usual mix of orders."
        )
    return sales.assign(price=prices)


def _size_factors(orders: pd.DataFrame) -> Array | None:
    """Estimates the factor by which each order's size changed its price, if that is significant.

    Orders of one day met the same price list. So log price is regressed on doublings of size, with
    a fixed effect for each day.
    """
    doublings = np.log2(orders["quantity"].to_numpy() / orders["quantity"].min())
    steps = np.clip(doublings[:, None] - np.arange(np.ceil(doublings.max())), 0, 1)
    table = pd.DataFrame(np.column_stack([np.log(orders["price"]), steps]))
    demeaned = (table - table.groupby(orders["day"].to_numpy()).transform("mean")).to_numpy()
    price, by_step, size = demeaned[:, 0], demeaned[:, 1:], demeaned[:, 1:].sum(axis=1)
    pairs = len(orders) - orders["day"].nunique()
    explained = (price @ size) ** 2 / max(size @ size, 1e-12)
    if pairs < _LEAST_PAIRS or explained * (pairs - 1) <= _CLEAR**2 * (price @ price - explained):
        return None
    # A small ridge penalty keeps a size that few orders have from being fitted to their noise.
    effects = np.linalg.solve(by_step.T @ by_step + 0.1 * np.eye(steps.shape[1]), price @ by_step)
    return np.asarray(np.exp(steps @ effects))
