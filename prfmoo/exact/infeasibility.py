"""Why no plan is feasible, and the smallest relaxation that gives one."""

import math
from bisect import bisect_left
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from itertools import chain, combinations, groupby, islice
from typing import Final, NamedTuple

import numpy as np

from prfmoo.decision.limits import Limits
from prfmoo.errors import Faults, InputError, PrfmooError, listed, quoted, shown
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.interface import NoPlanError
from prfmoo.exact.requirement_costs import as_many_as_can_be
from prfmoo.formatting import joined, span_of
from prfmoo.model.facility import Facility
from prfmoo.model.requirement_bounds import with_recovery_floor, with_requirements
from prfmoo.scenario.requirements import Requirement

_MOST_SETS_TRIED: Final = 200
_MOST_LOOSENED_APART: Final = 12  # figures; beyond, a field's periods are loosened by one amount
# The law and contracts are kept first, and the facility's own price policy gives way first.
_KEPT_FIRST: Final = ("recovery_rate", "sold", "bought", "stock", "price")
_LOOSER: Final = {"at_least": -1, "at_most": 1, "hold": -1, "max_step": 1}
_DIGITS: Final = 3  # of the amount by which a figure is loosened
_MAGNITUDES: Final = range(-5, 10)  # of that amount, against the figure's own


class RequiredFigure(NamedTuple):
    """One number of a requirement."""

    requirement: Requirement
    field: str
    period: int | None  # among all of the scenario's; None if it is one for all periods

    @property
    def key(self) -> tuple[str, str, int | None]:
        return self.requirement.name, self.field, self.period

    @property
    def given(self) -> float:
        figures = getattr(self.requirement, self.field)
        return float(figures[self.period or 0] if isinstance(figures, tuple) else figures)

    @property
    def dropped(self) -> float:
        return 1.0 if self.field == "hold" else _LOOSER[self.field] * math.inf

    def loosened(self, by: float) -> float:
        is_offer = self.requirement.on == "price" and self.requirement.grade == "acquisition"
        most = 1.0 if self.requirement.on == "recovery_rate" else math.inf
        figure = float(f"{self.given + _LOOSER[self.field] * by:.12g}")
        return figure if is_offer else min(max(figure, 0.0), most)


Changes = Mapping[tuple[str, str, int | None], float]  # new figures, by their keys


def refuse_conflicts(facility: Facility) -> None:
    """Raises `InputError` if no plan meets the scenario's requirements.

    It names a smallest set that conflicts, the period, and a `--set` with which there is a plan.
    """
    if not facility.requirements or not _is_infeasible(facility):
        return
    names = _smallest_conflict(facility)
    conflicting = facility.without(set(facility.requirements) - set(names))
    place, when = joined(list(map(shown, names))), _when(conflicting)
    if len(names) > 1:
        place = f"requirements {place}"
        cause = f"no plan meets these together{when}, though one does if any of them is left out."
    else:
        place = f"requirement {place}"
        cause = f"no plan meets this{when}, even with no other requirement."
    if facility.past.periods and conflicting.has_price_rule.any():
        cause += (
            f" Price rules go on from the prices of {facility.past.periods[-1]}, and no price may "
            "draw more buyers than there is stock."
        )
    raise InputError.at(place, f"{cause} {_way_out(facility)}")


def _is_infeasible(facility: Facility) -> bool:
    try:
        return not solver_for(facility).best_profit
    except NoPlanError:
        return True
    except PrfmooError:  # whoever asks for the optimum is told so
        return False


def _smallest_conflict(facility: Facility) -> Sequence[str]:
    names = facility.requirements

    def conflict(some: Collection[str]) -> bool:
        return _is_infeasible(facility.without(set(names) - set(some)))

    needed = list(names)
    for name in names:
        if len(needed) > 1 and conflict(fewer := [other for other in needed if other != name]):
            needed = fewer
    # None of those can be spared, but another set may be smaller still.
    smaller = chain.from_iterable(combinations(names, size) for size in range(1, len(needed)))
    return next(filter(conflict, islice(smaller, max(_MOST_SETS_TRIED, len(names)))), needed)


def _when(facility: Facility) -> str:
    """The first period by which the requirements cannot be met."""
    periods = facility.periods
    if not periods[0]:
        return ""
    if any(bound.per for bound in facility.bounds):
        return f" over {span_of((*facility.past.periods, *periods))}"

    def fails_by(last: int) -> bool:
        is_later = (np.arange(len(periods)) > last)[:, None]
        bounds = (
            bound._replace(
                least=np.where(is_later, -np.inf, bound.least),
                most=np.where(is_later, np.inf, bound.most),
            )
            if bound.requirement
            else bound
            for bound in facility.bounds
        )
        return _is_infeasible(replace(facility, bounds=tuple(bounds)))

    return f" in {periods[bisect_left(range(len(periods) - 1), True, key=fails_by)]}"


def _way_out(facility: Facility) -> str:
    """As many figures are kept as can be, and each of the rest is loosened as little as can be."""
    figures = list(_figures(facility))

    def can_keep(kept: Collection[int]) -> bool:
        dropped = (figure for number, figure in enumerate(figures) if number not in kept)
        return _has_plan(facility, {figure.key: figure.dropped for figure in dropped})

    kept = as_many_as_can_be(len(figures), can_keep)
    lost = [figure for number, figure in enumerate(figures) if number not in kept]
    fields = [list(alike) for _, alike in groupby(lost, key=lambda figure: figure.key[:2])]
    changes = {figure.key: figure.dropped for figure in lost}
    for group in [[figure] for figure in lost] if len(lost) <= _MOST_LOOSENED_APART else fields:
        changes |= _least_loosened(facility, group, changes)
    words = "; ".join(_in_words(facility, field, changes) for field in fields)
    options = " ".join(f"--set {quoted(_as_set(facility, field[0], changes))}" for field in fields)
    return f"The smallest loosening is {words}. To plan with it, add:\n{options}"


def _figures(facility: Facility) -> Iterator[RequiredFigure]:
    """Those that bear on the planned periods, in the order in which they are kept."""
    first, requirements = len(facility.past.periods), facility.scenario.requirements or ()
    for requirement in sorted(requirements, key=lambda one: _KEPT_FIRST.index(one.on)):
        for field in (field for field in _LOOSER if getattr(requirement, field) is not None):
            is_one_for_all = field == "hold" or requirement.on == "recovery_rate"
            for period in [None] if is_one_for_all else range(first, first + len(facility.periods)):
                yield RequiredFigure(requirement, field, period)


def _least_loosened(
    facility: Facility, group: Sequence[RequiredFigure], others: Changes
) -> Changes:
    """The figures, all loosened by the least amount that leaves a plan; or none, if none does."""

    def has_plan(changes: Changes) -> bool:
        return _has_plan(facility, {**others, **changes})

    if group[0].field == "hold":  # only shorter blocks that nest in the given ones ask for less
        hold = int(group[0].given)
        shorter = ({group[0].key: size} for size in range(hold - 1, 1, -1) if hold % size == 0)
        return next(filter(has_plan, shorter), {})

    def loosened(by: float) -> Changes:
        return {figure.key: figure.loosened(by) for figure in group}

    def least(amounts: Sequence[float]) -> int:
        return bisect_left(amounts, True, key=lambda by: has_plan(loosened(by)))

    size = math.floor(math.log10(max(abs(figure.given) for figure in group) or 1.0))
    powers = [10.0 ** (size + magnitude) for magnitude in _MAGNITUDES]
    if (enough := least(powers)) == len(powers):
        return {}
    steps = 10**_DIGITS
    amounts = [powers[enough] * step / steps for step in range(steps // 10 + 1, steps + 1)]
    return loosened(amounts[least(amounts[:-1])])


def _has_plan(facility: Facility, changes: Changes) -> bool:
    """Whether the solver confirms a plan, as it must for a run."""
    first = len(facility.past.periods)
    planned_periods = slice(first, first + len(facility.periods))

    def changed(requirement: Requirement) -> Requirement:
        fields = {field: _field(facility, requirement, field, changes) for field in _LOOSER}
        cut = {
            f: new[planned_periods] if isinstance(new, tuple) else new for f, new in fields.items()
        }
        return requirement.model_copy(update=cut)

    requirements = tuple(map(changed, facility.scenario.requirements or ()))
    planned = facility.planned.model_copy(update={"requirements": requirements})
    loose = with_requirements(replace(facility.without(facility.requirements), planned=planned))
    return _is_confirmed(loose)


def _is_confirmed(facility: Facility) -> bool:
    try:
        return bool(solver_for(facility).best_profit)
    except (NoPlanError, PrfmooError):
        return False


def _field(
    facility: Facility, requirement: Requirement, field: str, changes: Changes
) -> tuple[float, ...] | float | None:
    """A field with the changes: one figure, or one for each of the scenario's periods."""
    if getattr(requirement, field) is None:
        return None
    if field == "hold":
        return int(changes.get((requirement.name, field, None), requirement.hold or 1))
    count = len(facility.scenario.periods or ("",))
    periods = [None] if requirement.on == "recovery_rate" else range(count)
    figures = (RequiredFigure(requirement, field, period) for period in periods)
    values = tuple(changes.get(figure.key, figure.given) for figure in figures)
    return values if len(values) > 1 else values[0]


def _as_set(facility: Facility, figure: RequiredFigure, changes: Changes) -> str:
    path = f"requirements.{figure.requirement.name}"
    values = np.atleast_1d(_field(facility, figure.requirement, figure.field, changes) or 0.0)
    if np.isinf(values).any():
        return f"{path}=none"
    numbers = ",".join(np.format_float_positional(float(value), trim="-") for value in values)
    return f"{path}.{figure.field}={f'[{numbers}]' if len(values) > 1 else numbers}"


def _in_words(facility: Facility, field: Sequence[RequiredFigure], changes: Changes) -> str:
    def change(figure: RequiredFigure) -> str:
        periods = facility.scenario.periods
        when = f" in {periods[figure.period]}" if periods and figure.period is not None else ""
        return f"from {shown(figure.given)} to {shown(float(changes[figure.key]))}{when}"

    name = shown(field[0].requirement.name)
    if any(math.isinf(changes[figure.key]) for figure in field):
        return f"to drop {name}"
    return f"{field[0].field} of {name} {listed(map(change, field), 3)}"


def require_recovery_floor(facility: Facility, rate: float | None) -> None:
    """Raises `InputError` if no plan recovers so much, and names the most that one does."""
    if rate is None or not _is_infeasible(with_recovery_floor(facility, rate)):
        return
    cause = f"no plan meets this. The nearest that one does is {_most_recovered(facility):g}."
    raise InputError.at(f"recovery rate at least {rate:g}", cause)


def _most_recovered(facility: Facility) -> float:
    """The highest recovery floor, to four decimals, under which the solver confirms a plan."""
    steps = 10_000

    def is_too_high(step: int) -> bool:
        return not _is_confirmed(with_recovery_floor(facility, step / steps))

    return bisect_left(range(1, steps + 1), True, key=is_too_high) / steps


def require_a_plan(facility: Facility) -> None:
    """Raises `InputError` if no plan keeps the run's limits."""
    # A solver may neither find a plan nor rule one out, if a limit is just out of reach.
    with suppress(NoPlanError, PrfmooError):
        if not len(facility.limits) or solver_for(facility).best_score:
            return
    faults, currency, ways = Faults(), facility.scenario.currency, []
    for limit in facility.limits:
        nearest = _nearest(facility.without_limits(), limit)
        if nearest.floors[0] < limit.floors[0]:
            way_out = f"The nearest that one does is {nearest.in_words(currency)}."
            faults.add(limit.in_words(currency), f"no plan meets this. {way_out}")
    faults.raise_if_any()

    for limit in facility.limits:
        with suppress(NoPlanError, PrfmooError):
            nearest = _nearest(facility.within(facility.limits.without(limit)), limit)
            if nearest.floors[0] >= limit.floors[0]:
                return  # there is a plan, and whoever asks for the best is told of the failure
            ways.append(nearest.in_words(currency))
    way_out = f"With the rest kept, the nearest is {', or '.join(ways)}."
    raise InputError.at(
        facility.limits.in_words(currency),
        f"no plan meets these together. {way_out if ways else 'Loosen several of them.'}",
    )


def nearest_limits(facility: Facility, limits: Limits, rate: float | None) -> list[Facility]:
    """The facility within the nearest to these limits and this recovery floor that a plan keeps.

    There is a way for each that gives way first, and none if a plan keeps them all.
    """
    wanted: list[Limits | float] = [*limits, *([] if rate is None else [rate])]
    ways, seen = [], [(limits, rate)]
    for last in wanted:
        with suppress(NoPlanError, PrfmooError):
            order = [*(other for other in wanted if other is not last), last]
            way = reduce(_as_near_as_can_be, order, facility)
            if (figures := (way.limits, way.recovery_floor)) not in seen and _is_confirmed(way):
                ways.append(way)
                seen.append(figures)
    return ways


def _as_near_as_can_be(facility: Facility, limit: Limits | float) -> Facility:
    """With one more limit, or a recovery floor, which is loosened if no plan keeps it."""
    if not isinstance(limit, Limits):
        floored = with_recovery_floor(facility, limit)
        if _is_confirmed(floored):
            return floored
        return with_recovery_floor(facility, _most_recovered(facility))
    nearest = _nearest(facility, limit)
    met = limit if nearest.floors[0] >= limit.floors[0] else nearest
    at_most, at_least = {**facility.at_most, **met.at_most}, {**facility.at_least, **met.at_least}
    return facility.within(Limits(facility.criteria, at_most, at_least))


def _nearest(facility: Facility, limit: Limits) -> Limits:
    """The tightest such limit that a plan of the facility keeps.

    It is in cents, but has four to nine digits of the plan's largest criterion.
    """
    (weights,), criterion = limit.weights, facility.criteria[limit.names[0]]
    values = facility.evaluate(solver_for(facility, weights).optimum(weights).plan)[0]
    reached = (limit.floors[0] + limit.slack(values)[0]) / criterion.scale
    size = float(facility.criteria.size(values)) / criterion.scale or 1.0
    decimals = min(max(2, 3 - math.floor(math.log10(size))), 8 - math.floor(math.log10(size)))
    floor = round(math.floor(reached * 10.0**decimals + 1e-3) / 10.0**decimals, decimals)
    at_most, at_least = (
        dict.fromkeys(limit.at_most, 0.0 - floor),
        dict.fromkeys(limit.at_least, floor),
    )
    return Limits(facility.criteria, at_most, at_least)
