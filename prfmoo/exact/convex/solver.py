"""The exact optimum, front and improved plan of any facility."""

from functools import cached_property
from typing import Final

import numpy as np

from prfmoo.arrays import Array
from prfmoo.decision.limits import Limits
from prfmoo.errors import PrfmooError
from prfmoo.exact.answers import ExactSolver, Front, Improvement, Optimum
from prfmoo.exact.convex.aiming import with_ties_broken
from prfmoo.exact.convex.branching import Best, branch_and_bound, descend
from prfmoo.exact.convex.conic import Conic
from prfmoo.exact.convex.decoding import decode
from prfmoo.exact.convex.front import GrowingFront
from prfmoo.exact.convex.program import Program
from prfmoo.exact.convex.sizes import useful_bought
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.terms import CRITERIA, DEFAULT_POINTS, Progress, no_progress

MOST_BENDS: Final = 12  # up to which an optimum is always proven
# Work, counted in variables times solves.
_WORK_ON_A_FRONT: Final = 2_500_000
_WORK_ON_A_BOUND: Final = 250_000
_SOLVES_FOR_A_BOUND: Final = (20, 400)
# As shares of the largest criterion. A Pareto-optimal plan's costs leave a solver no interior.
_SLACKS: Final = (0.0, 1e-9, 1e-8)
_NO_GAP: Final = 1e-6


class ConvexSolver(ExactSolver):
    is_quick = False

    def __init__(self, facility: Facility) -> None:
        super().__init__(facility)
        self._program = Program(facility)
        self._conic = Conic(self._program, Limits.none())
        self._solved: dict[bytes, tuple[Array, Best, Plans]] = {}
        self._size = max(self._program.criteria.linear.shape[1], 1)
        affordable = _WORK_ON_A_FRONT // self._size
        self.default_points = min(max(affordable // 50 * 50, 50), DEFAULT_POINTS)

    @property
    def is_convex(self) -> bool:
        return not len(self._program.bends)

    @property
    def useful_price(self) -> Array:
        products = self.facility.with_max_price(np.array(np.inf)).products
        return products.offer_for(useful_bought(self.facility))

    def optimum(self, weights: Array) -> Optimum:
        _, best, plan = self._best(weights)
        return Optimum(plan, best.doubt)

    def front(self, points: int, progress: Progress = no_progress) -> Front:
        return self._front.first(points, progress)

    def reference(self) -> Array:
        return self.front(self.default_points).criteria

    def improve(self, plans: Plans) -> Improvement:
        improved = Improvement(plans.copy(), np.zeros(plans.size), np.zeros(plans.size, dtype=bool))
        for row in range(plans.size):
            plan, gap, is_lower_bound = self._improve_one(plans.take([row]))
            improved.plans.put([row], plan)
            improved.gap[row], improved.is_lower_bound[row] = gap, is_lower_bound
        return improved

    @cached_property
    def _front(self) -> GrowingFront:
        wanted = (self.facility.weights, np.ones(len(CRITERIA)))
        weights, optima, _ = zip(*map(self._best, wanted), strict=True)
        return GrowingFront(self._conic, np.array(weights), optima)

    def _best(self, weights: Array) -> tuple[Array, Best, Plans]:
        """The weights that were solved for, the solution, and its plan."""
        weights = with_ties_broken(weights)
        if (key := weights.tobytes()) not in self._solved:
            best = self._proven(self._conic, weights, descend(self._conic, weights, finely=True))
            plan, _, holds = decode(self._conic, weights[None], [best])
            if not holds[0] or np.isinf(best.doubt):
                raise PrfmooError(
                    "The solver found no optimum that the model's equations confirm. Check the "
                    "scenario for figures that are many orders of magnitude apart."
                )
            self._solved[key] = weights, best, plan
        return self._solved[key]

    def _improve_one(self, plan: Plans) -> tuple[Plans, float, bool]:
        given = self.facility.criteria(plan)[0]
        # A given plan may offer more than max_price. One that buys nothing leaves a solver no room.
        highest = np.maximum(self.facility.products.max_price, plan.offers[0])
        buys = given[CRITERIA.index("acquisition_cost")] > 0
        program = Program(self.facility.with_max_price(highest if buys else np.zeros_like(highest)))
        own_sides = program.bends.sides_of(self.facility.flows(plan).leftover[0][program.bent])
        weights = with_ties_broken(np.eye(len(CRITERIA))[0])
        for slack in _SLACKS:
            conic = Conic(program, Limits.costs_within(given + slack * given.max()))
            best = self._proven(conic, weights, descend(conic, weights, True, own_sides))
            if best.bound == -np.inf:  # only an infeasible plan costs so little
                return plan, 0.0, False
            better, criteria, holds = decode(conic, weights[None], [best])
            if holds[0]:
                gap = criteria[0, 0] - given[0]
                is_better = gap > _NO_GAP * given.max()
                return (
                    (better if is_better else plan),
                    (gap if is_better else 0.0),
                    bool(best.doubt),
                )
        return plan, np.nan, False

    def _proven(self, conic: Conic, weights: Array, best: Best) -> Best:
        few = len(conic.program.bends) <= MOST_BENDS
        solves = np.inf if few else np.clip(_WORK_ON_A_BOUND / self._size, *_SOLVES_FOR_A_BOUND)
        return branch_and_bound(conic, weights, best, solves)
