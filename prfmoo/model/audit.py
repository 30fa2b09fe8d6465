"""Checks of the actuals: whether their counts balance, and whether they kept the requirements."""

from collections.abc import Iterator
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.model.books import Actuals
from prfmoo.model.facility import Facility
from prfmoo.model.network import Flows, Stage
from prfmoo.model.parameters import ParameterTables
from prfmoo.scenario.requirements import Requirement
from prfmoo.scenario.schema import covered_lines

# A count may be off by this share. Scrap gets more room, since it only follows from the yields.
_COUNT_TOLERANCE, _SCRAP_TOLERANCE = 0.005, 0.1
_ESTIMATE_TOLERANCE: Final = 0.5  # applies where the actuals do not say what came in
# Differences below these are negligible. The second is a share of the most weight returned in a
# period.
_NEGLIGIBLE_PIECES, _NEGLIGIBLE_WEIGHT = 0.05, 1e-5
_REQUIREMENT_TOLERANCE: Final = 5e-4  # A requirement that is missed by less than this was kept.


class Mismatch(NamedTuple):
    """A figure as it was counted, and as the other actuals and the yields imply."""

    period: str
    item: str
    grade: str
    figure: str  # stock, quantity or process
    counted: float
    implied: float


class PastViolation(NamedTuple):
    """A figure of the actuals that breaks a requirement."""

    requirement: Requirement
    period: str
    line: int
    actual: float
    allowed: float  # the nearest figure that would have kept it


def mismatches(facility: Facility, actuals: Actuals, flows: Flows) -> list[Mismatch]:
    """The counts that do not balance with the actual flows, the worst first."""
    selling, n_products = facility.selling, len(facility.products)
    is_received = _is_received(facility, actuals)
    is_supplied = is_received | np.isfinite(actuals.process[:, :n_products]).all(
        axis=1, keepdims=True
    )
    is_stocked = is_supplied | np.isfinite(actuals.process[:, n_products:]) & selling.keeps
    tolerances = np.where(selling.keeps, _COUNT_TOLERANCE, _SCRAP_TOLERANCE)
    # Each check has a stage, its imbalance, its tolerance, and where its inflow was recorded.
    checks: list[tuple[Stage, Array, Array | float, Mask]] = [
        (facility.intake[-1], np.minimum(flows.left_whole, 0.0), _COUNT_TOLERANCE, is_received),
        (selling, flows["unaccounted"], tolerances, is_stocked),
    ]
    scrap_stream = {
        line.item: at for at, line in enumerate(facility.streams.names) if line.grade == "scrap"
    }
    # More parts than expected only mean a better yield, until no scrap is left to explain them.
    for stage in facility.preparing:
        left = flows.supply[..., [scrap_stream[facility.lines[at].item] for at in stage.lines]]
        gaps = np.minimum(flows[stage.rest], 0.0) * (left < 0)
        checks.append((stage, gaps, _COUNT_TOLERANCE, is_supplied))
    weights = ParameterTables(facility.planned).product("weight")
    returned = ((flows.passive + flows.bought[0] + flows.stripped[0]) * weights).sum(axis=1)
    by_weight = [line.by_weight for line in facility.lines]
    negligible_by_line = np.where(
        by_weight, _NEGLIGIBLE_WEIGHT * returned.max(), _NEGLIGIBLE_PIECES
    )
    rows = []
    for stage, (gap,), tolerance, is_recorded in checks:
        taken, kept, negligible = (
            flows[stage.taken][0],
            flows[stage.kept][0],
            negligible_by_line[stage.lines],
        )
        allowed = np.where(is_recorded, tolerance, _ESTIMATE_TOLERANCE) * (taken + kept)
        for period, store in np.argwhere(np.abs(gap) > np.maximum(allowed, negligible)):
            figure, amount, imbalance = "stock", kept[period, store], gap[period, store]
            if amount + imbalance < -negligible[store]:  # More was taken than there was.
                figure = "quantity" if stage is selling else "process"
                amount = taken[period, store]
            if amount > negligible[store] or imbalance > 0:
                item, grade, _ = facility.lines[int(stage.lines[store])]
                implied = max(amount + imbalance, 0.0)
                rows.append(
                    Mismatch(facility.periods[period], item, grade, figure, amount, implied)
                )
    return sorted(
        rows, key=lambda row: min(row.counted, row.implied) / max(row.counted, row.implied)
    )


def past_violations(facility: Facility, actuals: Actuals, flows: Flows) -> Iterator[PastViolation]:
    """Where the actuals break a requirement other than the recovery rate, period by period.

    Only a figure that was counted or is implied can break one. An estimate cannot.
    """
    n_products = len(facility.products)
    # A row that has the amount prepared, and its sales or its stock, implies the other.
    is_implied = np.isfinite(actuals.process) & (np.arange(len(facility.lines)) >= n_products)
    is_implied &= np.isfinite(actuals.quantity) | np.isfinite(actuals.stock)

    def counted_or_implied(counted: Array, of_streams: Array) -> Array:
        implied = np.pad(of_streams[0], ((0, 0), (n_products, 0)))
        return np.where(np.isnan(counted) & is_implied, implied, counted)

    traded = counted_or_implied(actuals.quantity, flows.sold)
    figures = {
        "sold": traded,
        "bought": traded,
        "stock": counted_or_implied(actuals.stock, flows.stock),
    }
    figures["price"] = np.where(traded == 0, np.nan, actuals.price)
    for requirement in facility.planned.requirements or ():
        if (actual := figures.get(requirement.on)) is None:
            continue
        least, most = _range_of(facility, requirement)
        step = _by_period(requirement.max_step, np.inf, len(actual))
        if requirement.hold:  # Within a block of periods, the price may not move.
            step[np.arange(len(actual)) % requirement.hold > 0] = 0.0
        start = np.nan if requirement.start is None else requirement.start
        previous = np.vstack([np.full(actual.shape[1], start), actual[:-1]])
        step = np.where(_covered(facility, requirement), step, np.inf)
        allowed = np.clip(actual, np.fmax(least, previous - step), np.fmin(most, previous + step))
        is_off = np.abs(actual - allowed) > _REQUIREMENT_TOLERANCE * np.maximum(
            np.abs(actual), np.abs(allowed)
        )
        for period, line in np.argwhere(is_off).tolist():
            pair = actual[period, line], allowed[period, line]
            yield PastViolation(requirement, facility.periods[period], line, *pair)


def required_range(facility: Facility, on: str) -> tuple[Array, Array]:
    """The least and the most that the requirements on an amount allow; (periods, lines)."""
    shape = (len(facility.periods), len(facility.lines))
    least, most = np.zeros(shape), np.full(shape, np.inf)
    for requirement in facility.planned.requirements or ():
        if requirement.on == on:
            low, high = _range_of(facility, requirement)
            least, most = np.maximum(least, low), np.minimum(most, high)
    return least, most


def _range_of(facility: Facility, requirement: Requirement) -> tuple[Array, Array]:
    """The least and the most that one requirement allows; (periods, lines)."""
    covered, periods = _covered(facility, requirement), len(facility.periods)
    return (
        np.where(covered, _by_period(requirement.at_least, -np.inf, periods), -np.inf),
        np.where(covered, _by_period(requirement.at_most, np.inf, periods), np.inf),
    )


def _covered(facility: Facility, requirement: Requirement) -> Mask:
    """The lines that a requirement covers."""
    covered = set(covered_lines(facility.planned, requirement))
    return np.array([(line.item, line.grade) in covered for line in facility.lines])


def _by_period(figure: float | tuple[float, ...] | None, default: float, periods: int) -> Array:
    return np.full((periods, 1), default if figure is None else np.reshape(figure, (-1, 1)), float)


def _is_received(facility: Facility, actuals: Actuals) -> Mask:
    """The periods for which the actuals say what came in; (periods, 1)."""
    products, n_products = facility.products, len(facility.products)
    is_recorded = np.isfinite(actuals.arrived[:, :n_products]) | (products.passive_returns == 0)
    is_recorded &= np.isfinite(actuals.quantity[:, :n_products]) | (products.returns_per_price == 0)
    return np.asarray(is_recorded.all(axis=1, keepdims=True))
