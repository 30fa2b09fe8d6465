"""What each requirement costs, and refusing or giving up those that no plan meets."""

from collections.abc import Collection
from functools import cache
from itertools import chain, combinations, islice
from typing import Final

from prfmoo.decision.limits import Limits
from prfmoo.decision.rules import profits
from prfmoo.errors import InputError, PrfmooError, shown
from prfmoo.exact.answers import ExactSolver, NoPlanError
from prfmoo.exact.choice import solver_for
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans

_MOST_SETS_TRIED: Final = 200


def requirement_costs(solver: ExactSolver) -> dict[str, float | None]:
    """The best profit without each, less the best profit with it; None if that is not confirmed."""
    facility, costs = solver.facility, dict[str, float | None]()
    for name in facility.requirements:
        try:
            cost = _best_profit(solver_for(facility.without({name}))) - _best_profit(solver)
        except PrfmooError:
            costs[name] = None
        else:
            costs[name] = max(cost, 0.0)
    return costs


def refuse_conflicts(facility: Facility) -> None:
    """Raises `InputError`, naming a smallest set of requirements that no plan meets."""
    facility, names = facility.within(Limits()), facility.requirements

    def conflict(some: Collection[str]) -> bool:
        try:
            return not solver_for(facility.without(set(names) - set(some))).best_profit
        except NoPlanError:
            return True
        except PrfmooError:  # whoever asks for the optimum is told so
            return False

    if not names or not conflict(names):
        return
    needed = list(names)
    for name in names:
        if len(needed) > 1 and conflict(fewer := [own for own in needed if own != name]):
            needed = fewer
    # None of those can be spared, but another set may be smaller still.
    smaller = chain.from_iterable(combinations(names, size) for size in range(1, len(needed)))
    smallest = next(filter(conflict, islice(smaller, max(_MOST_SETS_TRIED, len(names)))), needed)
    *others, last = map(shown, smallest)
    hint = ""
    if facility.past.periods and any(
        b.flow == "price" and b.requirement in smallest for b in facility.bounds
    ):
        hint = (
            f" Price rules go on from the prices of {facility.past.periods[-1]}, and no price may "
            "draw more buyers than there is stock."
        )
    if not others:
        raise InputError.at(
            f"requirement {last}",
            "no plan meets this, even with no other requirement. Loosen it, or raise what holds "
            f"it back: returns, max_price, resources or markets.{hint}",
        )
    raise InputError.at(
        f"requirements {', '.join(others)} and {last}",
        "no plan meets these together, though one does if any of them is left out. "
        f"Loosen one.{hint}",
    )


def best_effort(facility: Facility) -> tuple[Plans, list[str]]:
    """A good plan, and the names of the requirements and limits that it had to give up.

    Each is kept if it can be along with those before it, and the requirements come first.
    """
    wanted: tuple[str | Limits, ...] = (*facility.requirements, *facility.limits)

    @cache
    def plan_with(kept: tuple[int, ...]) -> Plans | None:
        own = facility
        for lost in (wish for at, wish in enumerate(wanted) if at not in kept):
            if isinstance(lost, Limits):
                own = own.within(own.limits.without(lost))
            else:
                own = own.without({lost})
        try:
            return solver_for(own).good_plan(facility.weights)
        except NoPlanError:
            return None

    def grown(kept: tuple[int, ...], more: tuple[int, ...]) -> tuple[int, ...]:
        """By halves, since most can be kept."""
        if plan_with(kept + more):
            return kept + more
        half = len(more) // 2
        return grown(grown(kept, more[:half]), more[half:]) if half else kept

    kept = grown((), tuple(range(len(wanted))))
    if not (plan := plan_with(kept)):
        raise NoPlanError
    names = (*facility.requirements, *facility.limits.names)
    return plan, [name for at, name in enumerate(names) if at not in kept]


def _best_profit(solver: ExactSolver) -> float:
    return float(profits(solver.facility.criteria(solver.best_profit.plan))[0])
