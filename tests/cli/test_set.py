"""--set changes the scenario that a command works on."""

import json
import shutil
import subprocess

import pytest
from support import faults_of

import prfmoo
from prfmoo.cli.assignments import with_changes
from prfmoo.errors import quoted


@pytest.mark.parametrize(
    ("field", "text", "value"),
    [
        ("passive_returns", "+10%", (770, 616, 572, 594, 550, 528)),
        ("passive_returns", "[6,6, 7.5,1e2,0,670]", (6, 6, 7.5, 100, 0, 670)),
        ("passive_returns", "[1,5; 2;3;4;5;6]", (1.5, 2, 3, 4, 5, 6)),
        ("passive_returns", "1,000,000", 1e6),
        ("passive_returns", "1,5", 1.5),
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
        (["products.Toaster.weight=+5"], "Write =5 to set it, +=5 to add to it"),
        (["products.Toaster.weight=80%"], "write +80% or -80%"),
        (["products.Toaster.weight=-5"], "--set, product 4 (Toaster), weight: -5 is negative"),
        (["products.Toster.weight=5"], "Did you mean 'Toaster'?"),
        (["routing=+5%"], "is 'free', which is no number"),
        (["resources.bench.available=670,670,750"], "Write [670,670,750] for a figure in each"),
        (["resources.bench.available=670 670 750"], "may be one number or a list"),
        (["resources.bench.available=[670,670,750]"], "lists 3 figures, but there are 6 periods"),
        (["products.Toaster.passive_returns+=[1,2]"], "has 6 periods"),
        (["products.Toaster.sorting_yield+=5%"], "To change by a share, write =+5%"),
        (["requirements.rate=none"], "this scenario has no requirements"),
        (["horizon=2", "horizon=3"], "is given twice"),
    ],
)
def test_a_change_that_is_unclear_or_wrong_is_refused(recycler, pairs, words):
    assert words in faults_of(with_changes, recycler, pairs)


@pytest.mark.parametrize(
    ("change", "value"),
    [
        ("+=50", (750, 610, 570, 590, 550, 530)),
        (" -= 0.1", (699.9, 559.9, 519.9, 539.9, 499.9, 479.9)),
        ("+=[0,0,0,0,-5,5]", (700, 560, 520, 540, 495, 485)),
    ],
)
def test_an_amount_is_added_in_each_period(recycler, change, value):
    changed = with_changes(recycler, [f"products.Toaster.passive_returns{change}"])
    assert changed.products[3].passive_returns == value


def test_a_sign_that_ends_a_name_adds_nothing(paper):
    with_tool = paper.changed(
        {"resources": [{"name": "B-", "available": 9}], "product.uses": {"B-": 1}}
    )
    assert with_changes(with_tool, ["product.uses.B-=2"]).product.uses == {"B-": 2}
    assert with_changes(with_tool, ["product.uses.B-+=2"]).product.uses == {"B-": 3}


@pytest.mark.parametrize("name", ["No. 1=2", 'l\'été "A+"', "x.uses.y", "x.hold", "5 $ +", "*"])
def test_a_requirement_of_any_name_is_changed_or_dropped(name):
    scenario = prfmoo.example("it-refurbisher").changed(
        {"requirements.steady laptop price.name": name}
    )
    figures = ["max_step=[10,23.5,10,10,10,10]", "at_least=0.83", "at_most=300", "hold=2"]
    changes = [f"requirements.{name}.{figure}" for figure in (*figures, "start-=2")]
    first, rule, *rest = with_changes(scenario, changes).requirements
    assert (rule.at_least, rule.at_most, rule.hold, rule.start) == (0.83, 300, 2, 240)
    assert rule.max_step == (10, 23.5, 10, 10, 10, 10)
    dropped = with_changes(scenario, [f"requirements.{name}=none"])
    assert dropped.requirements == (first, *rest)
    assert dropped == scenario.changed({f"requirements.{name}": None})


@pytest.mark.parametrize(
    ("argument", "printed"),
    [
        ("runs/may-1.toml", "runs/may-1.toml"),
        ("l'été 2.toml", '"l\'été 2.toml"'),
        ("a.*.b=[1,2]", '"a.*.b=[1,2]"'),
        (r"C:\R&D\5 $ each", r'"C:\R&D\5 $ each"'),
        ('15" screen', '"15"" screen"'),
        ("my runs\\", r'"my runs\\"'),
    ],
)
def test_a_printed_argument_is_quoted_as_windows_takes_it(monkeypatch, argument, printed):
    monkeypatch.setattr("sys.platform", "win32")
    assert quoted(argument) == printed


@pytest.mark.skipif(not shutil.which("sh"), reason="needs sh")
def test_sh_reads_a_printed_argument_back(monkeypatch):
    monkeypatch.setattr("sys.platform", "linux")
    arguments = ["l'été *", '15" $5', "`a`", "a\\", "a\\\\b", "a\\b", "5 $", "a\\$", "~", ""]
    command = "printf '%s\\n' " + " ".join(map(quoted, arguments))
    assert subprocess.check_output(["sh", "-c", command]).decode().splitlines() == arguments


@pytest.mark.usefixtures("small_reference")
def test_a_run_keeps_the_changed_scenario_and_its_page_repeats_the_change(command, tmp_path):
    change = "components.*.disposal_cost=+100%"
    command("run", "--set", change, "--methods", "exact", "--points", 1, "--out", "dear")
    costs = [part.disposal_cost for part in prfmoo.load_result("dear").scenario.components]
    assert costs == [2 * part.disposal_cost for part in prfmoo.example().components]
    page = (tmp_path / "dear" / "report.html").read_text(encoding="utf-8")
    assert f'"scenarioChanges":["\\"{change}\\""]' in page

    command("init", "pc.toml")
    free = ("--set", "product.sorting_cost=2", "--set", "product.passive_returns=7", "--json")
    done = command("evaluate", "pc.toml", "dear/prices.csv", *free)
    assert json.loads(done.stdout)["sorting_cost"] == 14
