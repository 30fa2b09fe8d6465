"""Checks of the actuals: whether their counts square, and whether they kept the requirements."""

from collections.abc import Iterator
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.model.books import Actuals
from prfmoo.model.facility import Facility
from prfmoo.model.network import Flows, Stage
from prfmoo.model.parameters import Figures
from prfmoo.scenario.requirements import Requirement
from prfmoo.scenario.schema import subjects

# Counts may be out by this share. Scrap is not counted but follows from the yields.
_MISCOUNT, _SCRAP_MISCOUNT = 0.005, 0.1
_GUESSED_MISCOUNT: Final = 0.5  # where the actuals do not say what came in
_TRACE_OF_A_PIECE: Final = 0.05
_TRACE_OF_WEIGHT: Final = 1e-5  # of all that was returned in the period
_KEPT: Final = 5e-4  # a requirement that is missed by less than this share was kept


class Mismatch(NamedTuple):
    """A figure as it was counted, and as the other actuals and the yields imply."""

    period: str
    item: str
    grade: str
    figure: str  # stock, quantity or process
    counted: float
    implied: float


class Lapse(NamedTuple):
    """A figure of the actuals that breaks a requirement."""

    requirement: Requirement
    period: str
    line: int
    actual: float
    allowed: float  # the nearest figure that would have kept it


def mismatches(facility: Facility, actuals: Actuals, flows: Flows) -> list[Mismatch]:
    """The counts that do not square with `flows`, which are those behind `actuals`; worst first."""
    selling, count = facility.selling, len(facility.products)
    is_received = _is_received(facility, actuals)
    is_supplied = is_received | np.isfinite(actuals.process[:, :count]).all(axis=1, keepdims=True)
    is_stocked = is_supplied | np.isfinite(actuals.process[:, count:]) & selling.keeps
    shares = np.where(selling.keeps, _MISCOUNT, _SCRAP_MISCOUNT)
    stores: list[tuple[Stage, Array, Array | float, Mask]] = [
        (facility.intake[-1], np.minimum(flows.left_whole, 0.0), _MISCOUNT, is_received),
        (selling, flows["unaccounted"], shares, is_stocked),
    ]
    scrap = {own.item: at for at, own in enumerate(facility.streams.names) if own.grade == "scrap"}
    for stage in facility.preparing:  # more parts are a better yield, until no scrap is left
        left = flows.supply[..., [scrap[facility.lines[at].item] for at in stage.lines]]
        gaps = np.minimum(flows[stage.rest], 0.0) * (left < 0)
        stores.append((stage, gaps, _MISCOUNT, is_supplied))
    weights = Figures(facility.planned).product("weight")
    returned = ((flows.passive + flows.bought[0] + flows.stripped[0]) * weights).sum(axis=1)
    by_weight = [line.by_weight for line in facility.lines]
    traces = np.where(by_weight, _TRACE_OF_WEIGHT * returned.max(), _TRACE_OF_A_PIECE)
    found = []
    for stage, (gap,), share, is_told in stores:
        taken, kept, trace = flows[stage.taken][0], flows[stage.kept][0], traces[stage.lines]
        allowed = np.where(is_told, share, _GUESSED_MISCOUNT) * (taken + kept)
        for period, store in np.argwhere(np.abs(gap) > np.maximum(allowed, trace)):
            figure, amount, off = "stock", kept[period, store], gap[period, store]
            if amount + off < -trace[store]:  # more was taken than there was
                figure, amount = "quantity" if stage is selling else "process", taken[period, store]
            if amount > trace[store] or off > 0:
                item, grade, _ = facility.lines[int(stage.lines[store])]
                implied = max(amount + off, 0.0)
                found.append(
                    Mismatch(facility.periods[period], item, grade, figure, amount, implied)
                )
    return sorted(found, key=lambda row: min(row.counted, row.implied) / max(row[-2:]))


def lapses(facility: Facility, actuals: Actuals, flows: Flows) -> Iterator[Lapse]:
    """Of all requirements but the recovery rate, period by period. A guess breaks none."""
    count = len(facility.products)
    # A row that has the amount prepared, and its sales or its stock, implies the other.
    is_implied = np.isfinite(actuals.process) & (np.arange(len(facility.lines)) >= count)
    is_implied &= np.isfinite(actuals.quantity) | np.isfinite(actuals.stock)

    def told(counted: Array, of_streams: Array) -> Array:
        implied = np.pad(of_streams[0], ((0, 0), (count, 0)))
        return np.where(np.isnan(counted) & is_implied, implied, counted)

    traded = told(actuals.quantity, flows.sold)
    figures = {"sold": traded, "bought": traded, "stock": told(actuals.stock, flows.stock)}
    figures["price"] = np.where(traded == 0, np.nan, actuals.price)
    for requirement in facility.planned.requirements or ():
        if (actual := figures.get(requirement.on)) is None:
            continue
        least, most = _range_of(facility, requirement)
        step = _by_period(requirement.max_step, np.inf, len(actual))
        if requirement.hold:
            step[np.arange(len(actual)) % requirement.hold > 0] = 0.0
        start = np.nan if requirement.start is None else requirement.start
        before = np.vstack([np.full(actual.shape[1], start), actual[:-1]])
        step = np.where(_covered(facility, requirement), step, np.inf)
        allowed = np.clip(actual, np.fmax(least, before - step), np.fmin(most, before + step))
        is_off = np.abs(actual - allowed) > _KEPT * np.maximum(np.abs(actual), np.abs(allowed))
        for period, line in np.argwhere(is_off).tolist():
            pair = actual[period, line], allowed[period, line]
            yield Lapse(requirement, facility.periods[period], line, *pair)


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
    covered, periods = _covered(facility, requirement), len(facility.periods)
    return (
        np.where(covered, _by_period(requirement.at_least, -np.inf, periods), -np.inf),
        np.where(covered, _by_period(requirement.at_most, np.inf, periods), np.inf),
    )


def _covered(facility: Facility, requirement: Requirement) -> Mask:
    covered = set(subjects(facility.planned, requirement))
    return np.array([line[:2] in covered for line in facility.lines])


def _by_period(figure: float | tuple[float, ...] | None, default: float, periods: int) -> Array:
    return np.full((periods, 1), default if figure is None else np.reshape(figure, (-1, 1)), float)


def _is_received(facility: Facility, actuals: Actuals) -> Mask:
    """The periods for which the actuals say what came in; (periods, 1)."""
    products, count = facility.products, len(facility.products)
    is_told = np.isfinite(actuals.arrived[:, :count]) | (products.passive_returns == 0)
    is_told &= np.isfinite(actuals.quantity[:, :count]) | (products.returns_per_price == 0)
    return np.asarray(is_told.all(axis=1, keepdims=True))
