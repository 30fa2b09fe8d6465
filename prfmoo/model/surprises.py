"""How far the past was from the scenario's figures, and the scenario if that lasts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.model.actuals import Actuals
from prfmoo.model.facility import Facility
from prfmoo.model.happened import happened
from prfmoo.scenario.items import fields_by_name
from prfmoo.scenario.schema import Scenario
from prfmoo.scenario.window import revised
from prfmoo.terms import name_key

# A grade has not sold out if more than this share of what it had is left. Of scrap that is not
# counted but follows from the yields, which are never quite right.
_LEFT_IN_STOCK, _LEFT_AS_SCRAP = 0.01, 0.1
_LEAST_FACTOR: Final = 1e-3  # a market that is gone for good would take its requirements with it


class Surprise(NamedTuple):
    """Summed over the past periods that show it."""

    item: str
    fields: tuple[str, ...]  # these would have been right if they had been `ratio` times as high
    forecast: float
    actual: float

    @property
    def ratio(self) -> float:
        return self.actual / self.forecast


def surprises(past: Facility, actuals: Actuals) -> list[Surprise]:
    """For each figure that the actuals can judge. `past` has their periods."""
    items, found = fields_by_name(past.scenario), []
    for line, stems, forecast, actual in _judged(past, actuals):
        name, grade, _ = past.lines[line]
        fields = (stem.format(grade=grade) for stem in stems)
        given = tuple(field for field in fields if items[name_key(name)].get(field) is not None)
        if given and forecast and actual / forecast >= 0:
            found.append(Surprise(name, given, forecast, actual))
    return found


def followed(scenario: Scenario, found: Iterable[Surprise], share: float) -> Scenario:
    """With that share of each surprise carried into every period."""
    items, figures = fields_by_name(scenario), defaultdict[str, dict[str, Any]](dict)
    for surprise in found:
        factor = max(1 + share * (surprise.ratio - 1), _LEAST_FACTOR)
        for field in surprise.fields:
            new = np.multiply(items[name_key(surprise.item)][field], factor)
            figures[surprise.item][field] = tuple(new.tolist()) if new.ndim else float(new)
    return revised(scenario, figures)


def _judged(
    past: Facility, actuals: Actuals
) -> Iterator[tuple[int, tuple[str, ...], float, float]]:
    products, streams, count = past.products, past.streams, len(past.products)
    offers, prices = np.split(actuals.price, [count], axis=1)
    bought, sold = np.split(actuals.quantity, [count], axis=1)
    flows = happened(past, actuals)
    left, share = flows.leftover[0], np.where(past.selling.keeps, _LEFT_IN_STOCK, _LEFT_AS_SCRAP)
    # Where the market sets the price, a plan may hold back what the market would have taken.
    shows_demand = (left > share * (left + sold)) & ~streams.market_set
    demand = np.where(streams.market_set, streams.market_volume, streams.demand.at(prices))
    is_quoted = streams.market_set & ~(sold == 0)
    figures = [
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


def _pooled(forecast: Array, actual: Array, is_whole: Mask | bool) -> tuple[Array, Array]:
    """An actual that is not whole was at least so much, and counts only where that is news."""

    def sums(counts: Mask) -> tuple[Array, Array]:
        return forecast.sum(axis=0, where=counts), actual.sum(axis=0, where=counts)

    is_known = np.isfinite(forecast) & np.isfinite(actual) & (forecast != 0)
    forecast, actual = np.where(is_known, forecast, 0.0), np.where(is_known, actual, 0.0)
    expected, seen = sums(is_known & is_whole)
    ratio = np.divide(seen, expected, out=np.ones_like(seen), where=expected != 0)
    return sums(is_known & (is_whole | (actual > ratio * forecast)))
