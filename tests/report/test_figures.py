import html

import pandas as pd
import pytest
from support import faults_of, invented

import prfmoo
from prfmoo.report import payload
from prfmoo.report.figures import trade_off_line
from prfmoo.report.style import LOOKS, Measure
from prfmoo.run.result import record_of


def test_the_first_screen_states_the_answer(result, tmp_path):
    prfmoo.write_report(result, tmp_path / "r.html")
    page = html.unescape((tmp_path / "r.html").read_text(encoding="utf-8"))
    answer = page[page.index('id="answer"') : page.index('id="explore"')]
    ga = result.methods.loc["ga", "score"]
    facts = ["$2,458.25", "earns $455.27 less", "$112.73", "best possible score is 1,507.96"]
    assert all(fact in answer for fact in [*facts, f"{ga:,.2f} ({1 - ga / 1507.9564:.1%} short)"])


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
    found = trade_off_line(plans, Measure("x", "", "", better), Measure("y", "", "", 1))
    assert found["x"].tolist() == line


@pytest.mark.parametrize("kind", ["scatter", "3d"])
def test_a_figure_draws_every_plan_in_its_methods_look(result, kind):
    traces = prfmoo.figure(result, kind, x="holding_cost").data[: len(LOOKS)]
    for trace, (method, look) in zip(traces, LOOKS.items(), strict=True):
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
