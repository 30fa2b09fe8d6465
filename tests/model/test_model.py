import numpy as np
import pytest
from reproduce_paper import TABLE_4_LEFTOVERS
from support import CRITERIA, invented, random_plans

import prfmoo
from prfmoo.exact.closed_form.reduced_model import plans_at
from prfmoo.exact.plans_frame import plans_of
from prfmoo.model.building import build_facility
from prfmoo.model.decisions import Decisions
from prfmoo.model.feasibility import feasible
from prfmoo.model.price_list import rounded_price_list
from reference.equations import evaluate_plan

SEEDS = range(8)


def test_table_4_prices_leave_the_published_inventories(paper):
    streams = prfmoo.evaluate(paper, prfmoo.example_prices()).streams
    published = [TABLE_4_LEFTOVERS[s.item][s.grade] for s in streams.itertuples()]
    assert streams["leftover"].tolist() == pytest.approx(published, abs=0.06)


def test_table_4_prices_score_1256_21(paper):
    plan = prfmoo.evaluate(paper, prfmoo.example_prices()).plan
    expected = [5292.84, 326.55, 1361.44, 6.45, 616.35, 89.93, 180, 2712.13, 1256.21]
    assert plan[[*CRITERIA, "profit", "score"]].tolist() == pytest.approx(expected, abs=0.006)
    assert plan["feasible"]


@pytest.mark.parametrize(("penalty", "cost"), [(14, 10 * 4 + 14 * 2.4), (1, 10 * 4 + 1 * 2.4)])
def test_the_penalty_replaces_the_disposal_rate_above_the_limit(paper, penalty, cost):
    # 16 cores of 0.4 lb give 6.4 lb, 2.4 lb more than the limit.
    processor = paper.to_dict()["components"][-1] | {"disposal_limit": 4, "penalty_cost": penalty}
    scenario = paper.changed({"components": [processor], "product.weight": 0})
    facility = build_facility(scenario)
    assert facility.evaluate(plans_at(np.zeros(1), np.zeros((1, 2))))[0, 1] == pytest.approx(cost)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_batch_equals_the_equations_one_plan_at_a_time(seed):
    data, scenario = invented(seed, concave=0.4)
    facility, random = build_facility(scenario), np.random.default_rng(seed)
    prices = random.random((30, len(facility.streams))) * facility.streams.demand.reach * 1.2
    plans = plans_at(random.uniform(0, 10, 30), prices * facility.streams.priced)
    for row, criteria in enumerate(facility.evaluate(plans)):
        decisions = Decisions(facility)
        plan = dict(zip(decisions.columns, decisions.values(plans)[row], strict=True))
        expected = evaluate_plan(data, plan)
        assert criteria == pytest.approx([expected[name] for name in CRITERIA], rel=1e-10)
        assert feasible(facility, plans)[row] == (expected["excess_demand"] == 0)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_decoded_plan_is_feasible_and_conserves_supply(seed):
    data, scenario = invented(seed, concave=0.4)
    table = random_plans(scenario, 40, seed)
    assert max(evaluate_plan(data, p)["excess_demand"] for p in table.to_dict("records")) < 1e-9
    facility = build_facility(scenario)
    flows = facility.flows(plans_of(facility, table))
    assert flows.sold + flows.leftover == pytest.approx(flows.supply)
    assert min(flows.sold.min(), flows.leftover.min()) >= 0


@pytest.mark.parametrize("seed", SEEDS)
def test_listed_prices_stay_feasible_and_in_range(seed):
    data, scenario = invented(seed)
    scenario = scenario.changed({"acquisition.max_price": 7.777})
    facility = build_facility(scenario)
    table = prfmoo.exact_front(scenario, 60)
    rounded = rounded_price_list(facility, plans_of(facility, table))
    assert rounded.offers.max() <= 7.777
    assert np.array_equal(rounded.prices, rounded.prices.round(4))
    assert (rounded.prices == rounded.prices.round(2)).mean() > 0.9
    table[Decisions(facility).columns] = Decisions(facility).values(rounded)
    assert max(evaluate_plan(data, p)["excess_demand"] for p in table.to_dict("records")) < 1e-8


@pytest.mark.parametrize(("below", "is_feasible"), [(0.0049, True), (0.0051, False)])
def test_a_given_price_may_lie_half_a_cent_below_a_feasible_one(paper, below, is_feasible):
    prices = prfmoo.example_prices()
    clearing = (80 - 0.85 * 1.1 * (16 + 7 * 3.5843)) / 4.6
    prices.loc[1, "price"] = clearing - below
    assert prfmoo.evaluate(paper, prices).plan["feasible"] == is_feasible


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.usefixtures("small_reference")
def test_component_order_changes_nothing(seed):
    data, scenario = invented(seed, components=7, concave=0.4)
    reordered = prfmoo.Scenario.from_dict(data | {"components": data["components"][::-1]})
    first, second = (prfmoo.explore(s, methods="exact", points=80) for s in (scenario, reordered))
    numbers = first.plans.select_dtypes(float).columns
    assert second.plans[numbers].to_numpy() == pytest.approx(
        first.plans[numbers].to_numpy(), rel=1e-5, abs=1e-4
    )
    evaluations = [prfmoo.evaluate(s, first.prices()).plan for s in (scenario, reordered)]
    assert evaluations[1]["score"] == pytest.approx(evaluations[0]["score"], rel=1e-12)
