"""A plan against what happened. The shop's figures are worked out by hand."""

import pandas as pd
import pytest
from support import faults_of, shop

import prfmoo
from prfmoo.cli.assignments import with_changes
from prfmoo.model.building import build_facility
from prfmoo.wording.past_periods import actuals_warnings, starting_point

BEST = {"methods": ["exact"], "points": 1}
# Of 1,000 units, 800 parts are prepared at 1 and sold at 5, and 200 disposed of at 2.
PART = {"high_grade_yield": 0.8, "preparation_cost": 1, "disposal_cost": 2, "holding_cost": 0.5}
SHOP = shop(PART | {"high_grade_price": 5}, {"sorting_cost": 0.1}, periods=["Jan", "Feb"])
UNITS = {"arrived": 1000, "process": 1000}
PARTS = {"price": 5, "quantity": 800, "process": 800, "stock": 0}


@pytest.fixture(scope="module")
def run():
    return prfmoo.explore(SHOP, **BEST)


def after(scenario, actuals):
    return prfmoo.Scenario.from_dict(scenario.to_dict() | {"actuals": actuals})


def january(units, parts):
    rows = [
        {"item": "Unit", "grade": "acquisition", **units},
        {"item": "Part", "grade": "high_grade", **parts},
    ]
    return after(SHOP, [{"period": "Jan", **row} for row in rows])


def warnings_of(scenario):
    return list(actuals_warnings(build_facility(scenario)))


def effects(review):
    return {(item, cause): round(effect, 6) for item, cause, effect in review.causes.to_numpy()}


@pytest.mark.parametrize(
    ("units", "parts", "expected"),
    [
        ({}, {"price": 5.5}, {("Part", "price"): 400}),
        ({}, {"quantity": 700, "stock": 100}, {("Part", "volume"): -500, ("Part", "stock"): -50}),
        (
            {"arrived": 1100, "process": 1100},
            {"process": 880, "quantity": 880},
            {("Part", "arrivals"): 80 * 4 - 20 * 2, ("Unit", "arrivals"): -10},
        ),
        ({}, {"process": 700, "quantity": 700}, {("Part", "yield"): -100 * 4 - 100 * 2}),
        (
            {"arrived": 1100, "process": 1100},
            {"process": 770, "quantity": 770, "price": 6},
            {
                ("Part", "price"): 770,
                ("Part", "yield"): -110 * 4 - 110 * 2,
                ("Part", "arrivals"): 280,
                ("Unit", "arrivals"): -10,
            },
        ),
    ],
)
def test_a_difference_lands_on_its_cause(run, units, parts, expected):
    review = prfmoo.review(run, january(UNITS | units, PARTS | parts))
    assert list(effects(review).items()) == list(expected.items())
    assert review.planned["profit"] == pytest.approx(2700)
    assert review.actual["profit"] == pytest.approx(2700 + sum(expected.values()))
    assert (len(review.mismatches), len(review.notes)) == (0, "stock" in parts)


def test_a_rate_that_was_changed_since_the_run_is_a_cost(run):
    dearer = january(UNITS, PARTS).changed({"components.Part.disposal_cost": 3})
    review = prfmoo.review(run, dearer)
    assert effects(review) == {("Part", "costs"): -200}
    assert review.changes.to_numpy().tolist() == [["components.Part.disposal_cost", 2, 3]]


@pytest.mark.parametrize(
    ("parts", "profit", "note"),
    [
        ({"stock": 100}, 2700 - 550, "'quantity' (Part): worked out from the stock"),
        ({"quantity": 700}, 2700 - 550, "'stock' (Part): worked out from the flows"),
        ({"quantity": 700, "stock": 0}, 2700 - 600, "'process' (Unit, Part): worked out"),
        ({"price": 6}, 2700 + 800, "'arrived' (Unit): taken as planned"),
    ],
)
def test_a_missing_figure_is_worked_out_or_planned_and_never_nothing(run, parts, profit, note):
    review = prfmoo.review(run, january({}, parts))
    assert review.actual["profit"] == pytest.approx(profit)
    assert note in " ".join(review.notes)


@pytest.mark.parametrize(
    ("units", "parts", "flagged"),
    [
        ({}, {"stock": 30}, ["Part", "high_grade", "stock", 30, 0]),
        ({}, {"quantity": 850}, ["Part", "high_grade", "quantity", 850, 800]),
        ({"process": 1200}, {}, ["Unit", "acquisition", "process", 1200, 1000]),
        ({}, {"process": 1100, "stock": 300}, ["Part", "high_grade", "process", 1100, 800]),
    ],
)
def test_counts_that_do_not_square_are_flagged(run, units, parts, flagged):
    review = prfmoo.review(run, january(UNITS | units, PARTS | parts))
    assert review.mismatches.to_numpy().tolist() == [["Jan", *flagged]]
    assert all(float(better) <= 1 for better in review.suspects["better"])  # these are yields
    (warning,) = warnings_of(january(UNITS | units, PARTS | parts))
    assert f"has {flagged[-2]:,} " in warning
    assert f"in Jan, where the flows allow {flagged[-1]:,}." in warning


def test_a_run_doubts_no_count_that_arrivals_it_was_not_told_of_may_explain():
    assert warnings_of(january({}, {"quantity": 1100, "stock": 100})) == []
    assert "has 8,000 processed" in warnings_of(january({}, {"quantity": 0, "stock": 8000}))[0]


@pytest.mark.parametrize(
    ("rule", "named"),
    [
        ({"on": "sold", "at_least": 750}, "700 lb Part (high grade) sold, against at least 750."),
        ({"on": "sold", "at_least": [700, 750]}, None),
        ({"on": "stock", "at_least": 120}, "100 lb Part (high grade) in stock, against at least"),
        ({"on": "stock", "at_most": 0}, "in stock, against at most 0."),
        ({"on": "price", "at_most": 4.5}, "was at $5.00, against at most $4.50."),
        ({"on": "price", "max_step": 1, "start": 7}, "was at $5.00, against at least $6.00."),
        ({"on": "price", "max_step": 1, "start": 6, "hold": 2}, None),
        # Of the 2,000 lb that came in, 200 lb of parts were disposed of.
        ({"on": "recovery_rate", "at_least": 0.92}, "90.00%, which is 40 lb short of the 92% of"),
        ({"on": "recovery_rate", "at_least": 0.9}, None),
    ],
)
def test_a_review_and_a_run_name_the_requirement_that_the_actuals_broke(run, rule, named):
    if rule["on"] != "recovery_rate":
        rule = rule | {"item": "Part", "grade": "high_grade"}
    curve = {f"components.Part.high_grade_{n}": v for n, v in (("volume", 900), ("elasticity", 2))}
    past = january(UNITS, PARTS | {"quantity": 700, "stock": 100})
    past = past.changed(curve | {"requirements": [rule | {"name": "promise"}]})
    notes = [note for note in prfmoo.review(run, past).notes if "'promise'" in note]
    assert notes == warnings_of(past)
    assert [named in note for note in notes] == [True] * bool(named)


def test_a_run_gives_the_rate_so_far_or_says_that_the_actuals_do_not_tell():
    law = {"requirements": [{"name": "law", "on": "recovery_rate", "at_least": 0.5}]}
    told, untold = (january(*rows).changed(law) for rows in ((UNITS, PARTS), ({}, {"stock": 0})))
    assert "The recovery rate so far is 90.0%." in starting_point(build_facility(told))
    assert "do not tell the recovery rate" in starting_point(build_facility(untold))[1]
    assert "do not tell what was processed and sold in Jan" in warnings_of(untold)[0]


def test_a_part_sold_down_to_its_required_stock_sold_out_and_less_stock_is_said():
    # Of 1,000 parts the plan sells 500 at 10, and keeps the rest for a dear February.
    curve = {"high_grade_price": [10, 90], "high_grade_volume": [500, 5000]}
    spares = {"name": "spares", "on": "stock", "item": "Part", "grade": "high_grade"}
    cap = spares | {"name": "cap", "on": "price", "at_most": [10, 999]}
    scenario = shop(
        curve | {"high_grade_elasticity": 1, "preparation_cost": 12},
        periods=["Jan", "Feb"],
        requirements=[spares | {"at_least": 300}, cap],
    )
    rows = [
        {"item": "Unit", "grade": "acquisition", "arrived": 700, "process": 700},
        {"item": "Part", "grade": "high_grade", **PARTS}
        | {"price": 10, "process": 700, "quantity": 400, "stock": 300},
    ]
    past = after(scenario, [{"period": "Jan", **row} for row in rows])
    review = prfmoo.review(prfmoo.explore(scenario, **BEST), past)
    assert effects(review) == pytest.approx({("Part", "arrivals"): 300 * 12 - 100 * 10})
    assert review.suspects["path"].tolist() == ["products.Unit.passive_returns"]
    assert review.notes[0].startswith("Stock fell below the plan's, chiefly by 200 lb Part")
    assert "$2,000 less in later sales" in review.notes[0]


def test_a_price_of_the_other_sign_gets_a_better_value_in_each_period(run):
    past = january(UNITS, PARTS | {"price": -1})
    for forecast, better in ((5, "-1"), ([5, 7], "[-1,1]"), (0, "-1")):
        review = prfmoo.review(run, past.changed({"components.Part.high_grade_price": forecast}))
        assert review.suspects["better"].tolist() == [better]


def test_a_plan_from_the_better_values_leaves_no_difference(run):
    past = january(
        {"arrived": 1200, "process": 1080}, {"price": 4, "quantity": 540, "process": 540}
    )
    suspects = prfmoo.review(run, past).suspects
    assert dict(zip(suspects["path"], suspects["better"], strict=True)) == {
        "products.Unit.passive_returns": "1200",
        "products.Unit.sorting_yield": "0.9",
        "components.Part.high_grade_yield": "0.5",
        "components.Part.high_grade_price": "4",
    }
    advice = list(suspects["path"] + "=" + suspects["better"])
    wiser = prfmoo.explore(with_changes(SHOP, advice), **BEST)
    again = prfmoo.review(wiser, with_changes(past, advice))
    assert (len(again.causes), len(again.suspects)) == (0, 0)


def test_follow_does_not_carry_a_yield():
    past = january(UNITS, PARTS | {"process": 400, "quantity": 400}).changed({"follow": 1})
    assert prfmoo.explore(past, **BEST).pick()["profit"] == pytest.approx(2700)


@pytest.mark.parametrize("name", ["recycler", "it-refurbisher"])
def test_periods_that_went_to_plan_show_nothing(name):
    scenario = prfmoo.example(name).changed({"uncertainty": None, "requirements": None})
    result = prfmoo.explore(scenario, **BEST)
    expected = result.expected()
    for rows in (expected[expected["period"] == "Jan"], expected):
        review = prfmoo.review(result, after(scenario, rows))
        assert review.actual == review.planned
        assert not any(map(len, (review.causes, review.mismatches, review.suspects, review.notes)))
    listed = prfmoo.evaluate(result.scenario, result.prices()).plan
    assert review.actual["profit"] == pytest.approx(listed["profit"])


def test_a_run_from_actuals_is_reviewed_from_its_own_opening_to_its_own_closing():
    kept = {"periods": ["Jan", "Feb", "Mar"], "components.Part.high_grade_closing_value": 7}
    past = january(UNITS, PARTS | {"quantity": 700, "stock": 100})
    past = past.changed(kept | {"horizon": 1, "routing": "free"})
    result = prfmoo.explore(past, **BEST)
    rows = pd.concat([pd.DataFrame(past.to_dict()["actuals"]), result.expected()])
    review = prfmoo.review(result, after(past, rows))
    assert review.actual["profit"] == pytest.approx(900 * 6.5 - 800 - 400 - 100)
    assert (len(review.causes), review.notes) == (0, ["Left out: Jan (not planned by this run)."])
    assert "has actuals for Jan, but the run plans Feb" in faults_of(prfmoo.review, result, past)
    assert "has no actuals" in faults_of(prfmoo.review, result, SHOP)
