"""Scenarios with several products and periods, markets and resources."""

import pytest
from support import FIXTURES, faults_of

import prfmoo


@pytest.fixture(scope="module")
def general():
    return prfmoo.load_scenario(FIXTURES / "scenario-format-2.toml")


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (
            "products.Fan.passive_returns",
            [1, 2],
            "product 2 (Fan), passive_returns: lists 2 figures, but there are 3 periods",
        ),
        ("periods", None, "lists 3 figures, but there are no periods"),
        ("periods", ["Jan", "Feb", "JAN"], "'Jan' names two periods"),
        (
            "resources.bench.available",
            [1, -2, -3],
            "in Feb, -2 is negative. Write 0 or more. Also check Mar.",
        ),
        ("products.Fan.weight", [1, 2, 3], "weight: [1, 2, 3] is not a number"),
        (
            "products.Fan.contents.Stele",
            1,
            "(Fan), contents.Stele: the scenario has no such component. Did you mean 'Steel'?",
        ),
        ("products.Fan.contents.Steel.remanufacture_yield", 1, "does not apply to a recyclable"),
        ("components.Motor.uses.oven", 1, "(Motor), uses.oven: the scenario has no such resource"),
        ("components.Foam.uses.bench", 1, "does not apply to a disposable component"),
        ("components.Steel.scrap_intercept", 5, "and scrap_price are two forms of one market"),
        ("components.Motor.scrap_volume", 5, "scrap_volume: needs scrap_price"),
        ("components.Steel.high_grade_elasticity", 2, "needs high_grade_price and high_grade_vol"),
        ("components.Steel.stock_limit", 5, '(Steel), stock_limit: needs routing = "free"'),
        ("routing", "fixed", '(Motor), stock_limit: needs routing = "free"'),
        ("components.Steel.multiplicity", 1, "has no place beside products"),
        ("acquisition", {"returns_per_price": 1}, "acquisition: cannot stand beside products"),
        ("product.weight", 1, "Use products.*.weight"),
        ("products.Fan.name", "steel", "is a duplicate: an earlier product"),
        ("products", [], "products: is empty"),
    ],
)
def test_a_bad_value_is_refused_with_its_place_and_cause(general, path, value, message):
    assert message in faults_of(general.changed, {path: value})


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ({"products": 201}, "201 products pass the limit of 200"),
        ({"periods": 121}, "121 periods pass the limit of 120"),
        ({"resources": 51}, "51 resources pass the limit of 50"),
        ({"components": 7000}, "7,000 components × 3 periods pass the limit of 20,000"),
        ({"products": 200, "components": 900}, "200 products × 900 components × 3 periods pass"),
    ],
)
def test_too_large_a_scenario_is_refused_before_any_item_is_read(general, counts, message):
    data = general.to_dict() | {name: [{}] * count for name, count in counts.items()}
    (fault,) = faults_of(prfmoo.Scenario.from_dict, data).splitlines()
    assert message in fault


def test_a_function_changes_each_periods_figure(general):
    changed = general.changed({"products.*.passive_returns": lambda returns: 2 * returns})
    assert [product.passive_returns for product in changed.products] == [(240, 180, 200), 100]


def test_a_function_may_take_the_whole_list(general):
    changed = general.changed({"resources.bench.available": lambda hours: [0, *hours[1:]]})
    assert changed.resources[0].available == (0, 40, 60)


def test_contents_can_be_scaled_added_and_removed(general):
    mixer, fan = general.changed(
        {
            "products.*.contents.Motor": lambda pieces: 3 * pieces,
            "products.Mixer.contents.steel": None,
            "products.Fan.contents.Foam": 0.2,
        }
    ).products
    assert mixer.contents == {"Motor": 3, "Foam": 0.1}
    assert (fan.contents["Motor"].multiplicity, fan.contents["Motor"].high_grade_yield) == (6, 0.5)
    assert fan.contents["Foam"] == 0.2


def test_an_entry_can_be_given_a_yield_of_its_own(general):
    changed = general.changed({"products.Mixer.contents.Steel.high_grade_yield": 0.5})
    assert changed.to_dict()["products"][0]["contents"]["Steel"] == {
        "multiplicity": 2.25,
        "high_grade_yield": 0.5,
    }


def test_a_change_to_all_uses_reaches_the_items_that_have_that_one(general):
    changed = general.changed(
        {"components.*.uses.test rig": 1, "products.*.uses.*": lambda hours: hours / 2}
    )
    assert [part.uses for part in changed.components] == [{"test rig": 1}, None, None]
    assert [product.uses for product in changed.products] == [{"bench": 0.125}, {"bench": 0.05}]


def test_the_paths_of_products_serve_the_short_form(paper):
    assert paper.changed({"products.*.max_price": 9, "products.PC.weight": 6}) == paper.changed(
        {"acquisition.max_price": 9, "product.weight": 6}
    )
    assert "components.NAME.multiplicity" in faults_of(paper.changed, {"products.*.contents.x": 1})


def test_a_new_field_raises_the_format(paper):
    assert paper.changed({"product.weight": 6, "resources": []}).format == 1
    assert paper.changed({"acquisition.threshold_price": 1}).format == 2
