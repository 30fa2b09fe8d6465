import os
from contextlib import ExitStack
from functools import cache
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

import prfmoo
from reference.browser import find_chromium, launch

running, troubles = ExitStack(), []


@cache
def driver():
    if not find_chromium():
        reason = "Chromium is not on the PATH; install it to test the page"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    return running.enter_context(sync_playwright())


@cache
def browser(webgl):
    return launch(driver(), *([] if webgl else ["--disable-3d-apis"]))


@cache
def tab(webgl, script):
    """Tests share it: a tab that has run Plotly once loads a page sooner."""
    page = browser(webgl).new_page(java_script_enabled=script)
    page.on("console", lambda entry: entry.type == "error" and troubles.append(entry.text))
    page.on("pageerror", lambda error: troubles.append(error.stack))
    page.on(
        "request",
        lambda sent: sent.url.startswith(("file:", "blob:")) or troubles.append(sent.url),
    )
    return page


@pytest.hookimpl(trylast=True)
def pytest_runtest_teardown(nextitem):
    """Playwright's event loop must not outlive the tests of this folder."""
    if nextitem is None or nextitem.path.parent != Path(__file__).parent:
        running.close()
        for kept in (driver, browser, tab):
            kept.cache_clear()


@pytest.fixture(scope="session")
def page_of(tmp_path_factory):
    @cache
    def page_of(result):
        prfmoo.write_report(result, path := tmp_path_factory.mktemp("page") / "report.html")
        return path

    return page_of


@pytest.fixture
def open_page(page_of):
    """Open a result's page. Any console error or network request fails the test."""
    pages = []

    def open_page(result, webgl=False, width=1440, fragment="#explore", script=True):
        pages.append(page := tab(webgl, script))
        page.set_viewport_size({"width": width, "height": 1000})
        # All state is in the address, so a page that is open already only follows the fragment.
        page.goto(page_of(result).as_uri() + fragment)
        page.evaluate(
            "document.querySelectorAll('#explore details').forEach((d) => d.open = false)"
        )
        if script:
            page.wait_for_selector("nav [aria-current], :is(.curve, .panel) .main-svg >> nth=0")
        return page

    troubles.clear()
    yield open_page
    for page in pages:
        # The 3-D view is drawn after a longer pause than the other charts.
        page.wait_for_timeout(400 if page.locator("#space").is_visible() else 80)
    assert troubles == []
