"""The explorer in a real browser, driven by real mouse and key events."""

import re
from urllib.parse import quote

import pandas as pd
import pytest
from playwright.sync_api import expect
from report.driving import (
    EVERY_PLAN,
    cells,
    download,
    drag,
    expect_count,
    expect_pick,
    expect_points,
    expect_to_fit_with_labels,
    go_to,
    judge,
    numbers,
    setting,
    spot_in,
    type_in,
    unfold,
)
from support import AWKWARD_NAMES, CRITERIA, awkward_scenario

import prfmoo
from prfmoo.terms import RULES


def test_the_explorer_starts_with_the_best_front_and_a_brush_filters_every_view(open_page, result):
    page, plans = open_page(result, webgl=True), result.plans
    first = plans[~plans["method"].isin(["nsga2", "nsga3", "ga", "ga-feasible"])]
    earning = first[first["profit"] >= 0]
    expect_count(page, len(first))
    expect_points(page, "scatter", len(earning))
    with page.expect_download() as saving:
        page.locator("#scatter").get_by_label("Save as SVG").click()
    saved = saving.value.path().read_text(encoding="utf-8")
    assert "<image" not in saved  # The WebGL points are saved as vectors.
    assert saved.count('class="point') >= len(earning)
    expect(page.locator("#losses-count")).to_contain_text(f"omit {len(first) - len(earning)} loss")
    page.get_by_role("button", name="Show them").click()
    go_to(page, "Comparison")
    unfold(page, "More on the methods")
    page.get_by_role("button", name="Explore every method").click()
    expect_points(page, "scatter", len(plans))
    assert len(set(page.evaluate("parallel.data[0].line.color"))) == plans["method"].nunique()

    page.locator("#parallel").scroll_into_view_if_needed()
    axis = page.locator("#parallel .y-axis .axis-brush .background").nth(2).bounding_box()
    x = axis["x"] + axis["width"] / 2
    drag(page, (x, axis["y"] + 0.4 * axis["height"]), (x, axis["y"] + 0.8 * axis["height"]))
    expect(page.get_by_label("Disposal cost at most")).not_to_have_value("")
    least, most = setting(page, "limits")["disposal_cost"]
    left = result.plans[result.plans["disposal_cost"].between(least, most)]
    assert (least, most) == pytest.approx((360, 965), abs=60)  # 20% and 60% of the axis
    expect_count(page, len(left))
    expect(page.locator("#page")).to_contain_text(f"of {len(left)}")
    expect_points(page, "scatter", len(left))
    page.locator("#space").scroll_into_view_if_needed()
    expect_points(page, "space", len(left))
    page.get_by_role("button", name="Reset limits").click()
    expect_count(page, len(result.plans))
    assert page.evaluate("parallel.data[0].dimensions.every((axis) => !axis.constraintrange)")


def test_a_click_opens_a_plan_and_a_box_sets_limits(open_page, result):
    page, plans = open_page(result, webgl=True, fragment=EVERY_PLAN), result.plans
    plan = plans.loc[plans["disposal_cost"].idxmax()]
    spot = spot_in(page, "scatter", plan["disposal_cost"], plan["profit"])
    page.mouse.move(*spot)
    expect(page.locator("#scatter .hovertext")).to_be_visible()
    page.mouse.click(*spot)
    expect(page.locator("#plans tr.chosen")).to_contain_text(f"{plan['disposal_cost']:,.0f}")
    chosen = page.locator("#chosen").get_attribute("data-plan")
    stream = result.streams(chosen).iloc[0]
    expect(page.locator("#clicked")).to_contain_text(f"${abs(plan['profit']):,.0f}")
    assert numbers(cells(page, "#streams tbody tr >> nth=0")[2:5]) == pytest.approx(
        stream[["price", "sold", "leftover"]].tolist(), abs=0.006
    )

    drag(page, spot_in(page, "scatter", 300, 2800), spot_in(page, "scatter", 900, 1000))
    expect(page.get_by_label("Profit at most")).not_to_have_value("")
    limits = setting(page, "limits")
    assert limits["disposal_cost"] + limits["profit"] == pytest.approx(
        [300, 900, 1000, 2800], abs=30
    )
    inside = plans["disposal_cost"].between(*limits["disposal_cost"])
    expect_points(page, "scatter", (inside & plans["profit"].between(*limits["profit"])).sum())


def test_a_damaged_link_opens_a_plain_page_on_a_tablet_and_a_typed_limit_repicks(open_page, result):
    bad = {
        "weights": "[9]",
        "limits": '{"x":1}',
        "plan": '"none"',
        "rule": '"safest"',
        "pins": "[",
        "names": '{"optimum":1}',
        "colour": '"plan"',
        "scatter": '["constructor","profit"]',
    }
    fragment = EVERY_PLAN + "".join(f"&{name}={quote(value)}" for name, value in bad.items())
    page, plans = open_page(result, width=800, fragment=fragment), result.plans
    expect_pick(page, result.pick()["plan"])
    expect(page.locator("#no-webgl")).to_be_visible()
    beyond = "(?i)risk|safe|chance|(bad|good).case|recover|requirement|overtime|refurbish"
    assert not re.search(beyond, page.text_content("main"))
    expect_to_fit_with_labels(page, 800)

    type_in(page, "Disposal cost at most", "400")
    left = plans[plans["disposal_cost"] <= 400]
    expect_count(page, len(left))
    expect_pick(page, left.query("method == 'exact'").nlargest(1, "score")["plan"].item())

    downloaded = pd.read_csv(download(page, "Download these plans"))
    pd.testing.assert_frame_equal(downloaded, left.reset_index(drop=True), check_dtype=False)

    type_in(page, "Revenue at least", "7,900")
    expect_count(page, 0)
    reachable = left["revenue"].max() * 100 // 1 / 100
    expect(page.locator("#none-left")).to_contain_text(f"allow revenue down to ${reachable:,.2f}")
    type_in(page, "Profit at least", "lots")
    expect(page.locator("#limit-error")).to_contain_text('"lots" is not a number')


def test_weights_and_picks_equal_pythons_for_every_rule(open_page, result):
    page = open_page(result)

    def expect_pythons_picks(weights, front="exact"):
        for rule in RULES:
            page.get_by_label("Pick by").select_option(rule)
            expect_pick(page, result.pick(rule, weights, front)["plan"])

    weighting = judge(page, result.scenario)
    expect_pythons_picks(weighting.weights)

    page.get_by_role("slider", name="Revenue").focus()
    for _ in range(3):
        page.keyboard.press("PageUp")
    slid = dict(zip(CRITERIA, setting(page, "weights"), strict=True))
    assert slid["revenue"] == pytest.approx(weighting.weights["revenue"] + 0.3, abs=0.006)
    for box in page.get_by_role("checkbox").all():
        box.set_checked(box.get_attribute("value") == "nsga2")
    expect_pythons_picks(slid, "nsga2")


@pytest.mark.usefixtures("small_reference")
def test_names_show_as_typed_and_the_price_list_is_feasible(open_page):
    scenario = awkward_scenario().changed({"preferences.method": "geometric-mean"})
    result = prfmoo.explore(scenario, methods="exact", points=40)
    page = open_page(result)
    assert page.title().startswith(scenario.name)
    expect(page.locator("h1")).to_have_text(scenario.name)
    assert set(AWKWARD_NAMES) < set(page.locator("#streams tbody th").all_text_contents())
    for name in (AWKWARD_NAMES[0], AWKWARD_NAMES[-1]):
        page.locator("#scatter-x").select_option(f"price:{name}:scrap")
        expect(page.locator("#scatter .xtitle")).to_have_text(f"Price of {name}, scrap ($ per lb)")

    judge(page, scenario)
    page.locator("#plans tbody tr").nth(7).click()
    page.locator("#clicked button").click()
    path = download(page, "Download price list")
    assert "\n'=1+1,scrap," in path.read_text(encoding="utf-8")
    evaluation = prfmoo.evaluate(scenario, path)
    assert evaluation.plan["feasible"]
    expect(page.locator("#chosen-summary")).to_contain_text(
        f"earns ${evaluation.plan['profit']:,.0f}"
    )
    listed = result.prices(page.locator("#chosen").get_attribute("data-plan"))["price"]
    assert evaluation.streams["price"].dropna().tolist() == listed.tolist()[1:]


@pytest.mark.parametrize(
    ("changes", "methods"),
    [
        ({"preferences.weights": {"revenue": 1}}, "ga"),
        ({"acquisition.returns_per_price": 0, "product.passive_returns": 0}, "exact"),
    ],
)
@pytest.mark.usefixtures("small_reference")
def test_an_unusual_run_gives_a_working_page(open_page, paper, changes, methods):
    result = prfmoo.explore(paper.changed(changes), methods=methods, evaluations=60, points=20)
    page = open_page(result)
    expect_pick(page, result.pick()["plan"])
    for view, chart in (
        ("Comparison", "close-up"),
        ("Plan in detail", "flow"),
        ("Explore", "scatter"),
    ):
        go_to(page, view)
        expect(page.locator(f"#{chart} .main-svg").first).to_be_visible()
    text = page.text_content("main")
    assert not re.search("NaN|undefined|None|Infinity", text)
    assert "IGD+" not in text  # One run has no exact front, and the other a front of one plan.
    assert "sorting cost" in page.locator("#constants").inner_text()
    for box in page.get_by_role("checkbox").all():
        box.uncheck()
    expect(page.locator("#none-left")).to_contain_text("Every method is switched off")
