"""Whatever its columns, an export gives the prices that were paid, or is refused."""

import numpy as np
import pandas as pd
import pytest
from exports import (
    AMOUNT,
    DATE,
    FIRST,
    ITEM,
    NET,
    NUMBER,
    OFF,
    ORDER,
    ORDER_OFF,
    PRICE,
    QTY,
    SALES,
    SOME,
    assert_sales,
    export,
    of_order,
    with_more,
)
from support import faults_of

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
    .pipe(lambda frame: frame.assign(Item=frame["Item"].mask(frame["Item"].duplicated()))),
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


def test_a_price_of_a_few_cents_is_taken_from_the_amount(read):
    table = export({"Qty": 1000 * QTY, "Price": (PRICE / 400).round(2), "Amount": 2.5 * AMOUNT})
    assert_sales(read(table)[0], PRICE / 400, 1000 * QTY)


def test_a_dearer_kind_that_sells_more_is_not_taken_for_a_total(read):
    table = pd.concat([SALES, SALES.assign(Qty=2 * QTY + ORDER % 5, Price=2 * PRICE + 0.07)])
    assert list(read(table)[0].lines["price"]) == pytest.approx(list(table["Price"]))


def test_weekly_sales_that_rise_with_the_price_are_no_totals(read):
    weeks = SALES[ORDER % 2 == 0].assign(Qty=(2.1 * PRICE).round())
    assert list(read(weeks)[0].lines["price"]) == list(weeks["Price"])


def test_a_column_that_splits_prices_gets_a_warning_of_its_own(read):
    columns = {"Channel": np.where(SOME, "Shop", "Trade"), "Month": DATE.str[:7]}
    history, _ = read(export(columns | {"Price": PRICE * (1 + SOME)}))
    (note,) = history.log.notes
    assert "'Channel' splits the prices of" in note
    assert "where it is 'Shop', they are 2.0 times" in note
    assert not read(export(columns | {"Price": PRICE * (1 + (ORDER > 30))}))[0].log.notes


def test_a_named_column_overrides_any_guess(read):
    table = export({"Discount": OFF, "Amount": QTY * NET, "Zahl": 2 * QTY})
    assert_sales(read(table, columns={"amount": "none", "discount": "none"})[0])
    assert_sales(read(export({"Net price": NET}), columns={"price": "price"})[0])
    assert_sales(read(table, columns={"quantity": "Zahl", "amount": "none"})[0], NET, 2 * QTY)
    marked = with_more({"Type": "Quote", "Lage": "ok"}, {"Type": "Invoice", "Lage": "ok"})
    assert_sales(read(marked, columns={"status": "Lage"})[0])
    assert "Did you mean 'Zahl'?" in faults_of(read, table, None, {"quantity": "Zal"})
    assert "Did you mean 'price'?" in faults_of(read, table, None, {"prize": "Zahl"})
