import numpy as np
import pandas as pd
import pytest
from support import faults_of, invented

import prfmoo
from prfmoo.report import payload
from prfmoo.report.details import in_32_bits
from prfmoo.report.figures import trade_off_line
from prfmoo.report.style import MARKER_STYLES, PlanMeasure
from prfmoo.run.result import record_of


@pytest.mark.usefixtures("small_reference", "no_search_gaps")
def test_a_page_that_must_thin_the_front_says_so_and_keeps_the_picks(monkeypatch, tmp_path):
    monkeypatch.setattr(payload, "_MOST_PLANS", 60)
    result = prfmoo.explore(invented(0)[1], evaluations=300, points=200)
    shown = payload.shown_plans(record_of(result))
    assert 50 < len(shown) <= 60
    assert {result.pick("topsis")["plan"], result.pick(front="nsga3")["plan"], "ga"} < set(
        shown["plan"]
    )
    prfmoo.write_report(result, tmp_path / "r.html")
    assert f"well-spread {len(shown)} of the run" in (tmp_path / "r.html").read_text(
        encoding="utf-8"
    )


@pytest.mark.parametrize(("better", "line"), [(-1, [1, 3]), (0, [1, 3, 4])])
def test_the_trade_off_line_joins_the_unbeaten_feasible_plans(better, line):
    plans = pd.DataFrame(
        {"x": [4, 3, 2, 1, 0], "y": [6, 7, 4, 5, 9], "feasible": [True] * 4 + [False]}
    )
    found = trade_off_line(plans, PlanMeasure("x", "", "", better), PlanMeasure("y", "", "", 1))
    assert found["x"].tolist() == line


@pytest.mark.parametrize("kind", ["scatter", "3d"])
def test_a_figure_draws_every_plan_in_its_methods_look(result, kind):
    traces = prfmoo.figure(result, kind, x="holding_cost", losses=True).data
    present = [entry for entry in MARKER_STYLES.items() if entry[0] in set(result.plans["method"])]
    for trace, (method, look) in zip(traces[: len(present)], present, strict=True):
        assert (
            list(trace.x) == result.plans["holding_cost"][result.plans["method"] == method].tolist()
        )
        assert (trace.marker.color, trace.marker.symbol) == look[:2]


def test_the_other_figures_show_the_runs_figures(result):
    assert sum(prfmoo.figure(result, "waterfall", plan="given-1").data[0].y) == pytest.approx(
        2712.13, abs=0.005
    )
    labels = [axis.label for axis in prfmoo.figure(result, "parallel").data[0].dimensions]
    assert len(labels) == 8
    assert not [label for label in labels if "Sorting" in label]
    ends = [trace.y[-1] for trace in prfmoo.figure(result, "convergence").data]
    assert ends == pytest.approx(result.methods["hypervolume_share"][:4].tolist())
    assert "Did you mean 'revenue'?" in faults_of(prfmoo.figure, result, x="revenu")


def test_the_parallel_axes_shade_the_best_fronts_earning_plans_with_the_best_on_top(result):
    exact = result.plans.query("method == 'exact'")
    earning = exact.query("profit >= 0")
    drawn = prfmoo.figure(result, "parallel", colour="disposal_cost")
    assert list(drawn.data[0].line.color) == (-earning["disposal_cost"]).tolist()
    assert f"{len(exact) - len(earning)} loss-making plans" in drawn.layout.title.text
    assert len(prfmoo.figure(result, "parallel", losses=True).data[0].line.color) == len(exact)
    by_method = prfmoo.figure(result, "parallel", colour="method", losses=True).data[0]
    assert len(set(by_method.line.color)) == result.plans["method"].nunique()
    assert "Did you mean 'profit'?" in faults_of(prfmoo.figure, result, "parallel", colour="proft")


def test_a_scatter_leaves_out_the_plans_that_lose_money_and_counts_them(result):
    drawn, losing = prfmoo.figure(result), (result.plans["profit"] < 0).sum()
    assert min(min(trace.y) for trace in drawn.data) >= 0
    assert drawn.layout.title.text.startswith(f"{losing} loss-making plans")


@pytest.mark.usefixtures("small_reference")
def test_titles_in_space_have_no_entities(paper):
    data = paper.to_dict()
    data["components"][0]["name"] = "R&D"
    result = prfmoo.explore(prfmoo.Scenario.from_dict(data), methods="exact", points=5)
    title = prfmoo.figure(result, "3d", x="price:R&D:scrap").layout.scene.xaxis.title.text
    assert title == "Price of R&D, scrap ($ per lb)"


@pytest.mark.parametrize(
    ("methods", "kind", "y", "reason"),
    [
        ("exact", "convergence", None, "No search was run"),
        ("nsga2", "convergence", "igd_plus", "Add the method exact"),
        ("ga-feasible", "parallel", None, "do not differ"),
    ],
)
@pytest.mark.usefixtures("small_reference")
def test_an_empty_figure_says_why(paper, methods, kind, y, reason):
    result = prfmoo.explore(paper, methods=methods, evaluations=60, points=5)
    assert reason in prfmoo.figure(result, kind, y=y).layout.annotations[0].text


def test_one_long_figure_leaves_the_others_in_32_bits():
    coded, long = in_32_bits(np.array([[12.5, 0.00125, 1 / 3], [0.0, 1 / 3, 3e9]]))
    assert long.tolist() == [1 / 3, 3e9]
    assert (coded // 8).tolist() == [[1250, 125, 0], [0, 0, 1]]
    assert (coded % 8).tolist() == [[0, 3, 7], [0, 7, 7]]
