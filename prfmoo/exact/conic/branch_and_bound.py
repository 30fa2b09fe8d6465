"""Branch and bound over a program's yes-or-no choices: the best solution under given weights."""

import heapq
import itertools
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array
from prfmoo.decision.rules import scores
from prfmoo.exact.conic.choices import NO, OPEN, YES, Sides
from prfmoo.exact.conic.clarabel_form import Conic
from prfmoo.parallel import on_all_cores

_SIDE_CHANGES: Final = 4
_CLOSED: Final = 1e-8  # of the largest weighted criterion
_PATIENCE: Final = 20  # times the budget of solves, for as long as no plan is found


class Best(NamedTuple):
    z: Array | None  # None if no solution was found
    value: float
    bound: float  # no solution has a higher value; -inf if there is none
    noise: float = 0.0

    @property
    def doubt(self) -> float:
        return self.bound - self.value if self.bound > self.value + self.noise else 0.0


def descend(conic: Conic, weights: Array, finely: bool, sides: Sides | None = None) -> Best:
    """Solve the relaxation, or on the given sides; then on the sides that each solution is on."""
    choices = conic.program.choices
    sides = choices.all(OPEN) if sides is None else sides
    solution = conic.solve(weights, sides, finely)
    is_bound = (sides == OPEN).all() and not np.isnan(solution.value)
    best = judged(conic, weights, solution.z, solution.value if is_bound else np.inf)
    for _ in range(_SIDE_CHANGES):
        if solution.z is None or not best.doubt:
            break
        tried, sides = sides, choices.sides_at(solution.z)
        if np.array_equal(tried, sides):
            break
        solution = conic.solve(weights, sides, finely)
        best = _better(best, judged(conic, weights, solution.z, best.bound))
    return best


def branch_and_bound(conic: Conic, weights: Array, best: Best, most_solves: float) -> Best:
    """Fix one choice after another, for as long as the relaxation leaves room to beat `best`.

    The answer's bound is above its value if the search ran out of solves.
    """
    choices, order = conic.program.choices, itertools.count()
    waiting: list[tuple[float, int, Sides, int]] = []  # by falling bound
    unsolved, solves = -np.inf, 0  # the bound on what Clarabel failed at
    nodes = [(choices.all(OPEN), best.bound)]  # each with its parent's bound
    while best.doubt and nodes and solves < most_solves * (_PATIENCE if best.z is None else 1):
        solutions = on_all_cores(lambda node: conic.solve(weights, node[0], False), nodes)
        solves += len(nodes)
        for (sides, inherited), (z, value) in zip(nodes, solutions, strict=True):
            bound = inherited if np.isnan(value) else value
            if bound <= best.value:
                continue
            best = _better(best, judged(conic, weights, z, best.bound))
            if (sides == OPEN).any():
                gains = 0.0 if z is None else choices.overstated(z)
                worst = int(np.where(sides == OPEN, gains, -np.inf).argmax())
                heapq.heappush(waiting, (-bound, next(order), sides, worst))
            elif z is None:
                unsolved = max(unsolved, bound)
        # A relaxed solution may be no plan, so the nearest sides to one are tried in each round.
        if (z := solutions[0].z) is not None and not choices.is_plan(z):
            rounded = conic.solve(weights, choices.sides_at(z), False)
            best = _better(best, judged(conic, weights, rounded.z, best.bound))
        best = best._replace(
            bound=max(-waiting[0][0] if waiting else -np.inf, unsolved, best.value)
        )
        nodes = []
        while waiting and -waiting[0][0] > best.value + best.noise and len(nodes) <= solves / 8:
            negated, _, parent, worst = heapq.heappop(waiting)
            is_worst = np.arange(len(choices)) == worst
            nodes += [(np.where(is_worst, side, parent), -negated) for side in (NO, YES)]
    if best.z is None or not len(choices):
        return best
    finer = descend(conic, weights, True, choices.sides_at(best.z))
    return finer._replace(bound=best.bound) if finer.value > best.value - best.noise else best


def judged(conic: Conic, weights: Array, z: Array | None, bound: float) -> Best:
    """A solution at its true value. One that is no plan, or passes a limit, counts as none."""
    choices = conic.program.choices
    if z is not None and choices.is_plan(z):
        criteria = conic.criteria(choices.sides_at(z), weights).at(z)
        if conic.limits.kept_by(criteria):
            noise = _CLOSED * float(np.abs(criteria * weights).max())
            return Best(z, float(scores(criteria, weights)), bound, noise)
    return Best(None, -np.inf, bound)


def _better(best: Best, other: Best) -> Best:
    return other if other.value > best.value else best
