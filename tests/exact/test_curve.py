"""The exact front of chosen objectives, against the reference and values that it gave."""

import copy

import numpy as np
import pytest
from support import dominated_count, faults_of, shop

import prfmoo
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.plans_frame import front_table
from prfmoo.exact.price_range import bounded_facility
from prfmoo.model.price_list import rounded_price_list
from prfmoo.scenario.schema import with_objectives
from reference.curve import CappedModel
from reference.declared import signed_worth
from reference.equations import evaluate_plan
from reference.invented_business import invented_business
from reference.invented_criteria import with_criteria

GREEN = prfmoo.example("green-recycler")
DECLARED = ("carbon_avoided", "landfill")


def invented(seed, objectives, size, optional, concave=0.0):
    facility = invented_business(seed, size, concave, exponential=0, requirements=0)
    weights = dict(zip(objectives, (0.4, 0.6), strict=True))
    chosen = {"objectives": list(objectives), "preferences": {"weights": weights}}
    return with_criteria(facility, seed, optional) | chosen


def solver_of(data, **limits):
    return solver_for(bounded_facility(prfmoo.Scenario.from_dict(data), **limits))


def assert_on_the_true_curve(data, points=6, **limits):
    """The curve has both ends and all its plans, which are what they claim and are not beaten."""
    solver, (lead, other) = solver_of(data, **limits), data["objectives"]
    table = front_table(solver.facility, solver.front(points))
    leads, others = (np.sign(signed_worth(data, n)) * table[n].to_numpy() for n in (lead, other))
    model, noise = CappedModel(data, lead, other, **limits), 1e-6 * np.abs(others).max()
    assert len(table) == points
    assert others[-1] == pytest.approx(model.reach, rel=1e-6)
    for (_, plan), earned, level in zip(table.iterrows(), leads, others, strict=True):
        figures = evaluate_plan(data, dict(plan))
        assert figures["violation"] < 1e-5
        assert [figures[lead], figures[other]] == pytest.approx([plan[lead], plan[other]])
        assert model.best(level + noise) < earned + 1e-6 * np.abs(leads).max()
    assert model.best(others[0] - 1e5 * noise) == pytest.approx(leads[0], rel=1e-6)
    assert model.best(others[0] + 1e3 * noise) < leads[0] - 1e-8 * abs(leads[0])


@pytest.mark.parametrize(
    ("limits", "profit", "carbon"),
    [
        ({}, 121_174.45, 50_574),
        ({"at_least": {"carbon_avoided": 57_000}}, 116_877.69, 57_000),
        ({"at_least": {"carbon_avoided": 60_000}}, 113_113.26, 68_272),
        ({"at_most": {"landfill": 5_000}}, 107_212.19, 57_529),
    ],
)
def test_best_profit_of_the_green_recycler_within_limits(limits, profit, carbon):
    facility = bounded_facility(GREEN, **limits)
    values = facility.evaluate(solver_for(facility).best_profit.plan)[0]
    assert facility.criteria.profit(values) == pytest.approx(profit, rel=1e-6)
    assert facility.criteria.column(values, "carbon_avoided") == pytest.approx(carbon, abs=2)


def test_the_green_curve_marks_what_weights_miss_and_its_lists_earn_their_claim():
    solver = solver_for(facility := bounded_facility(GREEN))
    criteria, (plans, values, *_) = facility.criteria, solver.front(12)
    (missed,) = criteria.column(solver.curve_shape().unsupported, "carbon_avoided")
    assert missed == pytest.approx([52_734, 72_433], rel=1e-4)
    assert criteria.score(values).max() == pytest.approx(34_145.09, rel=1e-6)
    listed = rounded_price_list(facility, plans)
    assert (facility.flows(listed).hired == facility.flows(plans).hired).all()


def test_lists_earn_an_objective_that_is_not_money():
    solver = solver_of(invented(1, ("benefit", "harm"), (1, 2, 1), optional=0))
    facility, (plans, values, *_) = solver.facility, solver.front(30)
    listed = facility.evaluate(rounded_price_list(facility, plans))
    earned, claimed = map(facility.criteria.gains, (listed, values))
    assert earned == pytest.approx(claimed, rel=1e-3, abs=1e-4 * np.abs(claimed).max())


def test_a_curve_that_jumps_between_optional_resources_is_the_reference():
    assert_on_the_true_curve(invented(5, ("profit", "benefit"), (1, 2, 1), optional=2))


def test_a_curve_may_incur_a_rate_that_dwarfs_all_earnings():
    assert_on_the_true_curve(invented(78, ("profit", "harm"), (1, 2, 1), 0, concave=0.25))


@pytest.mark.parametrize(
    ("seed", "objectives", "limits"),
    [
        (2, ("benefit", "harm"), {"at_most": {"benefit": 8852.785085562173}}),
        (
            62,
            ("profit", "benefit"),
            {"at_least": {"harm": 1440.3954394727843, "profit": 7630.269775336272}},
        ),
    ],
)
def test_a_limit_that_binds_at_an_end_costs_the_curve_no_plan(seed, objectives, limits):
    assert solver_of(invented(seed, objectives, (1, 2, 3), 1), **limits).front(10).plans.size == 10


def test_with_three_objectives_each_choice_of_resources_adds_plans():
    solver = solver_for(bounded_facility(with_objectives(GREEN, ["profit", *DECLARED])))
    facility, (plans, values, *_) = solver.facility, solver.front(12)
    assert set(facility.flows(plans).hired[:, 0, -1]) == {0, 1}
    assert dominated_count(*[facility.criteria.gains(values)] * 2) == 0


def test_the_unit_and_the_worth_of_a_criterion_do_not_move_the_curve():
    data = invented(98, ("profit", "benefit"), (1, 2, 1), optional=1)
    in_grams, wild = copy.deepcopy(data), copy.deepcopy(data)
    for row in in_grams["factors"]:
        row["factor"] *= 1000
    in_grams["criteria"][0]["worth"] /= 1000
    wild["criteria"][0]["worth"] *= 1e9
    usual, *others = (
        prfmoo.exact_front(prfmoo.Scenario.from_dict(each), 8)["profit"].to_numpy()
        for each in (data, in_grams, wild)
    )
    assert others[0] == pytest.approx(usual, rel=1e-6)
    assert others[1][[0, -1]] == pytest.approx(usual[[0, -1]], rel=1e-4)


def test_a_criterion_that_is_no_objective_changes_no_plan():
    plain = invented_business(2, (1, 2, 1), requirements=0)
    declared = with_criteria(plain, 2, optional=0) | {"preferences": plain["preferences"]}
    del declared["objectives"]
    first, second = (
        prfmoo.explore(
            prfmoo.Scenario.from_dict(data | {"uncertainty": {}}),
            methods=["exact", "nsga2"],
            points=8,
            evaluations=400,
            seed=1,
        ).plans["profit"]
        for data in (plain, declared)
    )
    assert second.to_numpy() == pytest.approx(first.to_numpy(), rel=1e-9)


def test_buying_that_only_a_fee_rewards_needs_a_max_price():
    market = {"high_grade_intercept": 500, "high_grade_slope": 10}
    scenario = shop(market, {"treatment_fee": 3}, returns_per_price=10)
    faults = faults_of(prfmoo.exact_front, scenario, objectives=["revenue", "holding_cost"])
    assert "Unit, max_price: is missing, and buying might never end" in faults
