"""The table of actuals, and its settings."""

import datetime
import io

import openpyxl
import pandas as pd
import pytest
from lamps import PARTS, SETTINGS, book_of, saved, with_warnings
from support import faults_of

import prfmoo

HEAD = "period,item,grade,price,quantity,arrived,process,stock\n"
JAN, FEB = "Jan 2027,Stem,high_grade,14.25,20,,,5\n", "Feb 2027,Lamp,acquisition,,,33,,\n"
READ = [
    {"period": "Jan 2027", "item": "Stem", "grade": "high_grade"}
    | {"price": 14.25, "quantity": 20, "stock": 5},
    {"period": "Feb 2027", "item": "Lamp", "grade": "acquisition", "arrived": 33},
]


@pytest.fixture
def with_actuals(tmp_path):
    def with_actuals(table, periods='"Jan 2027", "Feb 2027", "Mar 2027"'):
        saved(PARTS, tmp_path, "parts")
        name = saved(table, tmp_path, "actuals").name
        head = f'components = "parts.csv"\nactuals = "{name}"\nperiods = [{periods}]\n'
        (tmp_path / "s.toml").write_text(head + SETTINGS)
        return prfmoo.load_scenario(tmp_path / "s.toml")

    return with_actuals


@pytest.mark.parametrize(
    "table",
    [
        f"{HEAD}{JAN},,,\n{HEAD}{FEB}",
        "Month;Part;Grade;Avg price;Sold;Received;Closing stock;Notes\n"
        "Jan-27;Stem;Remanufactured;14,25;20;-;5;recounted\n01.02.2027;Lamp;Buy-back;-;-;33;n/a",
        # The pasted block has more columns than the typed one, in another order.
        f"item,grade,period,stock,price,qty\nStem,high grade,Jan 2027,5,14.25,20\n{HEAD}{FEB}",
    ],
)
def test_actuals_may_be_pasted_or_typed(with_actuals, table, recwarn):
    assert with_actuals(table).to_dict()["actuals"] == READ
    assert not recwarn.list


def test_totals_and_subheadings_are_no_actuals(with_actuals):
    table = f"{HEAD}January\n{JAN}Jan 2027,Total,,,20,,,5\n{FEB}Total,,,,20,33,,5"
    scenario, warned = with_warnings(with_actuals, table)
    assert (scenario.to_dict()["actuals"], warned.count("left out")) == (READ, 3)


def test_a_period_may_have_become_a_date_or_a_number(with_actuals):
    book = book_of({"actuals": HEAD + JAN + FEB})
    book["actuals"]["A2"] = datetime.datetime(2027, 1, 1)
    assert with_actuals(book).to_dict()["actuals"] == READ
    book = book_of({"actuals": HEAD + JAN.replace("Jan 2027", "1")})
    assert with_actuals(book, '"01", "02"').actuals[0].period == "01"


def test_a_pasted_name_may_keep_the_apostrophe_that_guards_it(general, reload):
    for cell in (cell for sheet in general for row in sheet for cell in row):
        if cell.value in ("Steel", "Jan"):
            cell.value = f"+{cell.value}"
    general.create_sheet("actuals").append(HEAD.strip().split(","))
    general["actuals"].append(("'+Jan", "'+Steel", "scrap", 0.1, 7))
    (row,) = reload(general).actuals
    assert (row.period, row.item) == ("+Jan", "+Steel")


def test_actuals_may_be_a_dataframe(with_actuals):
    frame = pd.read_csv(io.StringIO(HEAD + JAN + FEB))
    frame["period"] = pd.to_datetime(frame["period"], format="%b %Y")
    scenario = with_actuals(HEAD).changed({"actuals": frame.set_index(["period", "item"])})
    assert scenario.to_dict()["actuals"] == READ


def test_purchases_may_have_a_column_of_their_own(with_actuals):
    table = "period,item,grade,sold,bought\nJan 2027,Stem,scrap,3,0\nJan 2027,Lamp,cores,0,4"
    assert [row.quantity for row in with_actuals(table).actuals] == [3, 4]
    assert "both bought and sold" in faults_of(with_actuals, table.replace("0,4", "1,4"))


def test_a_period_may_be_named_once_for_its_block(with_actuals):
    scenario = with_actuals(HEAD + JAN + FEB + JAN.removeprefix("Jan 2027"))
    assert [row.period for row in scenario.actuals] == ["Jan 2027", "Feb 2027", "Feb 2027"]


def test_sums_that_are_still_0_bring_a_warning(with_actuals):
    _, warned = with_warnings(with_actuals, HEAD + JAN + "Feb 2027,Stem,high_grade,14,0,,,0")
    assert "no amount above 0 for 'Feb 2027', which counts as past" in warned


def test_an_unknown_item_is_named_once(with_actuals):
    table = HEAD + JAN + JAN.replace("Jan", "Feb")
    assert faults_of(with_actuals, table.replace("Stem", "Stm")).count("Did you mean") == 1


def price_list(**prices):
    rows = [("Stem", "high_grade", f"{month} 2027", price) for month, price in prices.items()]
    rows.append(("Lamp", "acquisition", None, 2.5))
    return pd.DataFrame(rows, columns=["item", "grade", "period", "price"])


@pytest.mark.parametrize(
    ("prices", "horizon", "charged", "note"),
    [
        ({"Jan": 11, "Feb": 12, "Mar": 13}, None, [12, 13], "Left out as past: Jan 2027."),
        ({"Jan": 11, "Feb": 12, "Mar": 13}, 1, [12], "beyond the horizon: Mar 2027."),
        ({"Feb": 12, "Jan": 11}, None, [12, 12], "of Feb 2027 stand for Mar 2027"),
        ({"Jan": 11}, 1, [11], "of Jan 2027 stand for Feb 2027"),
    ],
)
def test_an_earlier_price_list_serves_the_planned_periods(
    with_actuals, prices, horizon, charged, note
):
    scenario = with_actuals(HEAD + JAN).changed({"horizon": horizon})
    evaluation, warned = with_warnings(prfmoo.evaluate, scenario, price_list(**prices))
    assert (
        evaluation.streams.query("item == 'Stem' and grade == 'high_grade'").price.tolist()
        == charged
    )
    assert note in warned


def test_amounts_to_process_carry_on_but_a_markets_price_does_not(with_actuals):
    market = {"intercept": None, "slope": None, "price": [11, 12, 13]}
    changes = {f"components.Stem.high_grade_{field}": value for field, value in market.items()}
    scenario = with_actuals(HEAD + JAN).changed(changes | {"routing": "free"})
    prices = price_list(Feb=12).assign(process=[7, None])
    evaluation, warned = with_warnings(prfmoo.evaluate, scenario, prices)
    assert evaluation.plan["process:Stem:high_grade:Mar 2027"] == 7
    assert "differs from the market" not in warned


def test_a_price_list_carries_on_only_at_its_end_and_after_actuals(with_actuals):
    gap, short = price_list(Jan=11, Mar=13), price_list(Jan=11, Feb=12)
    for table, prices, month in ((HEAD + JAN, gap, "Feb"), (HEAD, short, "Mar")):
        message, _ = with_warnings(faults_of, prfmoo.evaluate, with_actuals(table), prices)
        assert f"Stem has no high_grade price for {month} 2027" in message


def test_an_earlier_runs_plan_serves_a_single_planned_period(with_actuals):
    plan = prfmoo.evaluate(with_actuals(HEAD), price_list(Jan=11, Feb=12, Mar=13)).plan
    evaluation, _ = with_warnings(prfmoo.evaluate, with_actuals(HEAD + JAN + FEB), plan)
    assert evaluation.plan["price:Stem:high_grade"] == 13


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (FEB, "row 2 (Feb 2027, Lamp, acquisition), period: 'Feb 2027' has actuals, but 'Jan"),
        (JAN.replace("Stem", "Stm"), "row 2 (Jan 2027, Stm, high_grade), item: the scenario has"),
        (JAN.replace(",5", ",-5"), "row 2 (Jan 2027, Stem, high_grade), stock: -5 is negative"),
        (JAN.replace(",5", ",five"), "row 2 (Jan 2027, Stem, high_grade), stock: 'five' is not"),
        (JAN + HEAD + JAN, "row 4 (Jan 2027, Stem, high_grade), item: Stem, high grade has two"),
    ],
)
def test_a_wrong_row_is_refused_with_its_place(with_actuals, rows, cause):
    assert cause in faults_of(with_actuals, HEAD + rows)


@pytest.mark.parametrize("suffix", ["toml", "xlsx"])
def test_actuals_and_their_settings_read_back_equal(with_actuals, tmp_path, suffix, recwarn):
    scenario = with_actuals(HEAD + JAN + FEB).changed({"horizon": 1, "follow": 0.5})
    prfmoo.save_scenario(scenario, tmp_path / f"copy.{suffix}")
    assert prfmoo.load_scenario(tmp_path / f"copy.{suffix}") == scenario
    assert not recwarn.list


def test_a_workbook_with_periods_is_ready_for_actuals(with_actuals, tmp_path, reload):
    prfmoo.save_scenario(with_actuals(HEAD), tmp_path / "new.xlsx")
    book = openpyxl.load_workbook(tmp_path / "new.xlsx")
    book["actuals"].append(JAN.split(","))
    next(row for row in book["settings"] if row[0].value == "follow")[1].value = "50%"
    scenario = reload(book)
    assert (scenario.to_dict()["actuals"], scenario.follow) == (READ[:1], 0.5)


def test_a_workbook_of_format_2_has_actuals_only_under_all_their_headings(general, reload):
    before, sheet = reload(general), general.create_sheet("Actuals")
    general["settings"].append(("horizon", 1))
    sheet.append(HEAD.split(",")[:5])
    sheet.append(("Jan", "Motor", "high_grade", 20, 45))
    scenario, warned = with_warnings(reload, general)
    assert (scenario, warned.count("needs a format of 3")) == (before, 2)
    sheet["F1"], sheet["G1"], sheet["H1"] = "arrived", "process", "stock"
    scenario, warned = with_warnings(reload, general)
    assert (scenario.actuals[0].quantity, scenario.horizon, warned) == (45, 1, "")
