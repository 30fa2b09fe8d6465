"""From the recommendation to a decision, in a real browser."""

import re
import shlex

import pandas as pd
import pytest
from playwright.sync_api import expect
from pymoo.algorithms.moo.sms import SMSEMOA
from report.driving import (
    cells,
    download,
    drag,
    expect_pick,
    expect_points,
    go_to,
    judge,
    numbers,
    setting,
    traces,
    type_in,
    unfold,
)
from typer.testing import CliRunner

import prfmoo
from prfmoo.cli.app import app


@pytest.mark.usefixtures("small_reference")
def test_a_run_in_which_every_plan_loses_charts_them_all_and_marks_passed_limits(open_page):
    scenario = prfmoo.example("e-bike").changed({"product.sorting_cost": 1000})
    result = prfmoo.explore(scenario, methods="exact", points=30)
    page = open_page(result)
    expect(page.locator("#losses-count")).to_have_text("Every plan here loses money.")
    expect_points(page, "scatter", len(result.plans))
    expect(page.locator("#alternatives a").first).to_have_text("Smallest loss")
    assert page.locator("#streams .over").count() == result.streams()["over_limit"].sum() > 0


def test_back_undoes_one_change_and_a_slider_drag_is_one(open_page, result):
    page = open_page(result)
    type_in(page, "Disposal cost at most", "400")
    slider = page.get_by_role("slider", name="Revenue")
    slider.scroll_into_view_if_needed()
    box = slider.bounding_box()
    spots = [(box["x"] + share * box["width"], box["y"] + 8) for share in (0.3, 0.6, 0.9)]
    drag(page, *spots[:2])
    after_one_drag = slider.input_value()
    drag(page, *spots[1:])
    assert int(slider.input_value()) > int(after_one_drag) > 50
    page.go_back()
    expect(slider).to_have_value(after_one_drag)
    page.go_back()
    expect(slider).to_have_value("30")
    expect(page.get_by_label("Disposal cost at most")).to_have_value("400")
    page.go_back()
    expect_pick(page, result.pick()["plan"])
    page.go_forward()
    expect_pick(page, result.pick(at_most={"disposal_cost": 400})["plan"])


def test_alternatives_are_pinned_named_and_compared_on_a_phone_and_survive_a_reload(
    open_page, result
):
    page = open_page(result, width=390, fragment="#detail")
    page.get_by_role("button", name="Pin to compare").click()
    for title in ("Best profit", "Less disposal", "More revenue"):
        go_to(page, "Decision")
        page.get_by_role("link", name=title).click()
        expect(page.locator("#chosen-title")).to_contain_text(title)
        expect(page.locator("#chosen-title")).to_be_in_viewport()
        page.get_by_role("button", name="Pin to compare").click()
    type_in(page, f"Name of {setting(page, 'pins')[0]}", "<b>Plan A")
    go_to(page, "Explore")
    type_in(page, "Holding cost at most", "12.5")
    page.get_by_role("slider", name="Revenue").press("PageUp")
    page.locator("#plans").get_by_role("button", name="Profit").click()
    expect(page.locator("#plans tbody tr").first).to_contain_text("2,914")
    go_to(page, "Plan in detail")

    def seen():
        values = page.locator("input").evaluate_all("(all) => all.map((input) => input.value)")
        parts = ("#count", "#pick", "#plans", "#chosen-title", "#pins", "#consistency")
        return values, [page.text_content(part) for part in parts]

    before = seen()
    page.reload()
    page.wait_for_selector("#pins table")  # in the view that was open
    assert seen() == before
    assert page.locator("#pins thead th").all_inner_texts()[1:3] == ["<b>Plan A", "Best profit"]
    assert cells(page, "#pins tbody tr >> nth=0") == ["$2,458", "$2,914+455"]
    assert page.locator("#pins .scroll, #recommended-list .scroll").evaluate_all(
        "(all) => all.length === 5 && all.every((one) => one.scrollWidth <= one.clientWidth)"
    )
    assert page.locator(".figure, dd").evaluate_all(
        "(all) => all.length > 20 && all.every((one) => one.getClientRects().length < 2)"
    )
    page.get_by_role("button", name="Unpin exact").first.click()
    expect(page.locator("#pins table")).to_have_count(2)


def test_the_command_solves_the_pages_weights_and_limits(open_page, paper, tmp_path, monkeypatch):
    result = prfmoo.explore(paper, methods="exact", points=30, at_least={"revenue": 5000})
    page = open_page(result)
    page.get_by_role("slider", name="Revenue").press("PageUp")
    type_in(page, "Disposal cost at most", "400")
    type_in(page, "Revenue at least", "4000")
    type_in(page, "Buy-back price at most", "9")
    expect(page.locator("#command-omits")).to_contain_text("buy-back price at most 9")
    unfold(page, "Solve this exactly")
    page.get_by_role("button", name="Copy the command").click()
    command = shlex.split(page.evaluate("getSelection().toString()"))
    monkeypatch.chdir(tmp_path)
    done = CliRunner().invoke(app, [*command[1:], "--points", "5", "--no-report"])
    assert done.exit_code == 0, done.output
    (folder,) = tmp_path.glob("prfmoo-run-?????")
    again = prfmoo.load_result(folder)
    assert list(again.weights.values()) == pytest.approx(setting(page, "weights"), abs=1e-6)
    assert command[-4:] == ["--at-most", "disposal_cost=400", "--at-least", "revenue=5000"]
    assert again.pick()["disposal_cost"] == pytest.approx(400)


def test_a_stored_pick_claims_no_more_than_it_is_and_no_click_or_limit_is_misread(
    open_page, result
):
    page = open_page(result, fragment="#explore&hidden=[]&rule=%22profit%22")
    type_in(page, "Disposal cost at most", "300")
    left = result.plans.query("feasible and disposal_cost <= 300")
    expect_pick(page, left.nlargest(1, "profit")["plan"].item())
    expect(page.locator("#pick-standing")).to_contain_text("best of the plans shown. For the true")
    type_in(page, "Profit at least", "4.000")
    page.locator("#limit-error").get_by_role("button", name="4000").click()
    expect(page.locator("#none-left")).to_contain_text("none on this page does")
    page.locator("#none-left").get_by_role("button", name="allow profit down").click()
    page.locator("#plans tbody tr").first.click()

    page.get_by_label("Disposal cost at most").fill("100")
    page.locator("#pick button").click(delay=30)
    expect(page.locator("#chosen-title")).to_be_visible()
    page.go_back()
    go_to(page, "Plan in detail")
    expect(page.locator("#chosen-breaks")).to_contain_text("disposal cost at most $100.00")
    page.evaluate("location.hash = location.hash.replace('run=', 'run=0')")
    expect(page.locator("#missing-plans")).to_contain_text("another run")
    expect(page.locator("#chosen-title")).to_have_text("No plan is chosen")


def test_an_entered_algorithm_is_shown_and_never_picked_outside_the_runs_limits(open_page, paper):
    algorithms, limits = {"S<i>MS": SMSEMOA(pop_size=20)}, {"disposal_cost": 300}
    paper = paper.changed({"preferences.method": "eigenvector"})
    given = {"Table 4": prfmoo.example_prices()}
    result = prfmoo.explore(
        paper, methods="ga", algorithms=algorithms, evaluations=60, at_most=limits, compare=given
    )
    page = open_page(result)
    expect(page.get_by_role("checkbox", name="S<i>MS")).to_be_checked()
    expect_pick(page, result.pick()["plan"])
    type_in(page, "Disposal cost at least", "301")
    expect(page.locator("#plans tbody")).to_contain_text("Table 4")
    expect_pick(page, "")
    judge(page, paper)
    go_to(page, "Comparison")
    for part in ("#methods", "#fronts-legend", "#close-up", "#convergence"):
        expect(page.locator(part)).to_contain_text("S<i>MS")
    assert "S&lt;i&gt;MS" in [trace.name for trace in prfmoo.figure(result).data]


@pytest.mark.usefixtures("small_reference")
def test_prices_that_need_more_than_cents_are_shown_and_downloaded_in_full(open_page, paper):
    data = paper.to_dict()
    data["components"][0] |= {"high_grade_intercept": 2e6, "high_grade_slope": 1e4}
    data["components"][1] |= {"scrap_intercept": 0, "scrap_slope": 0}
    data["components"][2] |= {"high_grade_intercept": 2e9, "high_grade_slope": 1e7}
    result = prfmoo.explore(prfmoo.Scenario.from_dict(data), methods="exact", points=20)
    page, listed = open_page(result, fragment=""), result.prices()
    assert listed["price"][1] != round(listed["price"][1], 2)
    shown = cells(page, "#recommended-list")
    assert shown[1] == f"${listed['price'][1]}/lb"
    assert shown[6] == ""  # nobody buys it
    downloaded = pd.read_csv(download(page, "Download list"))
    pd.testing.assert_frame_equal(downloaded, listed, check_dtype=False, rtol=1e-14, atol=0)


def test_the_tables_and_charts_of_a_plan_show_its_flows_and_the_brief_is_short(
    open_page, recycler_result
):
    result, page = recycler_result, open_page(recycler_result, fragment="#detail")
    streams = result.streams()

    def figures(table, row, start):
        return numbers(cells(page, f"#{table} tbody tr >> nth={row}")[start:])

    bench, vacuums = result.resources()[:6], result.products()[:6]
    assert figures("resources", 0, 1) == pytest.approx(bench["used"], abs=0.006)
    assert figures("products", 1, 1) == pytest.approx(vacuums["taken_apart"], abs=0.006)
    unfold(page, "Sales, stock and disposal")
    page.get_by_label("Period", exact=True).select_option("Mar")
    in_march = streams.iloc[2][["price", "supply", "sold", "leftover"]]
    assert figures("streams", 0, 2) == pytest.approx(in_march.tolist(), abs=0.011)
    assert traces(page, "resource-chart")[0]["y"] == pytest.approx(
        bench["used"] / bench["available"], abs=1e-5
    )
    page.get_by_label("Sale prices and stock of").select_option("Motor")
    motors = "item == 'Motor' and grade == 'high_grade'"
    assert traces(page, "price-chart")[0]["y"] == result.prices().query(motors)["price"].tolist()
    stock = next(t["y"] for t in traces(page, "stock-chart") if t["name"] == "Motor, high grade")
    assert stock == pytest.approx(streams.query(motors)["leftover"].tolist(), abs=0.006)

    (chart,) = traces(page, "flow")
    links, labels = pd.DataFrame(chart["link"]), chart["node"]["label"]
    into, out_of = (links.groupby(end)["value"].sum() for end in ("target", "source"))
    assert (into - out_of).dropna().abs().max() < 1e-4 * into.max()
    disposed = streams.query("fate == 'disposed'")["leftover"].sum()
    assert f"Disposed of<br>{disposed:,.0f} kg" in labels

    go_to(page, "Decision")
    page.get_by_role("link", name="Best profit").click()
    gain = result.pick("profit")["profit"] - result.pick()["profit"]
    assert figures("waterfall", 7, 1) == pytest.approx(
        [result.pick("profit")["profit"], gain], abs=0.5
    )
    page.get_by_role("button", name="Pin to compare").click()
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 4
