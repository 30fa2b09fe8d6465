import os

import pytest
from playwright.sync_api import sync_playwright

import prfmoo
from reference.browser import find_chromium, launch


@pytest.fixture(scope="module")
def browsers():
    if not find_chromium():
        reason = "Chromium is not on the PATH; install it to test the page"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    with sync_playwright() as playwright:
        yield {True: launch(playwright), False: launch(playwright, "--disable-3d-apis")}


@pytest.fixture
def open_page(browsers, tmp_path):
    """Open a result's page. Any console error or network request fails the test."""
    troubles, pages = [], []

    def open_page(result, webgl=True, width=1440, fragment=""):
        path = tmp_path / f"report-{len(pages)}.html"
        prfmoo.write_report(result, path)
        page = browsers[webgl].new_page(viewport={"width": width, "height": 1000})
        pages.append(page)
        page.on("console", lambda entry: entry.type == "error" and troubles.append(entry.text))
        page.on("pageerror", lambda error: troubles.append(error.stack))
        page.on(
            "request",
            lambda sent: sent.url.startswith(("file:", "blob:")) or troubles.append(sent.url),
        )
        page.goto(path.as_uri() + fragment)
        page.wait_for_selector("#scatter .main-svg")
        return page

    yield open_page
    for page in pages:
        page.wait_for_timeout(400)  # for the charts that are drawn after a pause
        page.close()
    assert troubles == []
