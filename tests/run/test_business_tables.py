"""The terms of format 3 in a run's tables and files."""

import numpy as np
import openpyxl
import pytest
from support import CRITERIA, faults_of, shop

import prfmoo
from prfmoo.analysis.explanation import requirements_table
from prfmoo.formatting import format_total
from prfmoo.run.result import record_of
from prfmoo.wording.path_titles import path_title


def test_the_tables_add_up_to_the_plan(business_result):
    result, plan = business_result, business_result.pick()
    table, products = result.contributions(), result.products()
    names = [*CRITERIA, "profit"]
    assert table[names].sum().tolist() == pytest.approx(plan[names].tolist())
    assert table["kind"].tolist() == ["product"] * 3 + ["component"] * 7 + ["resource"]
    assert np.allclose(table[["sales", "fees", "closing_value"]].sum(axis=1), table["revenue"])
    overtime = result.resources()["overtime_cost"].sum()
    assert -table["profit"].iloc[-1] == pytest.approx(overtime) != 0
    # All but what the opening stock of parts earns.
    assert 0 < plan["profit"] + overtime - table["profit_with_parts"].sum() < 30 * 22
    assert products["fees"].sum() == pytest.approx(table["fees"].sum())
    closing = products["closing_value"].sum() + result.streams()["closing_value"].sum()
    assert closing == pytest.approx(table["closing_value"].sum())
    laptops = products[:6]
    gain = laptops["cores"] - laptops["taken_apart"] - laptops["left_whole"]
    assert gain.cumsum().tolist() == pytest.approx(laptops["kept"].tolist(), abs=1e-6)


def test_a_term_that_is_not_used_has_no_column(result, tmp_path):
    tables = (result.products(), result.streams(), result.resources(), result.contributions())
    new = {"refurbished", "kept", "overtime", "sales", "fees", "closing_value"}
    assert not new & {name for table in tables for name in table}
    result.save(tmp_path, workbook=True)
    book = openpyxl.load_workbook(tmp_path / "run.xlsx")
    assert "recover" not in str([row for sheet in book for row in sheet.values])


@pytest.mark.parametrize("is_ruled", [False, True])
def test_no_offer_is_empty_unless_it_is_ruled_and_the_list_reads_back(paper, is_ruled):
    data = paper.changed({"acquisition.threshold_price": -3}).to_dict()
    if is_ruled:
        rule = {"name": "cap", "on": "price", "item": "PC", "grade": "acquisition", "at_most": 9}
        data["requirements"] = [rule]
    data["product"]["disassembly_cost"] = 1000
    scenario = prfmoo.Scenario.from_dict(data)
    result = prfmoo.explore(scenario, methods="exact", points=1, rule="profit")
    prices = result.prices()
    np.testing.assert_equal(prices["price"][0], -3 if is_ruled else np.nan)
    read = prfmoo.evaluate(scenario, prices).plan
    assert read["acquired_returns"] == 0
    assert read["profit"] == pytest.approx(result.pick()["profit"], rel=1e-3)


def test_a_requirement_that_costs_binds_the_best_profit(business_result):
    run = record_of(business_result)
    plan = run.plan("max-profit")
    table = requirements_table(run.facility, plan, run.summary.requirement_costs)
    assert (table["cost"] > 1).all()
    assert "no" not in set(table["binds"])


def test_the_workbook_lays_the_list_out_by_period_and_names_stay_text(tmp_path):
    # 1,000 and 500 kg sell out at 20 - kg / 100, and waiting costs too much.
    part = {
        "name": "=1+1",
        "high_grade_intercept": 2000,
        "high_grade_slope": 100,
        "holding_cost": 99,
    }
    scenario = shop(part, {"passive_returns": [1000, 500]}, periods=["=Jan", "007"])
    prfmoo.explore(scenario, methods="exact", points=1).save(tmp_path, workbook=True)
    sheet = openpyxl.load_workbook(tmp_path / "run.xlsx")["by period"]
    rows = list(sheet.values)
    assert rows[0] == ("item", "grade", "figure", "unit", "=Jan", "007")
    assert ("=1+1", "high_grade", "price", scenario.weight_unit, 10, 15) in rows
    assert rows[-1][4:] == (10_000, 7_500)
    assert "f" not in {cell.data_type for row in sheet for cell in row}


def test_a_scenario_of_any_format_gets_a_sheet_for_the_resources_that_it_has(tmp_path):
    scenario = prfmoo.example("recycler")
    assert scenario.format == 2
    prfmoo.explore(scenario, methods="exact", points=1).save(tmp_path, workbook=True)
    sheet = openpyxl.load_workbook(tmp_path / "run.xlsx")["resources"]
    names = {row[0] for row in list(sheet.values)[1:]}
    assert names == {resource.name for resource in scenario.resources}


def test_every_uncertain_figure_has_a_plain_title():
    titles = {
        "products.*.passive_returns": "Returns that arrive, all products",
        "products.Laptop.high_grade_volume": "Refurbished demand, Laptop",
        "components.1.44 MB FD.scrap_price": "Scrap price, 1.44 MB FD",
        "products.PC.contents.*.high_grade_yield": "High-grade yield of all components, PC",
        "components.*.as_is_uses.bench": "As-is use of bench, all components",
        "acquisition.returns_per_price": "Response to the buy-back price, the product",
    }
    assert {path: path_title(path) for path in titles} == titles


def test_a_total_has_the_decimals_that_its_size_deserves():
    totals = [format_total(amount, "$") for amount in (120_476.31, 12.4, -0.120476, 1e-13)]
    assert totals == ["$120,476", "$12.40", "-$0.1205", "$0.00"]
    assert format_total(-0.3, "EUR", beside=120_476) == "EUR 0"


def test_a_pick_takes_a_limit_on_the_recovery_rate(result):
    least = result.plans["recovery_rate"].quantile(0.9)
    assert result.pick(at_least={"recovery_rate": least})["recovery_rate"] >= least - 1e-6
    assert "recovery_rate from 0." in faults_of(result.pick, at_least={"recovery_rate": 85})
