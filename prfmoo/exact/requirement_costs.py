"""What each requirement costs, and giving up those that no plan meets."""

from collections.abc import Callable
from functools import cache

from prfmoo.arrays import Array
from prfmoo.decision.limits import Limits
from prfmoo.errors import PrfmooError
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.interface import ExactSolver, NoPlanError
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans


def requirement_costs(solver: ExactSolver) -> dict[str, float | None]:
    """The best profit without each, less the best profit with it; None if that is not proven."""
    facility, costs = solver.facility, dict[str, float | None]()
    for name in facility.requirements:
        try:
            free = solver_for(facility.without({name}))
            cost = max(_best_profit(free) - _best_profit(solver), 0.0)
            costs[name] = (
                None
                if free.best_profit.optimality_gap or solver.best_profit.optimality_gap
                else cost
            )
        except PrfmooError:
            costs[name] = None
    return costs


def as_many_as_can_be(count: int, can_keep: Callable[[tuple[int, ...]], object]) -> tuple[int, ...]:
    """Of `count` constraints, each that can be kept along with those before it.

    They are tried by halves, since there may be many and most can be kept.
    """

    def grown(kept: tuple[int, ...], more: tuple[int, ...]) -> tuple[int, ...]:
        if can_keep(kept + more):
            return kept + more
        half = len(more) // 2
        return grown(grown(kept, more[:half]), more[half:]) if half else kept

    return grown((), tuple(range(count)))


def best_effort(facility: Facility, weights: Array) -> tuple[Plans, list[str]]:
    """A good plan, and the names of the requirements and limits that it gives up.

    Each is kept if it can be along with those before it, and the requirements come first.
    """
    wanted: tuple[str | Limits, ...] = (*facility.requirements, *facility.limits)

    @cache
    def plan_with(kept: tuple[int, ...]) -> Plans | None:
        relaxed = facility
        for lost in (constraint for at, constraint in enumerate(wanted) if at not in kept):
            if isinstance(lost, Limits):
                relaxed = relaxed.within(relaxed.limits.without(lost))
            else:
                relaxed = relaxed.without({lost})
        try:
            return solver_for(relaxed).good_plans(weights[None])
        except NoPlanError:
            return None

    kept = as_many_as_can_be(len(wanted), plan_with)
    if not (plan := plan_with(kept)):
        raise NoPlanError
    names = (*facility.requirements, *facility.limits.names)
    return plan, [name for at, name in enumerate(names) if at not in kept]


def _best_profit(solver: ExactSolver) -> float:
    facility = solver.facility
    return float(facility.criteria.profit(facility.evaluate(solver.best_profit.plan))[0])
