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


def setting(field, value, column=2):
    def edit(book):
        row = [cell.value for cell in book["settings"]["A"]].index(field) + 1
        book["settings"].cell(row, column).value = value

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
        (
            setting("product.sorting_yield", 80),
            "settings, row 12, product.sorting_yield: 80 is not",
        ),
        (setting("product.passive_returns", None), "row 11, product.passive_returns: is missing"),
        (
            setting("product.passive_returns", "pasive_returns", 1),
            "Did you mean 'product.passive_returns'?",
        ),
        (setting("format", 5), "format: 5 is newer"),
        (setting("preferences.weights.revenue", 0.5), "has more than one of them"),
        (setting("periods", "Jan, Feb"), "periods: belongs in the header of the sheet 'by period'"),
        (
            put("comparisons", "D5", datetime.date(2026, 1, 3), "d-mmm"),
            "sheet comparisons, row 5, revenue against preparation_cost: 2026-01-03 is a date.",
        ),
        (lambda book: book.remove(book["components"]), "has no sheet named components"),
    ],
)
def test_a_bad_workbook_is_refused_with_sheet_row_and_field(workbook, edit, message):
    assert message in faults_of(workbook, edit)


def test_the_new_fields_can_be_filled_into_a_short_workbook(workbook, paper, recwarn):
    def edit(book):
        book["resources"].append(["bench", 40])
        setting("routing", "Free")(book)
        setting("product.uses: RESOURCE", 0.5)(book)
        setting("product.uses: RESOURCE", "product.uses: bench", 1)(book)
        setting("product.passive_returns", "by period")(book)
        setting("acquisition.max_price", None)(book)
        book["by period"]["C2"], book["by period"]["D2"] = "Q1", "Q2"
        book["by period"].append(["PC", "passive_returns", 20, 30])
        book["by period"].append(["PC", "acquisition.max_price", 15, 16])

    assert workbook(edit) == paper.changed(
        {
            "routing": "free",
            "periods": ["Q1", "Q2"],
            "resources": [{"name": "bench", "available": 40}],
            "product.uses.bench": 0.5,
            "product.passive_returns": [20, 30],
            "acquisition.max_price": [15, 16],
        }
    )
    assert not recwarn.list


@pytest.mark.parametrize("title", ["Contents", "Products", "Resources", "Sales by period"])
def test_a_short_workbook_may_have_sheets_of_the_analysts_own_with_our_titles(
    workbook, paper, title
):
    def edit(book):
        del book["resources"], book["by period"]
        book.create_sheet(title).append(["Name", "Page"])
        book[title].append(["Our figures", 2])

    with pytest.warns(prfmoo.PrfmooWarning, match=f"sheet {title} was not read"):
        assert workbook(edit) == paper


def test_the_only_sheet_that_mentions_components_holds_them(workbook, paper):
    def edit(book):
        book["components"].title = "Components and contents"

    assert workbook(edit) == paper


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
