"""What every search returns."""

from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array
from prfmoo.model.plans import Plans

_CHECKPOINTS: Final = 12


class Snapshot(NamedTuple):
    """The criteria of the feasible plans that a search would have returned at this point."""

    evaluations: int
    criteria: Array


class Outcome(NamedTuple):
    plans: Plans
    evaluations: int
    course: list[Snapshot]


def checkpoints(first: int, budget: int) -> list[int]:
    """When to take snapshots: densely at first, where searches move fastest."""
    return sorted(set(np.geomspace(first, budget, _CHECKPOINTS).round().astype(int).tolist()))
