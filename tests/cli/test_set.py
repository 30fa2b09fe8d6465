"""--set changes the scenario that a command works on."""

import json

import pytest
from support import faults_of

import prfmoo
from prfmoo.cli.pairs import with_changes


@pytest.mark.parametrize(
    ("field", "text", "value"),
    [
        ("passive_returns", "+10%", (770, 616, 572, 594, 550, 528)),
        ("sorting_yield", "-10%", 0.81),
        ("sorting_yield", "80%", 0.8),
        ("threshold_price", "-5", -5),
        ("max_price", "None", None),
        ("routing", "fixed", "fixed"),
        ("name", "2025", "2025"),
    ],
)
def test_a_value_is_a_number_a_word_none_or_a_relative_change(recycler, field, text, value):
    odd = recycler.changed({"products.Toaster.name": "No. 1=2", "uncertainty": None})
    changed = with_changes(odd, [f"products.No. 1=2.{field} = {text}"])
    assert getattr(changed.products[3], field) == value


@pytest.mark.parametrize(
    ("pairs", "words"),
    [
        (["products.Toaster.weight"], "needs a path and a value"),
        (["products.Toaster.weight=+5"], "Write 5 to set it, or +5% to raise it"),
        (["products.Toaster.weight=80%"], "write +80% or -80%"),
        (["products.Toaster.weight=-5"], "--set, product 4 (Toaster), weight: -5 is negative"),
        (["products.Toster.weight=5"], "Did you mean 'Toaster'?"),
        (["routing=+5%"], "is 'free', which a percentage cannot change"),
        (["horizon=2", "horizon=3"], "is given twice"),
    ],
)
def test_a_change_that_is_unclear_or_wrong_is_refused(recycler, pairs, words):
    assert words in faults_of(with_changes, recycler, pairs)


@pytest.mark.usefixtures("small_reference")
def test_a_run_keeps_the_changed_scenario_and_its_page_repeats_the_change(command, tmp_path):
    change = "components.*.disposal_cost=+100%"
    command("run", "--set", change, "--methods", "exact", "--points", 1, "--out", "dear")
    costs = [part.disposal_cost for part in prfmoo.load_result("dear").scenario.components]
    assert costs == [2 * part.disposal_cost for part in prfmoo.example().components]
    page = (tmp_path / "dear" / "report.html").read_text(encoding="utf-8")
    assert f'"scenarioChanges":["\\u0027{change}\\u0027"]' in page

    command("init", "pc.toml")
    free = ("--set", "product.sorting_cost=2", "--set", "product.passive_returns=7", "--json")
    done = command("evaluate", "pc.toml", "dear/prices.csv", *free)
    assert json.loads(done.stdout)["sorting_cost"] == 14
