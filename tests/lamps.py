"""A tiny facility in tables, and ways to save them as analysts do."""

import io
import re
import warnings
import zipfile

import openpyxl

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


def with_warnings(action, *arguments):
    """The result, and the warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", prfmoo.PrfmooWarning)
        result = action(*arguments)
    return result, "\n".join(str(warning.message) for warning in caught)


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
