"""Units and currencies that are not the scenario's draw a warning."""

import openpyxl
import pytest
from lamps import PARTS, PRICES, book_of, with_warnings

import prfmoo


@pytest.mark.parametrize(
    ("old", "new", "unit"),
    [
        ("weight", "weight (grams)", "grams"),
        ("weight", "Weight [in Kg]", "Kg"),
        ("disposal_cost", "disposal_cost (EUR)", "EUR"),
        ("disposal_cost", "disposal_cost ($/tonne)", "tonne"),
        ("disposal_cost", "disposal_cost (cents)", "cents"),
        ("disposal_cost", "disposal_cost ($'000)", "'000"),
        ("disposal_cost", "disposal_cost£", "£"),
        ("2.5,3", "2.5,3 CHF", "CHF"),
        ("name", "All weights in kg for now\nname", "kg"),
        ("\nStem", "\nunit,,pcs,kg\nStem", "kg"),
        (
            "intercept\nStem,recyclable,1,2.5,3,0.75,2,2,80,4,0",
            "intercept,UoM\nStem,recyclable,1,2.5,3,0.75,2,2,80,4,0,g",
            "g",
        ),
    ],
)
def test_other_units_in_a_table_of_parts_draw_a_warning(load, lamps, old, new, unit):
    scenario, text = with_warnings(load, PARTS.replace(old, new))
    assert scenario == lamps
    assert f"has figures in {unit}, but the scenario's" in text


@pytest.mark.parametrize(
    ("currency", "stated", "differs"),
    [("EUR", "€", False), ("USD", "$", False), ("EUR", "$", True), ("USD", "C$", True)],
)
def test_a_currency_is_known_by_code_and_by_sign(load, currency, stated, differs):
    text = with_warnings(
        load, PARTS.replace("2.5,3", f"2.5,{stated}3"), f'currency = "{currency}"'
    )[1]
    assert bool(text) == differs


@pytest.mark.parametrize(
    "prices",
    [
        PRICES.replace("price", "price (€)"),
        PRICES.replace("14.25", "14.25 €"),
        PRICES.replace("price", "price,currency").replace("14.25", "14.25,€"),
    ],
)
def test_another_currency_in_a_price_list_draws_a_warning(profit, prices):
    assert (
        "has figures in €, but the scenario's currency is '$'" in with_warnings(profit, prices)[1]
    )


@pytest.mark.parametrize(
    ("number_format", "unit"),
    [
        ("[$€-407]#,##0.00", "€"),
        (r"#,##0.00\ [$CHF]", "CHF"),
        ('_-"£"* #,##0.00_-', "£"),
        ('"$"0.00"/kg"', "kg"),
        (r"_-* #,##0.00\ _€_-", None),
        ("[$-409]0.00;[Red]-0.00", None),
        ("[$$-409]0.00", None),
    ],
)
def test_a_unit_in_a_number_format_is_checked(profit, number_format, unit):
    book = book_of({"list": PRICES})
    book.active["C3"].number_format = number_format
    result, text = with_warnings(profit, book)
    assert result == profit(PRICES)
    assert f"has figures in {unit}," in text if unit else not text


@pytest.mark.parametrize(
    ("title", "cell"), [("products", "B2"), ("contents", "C2"), ("by period", "C3")]
)
def test_a_format_is_checked_on_every_sheet(general, reload, title, cell):
    general[title][cell].number_format = '0.0 "oz"'
    assert f"sheet {title} has figures in oz" in with_warnings(reload, general)[1]


def test_a_unit_behind_a_name_in_a_list_is_checked(general, reload):
    general["own yields"]["B2"].value += " (grams)"
    assert "sheet own yields has figures in grams" in with_warnings(reload, general)[1]


def test_a_unit_in_the_settings_is_checked(paper, tmp_path, reload):
    prfmoo.save_scenario(paper, tmp_path / "clean.xlsx")
    book = openpyxl.load_workbook(tmp_path / "clean.xlsx")
    label = next(cell for cell in book["settings"]["A"] if cell.value == "product.weight")
    label.value += " (kg)"
    assert "sheet settings has figures in kg" in with_warnings(reload, book)[1]
