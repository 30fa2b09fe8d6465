"""Fitting: its time by the length of a history, and how often its intervals hold the truth."""

import tempfile
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

import prfmoo
from benchmark.releases import FORMAT_2, against
from benchmark.timing import Rows, seconds
from reference.histories import Market, histories, invoice_lines

_HISTORIES = 200
_USUAL = Market(sold_out=0.2, price_drift=0.3)
_BENT = replace(_USUAL, curve="exponential")
_SLOW = replace(_USUAL, price_weeks=8, memory=0.8)
_CASES = {
    "two years": (_USUAL, 104, "linear"),
    "exponential": (_BENT, 104, "exponential"),
    "exponential, but fitted with a line": (_BENT, 104, "linear"),
    "time shifts the curve": (replace(_USUAL, is_shifted=True), 104, "linear"),
    "half a year": (replace(_USUAL, season=0), 26, "linear"),
    "prices held for 8 weeks, and noise with a long memory": (_SLOW, 104, "linear"),
}


def _fit(history: pd.DataFrame | Path, curve: str = "linear") -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore", category=prfmoo.PrfmooWarning):
        return prfmoo.fit_demand(history, curve=curve).curves


def growth() -> Rows:
    """Ten times the items, each with 1,000 invoice lines over 125 weeks."""
    with tempfile.TemporaryDirectory() as folder:
        for name, dressed in (("a plain history", pd.DataFrame), ("a shop's export", _as_exported)):
            paths = [Path(folder, f"{items}.csv") for items in (10, 100)]
            for path in paths:
                weeks = histories(Market(volume=400), int(path.stem), 125)
                dressed(invoice_lines(weeks, lines=8, seed=0)).to_csv(path, index=False)
            small, large = (seconds(partial(_fit, path), repeats=3) for path in paths)
            yield (
                f"Reading and fitting {name}, 100,000 rows against 10,000",
                f"{large / small:.1f}× ({large:.2f} s against {small:.2f} s)",
            )
            work = f"prfmoo.fit_demand({str(paths[1])!r})"
            yield f"The same 100,000 rows: time against {FORMAT_2}", against(FORMAT_2, work)


def _as_exported(lines: pd.DataFrame) -> pd.DataFrame:
    """With the columns that the reader must weigh, and hardly two times or amounts alike."""
    number = pd.Series(range(len(lines)), index=lines.index)
    discount = (number % 7 == 0) * 10
    amount = lines["price"] * lines["quantity"] * (1 - discount / 100)
    return lines.assign(
        date=pd.to_datetime(lines["date"]) + pd.to_timedelta(number % 36_000, "s"),
        invoice=number + 1001,
        customer=(number % 997).map("Customer {}".format),
        status=(number % 50 == 0).map({True: "Voided", False: "Paid"}),
        unit="pcs",
        currency="EUR",
        discount=discount,
        amount=amount.round(2),
        tax=(0.19 * amount).round(2),
        total=(1.19 * amount).round(2),
    )


def accuracy() -> Rows:
    for name, (market, weeks, form) in _CASES.items():
        curves = _fit(histories(market, _HISTORIES, weeks), form)
        fitted = curves[curves["fitted"]]
        holds = (fitted["elasticity"] - market.elasticity).abs() <= 1.96 * fitted["elasticity_se"]
        idle = _fit(histories(replace(market, elasticity=0), _HISTORIES, weeks), form)
        yield (
            f"Fits of {_HISTORIES} histories with an elasticity of {market.elasticity}: {name}",
            f"{len(fitted)} curves, mean {fitted['elasticity'].mean():.2f}; {holds.sum()} "
            f"intervals hold it; {idle['fitted'].sum()} curves if price does nothing",
        )
