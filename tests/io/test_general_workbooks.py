"""Workbooks with several products, as analysts edit them."""

from datetime import datetime

import openpyxl
import pytest
from support import FIXTURES, faults_of

import prfmoo

SOURCE = FIXTURES / "scenario-format-2.xlsx"


@pytest.fixture(scope="module")
def general():
    return prfmoo.load_scenario(SOURCE)


@pytest.fixture
def book():
    return openpyxl.load_workbook(SOURCE)


@pytest.fixture
def load(book, tmp_path):
    def load():
        book.save(tmp_path / "f.xlsx")
        return prfmoo.load_scenario(tmp_path / "f.xlsx")

    return load


@pytest.mark.parametrize(
    ("header", "periods"),
    [
        ([datetime(2027, month, 1) for month in (1, 2, 3)], ("Jan 2027", "Feb 2027", "Mar 2027")),
        (
            [datetime(2027, 2, day) for day in (1, 8, 15)],
            ("2027-02-01", "2027-02-08", "2027-02-15"),
        ),
        ([2027, 2028, 2029], ("2027", "2028", "2029")),
    ],
)
def test_dates_and_numbers_in_the_header_name_periods(book, load, general, header, periods):
    for column, value in enumerate(header, start=3):
        book["by period"].cell(2, column, value)
    assert load() == general.changed({"periods": periods})


def test_a_period_that_is_an_uncalculated_formula_is_refused(book, load):
    book["by period"]["D2"] = "=C2+1"
    assert "sheet by period, row 2, column 4: is a formula" in faults_of(load)


def test_a_figure_typed_over_by_period_is_refused_with_both_places(book, load):
    book["products"]["C2"] = 100
    message = faults_of(load)
    assert "sheet by period, row 3 (Mixer), passive_returns: is also given in" in message
    assert "sheet products, row 2 (Mixer), passive_returns" in message


def test_titles_that_share_words_are_told_apart(book, load, general, recwarn):
    book["contents"].title = "Component contents"
    book["components"].title = "Product components"
    book["by period"].title = "Products by period"
    book["products"].title = "Product list"
    assert load() == general
    assert not recwarn.list


def test_figures_by_period_may_be_on_several_sheets(book, load, general):
    rows = list(book["by period"].values)
    book["by period"].delete_rows(len(rows))
    book.create_sheet("hours by period").append(rows[1])
    book["hours by period"].append(rows[-1])
    assert load() == general


def test_of_two_sheets_of_contents_the_one_read_is_named(book, load, general):
    book.copy_worksheet(book["contents"])["B2"] = 9
    with pytest.warns(prfmoo.PrfmooWarning, match="only 'contents' was read"):
        assert load() == general


def test_a_workbook_cannot_have_both_forms(book, load):
    book["settings"].append(["product.name", "Kettle"])
    assert "sheet products: cannot stand beside the product in settings" in faults_of(load)


def test_a_toml_file_may_take_its_tables_from_one_workbook(general, tmp_path):
    (tmp_path / "f.xlsx").write_bytes(SOURCE.read_bytes())
    settings = SOURCE.with_suffix(".toml").read_text(encoding="utf-8").split("[[resources]]")[0]
    tables = ("resources", "products", "components", "contents", "own_yields", "by_period")
    named = "".join(f'{table} = "f.xlsx"\n' for table in tables)
    (tmp_path / "s.toml").write_text(named + settings, encoding="utf-8")
    assert prfmoo.load_scenario(tmp_path / "s.toml") == general
