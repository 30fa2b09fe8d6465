"""Files as analysts keep them are read rightly, or else a warning or a refusal says why not."""

import io
import re
import warnings
import zipfile

import openpyxl
import pytest
from support import FIXTURES, faults_of

import prfmoo

SETTINGS = """
name = "Lamps"
[product]
name = "Lamp"
weight = 4
passive_returns = 30
sorting_yield = 0.5
sorting_cost = 1
disassembly_cost = 1
scrap_intercept = 0
disposal_cost = 1
[acquisition]
returns_per_price = 4
max_price = 6
"""
PARTS = (
    "name,kind,multiplicity,weight,disposal_cost,high_grade_yield,preparation_cost,holding_cost,"
    "high_grade_intercept,high_grade_slope,scrap_intercept\n"
    "Stem,recyclable,1,2.5,3,0.75,2,2,80,4,0\n"
    "Shade,disposable,1,1.5,3,,,,,,\n"
)
PRICES = "item,grade,price\nLamp,acquisition,2.5\nStem,high_grade,14.25\n"
OLD_PRICES = PRICES.replace("14.25", "18")


def heard(action, *arguments):
    """The result, and the warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", prfmoo.PrfmooWarning)
        result = action(*arguments)
    return result, "\n".join(str(own.message) for own in caught)


def book_of(sheets, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for line in text.splitlines():
            cells = line.split(",")
            sheet.append([float(c) if re.fullmatch(r"[\d.]+", c) else c or None for c in cells])
    return book


def saved(content, folder, stem, patch=lambda xml: xml):
    if isinstance(content, str):
        (folder / f"{stem}.csv").write_text(content, encoding="utf-8")
        return folder / f"{stem}.csv"
    content.save(buffer := io.BytesIO())
    with zipfile.ZipFile(buffer) as old, zipfile.ZipFile(folder / f"{stem}.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, patch(old.read(name).decode()))
    return folder / f"{stem}.xlsx"


@pytest.fixture
def load(tmp_path):
    def load(parts, settings=""):
        text = f'components = "{saved(parts, tmp_path, "parts").name}"\n{settings}{SETTINGS}'
        (tmp_path / "s.toml").write_text(text, encoding="utf-8")
        return prfmoo.load_scenario(tmp_path / "s.toml")

    return load


@pytest.fixture
def lamps(load):
    return load(PARTS)


@pytest.fixture
def profit(lamps, tmp_path):
    def profit(prices, *patch):
        return prfmoo.evaluate(lamps, saved(prices, tmp_path, "list", *patch)).plan["profit"]

    return profit


@pytest.fixture
def general():
    return openpyxl.load_workbook(FIXTURES / "scenario-format-2.xlsx")


@pytest.fixture
def reload(tmp_path):
    return lambda book, *patch: prfmoo.load_scenario(saved(book, tmp_path, "f", *patch))


@pytest.mark.parametrize(
    ("sheets", "hidden", "said"),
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
def test_a_choice_of_sheets_is_said(profit, sheets, hidden, said):
    result, text = heard(profit, book_of(sheets, hidden))
    assert result == profit(PRICES) != profit(OLD_PRICES)
    assert said in text


def test_sheets_that_hold_something_else_are_no_choice(profit, load, lamps):
    book = book_of({"Cover": "Lamps", "Lists": "a,b", "Now": PRICES, "Parts": PARTS}, ["Lists"])
    assert heard(profit, book) == (profit(PRICES), "")
    assert heard(load, book) == (lamps, "")


def test_a_second_sheet_of_parts_is_named(load):
    header, stem, shade = PARTS.splitlines()
    book = book_of({"Sold": f"{header}\n{stem}", "Dumped": f"{header}\n{shade}"})
    assert "only 'Sold' was read, not 'Dumped'" in heard(load, book)[1]


@pytest.mark.parametrize(
    "title", ["settings", "products", "components", "contents", "own yields", "by period"]
)
def test_a_hidden_sheet_gives_way_to_a_visible_one(general, reload, title):
    clean = reload(general)
    general.copy_worksheet(general[title])
    general[title].delete_rows(general[title].max_row)
    general[title].sheet_state = "hidden"
    general[f"{title} Copy"].title = f"{title} (2)"
    scenario, text = heard(reload, general)
    assert scenario == clean
    assert f"only '{title} (2)' was read, not '{title}' (hidden)" in text


def test_a_hidden_sheet_by_period_that_repeats_nothing_counts(general, reload):
    clean, rows = reload(general), list(general["by period"].values)
    general["by period"].delete_rows(len(rows))
    hours = general.create_sheet("hours by period")
    hours.append(rows[1])
    hours.append(rows[-1])
    hours.sheet_state = "hidden"
    scenario, text = heard(reload, general)
    assert scenario == clean
    assert "'hours by period' (hidden) was read" in text


def test_a_hidden_or_copied_matrix_does_not_count_unsaid(paper, tmp_path, reload):
    prfmoo.save_scenario(paper, tmp_path / "clean.xlsx")
    book = openpyxl.load_workbook(tmp_path / "clean.xlsx")
    copy = book.copy_worksheet(book["comparisons"])
    copy["C5"] = "9"
    assert "sheet comparisons Copy looks like a copy" in heard(reload, book)[1]
    copy.sheet_state = "hidden"
    scenario, text = heard(reload, book)
    assert scenario == paper
    assert "not 'comparisons Copy' (hidden)" in text


def test_hidden_rows_and_columns_count_and_are_named(load, lamps):
    book = book_of({"parts": PARTS.replace("scrap_intercept", "scrap_intercept,as_is_cost")})
    book.active.row_dimensions[3].hidden = book.active.row_dimensions[9].hidden = True
    book.active.column_dimensions.group("D", "E", hidden=True)
    book.active.column_dimensions["L"].hidden = True
    scenario, text = heard(load, book)
    assert scenario == lamps
    assert text.endswith("count like the others: row 3, column D, column E.")


@pytest.mark.parametrize("cells", ["E2:E3", "C2:C3", "G2:H2", "A3:A9", "K2:XFD2"])
def test_a_merged_cell_reaches_all_that_it_covers(load, lamps, cells):
    book = book_of({"parts": PARTS})
    book.active.merge_cells(cells)
    assert heard(load, book) == (lamps, "")


def test_merged_titles_and_headers_are_only_layout(load, lamps):
    book = book_of({"parts": "2027 parts\n" + PARTS.replace("\nStem", "\n,,pcs,lb\nStem")})
    for cells in ("A1:K1", "A2:A3", "B2:B3", "E2:E3"):
        book.active.merge_cells(cells)
    scenario, text = heard(load, book)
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
    assert "has figures in CHF" in heard(reload, general)[1]


def test_a_formulas_zero_counts_only_once_it_was_calculated(profit):
    def placeholder(xml):
        return re.sub(r"</f><v ?/?>(</v>)?", "</f><v>0</v>", xml)

    def calculated(xml):
        return placeholder(xml).replace('fullCalcOnLoad="1"', "")

    book = book_of({"list": PRICES.replace("2.5", "=2-2")})
    assert "price: is a formula with no saved value" in faults_of(profit, book, placeholder)
    assert profit(book, calculated) == profit(PRICES.replace("2.5", "0"))


@pytest.mark.parametrize("column", ["note", "Unit", ""])
@pytest.mark.parametrize("typed", ["14,25", "$14,25", "1,400.25"])
def test_a_number_that_spills_into_a_note_is_said(profit, column, typed):
    prices = PRICES.replace("price", f"price,{column}").replace("14.25", typed)
    text = heard(profit, prices)[1]
    assert f"row 3: seems to have a cell too many, as when a number such as '{typed}'" in text


def test_a_spill_into_empty_cells_is_said(load):
    parts = PARTS.replace(
        "weight,disposal_cost,high_grade_yield", "disposal_cost,weight,high_grade_yield"
    )
    text = heard(load, parts.replace("1.5,3,", "1.5,3,0,"))[1]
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
    assert heard(profit, prices) == (profit(PRICES), "")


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
def test_other_units_in_a_table_of_parts_are_said(load, lamps, old, new, unit):
    scenario, text = heard(load, PARTS.replace(old, new))
    assert scenario == lamps
    assert f"has figures in {unit}, but the scenario's" in text


@pytest.mark.parametrize(
    ("own", "stated", "differs"),
    [("EUR", "€", False), ("USD", "$", False), ("EUR", "$", True), ("USD", "C$", True)],
)
def test_a_currency_is_known_by_code_and_by_sign(load, own, stated, differs):
    text = heard(load, PARTS.replace("2.5,3", f"2.5,{stated}3"), f'currency = "{own}"')[1]
    assert bool(text) == differs


@pytest.mark.parametrize(
    "prices",
    [
        PRICES.replace("price", "price (€)"),
        PRICES.replace("14.25", "14.25 €"),
        PRICES.replace("price", "price,currency").replace("14.25", "14.25,€"),
    ],
)
def test_another_currency_in_a_price_list_is_said(profit, prices):
    assert "has figures in €, but the scenario's currency is '$'" in heard(profit, prices)[1]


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
    result, text = heard(profit, book)
    assert result == profit(PRICES)
    assert f"has figures in {unit}," in text if unit else not text


@pytest.mark.parametrize(
    ("title", "cell"), [("products", "B2"), ("contents", "C2"), ("by period", "C3")]
)
def test_a_format_is_checked_on_every_sheet(general, reload, title, cell):
    general[title][cell].number_format = '0.0 "oz"'
    assert f"sheet {title} has figures in oz" in heard(reload, general)[1]


def test_a_unit_behind_a_name_in_a_list_is_checked(general, reload):
    general["own yields"]["B2"].value += " (grams)"
    assert "sheet own yields has figures in grams" in heard(reload, general)[1]


def test_a_unit_in_the_settings_is_checked(paper, tmp_path, reload):
    prfmoo.save_scenario(paper, tmp_path / "clean.xlsx")
    book = openpyxl.load_workbook(tmp_path / "clean.xlsx")
    label = next(cell for cell in book["settings"]["A"] if cell.value == "product.weight")
    label.value += " (kg)"
    assert "sheet settings has figures in kg" in heard(reload, book)[1]


@pytest.mark.parametrize(
    "row",
    ["Grand Total,,2,4", "Subtotal metals,,1,2.5", ",Total,2,4", ",,pcs,lb,$/lb", "Units,,,(lb)"],
)
def test_totals_and_unit_rows_are_left_out_and_named(load, lamps, row):
    scenario, text = heard(load, PARTS.replace("\nShade", f"\n{row}\nShade"))
    assert scenario == lamps
    assert re.fullmatch(r".*parts.csv, row 3: .* was left out\.", text)


@pytest.mark.parametrize(("title", "row", "column"), [("by period", 2, 6), ("contents", 1, 5)])
def test_a_column_of_totals_is_neither_a_period_nor_a_part(general, reload, title, row, column):
    clean = reload(general)
    for number in range(row, general[title].max_row + 1):
        general[title].cell(number, column, "Q1 total" if number == row else 9)
    scenario, text = heard(reload, general)
    assert scenario == clean
    assert "'Q1 total'" in text


def test_a_unit_row_may_say_that_yields_are_percentages(load, lamps):
    assert load(PARTS.replace("0.75", "75").replace("\nStem", "\n,,,,,%\nStem")) == lamps


def test_other_formats_of_workbook_are_refused_by_name(general, reload, tmp_path):
    def strict(xml):
        return xml.replace(
            "schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml"
        )

    assert "is a Strict Open XML workbook" in faults_of(reload, general, strict)
    with zipfile.ZipFile(tmp_path / "f.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
    assert "is an OpenDocument file (.ods)" in faults_of(prfmoo.load_scenario, tmp_path / "f.ods")


def test_the_price_list_of_a_run_reads_back_without_a_warning(general, reload, tmp_path):
    scenario = reload(general)
    prfmoo.explore(scenario, methods="exact", points=1).save(tmp_path / "run", workbook=True)
    for name in ("run.xlsx", "prices.csv"):
        assert heard(prfmoo.evaluate, scenario, tmp_path / "run" / name)[1] == ""
