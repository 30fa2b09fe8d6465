"""What every search is given, and what it returns."""

from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.terms import Progress, no_progress

_CHECKPOINTS: Final = 12


class Task(NamedTuple):
    facility: Facility
    encoding: str
    seed: int
    evaluations: int
    progress: Progress = no_progress


class Snapshot(NamedTuple):
    """The criteria of the feasible plans that a search would have returned at this point."""

    evaluations: int
    values: Array


class SearchOutcome(NamedTuple):
    plans: Plans
    evaluations: int
    history: list[Snapshot]  # the convergence history


def checkpoints(first: int, budget: int) -> list[int]:
    """When to take snapshots: densely at first, where searches move fastest."""
    return sorted(set(np.geomspace(first, budget, _CHECKPOINTS).round().astype(int).tolist()))
