"""`review`: a run's recommended plan against the actuals."""

import os
from collections.abc import Iterator
from itertools import compress
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Array
from prfmoo.errors import InputError, listed
from prfmoo.formatting import format_total, joined
from prfmoo.io.scenario.load_scenario import load_scenario
from prfmoo.model.actual_flows import actual_flows, as_actuals, flow_by_line, is_fixed
from prfmoo.model.audit import Mismatch, mismatches
from prfmoo.model.books import Actuals
from prfmoo.model.building import past_of
from prfmoo.model.facility import Facility
from prfmoo.model.network import Flows
from prfmoo.scenario.actuals import FIGURES
from prfmoo.scenario.schema import Scenario, past_periods, require_scenario
from prfmoo.terms import name_key
from prfmoo.variance.input_changes import changed_figures, suspects
from prfmoo.variance.narrative import TextTable, mismatch_table, suspect_table
from prfmoo.variance.sides import (
    RunSource,
    Side,
    facility_during,
    line_key,
    load_record,
    plan_side,
    shared_periods,
)
from prfmoo.variance.variance import Variance, left_out_note
from prfmoo.wording.past_periods import amount_of, requirement_notes

_WRITTEN: Final = 1e-6  # expected.csv has six decimals, so a closer figure is the planned one.
_CLOSE: Final = 0.005  # A count within this share of an amount may be that amount, rounded.
_NOTABLE: Final = 0.001  # A difference in stock gets a note above this share of revenue.
_TRACE: Final = 1e-3  # The use of a resource by less than this share of one return is rounding.
# What stands in for each figure of the actuals when it is missing.
_IN_PLACE_OF: Final = {
    "price": "taken as planned",
    "quantity": "worked out from the stock, or else as planned",
    "arrived": "taken as planned",
    "process": "worked out from the other counts, or else as planned",
    "stock": "worked out from the flows",
}


class Review(Variance):
    """The difference in profit between a plan and the actuals, as `prfmoo.review` returns it.

    It has all the attributes of `Variance`. In `by_period` and `prices`, the two sides' columns are
    named planned and actual.

    Attributes
    ----------
    planned, actual : dict of str to float
        Each side's criteria, and its `profit`.
    mismatches : pandas.DataFrame
        The counts that the flows cannot account for, each with what the flows allow.
    suspects : pandas.DataFrame
        The scenario's figures that look wrong, in the columns item, path, forecast, actual and
        better. The last is a value for `--set` that would have forecast the actuals.

    Examples
    --------
    >>> import prfmoo
    >>> scenario = prfmoo.example().changed({"periods": ["Jan", "Feb"]})
    >>> run = prfmoo.explore(scenario, methods=["exact"], points=1)
    >>> january = run.expected().query("period == 'Jan'")
    >>> review = prfmoo.review(run, scenario.changed({"actuals": january}))
    >>> review.by_period["period"].tolist(), len(review.mismatches)
    (['Jan'], 0)
    """

    _titles = ("planned", "actual")

    def __init__(
        self, plan: Side, actual: Side, scenarios: list[Scenario], notes: list[str]
    ) -> None:
        super().__init__(plan, actual, changed_figures(*scenarios), notes)
        self.planned, self.actual = self.before, self.after
        rows = mismatches(actual.facility, actual.books, actual.flows)
        self.mismatches = pd.DataFrame(rows, columns=list(Mismatch._fields))
        self.suspects = suspects(actual, scenarios[1], self.causes)

    def _diagnostics(self) -> list[TextTable]:
        return [mismatch_table(self.mismatches), suspect_table(self.suspects)]


def review(run: RunSource, scenario: Scenario | str | os.PathLike[str]) -> Review:
    """Explain the difference between the profit that a run planned and the actual profit.

    The plan is the run's recommended price list. Only the periods that it plans and that have
    actuals are compared. A missing figure is worked out from the others, or taken as planned.

    Parameters
    ----------
    run : Result, str or path-like
        A run that was made before those periods, or the folder that it was saved in.
    scenario : Scenario, str or path-like
        The scenario with the actuals, or its file.

    Returns
    -------
    Review
        The difference in profit by item and cause, the counts that do not add up, and the
        scenario's figures that look wrong. `write_report` turns it into a page.

    Raises
    ------
    InputError
        If the run or the scenario cannot be read, the run recommends no plan, or the scenario has
        no actuals for any period that the run plans.

    Examples
    --------
    >>> import prfmoo
    >>> scenario = prfmoo.example().changed({"periods": ["Jan", "Feb"]})
    >>> run = prfmoo.explore(scenario, methods=["exact"], points=1)
    >>> january = run.expected().query("period == 'Jan'")
    >>> review = prfmoo.review(run, scenario.changed({"actuals": january}))
    >>> abs(review.actual["profit"] - review.planned["profit"]) < 0.01
    True
    """
    record, place = load_record(run), "scenario"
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
    # The plan is the rounded price list, since that is what the facility was told to do.
    price_list = record.listed()
    plan = plan_side(record, price_list, windows[0])
    whole, books = past_of(scenario)
    broken = list(requirement_notes(whole, books))
    facility = facility_during(whole, books, windows[1], closes=windows[0].stop == len(periods))
    planned = Actuals(facility.periods, *_on_lines(plan.books.figures, plan.facility, facility))
    figures = books.during(windows[1]).figures
    figures = np.where(np.abs(figures - planned.figures) < _WRITTEN, planned.figures, figures)
    books = Actuals(facility.periods, *figures)
    flows = actual_flows(facility, books, planned)
    other_use = np.delete(record.facility.flows(price_list).used[0], windows[0], axis=0)
    committed = list(compress(record.facility.resources, (other_use > 0).any(axis=0)))
    flows["hired"] = _hired(facility, flows, committed)
    # A step ran out if the plan left nothing to spare there, and less was done than planned.
    spare = _on_lines(flow_by_line(plan.facility, plan.flows, "rest"), plan.facility, facility)
    is_short = flow_by_line(facility, flows, "taken") < planned.process * (1 - _CLOSE)
    emptied = is_fixed(facility) | (is_short & (spare <= _CLOSE * planned.process))
    actual = Side(facility, books, flows, emptied)
    notes = [
        *_closing_stock_note(plan, actual),
        *broken,
        *_missing_figure_notes(actual, planned),
        *left_out_note(past, books.periods, "not planned by this run"),
    ]
    return Review(plan, actual, [record.scenario, scenario], notes)


def _hired(facility: Facility, flows: Flows, committed: list[str]) -> Array:
    """1 for each resource whose fixed cost falls due in the reviewed periods, and otherwise 0.

    It does if the actuals use the resource, or if the plan is `committed` to it in other periods.
    """
    is_used = (flows.used > _TRACE * facility.per_return.used.max(axis=0)).any(axis=(0, 1))
    keys = set(map(name_key, committed))
    is_committed = np.array([name_key(name) in keys for name in facility.resources], dtype=bool)
    return np.asarray(np.ones_like(flows.used) * (is_used | is_committed))


def _on_lines(figures: Array, source: Facility, target: Facility) -> Array:
    """Reorder figures from one facility's lines to another's, with NaN for a line that is new."""
    places = {line_key(line): at for at, line in enumerate(source.lines)}
    padded = np.insert(figures, len(places), np.nan, axis=-1)
    return padded[..., [places.get(line_key(line), -1) for line in target.lines]]


def _closing_stock_note(plan: Side, actual: Side) -> Iterator[str]:
    """A note on closing stock that differs much from the plan's.

    A period that uses up stock looks better than it was, and one that builds stock looks worse.
    """
    facility, flows = plan.facility, plan.flows
    counted = np.hstack([actual.flows.stored[0], actual.flows.stock[0]])[-1]
    planned = np.hstack([flows.stored[0], flows.stock[0]])[-1]
    gaps = np.nan_to_num(_on_lines(counted, actual.facility, facility) - planned)
    # A core has no price, so it counts at what the plan makes of an average return.
    revenue = facility.criteria.column(facility.evaluate_flows(flows), "revenue")[0]
    prices = np.maximum(flows.price[0, -1], 0.0)
    prices[facility.buy_back_lines] = revenue / max((flows.passive + flows.bought).sum(), 1.0)
    worth = float(gaps @ prices)
    if abs(worth) <= _NOTABLE * abs(revenue):
        return
    shares = gaps * prices / worth
    largest = [at for at in np.argsort(-shares)[:2] if shares[at] >= shares.max() / 10]
    amounts = joined([amount_of(facility, facility.lines[at], abs(gaps[at])) for at in largest])
    sales = format_total(abs(worth), facility.scenario.currency, revenue)
    change, later = ("fell below", "less") if worth < 0 else ("rose above", "more")
    yield (
        f"Stock {change} the plan's, chiefly by {amounts}. That means about {sales} "
        f"{later} in later sales, which this profit does not show."
    )


def _missing_figure_notes(actual: Side, planned: Actuals) -> Iterator[str]:
    """A note on each figure that the actuals lack, unless it makes no difference."""
    used = as_actuals(actual.facility, actual.table.plans, actual.flows)
    matters = (np.abs(used.figures) > _WRITTEN) | (np.abs(planned.figures) > _WRITTEN)
    matters[FIGURES.index("price")] = used.quantity > _WRITTEN
    for figure, is_missing in zip(FIGURES, np.isnan(actual.books.figures) & matters, strict=True):
        if is_missing.any():
            lines = (actual.facility.lines[at] for at in np.flatnonzero(is_missing.any(axis=0)))
            items = listed(dict.fromkeys(line.item for line in lines), 3)
            yield f"Missing {figure!r} ({items}): {_IN_PLACE_OF[figure]}."
