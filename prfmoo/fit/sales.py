"""Which lines of a history are sales at a price, and for how much they stand."""

from collections import defaultdict
from collections.abc import Callable
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Array
from prfmoo.errors import listed
from prfmoo.formatting import counted
from prfmoo.io.history.ledger import SERIES, Account
from prfmoo.terms import series_title

Remark = Callable[[str], None]

_ODD_PRICE: Final = 8  # times the usual one, either way; so a slipped decimal point is caught
_DOUBLED_IN_A_ROW: Final = 4
_LONG_SILENCE: Final = 180  # days
_SALES_SEARCHED: Final = 200  # for the one that a refund undoes


def net_sales(lines: pd.DataFrame, account: Account) -> pd.DataFrame:
    """In the order of time, with their `day`, less refunds and what tells nothing of demand."""
    lines = lines[lines["price"].notna()].sort_values("date", kind="stable")
    lines["day"] = lines["date"].to_numpy().astype("datetime64[D]").astype(np.intp)
    _notice_overlap(lines, account.remark)
    lines = _less_refunds(_less_strays(lines, account), account)
    paid = lines["price"].where(lines["price"] > 0)
    usual = paid.groupby([lines[key] for key in SERIES]).transform("median")
    is_usual = paid.between(usual / _ODD_PRICE, usual * _ODD_PRICE)
    account.leave_out(
        lines.index[~is_usual & (lines["quantity"] > 0)],
        f"given away, or priced over {_ODD_PRICE} times above or below the item's usual price",
    )
    return lines[is_usual]


def _notice_overlap(lines: pd.DataFrame, remark: Remark) -> None:
    """Two equal lines are common enough. Several dates in a row with nothing but pairs are not."""
    counts = lines.groupby(["day", *SERIES, "price", "quantity"]).size()
    is_doubled = (counts % 2 == 0).groupby("day").all()
    spells = lines["day"].map((~is_doubled).cumsum()[is_doubled])
    for _, own in lines.groupby(spells):
        if min(own["day"].nunique(), own["quantity"].nunique()) >= _DOUBLED_IN_A_ROW:
            first, last = (f"{date:%Y-%m-%d}" for date in own["date"].iloc[[0, -1]])
            remark(
                f"Every line from {first} to {last} stands twice, and was counted twice. "
                "If two exports overlap there, remove one copy."
            )


def _less_strays(lines: pd.DataFrame, account: Account) -> pd.DataFrame:
    """One mistyped year would become the "today" to which the trend is drawn."""
    days = lines["day"].unique()
    if len(days) < 10:
        return lines
    steps = np.diff(days)
    spells = np.cumsum([0, *(steps > max(_LONG_SILENCE, 10 * np.median(steps)))])
    sizes = np.bincount(spells)
    is_stray = lines["day"].isin(days[sizes[spells] <= min(3, 0.2 * sizes.max())])
    account.leave_out(lines.index[is_stray], "dated far from all the others", "Check the year.")
    return lines[~is_stray]


def _less_refunds(lines: pd.DataFrame, account: Account) -> pd.DataFrame:
    """Left in its own period, a refund would look like weak demand at that period's price."""
    is_refund = (lines["quantity"] < 0).to_numpy()
    if not is_refund.any():
        return lines
    amounts, is_kept = lines["quantity"].abs().to_numpy(copy=True), ~is_refund
    prices = map("{:.4g}".format, lines["price"])  # one that comes from an amount is not exact
    keys = zip(lines["item"], lines["grade"], prices, strict=True)
    sales: dict[object, list[int]] = defaultdict(list)
    is_matched = np.zeros(len(lines), dtype=bool)
    for line, key in enumerate(keys):
        if not is_refund[line]:
            sales[key].append(line)
            continue
        latest = sales[key][: -_SALES_SEARCHED - 1 : -1]
        if enough := [sale for sale in latest if amounts[sale] >= amounts[line]]:
            sale = next((own for own in enough if amounts[own] == amounts[line]), enough[0])
            amounts[sale] -= amounts[line]
            is_kept[sale] &= amounts[sale] > 0
            is_matched[line] = True
    if len(matched := lines.index[is_matched]):
        refunds = counted(len(matched), "refund")
        account.remark(
            f"{refunds} taken off an earlier sale at the same price ({account.rows_of(matched)})."
        )
        account.methods.append(f"{refunds}{account.share_of(matched)} came off earlier sales.")
    unmatched = lines.index[is_refund & ~is_matched]
    account.leave_out(unmatched, "with a refund, but no earlier sale at the same price")
    return lines.assign(quantity=amounts)[is_kept]


_CLEAR: Final = 3  # standard errors
_LEAST_PAIRS: Final = 8


def without_discounts(sales: pd.DataFrame, remark: Remark) -> pd.DataFrame:
    """Each price as an order of the usual mix of sizes would have paid it. Revenue stays."""
    orders = sales[sales["quantity"] > 0]
    prices, titles = sales["price"].copy(), []
    for (item, grade), own in orders.groupby(SERIES):
        differs = len(own.drop_duplicates(["day", "price"])) > own["day"].nunique()
        if differs and (factors := _size_factors(own)) is not None:
            plain = own["price"] / factors
            prices[own.index] = plain * np.average(factors, weights=plain * own["quantity"])
            titles.append(series_title(str(item), str(grade)))
    if titles:
        remark(
            f"The price goes with the size of the order for {listed(map(repr, titles))}. That was "
            "taken out, or large orders would pass for a response to the price. Prices are now "
            "those of your usual mix of orders."
        )
    return sales.assign(price=prices)


def _size_factors(orders: pd.DataFrame) -> Array | None:
    """What its size did to each order's price. None unless that is clear."""
    doublings = np.log2(orders["quantity"].to_numpy() / orders["quantity"].min())
    steps = np.clip(doublings[:, None] - np.arange(np.ceil(doublings.max())), 0, 1)
    table = pd.DataFrame(np.column_stack([np.log(orders["price"]), steps]))
    apart = (table - table.groupby(orders["day"].to_numpy()).transform("mean")).to_numpy()
    price, by_step, size = apart[:, 0], apart[:, 1:], apart[:, 1:].sum(axis=1)
    pairs = len(orders) - orders["day"].nunique()
    explained = (price @ size) ** 2 / max(size @ size, 1e-12)
    if pairs < _LEAST_PAIRS or explained * (pairs - 1) <= _CLEAR**2 * (price @ price - explained):
        return None
    # A little ridge keeps a size that few orders have from being fitted to their chance.
    effects = np.linalg.solve(by_step.T @ by_step + 0.1 * np.eye(steps.shape[1]), price @ by_step)
    return np.asarray(np.exp(steps @ effects))
