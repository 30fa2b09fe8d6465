"""Workbooks that are not a plain .xlsx. LibreOffice saved those among the fixtures."""

import datetime as dt
import quopri
import shutil
import struct
import zipfile

import pytest
from lamps import PARTS, book_of, saved, with_warnings
from support import FIXTURES, PAPER_PRICES, faults_of
from xlrd.compdoc import CompDoc

import prfmoo
from prfmoo.tables.formats.detection import tabs_in
from prfmoo.tables.formats.legacy import xls_sheets
from reference.opendocument import ods_row, write_ods

BOOKS = FIXTURES / "workbooks"
BOTH = pytest.mark.parametrize("suffix", ["xls", "ods"])
PAGE = """<html><head><style>td {color: red}</style></head><body><table>
<tr><th>item<th>grade<th>price
<tr><td rowspan=2>Câble &amp;<br>plug</td><td>as is</td><td>&nbsp;1,50</td></tr>
<tr><td><b>scrap</b></td><td>10<sup>3</sup></td></tr>
<tr><td colspan="100%">The end</td></tr></table></body></html>"""
ARCHIVE = (
    b'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="part"\n\n--part\n'
    b"Content-Type: text/html; charset=windows-1252\n"
    b"Content-Transfer-Encoding: quoted-printable\n\n%s\n--part--\n"
) % quopri.encodestring(PAGE.encode("cp1252"))
XML_2003 = """<?xml version="1.0"?>
<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"
 xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<Styles><Style ss:ID="s"><NumberFormat ss:Format="Percent"/></Style></Styles>
<Worksheet ss:Name="Sales"><Table><Row>
<Cell><Data ss:Type="DateTime">2024-01-31T00:00:00.000</Data></Cell>
<Cell ss:Index="3" ss:StyleID="s" ss:MergeDown="1"><Data ss:Type="Number">0.25</Data></Cell>
</Row><Row><Cell><Data ss:Type="String">007</Data></Cell></Row></Table></Worksheet></Workbook>"""


def cells_in(path):
    return [row.cells for row in tabs_in(path)[0].read().rows]


@BOTH
def test_every_input_may_be_such_a_workbook_whatever_its_name(paper, tmp_path, suffix):
    path = shutil.copy(BOOKS / f"paper.{suffix}", tmp_path / "export.csv")
    assert prfmoo.load_scenario(path) == paper
    assert prfmoo.derive_weights(path).weights == pytest.approx(paper.weights)
    profit = prfmoo.evaluate(paper, PAPER_PRICES).plan["profit"]
    assert prfmoo.evaluate(paper, path).plan["profit"] == pytest.approx(profit)
    (curve,) = prfmoo.fit_demand(path).curves.itertuples()
    assert (curve.price, curve.volume, curve.elasticity) == pytest.approx((20, 100, 2))


def test_a_scenario_may_name_such_a_workbook_for_its_actuals(load, tmp_path):
    rows = [("period", "item", "grade", "stock"), ("Jan", "Stem", "high_grade", 3)]
    write_ods(tmp_path / "a.ods", [ods_row(*row) for row in rows])
    (actual,) = load(PARTS, 'periods = ["Jan", "Feb"]\nactuals = "a.ods"\n').actuals
    assert (actual.period, actual.item, actual.stock) == ("Jan", "Stem", 3)


@BOTH
def test_cells_are_read_as_the_analyst_sees_them(suffix):
    visible, old = tabs_in(BOOKS / f"cells.{suffix}")
    sheet, said = with_warnings(visible.read)
    cells = {row.at(0): row.at(1) for row in sheet.rows[1:]}
    assert "holds the error #DIV/0!" in cells.pop("error").cause
    assert "holds the error #N/A" in cells.pop("missing").cause
    assert cells == {
        "text": "Câble  ½ 日本",
        "share": "85.5%",
        "code": "007",
        "weight": 2.5,
        "money": 1250.5,
        "rounded": 1.256,
        "day": dt.datetime(2024, 1, 31, 18),
        "formula": 6,
        "blank": None,
        "noted": "Stem",
        "hidden": 1,
        "merged": 4,
        "covered": 4,
    }
    assert (cells["weight"].unit, cells["money"].unit) == ("kg", "€")
    assert "hidden cells, which count like the others: row 14, column C." in said
    assert old.is_hidden
    assert [(row.number, row.cells[3:]) for row in old.read().rows] == [
        (7, ("aside",)),
        (9, (None, "50%")),
    ]


def test_the_values_that_a_chart_keeps_are_no_cells():
    def record(kind, layout="", *fields):
        return struct.pack(f"<HH{layout}", kind, struct.calcsize(f"<{layout}"), *fields)

    stream = CompDoc((BOOKS / "cells.xls").read_bytes()).get_named_stream("Workbook")
    end = stream.rindex(record(0x00A))  # of the last sheet
    begin = record(0x809, "HH12x", 0x600, 0x20)
    number, error = record(0x203, "3Hd", 8, 4, 0, 99), record(0x205, "3H2B", 0, 0, 0, 42, 1)
    charted = stream[:end] + begin + number + error + record(0x00A) + stream[end:]
    cells = xls_sheets(charted)[-1].cells
    assert (cells[9][4], 1 in cells) == ("50%", False)


@pytest.mark.parametrize(
    ("style", "shown"),
    [('0.0"%"', "1%"), (r"0\ \%", "1%"), ("0.0%", "100%"), ("0.0_%", 1)],
)
def test_a_percent_sign_multiplies_only_where_excel_does(tmp_path, style, shown):
    book = book_of({"a": "1"})
    book["a"]["A1"].number_format = style
    assert cells_in(saved(book, tmp_path, "f")) == [(shown,)]


@pytest.mark.parametrize(
    "renamed", [str.title, lambda name: name.replace("/", "\\")], ids=["case", "backslashes"]
)
def test_the_parts_of_an_xlsx_may_be_spelt_loosely(tmp_path, renamed):
    original = FIXTURES / "scenario-format-2.xlsx"
    with zipfile.ZipFile(original) as old, zipfile.ZipFile(tmp_path / "f.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(renamed(name), old.read(name))
    assert prfmoo.load_scenario(tmp_path / "f.xlsx") == prfmoo.load_scenario(original)


def test_a_strict_workbook_is_read_with_a_word_on_what_is_not_seen(general, reload):
    def strict(xml):
        return xml.replace(
            "schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml"
        )

    scenario, said = with_warnings(reload, general, strict)
    assert scenario == reload(general)
    assert "errors such as #N/A are read as empty cells" in said


@pytest.mark.parametrize("content", [PAGE.encode("utf-8-sig"), PAGE.encode("utf-16"), ARCHIVE])
def test_a_web_page_named_xls_is_read_as_its_table(tmp_path, content):
    (path := tmp_path / "export.xls").write_bytes(content)
    assert cells_in(path) == [
        ("item", "grade", "price"),
        ("Câble & plug", "as is", "1,50"),
        ("Câble & plug", "scrap", "10^3"),
        ("The end",),
    ]


def test_xml_or_text_named_xls_is_read_as_what_it_is(tmp_path):
    (path := tmp_path / "export.xls").write_text(XML_2003)
    assert cells_in(path) == [(dt.datetime(2024, 1, 31), None, "25%"), ("007", None, "25%")]
    path.write_text("item\tprice\nStem\t2,5\n", encoding="utf-16")
    assert cells_in(path) == [("item", "price"), ("Stem", "2,5")]
    assert "is a table, not a scenario" in faults_of(prfmoo.load_scenario, path)


@pytest.mark.parametrize(
    "whole",
    [
        *(book.read_bytes() for book in sorted(BOOKS.glob("cells.*"))),
        PAGE.encode(),
        XML_2003.encode(),
    ],
    ids=len,
)
def test_a_file_that_is_cut_short_is_called_damaged(tmp_path, whole):
    (path := tmp_path / "cut.xls").write_bytes(whole[: len(whole) // 2])
    assert faults_of(tabs_in, path).startswith(f"{path}: is damaged")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([ods_row(1, down=100_002)], "passes the limit of 100,000 rows"),
        ([ods_row(1, down=5_000, across=10_000)], "takes too much memory"),
    ],
)
def test_a_small_file_cannot_pass_the_limits_by_repeating_its_cells(tmp_path, rows, cause):
    assert cause in faults_of(cells_in, write_ods(tmp_path / "f.ods", rows))


def test_a_sheet_may_be_formatted_to_its_very_end(tmp_path):
    rows = [ods_row("Stem", 2), ods_row(None, down=2**20 - 1, across=2**14)]
    assert cells_in(write_ods(tmp_path / "f.ods", rows)) == [("Stem", 2)]
