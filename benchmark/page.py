"""How long the page's script takes to answer, on the default run."""

import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import sync_playwright

import prfmoo
from benchmark.timing import Rows
from reference.browser import launch

_REPEATS = 9


def response() -> Rows:
    result = prfmoo.explore(prfmoo.example(), compare=prfmoo.example_prices())
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        prfmoo.write_report(result, path := Path(folder, "report.html"))
        page = launch(playwright).new_page(viewport={"width": 1440, "height": 1000})
        page.goto(f"{path.as_uri()}#explore")
        page.wait_for_selector("#scatter .main-svg")
        meter = page.context.new_cdp_session(page)
        meter.send("Performance.enable")

        def script_time(wait: int) -> float:
            page.evaluate("(wait) => new Promise((done) => setTimeout(done, wait))", wait)
            metrics = meter.send("Performance.getMetrics")["metrics"]
            return 1e3 * float(next(m["value"] for m in metrics if m["name"] == "ScriptDuration"))

        def cost(prepare: Callable[[int], object], act: Callable[[], object]) -> str:
            answers, totals = [], []
            for repeat in range(_REPEATS):
                prepare(repeat)
                before = script_time(2_000)
                act()
                answers.append(script_time(0) - before)
                totals.append(script_time(2_000) - before)
            answer, total = statistics.median(answers), statistics.median(totals)
            return f"{answer:.0f} ms; {total:.0f} ms with the 3-D view, which follows after a pause"

        def start_brush(repeat: int) -> None:
            page.get_by_role("button", name="Reset limits").click()
            axis = page.locator("#parallel .axis-brush .background").nth(2).bounding_box()
            x, top, height = axis["x"] + axis["width"] / 2, axis["y"], axis["height"]
            page.mouse.move(x, top + height * (0.2 + 0.02 * repeat))
            page.mouse.down()
            page.mouse.move(x, top + height * 0.9, steps=2)

        slider = page.get_by_role("slider", name="Revenue")
        yield (
            "Script time of a re-weight",
            cost(lambda _: slider.focus(), lambda: page.keyboard.press("ArrowUp")),
        )
        yield "Script time of a brush", cost(start_brush, page.mouse.up)
