"""The table of uncertainty."""

import pytest
from lamps import PARTS, SETTINGS, saved, with_warnings
from support import faults_of

import prfmoo


@pytest.fixture
def lines_of(tmp_path):
    def lines_of(table):
        saved(PARTS, tmp_path, "parts")
        saved(table, tmp_path, "doubts")
        head = 'components = "parts.csv"\nuncertainty = "doubts.csv"\n'
        (tmp_path / "s.toml").write_text(head + SETTINGS)
        return prfmoo.load_scenario(tmp_path / "s.toml").uncertainty

    return lines_of


@pytest.mark.parametrize(
    "table",
    [
        "path,uncertainty\nproduct.passive_returns,0.15",
        "Figure;SD;Notes\nproduct.passive_returns;15%;as last year",
        "path,uncertainty (%)\nproduct.passive_returns,15\nTotal,15",
    ],
)
def test_a_line_may_be_written_in_several_ways(lines_of, table):
    assert lines_of(table) == {"product.passive_returns": 0.15}


def test_a_line_without_its_figure_is_named(lines_of):
    lines, warned = with_warnings(lines_of, "path,uncertainty,notes\nproduct.weight,,0.15")
    assert lines is None
    assert "row 2 (product.weight): has no figure" in warned


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("components.Stm.weight,0.1", "row 2 (components.Stm.weight)"),
        ("product.weight,15", "for 15%, write 0.15"),
        ("product.weight,0.1\nproduct.weight,0.2", "row 3 (product.weight): is given twice"),
        ("product.weight,±15%", "Leave out the ±"),
        ("components.Stem.price,0.1", "high_grade_price, as_is_price, scrap_price?"),
        (",0.1", "row 2: names no path"),
    ],
)
def test_a_wrong_line_is_refused_with_its_row(lines_of, rows, cause):
    assert cause in faults_of(lines_of, f"path,uncertainty\n{rows}")


def test_a_path_needs_no_quotes_in_toml(tmp_path):
    saved(PARTS, tmp_path, "parts")
    text = f'components = "parts.csv"\n{SETTINGS}[uncertainty]\nproduct.sorting_cost = 0.2\n'
    (tmp_path / "s.toml").write_text(text)
    assert prfmoo.load_scenario(tmp_path / "s.toml").uncertainty == {"product.sorting_cost": 0.2}
