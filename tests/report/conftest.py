import os
from functools import cache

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
        yield cache(lambda webgl: launch(playwright, *["--disable-3d-apis"] * (not webgl)))


@pytest.fixture(scope="session")
def page_of(tmp_path_factory):
    @cache
    def page_of(result):
        prfmoo.write_report(result, path := tmp_path_factory.mktemp("page") / "report.html")
        return path

    return page_of


@pytest.fixture
def open_page(browsers, page_of):
    """Open a result's page. Any console error or network request fails the test."""
    troubles, pages = [], []

    def open_page(result, webgl=False, width=1440, fragment="#explore", **options):
        page = browsers(webgl).new_page(viewport={"width": width, "height": 1000}, **options)
        pages.append(page)
        page.on("console", lambda entry: entry.type == "error" and troubles.append(entry.text))
        page.on("pageerror", lambda error: troubles.append(error.stack))
        page.on(
            "request",
            lambda sent: sent.url.startswith(("file:", "blob:")) or troubles.append(sent.url),
        )
        page.goto(page_of(result).as_uri() + fragment)
        if options.get("java_script_enabled", True):
            page.wait_for_selector("nav [aria-current], .curve .main-svg >> nth=0")
        return page

    yield open_page
    for page in pages:
        # The 3-D view is drawn after a longer pause than the other charts.
        page.wait_for_timeout(400 if page.locator("#space").is_visible() else 80)
        page.close()
    assert troubles == []
