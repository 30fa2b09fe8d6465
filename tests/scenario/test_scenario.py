import pydantic
import pytest
from support import faults_of

import prfmoo


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (
            "components.Chassis.high_grade_yield",
            95,
            "(Chassis), high_grade_yield: 95 is not between 0 and 1. For 95%, write 0.95",
        ),
        ("components.Chassis.holding_cost", -1, "holding_cost: -1 is negative"),
        (
            "components.Chassis.holding_cost",
            None,
            "is missing, and a recyclable component needs it",
        ),
        ("components.Chassis.weight", float("nan"), "weight: nan is not a finite number"),
        ("components.Chassis.weight", float("inf"), "weight: inf is not a finite number"),
        ("components.Chassis.weight", 10**400, "is above 1e+15"),
        ("components.Chassis.weight", True, "weight: True is not a number"),
        ("components.Chassis.weight", "1.5", "weight: '1.5' is not a number"),
        ("components.Chassis.scrap_slope", 0, "0 does not make demand fall with price"),
        ("components.Chassis.scrap_slope", -2, "-2 does not make demand fall with price"),
        ("components.Chassis.scrap_slope", None, "set scrap_intercept to 0 if nobody buys"),
        ("components.Chassis.as_is_cost", 3, "3 does not apply to a recyclable component"),
        ("components.Chassis.kind", "reuseable", "Did you mean 'reusable'?"),
        ("components.Chassis.demand_curve", "exp", "Use one of: linear, exponential"),
        ("components.Chassis.name", "lcd  12.1IN", "is a duplicate: an earlier component"),
        ("components.Chassis.name", "PC", "is a duplicate: the product"),
        ("components.Chassis.name", " ", "name: is empty"),
        ("components.Chassis.name", "a\x1b[2J", "holds a control character"),
        ("components.Chassis.disposal_limit", None, "6 has no disposal_limit to apply above"),
        ("components.Chassis.penalty_cost", None, "penalty_cost: is missing"),
        ("components.Chasis.weight", 1, "Did you mean 'Chassis'?"),
        ("components.*.wieght", 1, "Did you mean 'weight'?"),
        ("components.weight", 1, "write components.*.weight"),
        ("product.sorting_yeild", 1, "Did you mean 'sorting_yield'?"),
        ("product", 5, "must be a section of fields"),
        ("preferences.method", "eigen", "Did you mean 'eigenvector'?"),
        ("preferences.comparisons", [[1]], "must be 7 rows"),
        ("preferences.comparisons.revenue.holding_cost", "x", "'x' is not a judgement"),
        ("preferences.weights", {"revenue": 1, "RT": 2}, "revenue is given twice"),
        ("preferences.criteria", ["revenue"] * 7, "disposal_cost is missing"),
        ("format", 5, "5 is newer than this prfmoo reads (4)"),
    ],
)
def test_a_bad_value_is_refused_with_its_place_and_cause(paper, path, value, message):
    assert message in faults_of(paper.changed, {path: value})


def test_all_faults_come_at_once(paper):
    data = paper.to_dict()
    data["product"]["sorting_cots"] = data["product"].pop("sorting_cost")
    data["components"][0] |= {"weight": -1, "scrap_slope": 0}
    data["components"][2]["name"] = "Chassis"
    data["preferences"]["comparisons"][0][1] = 5
    message = faults_of(prfmoo.Scenario.from_dict, data)
    assert len(message.splitlines()) == 6
    assert "sorting_cots: is not a field. Did you mean 'sorting_cost'?" in message


def test_too_many_components_are_refused_before_any_is_read(paper):
    data = paper.to_dict() | {"components": [{}] * 10_001}
    assert faults_of(prfmoo.Scenario.from_dict, data).startswith("components: 10,001 components")


def test_a_change_to_all_components_reaches_those_that_have_the_field(paper):
    changed = paper.changed(
        {"components.*.as_is_cost": 1, "components.*.holding_cost": lambda cost: 2 * cost}
    )
    assert [part.as_is_cost for part in changed.components] == [None] * 5 + [1, 1, None]
    assert [part.holding_cost for part in changed.components][::7] == [2.04, None]
    assert paper == prfmoo.example()


def test_a_name_with_a_dot_can_be_addressed(paper):
    assert paper.changed({"components.1.44 MB FD.weight": 2}).components[4].weight == 2


def test_changing_a_judgement_moves_its_mirror_and_the_weights(paper):
    changed = paper.changed({"preferences.comparisons.holding_cost.revenue": "1/2"})
    assert changed.preferences.comparisons[0][3] == 2
    assert changed.weights["holding_cost"] > paper.weights["holding_cost"]


def test_weights_go_by_name_and_are_scaled_to_sum_to_one(paper):
    weights = paper.changed({"preferences.weights": {"Disposal": 1, "RT": 3}}).weights
    assert (weights["revenue"], weights["disposal_cost"], weights["holding_cost"]) == (
        0.75,
        0.25,
        0,
    )


def test_a_scenario_cannot_be_altered(paper):
    with pytest.raises(pydantic.ValidationError):
        paper.product.weight = 1
