"""The best of everything that a search has evaluated."""

from typing import Final

import numpy as np

from prfmoo.arrays import Array, Index
from prfmoo.decision.indicators import REFERENCE_POINT, farthest_first, nondominated, outermost
from prfmoo.decision.rules import Scale, profits, scores
from prfmoo.model.facility import Facility
from prfmoo.terms import CRITERIA, SIGNS

FRONT_SIZE: Final = 500
_RAYS: Final = 2 * FRONT_SIZE
_BY_RAYS: Final = 0.8  # of the plans that are chosen, at most
_MOST_PLANS: Final = 10_000
_MOST_GENES: Final = 1_500_000


class Archive:
    """Non-dominated plans within the requirements and limits, or else the nearest to them.

    Past a size that bounds its memory, it keeps a well-spread part.
    """

    def __init__(self, genes_per_plan: int, facility: Facility) -> None:
        self._weights, self._limits = facility.weights, facility.limits
        self._capacity = max(min(_MOST_PLANS, _MOST_GENES // genes_per_plan), 4 * FRONT_SIZE)
        self._genes: list[Array] = []
        self._criteria: list[Array] = []
        self._size, self._nearest = 0, np.inf

    @property
    def is_feasible(self) -> bool:
        return self._nearest == 0

    def add(self, genes: Array, criteria: Array, missed: Array) -> None:
        """`missed` says how far each plan is from each requirement."""
        missed = missed.sum(axis=1)
        if missed.min() < self._nearest:
            self._nearest, self._genes, self._criteria, self._size = missed.min(), [], [], 0
        genes, criteria = genes[missed == self._nearest], criteria[missed == self._nearest]
        self._genes.append(genes)
        self._criteria.append(criteria)
        self._size += len(genes)
        if self._size > self._capacity:
            self._prune()

    def front(self) -> tuple[Array, Array]:
        """The genes and criteria of up to 500 well-spread plans, by rising acquisition cost."""
        self._prune()
        genes, criteria = self._genes[0], self._criteria[0]
        rows = self._spread(criteria, FRONT_SIZE)
        rows = rows[np.argsort(criteria[rows, CRITERIA.index("acquisition_cost")], kind="stable")]
        return genes[rows], criteria[rows]

    def _prune(self) -> None:
        criteria = np.concatenate(self._criteria)
        excess = self._limits.excess(criteria)
        rows = np.flatnonzero(excess == excess.min())
        rows = rows[nondominated(criteria[rows])]
        if len(rows) > 2 * FRONT_SIZE:
            rows = rows[self._spread(criteria[rows], 2 * FRONT_SIZE)]
        self._genes, self._criteria = [np.concatenate(self._genes)[rows]], [criteria[rows]]
        self._size = len(rows)

    def _spread(self, criteria: Array, count: int) -> Index:
        """The best score, the best profit and each criterion's best; then those that reach
        farthest along rays from the worst corner; then the farthest apart."""
        merits = [scores(criteria, self._weights), profits(criteria), *(criteria * SIGNS).T]
        room = REFERENCE_POINT - Scale.of(criteria).shortfalls(criteria)
        keep = [int(merit.argmax()) for merit in merits] + outermost(room, _RAYS)
        # Squaring stretches the low-cost end, where the front is thin and would get few plans.
        room[:, 1:] **= 2
        return farthest_first(room, count, list(dict.fromkeys(keep))[: int(_BY_RAYS * count)])
