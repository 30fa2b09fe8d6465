"""The risk of a plan that is made again: by hand, and against a run that is given the actuals."""

import json

import numpy as np
import openpyxl
import pytest
from support import factor_at, flowed, general, shop

import prfmoo
from prfmoo.analysis.replanning import imputed, replan
from prfmoo.analysis.risk import MonteCarlo
from prfmoo.cli import run_details, run_view
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.implied_weights import implied_weights
from prfmoo.model.actual_flows import as_actuals
from prfmoo.model.building import build_facility
from prfmoo.model.recourse import recourse_flows
from prfmoo.run.result import record_of
from prfmoo.scenario.actuals import FIGURES

pytestmark = pytest.mark.usefixtures("small_reference", "no_margins")

RETURNS = "product.passive_returns"
# A part is worth nothing in stock, and sells 2,000 - 100 × price. The thousand expected fetch 10.
MARKET = {"weight": 1, "high_grade_intercept": 2000, "high_grade_slope": 100}
PART = {"item": "Part", "grade": "high_grade"}
FACTORS = np.array([factor_at((n + 0.5) / 1024, 0.2) for n in range(1024)])


def two_months(*requirements, part=(), **settings):
    settings |= {"uncertainty": {RETURNS: 0.2}, "requirements": requirements}
    return shop(MARKET | dict(part), periods=["May", "June"], **settings)


def best(scenario, **settings):
    return prfmoo.explore(scenario, **{"methods": "exact", "points": 1} | settings)


def in_samples(result, *factors):
    run = record_of(result)
    return replan(
        run.facility, run.facility.criteria.score_weights, run.plan(), np.array(factors)[:, None]
    )


def by_hand(factors):
    """May sells up to 1,000 at 10. June sells what there is then, but not past the peak."""
    may = np.minimum(1000 * factors, 1000)
    june = np.minimum(2000 * factors - may, 1000)
    return 10 * may + june * (20 - june / 100)


@pytest.fixture
def more_samples(monkeypatch):
    monkeypatch.setattr("prfmoo.analysis.replanning._MOST_SAMPLES", 16)


@pytest.mark.usefixtures("more_samples", "two_cores")  # enough for a second process
def test_the_figures_are_those_of_all_samples_by_hand():
    risk, earned = best(two_months()).replanned, by_hand(FACTORS)
    assert risk["profit_mean"] == pytest.approx(earned.mean(), abs=30)
    for name, chance in (("profit_p10", 0.1), ("profit_p90", 0.9)):
        assert risk[name] == pytest.approx(np.quantile(earned, chance), abs=risk["margins"][name])
    assert (risk["draws"], risk["unmet"], risk["unplanned"]) == (16, {}, 0)


def test_a_sample_that_cannot_meet_a_requirement_is_planned_without_that_one_alone():
    contract = {"name": "contract", "on": "sold", "at_least": [900, 800], **PART}
    ceiling = {"name": "ceiling", "on": "sold", "at_most": [1000, 950], **PART}
    short, shorter, ample = in_samples(best(two_months(contract, ceiling)), 0.85, 0.7, 1.2)
    assert short == (pytest.approx(8500 + 850 * 11.5), ["contract"], [])
    assert shorter == (pytest.approx(7000 + 700 * 13), ["contract"], ["contract"])
    assert ample == (pytest.approx(10_000 + 950 * 10.5), [], [])


def test_a_held_price_carries_on_from_the_first_period():
    held = {"name": "one price", "on": "price", "hold": 2, **PART}
    result = best(two_months(held, part={"high_grade_intercept": [2000, 1600]}))
    # 9 would be best, but sells more than May has. At 10, June wants 600.
    [ample, scarce] = in_samples(result, 1.0, 0.5)
    assert ample == (pytest.approx(16_000), [], [])
    assert scarce == (pytest.approx(5000 + 500 * 11), [], ["one price"])


def test_the_rest_gets_what_the_first_period_left_of_a_limit():
    scenario = two_months(part={"preparation_cost": 1}, routing="free")
    result = best(scenario, at_most={"preparation_cost": 1600})  # 800 a month, at 12
    assert in_samples(result, 0.9) == [(pytest.approx(2 * 800 * 11), [], [])]
    [scarce] = in_samples(best(scenario, at_least={"revenue": 19_000}), 0.5)
    assert scarce.unmet == ["revenue"]


def test_where_no_plan_fits_the_old_one_is_held():
    scenario = two_months(
        product={"uses": {"bench": 1}}, resources=[{"name": "bench", "available": 1100}]
    )
    assert in_samples(best(scenario), 1.2) == [(pytest.approx(20_000), [], None)]


def with_actuals(scenario, facility, actuals):
    rows = [
        {"period": actuals.periods[0], "item": line.item, "grade": line.grade}
        | {name: x for name, x in zip(FIGURES, figures, strict=True) if not np.isnan(x)}
        for line, figures in zip(facility.lines, actuals.figures[:, 0].T.tolist(), strict=True)
        if line.grade != "disposed"
    ]
    return scenario.changed({"actuals": [*scenario.to_dict().get("actuals", ()), *rows]})


@pytest.mark.parametrize(("has_past", "factors"), [(False, [0.8, 1.2]), (True, [1.2, 0.7])])
def test_a_sample_earns_what_a_run_does_that_is_given_its_figures_and_actuals(has_past, factors):
    lines = {"products.*.passive_returns": 0.1, "products.*.returns_per_price": 0.1}
    data = prfmoo.example("it-refurbisher").to_dict()
    quarterly_offer = data["requirements"][:1]
    scenario = prfmoo.Scenario.from_dict(
        data | {"uncertainty": lines, "requirements": quarterly_offer}
    )
    run = record_of(best(scenario))
    if has_past:
        scenario = with_actuals(scenario, run.facility, as_actuals(run.facility, run.plan()))
        run = record_of(best(scenario.changed({"horizon": 3})))
    plan = run.plan()
    sampled = run.scenario.changed(
        {
            path: lambda figure, factor=factor: figure * factor
            for path, factor in zip(lines, factors, strict=True)
        }
    )
    actual = build_facility(sampled)
    flows = recourse_flows(actual, plan, run.facility.flows(plan).leftover)
    first = flows.total(actual.criteria_by_period)[0, 0]
    later = with_actuals(sampled, actual, as_actuals(actual, plan, flows))
    again = best(later.changed({"horizon": len(actual.periods) - 1})).pick()

    [outcome] = replan(run.facility, run.facility.criteria.score_weights, plan, np.array([factors]))
    assert outcome.unmet == []
    assert outcome.profit == pytest.approx(first[0] - first[1:].sum() + again["profit"], rel=1e-6)


@pytest.mark.parametrize(
    "settings",
    [{}, {"rule": "profit"}, {"rule": "topsis"}, {"methods": "nsga2", "evaluations": 20}],
    ids=str,
)
@pytest.mark.usefixtures("few_draws")
def test_with_nothing_to_learn_planning_again_earns_what_was_planned(settings):
    scenario = general(3)[1].changed({"uncertainty": {"products.*.passive_returns": 1e-9}})
    result = best(scenario, points=5, **settings)
    assert result.replanned["profit_mean"] == pytest.approx(result.pick()["profit"], rel=1e-5)


def test_a_plan_tells_the_weights_under_which_it_is_the_best():
    scenario = two_months(part={"preparation_cost": 2}, routing="free")
    # Selling 700 a month at 13, one more would bring in 6, which is 3 times its cost.
    values = np.array([2 * 700 * 13, 0, 2 * 700 * 2, 0, 0, 0, 0])
    weights = implied_weights(solver_for(build_facility(scenario)), values, values[None], 20)
    assert weights == pytest.approx([1, 1, 3, 1, 1, 1, 1], rel=0.01)


@pytest.mark.usefixtures("more_samples")
def test_the_recycler_earns_what_a_separate_prototype_found(recycler):
    assert best(recycler).replanned["profit_mean"] == pytest.approx(117_500, rel=0.015)


def test_a_few_samples_give_the_rest_where_the_features_tell_and_their_mean_where_not():
    random = np.random.default_rng(0)
    features, noise = random.standard_normal((256, 3)), random.standard_normal(256)
    truth = features @ [5, -3, 0] + 40
    values, margin = imputed(truth[:16], features)
    assert values == pytest.approx(truth, abs=0.1)
    assert margin < 0.01
    values, margin = imputed(noise[:16], features)
    assert margin == pytest.approx(2.13 * noise[:16].std(ddof=1) / 4, rel=0.15)
    assert values.std() == pytest.approx(noise[:16].std(), rel=0.15)


def test_every_output_has_it_and_a_saved_run_keeps_it(tmp_path, capsys, monkeypatch):
    contract = {"name": "contract", "on": "sold", "at_least": [0, 2000], **PART}
    result = best(two_months(contract, part={"high_grade_intercept": [2000, 4000]}))
    result.save(tmp_path, workbook=True)
    saved = json.loads((tmp_path / "summary.json").read_text())["replanned"]
    scarce = (MonteCarlo(record_of(result).facility).samples()[:3] < 1).sum()
    assert saved["unmet"] == {"contract": scarce}

    monkeypatch.delattr("prfmoo.analysis.record.replanned_risk")
    loaded = prfmoo.load_result(tmp_path)
    assert loaded.replanned == result.replanned == saved
    sheet = openpyxl.load_workbook(tmp_path / "run.xlsx")["summary"]
    cells = {row[0]: row[1] for row in sheet.values if row[0]}
    mean = cells["Planned again after May"]
    assert mean % 100 == 0
    assert mean == pytest.approx(saved["profit_mean"], abs=saved["margins"]["profit_mean"])
    run_view.show_run(record_of(loaded), tmp_path, [], [])
    brief = capsys.readouterr().out
    run_details.show_run(record_of(loaded), tmp_path, [])
    prfmoo.write_report(loaded, page := tmp_path / "page.html")
    texts = [brief, capsys.readouterr().out, page.read_text(encoding="utf-8"), f"{mean:,} {cells}"]
    for text in map(flowed, texts):
        for fact in (f"{mean:,}", "May reveals the truth", f"in {scarce} ", "has to be given up"):
            assert fact in text


def test_it_needs_uncertainty_and_a_second_period():
    assert best(two_months().changed({"uncertainty": None})).replanned is None
    assert best(two_months(horizon=1)).replanned is None
