"""Invented sales histories whose true curves are known.

`python -m reference.histories` prints the recycler example's.
"""

import sys
from dataclasses import dataclass, replace
from typing import Final

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.signal import lfilter

_MONDAY: Final = pd.Timestamp("2024-01-01")
_WEEKS_A_YEAR: Final = 365.25 / 7


@dataclass(frozen=True)
class Market:
    """Demand a week. `volume` is that of the last week at the mean price, season apart."""

    item: str = "Drive"
    grade: str = "high_grade"
    price: float = 20.0
    volume: float = 100.0
    elasticity: float = 1.5
    curve: str = "linear"
    growth: float = 0.2  # a year
    season: float = 0.25
    peak: float = 0.2  # of the year
    is_shifted: bool = False  # trend and season add to demand, instead of scaling it
    noise: float = 0.15
    memory: float = 0.5  # of one week's noise in the next
    price_spread: float = 0.1
    price_weeks: int = 1  # for which a price stands
    price_drift: float = 0.0  # prices follow trend and season by this much, which misleads
    sold_out: float = 0.0  # the share of weeks


def weekly_sales(market: Market, weeks: int, seed: int) -> pd.DataFrame:
    generator, years = np.random.default_rng(seed), np.arange(weeks) / _WEEKS_A_YEAR
    season = 1 + market.season * np.cos(2 * np.pi * (years - market.peak))
    level = season * np.exp(market.growth * (years - years[-1]))
    moves = np.repeat(_noise(generator, weeks, 0.5), market.price_weeks)[:weeks]
    prices = np.exp(market.price_spread * moves) * level**market.price_drift
    prices = np.round(market.price * prices / prices.mean(), 2)
    dearer = (prices / market.price - 1) * (-1 if market.grade == "acquisition" else 1)
    shape = np.maximum(1 - market.elasticity * dearer, 0)
    shape = np.exp(-market.elasticity * dearer) if market.curve == "exponential" else shape
    luck = np.exp(market.noise * _noise(generator, weeks, market.memory) - market.noise**2 / 2)
    demand = market.volume * np.maximum(
        level + shape - 1 if market.is_shifted else level * shape, 0
    )
    demand *= luck
    stock = np.quantile(demand, 1 - market.sold_out)
    return pd.DataFrame(
        {
            "date": _MONDAY + pd.to_timedelta(7 * np.arange(weeks), "D"),
            "item": market.item,
            "grade": market.grade,
            "price": prices,
            "quantity": np.minimum(demand, stock),
            "sold_out": demand > stock,
        }
    )


def histories(market: Market, count: int, weeks: int = 104) -> pd.DataFrame:
    """Of so many items, which differ in nothing but their luck."""
    items = (replace(market, item=f"Part {seed}") for seed in range(count))
    sales = [weekly_sales(item, weeks, seed) for seed, item in enumerate(items)]
    return pd.concat(sales, ignore_index=True)


def invoice_lines(weekly: pd.DataFrame, lines: int, seed: int) -> pd.DataFrame:
    """Each week's sales in whole pieces, on up to so many lines from Monday to Friday."""
    generator = np.random.default_rng(seed)
    table = weekly.loc[weekly.index.repeat(lines)].reset_index(drop=True)
    pieces = generator.multinomial(weekly["quantity"].round().astype(int), [1 / lines] * lines)
    table["quantity"] = pieces.ravel()
    table["date"] += pd.to_timedelta(generator.integers(5, size=len(table)), "D")
    return table[table["quantity"] > 0].sort_values("date", kind="stable", ignore_index=True)


def recycler_history() -> pd.DataFrame:
    """Three years near the example's curves, with refunds, and one price that never moved."""
    usual = {"growth": 0.06, "noise": 0.12, "memory": 0.4, "price_weeks": 3, "price_spread": 0.11}
    figures = {
        ("Motor", "high_grade"): (32, 63, 1.8, 0.22, 0.37, 0.1),
        ("Motor", "as_is"): (13, 55, 2.2, 0.05, 0.37, 0),
        ("Control board", "high_grade"): (41, 57, 1.7, 0, 0, 0.15),
        ("Control board", "as_is"): (15, 44, 2.1, 0, 0, 0),
        ("Pump", "high_grade"): (36, 38, 1.9, 0.25, 0, 0),
        ("Charger", "high_grade"): (14, 60, 2, 0, 0, 0),
        ("Charger", "as_is"): (6.5, 55, 2.4, 0, 0, 0),
        ("Cordless vacuum", "acquisition"): (7, 26, 1.75, 0.1, 0, 0),
    }
    fields, series = ("price", "volume", "elasticity", "season", "peak", "sold_out"), []
    for seed, ((item, grade), curve) in enumerate(figures.items()):
        steady = {"price_spread": 0} if (item, grade) == ("Charger", "as_is") else {}
        settings = usual | dict(zip(fields, curve, strict=True)) | steady
        series.append(weekly_sales(Market(item, grade, **settings), 154, seed))  # type: ignore[arg-type]
    lines = invoice_lines(pd.concat(series, ignore_index=True), lines=2, seed=0)
    refunds = lines[lines["grade"] != "acquisition"].iloc[100:-100:250]
    refunds = refunds.assign(
        date=refunds["date"] + pd.Timedelta(days=14), quantity=-2, sold_out=False, note="refund"
    )
    lines = pd.concat([lines, refunds]).sort_values("date", kind="stable", ignore_index=True)
    lines.loc[0, "note"] = "All figures are invented."
    return lines.assign(sold_out=np.where(lines["sold_out"], "yes", ""))


def _noise(generator: np.random.Generator, size: int, memory: float) -> NDArray[np.float64]:
    """Standard normal, each resembling the last."""
    fresh = generator.normal(size=size + 50) * np.sqrt(1 - memory**2)
    return np.asarray(lfilter([1.0], [1.0, -memory], fresh)[50:])


if __name__ == "__main__":
    recycler_history().to_csv(sys.stdout, index=False, float_format="%.2f", lineterminator="\n")
