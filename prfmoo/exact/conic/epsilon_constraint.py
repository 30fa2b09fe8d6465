"""The trade-off curve of two objectives, by the ε-constraint method.

Each point maximises one objective, the lead, above a floor under the other. Unlike a weighted sum,
that also reaches the stretches where the front is not convex. A pilot pass finds the curve's pieces
and their ends, and a second pass spreads the points evenly along them.

Every choice of optional resources has a curve of its own, and the front is their upper envelope.
The points solved so far bound each of those curves, so most floors need only one solve.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Final, NamedTuple

import numpy as np
import scipy  # It loads a submodule on first use, which a plain run is spared.

from prfmoo.arrays import Array, blocks
from prfmoo.decision.indicators import nondominated
from prfmoo.exact.conic.branch_and_bound import Incumbent, as_incumbent, best_solution
from prfmoo.exact.conic.choices import Branches
from prfmoo.exact.conic.clarabel_form import ConicProblem
from prfmoo.exact.conic.decoding import Decoded, decode
from prfmoo.exact.conic.tie_breaking import with_ties_broken
from prfmoo.exact.interface import CurveShape, Front
from prfmoo.parallel import thread_map
from prfmoo.terms import Progress

# Lengths along the curve, with both objectives scaled to a range of 1:
_PILOT_STEP: Final = 0.08
_SHORTEST_JUMP: Final = 0.002
_SAME: Final = 1e-6
# Floors this close, as a share of their range, have located the end of a piece.
_END_TOLERANCE: Final = 1e-4
# A floor stays this far below the most that can be reached, or the solver would have no interior.
_INTERIOR: Final = 2e-9  # as a share of the largest criterion
_TIED: Final = 5e4  # margins: at a smooth peak, a margin of one objective buys its square root
_BRIDGE_ROUNDS: Final = 6
_FLOORS_AT_A_TIME: Final = 100
_LEAST_STEPS: Final = 5  # of the final spacing, between two points of the pilot that are kept
_NONE: Final = Incumbent(None, -np.inf, -np.inf)


class _Point(NamedTuple):
    floor: float  # that it was solved for
    lead: float  # the gains of the two objectives
    other: float
    solution: Incumbent


class _Subproblem:
    """One choice of optional resources, and what is known of its curve."""

    def __init__(self, conic: ConicProblem, end: Incumbent, reach: float) -> None:
        """`reach` is the most of the other objective that the choice allows, and `end` has it."""
        self.conic, self.end, self.reach = conic, end, reach
        self.solved: dict[float, Incumbent] = {}  # by floor

    def upper_bounds(self, floors: Array) -> Array:
        """The best value never rises with the floor. In a convex problem it is also concave."""
        known = sorted((floor, best.bound, best.noise) for floor, best in self.solved.items())
        bounds = np.full(len(floors), np.inf)
        for floor, bound, _ in known:
            bounds = np.where(floors >= floor, np.minimum(bounds, bound), bounds)
        finite = [point for point in known if np.isfinite(point[1])]
        for (left, high, noise), (right, low, _) in pairwise(
            finite if self.conic.is_convex else []
        ):
            # Beyond its two ends, a chord lies above a concave function.
            share = (floors - left) / (right - left)
            chord = high + share * (low - high) + noise * np.abs(share - 0.5) / 10
            bounds = np.where((share < 0) | (share > 1), np.minimum(bounds, chord), bounds)
        return bounds


class TradeOffCurve:
    """The exact front of two objectives."""

    def __init__(self, conic: ConicProblem, best_score: Incumbent, best_lead: Incumbent) -> None:
        """`best_lead` is the optimum of `criteria.lead` alone, and the curve's first end."""
        self._conic, self._criteria = conic, conic.program.facility.criteria
        criteria = self._criteria
        lead, self._other = criteria.curve_axes
        self._axes = np.array([criteria.weights_of(axis.name) for axis in (lead, self._other)])
        self._weights = with_ties_broken(criteria, self._axes[0], is_constrained=True)
        self._best_score, self._start = map(self._point, (best_score, best_lead))
        self._margin = _INTERIOR * float(criteria.size(self._values(best_lead)))
        if not criteria.covers_profit:
            self._start = self._lexicographic(self._start)

    def front(self, points: int, progress: Progress) -> Front:
        """From the best of the lead to the best of the other objective."""
        if points == 1 or (points > 2 and not self._pieces):
            return self._decoded([self._best_score])
        if points == 2:
            return self._decoded([self._best_score, self._start])
        anchors = self._anchors(points)
        stretches = [
            (number, *ends) for number, piece in enumerate(anchors) for ends in pairwise(piece)
        ]
        lengths = [self._distance_along(number, *ends) for number, *ends in stretches]
        counts = _shares(points - sum(map(len, anchors)), [float(np.ptp(ends)) for ends in lengths])
        floors = [
            floor
            for (number, *_), ends, count in zip(stretches, lengths, counts, strict=True)
            if count
            for floor in self._floor_along[number](np.linspace(*ends, count + 2)[1:-1])
        ]
        solved = [anchor for piece in anchors for anchor in piece]
        for rows in blocks(len(floors), 1, _FLOORS_AT_A_TIME):
            solved += self._solve(np.array(floors[rows]), finely=not self._criteria.covers_profit)
            progress(min(len(solved) / points, 1.0))
        return self._decoded(solved)

    @cached_property
    def shape(self) -> CurveShape:
        jumps = [(before[-1], after[0]) for before, after in pairwise(self._pieces)]
        places = (
            [[self._values(end.solution) for end in ends] for ends in each]
            for each in (jumps, self._bridges)
        )
        return CurveShape(*(np.reshape(each, (-1, 2, len(self._criteria))) for each in places))

    @property
    def is_confirmed(self) -> bool:
        """Whether the model's equations confirm the pilot pass, which a capped rate can mislead."""
        points = self._pilot or [self._start, *self._solve(np.array([self._start.other]))]
        return bool(self._decode(points).is_confirmed.all())

    def _lexicographic(self, start: _Point) -> _Point:
        """The best of the other objective at this lead, which a trace of profit can outweigh."""
        limits = self._conic.limits.with_floor(self._criteria.lead, start.lead - self._margin)
        weights = with_ties_broken(self._criteria, self._axes[1])
        best = best_solution(ConicProblem(self._conic.program, limits), weights, finely=True)
        if best.z is None or self._point(best).other < start.other + _TIED * self._margin:
            return start
        return self._point(best._replace(bound=best.bound + start.solution.optimality_gap))

    @cached_property
    def _subproblems(self) -> list[_Subproblem]:
        weights = with_ties_broken(self._criteria, self._axes[1])
        limits = self._conic.limits.with_floor(self._other, self._start.other)
        floored = ConicProblem(self._conic.program, limits)

        def subproblem(root: Branches) -> _Subproblem:
            best = best_solution(self._conic.below(root), weights, finely=True)
            reach = -np.inf if best.z is None else self._point(best).other
            return _Subproblem(floored.below(root), best, reach)

        return thread_map(subproblem, self._conic.program.resource_choices)

    def _solve(self, floors: Array, finely: bool = True) -> list[_Point]:
        """The best point above each floor that has one, trying the most promising choice first."""
        best, bounds = [_NONE] * len(floors), np.full(len(floors), -np.inf)
        untried = floors[:, None] <= [sub.reach + self._margin for sub in self._subproblems]

        def solve(task: tuple[int, _Subproblem]) -> tuple[float, Incumbent]:
            row, sub = task
            floor = min(float(floors[row]), sub.reach - self._margin)
            conic = sub.conic.within(sub.conic.limits.with_floor(self._other, floor))
            best = best_solution(conic, self._weights, finely)
            if best.z is None and floor > sub.reach - 2 * self._margin:
                # So little room can defeat the solver, but the choice's end is known already.
                best = as_incumbent(conic, self._weights, sub.end.z, -np.inf)
                best = best._replace(bound=best.value + sub.end.optimality_gap)
            return floor, best

        while True:
            promise = np.column_stack([sub.upper_bounds(floors) for sub in self._subproblems])
            promise[~untried] = -np.inf
            rows = np.flatnonzero(promise.max(axis=1) > [b.value + b.noise for b in best])
            if not rows.size:
                break
            chosen = promise[rows].argmax(axis=1)
            untried[rows, chosen] = False
            tasks = [
                (row, self._subproblems[at]) for row, at in zip(rows.tolist(), chosen, strict=True)
            ]
            for (row, sub), (floor, found) in zip(tasks, thread_map(solve, tasks), strict=True):
                sub.solved[floor], bounds[row] = found, max(bounds[row], found.bound)
                best[row] = max(best[row], found, key=lambda solution: solution.value)
        return [
            self._point(solution._replace(bound=bound), floor)
            for floor, solution, bound in zip(floors, best, bounds, strict=True)
            if solution.z is not None
        ]

    @cached_property
    def _pilot(self) -> list[_Point]:
        """By rising floor. Gaps are halved until they are short, or are known to be jumps."""
        start, reaches = self._start, np.array([sub.reach for sub in self._subproblems])
        if (span := reaches.max() - start.other) <= 1e2 * self._margin:
            return []
        # A choice's piece may end at its reach. The first floor gives each choice a bound.
        self._solve(np.array([start.other]))
        points = [start, *self._solve(np.unique(reaches[reaches > start.other + _SAME * span]))]
        if start.lead - points[-1].lead <= 1e2 * self._margin:
            return []
        self._spans, tried = np.array([start.lead - points[-1].lead, span]), set[float]()
        while (
            floors := {
                (before.other + after.floor) / 2
                for before, after in pairwise(points)
                if after.floor - before.other > _END_TOLERANCE * span
                and (self._is_jump(before, after) or self._distance(before, after) > _PILOT_STEP)
            }
            - tried
        ):
            tried |= floors
            points = sorted(
                [*points, *self._solve(np.array(sorted(floors)))], key=lambda p: p.floor
            )
        return points

    @cached_property
    def _pieces(self) -> list[list[_Point]]:
        """The pilot's distinct points, cut where the curve jumps."""
        pieces = [[point] for point in self._pilot[:1]]
        for point in self._pilot[1:]:
            last = pieces[-1][-1]
            if self._is_jump(last, point):
                pieces.append([point])
            elif self._distance(last, point) > _SAME:
                pieces[-1].append(point)
        return pieces

    @cached_property
    def _bridges(self) -> list[tuple[_Point, _Point]]:
        """The edges of the curve's convex hull that leave the curve."""
        if not self._conic.program.choices:
            return []
        hull = _upper_hull([point for piece in self._pieces for point in piece])
        crossings = (ends for ends in pairwise(hull) if self._differ(*ends))
        bridges = (self._solve(self._tangent_floors(*ends)) for ends in crossings)
        return [
            (ends[0], ends[1])
            for ends in bridges
            if len(ends) == 2 and self._distance(*ends) > _SHORTEST_JUMP
        ]

    def _tangent_floors(self, *ends: _Point) -> Array:
        """Where a line touches the curves of two points' choices, by a dichotomic search."""
        conic, choices = self._conic, self._conic.program.choices
        branches = [choices.branches_at(np.asarray(end.solution.z)) for end in ends]
        for _ in range(_BRIDGE_ROUNDS):
            normal = np.array([ends[1].other - ends[0].other, ends[0].lead - ends[1].lead])
            if normal.min() <= 0:
                break
            weights = with_ties_broken(self._criteria, normal @ self._axes)
            solutions = (conic.solve(weights, each, finely=True).z for each in branches)
            found = [as_incumbent(conic, weights, z, np.inf) for z in solutions]
            if any(solution.z is None for solution in found):
                break
            ends = tuple(map(self._point, found))
        return np.array([end.other for end in ends])

    def _anchors(self, most: int) -> list[list[_Point]]:
        """For each piece, the points that must be on it; at most so many in all."""
        ends = [end for piece in self._pieces for end in (piece[0], piece[-1])]
        touching = [end for bridge in self._bridges for end in bridge]
        anchors: list[list[_Point]] = [[] for _ in self._pieces]
        for point in (self._best_score, ends[0], ends[-1], *touching, *ends):
            distances = [min(self._distance(point, p) for p in piece) for piece in self._pieces]
            spanning = [piece[0].other <= point.other <= piece[-1].other for piece in self._pieces]
            piece = anchors[int(np.argmax(spanning) if any(spanning) else np.argmin(distances))]
            is_new = all(self._distance(point, anchor) > 10 * _SAME for anchor in piece)
            if is_new and sum(map(len, anchors)) < most:
                piece.append(point)
        # Each point of the pilot that is kept saves a solve. Far apart, they keep the spacing even.
        least = _LEAST_STEPS * sum(lengths[-1] for lengths in self._travelled) / most
        for piece, pilot in zip(anchors, self._pieces, strict=True):
            for point in pilot:
                has_room = piece and sum(map(len, anchors)) < most
                if has_room and all(self._distance(point, anchor) > least for anchor in piece):
                    piece.append(point)
        return [sorted(piece, key=lambda point: point.other) for piece in anchors]

    @cached_property
    def _travelled(self) -> list[Array]:
        """For each piece, the length of the curve up to each of its points."""
        steps = ([self._distance(*pair) for pair in pairwise(piece)] for piece in self._pieces)
        return [np.cumsum([0.0, *lengths]) for lengths in steps]

    @cached_property
    def _floor_along(self) -> "dict[int, scipy.interpolate.PchipInterpolator]":
        return {
            number: scipy.interpolate.PchipInterpolator(
                self._travelled[number], [point.other for point in piece]
            )
            for number, piece in enumerate(self._pieces)
            if len(piece) > 1
        }

    def _distance_along(self, number: int, *points: _Point) -> tuple[float, float]:
        """How far two points are from the start of their piece."""

        def position(point: _Point) -> float:  # unlike either gain, it rises even where one is flat
            return float(point.other / self._spans[1] - point.lead / self._spans[0])

        known = list(map(position, self._pieces[number]))
        first, last = np.interp(list(map(position, points)), known, self._travelled[number])
        return float(first), float(last)

    def _decoded(self, points: Sequence[_Point]) -> Front:
        """What the model's equations do not confirm is left out."""
        points = sorted(points, key=lambda point: point.other)
        plans, values, is_kept = self._decode(points)
        is_kept[is_kept] = nondominated(self._criteria.gains(values[is_kept]))
        if not is_kept.any():
            is_kept[0] = True
        is_proven = np.array([not point.solution.optimality_gap for point in points])
        return Front(plans.take(is_kept), values[is_kept], is_proven[is_kept])

    def _decode(self, points: Sequence[_Point]) -> Decoded:
        """A plan is checked on both objectives, so that decoding gives up neither of them."""
        criteria = self._criteria
        normal = np.ptp([(point.other, point.lead) for point in points], axis=0)
        weights = with_ties_broken(
            criteria, (normal if normal.min() > 0 else np.ones(2)) @ self._axes
        )
        claims = [
            point.solution._replace(
                value=float(criteria.weighted_sum(self._values(point.solution), weights))
            )
            for point in points
        ]
        return decode(self._conic, np.tile(weights, (len(points), 1)), claims)

    def _values(self, solution: Incumbent) -> Array:
        z = np.asarray(solution.z)
        return self._conic.criteria(self._conic.program.choices.branches_at(z)).at(z)

    def _point(self, solution: Incumbent, floor: float | None = None) -> _Point:
        lead, other = self._criteria.weighted_sum(self._values(solution), self._axes).tolist()
        return _Point(other if floor is None else floor, lead, other, solution)

    def _distance(self, first: _Point, second: _Point) -> float:
        moves = np.array([first.lead - second.lead, first.other - second.other])
        return float(np.hypot(*(moves / self._spans)))

    def _differ(self, *points: _Point) -> bool:
        """Whether two points make different discrete choices."""
        choices = self._conic.program.choices
        first, second = (choices.branches_at(np.asarray(point.solution.z)) for point in points)
        return not np.array_equal(first, second)

    def _is_jump(self, before: _Point, after: _Point) -> bool:
        return self._distance(before, after) > _SHORTEST_JUMP and self._differ(before, after)


def _upper_hull(points: Sequence[_Point]) -> list[_Point]:
    """The points, in their order, that some weighted sum prefers to all the others."""
    hull: list[_Point] = []
    for point in points:
        while len(hull) > 1 and _is_under_chord(hull[-2], hull[-1], point):
            hull.pop()
        hull.append(point)
    return hull


def _is_under_chord(left: _Point, middle: _Point, right: _Point) -> bool:
    rise = (middle.lead - left.lead) * (right.other - left.other)
    return rise < (right.lead - left.lead) * (middle.other - left.other)


def _shares(count: int, lengths: Sequence[float]) -> list[int]:
    """How many of so many points go inside each stretch, so that the longest step is shortest."""
    counts = np.zeros(len(lengths), dtype=int)
    for _ in range(count if any(lengths) else 0):
        counts[(lengths / (counts + 1)).argmax()] += 1
    return list(counts)
