"""Actuals as stock systems export them. The figures are invented."""

import pytest
from lamps import PARTS, saved, with_warnings
from support import faults_of

LAMP, STEM = "Jan,Lamp,acquisition", "Jan,Stem,high_grade"  # counted, and weighed in kg


@pytest.fixture
def counts(load, tmp_path):
    def counts(headings, *rows):
        saved("\n".join((f"period,item,grade,{headings}", *rows)), tmp_path, "a")
        settings = 'weight_unit = "kg"\nperiods = ["Jan", "Feb"]\nactuals = "a.csv"\n'
        return load(PARTS, settings).actuals

    return counts


@pytest.mark.parametrize(
    ("table", "stock"),
    [
        (("stock,Unit of Measure", f"{LAMP},9,Dozens"), 108),
        (("stock,UoM", f"{LAMP},9,Box of 12"), 108),
        (("Stock (dozens)", f"{LAMP},9"), 108),
        (("Stock (1000 pcs)", f"{LAMP},2"), 2000),
        (("On hand in dozens", f"{LAMP},2"), 24),
        (("Stock (pcs),Unit", f"{LAMP},9,dozen"), 9),
        (("Stock (100 kg)", f"{STEM},2"), 200),
        (("Stock (up to 31 May),Unit", f"{STEM},2,EUR/t"), 2),
        (("stock,Base unit of measure", f"{STEM},2,t"), 2000),
        (("Stock (t)", f"{STEM},1.5"), 1500),
        (("On hand,Unit", f"{STEM},500,g"), 0.5),
        (("Quantity (on hand),Stock (EUR)", f"{LAMP},24,312"), 24),
        (("Stock (opening),Closing stock", f"{LAMP},7,24"), 24),
        (("On hand,On hand,Available", f"{LAMP},,48,40"), 48),
        (("stock", "2027-01-31,[L-1] Lamp,acquisition,48"), 48),
        (("Location,Counted Quantity", f"{LAMP},A,30", f"{LAMP},B,18", f"{LAMP},Total,48"), 48),
        (("Bin,stock,Unit", f"{LAMP},A,2,dozen", f"{LAMP},B,3,pcs"), 27),
    ],
)
def test_a_count_is_read_in_the_scenarios_unit(counts, table, stock):
    (row,) = counts(*table)
    assert (row.period, row.stock, row.quantity) == ("Jan", pytest.approx(stock), None)


@pytest.mark.parametrize(("heading", "price"), [("price", 2), ("Price (each)", 24)])
def test_a_price_is_for_its_rows_unit_unless_its_heading_names_one(counts, heading, price):
    (row,), warned = with_warnings(counts, f"{heading},quantity,unit", f"{LAMP},24,3,dozen")
    assert (row.price, row.quantity, warned) == (price, 36, "")


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (("stock,Unit", f"{LAMP},9,Pallets"), "nothing says how much 'Pallets' is"),
        (("stock,Unit", f"{LAMP},9,Reels"), "nothing says how much 'Reels' is"),
        (("Bin,stock", f"{LAMP},A,3", f"{LAMP},B,"), "has two rows"),
        (("Stock (kg)", f"{LAMP},9"), "'Stock (kg)' is a weight"),
        (("stock,Unit", f"{STEM},9,pcs"), "'pcs' is a count"),
        (("Quantity,Stock (EUR)", f"{LAMP},24,312"), "'Stock (EUR)' holds money"),
        (("stock", f"{LAMP},€312"), "'stock' holds money"),
        (("Stock (opening)", f"{LAMP},7"), "'Stock (opening)' is not"),
        (("Location,Quantity", f"{LAMP},A,24"), "'Quantity' may hold what was sold or"),
        (("On hand,Counted", f"{LAMP},24,22"), "two columns for stock: 'On hand', 'Counted'"),
        (("Location,stock", f"{LAMP},A,3", f"{LAMP},A,3"), "has two rows"),
        (("Location,stock", f"{LAMP},A,3", f"{LAMP},,3"), "has two rows"),
        (("stock", "2027-01-15,Lamp,acquisition,3"), "no period '2027-01-15'"),
        (("Bin,stock", "Jan,Lamp (12 V),cores,A,3", "Jan,Lamp (24 V),cores,B,3"), "no item"),
    ],
)
def test_a_count_that_the_file_cannot_settle_is_refused(counts, table, cause):
    assert cause in faults_of(counts, *table)
