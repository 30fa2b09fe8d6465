import json

import numpy as np
import pandas as pd
import pytest
from support import CRITERIA, QUICK, dominated_count, faults_of

import prfmoo
from prfmoo.terms import RULES
from reference import convex

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")


def only(*kinds):
    return {"components": lambda parts: [part for part in parts if part["kind"] in kinds]}


NOTHING_LEFT = {"acquisition.returns_per_price": 0, "product.sorting_yield": 1}
CORNERS = {
    "yields of 0": {"components.*.high_grade_yield": 0, "product.sorting_yield": 0},
    "yields of 1": {
        "components.*.high_grade_yield": 1,
        "components.*.remanufacture_yield": 1,
        "product.sorting_yield": 1,
    },
    "no supply under exponential demand": {
        "demand_curve": "exponential",
        "components.*.remanufacture_yield": 0,
        "product.passive_returns": 0,
    },
    "no passive returns": {"product.passive_returns": 0, "acquisition.max_price": None},
    "no acquisition": {"acquisition.returns_per_price": 0},
    "no price range": {"acquisition.max_price": 0},
    "a vast price range": {"acquisition.max_price": 1e6},
    "nothing at all": {"product.passive_returns": 0, "acquisition.returns_per_price": 0},
    "only reusable": only("reusable"),
    "only recyclable": only("recyclable"),
    "only disposable": only("disposable") | {"acquisition.max_price": None},
    "no components": only(),
    "nobody buys scrap": {"components.*.scrap_intercept": 0, "product.scrap_intercept": 0},
    "nothing costs anything": {
        f"components.*.{name}_cost": 0 for name in ("holding", "disposal", "penalty", "preparation")
    },
    "limits of 0": {"components.*.disposal_limit": 0},
    "only revenue counts": {"preferences.weights": {"revenue": 1}},
    "revenue does not count": {"preferences.weights": {"holding_cost": 1, "disposal_cost": 1}},
    "a front of one plan": NOTHING_LEFT | {"product.passive_returns": 1},
}


@pytest.mark.parametrize("changes", CORNERS.values(), ids=CORNERS)
@pytest.mark.usefixtures("small_reference")
def test_a_corner_case_runs_from_end_to_end(paper, changes, tmp_path, monkeypatch):
    monkeypatch.setattr("prfmoo.run.exploration.PAPER_EVALUATIONS", 200)
    scenario = paper.changed(changes)
    result = prfmoo.explore(scenario, evaluations=200, points=40)
    plans = result.plans
    assert np.isfinite(plans.select_dtypes(float)).all(axis=None)
    assert plans["feasible"][plans["method"] != "ga"].all()
    assert dominated_count(plans[plans["method"] == "exact"], plans[plans["feasible"]]) == 0
    assert all(result.pick(rule)["method"] == "exact" for rule in RULES)

    within_limits = convex.solved(convex.ConvexModel(scenario.to_dict()).weighted(scenario.weights))
    assert result.pick()["score"] >= within_limits - 1e-5 * max(abs(within_limits), 1)
    assert result.pick()["score"] >= plans["score"][plans["feasible"]].max() - 1e-6

    result.save(tmp_path)
    assert prfmoo.evaluate(scenario, tmp_path / "prices.csv").plan["feasible"]
    prfmoo.write_report(prfmoo.load_result(tmp_path), tmp_path / "report.html")


FACILITY_CORNERS = {
    "no hours": {"resources.*.available": 0},
    "no returns": {"products.*.passive_returns": 0, "products.*.returns_per_price": 0},
    "nothing to decide": {
        "products.*.passive_returns": 0,
        "products.*.returns_per_price": 0,
        "components.*.high_grade_stock": None,
    },
    "no components": {"components": [], "products.*.contents": {}, "uncertainty": None},
    "thresholds above the range": {"products.*.threshold_price": 99},
    "no room for stock": {"components.*.stock_limit": 0},
    "a vast price range": {"products.*.max_price": 1e6},
    "only disposal counts": {"preferences.weights": {"disposal_cost": 1}},
    "exponential demand": {"demand_curve": "exponential"},
}


@pytest.mark.parametrize("changes", FACILITY_CORNERS.values(), ids=FACILITY_CORNERS)
@pytest.mark.usefixtures("small_reference", "few_draws")
def test_a_corner_case_of_a_facility_runs_from_end_to_end(recycler, changes, tmp_path):
    scenario = recycler.changed(changes)
    result = prfmoo.explore(scenario, methods="nsga3,exact", evaluations=100, points=30)
    plans = result.plans
    assert plans["feasible"].all()
    assert dominated_count(plans[plans["method"] == "exact"], plans) == 0
    if scenario.components:
        best = convex.best_score(scenario.to_dict(), scenario.weights)
        assert result.pick()["score"] == pytest.approx(best, rel=1e-6, abs=1e-3)
    result.save(tmp_path)
    assert prfmoo.evaluate(scenario, tmp_path / "prices.csv").plan["feasible"]
    prfmoo.write_report(prfmoo.load_result(tmp_path), tmp_path / "report.html")


@pytest.mark.usefixtures("small_reference")
def test_a_front_of_one_plan_has_one_row_for_each_method(paper):
    result = prfmoo.explore(paper.changed(CORNERS["a front of one plan"]), **QUICK)
    assert result.methods["plans"].tolist() == [1] * 5
    assert result.methods[["hypervolume_share", "igd_plus"]].isna().all(axis=None)


def test_the_plans_have_the_promised_columns_and_rows(result):
    plans = result.plans
    assert list(plans.columns[:5]) == [
        "plan",
        "method",
        "feasible",
        "acquisition_price",
        "acquired_returns",
    ]
    assert list(plans.columns[5:15]) == [*CRITERIA, "profit", "score", "revenue_gap"]
    assert plans.filter(like="price:").shape[1] == 17
    assert "price:10 GB HD:as_is" in plans
    assert plans["plan"].is_unique
    singles = ["ga", "ga-feasible", "optimum", "max-profit", "given", "improved"]
    assert plans["method"].value_counts()[[*singles, "exact"]].tolist() == [1] * 6 + [150]


@pytest.mark.usefixtures("no_search_gaps")
def test_the_recommendation_comes_off_the_best_front_that_was_run(paper, result):
    assert result.pick()["method"] == "exact"
    searched = prfmoo.explore(paper, methods="ga-feasible,NSGA-II,nsga3", **QUICK)
    assert searched.pick()["score"] == searched.methods["score"][["nsga2", "nsga3"]].max()
    assert searched.methods["hypervolume_share"].isna().all()
    assert prfmoo.explore(paper, methods="ga,ga-feasible", **QUICK).pick()["plan"] == "ga-feasible"


def test_a_method_gives_the_same_plans_whichever_others_run(paper, result):
    alone = prfmoo.explore(paper, methods="nsga3", **QUICK).plans
    together = result.plans.query("method == 'nsga3'").reset_index(drop=True)
    pd.testing.assert_frame_equal(alone, together, check_exact=True)


def test_the_course_of_a_search_ends_at_its_final_figures(result):
    for method, history in result.convergence.groupby("method"):
        assert history["evaluations"].is_monotonic_increasing
        assert history["best_score"].dropna().is_monotonic_increasing
        for name in ("evaluations", "regret", "hypervolume_share", "igd_plus", "score_shortfall"):
            assert history[name].iloc[-1] == pytest.approx(result.methods.loc[method, name])


def test_the_summary_names_each_fronts_pick_under_each_rule(result, tmp_path):
    result.save(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_bytes())
    assert summary["recommended"] == result.pick()["plan"]
    assert summary["picks"] == {
        front: {rule: result.pick(rule, front=front)["plan"] for rule in RULES}
        for front in ("exact", "nsga2", "nsga3")
    }


def test_all_bad_settings_are_named_at_once(paper):
    message = faults_of(
        prfmoo.explore, paper, methods="nsga4", rule="x", seed=-1, evaluations=10**9, points=2.5
    )
    assert [line.split(":")[0] for line in message.splitlines()] == [
        *("methods", "rule", "seed", "evaluations", "points")
    ]
    assert "prfmoo.load_scenario" in faults_of(prfmoo.explore, "facility.toml")


def test_a_row_of_plans_serves_wherever_a_plan_is_wanted(paper, result):
    richest = result.plans.nlargest(1, "profit")
    assert result.prices(richest)["price"][0] == 4.6
    assert prfmoo.evaluate(paper, richest.iloc[0]).plan["profit"] == pytest.approx(
        2913.523, abs=1e-3
    )


def test_an_argument_of_the_wrong_kind_is_bad_input(paper, result):
    assert "must be a path, not a dict" in faults_of(prfmoo.evaluate, paper, {"PC": 3})
    assert "must be a path, not a list" in faults_of(prfmoo.derive_weights, [[1]])
    assert "must come from explore" in faults_of(prfmoo.figure, result.plans)
    assert "is not an id or a row" in faults_of(result.prices, 3)


def test_every_public_name_can_be_imported():
    assert all(callable(getattr(prfmoo, name)) for name in prfmoo.__all__)
