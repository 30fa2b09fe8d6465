"""How far the past was from the scenario's figures, and the scenario if that lasts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.model.actuals import Actuals
from prfmoo.model.facility import Facility
from prfmoo.model.figures import Figures
from prfmoo.model.happened import happened, is_fixed, of_steps
from prfmoo.model.network import Flows
from prfmoo.scenario.items import SHARE_FIELDS, fields_by_name
from prfmoo.scenario.schema import Scenario
from prfmoo.scenario.window import revised
from prfmoo.terms import name_key

# A grade has not sold out if more than this share of what it had is left. Of scrap that is not
# counted but follows from the yields, which are never quite right.
_LEFT_IN_STOCK, _LEFT_AS_SCRAP = 0.01, 0.1
_LEAST_FACTOR: Final = 1e-3  # a market that is gone for good would take its requirements with it
_Judged = tuple[int, tuple[str, ...], float, float]  # a line, its fields, forecast and actual


class Surprise(NamedTuple):
    """Summed over the past periods that show it."""

    item: str
    fields: tuple[str, ...]  # these would have been right if they had been `ratio` times as high
    forecast: float
    actual: float

    @property
    def ratio(self) -> float:
        return self.actual / self.forecast


def surprises(past: Facility, actuals: Actuals, emptied: Mask | None = None) -> list[Surprise]:
    """For each figure that the actuals can judge. `past` has their periods.

    A low yield shows only at a step that took all there was: under fixed routing, or if `emptied`.
    """
    flows, emptied = happened(past, actuals), is_fixed(past) if emptied is None else emptied
    judged = chain(_markets(past, actuals, flows), _yields(past, actuals, flows, emptied))
    items, found = fields_by_name(past.scenario), []
    for line, stems, forecast, actual in judged:
        name, grade, _ = past.lines[line]
        fields = (stem.format(grade=grade) for stem in stems)
        given = tuple(field for field in fields if items[name_key(name)].get(field) is not None)
        if given and forecast and actual / forecast >= 0:
            found.append(Surprise(name, given, forecast, actual))
    return found


def followed(scenario: Scenario, found: Iterable[Surprise], share: float) -> Scenario:
    """With that share of each surprise carried into every period. Yields stay as they are."""
    items, figures = fields_by_name(scenario), defaultdict[str, dict[str, Any]](dict)
    for surprise in found:
        factor = max(1 + share * (surprise.ratio - 1), _LEAST_FACTOR)
        for field in set(surprise.fields).difference(SHARE_FIELDS):
            old = items[name_key(surprise.item)][field]
            is_listed = field.endswith("_price") and field != "returns_per_price" and factor != 1
            digits = 6 if is_listed else 17  # a price list prints them all
            new = tuple(float(f"{own * factor:.{digits}g}") for own in np.ravel(old))
            figures[surprise.item][field] = new if isinstance(old, tuple) else new[0]
    return revised(scenario, figures)


def _markets(past: Facility, actuals: Actuals, flows: Flows) -> Iterator[_Judged]:
    products, streams, count = past.products, past.streams, len(past.products)
    offers, prices = np.split(actuals.price, [count], axis=1)
    bought, sold = np.split(actuals.quantity, [count], axis=1)
    left = np.where(past.selling.keeps, np.nan_to_num(actuals.stock[:, count:]), flows.disposed[0])
    share = np.where(past.selling.keeps, _LEFT_IN_STOCK, _LEFT_AS_SCRAP)
    # Where the market sets the price, a plan may hold back what the market would have taken.
    shows_demand = (left > share * (left + sold)) & ~streams.market_set
    demand = np.where(streams.market_set, streams.market_volume, streams.demand.at(prices))
    is_quoted = streams.market_set & ~(sold == 0)
    figures: list[tuple[int, tuple[str, ...], Array, Array, Mask | bool]] = [
        (0, ("passive_returns",), products.passive_returns, actuals.arrived[:, :count], True),
        (0, ("returns_per_price",), products.bought(offers), bought, True),
        (
            count,
            ("{grade}_price",),
            streams.market_price,
            np.where(is_quoted, prices, np.nan),
            True,
        ),
        (
            count,
            ("{grade}_volume", "{grade}_intercept", "{grade}_slope"),
            demand,
            sold,
            shows_demand,
        ),
    ]
    for first, stems, forecast, actual, is_whole in figures:
        sums = np.transpose(_pooled(forecast, actual, is_whole)).tolist()
        yield from ((line, stems, own[0], own[1]) for line, own in enumerate(sums, first))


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
        sums = _pooled(forecast, forecast - lost, emptied[:, last])
        yield last, fields[:1], float(sums[0]), float(sums[1])
        if best != last:
            lost = lost * (emptied[:, last] | (lost < 0))
            forecast = arriving[:, best] * (1 - lost / np.where(good > 0, good, 1.0))
            sums = _pooled(forecast, taken[:, best], emptied[:, best])
            yield best, fields[1:], float(sums[0]), float(sums[1])


def _pooled(forecast: Array, actual: Array, is_whole: Mask | bool) -> tuple[Array, Array]:
    """An actual that is not whole was at least so much, and counts only where that is news."""

    def sums(counts: Mask) -> tuple[Array, Array]:
        return forecast.sum(axis=0, where=counts), actual.sum(axis=0, where=counts)

    is_known = np.isfinite(forecast) & np.isfinite(actual) & (forecast != 0)
    forecast, actual = np.where(is_known, forecast, 0.0), np.where(is_known, actual, 0.0)
    expected, seen = sums(is_known & is_whole)
    ratio = np.where(expected != 0, seen / np.where(expected != 0, expected, 1.0), 1.0)
    return sums(is_known & (is_whole | (actual > ratio * forecast)))
