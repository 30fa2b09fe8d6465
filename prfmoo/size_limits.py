"""Limits on the size of inputs and runs. Each is checked before the memory is allocated."""

from numbers import Integral
from typing import Final, NamedTuple

from prfmoo.errors import InputError, shown


class TableSize(NamedTuple):
    """The limits on one table and on the file that holds it."""

    rows: int
    cells: int
    file_bytes: int
    unpacked_bytes: int  # This is the size of a zipped workbook's contents.


FILE_BYTES: Final = 20 * 2**20
UNPACKED_WORKBOOK_BYTES: Final = 100 * 2**20
TABLE_ROWS: Final = 100_000
TABLE_CELLS: Final = 2_000_000
TABLE: Final = TableSize(TABLE_ROWS, TABLE_CELLS, FILE_BYTES, UNPACKED_WORKBOOK_BYTES)
HISTORY: Final = TableSize(1_000_000, 20_000_000, 200 * 2**20, 1000 * 2**20)
COMPONENTS: Final = 10_000
PRODUCTS: Final = 200
PERIODS: Final = 120
RESOURCES: Final = 50
REQUIREMENTS: Final = 500
COMPONENT_PERIODS: Final = 20_000  # The convex program grows with components × periods.
CONTENT_PERIODS: Final = 500_000  # This limits products × components × periods.
ACTUALS: Final = TABLE_ROWS  # Every grade in every period comes to 79,200 at most.
UNCERTAIN_LINES: Final = TABLE_ROWS  # A fit writes two for every grade of every item.
DECLARED_CRITERIA: Final = 12
FACTORS: Final = 20_000
OPTIONAL_RESOURCES: Final = 6  # a front is solved for every combination of them
MATRIX_CRITERIA: Final = 50
POINTS: Final = 200_000
PRICES: Final = 100_000_000  # This limits points × decisions, to a table of 800 MB.
EVALUATIONS: Final = 10_000_000
LEAST_EVALUATIONS: Final = 12  # This is one population of the paper's GA.
SEED: Final = 2**63 - 1
# Products of several inputs within this range neither overflow nor underflow.
LARGEST_FIGURE: Final = 1e15
SMALLEST_FIGURE: Final = 1e-15


def reading_bytes(unpacked_bytes: int, most: TableSize) -> int:
    """The memory allowed for reading a workbook in any format but plain .xlsx."""
    return min(300 * 2**20 + 30 * unpacked_bytes, 250 * most.cells)


def require_count(place: str, value: object, least: int, most: int) -> int:
    """Return the value as an int, refusing all but whole numbers from `least` to `most`."""
    if isinstance(value, float) and value.is_integer():  # A count may be written as 1e4.
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError.at(place, f"{shown(value)} is not a whole number.")
    if not least <= int(value) <= most:
        raise InputError.at(place, f"{int(value):,} is not between {least:,} and {most:,}.")
    return int(value)


def require_seed(seed: object) -> int:
    return require_count("seed", seed, 0, SEED)


def require_evaluations(evaluations: object) -> int:
    return require_count("evaluations", evaluations, LEAST_EVALUATIONS, EVALUATIONS)


def require_points(points: object, prices: int) -> int:
    """Check the number of points on a front, where each plan has this many `prices`."""
    count = require_count("points", points, 1, POINTS)
    if count * prices > PRICES:
        raise InputError.at(
            "points",
            f"{count:,} plans of {prices:,} prices each pass the limit of {PRICES:,} prices. "
            f"Ask for at most {PRICES // prices:,}.",
        )
    return count
