"""One set of invented sales, to be dressed as many systems would export it."""

import numpy as np
import pandas as pd

import prfmoo

RECYCLER = prfmoo.example("recycler")


def invented_sales():
    """Two orders a week, each of a motor and a pump. Prices change on Mondays."""
    rng = np.random.default_rng(3)
    order = np.arange(120) // 2
    days = pd.Timestamp("2025-01-06") + pd.to_timedelta(order // 2 * 7 + order % 2 * 3, "D")
    lists = (rng.choice([0.8, 0.9, 1, 1.1, 1.2], (30, 1, 2)) * [32, 45]).repeat(2, 1).ravel()
    quantity = 2 * rng.integers(1, 15, 120) * np.where(lists < [32, 45] * 60, 2, 1)
    table = {"Date": days.strftime("%Y-%m-%d"), "Item": ["Motor", "Pump"] * 60}
    return pd.DataFrame(table | {"Qty": quantity, "Price": lists.round(2)}), order


SALES, ORDER = invented_sales()
DATE, ITEM, QTY, PRICE = (SALES[name] for name in SALES)
AMOUNT = QTY * PRICE
FIRST = ITEM == "Motor"  # of its order
SOME = pd.Series(np.arange(120) % 7 < 2)
OFF = pd.Series(np.resize([0, 0.1, 0, 0, 0.25], 120))
ORDER_OFF = pd.Series(np.resize([0, 0.2, 0.1], 60).repeat(2))
NET = PRICE * (1 - OFF)
NUMBER = pd.Series(ORDER + 1001).map("#{}".format)


def of_order(figures):
    return figures.groupby(ORDER).transform("sum")


def export(columns, without=""):
    return SALES.drop(columns=without.split()).assign(**columns)


def assert_sales(history, prices=PRICE, quantities=QTY):
    lines = history.lines.sort_values(["date", "item"])
    assert list(lines["date"].dt.strftime("%Y-%m-%d") + lines["item"]) == list(DATE + ITEM)
    np.testing.assert_allclose(lines["price"], prices, rtol=1e-4)
    np.testing.assert_allclose(lines["quantity"], quantities, rtol=1e-4)


def summary_of(history):
    return "\n".join(history.log.summary(history.lines["date"]))


def with_more(marks, usual, **figures):
    """The sales, and some of them once more with these marks."""
    return pd.concat([export(usual), SALES[SOME].assign(**marks, **figures)]).sort_index(
        kind="stable"
    )
