"""Requirements and limits that no plan meets are refused with a way out. All data is invented."""

import re
import shlex

import pytest
from support import PART, PLAIN, faults_of, optima
from typer.testing import CliRunner

import prfmoo
from prfmoo.cli.app import app

BEST_PLAN = ["--methods", "exact", "--points", "1"]


def shop(*requirements, money=1, **part):
    """Three months with 60, 30 and 60 parts, and a demand of 100 − price in each."""
    market = {"high_grade_intercept": 100, "high_grade_slope": 1 / money, "stock_limit": 0}
    product = {"passive_returns": [60, 30, 60], "returns_per_price": 0, "contents": {"Part": 1}}
    component = {f: v for f, v in (PART | market | part).items() if f != "multiplicity"}
    subject = {"item": "Part", "grade": "high_grade"}
    return prfmoo.Scenario.from_dict(
        {
            "routing": "free",
            "periods": ["Jan", "Feb", "Mar"],
            "products": [PLAIN | product],
            "components": [component],
            "requirements": [
                rule if rule["on"] == "recovery_rate" else subject | rule for rule in requirements
            ],
        }
    )


def options_of(message):
    return shlex.split(message.splitlines()[-1])[1::2]


CONTRACT = {"name": "a deal", "on": "sold", "at_least": 42.5}
RATE = {"name": "law", "on": "recovery_rate", "at_least": 0.6}


@pytest.mark.parametrize("money", [1e-4, 1, 1e6])
def test_a_step_is_loosened_in_the_period_that_needs_it_in_any_unit(money):
    # January's price is at most 45 + 10, and February's 30 parts need a price of 70.
    step = {"name": "calm", "on": "price", "max_step": 10 * money, "start": 45 * money}
    message = faults_of(prfmoo.exact_front, shop(step, money=money))
    assert "requirement 'calm': no plan meets this in Feb" in message
    (option,) = options_of(message)
    steps = [float(text) / money for text in re.findall(r"[\d.]+", option.partition("=")[2])]
    assert steps == pytest.approx([10, 15, 10], abs=0.011)


def test_a_hold_is_shortened():
    held = {"name": "flat", "on": "price", "hold": 3}
    message = faults_of(prfmoo.exact_front, shop(held, CONTRACT | {"at_least": [50, 0, 0]}))
    assert "no plan meets these together in Feb" in message
    assert options_of(message) == ["requirements.flat.hold=1"]


def test_the_printed_options_run_even_if_several_requirements_fail_apart(tmp_path):
    # A part is half of its product's weight, and a third of the parts are scrap that nobody buys.
    scenario = shop(CONTRACT, RATE | {"at_least": 0.9}, high_grade_yield=2 / 3)
    prfmoo.save_scenario(scenario, path := tmp_path / "shop.toml")
    command = ["run", str(path), *BEST_PLAN, "--out", str(tmp_path / "run")]
    earlier = ["--set", "requirements.law.at_least=0.95"]
    refusal = CliRunner().invoke(app, [*command, *earlier])
    assert refusal.exit_code == 2
    rate, contract = options_of(refusal.output)
    assert float(rate.partition("=")[2]) == pytest.approx(1 - 1 / 6, abs=0.001)
    amounts = re.findall(r"[\d.]+", contract.partition("=")[2])
    assert list(map(float, amounts)) == pytest.approx([40, 20, 40], abs=0.11)
    pasted = shlex.split(refusal.output.splitlines()[-1])
    assert CliRunner().invoke(app, [*command, *earlier, *pasted]).exit_code == 0


def test_a_limit_just_out_of_reach_gets_the_nearest_that_can_be_met(paper):
    scenario = paper.changed({"demand_curve": "exponential"})
    asked = {"methods": "exact", "points": 1}
    message = faults_of(prfmoo.explore, scenario, at_least={"profit": 7794.54}, **asked)
    assert "The nearest that one does is profit at least $7,794.53" in message
    assert prfmoo.explore(scenario, at_least={"profit": 7794.53}, **asked).pick()["feasible"]


def test_a_vast_figure_for_no_limit_changes_no_plan():
    def crew_bound(returns):
        return shop(CONTRACT | {"at_least": 20}).changed(
            {
                "products.Unit.passive_returns": returns,
                "products.Unit.disassembly_cost": 10,
                "resources": [{"name": "crew", "available": 35}],
                "products.Unit.uses.crew": 1,
            }
        )

    # The crew makes 35 parts a month, which fetch 65 each and cost 10.
    assert optima(crew_bound(999_999_999))[1]["profit"] == pytest.approx(3 * 35 * 55, rel=1e-8)
