"""Scenarios from DataFrames, and how things display."""

import pandas as pd
from support import CRITERIA, awkward_scenario, faults_of

import prfmoo


def test_a_scenario_is_the_same_from_dataframes_with_empty_cells(recycler):
    data = recycler.to_dict()
    data["products"][2]["contents"]["Motor"] = 1
    expected = prfmoo.Scenario.from_dict(data)
    products = pd.DataFrame(data["products"]).set_index("name")
    grid = pd.DataFrame(products.pop("contents").tolist(), products.index)
    products["uses: bench"] = products.pop("uses").str["bench"]
    matrix = pd.DataFrame(data["preferences"]["comparisons"], CRITERIA, CRITERIA)
    matrix.iloc[3, 0] = None
    frames = {
        name: pd.DataFrame(data[name]).convert_dtypes() for name in ("components", "resources")
    }
    frames |= {"products": products, "contents": grid}
    frames["preferences"] = {"method": "eigenvector", "comparisons": matrix[::-1]}
    assert prfmoo.Scenario.from_dict(data | frames) == expected


def test_an_empty_cell_that_is_needed_is_named(paper):
    parts = pd.DataFrame(paper.to_dict()["components"])
    assert (
        prfmoo.Scenario.from_dict(paper.to_dict() | {"components": parts.to_dict("records")})
        == paper
    )
    parts.loc[1, "weight"] = None
    message = faults_of(prfmoo.Scenario.from_dict, paper.to_dict() | {"components": parts})
    assert message.startswith("component 2 (Chassis), weight: is missing")


def test_a_scenario_and_an_evaluation_display_as_short_tables(paper):
    shown = awkward_scenario()._repr_html_()
    assert "&lt;/script&gt;" in shown
    assert "<img" not in shown
    evaluation = prfmoo.evaluate(paper, prfmoo.example_prices())
    for shown in (evaluation._repr_html_(), repr(evaluation)):
        assert "2,712.13" in shown
        assert len(shown) < 1_500
