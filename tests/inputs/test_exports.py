"""One set of invented sales, dressed as many systems would export it, must be read as it was."""

import numpy as np
import pandas as pd
import pytest
from lamps import book_of, heard, saved
from support import faults_of

import prfmoo
from prfmoo.inputs.history.reading import read_history

RECYCLER = prfmoo.example("recycler")


def invented_sales():
    """Two orders a week, each of a motor and a pump. Prices change on Mondays."""
    rng = np.random.default_rng(3)
    order = np.arange(120) // 2
    days = pd.Timestamp("2025-01-06") + pd.to_timedelta(order // 2 * 7 + order % 2 * 3, "D")
    lists = (rng.choice([0.8, 0.9, 1, 1.1, 1.2], (30, 1, 2)) * [32, 45]).repeat(2, 1).ravel()
    quantity = 2 * rng.integers(1, 15, 120) * np.where(lists < [32, 45] * 60, 2, 1)
    table = {"Date": days.strftime("%Y-%m-%d"), "Item": ["Motor", "Pump"] * 60}
    return pd.DataFrame(table | {"Qty": quantity, "Price": lists.round(2)}), order


SALES, ORDER = invented_sales()
DATE, ITEM, QTY, PRICE = (SALES[name] for name in SALES)
AMOUNT = QTY * PRICE
FIRST = ITEM == "Motor"  # of its order
SOME = pd.Series(np.arange(120) % 7 < 2)
OFF = pd.Series(np.resize([0, 0.1, 0, 0, 0.25], 120))
ORDER_OFF = pd.Series(np.resize([0, 0.2, 0.1], 60).repeat(2))
NUMBER = pd.Series(ORDER + 1001).map("#{}".format)


def of_order(figures):
    return figures.groupby(ORDER).transform("sum")


def export(columns, without=""):
    return SALES.drop(columns=without.split()).assign(**columns)


@pytest.fixture
def read(tmp_path):
    """The history, and the warnings."""

    def read(table, scenario=RECYCLER, columns=None):
        if isinstance(table, pd.DataFrame):
            table = saved(table.to_csv(index=False, float_format="%.6g"), tmp_path, "sales")
        return heard(read_history, table, scenario, columns)

    return read


def assert_sales(history, prices=PRICE, quantities=QTY):
    lines = history.lines.sort_values(["date", "item"])
    assert list(lines["date"].dt.strftime("%Y-%m-%d") + lines["item"]) == list(DATE + ITEM)
    np.testing.assert_allclose(lines["price"], prices, rtol=1e-4)
    np.testing.assert_allclose(lines["quantity"], quantities, rtol=1e-4)


def told(history):
    return "\n".join(history.account.summary(history.lines["date"]))


NET = PRICE * (1 - OFF)
DISCOUNTED = {
    "percent": export({"Discount": OFF * 100, "LineAmount": QTY * NET}),
    "percent, alone": export({"Disc %": OFF * 100}),
    "fraction, alone": export({"Discount": OFF}),
    "with the sign": export({"Rabatt": OFF.map("{:.0%}".format)}),
    "off the line, alone": export({"Discount": -AMOUNT * OFF}),
    "off each unit, alone": export({"Discount": PRICE * OFF}),
    "only in the amount": export({"Ext. value": QTY * NET}),
    "under an unknown heading": export({"Zeile": QTY * NET}),
    "a net price": export({"Net price": NET}),
    "a price that was paid": export({"Price paid": NET}),
    "gross and net amounts": export({"Gross sales": AMOUNT, "Net sales": QTY * NET}, "Price"),
    "a gross amount": export({"Gross sales": AMOUNT, "Discounts": AMOUNT * OFF}, "Price"),
    "an amount before it": export({"Item total": AMOUNT, "Discount amount": AMOUNT * OFF}),
    "a special price": export({"Sale price": NET.where(OFF > 0), "Regular price": PRICE}, "Price"),
    "a total with tax": export({"Discount": OFF * 100, "Total": 1.19 * QTY * NET}),
    "a total less its tax": export({"VAT": 0.2 * QTY * NET, "Total": 1.2 * QTY * NET}),
    "in the price already": export({"Price": NET, "Discount %": OFF * 100}),
    "in the price, by the amount": export({"Price": NET, "Discount": OFF, "Amount": QTY * NET}),
}


@pytest.mark.parametrize("table", DISCOUNTED.values(), ids=list(DISCOUNTED))
def test_the_price_is_what_was_paid(read, table):
    assert_sales(read(table)[0], NET)


@pytest.mark.parametrize("line_amounts", [{}, {"Item total": AMOUNT}])
def test_an_orders_discount_is_shared_by_its_lines(read, line_amounts):
    whole = of_order(AMOUNT)
    columns = {"Order": NUMBER, "Discount amount": (whole * ORDER_OFF).where(FIRST)}
    columns["Total"] = (1.19 * whole * (1 - ORDER_OFF)).where(FIRST)
    assert_sales(read(export(columns | line_amounts))[0], PRICE * (1 - ORDER_OFF))


def test_a_discount_that_no_amount_confirms_gets_a_warning(read):
    assert "no amount confirms" in read(DISCOUNTED["percent, alone"])[1]
    assert "no amount confirms" not in read(DISCOUNTED["percent"])[1]


PAIRS = {"UOM": np.where(SOME, "Pair", "Nos"), "Qty": QTY / (1 + SOME), "Price": PRICE * (1 + SOME)}
RATES = pd.Series(np.where(SOME, 4.2 + ORDER / 300, 1))
ZLOTYS = {"Price": PRICE * RATES, "Currency": np.where(SOME, "PLN", "EUR")}
DOLLARS = {"Price": PRICE * (1 + 0.08 * SOME), "Currency": np.where(SOME, "USD", "EUR")}
SAME = {
    "an amount alone": export({"Revenue": AMOUNT}, "Price"),
    "a total headed price": export({"item-price": AMOUNT}, "Price"),
    "a total with its tax": export({"Total": 1.19 * AMOUNT, "Tax": 0.19 * AMOUNT}, "Price"),
    "an order's total beside the price": export({"Total": of_order(AMOUNT) + 7.5}),
    "an order's total beside the line's": export(
        {"Total": of_order(AMOUNT), "Value": AMOUNT}, "Price"
    ),
    "a price headed cost": export(
        {"Order": NUMBER, "Item Cost": PRICE, "Order total": of_order(AMOUNT)}, "Price"
    ),
    "a quantity headed amount": export({"Amount": QTY, "Total": AMOUNT}, "Qty"),
    "tax in the price": export({"Price": 1.2 * PRICE, "Net amount": AMOUNT}),
    "fees out of the amount": export({"Fees": 0.1 * AMOUNT, "Net amount": 0.9 * AMOUNT}),
    "a payout": export({"Net": 0.88 * AMOUNT}),
    "a price headed amount": export({"Amount": PRICE}, "Price"),
    "a total with its shipping": export({"Total": AMOUNT + 6, "Shipping": 6}, "Price"),
    "a figure that may be negative": export({"Price change": OFF - 0.05}),
    "costs and rivals": export({"Total cost": 0.6 * AMOUNT, "Competitor price": NET}),
    "a price for 100": export({"Price per 100": 100 * PRICE}, "Price"),
    "for 100, by a column": export({"Price": PRICE * (1 + 99 * SOME), "Per": 1 + 99 * SOME}),
    "for 100, by the amount": export({"Price": PRICE * (1 + 99 * FIRST), "Amount": AMOUNT}),
    "every sale a credit": export({"Qty": -QTY, "Amount": -AMOUNT}),
    "packs with a factor": export(PAIRS | {"Conversion Factor": 1 + SOME}),
    "packs priced by the piece": export(
        PAIRS | {"Price": PRICE, "Pack size": 1 + SOME, "Amount": AMOUNT}
    ),
    "packs and pieces": export(PAIRS | {"Stock Qty": QTY}),
    "packs that give their size": export(PAIRS | {"UOM": np.where(SOME, "Box of 2", "each")}),
    "a carton that is only described": export({"Unit": "pcs", "Pack size": 12}),
    "a unit that is a branch": export({"Unit": np.where(SOME, "North", "South")}),
    "a rate to divide by": export(ZLOTYS | {"Exchange rate": RATES}),
    "a rate to multiply by": export(ZLOTYS | {"Rate": 1 / RATES, "Amount": AMOUNT * RATES}),
    "a rate near 1": export(DOLLARS | {"FX rate": 1 + 0.08 * SOME}),
    "no code at home": export(
        ZLOTYS | {"Currency": np.where(SOME, "PLN", ""), "Currency factor": RATES.where(SOME)}
    ),
    "all abroad": export({"Price": 11 * PRICE, "Currency": "SEK", "Amount (EUR)": AMOUNT}),
    "an amount at home": export(ZLOTYS | {"Amount (EUR)": AMOUNT}),
    "prices converted already": export(ZLOTYS | {"Price": PRICE, "Exchange rate": RATES}),
    "the item by its names": export({"Item": ORDER * 10, "Text": ITEM}),
    "names with codes": export({"Item": ITEM.map({"Motor": "[M1] Motor", "Pump": "Parts:Pump"})}),
    "the part, not its product": export({"Product": "Cordless vacuum", "Spare": ITEM}, "Item"),
    "a date for each order": export({"Date": DATE.where(FIRST)}),
    "an item for each group": export({})
    .sort_values("Item")
    .pipe(lambda own: own.assign(Item=own["Item"].mask(own["Item"].duplicated()))),
    "statuses of other things": export(
        {"Product status": np.where(SOME, "Draft", "Active"), "Delivery status": "Failed"}
    ),
    "a count of cancellations": export({"Cancelled": ORDER % 4}),
    "dated totals": pd.concat(
        [export({"Amount": AMOUNT}), SALES[:9].assign(Item="Day total", Price=None, Amount=99)]
    ),
    "words that undo no sale": export(
        {"Type": np.where(SOME, "Credit", "Bank draft"), "Status": "Partially refunded"}
    ),
}


@pytest.mark.parametrize("table", SAME.values(), ids=list(SAME))
def test_the_sales_are_found_in_any_layout(read, table):
    assert_sales(read(table)[0])


WEIGHED = {
    "by the headings": export({"Net (kg)": QTY, "Price per t": 1000 * PRICE}, "Qty Price"),
    "by the amount": export(
        {"Gross": QTY + 900, "Tare": 900, "Net": QTY, "Price/t": 1000 * PRICE, "Amount": AMOUNT},
        "Qty Price",
    ),
    "in tonnes": export({"Qty": QTY / 1000, "Price": 1000 * PRICE, "Unit": "t"}),
    "in two units": export(
        {"Qty": QTY / 0.45359237**SOME, "Price": PRICE * 0.45359237**SOME}
        | {"Unit": np.where(SOME, "lbs", "kg")}
    ),
    "beside a count": export({"Qty": 1, "Weight (kg)": QTY, "Price per kg": PRICE}, "Price"),
}


@pytest.mark.parametrize("table", WEIGHED.values(), ids=list(WEIGHED))
def test_weights_come_to_the_scenarios_unit(read, table):
    assert_sales(read(table)[0])


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (export(PAIRS), "row 2: this item is sold in 'Nos', 'Pair' ('UOM')"),
        (export(DOLLARS), "more than one currency (EUR, USD)"),
        (export({"Price": np.where(SOME, "$", "€") + PRICE.astype(str)}), "currency (€, $)"),
        (export(ZLOTYS | {"Exchange rate": 1}), "no exchange rate brings them together"),
        (export(ZLOTYS | {"Kurs": RATES.mask(ORDER == 7)}), "row 16: is in a foreign currency"),
        (export({"Price per t": PRICE}, "Price"), "is by the t, the scenario is in kg"),
        (export({"Total": of_order(AMOUNT)}, "Price"), "'Total' seems to be an order's total"),
        (export({"Amount incl. VAT": AMOUNT}, "Price"), "or to have tax or shipping in it"),
        (
            export({"Price": PRICE * (1 + SOME), "Cosmetic grade": np.where(SOME, "A", "B")}),
            "Write high_grade, as_is or scrap in it",
        ),
    ],
)
def test_what_the_file_cannot_settle_is_refused(read, table, cause):
    assert cause in faults_of(read, table)


def with_more(marks, usual, **figures):
    """The sales, and some of them once more with these marks."""
    return pd.concat([export(usual), SALES[SOME].assign(**marks, **figures)]).sort_index(
        kind="stable"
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
    assert f"Left out: {SOME.sum()} lines marked" in told(history)
    assert f"({share:.1%} of revenue)" in told(history)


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
    history, said = read(export({"Status": np.where(SOME, "Parked", "Paid")}))
    assert_sales(history)
    assert "Lines with 'Parked' under 'Status' were counted as sales" in said


def test_a_price_of_a_few_cents_is_taken_from_the_amount(read):
    table = export({"Qty": 1000 * QTY, "Price": (PRICE / 400).round(2), "Amount": 2.5 * AMOUNT})
    assert_sales(read(table)[0], PRICE / 400, 1000 * QTY)


def test_a_dearer_kind_that_sells_more_is_not_taken_for_a_total(read):
    table = pd.concat([SALES, SALES.assign(Qty=2 * QTY + ORDER % 5, Price=2 * PRICE + 0.07)])
    assert list(read(table)[0].lines["price"]) == pytest.approx(list(table["Price"]))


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


@pytest.mark.parametrize("scenario", [RECYCLER, None])
@pytest.mark.parametrize(("key", "lead"), [("Item", ""), ("Item", ","), ("Date", "")])
def test_a_row_above_a_group_gives_its_item_or_date(read, tmp_path, scenario, key, lead):
    rest = export({"Amount": AMOUNT}, key)
    text = f"Sales in detail\n{lead}{','.join(rest)}\n"
    for label, own in rest.groupby(SALES[key]):
        rows = own.to_csv(index=False, header=False).splitlines()
        text += "\n".join([label, *(lead + row for row in rows), ""])
        text += f"{f'Total for {label},' * bool(lead)},{own['Qty'].sum()},,{own['Amount'].sum()}\n"
    assert_sales(read(saved(book_of({"Report": text}), tmp_path, "sales"), scenario)[0])


def test_a_groups_item_may_stand_beyond_the_last_heading(read, tmp_path):
    text = "Date,Qty,Price\n"
    for item, own in SALES.groupby("Item"):
        text += f",,,{item}\n{own.drop(columns='Item').to_csv(index=False, header=False)}"
    assert_sales(read(saved(text, tmp_path, "sales"))[0])


def test_a_column_that_splits_prices_gets_a_warning_of_its_own(read):
    columns = {"Channel": np.where(SOME, "Shop", "Trade"), "Month": DATE.str[:7]}
    history, _ = read(export(columns | {"Price": PRICE * (1 + SOME)}))
    (note,) = history.account.notes
    assert "'Channel' splits the prices of" in note
    assert "where it is 'Shop', they are 2.0 times" in note
    assert not read(export(columns | {"Price": PRICE * (1 + (ORDER > 30))}))[0].account.notes


def test_sheets_of_one_layout_are_one_history(read, tmp_path):
    def text(table):
        return table.to_csv(index=False)

    sheets = {"2025 a": text(SALES[:70]), "2025 b": text(SALES[60:].iloc[:, ::-1])}
    sheets |= dict.fromkeys(("Forecast", "2025 a (2)", "Hidden"), text(export({"Qty": 999})))
    history, said = read(saved(book_of(sheets, hidden=["Hidden"]), tmp_path, "sales"))
    assert_sales(history)
    assert "sales.xlsx (2025 a, 2025 b), from 2025-01-06 to 2025-07-31" in told(history)
    assert "10 lines on days that an earlier sheet or file has too" in said
    assert "(rows 2, 3, 4, 5, 6, ... of 2025 b)" in said
    assert "not 'Forecast', '2025 a (2)', 'Hidden' (hidden)" in said


def test_a_sheet_beside_the_sales_with_their_days_is_not_added(read, tmp_path):
    sheets = {"Model": export({"Qty": QTY + 3}), "Sales": SALES}
    book = book_of({title: own.to_csv(index=False) for title, own in sheets.items()})
    assert_sales(read(saved(book, tmp_path, "sales"))[0])


def test_weekly_sales_that_rise_with_the_price_are_no_totals(read):
    weeks = SALES[ORDER % 2 == 0].assign(Qty=(2.1 * PRICE).round())
    assert list(read(weeks)[0].lines["price"]) == list(weeks["Price"])


def test_branches_add_up_and_their_sum_is_not_counted_again(read):
    north, south = SALES.assign(Qty=QTY - 1), SALES.assign(Qty=1, Price=PRICE + 1)
    history, said = read([north, south, SALES])
    assert history.lines["quantity"].sum() == QTY.sum()
    assert "They were added up" in said


def test_files_may_give_their_item_by_name_and_must_share_a_layout(read, tmp_path):
    files = [
        saved(own.drop(columns="Item").to_csv(index=False), tmp_path, item.lower())
        for item, own in SALES.groupby("Item")
    ]
    assert_sales(read(files)[0])
    assert set(read(files, None)[0].lines["item"]) == {"motor", "pump"}
    assert "Give the files one layout" in faults_of(read, [*files, SALES])


def test_a_named_column_overrides_any_guess(read):
    table = export({"Discount": OFF, "Amount": QTY * NET, "Zahl": 2 * QTY})
    assert_sales(read(table, columns={"amount": "none", "discount": "none"})[0])
    assert_sales(read(export({"Net price": NET}), columns={"price": "price"})[0])
    assert_sales(read(table, columns={"quantity": "Zahl", "amount": "none"})[0], NET, 2 * QTY)
    marked = with_more({"Type": "Quote", "Lage": "ok"}, {"Type": "Invoice", "Lage": "ok"})
    assert_sales(read(marked, columns={"status": "Lage"})[0])
    assert "Did you mean 'Zahl'?" in faults_of(read, table, None, {"quantity": "Zal"})
    assert "Did you mean 'price'?" in faults_of(read, table, None, {"prize": "Zahl"})
