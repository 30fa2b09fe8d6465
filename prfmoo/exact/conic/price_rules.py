"""Rules on posted prices, stated in the program's quantities.

A line's choke price is the one at which its trade ends: where linear demand reaches 0, or a
buy-back's threshold. Up to there the price is linear in the volume. A rule may post a price beyond
it, which prices the period out, so each price also has an overshoot. Only one of the volume and the
overshoot may be above 0, and which is a yes-or-no choice.

Exponential demand has no choke price. There the share of the intercept that sells stands in for
the price, and a factor on that share for a step.

Arrays have shape (periods, lines), with the products' buy-back first.
"""

from dataclasses import dataclass
from typing import Final

import numpy as np

from prfmoo.arrays import Array, Index, Mask
from prfmoo.exact.conic.choices import NO, OPEN, YES, Branches, Choices, Rows
from prfmoo.exact.conic.expressions import Linear, Quadratic, side_by_side
from prfmoo.model.facility import Facility
from prfmoo.model.network import Bound, Flows, Network
from prfmoo.model.repair import feasible_ranges, raised_to_price_rules

_SAME_PRICE: Final = 1e-9  # as a share of the price
_NO_DEMAND: Final = 1e-10  # as a share of the intercept
_ON_A_SIDE: Final = 1e-7  # the most of the lesser of volume and overshoot, scaled to near 1


class PostedPrices:
    """How far each price can get, and the rows that keep its rules."""

    def __init__(self, facility: Facility, largest: Flows) -> None:
        """`largest` has the most that can be bought and sold."""
        products, demand = facility.products, facility.streams.demand
        self._count, self.is_ruled = len(products), facility.has_price_rule
        # +1 where a higher price trades less, and -1 where it trades more.
        self.sign = np.where(np.arange(len(facility.lines)) < self._count, -1.0, 1.0)
        self.choke = np.hstack([products.threshold_price, demand.reach])
        self._curved = np.hstack([np.zeros(products.max_price.shape, bool), demand.exponential])
        self.slope = np.hstack([products.returns_per_price, demand.intercept / demand.reach])
        self.most_volume = np.where(self.is_ruled, 0.0, np.full(self.choke.shape, np.inf))
        self.least_overshoot = self.most_overshoot = np.zeros(self.choke.shape)
        if self.is_ruled.any():
            self._find_ranges(facility, largest)

    def _find_ranges(self, facility: Facility, largest: Flows) -> None:
        """In prices times `sign`, so that a higher figure always trades less."""
        demand, count = facility.streams.demand, self._count
        lowest, highest = feasible_ranges(facility).prices
        floor, ceiling = np.where(self.sign > 0, [lowest, highest], [-highest, -lowest])
        clearing = demand.price_for(np.minimum(largest.sold, demand.intercept))
        floor[:, count:] = np.maximum(floor[:, count:], clearing)
        floor = raised_to_price_rules(facility, floor)
        # No plan needs more than the lowest prices that keep the rules and trade nothing.
        choke = self.sign * self.choke
        top = np.minimum(raised_to_price_rules(facility, np.maximum(floor, choke)), ceiling)

        def positive(gap: Array) -> Array:
            return np.where(gap > _SAME_PRICE * np.abs(choke), gap, 0.0)

        is_straight = self.is_ruled & (self.slope > 0) & ~self._curved
        self.least_overshoot = positive(floor - choke) * is_straight
        self.most_overshoot = positive(np.maximum(top, floor) - choke) * is_straight
        volume = self.slope * np.where(is_straight, positive(choke - floor), 0.0)
        sales = demand.at(floor[:, count:])
        volume[:, count:] += sales * (demand.exponential & (sales > _NO_DEMAND * demand.intercept))
        self.most_volume = np.where(self.is_ruled, volume, np.inf)

    def limits(self, volume: Linear, overshoot: Linear) -> list[Linear]:
        """Inequalities that keep each overshoot, and sales on exponential demand, in range."""
        has_range, is_capped = self.most_overshoot > 0, self._curved & self.is_ruled
        return [
            overshoot[has_range] - self.least_overshoot[has_range],
            self.most_overshoot[has_range] - overshoot[has_range],
            self.most_volume[is_capped] - volume[is_capped],
        ]

    def rule(self, bound: Bound, volume: Linear, overshoot: Linear) -> Rows:
        """The rows for one bound on prices, in shares of each price's size."""
        at = (slice(None), bound.entries)
        choke, curved = self.choke[at], self._curved[at]
        beyond = (overshoot[at] - volume[at] * inverse(self.slope[at])) * self.sign[bound.entries]
        price = beyond + choke * ~curved

        if bound.since is None:
            is_fixed = bound.least == bound.most
            floors, caps = (np.isfinite(end) & ~is_fixed for end in (bound.least, bound.most))
            reach = np.where(curved, choke, 1.0)
            least, most = (
                np.where(curved, -reach * np.exp(-np.maximum(end, -reach) / reach), end)
                for end in (bound.least, bound.most)
            )
            return Rows(
                (price[is_fixed].above(most[is_fixed], choke[is_fixed]),),
                (
                    price[floors].above(least[floors], choke[floors]),
                    price[caps].above(most[caps], choke[caps]) * -1.0,
                ),
            )

        earlier = (bound.since, np.arange(len(bound.entries)))
        # A share of 0 would pull all that are tied to it to 0. `most_volume` speaks for it instead.
        is_void = curved & (self.most_volume[at] == 0)
        is_tied = np.isfinite(bound.most) & ~is_void & ~is_void[earlier]
        step = np.where(is_tied, bound.most, 0.0)
        factor = np.exp(-step / np.where(curved, choke, np.inf))
        rows = [
            (then * factor - now).above(-step * ~curved, choke)
            for now, then in ((price, price[earlier]), (price[earlier], price))
        ]
        return Rows((rows[0][is_tied & (step == 0)],), tuple(row[step > 0] for row in rows))


@dataclass(frozen=True)
class PricedOut(Choices):
    """Whether a posted price prices a period out. The rows have one entry for each choice.

    While a choice is open, the period trades for a share of the time, which falls from 1 to 0 as
    the overshoot grows. The volume's square in the money is then divided by that share. This
    perspective relaxation is so tight that branching is only needed where pricing out may pay.
    """

    cause = "a price rule that can price a period out"

    prices: PostedPrices
    places: Mask
    volume: Linear  # each is one variable, times its scale
    overshoot: Linear
    square: Linear  # at least the volume's variable squared, over the share

    def __len__(self) -> int:
        return len(self.volume.constant)

    def criteria(self, base: Quadratic, branches: Branches) -> Quadratic:
        volumes, squares = (_columns(rows)[branches == OPEN] for rows in (self.volume, self.square))
        linear, quadratic = base.linear.copy(), base.squares.copy()
        linear[:, squares], quadratic[:, volumes] = base.squares[:, volumes], 0.0
        return Quadratic(base.constant, linear, quadratic)

    def rows(self, branches: Branches) -> Rows:
        is_open, most = branches == OPEN, self.prices.most_volume[self.places]
        share = np.ones(len(self)) - self.overshoot * (1 / self.prices.most_overshoot[self.places])
        within_share = (share - self.volume * (1 / most))[is_open & np.isfinite(most)]
        variable = self.volume * (1 / self.volume.matrix.data)
        return Rows(
            (self.overshoot[branches == NO], self.volume[branches == YES], self.square[~is_open]),
            (within_share,),
            ((self.square[is_open], share[is_open], variable[is_open]),),
        )

    def branches_at(self, z: Array) -> Branches:
        """By the posted price, at which no more is traded than in the solution."""
        overshoot, volume = self.overshoot.at(z[None])[0], self.volume.at(z[None])[0]
        return np.array(overshoot * self.prices.slope[self.places] > volume, dtype=np.int8)

    def branches_of(self, flows: Flows) -> Branches:
        beyond = (flows.price[0] - self.prices.choke) * self.prices.sign
        return np.array(beyond[self.places] > 0, dtype=np.int8)

    def relaxation_error(self, z: Array) -> Array:
        return np.asarray(self.overshoot.at(z[None])[0] * self.volume.at(z[None])[0])

    def is_feasible(self, z: Array) -> bool:
        lesser = np.minimum(z[_columns(self.overshoot)], z[_columns(self.volume)])
        return bool(lesser.max() <= _ON_A_SIDE)


def volume_of(flows: Network[Linear]) -> Linear:
    """What is bought or sold on each line."""
    return side_by_side(flows.bought, flows.sold)


def inverse(figures: Array) -> Array:
    return np.divide(1.0, figures, out=np.zeros_like(figures), where=figures > 0)


def _columns(variables: Linear) -> Index:
    return np.asarray(variables.matrix.indices, dtype=np.intp)
