"""The exact optimum, front and improved plan of any facility."""

from collections.abc import Iterator
from functools import cached_property
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array
from prfmoo.decision.limits import NOISE, Limits
from prfmoo.decision.rules import scores
from prfmoo.errors import PrfmooError
from prfmoo.exact.conic import shadow_prices as margins
from prfmoo.exact.conic.branch_and_bound import Best, branch_and_bound, descend
from prfmoo.exact.conic.choices import Sides
from prfmoo.exact.conic.clarabel_form import Conic
from prfmoo.exact.conic.decoding import decode
from prfmoo.exact.conic.expressions import STEEPEST
from prfmoo.exact.conic.program import Program
from prfmoo.exact.conic.scaling import useful_bought
from prfmoo.exact.conic.weighted_front import GrowingFront, with_ties_broken
from prfmoo.exact.interface import ExactSolver, Front, Improvement, Margins, NoPlanError, Optimum
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import feasible
from prfmoo.model.plans import Plans
from prfmoo.parallel import on_all_cores
from prfmoo.scenario.outline import largest_figure
from prfmoo.terms import CRITERIA, DEFAULT_POINTS, Progress, no_progress

MOST_CHOICES: Final = 12  # yes-or-no choices up to which an optimum is always proven
# Work, counted in variables times solves.
_WORK_ON_A_FRONT: Final = 2_500_000
_WORK_ON_A_BOUND: Final = 250_000
_WORK_ON_A_GOOD_PLAN: Final = 2_500
_SOLVES_FOR_A_BOUND: Final = (20, 400)
# Limits are aimed at from a hair inside. If they leave a solver no interior, from a hair outside.
_SLACKS: Final = (-2e-9, 0.0, 1e-9, 5e-9)
_NO_GAP: Final = 1e-6  # of the largest criterion
_STEEPER: Final = 1e3
_PROFIT: Final = np.ones(len(CRITERIA))


class _Solved(NamedTuple):
    conic: Conic
    weights: Array
    best: Best
    plan: Plans


class ConvexSolver(ExactSolver):
    is_quick = False

    def __init__(self, facility: Facility) -> None:
        super().__init__(facility)
        self._program = _program_of(facility)
        self._solved: dict[bytes, _Solved] = {}
        affordable = _WORK_ON_A_FRONT // max(self._program.size, 1)
        self.default_points = min(max(affordable // 50 * 50, 50), DEFAULT_POINTS)

    @property
    def non_convexities(self) -> list[str]:
        return [kind.cause for kind in self._program.choices.kinds]

    @property
    def useful_price(self) -> Array:
        products = self.facility.with_max_price(np.array(np.inf)).products
        return products.offer_for(useful_bought(self.facility))

    def optimum(self, weights: Array) -> Optimum:
        solved = self._optimum(weights)
        return Optimum(solved.plan, solved.best.doubt)

    def good_plan(self, weights: Array) -> Plans:
        solved = _solve(self._program, weights, in_haste=True)
        return (solved or self._optimum(weights)).plan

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

    def resource_margins(self) -> Margins:
        solved, facility = self._optimum(_PROFIT), self.facility
        if not facility.resources:
            return super().resource_margins()
        program, sides = solved.conic.program, solved.conic.program.sides_of(solved.plan)

        def gain(period: int, resource: int, amount: float) -> float:
            if program.steepest > STEEPEST * _STEEPER:  # any gain would be lost in the noise
                return np.nan
            spare = np.zeros(facility.available.shape)
            spare[period, resource] = amount
            richer = Conic(Program(program.facility, spare, program.steepest), solved.conic.limits)
            added = descend(richer, _PROFIT, True, sides).value - solved.best.value
            return added * (added > solved.best.noise / 100) if np.isfinite(added) else np.nan

        sizes = np.where(facility.available > 0, facility.available, program.typical.used)
        values = margins.rates(gain, facility.available, facility.flows(solved.plan).used[0], sizes)
        resources = range(len(facility.resources))
        return Margins(
            values, on_all_cores(lambda r: margins.stretch(gain, r, values, sizes), resources)
        )

    @cached_property
    def _front(self) -> GrowingFront:
        optima = on_all_cores(self._optimum, (self.facility.weights, _PROFIT))
        weights = np.array([own.weights for own in optima])
        return GrowingFront(optima[0].conic, weights, [own.best for own in optima])

    def _optimum(self, weights: Array) -> _Solved:
        if (key := weights.tobytes()) not in self._solved:
            solved = _solve(self._program, weights)
            if solved is None or np.isinf(solved.best.doubt):
                raise PrfmooError(
                    "The solver found no optimum that the model's equations confirm. Check the "
                    "scenario for figures that are many orders of magnitude apart. The largest is "
                    f"{largest_figure(self.facility.scenario.to_dict())}. If it stands for no "
                    "limit, leave it out or give one that could really be reached."
                )
            self._solved[key] = solved
        return self._solved[key]

    def _improve_one(self, plan: Plans) -> tuple[Plans, float, bool]:
        given = self.facility.criteria(plan)[0]
        costs = slice(1, -1)  # sorting is fixed
        limits = Limits(at_most=dict(zip(CRITERIA[costs], given[costs], strict=True)))
        # A given plan may offer more than max_price.
        highest = np.maximum(self.facility.products.max_price, plan.offers[0])
        program = _program_of(self.facility.with_max_price(highest).within(limits))
        try:
            solved = _solve(program, np.eye(len(CRITERIA))[0], program.sides_of(plan))
        except NoPlanError:  # only an infeasible plan costs so little
            return plan, 0.0, False
        if solved is None:
            return plan, np.nan, False
        gap = self.facility.criteria(solved.plan)[0, 0] - given[0]
        if gap > _NO_GAP * np.abs(given).max():
            return solved.plan, gap, bool(solved.best.doubt)
        return plan, 0.0, bool(solved.best.doubt)


def _program_of(facility: Facility) -> Program:
    products = facility.products
    always_costs = products.threshold_price.min() >= 0
    # As a cone, that limit has no interior.
    if facility.limits.at_most.get("acquisition_cost") == 0 and always_costs:
        facility = facility.with_max_price(np.minimum(products.max_price, products.threshold_price))
    return Program(facility)


def _solve(
    program: Program, weights: Array, sides: Sides | None = None, in_haste: bool = False
) -> _Solved | None:
    """None if no solution is confirmed. Raises `NoPlanError` if the limits leave none."""
    weights, most_solves = with_ties_broken(weights), np.inf
    if in_haste:
        most_solves = _WORK_ON_A_GOOD_PLAN // max(program.size, 1)
    elif len(program.choices) > MOST_CHOICES:
        most_solves = float(np.clip(_WORK_ON_A_BOUND / program.size, *_SOLVES_FOR_A_BOUND))
    for limits in _aimed_at(program.facility.limits):
        conic = Conic(program, limits)
        best = branch_and_bound(conic, weights, descend(conic, weights, True, sides), most_solves)
        plan, criteria, holds = decode(conic, weights[None], [best])
        if holds[0] and program.facility.limits.kept_by(criteria)[0]:
            return _Solved(conic, weights, best, plan)
    if best.bound == -np.inf:
        raise NoPlanError
    if not program.money.steep_flows:
        return None
    # One of them is paid after all. A steeper program confirms a plan, but resolves it less well.
    facility, steepest = program.facility, program.steepest * _STEEPER
    if (steeper := _solve(Program(facility, steepest=steepest), weights, sides, in_haste)) is None:
        return None
    found, value = steeper.best, float(scores(criteria[0], weights))
    blur = NOISE * float(steeper.conic.program.turnover(weights))
    found = found._replace(bound=min(best.bound, found.bound + blur))
    is_plan = feasible(facility, plan)[0] and facility.limits.kept_by(criteria)[0]
    if is_plan and best.z is not None and value >= found.value - found.noise:
        return steeper._replace(best=found._replace(z=best.z, value=value), plan=plan)
    return steeper._replace(best=found)


def _aimed_at(limits: Limits) -> Iterator[Limits]:
    size = np.abs(limits.floors).max(initial=0.0)
    return (limits.loosened(slack * size) for slack in (_SLACKS if size else (0.0,)))
