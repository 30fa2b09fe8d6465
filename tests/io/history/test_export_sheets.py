"""Exports in groups, and over several sheets or files."""

import pytest
from exports import AMOUNT, PRICE, QTY, RECYCLER, SALES, assert_sales, export, summary_of
from lamps import book_of, saved
from support import faults_of


@pytest.mark.parametrize("scenario", [RECYCLER, None])
@pytest.mark.parametrize(("key", "lead"), [("Item", ""), ("Item", ","), ("Date", "")])
def test_a_row_above_a_group_gives_its_item_or_date(read, tmp_path, scenario, key, lead):
    rest = export({"Amount": AMOUNT}, key)
    text = f"Sales in detail\n{lead}{','.join(rest)}\n"
    for label, group in rest.groupby(SALES[key]):
        rows = group.to_csv(index=False, header=False).splitlines()
        text += "\n".join([label, *(lead + row for row in rows), ""])
        total = f"Total for {label}," if lead else ""
        text += f"{total},{group['Qty'].sum()},,{group['Amount'].sum()}\n"
    assert_sales(read(saved(book_of({"Report": text}), tmp_path, "sales"), scenario)[0])


def test_a_groups_item_may_stand_beyond_the_last_heading(read, tmp_path):
    text = "Date,Qty,Price\n"
    for item, group in SALES.groupby("Item"):
        text += f",,,{item}\n{group.drop(columns='Item').to_csv(index=False, header=False)}"
    assert_sales(read(saved(text, tmp_path, "sales"))[0])


def test_sheets_of_one_layout_are_one_history(read, tmp_path):
    def text(table):
        return table.to_csv(index=False)

    sheets = {"2025 a": text(SALES[:70]), "2025 b": text(SALES[60:].iloc[:, ::-1])}
    sheets |= dict.fromkeys(("Forecast", "2025 a (2)", "Hidden"), text(export({"Qty": 999})))
    history, warned = read(saved(book_of(sheets, hidden=["Hidden"]), tmp_path, "sales"))
    assert_sales(history)
    assert "sales.xlsx (2025 a, 2025 b), from 2025-01-06 to 2025-07-31" in summary_of(history)
    assert "10 lines on days that an earlier sheet or file has too" in warned
    assert "(rows 2, 3, 4, 5, 6, ... of 2025 b)" in warned
    assert "not 'Forecast', '2025 a (2)', 'Hidden' (hidden)" in warned


def test_a_sheet_beside_the_sales_with_their_days_is_not_added(read, tmp_path):
    sheets = {"Model": export({"Qty": QTY + 3}), "Sales": SALES}
    book = book_of({title: group.to_csv(index=False) for title, group in sheets.items()})
    assert_sales(read(saved(book, tmp_path, "sales"))[0])


def test_branches_add_up_and_their_sum_is_not_counted_again(read):
    north, south = SALES.assign(Qty=QTY - 1), SALES.assign(Qty=1, Price=PRICE + 1)
    history, warned = read([north, south, SALES])
    assert history.lines["quantity"].sum() == QTY.sum()
    assert "They were added up" in warned


def test_files_may_give_their_item_by_name_and_must_share_a_layout(read, tmp_path):
    files = [
        saved(group.drop(columns="Item").to_csv(index=False), tmp_path, item.lower())
        for item, group in SALES.groupby("Item")
    ]
    assert_sales(read(files)[0])
    assert set(read(files, None)[0].lines["item"]) == {"motor", "pump"}
    assert "Give the files one layout" in faults_of(read, [*files, SALES])
