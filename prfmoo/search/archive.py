"""An external archive: the best of everything that a search has evaluated."""

from typing import Final

import numpy as np

from prfmoo.arrays import Array, Index
from prfmoo.decision.indicators import REFERENCE_POINT, farthest_first, nondominated, outermost
from prfmoo.decision.rules import Scale
from prfmoo.model.facility import Facility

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
        self._criteria, self._limits = facility.criteria, facility.limits
        self._capacity = max(min(_MOST_PLANS, _MOST_GENES // genes_per_plan), 4 * FRONT_SIZE)
        self._genes: list[Array] = []
        self._values: list[Array] = []
        self._size, self._nearest = 0, np.inf

    def allowed(self, values: Array) -> Array:
        """Those of its front's `values` that keep the requirements and limits."""
        return values[self._limits.kept_by(values) & (self._nearest == 0)]

    def add(self, genes: Array, values: Array, violation: Array) -> None:
        """`violation` says how far each plan is from each requirement."""
        violation = violation.sum(axis=1)
        if violation.min() < self._nearest:
            self._nearest, self._genes, self._values, self._size = violation.min(), [], [], 0
        genes, values = genes[violation == self._nearest], values[violation == self._nearest]
        self._genes.append(genes)
        self._values.append(values)
        self._size += len(genes)
        if self._size > self._capacity:
            self._prune()

    def front(self) -> tuple[Array, Array]:
        """The genes and values of up to 500 well-spread plans, by rising acquisition cost."""
        self._prune()
        genes, values = self._genes[0], self._values[0]
        rows = self._spread(values, FRONT_SIZE)
        rows = rows[
            np.argsort(self._criteria.column(values[rows], "acquisition_cost"), kind="stable")
        ]
        return genes[rows], values[rows]

    def _prune(self) -> None:
        values = np.concatenate(self._values)
        excess = self._limits.violation(values)
        rows = np.flatnonzero(excess == excess.min())
        if not self._criteria.covers_profit:  # of equal plans the first is kept
            rows = rows[np.argsort(-self._criteria.profit(values[rows]), kind="stable")]
        rows = rows[nondominated(self._criteria.gains(values[rows]))]
        if len(rows) > 2 * FRONT_SIZE:
            rows = rows[self._spread(values[rows], 2 * FRONT_SIZE)]
        self._genes, self._values = [np.concatenate(self._genes)[rows]], [values[rows]]
        self._size = len(rows)

    def _spread(self, values: Array, count: int) -> Index:
        """A well-spread subset.

        It has the best score, the best profit and each objective's best; then the plans that hold
        the most hypervolume; then those that are farthest apart.
        """
        criteria, gains = self._criteria, self._criteria.gains(values)
        merits = [criteria.score(values), criteria.profit(values), *gains.T]
        boxes = REFERENCE_POINT - Scale.of(gains).shortfalls(gains)
        keep = [int(merit.argmax()) for merit in merits] + outermost(boxes, _RAYS)
        # Squaring stretches the low-cost end, where the front is thin and would get few plans.
        if len(criteria.objectives) > 3:
            boxes[:, 1:] **= 2
        return farthest_first(boxes, count, list(dict.fromkeys(keep))[: int(_BY_RAYS * count)])
