"""What is called best, or said to add so much, holds at any scale and in any unit."""

import numpy as np
import pytest
from support import flowed, in_other_units

import prfmoo
from prfmoo.run.result import record_of
from prfmoo.wording.recommendation import why_in_words
from prfmoo.wording.risks import risk_in_words
from reference.invented_business import invented_business

BEST = 125113.26  # the recycler's, by the reference model
SEEDS = (7, 6, 108)


def richest(scenario, **settings):
    certain = scenario.changed({"uncertainty": None})
    return prfmoo.explore(certain, methods="exact", points=1, rule="profit", **settings)


def times(factor):
    return lambda figure: figure * factor


def assert_same_plan(first, second, money=1.0, weight=1.0):
    assert second.pick()["profit"] == pytest.approx(money * first.pick()["profit"], rel=1e-7)
    for name in ("bought", "taken_apart"):
        assert second.products()[name].tolist() == pytest.approx(
            first.products()[name].tolist(), rel=1e-4, abs=1e-2
        )
    units = np.where(first.streams()["unit"] == "piece", 1, weight)
    assert (second.streams()["sold"] / units).tolist() == pytest.approx(
        first.streams()["sold"].tolist(), rel=1e-4, abs=1e-2
    )


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.usefixtures("no_margins")
def test_no_unit_idle_resource_or_unpaid_cost_changes_the_plan(seed):
    data = invented_business(seed)
    data["requirements"] = [own for own in data["requirements"] if own.get("item") != "*"]
    scenario = prfmoo.Scenario.from_dict(data)
    first = richest(scenario)
    for money, weight in ((1e-3, 1e3), (1e3, 1e-3)):
        other = prfmoo.Scenario.from_dict(in_other_units(data, money, weight))
        assert_same_plan(first, richest(other), money, weight)

    name = data["resources"][0]["name"]
    paths = ["products.*.uses", "products.*.refurbish_uses", "components.*.uses"]
    seconds = {f"{path}.{name}": times(3600) for path in (*paths, "components.*.as_is_uses")}
    seconds |= {f"resources.{name}.available": times(3600)}
    if "extra" in data["resources"][0]:
        seconds[f"resources.{name}.extra"] = times(3600)
        seconds[f"resources.{name}.extra_cost"] = times(1 / 3600)
    assert_same_plan(first, richest(scenario.changed(seconds)))

    idle = [*data["resources"], {"name": "crane", "available": 5e7}]
    uses = {f"products.{data['products'][0]['name']}.uses.crane": 1}
    assert_same_plan(first, richest(scenario.changed({"resources": idle} | uses)))

    left = first.streams().query("fate == 'held'").groupby("item")["leftover"].max()
    unheld = [part["name"] for part in data["components"] if left.get(part["name"]) == 0]
    assert unheld
    dear = {f"components.{part}.holding_cost": 1e12 for part in unheld}
    assert_same_plan(first, richest(scenario.changed(dear)))


@pytest.mark.parametrize(
    "changes",
    [
        {"components.Battery cells.penalty_cost": 1e9},
        {"components.Battery cells.penalty_cost": 1e12},
        {"components.Aluminium.disposal_cost": 1e12},
        {"products.Toaster.disassembly_cost": 1e12},
        {"resources.bench.extra": 1e9, "resources.bench.extra_cost": 1e12},
    ],
)
def test_a_rate_that_is_never_paid_takes_nothing_from_the_best_profit(recycler, changes):
    assert richest(recycler.changed(changes)).pick()["profit"] == pytest.approx(BEST, abs=0.006)


def test_a_prohibitive_rate_that_must_be_paid_leaves_the_rest_of_the_plan_and_is_named(recycler):
    fixed = {"routing": "fixed", "components.*.stock_limit": None, "resources.*.available": 1e4}
    fixed["components.Battery cells.disposal_limit"] = 240
    mild, steep = (
        richest(recycler.changed(fixed | {"components.Battery cells.penalty_cost": rate}))
        for rate in (1e3, 1e12)
    )
    assert steep.pick()["revenue"] == pytest.approx(mild.pick()["revenue"], rel=1e-6)
    assert any("dwarfs all else" in note for note in steep.notes)


def test_the_worth_of_a_resource_is_its_own_and_says_how_far_it_holds(recycler):
    crane = [*recycler.to_dict()["resources"], {"name": "crane", "available": 5e7}]
    result = richest(recycler.changed({"resources": crane, "products.Toaster.uses.crane": 1}))
    assert result.resource_values["bench"]["Apr"] == pytest.approx(11.18, abs=0.006)

    def counted_in(hours):
        paths = ("resources.bench.available", "products.*.uses.bench")
        own = richest(recycler.changed(dict.fromkeys(paths, times(1 / hours))))
        return flowed(" ".join(why_in_words(record_of(own))))

    assert "a whole unit adds €140.57" in counted_in(160)
    assert "in Apr adds €0.00311" in counted_in(1 / 3600)

    stretch = record_of(result).summary.resource_stretches["bench"]
    more = [320, 320, 350, 270 + stretch.amount, 350, 350]
    earned = richest(recycler.changed({"resources.bench.available": more})).pick()["profit"]
    assert earned - BEST == pytest.approx(stretch.gain, abs=0.01)
    assert stretch.gain >= 0.9 * 11.18 * stretch.amount


@pytest.mark.usefixtures("no_margins")
def test_a_derived_price_range_leaves_room_for_the_runs_limits(recycler):
    roomy = recycler.changed({"products.*.max_price": None, "resources.*.available": times(3)})
    profit = richest(roomy, at_least={"revenue": 280_000}).pick()["profit"]
    assert profit == pytest.approx(-13255.31, abs=0.02)
    assert richest(roomy, at_least={"revenue": 290_000}).pick()["revenue"] >= 290_000 - 1e-3


@pytest.mark.usefixtures("no_margins")
def test_of_equal_plans_the_one_that_sells_soonest_wins(recycler):
    streams = richest(recycler.changed({"components.Aluminium.holding_cost": 0})).streams()
    assert not streams.query("item == 'Aluminium'")["leftover"].any()


def test_forty_uncertain_prices_are_drawn_independently_and_printed_roughly():
    names = [f"M{number}" for number in range(40)]
    prices = np.linspace(1, 4, 40)
    product = {"name": "P", "weight": 40, "passive_returns": 1000, "sorting_yield": 1}
    product |= dict.fromkeys(("sorting_cost", "returns_per_price", "scrap_intercept"), 0)
    product |= {"disposal_cost": 0, "disassembly_cost": 95, "contents": dict.fromkeys(names, 1)}
    part = dict.fromkeys(
        ("preparation_cost", "holding_cost", "disposal_cost", "scrap_intercept"), 0
    )
    part |= {"kind": "recyclable", "weight": 1, "high_grade_yield": 1}
    parts = [part | {"name": n, "high_grade_price": p} for n, p in zip(names, prices, strict=True)]
    uncertainty = {f"components.{name}.high_grade_price": 0.2 for name in names}
    data = {"products": [product], "components": parts, "uncertainty": uncertainty}
    result = prfmoo.explore(prfmoo.Scenario.from_dict(data), methods="exact", points=1)

    spread = np.sqrt(np.log1p(0.2**2))
    factors = np.random.default_rng(0).lognormal(-(spread**2) / 2, spread, (100_000, 40))
    profits, plan = 1000 * (factors @ prices - 95), result.pick()
    assert plan["profit_p10"] == pytest.approx(np.quantile(profits, 0.1), abs=0.05 * profits.std())
    assert plan["loss_chance"] == pytest.approx((profits < 0).mean(), abs=0.007)
    assert "averages $5,000, and" in risk_in_words(record_of(result).facility, plan)
