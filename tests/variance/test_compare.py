"""Two runs side by side, and the commands and the page that a review shares with that."""

import json

import pytest
from support import CRITERIA, FIXTURES, PART, flowed, shop
from typer.testing import CliRunner

import prfmoo
from prfmoo.cli.app import app
from prfmoo.cli.assignments import with_changes

BEST = {"methods": ["exact"], "points": 1}
NAME = "</td><b>x\\"
# 1,000 parts a period, prepared at 1. At 6 a thousand sell, at 4 half as many again.
CURVE = {"name": NAME, "preparation_cost": 1, "high_grade_intercept": 2500, "high_grade_slope": 250}
SHOP = shop(CURVE, periods=["Jan", "Feb"])


@pytest.fixture(scope="module")
def base():
    return prfmoo.explore(SHOP, **BEST)


@pytest.fixture(scope="module")
def folder(base, tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    base.save(folder / "base")
    more = SHOP.changed({"product.passive_returns": 1200})
    prfmoo.explore(more, rule="profit", at_least={"profit": 5}, **BEST).save(folder / "more")
    rows = [{"period": "Jan", "item": NAME, "grade": "high_grade", "price": 5}]
    prfmoo.save_scenario(SHOP.changed({"actuals": rows}), folder / "january.toml")
    return folder


@pytest.fixture
def command(folder, monkeypatch):
    monkeypatch.chdir(folder)
    return lambda *words: CliRunner().invoke(app, words, catch_exceptions=False)


def test_more_arrivals_sell_at_a_lower_price(command):
    variance = json.loads(command("compare", "base", "more", "--json").stdout)
    assert [list(change.values()) for change in variance["changes"]] == [
        ["product.passive_returns", 1000, 1200],
        ["rule", "weighted-sum", "profit"],
        ["at_least.profit", None, 5],
    ]
    profits = [variance[side]["profit"] for side in ("before", "after")]
    assert profits == pytest.approx([2 * 1000 * 5, 2 * 1200 * 4.2])
    assert {row["cause"]: row["effect"] for row in variance["causes"]} == pytest.approx(
        {"arrivals": 2 * 200 * 5, "price": 2 * 1200 * -0.8}
    )
    assert [row["after"] for row in variance["prices"]] == pytest.approx([5.2, 5.2], abs=1e-4)


def test_noise_in_a_currency_of_large_figures_is_no_difference():
    part = {"high_grade_price": -5219, "holding_cost": 1300, "preparation_cost": 5e4}
    first = shop(part, periods=["Jan", "Feb"])
    rows = [{"period": "Jan", "item": "Part", "grade": "high_grade", "stock": 0.002}]
    runs = (
        prfmoo.explore(scenario, **BEST) for scenario in (first, first.changed({"actuals": rows}))
    )
    assert "the same as the first" in repr(prfmoo.compare(*runs))


def test_a_higher_score_with_less_profit_is_said_with_the_runs_names(command, folder):
    # A part sells at 5 and is prepared at 6, which counts half. 100 more hours make 100 more.
    part = {"high_grade_price": 5, "preparation_cost": 6, "uses": {"bench": 1}}
    weights = dict.fromkeys(CRITERIA, 2) | {"preparation_cost": 1}
    for name, hours in (("few", 100), ("many", 200)):
        bench = [{"name": "bench", "available": hours}]
        scenario = shop(part, routing="free", resources=bench, preferences={"weights": weights})
        prfmoo.explore(scenario, **BEST).save(folder / name)
    said = flowed(command("compare", "few", "many").stdout)
    assert "The second plan (many) earns -$200.00, $100.00 less than the -$100.00 of" in said
    assert "the first (few). The score rose by 30.77, but the weights chose less profit." in said
    assert "The highest profit to be had is the same." in said


def test_a_what_if_says_when_follow_takes_it_back_or_differs():
    rows = [{"period": "Jan", "item": "Unit", "grade": "acquisition", "arrived": 900}]
    usual = SHOP.changed({"actuals": rows, "follow": 0.5})
    with pytest.warns(prfmoo.PrfmooWarning, match="takes back about 50% of the change to returns"):
        busy = with_changes(usual, ["product.passive_returns=+20%"])
    first, second, plain_first, plain_second = (
        prfmoo.explore(scenario.changed({"follow": follow}), **BEST)
        for follow in (0.5, 0)
        for scenario in (usual, busy)
    )
    assert "takes back" in prfmoo.compare(first, second).notes[0]
    assert "follow = 0.5 and the second 0" in prfmoo.compare(first, plain_second).notes[0]
    alike = prfmoo.compare(plain_first, plain_second)
    assert (alike.causes["effect"].sum(), alike.notes) == (pytest.approx(1200 * 4.2 - 5000), [])


def test_other_periods_are_left_out_and_other_items_count_in_full(base):
    lid = PART | {"name": "Lid", "high_grade_price": 2}
    parts = [*SHOP.to_dict()["components"], lid]
    later = SHOP.changed({"periods": ["Feb", "Mar", "Jan"], "components": parts})
    variance = prfmoo.compare(prfmoo.explore(later.changed({"horizon": 2}), **BEST), base)
    assert variance.by_period.round(2).to_numpy().tolist() == [["Feb", 7000, 5000]]
    assert variance.causes.round(2).to_numpy().tolist() == [["Lid", "volume", -2000]]
    assert variance.notes[:2] == [
        "Left out: Mar (only in the first run).",
        "Left out: Jan (only in the second run).",
    ]
    assert "only one side has (Lid)" in variance.notes[2]
    assert variance.changes["path"].tolist() == ["components.Lid", "periods", "horizon"]


def test_runs_of_released_formats_compare_at_their_saved_profits():
    folders = [FIXTURES / f"run-format-{name}" for name in ("2", "3")]
    variance = prfmoo.compare(*folders)
    before, after = (prfmoo.load_result(folder).pick()["profit"] for folder in folders)
    assert variance.causes["effect"].sum() == pytest.approx(after - before)
    paper = FIXTURES / "run-format-1"
    assert "the same as the first" in prfmoo.compare(paper, paper)._repr_html_()
    with pytest.raises(prfmoo.InputError, match="share no period"):
        prfmoo.compare(paper, folders[0])


def test_the_review_has_a_bridge_and_keeps_names_as_text(command, folder):
    said = command("review", "base", "january.toml").stdout
    assert "Profit was $4,000, $1,000 less than the $5,000 planned." in said
    assert f"{NAME}  price  -$1,000" in said
    page = (folder / "prfmoo-review.html").read_text(encoding="utf-8")
    assert "&lt;/td&gt;&lt;b&gt;x" in page
    assert NAME not in page
    assert "margin-left: 25.0%; width: 75.0%" in page  # 4,000 to 5,000, on a scale from 3,667
    variance = json.loads(command("review", "base", "january.toml", "--json").stdout)
    assert variance["actual"]["revenue"] - variance["planned"]["revenue"] == pytest.approx(-1000)


@pytest.mark.usefixtures("small_reference")
def test_one_change_to_many_items_is_one_row(paper):
    dearer = paper.changed({"components.*.disposal_cost": lambda cost: 1.5 * cost})
    variance = prfmoo.compare(*(prfmoo.explore(scenario, **BEST) for scenario in (paper, dearer)))
    assert len(variance.changes) == 8
    assert "<td>disposal_cost of 8 components</td><td></td><td>+50%</td>" in variance._repr_html_()


def test_the_page_replaces_no_file_of_the_users(command, folder):
    before = (folder / "january.toml").read_bytes()
    done = command("compare", "base", "more", "--out", "january.toml")
    assert (done.exit_code, (folder / "january.toml").read_bytes()) == (2, before)
    assert "would be replaced" in done.stderr
