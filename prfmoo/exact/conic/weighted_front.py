"""A front that grows in rounds, each of which aims at the gaps that are left."""

from collections.abc import Sequence
from typing import Any, Final

import numpy as np
from scipy.spatial import KDTree

from prfmoo.arrays import Array, Index, Mask
from prfmoo.decision.indicators import nondominated
from prfmoo.decision.rules import Scale
from prfmoo.exact.conic.branch_and_bound import Best, descend, judged
from prfmoo.exact.conic.clarabel_form import Conic
from prfmoo.exact.conic.decoding import decode
from prfmoo.exact.conic.weight_selection import Aim, aims, extremes
from prfmoo.exact.interface import Front
from prfmoo.model.plans import Plans
from prfmoo.parallel import on_all_cores
from prfmoo.terms import CRITERIA, Progress

_SAME: Final = 1e-5  # plans no farther apart on the scaled front count as one
_BATCHES: Final = (12, 100)
_MOST_IN_VAIN: Final = 200  # solves in a row that add no plan
_UNEVEN: Final = 1e-4  # weights this far apart need the finer tolerance


class GrowingFront:
    """Its rounds do not depend on what is asked for, so a larger front begins with a smaller."""

    def __init__(self, conic: Conic, weights: Array, optima: Sequence[Best]) -> None:
        self._conic = conic
        self._random = np.random.default_rng(0)
        self._waiting = extremes()
        self._optima, self._in_vain = len(optima), 0
        # All that was solved, to aim by:
        self._weights, self._criteria = np.empty((2, 0, len(CRITERIA)))
        self._found: list[Best] = []
        # Those of them that are plans of the front:
        self._rows: list[int] = []
        self._plans: list[Plans] = []
        self._add(weights, optima)

    def first(self, points: int, progress: Progress) -> Front:
        """By rising acquisition cost."""
        count, kept = 0, np.empty(0, dtype=np.intp)
        while len(kept) < points and count <= len(self._rows):
            count += points - len(kept)
            self._grow_to(count, progress)
            kept = np.flatnonzero(self._stand(np.array(self._rows[:count])))
        rows = np.array(self._rows)[kept]
        order = np.argsort(self._criteria[rows, CRITERIA.index("acquisition_cost")], kind="stable")
        self._plans = [Plans.join(self._plans)]
        rows = rows[order]
        return Front(self._plans[0].take(kept[order]), self._criteria[rows], self._proven(rows))

    def _stand(self, rows: Index) -> Mask:
        """A plan that is not proven may turn out to be dominated, and by a hair any other too."""
        return nondominated(self._criteria[rows]) | (rows < self._optima)

    def _proven(self, rows: Index) -> Mask:
        return np.array([not self._found[row].doubt for row in rows], dtype=bool)

    def _grow_to(self, count: int, progress: Progress) -> None:
        """Or until the front seems to have no more plans."""
        while len(self._rows) < count and self._in_vain < _MOST_IN_VAIN:
            if not self._waiting:
                self._waiting = aims(self._weights, self._criteria, self._random)
            size = min(max(count - len(self._rows), _BATCHES[0]), _BATCHES[1])
            batch, self._waiting = self._waiting[:size], self._waiting[size:]
            self._add(np.array([aim.weights for aim in batch]), on_all_cores(self._solve, batch))
            progress(min(len(self._rows) / count, 1.0))

    def _solve(self, aim: Aim) -> Best:
        evenness = aim.weights.min() / aim.weights.max()
        best = descend(self._conic, aim.weights, finely=evenness < _UNEVEN)
        if aim.between is None:
            return best
        # Where the front is flat, weights reach only its corners, but all between them are as good.
        halfway = np.mean([np.asarray(self._found[row].z) for row in aim.between], axis=0)
        blend = judged(self._conic, aim.weights, halfway, best.bound)
        # The least weighty criterion must not be able to hide a real loss in the noise.
        is_as_good = blend.value >= best.value - best.noise * min(30 * evenness, 1.0)
        return blend if best.z is not None and is_as_good else best

    def _add(self, weights: Array, found: Sequence[Best]) -> None:
        """What the model's equations do not confirm is left out."""
        plans, criteria, holds = decode(self._conic, weights, found)
        start = len(self._found)
        self._found += [best for best, is_sound in zip(found, holds, strict=True) if is_sound]
        self._weights = np.vstack([self._weights, weights[holds]])
        self._criteria = np.vstack([self._criteria, criteria[holds]])
        fresh = self._fresh(start)
        self._rows += (start + np.flatnonzero(fresh)).tolist()
        self._plans.append(plans.take(holds).take(fresh))
        self._in_vain = 0 if fresh.any() else self._in_vain + len(found)

    def _fresh(self, start: int) -> Mask:
        """Which of the rows from `start` differ from all before them."""
        scale, sizes = Scale.of(self._criteria), np.abs(self._criteria).max(axis=0)
        noise = _SAME * np.maximum(
            np.abs(scale.nadir - scale.ideal), 1e-2 * (sizes[0] or sizes.max())
        )
        points = self._criteria / np.where(noise > 0, noise, 1.0)
        tree = KDTree(points, balanced_tree=False, compact_nodes=False)
        twins: Any = tree.query_ball_point(points[start:], 1.0, p=np.inf)
        return np.array([min(own) == row for row, own in enumerate(twins, start)], dtype=bool)
