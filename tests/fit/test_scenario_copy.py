"""The copy of a scenario that holds the fitted curves."""

from dataclasses import replace

import pandas as pd
import pytest
from lamps import with_warnings
from support import PART, shop

import prfmoo
from prfmoo.fit.horizon import horizon_of
from reference.histories import Market, recycler_history, weekly_sales

EXACT = Market(noise=0, growth=0, season=0)
WEEKS_A_MONTH = 365.25 / 12 / 7


def sales(item, grade="high_grade", weeks=30, **figures):
    return weekly_sales(replace(EXACT, item=item, grade=grade, **figures), weeks, seed=1)


def test_the_copy_sells_and_buys_what_the_history_did(paper):
    history = [
        sales("chassis ", volume=12),
        sales("PC", "acquisition", price=8, volume=30, elasticity=2),
    ]
    copy = prfmoo.fit_demand(pd.concat(history), paper).scenario
    prices = prfmoo.example_prices().set_index(["item", "grade"])
    prices.loc[[("Chassis", "high_grade"), ("PC", "acquisition")], "price"] = [22, 10]
    evaluation = prfmoo.evaluate(copy, prices.reset_index())
    sold = evaluation.streams.set_index(["item", "grade"]).loc[("Chassis", "high_grade"), "sold"]
    assert sold == pytest.approx(12 * (1 - 1.5 * 0.1), rel=1e-3)
    assert evaluation.plan["acquired_returns"] == pytest.approx(30 * (1 + 2 * 0.25), rel=1e-3)
    assert copy.components[2:] == paper.components[2:]
    assert paper == prfmoo.example()


@pytest.mark.parametrize(("before", "after"), [(-1, 8 - 8 / 0.5), (1, 0)])
def test_a_fit_keeps_the_other_terms_and_charges_only_where_the_scenario_does(paper, before, after):
    target = {"name": "law", "on": "recovery_rate", "at_least": 0.1}
    terms = {"acquisition.threshold_price": before, "product.intake_fee": 2}
    scenario = paper.changed(terms | {"requirements": [target]})
    copy = prfmoo.fit_demand(sales("PC", "acquisition", price=8, elasticity=0.5), scenario).scenario
    assert copy.acquisition.threshold_price == pytest.approx(after, rel=0.02)
    assert (copy.product.intake_fee, copy.to_dict()["requirements"]) == (2, [target])


@pytest.mark.parametrize("over", [1, 6])
def test_a_fit_keeps_the_actuals_and_gives_past_periods_the_curve_too(recycler, over):
    rows = [
        {"period": period, "item": "Motor", "grade": "as_is", "stock": 3}
        for period in recycler.periods
    ]
    settings = {"actuals": rows[:over], "horizon": 2, "follow": 0.5}
    fit, warned = with_warnings(prfmoo.fit_demand, sales("Motor"), recycler.changed(settings))
    assert {key: fit.scenario.to_dict()[key] for key in settings} == settings
    assert (
        fit.scenario.components == prfmoo.fit_demand(sales("Motor"), recycler).scenario.components
    )
    assert "or the same surprise counts twice" in warned


def test_volumes_take_the_scenarios_months_and_the_historys_season(recycler):
    history = sales("Motor", weeks=156, season=0.2, peak=0.04)
    motor = prfmoo.fit_demand(history, recycler).scenario.components[0]
    by_cosine = [1.2, 1.173, 1.1, 1, 0.9, 0.827]
    assert motor.high_grade_volume == pytest.approx(
        [100 * WEEKS_A_MONTH * share for share in by_cosine], rel=0.01
    )


def test_a_short_history_keeps_the_scenarios_own_season(recycler):
    motor = prfmoo.fit_demand(sales("Motor"), recycler).scenario.components[0]
    before = pd.Series(recycler.components[0].high_grade_volume)
    expected = before / before.mean() * 100 * WEEKS_A_MONTH
    assert motor.high_grade_volume == pytest.approx(expected.tolist(), rel=1e-3)


@pytest.mark.parametrize(
    ("names", "period"),
    [
        ("Dec,Jan", "month"),
        ("2027-01,2027-02", "month"),
        ("2027-01-04,2027-01-11", "week"),
        ("Week 1,Week 2", "week"),
        ("Jan,Apr,Jul", "quarter"),
        ("2027Q1,2027Q2", "quarter"),
        ("2027,2028", "year"),
        ("Jan FY27,Feb FY27", "month"),
        ("Q1 Mar,Q2 Apr", "month"),
        ("Q1 Jan,Q2 Apr", "quarter"),
        ("Oct,Jan", "quarter"),
        ("M1-3", "quarter"),
        ("M10-12,M1-3", "quarter"),
        ("Nov-Dec,Jan-Feb", "2-month span"),
        ("Q4-26,Q1-27", "quarter"),
        ("4Q26,1Q27", "quarter"),
        ("H2 FY27,H1 FY28", "half-year"),
        ("Jan W3,Jan W4,Feb W1,Feb W2", "week"),
        ("25 Dec,1 Jan", "week"),
        ("Jun,Jul,Sep,Oct", "month"),
        ("Jan,Mar,May", None),
        ("Jan 15,Feb 1", None),
        ("Dec-26,Dec-27", None),
        ("M1,M2,M3-12", None),
        ("Feb,Mar,Q2", None),
        ("FY27 P1,FY27 P2", None),
        ("FY27 autumn,FY28 spring", None),
        ("1,2", None),
        ("Spring,Summer", None),
    ],
)
def test_the_names_of_periods_tell_their_length(names, period):
    detected = horizon_of(names.split(",")).period
    assert (detected and detected.name) == period


@pytest.mark.parametrize(
    ("names", "weeks"), [(["M1-3", "M4-6"], 3 * WEEKS_A_MONTH), (["P1", "P2"], 1)]
)
def test_volumes_follow_the_names_of_periods_or_a_note_says_that_they_cannot(paper, names, weeks):
    fit = prfmoo.fit_demand(sales("Chassis"), paper.changed({"periods": names}))
    (chassis,) = (part for part in fit.scenario.components if part.name == "Chassis")
    assert chassis.high_grade_volume == pytest.approx(100 * weeks, rel=1e-3)
    assert ("each has a week's volume" in "".join(fit.notes)) == (weeks == 1)


@pytest.mark.parametrize(
    ("history", "note"),
    [
        (sales("Motr"), "Motr, high grade is not in the copy: the scenario has no item 'Motr'"),
        (sales("Toaster"), "the scenario has no such grade of it"),
        (sales("Copper"), "the market sets this price"),
    ],
)
def test_what_has_no_place_leaves_the_scenario_as_it_was(recycler, history, note):
    fit = prfmoo.fit_demand(history, recycler)
    assert fit.scenario == recycler
    assert note in "".join(fit.notes)


@pytest.mark.parametrize(("volume", "is_far"), [(55, False), (20, True)])
def test_a_guess_stays_but_is_held_against_the_history(recycler, volume, is_far):
    fit = prfmoo.fit_demand(
        sales("Motor", "as_is", price=13, volume=volume, price_spread=0), recycler
    )
    assert fit.scenario.changed({"prices_seen": None}) == recycler
    assert [(seen.lowest, seen.highest) for seen in fit.scenario.prices_seen] == [(13, 13)]
    note = "at €13.00, the history has 87.0 a month, and the scenario 240.0 a period"
    assert [note in text for text in fit.notes] == ([True] if is_far else [])


def test_a_grade_without_a_fit_keeps_its_form(recycler):
    one = prfmoo.fit_demand(sales("Motor"), recycler, curve="exponential")
    assert one.scenario.components[0].demand_curve is None
    assert "stays linear in the copy" in "".join(one.notes)
    history = pd.concat([sales("Motor"), sales("Motor", "as_is")])
    both = prfmoo.fit_demand(history, recycler, curve="exponential")
    assert both.scenario.components[0].demand_curve == "exponential"


def test_the_copy_holds_how_well_each_curve_is_known(recycler):
    fit = prfmoo.fit_demand(sales("Motor", weeks=104, noise=0.15), recycler)
    (curve,), lines = fit.curves.itertuples(), fit.scenario.uncertainty
    relative_error = curve.elasticity_se / curve.elasticity
    assert lines["components.Motor.high_grade_elasticity"] == round(relative_error, 3)
    # Half a year averages out most of a week's noise of 15%, but not all.
    assert 0.15 / 26**0.5 < lines["components.Motor.high_grade_volume"] < 0.15
    assert lines["resources.bench.available"] == recycler.uncertainty["resources.bench.available"]


def test_a_line_for_all_items_that_adds_to_a_fitted_one_is_named(recycler):
    lines = {"components.*.high_grade_volume": 0.2, "components.*.as_is_volume": 0.2}
    fit = prfmoo.fit_demand(sales("Motor"), recycler.changed({"uncertainty": lines}))
    assert "The uncertainty on 'components.*.high_grade_volume' stays" in "".join(fit.notes)


def test_a_scenario_holds_the_lines_of_thousands_of_curves():
    parts = [PART | {"name": f"Part {at}", "weight": 1e-4} for at in range(2_600)]
    market = {"high_grade_volume": 10, "high_grade_price": 5, "high_grade_elasticity": 2}
    lines = {
        f"components.{part['name']}.{field}": 0.1 for part in parts for field in [*market][::2]
    }
    scenario = shop(market, components=[part | market for part in parts], uncertainty=lines)
    assert len(scenario.uncertainty) == 5_200


@pytest.mark.usefixtures("small_reference")
def test_a_price_far_outside_those_seen_brings_a_warning(paper):
    def warnings_after_selling_at(price):
        history = sales("LCD 12.1in", price=price, volume=20, elasticity=1.2, price_spread=0.15)
        copy = prfmoo.fit_demand(history, paper).scenario
        result, warned = with_warnings(lambda: prfmoo.explore(copy, methods="exact", points=1))
        return warned, with_warnings(prfmoo.evaluate, copy, result.prices())[1]

    near = prfmoo.example_prices().query("item == 'LCD 12.1in'")["price"].max()
    for warned in warnings_after_selling_at(near / 40):
        assert "far outside those seen in the history: LCD 12.1in (high grade)" in warned
    assert "far outside" not in "".join(warnings_after_selling_at(near))


def test_the_example_history_is_the_invented_one_and_yields_its_elasticities(recycler):
    history = prfmoo.example_history()
    assert history["quantity"].tolist() == recycler_history()["quantity"].tolist()
    curves = prfmoo.fit_demand(history, recycler).curves.set_index(["item", "grade"])
    assert curves.index[~curves["fitted"]].tolist() == [("Charger", "as_is")]
    for part in recycler.components[:4]:
        curve = curves.loc[part.name, "high_grade"]
        assert abs(curve["elasticity"] - part.high_grade_elasticity) < 2 * curve["elasticity_se"]
