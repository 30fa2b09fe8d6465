"""The four views, their addresses, and what the decision and the comparison say."""

import re

import pytest
from playwright.sync_api import expect
from report.driving import (
    cells,
    expect_pick,
    expect_to_fit_with_labels,
    go_to,
    numbers,
    setting,
    spot_in,
    traces,
)
from support import FIXTURES

import prfmoo
from prfmoo.run.result import record_of
from prfmoo.wording.verdict import verdict

VIEWS = {
    "decision": "Decision",
    "comparison": "Comparison",
    "explore": "Explore",
    "detail": "Plan in detail",
}


def expect_view(page, view):
    expect(page.locator("nav [aria-current=page]")).to_have_text(VIEWS[view])
    assert [name for name in VIEWS if page.locator(f"#{name} h2").first.is_visible()] == [view]


@pytest.mark.parametrize("width", [1440, 360])
def test_each_view_is_one_click_away_and_has_an_address(open_page, recycler_result, width):
    page = open_page(recycler_result, width=width, fragment="#decision")
    expect_view(page, "decision")
    for view in ("detail", "explore", "comparison"):
        page.evaluate("scrollTo(0, 1e5)")
        for link in page.locator("nav a").all():
            expect(link).to_be_in_viewport(ratio=1)
        go_to(page, VIEWS[view])
        expect_view(page, view)
        expect(page.locator(f"#{view} h2").first).to_be_in_viewport()
        expect(page.locator(f"#{view} .main-svg").first).to_be_visible()
        assert page.url.endswith(f"#{view}")
        expect_to_fit_with_labels(page, width)
    page.go_back()
    expect_view(page, "explore")


def test_the_decision_has_one_price_list_with_market_sales_and_round_totals(
    open_page, recycler_result
):
    result, page = recycler_result, open_page(recycler_result, fragment="#decision")
    expect(page.locator("#decision .verdict")).to_contain_text(verdict(record_of(result)).sentence)
    assert page.locator(".cards dd").all_inner_texts()[::2] == [
        "€120,476",
        "€91,000 to €115,000",
        "80.1%",
    ]
    by_period = numbers(cells(page, "#profit-by-period"))
    assert (len(by_period), sum(by_period)) == (6, pytest.approx(120_476, abs=3))
    copper = page.locator(".list tr:visible", has_text="Copper high grade, kg, at €6.10 to €7.40")
    listed = result.prices().query("item == 'Copper' and grade == 'high_grade'")
    assert numbers(copper.locator("td").all_inner_texts()) == listed["sell"].tolist()
    assert page.text_content("main").count("Buy back at") == 1
    assert not re.search(r"no buyers|\.\*\.", page.inner_text("#decision"))
    assert cells(page, "#outlook")[:3] == ["€104,000", "€91,000", "€115,000"]
    first = page.locator("#risk tbody th[title]").first
    expect(first).to_have_text("Returns that arrive, all products")
    expect(first).to_have_attribute("title", "products.*.passive_returns")


def test_the_keyboard_reaches_each_view_and_skips_those_that_are_away(open_page, result):
    page = open_page(result, fragment="")
    assert page.locator(".main-svg").count() == 0  # no chart is drawn before its view
    for view in VIEWS:
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        expect_view(page, view)
    page.keyboard.press("Tab")
    expect(page.locator("#pin")).to_be_focused()
    page.locator("#listed-elsewhere a").press("Enter")
    expect(page.locator("#answer h2")).to_be_focused()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect_view(page, "comparison")


def test_an_address_without_a_view_opens_where_its_settings_show(open_page, result):
    page = open_page(result, fragment="#rule=%22profit%22")
    expect_view(page, "explore")
    expect_pick(page, result.pick("profit")["plan"])
    assert page.get_attribute("nav a", "href") == "#decision&rule=%22profit%22"
    page.evaluate("location.hash = 'plan=%22given-1%22'")
    expect_view(page, "detail")
    assert cells(page, "#waterfall tr >> nth=-1")[1:] == ["$2,712", "+$254"]


def test_the_comparison_marks_each_pick_and_says_what_they_differ_in(open_page, result):
    page, plans = open_page(result, fragment="#comparison"), result.plans
    picks = plans.set_index("plan").loc[result.methods["plan"]].set_index("method")
    page.locator("#fronts-x").select_option("holding_cost")
    assert setting(page, "fronts") == ["holding_cost", "revenue"]
    marks = [(*trace["x"], *trace["y"]) for trace in traces(page, "fronts") if "meta" in trace]
    assert sorted(marks) == sorted(zip(picks["holding_cost"], picks["revenue"], strict=True))
    named = page.locator("#close-up .annotation").all_text_contents()
    assert sorted(named) == ["Exact front", "Tuned NSGA-II", "Tuned NSGA-III", "Weighted-sum GA"]
    expect(page.locator("#fronts-legend")).to_contain_text("on prices, 4,412 evaluations")

    alike = picks.drop("ga").sort_values("score", ascending=False)
    profits = numbers(cells(page, "#differences tbody tr >> nth=1"))[:4]
    assert profits == pytest.approx([2458.25, *(alike["profit"][1:] - 2458.25)], abs=0.51)
    item, grade = re.match(
        r"(.*) (high grade|as is|scrap|buy-back)$", page.text_content("#prices-apart th >> nth=1")
    ).groups()
    grade = grade.replace(" ", "_").replace("buy-back", "acquisition")
    lists = [result.prices(result.methods["plan"][method]) for method in alike.index]
    assert numbers(cells(page, "#prices-apart tr >> nth=1"))[:4] == [
        prices.set_index(["item", "grade"])["price"][item, grade] for prices in lists
    ]

    short = 1 - picks["score"] / 1507.9564
    charts = page.evaluate("[...document.querySelectorAll('#convergence > div')].map(c => c.data)")
    regret = result.methods["regret"]["ga"]
    assert [charts[at][0]["y"][-1] for at in (0, 3)] == pytest.approx(
        [regret, short["ga"]], abs=1e-6
    )
    assert cells(page, "#methods .apart")[:6:3] == [f"{regret:.2%}", f"{short['ga']:.1%}"]
    assert cells(page, "#methods tbody tr >> nth=1")[5] == "levels"
    expect(page.locator("#caveat")).to_contain_text("one seed")

    spot = spot_in(page, "fronts", *picks.loc["ga", ["holding_cost", "revenue"]])
    page.mouse.move(*spot)
    expect(page.locator("#fronts .hovertext")).to_contain_text("GA as in the paper")
    page.mouse.click(*spot)
    expect_view(page, "detail")
    assert setting(page, "plan") == "ga"


def test_without_a_script_the_decision_and_the_comparison_still_read(open_page, result):
    text = open_page(result, fragment="", script=False).inner_text("main")
    for fact in ("$2,458", "earns $455 less", "$112.73", "AHP's column-mean method", "1,507.96"):
        assert fact in text
    assert text.count(verdict(record_of(result)).sentence) == 2


@pytest.mark.parametrize("name", ["1", "3"])
def test_a_run_of_an_earlier_release_fills_every_view(open_page, name):
    result = prfmoo.load_result(FIXTURES / f"run-format-{name}")
    page = open_page(result, fragment="#comparison")
    assert page.evaluate("scrollY") == 0
    assert sum("meta" in trace for trace in traces(page, "fronts")) == len(result.methods)
    expect_pick(page, result.pick()["plan"])
    go_to(page, "Plan in detail")
    assert traces(page, "flow")
    assert not re.search(r"NaN|\bnan\b|undefined|None\b(?! of)", page.text_content("main"))
