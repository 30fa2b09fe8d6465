"""The best solution under given weights, across the sides of the bends."""

import heapq
import itertools
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array
from prfmoo.cores import on_all_cores
from prfmoo.decision.rules import scores
from prfmoo.exact.convex.bends import BEYOND, OPEN, WITHIN, Sides
from prfmoo.exact.convex.conic import Conic, Solution

_SIDES: Final = (WITHIN, BEYOND)
_SIDE_CHANGES: Final = 4
_CLOSED: Final = 1e-8  # of the largest weighted criterion


class Best(NamedTuple):
    z: Array | None  # None if no solution was found
    value: float
    bound: float  # no solution has a higher value; -inf if there is none
    noise: float = 0.0

    @property
    def doubt(self) -> float:
        return self.bound - self.value if self.bound > self.value + self.noise else 0.0


def descend(conic: Conic, weights: Array, finely: bool, sides: Sides | None = None) -> Best:
    """Solve on the chords, or on the given sides; then on the sides that each solution is on."""
    bends = conic.program.bends
    sides = bends.all_open() if sides is None else sides
    solution = conic.solve(weights, sides, finely)
    is_bound = (sides == OPEN).all() and not np.isnan(solution.value)
    best = judged(conic, weights, solution.z, solution.value if is_bound else np.inf)
    for _ in range(_SIDE_CHANGES):
        if solution.z is None or not best.doubt:
            break
        tried, sides = sides, bends.sides_at(solution.z)
        if np.array_equal(tried, sides):
            break
        solution = conic.solve(weights, sides, finely)
        best = _better(best, conic, weights, solution)
    return best


def branch_and_bound(conic: Conic, weights: Array, best: Best, most_solves: float) -> Best:
    """Fix one bend after another to a side, for as long as the chords leave room to beat `best`."""
    bends, order, first = conic.program.bends, itertools.count(), best
    waiting: list[tuple[float, int, Sides, int]] = []  # by falling bound
    unsolved, solves = -np.inf, 0  # the bound on what Clarabel failed at
    nodes = [bends.all_open()]
    while best.doubt and nodes and solves < most_solves:
        solutions = on_all_cores(lambda sides: conic.solve(weights, sides, False), nodes)
        solves += len(nodes)
        for sides, solution in zip(nodes, solutions, strict=True):
            if np.isnan(solution.value):
                unsolved = max(unsolved, best.bound)
            elif solution.z is not None and solution.value > best.value:
                best = _better(best, conic, weights, solution)
                if (sides == OPEN).any():
                    errors = bends.understated(bends.amounts(solution.z), sides)
                    worst = int(np.where(sides == OPEN, errors, -np.inf).argmax())
                    heapq.heappush(waiting, (-solution.value, next(order), sides, worst))
        best = best._replace(
            bound=max(-waiting[0][0] if waiting else -np.inf, unsolved, best.value)
        )
        nodes = []
        while waiting and -waiting[0][0] > best.value + best.noise and len(nodes) <= solves / 8:
            _, _, parent, worst = heapq.heappop(waiting)
            nodes += [np.where(np.arange(len(bends)) == worst, side, parent) for side in _SIDES]
    if best.z is None or best.z is first.z:
        return best
    finer = descend(conic, weights, True, bends.sides_at(best.z))
    return finer._replace(bound=best.bound) if finer.value > best.value - best.noise else best


def judged(conic: Conic, weights: Array, z: Array | None, bound: float) -> Best:
    """A solution at the bends' true cost. One that then passes a limit is none."""
    if z is not None:
        bends, criteria = conic.program.bends, conic.program.money.weighted_by(weights).at(z)
        if len(bends):
            criteria += bends.criteria @ bends.costs(bends.amounts(z))
        if conic.limits.kept_by(criteria):
            noise = _CLOSED * float(np.abs(criteria * weights).max())
            return Best(z, float(scores(criteria, weights)), bound, noise)
    return Best(None, -np.inf, bound)


def _better(best: Best, conic: Conic, weights: Array, solution: Solution) -> Best:
    other = judged(conic, weights, solution.z, best.bound)
    return other if other.value > best.value else best
