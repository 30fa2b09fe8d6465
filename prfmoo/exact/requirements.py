"""What each requirement costs, and refusing those that no plan meets."""

from collections.abc import Collection
from itertools import chain, combinations, islice
from typing import Final

from prfmoo.decision.limits import Limits
from prfmoo.decision.rules import profits
from prfmoo.errors import InputError, PrfmooError, shown
from prfmoo.exact.answers import ExactSolver, NoPlanError
from prfmoo.exact.choice import solver_for
from prfmoo.model.facility import Facility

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
    if not others:
        raise InputError.at(
            f"requirement {last}",
            "no plan meets this, even with no other requirement. Loosen it, or raise what holds "
            "it back: returns, max_price, resources or markets.",
        )
    raise InputError.at(
        f"requirements {', '.join(others)} and {last}",
        "no plan meets these together, though one does if any of them is left out. Loosen one.",
    )


def _best_profit(solver: ExactSolver) -> float:
    return float(profits(solver.facility.criteria(solver.best_profit.plan))[0])
