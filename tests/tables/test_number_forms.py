"""A figure is read as it was meant, or else a warning or a refusal says why not."""

import re

import pytest
from lamps import PARTS, PRICES, book_of, with_warnings
from support import faults_of


def test_a_formulas_zero_counts_only_once_it_was_calculated(profit):
    def placeholder(xml):
        return re.sub(r"</f><v ?/?>(</v>)?", "</f><v>0</v>", xml)

    def calculated(xml):
        return placeholder(xml).replace('fullCalcOnLoad="1"', "")

    book = book_of({"list": PRICES.replace("2.5", "=2-2")})
    assert "price: is a formula with no saved value" in faults_of(profit, book, placeholder)
    assert profit(book, calculated) == profit(PRICES.replace("2.5", "0"))


@pytest.mark.parametrize(
    ("calculation", "price", "is_said"),
    [
        ('<calcPr calcMode="manual" calcOnSave="0"/>', "=1+1.5", True),
        ('<calcPr calcMode="manual" calcCompleted="false"/>', "=1+1.5", True),
        ('<calcPr calcMode="manual" calcOnSave="0"/>', "2.5", False),
        ('<calcPr calcMode="manual"/>', "=1+1.5", False),
        ('<calcPr calcOnSave="0"/>', "=1+1.5", False),
        ("", "=1+1.5", False),
    ],
)
def test_formulas_saved_without_being_calculated_are_said(profit, calculation, price, is_said):
    def with_value(xml):
        xml = re.sub(r"<calcPr.*?/>", calculation, xml)
        return re.sub(r"</f><v ?/?>(</v>)?", "</f><v>2.5</v>", xml)

    earned, text = with_warnings(
        profit, book_of({"list": PRICES.replace("2.5", price)}), with_value
    )
    assert earned == profit(PRICES)
    assert "sheet list has formulas that may be out of date" in text if is_said else not text


@pytest.mark.parametrize("column", ["note", "Unit", ""])
@pytest.mark.parametrize("typed", ["14,25", "$14,25", "1,400.25"])
def test_a_number_that_spills_into_a_note_is_said(profit, column, typed):
    prices = PRICES.replace("price", f"price,{column}").replace("14.25", typed)
    text = with_warnings(profit, prices)[1]
    assert f"row 3: seems to have a cell too many, as when a number such as '{typed}'" in text


def test_a_spill_into_empty_cells_is_said(load):
    parts = PARTS.replace(
        "weight,disposal_cost,high_grade_yield", "disposal_cost,weight,high_grade_yield"
    )
    text = with_warnings(load, parts.replace("1.5,3,", "1.5,3,0,"))[1]
    assert "row 3: seems to have a cell too many" in text


@pytest.mark.parametrize(
    "prices",
    [
        "item,grade,price,note\nLamp,acquisition,2.5,2026\nStem,high_grade,14.25,ask, then wait\n",
        "item,grade,price,id\nLamp,acquisition,2.5,1\nStem,high_grade,14.25,2\n",
        'item,grade,price\n="Lamp",acquisition,2½\n"=""Stem""",high_grade,14 ¼\n',
        "Euro pallets and CAD files\n" + PRICES.replace("price", "price (USD per lb)"),
        PRICES.replace("2.5", "2¹\u2044₂").replace("14.25", "US$ 14.25"),
    ],
)
def test_a_plain_price_list_gives_no_warning(profit, prices):
    assert with_warnings(profit, prices) == (profit(PRICES), "")


@pytest.mark.parametrize("typed", ["10³", "2.5¹", "1₂", "②", "2.5½", "12€50", "2.5 kg", "5 lbs"])
def test_a_figure_with_more_to_it_is_refused(load, typed):
    assert f"weight: '{typed}' is not a number" in faults_of(load, PARTS.replace("2.5", typed))


def test_a_digit_raised_by_its_font_is_not_one_more_digit(profit):
    def raised(xml):
        runs = '<r><t>10</t></r><r><rPr><vertAlign val="superscript"/></rPr><t>3</t></r>'
        styled_name = "<r><rPr><b/></rPr><t>La</t></r><r><t/></r><r><t>mp</t></r>"
        return xml.replace("<t>POWER</t>", runs).replace("<t>Lamp</t>", styled_name)

    book = book_of({"list": PRICES.replace("2.5", "POWER")})
    assert "(Lamp, acquisition), price: '10³' is not a number" in faults_of(profit, book, raised)
