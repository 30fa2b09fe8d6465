"""Risk as figures, axes, limits and a rule."""

import shlex

import pandas as pd
import pytest
from playwright.sync_api import expect
from report.driving import (
    download,
    expect_count,
    expect_pick,
    go_to,
    setting,
    type_in,
)
from support import AWKWARD_NAMES, awkward_scenario, faults_of

import prfmoo
from prfmoo.analysis.alternatives import alternatives
from prfmoo.report import payload
from prfmoo.run.result import record_of

AWKWARD_LINE = f"components.{AWKWARD_NAMES[0]}.high_grade_yield"
UNCERTAINTY = {
    "acquisition.returns_per_price": 0.4,
    "components.*.high_grade_intercept": 0.25,
    AWKWARD_LINE: 0.1,
}


@pytest.fixture(scope="module")
def risky():
    """A run whose safest plans of all, the compared ones, break its own limit."""
    scenario = prfmoo.Scenario.from_dict(
        awkward_scenario().to_dict() | {"uncertainty": UNCERTAINTY}
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("prfmoo.exact.closed_form.closed_form_solver._REFERENCE_PLANS", 300)
        patch.setattr("prfmoo.exact.conic.conic_solver._WORK_ON_A_FRONT", 1)
        patch.setattr("prfmoo.analysis.risk._SAMPLES_IF_SMALL", 128)
        timid = prfmoo.explore(scenario, methods="exact", points=20, rule="safest").prices()
        result = prfmoo.explore(
            scenario,
            methods="nsga2,exact",
            evaluations=600,
            points=30,
            at_least={"revenue": 4500},
            compare={"timid": timid},
        )
    assert result.plans.nlargest(1, "profit_p10")["revenue"].item() < 4500
    return result


def test_the_safest_pick_is_pythons_under_limits_on_risk(open_page, risky):
    page = open_page(risky, fragment=f'#explore&pins=["{risky.pick()["plan"]}"]')
    plans = risky.plans
    assert AWKWARD_LINE in page.locator("#risk code").all_text_contents()
    assert f"High-grade yield, {AWKWARD_NAMES[0]}" in page.locator("#risk th").all_text_contents()
    expect(page.locator(".cards")).to_contain_text(f"{risky.pick()['loss_chance']:.1%}")
    page.get_by_label("Pick by").select_option("safest")
    expect(page.locator("#rule-meaning")).to_contain_text("among the plans at hand")
    safest = risky.pick("safest")
    expect_pick(page, safest["plan"])
    go_to(page, "Plan in detail")
    page.get_by_role("button", name="Pin to compare").click()
    change = 100 * (safest["loss_chance"] - risky.pick()["loss_chance"])
    expect(page.locator("#pins tr", has_text="Loss chance")).to_contain_text(
        f"{safest['loss_chance']:.1%}{change:+.1f} points".replace("-", "−")
    )

    go_to(page, "Explore")
    page.get_by_role("checkbox", name="Exact front").uncheck()
    type_in(page, "Loss chance at most", "35%")
    type_in(page, "Mean profit at least", "1000")
    limits = {"at_most": {"loss_chance": 0.35}, "at_least": {"profit_mean": 1000}}
    limited = risky.pick("safest", **limits)
    assert limited["plan"] != safest["plan"]
    expect_pick(page, limited["plan"])
    expect(page.locator("#plans tr.chosen")).to_contain_text(f"{limited['loss_chance']:.1%}")
    command = shlex.split(page.locator("#command").text_content())
    assert [word for word in command if word.startswith("--at-")] == ["--at-least"]
    assert command[-1] == "revenue=4500"
    expect(page.locator("#command-omits")).to_contain_text("loss chance at most 35%")

    page.get_by_role("checkbox", name="NSGA-II").check()
    page.get_by_role("checkbox", name="Exact front").check()
    left = plans.query("loss_chance <= 0.35 and profit_mean >= 1000").reset_index(drop=True)
    downloaded = pd.read_csv(download(page, "Download these plans"), dtype=left.dtypes.to_dict())
    pd.testing.assert_frame_equal(downloaded, left)

    type_in(page, "Loss chance at most", "1")
    expect_count(page, 0)
    page.go_back()
    expect(page.get_by_label("Loss chance at most")).to_have_value("35")
    assert setting(page, "limits")["loss_chance"] == [None, 0.35]


def test_a_thinned_page_keeps_the_safest_plan_and_offers_it(risky, monkeypatch):
    monkeypatch.setattr(payload, "_MOST_PLANS", 1)
    run = record_of(risky)
    offered = {other.title: other.plan for other in alternatives(run, payload.shown_plans(run))}
    assert offered["Safest"] == risky.pick("safest")["plan"]


def test_a_figure_takes_risk_only_with_uncertainty(risky, result):
    drawn = prfmoo.figure(risky, x="loss_chance", y="profit_p10", losses=True)
    exact = next(trace for trace in drawn.data if trace.name == "Exact front")
    assert list(exact.x) == risky.plans.query("method == 'exact'")["loss_chance"].tolist()
    assert drawn.layout.xaxis.tickformat.endswith("%")
    assert "[uncertainty]" in faults_of(prfmoo.figure, result, x="loss_chance")
    assert "[uncertainty]" in faults_of(prfmoo.figure, result, "parallel", colour="profit_p10")
