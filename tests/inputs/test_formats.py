"""Files of each released format keep their meaning."""

import json

import openpyxl
import pytest
from support import FIXTURES, ROOT

import prfmoo


@pytest.mark.parametrize("suffix", ["toml", "xlsx"])
def test_a_format_1_scenario_gives_the_data_that_its_release_gave(suffix, recwarn):
    data = prfmoo.load_scenario(FIXTURES / f"scenario-format-1.{suffix}").to_dict()
    # As text, so that the order of the keys counts too.
    assert json.dumps(data) == (FIXTURES / "scenario-format-1.json").read_text().strip()
    assert not recwarn.list


@pytest.mark.parametrize("suffix", ["toml", "xlsx"])
def test_a_format_2_scenario_opens_to_its_figures(suffix, recwarn):
    scenario = prfmoo.load_scenario(FIXTURES / f"scenario-format-2.{suffix}")
    (mixer, fan), (motor, steel, _) = scenario.products, scenario.components
    assert (scenario.periods, scenario.routing) == (("Jan", "Feb", "Mar"), "free")
    assert [own.available for own in scenario.resources] == [(60, 40, 60), 25]
    assert (mixer.passive_returns, mixer.threshold_price) == ((120, 90, 100), 1.5)
    assert mixer.contents == {"Motor": 1, "Steel": 2.25, "Foam": 0.1}
    assert tuple(dict(fan.contents["Motor"]).values()) == (2, 0.5, 0.4)
    assert (fan.routing, fan.uses) == ("fixed", {"bench": 0.1})
    assert (motor.high_grade_volume, motor.high_grade_elasticity) == ((50, 55, 70), -1.5)
    assert (motor.high_grade_stock, motor.as_is_stock, motor.stock_limit) == (10, 4, 30)
    assert (motor.uses, motor.as_is_uses) == ({"test rig": 0.3}, {"test rig": 0.05})
    assert (steel.high_grade_price, steel.scrap_volume) == ((0.2, 0.22, 0.3), 10)
    assert scenario == prfmoo.load_scenario(FIXTURES / "scenario-format-2.toml")
    assert not recwarn.list


@pytest.mark.parametrize("suffix", ["toml", "xlsx"])
def test_a_format_2_scenario_opens_to_its_uncertainty_and_prices_seen(suffix, recwarn):
    scenario = prfmoo.load_scenario(FIXTURES / f"scenario-format-2-risk.{suffix}")
    assert scenario.uncertainty == {
        "products.*.passive_returns": 0.15,
        "resources.test rig.available": 0.05,
    }
    assert [tuple(dict(own).values()) for own in scenario.prices_seen] == [
        ("Motor", "high_grade", 5, 40.5)
    ]
    assert not recwarn.list


def test_a_short_scenario_is_written_without_products_or_contents(paper, tmp_path, recwarn):
    prfmoo.save_scenario(paper, tmp_path / "s.xlsx")
    titles = ["settings", "components", "resources", "by period", "uncertainty", "comparisons"]
    assert openpyxl.load_workbook(tmp_path / "s.xlsx").sheetnames == [*titles, "guide"]
    assert prfmoo.load_scenario(tmp_path / "s.xlsx").format == 1
    assert not recwarn.list


def test_the_scenario_in_the_manual_opens(tmp_path, recwarn):
    manual = (ROOT / "docs" / "scenarios.md").read_text(encoding="utf-8")
    (tmp_path / "s.toml").write_text(manual.split("```toml")[1].split("```")[0])
    assert prfmoo.load_scenario(tmp_path / "s.toml").products[0].contents == {"Steel": 2.25}
    assert not recwarn.list


def test_a_workbook_of_format_1_may_have_its_own_uses_for_later_names(paper, tmp_path):
    book = openpyxl.load_workbook(FIXTURES / "scenario-format-1.xlsx")
    for row in (("periods", 12), ("routing", "by truck")):
        book["settings"].append(row)
    sheet = book["components"]
    for title in ("high_grade_price", "stock limits"):
        sheet.cell(2, sheet.max_column + 1, 17.5)
        sheet.cell(1, sheet.max_column, title)
    book.create_sheet("resources").append(("name", "available"))
    book["resources"].append(("forklift", "Mondays"))
    book.save(tmp_path / "old.xlsx")
    with pytest.warns(
        prfmoo.PrfmooWarning, match="to have high_grade_price read, set the format to 2"
    ):
        assert prfmoo.load_scenario(tmp_path / "old.xlsx") == paper
