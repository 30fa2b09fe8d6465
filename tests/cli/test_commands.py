import json
import subprocess
import sys

import pytest
from support import (
    AWKWARD_NAMES,
    CRITERIA,
    FIXTURES,
    PAPER_MATRIX,
    PAPER_PRICES,
    PAPER_TOML,
    awkward_scenario,
    flowed,
    snapshot,
)

import prfmoo

QUICK = ("--methods", "nsga2,ga-feasible", "--evaluations", 300)
BEST = ("--methods", "exact", "--points", 1, "--no-report")
pytestmark = pytest.mark.usefixtures("small_reference")


def test_one_seed_gives_the_same_plans_byte_for_byte_in_another_process(command, tmp_path):
    command("run", *QUICK, "--out", "a", "--no-report")
    command("run", *QUICK, "--out", "c", "--no-report", "--seed", 2)
    words = [sys.executable, "-m", "prfmoo", "run", *map(str, QUICK), "--out", "b", "--no-report"]
    subprocess.run(words, check=True, capture_output=True)
    a, b, c = ((tmp_path / name / "plans.csv").read_bytes() for name in "abc")
    assert a == b != c


def test_from_init_to_a_price_list_that_evaluate_reads(command):
    name, exact = "facility.toml", ("--methods", "exact", "--points", 20, "--no-report")
    assert command("init", name, "--example", "e-bike").exit_code == 0
    assert command("init", name).exit_code == 2
    run = command("run", name, *exact, "--rule", "topsis", "--out", "o", "--verbose")
    assert "(derived)" in run.stdout
    assert "depends on max_price" in run.stderr
    figures = json.loads(command("evaluate", name, "o/prices.csv", "--json").stdout)
    assert figures["feasible"] is True
    assert f"€{figures['profit']:,.0f}" in flowed(run.stdout)
    assert command("report", "o").exit_code == 0


def test_the_recycler_runs_from_a_workbook_to_a_list_that_evaluate_finds_feasible(command):
    command("init", "r.xlsx", "--example", "recycler")
    run = command("run", "r.xlsx", *BEST, "--out", "o", "--xlsx", "--verbose")
    assert (run.exit_code, run.stderr) == (0, "")
    text = flowed(run.stdout)
    assert "Leave whole: Toaster" in text
    assert "bench used 320.0 320.0 350.0 270.0" in text
    assert (
        "Toaster taken apart 0.0 0.0 0.0 0.0 0.0 0.0 left whole 630.0 504.0" in text
    )  # 90% of 700
    assert max(map(len, run.stdout.splitlines())) <= 100
    assert "all products 15% -€15,314 +€794 products.*.passive_returns" in text
    read = command("evaluate", "r.xlsx", "o/run.xlsx", "--json")
    figures = json.loads(read.stdout)
    assert (figures["feasible"], read.stderr) == (True, "")
    assert all(row["used"] <= row["available"] for row in figures["resources"])


@pytest.mark.usefixtures("no_margins", "few_draws")
def test_evaluate_names_the_hours_that_a_list_overruns(command, recycler, tmp_path):
    prfmoo.save_scenario(recycler, "r.toml")
    prices = prfmoo.explore(recycler, methods="exact", points=1).prices()
    prices.loc[(prices["item"] == "Toaster") & (prices["period"] == "Apr"), "process"] = [
        100,
        float("nan"),
    ]
    prices.to_csv("p.csv", index=False)
    text = flowed(command("evaluate", "r.toml", "p.csv", "--verbose").stdout)
    assert "but cannot be carried out (more is used than is available)" in text
    assert "bench, Apr more is used than is available 7.9" in text  # 100 toasters at 0.08 hours


def test_weights_and_limits_from_the_command_line(command):
    run = command("run", *BEST, "--at-most", "disposal_cost=$400", "--verbose")
    text = flowed(run.stdout)
    assert "AHP by column-mean" in text
    assert "exact 1,431.35" in text
    assert "Limits that bind: disposal cost at most $400.00" in text
    equal = [word for name in CRITERIA for word in ("--weight", f"{name}=2")]
    assert "Profit is $2,914" in flowed(command("run", *BEST, *equal).stdout)


def test_evaluate_says_how_much_more_and_which_prices(command):
    text = flowed(command("evaluate", PAPER_TOML, PAPER_PRICES).stdout)
    assert text.startswith("These prices earn $2,712: $201 less than the best profit, $2,914.")
    assert "1.44 MB FD, scrap $3.77 $2.52 +$26" in text
    text = flowed(command("evaluate", PAPER_TOML, PAPER_PRICES, "--verbose").stdout)
    assert "forgo $112.73 of revenue" in text
    assert "the best profit is $2,913.52, at $4.60" in text
    assert "10 GB HD high grade $36.49 $35.62" in text  # (120 - 34.52) / 2.4 sells out
    figures = json.loads(command("evaluate", PAPER_TOML, PAPER_PRICES, "--json").stdout)
    assert {*CRITERIA, "profit", "score", "feasible", "revenue_gap"} <= figures.keys()
    assert figures["best_amounts"]["profit"] == figures["profit"]  # there are none to choose
    assert figures["best_profit"] == pytest.approx(2913.52, abs=0.005)
    assert figures["gains"][0]["better_price"] == 2.52


def test_evaluate_names_the_stream_that_makes_a_list_infeasible(command, tmp_path):
    (tmp_path / "p.csv").write_text(PAPER_PRICES.read_text().replace("30.43", "20"))
    run = command("evaluate", PAPER_TOML, "p.csv", "--verbose")
    assert run.exit_code == 0
    assert "not served: Chassis, high grade (45%)" in flowed(run.stdout)
    assert "Chassis high grade lb 20.00 26.54 26.54 0.00 demand is 48.00" in flowed(run.stdout)


def test_weights_prints_a_group_and_warns_on_standard_error(command):
    figures = json.loads(command("weights", PAPER_MATRIX, PAPER_MATRIX, "--json").stdout)
    assert figures["weights"]["revenue"] == pytest.approx(0.3034, abs=5e-5)
    assert [round(person["consistency_ratio"], 4) for person in figures["people"].values()] == [
        0.0931
    ] * 2
    run = command("weights", FIXTURES / "saaty-house.csv", "--method", "eigenvector")
    assert run.exit_code == 0
    assert "Warning: The consistency ratio is 0.169" in run.stderr
    assert "c3 against c7" in run.stdout


def test_of_three_criteria_no_judgement_is_singled_out(command, tmp_path):
    (tmp_path / "m.csv").write_text(",a,b,c\na,1,3,1/3\nb,,1,3\nc,,,1\n")
    assert "each is as much to blame as the others" in command("weights", "m.csv").stderr


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["run", "absent.toml"], "absent.toml: there is no such file"),
        (["run", "bad.toml"], "bad.toml, component 2 (Chassis), high_grade_yield: 95"),
        (["run", PAPER_PRICES], "is a table, not a scenario"),
        (["run", "--methods", "nsga"], "Did you mean 'nsga3'?"),
        (["run", "--points", 10**7], "points: 10,000,000 is not between"),
        (["run", "--evaluations", 0], "evaluations: 0 is not between"),
        (["run", "--at-least", "profit=1e4"], "profit at least $2,913.52"),
        (["run", "--at-most", "disposal_cost"], "needs a name and a figure"),
        (["run", "--at-least", "profit=2,800"], "may mean 2.8 or 2800"),
        (["run", "--weight", "revenu=1"], "--weight: 'revenu' is no criterion"),
        (["run", "--seed", "x"], "--seed"),
        (["run", "--compare", PAPER_MATRIX], "has no header row"),
        (["run", "--out", "bad.toml/x"], "bad.toml: is a file"),
        (["evaluate", PAPER_TOML, "."], "is a folder"),
        (["weights", PAPER_MATRIX, "--method", "mean"], "'mean' is not known"),
        (["report", "."], "holds no summary.json"),
        (["init", "x.ods"], "must end in .xlsx or .toml"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(command, tmp_path, words, named):
    (tmp_path / "bad.toml").write_text(PAPER_TOML.read_text().replace("yield = 0.95", "yield = 95"))
    run = command(*words)
    assert (run.exit_code, run.stdout) == (2, "")
    assert named in run.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["bad.toml"]


def test_an_interrupted_run_leaves_the_earlier_one(command, tmp_path, monkeypatch):
    command("run", *BEST)
    before = snapshot(tmp_path)

    def interrupt(result):
        raise KeyboardInterrupt

    monkeypatch.setattr("prfmoo.report.page.render", interrupt)
    assert command("run", *QUICK).exit_code == 130
    assert snapshot(tmp_path) == before


def test_names_are_printed_as_typed_and_never_as_terminal_codes(command, tmp_path):
    prfmoo.save_scenario(awkward_scenario(), "s.toml")
    printed = command("run", "s.toml", *BEST).stdout
    assert all(name in printed for name in AWKWARD_NAMES)
    assert "\\x1b[2J.toml" in command("run", "\x1b[2J.toml").stderr


def test_help_loads_no_heavy_library():
    words = [sys.executable, "-X", "importtime", "-m", "prfmoo", "--help"]
    run = subprocess.run(words, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "pandas", "plotly", "pydantic", "pymoo", "scipy"}


@pytest.mark.usefixtures("few_draws")
def test_a_run_tells_every_term_and_a_list_is_told_what_it_breaks(command, tmp_path):
    command("init", "it.toml", "--example", "it-refurbisher")
    run = command("run", "it.toml", *BEST, "--verbose")
    for fact in ("of fees", "stores up to 175 cores", "for overtime", "Printer charge 5.20"):
        assert fact in flowed(run.stdout)
    assert "school contract Apr, May, Jun €2,693" in flowed(run.stdout)
    prices = prfmoo.load_result(tmp_path / "prfmoo-run").prices()
    prices.loc[prices["item"] == "Metals", ["process", "sell"]] = 0
    prices.to_csv(tmp_path / "dumping.csv", index=False)
    told = flowed(command("evaluate", "it.toml", "dumping.csv", "--verbose").stdout)
    assert "recovery rate breaks the requirement 'legal recovery rate' 23.99 points" in told
