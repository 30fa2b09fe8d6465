import numpy as np
import pandas as pd
import pytest
from lamps import book_of, saved, with_warnings
from support import faults_of

from prfmoo import size_limits
from prfmoo.io.history.read_history import read_history

HEADER = "date,item,price,quantity\n"


@pytest.fixture
def read(tmp_path):
    """Reads a file's content, by default with no scenario. Returns the lines and the warnings."""

    def read(content, scenario=None):
        history, warned = with_warnings(read_history, saved(content, tmp_path, "sales"), scenario)
        return history.lines, warned

    return read


def days(lines):
    return [f"{day:%Y-%m-%d}" for day in lines["date"]]


def test_a_clean_history_is_read_as_it_stands_without_a_warning(read):
    lines, warned = read(
        "date,item,grade,price,quantity,sold_out\n"
        "2024-01-08,Power supply,,12.5,30,\n"
        "2024-01-08,POWER  SUPPLY,As-is,7,0,x\n"
        "\n"
        "2024-01-01,007,buy-back,0,4,WAHR\n"
    )
    expected = {
        "date": np.array(["2024-01-08", "2024-01-08", "2024-01-01"], dtype="datetime64[ns]"),
        "item": ["Power supply", "Power supply", "007"],
        "grade": ["high_grade", "as_is", "acquisition"],
        "price": [12.5, 7.0, 0.0],
        "quantity": [30.0, 0.0, 4.0],
        "sold_out": [False, True, True],
    }
    pd.testing.assert_frame_equal(lines, pd.DataFrame(expected))
    assert not warned


def test_a_refund_has_a_negative_quantity(read):
    lines, warned = read(
        "date;item;price;quantity\n2024-01-01;Fan;2,50;(3)\n2024-01-01;Fan;2,50- €;1.200-\n"
    )
    assert lines[["price", "quantity"]].to_numpy().tolist() == [[2.5, -3], [2.5, -1200]]
    assert not warned


def test_a_period_without_sales_is_kept_and_other_gaps_are_left_out(read):
    figures = (",0", ",", ",4", "2.5,", "n/a,n/a", "NaN,2", "2.5,1")
    lines, warned = read(HEADER + "".join(f"2024-01-01,Fan,{pair}\n" for pair in figures))
    np.testing.assert_array_equal(
        lines[["price", "quantity"]], [[np.nan, 0], [np.nan, 0], [2.5, 1]]
    )
    assert warned.endswith("Left out 4 lines without a price or a quantity (rows 4, 5, 6, 7).")


def test_totals_and_footers_are_left_out_with_one_warning_for_each_kind(read):
    lines, warned = read(
        f"{HEADER}2024-01-01,Fan,2.5,3\n2024-01-01,Total Care,4,1\n2024-01-01,Fan Total,2.5,3\n"
        "2024-01-01,Subtotal,3,4\nJan total,Fan,2.5,3\nGrand total,,,4\nPrinted by Ann\n"
    )
    assert list(lines["item"]) == ["Fan", "Total Care"]
    totals, footers = warned.splitlines()
    assert totals.endswith("Left out 4 lines with a total (rows 4, 5, 6, 7).")
    assert footers.endswith("Left out 1 line without an item (row 8).")


def test_of_an_exports_columns_the_likeliest_are_read_and_named(read):
    lines, warned = read(
        "Sales by line\n"
        "Due Date,Invoice Date,SKU,Product,Qty,Price per kg,Amount,Trade,Customer\n"
        "2024-03-01,2024-01-31,F-1,Fan,3,2.5,7.5,yes,Acme\n"
    )
    assert lines.iloc[0, :5].tolist() == [pd.Timestamp(2024, 1, 31), "Fan", "high_grade", 2.5, 3]
    assert "not used: 'Due Date', 'SKU', 'Trade', 'Customer'. With no column of grades" in warned


def test_a_fields_own_name_wins(read):
    lines, warned = read("invoice date,date,item,price,quantity\n2024-01-01,2024-02-02,Fan,2,3\n")
    assert days(lines) == ["2024-02-02"]
    assert "was read as" not in warned


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("date,item,price,amount", "If 'amount' is it, name it 'quantity'"),
        ("date,item,Total cost,quantity", "the column price is missing"),
        ("date,item,price,Volume (EUR)", "the column quantity is missing"),
        ("date,item,price,Qty in stock", "the column quantity is missing"),
        ("date,region,price,quantity", "the column item is missing. Add it, even if"),
        ("date,item,price,quantty", "If 'quantty' is it, name it 'quantity'"),
        ("date,item,price (EUR),price (USD),qty", "two columns for price"),
    ],
)
def test_a_header_that_leaves_doubt_is_refused(read, header, cause):
    assert cause in faults_of(read, f"{header}\n2024-01-01,Fan,2,3\n")


def test_each_wrong_spelling_is_reported_once(read):
    rows = "2024-01-01,Fan,2,3,scrapp,maybe\n" * 3
    (grade,) = faults_of(read, f"{HEADER[:-1]},condition,note\n{rows}").splitlines()
    assert "row 2, grade: 'scrapp' is not a grade. Did you mean 'scrap'?" in grade
    (sold_out,) = faults_of(read, f"{HEADER[:-1]},note,stockout\n{rows}").splitlines()
    assert "row 2, sold_out: 'maybe' is neither yes nor no" in sold_out


def test_a_line_whose_date_was_not_read_is_left_out(read):
    lines, warned = read(f"{HEADER}2024-01-01,Fan,2,3\n,Fan,,0\n2024-01-15,Fan,n/a,\n")
    assert days(lines) == ["2024-01-01"]
    assert "Left out 2 lines without a price or a quantity (rows 3, 4)" in warned


def test_what_a_total_has_for_a_grade_is_no_fault(read):
    lines, _ = read(f"{HEADER[:-1]},grade\n2024-01-01,Fan,2,3,scrap\nTotal,,,3,all\n")
    assert list(lines["grade"]) == ["scrap"]


def test_a_price_split_by_its_decimal_comma_is_refused(read):
    assert "row 2: has 5 cells" in faults_of(read, f"{HEADER}2024-01-01,Fan,12,75,3\n")


def test_another_currency_than_the_scenarios_is_noticed(read, paper):
    text = f"{HEADER}2024-01-01,Fan,€2.50,3\n"
    assert "has figures in €" in read(text, paper)[1]
    assert not read(text)[1]


def test_the_history_is_found_among_other_sheets(tmp_path):
    book = book_of({"Customers": "name,town\nAcme,Ulm", "Export": f"{HEADER}2024-01-01,Fan,2,3"})
    history = read_history(saved(book, tmp_path, "sales"))
    assert history.log.place.endswith("sales.xlsx, sheet Export")


def test_a_frame_may_hold_timestamps_truths_and_gaps():
    frame = pd.DataFrame(
        {
            "date": pd.to_datetime(["2024-01-31 23:30", "2024-02-01 00:10", None]),
            "item": ["Fan", 7, "Total"],
            "price": [2.5, np.nan, np.nan],
            "quantity": pd.array([3, None, 3], dtype="Int64"),
            "sold_out": pd.array([True, None, False], dtype="boolean"),
        }
    )
    (lines, _), warned = with_warnings(read_history, frame.set_index("date").tz_localize("-08:00"))
    assert days(lines) == ["2024-01-31", "2024-02-01"]
    kept = lines[["item", "quantity", "sold_out"]].to_numpy().tolist()
    assert kept == [["Fan", 3, True], ["7", 0, False]]
    assert warned == "Left out 1 line with a total (row 3)."


@pytest.mark.parametrize("form", [str, lambda text: book_of({"Sales": text})])
def test_a_history_has_its_own_limit_on_rows(read, monkeypatch, form):
    monkeypatch.setattr(size_limits, "HISTORY", size_limits.HISTORY._replace(rows=3))
    row = "2024-01-01,Fan,2,3\n"
    assert len(read(form(HEADER + row * 3))[0]) == 3
    assert "passes the limit of 3 rows" in faults_of(read, form(HEADER + row * 4))


@pytest.mark.parametrize(
    ("label", "extra", "sold"),
    [("Total_All", 0, 165), ("Germany", 0, 165), ("", 0, 165), ("West", 5, 355)],
)
def test_a_region_that_is_the_sum_of_the_others_is_left_out(read, label, extra, sold):
    rows = [
        f"2024-01-0{day},Fan,{20 + day},{quantity},{region}\n"
        for day in range(1, 6)
        for region, quantity in (("North", day), ("South", 30), (label, day + 30 + extra))
    ]
    lines, warned = read(f"{HEADER[:-1]},region\n{''.join(rows)}")
    assert (lines["quantity"].sum(), "sum of the others" in warned) == (sold, not extra)
    if extra:
        table = f"{HEADER[:-1]},region\n{''.join(rows)}".replace(label, "TotalUS")
        assert "look like totals, but are not the sum" in faults_of(read, table)


@pytest.mark.parametrize(
    ("headings", "cells", "dates"),
    [
        ("month_year,weekend", ("2024-01-01,8", "2024-02-01,9"), ["2024-01-01", "2024-02-01"]),
        ("Year,Month", ("2023,12", "2024.0,1.0"), ["2023-12-01", "2024-01-01"]),
        ("Year,Month", ("2024,Jan", ",Feb"), ["2024-01-01", "2024-02-01"]),
        ("day,month,year", ("2,1,2024", "3,2,2024"), ["2024-01-02", "2024-02-03"]),
        ("Jahr,KW", ("2024,1", "2024,2"), ["2024-01-01", "2024-01-08"]),
    ],
)
def test_the_dates_are_where_the_cells_show_them(read, headings, cells, dates):
    rows = "".join(f"Fan,2.5,3,{cell}\n" for cell in cells)
    assert days(read(f"item,price,quantity,{headings}\n{rows}")[0]) == dates
