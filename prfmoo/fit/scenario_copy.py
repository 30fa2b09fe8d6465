"""Matching a history's series to a scenario's markets, and copying the curves into it."""

import fnmatch
from collections import defaultdict
from typing import Any, Final

import numpy as np

from prfmoo.arrays import Array
from prfmoo.errors import InputError, listed, shown
from prfmoo.fit.curve import Curve, Verdict
from prfmoo.fit.horizon import horizon_of
from prfmoo.fit.periods import YEAR
from prfmoo.fit.sales import Remark
from prfmoo.fit.series import SalesSeries
from prfmoo.formatting import money
from prfmoo.io.names import ITEM_SECTIONS, ItemLookup
from prfmoo.model.building import Builder
from prfmoo.scenario.item_rules import MARKET_FIELDS
from prfmoo.scenario.schema import Scenario, criteria_of, past_periods
from prfmoo.scenario.slicing import during
from prfmoo.scenario.uncertainty import LARGEST_DEVIATION, UncertainFigures
from prfmoo.terms import GRADE_TITLES, name_key

# A history's volume and the scenario's are reported if they differ by more than these factors.
_FAR: Final = 1.5
_FAR_FROM_A_FIT: Final = 3  # about what mistaking weeks for months does
_PERIODS_TO_COMPARE: Final = 3


class ScenarioMarkets:
    """A scenario's markets and buy-backs, by the names that a history gives them."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        whole = horizon_of(scenario.periods)
        length = max(whole.length - len(past_periods(scenario)), 1)
        self.horizon = whole._replace(length=min(length, scenario.horizon or length))
        # The past periods get the curves too, or `follow` would count their error twice.
        self._facility = Builder(during(scenario, slice(None))).facility(criteria_of(scenario))
        self._streams: dict[str, dict[str, int]] = defaultdict(dict)  # by item and grade
        for stream, name in enumerate(self._facility.streams.names):
            self._streams[name[0]][name[1]] = stream
        self._names = ItemLookup(scenario.to_dict(), "item", *ITEM_SECTIONS)

    def scenario_name(self, label: str) -> str:
        """Returns the scenario's spelling of an item, or the label if it has no such item."""
        return item.name if (item := self._names.find(label)) else label

    def mismatch(self, series: SalesSeries) -> str | None:
        """Returns why the scenario has no place for this series' curve, or None if it has one."""
        if series.item not in self._names:
            return self._names.why_not_found(series.item)
        grades = ["acquisition"] if series.item in self._facility.products.names else []
        grades += [grade for grade in self._streams[series.item] if grade != "disposed"]
        if series.grade not in grades:
            return f"the scenario has no such grade of it, only {', '.join(grades) or 'waste'}."
        if not series.is_bought and self._facility.streams.market_set[self._stream(series)]:
            return (
                "in the scenario the market sets this price, so it takes no curve. If you set it, "
                "give it any volume and elasticity, and fit again."
            )
        return None

    def form_of(self, series: SalesSeries) -> str | None:
        """Returns the form of the scenario's demand curve, or None if it has no such stream."""
        stream = self._streams[series.item].get(series.grade)
        if stream is None:
            return None
        return "exponential" if self._facility.streams.demand.exponential[0, stream] else "linear"

    def grades_with_demand(self, item: str) -> list[str]:
        sizes = self._facility.streams.demand.intercept
        return [grade for grade, at in self._streams[item].items() if sizes[:, at].max() > 0]

    def sizes(self, series: SalesSeries) -> Array:
        """Returns the market's size by period. Only the proportions have a meaning."""
        if series.is_bought:
            return self._facility.products.returns_per_price[:, self._product(series)]
        return self._facility.streams.demand.intercept[:, self._stream(series)]

    def disagreement(self, verdict: Verdict) -> str | None:
        """Returns a warning if the history's volume is far from the scenario's.

        For a series without a curve, the mean of its last year is compared.
        """
        series, curve = verdict.series, verdict.curve
        if curve:
            price, volume = curve.price, curve.volume
        else:
            is_recent = series.days > series.days.max(initial=0) - YEAR.days
            if len(series := series.take(is_recent & ~series.sold_out)) < _PERIODS_TO_COMPARE:
                return None
            price, volume = series.prices.mean(), series.quantities.mean()
        volume, guess = (
            volume * self.horizon.periods_per_step(series),
            self._volume_at(price, series),
        )
        if max(volume, guess) <= (_FAR_FROM_A_FIT if curve else _FAR) * min(volume, guess):
            return None
        period = (self.horizon.period or series.period).name
        advice = "Check that periods and units agree."
        return (
            f"{series.title}: at {money(price, self.scenario.currency)}, the history has "
            f"{volume:,.1f} a {period}, and the scenario {guess:,.1f} a period. "
            + (advice if curve else "The scenario's curve stays in use, so correct it.")
        )

    def _volume_at(self, price: float, series: SalesSeries) -> float:
        """Returns the scenario's volume at this price, in an average period."""
        if series.is_bought:
            volumes = self._facility.products.bought(np.array(price))[:, self._product(series)]
        else:
            volumes = self._facility.streams.demand[:, self._stream(series)].at(np.array(price))
        return float(volumes.mean())

    def _stream(self, series: SalesSeries) -> int:
        return self._streams[series.item][series.grade]

    def _product(self, series: SalesSeries) -> int:
        return self._facility.products.names.index(series.item)


def fitted_copy(markets: ScenarioMarkets, verdicts: list[Verdict], remark: Remark) -> Scenario:
    """Returns the scenario with the fitted curves, their uncertainty and the prices seen.

    Each verdict's series must have a place among the markets.
    """
    draft = _ScenarioDraft(markets, remark)
    fitted = {(verdict.series.item, verdict.series.grade) for verdict in verdicts if verdict.curve}
    for verdict in verdicts:
        if curve := verdict.curve:
            if curve.series.is_bought:
                draft.put_returns(curve)
            else:
                draft.put_demand(curve)
            draft.put_form(curve, fitted)
        # The range is kept even without a curve, since a guess needs the warning on unseen prices.
        if len(series := (curve or verdict).series):
            draft.put_prices_seen(series)
    if fitted and markets.scenario.follow and (past := past_periods(markets.scenario)):
        remark(
            f"The copy has the curves in past periods too ({listed(past)}), so follow carries on "
            "only what they do not explain. If you take its figures into your own file, take "
            "those of the past as well, or the same surprise counts twice."
        )
    if fitted and markets.horizon.period is None and (names := markets.scenario.periods):
        remark(
            f"The names of the periods ({listed(names)}) do not tell one length for all, so each "
            f"has a {verdicts[0].series.period.name}'s volume in the copy. If that is wrong, name "
            "them such as Jan, W1 or Q1, and fit again."
        )
    return draft.finished()


class _ScenarioDraft:
    """A scenario's data while the curves are being written into it."""

    def __init__(self, markets: ScenarioMarkets, remark: Remark) -> None:
        self._markets, self._horizon, self._remark = markets, markets.horizon, remark
        self._data = markets.scenario.to_dict()
        self._names = ItemLookup(self._data, "item", *ITEM_SECTIONS)
        self._deviations: dict[str, float] = {}
        self._seen = {
            (markets.scenario_name(row["item"]), row["grade"]): row
            for row in self._data.get("prices_seen", ())
        }

    def put_demand(self, curve: Curve) -> None:
        grade, (fields, path) = curve.series.grade, self._owner(curve.series)
        for field in MARKET_FIELDS:
            fields.pop(f"{grade}_{field}", None)
        fields[f"{grade}_price"] = _rounded(curve.price)
        fields[f"{grade}_volume"] = _rounded(self._volumes(curve))
        fields[f"{grade}_elasticity"] = _rounded(curve.elasticity)
        self._deviations[f"{path}.{grade}_volume"] = self._volume_deviation(curve)
        self._deviations[f"{path}.{grade}_elasticity"] = curve.elasticity_error / curve.elasticity

    def put_returns(self, curve: Curve) -> None:
        fields, path = self._owner(curve.series)
        # Unless the scenario charges for returns, those at a price of 0 are more likely passive
        # returns than a sign that people would pay.
        may_charge = np.min(fields.get("threshold_price", 0.0)) < 0
        if curve.elasticity + curve.elasticity_error < 1 and not may_charge:
            self._remark(
                f"{curve.series.title}: the line has returns even at a price of 0, which needs a "
                "negative threshold_price in the scenario. The copy has the steeper line from 0 "
                "through the mean price. Leave returns that come unasked out of the history."
            )
        threshold = curve.price * max(1 - 1 / curve.elasticity, -np.inf if may_charge else 0.0)
        fields["threshold_price"] = _rounded(threshold)
        fields["returns_per_price"] = _rounded(self._volumes(curve) / (curve.price - threshold))
        self._deviations[f"{path}.returns_per_price"] = self._volume_deviation(curve)

    def put_form(self, curve: Curve, fitted: set[tuple[str, str]]) -> None:
        """Sets the item's form, which all grades share, unless that changes an unfitted grade."""
        series, form = curve.series, self._markets.form_of(curve.series)
        if form in (None, curve.form):
            return
        grades = self._markets.grades_with_demand(series.item)
        if others := [
            GRADE_TITLES[grade] for grade in grades if (series.item, grade) not in fitted
        ]:
            self._remark(
                f"{series.title}: stays {form} in the copy, with the fitted volume and "
                f"elasticity, since its demand_curve also shapes {' and '.join(others)}."
            )
        else:
            self._owner(series)[0]["demand_curve"] = curve.form

    def put_prices_seen(self, series: SalesSeries) -> None:
        self._seen[series.item, series.grade] = {
            "item": series.item,
            "grade": series.grade,
            "lowest": _rounded(series.prices.min()),
            "highest": _rounded(series.prices.max()),
        }

    def finished(self) -> Scenario:
        tables = {"prices_seen": [*self._seen.values()], "uncertainty": None}
        copy = Scenario.from_dict(self._data | tables)
        lines = {
            path: min(round(deviation, 3), LARGEST_DEVIATION)
            for path, deviation in self._deviations.items()
        }
        earlier = self._remaining_uncertainty(copy)
        if wide := [path for path in earlier if "*" in path and fnmatch.filter(lines, path)]:
            self._remark(
                f"The uncertainty on {listed(map(shown, wide))} stays in the copy, on top of that "
                "of the fitted curves. If it stood for your doubt about them, give it only to the "
                "items without a curve."
            )
        return copy.changed({"uncertainty": earlier | lines})

    def _volumes(self, curve: Curve) -> Array:
        """Returns volumes by period, with the fitted season or else the scenario's proportions."""
        sizes = self._markets.sizes(curve.series)
        is_open = sizes > 0
        pattern = sizes / sizes[is_open].mean() if is_open.any() else np.ones(len(sizes))
        if curve.time_terms.harmonics and self._horizon.months is not None:
            pattern = curve.season(self._horizon.months) * (pattern > 0)
        return curve.volume * self._horizon.periods_per_step(curve.series) * pattern

    def _volume_deviation(self, curve: Curve) -> float:
        return curve.volume_deviation(
            self._horizon.length * self._horizon.periods_per_step(curve.series)
        )

    def _remaining_uncertainty(self, copy: Scenario) -> dict[str, float]:
        """Returns the scenario's uncertainty, less that of figures which the fit replaces."""
        replaced = set(map(name_key, self._deviations))
        earlier = self._markets.scenario.uncertainty or {}
        lines = {
            path: deviation for path, deviation in earlier.items() if name_key(path) not in replaced
        }
        try:
            UncertainFigures(copy, list(lines))
        except InputError as error:
            gone = [fault.place for fault in error.faults]
            self._remark(
                f"The copy has no uncertainty on {listed(map(shown, gone))}, since the fitted "
                "curves take the place of those figures."
            )
            return {path: deviation for path, deviation in lines.items() if path not in gone}
        return lines

    def _owner(self, series: SalesSeries) -> tuple[dict[str, Any], str]:
        """Returns the table of fields that holds the series' market, and its path."""
        item = self._names.find(series.item)
        assert item is not None
        if (section := item.location[0]) != "product":
            return item.fields, f"{section}.{item.name}"
        section = "acquisition" if series.is_bought else "product"
        return self._data[section], section


def _rounded(figures: Array | float) -> float | list[float]:
    """Rounds to five digits, and gives one figure if all periods have the same."""
    rounded = [float(f"{figure:.5g}") for figure in np.atleast_1d(figures)]
    return rounded if len(set(rounded)) > 1 else rounded[0]
