"""Criteria, factors, objectives and fixed costs in workbooks, tables, DataFrames and paths."""

import openpyxl
import pandas as pd
import pytest
import tomli_w
from lamps import saved, with_warnings
from support import FIXTURES, faults_of

import prfmoo
from prfmoo.cli.assignments import with_changes

MIXERS = prfmoo.load_scenario(FIXTURES / "scenario-format-4.toml")
FACTORS = [1.5, 0.3, -0.8, -0.1, (-0.06, -0.04), 1]
PAIR = {"criteria": ["revenue", "disposal_cost"], "comparisons": [[1, 3], ["", 1]]}


@pytest.fixture
def book():
    return openpyxl.load_workbook(FIXTURES / "scenario-format-4.xlsx")


def test_the_files_of_format_4_still_load():
    assert with_warnings(prfmoo.load_scenario, FIXTURES / "scenario-format-4.xlsx") == (MIXERS, "")
    assert [row.factor for row in MIXERS.factors] == FACTORS
    assert MIXERS.resources[0].fixed_cost == (20, 25)
    weights = {"profit": 4 / 7, "carbon_avoided": 2 / 7, "landfill": 1 / 7}
    assert MIXERS.weights == pytest.approx(weights)


@pytest.mark.parametrize(
    "changes",
    [
        {"preferences.weights": {"profit": 1, "landfill": 3, "carbon_avoided": 0, "revenue": 2}},
        {"objectives": None, "preferences": PAIR},
        {
            "preferences": {
                "criteria": ["landfill", "profit"],
                "group": {"A": PAIR["comparisons"], "B": [[1, 0.2], [5, 1]]},
            }
        },
        {"factors": lambda rows: [*rows, rows[4] | {"factor": 2}, rows[4] | {"factor": [3, 4]}]},
    ],
)
def test_a_scenario_reads_back_equal(tmp_path, changes):
    scenario = MIXERS.changed(changes)
    for path in (tmp_path / "s.toml", tmp_path / "s.xlsx"):
        prfmoo.save_scenario(scenario, path)
        assert with_warnings(prfmoo.load_scenario, path) == (scenario, "")


def test_a_weight_on_profit_needs_format_4(paper):
    assert paper.changed({"preferences.weights": {"profit": 1, "disposal_cost": 2}}).format == 4


def test_tables_may_be_files_or_dataframes(tmp_path):
    data = MIXERS.to_dict()
    frames = {section: pd.DataFrame(data[section]) for section in ("criteria", "factors")}
    judged = data["preferences"]
    matrix = pd.DataFrame(judged["comparisons"], judged["criteria"], judged["criteria"])
    group = {"group": {"A": matrix, "B": matrix.iloc[::-1, ::-1]}}
    assert prfmoo.Scenario.from_dict(data | frames) == MIXERS
    assert MIXERS.weights == pytest.approx(
        prfmoo.Scenario.from_dict(data | {"preferences": group}).weights
    )

    frames["factors"].loc[4, "factor"] = None
    files = {
        name: saved(frame.to_csv() + ",,,,-\n", tmp_path, name).name
        for name, frame in frames.items()
    }
    months = 'item,field,Jan,Feb\n"Carbon avoided: used, shredder",factor,-0.06,-0.04\n'
    files["by_period"] = saved(months, tmp_path, "months").name
    files["preferences"] = {"comparisons": saved(matrix.to_csv(), tmp_path, "matrix").name}
    (tmp_path / "s.toml").write_text(tomli_w.dumps(data | files), encoding="utf-8")
    assert prfmoo.load_scenario(tmp_path / "s.toml") == MIXERS


@pytest.mark.parametrize(
    ("sheet", "old", "new", "message"),
    [
        (
            "settings",
            "profit, carbon_avoided, landfill",
            "profit, landfil",
            "row 11, objectives: 'landfil' is no criterion. Did you mean 'landfill'?",
        ),
        (
            "settings",
            "profit, carbon_avoided, landfill",
            "profit",
            "row 11, objectives: names only profit",
        ),
        ("criteria", "landfill", "score", "row 3 (score), name: 'score' is the name of a column"),
        ("criteria", "landfill", "Total", "row 3 (Total), name: 'Total' would be taken for a"),
        ("criteria", "worth", "wroth", "row 1: 'wroth' is not a field. Did you mean 'worth'?"),
        ("factors", "Steel", "Foam", "row 2 (carbon_avoided, Foam), item: 'Foam' is disposable"),
        (
            "by period",
            "carbon_avoided used shredder",
            "shredder",
            "row 5 (shredder): is not the criterion, on, item and grade",
        ),
    ],
)
def test_a_fault_in_a_workbook_names_its_cell(book, reload, sheet, old, new, message):
    next(cell for row in book[sheet] for cell in row if cell.value == old).value = new
    assert f"sheet {sheet}, {message}" in faults_of(reload, book)


def test_a_weight_of_no_criterion_names_its_row(book, reload):
    del book["comparisons"]
    book["settings"].append(["weights: carbon", 2])
    assert "row 16, preferences.weights.carbon: 'carbon' is no criterion" in faults_of(reload, book)


def test_an_older_workbook_keeps_its_own_sheets_rows_and_columns(general, reload):
    expected = reload(general)
    for title in ("Criteria", "Factors"):
        general.create_sheet(title).append(["name", "better", "criterion", "on"])
    general["settings"].append(["Objectives", "Grow by a tenth"])
    column = general["resources"].max_column + 1
    general["resources"].cell(1, column, "Fixed cost")
    general["resources"].cell(2, column, 900)
    scenario, said = with_warnings(reload, general)
    assert scenario == expected
    assert said.count("format of 4") == 3
    assert "to have fixed_cost read, set the format to 4" in said


@pytest.mark.parametrize(
    ("path", "rows"),
    [
        ("*", [0, 1, 2, 3, 4, 5]),
        ("landfill.*", [5]),
        ("carbon_avoided.mixer", [2, 3]),
        ("*.Mixer.bought", [2]),
        ("carbon_avoided.*.scrap", [1]),
    ],
)
def test_a_path_names_some_factors(path, rows):
    changed = MIXERS.changed({f"factors.{path}.factor": 7})
    assert [at for at, row in enumerate(changed.factors) if row.factor == 7] == rows


def test_set_reaches_the_new_fields():
    sets = ["objectives=profit,landfill", "preferences.comparisons.landfill.profit=3"]
    sets += ["criteria.landfill.worth=+50%", "resources.shredder.fixed_cost+=5"]
    changed = with_changes(MIXERS, sets)
    assert changed.weights == pytest.approx({"profit": 0.25, "landfill": 0.75})
    assert (changed.criteria[1].worth, changed.resources[0].fixed_cost) == (0.3, (25, 30))
    changed = with_changes(MIXERS, ["preferences=none", "preferences.weights.landfill=4", sets[0]])
    assert changed.weights == {"profit": 0.2, "landfill": 0.8}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"factors.landfill.Foam.factor": 2}, "no factor of landfill is on 'Foam'"),
        ({"uncertainty.criteria.landfill.worth": 0.1}, "cannot turn out otherwise"),
    ],
)
def test_a_path_that_names_no_such_figure_is_refused(changes, message):
    assert message in faults_of(MIXERS.changed, changes)
