"""Branch and bound over a program's yes-or-no choices: the best solution under given weights."""

import heapq
import itertools
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array
from prfmoo.exact.conic.choices import NO, OPEN, YES, Branches
from prfmoo.exact.conic.clarabel_form import ConicProblem
from prfmoo.parallel import thread_map

MOST_CHOICES: Final = 12  # yes-or-no choices up to which an optimum is always proven
_WORK_ON_A_BOUND: Final = 250_000  # counted in variables times solves
_SOLVES_FOR_A_BOUND: Final = (20, 400)
_MOST_BRANCH_CHANGES: Final = 4
_GAP_TOLERANCE: Final = 1e-8  # of the largest weighted criterion
_PATIENCE: Final = 20  # times the budget of solves, for as long as no plan is found


class Incumbent(NamedTuple):
    """The best solution so far, and the bound on all others."""

    z: Array | None  # None if no solution was found
    value: float
    bound: float  # no solution has a higher value; -inf if there is none
    noise: float = 0.0

    @property
    def optimality_gap(self) -> float:
        return self.bound - self.value if self.bound > self.value + self.noise else 0.0


def best_solution(
    conic: ConicProblem,
    weights: Array,
    finely: bool,
    start: Branches | None = None,
    most_solves: float | None = None,
) -> Incumbent:
    """Dive from the root or from `start`, then branch. By default a proof has a budget of work."""
    if most_solves is None:
        most_solves = np.inf
        if (conic.root == OPEN).sum() > MOST_CHOICES:
            affordable = _WORK_ON_A_BOUND / conic.program.size
            most_solves = float(np.clip(affordable, *_SOLVES_FOR_A_BOUND))
    return branch_and_bound(conic, weights, dive(conic, weights, finely, start), most_solves)


def dive(
    conic: ConicProblem, weights: Array, finely: bool, branches: Branches | None = None
) -> Incumbent:
    """A diving heuristic: solve the relaxation or a node, then fix the branches that it is on."""
    choices = conic.program.choices
    branches = conic.root if branches is None else branches
    solution = conic.solve(weights, branches, finely)
    is_bound = np.array_equal(branches, conic.root) and not np.isnan(solution.value)
    best = as_incumbent(conic, weights, solution.z, solution.value if is_bound else np.inf)
    for _ in range(_MOST_BRANCH_CHANGES):
        if solution.z is None or not best.optimality_gap:
            break
        tried, branches = branches, choices.branches_at(solution.z)
        if np.array_equal(tried, branches):
            break
        solution = conic.solve(weights, branches, finely)
        best = _better(best, as_incumbent(conic, weights, solution.z, best.bound))
    return best


def branch_and_bound(
    conic: ConicProblem, weights: Array, best: Incumbent, most_solves: float
) -> Incumbent:
    """Best-first search, for as long as a node's relaxation leaves room to beat `best`.

    The answer's bound is above its value if the search ran out of solves.
    """
    choices, order = conic.program.choices, itertools.count()
    queue: list[tuple[float, int, Branches, int]] = []  # by falling bound
    unsolved, solves = -np.inf, 0  # the bound on what Clarabel failed at
    nodes = [(conic.root, best.bound)]  # each with its parent's bound
    while (
        best.optimality_gap
        and nodes
        and solves < most_solves * (_PATIENCE if best.z is None else 1)
    ):
        solutions = thread_map(lambda node: conic.solve(weights, node[0], False), nodes)
        solves += len(nodes)
        for (branches, inherited), (z, value) in zip(nodes, solutions, strict=True):
            bound = inherited if np.isnan(value) else value
            if bound <= best.value:
                continue
            best = _better(best, as_incumbent(conic, weights, z, best.bound))
            if (branches == OPEN).any():
                errors = 0.0 if z is None else choices.relaxation_error(z)
                worst = int(np.where(branches == OPEN, errors, -np.inf).argmax())
                heapq.heappush(queue, (-bound, next(order), branches, worst))
            elif z is None:
                unsolved = max(unsolved, bound)
        # A relaxed solution may be no plan, so the nearest branches to one are tried in each round.
        if (z := solutions[0].z) is not None and not choices.is_feasible(z):
            rounded = conic.solve(weights, choices.branches_at(z), False)
            best = _better(best, as_incumbent(conic, weights, rounded.z, best.bound))
        best = best._replace(bound=max(-queue[0][0] if queue else -np.inf, unsolved, best.value))
        nodes = []
        while queue and -queue[0][0] > best.value + best.noise and len(nodes) <= solves / 8:
            negated, _, parent, worst = heapq.heappop(queue)
            is_worst = np.arange(len(choices)) == worst
            nodes += [(np.where(is_worst, side, parent), -negated) for side in (NO, YES)]
    if best.z is None or conic.is_convex:
        return best
    finer = dive(conic, weights, True, choices.branches_at(best.z))
    return finer._replace(bound=best.bound) if finer.value > best.value - best.noise else best


def as_incumbent(conic: ConicProblem, weights: Array, z: Array | None, bound: float) -> Incumbent:
    """A solution at its true value. One that is no plan, or passes a limit, counts as none."""
    choices, criteria = conic.program.choices, conic.program.facility.criteria
    if z is not None and choices.is_feasible(z):
        values = conic.criteria(choices.branches_at(z), weights).at(z)
        if conic.limits.kept_by(values):
            noise = _GAP_TOLERANCE * float(criteria.size(values, weights))
            return Incumbent(z, float(criteria.weighted_sum(values, weights)), bound, noise)
    return Incumbent(None, -np.inf, bound)


def _better(best: Incumbent, other: Incumbent) -> Incumbent:
    return other if other.value > best.value else best
