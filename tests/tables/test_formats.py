"""Files of each released format keep their meaning."""

import json
import tomllib

import openpyxl
import pytest
from lamps import with_warnings
from support import FIXTURES, ROOT, faults_of

import prfmoo

FORMAT_3 = FIXTURES / "scenario-format-3"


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
    assert [resource.available for resource in scenario.resources] == [(60, 40, 60), 25]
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
    assert [tuple(dict(seen).values()) for seen in scenario.prices_seen] == [
        ("Motor", "high_grade", 5, 40.5)
    ]
    assert not recwarn.list


@pytest.mark.parametrize("suffix", ["toml", "xlsx"])
def test_a_format_3_scenario_opens_to_its_figures_and_reads_back_equal(suffix, tmp_path, recwarn):
    scenario = prfmoo.load_scenario(FORMAT_3 / f"scenario.{suffix}")
    typed = tomllib.loads((FORMAT_3 / "scenario.toml").read_text(encoding="utf-8"))
    assert {key: value for key, value in scenario.to_dict().items() if key in typed} == typed
    prfmoo.save_scenario(scenario, tmp_path / f"s.{suffix}")
    assert prfmoo.load_scenario(tmp_path / f"s.{suffix}") == scenario
    assert not recwarn.list


def test_requirements_may_be_a_table_in_peoples_words(tmp_path):
    text = (FORMAT_3 / "scenario.toml").read_text(encoding="utf-8").split("[[requirements]]")[0]
    (tmp_path / "s.toml").write_text(f'requirements = "r.csv"\n{text}', encoding="utf-8")
    rows = "Requirement;On;Item;Grade;Min\nlaw;Recovery rate;;-;84%\noffer;Price;fan;Buy-back;-1,5"
    (tmp_path / "r.csv").write_text(rows)
    assert prfmoo.load_scenario(tmp_path / "s.toml").to_dict()["requirements"] == [
        {"name": "law", "on": "recovery_rate", "at_least": 0.84},
        {"name": "offer", "on": "price", "item": "fan", "grade": "acquisition", "at_least": -1.5},
    ]
    (tmp_path / "r.csv").write_text(rows.replace("-1,5", "5%"))
    message = faults_of(prfmoo.load_scenario, tmp_path / "s.toml")
    assert "(offer), at_least: '5%' is a percentage" in message


def test_a_workbook_of_format_2_may_have_its_own_uses_for_later_names(general, reload):
    expected, sheet = reload(general), general["products"]
    for title in ("holding_cost", "refurbish_uses: bench"):
        sheet.cell(2, sheet.max_column + 1, 17.5)
        sheet.cell(1, sheet.max_column, title)
    general["by period"].append(("Fan", "intake_fee", 1, 2, 3))
    general.create_sheet("Requirements").append(("name", "on"))
    general["Requirements"].append(("gloves", "Mondays"))
    scenario, warnings = with_warnings(reload, general)
    assert scenario == expected
    assert "to have holding_cost, refurbish_uses read, set the format to 3" in warnings
    assert "intake_fee was left out. It needs a format of 3" in warnings
    assert "was not read: it needs a format of 3" in warnings


def test_a_negative_price_needs_a_file_of_format_3(tmp_path):
    text = (FIXTURES / "scenario-format-2.toml").read_text(encoding="utf-8")
    path, text = tmp_path / "s.toml", text.replace("threshold_price = ", "threshold_price = -")
    path.write_text(text, encoding="utf-8")
    assert "set the format to 3" in faults_of(prfmoo.load_scenario, path)
    path.write_text(text.replace("format = 2", "format = 3"), encoding="utf-8")
    assert prfmoo.load_scenario(path).products[0].threshold_price == -1.5


def test_only_the_general_form_is_offered_the_fields_of_format_3(paper, recycler, tmp_path):
    for name, scenario in (("short", paper), ("general", recycler)):
        prfmoo.save_scenario(scenario, tmp_path / f"{name}.toml")
        prfmoo.save_scenario(scenario, tmp_path / f"{name}.xlsx")
        book = openpyxl.load_workbook(tmp_path / f"{name}.xlsx")
        cells = str([list(sheet.values) for sheet in book])
        for text in (cells, (tmp_path / f"{name}.toml").read_text(encoding="utf-8")):
            for field in ("intake_fee", "as_is_closing_value", "extra_cost", "at_least"):
                assert (field in text) == (name == "general")
        assert book["settings"]["B2"].value == {"short": 2, "general": 3}[name]


def test_a_short_scenario_of_format_3_reads_back_equal(tmp_path):
    data = prfmoo.load_scenario(FORMAT_3 / "scenario.toml").to_dict()
    mixer = data.pop("products")[0]
    data["acquisition"] = {"returns_per_price": mixer.pop("returns_per_price")}
    for part, count in zip(data["components"], mixer.pop("contents").values(), strict=True):
        part["multiplicity"] = count
    short = {"product": mixer, "requirements": data["requirements"][1:]}
    scenario = prfmoo.Scenario.from_dict(data | short)
    for path in (tmp_path / "s.toml", tmp_path / "s.xlsx"):
        prfmoo.save_scenario(scenario, path)
        assert prfmoo.load_scenario(path) == scenario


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
