"""The value of one cell of a workbook, as the analyst sees it."""

import datetime
import re
from decimal import Decimal
from typing import Any, Final

from prfmoo.tables.sheets import Cell, Formatted, Unreadable

NO_SAVED_VALUE: Final = Unreadable(
    "is a formula with no saved value. Open the workbook in Excel, or recalculate it in "
    "LibreOffice, and save it."
)
_ZERO: Final = (0, datetime.time())  # the latter in a cell formatted as a date
_RAISED: Final = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_LOWERED: Final = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
# In a number format: "kg", \€, [$€-407] or a bare sign. _€, *x and [Red] show no text.
_SHOWN_TEXT: Final = re.compile(r'"(.*?)"|\\(.)|\[\$([^\]-]*).*?\]|[_*].|\[.*?\]|([$/ ]|[^ -~])')


def cell_value(cell: Any, is_formula: bool, awaits_calculation: bool) -> Cell:
    """Of openpyxl's cell. A program that cannot calculate saves no value for a formula, or 0."""
    value = cell.value
    # A formula that gave "" is saved as text, and is just an empty cell.
    is_gap = value is None and cell.data_type == "n"
    if is_formula and (is_gap or (awaits_calculation and value in _ZERO)):
        return NO_SAVED_VALUE
    if value is None or isinstance(value, bool | datetime.date):
        return value
    if cell.data_type == "e":
        return error_cell(value)
    if isinstance(value, int | float):
        return number_as_shown(value, cell.number_format or "")
    return _styled_text(value) if isinstance(value, list) else str(value)


def error_cell(error: str) -> Unreadable:
    return Unreadable(f"holds the error {error}. Mend its formula, or empty the cell.")


def number_as_shown(value: float, number_format: str) -> Cell:
    if number_format == "General":
        return float(value)
    style = re.sub(r'".*?"|[\\_*].|\[.*?\]', "", number_format)
    if "%" in style:
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    if re.fullmatch("00+", style) and value == int(value) and style == number_format:
        return f"{int(value):0{len(style)}d}"
    unit = "".join(map("".join, _SHOWN_TEXT.findall(number_format.partition(";")[0]))).strip()
    if unit.startswith("%"):  # a quoted sign shows the number as it is, not times 100
        return f"{Decimal(repr(value)):f}%"
    return Formatted(value, unit) if unit else float(value)


def _styled_text(runs: list[Any]) -> str:
    """A 10 with a raised 3 is not 103. In a name, the plain digits will do."""
    text = "".join(map(str, runs))
    if re.search("[A-Za-z]", text):
        return text
    shifts = {"superscript": _RAISED, "subscript": _LOWERED}
    return "".join(
        run if isinstance(run, str) else run.text.translate(shifts.get(run.font.vertAlign, {}))
        for run in runs
    )
