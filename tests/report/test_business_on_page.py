"""The terms of format 3 on the page."""

import json
import re

import pandas as pd
import pytest
from playwright.sync_api import expect
from report.driving import (
    EVERY_PLAN,
    download,
    expect_count,
    expect_pick,
    expect_to_fit_with_labels,
    go_to,
    traces,
    type_in,
)


def test_a_phone_shows_every_term_and_limits_the_recovery_rate(open_page, business_result):
    result, plans = business_result, business_result.plans
    plan = next(name for name in plans["plan"] if result.prices(name)["price"][:18].isna().any())
    settings = f'&plan="{plan}"&scatter=["recovery_rate","profit_p10"]'
    page = open_page(result, width=390, fragment=EVERY_PLAN + settings)
    assert not re.search(r"NaN|undefined|None\b(?! of)|null", page.text_content("main"))
    expect(page.locator("#requirements tbody tr")).to_have_count(5)
    expect(page.locator("#chosen-list")).to_contain_text("no offer")
    expect(page.locator("#recommended-list")).to_contain_text("charge €5.20")
    expect(page.locator("#products")).to_contain_text("refurbished")
    expect(page.locator("#resources")).to_contain_text("overtime")
    expect(page.locator("#waterfall")).to_contain_text(re.compile("Sales.*Fees.*Closing stock"))
    assert re.fullmatch(r"[\d.]+%", page.locator("#scatter .xtick").first.text_content())
    expect_to_fit_with_labels(page, 390)

    downloaded = pd.read_csv(download(page, "Download these plans"))
    pd.testing.assert_frame_equal(downloaded, plans, check_dtype=False)
    go_to(page, "Plan in detail")
    downloaded = pd.read_csv(download(page, "Download price list"))
    pd.testing.assert_frame_equal(downloaded, result.prices(plan), check_dtype=False)

    (chart,) = traces(page, "flow")
    links = pd.DataFrame(chart["link"])
    into, out_of = (links.groupby(end)["value"].sum() for end in ("target", "source"))
    assert (into - out_of).dropna().abs().max() < 1e-4 * into.max()
    products = result.products(plan)
    weights = products["item"].map(
        {product.name: product.weight for product in result.scenario.products}
    )
    refurbished = products["refurbished"] @ weights + 40 * 1.9  # with the laptops in stock
    assert into[chart["node"]["label"].index("Refurbished")] == pytest.approx(refurbished, abs=0.05)

    go_to(page, "Explore")
    least = round(plans["recovery_rate"].median(), 2)
    type_in(page, "Recovery rate at least", f"{least:.0%}")
    expect_count(page, (plans["recovery_rate"] >= least - 1e-6).sum())
    expect_pick(page, result.pick(at_least={"recovery_rate": least})["plan"])
    axes = json.loads(page.text_content("#run-data"))["parallelKeys"]
    assert {"recovery_rate", "profit_p10"} < set(axes)
    assert page.text_content("#command").endswith(f"--at-least recovery_rate={least}")
