"""The page in a real browser, with `prfmoo serve` behind it and without."""

import io
import re
import subprocess
import sys
from types import SimpleNamespace
from urllib.parse import urlsplit

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright
from report.driving import download, expect_pick, go_to, type_in

import prfmoo
from reference.browser import find_chromium, launch

pytestmark = pytest.mark.skipif(not find_chromium(), reason="Chromium is not on the PATH")


@pytest.fixture
def served(result, tmp_path):
    """A tab, and a server for the paper's example. An error in the script fails the test."""
    result.save(tmp_path / "run")
    command = [sys.executable, "-um", "prfmoo", "serve", str(tmp_path / "run"), "--no-open"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            with sync_playwright() as driver:
                page, errors = launch(driver, "--disable-3d-apis").new_page(), []
                page.on("pageerror", errors.append)
                address = re.search(r"http://\S+", server.stdout.readline())[0]
                yield SimpleNamespace(page=page, address=address, server=server)
                assert errors == []
        finally:
            server.terminate()


def expect_solved(page, profit):
    expect(page.locator("body")).to_have_attribute("data-pick", "solved")
    rows = pd.read_csv(download(page, "Download these plans")).query("method == 'solved'")
    assert rows["profit"].iloc[0] == pytest.approx(profit, rel=1e-6)


@pytest.mark.usefixtures("small_reference")
def test_the_solved_pick_is_a_runs_and_outlasts_stale_answers_a_reload_and_the_server(
    served, paper, result, tmp_path
):
    page, held = served.page, []
    best = prfmoo.explore(
        paper, methods="exact", points=1, rule="profit", at_most={"disposal_cost": 300}
    ).pick()
    page.route("**/pick", lambda route: held.append(route))
    page.goto(served.address + "#explore&rule=%22profit%22")
    for limit in ("400", "350", "300"):
        type_in(page, "Disposal cost at most", limit)
    expect(page.locator("#pick-standing")).to_contain_text("best of the plans shown. Solving")
    (stale,) = held
    with page.expect_request("**/pick") as latest:
        stale.continue_()
    assert latest.value.post_data_json["at_most"] == {"disposal_cost": 300}
    assert page.get_attribute("body", "data-pick") == "stored"
    held[1].continue_()
    page.unroute("**/pick")
    expect_solved(page, best["profit"])
    expect(page.locator("#scatter-line")).to_contain_text("exact trade-off")

    go_to(page, "Plan in detail")
    expect(page.locator("#chosen-reasons")).to_contain_text("disposal cost at most $300")
    listed = download(page, "Download price list").read_text()
    earned = prfmoo.evaluate(paper, pd.read_csv(io.StringIO(listed))).plan["profit"]
    assert f"Its list earns ${earned:,.0f}." in page.inner_text("#chosen-summary")
    page.get_by_role("button", name="Pin to compare").click()
    pinned = page.text_content("#pins tbody tr >> nth=0")
    go_to(page, "Explore")
    type_in(page, "Disposal cost at most", "250")
    page.reload()
    type_in(page, "Profit at least", "2900")
    page.locator("#none-left", has_text="No plan meets").get_by_role("button").first.click()
    expect(page.locator("body")).to_have_attribute("data-pick", "solved")
    expect(page.locator("#pins tbody tr").first).to_have_text(pinned)

    served.server.terminate()
    served.server.wait()
    page.get_by_role("button", name="Reset limits").click()
    expect(page.locator("#pick-standing")).to_contain_text("The server is gone")
    expect_pick(page, result.pick("profit")["plan"])

    prfmoo.write_report(result, tmp_path / "report.html")
    page.goto(f"{(tmp_path / 'report.html').as_uri()}#{urlsplit(page.url).fragment}")
    expect(page.locator("#missing-plans")).to_contain_text("needs prfmoo serve")
