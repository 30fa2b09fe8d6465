"""Acting on the lists that runs print, month after month. All data is invented."""

import copy
import csv
import re
from pathlib import Path

import numpy as np
import pytest
from support import flowed, in_other_units
from typer.testing import CliRunner

import prfmoo
from prfmoo.cli.app import app
from reference.equations import COSTS, Books, evaluate_plan
from reference.invented_business import invented_business
from reference.invented_seasons import invented_core_store, invented_season
from reference.lists import as_actuals, listed_plan
from reference.periods import periods_of
from reference.requirements import bounds_of
from reference.shortened import shortened

pytestmark = pytest.mark.usefixtures("no_margins", "small_reference", "no_search_gaps")

NOISE = 1e-9  # of floating point, relative to the figure


def business(seed):
    data = invented_business(seed, size=(2, 2, 4), requirements=5)
    del data["uncertainty"]
    return data


def richest(data):
    scenario = prfmoo.Scenario.from_dict(data)
    return prfmoo.explore(scenario, methods="exact", points=1, rule="profit").pick()


def rows_of(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def assert_kept(data, rows):
    """The list's `rows` keep every requirement and limit, and sell no more than there is."""
    plan, periods = listed_plan(data, rows), periods_of(data)
    flows = evaluate_plan(data, plan)
    intercepts = {s.key: s.market.most for p in periods for s in p.streams if s.market.is_curve}
    for bound in bounds_of(periods):
        figure, before = flows[bound.figure], flows.get(bound.less, 0)
        # A stock is what is left of larger flows, and exponential demand never quite ends.
        size = max(abs(figure), flows.get(bound.figure.replace("stock:", "sell:"), 0))
        if bound.high == 0:
            size = max(size, intercepts.get(bound.figure.removeprefix("sell:"), 0))
        assert bound.low - NOISE * size <= figure - before <= bound.high + NOISE * size, bound
    for period in periods:
        for stream in (stream for stream in period.streams if stream.market.is_curve):
            demand = stream.market.demand(flows[f"price:{stream.key}"])
            assert demand <= flows[f"sell:{stream.key}"] + NOISE * stream.market.most, stream.key
        for product in (product for product in period.products if product["returns_per_price"]):
            highest = product["max_price"] + NOISE * abs(product["max_price"])
            assert flows[f"price:{period.acquisition_key(product)}"] <= highest
    largest = max(value for key, value in flows.items() if key.startswith(("process:", "sell:")))
    assert evaluate_plan(data | {"requirements": []}, plan)["violation"] <= NOISE * largest


def assert_the_rest_earns_as_planned(data, over):
    first = richest(data)
    past = Books(first)
    for period in periods_of(data)[:over]:
        past.run(period)
    earned = past.figures["revenue"] - sum(past.figures[cost] for cost in COSTS)
    again = richest(data | {"actuals": as_actuals(data, past.figures, over)})
    assert again["profit"] == pytest.approx(
        first["profit"] - earned, abs=1e-6 * abs(first["revenue"])
    )


AS_PLANNED = [(business, 1), (business, 10), (invented_season, 6), (invented_core_store, 1)]


@pytest.mark.parametrize(("make", "seed"), AS_PLANNED)
def test_after_a_past_that_went_as_planned_the_rest_earns_what_it_did(make, seed):
    data = make(seed)
    assert_the_rest_earns_as_planned(data, over=1 + seed % (len(data["periods"]) - 1))


def assert_lists_keep_the_requirements(data, folder):
    scenario = prfmoo.Scenario.from_dict(data)
    result = prfmoo.explore(scenario, methods="exact,ga-feasible", points=4, evaluations=200)
    result.save(folder)
    assert_kept(data, rows_of(folder / "prices.csv"))
    searched = result.plans.query("method == 'ga-feasible' and feasible").head(1)
    picks = [result.pick(rule=rule) for rule in ("profit", "chebyshev")]
    for plan in picks + [row for _, row in searched.iterrows()]:
        assert_kept(data, [row.dropna().to_dict() for _, row in result.prices(plan).iterrows()])


@pytest.mark.parametrize(
    ("make", "seed", "money", "weight"),
    [
        (business, 13, 1, 1),
        (invented_season, 2, 1, 1),
        (invented_season, 6, 1e-3, 1e3),
        (invented_core_store, 1, 1e3, 1e-3),
    ],
)
def test_every_list_keeps_the_requirements_as_printed(make, seed, money, weight, tmp_path):
    assert_lists_keep_the_requirements(in_other_units(make(seed), money, weight), tmp_path / "run")


def as_it_turns_out(data, random):
    """The facility with other arrivals, demand and yields in each month."""
    actual, months = copy.deepcopy(data), len(data["periods"])
    spreads = {"passive_returns": 0.15, "returns_per_price": 0.15, "refurbish_yield": 0.05}
    spreads |= {"high_grade_volume": 0.1, "as_is_volume": 0.1}
    for item in actual["products"] + actual["components"]:
        for field in filter(item.__contains__, spreads):
            item[field] = (item[field] * random.lognormal(0, spreads[field], months)).tolist()
    return actual


def command(*words):
    done = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    return done.exit_code, flowed(done.output)


def run_as_told(scenario, folder):
    """Runs it, and if that is refused, again with the changes that the refusal prints."""
    words = ["run", scenario, "--out", folder, "--no-report"]
    words += ["--methods", "exact", "--points", 1, "--rule", "profit"]  # so that the rate binds
    code, output = command(*words)
    if code:
        changes = re.findall(r'--set "([^"]+)"', output)
        assert (code, bool(changes)) == (2, True), output
        code, more = command(*words, *(word for each in changes for word in ("--set", each)))
        assert code == 0, f"{output}\n{more}"


def half_year(seed, folder):
    """The rate that the refurbisher ends with, and what the last review says."""
    data = prfmoo.example("it-refurbisher").changed({"uncertainty": None}).to_dict()
    actual, file = as_it_turns_out(data, np.random.default_rng(seed)), folder / "facility.toml"
    followed, actuals = {}, []
    prfmoo.save_scenario(prfmoo.Scenario.from_dict(data), file)
    for over, month in enumerate(data["periods"], start=1):
        run_as_told(file, folder / month)
        rows = rows_of(folder / month / "prices.csv")
        planned = prfmoo.load_result(folder / month).scenario.to_dict()  # with any loosening
        assert_kept(shortened(planned, actuals) if actuals else planned, rows)
        followed |= listed_plan(data, [{"period": month} | row for row in rows])
        flows = evaluate_plan(actual, followed)
        actuals = as_actuals(actual, flows, over)
        file.unlink()
        prfmoo.save_scenario(prfmoo.Scenario.from_dict(data | {"actuals": actuals}), file)
    code, reviewed = command("review", folder / month, file, "--out", folder / "review.html")
    assert code == 0, reviewed
    return flows["recovery_rate"], reviewed


@pytest.mark.parametrize("seed", [0])
def test_each_month_has_a_list_and_the_rate_is_kept_or_its_shortfall_named(seed, tmp_path):
    rate, reviewed = half_year(seed, tmp_path)
    assert (rate < 0.85) == ("legal recovery rate" in reviewed)
    assert rate >= 0.85 or f"{rate:.2%}" in reviewed
