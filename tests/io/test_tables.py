"""A table as people really save it gives the same scenario as a clean one."""

import csv
import io
import re
import zipfile

import pytest
from support import PAPER_COMPONENTS, PAPER_MATRIX, PAPER_PRICES, PAPER_TOML, faults_of

import prfmoo
from prfmoo import size_limits

CLEAN = list(csv.reader(PAPER_COMPONENTS.read_text().splitlines()))
HEADER = CLEAN[0]


def as_text(rows, delimiter=","):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter).writerows(rows)
    return buffer.getvalue()


def edited(column, change, rows=CLEAN):
    at = HEADER.index(column)
    return [rows[0], *([*r[:at], change(r[at]) if r[at] else "", *r[at + 1 :]] for r in rows[1:])]


def with_cell(column, value, rows=CLEAN):
    """Change the chassis, which is in row 3."""
    at = HEADER.index(column)
    return [[*row[:at], value, *row[at + 1 :]] if i == 2 else row for i, row in enumerate(rows)]


COMMAS = [HEADER, *([row[0], *(cell.replace(".", ",") for cell in row[1:])] for row in CLEAN[1:])]


@pytest.fixture
def load(tmp_path):
    def load(content, name="parts.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        settings = PAPER_TOML.read_text().split("[[components]]")[0]
        (tmp_path / "s.toml").write_text(f'components = "{name}"\n{settings}')
        return prfmoo.load_scenario(tmp_path / "s.toml")

    return load


def percent(cell):
    return f"{float(cell) * 100:g}"


FORMS = {
    "clean": as_text(CLEAN),
    "byte-order mark": as_text(CLEAN).encode("utf-8-sig"),
    "utf-16 with tabs": as_text(CLEAN, "\t").encode("utf-16"),
    "utf-16 without a mark": as_text(CLEAN).encode("utf-16-be"),
    "old Mac line ends": as_text(CLEAN).replace("\r\n", "\r"),
    "semicolons": as_text(CLEAN, ";"),
    "semicolons and decimal commas": as_text(COMMAS, ";"),
    "quoted decimal commas": as_text(COMMAS),
    "Excel's sep line": "sep=;\r\n" + as_text(COMMAS, ";"),
    "currency": as_text(edited("holding_cost", "${}".format)),
    "currency behind": as_text(edited("holding_cost", "{}\xa0$".format, COMMAS), ";").encode(
        "cp1252"
    ),
    "percentages": as_text(edited("high_grade_yield", lambda cell: f"{percent(cell)}%")),
    "percent in the header": as_text(edited("high_grade_yield", percent)).replace(
        "grade_yield", "grade yield (%)"
    ),
    "n/a": as_text([[cell or "n/a" for cell in row] for row in CLEAN]),
    "zeros where nothing applies": as_text([[cell or "0" for cell in row] for row in CLEAN]),
    "spaces": as_text([[f" {cell} " for cell in row] for row in CLEAN]),
    "headers as words": as_text([[name.replace("_", " ").title() for name in HEADER], *CLEAN[1:]]),
    "units in headers": as_text(CLEAN).replace("weight", "Weight (lb)"),
    "capital kinds": as_text(edited("kind", str.upper)),
    "columns reversed": as_text([row[::-1] for row in CLEAN]),
    "a title": "Parts list, spring; draft\n\n" + as_text(COMMAS, ";"),
    "empty rows and columns": as_text(
        [line for row in CLEAN for line in (["", *row, ""], [""] * 9)]
    ),
    "a notes column": as_text(
        [[*HEADER, "Notes"], *([*row, "ask, then\nwait"] for row in CLEAN[1:])]
    ),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_a_saved_form_reads_like_the_clean_file(load, paper, content, recwarn):
    assert load(content) == paper
    assert not recwarn.list


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Châssis, größer"),
        ("cp1251", "Жесткий диск"),
        ("gbk", "电脑机箱和电源"),
        ("cp932", "ハードディスク"),
        ("cp1250", "Płyta główna"),
    ],
)
def test_a_windows_code_page_is_read_and_shown(load, encoding, name):
    with pytest.warns(prfmoo.PrfmooWarning, match=f"read as {encoding}"):
        scenario = load(as_text(with_cell("name", name)).encode(encoding))
    assert scenario.components[1].name == name


@pytest.mark.parametrize("name", ["007", "NA", "n/a", "1.50", "TRUE", "1/3", "#1"])
def test_a_name_stays_a_name(load, name):
    assert load(as_text(with_cell("name", name))).components[1].name == name


@pytest.mark.parametrize(
    ("rows", "delimiter", "typed", "value"),
    [
        (CLEAN, ",", "1,250", 1250),
        (CLEAN, ",", "1.250", 1.25),
        (CLEAN, "\t", "1,250.5", 1250.5),
        (CLEAN, ",", "1 250", 1250),
        (CLEAN, ";", "1’250.5", 1250.5),
        (CLEAN, ",", "1.25E+03", 1250),
        (CLEAN, ",", "1,25,000", 125_000),
        (COMMAS, ";", "1,250", 1.25),
        (COMMAS, ";", "1.250", 1250),
        (COMMAS, ";", "1.250,5", 1250.5),
    ],
)
def test_the_rest_of_the_file_settles_a_separator(load, rows, delimiter, typed, value):
    scenario = load(as_text(with_cell("disposal_limit", typed, rows), delimiter))
    assert scenario.components[1].disposal_limit == value


@pytest.mark.parametrize(("delimiter", "typed"), [(",", '"1,250"'), (";", "1,250"), (";", "1.250")])
def test_a_separator_that_nothing_settles_is_refused(load, delimiter, typed):
    text = "name|kind|multiplicity|weight|disposal_cost\nFoam|disposable|1|{}|2\n"
    message = faults_of(load, text.replace("|", delimiter).format(typed))
    assert "parts.csv, row 2 (Foam), weight" in message
    assert "may mean 1.25 or 1250" in message


@pytest.mark.parametrize(
    ("column", "typed", "cause"),
    [
        ("high_grade_yield", "95", "95 is not between 0 and 1. For 95%, write 0.95 or 95%."),
        ("holding_cost", "5%", "'5%' is a percentage"),
        ("holding_cost", "($1.01)", "-1.01 is negative"),
        ("weight", "NaN", "'NaN' is not a number"),
        ("weight", "inf", "'inf' is not a number"),
        ("weight", "1e999", "inf is not a finite number"),
        ("weight", "1.2.3", "'1.2.3' is a date"),
        ("weight", "12,34,5", "'12,34,5' is not a number"),
        ("weight", "", "is missing"),
    ],
)
def test_a_bad_cell_is_named_once_with_file_row_field_and_value(load, column, typed, cause):
    message = faults_of(load, as_text(with_cell(column, typed)))
    assert f"parts.csv, row 3 (Chassis), {column}: {cause}" in message
    assert "\n" not in message


def test_faults_in_cells_and_in_values_come_together(load):
    rows = with_cell("weight", "heavy", with_cell("scrap_slope", "0", with_cell("kind", "scrap")))
    assert len(faults_of(load, as_text(rows)).splitlines()) == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            as_text(CLEAN).replace("disposal_limit", "disposal_limt"),
            "Did you mean 'disposal_limit'?",
        ),
        (as_text(CLEAN).replace("as_is_cost", "Weight"), "two columns for weight"),
        (as_text([row[1:] for row in CLEAN]), "the column name is missing"),
        (as_text(CLEAN[1:]), "has no header row"),
        (as_text(CLEAN[:1]), "has no rows under this header"),
        (
            as_text(with_cell("name", "Größe ñ")).encode() + b"\xe9",
            "line 10: has a byte that is not",
        ),
        (as_text(CLEAN).replace("0.68", "0,68"), "row 3: has 19 cells under a header of 18"),
        (as_text(CLEAN).replace("Chassis", '"Chassis'), "is never closed"),
        (as_text(CLEAN).replace("grade_yield", "grade_yield %"), "0.95 may mean 0.95% or 95%"),
        (as_text(CLEAN + CLEAN[1:2] * 10_000), "10,008 components pass the limit"),
    ],
    ids=lambda value: ascii(value[-30:]),
)
def test_a_bad_table_is_refused_with_the_cause(load, text, cause):
    assert cause in faults_of(load, text)


def test_subheadings_and_totals_are_left_out_and_that_is_said(load, paper):
    with pytest.warns(prfmoo.PrfmooWarning) as caught:
        assert load(as_text([*CLEAN[:6], ["(Reuse)"], *CLEAN[6:], ["Total", "", 9]])) == paper
    assert ["row 7: '(Reuse)'" in str(caught[0].message), len(caught)] == [True, 2]


@pytest.mark.parametrize(
    ("old", "new", "unit"), [("weight", "weight (g)", "g"), ("1.02", "€1.02", "€")]
)
def test_a_unit_that_is_not_the_scenarios_gives_a_warning(load, old, new, unit):
    with pytest.warns(prfmoo.PrfmooWarning, match=f"has figures in {unit}, but the scenario's"):
        load(as_text(CLEAN).replace(old, new))


def test_a_column_that_is_left_out_is_said(load, paper):
    with pytest.warns(prfmoo.PrfmooWarning, match="'Supplier' is not a field and was left out"):
        assert load(as_text([[*HEADER, "Supplier"], *CLEAN[1:]])) == paper


def test_a_scenario_may_name_its_matrices(tmp_path, paper):
    text = re.sub(r"(?s)comparisons = \[.*?\n\]", "comparisons = {}", PAPER_TOML.read_text())
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_bytes(PAPER_MATRIX.read_bytes())
    (tmp_path / "one.toml").write_text(text.replace("{}", '"a.csv"'))
    (tmp_path / "two.toml").write_text(text.replace("{}", '["a.csv", "b.csv"]'))
    assert prfmoo.load_scenario(tmp_path / "one.toml") == paper
    assert prfmoo.load_scenario(tmp_path / "two.toml").weights == pytest.approx(paper.weights)


def test_oversized_files_are_refused_unread(tmp_path):
    with (tmp_path / "big.toml").open("wb") as file:
        file.truncate(size_limits.FILE_BYTES + 1)
    assert "limit of 20 MB" in faults_of(prfmoo.load_scenario, tmp_path / "big.toml")
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(size_limits.UNPACKED_WORKBOOK_BYTES + 1))
    assert "unpacks to over 100 MB" in faults_of(prfmoo.load_scenario, tmp_path / "big.xlsx")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Chassis,scrap,5.74\n", "", "Chassis has no scrap price"),
        (
            "Chassis,scrap",
            "Chasis,scrap",
            "row 6 (Chasis, scrap): the scenario has no item 'Chasis'. Did you mean 'Chassis'?",
        ),
        ("Chassis,scrap", "Chassis,as_is", "this item has no grade 'as_is'"),
        ("Chassis,scrap", "Chassis,high_grade", "is priced in row 5 already"),
        ("Chassis,scrap", "150 MHz Processor,scrap", "is disposable and has no price"),
        ("5.74", "-5.74", "price: -5.74 is negative"),
        ("5.74", "", "price: is missing"),
        ("price\nPC,acquisition,3.5843", "price,note\nPC,acquisition,3,5843,", "has 5 cells under"),
        ("PC,acquisition,3.5843\n", "", "PC has no acquisition price"),
    ],
)
def test_a_price_list_may_not_miss_or_invent_a_stream(paper, tmp_path, old, new, message):
    (tmp_path / "p.csv").write_text(PAPER_PRICES.read_text().replace(old, new))
    assert message in faults_of(prfmoo.evaluate, paper, tmp_path / "p.csv")


def test_a_price_list_reads_the_same_in_a_european_form(paper, tmp_path):
    rows = list(csv.reader(PAPER_PRICES.read_text().splitlines()))[:0:-1]
    rows = [
        [price.replace(".", ",") + " €", grade.replace("_", "-").title(), item.upper()]
        for item, grade, price in rows
    ]
    (tmp_path / "p.csv").write_text(as_text([["Price", "Grade", "Item"], *rows], ";"), "utf-16")
    assert prfmoo.evaluate(paper, tmp_path / "p.csv").plan["score"] == pytest.approx(
        1256.21, abs=0.005
    )
