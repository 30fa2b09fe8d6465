"""How far the past was from the scenario's figures, and the scenario if that lasts."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any, Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.model.actual_flows import happened, is_fixed, of_steps
from prfmoo.model.audit import required_range
from prfmoo.model.books import Actuals
from prfmoo.model.facility import Facility
from prfmoo.model.network import Flows
from prfmoo.model.parameters import Figures
from prfmoo.scenario.items import SHARE_FIELDS
from prfmoo.scenario.schema import Scenario, fields_by_name
from prfmoo.scenario.slicing import revised
from prfmoo.terms import name_key

# A grade has not sold out if more than this share of what it had is left. Of scrap that is not
# counted but follows from the yields, which are never quite right.
_LEFT_IN_STOCK, _LEFT_AS_SCRAP = 0.01, 0.1
_LEAST_FACTOR: Final = 1e-3  # a market that is gone for good would take its requirements with it
# A ratio makes no sense if the actual or a coming figure is over so many times the forecast.
_MOST_PRICE_RATIO, _MOST_AMOUNT_RATIO = 2.0, 5.0
_FRINGE: Final = 0.01  # demand below this share of a line's intercept says nothing of the line
_Judged = tuple[int, tuple[str, ...], Array]  # a line, its fields, and what `_pooled` gives


class Surprise(NamedTuple):
    """An amount is summed over the past periods that show it, and a price is their mean."""

    item: str
    fields: tuple[str, ...]  # those that set the forecast
    forecast: float
    actual: float
    periods: float  # how many the two figures add up

    @property
    def ratio(self) -> float:
        return self.actual / self.forecast if self.forecast else math.inf

    @property
    def difference(self) -> float:
        """In a mean period."""
        return (self.actual - self.forecast) / self.periods

    @property
    def is_price(self) -> bool:
        return _is_price(self.fields[0])

    @property
    def has_ratio(self) -> bool:
        """False if the forecast had the other sign, or was near zero beside the actual."""
        return self._is_in_proportion(self.actual)

    @property
    def is_followed(self) -> bool:
        return self.fields[0] not in SHARE_FIELDS and (self.has_ratio or self._can_shift)

    def shifts(self, figure: float) -> bool:
        """Whether one period's figure of the fields moves by the difference, not by the ratio."""
        can_scale = self.has_ratio and self._is_in_proportion(figure * self.periods)
        return self._can_shift and not can_scale

    def moved(self, figure: float, share: float = 1.0) -> float:
        """Such a figure, if that share of the surprise lasts."""
        if self.shifts(figure):
            return max(figure + share * self.difference, -math.inf if self.is_price else 0.0)
        return self.scaled(figure, share)

    def scaled(self, figure: float, share: float) -> float:
        return figure * max(1 + share * (self.ratio - 1), _LEAST_FACTOR)

    @property
    def _can_shift(self) -> bool:
        """The field is the very figure that was forecast, and not a parameter of a curve."""
        return self.is_price or self.fields == ("passive_returns",)

    def _is_in_proportion(self, figure: float) -> bool:
        most = _MOST_PRICE_RATIO if self.is_price else _MOST_AMOUNT_RATIO
        return bool(self.forecast) and 0 <= figure / self.forecast <= most


def surprises(
    past: Facility, actuals: Actuals, emptied: Mask | None = None, plain: bool = False
) -> list[Surprise]:
    """For each figure that the actuals can judge. `past` has their periods.

    A low yield shows only at a step that took all there was: under fixed routing, or if `emptied`.
    `plain` ignores requirements and takes every ratio at face value, as older saved runs did.
    """
    flows, emptied = happened(past, actuals), is_fixed(past) if emptied is None else emptied
    judged = chain(_markets(past, actuals, flows, plain), _yields(past, actuals, flows, emptied))
    items, found = fields_by_name(past.scenario), []
    for line, stems, sums in judged:
        forecast, actual, periods = sums.tolist()
        name, grade, _ = past.lines[line]
        fields = (stem.format(grade=grade) for stem in stems)
        given = tuple(field for field in fields if items[name_key(name)].get(field) is not None)
        if not (given and periods and (forecast or actual)):
            continue
        if _is_price(given[0]):
            forecast, actual, periods = forecast / periods, actual / periods, 1
        surprise = Surprise(name, given, forecast, actual, periods)
        if 0 <= surprise.ratio < math.inf or not (plain or given[0] in SHARE_FIELDS):
            found.append(surprise)
    return found


def followed(
    scenario: Scenario, found: Iterable[Surprise], share: float, plain: bool = False
) -> Scenario:
    """With that share of each surprise carried into every period. Yields stay as they are."""
    items, figures = fields_by_name(scenario), defaultdict[str, dict[str, Any]](dict)
    for surprise in found:
        if surprise.fields[0] in SHARE_FIELDS or not (plain or surprise.is_followed):
            continue
        move = surprise.scaled if plain else surprise.moved
        is_listed = surprise.is_price and share * surprise.difference != 0
        digits = 6 if is_listed else 17  # a price list prints them all
        for field in surprise.fields:
            old = items[name_key(surprise.item)][field]
            new = tuple(float(f"{move(figure, share):.{digits}g}") for figure in np.ravel(old))
            figures[surprise.item][field] = new if isinstance(old, tuple) else new[0]
    return revised(scenario, figures)


def shows_demand(facility: Facility, left: Array, sold: Array, share: Array | float) -> Mask:
    """Where the buyers set a stream's sales: over that share was left, and could have been sold.

    A required stock is not for sale, and nothing is once a required ceiling on sales is reached.
    """
    streams = facility.selling.lines
    spare = np.minimum(
        left - required_range(facility, "stock")[0][:, streams],
        required_range(facility, "sold")[1][:, streams] - sold,
    )
    # Where the market sets the price, a plan may hold back what the market would have taken.
    return np.asarray(
        (spare > share * np.maximum(spare + sold, 0.0)) & ~facility.streams.market_set
    )


def _is_price(field: str) -> bool:
    return field.endswith("_price") and field != "returns_per_price"


def _markets(past: Facility, actuals: Actuals, flows: Flows, plain: bool) -> Iterator[_Judged]:
    if plain:
        past = replace(past, planned=past.planned.model_copy(update={"requirements": None}))
    products, streams, count = past.products, past.streams, len(past.products)
    offers, prices = np.split(actuals.price, [count], axis=1)
    bought, sold = np.split(actuals.quantity, [count], axis=1)
    left = np.where(past.selling.keeps, np.nan_to_num(actuals.stock[:, count:]), flows.disposed[0])
    share = np.where(past.selling.keeps, _LEFT_IN_STOCK, _LEFT_AS_SCRAP)
    demand = np.where(streams.market_set, streams.market_volume, streams.demand.at(prices))
    quoted = np.where(streams.market_set & ~(sold == 0), prices, np.nan)
    fringe = _FRINGE * streams.demand.intercept * ~streams.demand.exponential
    is_uncapped = bought < (1 - _LEFT_IN_STOCK) * required_range(past, "bought")[1][:, :count]
    sizes = ("{grade}_volume", "{grade}_intercept", "{grade}_slope")
    # The first line, the fields, forecast, actual, where that is whole, and the least that tells.
    figures: list[tuple[int, tuple[str, ...], Array, Array, Mask | bool, Array | float]] = [
        (0, ("passive_returns",), products.passive_returns, actuals.arrived[:, :count], True, 0),
        (0, ("returns_per_price",), products.bought(offers), bought, is_uncapped, 1),
        (count, ("{grade}_price",), streams.market_price, quoted, True, 0),
        (count, sizes, demand, sold, shows_demand(past, left, sold, share), fringe),
    ]
    for first, stems, forecast, actual, is_whole, least in figures:
        tells = forecast != 0 if plain else np.maximum(np.abs(forecast), np.abs(actual)) >= least
        pooled = _pooled(forecast, np.where(tells, actual, np.nan), is_whole)
        yield from ((line, stems, sums) for line, sums in enumerate(pooled.T, first))


def _yields(past: Facility, actuals: Actuals, flows: Flows, emptied: Mask) -> Iterator[_Judged]:
    """One yield says how many are good, and another how many of those make the best grade."""
    arriving, rest = (of_steps(past, flows, role) for role in ("arriving", "rest"))
    taken, emptied = actuals.process, np.broadcast_to(emptied, rest.shape)
    figures, products = Figures(past.planned), np.arange(len(past.products))
    sorted_good = flows.passive * figures.product("sorting_yield")
    # What was not counted on the way in would pass for a yield.
    is_received = np.isfinite(actuals.arrived[:, products])
    is_received &= np.isfinite(actuals.quantity[:, products]) | (flows.bought[0] == 0)
    is_received &= np.isfinite(actuals.stock[:, products]) | ~past.holds[products]
    best_of = {line.item: at for at, line in enumerate(past.lines) if line.grade == "high_grade"}
    last_of = {
        past.lines[at].item: at for s in (*past.preparing, past.intake[-1]) for at in s.lines
    }
    for item, last in last_of.items():
        best = best_of.get(item, last)
        good = arriving[:, last] + (taken[:, best] if best != last else 0.0)
        if last in products:
            fields = ("sorting_yield", "refurbish_yield")
            is_known, forecast = is_received[:, last], sorted_good[:, last]
        else:
            fields = ("high_grade_yield", "remanufacture_yield")
            sources = products[[item in product.contents for product in figures.products]]
            is_known, forecast = np.isfinite(taken[:, sources].sum(axis=1)), good
        lost = np.where(is_known & np.isfinite(good + taken[:, last]), rest[:, last], np.nan)
        yield last, fields[:1], _pooled(forecast, forecast - lost, emptied[:, last])
        if best != last:
            lost = lost * (emptied[:, last] | (lost < 0))
            forecast = arriving[:, best] * (1 - lost / np.where(good > 0, good, 1.0))
            yield best, fields[1:], _pooled(forecast, taken[:, best], emptied[:, best])


def _pooled(forecast: Array, actual: Array, is_whole: Mask | bool) -> Array:
    """The two sums over periods, and the number of periods in them.

    An actual that is not whole was at least so much, and counts only where that is news.
    """

    def sums(counts: Mask) -> Array:
        return np.array([part.sum(axis=0, where=counts) for part in (forecast, actual, counts)])

    is_known = np.isfinite(forecast) & np.isfinite(actual)
    forecast, actual = np.where(is_known, forecast, 0.0), np.where(is_known, actual, 0.0)
    expected, seen, _ = sums(is_known & is_whole)
    ratio = np.where(expected != 0, seen / np.where(expected != 0, expected, 1.0), 1.0)
    return sums(is_known & (is_whole | (actual > ratio * forecast)))
