"""Lists and advice earn what they claim, and a poor recommendation comes with a warning."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import CRITERIA, PART, at_any_scale, random_plans, shop

import prfmoo
from reference.equations import evaluate_plan
from reference.periods import periods_of

pytestmark = pytest.mark.usefixtures("small_reference")


def best(scenario, **settings):
    return prfmoo.explore(scenario, methods="exact", points=2, **settings)


def as_row(data, prices):
    """A price list as the reference takes it."""
    row = {}
    for line in prices.to_dict("records"):
        key = ":".join(line[name] for name in ("item", "grade", "period") if name in line)
        row |= {f"{kind}:{key}": line.get(kind, np.nan) for kind in ("price", "process", "sell")}
    first = periods_of(data)[0]
    return row | {"acquisition_price": row[f"price:{first.acquisition_key(first.products[0])}"]}


def assert_earns(data, prices, claim):
    figures = evaluate_plan(data, as_row(data, prices))
    profit = figures["revenue"] - sum(figures[name] for name in CRITERIA[1:])
    within = 1e-3 * claim["revenue"] + 1e-9 * max(claim[name] for name in CRITERIA)
    assert [figures["revenue"], profit] == pytest.approx(
        [claim["revenue"], claim["profit"]], abs=within
    )
    return figures


@pytest.mark.parametrize("seed", range(12))
def test_each_list_and_each_piece_of_advice_earns_its_claim(seed, tmp_path):
    data, scenario = at_any_scale(seed)
    result = prfmoo.explore(scenario, methods="exact", points=14)
    for plan in result.plans[::4].to_dict("records"):
        assert assert_earns(data, result.prices(plan["plan"]), plan)["violation"] < 1e-4
    result.save(tmp_path, workbook=seed < 6)
    for path in (tmp_path / "prices.csv", *tmp_path.glob("*.xlsx")):
        reread, claim = prfmoo.evaluate(scenario, path).plan, result.pick()
        assert reread["feasible"]
        assert reread["profit"] == pytest.approx(
            claim["profit"], abs=1e-3 * claim["revenue"] + 1e-9
        )

    given = random_plans(scenario, 1, seed).iloc[0]
    evaluation = prfmoo.evaluate(scenario, given)
    prices = result.prices()
    keys = [name for name in ("item", "grade", "period") if name in prices]
    for kind in prices.columns.drop(keys):
        columns = (f"{kind}:" + prices[keys].agg(":".join, axis=1)).tolist()
        prices[kind] = given.reindex(columns).to_numpy(dtype=float)
    if "product" in data:
        prices.loc[0, "price"] = given["acquisition_price"]
    prices = prices.set_index(keys)
    prices.update(
        evaluation.changes.set_index(keys).filter(like="better_").rename(columns=lambda n: n[7:])
    )
    assert_earns(data, prices.reset_index(), evaluation.improved)
    advised = prfmoo.evaluate(scenario, prices.reset_index()).plan
    assert advised["feasible"]
    assert advised["profit"] >= given["profit"] - 1e-9


def test_a_cheap_material_gets_the_decimals_it_needs_and_a_dear_part_keeps_cents():
    # The 1,000 kg sell out at (1e6 - 1000) / 7e6 = 0.142714; at 0.15 none sells.
    scenario = shop({"high_grade_intercept": 1e6, "high_grade_slope": 7e6})
    dear = PART | {"name": "Dear", "high_grade_intercept": 0.7, "high_grade_slope": 0.003}
    result = best(scenario.changed({"components": lambda parts: [*parts, dear]}))
    prices = result.prices().set_index(["item", "grade"])["price"]
    assert prices["Part", "high_grade"] == pytest.approx(0.999 / 7, abs=2e-7)
    assert prices["Dear", "high_grade"] == 116.67
    assert prices.drop([("Unit", "acquisition")]).isna().tolist() == [
        False,
        True,
        False,
        True,
        True,
    ]


@pytest.mark.usefixtures("no_margins", "few_draws", "no_search_gaps")
def test_the_list_of_an_infeasible_plan_is_feasible(recycler):
    everything = best(recycler).prices().eval("process = 10 * process")  # overruns the bench
    result = prfmoo.explore(recycler, methods="ga", compare=everything)
    for plan in ("ga", "given-1"):
        assert not result.plans.set_index("plan").loc[plan, "feasible"]
        row = as_row(recycler.to_dict(), result.prices(plan))
        assert evaluate_plan(recycler.to_dict(), row)["violation"] < 1e-7


def test_a_gain_within_rounding_is_not_advised(paper, result):
    evaluation = prfmoo.evaluate(paper, result.prices())
    assert 0 < evaluation.plan["revenue_gap"] < 1e-3 * evaluation.plan["revenue"]
    assert evaluation.changes.empty


def test_the_workbooks_list_has_units_volumes_and_revenue(result, tmp_path):
    result.save(tmp_path, workbook=True)
    listed = pd.read_excel(tmp_path / "run.xlsx", "price list")
    assert listed.loc[0, ["unit", "volume"]].tolist() == ["piece", pytest.approx(7 * 7.54)]
    assert listed.loc[1, ["unit", "volume"]].tolist() == ["lb", pytest.approx(80 - 4.6 * 8.56)]
    assert listed["revenue"].sum() == pytest.approx(6965.50, rel=1e-3)
    assert "contributions" in openpyxl.load_workbook(tmp_path / "run.xlsx").sheetnames


def test_a_loss_is_a_warning_that_says_how_to_get_the_best_profit():
    # Selling q earns q × (40 - q / 50), and buying it costs q² / 10. Profit peaks at 40² / 0.48.
    market = {"high_grade_intercept": 2000, "high_grade_slope": 50}
    weights = {"preferences": {"weights": {"revenue": 8, "acquisition_cost": 1}}}
    scenario = shop(market, {"passive_returns": 0}, 10, **weights)
    (note,) = best(scenario).notes
    assert note.startswith("The recommended plan loses $20,828. The best profit is $3,333;")
    assert "--rule profit" in note
    assert "count 1 of acquisition cost as 0.12 of revenue" in note
    advised = prfmoo.explore(scenario, methods="exact", points=1, rule="profit")
    assert (advised.pick()["profit"], advised.notes) == (pytest.approx(1600 / 0.48), [])
    milder = scenario.changed({"preferences.weights.revenue": 2})
    assert "gives up 51% of the best profit" in best(milder).notes[0]  # at q = 40 / 0.14


def test_a_better_grade_priced_below_a_worse_one_is_a_warning():
    part = {"kind": "reusable", "remanufacture_yield": 0.5, "as_is_cost": 0}
    part |= {"high_grade_intercept": 1000, "high_grade_slope": 25}
    notes = best(shop(part | {"as_is_intercept": 2000, "as_is_slope": 50})).notes
    assert "Part, high grade at $20.00 and as is at $30.00" in notes[0]


def test_a_run_says_when_free_routing_would_earn_much_more():
    # Taking 1,000 units apart at 5 yields 1,000; whole, their 2,000 kg fetch 600.
    product = {"disassembly_cost": 5, "scrap_intercept": None, "scrap_price": 0.3}
    notes = best(shop({"high_grade_price": 1}, product)).notes
    assert "loses $4,000. No plan loses less" in notes[0]
    assert notes[1].startswith("Free routing would earn $600.00, against at best -$4,000 ")


def test_without_preferences_the_criteria_weigh_the_same(paper, tmp_path):
    scenario = paper.changed({"preferences": None})
    assert best(scenario).pick()["profit"] == pytest.approx(2913.5230, abs=1e-4)
    for name in ("s.toml", "s.xlsx"):
        prfmoo.save_scenario(scenario, tmp_path / name)
        assert prfmoo.load_scenario(tmp_path / name) == scenario


def test_contributions_add_up_to_the_plan(recycler_result):
    table, plan = recycler_result.contributions().set_index("item"), recycler_result.pick()
    names = [*CRITERIA, "profit"]
    assert table[names].sum().tolist() == pytest.approx(plan[names].tolist())
    # All 3,300 toasters are sorted at 0.20 and sold whole: 1.6 kg at 0.15.
    assert table.loc["Toaster", "profit_with_parts"] == pytest.approx(3300 * (0.24 - 0.2))
    assert table["profit_with_parts"].sum() == pytest.approx(plan["profit"], rel=0.03)


def test_a_resource_is_worth_what_one_more_unit_earns_not_what_the_last_one_did():
    # The hours suffice for exactly the 1,000 units, so the last earned 6 and the next earns 0.
    resources = {"resources": [{"name": "bench", "available": [500, 400]}], "periods": ["a", "b"]}
    product = {"uses": {"bench": 0.5}, "routing": "free"}
    result = best(shop({"high_grade_price": 3}, product, **resources))
    assert result.resource_values["bench"].tolist() == pytest.approx([0, 6], abs=1e-3)
