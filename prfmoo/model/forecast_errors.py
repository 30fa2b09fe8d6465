"""Forecast errors: how far the actuals were from the scenario, and the scenario if they persist."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any, Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.model.actual_flows import actual_flows, flow_by_line, is_fixed
from prfmoo.model.audit import required_range
from prfmoo.model.books import Actuals
from prfmoo.model.facility import Facility
from prfmoo.model.network import Flows
from prfmoo.model.parameters import ParameterTables
from prfmoo.scenario.items import SHARE_FIELDS
from prfmoo.scenario.schema import Scenario, fields_by_name
from prfmoo.scenario.slicing import revised
from prfmoo.terms import name_key

# A grade has not sold out if more than this share of what it had is left. The share is larger for
# scrap, which is not counted but follows from the yields, and those are never quite right.
_LEFT_IN_STOCK, _LEFT_AS_SCRAP = 0.01, 0.1
# No figure is scaled to 0, since a market that vanished would take its requirements with it.
_LEAST_FACTOR: Final = 1e-3
# A ratio makes no sense if the actual or a coming figure is over so many times the forecast.
_MOST_PRICE_RATIO, _MOST_AMOUNT_RATIO = 2.0, 5.0
# Demand below this share of the intercept says nothing about a linear demand curve.
_FRINGE: Final = 0.01

# A line, the templates of the fields that set its forecast, and the sums from `_pooled`.
_Comparison = tuple[int, tuple[str, ...], Array]


class ForecastError(NamedTuple):
    """The forecast error of one figure.

    An amount is summed over the past periods that show it, and a price is their mean.
    """

    item: str
    fields: tuple[str, ...]  # the scenario's fields that set the forecast
    forecast: float
    actual: float
    periods: float  # how many periods the two figures are summed over

    @property
    def ratio(self) -> float:
        return self.actual / self.forecast if self.forecast else math.inf

    @property
    def difference(self) -> float:
        """The mean error per period."""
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
        """Whether the error is carried into the periods ahead. That of a yield never is."""
        return self.fields[0] not in SHARE_FIELDS and (self.has_ratio or self._can_shift)

    def shifts(self, figure: float) -> bool:
        """Whether a coming period's figure is corrected by the difference, and not by the ratio."""
        can_scale = self.has_ratio and self._is_in_proportion(figure * self.periods)
        return self._can_shift and not can_scale

    def moved(self, figure: float, share: float = 1.0) -> float:
        """A coming period's figure, if this share of the error persists."""
        if self.shifts(figure):
            return max(figure + share * self.difference, -math.inf if self.is_price else 0.0)
        return self.scaled(figure, share)

    def scaled(self, figure: float, share: float) -> float:
        """A coming period's figure, corrected by this share of the relative error."""
        return figure * max(1 + share * (self.ratio - 1), _LEAST_FACTOR)

    @property
    def _can_shift(self) -> bool:
        """Whether the field is itself the figure that was forecast, and not a curve's parameter."""
        return self.is_price or self.fields == ("passive_returns",)

    def _is_in_proportion(self, figure: float) -> bool:
        most = _MOST_PRICE_RATIO if self.is_price else _MOST_AMOUNT_RATIO
        return bool(self.forecast) and 0 <= figure / self.forecast <= most


def forecast_errors(
    past: Facility, actuals: Actuals, emptied: Mask | None = None, plain: bool = False
) -> list[ForecastError]:
    """The forecast error of each figure that the actuals can judge. `past` covers their periods.

    A low yield shows only at a step that took all that there was: under fixed routing, or where
    `emptied` says so. `plain` ignores requirements and takes every ratio at face value, which is
    how runs saved by older releases were planned.
    """
    flows = actual_flows(past, actuals)
    if emptied is None:
        emptied = is_fixed(past)
    comparisons = chain(
        _market_comparisons(past, actuals, flows, plain),
        _yield_comparisons(past, actuals, flows, emptied),
    )
    items, errors = fields_by_name(past.scenario), []
    for line, templates, sums in comparisons:
        forecast, actual, periods = sums.tolist()
        name, grade, _ = past.lines[line]
        fields = (template.format(grade=grade) for template in templates)
        given = tuple(field for field in fields if items[name_key(name)].get(field) is not None)
        if not (given and periods and (forecast or actual)):
            continue
        if _is_price(given[0]):
            forecast, actual, periods = forecast / periods, actual / periods, 1
        error = ForecastError(name, given, forecast, actual, periods)
        if 0 <= error.ratio < math.inf or not (plain or given[0] in SHARE_FIELDS):
            errors.append(error)
    return errors


def with_forecast_errors(
    scenario: Scenario, errors: Iterable[ForecastError], share: float, plain: bool = False
) -> Scenario:
    """The scenario with this share of each forecast error carried into every period.

    Yields stay as they are. See `forecast_errors` for `plain`.
    """
    items, figures = fields_by_name(scenario), defaultdict[str, dict[str, Any]](dict)
    for error in errors:
        if error.fields[0] in SHARE_FIELDS or not (plain or error.is_followed):
            continue
        move = error.scaled if plain else error.moved
        is_listed = error.is_price and share * error.difference != 0
        digits = 6 if is_listed else 17  # A price list prints every digit of a price.
        for field in error.fields:
            old = items[name_key(error.item)][field]
            new = tuple(float(f"{move(figure, share):.{digits}g}") for figure in np.ravel(old))
            figures[error.item][field] = new if isinstance(old, tuple) else new[0]
    return revised(scenario, figures)


def shows_demand(facility: Facility, left: Array, sold: Array, share: Array | float) -> Mask:
    """Where a stream's sales show its demand, because over `share` was left for sale.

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


def _market_comparisons(
    past: Facility, actuals: Actuals, flows: Flows, plain: bool
) -> Iterator[_Comparison]:
    """Compare passive returns, buy-back, market prices and demand with their forecasts."""
    if plain:
        past = replace(past, planned=past.planned.model_copy(update={"requirements": None}))
    products, streams, n_products = past.products, past.streams, len(past.products)
    offers, prices = np.split(actuals.price, [n_products], axis=1)
    bought, sold = np.split(actuals.quantity, [n_products], axis=1)
    left = np.where(
        past.selling.keeps, np.nan_to_num(actuals.stock[:, n_products:]), flows.disposed[0]
    )
    share = np.where(past.selling.keeps, _LEFT_IN_STOCK, _LEFT_AS_SCRAP)
    demand = np.where(streams.market_set, streams.market_volume, streams.demand.at(prices))
    quoted = np.where(streams.market_set & ~(sold == 0), prices, np.nan)
    fringe = _FRINGE * streams.demand.intercept * ~streams.demand.exponential
    is_uncapped = bought < (1 - _LEFT_IN_STOCK) * required_range(past, "bought")[1][:, :n_products]
    sizes = ("{grade}_volume", "{grade}_intercept", "{grade}_slope")
    # Each row has the number of the first line, the fields, the forecast, the actual, where the
    # actual is uncensored, and the smallest figure that is informative.
    rows: list[tuple[int, tuple[str, ...], Array, Array, Mask | bool, Array | float]] = [
        (
            0,
            ("passive_returns",),
            products.passive_returns,
            actuals.arrived[:, :n_products],
            True,
            0,
        ),
        (0, ("returns_per_price",), products.bought(offers), bought, is_uncapped, 1),
        (n_products, ("{grade}_price",), streams.market_price, quoted, True, 0),
        (n_products, sizes, demand, sold, shows_demand(past, left, sold, share), fringe),
    ]
    for first, templates, forecast, actual, is_uncensored, least in rows:
        is_informative = (
            forecast != 0 if plain else np.maximum(np.abs(forecast), np.abs(actual)) >= least
        )
        pooled = _pooled(forecast, np.where(is_informative, actual, np.nan), is_uncensored)
        yield from ((line, templates, sums) for line, sums in enumerate(pooled.T, first))


def _yield_comparisons(
    past: Facility, actuals: Actuals, flows: Flows, emptied: Mask
) -> Iterator[_Comparison]:
    """Compare each item's two yields with their forecasts.

    One yield says how many units are good, and the other how many of those make the best grade.
    """
    arriving, rest = (flow_by_line(past, flows, role) for role in ("arriving", "rest"))
    taken, emptied = actuals.process, np.broadcast_to(emptied, rest.shape)
    figures, products = ParameterTables(past.planned), np.arange(len(past.products))
    sorted_good = flows.passive * figures.product("sorting_yield")
    # An inflow that was not counted would be mistaken for an error in the yield.
    is_received = np.isfinite(actuals.arrived[:, products])
    is_received &= np.isfinite(actuals.quantity[:, products]) | (flows.bought[0] == 0)
    is_received &= np.isfinite(actuals.stock[:, products]) | ~past.holds[products]
    best_grade_line = {
        line.item: at for at, line in enumerate(past.lines) if line.grade == "high_grade"
    }
    stages = (*past.preparing, past.intake[-1])
    last_step_line = {past.lines[at].item: at for stage in stages for at in stage.lines}
    for item, last in last_step_line.items():
        best = best_grade_line.get(item, last)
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


def _pooled(forecast: Array, actual: Array, is_uncensored: Mask | bool) -> Array:
    """The sums of forecast and actual over the periods, and the number of periods in them.

    A censored actual, such as the sales of a grade that sold out, is only a lower bound. It counts
    only where it is above what the uncensored periods suggest.
    """

    def sums(is_included: Mask) -> Array:
        return np.array(
            [part.sum(axis=0, where=is_included) for part in (forecast, actual, is_included)]
        )

    is_known = np.isfinite(forecast) & np.isfinite(actual)
    forecast, actual = np.where(is_known, forecast, 0.0), np.where(is_known, actual, 0.0)
    expected, seen, _ = sums(is_known & is_uncensored)
    ratio = np.where(expected != 0, seen / np.where(expected != 0, expected, 1.0), 1.0)
    return sums(is_known & (is_uncensored | (actual > ratio * forecast)))
