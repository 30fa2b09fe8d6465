"""Coordinates spread evenly over the Pareto-optimal region."""

from typing import Final

import numpy as np

from prfmoo.arrays import Array, Index
from prfmoo.exact.closed_form.pareto_region import Axis, Region
from prfmoo.exact.closed_form.separation import Coordinates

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
