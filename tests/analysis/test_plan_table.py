from dataclasses import replace

import pytest
from support import shop

from prfmoo.analysis.plan_table import PlanTable
from prfmoo.analysis.result_tables import products_table
from prfmoo.cli.schedule import show_schedule
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.price_range import bounded_facility
from prfmoo.model.network import LinearMap, Stage


@pytest.fixture(scope="module")
def facility():
    part = {"high_grade_yield": 0.8, "high_grade_price": 5}
    return bounded_facility(shop(part, periods=["Jan", "Feb"]))


def test_a_row_has_its_labels_and_unit_and_an_idle_one_is_hidden(facility):
    frame = PlanTable(facility, solver_for(facility).best_profit.plan).frame()
    rows = frame[frame["period"] == "Feb"].set_index(["item", "grade", "flow"])
    sold = rows.loc["Part", "high_grade", "sold"]
    assert (sold["value"], sold["unit"]) == (pytest.approx(800), facility.scenario.weight_unit)
    assert sold["shown"]
    assert not rows.loc[("Unit", "acquisition", "left_whole"), "shown"]


def test_a_new_stage_of_the_intake_shows_without_a_change_to_any_view(facility, capsys):
    plan = solver_for(facility).best_profit.plan
    cores = facility.intake[0]
    donating = Stage(
        *("donatable", "donated", "kept to donate", "not donated"),
        supply=LinearMap.of("passive", 1),
        shortage="",
        lines=cores.lines,
        free=cores.free,
    )
    generous = replace(facility, intake=(donating, cores))
    assert products_table(generous, plan)["donated"].tolist() == [1000, 1000]
    show_schedule(generous, plan, generous.flows(plan), "")
    assert "donated 1,000.0 1,000.0" in " ".join(capsys.readouterr().out.split())
