"""Curves from invented histories whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from support import faults_of

import prfmoo
from reference.histories import Market, histories, invoice_lines, weekly_sales

MARKET = Market()
EXACT = Market(noise=0, growth=0, season=0)
WEEKS = weekly_sales(MARKET, 104, seed=1)
LINES = invoice_lines(WEEKS, 8, seed=0)


def fitted(history, **settings):
    """The only curve, and the notes as one text."""
    fit = prfmoo.fit_demand(history, **settings)
    (curve,) = fit.curves.itertuples()
    return curve, "\n".join(fit.notes)


@pytest.mark.parametrize("is_shifted", [False, True])
def test_the_interval_holds_the_truth_as_often_as_it_says(is_shifted):
    # Prices that rise with trend and season would hide the slope from a plain fit.
    market = replace(MARKET, sold_out=0.2, price_drift=0.3, is_shifted=is_shifted)
    curves = prfmoo.fit_demand(histories(market, 200)).curves
    misses = (curves["elasticity"] - MARKET.elasticity) / curves["elasticity_se"]
    assert 0.88 <= (misses.abs() <= 1.96).mean() < 1
    assert curves["elasticity"].mean() == pytest.approx(MARKET.elasticity, rel=0.1)
    assert curves["volume"].mean() == pytest.approx(MARKET.volume, rel=0.03)


@pytest.mark.parametrize(("true", "asked"), [("linear", "exponential"), ("exponential", "linear")])
def test_the_interval_widens_when_the_form_is_wrong(true, asked):
    sales = histories(replace(MARKET, curve=true, price_spread=0.2), 25)
    curves = prfmoo.fit_demand(sales, curve=asked).curves
    misses = (curves["elasticity"] - MARKET.elasticity).abs()
    assert misses.mean() > 0.1 * MARKET.elasticity
    assert (misses <= 1.96 * curves["elasticity_se"]).mean() >= 0.88


def test_a_price_that_does_nothing_seldom_yields_a_curve():
    market = replace(MARKET, elasticity=0, sold_out=0.1, price_weeks=4, memory=0.7)
    assert prfmoo.fit_demand(histories(market, 200, weeks=60)).curves["fitted"].mean() <= 0.05


@pytest.mark.parametrize("form", ["linear", "exponential"])
@pytest.mark.parametrize("grade", ["high_grade", "acquisition"])
def test_sales_without_noise_give_their_curve_back(form, grade):
    market = replace(EXACT, grade=grade, curve=form if grade == "high_grade" else "linear")
    curve, notes = fitted(weekly_sales(market, 30, seed=1), curve=form)
    assert (curve.price, curve.volume, curve.elasticity) == pytest.approx((20, 100, 1.5), rel=1e-3)
    assert not notes


def test_a_short_exponential_fit_is_a_gamma_regression():
    sales = weekly_sales(replace(EXACT, curve="exponential", noise=0.05), 20, seed=3)
    terms = np.column_stack([sales["price"] / sales["price"].mean() - 1, np.arange(20) - 19])
    family = sm.families.Gamma(sm.families.links.Log())
    level, slope, _ = sm.GLM(sales["quantity"], sm.add_constant(terms), family).fit().params
    curve, _ = fitted(sales, curve="exponential")
    assert (curve.volume, curve.elasticity) == pytest.approx((np.exp(level), -slope), rel=0.005)


def test_weeks_that_sold_out_do_not_flatten_the_curve():
    sales = histories(replace(MARKET, sold_out=0.4, noise=0.04), 20)
    marked, unmarked = (
        prfmoo.fit_demand(table).curves["elasticity"].mean()
        for table in (sales, sales.drop(columns="sold_out"))
    )
    assert marked == pytest.approx(1.5, abs=0.05)
    assert unmarked < 1.1


@pytest.mark.parametrize(
    ("history", "reason"),
    [
        (WEEKS[:9], "Too few periods: 9 weeks with sales, where a curve needs 10"),
        (WEEKS.assign(sold_out=True), "0 weeks with sales that did not sell out"),
        (weekly_sales(replace(MARKET, price_spread=0.007), 104, 1), "Prices hardly moved: they"),
        (WEEKS.assign(price=np.linspace(25, 15, 104)), "cannot be told from that of time"),
        (WEEKS.assign(quantity=5), "do not clearly fall with the price"),
        (weekly_sales(replace(MARKET, elasticity=-1), 104, 1), "go the other way"),
    ],
)
def test_no_curve_is_invented(history, reason):
    curve, _ = fitted(history)
    assert not curve.fitted
    assert np.isnan([curve.volume, curve.elasticity, curve.elasticity_se]).all()
    assert reason in curve.reason


def test_invoice_lines_give_the_curve_of_their_weeks():
    (by_line, notes), (by_week, _) = fitted(LINES), fitted(WEEKS)
    assert by_line[-4:] == pytest.approx(by_week[-4:], rel=0.02)
    assert not notes


def test_a_month_has_its_days_whether_it_holds_four_weeks_or_five():
    curve, _ = fitted(weekly_sales(EXACT, 104, seed=1), period="month")
    at_its_price = 100 * (1 - 1.5 * (curve.price / 20 - 1))
    assert curve.volume == pytest.approx(at_its_price * 365.25 / 12 / 7, rel=1e-3)


def test_a_history_by_week_cannot_be_fitted_by_day():
    assert "a row for each week" in faults_of(prfmoo.fit_demand, WEEKS, period="day")


def test_a_refund_undoes_its_sale_and_not_its_own_week():
    sale = LINES[40:41].assign(quantity=60)
    refund = sale.assign(quantity=-60, date=sale["date"] + pd.Timedelta(days=30))
    curve, notes = fitted(pd.concat([LINES, sale, refund, refund.assign(price=1.23)]))
    assert curve == fitted(LINES)[0]
    assert "1 refund taken off an earlier sale" in notes
    assert "Left out 1 line with a refund, but no earlier sale" in notes


@pytest.mark.parametrize("price_spread", [0, 0.1])
def test_a_discount_for_large_orders_does_not_pass_for_a_curve(price_spread):
    weeks = weekly_sales(replace(EXACT, price_spread=price_spread), 104, seed=1)
    shop = invoice_lines(weeks, 20, seed=0)
    dealer = shop.sample(60, random_state=0).assign(quantity=40)
    (plain, _), (curve, notes) = (
        fitted(pd.concat([shop, dealer.assign(price=dealer["price"] * share)]))
        for share in (1, 0.8)
    )
    assert curve.fitted == plain.fitted == bool(price_spread)
    assert curve.elasticity == pytest.approx(plain.elasticity, rel=0.03, nan_ok=True)
    assert curve.price == pytest.approx(20 * (1 - 0.2 * 2400 / 12800), rel=0.005)
    assert "goes with the size of the order" in notes


def test_weeks_that_the_export_cuts_are_left_out():
    first, last = pd.Timestamp("2024-01-08"), pd.Timestamp("2025-12-21")
    margin = pd.Timedelta(days=4)
    curve, notes = fitted(LINES[LINES["date"].between(first - margin, last + margin / 2)])
    assert curve == fitted(LINES[LINES["date"].between(first, last)])[0]
    assert "in 2 weeks that the history covers only in part" in notes
    assert "They begin on 2024-01-01, 2025-12-22." in notes


@pytest.mark.parametrize(
    ("change", "note"),
    [
        ({"date": pd.Timestamp("2052-01-01")}, "1 line dated far from all the others (row 105)"),
        ({"price": 2000}, "priced over 8 times above or below the item's usual price (row 105)"),
        ({"price": 0}, "1 line given away"),
    ],
)
def test_a_slip_in_one_line_does_not_reach_the_curve(change, note):
    curve, notes = fitted(pd.concat([WEEKS, WEEKS[50:51].assign(**change)], ignore_index=True))
    assert curve == fitted(WEEKS)[0]
    assert note in notes


def test_a_bulk_order_is_left_out_like_a_gap():
    spiked = WEEKS.assign(quantity=WEEKS["quantity"].where(WEEKS.index != 50, 2000))
    (curve, notes), (with_gap, gap_notes) = fitted(spiked), fitted(WEEKS.drop(50))
    assert curve == with_gap
    assert "left out 1 week far from all the rest" in notes
    assert "1 of 104 weeks had no price" in gap_notes


@pytest.mark.parametrize("history", [WEEKS, LINES])
def test_exports_that_overlap_are_noticed(history):
    again = history[history["date"].between("2024-10-07", "2024-11-04")]
    assert "stands twice" in fitted(pd.concat([history, again]))[1]


def test_an_item_that_is_no_longer_sold_is_said_to_be_old():
    notes = prfmoo.fit_demand(pd.concat([WEEKS, WEEKS[:60].assign(item="Old")])).notes
    assert notes == [
        "Old, high grade: its history ends around 2025-02-17, so its volume is that of then."
    ]


def test_the_form_that_fits_clearly_better_is_named():
    market = replace(MARKET, curve="exponential", elasticity=3, price_spread=0.25, noise=0.05)
    assert "an exponential curve fits clearly better" in fitted(weekly_sales(market, 104, 1))[1]
