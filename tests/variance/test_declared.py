"""Declared criteria and fixed costs in a review or a comparison. The figures are worked by hand."""

import json

import pytest
from support import shop
from typer.testing import CliRunner

import prfmoo
from prfmoo.cli.app import app
from prfmoo.variance.variance import narrative_of

BEST = {"methods": ["exact"], "points": 1}
CARBON = {"name": "carbon", "unit": "<kg>", "better": "higher", "worth": 0.1}
SOLD = {"criterion": "carbon", "on": "sold", "item": "Part", "grade": "high_grade", "factor": 2}
# Nothing arrives in January. February's 1,000 parts sell at 5, if a press is leased at 300 a month.
SHOP = shop(
    {"high_grade_price": 5, "uses": {"press": 1}},
    {"passive_returns": [0, 1000]},
    periods=["Jan", "Feb"],
    routing="free",
    resources=[{"name": "press", "available": 2000, "fixed_cost": 300}],
    criteria=[CARBON],
    factors=[SOLD],
    objectives=["profit", "carbon"],
    preferences={"weights": {"profit": 1, "carbon": 1}},
)
DEAR = SHOP.changed({"resources.press.fixed_cost": 4000})


@pytest.fixture(scope="module")
def leased():
    return prfmoo.explore(SHOP, **BEST)


@pytest.fixture(scope="module")
def without():
    return prfmoo.explore(DEAR, **BEST)


def having(scenario, **fields):
    return prfmoo.Scenario.from_dict(scenario.to_dict() | fields)


def month(period, parts):
    units = {"item": "Unit", "grade": "acquisition", "arrived": parts, "process": parts}
    sold = {"item": "Part", "grade": "high_grade", "quantity": parts, "process": parts, "stock": 0}
    return [{"period": period, **row} for row in (units, sold)]


def fixed_costs(variance):
    change = variance.after["profit"] - variance.before["profit"]
    assert variance.causes["effect"].sum() == pytest.approx(change, abs=1e-6)
    return dict(variance.causes.query("cause == 'fixed_cost'")[["item", "effect"]].to_numpy())


def test_an_idle_month_pays_for_what_the_plan_needs_later(leased):
    review = prfmoo.review(leased, having(SHOP, actuals=month("Jan", 0)))
    assert review.planned["profit"] == review.actual["profit"] == -300


def test_a_fixed_cost_is_dropped_if_no_period_uses_the_resource(leased):
    review = prfmoo.review(leased, having(SHOP, actuals=month("Jan", 0) + month("Feb", 0)))
    assert fixed_costs(review) == {"press": 600}
    assert (review.planned["carbon"], review.actual["carbon"]) == pytest.approx((2000, 0))


@pytest.mark.parametrize(("parts", "expected"), [(10, {"press": -4000}), (1e-5, {})])
def test_use_against_the_plan_takes_on_the_fixed_cost(without, parts, expected):
    review = prfmoo.review(without, having(DEAR, actuals=month("Jan", parts)))
    assert fixed_costs(review) == expected


def test_a_comparison_shows_the_lease_and_the_carbon(leased, without, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    without.save("without")
    leased.save("leased")
    assert fixed_costs(prfmoo.compare(without, leased)) == {"press": -600}
    words = ["compare", "without", "leased", "--out", "page.html"]
    screen = " ".join(CliRunner().invoke(app, words).stdout.split())
    assert "Carbon 0 <kg> 2,000 <kg> +2,000 <kg>" in screen
    assert "resources.press.fixed_cost 4,000 300" in screen
    assert "+2,000 &lt;kg&gt;" in (tmp_path / "page.html").read_text(encoding="utf-8")
    [row] = json.loads(CliRunner().invoke(app, [*words, "--json"]).stdout)["criteria_by_item"]
    assert list(row.values()) == ["carbon", "<kg>", "Part", pytest.approx(2000)]


@pytest.mark.parametrize(
    ("fields", "paths", "note", "cells"),
    [
        (
            {"criteria": [CARBON | {"worth": 0.2}], "factors": [SOLD, SOLD | {"factor": 1}]},
            ["criteria.carbon.worth", "factors.carbon.sold.Part.high_grade"],
            "The factors of carbon differ",
            ("3,000 <kg>", "+1,000 <kg>"),
        ),
        (
            {"criteria": [CARBON | {"unit": "t"}], "factors": [SOLD | {"factor": 0.002}]},
            ["criteria.carbon.unit"],
            "counts carbon in <kg> and the other in t",
            ("2.000 t", ""),
        ),
        (
            {"criteria": None, "factors": None, "objectives": None, "preferences": {}},
            ["criteria.carbon", "objectives"],
            "for different ends. Only one side declares carbon",
            ("none", ""),
        ),
    ],
)
def test_runs_that_count_differently_say_so(leased, fields, paths, note, cells):
    variance = prfmoo.compare(leased, prfmoo.explore(having(SHOP, **fields), **BEST))
    assert variance.changes["path"].tolist()[:2] == paths
    assert note in " ".join(variance.notes)
    assert narrative_of(variance).tables[0].rows == [("Carbon", "2,000 <kg>", *cells)]
