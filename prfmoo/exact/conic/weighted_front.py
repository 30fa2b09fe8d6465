"""A Pareto front from weighted sums, with weights chosen to fill its gaps."""

from collections.abc import Sequence
from itertools import compress
from typing import Any, Final, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from prfmoo.arrays import Array, Index, Mask
from prfmoo.decision.criteria import Criteria
from prfmoo.decision.indicators import REFERENCE_POINT, nondominated
from prfmoo.decision.rules import Scale
from prfmoo.exact.conic.branch_and_bound import Incumbent, as_incumbent, dive
from prfmoo.exact.conic.clarabel_form import ConicProblem
from prfmoo.exact.conic.decoding import decode
from prfmoo.exact.conic.tie_breaking import TRACE, with_ties_broken
from prfmoo.exact.interface import Front
from prfmoo.model.plans import Plans
from prfmoo.parallel import thread_map
from prfmoo.terms import Progress

_LEAST_AT_AN_EXTREME: Final = 5e-5
_LEAST_DRAWN: Final = 1e-3
_NOISE: Final = 1e-7  # of the largest criterion
_NEIGHBOURS: Final = 12
_CANDIDATES: Final = 6  # for each scalarisation
_EXPLORING: Final = 8  # one scalarisation in so many is drawn at random
_PROFIT_APPEAL: Final = 2.0
_FIRST_DRAWN: Final = 100


class Scalarisation(NamedTuple):
    weights: Array  # on the gains
    between: Index | None = None  # two solutions that these weights score alike


def _extremes(criteria: Criteria) -> list[Scalarisation]:
    """The best of each objective that a plan can move; then each one's worst, roughly."""
    can_move = [not objective.is_fixed for objective in criteria.objectives]
    alone = np.eye(len(can_move))[can_move]
    return list(map(Scalarisation, np.vstack([alone, 1 - alone]) + _LEAST_AT_AN_EXTREME))


def _next_round(
    criteria: Criteria, weights: Array, values: Array, random: np.random.Generator
) -> list[Scalarisation]:
    """Weights that aim at the largest gaps, given those solved for so far and what each gave."""
    scale = Scale.of(gains := criteria.gains(values))
    varies = scale.spans > _NOISE * criteria.size(values).max()
    spans = np.where(varies, scale.spans, scale.spans.max() or 1.0)
    if len(weights) < _FIRST_DRAWN or not varies.any():
        return _drawn(criteria, _FIRST_DRAWN, spans, random)
    count = min(len(weights) // 4, 1024)
    scaled = weights * spans
    scaled /= scaled[:, varies].sum(axis=1, keepdims=True)

    # Neighbours in weights, unlike neighbours in gains, also span the holes in the front.
    first = random.integers(len(weights), size=count * _CANDIDATES)
    places = np.sqrt(scaled[:, varies])
    near = np.asarray(KDTree(places).query(places[first], _NEIGHBOURS + 1)[1])
    second = near[np.arange(len(first)), random.integers(1, _NEIGHBOURS + 1, len(first))]
    pairs = np.column_stack([first, second])
    points = ((scale.ideal - gains) / spans)[:, varies]
    midpoints = points[pairs].mean(axis=1)
    # The far corners of the front, and plans that lose money, are of less use.
    appeal = np.prod(REFERENCE_POINT - midpoints, axis=1) ** (2 / midpoints.shape[1])
    appeal *= 1 + _PROFIT_APPEAL * _nearness_to_best(criteria.profit(values))[pairs].mean(axis=1)
    pairs = pairs[_emptiest(midpoints, appeal, points, count - count // _EXPLORING)]
    between = list(map(Scalarisation, _tying(scaled[pairs] / spans, gains[pairs]), pairs))
    return between + _drawn(criteria, count - len(between), spans, random)


def _drawn(
    criteria: Criteria, count: int, spans: Array, random: np.random.Generator
) -> list[Scalarisation]:
    """At random. Costs get less weight, or most plans would do next to nothing."""
    concentration = [1.5 if objective.sign > 0 else 0.6 for objective in criteria.objectives]
    shares = np.maximum(random.dirichlet(concentration, count), _LEAST_DRAWN)
    weights = shares / spans
    return list(map(Scalarisation, np.maximum(weights, TRACE * weights.max(axis=1, keepdims=True))))


def _nearness_to_best(profit: Array) -> Array:
    """1 at the best profit, and next to 0 from half of it down."""
    return np.asarray(np.exp(-4 * (profit.max() - profit) / (abs(profit.max()) or 1.0)))


def _emptiest(candidates: Array, appeal: Array, points: Array, count: int) -> list[int]:
    """Farthest first from the points and from each other."""
    distance = np.asarray(KDTree(points).query(candidates)[0])
    chosen: list[int] = []
    while len(chosen) < count and distance.max() > 0:
        chosen.append(int((distance * appeal).argmax()))
        distance = np.minimum(distance, np.linalg.norm(candidates - candidates[chosen[-1]], axis=1))
    return chosen


def _tying(weights: Array, gains: Array) -> Array:
    """The blend of a pair's weights under which its plans tie; from (pairs, 2, objectives)."""
    leads = np.maximum(((gains - gains[:, ::-1]) * weights).sum(axis=-1), np.finfo(float).tiny)
    shares = leads[:, ::-1] / leads.sum(axis=1, keepdims=True)
    return np.asarray((weights * shares[..., None]).sum(axis=1))


_SAME: Final = 1e-5  # plans no farther apart on the scaled front count as one
_BATCHES: Final = (12, 100)
_MOST_IN_VAIN: Final = 200  # solves in a row that add no plan
_UNEVEN: Final = 1e-4  # weights this far apart need the finer tolerance


class GrowingFront:
    """The front of three or more objectives, which grows round by round.

    Each weighting is solved for every choice of optional resources, since a choice may add plans
    that no weighting prefers. The rounds do not depend on how many plans are asked for, so a larger
    front begins with a smaller one.
    """

    def __init__(self, conic: ConicProblem, weights: Array, optima: Sequence[Incumbent]) -> None:
        """`optima` come first on the front, and `weights` are those that gave them."""
        self._conic, self._criteria = conic, conic.program.facility.criteria
        self._subproblems = list(map(conic.below, conic.program.resource_choices))
        # Each row has some weights, then each subproblem's bound under them.
        self._bounds = np.empty((0, len(self._criteria) + len(self._subproblems)))
        self._random = np.random.default_rng(0)
        self._queue = _extremes(self._criteria)
        self._optima, self._in_vain = len(optima), 0
        # All that was solved, to choose further weights by:
        self._weights = np.empty((0, len(self._criteria.objectives)))
        self._values = np.empty((0, len(self._criteria)))
        self._found: list[Incumbent] = []
        # Those of them that are plans of the front:
        self._rows: list[int] = []
        self._plans: list[Plans] = []
        gain_weights = self._criteria.gain_weights
        self._add(weights @ gain_weights.T / gain_weights.sum(axis=1), weights, optima)

    def front(self, points: int, progress: Progress) -> Front:
        """The first `points` non-dominated plans, sorted by acquisition cost."""
        count, kept = 0, np.empty(0, dtype=np.intp)
        while len(kept) < points and count <= len(self._rows):
            count += points - len(kept)
            self._grow_to(count, progress)
            kept = np.flatnonzero(self._are_kept(np.array(self._rows[:count])))
        rows = np.array(self._rows)[kept]
        paid = self._criteria.column(self._values[rows], "acquisition_cost")
        order = np.argsort(paid, kind="stable")
        self._plans = [Plans.join(self._plans)]
        rows = rows[order]
        return Front(self._plans[0].take(kept[order]), self._values[rows], self._are_proven(rows))

    def _are_kept(self, rows: Index) -> Mask:
        """A plan that is not proven may turn out to be dominated, and through noise any other."""
        return nondominated(self._criteria.gains(self._values[rows])) | (rows < self._optima)

    def _are_proven(self, rows: Index) -> Mask:
        return np.array([not self._found[row].optimality_gap for row in rows], dtype=bool)

    def _grow_to(self, count: int, progress: Progress) -> None:
        """Solve until there are `count` plans, or many solves in a row add none."""
        while len(self._rows) < count and self._in_vain < _MOST_IN_VAIN:
            if not self._queue:
                self._queue = _next_round(self._criteria, self._weights, self._values, self._random)
            size = min(max(count - len(self._rows), _BATCHES[0]), _BATCHES[1])
            batch, self._queue = self._queue[:size], self._queue[size:]
            on_gains = np.array([scalarisation.weights for scalarisation in batch])
            weights = with_ties_broken(self._criteria, on_gains @ self._criteria.gain_weights)
            choices = len(self._subproblems)
            rows = zip(batch, weights, strict=True)
            tasks = [(aim, row, conic) for aim, row in rows for conic in self._subproblems]
            found = thread_map(lambda task: self._solve(*task), tasks)
            bounds = np.reshape([best.bound - best.noise for best in found], (-1, choices))
            self._bounds = np.vstack([self._bounds, np.hstack([weights, bounds])])
            self._add(on_gains.repeat(choices, axis=0), weights.repeat(choices, axis=0), found)
            progress(min(len(self._rows) / count, 1.0))

    def _solve(
        self, scalarisation: Scalarisation, weights: Array, conic: ConicProblem
    ) -> Incumbent:
        evenness = weights[weights > 0].min() / weights.max()
        best = dive(conic, weights, finely=evenness < _UNEVEN)
        if scalarisation.between is None:
            return best
        # Where the front is flat, weights reach only its corners, but all between them are as good.
        halfway = np.mean([np.asarray(self._found[row].z) for row in scalarisation.between], axis=0)
        blend = as_incumbent(conic, weights, halfway, best.bound)
        # The least weighty criterion must not be able to hide a real loss in the noise.
        is_as_good = blend.value >= best.value - best.noise * min(30 * evenness, 1.0)
        return blend if best.z is not None and is_as_good else best

    def _add(self, on_gains: Array, weights: Array, found: Sequence[Incumbent]) -> None:
        """What the model's equations do not confirm is left out."""
        plans, values, is_confirmed = decode(self._conic, weights, found)
        if self._found and len(self._subproblems) > 1:
            is_confirmed &= self._are_unbeaten(values, found)
        start = len(self._found)
        self._found += compress(found, is_confirmed)
        self._weights = np.vstack([self._weights, on_gains[is_confirmed]])
        self._values = np.vstack([self._values, values[is_confirmed]])
        is_new = self._are_new(start)
        self._rows += (start + np.flatnonzero(is_new)).tolist()
        self._plans.append(plans.take(is_confirmed).take(is_new))
        self._in_vain = 0 if is_new.any() else self._in_vain + len(found) // len(self._subproblems)

    def _are_unbeaten(self, values: Array, found: Sequence[Incumbent]) -> Mask:
        """Whether no other choice of optional resources can dominate each plan.

        A choice cannot, if the plan reaches that choice's bound under any of the weights so far.
        `found` has each subproblem's solution in turn.
        """
        weights, bounds = np.split(self._bounds, [len(self._criteria)], axis=1)
        sums = values @ (weights * self._criteria.coefficients).T
        reaches = (sums[:, :, None] >= bounds).any(axis=1)
        is_own = np.tile(
            np.eye(len(self._subproblems), dtype=bool), (len(found) // bounds.shape[1], 1)
        )
        return np.asarray((reaches | is_own).all(axis=1))

    def _are_new(self, start: int) -> Mask:
        """Which of the rows from `start` differ from all before them."""
        gains = self._criteria.gains(self._values)
        revenue = np.abs(self._criteria.column(self._values, "revenue")).max()
        size = revenue or self._criteria.size(self._values).max()
        noise = _SAME * np.maximum(Scale.of(gains).spans, 1e-2 * size)
        points = gains / np.where(noise > 0, noise, 1.0)
        tree = KDTree(points, balanced_tree=False, compact_nodes=False)
        twins: Any = tree.query_ball_point(points[start:], 1.0, p=np.inf)
        return np.array([min(rows) == row for row, rows in enumerate(twins, start)], dtype=bool)
