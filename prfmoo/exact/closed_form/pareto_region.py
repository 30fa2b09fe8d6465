"""The Pareto set of the paper's model, and an even sample of it."""

from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Index, blocks
from prfmoo.decision.rules import Scale
from prfmoo.exact.closed_form.optimum import DISPOSAL, HOLDING, REVENUE, Coordinates, Separation
from prfmoo.exact.closed_form.pool import StreamPool
from prfmoo.scenario.criteria import PAPER_CRITERIA

_PILOT_PRICES: Final = 6
_PILOT_MULTIPLIERS: Final = 48


class Axis(NamedTuple):
    """Box 0 along an axis is its first level alone; box k runs from level k - 1 to level k."""

    levels: Array
    lengths: Array  # of each box on the scaled front; for a multiplier, (prices, levels)


@dataclass(frozen=True)
class Region:
    price: Axis
    holding: Axis
    disposal: Axis
    # For each box of price and holding: how many boxes of disposal are proven Pareto-optimal.
    depth: Index


class _Table(NamedTuple):
    """A pool over a grid; each has shape (prices, multipliers)."""

    value: Array
    least_slope: Array  # between the price before and this one
    lengths: Array


def map_region(separation: Separation, scale: Scale, price_boxes: int, boxes: int) -> Region:
    """Cut the coordinates into boxes that span about equal parts of the front, and test each."""
    spans = np.where(scale.varies, scale.spans, np.inf)
    pools = [
        (separation.held, spans[[REVENUE, HOLDING]]),
        (separation.disposed, spans[[REVENUE, DISPOSAL]]),
    ]
    price = _price_axis(separation, scale, price_boxes)
    levels = _multiplier_levels(pools, price.levels, boxes)
    held, disposed = (
        _tabulate(pool, span, price.levels, multipliers)
        for (pool, span), multipliers in zip(pools, levels, strict=True)
    )
    return Region(
        price,
        Axis(levels[0], held.lengths),
        Axis(levels[1], disposed.lengths),
        _proven_depth(price.levels, held, disposed),
    )


def _proven_depth(prices: Array, held: _Table, disposed: _Table) -> Index:
    value = held.value[:, :, None] + disposed.value[:, None, :]
    slope = held.least_slope[:, :, None] + disposed.least_slope[:, None, :]
    widths = np.diff(prices, prepend=0.0)[:, None, None]
    best_so_far = np.maximum.accumulate(value - widths * np.minimum(slope, 0.0), axis=0)
    proven = np.ones(value.shape, dtype=bool)  # no price is lower than the first
    proven[1:] = (slope[1:] > 0) & (value[:-1] >= best_so_far[:-1])
    return np.asarray((proven * np.arange(1, value.shape[2] + 1)).max(axis=2))


def _tabulate(pool: StreamPool, spans: Array, prices: Array, multipliers: Array) -> _Table:
    revenue, cost, slope = np.empty((3, len(prices), len(multipliers)))
    earlier = pool.best_sides(prices[:1, None], multipliers)
    for rows in blocks(len(prices), len(multipliers) * len(pool) // 2):
        price = prices[rows, None]
        sides = pool.best_sides(price, multipliers)
        revenue[rows], cost[rows] = pool.totals(price, multipliers, sides)
        slope[rows] = pool.slope(price, multipliers, np.concatenate([earlier[-1:], sides[:-1]]))
        earlier = sides
    lengths = np.hypot(np.diff(revenue) / spans[0], np.diff(cost) / spans[1])
    lengths[lengths < 1e-12] = 0.0
    return _Table(revenue - multipliers * cost, slope, np.pad(lengths, ((0, 0), (1, 0))))


def _price_axis(separation: Separation, scale: Scale, boxes: int) -> Axis:
    """Levels evenly spaced along the plans that earn the most revenue at each price."""
    if separation.top == 0:
        return Axis(np.zeros(1), np.zeros(1))
    pilot = separation.top * np.linspace(0, 1, 65) ** 2
    zeros = np.zeros_like(pilot)
    values = separation.evaluate(Coordinates(pilot, zeros, zeros))
    ridge = scale.shortfalls(PAPER_CRITERIA.gains(values))
    levels = _evenly(pilot, np.linalg.norm(np.diff(ridge, axis=0), axis=1), boxes)
    return Axis(levels, np.sign(np.arange(len(levels)), dtype=float) / boxes)


def _multiplier_levels(
    pools: list[tuple[StreamPool, Array]], prices: Array, boxes: int
) -> list[Array]:
    """Levels that spend the boxes where a multiplier both changes plans and keeps them optimal."""
    prices = np.unique(np.quantile(prices, np.linspace(0, 0.95, _PILOT_PRICES)))
    pilots, tables = [], []
    for pool, spans in pools:
        first, last = pool.multiplier_range
        pilots.append(np.append(0.0, np.geomspace(first / 100, last * 2, _PILOT_MULTIPLIERS)))
        tables.append(_tabulate(pool, spans, prices, pilots[-1]))
    levels = []
    for pilot, table, other in zip(pilots, tables, tables[::-1], strict=True):
        rising = table.least_slope + other.least_slope[:, :1] > 0
        rising[0] = True
        # What looks dominated at the few pilot prices may not be between them.
        lengths = table.lengths[:, 1:] * np.where(rising[:, :-1], 1.0, 0.05)
        levels.append(_evenly(pilot, lengths.sum(axis=0), boxes))
    return levels


def _evenly(pilot: Array, lengths: Array, boxes: int) -> Array:
    """Cut a path, known by the lengths between pilot values, into equal parts."""
    if not lengths.any():
        return pilot[:1]
    lengths = lengths[: np.flatnonzero(lengths)[-1] + 1]
    travelled = np.append(0.0, np.cumsum(lengths + 1e-9 * lengths.sum()))
    return np.interp(np.linspace(0, travelled[-1], boxes + 1), travelled, pilot[: len(travelled)])


# The front's edges hold the most revenue and the least leftover to be had at each price. They
# have no volume, so they are given this width on the scaled front.
_EDGE: Final = 0.05
# This share of plans is spread along the acquisition price and the rest by volume. By volume alone
# low prices would get next to none: little is left over there, so the front is a thin line.
_BY_PRICE: Final = 0.6
# Powers of 1 / the plastic number: their multiples fill a square evenly.
_STRIDES: Final = (0.7548776662466927, 0.5698402909980532)


def sample(region: Region, count: int, skip: int = 0) -> Coordinates:
    """Up to `count` coordinates, by rising acquisition price; none if the front is one plan.

    `skip` starts further along the sequence, for coordinates that an earlier sample did not have.
    """
    holding, disposal = region.holding.lengths.copy(), region.disposal.lengths.copy()
    holding[:, 0] = disposal[:, 0] = _EDGE
    disposal_so_far = np.pad(np.cumsum(disposal, axis=1), ((0, 0), (1, 0)))
    disposal_open = np.take_along_axis(disposal_so_far, region.depth, axis=1)
    areas = holding * disposal_open  # (price boxes, holding boxes)
    sections = areas.sum(axis=1)

    # At the lowest price a section that is a single point would give one plan many times.
    volumes = sections * region.price.lengths
    volumes[0] = max(sections[0] - _EDGE**2, 0.0) * _EDGE
    by_price = region.price.lengths * (sections > 0) * np.linspace(1.1, 0.1, len(sections))
    if not volumes.any():
        return Coordinates(*np.empty((3, 0)))
    masses = (1 - _BY_PRICE) * volumes / volumes.sum()
    if by_price.any():
        masses += _BY_PRICE * by_price / by_price.sum()

    steps = np.arange(count) + 0.5
    box, price = _place(region.price, masses[None], np.zeros(count, np.intp), steps / count)
    across = _with_far_edge((skip + steps) * _STRIDES[0] % 1, holding.sum(axis=1)[box])
    holding_box, holding_multiplier = _place(region.holding, areas, box, across)
    open_length = disposal_open[box, holding_box]
    across = _with_far_edge((skip + steps) * _STRIDES[1] % 1, open_length)
    _, disposal_multiplier = _place(
        region.disposal, disposal, box, across * open_length / disposal_so_far[box, -1]
    )
    return Coordinates(price, holding_multiplier, disposal_multiplier)


def _with_far_edge(quantiles: Array, lengths: Array) -> Array:
    """Stretch quantiles so that the far end of each length gets an edge's share of them."""
    return np.minimum(quantiles * (1 + _EDGE / lengths), 1 - 1e-9)


def _place(axis: Axis, masses: Array, rows: Index, quantiles: Array) -> tuple[Index, Array]:
    """The box and the value at each quantile of the distribution in its row of `masses`."""
    totals = masses.sum(axis=1, keepdims=True)
    shares = masses / np.where(totals > 0, totals, 1.0)
    # Row r's distribution occupies r to r + 1, so that one search serves all rows.
    ends = (np.minimum(np.cumsum(shares, axis=1), 1.0) + np.arange(len(masses))[:, None]).ravel()
    targets = rows + np.clip(quantiles, 1e-9, 1 - 1e-9)
    found = np.searchsorted(ends, targets)
    box = found - rows * masses.shape[1]
    short_of_end = np.clip((ends[found] - targets) / shares.ravel()[found], 0.0, 1.0)
    widths = np.diff(axis.levels, prepend=axis.levels[0])
    return box, axis.levels[box] - short_of_end * widths[box]
