"""What a given price list earns, and what would earn more."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Final, NamedTuple

import numpy as np
import pandas as pd

from prfmoo.analysis.breakdown import chosen_objectives
from prfmoo.analysis.result_tables import price_list
from prfmoo.arrays import Array, Mask
from prfmoo.exact.best_amounts import Priced, as_priced, best_amounts, has_amounts
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.interface import Optimum, gap_criterion
from prfmoo.formatting import decimals_of
from prfmoo.model.decisions import Decisions
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import (
    MET_EXACTLY,
    plan_violations,
    total_violation,
    typing_error,
    violations_of,
)
from prfmoo.model.network import Flows
from prfmoo.model.plans import Plans
from prfmoo.model.price_list import EARNS_WITHIN, RoundingTolerance, rounded_price_list
from prfmoo.model.recourse import with_default_amounts
from prfmoo.parallel import thread_map

_MOST_CHANGES: Final = 5
# Trying a price takes a solve, so the number tried times the size of a plan has a budget.
_TRIAL_BUDGET: Final = 25_000
_LEAST_TRIALS, _MOST_TRIALS = 3, 12
_NEGLIGIBLE_GAIN: Final = 0.01  # as a share of the gap to the best profit
_MOST_DECIMALS: Final = 10


class PriceChange(NamedTuple):
    """A new price for one line, over consecutive periods in which it has a single price."""

    line: int
    periods: slice
    now: float
    better: float
    gain: float = 0.0  # in profit, if this alone is changed
    effects: tuple[float, ...] = ()  # on each of the `chosen_objectives`, likewise


@dataclass(frozen=True, eq=False)
class Appraisal:
    """A given price list, compared with the best plan.

    Each property takes solves, so it is computed on first use.
    """

    facility: Facility
    given: Plans

    @cached_property
    def typed(self) -> Priced:
        """The list with its amounts exactly as they were given."""
        return as_priced(self.facility, self.given)

    @cached_property
    def lacks_amounts(self) -> bool:
        """Whether there are amounts to choose, and the list leaves them all to the defaults."""
        usual = with_default_amounts(self.facility, self.given)
        return has_amounts(self.facility) and all(map(np.array_equal, usual, self.given))

    @cached_property
    def earned(self) -> Priced:
        """The given prices, with the amounts that earn most at them."""
        best = best_amounts(self.facility, self.given)
        typed = self.typed._replace(plan=self._with_simulated_amounts(), is_proven=best.is_proven)
        return best if self.lacks_amounts else max(best, typed, key=lambda priced: priced.merit)

    @cached_property
    def optimum(self) -> Optimum:
        return solver_for(self.facility).best_profit

    @cached_property
    def best_profit(self) -> float:
        return float(self.facility.criteria.profit(self.facility.evaluate(self.optimum.plan))[0])

    @cached_property
    def is_near_best(self) -> bool:
        """Whether the profit is as close to the best as a rounded price list is sure to get."""
        values = self.facility.evaluate(self.optimum.plan)
        revenue = self.facility.criteria.column(values, "revenue")[0]
        return bool(abs(self.best_profit - self.earned.profit) <= EARNS_WITHIN * abs(revenue))

    @cached_property
    def unserved(self) -> Array:
        """The unmet demand, where it is beyond what rounding explains; (periods, streams)."""
        flows, plan = self.facility.flows(self.earned.plan), self.earned.plan
        is_short: Mask = plan_violations(self.facility, plan, as_typed=True)[0].excess[0] > 0
        return np.where(is_short, flows.demand[0] - flows.sold[0], 0.0)

    @cached_property
    def changes(self) -> list[PriceChange]:
        """The changes that add most profit, each made alone, and break no further constraint."""
        if self.is_near_best:
            return []
        negligible = _NEGLIGIBLE_GAIN * abs(self.best_profit - self.earned.profit)
        trials = np.clip(_TRIAL_BUDGET // self.facility.cells, _LEAST_TRIALS, _MOST_TRIALS)
        most_promising = sorted(self._candidates(), reverse=True)[:trials]
        tried = thread_map(self._best_of, [options for _, options in most_promising])
        worthwhile = (change for change in tried if change.gain > negligible)
        return sorted(worthwhile, key=lambda change: -change.gain)[:_MOST_CHANGES]

    def outcome_of(self, *changes: PriceChange) -> tuple[float, Array]:
        """The profit that the changes add, and the criteria with them.

        That profit is -inf if they break a constraint that held.
        """
        prices, count = _prices(self.given), len(self.facility.products)
        for change in changes:
            prices[change.periods, change.line] = change.better
        plan = self.given._replace(offers=prices[None, :, :count], prices=prices[None, :, count:])
        after, before = best_amounts(self.facility, plan), self.earned
        gain = after.profit - before.profit if after.broken <= before.broken else -np.inf
        return gain, self.facility.evaluate(after.plan)[0]

    @cached_property
    def earned_values(self) -> Array:
        """The criteria of the given prices with the best amounts."""
        return np.asarray(self.facility.evaluate(self.earned.plan)[0])

    def _with_simulated_amounts(self) -> Plans:
        """The given plan, with each amount cut to what is available."""
        given = self.given
        return self.facility.plans(given.offers, given.prices, self.facility.flows(given))

    def _best_of(self, options: list[PriceChange]) -> PriceChange:
        return max(map(self._tried, options), key=lambda change: change.gain)

    def _tried(self, change: PriceChange) -> PriceChange:
        (gain, values), criteria = self.outcome_of(change), self.facility.criteria
        moves = values - self.earned_values
        effects = (float(criteria.column(moves, row.name)) for row in chosen_objectives(criteria))
        return change._replace(gain=gain, effects=tuple(effects))

    def _candidates(self) -> Iterator[tuple[tuple[float, int, int], list[PriceChange]]]:
        """For each price, a sort key that starts with its estimated loss, and the changes to try.

        One change goes all the way to the optimum's price, and the other halfway. Halfway may do
        better, since the other prices stay where they are.
        """
        facility, best_list = self.facility, rounded_price_list(self.facility, self.optimum.plan)
        given_prices, best_prices = _prices(self.given), _prices(best_list)
        given_flows = facility.flows(self.earned.plan)
        best_volumes = _volumes(facility.flows(best_list))
        # A wrong price loses on the volume that it shifts, and on every unit if it sells out.
        affected = np.abs(best_volumes - _volumes(given_flows))
        affected[:, len(facility.products) :] += given_flows.sold[0] * (self.unserved > 0)
        for line in np.flatnonzero((given_prices != best_prices).any(axis=0)).tolist():
            decimals = min(max(map(decimals_of, best_prices[:, line])), _MOST_DECIMALS)
            for price, periods in _constant_spans(given_prices[:, line]):
                volumes = best_volumes[periods, line]
                weights = volumes if volumes.any() else None
                target = float(np.average(best_prices[periods, line], weights=weights))
                options = {round(target, decimals), round((price + target) / 2, decimals)} - {price}
                loss = abs(target - price) * affected[periods, line].sum()
                if options and loss:
                    changes = [PriceChange(line, periods, price, new) for new in sorted(options)]
                    yield (loss, line, periods.start), changes


def appraised_without_limits(facility: Facility, given: Plans) -> Appraisal:
    """Appraise a list in a run as `evaluate` would, which knows nothing of the run's limits."""
    unlimited = facility.without_limits()
    if unlimited.recovery_floor is not None:  # It is kept as the last of the requirements.
        unlimited = unlimited.without(unlimited.requirements[-1:])
    return Appraisal(unlimited, given)


def _prices(plan: Plans) -> Array:
    """The buy-back prices and then the selling prices; (periods, lines)."""
    return np.hstack([plan.offers[0], plan.prices[0]])


def _volumes(flows: Flows) -> Array:
    """The purchases and then the demand that one plan's prices draw; (periods, lines)."""
    return np.hstack([flows.bought[0], flows.demand[0]])


def _constant_spans(prices: Array) -> Iterator[tuple[float, slice]]:
    """Each run of equal prices, as the price and its periods."""
    start = 0
    for price, equal in groupby(prices.tolist()):
        stop = start + len(list(equal))
        yield price, slice(start, stop)
        start = stop


def price_changes(facility: Facility, given: Plans, improved: Plans) -> pd.DataFrame:
    """The rows of the price list that should change, with `better_price` and the like.

    Buy-back prices come first, and the other rows follow by how much their revenue changes.
    """
    now = price_list(facility, given)
    better = price_list(facility, _advised_list(facility, given, improved))
    kinds = Decisions(facility).kinds
    changes = now.drop(columns=kinds)
    for kind in kinds:
        changes[kind], changes[f"better_{kind}"] = now[kind], better[kind]
    differs = better[kinds].ne(now[kinds]) & (better[kinds].notna() | now[kinds].notna())
    is_changed = differs.any(axis=1).to_numpy()
    gains = np.abs(_revenues(facility, improved) - _revenues(facility, given))
    order = np.argsort(-np.append(np.full(given.offers.size, np.inf), gains), kind="stable")
    return changes.iloc[order[is_changed[order]]].reset_index(drop=True)


def _advised_list(facility: Facility, given: Plans, improved: Plans) -> Plans:
    """The improved plan, rounded. A gain that rounding might lose is not worth a change."""
    claimed = facility.evaluate(improved)
    earned = "profit" if facility.criteria.covers_profit else gap_criterion(facility.criteria).name
    gain = float(facility.criteria.column(claimed - facility.evaluate(given), earned)[0])
    revenue = abs(facility.criteria.column(claimed, "revenue")[0])
    if gain <= EARNS_WITHIN * revenue:
        return given
    tolerance = min(EARNS_WITHIN, gain / (revenue or gain) / 4)
    # Buy-back prices are left as given, however many decimals they have, unless they should move.
    keep_offers = np.allclose(improved.offers, given.offers, rtol=1e-7, atol=0)
    if keep_offers:
        improved = improved._replace(offers=given.offers)
    rounded = rounded_price_list(facility, improved, tolerance, keep_offers=keep_offers)

    # Figures that hardly move are left alone, if the advice does as well without changing them.
    decisions = Decisions(facility)
    now, better = decisions.values(given), decisions.values(rounded)
    fewer = decisions.plans(np.where(np.abs(better - now) < typing_error(now), now, better))
    claim = RoundingTolerance(facility, claimed, tolerance)
    is_as_good = ~claim.missed_by(facility.evaluate(fewer)).any(axis=1)
    is_as_good &= (
        total_violation(violations_of(facility, fewer, facility.flows(fewer), MET_EXACTLY)) == 0
    )
    return fewer if is_as_good[0] else rounded


def _revenues(facility: Facility, plan: Plans) -> Array:
    """The revenue of each priced stream in each period, in the order of the price list."""
    return np.asarray(facility.flows(plan).takings[0].T[facility.streams.priced].ravel())
