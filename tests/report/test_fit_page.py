import pandas as pd
import pytest
from support import AWKWARD_NAMES

import prfmoo
from reference.histories import Market, weekly_sales


def test_the_page_draws_each_curve_in_its_band_and_keeps_names_as_text(open_page):
    markets = [Market(name, noise=0.05, sold_out=0.1) for name in AWKWARD_NAMES[:2]]
    history = pd.concat(weekly_sales(market, 60, seed=1) for market in markets)
    history.loc[history["item"] == AWKWARD_NAMES[1], "price"] = 20
    page = open_page(prfmoo.fit_demand(history), fragment="")
    titles = page.locator(".curve h2").all_inner_texts()
    assert titles == [f"{name}, high grade" for name in AWKWARD_NAMES[:2]]
    assert "Prices hardly moved" in page.inner_text("#curve-2")

    charts = page.evaluate(
        """() => [...document.querySelectorAll(".chart")].map((chart) =>
            Object.fromEntries(chart.data.map(({ name, x, y }) => [name, { x, y }])))"""
    )
    curve, band = charts[0]["Curve"], charts[0]["95% band"]["y"]
    truth = [100 * (1 - 1.5 * (price / 20 - 1)) for price in curve["x"]]
    assert curve["y"] == pytest.approx(truth, rel=0.15)
    highs, lows = band[: len(truth)], band[len(truth) :][::-1]
    assert all(
        low < middle < high for low, middle, high in zip(lows, curve["y"], highs, strict=True)
    )
    assert len(charts[0]["Sold out: demand was higher"]["x"]) == 6
    assert "Curve" not in charts[2]
