"""A copy of a scenario that holds the fitted markets, and how well they are known."""

from typing import Any, Final

import numpy as np

from prfmoo.arrays import Array
from prfmoo.errors import InputError, listed, shown
from prfmoo.fit.curve import Curve
from prfmoo.fit.horizon import horizon_of
from prfmoo.fit.periods import YEAR
from prfmoo.fit.sales import Remark
from prfmoo.fit.series import Series
from prfmoo.fit.verdict import Verdict
from prfmoo.inputs.names import Names
from prfmoo.model.building import build_facility
from prfmoo.scenario.fields import name_key
from prfmoo.scenario.markets import MARKET_FIELDS
from prfmoo.scenario.schema import Scenario
from prfmoo.scenario.uncertainty import WIDEST, UncertainFigures
from prfmoo.terms import GRADE_TITLES, money

_FAR: Final = 1.5  # times
_FAR_FROM_A_FIT: Final = 3  # about what mistaking weeks for months does
_PERIODS_TO_COMPARE: Final = 3


class Markets:
    """A scenario's markets and buy-backs, by the names that a history gives them."""

    def __init__(self, scenario: Scenario, remark: Remark) -> None:
        self._scenario, self._remark = scenario, remark
        self._facility = build_facility(scenario)
        self._streams = {name[:2]: stream for stream, name in enumerate(self._facility.names)}
        self._data = scenario.to_dict()
        self._names = Names(self._data, "item", "product", "products", "components")
        self.horizon = horizon_of(scenario.periods)
        self._lines: dict[str, float] = {}

    def own_name(self, label: str) -> str:
        return item.name if (item := self._names.find(label)) else label

    def mismatch(self, series: Series) -> str | None:
        """Why the scenario has no place for this series' curve."""
        if series.item not in self._names:
            return self._names.why_not_found(series.item)
        grades = ["acquisition"] * (series.item in self._facility.products.names)
        grades += [g for item, g in self._streams if item == series.item and g != "disposed"]
        if series.grade not in grades:
            return f"the scenario has no such grade of it, only {', '.join(grades) or 'waste'}."
        if not series.is_bought and self._facility.market_set[self._stream(series)]:
            return (
                "in the scenario the market sets this price, so it takes no curve. If you set it, "
                "give it any volume and elasticity, and fit again."
            )
        return None

    def form_of(self, series: Series) -> str | None:
        stream = self._streams.get((series.item, series.grade))
        if stream is None:
            return None
        return "exponential" if self._facility.streams.demand.exponential[0, stream] else "linear"

    def with_curves(self, verdicts: list[Verdict]) -> Scenario:
        """Each of them must have its place."""
        curves = [own.curve for own in verdicts if own.curve]
        fitted = {(curve.series.item, curve.series.grade) for curve in curves}
        seen = {
            (self.own_name(own["item"]), own["grade"]): own
            for own in self._data.get("prices_seen", ())
        }
        for verdict in verdicts:
            series = (verdict.curve or verdict).series
            if verdict.curve:
                (self._put_returns if series.is_bought else self._put_demand)(verdict.curve)
                self._put_form(verdict.curve, fitted)
            if len(series):  # also without a curve, since a guess needs the warning even more
                self._compare(series, verdict.curve)
                lowest, highest = _rounded(series.prices.min()), _rounded(series.prices.max())
                prices = {"lowest": lowest, "highest": highest}
                seen[series.item, series.grade] = {
                    "item": series.item,
                    "grade": series.grade,
                } | prices
        copy = Scenario.from_dict(
            self._data | {"prices_seen": [*seen.values()], "uncertainty": None}
        )
        return copy.changed({"uncertainty": self._earlier_lines(copy) | self._lines})

    def _put_demand(self, curve: Curve) -> None:
        grade, (fields, path) = curve.series.grade, self._owner(curve.series)
        demand = self._facility.streams.demand[:, self._stream(curve.series)]
        volumes = self._volumes(curve, demand.intercept)
        for field in MARKET_FIELDS:
            fields.pop(f"{grade}_{field}", None)
        fields[f"{grade}_price"] = _rounded(curve.price)
        fields[f"{grade}_volume"] = _rounded(volumes)
        fields[f"{grade}_elasticity"] = _rounded(curve.elasticity)
        self._put_line(f"{path}.{grade}_volume", self._deviation(curve))
        self._put_line(f"{path}.{grade}_elasticity", curve.elasticity_error / curve.elasticity)

    def _put_returns(self, curve: Curve) -> None:
        products, (fields, path) = self._facility.products, self._owner(curve.series)
        product = products.names.index(curve.series.item)
        volumes = self._volumes(curve, products.returns_per_price[:, product])
        if curve.elasticity + curve.elasticity_error < 1:
            self._remark(
                f"{curve.series.title}: the line has returns even at a price of 0, which a "
                "scenario cannot. The copy has the steeper line from 0 through the mean price. "
                "Leave returns that come unasked out of the history."
            )
        threshold = curve.price * max(1 - 1 / curve.elasticity, 0.0)
        fields["threshold_price"] = _rounded(threshold)
        fields["returns_per_price"] = _rounded(volumes / (curve.price - threshold))
        self._put_line(f"{path}.returns_per_price", self._deviation(curve))

    def _put_form(self, curve: Curve, fitted: set[tuple[str, str]]) -> None:
        """An item has one form for all grades, and those without a fit must stay as they are."""
        series = curve.series
        if self.form_of(series) in (None, curve.form):
            return
        has_curve = self._facility.streams.demand.intercept.max(axis=0) > 0
        if others := [
            GRADE_TITLES[grade]
            for (item, grade), stream in self._streams.items()
            if item == series.item and has_curve[stream] and (item, grade) not in fitted
        ]:
            self._remark(
                f"{series.title}: stays {self.form_of(series)} in the copy, with the fitted volume "
                f"and elasticity, since its demand_curve also shapes {' and '.join(others)}."
            )
        else:
            self._owner(series)[0]["demand_curve"] = curve.form

    def _volumes(self, curve: Curve, earlier: Array) -> Array:
        """By period: with the fitted season, or else in the proportions of the `earlier` ones."""
        is_open = earlier > 0
        pattern = earlier / earlier[is_open].mean() if is_open.any() else np.ones(len(earlier))
        if curve.drift.waves and self.horizon.months is not None:
            pattern = curve.season(self.horizon.months) * (pattern > 0)
        return curve.volume * self._periods_in_one(curve.series) * pattern

    def _periods_in_one(self, series: Series) -> float:
        """Of the history's, in one of the scenario's."""
        own, period = series.period, self.horizon.period or series.period
        return 1.0 if period == own else period.days / own.days * len(series.weekdays) / 7

    def _deviation(self, curve: Curve) -> float:
        return curve.volume_deviation(self.horizon.length * self._periods_in_one(curve.series))

    def _compare(self, series: Series, curve: Curve | None) -> None:
        """The history's volume with the scenario's. Without a curve, that of its last year."""
        if curve:
            price, volume = curve.price, curve.volume
        else:
            series = series.take(~series.sold_out & (series.days > series.days[-1] - YEAR.days))
            if len(series) < _PERIODS_TO_COMPARE:
                return
            price, volume = series.prices.mean(), series.quantities.mean()
        volume, guess = volume * self._periods_in_one(series), self._guess(series, price)
        if max(volume, guess) > (_FAR_FROM_A_FIT if curve else _FAR) * min(volume, guess):
            period = (self.horizon.period or series.period).name
            advice = "Check that periods and units agree."
            self._remark(
                f"{series.title}: at {money(price, self._scenario.currency)}, the history has "
                f"{volume:,.1f} a {period}, and the scenario {guess:,.1f} a period. "
                + (advice if curve else "The scenario's curve stays in use, so correct it.")
            )

    def _guess(self, series: Series, price: float) -> float:
        """The scenario's volume at that price, in an average period."""
        if series.is_bought:
            products = self._facility.products
            volumes = products.bought(np.array(price))[:, products.names.index(series.item)]
        else:
            volumes = self._facility.streams.demand[:, self._stream(series)].at(np.array(price))
        return float(volumes.mean())

    def _put_line(self, path: str, deviation: float) -> None:
        self._lines[path] = min(round(deviation, 3), WIDEST)

    def _earlier_lines(self, copy: Scenario) -> dict[str, float]:
        """Less those that a fit replaces, and those whose figures are gone."""
        replaced = set(map(name_key, self._lines))
        earlier = self._scenario.uncertainty or {}
        lines = {path: own for path, own in earlier.items() if name_key(path) not in replaced}
        try:
            UncertainFigures(copy, list(lines))
        except InputError as error:
            gone = [fault.place for fault in error.faults]
            self._remark(
                f"The copy has no uncertainty on {listed(map(shown, gone))}, since the fitted "
                "curves take the place of those figures."
            )
            return {path: own for path, own in lines.items() if path not in gone}
        return lines

    def _stream(self, series: Series) -> int:
        return self._streams[series.item, series.grade]

    def _owner(self, series: Series) -> tuple[dict[str, Any], str]:
        """The fields among which the series' market is, and their path."""
        item = self._names.find(series.item)
        assert item is not None
        if (section := item.location[0]) != "product":
            return item.fields, f"{section}.{item.name}"
        section = "acquisition" if series.is_bought else "product"
        return self._data[section], section


def _rounded(figures: Array | float) -> float | list[float]:
    """To five digits, and to one figure if all periods have the same."""
    rounded = [float(f"{figure:.5g}") for figure in np.atleast_1d(figures)]
    return rounded if len(set(rounded)) > 1 else rounded[0]
