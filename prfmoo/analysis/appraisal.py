"""What a given price list earns, and what would earn more."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Final, NamedTuple

import numpy as np
import pandas as pd

from prfmoo.analysis.result_tables import price_list
from prfmoo.arrays import Array, Mask
from prfmoo.exact.best_amounts import Priced, as_priced, best_amounts, has_amounts
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.interface import Optimum
from prfmoo.formatting import decimals_of
from prfmoo.model.decisions import Decisions
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import MET_EXACTLY, breaches, breaches_of, in_all, typing_error
from prfmoo.model.plans import Plans
from prfmoo.model.price_list import EARNS_WITHIN, Claim, as_listed
from prfmoo.model.recourse import with_usual_amounts
from prfmoo.parallel import on_all_cores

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
        return float(self.facility.criteria.profit(self.facility.evaluate(self.optimum.plan))[0])

    @cached_property
    def is_near_best(self) -> bool:
        """As near as a list in round figures is sure to get."""
        revenue = self.facility.evaluate(self.optimum.plan)[0, 0]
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


def price_changes(facility: Facility, given: Plans, improved: Plans) -> pd.DataFrame:
    """The rows of the list that move, with `better_price` and so on; what matters most first."""
    now, better = (
        price_list(facility, own) for own in (given, _advised(facility, given, improved))
    )
    kinds = Decisions(facility).kinds
    changes = now.drop(columns=kinds)
    for kind in kinds:
        changes[kind], changes[f"better_{kind}"] = now[kind], better[kind]
    moves = (
        (better[kinds].ne(now[kinds]) & (better[kinds].notna() | now[kinds].notna()))
        .any(axis=1)
        .to_numpy()
    )
    gains = np.abs(_revenues(facility, improved) - _revenues(facility, given))
    order = np.argsort(-np.append(np.full(given.offers.size, np.inf), gains), kind="stable")
    return changes.iloc[order[moves[order]]].reset_index(drop=True)


def _advised(facility: Facility, given: Plans, improved: Plans) -> Plans:
    """The improved plan as a list. A gain that rounding might lose is not worth a change."""
    claimed = facility.evaluate(improved)
    gain = float(facility.criteria.profit(claimed - facility.evaluate(given))[0])
    if gain <= EARNS_WITHIN * (revenue := abs(facility.criteria.column(claimed, "revenue")[0])):
        return given
    within = min(EARNS_WITHIN, gain / (revenue or gain) / 4)
    # Buy-back prices are left as given, however many decimals they have, unless they should move.
    stay = np.allclose(improved.offers, given.offers, rtol=1e-7, atol=0)
    improved = improved._replace(offers=given.offers) if stay else improved
    listed = as_listed(facility, improved, within, keep_offers=stay)

    # Leave alone what hardly moves, if the advice does as well without.
    decisions = Decisions(facility)
    now, better = decisions.values(given), decisions.values(listed)
    fewer = decisions.plans(np.where(np.abs(better - now) < typing_error(now), now, better))
    is_as_good = ~Claim(facility, claimed, within).missed_by(facility.evaluate(fewer)).any(axis=1)
    is_as_good &= in_all(breaches_of(facility, fewer, facility.flows(fewer), MET_EXACTLY)) == 0
    return fewer if is_as_good[0] else listed


def _revenues(facility: Facility, plan: Plans) -> Array:
    """In the order of the price list."""
    return np.asarray(facility.flows(plan).takings[0].T[facility.streams.priced].ravel())
