"""Fees, charges, refurbishing, stored cores, overtime and requirements, as a scenario has them."""

import pandas as pd
import pytest
from support import FIXTURES, faults_of

import prfmoo
from prfmoo.scenario.schema import covered_lines


@pytest.fixture(scope="module")
def shop():
    return prfmoo.load_scenario(FIXTURES / "scenario-format-3" / "scenario.toml")


def requiring(on, item=None, grade=None, **figures):
    return {"requirements": [{"name": "deal", "on": on, "item": item, "grade": grade, **figures}]}


@pytest.mark.parametrize(
    "change",
    [
        {"product.intake_fee": 0},
        {"acquisition.threshold_price": -1},
        {"components.*.as_is_closing_value": 1},
        {"resources": [{"name": "bench", "available": 9, "extra": 1, "extra_cost": 2}]},
        {"prices_seen": [{"item": "PC", "grade": "acquisition", "lowest": -1, "highest": 2}]},
        requiring("recovery_rate", at_least=0.5),
    ],
)
def test_anything_new_makes_a_scenario_format_3(paper, change):
    assert paper.changed(change).format == 3


def test_a_scenario_that_loses_what_was_new_is_as_it_was(recycler):
    with_fee = recycler.changed({"products.*.intake_fee": 1})
    assert with_fee.changed({"products.*.intake_fee": None, "requirements": []}) == recycler


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("products.Fan.intake_fee", -1, "(Fan), intake_fee: -1 is negative"),
        ("products.Fan.refurbish_yield", 20, "For 20%, write 0.2"),
        ("products.Fan.refurbish_yield", None, "slope: 0.5 does not apply without refurbish_yield"),
        ("products.Fan.refurbish_cost", None, "cost: is missing, and refurbish_yield needs it"),
        ("products.Fan.holding_cost", None, "cost: is missing, and refurbish_yield needs it"),
        ("products.Fan.high_grade_intercept", None, "is missing. Give high_grade_price"),
        ("products.Fan.core_stock", 2, "core_stock: 2 does not apply without core_stock_limit"),
        ("products.Mixer.routing", "fixed", 'core_stock_limit: needs routing = "free"'),
        ("routing", "fixed", '(Mixer), stock_limit: needs routing = "free"'),
        ("products.Fan.max_price", -4, "-4 is negative, and below the threshold_price of -3"),
        ("products.Mixer.high_grade_price", -2, "only a price that the market sets may be"),
        ("products.Mixer.core_closing_value", [1, 2, 3], "is not a number"),
        ("components.Plastic.as_is_closing_value", 1, "does not apply to a recyclable"),
        ("resources.bench.extra_cost", None, "is missing, and extra needs it"),
        ("resources.bench.extra", None, "counts_as: 'preparation_cost' does not apply without"),
        ("resources.bench.counts_as", "revenue", "'revenue' is not known. Use one of: disposal"),
        ("requirements.van.name", "motor", "an earlier requirement has that name too"),
        ("requirements.Motor.at_most", 32, "(Motor), at_least: in Mar, 35 is above at_most, 32"),
        ("uncertainty.requirements.van.at_most", 0.1, "is a bound that you set"),
    ],
)
def test_a_bad_figure_is_named_with_its_cause(shop, path, value, message):
    assert message in faults_of(shop.changed, {path: value})


def test_a_product_with_nothing_to_hold_has_no_holding_cost(paper):
    message = faults_of(paper.changed, {"product.holding_cost": 2})
    assert "2 does not apply without refurbish_yield or core_stock_limit" in message


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (requiring("sold", "Motr", "as_is", at_most=1), "no item 'Motr'. Did you mean 'Motor'?"),
        (requiring("sold", "Plastic", "as_is", at_most=1), "'Plastic' has no grade as_is"),
        (requiring("sold", "Motor", "scrap", at_most=1), "'Motor' has no buyers"),
        (requiring("sold", "Motor", at_most=1), "grade: is missing"),
        (requiring("sold", grade="as_is", at_most=1), "item: is missing"),
        (requiring("stock", "Motor", "scrap", at_most=1), "'scrap' does not go with 'stock'"),
        (requiring("stock", "Fan", "core", at_most=1), "'Fan' has no core_stock_limit"),
        (requiring("bought", "Motor", at_most=1), "'Motor' is a component"),
        (requiring("bought", "Fan", at_least=-1), "at_least: -1 is negative"),
        (requiring("bought", "Fan", hold=2), "hold: 2 applies only to a price"),
        (requiring("bought", "Fan"), "nothing is required"),
        (requiring("price", "Plastic", "high_grade", hold=2), "that the market sets"),
        (requiring("price", "*", "scrap", hold=2), "'*' covers no item"),
        (requiring("price", "Motor", "as_is", at_least=-1), "at_least: -1 is negative"),
        (requiring("price", "Motor", "as_is", hold=1.5), "1.5 is no count of periods"),
        (requiring("price", "Motor", "as_is", start=9), "9 does nothing without max_step"),
        (requiring("recovery_rate", at_least=84), "For 84%, write 0.84"),
        (requiring("recovery_rate", at_least=[0.5, 0.6, 0.7]), "Give one number"),
        (requiring("recovery_rate", "Fan", at_least=0.5), "the rate is of all items"),
    ],
)
def test_a_senseless_requirement_is_refused_with_its_cause(shop, change, message):
    (fault,) = faults_of(shop.changed, change).splitlines()
    assert fault.startswith("requirement 1 (deal), ")
    assert message in fault


@pytest.mark.parametrize(
    ("on", "item", "grade", "covered"),
    [
        ("price", "*", "high_grade", ["Mixer", "Fan", "Motor"]),
        ("sold", "*", "high_grade", ["Mixer", "Fan", "Motor", "Plastic"]),
        ("sold", "*", "scrap", ["Mixer"]),
        ("stock", "*", "acquisition", ["Mixer"]),
        ("stock", "MOTOR", "as_is", ["Motor"]),
        ("bought", "*", None, ["Fan"]),
        ("recovery_rate", None, None, []),
    ],
)
def test_a_requirement_covers_the_items_for_which_it_makes_sense(shop, on, item, grade, covered):
    change = requiring(on, item, grade, at_most=1) | {"products.Mixer.returns_per_price": 0}
    scenario = shop.changed(change)
    expected = [(name, grade or "acquisition") for name in covered]
    assert covered_lines(scenario, scenario.requirements[0]) == expected


def test_paths_reach_requirements_and_what_refurbishing_uses(shop):
    changed = shop.changed(
        {"requirements.motor.at_least": lambda old: old + 1, "products.Fan.refurbish_uses.bench": 2}
    )
    assert changed.requirements[2].at_least == (31, 31, 36)
    assert changed.products[1].refurbish_uses == {"bench": 2}


def test_the_new_tables_may_be_data_frames(shop):
    data = shop.to_dict()
    products = pd.DataFrame(data["products"]).drop(columns="refurbish_uses")
    frames = {
        "products": products.assign(**{"refurbish_uses: bench": [0.6, None]}),
        "requirements": pd.DataFrame(data["requirements"]).set_index("name"),
    }
    assert prfmoo.Scenario.from_dict(data | frames) == shop
