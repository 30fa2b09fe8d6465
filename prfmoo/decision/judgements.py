"""From pairwise judgements as people type them to an exactly reciprocal matrix."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import combinations

from prfmoo.errors import Faults, InputError, shown

# None is a judgement that was not given.
Matrix = tuple[tuple[float | None, ...], ...]

SCALE_TOP = 9
_LARGEST_JUDGEMENT = 1000


def as_typed(judgement: float) -> str:
    """A judgement the way people write it: 3, 1/5 or 2.4."""
    if judgement < 1 and math.isclose(1 / judgement, round(1 / judgement)):
        return f"1/{round(1 / judgement)}"
    return f"{judgement:.3g}"


def reconcile(
    criteria: Sequence[str],
    typed: Sequence[Sequence[float | None]],
    place: str,
    cell_place: Callable[[int, int], str] | None = None,
) -> Matrix:
    """Fill in mirror cells and undo rounding; refuse cells that contradict each other."""
    size = len(criteria)
    if len(typed) != size or any(len(row) != size for row in typed):
        raise InputError.at(place, f"{size} criteria need {size} rows of {size} judgements each.")

    def where(row: int, column: int) -> str:
        start = cell_place(row, column) if cell_place else place
        return f"{start}, {criteria[row]} against {criteria[column]}"

    faults = Faults()
    for row in range(size):
        for column in range(size):
            if cause := _why_not_a_judgement(typed[row][column], on_diagonal=row == column):
                faults.add(where(row, column), cause)
    unusable = len(faults)
    given = [value for row in typed for value in row if value and math.isfinite(value)]
    last_place = 0.1 if all(_decimals(value) <= 1 for value in given) else 0.01

    matrix: list[list[float | None]] = [[1.0] * size for _ in range(size)]
    for row, column in combinations(range(size), 2):
        forward, mirror = typed[row][column], typed[column][row]
        if unusable and (_why_not_a_judgement(forward) or _why_not_a_judgement(mirror)):
            continue
        try:
            matrix[row][column], matrix[column][row] = _pair(forward, mirror, last_place)
        except ValueError:
            assert forward is not None
            assert mirror is not None
            faults.add(
                where(row, column),
                f"{as_typed(forward)} contradicts the {as_typed(mirror)} given for "
                f"{criteria[column]} against {criteria[row]}, which would have to be "
                f"{as_typed(1 / forward)}. Correct one of them, or leave one empty.",
            )
    faults.raise_if_any()
    if apart := _unconnected(matrix):
        raise InputError.at(
            place,
            f"no chain of judgements links {', '.join(criteria[i] for i in apart)} to "
            f"{criteria[0]}. Add a judgement between the two groups.",
        )
    return tuple(tuple(row) for row in matrix)


def _why_not_a_judgement(value: float | None, on_diagonal: bool = False) -> str | None:
    if value is None:
        return None
    if not 1 / _LARGEST_JUDGEMENT <= value <= _LARGEST_JUDGEMENT:
        if 20_000 < value < 80_000:
            return (
                f"{shown(value)} looks like the serial number of a date, which is what Excel makes "
                "of a typed 1/3. Type =1/3 instead."
            )
        return f"{shown(value)} is not a judgement. Use 1/9 to 9, or leave the cell empty."
    if on_diagonal and value != 1:
        return f"{shown(value)} must be 1: a criterion is as important as itself."
    return None


def _pair(
    forward: float | None, mirror: float | None, last_place: float
) -> tuple[float | None, float | None]:
    """The two cells of one comparison, from whichever were given. The larger one rules."""
    if forward is None and mirror is None:
        return None, None
    if forward is None or (mirror is not None and mirror > forward):
        return _pair(mirror, forward, last_place)[::-1]
    if mirror is None:
        return (
            (forward, 1 / forward) if forward >= 1 else (1 / _inverse(forward), _inverse(forward))
        )
    if math.isclose(forward * mirror, 1) or _is_rounding_of(mirror, 1 / forward):
        return forward, 1 / forward
    if math.isclose(forward * mirror, 1, rel_tol=0.01):  # both rounded, as in 1.33 and 0.75
        ratio = math.sqrt(forward / mirror)
        return ratio, 1 / ratio
    # Off the scale, as a group's means are, 0.20 is any figure that rounds to it and not just 1/5.
    half = 0.501 * last_place
    least, most = (forward - half) * (mirror - half), (forward + half) * (mirror + half)
    if forward % 1 and least <= 1 <= most:
        return forward, 1 / forward
    raise ValueError


def _inverse(small: float) -> float:
    """One over a judgement below 1, reading 0.33 as 1/3 and 0.13 as 1/8."""
    whole = round(1 / small)
    if math.isclose(small * whole, 1):
        return float(whole)
    if whole <= SCALE_TOP and _decimals(small) > 1 and _is_rounding_of(small, 1 / whole):
        return float(whole)
    return 1 / small


def _is_rounding_of(typed: float, exact: float) -> bool:
    """Whether rounding or cutting off `exact` gives `typed`."""
    if any(typed == 1 / step for step in range(1, SCALE_TOP + 1)):
        return False  # 0.2 says 1/5; it is not a rounded 1/6
    last_place = 10.0 ** -_decimals(typed)
    return -0.501 * last_place <= exact - typed < last_place


def _decimals(value: float) -> int:
    return -int(Decimal(repr(float(value))).as_tuple().exponent)


def _unconnected(matrix: Sequence[Sequence[float | None]]) -> list[int]:
    reached, frontier = {0}, [0]
    while frontier:
        linked = {i for i, value in enumerate(matrix[frontier.pop()]) if value is not None}
        frontier.extend(linked - reached)
        reached |= linked
    return [i for i in range(len(matrix)) if i not in reached]
