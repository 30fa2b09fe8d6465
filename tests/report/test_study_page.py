"""A study's page and figures, on invented runs whose statistics can be worked out by hand."""

from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

import prfmoo
from prfmoo.analysis.summary import Curve
from prfmoo.model.building import build_facility
from prfmoo.model.decisions import Decisions
from prfmoo.report import study_page
from prfmoo.study.results import Case, Study, StudyRecord

AWKWARD = "<b>mine</b> $1$"
X, Y = "carbon_avoided", "profit"


@cache
def study():
    """`nsga2` has a regret of 1% to 6%, and twice that when dear. One other run is infeasible."""
    runs = pd.DataFrame(
        {"change": change, "method": method, "seed": seed, "regret": factor * (seed + lag) / 100}
        for change, factor in (("base", 1), ("dear", 2))
        for method, lag in (("nsga2", 0), ("random", 10), (AWKWARD, 20))
        for seed in range(1, 7)
    ).assign(scenario="plant", picked=True, error=None, evaluations=100, seconds=1.5)
    runs["feasible"] = (runs["method"] != "random") | (runs["seed"] < 6)
    runs["score_shortfall"] = 100 * runs["regret"]
    history = pd.concat([runs.assign(evaluations=10, regret=2 * runs["regret"]), runs])
    found = runs[runs["feasible"]]
    fronts = found.assign(**{X: found["seed"], Y: 10 * found["seed"]})
    scenario = prfmoo.example("green-recycler")
    curve = pd.DataFrame({X: [6.0, 7, 8, 9], Y: [90.0, 80, 78, 70]})
    shape = Curve(jumps=[], unsupported=[({X: 6, Y: 90}, {X: 8, Y: 78})])
    prices = dict.fromkeys(Decisions(build_facility(scenario)).columns, 5.0)
    cases = {
        ("plant", change): Case(
            scenario, {"cost": cost}, 50.0, pd.Series(prices | {X: 7, Y: profit}), curve, shape
        )
        for change, cost, profit in (("base", 3, 900), ("dear", 2, 800))
    }
    return Study(runs, history, StudyRecord(cases, fronts))


def traces(kind, **chosen):
    return {trace.name: trace for trace in prfmoo.figure(study(), kind, **chosen).data}


def test_figures_show_the_statistics_of_the_chosen_case():
    spread = prfmoo.figure(study(), y="score_shortfall", change="dear")
    assert spread.data[0].x == pytest.approx([2 * seed / 50 for seed in range(1, 7)])
    assert spread.layout.yaxis.ticktext[1].endswith("(1 infeasible)")
    band, *_, median, _, _ = prfmoo.figure(study(), "convergence").data
    assert median.y == pytest.approx([0.07, 0.035])
    assert band.y == pytest.approx([0.04, 0.02, 0.05, 0.1])
    assert traces("ranks")[None].x == (1, 2, 3)
    assert (traces("changes")[None].x, traces("changes")[None].y) == ((2, 3), (800, 900))
    with pytest.raises(prfmoo.InputError, match="change"):
        prfmoo.figure(study(), change="cheap")


def test_a_run_without_a_plan_attains_nothing():
    drawn = traces("attainment")
    corners = {name: (line.x[1], line.y[1]) for name, line in drawn.items() if ", " in str(name)}
    levels = [corners[f"Tuned NSGA-II, {level}"] for level in ("best", "median", "worst")]
    assert levels == [(6, 60), (4, 40), (1, 10)]
    assert corners["Random plans, median"] == (3, 30)
    assert "Random plans, worst" not in corners
    assert drawn["Missed by weights"].x == (6, 7, 8, None)


def test_the_page_follows_the_chosen_case_and_saves_a_chart(open_page):
    page = open_page(study(), width=390, fragment="")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.click("[data-case='1']")
    panel = page.locator("#cases .panel:visible")
    assert panel.locator("td.best").first.inner_text() == "★ 7.00%\n2.00% to 12.0%"
    assert panel.locator("tbody th").last.inner_text() == AWKWARD
    with page.expect_download() as saving:
        panel.get_by_label("Save as SVG").first.click()
    assert saving.value.suggested_filename == "spread-regret.svg"
    assert AWKWARD in ElementTree.parse(saving.value.path()).getroot().itertext()


def test_charts_give_way_to_the_size_of_the_page(monkeypatch):
    monkeypatch.setattr(study_page, "_ROOM_FOR_CHARTS", 0)
    page = study_page.render_study(study()).decode()
    assert page.count("this page has no charts here") == 3
    assert "2.00% to 12.0%" in page


def test_a_released_folder_has_a_page_without_what_it_never_kept():
    old = prfmoo.load_study(Path(__file__).parents[1] / "fixtures" / "study-format-1")
    page = study_page.render_study(old).decode().partition("<script>")[0]
    assert "Score shortfall ↓" in page
    assert "Regret ↓" not in page
