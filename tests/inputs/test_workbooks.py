"""Scenario workbooks, as analysts edit the template."""

import datetime
import io
import re
import zipfile

import openpyxl
import pytest
from support import faults_of

import prfmoo


@pytest.fixture
def workbook(paper, tmp_path):
    """Edit the template, and load it."""

    def load(edit, patch=lambda xml: xml):
        prfmoo.save_scenario(paper, tmp_path / "clean.xlsx")
        book, buffer = openpyxl.load_workbook(tmp_path / "clean.xlsx"), io.BytesIO()
        edit(book)
        book.save(buffer)
        with zipfile.ZipFile(buffer) as old, zipfile.ZipFile(tmp_path / "f.xlsx", "w") as new:
            for name in old.namelist():
                new.writestr(name, patch(old.read(name).decode()))
        return prfmoo.load_scenario(tmp_path / "f.xlsx")

    return load


def put(sheet, address, value, number_format="General"):
    def edit(book):
        book[sheet][address] = value
        book[sheet][address].number_format = number_format

    return edit


def test_a_formula_gives_its_saved_value(workbook):
    def saved(xml):
        return re.sub(r"<f>1/2</f><v ?/?>(</v>)?", "<f>1/2</f><v>0.5</v>", xml)

    assert workbook(put("components", "D3", "=1/2"), saved).components[1].weight == 0.5


def test_a_workbook_may_have_titles_formats_and_other_sheets(workbook, paper):
    def edit(book):
        book["components"]["E3"].number_format = "0%"
        book["components"].insert_rows(1, 2)
        book["components"]["A1"] = "Our parts"
        book["components"].title = "Components list"
        book.create_sheet("Scratch", 0)["A1"] = "=1/0"

    with pytest.warns(prfmoo.PrfmooWarning, match="sheet Scratch was not read"):
        assert workbook(edit) == paper


def test_a_number_formatted_as_a_code_keeps_its_zeros(workbook):
    assert workbook(put("components", "A3", 7, "000")).components[1].name == "007"


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (
            put("components", "D3", "=1/2"),
            "sheet components, row 3 (Chassis), weight: is a formula",
        ),
        (put("components", "D3", "#DIV/0!"), "weight: holds the error #DIV/0!"),
        (put("components", "K3", "#N/A"), "disposal_limit: holds the error #N/A"),
        (put("components", "D3", True), "weight: True is not a number"),
        (put("settings", "B10", 80), "sheet settings, row 10, product.sorting_yield: 80 is not"),
        (put("settings", "B9", None), "row 9, product.passive_returns: is missing"),
        (put("settings", "A9", "pasive_returns"), "Did you mean 'product.passive_returns'?"),
        (put("settings", "B2", 2), "format: 2 is newer"),
        (put("settings", "B22", 0.5), "has more than one of them"),
        (
            put("comparisons", "D5", datetime.date(2026, 1, 3), "d-mmm"),
            "sheet comparisons, row 5, revenue against preparation_cost: 2026-01-03 is a date.",
        ),
        (lambda book: book.remove(book["components"]), "has no sheet named components"),
        (lambda book: book.remove(book["comparisons"]), "and has neither"),
    ],
)
def test_a_bad_workbook_is_refused_with_sheet_row_and_field(workbook, edit, message):
    assert message in faults_of(workbook, edit)


def test_each_comparisons_sheet_is_one_persons(workbook):
    def edit(book):
        book.copy_worksheet(book["comparisons"]).title = "plant comparisons"
        book["plant comparisons"]["C5"] = "9"

    scenario = workbook(edit)
    weighting = scenario.preferences.weighting()
    agreed = scenario.changed({"preferences.comparisons.revenue.disposal_cost": 2})
    assert agreed.preferences.weighting().matrix[0][1] == pytest.approx(2)
    assert list(weighting.people) == ["comparisons", "plant"]
    assert weighting.matrix[0][1] == pytest.approx(3)
