"""A run's recommended plan against what happened."""

import os
from collections.abc import Iterator
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Array
from prfmoo.errors import InputError, listed
from prfmoo.formatting import joined, total
from prfmoo.io.scenario.load_scenario import load_scenario
from prfmoo.model.actual_flows import as_actuals, happened, is_fixed, of_steps
from prfmoo.model.audit import Mismatch, mismatches
from prfmoo.model.books import Actuals
from prfmoo.model.building import past_of
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.scenario.actuals import FIGURES
from prfmoo.scenario.schema import Scenario, past_periods, require_scenario
from prfmoo.variance.input_changes import changed_figures, suspects
from prfmoo.variance.sides import RunSource, Side, cut, key_of, plan_side, run_in, shared_periods
from prfmoo.variance.variance import Variance, left_out
from prfmoo.wording.past_periods import amount_of, requirement_notes

_WRITTEN: Final = 1e-6  # expected.csv has six decimals
_CLOSE: Final = 0.005  # a count this near to an amount may be that amount, rounded
_NOTABLE: Final = 0.001  # of revenue: a difference in stock that is worth a word
_IN_PLACE_OF: Final = {
    "price": "taken as planned",
    "quantity": "worked out from the stock, or else as planned",
    "arrived": "taken as planned",
    "process": "worked out from the other counts, or else as planned",
    "stock": "worked out from the flows",
}


class Review(Variance):
    """A plan against the actuals. `planned` and `actual` have the criteria and `profit`.

    Beside a comparison's tables it has `mismatches`, the counts that do not square with the flows,
    and `suspects`, the scenario's figures that look wrong, with `better` values for `--set`.
    """

    _titles = ("planned", "actual")

    def __init__(
        self, plan: Side, actual: Side, scenarios: list[Scenario], notes: list[str]
    ) -> None:
        super().__init__(plan, actual, changed_figures(*scenarios), notes)
        self.planned, self.actual = self.before, self.after
        found = mismatches(actual.facility, actual.books, actual.flows)
        self.mismatches = pd.DataFrame(found, columns=list(Mismatch._fields))
        self.suspects = suspects(actual, scenarios[1], self.causes)


def review(run: RunSource, scenario: Scenario | str | os.PathLike[str]) -> Review:
    """Where the profit went that a run planned, by the actuals of a scenario or of its file."""
    record, place = run_in(run), "scenario"
    if isinstance(scenario, str | os.PathLike):
        scenario, place = load_scenario(scenario), str(scenario)
    periods, past = record.facility.periods, past_periods(require_scenario(scenario))
    if not past:
        raise InputError.at(
            place, "has no actuals. Paste rows of the run's expected.csv, and put in what happened."
        )
    if not (windows := shared_periods(periods, past)):
        raise InputError.at(
            place,
            f"has actuals for {listed(past)}, but the run plans "
            f"{listed(periods) or 'a period without a name'}. Name a run made before them.",
        )
    # The list is what the facility was told to do.
    plan, (whole, books) = plan_side(record, record.listed(), windows[0]), past_of(scenario)
    broken = list(requirement_notes(whole, books))
    facility = cut(whole, books, windows[1], closes=windows[0].stop == len(periods))
    planned = Actuals(facility.periods, *_on_lines(plan.books.figures, plan.facility, facility))
    figures = books.during(windows[1]).figures
    figures = np.where(np.abs(figures - planned.figures) < _WRITTEN, planned.figures, figures)
    books = Actuals(facility.periods, *figures)
    flows = happened(facility, books, planned)
    # A plan that takes all there is, and gets less done than it meant to, has run out.
    spare = _on_lines(of_steps(plan.facility, plan.flows, "rest"), plan.facility, facility)
    is_short = of_steps(facility, flows, "taken") < planned.process * (1 - _CLOSE)
    emptied = is_fixed(facility) | (is_short & (spare <= _CLOSE * planned.process))
    actual = Side(facility, books, flows, emptied)
    notes = [
        *_closing_stock(plan, actual),
        *broken,
        *_missing(actual, planned),
        *left_out(past, books.periods, "not planned by this run"),
    ]
    return Review(plan, actual, [record.scenario, scenario], notes)


def _on_lines(figures: Array, source: Facility, target: Facility) -> Array:
    """From the lines of one facility to those of another; NaN for a new one."""
    places = {key_of(line): at for at, line in enumerate(source.lines)}
    padded = np.insert(figures, len(places), np.nan, axis=-1)
    return padded[..., [places.get(key_of(line), -1) for line in target.lines]]


def _closing_stock(plan: Side, actual: Side) -> Iterator[str]:
    """A period that uses up its stock looks better than it was, and one that builds it, worse."""
    facility, flows = plan.facility, plan.flows
    counted = np.hstack([actual.flows.stored[0], actual.flows.stock[0]])[-1]
    planned = np.hstack([flows.stored[0], flows.stock[0]])[-1]
    gaps = np.nan_to_num(_on_lines(counted, actual.facility, facility) - planned)
    # A core has no price, so it counts at what the plan makes of an average return.
    revenue = facility.criteria.column(facility.evaluate_flows(flows), "revenue")[0]
    prices = np.maximum(flows.price[0, -1], 0.0)
    prices[: len(facility.products)] = revenue / max((flows.passive + flows.bought).sum(), 1.0)
    worth = float(gaps @ prices)
    if abs(worth) <= _NOTABLE * abs(revenue):
        return
    shares = gaps * prices / worth
    largest = [at for at in np.argsort(-shares)[:2] if shares[at] >= shares.max() / 10]
    amounts = joined([amount_of(facility, facility.lines[at], abs(gaps[at])) for at in largest])
    sales = total(abs(worth), facility.scenario.currency, revenue)
    change, later = ("fell below", "less") if worth < 0 else ("rose above", "more")
    yield (
        f"Stock {change} the plan's, chiefly by {amounts}. That means about {sales} "
        f"{later} in later sales, which this profit does not show."
    )


def _missing(actual: Side, planned: Actuals) -> Iterator[str]:
    """The figures that were not given, but for those that make no difference."""
    flows, count = actual.flows, len(actual.facility.products)
    plan = Plans(flows.price[..., :count], flows.price[..., count:], *[np.empty(0)] * 3)
    used = as_actuals(actual.facility, plan, flows)
    matters = (np.abs(used.figures) > _WRITTEN) | (np.abs(planned.figures) > _WRITTEN)
    matters[FIGURES.index("price")] = used.quantity > _WRITTEN
    for figure, is_missing in zip(FIGURES, np.isnan(actual.books.figures) & matters, strict=True):
        if is_missing.any():
            lines = (actual.facility.lines[at] for at in np.flatnonzero(is_missing.any(axis=0)))
            items = listed(dict.fromkeys(line.item for line in lines), 3)
            yield f"Missing {figure!r} ({items}): {_IN_PLACE_OF[figure]}."
