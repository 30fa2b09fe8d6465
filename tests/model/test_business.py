"""Fees, refurbishing, stored cores, closing values, overtime and requirements."""

import numpy as np
import pandas as pd
import pytest
from support import CRITERIA, factor_at, faults_of, optima, random_plans

import prfmoo
from prfmoo.analysis.risk import risk_by_line
from prfmoo.exact.plans_frame import plans_of
from prfmoo.model.building import build_facility
from prfmoo.model.decisions import Decisions
from prfmoo.model.feasibility import feasible
from prfmoo.model.price_list import rounded_price_list
from prfmoo.run.result import record_of
from reference import convex
from reference.equations import evaluate_plan
from reference.invented_business import invented_business
from reference.simulation import profit_when

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")


def of(path, **fields):
    return {f"{path}.{field}": value for field, value in fields.items()}


def rule(name, on, item=None, grade=None, **figures):
    return {"name": name, "on": on, "item": item, "grade": grade, **figures}


# Changes to the recycler, each with its best profit by an independent CVXPY model.
TERMS = [
    (of("products", **{"Toaster.treatment_fee": 2.5, "Coffee machine.intake_fee": 1.2}), 128154.92),
    (of("products.Toaster", threshold_price=-3), 125743.12),
    (of("components.Plastic", high_grade_price=-0.05), 123075.91),
    (
        of("products.Cordless vacuum", refurbish_yield=0.2, refurbish_cost=22, holding_cost=0.5)
        | of("products.Cordless vacuum", high_grade_price=85, high_grade_volume=70)
        | of("products.Cordless vacuum", high_grade_elasticity=2, refurbish_uses={"bench": 0.6}),
        147117.21,
    ),
    (
        of("products.Coffee machine", core_stock_limit=150, holding_cost=0.3, core_stock=20)
        | of("products.Coffee machine", core_closing_value=4),
        125338.55,
    ),
    (of("resources.bench", extra=60, extra_cost=6), 125143.86),
    (
        of("components.Motor", high_grade_closing_value=18)
        | of("components.Copper", high_grade_closing_value=7.5),
        125138.98,
    ),
]
RULES = [
    (rule("offer", "price", "Coffee machine", "acquisition", hold=3), 125062.16),
    (rule("calm", "price", "Pump", "high_grade", max_step=1.5, start=38), 125083.06),
    (rule("contract", "sold", "Motor", "high_grade", at_least=240), 124786.36),
    (rule("buffer", "stock", "Control board", "high_grade", at_least=40), 124382.51),
    (rule("target", "recovery_rate", at_least=0.84), 120179.62),
]


@pytest.fixture(scope="module")
def certain(recycler):
    return recycler.changed({"uncertainty": None})


@pytest.fixture(scope="module")
def every_term(certain):
    changes = {path: value for term, _ in TERMS for path, value in term.items()}
    return certain.changed(changes | {"requirements": [rule for rule, _ in RULES]})


def business(seed, **settings):
    data = invented_business(seed, **settings)
    return data, prfmoo.Scenario.from_dict(data)


@pytest.mark.parametrize(
    ("changes", "profit"), TERMS + [({"requirements": [rule]}, profit) for rule, profit in RULES]
)
def test_each_term_alone_gives_its_reference_profit(certain, changes, profit):
    front = prfmoo.exact_front(certain.changed(changes), 2)
    assert front["profit"].max() == pytest.approx(profit, abs=0.006)


def test_all_terms_together_give_the_reference_profit_and_costs(every_term):
    result = prfmoo.explore(every_term, methods="exact", points=1, rule="profit")
    assert result.pick()["profit"] == pytest.approx(143682.20, abs=0.006)
    costs = list(record_of(result).summary.requirement_costs.values())
    assert costs == pytest.approx([0.63, 775.42, 1394.59, 852.68, 3657.02], abs=0.006)

    listed = result.prices().set_index(["item", "grade"]).sort_index()["price"]
    offers, pumps = listed["Coffee machine", "acquisition"], listed["Pump", "high_grade"]
    assert offers.iloc[:3].nunique() == offers.iloc[3:].nunique() == 1
    assert np.abs(np.diff([38, *pumps])).max() <= 1.5 + 1e-12
    again = prfmoo.evaluate(every_term, result.prices()).plan
    assert again["feasible"]
    assert again["profit"] == pytest.approx(143682.20, rel=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_the_optima_are_those_of_the_reference_or_there_are_none(seed):
    data, scenario = business(seed)
    if (profit := convex.best_profit(data)) == -np.inf:
        assert "no plan meets" in faults_of(prfmoo.exact_front, scenario)
        return
    best, richest = optima(scenario.changed({"uncertainty": None}))
    assert richest["profit"] == pytest.approx(profit, rel=1e-6)
    assert best["score"] == pytest.approx(convex.best_score(data, scenario.weights), rel=1e-6)
    assert evaluate_plan(data, dict(richest))["violation"] < 1e-5


@pytest.mark.parametrize("seed", range(12))
def test_any_plan_has_the_figures_and_the_verdict_of_the_reference(seed):
    data, scenario = business(seed)
    facility, random = build_facility(scenario), np.random.default_rng(seed)
    decisions, free = Decisions(facility), scenario.changed({"requirements": None})
    values = random_plans(free, 12, seed)[decisions.columns].to_numpy(copy=True)
    assert feasible(build_facility(free), decisions.plans(values)).all()
    is_moved = (random.random(values.shape) < 0.05) & (values != 0)
    plans = decisions.plans(values * np.where(is_moved, random.uniform(0.5, 1.5, values.shape), 1))
    market_set = facility.streams.market_set
    plans.prices[..., market_set] = facility.streams.market_price[:, market_set]

    evaluated = np.column_stack([facility.evaluate(plans), facility.recovery_rates(plans)])
    for row, decided in enumerate(decisions.values(plans)):
        expected = evaluate_plan(data, dict(zip(decisions.columns, decided, strict=True)))
        figures = [expected[name] for name in (*CRITERIA, "recovery_rate")]
        assert evaluated[row] == pytest.approx(figures, rel=1e-9, abs=1e-8)
        assert feasible(facility, plans)[row] == (expected["violation"] < 1e-7)


@pytest.mark.parametrize("seed", [3, 6, 7, 13, 15])
def test_every_list_of_a_front_earns_its_claim_and_keeps_the_requirements(seed):
    data, scenario = business(seed)
    facility, front = build_facility(scenario), prfmoo.exact_front(scenario, 20)
    listed, decisions = rounded_price_list(facility, plans_of(facility, front)), Decisions(facility)
    assert feasible(facility, listed, as_typed=True).all()
    for claim, decided in zip(front.to_dict("records"), decisions.values(listed), strict=True):
        earned = evaluate_plan(data, dict(zip(decisions.columns, decided, strict=True)))
        assert earned["revenue"] == pytest.approx(claim["revenue"], rel=1e-3)
        for required in data["requirements"]:
            size = np.max(required.get("at_least", required.get("at_most", 1)))
            slack = 1e-5 if required["on"] == "price" else 1e-4 * size * len(facility.periods)
            assert earned[f"breach:{required['name']}"] <= slack


@pytest.mark.parametrize("seed", range(6))
def test_amounts_give_way_to_a_draw_as_in_the_plain_simulation(seed):
    data, scenario = business(seed, requirements=0)
    plan, facility = prfmoo.exact_front(scenario, 1).iloc[0], build_facility(scenario)
    for line in risk_by_line(facility, plans_of(facility, plan.to_frame().T)).itertuples():
        low, high = (
            profit_when(data, plan, {line.line: factor_at(chance, line.uncertainty)})
            for chance in (0.1, 0.9)
        )
        expected = (low - plan["profit"], high - plan["profit"])
        assert (line.if_low, line.if_high) == pytest.approx(expected, abs=1e-6)


@pytest.mark.usefixtures("no_search_gaps")
def test_searched_plans_keep_price_rules_by_construction_and_the_rest_as_constraints(every_term):
    problem = prfmoo.PricingProblem(every_term)
    genes = np.random.default_rng(0).random((50, problem.n_var))
    missed = problem.evaluate(genes, return_values_of=["G"])
    assert not missed[:, 0].any()
    assert (problem.plans(genes)["feasible"] == ~missed.any(axis=1)).all()
    assert 0 < (missed[:, 4] > 0).mean() < 1

    easier = every_term.changed({"requirements": [RULES[0][0], RULES[3][0]]})
    plans = prfmoo.explore(easier, methods=["nsga2", "ga-feasible"], evaluations=600).plans
    data = easier.to_dict()
    assert max(evaluate_plan(data, p)["violation"] for p in plans[::20].to_dict("records")) < 1e-4


def test_requirements_that_conflict_are_refused_naming_a_smallest_set(certain):
    dear = rule("dear", "price", "Motor", "high_grade", at_least=45)
    stepping = [
        rule("start low", "price", "Pump", "high_grade", at_most=[30, 99, 99, 99, 99, 99]),
        rule("end high", "price", "Pump", "high_grade", at_least=[0, 0, 0, 0, 0, 45]),
        rule("slowly", "price", "Pump", "high_grade", max_step=1),
    ]
    both = certain.changed({"requirements": [RULES[2][0], dear, RULES[3][0], *stepping]})
    assert faults_of(prfmoo.exact_front, both).startswith(
        "requirements 'contract' and 'dear': no plan"
    )
    alone = certain.changed({"requirements": [RULES[0][0], RULES[2][0] | {"at_least": 600}]})
    assert faults_of(prfmoo.exact_front, alone).startswith(
        "requirement 'contract': no plan meets this"
    )


def test_a_held_price_on_exponential_demand_needs_one_reach(certain):
    held = certain.changed(
        {"demand_curve": "exponential"}
        | {"requirements": [rule("flat", "price", "Pump", "high_grade", hold=6)]}
    )
    assert prfmoo.exact_front(held, 1).filter(like="price:Pump:high").iloc[0].nunique() == 1
    drifting = held.changed({"components.Pump.high_grade_price": [36, 36, 40, 36, 36, 36]})
    message = faults_of(prfmoo.exact_front, drifting)
    assert message.startswith("requirement 'flat': Pump, high grade has exponential demand")
    assert "in Feb but" in message


@pytest.mark.usefixtures("no_margins")
def test_an_empty_buy_back_price_is_no_offer_and_zero_is_a_price(certain):
    charging = certain.changed({"products.Toaster.threshold_price": -3})
    listed = prfmoo.explore(charging, methods="exact", points=1).prices()
    is_toaster = (listed["item"] == "Toaster") & (listed["grade"] == "acquisition")
    for price, bought in ((np.nan, 0), (0, 120), (-1, 80)):  # 40 more for each 1 above -3
        prices = listed.assign(price=listed["price"].mask(is_toaster, price))
        products = prfmoo.evaluate(charging, prices).products
        assert products.query("item == 'Toaster'")["bought"].tolist() == [bought] * 6


@pytest.mark.usefixtures("no_margins")
def test_a_closing_value_that_the_plan_stocks_up_for_gets_a_warning(certain):
    def notes(value):
        scenario = certain.changed({"components.Pump.high_grade_closing_value": value})
        return pd.Series(prfmoo.explore(scenario, methods="exact", points=1, rule="profit").notes)

    assert notes(60).str.contains("stocks up for a closing value").any()
    assert not notes(8).astype(str).str.contains("stocks up").any()
