"""Working the page with real mouse and key events."""

import json
import re
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

EVERY_PLAN = "#explore&hidden=[]&losses=true"

expect.set_options(timeout=30_000)


def type_in(page, label, text):
    field = page.get_by_label(label, exact=True)
    field.click()
    page.keyboard.press("Control+A")
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def go_to(page, view):
    page.get_by_role("navigation").get_by_role("link", name=view).click()


def unfold(page, summary):
    page.locator("summary:visible", has_text=summary).click()


def cells(page, selector):
    return page.locator(selector).locator("td").all_text_contents()


def numbers(texts):
    return [float(re.sub(r"[^-\d.]", "", text.replace("−", "-"))) for text in texts if text]


def traces(page, chart):
    return page.wait_for_function(f"document.getElementById('{chart}').data").json_value()


def setting(page, name):
    return json.loads(parse_qs(urlsplit(page.evaluate("location.href")).fragment)[name][0])


def expect_count(page, count):
    expect(page.locator("#count")).to_have_text(re.compile(f"^{count:,} of"))


def expect_pick(page, plan):
    expect(page.locator("#pick")).to_have_attribute("data-plan", plan)


def expect_points(page, chart, count):
    page.wait_for_function(
        """([id, count]) => count === document.getElementById(id).data
            ?.filter((trace) => trace.hovertemplate).reduce((sum, { x }) => sum + x.length, 0)""",
        arg=[chart, int(count)],
    )


def expect_to_fit_with_labels(page, width):
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator("input, select").evaluate_all(
        "(all) => all.length > 70 && all.every((one) => one.labels.length || one.ariaLabel)"
    )


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def spot_in(page, chart, x, y):
    traces(page, chart)
    page.locator(f"#{chart}").scroll_into_view_if_needed()
    return page.evaluate(
        """([id, x, y]) => {
            const chart = document.getElementById(id), box = chart.getBoundingClientRect();
            const { xaxis, yaxis } = chart._fullLayout;
            return [box.x + xaxis._offset + xaxis.d2p(x), box.y + yaxis._offset + yaxis.d2p(y)];
        }""",
        [chart, float(x), float(y)],
    )


def download(page, button):
    with page.expect_download() as started:
        page.get_by_role("button", name=button).click()
    return started.value.path()


def judge(page, scenario):
    """Spoil one judgement, and hold the weights and the advice equal to Python's."""
    unfold(page, "Compare pairs")
    expect(page.locator("#consistency")).to_contain_text("consistent enough")
    assert "at odds" not in page.inner_text("#consistency")
    expect(page.locator(".at-odds")).to_have_count(0)
    type_in(page, "Revenue against disposal cost", "0.14")
    expect(page.get_by_label("Disposal cost against revenue")).to_have_value("7")
    judged = scenario.changed({"preferences.comparisons.revenue.disposal_cost": "1/7"})
    weighting = judged.preferences.weighting()
    assert setting(page, "weights") == pytest.approx(list(weighting.weights.values()), abs=1e-12)
    mend = weighting.mends[0]
    at_odds = f"{mend.criterion} against {mend.against}".replace("_", " ")
    expect(page.locator("#consistency")).to_contain_text(
        f"{weighting.consistency_ratio:.4f}, by the {scenario.preferences.method} method: above"
    )
    expect(page.locator("#consistency")).to_contain_text(at_odds)
    expect(page.locator(".at-odds")).to_have_count(1)
    return weighting
