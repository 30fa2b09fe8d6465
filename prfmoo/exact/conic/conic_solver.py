"""The exact optimum, front and improved plan of any facility."""

from collections.abc import Iterator
from functools import cached_property
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array
from prfmoo.decision.limits import NOISE, Limits
from prfmoo.errors import PrfmooError
from prfmoo.exact.conic.branch_and_bound import Incumbent, best_solution, dive
from prfmoo.exact.conic.choices import Branches
from prfmoo.exact.conic.clarabel_form import ConicProblem
from prfmoo.exact.conic.decoding import decode
from prfmoo.exact.conic.epsilon_constraint import TradeOffCurve
from prfmoo.exact.conic.expressions import STEEPEST
from prfmoo.exact.conic.program import Program
from prfmoo.exact.conic.scaling import useful_bought
from prfmoo.exact.conic.shadow_prices import marginal_rates, valid_range
from prfmoo.exact.conic.tie_breaking import with_ties_broken
from prfmoo.exact.conic.weighted_front import GrowingFront
from prfmoo.exact.interface import (
    CurveShape,
    ExactSolver,
    Front,
    Improvement,
    NoPlanError,
    Optimum,
    ShadowPrices,
    gap_criterion,
)
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import feasible
from prfmoo.model.plans import Plans
from prfmoo.parallel import thread_map
from prfmoo.scenario.raw_checks import largest_figure
from prfmoo.terms import CURVE_POINTS, DEFAULT_POINTS, Progress, no_progress

# Work, counted in variables times solves.
_WORK_ON_A_FRONT: Final = 2_500_000
_WORK_ON_A_GOOD_PLAN: Final = 2_500
# Limits are first tightened by this share, and relaxed only if they leave the solver no interior.
_SLACKS: Final = (-2e-9, 0.0, 1e-9, 5e-9)
_NO_GAP: Final = 1e-6  # of the largest criterion
_MOST_ENUMERATED: Final = 16  # choices of optional resources
_STEEPER: Final = 1e3
_STEEPEST_CURVE: Final = STEEPEST * _STEEPER


class _Solved(NamedTuple):
    conic: ConicProblem
    weights: Array
    best: Incumbent
    plan: Plans


class ConicSolver(ExactSolver):
    is_quick = False

    def __init__(self, facility: Facility) -> None:
        super().__init__(facility)
        self._program = _program_of(facility)
        self._solved: dict[bytes, _Solved] = {}
        self._fronts: dict[int, Front] = {}
        self._is_curve = len(facility.criteria.objectives) == 2
        solves_per_plan = max(len(self._program.resource_choices) // 2, 1)
        affordable = _WORK_ON_A_FRONT // max(self._program.size * solves_per_plan, 1)
        self.default_points = min(max(affordable // 50 * 50, 50), DEFAULT_POINTS)
        if self._is_curve:
            self.default_points = CURVE_POINTS

    @property
    def non_convexities(self) -> list[str]:
        return [kind.cause for kind in self._program.choices.kinds]

    @property
    def useful_price(self) -> Array:
        products = self.facility.with_max_price(np.array(np.inf)).products
        return products.offer_for(useful_bought(self.facility))

    def optimum(self, weights: Array) -> Optimum:
        solved = self._optimum(weights)
        return Optimum(solved.plan, solved.best.optimality_gap)

    def good_plans(self, weights: Array) -> Plans:
        if len(weights) == 1:
            solved = _solve(self._program, weights[0], most_solves=_few_solves(self._program))
            return (solved or self._optimum(weights[0])).plan
        # Many weights share one problem. Only those that it fails at get a solve of their own.
        conic = self._optimum(self.facility.criteria.score_weights).conic
        traced = with_ties_broken(self.facility.criteria, weights)
        # Each choice of a few optional resources reuses its solver, which branching could not.
        roots = conic.program.resource_choices
        subproblems = list(map(conic.below, roots)) if len(roots) <= _MOST_ENUMERATED else [conic]

        def solve(row: Array) -> Incumbent:
            most_solves = _few_solves(conic.program)
            each = (best_solution(sub, row, False, None, most_solves) for sub in subproblems)
            return max(each, key=lambda solution: solution.value)

        found = thread_map(solve, traced)
        plans, _, is_confirmed = decode(conic, traced, found)
        for row in np.flatnonzero(~is_confirmed).tolist():
            plans.put([row], self.good_plans(weights[[row]]))
        return plans

    def front(self, points: int, progress: Progress = no_progress) -> Front:
        if points not in self._fronts:
            self._fronts[points] = (self._curve if self._is_curve else self._growing).front(
                points, progress
            )
        return self._fronts[points]

    def curve_shape(self) -> CurveShape:
        return self._curve.shape if self._is_curve and not self.is_convex else super().curve_shape()

    def reference_front(self) -> Array:
        return self.front(self.default_points).values

    def improve(self, plans: Plans) -> Improvement:
        improved = Improvement(plans.copy(), np.zeros(plans.size), np.zeros(plans.size, dtype=bool))
        for row in range(plans.size):
            plan, gap, is_lower_bound = self._improve_one(plans.take([row]))
            improved.plans.put([row], plan)
            improved.gap[row], improved.is_lower_bound[row] = gap, is_lower_bound
        return improved

    def shadow_prices(self) -> ShadowPrices:
        facility, solved = self.facility, self._optimum(self.facility.criteria.profit_weights)
        if not facility.resources:
            return super().shadow_prices()
        program, branches = solved.conic.program, solved.conic.program.branches_of(solved.plan)

        def gain(period: int, resource: int, amount: float) -> float:
            if program.steepest > STEEPEST * _STEEPER:  # any gain would be lost in the noise
                return np.nan
            spare = np.zeros(facility.available.shape)
            spare[period, resource] = amount
            richer = ConicProblem(
                Program(program.facility, spare, program.steepest), solved.conic.limits
            )
            added = dive(richer, solved.weights, True, branches).value - solved.best.value
            return added * (added > solved.best.noise / 100) if np.isfinite(added) else np.nan

        sizes = np.where(facility.available > 0, facility.available, program.typical.used)
        values = marginal_rates(
            gain, facility.available, facility.flows(solved.plan).used[0], sizes
        )
        resources = range(len(facility.resources))
        return ShadowPrices(
            values, thread_map(lambda r: valid_range(gain, r, values, sizes), resources)
        )

    @cached_property
    def _curve(self) -> TradeOffCurve:
        criteria = self.facility.criteria
        ends = (criteria.score_weights, criteria.weights_of(criteria.lead.name))
        best_score, best_lead = thread_map(self._optimum, ends)
        conic = best_score.conic
        while True:
            curve, program = TradeOffCurve(conic, best_score.best, best_lead.best), conic.program
            may_be_steeper = program.criteria.steep_flows and program.steepest < _STEEPEST_CURVE
            if not may_be_steeper or curve.is_confirmed:
                return curve
            # Part of the curve incurs a rate that was capped for conditioning, so raise the cap.
            steeper = Program(program.facility, steepest=program.steepest * _STEEPER)
            conic = ConicProblem(steeper, conic.limits)

    @cached_property
    def _growing(self) -> GrowingFront:
        criteria = self.facility.criteria
        # Unless the objectives cover profit, the most profitable plan may be dominated.
        wanted = (criteria.score_weights, criteria.profit_weights)[: 1 + criteria.covers_profit]
        optima = thread_map(self._optimum, wanted)
        weights = np.array([solved.weights for solved in optima])
        return GrowingFront(optima[0].conic, weights, [solved.best for solved in optima])

    def _optimum(self, weights: Array) -> _Solved:
        if (key := weights.tobytes()) not in self._solved:
            solved = _solve(self._program, weights)
            if solved is None or np.isinf(solved.best.optimality_gap):
                raise PrfmooError(
                    "The solver found no optimum that the model's equations confirm. Check the "
                    "scenario for figures that are many orders of magnitude apart. The largest is "
                    f"{largest_figure(self.facility.scenario.to_dict())}. If it stands for no "
                    "limit, leave it out or give one that could really be reached."
                )
            self._solved[key] = solved
        return self._solved[key]

    def _improve_one(self, plan: Plans) -> tuple[Plans, float, bool]:
        criteria, given = self.facility.criteria, self.facility.evaluate(plan)[0]
        earned = gap_criterion(criteria)
        others = [row for row in criteria.objectives if row != earned and not row.is_fixed]
        limits = Limits.no_worse_than(criteria, given, others)
        # A given plan may offer more than max_price.
        highest = np.maximum(self.facility.products.max_price, plan.offers[0])
        program = _program_of(self.facility.with_max_price(highest).within(limits))
        try:
            solved = _solve(program, criteria.weights_of(earned.name), program.branches_of(plan))
        except NoPlanError:  # only an infeasible plan costs so little
            return plan, 0.0, False
        if solved is None:
            return plan, np.nan, False
        change = self.facility.evaluate(solved.plan)[0] - given
        gap = float(criteria.column(change, earned.name))
        if gap > _NO_GAP * criteria.size(given):
            return solved.plan, gap, bool(solved.best.optimality_gap)
        return plan, 0.0, bool(solved.best.optimality_gap)


def _program_of(facility: Facility) -> Program:
    products = facility.products
    always_costs = products.threshold_price.min() >= 0
    # A cap of 0 on acquisition cost is a cone with no interior, so the price is capped instead.
    if facility.limits.at_most.get("acquisition_cost") == 0 and always_costs:
        facility = facility.with_max_price(np.minimum(products.max_price, products.threshold_price))
    return Program(facility)


def _few_solves(program: Program) -> int:
    """A budget of branching for a good plan, which is enough to settle the optional resources."""
    return max(
        _WORK_ON_A_GOOD_PLAN // max(program.size, 1), 4 * (len(program.resource_choices) - 1)
    )


def _solve(
    program: Program,
    weights: Array,
    branches: Branches | None = None,
    most_solves: int | None = None,
) -> _Solved | None:
    """None if no solution is confirmed. Raises `NoPlanError` if the limits leave none."""
    criteria = program.facility.criteria
    weights = with_ties_broken(criteria, weights)
    for limits in _tightened_then_relaxed(program.facility.limits):
        conic = ConicProblem(program, limits)
        best = best_solution(conic, weights, True, branches, most_solves)
        plan, values, is_confirmed = decode(conic, weights[None], [best])
        if is_confirmed[0] and program.facility.limits.kept_by(values)[0]:
            return _Solved(conic, weights, best, plan)
    if best.bound == -np.inf:
        raise NoPlanError
    if not program.criteria.steep_flows:
        return None
    # The solution may incur a rate that was capped for conditioning, so try a higher cap.
    facility, steepest = program.facility, program.steepest * _STEEPER
    if (
        steeper := _solve(Program(facility, steepest=steepest), weights, branches, most_solves)
    ) is None:
        return None
    found, value = steeper.best, float(criteria.weighted_sum(values[0], weights))
    blur = NOISE * float(steeper.conic.program.turnover(weights))
    found = found._replace(bound=min(best.bound, found.bound + blur))
    is_feasible = feasible(facility, plan)[0] and facility.limits.kept_by(values)[0]
    if is_feasible and best.z is not None and value >= found.value - found.noise:
        return steeper._replace(best=found._replace(z=best.z, value=value), plan=plan)
    return steeper._replace(best=found)


def _tightened_then_relaxed(limits: Limits) -> Iterator[Limits]:
    size = np.abs(limits.floors).max(initial=0.0)
    return (
        limits.with_floors(limits.floors - slack * size) for slack in (_SLACKS if size else (0.0,))
    )
