"""The right sheets, rows and cells are read, and a warning reports any choice among them."""

import datetime
import re

import openpyxl
import pytest
from lamps import OLD_PRICES, PARTS, PRICES, book_of, with_warnings

import prfmoo
from prfmoo.tables.periods import in_time_order


@pytest.mark.parametrize(
    ("sheets", "hidden", "warned"),
    [
        ({"old prices": OLD_PRICES, "Now": PRICES}, ["old prices"], "not 'old prices' (hidden)"),
        (
            {"prices (2)": OLD_PRICES, "prices": PRICES},
            [],
            "only 'prices' was read, not 'prices (2)'",
        ),
        ({"May": PRICES, "April": OLD_PRICES}, [], "only 'May' was read, not 'April'"),
        ({"Draft": OLD_PRICES, "Prices": PRICES}, [], "only 'Prices' was read, not 'Draft'"),
        ({"Cover": "Our lamps", "prices": PRICES}, ["prices"], "'prices' (hidden) was read"),
        ({"Price notes": "Ask first", "Now": PRICES}, [], "only 'Now' was read"),
    ],
)
def test_a_choice_of_sheets_draws_a_warning(profit, sheets, hidden, warned):
    result, text = with_warnings(profit, book_of(sheets, hidden))
    assert result == profit(PRICES) != profit(OLD_PRICES)
    assert warned in text


def test_sheets_that_hold_something_else_are_no_choice(profit, load, lamps):
    book = book_of({"Cover": "Lamps", "Lists": "a,b", "Now": PRICES, "Parts": PARTS}, ["Lists"])
    assert with_warnings(profit, book) == (profit(PRICES), "")
    assert with_warnings(load, book) == (lamps, "")


def test_a_second_sheet_of_parts_is_named(load):
    header, stem, shade = PARTS.splitlines()
    book = book_of({"Sold": f"{header}\n{stem}", "Dumped": f"{header}\n{shade}"})
    assert "only 'Sold' was read, not 'Dumped'" in with_warnings(load, book)[1]


@pytest.mark.parametrize(
    "title", ["settings", "products", "components", "contents", "own yields", "by period"]
)
def test_a_hidden_sheet_gives_way_to_a_visible_one(general, reload, title):
    clean = reload(general)
    general.copy_worksheet(general[title])
    general[title].delete_rows(general[title].max_row)
    general[title].sheet_state = "hidden"
    general[f"{title} Copy"].title = f"{title} (2)"
    scenario, text = with_warnings(reload, general)
    assert scenario == clean
    assert f"only '{title} (2)' was read, not '{title}' (hidden)" in text


def test_a_hidden_sheet_by_period_that_repeats_nothing_counts(general, reload):
    clean, rows = reload(general), list(general["by period"].values)
    general["by period"].delete_rows(len(rows))
    hours = general.create_sheet("hours by period")
    hours.append(rows[1])
    hours.append(rows[-1])
    hours.sheet_state = "hidden"
    scenario, text = with_warnings(reload, general)
    assert scenario == clean
    assert "'hours by period' (hidden) was read" in text


def test_a_hidden_or_copied_matrix_does_not_count_silently(paper, tmp_path, reload):
    prfmoo.save_scenario(paper, tmp_path / "clean.xlsx")
    book = openpyxl.load_workbook(tmp_path / "clean.xlsx")
    copy = book.copy_worksheet(book["comparisons"])
    copy["C5"] = "9"
    assert "sheet comparisons Copy looks like a copy" in with_warnings(reload, book)[1]
    copy.sheet_state = "hidden"
    scenario, text = with_warnings(reload, book)
    assert scenario == paper
    assert "not 'comparisons Copy' (hidden)" in text


def test_hidden_rows_and_columns_count_and_are_named(load, lamps):
    book = book_of({"parts": PARTS.replace("scrap_intercept", "scrap_intercept,as_is_cost")})
    book.active.row_dimensions[3].hidden = book.active.row_dimensions[9].hidden = True
    book.active.column_dimensions.group("D", "E", hidden=True)
    book.active.column_dimensions["L"].hidden = True
    scenario, text = with_warnings(load, book)
    assert scenario == lamps
    assert text.endswith("count like the others: row 3, column D, column E.")


@pytest.mark.parametrize("cells", ["E2:E3", "C2:C3", "G2:H2", "A3:A9", "K2:XFD2"])
def test_a_merged_cell_reaches_all_that_it_covers(load, lamps, cells):
    book = book_of({"parts": PARTS})
    book.active.merge_cells(cells)
    assert with_warnings(load, book) == (lamps, "")


def test_merged_titles_and_headers_are_only_layout(load, lamps):
    book = book_of({"parts": "2027 parts\n" + PARTS.replace("\nStem", "\n,,pcs,lb\nStem")})
    for cells in ("A1:K1", "A2:A3", "B2:B3", "E2:E3"):
        book.active.merge_cells(cells)
    scenario, text = with_warnings(load, book)
    assert scenario == lamps
    assert text.endswith("row 3: holds units, not figures, and was left out.")
    assert "\n" not in text


def test_a_figure_may_be_merged_over_periods(general, reload):
    general["by period"].merge_cells("C3:E3")
    assert reload(general).products[0].passive_returns == (120, 120, 120)


def test_a_unit_behind_a_period_is_checked(general, reload):
    general["by period"]["C2"] = f"{general['by period']['C2'].value} (CHF)"
    for row in general["settings"].iter_rows():
        if row[0].value == "periods":
            row[1].value = None
    assert "has figures in CHF" in with_warnings(reload, general)[1]


@pytest.mark.parametrize(
    "row",
    ["Grand Total,,2,4", "Subtotal metals,,1,2.5", ",Total,2,4", ",,pcs,lb,$/lb", "Units,,,(lb)"],
)
def test_totals_and_unit_rows_are_left_out_and_named(load, lamps, row):
    scenario, text = with_warnings(load, PARTS.replace("\nShade", f"\n{row}\nShade"))
    assert scenario == lamps
    assert re.fullmatch(r".*parts.csv, row 3: .* was left out\.", text)


@pytest.mark.parametrize(("title", "row", "column"), [("by period", 2, 6), ("contents", 1, 5)])
def test_a_column_of_totals_is_neither_a_period_nor_a_part(general, reload, title, row, column):
    clean = reload(general)
    for number in range(row, general[title].max_row + 1):
        general[title].cell(number, column, "Q1 total" if number == row else 9)
    scenario, text = with_warnings(reload, general)
    assert scenario == clean
    assert "'Q1 total'" in text


def test_a_unit_row_may_say_that_yields_are_percentages(load, lamps):
    assert load(PARTS.replace("0.75", "75").replace("\nStem", "\n,,,,,%\nStem")) == lamps


def test_the_price_list_of_a_run_reads_back_without_a_warning(general, reload, tmp_path):
    scenario = reload(general)
    prfmoo.explore(scenario, methods="exact", points=1).save(tmp_path / "run", workbook=True)
    for name in ("run.xlsx", "prices.csv"):
        assert with_warnings(prfmoo.evaluate, scenario, tmp_path / "run" / name)[1] == ""


def test_a_total_of_resources_is_no_resource(general, reload):
    before = reload(general)
    general["resources"].append(["Total", 500])
    scenario, text = with_warnings(reload, general)
    assert scenario == before
    assert "'Total' was left out" in text


def test_a_resource_that_is_used_may_be_named_total(general, reload):
    for cell in (cell for sheet in general for row in sheet for cell in row):
        if "test rig" in str(cell.value):
            cell.value = cell.value.replace("test rig", "Total")
    assert [(r.name, r.available) for r in reload(general).resources][1:] == [("Total", 25)]


@pytest.mark.parametrize(
    ("names", "order"),
    [
        ([datetime.datetime(2027, month, 1) for month in (3, 2, 1)], "321"),
        (["Feb 2027", "Dec 2026", "Jan 2027"], "231"),
        (["Q1 2027", "Q4 2026", "Q3 2026"], "321"),
        (["Jan", "Dec", "Nov"], "321"),
        (["Nov", "Dec", "Jan"], "123"),
        (["Jan 31", "Feb 28", "Mar 31"], "123"),
        (['"Mar 2027"', '"Feb 2027"', '"Jan 2027"'], "123"),
    ],
)
def test_periods_are_planned_in_the_order_of_time(general, reload, tmp_path, names, order):
    for column, name in enumerate(names, 3):
        general["by period"].cell(2, column, name)
    scenario, warned = with_warnings(reload, general)
    returns = [{"1": 120, "2": 90, "3": 100}[column] for column in order]
    assert list(scenario.products[0].passive_returns) == returns
    assert ("not in the order of time" in warned) == (order != "123")
    prfmoo.save_scenario(scenario, tmp_path / "copy.xlsx")
    assert prfmoo.load_scenario(tmp_path / "copy.xlsx") == scenario


def test_months_that_a_pivot_table_sorted_by_name_are_put_in_order():
    assert in_time_order(["Apr", "Feb", "Jan", "Mar", "May"]) == ["Jan", "Feb", "Mar", "Apr", "May"]


def test_a_scenario_workbook_gives_its_weights_without_a_warning(recycler, tmp_path):
    prfmoo.save_scenario(recycler, tmp_path / "f.xlsx")
    weighting, text = with_warnings(prfmoo.derive_weights, tmp_path / "f.xlsx")
    assert (weighting.weights, text) == (pytest.approx(recycler.weights), "")
