"""What a scenario holds for each series of a history, and whether the two agree."""

from collections import defaultdict
from typing import Final

import numpy as np

from prfmoo.arrays import Array
from prfmoo.fit.acceptance import Verdict
from prfmoo.fit.horizon import horizon_of
from prfmoo.fit.periods import YEAR
from prfmoo.fit.series import Series
from prfmoo.formatting import money
from prfmoo.io.names import SECTIONS, Names
from prfmoo.model.building import Builder
from prfmoo.scenario.schema import Scenario, criteria_of, past_periods
from prfmoo.scenario.slicing import during

_FAR: Final = 1.5  # times
_FAR_FROM_A_FIT: Final = 3  # about what mistaking weeks for months does
_PERIODS_TO_COMPARE: Final = 3


class Markets:
    """A scenario's markets and buy-backs, by the names that a history gives them."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        whole = horizon_of(scenario.periods)
        length = max(whole.length - len(past_periods(scenario)), 1)
        self.horizon = whole._replace(length=min(length, scenario.horizon or length))
        # The past periods get the curves too, or `follow` would count their surprise again.
        self._facility = Builder(during(scenario, slice(None))).facility(criteria_of(scenario))
        self._streams: dict[str, dict[str, int]] = defaultdict(dict)  # by item and grade
        for stream, name in enumerate(self._facility.streams.names):
            self._streams[name[0]][name[1]] = stream
        self._names = Names(scenario.to_dict(), "item", *SECTIONS)

    def own_name(self, label: str) -> str:
        return item.name if (item := self._names.find(label)) else label

    def mismatch(self, series: Series) -> str | None:
        """Why the scenario has no place for this series' curve."""
        if series.item not in self._names:
            return self._names.why_not_found(series.item)
        grades = ["acquisition"] * (series.item in self._facility.products.names)
        grades += [grade for grade in self._streams[series.item] if grade != "disposed"]
        if series.grade not in grades:
            return f"the scenario has no such grade of it, only {', '.join(grades) or 'waste'}."
        if not series.is_bought and self._facility.streams.market_set[self._stream(series)]:
            return (
                "in the scenario the market sets this price, so it takes no curve. If you set it, "
                "give it any volume and elasticity, and fit again."
            )
        return None

    def form_of(self, series: Series) -> str | None:
        stream = self._streams[series.item].get(series.grade)
        if stream is None:
            return None
        return "exponential" if self._facility.streams.demand.exponential[0, stream] else "linear"

    def grades_with_demand(self, item: str) -> list[str]:
        sizes = self._facility.streams.demand.intercept
        return [grade for grade, at in self._streams[item].items() if sizes[:, at].max() > 0]

    def sizes(self, series: Series) -> Array:
        """Of the series' market, by period. Only their proportions mean something."""
        if series.is_bought:
            return self._facility.products.returns_per_price[:, self._product(series)]
        return self._facility.streams.demand.intercept[:, self._stream(series)]

    def disagreement(self, verdict: Verdict) -> str | None:
        """Of the history's volume with the scenario's. Without a curve, its last year counts."""
        series, curve = verdict.series, verdict.curve
        if curve:
            price, volume = curve.price, curve.volume
        else:
            is_recent = series.days > series.days.max(initial=0) - YEAR.days
            if len(series := series.take(is_recent & ~series.sold_out)) < _PERIODS_TO_COMPARE:
                return None
            price, volume = series.prices.mean(), series.quantities.mean()
        volume, guess = volume * self.horizon.in_one(series), self._volume_at(price, series)
        if max(volume, guess) <= (_FAR_FROM_A_FIT if curve else _FAR) * min(volume, guess):
            return None
        period = (self.horizon.period or series.period).name
        advice = "Check that periods and units agree."
        return (
            f"{series.title}: at {money(price, self.scenario.currency)}, the history has "
            f"{volume:,.1f} a {period}, and the scenario {guess:,.1f} a period. "
            + (advice if curve else "The scenario's curve stays in use, so correct it.")
        )

    def _volume_at(self, price: float, series: Series) -> float:
        """In an average period."""
        if series.is_bought:
            volumes = self._facility.products.bought(np.array(price))[:, self._product(series)]
        else:
            volumes = self._facility.streams.demand[:, self._stream(series)].at(np.array(price))
        return float(volumes.mean())

    def _stream(self, series: Series) -> int:
        return self._streams[series.item][series.grade]

    def _product(self, series: Series) -> int:
        return self._facility.products.names.index(series.item)
