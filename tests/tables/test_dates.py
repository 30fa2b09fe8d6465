import datetime as dt

import pytest
from lamps import book_of
from support import faults_of

HEADER = "date,item,price,quantity\n"


def dated(*dates, heading="date"):
    return f"{heading},item,price,quantity\n" + "".join(f'"{day}",Fan,2.5,3\n' for day in dates)


def days(lines):
    return [f"{day:%Y-%m-%d}" for day in lines["date"]]


def book_dated(*dates):
    book = book_of({"Sales": HEADER})
    for date in dates:
        book["Sales"].append([date, "Fan", 2.5, 3])
    return book


@pytest.mark.parametrize(
    "spelling",
    [
        *("2024-01-31", "2024-01-31 23:59:59", "2024-01-31T23:30:00.123-08:00", "2024/1/31"),
        *("2024-01-31T00:10:00Z", "31.01.2024", "31/01/2024 08:15", "1/31/24 3:05 PM"),
        *("31-Jan-24", "Jan 31, 2024", "Wednesday, January 31st, 2024", "31JAN2024"),
        *("Wed Jan 31 10:00:00 UTC 2024", "Mi., 31. Januar 2024", "31 janv. 2024"),
        *("miércoles, 31 de enero de 2024", "wo 31 januari 2024", "2024年1月31日"),
        *("20240131", "20240131T101500", "45322", "45322.75", "2024-W05-3", "Week of 1/31/2024"),
        *("Jan-31-24 10:15:00 PST", "2024-01-31 10:00:00 -0500", "20240131 101500"),
        *("31 gen 2024 10:00:00 MEZ", "31 ene 2024 1:00:00 p. m. GMT-6"),
    ],
)
def test_a_day_may_be_spelt_in_many_ways(read, spelling):
    lines, said = read(dated(spelling))
    assert (days(lines), said) == (["2024-01-31"], "")


def test_a_month_or_a_week_is_its_first_day(read):
    months = ("2024-03", "Mar 2024", "Mar-24", "03/2024", "März 2024", "202403", "2024M03")
    months += ("003.2024", "2024003")
    assert set(days(read(dated(*months))[0])) == {"2024-03-01"}
    assert set(days(read(dated("2024-W05", "2024W5", "KW 5/2024"))[0])) == {"2024-01-29"}
    assert days(read(dated("2024-05", "202501", heading="Week"))[0]) == ["2024-01-29", "2024-12-30"]


def test_the_whole_column_settles_the_order_of_day_and_month(read):
    assert days(read(dated("01/02/2024", "13/02/2024"))[0]) == ["2024-02-01", "2024-02-13"]
    assert days(read(dated("01/02/2024", "02/13/2024"))[0]) == ["2024-01-02", "2024-02-13"]
    assert days(read(dated("01/01/2024", "2/2/2024"))[0]) == ["2024-01-01", "2024-02-02"]


@pytest.mark.parametrize(
    ("dates", "cause"),
    [
        (
            ("01/01/2024", "01/02/2024", "01/03/2024"),
            "row 3, date: '01/02/2024' may mean 1 February 2024 or 2 January 2024",
        ),
        (
            ("13/01/2024", "01/14/2024"),
            "row 3, date: '01/14/2024' has the month first (14 January 2024), but '13/01/2024' "
            "in row 2 has the day first (13 January 2024). Write",
        ),
        (("5", "W06", "Week 7"), "without its year"),
        (("24-Jan",), "has no year"),
        (("24-01-02", "24-01-31"), "Write the years with four digits"),
        (("Jan 03", "Jan 31"), "Write the years with four digits"),
        (("22-11-01", "22-12-01", "23-01-01", "23-02-01"), "'22-12-01' would be in 2001, but"),
        (("22-01-01", "22-02-01", "22-03-01"), "its last number is a day"),
        (("24-01-15", "24-01-16", "24-01-17"), "its last number is a day"),
        (("2024.1", "2024.2", "2024.11"), "row 2, date: '2024.1' may have lost a 0 at its end"),
        (("30.02.2024",), "is not in the calendar"),
        (("2024-01-31 14.30",), "is not a date"),
        (("2024-W53",), "is not an ISO week"),
        (("9999-12-31",), "is not between 1950 and 2099"),
        (("2024-01-31", ""), "row 3, date: is empty"),
        (("soon", "Q1 2024", "12.5"), "'soon' is not a date. Write dates such as 2024-01-31. The"),
    ],
)
def test_doubtful_dates_are_refused_once_with_the_cause(read, dates, cause):
    (fault,) = faults_of(read, dated(*dates)).splitlines()
    assert cause in fault


@pytest.mark.parametrize("form", ["%d-%m-%y", "%d-%b-%y", "%m/%d/%y"])
@pytest.mark.parametrize("step", [1, 7, 30.5])
def test_a_short_year_may_come_last(read, form, step):
    dates = [dt.date(2022, 1, 15) + dt.timedelta(int(step * at)) for at in range(15)]
    assert days(read(dated(*(f"{day:{form}}" for day in dates)))[0]) == list(map(str, dates))


def test_a_month_that_became_a_number_gets_its_zero_back(read):
    months = ["2024-01-01", "2024-10-01", "2024-11-01"]
    assert days(read(book_dated(2024.01, 2024.1, 2024.11))[0]) == months
    assert days(read(dated("2024.1", "2024.10", "2024.11"))[0]) == months
    assert days(read(dated("2024,09", "2024,2", heading="week"))[0]) == ["2024-02-26", "2024-05-13"]


def test_date_cells_lose_their_time_and_may_stand_among_texts(read):
    lines, said = read(book_dated(dt.datetime(2024, 1, 31, 18), 45323, "13/02/2024"))
    assert (days(lines), said) == (["2024-01-31", "2024-02-01", "2024-02-13"], "")


def test_a_workbook_whose_early_days_were_swapped_is_refused(read):
    fault = faults_of(read, book_dated(dt.datetime(2024, 8, 1), "15/01/2024"))
    assert "sheet Sales, row 2, date: 2024-08-01 may mean 1 August 2024 or 8 January 2024" in fault
