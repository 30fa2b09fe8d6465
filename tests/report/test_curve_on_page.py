"""A run with two objectives, one of them not money, and an optional resource."""

import shlex

import numpy as np
import pytest
from playwright.sync_api import expect
from report.driving import cells, expect_pick, go_to, numbers, setting, spot_in, type_in, unfold

import prfmoo


@pytest.fixture(scope="module")
def green():
    data = prfmoo.example("green-recycler").to_dict()
    del data["uncertainty"]
    data["criteria"][0]["unit"] = "kg <b>CO2e"
    return prfmoo.explore(prfmoo.Scenario.from_dict(data), methods="exact", points=24)


def test_the_figure_breaks_at_the_jump_and_no_weighting_lands_in_the_band(green, result):
    drawn = prfmoo.figure(green, "curve")
    traces = {trace.name: trace.x for trace in drawn.data}
    (band,) = drawn.layout.shapes
    assert (band.x0, band.x1) == pytest.approx((52_734, 72_433), abs=2)
    missed = traces["Missed by weights"]
    assert missed[missed.index(None) + 1] == pytest.approx(68_272, abs=2)
    for name in ("Exact curve", "Picks of 21 weightings"):
        assert not [x for x in traces[name] if x and 52_740 < x < 72_430]
    assert max(traces["Picks of 21 weightings"]) == green.plans["carbon_avoided"].max()
    assert traces["Recommended"] == pytest.approx([52_119], abs=1)
    assert prfmoo.figure(green).layout.xaxis.title.text.startswith("Carbon avoided (kg &lt;b")
    line = prfmoo.figure(green, "scatter").data[-1].x
    (gap,) = np.flatnonzero(np.isnan(line))
    assert line[gap + 1] == pytest.approx(68_272, abs=2)
    assert "needs two objectives" in prfmoo.figure(result, "curve").layout.annotations[0].text


def test_a_plan_is_chosen_on_the_curve_and_picked_as_in_python(open_page, green):
    page = open_page(green, fragment="#decision")
    expect(page.locator(".cards")).to_contain_text("52,119 kg <b>CO2e")
    expect(page.locator("#on-curve")).to_contain_text("does without shredder. The next 1,000")
    plan = green.pick(at_least={"carbon_avoided": 60_000})
    page.mouse.click(*spot_in(page, "curve", plan["carbon_avoided"], plan["profit"]))
    expect(page.locator("#on-curve")).to_contain_text("takes shredder at a fixed cost of €12,000")
    page.locator("#on-curve button").click()
    expect(page.locator("#chosen")).to_have_attribute("data-plan", plan["plan"])
    by_period = numbers(cells(page, "#declared tbody tr >> nth=0")[1:])
    assert sum(by_period) == pytest.approx(plan["carbon_avoided"], abs=3)

    go_to(page, "Explore")
    unfold(page, "Compare pairs")
    type_in(page, "Carbon avoided against profit", "5")
    assert setting(page, "weights") == pytest.approx([1 / 6, 5 / 6])
    expect(page.locator("#rule-meaning")).to_contain_text("of carbon avoided at €0.50")
    type_in(page, "Landfill at least", "6500")
    weights = {"profit": 1, "carbon_avoided": 5}
    for rule in ("chebyshev", "topsis", "pseudo-weights", "weighted-sum"):
        page.select_option("#rule", rule)
        expect_pick(page, green.pick(rule, weights=weights, at_least={"landfill": 6500})["plan"])
    command = " ".join(shlex.split(page.text_content("#command")))
    assert "--objectives profit,carbon_avoided" in command
    assert command.endswith("--at-least landfill=6500")
