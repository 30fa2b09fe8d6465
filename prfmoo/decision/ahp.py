"""The analytic hierarchy process: weights from judgements, and how well the judgements agree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array
from prfmoo.decision.judgements import SCALE_TOP, Matrix, as_typed
from prfmoo.formatting import counted, joined

ACCEPTABLE_RATIO: Final = 0.1
_RANDOM_INDEX: Final = {3: 0.58, 4: 0.90, 5: 1.12, 6: 1.24, 7: 1.32, 8: 1.41, 9: 1.45, 10: 1.49}
_SCALE: Final = np.array([*(1 / np.arange(SCALE_TOP, 1, -1)), *range(1, SCALE_TOP + 1)])
_MOST_MENDS: Final = 10
_EQUAL_BLAME: Final = "With three criteria, each is as much to blame as the others."


class Mend(NamedTuple):
    """A change to one judgement, and the ratio once it and the mends before it are made."""

    criterion: str
    against: str
    given: float
    suggested: float
    consistency_ratio: float


@dataclass(frozen=True)
class Weighting:
    """Weights that sum to 1, with what is known of the judgements behind them."""

    weights: dict[str, float]
    consistency_ratio: float | None = None  # None where weights were given outright
    method: str | None = None
    matrix: tuple[tuple[float, ...], ...] | None = None  # completed and merged
    mends: tuple[Mend, ...] = ()
    completed: tuple[tuple[str, str], ...] = ()
    people: dict[str, "Weighting"] = field(default_factory=dict)
    uncovered: tuple[str, ...] = ()  # objectives without a preference, which make all weigh alike

    def notes(self) -> list[str]:
        """What the analyst should be told about these judgements."""
        notes = [
            f"{person}: {note}" for person, theirs in self.people.items() for note in theirs.notes()
        ]
        if self.uncovered:
            notes.append(
                f"The preferences do not cover {joined(self.uncovered)}, so the objectives weigh "
                "the same. Give each a weight in the scenario, or in a run with --weight."
            )
        if self.completed:
            pairs = "; ".join(f"{a} against {b}" for a, b in self.completed[:5])
            notes.append(
                f"The matrix was completed: {counted(len(self.completed), 'missing judgement')} "
                f"inferred from the rest ({pairs}{'; ...' if len(self.completed) > 5 else ''}). "
                "That flatters the consistency ratio."
            )
        if self.matrix and not self.completed and np.max(self.matrix) > SCALE_TOP * 1.001:
            notes.append(f"A judgement of {np.max(self.matrix):g} lies outside the 1 to 9 scale.")
        if self.consistency_ratio is not None and self.consistency_ratio > ACCEPTABLE_RATIO:
            steps = "; then ".join(
                f"{mend.criterion} against {mend.against} from {as_typed(mend.given)} to "
                f"{as_typed(mend.suggested)} (ratio {mend.consistency_ratio:.3f})"
                for mend in self.mends
            )
            notes.append(
                f"The consistency ratio is {self.consistency_ratio:.3f}, above {ACCEPTABLE_RATIO}: "
                "the judgements need another look."
                + (f" {_EQUAL_BLAME}" if len(self.weights) == 3 else "")
                + (f" One way to mend them is to change {steps}." if steps else "")
            )
        return notes


def weigh(criteria: Sequence[str], matrix: Matrix, method: str) -> Weighting:
    """One person's weights. `matrix` is reciprocal and links all criteria."""
    given = np.array(matrix, dtype=float)
    full = _completed(given)
    weights, ratio = _weights_and_ratio(full, method)
    return Weighting(
        weights=dict(zip(criteria, weights.tolist(), strict=True)),
        consistency_ratio=ratio,
        method=method,
        matrix=tuple(map(tuple, full.tolist())),
        mends=_mends(criteria, given, method),
        completed=tuple((criteria[i], criteria[j]) for i, j in np.argwhere(np.triu(given != full))),
    )


def weigh_group(criteria: Sequence[str], matrices: Mapping[str, Matrix], method: str) -> Weighting:
    """A group's weights, from the geometric mean of its matrices, which stays reciprocal."""
    people = {person: weigh(criteria, matrix, method) for person, matrix in matrices.items()}
    if len(people) == 1:
        return next(iter(people.values()))
    merged = np.exp(np.log(np.array([person.matrix for person in people.values()])).mean(axis=0))
    group = weigh(criteria, tuple(map(tuple, merged.tolist())), method)
    return replace(group, people=people)


def among(chosen: Sequence[str], criteria: Sequence[str], matrix: Matrix) -> Matrix:
    """The judgements among some of the criteria. A missing one is inferred from all the others."""
    rows = [criteria.index(name) for name in chosen]
    return tuple(map(tuple, _completed(np.array(matrix, dtype=float))[np.ix_(rows, rows)].tolist()))


def random_index(size: int) -> float:
    """Saaty's (1980) index up to 10 criteria; above that, Alonso and Lamata's (2006) fit."""
    return _RANDOM_INDEX.get(size) or (1.7699 * size - 4.3513) / (size - 1)


def _weights_and_ratio(matrix: Array, method: str) -> tuple[Array, float]:
    if method == "column-mean":
        weights = (matrix / matrix.sum(axis=0)).mean(axis=1)
    elif method == "geometric-mean":
        weights = np.exp(np.log(matrix).mean(axis=1))
    else:
        values, vectors = np.linalg.eig(matrix)
        weights = vectors[:, values.real.argmax()].real
    weights = weights / weights.sum()
    size = len(matrix)
    if size < 3:
        return weights, 0.0
    eigenvalue = float(np.mean(matrix @ weights / weights))
    return weights, max(eigenvalue - size, 0.0) / (size - 1) / random_index(size)


def _completed(matrix: Array) -> Array:
    """Fill each NaN with what the other judgements imply, by logarithmic least squares."""
    known = ~np.isnan(matrix)
    if known.all():
        return matrix
    laplacian = np.diag(known.sum(axis=1)) - known
    logs = np.linalg.lstsq(laplacian.astype(float), np.nansum(np.log(matrix), axis=1))[0]
    return np.where(known, matrix, np.exp(logs[:, None] - logs))


def _mends(criteria: Sequence[str], given: Array, method: str) -> tuple[Mend, ...]:
    """Change the judgement most at odds, one after another, until the ratio is acceptable."""
    matrix = given.copy()
    untried = ~np.isnan(given) & ~np.eye(len(given), dtype=bool)
    weights, ratio = _weights_and_ratio(_completed(matrix), method)
    mends: list[Mend] = []
    while ratio > ACCEPTABLE_RATIO and untried.any() and len(mends) < _MOST_MENDS:
        overstated = np.where(untried, matrix * weights / weights[:, None], 0.0)
        row, column = divmod(int(overstated.argmax()), len(matrix))
        pair = ([row, column], [column, row])
        untried[pair] = False
        trial = matrix.copy()
        trial[pair] = np.nan
        implied = _completed(trial)[row, column]
        suggested = float(_SCALE[np.abs(np.log(_SCALE / implied)).argmin()])
        trial[pair] = suggested, 1 / suggested
        new_weights, new_ratio = _weights_and_ratio(_completed(trial), method)
        if new_ratio < ratio:
            judgement = float(matrix[row, column])
            mends.append(Mend(criteria[row], criteria[column], judgement, suggested, new_ratio))
            matrix, weights, ratio = trial, new_weights, new_ratio
    return tuple(mends)
