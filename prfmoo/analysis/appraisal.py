"""What a list's prices earn with the best amounts for them, and which ones to change."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.decision.rules import profits
from prfmoo.exact.best_amounts import Priced, as_priced, best_amounts, has_amounts
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.interface import Optimum
from prfmoo.io.prices.defaults import with_usual_amounts
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import breaches
from prfmoo.model.plans import Plans
from prfmoo.model.price_list import EARNS_WITHIN, as_listed
from prfmoo.parallel import on_all_cores
from prfmoo.terms import decimals_of

_MOST_CHANGES: Final = 5
_PRICES_TRIED: Final = (3, 12)
_WORK: Final = 25_000  # prices tried times the size of a plan, since each try is a solve
_SLIGHT: Final = 0.01  # of what all changes could add
_MOST_DECIMALS: Final = 10


class PriceChange(NamedTuple):
    """One line's price, in periods that follow each other and have the same."""

    line: int
    periods: slice
    now: float
    better: float
    gain: float = 0.0  # in profit, if this alone is changed


@dataclass(frozen=True, eq=False)
class Appraisal:
    """Each part takes solves, and so is worked out when it is asked for."""

    facility: Facility
    given: Plans

    @cached_property
    def typed(self) -> Priced:
        return as_priced(self.facility, self.given)

    @cached_property
    def lacks_amounts(self) -> bool:
        """Whether there are amounts to choose, and the list leaves them all to the defaults."""
        usual = with_usual_amounts(self.facility, self.given)
        return has_amounts(self.facility) and all(map(np.array_equal, usual, self.given))

    @cached_property
    def earned(self) -> Priced:
        """With the best amounts."""
        best = best_amounts(self.facility, self.given)
        typed = self.typed._replace(plan=self._cut_to_size(), is_proven=best.is_proven)
        return best if self.lacks_amounts else max(best, typed, key=lambda own: own.merit)

    @cached_property
    def optimum(self) -> Optimum:
        return solver_for(self.facility).best_profit

    @cached_property
    def best_profit(self) -> float:
        return float(profits(self.facility.criteria(self.optimum.plan))[0])

    @cached_property
    def is_near_best(self) -> bool:
        """As near as a list in round figures is sure to get."""
        revenue = self.facility.criteria(self.optimum.plan)[0, 0]
        return bool(abs(self.best_profit - self.earned.profit) <= EARNS_WITHIN * abs(revenue))

    @cached_property
    def unserved(self) -> Array:
        """The demand that finds nothing, beyond what rounding explains; (periods, streams)."""
        flows, plan = self.facility.flows(self.earned.plan), self.earned.plan
        is_short: Mask = breaches(self.facility, plan, as_typed=True)[0].excess[0] > 0
        return np.where(is_short, flows.demand[0] - flows.sold[0], 0.0)

    @cached_property
    def changes(self) -> list[PriceChange]:
        """Those that add most, each on its own, and break nothing that the list keeps."""
        slight = _SLIGHT * abs(self.best_profit - self.earned.profit)
        count = np.clip(_WORK // self.facility.cells, *_PRICES_TRIED)
        likeliest = [] if self.is_near_best else sorted(self._towards_best(), reverse=True)[:count]
        tried = on_all_cores(self._best_of, [ways for _, ways in likeliest])
        gaining = (change for change in tried if change.gain > slight)
        return sorted(gaining, key=lambda change: -change.gain)[:_MOST_CHANGES]

    def gain_of(self, *changes: PriceChange) -> float:
        """-inf if they break something that the list keeps."""
        prices, count = _prices(self.given), len(self.facility.products)
        for change in changes:
            prices[change.periods, change.line] = change.better
        plan = self.given._replace(offers=prices[None, :, :count], prices=prices[None, :, count:])
        then = best_amounts(self.facility, plan)
        return then.profit - self.earned.profit if then.broken <= self.earned.broken else -np.inf

    def _cut_to_size(self) -> Plans:
        return self.facility.plans(*self.given[:2], self.facility.flows(self.given))

    def _best_of(self, ways: list[PriceChange]) -> PriceChange:
        return max((own._replace(gain=self.gain_of(own)) for own in ways), key=lambda own: own.gain)

    def _towards_best(self) -> Iterator[tuple[tuple[float, int, int], list[PriceChange]]]:
        """A guess at what each price loses, and its ways to the best plan's: all, and half.

        Half may do better, since the other prices stay where they are.
        """
        facility, listed = self.facility, as_listed(self.facility, self.optimum.plan)
        now, best = _prices(self.given), _prices(listed)
        own, theirs = facility.flows(self.earned.plan), facility.flows(listed)
        asked, sold = (np.hstack([f.bought[0], f.demand[0]]) for f in (own, theirs))
        # Too low a price loses on every unit where it sells out, and else on those that it adds.
        moved = np.abs(sold - asked)
        moved[:, len(facility.products) :] += own.sold[0] * (self.unserved > 0)
        for line in np.flatnonzero((now != best).any(axis=0)).tolist():
            decimals = min(max(map(decimals_of, best[:, line])), _MOST_DECIMALS)
            for price, periods in _stretches(now[:, line]):
                weights = sold[periods, line] if sold[periods, line].any() else None
                aim = float(np.average(best[periods, line], weights=weights))
                ways = {round(to, decimals) for to in (aim, (price + aim) / 2)} - {price}
                if ways and (loss := abs(aim - price) * moved[periods, line].sum()):
                    changes = [PriceChange(line, periods, price, to) for to in sorted(ways)]
                    yield (loss, line, periods.start), changes


def _prices(plan: Plans) -> Array:
    """Shape (periods, lines)."""
    return np.hstack([plan.offers[0], plan.prices[0]])


def _stretches(prices: Array) -> Iterator[tuple[float, slice]]:
    start = 0
    for price, alike in groupby(prices.tolist()):
        yield price, slice(start, start := start + len(list(alike)))
