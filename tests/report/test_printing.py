"""The pages on paper and on a phone, and cells that must not be misread."""

from dataclasses import replace

import pandas as pd
import pytest
from playwright.sync_api import expect

import prfmoo
from prfmoo.run.result import record_of
from reference.histories import Market, weekly_sales

# The width of A4 and of Letter within the margins of 12 mm, at 96 pixels to the inch.
PAPER_WIDTHS = (703, 725)
TOO_WIDE = """(tables) => tables.filter((table) =>
    table.getBoundingClientRect().right > table.parentNode.getBoundingClientRect().right + 1 ||
    table.getBoundingClientRect().right > innerWidth + 1).map((table) => table.innerText)"""


@pytest.fixture
def on_paper(open_page):
    pages = []

    def on_paper(result, fragment):
        pages.append(page := open_page(result, fragment=fragment))
        page.emulate_media(media="print")
        return page

    yield on_paper
    for page in pages:
        page.emulate_media(media="null")


def test_the_brief_is_whole_and_no_table_is_wider_than_its_column(on_paper, business_result):
    scenario = business_result.scenario.changed({"currency": "CHF"})
    result = prfmoo.Result(replace(record_of(business_result), scenario=scenario))
    page = on_paper(result, '#decision&plan="max-profit"')
    for width in PAPER_WIDTHS:
        page.set_viewport_size({"width": width, "height": 1000})
        assert page.locator("table:visible").evaluate_all(TOO_WIDE) == []
    text = page.inner_text("main")
    for part in ("Amounts to process", "Take apart", "Amounts to sell at market price"):
        assert text.count(part) == 2  # for the recommended plan and for the chosen one
    for part in ("Binds in this plan", "Cost to the most profitable plan"):
        assert part in text
    expect(page.locator("#recommended-list .charge").first).to_contain_text("charge CHF")
    sales = page.locator("#recommended-list table", has_text="Amounts to sell")
    assert all(cell.endswith((" kg", " pcs")) for cell in sales.locator("td").all_inner_texts())
    assert all(page.locator("#risk details p").all_text_contents())


@pytest.mark.usefixtures("no_search_gaps")
def test_paper_has_every_period_in_blocks_of_six_and_the_comparison(on_paper, paper):
    periods = [f"Week {week}" for week in range(1, 9)]
    scenario = paper.changed({"periods": periods, "currency": "CHF"})
    page = on_paper(prfmoo.explore(scenario, methods="ga-feasible", evaluations=100), "#decision")
    page.set_viewport_size({"width": PAPER_WIDTHS[0], "height": 1000})
    assert page.locator("table:visible").evaluate_all(TOO_WIDE) == []
    tables = page.locator("#recommended-list table:visible", has_text="Sell at")
    blocks = [table.locator("thead th").all_inner_texts()[1:] for table in tables.all()]
    assert blocks == [periods[:6], periods[6:]]
    expect(page.locator("#methods")).to_be_visible()


def test_printing_draws_the_fitted_curves_that_were_never_in_sight(open_page, monkeypatch):
    # Plotly would take seconds for so many charts.
    stub = "Plotly = { newPlot: (chart) => chart.classList.add('main-svg') }"
    monkeypatch.setattr("prfmoo.report.fit_page.get_plotlyjs", lambda: stub)
    history = pd.concat(weekly_sales(Market(f"Part {n}"), 12, seed=n) for n in range(13))
    page = open_page(prfmoo.fit_demand(history), fragment="")
    expect(page.locator(".main-svg")).to_have_count(24)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator(".main-svg").count() == 26


def test_a_changed_list_of_figures_reads_on_a_phone(open_page, recycler):
    hours = f"resources.{recycler.resources[0].name}.available"
    runs = (
        prfmoo.explore(
            recycler.changed({"uncertainty": None, hours: figures}), methods="exact", points=1
        )
        for figures in (
            [670.5, 671.5, 672.5, 673.5, 674.5, 675.5],
            [750.5, 751.5, 752.5, 753.5, 754.5, 755.5],
        )
    )
    page = open_page(prfmoo.compare(*runs), width=390, fragment="", script=False)
    row = page.locator("tr", has_text="670.5").first
    assert row.locator("td").first.bounding_box()["width"] > 90
    assert row.bounding_box()["width"] < 390


def test_a_mark_opens_its_methods_pick_though_dots_lie_beneath(open_page, result):
    page = open_page(result, fragment="#comparison")
    # NSGA-III has the fourth mark, which is on top of the others among the dots.
    box = page.locator("#fronts .tracepick3 .point").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2 + 2, box["y"] + box["height"] / 2)
    expect(page.locator("#fronts .hovertext")).to_contain_text("Tuned NSGA-III")
    page.mouse.down()
    page.mouse.up()
    title = f"Tuned NSGA-III's AHP pick, {result.methods['plan']['nsga3']}"
    expect(page.locator("#chosen-title")).to_have_text(title)
