"""How much prfmoo takes on. Each limit is checked before the memory is asked for."""

from numbers import Integral
from typing import Final, NamedTuple

from prfmoo.errors import InputError, shown


class TableSize(NamedTuple):
    rows: int
    cells: int
    file_bytes: int
    unpacked_bytes: int  # of a workbook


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
COMPONENT_PERIODS: Final = 20_000  # what the size of the convex program follows
CONTENT_PERIODS: Final = 500_000  # products × components × periods
ACTUALS: Final = TABLE_ROWS  # every grade in every period comes to 79,200 at most
UNCERTAIN_LINES: Final = TABLE_ROWS  # a fit writes two for every grade of every item
MATRIX_CRITERIA: Final = 50
POINTS: Final = 200_000
PRICES: Final = 100_000_000  # points × decisions: 800 MB in one table
EVALUATIONS: Final = 10_000_000
LEAST_EVALUATIONS: Final = 12  # one population of the paper's GA
SEED: Final = 2**63 - 1
# Products of several inputs within this range neither overflow nor vanish.
LARGEST_FIGURE: Final = 1e15
SMALLEST_FIGURE: Final = 1e-15


def reading_bytes(unpacked_bytes: int, most: TableSize) -> int:
    """The memory in which a workbook other than a plain .xlsx must be read."""
    return min(300 * 2**20 + 30 * unpacked_bytes, 250 * most.cells)


def require_count(place: str, value: object, least: int, most: int) -> int:
    if isinstance(value, float) and value.is_integer():  # 1e4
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
    count = require_count("points", points, 1, POINTS)
    if count * prices > PRICES:
        raise InputError.at(
            "points",
            f"{count:,} plans of {prices:,} prices each pass the limit of {PRICES:,} prices. "
            f"Ask for at most {PRICES // prices:,}.",
        )
    return count
