"""What a line of an export is: a sale or a refund, of which item and grade, sold out or not."""

import numpy as np
import pandas as pd
import pytest
from exports import (
    AMOUNT,
    FIRST,
    ITEM,
    NUMBER,
    ORDER,
    PRICE,
    QTY,
    SALES,
    SOME,
    assert_sales,
    export,
    summary_of,
    with_more,
)


@pytest.mark.parametrize(
    ("marks", "usual"),
    [
        ({"Financial Status": "voided"}, {"Financial Status": "paid"}),
        ({"State": "draft"}, {"State": "posted"}),
        ({"Cancelled at": "2025-12-01"}, {}),
        ({"Storniert": "X"}, {}),
        ({"Remarks": "CANCELLED"}, {}),
        ({"Type": "Sales order"}, {"Type": "Invoice"}),
        ({"Type": "Bill"}, {"Type": "Sales invoice"}),
    ],
)
def test_lines_that_are_no_sales_are_left_out_with_their_share(read, marks, usual):
    history, _ = read(with_more(marks, usual))
    assert_sales(history)
    share = AMOUNT[SOME].sum() / (AMOUNT.sum() + AMOUNT[SOME].sum())
    assert f"Left out: {SOME.sum()} lines marked" in summary_of(history)
    assert f"({share:.1%} of revenue)" in summary_of(history)


@pytest.mark.parametrize(
    ("marks", "usual"),
    [
        ({"Type": "Credit Memo"}, {"Type": "Invoice"}),
        ({"Type": "SC"}, {"Type": "SI"}),
        ({"Amount": -AMOUNT}, {"Amount": AMOUNT}),
        ({"Price": -PRICE}, {}),
        ({"Status": "Refunded", "Qty": -QTY}, {"Status": "Paid"}),
    ],
)
def test_a_credit_note_is_a_refund(read, marks, usual):
    lines = read(with_more(marks, usual))[0].lines
    assert list(lines["quantity"][lines["quantity"] < 0]) == list(-QTY[SOME])
    assert (lines["price"] > 0).all()


def test_a_sale_that_is_both_marked_and_credited_is_undone_once(read):
    credits = SALES[SOME].assign(Status="Refunded", Qty=-QTY)
    assert_sales(read(pd.concat([with_more({"Status": "Refunded"}, {}), credits]))[0])


def test_a_status_holds_for_an_order_only_if_no_later_line_has_one(read):
    def kept(rejected):
        table = export({"Order": NUMBER, "Cancelled": np.where(rejected, "X", "")})
        return len(read(table)[0].lines)

    assert kept(FIRST & (ORDER < 5)) == 110
    assert kept((FIRST & (ORDER < 5)) | (~FIRST & (ORDER == 9))) == 114


def test_an_unknown_status_counts_as_a_sale_with_a_warning(read):
    history, warned = read(export({"Status": np.where(SOME, "Parked", "Paid")}))
    assert_sales(history)
    assert "Lines with 'Parked' under 'Status' were counted as sales" in warned


def test_what_came_back_of_a_line_is_taken_off(read):
    assert_sales(read(export({"Qty": QTY + SOME, "Qty refunded": 1 * SOME}))[0])


@pytest.mark.parametrize(
    "columns",
    [
        {"stockout_flag": 1 * SOME},
        {"Days out of stock": 3 * SOME},
        {"In stock": np.where(SOME, "no", "yes")},
        {"Closing stock": np.where(SOME, 0, 14)},
        {"Remark": np.where(SOME, "sold out", "")},
    ],
)
def test_sold_out_is_known_by_any_sign(read, columns):
    assert list(read(export(columns))[0].lines["sold_out"]) == list(SOME)


def test_todays_stock_on_every_line_is_no_sign_of_selling_out(read):
    assert not read(export({"On hand": np.where(FIRST, 0, 9)}))[0].lines["sold_out"].any()


@pytest.mark.parametrize(
    "columns",
    [
        {"Item Condition": np.where(SOME, "For parts or not working", "Seller refurbished")},
        {"Variant": np.where(SOME, "Used - Good", "Refurbished")},
        {"Class": np.where(SOME, "As is", "High grade")},
        {"Item": ITEM + np.where(SOME, " - as is", "")},
    ],
)
def test_grades_are_found_where_they_stand(read, columns):
    history, _ = read(export(columns))
    assert_sales(history)
    assert list(history.lines["grade"]) == list(np.where(SOME, "as_is", "high_grade"))


def test_two_kinds_of_one_item_are_not_taken_for_it(read):
    labels = ITEM.mask(FIRST, np.where(SOME, "Motor (12 V)", "Motor (24 V)"))
    assert list(read(export({"Item": labels}))[0].lines["item"]) == list(labels)


@pytest.mark.parametrize("numbers", [{"Name": NUMBER}, {"Item": 10}])
def test_without_a_scenario_a_numbering_is_not_taken_for_the_item(read, numbers):
    assert_sales(read(export(numbers | {"Title": ITEM}, "Item"), None)[0])
