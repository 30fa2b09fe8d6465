"""A run says which plan each of its figures belongs to."""

import pytest

import prfmoo
from prfmoo.cli import run_view
from prfmoo.report.page import render
from prfmoo.run.result import record_of
from prfmoo.wording.given_prices import compared_lists
from prfmoo.wording.verdict import better_plan

pytestmark = pytest.mark.usefixtures("few_draws", "small_reference", "no_search_gaps")


def printed(result, capsys, folder):
    run_view.show_run(record_of(result), folder, [], [])
    return " ".join(capsys.readouterr().out.split())


def test_each_table_of_methods_names_its_rule_and_limits(paper, capsys, tmp_path):
    options = {"methods": "exact,ga-feasible,nsga2", "points": 5, "evaluations": 200}
    result = prfmoo.explore(paper, rule="profit", at_most={"disposal_cost": 400}, **options)
    claim = "is its plan that has the highest {}, with disposal cost at most $400"
    assert claim.format("profit") in printed(result, capsys, tmp_path)
    assert claim.format("score") in render(record_of(result)).decode()


def test_a_plan_that_beats_the_recommended_one_is_pointed_to(paper, result, capsys, tmp_path):
    searched = prfmoo.explore(paper, methods="ga-feasible,nsga2", evaluations=600)
    ga, nsga = searched.methods["score"]
    assert f"It scores {ga:,.2f} against {nsga:,.2f}" in printed(searched, capsys, tmp_path)
    assert 'data-open="ga-feasible">Open that plan' in render(record_of(searched)).decode()
    assert better_plan(record_of(result)) is None


def test_a_pick_that_differs_by_nothing_is_called_the_same(paper):
    twins = prfmoo.explore(paper, methods="nsga2,nsga3", evaluations=100)
    assert twins.methods["score"].nunique() == 1
    assert ">same</td>" in render(record_of(twins)).decode()


def test_a_list_of_prices_alone_is_compared_as_evaluate_judges_it(recycler, recycler_result):
    prices = recycler_result.prices()[["item", "grade", "period", "price"]]
    prices.loc[prices["item"] == "Motor", "price"] *= 1.2
    evaluation = prfmoo.evaluate(recycler, prices)
    result = prfmoo.explore(recycler, methods="exact", points=1, compare={"today": prices})
    profit, best = evaluation.best_amounts["profit"], evaluation.gains.iloc[0]
    assert profit > evaluation.plan["profit"] + 1
    assert result.plans.set_index("plan")["profit"]["given-1"] == pytest.approx(profit)
    ((_, text),) = compared_lists(record_of(result))
    assert f"earn €{profit:,.0f} with the best amounts" in text
    assert f"to €{best['better_price']:.2f} (+€{best['gain']:,.0f})" in text
    assert "as typed" not in text
