"""A run's answer fits one screen, whatever the facility."""

import pytest
from rich.cells import cell_len
from support import flowed

import prfmoo
from prfmoo.cli.run_view import show_run
from prfmoo.run.result import record_of
from reference.invented import invented_facility

SEARCHES = ("--evaluations", 100, "--points", 2, "--no-report")
pytestmark = pytest.mark.usefixtures("small_reference")


def height(text, width=80):
    return sum(max(-(-cell_len(line) // width), 1) for line in text.splitlines())


@pytest.fixture(autouse=True)
def _narrow_window(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


def test_the_papers_example_shows_the_verdict_and_every_price(command, tmp_path):
    run = command("run", *SEARCHES, "--xlsx")
    assert (run.exit_code, run.stderr) == (0, "")
    assert height(run.stdout) == len(run.stdout.splitlines()) <= 60
    text = flowed(run.stdout)
    for fact in (
        "at 100 evaluations each",
        "one seed",
        "ga, as the paper ran it prices 4,412",
        "nsga2 levels 100",
        "Profit is $2,458 ($2,455 as listed)",
        "$455 less",
        "PC buy-back $7.54 52.8 $398",
        "24x CD-ROM high grade $78.38",
        "Table 4. These prices earn $2,712",
        *(f"prfmoo-run/{path.name}" for path in (tmp_path / "prfmoo-run").iterdir()),
    ):
        assert fact in text
    assert "more price" not in text


@pytest.mark.parametrize(
    ("size", "name"),
    [((30, 12, 2), "製品" * 40), ((2, 3, 40), "long name " * 18)],
    ids=["wide", "long"],
)
@pytest.mark.usefixtures("few_draws")
def test_a_large_facility_with_long_names_shows_its_largest_prices(command, size, name):
    data = invented_facility(1, *size) | {"uncertainty": {"products.*.passive_returns": 0.1}}
    for number, product in enumerate(data["products"]):
        product["name"] = f"{name}{number}"
    scenario = prfmoo.Scenario.from_dict(data | {"name": name})
    prfmoo.save_scenario(scenario, "s.toml")
    run = command("run", "s.toml", "--methods", "exact", "--points", 1, "--no-report")
    assert height(run.stdout + run.stderr) <= 60
    result = prfmoo.load_result("prfmoo-run")
    first = result.streams().query(f"period == '{scenario.periods[0]}'")
    assert f"{first['price'][(first['price'] * first['sold']).idxmax()]:,.1f}"[:-1] in run.stdout
    for fact in (f"{size[2] - 1} later period", "Returns that arrive, all products", "Files:"):
        assert fact in flowed(run.stdout)


@pytest.mark.usefixtures("no_search_gaps", "few_draws")
def test_many_warnings_and_lists_leave_room_for_the_answer(recycler, tmp_path, capsys, monkeypatch):
    searches = {"methods": ["ga-feasible", "nsga2"], "evaluations": 100}
    today = prfmoo.explore(recycler, **searches).prices()
    run = record_of(prfmoo.explore(recycler, **searches, compare=dict.fromkeys("abcd", today)))
    for width in (50, 80):
        monkeypatch.setenv("COLUMNS", str(width))
        show_run(run, tmp_path, ["prices.csv"], [f"Mind number {n}. " * 12 for n in range(70)])
        out, err = capsys.readouterr()
        assert height(out + err, width) <= 60
        assert f"--verbose prints {70 - err.count('Warning: Mind')} more warnings" in err
        for fact in ("On this seed", "Profit is", "more prices", "eight times in ten", "all 4"):
            assert fact in flowed(out)


def test_a_run_without_a_feasible_plan_says_so(command):
    run = command("run", "--methods", "ga-feasible", *SEARCHES, "--at-least", "profit=2913")
    assert "Recommended: none No plan is recommended" in flowed(run.stdout)
    assert "ga-feasible levels 100 infeasible" in flowed(run.stdout)
    assert "no plan within your limits" in run.stderr
